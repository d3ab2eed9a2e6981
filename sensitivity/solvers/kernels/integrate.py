"""Whole trajectories: step control, the switch to the stiff method, events, and what is recorded on the way."""

import math
from typing import NamedTuple

import numpy as np

from .jit import Pointer, at, call, copy, inlined, inner, kernel, rough_power
from .linear import RATES, STATES
from .steppers import Window, explicit, fit, inside, interpolate, keep_positive, noisy, stiff, unrolled

OK, BLOW_UP, TOO_MANY_STEPS, UNDEFINED = range(4)
DIPPED, REGREW, WENT_NEGATIVE, WAS_STIFF = 1, 2, 4, 8
VECTORS = 18
MOST_STEPS = 200_000
_SAME_TIME = 1e-12  # so that the third pulse of 0.1 and a record at 0.3 coincide
_EXTINCT = 1e-290


class Plan(NamedTuple):
    """What is the same for every row."""

    rtol: float
    # A dwindling state is kept to this relative accuracy even below atol, in case it comes back; 0 is off.
    trough_rtol: float
    unrolled: int  # address: a whole explicit step; 0 if there is none
    observe: int  # address: the series' values
    peak: int  # address: the value and then the slope of each thing whose peak is wanted
    noise: int  # address: each state's noise, then the fastest rate; 0 if there is none
    final_pulses: bool  # whether a pulse at the very end is applied
    implicit: bool  # whether to use the stiff method from the start
    most_steps: int


class Row(NamedTuple):
    """One row's inputs and results."""

    p: Pointer
    atol: Pointer
    end: float
    max_step: float
    events: int
    times: Pointer  # for each event: its first time, its interval, and room for a count
    actions: Pointer  # the address of a pulse; 0 to stop only; or -1 - i to record snapshot i
    points: int
    width: int
    series: Pointer
    peaks: int
    snapshots: Pointer  # the time and then the state: first at each peak, then as recorded by events
    signed: Pointer  # for each state, 1 if it is no count: it may pass through zero, and has no troughs


@inlined
def _snapshot(row: Row, slot: int, t: float, y: Pointer, n: int) -> None:
    row.snapshots[slot * (n + 1)] = t
    copy(y, at(row.snapshots, slot * (n + 1) + 1), n)


@inner
def _fire(plan: Plan, row: Row, t: float, y: Pointer, n: int, scratch: Pointer) -> float:
    """Carry out the events that are due at `t`, and return the time of the next."""
    stop = row.end
    for event in range(row.events):
        times, action = at(row.times, 3 * event), row.actions[event]
        due = times[0] + times[1] * times[2] if times[2] else times[0]
        if due <= t * (1 + _SAME_TIME):
            if action < 0:
                _snapshot(row, row.peaks - 1 - action, t, y, n)
            elif action and (t < row.end or plan.final_pulses):
                call(action, t, y, row.p, scratch)
                copy(scratch, y, n)
            times[2] += 1
            due = times[0] + times[1] * times[2]
        if due < stop * (1 - _SAME_TIME):
            stop = due
    return stop


@inner
def _offer_peaks(plan: Plan, row: Row, t: float, y: Pointer, n: int, values: Pointer, best: Pointer) -> None:
    """Of peaks that are equal within the solver's accuracy, the first stands.

    A curve may be undefined at the start, as a ratio of two empty states is. Later, that leaves it no peak.
    """
    for j in range(row.peaks):
        if math.isnan(best[j]) and row.snapshots[j * (n + 1)] > 0:
            continue
        if not values[j] - 10 * plan.rtol * abs(values[j]) <= best[j]:
            best[j] = values[j]
            _snapshot(row, j, t, y, n)


@inner
def _climb(
    plan: Plan,
    row: Row,
    j: int,
    t: float,
    h: float,
    window: Window,
    y: Pointer,
    n: int,
    curve: Pointer,
    best: Pointer,
) -> None:
    """Find the top of peak `j` within the last step, by golden section on the interpolant."""
    state, values = at(curve, 4 * n), at(best, 5 * row.peaks)
    top, highest, low, high = 0.0, -math.inf, 0.0, 1.0
    for _ in range(40):
        share = top + 0.381966 * (high - top) if high - top > top - low else top - 0.381966 * (top - low)
        interpolate(n, y, curve, share, state)
        call(plan.peak, inside(t + share * h, window), state, row.p, values)
        if values[j] > highest:
            low, high = (top, high) if share > top else (low, top)
            top, highest = share, values[j]
        else:
            low, high = (low, share) if share > top else (share, high)
    interpolate(n, y, curve, top, state)
    call(plan.peak, inside(t + top * h, window), state, row.p, values)
    _offer_peaks(plan, row, t + top * h, state, n, values, best)


