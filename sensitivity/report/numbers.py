"""Numbers, rounded to what is known of them."""

import math
import re
from dataclasses import replace
from decimal import Decimal

from .rich import Math, Rich

MISSING = "–"


def _shown(digits: str) -> Math:
    mantissa, _, power = digits.partition("e")
    if not float(mantissa):
        mantissa = mantissa.lstrip("-")
    page = mantissa.replace("-", "−")
    if not power:
        return Math(mantissa, mantissa, page)
    exponent = int(power)
    return Math(
        rf"{mantissa}\times 10^{{{exponent}}}",
        f"{mantissa}e{exponent}",
        f"{page}×10<sup>{str(exponent).replace('-', '−')}</sup>",
    )


def _is_missing(value: float | None) -> bool:
    return value is None or not math.isfinite(float(value))


def fixed(value: float, decimals: int) -> Rich:
    return MISSING if _is_missing(value) else _shown(f"{value:.{decimals}f}")


def given(value: float | None, digits: int = 6) -> Rich:
    """A number that is exact, without trailing zeros."""
    return MISSING if _is_missing(value) else _shown(f"{value:.{digits}g}")


def as_typed(digits: str) -> Rich:
    """A published number, such as 1.20e-5, with every digit that it was printed with."""
    number = Decimal(digits)
    return _shown(f"{number:e}" if number and number.adjusted() < -4 else digits)


def with_powers(text: str) -> Rich:
    """One of our own phrases, with each number such as 4.1e-05 typeset."""
    parts = re.split(r"(-?[0-9.]+e[-+][0-9]+)", text)  # every second part is such a number
    return [replace(_shown(part), plain=part) if i % 2 else part for i, part in enumerate(parts)]


def within(value: float, error: float, most: int = 6) -> Rich:
    """To the place of the first digit of `error`, and to at `most` significant digits."""
    if _is_missing(value) or not value or not error > 0:
        return given(value, most)
    size = math.floor(math.log10(abs(value)))
    digits = min(max(size - math.floor(math.log10(error)) + 1, 2), most)
    if -4 <= size < 6:
        return fixed(round(value, digits - 1 - size), max(digits - 1 - size, 0))
    return _shown(f"{value:.{digits - 1}e}")


def estimate(value: float, low: float, high: float) -> tuple[Rich, Rich]:
    """An index and its interval, to the place of the first digit of the half-width, and four decimals at most."""
    if _is_missing(low) or _is_missing(high):
        return fixed(value, 3), MISSING
    decimals = min(max(-math.floor(math.log10(max((high - low) / 2, 1e-9))), 1), 4)
    if decimals == 1 and high - low < 0.6:
        decimals = 2
    return fixed(value, decimals), [fixed(low, decimals), " to ", fixed(high, decimals)]


def probability(p: float) -> Rich:
    return Math("<0.001", "<0.001", "&lt;0.001") if p < 0.001 else fixed(p, 3 if p < 0.1 else 2)


def percent(share: float, rows: int = 0) -> str:
    """With the decimal that a count among `rows` supports, and never rounded to all or to none."""
    is_precise = rows > 0 and share * (1 - share) / rows < 0.005**2
    decimals = 1 if is_precise else 0
    while 0 < share < 1 and round(100 * share, decimals) in (0, 100) and decimals < 6:
        decimals += 1
    return f"{100 * share:.{decimals if 0 < share < 1 else 0}f} %"
