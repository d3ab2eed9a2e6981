"""About a study's parameters and their ranges."""

from collections.abc import Sequence

from .diagnostic import Diagnostic, Kind


def baseline_outside_range(name: str, value: float, low: float, high: float) -> Diagnostic:
    return Diagnostic(
        Kind.BASELINE_OUTSIDE_RANGE,
        f"{name} has the baseline {value:g}, outside its range of {low:g} to {high:g}",
        "elasticities and tornadoes describe a point that is never sampled",
        "Move one or the other.",
    )


def zero_held_fixed(name: str) -> Diagnostic:
    return Diagnostic(
        Kind.HELD_FIXED,
        f"{name} is 0, which a relative spread cannot vary",
        "it is held fixed",
        "Give it a range, or fixed = true.",
    )


def range_not_moved(name: str, distribution: str) -> Diagnostic:
    return Diagnostic(
        Kind.RANGE_NOT_MOVED,
        f"--set moves the baseline of {name}, but its own range stays ({distribution})",
        "its samples are as before",
        "To move the range too, use --ranges or edit the study.",
    )


def unused(names: Sequence[str]) -> Diagnostic:
    return Diagnostic(
        Kind.UNUSED,
        f"Nothing in the study uses {', '.join(names)}",
        "any sensitivity to that is chance",
        "Check the spelling in the equations, or remove it.",
        count=len(names),
    )


def nothing_varied() -> Diagnostic:
    return Diagnostic(
        Kind.NOTHING_VARIED,
        "No parameter is varied",
        "there are only baseline values and elasticities",
        "Add spread = 0.25 under [sampling], or give parameters a range.",
        count=0,
    )
