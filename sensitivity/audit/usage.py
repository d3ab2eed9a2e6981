"""What a run computed, read from its parsed expressions, for the methods paragraph."""

from collections.abc import Sequence
from typing import Any

from ..model.expression import Node, walk
from ..study.spec import Spec
from .claims import Question


def what_ran(spec: Spec, questions: Sequence[Question], *, claims_only: bool = False) -> dict[str, Any]:
    nodes: list[Node] = [question.evaluator.outputs["y"] for question in questions]
    kinds = set()
    if not claims_only:
        nodes += [*spec.outputs.values(), *spec.output_constraints.values()]
        for _, figure in spec.figures:
            if figure["over_time"]:
                kinds.add("series")
            elif figure["kind"] == "bifurcation":
                kinds.add("R0")
            else:
                nodes += map(spec.quantities, figure["of"])
    kinds |= {node.value for node in walk(nodes) if node.op == "call"}
    return {
        "quantities": sorted(kinds),
        "replicates": spec.sampling.replicates if spec.model.noise else None,
        "constraints": [*spec.constraints, *spec.output_constraints],
    }
