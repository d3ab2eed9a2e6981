"""Claimed elasticities beside the derived closed forms, the exact derivatives, the finite differences and PRCC."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..diagnostics.findings import Findings
from ..estimate.ranks import importance_order
from ..model.closed_forms import Topic
from ..model.expression import Node, calls_in
from ..results.formula_record import Derivation
from ..results.tables import CLAIMED
from ..simulate.equation_simulator import EquationSimulator
from .claims import Question

_DERIVED = "closed form"  # the source that heads the column of our own formulas, unless a claim has it


def cross_check(
    simulator: EquationSimulator, questions: list[Question], derivation: Derivation, findings: Findings
) -> None:
    """Add rows to `crosscheck` for each output that has claimed elasticities. The claims must have been audited."""
    checks, elasticities = findings.table("checks"), findings.table("elasticities")
    if checks is None or elasticities is None:
        return
    for output, node in simulator.spec.outputs.items():
        claimed = _claimed_elasticities(simulator, node, questions, checks.published_value)
        computed = elasticities[elasticities.output == output]
        if not claimed or not len(computed):
            continue
        names = list(computed.parameter)
        prcc = _prcc_of(findings.table("prcc"), output, names)
        columns = {
            "output": output,
            "parameter": names,
            "analytic": computed.analytic.to_numpy(),
            "numeric": computed.numeric.to_numpy(),
            "prcc": prcc,
            "prcc_rank": importance_order(prcc),
        }
        if derived := _derived_elasticities(simulator, node, derivation):
            claimed = {"derived" if _DERIVED in claimed else _DERIVED: derived} | claimed
        for source, values in claimed.items():
            columns[CLAIMED + source] = [values.get(name, np.nan) for name in names]
        findings.add("crosscheck", columns)


def _derived_elasticities(
    simulator: EquationSimulator, output: Node, derivation: Derivation
) -> dict[str, float]:
    """By parameter, the value at the baseline of each closed form for an elasticity of that output."""
    return {
        own.subject: own.at_baseline
        for own in derivation.on(Topic.ELASTICITY)
        if own.at_baseline is not None and simulator.spec.quantities(own.of) is output
    }


def _claimed_elasticities(
    simulator: EquationSimulator, output: Node, questions: list[Question], stated: Iterable[float]
) -> dict[str, dict[str, float]]:
    """By source and then by parameter, the elasticities of an output that are claimed at the study's baseline."""
    claimed: dict[str, dict[str, float]] = {}
    for question, value in zip(questions, stated, strict=True):
        asked = question.evaluator.outputs["y"]
        is_elasticity = calls_in(asked) == [asked] and asked.value == "elasticity"
        if question.simulator is simulator and is_elasticity and asked.args[0] is output:
            parameter = asked.args[1].value
            claimed.setdefault(question.claim.source, {})[parameter] = value
    return claimed


def _prcc_of(table: pd.DataFrame | None, output: str, parameters: list[str]) -> np.ndarray:
    """Each parameter's PRCC with the output, or NaN if it has none."""
    if table is None:
        return np.full(len(parameters), np.nan)
    by_parameter = table[table.output == output].set_index("parameter").prcc.to_dict()
    return np.array([by_parameter.get(name, np.nan) for name in parameters])
