"""The rows of flows.csv: each flow of a study, in the user's words."""

from ..simulate.equation_simulator import EquationSimulator
from .terms import derived_terms, study_flows


def flow_table(simulator: EquationSimulator) -> dict[str, list[object]]:
    """The columns of the table. An empty end is the outside."""
    spec = simulator.spec
    flows = study_flows(spec).all
    return {
        "source": [flow.source or "" for flow in flows],
        "target": [flow.target or "" for flow in flows],
        "rate": [derived_terms(spec, flow.terms) for flow in flows],
    }
