"""The first time at which each of some conditions holds along a trajectory.

Each change of a margin's sign is located, and the conditions are judged there. One that holds for only a part of
a step is then not missed.
"""

import math
from typing import NamedTuple

from .jit import Pointer, at, call, copy, inlined, inner
from .margins import (
    Margins,
    change_of_sign,
    is_rough,
    measure_within,
    move_on,
    share_to_retake,
    sign,
    start_margins,
    turning_point,
    turns_back,
)
from .plan import Plan, Row, Step, Stepper, Work
from .selection import fit_interpolant
from .steppers import inside

AT_ONCE = -1.0  # in place of a margin, for a condition that holds at the start or comes with an event


class Watch(NamedTuple):
    """One row's search for first times."""

    conditions: int  # how many
    margins: Margins
    judge: int  # the address of the code which takes the margins, and gives 1 or 0 for each condition
    # For each condition: the time, the margin that changed sign then, and the state. The time is infinite until
    # the condition holds, and NaN if it was undefined before that.
    found: Pointer
    truths: Pointer


@inlined
def start_watch(plan: Plan, row: Row, work: Work) -> Watch:
    for c in range(plan.conditions):
        row.firsts[c * (work.n + 2)] = math.inf
    margins = start_margins(plan.margins, plan.measure, row.p, work.signs)
    return Watch(plan.conditions, margins, plan.judge, row.firsts, at(work.signs, 6 * plan.margins))


@inner
def restart_watch(watch: Watch, t: float, reading_time: float, y: Pointer, n: int) -> None:
    """Take in a state that no step led to. `reading_time` picks the side of any jump at `t`."""
    margins = watch.margins
    call(margins.measure, reading_time, y, margins.p, margins.before)
    _judge(watch, margins.before, t, AT_ONCE, y, n)


@inner
def track_conditions(watch: Watch, work: Work, stepper: Stepper, step: Step, is_smooth: bool) -> float:
    """Take in a step, and return 0. Or else return the share of it that must be taken in its place.

    That happens where the interpolant is rougher than the steps, so that a step ends on the change of sign.
    """
    n, margins, is_waiting = work.n, watch.margins, False
    for c in range(watch.conditions):
        is_waiting |= watch.found[c * (n + 2)] == math.inf
    if not is_waiting:
        return 0.0
    call(margins.measure, inside(step.end, step.window), work.new, margins.p, margins.after)
    must_land = is_smooth and is_rough(stepper, step)
    for recording in range(0 if must_land else 1, 2):  # first, if need be, a look that records nothing
        for j in range(margins.size):
            turns = is_smooth and turns_back(margins, j)
            if not turns and sign(margins.before[j]) == sign(margins.after[j]):
                continue
            fit_interpolant(work, stepper, step.size)
            turn = turning_point(margins, j, work, step, 1.0) if turns else 1.0
            for start, end in ((0.0, turn), (turn, 1.0)):  # the margin is monotone on either side
                low, high = change_of_sign(margins, j, work, step, start, end)
                if math.isnan(low):
                    continue
                if recording:
                    _judge_crossing(watch, j, work, step, low, high)
                elif share_to_retake(high):
                    return share_to_retake(high)
    _judge(watch, margins.after, step.end, AT_ONCE, work.new, n)
    move_on(margins)
    return 0.0


@inner
def _judge_crossing(watch: Watch, j: int, work: Work, step: Step, low: float, high: float) -> None:
    """Judge the conditions with margin `j` at zero, for an equality, and on the side to which it goes."""
    margins, within = watch.margins, watch.margins.within
    time = step.start + low * step.size
    measure_within(margins, work, step, low)
    left = within[j]
    measure_within(margins, work, step, high)
    reached = within[j]
    if reached == 0:  # rounding holds it there for a moment, unless it is there to stay
        measure_within(margins, work, step, min(high + 1e-9, 1.0))
        reached = within[j]
    if left * reached < 0:
        within[j] = 0.0
        _judge(watch, within, time, float(j), work.scratch, work.n)
    within[j] = reached
    _judge(watch, within, time, float(j), work.scratch, work.n)


@inner
def _judge(watch: Watch, margins: Pointer, t: float, cause: float, y: Pointer, n: int) -> None:
    """Record each condition that holds, and had not before. At the very start one may be undefined, as 0/0 is."""
    call(watch.judge, t, margins, watch.margins.p, watch.truths)
    for c in range(watch.conditions):
        found = at(watch.found, c * (n + 2))
        if t < found[0] and watch.truths[c] > 0:
            found[0], found[1] = t, cause
            copy(y, at(found, 2), n)
        elif 0 < t < found[0] and math.isnan(watch.truths[c]):
            found[0] = math.nan
