"""About a study's claims: published numbers and formulas, beside what the model gives."""

from collections.abc import Sequence
from enum import StrEnum

from ..errors import listed
from .diagnostic import Diagnostic, Kind, Level, note


class Agreement(StrEnum):
    """How a claim compares with the model. The values are those of `verdict` and `expected` in checks.csv."""

    AGREES = "agrees"
    DIFFERS = "differs"
    UNDETERMINED = "undetermined"


def formula_fails(cause: str) -> str:
    """The detail of a claim whose formula has no value wherever the model has one."""
    return f"the formula fails: {cause}"


def points_compared(differing: int, total: int, *, only_endemic: bool) -> str:
    """The detail of a claim whose formula was compared with the model at `total` points."""
    points = "endemic points" if only_endemic else "points"
    return f"at {differing} of {total} {points}" if differing else f"at all {total} {points}"


def unexpected_verdict(
    label: str, claimed: str, verdict: Agreement, detail: str, computed: float
) -> Diagnostic:
    outcome = "is undetermined" if verdict is Agreement.UNDETERMINED else verdict.value
    evidence = detail or f"the model gives {computed:.7g}"
    if verdict is Agreement.AGREES:
        remedy = 'Remove expect = "differs".'
    else:
        remedy = 'Check the study against the source; mark a known misprint with expect = "differs".'
    return Diagnostic(
        Kind.CLAIM,
        f"The claim that {label} is {claimed} {outcome} ({evidence})",
        "the check fails",
        remedy,
        level=Level.FAILURE,
    )


def explained_by_one_value(
    parameter: str, value: float, *, baseline: float, explained: int, differing: int, broken: Sequence[str]
) -> Diagnostic:
    """Another value of one parameter gives `explained` of the printed numbers that differ, and spoils `broken`."""
    cost = f"It would break {listed(broken, 20)}." if broken else "It would break no other printed number."
    has_many_digits = float(f"{value:.3g}") != value
    if has_many_digits:
        cost += " A slip of the pen seldom has so many digits, so this may be a coincidence."
    return note(
        f"{parameter} = {value:g}, in place of {baseline:g}, explains {explained} of the {differing} "
        f"printed numbers that differ. {cost}"
    )
