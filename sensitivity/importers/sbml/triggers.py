"""When a trigger that depends on time alone turns true.

A trigger can change only where one of its comparisons with the time does. Those moments may be parameters,
whose order a sample can change, so each firing carries the condition under which it happens.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Literal

from ...model.expression import (
    COMPARISONS,
    LOGIC,
    ONE,
    TIME,
    ZERO,
    Node,
    add,
    build,
    div,
    mul,
    neg,
    number,
    sub,
    substitute,
    walk,
)

Side = Literal["before", "at", "after"]
Sign = Callable[[Node], int]  # 1 or -1 for a constant that keeps that sign in every sample, and otherwise 0
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
_OFFSETS: dict[Side, int] = {"before": -1, "at": 0, "after": 1}


@dataclass(frozen=True)
class Firing:
    """A time at which a trigger turns true, in the samples that meet the condition."""

    time: Node
    condition: Node
    is_late: Node  # whether the trigger is true only after that time, as `time > 5` is


class Trigger:
    """An event's trigger, and the moments at which its comparisons with the time change."""

    def __init__(self, node: Node, sign: Sign, baseline: Callable[[Node], float]) -> None:
        self._node, self._sign = truth(node), sign
        tests = {part: _against_time(part, sign) for part in walk([self._node]) if part.op in COMPARISONS}
        self._tests = {part: test for part, test in tests.items() if test}
        moments = dict.fromkeys(moment for _, moment in self._tests.values() if moment is not ZERO)
        self._moments = [ZERO, *sorted(moments, key=baseline)]

    def remainder(self) -> list[Node]:
        """What the trigger uses, besides its comparisons of the time with a moment."""
        leaves = [part for part in walk([self._node], self._tests.__contains__) if not part.args]
        return [*leaves, *self._moments]

    def rises(self, initially: bool) -> list[Firing]:
        """When the trigger turns true. `initially` is what the trigger is taken to be before time 0."""
        return self._turns(self._node, initially)

    def can_fall(self) -> bool:
        """Whether the trigger may turn false again."""
        return bool(self._turns(_logic("not", self._node), True))

    def _turns(self, node: Node, initially: bool) -> list[Firing]:
        firings = []
        for i, moment in enumerate(self._moments):
            # Where moments coincide, the first of them stands for all.
            earlier = self._moments[:i]
            before = self._value(node, moment, "before", earlier) if i else number(initially)
            at, after = self._value(node, moment, "at", earlier), self._value(node, moment, "after", earlier)
            conditions = [
                _logic(
                    "or", _logic("and", _logic("not", before), at), _logic("and", _logic("not", at), after)
                ),
                *(self._compare(">" if other is ZERO else "!=", moment, other) for other in earlier),
            ]
            condition = reduce(lambda a, b: _logic("and", a, b), conditions)
            if condition is not ZERO:
                time = moment if self._sign(moment) > 0 else build("max", moment, ZERO)
                firings.append(Firing(time, condition, _logic("not", at)))
        return firings

    def _value(self, node: Node, moment: Node, side: Side, different: list[Node]) -> Node:
        """`node` at, or just beside, a `moment` that equals none of the `different` ones."""
        values: dict[Node, Node] = {}
        for part in walk([node], self._tests.__contains__):
            if part in self._tests:
                op, other = self._tests[part]
                tied = build(op, number(_OFFSETS[side]), ZERO)
                values[part] = tied if other is moment else self._apart(op, moment, other, tied, different)
            elif part.args:
                args = [values[arg] for arg in part.args]
                values[part] = _logic(part.op, *args) if part.op in LOGIC else build(part.op, *args)
            else:
                values[part] = part
        return values[node]

    def _apart(self, op: str, moment: Node, other: Node, tied: Node, different: list[Node]) -> Node:
        """`time op other`, at `moment`. It is `tied` if the two happen to be equal."""
        if op in ("==", "!="):
            unequal = number(op == "!=")
            return unequal if tied is unequal or other in different else self._compare(op, moment, other)
        with_equality = tied is ONE and other not in different
        return self._compare(op[0] + "=" if with_equality else op[0], moment, other)

    def _compare(self, op: str, left: Node, right: Node) -> Node:
        """The comparison, or its result if no sample can change it, as with `start < start + duration`."""
        if left.op == right.op == "num":
            return build(op, left, right)
        ours, theirs = _terms(left), _terms(right)
        signs = {self._sign(term) for term in ours - theirs} | {-self._sign(term) for term in theirs - ours}
        if signs in ({1}, {-1}):
            return build(op, number(signs.pop()), ZERO)
        return build(op, left, right)


def _against_time(test: Node, sign: Sign) -> tuple[str, Node] | None:
    """A comparison as `time op moment`, if it is linear in time."""
    left, right, op = _line(test.args[0]), _line(test.args[1]), test.op
    if left is None or right is None:
        return None
    if sign(sub(left[0], right[0])) < 0:
        left, right, op = right, left, _MIRRORED[op]
    slope = sub(left[0], right[0])
    return (op, div(sub(right[1], left[1]), slope)) if sign(slope) > 0 else None


def just_after(node: Node, sign: Sign) -> Node:
    """The expression an instant later, when `time > 5` is true although the time is still 5."""
    later = {}
    for part in walk([node]):
        if part.op in COMPARISONS and (test := _against_time(part, sign)):
            op, moment = test
            if op in ("==", "!="):
                later[part] = number(op == "!=")
            else:
                later[part] = build(">=" if op[0] == ">" else "<", TIME, moment)
    return substitute([node], later)[0]


def truth(node: Node) -> Node:
    """The expression as 1 for true or 0 for false. SBML lets any number stand for true."""
    return node if node.op in COMPARISONS or node.op in LOGIC else build("!=", node, ZERO)


def _logic(op: str, *args: Node) -> Node:
    """An "and", "or" or "not", without the operands that cannot change its result."""
    if op == "not":
        return truth(args[0].args[0]) if args[0].op == "not" else build(op, *args)
    a, b = map(truth, args)
    deciding, neutral = (ZERO, ONE) if op == "and" else (ONE, ZERO)
    if deciding in (a, b) or a is _logic("not", b):
        return deciding
    if a is neutral or a is b:
        return b
    return a if b is neutral else build(op, a, b)


def _terms(node: Node) -> Counter[Node]:
    terms = node.args if node.op == "add" else [node]
    return Counter(term for term in terms if term is not ZERO)


def _line(node: Node) -> tuple[Node, Node] | None:
    """The slope in time and the value at time 0, if the expression is linear in time."""
    if node is TIME:
        return ONE, ZERO
    if TIME not in walk([node]):
        return ZERO, node
    lines = [line for line in map(_line, node.args) if line]
    if len(lines) < len(node.args):
        return None
    slopes, starts = zip(*lines, strict=True)
    moving = [i for i, slope in enumerate(slopes) if slope is not ZERO]
    if node.op == "add":
        return add(*slopes), add(*starts)
    if node.op == "neg":
        return neg(slopes[0]), neg(starts[0])
    if node.op == "div" and moving == [0]:
        return div(slopes[0], starts[1]), div(starts[0], starts[1])
    if node.op == "mul" and len(moving) == 1:
        i = moving[0]
        return mul(*starts[:i], slopes[i], *starts[i + 1 :]), mul(*starts)
    return None
