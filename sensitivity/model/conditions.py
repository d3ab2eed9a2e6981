"""The condition of first_time() or of a pulse, as its comparisons and the logic that joins them."""

from collections.abc import Mapping

from ..errors import InputError
from .expression import COMPARISONS, LOGIC, ONE, ZERO, Node, build, sub, substitute, walk


def _parts(condition: Node) -> list[Node]:
    """What `and`, `or` and `not` join."""
    return [node for node in walk([condition], lambda node: node.op not in LOGIC) if node.op not in LOGIC]


def is_condition(node: Node) -> bool:
    """Whether it is made of comparisons. One between numbers has already become 0 or 1."""
    return all(part.op in COMPARISONS or part in (ZERO, ONE) for part in _parts(node))


def comparisons(condition: Node) -> list[Node]:
    """Those that its logic joins."""
    return [part for part in _parts(condition) if part.op in COMPARISONS]


def require_condition(condition: Node) -> None:
    """Raise InputError unless first_time() can take it."""
    if not is_condition(condition):
        raise InputError(
            "gives first_time() something that is not a condition.",
            "Write it like first_time(I > 0.1), and join comparisons with and, or and not.",
        )


def margins(condition: Node) -> list[Node]:
    """The left side less the right side of each comparison. The condition can change only where a sign does."""
    return list(dict.fromkeys(sub(*part.args) for part in comparisons(condition)))


def in_margins(condition: Node, stand_ins: Mapping[Node, Node]) -> Node:
    """The same condition, with each comparison made between the stand-in of its margin and zero."""
    changes = {part: build(part.op, stand_ins[sub(*part.args)], ZERO) for part in comparisons(condition)}
    return substitute([condition], changes)[0]
