"""Steps that end where a trigger may change: at the first change of sign of any of the triggers' margins."""

import math

from .jit import Pointer, call, copy, inner
from .margins import Margins, change_of_sign, measure_within, sign, turning_point, turns_back
from .plan import SAME_TIME, Plan, Step, Stepper, Work
from .selection import fit_interpolant, take_step
from .steppers import inside

_FINEST = 1e-3  # of its usual size: the shortest noisy step, next to a change of sign


@inner
def paced(margins: Margins, pace: int, work: Work, t: float, h: float) -> float:
    """A step size that passes over no wave in a margin, which error control does not see.

    A noisy step is also short where a margin is near zero. Cutting it afterwards would bias the path, since
    what was cut off would depend on the noise.
    """
    speeds, shortest = margins.within, _FINEST * h
    call(pace, t, work.y, margins.p, speeds)
    for j in range(margins.size):
        waves, approach = speeds[j], speeds[margins.size + j]
        if h * approach > 1:
            h = min(h, max(1 / approach, shortest))
        if 1 < h * waves < math.inf:
            h = 1 / waves
    return h


@inner
def first_crossing(margins: Margins, work: Work, stepper: Stepper, step: Step, is_smooth: bool) -> float:
    """The share of the step at which a margin has first changed sign, or 0 if none does.

    The margins that mark the jumps of another come before it, so it is searched only as far as its first jump.
    """
    call(margins.measure, inside(step.end, step.window), work.new, margins.p, margins.after)
    crossing, reach = 0.0, 1.0
    for j in range(margins.size):
        turns = is_smooth and turns_back(margins, j)
        if not turns and sign(margins.before[j]) == sign(margins.after[j]):
            continue
        if not is_smooth:
            return 1.0
        fit_interpolant(work, stepper, step.size)
        turn = turning_point(margins, j, work, step, reach) if turns else reach
        low, high = change_of_sign(margins, j, work, step, 0.0, turn)
        if math.isnan(low):
            low, high = change_of_sign(margins, j, work, step, turn, reach)
        if math.isnan(low):
            continue
        # The step ends an instant late, so that margins that differ only by rounding cross together.
        instant = 3 * SAME_TIME * (step.start / step.size + high)
        crossing = high + instant if high + 2 * instant < 1 else 1.0
        reach = max(low - instant, 0.0)
        measure_within(margins, work, step, reach)
        copy(margins.within, margins.after, 2 * margins.size)
    return crossing


@inner
def cut_step(
    system: Pointer, plan: Plan, margins: Margins, work: Work, stepper: Stepper, step: Step, share: float
) -> Step:
    """Take that share of the step in its place. It ends on the very state in which the crossing was found."""
    measure_within(margins, work, step, share)
    size = share * step.size
    shorter = Step(step.start, size, step.start + size, True, step.window)
    take_step(system, plan, margins.p, work, stepper, shorter)
    copy(work.scratch, work.new, work.n)
    return shorter
