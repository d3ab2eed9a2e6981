"""Rational functions as products of factors, in which sums such as mu + gamma stay whole."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from flint import fmpq, fmpq_mpoly

Polynomial = fmpq_mpoly


@dataclass(eq=False)
class Factor:
    """An irreducible polynomial in atoms. Equal ones are one object, which holds the shortest spelling seen."""

    polynomial: Polynomial
    atoms: tuple[int, ...]  # the positions of those that it uses
    value: fmpq  # at the algebra's arbitrary point

    @property
    def is_atom(self) -> bool:
        return len(self.polynomial) == 1


@dataclass(frozen=True, eq=False)
class Factored:
    """A number times powers of factors. Products need no algebra; for sums, see `Algebra.total`."""

    coefficient: fmpq
    powers: Mapping[Factor, int] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return self.coefficient != 0

    def __neg__(self) -> "Factored":
        return Factored(-self.coefficient, self.powers)

    def __mul__(self, other: "Factored") -> "Factored":
        if not (self and other):
            return NOUGHT
        powers = dict(self.powers)
        for factor, power in other.powers.items():
            powers[factor] = powers.get(factor, 0) + power
        return Factored(self.coefficient * other.coefficient, {f: p for f, p in powers.items() if p})

    def __pow__(self, exponent: int) -> "Factored":
        if not exponent:
            return UNIT
        return Factored(self.coefficient**exponent, {f: p * exponent for f, p in self.powers.items()})

    def __truediv__(self, other: "Factored") -> "Factored":
        return self * other**-1

    def above(self) -> Iterator[Factor]:
        """The factors of the numerator."""
        return (factor for factor, power in self.powers.items() if power > 0)

    @property
    def atoms(self) -> set[int]:
        return {atom for factor in self.powers for atom in factor.atoms}

    @property
    def value(self) -> fmpq:
        """At the algebra's arbitrary point. Two functions are equal if these are."""
        value = self.coefficient
        for factor, power in self.powers.items():
            value *= factor.value**power
        return value


def as_float(number: fmpq) -> float:
    return int(number.p) / int(number.q)


def constant(numerator: int, denominator: int = 1) -> Factored:
    return Factored(fmpq(numerator, denominator))


def alone(factor: Factor) -> Factored:
    return Factored(fmpq(1), {factor: 1})


def shared_powers(values: Sequence[Factored]) -> dict[Factor, int]:
    """The lowest power that each factor has in any of them. Without these, none has a divisor."""
    factors = dict.fromkeys(factor for value in values for factor in value.powers)
    least = {factor: min(value.powers.get(factor, 0) for value in values) for factor in factors}
    return {factor: power for factor, power in least.items() if power}


def bulk(value: Factored) -> int:
    """About how many symbols it has with each factor multiplied out. Unlike writing it, that costs nothing."""
    return sum(len(f.polynomial) * (1 + int(f.polynomial.total_degree())) // 2 for f in value.powers)


NOUGHT, UNIT = constant(0), constant(1)