@inlined
def _error_norm(
    plan: Plan, row: Row, n: int, y: Pointer, new: Pointer, error: Pointer, lowest: Pointer
) -> float:
    norm = poison = 0.0
    for i in range(n):
        size, floor = max(abs(y[i]), abs(new[i])), row.atol[i]
        if plan.trough_rtol and y[i] > 0 and lowest[i] < math.inf:
            floor = min(floor, plan.trough_rtol * size)
        norm = max(norm, abs(error[i]) / (plan.rtol * size + floor))
        poison += 0 * (error[i] + new[i])
    return norm + poison  # NaN if anything is not finite


@inlined
def _watch_troughs(plan: Plan, row: Row, n: int, y: Pointer, lowest: Pointer) -> int:
    """`lowest` is each state's least value since it first stood clear of atol."""
    notes = 0
    for i in range(n):
        if row.signed[i]:
            lowest[i] = math.inf
        elif y[i] < lowest[i]:
            if lowest[i] < math.inf or y[i] > 1e3 * row.atol[i]:
                lowest[i] = y[i]
            if y[i] < row.atol[i] and lowest[i] < math.inf:
                notes |= DIPPED
                if abs(y[i]) < _EXTINCT:
                    y[i] = 0.0
        elif y[i] > 1e3 * lowest[i] > 0 and 100 * plan.rtol * lowest[i] < row.atol[i]:
            notes |= REGREW
    return notes


