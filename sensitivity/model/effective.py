"""Rt, the reproduction number at the current state and rates, as an expression of the states and of time.

It is the spectral radius of F V⁻¹ (van den Driessche & Watmough 2002), with the rates of `per_infected` in F
and V. So it is R0 at the disease-free state. At an endemic equilibrium F x = V x, which makes 1 an eigenvalue.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from ..errors import InputError
from .expression import ONE, RT, ZERO, Node, add, build, div, mul, neg, number, sub, substitute, symbol
from .flows import cycles
from .per_infected import PerInfected, Rates
from .system import Model

_MOST_PRODUCTS = 30_000  # in the inverse of V; more would take minutes to compile
_UNDEFINED = number(math.nan)

Links = dict[Hashable, dict[Hashable, Node]]  # for each unknown, the multiple of each other that it receives


@dataclass(frozen=True)
class Eigenvectors:
    """Symbols for the dominant left and right eigenvectors of a matrix, scaled so that their product is 1.

    Whoever evaluates an expression that holds them must compute them. The eigenvalue is left·matrix·right, and
    its first derivatives are exact with the vectors held constant. Its second derivatives are not.
    """

    matrix: tuple[Node, ...]  # row by row
    left: tuple[Node, ...]
    right: tuple[Node, ...]


@dataclass(frozen=True)
class EffectiveNumber:
    """Rt. Where three or more kinds of infected infect each other it has no formula, and needs `eigenvectors`."""

    expression: Node
    eigenvectors: tuple[Eigenvectors, ...] = ()

    def written_out(self, nodes: Sequence[Node]) -> list[Node]:
        """The expressions, with this in place of Rt."""
        return substitute(nodes, {RT: self.expression})


def effective_number(model: Model) -> EffectiveNumber:
    assert model.infection
    return _effective_number(tuple(model.rates.items()), tuple(model.infection.new.items()))


@lru_cache(maxsize=8)
def _effective_number(
    rates: tuple[tuple[str, Node], ...], new: tuple[tuple[str, Node], ...]
) -> EffectiveNumber:
    split = PerInfected(dict(rates), dict(new))
    matrix = _next_generation(split, [state for state, _ in new])
    radii: list[Node] = []
    vectors: list[Eigenvectors] = []
    for members in cycles(matrix):  # those that all infect each other, such as the classes of one strain
        block = [[matrix[i].get(j, ZERO) for j in members] for i in members]
        if len(block) > 2:
            vectors.append(_eigenvectors(block, len(vectors)))
        radii.append(_radius(block) if len(block) <= 2 else _quotient(block, vectors[-1]))
    while len(radii) > 1:
        radii = [*radii[2:], build("max", *radii[:2])]
    return EffectiveNumber(radii[0] if radii else ZERO, tuple(vectors))


def _next_generation(split: PerInfected, infected: Sequence[str]) -> Links:
    """A matrix with the non-zero eigenvalues of F V⁻¹ (Diekmann, Heesterbeek & Roberts 2010).

    It has a row for each state that gains new infections, or for each carrier that causes them if those are
    fewer. A sum over a group is one carrier, so a network has a single row.
    """
    births = {symbol(state): row for state in infected if (row := split.new_infections(state))}
    carriers = list(dict.fromkeys(carrier for row in births.values() for carrier in row))
    links: Links = {}
    waiting = list(carriers)
    for carrier in waiting:  # only those from which infection is still to come
        if carrier not in links:
            row = _row_of(split, carrier)
            links[carrier] = dict(row.items())
            waiting += row
    kinds = carriers if len(carriers) <= len(births) else list(births)
    for kind in kinds:
        links["next", kind] = {kind: ONE} if kinds is carriers else dict(births[kind].items())
    for state, row in births.items():
        if state in links:
            causes = row if kinds is carriers else {state: ONE}
            links[state] |= {("last", kind): rate for kind, rate in causes.items()}
    _eliminate(links, list(dict.fromkeys(waiting)))
    return {
        i: {j: links["next", i]["last", j] for j in kinds if ("last", j) in links["next", i]} for i in kinds
    }


def _row_of(split: PerInfected, carrier: Node) -> Rates:
    """The rates that add up to zero when a carrier is in balance."""
    if carrier.op == "total":
        return {**split.of(carrier.args[0]), carrier: number(-1)}
    return split.transitions(carrier.value)


def _eliminate(links: Links, unknowns: list[Node]) -> None:
    """Gaussian elimination, the least connected unknown first. V is an M-matrix, and so needs no pivoting."""
    readers: dict[Hashable, dict[Hashable, None]] = defaultdict(dict)
    for i, row in links.items():
        for j in row:
            readers[j][i] = None
    outflows = {unknown: neg(links[unknown].get(unknown, ZERO)) for unknown in unknowns}
    products = 0
    while unknowns:
        pivot = min(unknowns, key=lambda unknown: len(links[unknown]) * len(readers[unknown]))
        unknowns.remove(pivot)
        row = links.pop(pivot)
        leaving = neg(row.pop(pivot, ZERO))
        # If nobody leaves for good, an infection lasts for ever, and has no number of offspring.
        ends = build(">", leaving, mul(number(1e-12), outflows[pivot]))
        duration = build("if", ends, div(ONE, leaving), _UNDEFINED)
        for j in row:
            del readers[j][pivot]
        for i in readers.pop(pivot):
            if i is not pivot:
                share = mul(links[i].pop(pivot), duration)
                for j, rate in row.items():
                    links[i][j] = add(links[i].get(j, ZERO), mul(share, rate))
                    readers[j][i] = None
                products += len(row)
        if products > _MOST_PRODUCTS:
            raise InputError(
                "uses Rt, but has too many infected states that exchange members for it to be worked out.",
                "Use fewer groups, or define an Rt of your own under [definitions].",
            )


def _radius(block: list[list[Node]]) -> Node:
    """Of one row, or of two."""
    if len(block) == 1:
        return block[0][0]
    (a, b), (c, d) = block
    half_gap = mul(number(0.5), sub(a, d))
    square = add(mul(half_gap, half_gap), mul(b, c))
    root = build("if", build(">", square, ZERO), build("sqrt", square), ZERO)
    return add(mul(number(0.5), add(a, d)), root)


def _eigenvectors(block: list[list[Node]], count: int) -> Eigenvectors:
    left, right = (
        tuple(symbol(f"@{side} {count} {i}") for i in range(len(block))) for side in ("left", "right")
    )
    return Eigenvectors(tuple(entry for row in block for entry in row), left, right)


def _quotient(block: list[list[Node]], vectors: Eigenvectors) -> Node:
    rows = [add(*map(mul, row, vectors.right)) for row in block]
    return add(*map(mul, vectors.left, rows))
