"""The sign that a formula has for all positive values of its names, where that can be proved."""

from collections.abc import Callable
from dataclasses import dataclass

from ..model.expression import Node
from .arithmetic import Algebra
from .factored import Factor, Factored, Polynomial
from .ring import constant_term, mixed_terms

_MOST_PROVISOS = 3


@dataclass(frozen=True)
class Sign:
    """1, -1 or 0, provided that some of the model's own differences, such as 1 - q, are positive."""

    value: int
    provisos: frozenset[int] = frozenset()  # atoms

    def __mul__(self, other: "Sign") -> "Sign":
        return Sign(self.value * other.value, self.provisos | other.provisos)


def common_sign(signs: list[Sign | None]) -> Sign | None:
    """That of a sum whose terms have these signs."""
    if None in signs:
        return None
    known = [sign for sign in signs if sign and sign.value]
    values = {sign.value for sign in known}
    if len(values) > 1:
        return None
    return Sign(max(values, default=0), frozenset().union(*(sign.provisos for sign in known)))


class Signs:
    """A polynomial in positive atoms has a sign if all its coefficients have."""

    def __init__(self, algebra: Algebra, is_positive: Callable[[str], bool]) -> None:
        self._algebra, self._ring, self._is_positive = algebra, algebra.ring, is_positive
        self._known: dict[Factor, Sign | None] = {}
        # Differences that arise later, in the algebra, are no natural conditions on the parameters.
        self.differences: list[int] = []

    def take_differences(self) -> None:
        """From now on, a sign may be conditional on the differences that are atoms so far."""
        self.differences = self._algebra.sums.differences

    def __call__(self, value: Factored) -> Sign | None:
        if not value:
            return Sign(0)
        sign = Sign(1 if value.coefficient > 0 else -1)
        for factor, power in value.powers.items():
            if power % 2:
                if not (own := self._of_factor(factor)):
                    return None
                sign *= own
        return sign if len(sign.provisos) <= _MOST_PROVISOS else None

    def _of_factor(self, factor: Factor) -> Sign | None:
        if factor not in self._known:
            self._known[factor] = None  # in case it is met again on the way
            atom = factor.atoms[0]
            if not factor.is_atom:
                sign = self._of_polynomial(factor.polynomial)
            elif atom not in self._algebra.sums:
                sign = self._of_opaque(self._algebra.atoms[atom])
            else:
                sign = self._of_polynomial(self._algebra.sums[atom], assuming=atom not in self.differences)
                if not sign and atom in self.differences:
                    sign = Sign(1, frozenset({atom}))
            self._known[factor] = sign
        return self._known[factor]

    def _of_opaque(self, node: Node) -> Sign | None:
        if node.op == "sym":
            return Sign(1) if self._is_positive(node.value) else None
        if node.op in ("exp", "sqrt", "abs", "pi"):
            return Sign(1)
        if node.op not in ("pow", "tanh", "min", "max", "if"):
            return None
        parts = {"pow": node.args[:1], "if": node.args[1:]}.get(node.op, node.args)
        sign = common_sign([self(self._algebra.convert(part)) for part in parts])
        return sign if sign and sign.value > 0 else None

    def _of_polynomial(self, polynomial: Polynomial, *, assuming: bool = True) -> Sign | None:
        algebra = self._algebra
        plain = self._by_coefficients(polynomial)
        if plain and not plain.provisos:
            return plain
        opened = algebra.sums.opened_if_short(polynomial)
        if opened is not None and (sign := self._by_coefficients(opened)):
            return sign
        if not assuming:
            return None
        partly = algebra.sums.opened_if_short(polynomial, kept=self.differences)
        return (
            plain
            or (self._by_coefficients(partly) if partly is not None else None)
            or (self._within_limits(opened) if opened is not None else None)
        )

    def _by_coefficients(self, polynomial: Polynomial) -> Sign | None:
        if mixed_terms(polynomial):
            return None
        sign = Sign(1 if polynomial.leading_coefficient() > 0 else -1)
        for atom in self._ring.used(polynomial):
            own = self(self._algebra.atom(atom))
            if not own or own.value < 0:
                return None
            sign *= own
        return sign

    def _within_limits(self, polynomial: Polynomial) -> Sign | None:
        """Change variables so that a difference is positive for all positive values of the new ones.

        For q < 1, q becomes q/(1 + q), which gives the coefficients in Bernstein's basis. For b < a, a becomes a + b.
        """
        ring, provisos = self._ring, set()
        for difference in self.differences:
            terms = self._algebra.sums.opened(self._algebra.sums[difference])
            used = ring.used(terms)
            if terms.total_degree() > 1 or len(terms) != 2 or set(used).isdisjoint(ring.used(polynomial)):
                continue
            x, limit = ring.variables[used[0]], constant_term(terms)
            if limit > 0 and terms == limit - x:
                changed = ring.substituted(polynomial, used[0], limit * x, 1 + x)[0]
            elif larger := [atom for atom in used if ring.split(terms, atom)[0] == 1]:
                changed = ring.substituted(polynomial, larger[0], 2 * ring.variables[larger[0]] - terms)[0]
            else:
                continue
            if mixed_terms(changed) < mixed_terms(polynomial):
                polynomial = changed
                provisos.add(difference)
            if sign := self._by_coefficients(polynomial):
                return sign * Sign(1, frozenset(provisos))
        return None
