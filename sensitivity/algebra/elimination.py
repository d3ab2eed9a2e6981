"""One solution of a system of equations, by eliminating one unknown after another.

Where an equation has several factors, the solution lies on the one that vanishes at the algebra's usual values.
So the numbers choose the branch, and none of them enters the result.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from .arithmetic import Algebra
from .factored import Factor, Factored, alone, as_float


@dataclass
class Solution:
    """`values` of most unknowns, perhaps in terms of the others; and for each of those, the factor that it is a root of."""

    values: dict[int, Factored] = field(default_factory=dict)
    roots: dict[int, Factor] = field(default_factory=dict)


def solve(algebra: Algebra, equations: Iterable[Factored], unknowns: Sequence[int]) -> Solution:
    """The `unknowns` are atoms, of which the last is kept for longest. One that is not found is left out."""
    return _Elimination(algebra, unknowns).run(equations)


def vanishing_factors(
    algebra: Algebra, equations: Iterable[Factored], unknowns: Sequence[int]
) -> list[Factor]:
    return _Elimination(algebra, unknowns).branches(equations)


class _Elimination:
    def __init__(self, algebra: Algebra, unknowns: Sequence[int]) -> None:
        self._algebra, self._ring, self._left = algebra, algebra.ring, list(unknowns)

    def run(self, given: Iterable[Factored]) -> Solution:
        algebra, found = self._algebra, Solution()
        equations = self.branches(given)
        steps: list[tuple[int, Factored]] = []
        while equations:
            pivot = self._pivot(equations)
            single = next((one for one in equations if len(self._unknowns_in(one)) == 1), None)
            if single and not (pivot and len(self._unknowns_in(pivot[0])) == 1):
                split = self.branches([algebra.simplified(alone(single))])
                if split == [single]:
                    (unknown,) = self._unknowns_in(single)
                    found.roots[unknown] = single
                    self._left.remove(unknown)
                equations = self.branches(map(alone, [*split, *(e for e in equations if e is not single)]))
                continue
            if not pivot:
                break
            equation, unknown = pivot
            slope, rest = self._ring.split(equation.polynomial, unknown)
            value = algebra.simplified(-algebra.factored(rest) / algebra.factored(slope))
            steps.append((unknown, value))
            self._left.remove(unknown)
            others = (alone(other) for other in equations if other is not equation)
            equations = self.branches(algebra.substituted(other, {unknown: value}) for other in others)
        for unknown, value in reversed(steps):
            found.values[unknown] = algebra.simplified(algebra.substituted(value, found.values))
        return found

    def _unknowns_in(self, factor: Factor) -> list[int]:
        """Also those inside another atom, as I is in exp(-m*I)."""
        algebra = self._algebra
        names = algebra.names_under(factor.atoms)
        return [unknown for unknown in self._left if algebra.names[unknown] <= names]

    def branches(self, equations: Iterable[Factored]) -> list[Factor]:
        """Of each equation that still has an unknown, the factor that vanishes."""
        found = []
        for equation in equations:
            factors = [factor for factor in equation.above() if self._unknowns_in(factor)]
            if factors and len(list(equation.above())) > 1:
                best = min(factors, key=self._residual)
                factors = (
                    [best] if self._residual(best) < 1e-4 else []
                )  # or else a known factor is the zero one
            found += factors
        return list(dict.fromkeys(found))

    def _residual(self, factor: Factor) -> float:
        """Its usual value, as a share of that nearby."""
        algebra = self._algebra
        names = algebra.names_under(self._left)
        moved = [atom for atom in factor.atoms if algebra.names[atom] & names]
        nearby = algebra.typical(factor.polynomial, moved)
        here = algebra.typical(factor.polynomial)
        return as_float(abs(here / nearby)) if abs(here) < abs(nearby) else 1.0

    def _pivot(self, equations: Sequence[Factor]) -> tuple[Factor, int] | None:
        """The simplest equation that is linear in an unknown, and that unknown."""
        algebra, ring, left = self._algebra, self._ring, set(self._left)
        hidden = algebra.names_under(
            a for one in equations for a in one.atoms if algebra.atoms[a].op != "sym"
        )
        options = []
        for number, equation in enumerate(equations):
            unknowns, degrees = self._unknowns_in(equation), equation.polynomial.degrees()
            slopes = {
                unknown: ring.split(equation.polynomial, unknown)[0]
                for unknown in unknowns
                if degrees[unknown] == 1 and not algebra.names[unknown] & hidden
            }
            varying = {unknown: len(left.intersection(ring.used(slope))) for unknown, slope in slopes.items()}
            is_linear = len(slopes) == len(unknowns) and not any(varying.values())
            for unknown, slope in slopes.items():
                is_last = unknown == self._left[-1] and len(unknowns) > 1
                if algebra.typical(slope) != 0:
                    difficulty = (
                        is_last,
                        not is_linear,
                        varying[unknown] > 0,
                        len(unknowns),
                        varying[unknown],
                    )
                    options.append((*difficulty, len(slope), self._left.index(unknown), number, unknown))
        if not options:
            return None
        *_, number, unknown = min(options)
        return equations[number], unknown
