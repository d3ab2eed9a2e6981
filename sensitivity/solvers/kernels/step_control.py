"""How long a step is, and whether it is accepted."""

import math

from .jit import Pointer, call, inlined, rough_power
from .plan import BLOW_UP, OK, REJECTED, UNDEFINED, Plan, Row, Step, Stepper, Window, Work
from .steppers import inside

_MOST_TINY_STEPS = 60  # in a row: a few cross a jump in a rate, but this many mean a singularity


@inlined
def first_step_size(rtol: float, row: Row, work: Work) -> float:
    fastest = 1 / row.end
    for i in range(work.n):
        fastest = max(fastest, abs(work.k[i]) / (abs(work.y[i]) + row.atol[i] / rtol))
    return rtol**0.2 / fastest


@inlined
def noisy_step_size(noise: int, p: Pointer, work: Work, t: float, window: Window) -> float:
    """A tenth of the fastest time scale. Leaves each state's noise in `work.error`, for the stepper."""
    call(noise, inside(t, window), work.y, p, work.error)
    return 0.1 / work.error[work.n]


@inlined
def step_towards(target: float, t: float, h: float, window: Window) -> Step:
    """A step of size `h`, or exactly to `target` if that is nearer or only just further."""
    if t + 1.01 * h >= target:
        return Step(t, target - t, target, True, window)
    return Step(t, h, t + h, False, window)


@inlined
def judge_noisy_step(work: Work, step: Step) -> int:
    """There is no error to control, so the step stands unless it overflowed or was too short to move time."""
    is_sound = step.start + step.size != step.start
    for i in range(work.n):
        is_sound &= abs(work.new[i]) < math.inf
    return OK if is_sound else BLOW_UP


@inlined
def judge_step(
    plan: Plan, row: Row, work: Work, stepper: Stepper, step: Step, h: float, tiny_steps: int
) -> tuple[int, float, int]:
    """The verdict on a step for which `h` was proposed, the size to try next, and the count of tiny steps.

    A step too tiny to shorten is accepted whatever its error.
    """
    norm = _error_norm(plan.rtol, plan.trough_rtol, row.atol, work)
    is_finite = norm < math.inf
    is_tiny = step.size < 1e-14 * step.start or step.size < 1e-30 * row.end
    tiny_steps = tiny_steps + 1 if is_tiny else 0
    if tiny_steps > _MOST_TINY_STEPS or (is_tiny and not is_finite):
        return (BLOW_UP if is_finite or _is_vast(work.y, row.atol, work.n) else UNDEFINED), h, tiny_steps
    change = 0.9 * rough_power(norm, -1 / stepper.error_order) if is_finite else 0.2
    proposal = step.size * min(6.0, max(0.2, change))
    if not norm <= 1 and not is_tiny:
        return REJECTED, proposal, tiny_steps
    # A step that was cut short in order to land is no reason to shorten the next.
    return OK, max(proposal, h if step.lands else 0.0, 2e-15 * step.start), tiny_steps


@inlined
def _error_norm(rtol: float, trough_rtol: float, atol: Pointer, work: Work) -> float:
    """The largest ratio of a state's error to its tolerance; NaN if anything is not finite."""
    y, new, error = work.y, work.new, work.error
    norm = zero_or_nan = 0.0
    for i in range(work.n):
        size, floor = max(abs(y[i]), abs(new[i])), atol[i]
        if trough_rtol and y[i] > 0 and work.lowest[i] < math.inf:
            floor = min(floor, trough_rtol * size)
        norm = max(norm, abs(error[i]) / (rtol * size + floor))
        zero_or_nan += 0 * (error[i] + new[i])  # `max` passes over a NaN, and this needs no branch
    return norm + zero_or_nan


@inlined
def _is_vast(y: Pointer, atol: Pointer, n: int) -> bool:
    vast = False
    for i in range(n):
        vast |= abs(y[i]) > 1e40 * atol[i]
    return vast
