"""Where, within a step, a margin changes sign.

A condition is logic over the signs of margins, such as I - 0.1, and so can change only where one of them does.
"""

import math
from typing import NamedTuple

from .jit import Pointer, at, call, copy, inlined, inner
from .peaks import GOLDEN
from .plan import Step, Stepper, Work
from .steppers import inside, interpolate

_HALVINGS = 60
_NEAR_AN_END = 1e-3  # of a step: there even a rough interpolant is as good as the step
_MOST_RETAKEN = 0.98  # of a step: `step_towards` would stretch a longer one back to its old end
_SHORT = 1e-4  # of the time so far: so it is within a step this short


class Margins(NamedTuple):
    """Some margins, as one row follows them."""

    size: int  # how many
    measure: int  # the address of the model's code for the margins, and then their slopes
    p: Pointer  # its constants
    before: Pointer  # the margins and slopes at the start of the step,
    after: Pointer  # at its end,
    within: Pointer  # and at a time between


@inlined
def start_margins(size: int, measure: int, p: Pointer, space: Pointer) -> Margins:
    """They take six numbers each of the `space`."""
    return Margins(size, measure, p, space, at(space, 2 * size), at(space, 4 * size))


@inlined
def move_on(margins: Margins) -> None:
    """Make the end of this step the start of the next."""
    copy(margins.after, margins.before, 2 * margins.size)


@inlined
def sign(value: float) -> int:
    """Zero and undefined are signs of their own."""
    return 2 if math.isnan(value) else (value > 0) - (value < 0)


@inlined
def turns_back(margins: Margins, j: int) -> bool:
    """Whether margin `j` rises at one end of the step and falls at the other."""
    return margins.before[margins.size + j] * margins.after[margins.size + j] < 0


@inlined
def is_rough(stepper: Stepper, step: Step) -> bool:
    """Whether the interpolant is less accurate than the step, so that a step must end on a change of sign."""
    return not stepper.interpolates and step.size > _SHORT * step.end


@inlined
def share_to_retake(crossing: float) -> float:
    """Of a rough step, for a change of sign at that share of it; 0 if the step will do."""
    return min(crossing, _MOST_RETAKEN) if _NEAR_AN_END < crossing < 1 - _NEAR_AN_END else 0.0


@inner
def measure_within(margins: Margins, work: Work, step: Step, share: float) -> None:
    """Fill `work.scratch` and `margins.within` for a share of the way through the step."""
    if share < 1:
        interpolate(work.n, work.y, work.curve, share, work.scratch)
    else:
        copy(work.new, work.scratch, work.n)
    time = inside(step.start + share * step.size, step.window)
    call(margins.measure, time, work.scratch, margins.p, margins.within)


@inner
def turning_point(margins: Margins, j: int, work: Work, step: Step, high: float) -> float:
    """The share of the step, below `high`, at which margin `j` turns back.

    Within a stiff step only values can be trusted, and not slopes.
    """
    way = 1.0 if margins.before[margins.size + j] > 0 else -1.0
    turn, furthest, low = 0.0, way * margins.before[j], 0.0
    for _ in range(40):  # golden-section search
        share = turn + GOLDEN * (high - turn) if high - turn > turn - low else turn - GOLDEN * (turn - low)
        measure_within(margins, work, step, share)
        if way * margins.within[j] > furthest:
            low, high = (turn, high) if share > turn else (low, turn)
            turn, furthest = share, way * margins.within[j]
        else:
            low, high = (low, share) if share > turn else (share, high)
    return turn


@inner
def change_of_sign(
    margins: Margins, j: int, work: Work, step: Step, low: float, high: float
) -> tuple[float, float]:
    """The shares of the step on either side of where margin `j` loses its sign at `low`; NaN if it keeps it."""
    measure_within(margins, work, step, low)
    first = sign(margins.within[j])
    measure_within(margins, work, step, high)
    if sign(margins.within[j]) == first:
        return math.nan, high
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        measure_within(margins, work, step, middle)
        if sign(margins.within[j]) == first:
            low = middle
        else:
            high = middle
    return low, high
