"""The spectral radius of a next-generation matrix, in the shapes that have a formula.

Types that reinfect each other form a strain. Where they take turns, as hosts and vectors do, a whole round is
one generation of a smaller matrix, and the radius is a root of that one's. What is left must have rank 1 or 2.
"""

import itertools
import math
import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache

import numpy as np

from ..model.closed_forms import Reason
from ..model.flows import cycles, distances
from .budget import NoFormula
from .factored import NOUGHT, Factored, as_float, constant
from .generations import Generations
from .linear import Matrix, rank, times
from .numbers import Additive, Part, Quadratic, ReproductionNumber
from .workbench import Workbench


def short_label(state: str) -> str:
    """The state as a subscript, or nothing if it is too long for one."""
    label = state.replace("_", "")
    return label if re.fullmatch(r"[A-Za-z0-9]{1,3}", label) else ""


def strains_of(found: Generations) -> list[list[int]]:
    """The sets of types that keep infection going among themselves."""
    return cycles(_steps(found, range(len(found.types))))


def _steps(found: Generations, among: Sequence[int]) -> dict[int, list[int]]:
    return {j: [i for i in among if found.routes[i][j]] for j in among}


def radius(bench: Workbench, found: Generations, strain: Sequence[int]) -> ReproductionNumber:
    steps = _steps(found, strain)
    depth = distances(steps, [strain[0]])
    period = math.gcd(*(depth[j] + 1 - depth[i] for j in steps for i in steps[j]))
    turns = [[i for i in strain if depth[i] % period == turn] for turn in range(period)]
    first = min(range(period), key=lambda turn: len(turns[turn]))
    turns = turns[first:] + turns[:first]
    builder = _Builder(bench, found)
    if len(strain) > 1 and (scaled := _scaled_radius(builder.block(strain, strain))):
        return Additive(bench, [[Part("R0", scaled)]], 1)
    matrix = builder.block(turns[0], turns[-1])
    for later, earlier in itertools.pairwise(reversed(turns)):
        matrix = times(bench.algebra, matrix, builder.block(later, earlier))
    match rank(matrix):
        case 1:
            return builder.of_routes(strain) if period == 1 else builder.of_rounds(turns)
        case 2:
            return builder.quadratic(matrix, turns[0], period)
    raise NoFormula(Reason.HIGH_RANK)


def _scaled_radius(matrix: Matrix) -> Factored | None:
    """Of a matrix of plain numbers times one factor, as with a contact matrix. The numbers' radius is rounded."""
    entries = [entry for row in matrix for entry in row if entry]
    if any(entry.powers != entries[0].powers for entry in entries) or rank(matrix) == 1:
        return None
    roots = np.linalg.eigvals([[as_float(entry.coefficient) for entry in row] for row in matrix])
    largest = Fraction(f"{np.abs(roots).max():.10g}")
    return Factored(constant(largest.numerator, largest.denominator).coefficient, entries[0].powers)


class _Builder:
    def __init__(self, bench: Workbench, found: Generations) -> None:
        self._bench, self._algebra, self._found = bench, bench.algebra, found
        self.entry = cache(self._entry)

    def _total(self, terms: Iterable[Factored]) -> Factored:
        return self._algebra.simplified(self._algebra.total(terms))

    def _entry(self, i: int, j: int) -> Part:
        terms = list(self._found.routes[i][j].values())
        return Part(self._entry_name(i, j), self._total(terms), terms)

    def block(self, rows: Sequence[int], columns: Sequence[int]) -> Matrix:
        return [[self.entry(i, j).value for j in columns] for i in rows]

    def _entry_name(self, i: int, j: int) -> str:
        labels = list(map(short_label, self._found.types))
        return f"K_{labels[i]}_{labels[j]}" if all(labels) else f"K_{i + 1}_{j + 1}"

    def of_routes(self, strain: Sequence[int]) -> ReproductionNumber:
        """The trace, with a term for each state that infects."""
        diagonal = [self._found.routes[i][i] for i in strain]
        states = list(dict.fromkeys(state for routes in diagonal for state in routes))
        values = [self._total(routes.get(state, NOUGHT) for routes in diagonal) for state in states]
        terms = [[Part(f"R0_{short_label(states[i]) or i + 1}", value)] for i, value in enumerate(values)]
        return Additive(self._bench, terms, 1, states if self._found.F else ())

    def of_rounds(self, turns: list[list[int]]) -> ReproductionNumber:
        """The trace of a whole round, with a term for each way around."""
        self._bench.budget.spend(50 * math.prod(map(len, turns)))
        ways = [list(zip((*way[1:], way[0]), way, strict=True)) for way in itertools.product(*turns)]
        terms = [[self.entry(*step) for step in way] for way in ways]
        return Additive(self._bench, [term for term in terms if all(part.value for part in term)], len(turns))

    def quadratic(self, matrix: Matrix, types: Sequence[int], root: int) -> ReproductionNumber:
        if len(matrix) == 2:
            (a, b), (c, d) = (
                [
                    Part(self._entry_name(i, j), self._total([entry]))
                    for j, entry in zip(types, row, strict=True)
                ]
                for i, row in zip(types, matrix, strict=True)
            )
            return Quadratic(self._bench, [a, d], [b, c], root)
        # Its only eigenvalues that are not zero follow from its trace and its minors of order 2.
        pairs = itertools.combinations(range(len(matrix)), 2)
        trace = self._total(row[i] for i, row in enumerate(matrix))
        minors = self._total(
            term for i, j in pairs for term in (matrix[i][j] * matrix[j][i], -matrix[i][i] * matrix[j][j])
        )
        return Quadratic(self._bench, [Part("K_1", trace)], [Part("K_2", minors)], root)
