"""The highest point of each of some curves along a trajectory, kept as a snapshot."""

import math
from typing import NamedTuple

from .jit import Pointer, at, call, copy, inlined, inner
from .plan import Step, Stepper, Work
from .recording import take_snapshot
from .selection import fit_interpolant
from .steppers import inside, interpolate

GOLDEN = 0.381966  # the smaller part of a golden section


class Peaks(NamedTuple):
    """One row's search for peaks."""

    curves: int  # how many
    function: int  # the address of the model's code for the curves' values and then their slopes
    p: Pointer  # its constants
    rtol: float
    snapshots: Pointer
    highest: Pointer  # each curve's highest value so far
    before: Pointer  # the values and slopes at the start of the step,
    after: Pointer  # at its end,
    within: Pointer  # and at a time between


@inlined
def start_peaks(
    count: int, function: int, p: Pointer, rtol: float, snapshots: Pointer, space: Pointer
) -> Peaks:
    for j in range(count):
        space[j] = -math.inf
    before, after, within = at(space, count), at(space, 3 * count), at(space, 5 * count)
    return Peaks(count, function, p, rtol, snapshots, space, before, after, within)


@inlined
def restart_peaks(peaks: Peaks, t: float, reading_time: float, y: Pointer, n: int) -> None:
    """Take in a state that no step led to. `reading_time` picks the side of any jump at `t`."""
    call(peaks.function, reading_time, y, peaks.p, peaks.before)
    _keep_highest(peaks, t, y, n, peaks.before)


@inlined
def track_peaks(peaks: Peaks, work: Work, stepper: Stepper, step: Step, is_smooth: bool, stop: float) -> None:
    """Take in a step. A smooth curve can peak only where its slope turns negative, or at an event."""
    count = peaks.curves
    call(peaks.function, inside(step.end, step.window), work.new, peaks.p, peaks.after)
    for j in range(count):
        if peaks.before[count + j] > 0 >= peaks.after[count + j] and is_smooth:
            fit_interpolant(work, stepper, step.size)
            _locate_peak(peaks, j, work, step)
    if not is_smooth or step.end == stop:
        _keep_highest(peaks, step.end, work.new, work.n, peaks.after)
    copy(peaks.after, peaks.before, 2 * count)


@inner
def _keep_highest(peaks: Peaks, t: float, y: Pointer, n: int, values: Pointer) -> None:
    """Take a snapshot for each curve that is higher than ever. Of two equal within accuracy, the first stands.

    A curve may be undefined at the start, as a ratio of two empty states is. Later, that leaves it no peak.
    """
    for j in range(peaks.curves):
        if math.isnan(peaks.highest[j]) and peaks.snapshots[j * (n + 1)] > 0:
            continue
        if not values[j] - 10 * peaks.rtol * abs(values[j]) <= peaks.highest[j]:
            peaks.highest[j] = values[j]
            take_snapshot(peaks.snapshots, j, t, y, n)


@inner
def _locate_peak(peaks: Peaks, j: int, work: Work, step: Step) -> None:
    """Find the top of curve `j` within the step, by golden-section search on the interpolant."""
    t, h, state, values = step.start, step.size, work.scratch, peaks.within
    top, highest, low, high = 0.0, -math.inf, 0.0, 1.0  # positions are shares of the step
    for _ in range(40):
        share = top + GOLDEN * (high - top) if high - top > top - low else top - GOLDEN * (top - low)
        interpolate(work.n, work.y, work.curve, share, state)
        call(peaks.function, inside(t + share * h, step.window), state, peaks.p, values)
        if values[j] > highest:
            low, high = (top, high) if share > top else (low, top)
            top, highest = share, values[j]
        else:
            low, high = (low, share) if share > top else (share, high)
    interpolate(work.n, work.y, work.curve, top, state)
    call(peaks.function, inside(t + top * h, step.window), state, peaks.p, values)
    _keep_highest(peaks, t + top * h, state, work.n, values)
