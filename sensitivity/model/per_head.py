"""Signs and factors of a rate as it was typed, moved without multiplying anything out."""

from collections.abc import Iterable

from .expression import ONE, ZERO, Node, gathered, number


def signed(node: Node) -> tuple[bool, Node]:
    """Whether a product has a minus sign in it, and the product without that."""
    if node.op == "neg":
        is_negative, rest = signed(node.args[0])
        return not is_negative, rest
    if node.op == "num":
        return node.value < 0, number(abs(node.value))
    if node.op == "add" and all(signed(arg)[0] for arg in node.args):
        return True, Node("add", tuple(signed(arg)[1] for arg in node.args))
    if node.op not in ("mul", "div"):
        return False, node
    signs, factors = zip(*map(signed, node.args), strict=True)
    return sum(signs) % 2 == 1, Node(node.op, factors)


def summands(node: Node, *, negated: bool = False) -> list[Node]:
    """The terms of a sum, each with its sign in front. Brackets that nothing multiplies are opened."""
    is_negative, rest = signed(node)
    is_negative ^= negated
    if rest.op == "add":
        return [term for arg in rest.args for term in summands(arg, negated=is_negative)]
    return [Node("neg", (rest,)) if is_negative else rest]


def sum_of(parts: Iterable[Node]) -> Node:
    """With the gains first, so that it reads 1 - p, and not -p + 1."""
    terms = [term for part in parts for term in summands(part) if term is not ZERO]
    return gathered("add", sorted(terms, key=lambda term: term.op == "neg")) if terms else ZERO


def product_of(*parts: Node) -> Node:
    """In the order given, and without factors of 1."""
    factors = [
        factor
        for part in parts
        for factor in (part.args if part.op == "mul" else [part])
        if factor is not ONE
    ]
    return gathered("mul", factors) if factors else ONE


def fraction(node: Node) -> tuple[list[Node], list[Node]]:
    """The factors of a product that stand above the fraction bar, and those below it."""
    if node.op not in ("mul", "div"):
        return [node], []
    parts = [fraction(arg) for arg in node.args]
    if node.op == "div":
        parts[1] = parts[1][::-1]
    return [factor for part in parts for factor in part[0]], [factor for part in parts for factor in part[1]]


def tidied(node: Node) -> Node:
    """With gains first in each bracket, -(q - 1) as 1 - q, and a factor such as volume/volume cancelled."""
    if node.op == "add":
        return sum_of(map(tidied, node.args))
    if node.op not in ("mul", "div", "neg"):
        return Node(node.op, tuple(map(tidied, node.args)), node.value)
    is_negative, rest = signed(node)
    above, below = ([tidied(factor) for factor in side] for side in fraction(rest))
    shared = [factor for factor in below if factor in above]
    for factor in shared:
        if factor in above:
            above.remove(factor)
            below.remove(factor)
    differences = [place for place, factor in enumerate(above) if is_difference(factor)]
    if is_negative and differences:
        above[differences[0]] = sum_of(summands(above[differences[0]], negated=True))
    top = product_of(*above)
    whole = Node("div", (top, product_of(*below))) if below else top
    return Node("neg", (whole,)) if is_negative and not differences else whole


def is_difference(node: Node) -> bool:
    return node.op == "add" and any(signed(arg)[0] for arg in node.args)


def per_head(rate: Node, state: Node) -> Node | None:
    """The rate without its factor `state`: mu + delta for mu*I + delta*I. None if some term lacks that factor."""
    args = rate.args
    if rate is state:
        return ONE
    if rate is ZERO:
        return ZERO
    if rate.op == "pow" and args[0] is state and args[1].op == "num" and args[1].value >= 2:
        return state if args[1].value == 2 else Node("pow", (state, number(args[1].value - 1)))
    if rate.op in ("add", "if"):
        kept = args[:1] if rate.op == "if" else ()
        parts = [part for arg in args[len(kept) :] if (part := per_head(arg, state))]
        if len(kept) + len(parts) < len(args):
            return None
        return Node("if", (*kept, *parts)) if kept else sum_of(parts)
    if rate.op in ("neg", "div"):
        first = per_head(args[0], state)
        return first and Node(rate.op, (first, *args[1:]))
    if rate.op == "mul":
        for position in sorted(range(len(args)), key=lambda position: args[position].size):
            if factor := per_head(args[position], state):
                return product_of(*args[:position], factor, *args[position + 1 :])
    return None
