"""Operations on single formulas. They keep the author's form, and drop only the zeros and ones of matrices."""

import functools
import math
from collections.abc import Callable, Iterable, Sequence

from ...model.expression import COMPARISONS, FUNCTIONS, LOGIC, ONE, ZERO, Node, build, gathered, number

PI = Node("pi")
# Tests, so that they can be told from 1 and 0 in an index. They are written as those numbers.
TRUE, FALSE = Node("not", (ZERO,)), Node("not", (ONE,))
HALF, TWO = number(0.5), number(2)


def _spread(op: str, nodes: Iterable[Node]) -> list[Node]:
    return [part for node in nodes for part in (node.args if node.op == op else [node])]


def plus(*terms: Node) -> Node:
    kept = _spread("add", (term for term in terms if term is not ZERO))
    if all(map(is_whole, kept)):  # arithmetic on indices
        return number(sum(term.value for term in kept))
    return gathered("add", kept)


def negative(node: Node) -> Node:
    return build("neg", node)


def minus(left: Node, right: Node) -> Node:
    return plus(left, negative(right))


def times(*factors: Node) -> Node:
    if ZERO in factors:
        return ZERO
    kept = _spread("mul", (factor for factor in factors if factor is not ONE))
    if len(kept) > 1 and kept[0].op == "num" and kept[0].value < 0:
        return negative(times(negative(kept[0]), *kept[1:]))
    return as_number(gathered("mul", kept)) if kept else ONE


def over(top: Node, bottom: Node) -> Node:
    return top if bottom is ONE else Node("div", (top, bottom))


def power(base: Node, exponent: Node) -> Node:
    return base if exponent is ONE else Node("pow", (base, exponent))


def is_whole(value: object) -> bool:
    """Whether it is a whole number that has no name."""
    return isinstance(value, Node) and value.op == "num" and value.value.is_integer()


def is_test(node: Node) -> bool:
    return node.op in COMPARISONS or node.op in LOGIC


def as_number(x: Node) -> Node:
    """A test as 1 or 0, which as an index is a position and no longer a mask."""
    return Node("if", (x, ONE, ZERO)) if is_test(x) else x


def choice(test: Node, yes: Node, no: Node) -> Node:
    """Within each side the test is decided, so a repeat of it there is dropped."""
    yes = yes.args[1] if yes.op == "if" and yes.args[0] is test else yes
    no = no.args[2] if no.op == "if" and no.args[0] is test else no
    return build("if", test, yes, no)


def either(left: Node, right: Node) -> Node:
    """Of two nodes that are each 0 or 1."""
    if ONE in (left, right):
        return ONE
    return right if left in (ZERO, right) else left if right is ZERO else Node("or", (left, right))


def function(op: str) -> Callable[..., Node]:
    return lambda *operands: Node(op, operands)


def extreme(op: str, nodes: Iterable[Node]) -> Node:
    return functools.reduce(function(op), nodes)


floor, exp, log = function("floor"), function("exp"), function("log")


def truncated(x: Node) -> Node:
    return Node("if", (Node("<", (x, ZERO)), Node("ceil", (x,)), floor(x)))


def whole_part(x: Node) -> Node:
    """As int() gives it."""
    return x if is_test(x) or is_whole(x) or x.op in ("floor", "ceil") else truncated(x)


def modulo(x: Node, y: Node) -> Node:
    return minus(x, times(y, floor(over(x, y))))


def remainder(x: Node, y: Node) -> Node:
    """It has the sign of x."""
    return minus(x, times(y, truncated(over(x, y))))


def sign(x: Node) -> Node:
    return minus(Node(">", (x, ZERO)), Node("<", (x, ZERO)))


def rounded_away(x: Node) -> Node:
    """Halves go away from zero, as in MATLAB."""
    return Node("if", (Node("<", (x, ZERO)), Node("ceil", (minus(x, HALF),)), floor(plus(x, HALF))))


def rounded_to_even(x: Node) -> Node:
    """Halves go to the even neighbour, as in R and Python."""
    return minus(floor(plus(x, HALF)), Node("==", (modulo(x, TWO), HALF)))


def step(x: Node, at_zero: Node = HALF) -> Node:
    return Node("if", (Node("==", (x, ZERO)), at_zero, Node(">", (x, ZERO))))


def logistic(x: Node) -> Node:
    return over(ONE, plus(ONE, exp(negative(x))))


def looked_up(x: Node, starts: Sequence[Node], pieces: Sequence[Node], test: str = "<") -> Node:
    """The first piece, and then each further one from its start on. Halving keeps the nesting shallow."""
    if len(pieces) == 1:
        return pieces[0]
    half = len(pieces) // 2
    below = looked_up(x, starts[: half - 1], pieces[:half], test)
    return build(
        "if", Node(test, (x, starts[half - 1])), below, looked_up(x, starts[half:], pieces[half:], test)
    )


def rebuilt(node: Node, operands: Sequence[Node]) -> Node:
    """The same operation on other operands."""
    if node in (TRUE, FALSE):
        return ONE if node is TRUE else ZERO
    if node.op == "if" and is_test(operands[0]) and tuple(operands[1:]) == (ONE, ZERO):
        return operands[0]
    if node.op == "add":
        return plus(*operands)
    if node.op == "mul":
        return times(*operands)
    return negative(*operands) if node.op == "neg" else Node(node.op, tuple(operands), node.value)


OPERATORS: dict[str, Callable[..., Node]] = {
    "+": plus,
    "-": minus,
    "*": times,
    "/": over,
    "^": power,
    "%%": modulo,
    "%/%": lambda x, y: floor(over(x, y)),
    "&": function("and"),
    "|": function("or"),
    **{op: function(op) for op in COMPARISONS},
}

# The functions of one number that all three languages have, under these names or others.
OF_ONE_NUMBER: dict[str, Callable[[Node], Node]] = {
    **{op: function(op) for op in FUNCTIONS if op not in ("min", "max")},
    "log2": lambda x: over(log(x), log(TWO)),
    "log1p": lambda x: log(plus(ONE, x)),
    "expm1": lambda x: minus(exp(x), ONE),
    "sinh": lambda x: over(minus(exp(x), exp(negative(x))), TWO),
    "cosh": lambda x: over(plus(exp(x), exp(negative(x))), TWO),
    "sign": sign,
    "(negative)": negative,
    "(not)": function("not"),
}
INFINITY = number(math.inf)
