"""Whole trajectories: from row to row, from event to event, and from step to step.

The loops only call on the parts, each of which has a file: `selection` takes a step with one of the
`steppers`, `step_control` sizes and judges it, and `events`, `recording`, `peaks`, `conditions`,
`crossings`, `triggers` and `troughs` do the rest.
"""

import math
from typing import NamedTuple

import numpy as np

from .conditions import Watch, restart_watch, start_watch, track_conditions
from .crossings import cut_step, first_crossing, paced
from .events import apply_events, window_between
from .jit import Pointer, at, call, copy, inlined, kernel
from .linear import RATES, STATES
from .margins import is_rough, move_on, share_to_retake
from .peaks import Peaks, restart_peaks, start_peaks, track_peaks
from .plan import (
    OK,
    REGREW,
    REJECTED,
    TOO_MANY_STEPS,
    UNDEFINED,
    WAS_STIFF,
    WENT_NEGATIVE,
    Plan,
    Row,
    Stepper,
    Window,
    Work,
    divide_work,
)
from .recording import next_record, record_series
from .selection import RODAS, accept_step, take_step, watch_stiffness
from .step_control import first_step_size, judge_noisy_step, judge_step, noisy_step_size, step_towards
from .steppers import inside, keep_positive
from .triggers import Triggers, arrive, settle, start_triggers
from .troughs import reset_troughs, watch_troughs
from .waiting import next_stop

_STEPS_PER_EVENT = 500  # allowed on top of `Plan.most_steps`, for each event at a set time


class Progress(NamedTuple):
    """How far a row has got."""

    t: float
    h: float  # the size proposed for the next step
    stepper: Stepper
    steps_left: int
    point: int  # the next of the series to record
    tiny_steps: int  # for `judge_step`
    stiff_steps: int  # for `watch_stiffness`
    flags: int


@inlined
def _advance(
    system: Pointer,
    plan: Plan,
    row: Row,
    work: Work,
    peaks: Peaks,
    watch: Watch,
    triggers: Triggers,
    has_triggers: np.bool_,
    stop: float,
    window: Window,
    allowance: int,
    progress: Progress,
) -> tuple[int, Progress]:
    """Step from one event to the next, which is at `stop` unless a trigger may change first. Returns the outcome too."""
    t, h, stepper, steps_left, point, tiny_steps, stiff_steps, flags = progress
    if t == 0:
        h = first_step_size(plan.rtol, row, work)
    steps_left += allowance
    outcome = OK
    while t < stop and not _must_start_again(plan, flags):
        steps_left -= 1
        if steps_left < 0:
            outcome = TOO_MANY_STEPS
            break
        if plan.noise:
            h = noisy_step_size(plan.noise, row.p, work, t, window)
        h = min(h, row.max_step)
        if has_triggers:
            h = paced(triggers.margins, plan.triggers.pace, work, inside(t, window), h)
        step = step_towards(stop if stepper.interpolates else next_record(row, point, stop), t, h, window)

        stiffness = take_step(system, plan, row.p, work, stepper, step)
        if plan.noise:
            verdict = judge_noisy_step(work, step)
        else:
            verdict, h, tiny_steps = judge_step(plan, row, work, stepper, step, h, tiny_steps)
        if verdict == REJECTED:
            continue
        if verdict != OK:
            outcome = verdict
            break
        if plan.noise and keep_positive(
            system, t, step.size, window, work.y, row.p, work.k, work.new, row.signed
        ):
            flags |= WENT_NEGATIVE

        crossing = 0.0
        if has_triggers:
            crossing = first_crossing(triggers.margins, work, stepper, step, not plan.noise)
            if is_rough(stepper, step) and share_to_retake(crossing):
                h = share_to_retake(crossing) * step.size
                continue
            if 0 < crossing < 1:
                step = cut_step(system, plan, triggers.margins, work, stepper, step, crossing)
        if watch.conditions:
            share = track_conditions(watch, work, stepper, step, not plan.noise)
            if share:
                h = share * step.size
                continue
        if crossing:
            stop = step.end
        elif has_triggers:
            move_on(triggers.margins)
        point = record_series(plan.observe, row, work, stepper, step, point)
        if peaks.curves:
            track_peaks(peaks, work, stepper, step, not plan.noise, stop)
        flags |= watch_troughs(plan.rtol, row.atol, row.signed, work)

        accept_step(system, row.p, work, stepper, step)
        t = step.end
        stiff_steps, is_stiff = watch_stiffness(stiffness, stiff_steps, h, row.end - t)
        if is_stiff:
            stepper, flags = RODAS, flags | WAS_STIFF
    return outcome, Progress(t, h, stepper, steps_left, point, tiny_steps, stiff_steps, flags)