@inner
def _integrate(
    system: Pointer, plan: Plan, row: Row, state: Pointer, work: Pointer
) -> tuple[int, int, float]:
    """How it ended, what was noticed, and the time that it reached."""
    n, p, peaks = system[STATES], row.p, row.peaks
    best, before, after, work = work, at(work, peaks), at(work, 3 * peaks), at(work, 7 * peaks)
    lowest, curve, y, k = work, at(work, n), at(work, 6 * n), at(work, 7 * n + 3)
    new, error = at(k, 7 * n), at(k, 8 * n)
    copy(state, y, n)
    scratch = at(curve, 4 * n)
    for j in range(peaks):
        best[j] = -math.inf
    call(plan.peak, 0.0, y, p, before)
    _offer_peaks(plan, row, 0.0, y, n, before, best)
    if row.points:
        call(plan.observe, 0.0, y, p, row.series)
    spacing = row.end / max(row.points - 1, 1)
    t, h, point, notes, strain, forced = 0.0, 0.0, 1, 0, 0, 0
    is_stiff, steps = plan.implicit, plan.most_steps * (50 if plan.noise else 1)
    while True:
        stop = _fire(plan, row, t, y, n, scratch)
        if t >= row.end:
            copy(y, state, n)
            return OK, notes, t
        window = (t * (1 + 2 * _SAME_TIME) + 1e-300, stop * (1 - 2 * _SAME_TIME))
        call(system[RATES], window[0], y, p, k)
        call(plan.peak, window[0], y, p, before)
        _offer_peaks(plan, row, t, y, n, before, best)
        pace = 1 / row.end
        for i in range(n):
            if not abs(k[i]) + abs(y[i]) < math.inf:
                return UNDEFINED, notes, t
            pace = max(pace, abs(k[i]) / (abs(y[i]) + row.atol[i] / plan.rtol))
            if t == 0 or y[i] > 1e3 * row.atol[i]:
                lowest[i] = y[i] if y[i] > 1e3 * row.atol[i] and not row.signed[i] else math.inf
        h = h if t else plan.rtol**0.2 / pace
        steps += 500
        while t < stop:
            steps -= 1
            if steps < 0:
                return TOO_MANY_STEPS, notes, t
            if plan.noise:
                call(plan.noise, inside(t, window), y, p, error)
                h = 0.1 / error[n]
            h, target = min(h, row.max_step), stop
            if (is_stiff or plan.noise) and point < row.points and point * spacing < stop * (1 - _SAME_TIME):
                target = point * spacing  # these methods have no interpolant as good as their steps
            lands = t + 1.01 * h >= target
            step = target - t if lands else h
            norm = stiffness = 0.0
            if plan.noise:
                noisy(system, t, step, window, y, p, k, new, error)
                for i in range(n):
                    norm += 0 * new[i]
                if norm != 0 or t + step == t:
                    return BLOW_UP, notes, t
                if keep_positive(system, t, step, window, y, p, k, new, row.signed):
                    notes |= WENT_NEGATIVE
            else:
                if is_stiff:
                    stiff(system, t, step, window, y, p, k, new, error)
                elif plan.unrolled:
                    stiffness = unrolled(plan.unrolled, n, t, step, window, y, p, k)
                else:
                    stiffness = explicit(system, t, step, window, y, p, k, new, error)
                norm = _error_norm(plan, row, n, y, new, error, lowest)
                tiny = step < 1e-14 * t or step < 1e-30 * row.end
                forced = forced + 1 if tiny else 0  # a few such steps cross a jump; many are a singularity
                if forced > 60 or (tiny and not norm < math.inf):
                    return (BLOW_UP if norm < math.inf or _is_vast(y, row.atol, n) else UNDEFINED), notes, t
                change = 0.9 * rough_power(norm, -0.25 if is_stiff else -0.2) if norm < math.inf else 0.2
                proposal = step * min(6.0, max(0.2, change))
                if not norm <= 1 and not tiny:
                    h = proposal
                    continue
                h = max(proposal, h if lands else 0.0, 2e-15 * t)
            arrival = target if lands else t + step

            fitted = False
            while point < row.points and point * spacing <= arrival * (1 + _SAME_TIME):
                if lands and point * spacing >= arrival * (1 - _SAME_TIME):
                    copy(new, scratch, n)
                else:
                    if not fitted:
                        fit(n, is_stiff, step, y, new, k, curve)
                        fitted = True
                    interpolate(n, y, curve, (point * spacing - t) / step, scratch)
                call(plan.observe, point * spacing, scratch, p, at(row.series, point * row.width))
                point += 1
            if peaks:
                call(plan.peak, inside(arrival, window), new, p, after)
                for j in range(peaks):
                    if before[peaks + j] > 0 >= after[peaks + j] and not plan.noise:
                        fit(n, is_stiff, step, y, new, k, curve)
                        _climb(plan, row, j, t, step, window, y, n, curve, best)
                if plan.noise or arrival == stop:
                    _offer_peaks(plan, row, arrival, new, n, after, best)
                copy(after, before, 2 * peaks)

            t = arrival
            notes |= _watch_troughs(plan, row, n, new, lowest)
            if notes & REGREW and plan.trough_rtol > plan.rtol:
                return OK, notes, t  # to be run again, more carefully
            copy(new, y, n)
            if is_stiff or plan.noise:
                call(system[RATES], inside(t, window), y, p, k)
            else:
                copy(at(k, 6 * n), k, n)
                strain = strain + 1 if stiffness > 1 else max(strain - 1, 0)
                if strain > 15 and row.end - t > 100 * h:
                    is_stiff, notes = True, notes | WAS_STIFF


@inlined
def _is_vast(y: Pointer, atol: Pointer, n: int) -> bool:
    vast = False
    for i in range(n):
        vast |= abs(y[i]) > 1e40 * atol[i]
    return vast


@kernel
def integrate(
    system: np.ndarray,
    plan: Plan,
    rows: np.ndarray,
    inputs: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    actions: np.ndarray,
    peaks: int,
    results: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    work: np.ndarray,
) -> None:
    constants, atol, end, max_step, times, seeds, signed = inputs
    states, series, snapshots, outcome, reached = results
    for r in rows:
        if plan.noise:
            np.random.seed(seeds[r])
        row = Row(
            at(constants[r], 0),
            at(atol[r], 0),
            end[r],
            max_step[r],
            len(actions),
            at(times[r], 0),
            at(actions, 0),
            series.shape[1],
            series.shape[2],
            at(series[r], 0),
            peaks,
            at(snapshots[r], 0),
            at(signed[r], 0),
        )
        outcome[r, 0], outcome[r, 1], reached[r] = _integrate(
            at(system, 0), plan, row, at(states[r], 0), at(work, 0)
        )
