"""The list of steppers, and the choice between them.

To add one, write its step and its interpolant in `steppers`, describe it here as a `Stepper`, and give it a
branch in `take_step` and in `fit_interpolant`. `Solver(stepper=...)` then uses it.
"""

from .jit import Pointer, at, call, copy, inlined, inner
from .linear import RATES
from .plan import Plan, Step, Stepper, Work
from .steppers import explicit, fit_explicit, fit_stiff, fit_straight, inside, noisy, stiff, unrolled

DORMAND_PRINCE = Stepper(code=0, error_order=5, interpolates=True, gives_rates=True)
RODAS = Stepper(code=1, error_order=4, interpolates=False, gives_rates=False)
NOISY_HEUN = Stepper(code=2, error_order=0, interpolates=False, gives_rates=False)


@inlined
def take_step(system: Pointer, plan: Plan, p: Pointer, work: Work, stepper: Stepper, step: Step) -> float:
    """Fill `work.new` and `work.error`. Returns a measure of stiffness, above 1 if stability limits the step."""
    t, h, window, y, k = step.start, step.size, step.window, work.y, work.k
    if stepper.code == DORMAND_PRINCE.code:
        if plan.unrolled:
            return unrolled(plan.unrolled, work.n, t, h, window, y, p, k)
        return explicit(system, t, h, window, y, p, k, work.new, work.error)
    if stepper.code == RODAS.code:
        stiff(system, t, h, window, y, p, k, work.new, work.error)
    else:
        noisy(system, t, h, window, y, p, k, work.new, work.error)
    return 0.0


@inner
def fit_interpolant(work: Work, stepper: Stepper, h: float) -> None:
    """Fill `work.curve` for the step just taken."""
    if stepper.code == RODAS.code:
        fit_stiff(work.n, work.y, work.new, work.k, work.curve)
    elif stepper.code == NOISY_HEUN.code:
        fit_straight(work.n, work.y, work.new, work.curve)
    else:
        fit_explicit(work.n, h, work.y, work.new, work.k, work.curve)


@inlined
def accept_step(system: Pointer, p: Pointer, work: Work, stepper: Stepper, step: Step) -> None:
    """Make the new state, and its rates, the start of the next step."""
    copy(work.new, work.y, work.n)
    if stepper.gives_rates:
        copy(at(work.k, 6 * work.n), work.k, work.n)
    else:
        call(system[RATES], inside(step.end, step.window), work.y, p, work.k)


@inlined
def watch_stiffness(stiffness: float, stiff_steps: int, h: float, time_left: float) -> tuple[int, bool]:
    """The running count of steps that stability limited, and whether a change to RODAS would now pay."""
    stiff_steps = stiff_steps + 1 if stiffness > 1 else max(stiff_steps - 1, 0)
    return stiff_steps, stiff_steps > 15 and time_left > 100 * h