@inlined
def _must_start_again(plan: Plan, flags: int) -> bool:
    """A state has regrown from a trough that was followed only roughly, so the rest would be wasted."""
    return flags & REGREW > 0 and plan.trough_rtol > plan.rtol


@inlined
def _can_start(work: Work) -> bool:
    """Whether the state and its rates are finite."""
    is_finite = True
    for i in range(work.n):
        is_finite &= abs(work.k[i]) + abs(work.y[i]) < math.inf
    return is_finite


@inlined
def _integrate(
    system: Pointer,
    plan: Plan,
    row: Row,
    state: Pointer,
    spaces: tuple[Pointer, Pointer],
    has_triggers: np.bool_,
) -> tuple[int, int, float]:
    """Take `state` to the end. Returns the outcome, the flags, and the time reached."""
    space, trigger_space = spaces
    work = divide_work(space, system[STATES], row.peaks, plan)
    copy(state, work.y, work.n)
    peaks = start_peaks(row.peaks, plan.peak, row.p, plan.rtol, row.snapshots, work.heights)
    restart_peaks(peaks, 0.0, 0.0, work.y, work.n)
    watch = start_watch(plan, row, work)
    triggers = start_triggers(plan.triggers, row, trigger_space)
    if row.points:
        call(plan.observe, 0.0, work.y, row.p, row.series)
    progress = Progress(
        t=0.0,
        h=0.0,
        stepper=plan.stepper,
        steps_left=plan.most_steps,
        point=1,
        tiny_steps=0,
        stiff_steps=0,
        flags=0,
    )
    timed_stop = 0.0
    while True:
        t = progress.t
        if watch.conditions:
            restart_watch(watch, t, t, work.y, work.n)
        if has_triggers and t < row.end:
            outcome = arrive(triggers, work, t, t)
            if outcome != OK:
                return outcome, progress.flags, t
        allowance = _STEPS_PER_EVENT if t >= timed_stop else 0
        stop = timed_stop = apply_events(row, work, t, plan.final_pulses)
        if t >= row.end:
            copy(work.y, state, work.n)
            return OK, progress.flags, t
        if has_triggers:
            outcome = settle(triggers, work, t, window_between(t, stop))
            if outcome != OK:
                return outcome, progress.flags, t
            stop = next_stop(triggers.waiting, t, stop)
        window = window_between(t, stop)
        call(system[RATES], window[0], work.y, row.p, work.k)
        restart_peaks(peaks, t, window[0], work.y, work.n)
        if watch.conditions:
            restart_watch(watch, t, window[0], work.y, work.n)
        if not _can_start(work):
            return UNDEFINED, progress.flags, t
        reset_troughs(row.atol, row.signed, work, t)
        outcome, progress = _advance(
            system, plan, row, work, peaks, watch, triggers, has_triggers, stop, window, allowance, progress
        )
        if outcome != OK or _must_start_again(plan, progress.flags):
            return outcome, progress.flags, progress.t


@kernel
def integrate(
    system: np.ndarray,
    plan: Plan,
    rows: np.ndarray,
    inputs: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    actions: np.ndarray,
    triggers: np.ndarray,
    peaks: int,
    results: tuple[np.ndarray, ...],
    space: np.ndarray,
    trigger_space: np.ndarray,
) -> None:
    """Integrate the given `rows`. Each array in `inputs` and `results` has an entry for every row."""
    constants, atol, end, max_step, times, seeds, signed = inputs
    states, series, snapshots, firsts, outcome, flags, reached, lateness = results
    for r in rows:
        if plan.noise:
            np.random.seed(seeds[r])
        row = Row(
            p=at(constants[r], 0),
            atol=at(atol[r], 0),
            signed=at(signed[r], 0),
            end=end[r],
            max_step=max_step[r],
            events=len(actions),
            times=at(times[r], 0),
            actions=at(actions, 0),
            triggers=at(triggers, 0),
            lateness=at(lateness, r),
            points=series.shape[1],
            spacing=end[r] / max(series.shape[1] - 1, 1),
            width=series.shape[2],
            series=at(series[r], 0),
            peaks=peaks,
            snapshots=at(snapshots[r], 0),
            firsts=at(firsts[r], 0),
        )
        state, spaces = at(states[r], 0), (at(space, 0), at(trigger_space, 0))
        # Written twice so that LLVM makes a copy of the loops with no trace of triggers, for ordinary models.
        if plan.triggers.size:
            ending = _integrate(at(system, 0), plan, row, state, spaces, np.bool_(True))
        else:
            ending = _integrate(at(system, 0), plan, row, state, spaces, np.bool_(False))
        outcome[r], flags[r], reached[r] = ending
