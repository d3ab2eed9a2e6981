"""About the size of the main sample."""

from ..design.hypercube import MAX_SPACE_FILLING
from .diagnostic import Diagnostic, Kind, note


def cap_reached(rows: int, width: float, wanted: float) -> Diagnostic:
    return Diagnostic(
        Kind.SAMPLE_SIZE,
        f"At the cap of {rows:,} samples the widest PRCC interval is still {width:.3f}",
        f"the width of {wanted:g} was not reached",
        "Raise sampling.max_samples, or accept a larger sampling.width.",
        count=rows,
    )


def grew(rows: int, width: float) -> Diagnostic:
    return note(f"The sample grew to {rows:,} rows, aiming at PRCC intervals no wider than {width:g}.")


def too_many_to_fill_space(rows: int) -> Diagnostic:
    return Diagnostic(
        Kind.DESIGN,
        f"{rows:,} samples are too many to optimise for filling space",
        "an ordinary Latin hypercube was used",
        f"The option helps up to {MAX_SPACE_FILLING:,} samples; remove it.",
        count=rows,
    )
