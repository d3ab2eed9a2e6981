"""The plain numbers in a formula: exact while it is derived, and short when it is written."""

import math
from fractions import Fraction

from flint import fmpq

from ..model.expression import Node, number
from .budget import NoFormula
from .factored import Polynomial
from .ring import constant_term

_TINY = fmpq(1, 200)


def exact(value: float) -> fmpq:
    """The fraction that was meant: 1/14 and 0.3, not their nearest floating-point numbers."""
    if not math.isfinite(value):
        raise NoFormula
    decimal, simple = Fraction(f"{value:.14g}"), Fraction(value).limit_denominator(10**6)
    is_short = float(f"{value:.10g}") == float(decimal)
    meant = simple if not is_short and math.isclose(simple, value, rel_tol=1e-15) else decimal
    return fmpq(meant.numerator, meant.denominator)


def _is_decimal(number: fmpq) -> bool:
    """Whether its decimal digits come to an end."""
    return 10**60 % int(number.q) == 0


def plainest_scale(polynomial: Polynomial) -> fmpq:
    """The divisor that leaves it the fewest and plainest numbers: mu + 0.1, and not 10 mu + 1."""
    sizes = [abs(coefficient) for coefficient in polynomial.coeffs()]
    distinct = sorted(set(sizes))
    if len(distinct) == 1:
        return sizes[0]
    whole = fmpq(math.gcd(*(int(size.p) for size in distinct)), math.lcm(*(int(size.q) for size in distinct)))
    weights = [10] * (len(sizes) - 1) + [9 if constant_term(polynomial) else 10]

    def clutter(scale: fmpq) -> int:
        numbers = ((size / scale, weight) for size, weight in zip(sizes, weights, strict=True))
        # A rate may well be typed as 1/14 or 0.001, but hardly the coefficient of a term.
        return sum(
            w + (0 if (n.p, w) == (1, 9) else 11 if n < _TINY else 2 * (not _is_decimal(n)))
            for n, w in numbers
            if n != 1
        )

    is_small = distinct[-1] / whole < 10 and not constant_term(polynomial)
    return whole if is_small or len(sizes) > 30 else min([whole, *distinct], key=clutter)


def numerals(size: fmpq) -> tuple[list[Node], list[Node]]:
    """A positive number, as what stands above and what below the bar: 0.3, but 2/3 and 1/1500."""
    top, bottom = int(size.p), int(size.q)
    if _is_decimal(size) and (top > 1 or bottom == 1 or bottom % 10 == 0):
        return ([] if size == 1 else [number(float(f"{top / bottom:.13g}"))]), []
    if max(top, bottom) < 10**6:
        return ([] if top == 1 else [number(top)]), [number(bottom)]
    if _is_decimal(1 / size):
        return [], [number(bottom / top)]
    return [number(float(f"{top / bottom:.13g}"))], []
