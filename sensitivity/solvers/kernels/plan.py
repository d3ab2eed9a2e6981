"""What the parts of the integrator pass to each other."""

from typing import NamedTuple

from .jit import Pointer, at, inlined

# How an integration ends. REJECTED ends only a step, which is then tried again, shorter.
OK, BLOW_UP, TOO_MANY_STEPS, UNDEFINED, REJECTED = range(5)
# How it ends for a fault in the pulses that have a condition.
CHATTER, UNDEFINED_TRIGGER, UNRESOLVED_TRIGGER, BAD_DELAY, TOO_MANY_WAITING = range(5, 10)
# Flags for what was noticed on the way. A state DIPPED below atol, or REGREW from too deep a trough.
DIPPED, REGREW, WENT_NEGATIVE, WAS_STIFF = 1, 2, 4, 8
# Times this close, relatively, are one time: the third pulse of 0.1 and a record at 0.3 coincide.
SAME_TIME = 1e-12

Window = tuple[float, float]  # the earliest and the latest time at which a step may read the rates


class Stepper(NamedTuple):
    """What step control and recording need to know about a stepper."""

    code: int  # tells `take_step` and `fit_interpolant` which one it is
    error_order: int  # its error estimate shrinks as this power of the step; 0 if it has no estimate
    interpolates: bool  # whether its interpolant is as good as its steps; if not, it lands on each record
    gives_rates: bool  # whether a step leaves the rates at the new state in stage 6


class TriggerPlan(NamedTuple):
    """The part of a `Plan` for the pulses that have a condition."""

    size: int = 0  # how many there are,
    margins: int = 0  # and how many margins their conditions read
    measure: int = 0  # function: the values, and then the slopes, of those margins
    errors: int = 0  # function: a bound on the error of each
    pace: int = 0  # function: the speed of each one's waves, and then that of its approach to zero
    judge: int = 0  # function of the margins: 1 or 0 for each condition
    delays: int = 0  # function: each pulse's delay
    most_waiting: int = 0
    remembered: int = 0  # how many states a waiting pulse keeps: all, or none


class Plan(NamedTuple):
    """What is the same for every row. A function of the model is the address of its machine code."""

    stepper: Stepper  # to begin with
    rtol: float
    # A dwindling state is kept to this relative accuracy even below atol, in case it comes back; 0 is off.
    trough_rtol: float
    unrolled: int  # function: a whole explicit step; 0 if there is none
    observe: int  # function: the series' values
    peak: int  # function: the values, and then the slopes, of the curves whose peaks are wanted
    conditions: int  # how many are watched for the first time that they hold,
    margins: int  # and how many margins they read
    measure: int  # function: the values, and then the slopes, of those margins
    judge: int  # function of the margins: 1 or 0 for each condition
    triggers: TriggerPlan
    noise: int  # function: each state's noise, then the fastest rate; 0 if there is none
    final_pulses: bool  # whether a pulse at the very end is applied
    most_steps: int


class Row(NamedTuple):
    """One row's inputs and results."""

    p: Pointer  # the constants of the model's functions
    atol: Pointer
    signed: Pointer  # for each state, 1 if it is no count: it may pass through zero, and has no troughs
    end: float
    max_step: float
    events: int
    times: Pointer  # for each event: its first time, its interval, and how often it has happened
    actions: Pointer  # for each event: the address of a pulse; 0 to stop only; or -1 - i to take snapshot i
    triggers: (
        Pointer  # for each pulse with a condition: its address, at_start, must_hold and values_at_trigger
    )
    lateness: Pointer  # by how much the times of those pulses may be wrong, in all
    points: int  # the series have this many times,
    spacing: float  # this far apart,
    width: int  # and this many values at each
    series: Pointer
    peaks: int
    snapshots: Pointer  # the time and then the state: first at each peak, then as taken by events
    firsts: Pointer  # for each condition, as `conditions.Watch.found`


class Step(NamedTuple):
    start: float
    size: float
    end: float
    lands: bool  # whether it was cut or stretched to end exactly on an event or a record
    window: Window


class Work(NamedTuple):
    """The parts of the work space. From `y` on, it is laid out as `steppers` describes."""

    n: int  # the number of states
    y: Pointer  # the state at the start of the step
    k: Pointer  # the stages, of which the first is the rates at `y`
    new: Pointer  # the state at the end of the step
    error: Pointer  # its estimated error or, on a noisy path, the noise
    lowest: Pointer  # each state's trough
    curve: Pointer  # the interpolant's coefficients
    scratch: Pointer  # room for one state
    heights: Pointer  # for `peaks`
    signs: Pointer  # for `conditions`


def work_needed(peaks: int, conditions: int, margins: int) -> tuple[int, int]:
    """How many vectors, and how many further numbers, `divide_work` needs besides room for a matrix."""
    return 18, 4 + 7 * peaks + conditions + 6 * margins


@inlined
def divide_work(space: Pointer, n: int, peaks: int, plan: Plan) -> Work:
    signs = at(space, 7 * peaks)
    lowest = at(signs, plan.conditions + 6 * plan.margins)
    curve, scratch, y, k = at(lowest, n), at(lowest, 5 * n), at(lowest, 6 * n), at(lowest, 7 * n + 3)
    return Work(n, y, k, at(k, 7 * n), at(k, 8 * n), lowest, curve, scratch, space, signs)
