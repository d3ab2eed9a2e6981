"""What the solver works out from the rates' expressions before it compiles them."""

from collections.abc import Mapping, Sequence

from ..model.calculus import derivatives, tangent
from ..model.expression import (
    COMPARISONS,
    ONE,
    TIME,
    ZERO,
    Node,
    add,
    build,
    dependents,
    div,
    mul,
    neg,
    number,
    sub,
    substitute,
    symbol,
    walk,
)


def guard_roots(rates: Mapping[str, Node], tolerance: float) -> dict[str, Node]:
    """The rates, with a root or x^1.5 taken as 0 where a step has left x below zero by no more than the tolerance."""
    floored, changes = {}, {}
    for state in map(symbol, rates):
        is_noise = build("and", build("<", state, ZERO), build(">", state, number(-tolerance)))
        floored[state] = build("if", is_noise, ZERO, state)
    for node in walk(rates.values()):
        if node.op == "sqrt" or (node.op == "pow" and (node.args[1].op != "num" or node.args[1].value % 1)):
            changes[node] = build(node.op, *substitute(node.args[:1], floored), *node.args[1:])
    return dict(zip(rates, substitute(rates.values(), changes), strict=True))


def _switches(roots: Sequence[Node]) -> list[Node]:
    """Expressions whose change of sign is a jump or a kink in `roots`."""
    two_sided = [sub(*node.args) for node in walk(roots) if node.op in (*COMPARISONS, "min", "max")]
    return two_sided + [node.args[0] for node in walk(roots) if node.op == "abs"]


def switch_times(roots: Sequence[Node], states: Sequence[str]) -> list[Node]:
    """When a switch that is linear in time, like t > 30, flips. The solver lands exactly there."""
    tests = _switches(roots)
    of_state = dependents(tests, map(symbol, states))
    tests = [test for test in tests if test not in of_state]
    found = zip(substitute(tests, {TIME: ZERO}), tangent(tests, {TIME: ONE}), strict=True)
    times = [
        neg(div(start, slope)) for start, slope in found if slope is not ZERO and TIME not in walk([slope])
    ]
    return list(dict.fromkeys(times))


def fastest_rate(rates: Mapping[str, Node], noise: Mapping[str, Node]) -> Node:
    """An estimate of the fastest rate of change, in any units of the states. It sets a noisy path's step."""
    seeds = {symbol(state): {state: ONE} for state in rates}
    drift = dict(zip(rates, derivatives(list(rates.values()), seeds), strict=True))
    speeds = [number(1e-300)]
    for i, row in drift.items():
        loops = [build("sqrt", build("abs", mul(row[j], drift[j][i]))) for j in row if i in drift[j]]
        speeds.append(add(*loops))
    for state, row in zip(noise, derivatives(list(noise.values()), seeds), strict=True):
        # Noise in proportion to the state needs short steps; that of a square root would need none at zero.
        if state in row and symbol(state) not in walk([row[state]]):
            speeds.append(mul(number(10), row[state], row[state]))
    while len(speeds) > 1:  # from each end in turn, which halves the depth of the expression
        speeds = [build("max", *speeds[:2]), *speeds[2:]][::-1]
    return speeds[0]
