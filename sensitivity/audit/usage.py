"""Which output functions a run computes, read from its parsed expressions, for the methods paragraph."""

from collections.abc import Iterable

from ..model.expression import Node, walk
from ..model.variants import variant_of
from ..results.record import Chart
from ..study.equation_spec import EquationSpec
from .claims import Question


def functions_in_study(spec: EquationSpec) -> set[str]:
    """In its outputs, constraints and figures."""
    found = _called_in([*spec.outputs.values(), *spec.output_constraints.values()])
    for request in spec.figures:
        if request.figure.over_time:
            found |= _called_in(spec.quantities(text, "series") for text in request.figure.of)
        elif request.figure.kind is Chart.BIFURCATION:
            found.add("R0")
        else:
            found |= _called_in(map(spec.quantities, request.figure.of))
    return found


def functions_in_claims(questions: Iterable[Question]) -> set[str]:
    return _called_in(question.evaluator.outputs["y"] for question in questions)


def _called_in(nodes: Iterable[Node]) -> set[str]:
    return {node.value for node in walk(nodes) if node.op == "call" and not variant_of(node)}
