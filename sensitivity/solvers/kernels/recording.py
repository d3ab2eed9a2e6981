"""What is kept of a trajectory: series at evenly spaced times, and snapshots of the whole state."""

from .jit import Pointer, at, call, copy, inlined
from .plan import SAME_TIME, Row, Step, Stepper, Work
from .selection import fit_interpolant
from .steppers import interpolate


@inlined
def take_snapshot(snapshots: Pointer, slot: int, t: float, y: Pointer, n: int) -> None:
    snapshots[slot * (n + 1)] = t
    copy(y, at(snapshots, slot * (n + 1) + 1), n)


@inlined
def next_record(row: Row, point: int, stop: float) -> float:
    """The time of the series' next point, or `stop` if that comes first."""
    if point < row.points and point * row.spacing < stop * (1 - SAME_TIME):
        return point * row.spacing
    return stop


@inlined
def record_series(observe: int, row: Row, work: Work, stepper: Stepper, step: Step, point: int) -> int:
    """Record the points, from `point` on, that the step has reached. Returns the first that it has not."""
    is_fitted = False
    while point < row.points and point * row.spacing <= step.end * (1 + SAME_TIME):
        time = point * row.spacing
        if step.lands and time >= step.end * (1 - SAME_TIME):
            copy(work.new, work.scratch, work.n)
        else:
            if not is_fitted:
                fit_interpolant(work, stepper, step.size)
                is_fitted = True
            interpolate(work.n, work.y, work.curve, (time - step.start) / step.size, work.scratch)
        call(observe, time, work.scratch, row.p, at(row.series, point * row.width))
        point += 1
    return point
