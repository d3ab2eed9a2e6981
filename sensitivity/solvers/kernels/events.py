"""What happens at set times: pulses, snapshots, and stops where a rate jumps."""

from .jit import at, call, copy, inlined, inner
from .plan import SAME_TIME, Row, Window, Work
from .recording import take_snapshot


@inner
def apply_events(row: Row, work: Work, t: float, final_pulses: bool) -> float:
    """Carry out the events that are due at `t`. Returns the time of the next, or else the end."""
    stop = row.end
    for event in range(row.events):
        schedule, action = at(row.times, 3 * event), row.actions[event]
        first, interval, count = schedule[0], schedule[1], schedule[2]
        due = first + interval * count if count else first  # a single event has an infinite interval
        if due <= t * (1 + SAME_TIME):
            if action < 0:
                take_snapshot(row.snapshots, row.peaks - 1 - action, t, work.y, work.n)
            elif action and (t < row.end or final_pulses):
                call(action, t, work.y, row.p, work.scratch)
                copy(work.scratch, work.y, work.n)
            schedule[2] = count + 1
            due = first + interval * (count + 1)
        if due < stop * (1 - SAME_TIME):
            stop = due
    return stop


@inlined
def window_between(t: float, stop: float) -> Window:
    """Just inside two events, so that a rate that jumps at either is read on this side of the jump."""
    return t * (1 + 2 * SAME_TIME) + 1e-300, stop * (1 - 2 * SAME_TIME)
