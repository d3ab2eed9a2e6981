"""The first time at which each of some conditions holds along a trajectory.

A condition is logic over the signs of margins, such as I - 0.1. So each change of a margin's sign is located,
and the conditions are judged there. One that holds for only a part of a step is then not missed.
"""

import math
from typing import NamedTuple

from .jit import Pointer, at, call, copy, inlined, inner
from .peaks import GOLDEN
from .plan import Plan, Row, Step, Stepper, Work
from .selection import fit_interpolant
from .steppers import inside, interpolate

AT_ONCE = -1.0  # in place of a margin, for a condition that holds at the start or comes with an event
_HALVINGS = 60
_NEAR_AN_END = 1e-3  # of a step: there even a rough interpolant is as good as the step
_MOST_RETAKEN = 0.98  # of a step: `step_towards` would stretch a longer one back to its old end
_SHORT = 1e-4  # of the time so far: so it is within a step this short


class Watch(NamedTuple):
    """One row's search for first times."""

    conditions: int  # how many
    margins: int  # how many
    measure: int  # the address of the model's code for the margins, and then their slopes
    judge: int  # that of the code which takes the margins, and gives 1 or 0 for each condition
    p: Pointer  # their constants
    # For each condition: the time, the margin that changed sign then, and the state. The time is infinite until
    # the condition holds, and NaN if it was undefined before that.
    found: Pointer
    before: Pointer  # the margins and slopes at the start of the step,
    after: Pointer  # at its end,
    within: Pointer  # and at a time between
    truths: Pointer


@inlined
def start_watch(plan: Plan, row: Row, work: Work) -> Watch:
    for c in range(plan.conditions):
        row.firsts[c * (work.n + 2)] = math.inf
    before, width = work.signs, 2 * plan.margins
    after, within, truths = at(before, width), at(before, 2 * width), at(before, 3 * width)
    return Watch(
        plan.conditions,
        plan.margins,
        plan.measure,
        plan.judge,
        row.p,
        row.firsts,
        before,
        after,
        within,
        truths,
    )


@inner
def restart_watch(watch: Watch, t: float, reading_time: float, y: Pointer, n: int) -> None:
    """Take in a state that no step led to. `reading_time` picks the side of any jump at `t`."""
    call(watch.measure, reading_time, y, watch.p, watch.before)
    _judge(watch, watch.before, t, AT_ONCE, y, n)


@inner
def track_conditions(watch: Watch, work: Work, stepper: Stepper, step: Step, is_smooth: bool) -> float:
    """Take in a step, and return 0. Or else return the share of it that must be taken in its place.

    That happens where the interpolant is rougher than the steps, so that a step ends on the change of sign.
    """
    n, count, is_waiting = work.n, watch.margins, False
    for c in range(watch.conditions):
        is_waiting |= watch.found[c * (n + 2)] == math.inf
    if not is_waiting:
        return 0.0
    call(watch.measure, inside(step.end, step.window), work.new, watch.p, watch.after)
    must_land = is_smooth and not stepper.interpolates and step.size > _SHORT * step.end
    for recording in range(0 if must_land else 1, 2):  # first, if need be, a look that records nothing
        for j in range(count):
            turns = is_smooth and watch.before[count + j] * watch.after[count + j] < 0
            if not turns and _sign(watch.before[j]) == _sign(watch.after[j]):
                continue
            fit_interpolant(work, stepper, step.size)
            turn = _turning_point(watch, j, work, step) if turns else 1.0
            for start, end in ((0.0, turn), (turn, 1.0)):  # the margin is monotone on either side
                low, high = _change_of_sign(watch, j, work, step, start, end)
                if math.isnan(low):
                    continue
                if recording:
                    _judge_crossing(watch, j, work, step, low, high)
                elif _NEAR_AN_END < high < 1 - _NEAR_AN_END:
                    return min(high, _MOST_RETAKEN)
    _judge(watch, watch.after, step.end, AT_ONCE, work.new, n)
    copy(watch.after, watch.before, 2 * count)
    return 0.0


@inlined
def _sign(value: float) -> int:
    """Zero and undefined are signs of their own."""
    return 2 if math.isnan(value) else (value > 0) - (value < 0)


@inner
def _measure(watch: Watch, work: Work, step: Step, share: float) -> None:
    """Fill `work.scratch` and `watch.within` for a share of the way through the step."""
    if share < 1:
        interpolate(work.n, work.y, work.curve, share, work.scratch)
    else:
        copy(work.new, work.scratch, work.n)
    time = inside(step.start + share * step.size, step.window)
    call(watch.measure, time, work.scratch, watch.p, watch.within)


@inner
def _turning_point(watch: Watch, j: int, work: Work, step: Step) -> float:
    """The share of the step at which margin `j` turns back. Within a stiff step only values can be trusted."""
    way = 1.0 if watch.before[watch.margins + j] > 0 else -1.0
    turn, furthest, low, high = 0.0, way * watch.before[j], 0.0, 1.0
    for _ in range(40):  # golden-section search
        share = turn + GOLDEN * (high - turn) if high - turn > turn - low else turn - GOLDEN * (turn - low)
        _measure(watch, work, step, share)
        if way * watch.within[j] > furthest:
            low, high = (turn, high) if share > turn else (low, turn)
            turn, furthest = share, way * watch.within[j]
        else:
            low, high = (low, share) if share > turn else (share, high)
    return turn


@inner
def _change_of_sign(
    watch: Watch, j: int, work: Work, step: Step, low: float, high: float
) -> tuple[float, float]:
    """The shares of the step on either side of where margin `j` loses its sign at `low`; NaN if it keeps it."""
    _measure(watch, work, step, low)
    first = _sign(watch.within[j])
    _measure(watch, work, step, high)
    if _sign(watch.within[j]) == first:
        return math.nan, high
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        _measure(watch, work, step, middle)
        if _sign(watch.within[j]) == first:
            low = middle
        else:
            high = middle
    return low, high


@inner
def _judge_crossing(watch: Watch, j: int, work: Work, step: Step, low: float, high: float) -> None:
    """Judge the conditions with margin `j` at zero, for an equality, and on the side to which it goes."""
    time = step.start + low * step.size
    _measure(watch, work, step, low)
    left = watch.within[j]
    _measure(watch, work, step, high)
    reached = watch.within[j]
    if reached == 0:  # rounding holds it there for a moment, unless it is there to stay
        _measure(watch, work, step, min(high + 1e-9, 1.0))
        reached = watch.within[j]
    if left * reached < 0:
        watch.within[j] = 0.0
        _judge(watch, watch.within, time, float(j), work.scratch, work.n)
    watch.within[j] = reached
    _judge(watch, watch.within, time, float(j), work.scratch, work.n)


@inner
def _judge(watch: Watch, margins: Pointer, t: float, cause: float, y: Pointer, n: int) -> None:
    """Record each condition that holds, and had not before. At the very start one may be undefined, as 0/0 is."""
    call(watch.judge, t, margins, watch.p, watch.truths)
    for c in range(watch.conditions):
        found = at(watch.found, c * (n + 2))
        if t < found[0] and watch.truths[c] > 0:
            found[0], found[1] = t, cause
            copy(y, at(found, 2), n)
        elif 0 < t < found[0] and math.isnan(watch.truths[c]):
            found[0] = math.nan
