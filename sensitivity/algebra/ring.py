"""Polynomials in a fixed number of variables, by FLINT, with the cost of each operation counted."""

from collections.abc import Sequence

from flint import fmpq, fmpq_mpoly_ctx

from ..model.closed_forms import Reason
from .budget import Budget, NoFormula
from .factored import Polynomial

MOST_TERMS = 2000  # past this, the time that factoring takes is no longer predictable
_CALL = 10  # units, for any call from Python


class Ring:
    """A variable is known by its position."""

    def __init__(self, size: int, budget: Budget) -> None:
        self.budget = budget
        self._context = fmpq_mpoly_ctx.get(("x", size), "degrevlex")
        self.variables = self._context.gens()
        self.constant = self._context.constant

    def used(self, polynomial: Polynomial) -> tuple[int, ...]:
        """The variables that occur in it."""
        self.budget.spend(2 * _CALL + len(polynomial))
        return tuple(i for i, degree in enumerate(polynomial.degrees()) if degree > 0)

    def product(self, first: Polynomial, second: Polynomial) -> Polynomial:
        self.budget.spend(_CALL + len(first) * len(second) // 2)
        product = first * second
        if len(product) > MOST_TERMS:
            raise NoFormula(Reason.OVER_BUDGET)
        return product

    def value(self, polynomial: Polynomial, point: Sequence[fmpq]) -> fmpq:
        self.budget.spend(2 * _CALL + 6 * len(polynomial))
        return polynomial(*point)

    def split(self, polynomial: Polynomial, variable: int) -> tuple[Polynomial, Polynomial]:
        """q and r, where the polynomial is q x + r and r is free of x."""
        self.budget.spend(_CALL + len(polynomial))
        return divmod(polynomial, self.variables[variable])

    def coefficients(self, polynomial: Polynomial, variable: int) -> list[Polynomial]:
        """Of each power of that variable, from the zeroth up."""
        found = []
        while not polynomial.is_zero():
            polynomial, rest = self.split(polynomial, variable)
            found.append(rest)
        return found

    def substituted(
        self, polynomial: Polynomial, variable: int, top: Polynomial, bottom: Polynomial | None = None
    ) -> tuple[Polynomial, int]:
        """The numerator when top/bottom is put for the variable, and the power of bottom that lies under it."""
        coefficients = self.coefficients(polynomial, variable)
        result, scale = self.constant(0), self.constant(1)
        for step, coefficient in enumerate(reversed(coefficients)):
            if step and bottom is not None:
                scale = self.product(scale, bottom)
            result = self.product(result, top) + self.product(coefficient, scale)
        return result, max(len(coefficients) - 1, 0)

    def terms(self, polynomial: Polynomial) -> list[Polynomial]:
        self.budget.spend(20 * len(polynomial))
        return [self._context.from_dict({powers: coefficient}) for powers, coefficient in polynomial.terms()]

    def positive_part(self, polynomial: Polynomial) -> Polynomial:
        self.budget.spend(15 * len(polynomial))
        return self._context.from_dict({powers: c for powers, c in polynomial.terms() if c > 0})

    def factor(self, polynomial: Polynomial) -> list[tuple[Polynomial, int]]:
        """Its irreducible factors and their powers, each up to a number."""
        content = polynomial.term_content()
        self.budget.spend(4 * _CALL + len(polynomial))
        found = [(self.variables[i], int(power)) for i, power in enumerate(content.degrees()) if power > 0]
        rest = polynomial / content
        if rest.is_constant():
            return found
        if self._is_plainly_irreducible(rest):
            return [*found, (rest, 1)]
        # FLINT's time grows with the variables of the ring, even those that are not used.
        used = self.used(rest)
        self.budget.spend(30 * _CALL + 4 * len(rest) * len(used))
        small = fmpq_mpoly_ctx.get(tuple(f"x{i}" for i in used), "degrevlex")
        factors = rest.project_to_context(small).factor()[1]
        # Sorted, since the order that FLINT gives differs between its versions.
        factors.sort(key=lambda pair: (len(pair[0]), str(pair[0])))
        return found + [(factor.project_to_context(self._context), int(power)) for factor, power in factors]

    def _is_plainly_irreducible(self, polynomial: Polynomial) -> bool:
        """q x + r is, if q or r is a single term and no variable divides both."""
        if polynomial.total_degree() == 1:
            return True
        linear = [i for i, degree in enumerate(polynomial.degrees()) if degree == 1]
        return any(min(map(len, self.split(polynomial, i))) == 1 for i in linear[:6])


def negative_terms(polynomial: Polynomial) -> int:
    return sum(coefficient < 0 for coefficient in polynomial.coeffs())


def mixed_terms(polynomial: Polynomial) -> int:
    """How many terms have the rarer sign."""
    negative = negative_terms(polynomial)
    return min(negative, len(polynomial) - negative)


def constant_term(polynomial: Polynomial) -> fmpq:
    last = len(polynomial) - 1
    return polynomial.coefficient(last) if last >= 0 and not any(polynomial.monomial(last)) else fmpq(0)
