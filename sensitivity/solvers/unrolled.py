"""One whole explicit step of a small model as a single expression, so that its stages stay in registers."""

from collections.abc import Mapping, Sequence

from ..model.expression import TIME, Node, add, build, div, mul, number, sub, substitute, symbol, walk
from .kernels.steppers import ERROR, TIMES, WEIGHTS

_MOST_NODES = 300  # beyond this the rates outweigh the loops around them, and compiling six copies is slow


def explicit_step(rates: Mapping[str, Node]) -> tuple[list[str], list[Node]]:
    """The names that the step reads after the states, and what it writes, as `steppers` lays them out.

    Both are empty for a large model.
    """
    flows = list(rates.values())
    if len(list(walk(flows))) > _MOST_NODES:
        return [], []
    names = ["@step", "@earliest", "@latest", *(f"@rate {state}" for state in rates)]
    h, earliest, latest, *first = map(symbol, names)
    start = list(map(symbol, rates))
    slopes, points = [first], [start]

    def combined(weights: Sequence[float], i: int) -> Node:
        """State `i` at a stage. The newest slope joins last: the processor can add up the others while it waits for that one."""
        terms = [mul(mul(number(w), h), k[i]) for w, k in zip(weights, slopes, strict=False) if w]
        return add(add(start[i], *terms[:-1]), terms[-1])

    for time, weights in zip(TIMES[1:].tolist(), WEIGHTS[1:].tolist(), strict=True):
        points.append([combined(weights, i) for i in range(len(start))])
        now = build("min", build("max", add(TIME, mul(number(time), h)), earliest), latest)
        slopes.append(substitute(flows, dict(zip(start, points[-1], strict=True)) | {TIME: now}))
    errors = [
        mul(h, add(*(mul(number(w), k[i]) for w, k in zip(ERROR.tolist(), slopes, strict=True))))
        for i in range(len(start))
    ]

    def squared_change(vectors: list[list[Node]]) -> Node:
        """Between the last two stages, which are at the same time."""
        return add(*(build("pow", sub(a, b), number(2)) for a, b in zip(*vectors[-2:], strict=True)))

    stiffness = div(mul(h, h, squared_change(slopes)), squared_change(points))
    return names, [*(k for stage in slopes[1:] for k in stage), *points[-1], *errors, stiffness]
