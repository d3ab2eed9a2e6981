"""A study's flows, and their states and terms as the user typed them."""

from ..model import printing
from ..model.flows import Flows, flows_of
from ..model.polynomial import Polynomial
from ..model.wording import Wording
from ..study.equation_spec import EquationSpec

_LONGEST_TERM = 200  # characters


def study_flows(spec: EquationSpec) -> Flows:
    """The flows between the study's states."""
    return flows_of(spec.model.rates, spec.model.infection.new if spec.model.infection else ())


def family(state: str | None) -> str:
    """A state's name without the index of its group: "S" for "S[3]". The outside, None, has an empty name."""
    return (state or "").partition("[")[0]


def typed_terms(spec: EquationSpec, state: str, terms: Polynomial) -> str:
    """The text of some terms of a state's equation, as typed if they can be, and cut short if long."""
    text = printing.text(_wording(spec).of_element(state, terms))
    return text if len(text) <= _LONGEST_TERM else f"{text[:_LONGEST_TERM]}…"


def derived_terms(spec: EquationSpec, terms: Polynomial) -> str:
    """The text of terms that stand in no equation, such as the difference of a loss and a gain."""
    return printing.text(_wording(spec).afresh(terms))


def _wording(spec: EquationSpec) -> Wording:
    return Wording(spec.scope, study_flows(spec).ledger)
