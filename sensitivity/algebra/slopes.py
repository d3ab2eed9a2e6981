"""Derivatives of factored values with respect to a parameter."""

from collections.abc import Callable

from ..model.calculus import derivatives
from ..model.expression import ONE, symbol
from .arithmetic import Algebra
from .factored import NOUGHT, UNIT, Factor, Factored, alone, constant

Rule = Callable[[str], Factored]  # from the name of a parameter, the derivative of a quantity


class Slopes:
    """A name is independent of the parameters, unless it has one of the `rules`."""

    def __init__(self, algebra: Algebra) -> None:
        self._algebra = algebra
        self.rules: dict[str, Rule] = {}
        self._known: dict[tuple[int, str], Factored] = {}

    def __call__(self, value: Factored, parameter: str) -> Factored:
        return value * self._algebra.total(self._logarithmic(value, parameter))

    def elasticity_terms(self, value: Factored, parameter: str) -> list[Factored]:
        """One for each factor that moves with the parameter. They add up to the elasticity."""
        own = self._algebra.convert(symbol(parameter))
        return [self._algebra.simplified(own * term) for term in self._logarithmic(value, parameter)]

    def elasticity(self, value: Factored, parameter: str) -> Factored:
        return self._algebra.simplified(self._algebra.total(self.elasticity_terms(value, parameter)))

    def moves(self, atom: int, parameter: str) -> bool:
        """Whether the atom depends on the parameter."""
        return parameter in self._algebra.names[atom] or bool(self._of_atom(atom, parameter))

    def _logarithmic(self, value: Factored, parameter: str) -> list[Factored]:
        terms = (
            constant(power) * self.of_factor(factor, parameter) / alone(factor)
            for factor, power in value.powers.items()
        )
        return [term for term in terms if term]

    def of_factor(self, factor: Factor, parameter: str, held: int = -1) -> Factored:
        """Through every atom but one that is `held` still."""
        if factor.is_atom:
            return self._of_atom(factor.atoms[0], parameter)
        return self._of_polynomial(factor, parameter, held)

    def _of_polynomial(self, factor: Factor, parameter: str, held: int = -1) -> Factored:
        algebra, polynomial = self._algebra, factor.polynomial
        inner = {atom: self._of_atom(atom, parameter) for atom in factor.atoms if atom != held}
        return algebra.total(
            algebra.factored(polynomial.derivative(atom)) * slope for atom, slope in inner.items() if slope
        )

    def _of_atom(self, atom: int, parameter: str) -> Factored:
        algebra = self._algebra
        moving = sorted(algebra.names[atom] & {parameter, *self.rules})
        if not moving:
            return NOUGHT
        if (atom, parameter) not in self._known:
            node = algebra.atoms[atom]
            if atom in algebra.sums:
                terms = algebra.sums[atom]
                slope = self._of_polynomial(Factor(terms, algebra.ring.used(terms), UNIT.value), parameter)
            elif node.op == "sym":
                slope = UNIT if node.value == parameter else self.rules[node.value](parameter)
            else:
                (partials,) = derivatives([node], {symbol(name): {name: ONE} for name in moving})
                slope = algebra.total(
                    algebra.convert(partial) * self._of_atom(algebra.position(symbol(name)), parameter)
                    for name, partial in partials.items()
                )
            self._known[atom, parameter] = slope
        return self._known[atom, parameter]
