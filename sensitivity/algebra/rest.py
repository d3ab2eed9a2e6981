"""The disease-free state, and expressions at it."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from ..model.closed_forms import Reason
from ..model.expression import ZERO, Node, names_in, substitute, symbol, walk
from ..model.system import without_infection
from .arithmetic import is_arithmetic
from .budget import NoFormula
from .elimination import Solution, solve
from .factored import NOUGHT, Factor, Factored, alone, as_float
from .workbench import Workbench
from .writing import quadratic_roots

_SHORT = 4  # symbols; such a value is always written out


def free_name(state: str) -> str:
    return f"disease_free({state})"


class Rest:
    """The uninfected `states` solve the `equations`. One that has no formula goes by its name, disease_free(S).

    `vanishing` are the infected states, and the sums of them. `usual` has each state's values over the ranges,
    the typical one first.
    """

    def __init__(
        self,
        bench: Workbench,
        states: Sequence[str],
        vanishing: Sequence[str],
        usual: Mapping[str, np.ndarray],
    ) -> None:
        self._bench, self._algebra, self.vanishing = bench, bench.algebra, vanishing
        self._usual = {state: float(values[0]) for state, values in usual.items()}
        self._may_die_out = {state for state, values in usual.items() if values[0] > 0 and not values.all()}
        for state in states:
            if state in bench.members.indices:
                bench.members.indices[free_name(state)] = bench.members.indices[state]
        self._atoms = {state: bench.algebra.position(symbol(state)) for state in states}
        self._named = {state: bench.algebra.convert(symbol(free_name(state))) for state in states}
        self._values: dict[str, Factored] = {}
        self.formulas: dict[str, Node] = {}
        for state in states:
            bench.slopes.rules[free_name(state)] = partial(self._unknown_slope, None)

    def solve(self, equations: Sequence[Node]) -> None:
        bench, algebra = self._bench, self._algebra
        for state in self._atoms:
            bench.slopes.rules[free_name(state)] = partial(self._unknown_slope, names_in(*equations))
        coupled = set(bench.members.reading(set(self._atoms)))  # a sum of the unknowns is not solved for
        equations = [bench.settled(equation) for equation in equations if not names_in(equation) & coupled]
        # The largest is kept for last, since the others are usually written as shares of it.
        unknowns = [self._atoms[state] for state in sorted(self._atoms, key=lambda state: self._usual[state])]
        self._take(solve(algebra, [algebra.collected(e, unknowns) for e in equations], unknowns))

    def _take(self, found: Solution) -> None:
        bench, algebra = self._bench, self._algebra
        by_name = {atom: self._named[state] for state, atom in self._atoms.items()}
        for state, atom in self._atoms.items():
            if atom in found.values and not self._is_hidden(found.values[atom]):
                value = self._values[state] = algebra.whole(algebra.substituted(found.values[atom], by_name))
                self.formulas[state] = bench.write(value).node
                bench.slopes.rules[free_name(state)] = partial(bench.slopes, value)
            elif atom in found.roots and not self._is_hidden(alone(found.roots[atom])):
                self._take_root(state, algebra.substituted(alone(found.roots[atom]), by_name))

        for state in self._may_die_out & self.formulas.keys() - bench.members.indices.keys():
            self.formulas[state] = Node("max", (ZERO, self.formulas[state]))
            if value := self._values.pop(
                state, NOUGHT
            ):  # other formulas use it by name, and so hold there too
                bench.slopes.rules[free_name(state)] = partial(self._slope_by_name, state, value)

    def _slope_by_name(self, state: str, value: Factored, parameter: str) -> Factored:
        return self._named[state] * self._bench.slopes(value, parameter) / value

    def _is_hidden(self, value: Factored) -> bool:
        """Whether a state lies inside an atom, where no arithmetic can reach it."""
        return not self._algebra.are_names(value.atoms, self._atoms.values())

    def _take_root(self, state: str, equation: Factored) -> None:
        algebra, (atom,) = self._algebra, self._named[state].atoms
        (factor,) = (factor for factor in equation.above() if atom in factor.atoms)
        factor = Factor(factor.polynomial, factor.atoms, factor.value)  # which nothing may shorten later
        self._bench.slopes.rules[free_name(state)] = partial(self._slope_of_root, factor, atom)
        coefficients = algebra.ring.coefficients(factor.polynomial, atom)
        if len(coefficients) == 3:
            c, b, a = (algebra.whole(algebra.factored(own)) for own in coefficients)
            middle = -algebra.typical(coefficients[1]) / (2 * algebra.typical(coefficients[2]))
            is_plus = (self._usual[state] > as_float(middle)) == (algebra.typical(coefficients[2]) > 0)
            if algebra.typical(coefficients[2]) < 0:
                a, b, c, is_plus = -a, -b, -c, not is_plus
            self.formulas[state] = quadratic_roots(self._bench.write, a, b, c)[0 if is_plus else 1]

    def _slope_of_root(self, equation: Factor, atom: int, parameter: str) -> Factored:
        """By the implicit function theorem. Since g is 0, x g' is also x g' - g, in which signs agree more often."""
        algebra, g = self._algebra, equation.polynomial
        x_slope = algebra.factored(algebra.ring.variables[atom] * g.derivative(atom) - g)
        return -algebra.atom(atom) * self._bench.slopes.of_factor(equation, parameter, held=atom) / x_slope

    @staticmethod
    def _unknown_slope(names: set[str] | None, parameter: str) -> Factored:
        if names is None or parameter in names:
            raise NoFormula(Reason.NOT_FOUND)
        return NOUGHT

    @property
    def has_long_values(self) -> bool:
        return any(self._bench.write.length(value) > _SHORT for value in self._values.values())

    def at(self, node: Node, *, by_name: bool = False) -> Factored:
        """The value of an expression that has no infected state. With `by_name`, long values keep their names."""
        bench, algebra = self._bench, self._algebra
        node = bench.settled(node)
        names = {symbol(state): symbol(free_name(state)) for state in self._atoms}
        opaque = [
            part for part in walk([node], lambda part: not is_arithmetic(part)) if not is_arithmetic(part)
        ]
        inside = [part for part in opaque if part.args]
        (node,) = substitute([node], dict(zip(inside, substitute(inside, names), strict=True)))
        value, changes = algebra.convert(node), {}
        used = algebra.names_under(value.atoms)
        for name in bench.members.reading(set(self._atoms)):
            if name in used:
                own = bench.members.sums[name]
                term = self.at(*without_infection([own.term], self.vanishing), by_name=by_name)
                changes[algebra.position(symbol(name))] = bench.members.summed(own.kind, own.over, term)
        for state, atom in self._atoms.items():
            if state in used:
                known = self._values.get(state)
                is_named = known is None or (by_name and bench.write.length(known) > _SHORT)
                changes[atom] = self._named[state] if known is None or is_named else known
        return algebra.whole(algebra.simplified(algebra.substituted(value, changes)))
