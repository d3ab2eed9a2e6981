"""Sums of products of atoms. An atom is a name, or any expression that is not taken apart."""

import hashlib
import itertools
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache

from .expression import ZERO, Node, add, build, div, mul, neg, number

Monomial = frozenset[tuple[Node, float]]  # each atom, and its exponent
Polynomial = dict[Monomial, float]  # each monomial, and the number in front of it

UNIT: Monomial = frozenset()
ROUNDING = 1e-12  # coefficients that differ by less than this share are equal
_MOST_FACTORS = 8  # a monomial's divisors are listed only up to here


def atom(node: Node, exponent: float = 1) -> Monomial:
    return frozenset([(node, exponent)])


def atoms(monomial: Monomial) -> set[Node]:
    return {node for node, _ in monomial}


def times(first: Monomial, second: Monomial) -> Monomial:
    if not (first and second):
        return first or second
    exponents = dict(first)
    for node, exponent in second:
        exponents[node] = round(exponents.get(node, 0) + exponent, 12)
    return frozenset(pair for pair in exponents.items() if pair[1])


def raised(monomial: Monomial, power: float) -> Monomial:
    return frozenset((node, round(exponent * power, 12)) for node, exponent in monomial)


def over(top: Monomial, bottom: Monomial) -> Monomial:
    return times(top, raised(bottom, -1))


def divides(part: Monomial, whole: Monomial) -> bool:
    """Whether `whole` has every factor of `part`, on the same side of the fraction bar."""
    exponents = dict(whole)
    return all(exponents.get(node, 0) / exponent >= 1 for node, exponent in part)


def divisors(monomial: Monomial) -> Iterator[Monomial]:
    if len(monomial) > _MOST_FACTORS:
        yield from (UNIT, monomial, *(monomial - {factor} for factor in monomial))
        return
    choices = [
        [(node, e) for e in {0, exponent, *range(1, min(int(exponent), 4))}] for node, exponent in monomial
    ]
    for factors in itertools.product(*choices):
        yield frozenset(pair for pair in factors if pair[1])


def degree(monomial: Monomial) -> float:
    return sum(abs(exponent) for _, exponent in monomial)


def accumulate(total: Polynomial, terms: Mapping[Monomial, float], factor: float = 1) -> None:
    """Add a multiple of `terms` to `total`. What cancels, to within rounding, goes."""
    for monomial, coefficient in terms.items():
        change = factor * coefficient
        value = total.get(monomial, 0) + change
        if abs(value) <= ROUNDING * abs(change):
            total.pop(monomial, None)
        else:
            total[monomial] = value


def summed(parts: Iterable[Mapping[Monomial, float]]) -> Polynomial:
    total: Polynomial = {}
    for part in parts:
        accumulate(total, part)
    return total


def scaled(terms: Mapping[Monomial, float], factor: float, monomial: Monomial = UNIT) -> Polynomial:
    return {times(own, monomial): factor * coefficient for own, coefficient in terms.items()}


def product(first: Polynomial, second: Polynomial) -> Polynomial:
    few, many = sorted((first, second), key=len)
    return summed(scaled(many, coefficient, monomial) for monomial, coefficient in few.items())


def common_factor(terms: Iterable[Monomial]) -> Monomial:
    """What must be divided out to leave no fraction, and no atom in every term."""
    exponents = [dict(monomial) for monomial in terms]
    seen: dict[Node, list[float]] = {}
    for own in exponents:
        for node, exponent in own.items():
            seen.setdefault(node, []).append(exponent)
    least = {
        node: min(found if len(found) == len(exponents) else [0, *found]) for node, found in seen.items()
    }
    return frozenset(pair for pair in least.items() if pair[1])


@lru_cache(maxsize=50_000)
def _spelling(node: Node) -> str:
    """A name stands for itself. Anything else gets a short digest, since written out it could be vast."""
    if not node.args:
        return str(node.value or node.op)
    return (
        "~" + hashlib.blake2s(repr((node.op, *map(_spelling, node.args))).encode(), digest_size=8).hexdigest()
    )


def order(monomial: Monomial) -> tuple[float, list[tuple[str, float]]]:
    """A key for sorting terms, simple ones first. Sets have no order that is the same in every process."""
    return degree(monomial), sorted((_spelling(node), exponent) for node, exponent in monomial)


def condition(test: Node, holds: bool) -> Node:
    """The atom that is 1 where `test` comes out that way, and 0 elsewhere."""
    return Node("if", (test, number(holds), number(not holds)))


def as_node(terms: Mapping[Monomial, float], last: Iterable[Node] = ()) -> Node:
    """The expression, gains first. In each product the atoms `last` come last, as states do in a paper."""
    last = set(last)
    ordered = sorted(terms, key=lambda monomial: (terms[monomial] < 0, order(monomial)))
    return add(*(_term(monomial, terms[monomial], last) for monomial in ordered))


def _term(monomial: Monomial, coefficient: float, last: set[Node]) -> Node:
    above = [number(float(f"{abs(coefficient):.15g}"))]
    below: list[Node] = []
    conditions = []
    for node, exponent in sorted(monomial, key=lambda pair: (pair[0] in last, _spelling(pair[0]))):
        if node.op == "if" and exponent > 0 and node is condition(node.args[0], node.args[2] is ZERO):
            conditions.append(node)
        elif node.op == "exp":  # exp(-x) stays finite where 1/exp(x) would overflow
            inner = mul(number(abs(exponent)), node.args[0])
            above.append(build("exp", inner if exponent > 0 else neg(inner)))
        elif exponent > 0:
            above.append(build("pow", node, number(exponent)))
        else:
            below.append(build("pow", node, number(-exponent)))
    term = div(mul(*above), mul(*below))
    for node in conditions:  # selecting, not multiplying, keeps an undefined unused branch out
        test, _, otherwise = node.args
        term = build("if", test, term, ZERO) if otherwise is ZERO else build("if", test, ZERO, term)
    return term if coefficient > 0 else neg(term)
