"""A percent sign or a power of ten that is written once, and meant for several numbers."""

import re
from itertools import pairwise, product

from ..errors import InputError

_POWER = re.compile(r"([0-9.,]+)\s*([*xX]\s*10\^\(?([-+]?)[0-9]+\)?)")


def with_percent_signs(text: str) -> str:
    """One spelling for "5 per cent", and "(40-80)%" as "(40-80%)"."""
    text = re.sub(r"\s*(\\?[%％]|per ?cent\b|pct\b)", "%", text, flags=re.IGNORECASE)
    return re.sub(r"(?<=[0-9])([)\]])%$", r"%\1", text)


def share_between_ends(low: str, high: str) -> tuple[str, str]:
    """The ends of a range in one cell: "0.1-15%" starts at 0.1 %, and "1-5*10^-3" at 0.001."""
    if low.endswith("%") != high.endswith("%"):
        return low.removesuffix("%") + "%", high.removesuffix("%") + "%"
    power = _POWER.fullmatch(high)
    if not power or not re.fullmatch(r"[0-9]+([.,][0-9]+)?", low):
        return low, high
    try:
        first, second = (float(text.replace(",", ".")) for text in (low, power[1]))
    except ValueError:
        return low, high
    is_small = power[3] == "-"
    if not 0 < first < second or (is_small and first < 0.1):  # as in 0.0001-5*10^-3, written in full
        return low, high
    if not is_small:
        raise InputError(
            f"has a range from {low} to {high}, in which the power of ten could belong to both ends.",
            "Write each end in full, like 1e3–5e3.",
        )
    return low + power[2], high


def as_fractions(numbers: dict[str, float], marked: set[str], *, one_cell: bool) -> dict[str, float]:
    """The numbers of a row (low, high, value, mean, sd), of which only the `marked` were typed with a %.

    The others are percentages too if that alone puts the baseline inside the range. `one_cell` is for
    "60% (40-80)", where by custom they are.
    """
    bare = {role for role, number in numbers.items() if number and role not in marked}
    if not (marked and bare):
        return numbers
    centres = bare & {"value", "mean"}
    around_baseline = {"low", "high"} <= marked and (
        numbers["low"] < 0 < numbers["high"] or numbers["low"] < 1 < numbers["high"]
    )
    if centres and (around_baseline or "sd" in marked):
        raise InputError(
            "has percentages that could be relative to its baseline.",
            "Give them in the parameter's own units, or put a % after the baseline too.",
        )
    scaled = {role: number / 100 if role in bare else number for role, number in numbers.items()}
    readings = [reading for reading in (scaled, numbers) if _is_ordered(reading)]
    customary = one_cell and "value" in marked
    too_large = any(abs(numbers[role]) > 1 for role in bare)  # to be a fraction
    if len(readings) == 1 or (readings and (customary or too_large)):
        return readings[0]
    raise InputError(
        "mixes percentages with plain numbers, which could be percentages or fractions.",
        "Put a % after each of its numbers, or after none.",
    )


def _is_ordered(numbers: dict[str, float]) -> bool:
    """Whether the value and the mean lie between the ends, as far as these are given."""
    steps = (["low"], ["value", "mean"], ["high"])
    levels = [[numbers[role] for role in roles if role in numbers] for roles in steps]
    levels = [level for level in levels if level]
    # Dividing by 100 may move a baseline that lies on an end by its last digit.
    return all(a <= b + 1e-12 * abs(b) for below, above in pairwise(levels) for a, b in product(below, above))
