"""Pulses that act when a condition turns true.

`crossings` ends a step wherever a condition may change. There the conditions are judged, each that has turned
true adds its pulse to those `waiting`, and the pulses that are due act one by one, with the conditions judged
again after each.
"""

import math
from typing import NamedTuple

from .jit import Pointer, at, call, copy, inlined, inner
from .margins import Margins, move_on, sign, start_margins
from .plan import (
    BAD_DELAY,
    CHATTER,
    OK,
    TOO_MANY_WAITING,
    UNDEFINED_TRIGGER,
    UNRESOLVED_TRIGGER,
    Row,
    TriggerPlan,
    Window,
    Work,
)
from .waiting import SINCE, STATE, TRIGGER, Waiting, call_off, entry_at, join, leave, next_to_act

# What `Row.triggers` holds for each: the address of its pulse, and then its flags.
_ACTION, _AT_START, _MUST_HOLD, _VALUES_AT_TRIGGER, _COLUMNS = range(5)
# What `Triggers.tally` holds: how many pulses have acted, and since when.
_ACTED, _COUNTED_SINCE = range(2)

_MOMENT = 1e-9  # of the time so far: what is closer together than this cannot be told apart
# Pulses chatter if each acts this often, on average, within this share of the time span.
_BURST, _BURST_SPAN = 1000, 1e-3


class Triggers(NamedTuple):
    """One row's triggers."""

    plan: TriggerPlan
    table: Pointer  # as `Row.triggers`
    end: float
    margins: Margins
    doubts: Pointer  # for each margin: by how much the time at which it last reached zero may be wrong
    held: Pointer  # for each condition: whether it held when it was last judged,
    risen: Pointer  # when it last turned true,
    truths: Pointer  # whether it holds now,
    delays: Pointer  # and the delay of its pulse
    tally: Pointer
    lateness: Pointer  # as `Row.lateness`
    waiting: Waiting


def room_for_triggers(plan: TriggerPlan) -> int:
    """How many numbers `start_triggers` needs."""
    return 7 * plan.margins + 4 * plan.size + 3 + plan.most_waiting * (STATE + plan.remembered)


@inner
def start_triggers(plan: TriggerPlan, row: Row, space: Pointer) -> Triggers:
    doubts, held, size = at(space, 6 * plan.margins), at(space, 7 * plan.margins), plan.size
    risen, truths, delays, tally = at(held, size), at(held, 2 * size), at(held, 3 * size), at(held, 4 * size)
    for i in range(7 * plan.margins + 4 * size + 3):
        space[i] = 0.0
    for i in range(size):
        held[i], risen[i] = 1 - row.triggers[i * _COLUMNS + _AT_START], -math.inf
    row.lateness[0] = 0.0
    margins = start_margins(plan.margins, plan.measure, row.p, space)
    waiting = Waiting(plan.most_waiting, STATE + plan.remembered, at(tally, 2), at(tally, 3))
    return Triggers(
        plan,
        row.triggers,
        row.end,
        margins,
        doubts,
        held,
        risen,
        truths,
        delays,
        tally,
        row.lateness,
        waiting,
    )


@inner
def arrive(triggers: Triggers, work: Work, t: float, reading_time: float) -> int:
    """Judge the conditions in a state that only time has moved. Returns an outcome, as all that follow do.

    A margin that has only just passed through zero is first read as zero, for the sake of an equality.
    """
    margins, size = triggers.margins, triggers.margins.size
    before, now, on_zero = margins.before, margins.after, margins.within
    call(margins.measure, reading_time, work.y, margins.p, now)
    doubt = _doubt(triggers, work, reading_time)
    for j in range(size):
        has_passed = 0 < now[j] / now[size + j] <= _MOMENT * t and not 0 <= before[j] / now[j] <= 1
        on_zero[j] = 0.0 if has_passed else now[j]
    move_on(margins)
    outcome = _judge(triggers, work, on_zero, t, reading_time, doubt, t)
    return outcome or _judge(triggers, work, now, t, reading_time, doubt, t)


@inner
def settle(triggers: Triggers, work: Work, t: float, window: Window) -> int:
    """Let every pulse act that is due at `t`, and then those of conditions such as t > 30, which hold just after."""
    outcome = _act(triggers, work, t, t) or arrive(triggers, work, t, window[0])
    return outcome or _act(triggers, work, t, window[0])


@inner
def _act(triggers: Triggers, work: Work, t: float, reading_time: float) -> int:
    margins, waiting = triggers.margins, triggers.waiting
    while True:
        call(margins.measure, reading_time, work.y, margins.p, margins.before)
        outcome = _judge(triggers, work, margins.before, t, reading_time, 0.0, -1.0)
        place = next_to_act(waiting, t)
        if outcome != OK or place < 0:
            return outcome
        if _is_a_burst(triggers, t):
            return CHATTER
        entry = entry_at(waiting, place)
        own = at(triggers.table, int(entry[TRIGGER]) * _COLUMNS)
        copy(work.y, work.scratch, work.n)  # a pulse's code stores only the states that it sets
        if own[_VALUES_AT_TRIGGER]:
            call(own[_ACTION], entry[SINCE], at(entry, STATE), margins.p, work.scratch)
        else:
            call(own[_ACTION], reading_time, work.y, margins.p, work.scratch)
        copy(work.scratch, work.y, work.n)
        leave(waiting, place)


@inlined
def _is_a_burst(triggers: Triggers, t: float) -> bool:
    """Count one more pulse, and say whether they come so fast that the end would never be reached."""
    tally = triggers.tally
    if t - tally[_COUNTED_SINCE] > _BURST_SPAN * triggers.end:
        tally[_ACTED], tally[_COUNTED_SINCE] = 0.0, t
    tally[_ACTED] += 1
    return tally[_ACTED] > _BURST * triggers.plan.size


@inner
def _doubt(triggers: Triggers, work: Work, reading_time: float) -> float:
    """By how much the time of the changes of sign since the last reading may be wrong.

    A margin that jumps past zero is located exactly. One that creeps past it is as late as it is slow.
    """
    margins, doubts, largest = triggers.margins, triggers.doubts, 0.0
    before, now, errors = margins.before, margins.after, margins.within
    call(triggers.plan.errors, reading_time, work.y, margins.p, errors)
    for j in range(margins.size):
        if sign(before[j]) == sign(now[j]):
            if now[j] != 0:
                doubts[j] = 0.0
            continue
        if before[j] != 0:  # one that leaves zero keeps the doubt with which it came there
            doubts[j] = errors[j] / abs(now[margins.size + j]) if abs(now[j]) < errors[j] else 0.0
        largest = max(largest, doubts[j])
    return largest


@inner
def _judge(
    triggers: Triggers,
    work: Work,
    margins: Pointer,
    t: float,
    reading_time: float,
    doubt: float,
    spared_until: float,
) -> int:
    """Add the pulse of each condition that has turned true. At the very start one may be undefined, as 0/0 is.

    One that must hold, and has turned false, loses its waiting pulses, except any that is due by `spared_until`.
    """
    plan, p, has_risen = triggers.plan, triggers.margins.p, False
    call(plan.judge, t, margins, p, triggers.truths)
    for i in range(plan.size):
        if math.isnan(triggers.truths[i]) and t > _MOMENT * triggers.end:
            return UNDEFINED_TRIGGER
        held, holds = triggers.held[i] > 0, triggers.truths[i] > 0
        triggers.held[i] = holds
        if held and not holds and triggers.table[i * _COLUMNS + _MUST_HOLD]:
            call_off(triggers.waiting, i, spared_until)
        if held or not holds:
            continue
        if doubt > 0.1 * max(t, 1e-3 * triggers.end):
            return UNRESOLVED_TRIGGER
        if 0 < t - triggers.risen[i] < _MOMENT * t:
            return CHATTER
        if not has_risen:
            call(plan.delays, reading_time, work.y, p, triggers.delays)
            triggers.lateness[0] += doubt
        triggers.risen[i], has_risen = t, True
        if not triggers.delays[i] >= 0:
            return BAD_DELAY
        due = t + triggers.delays[i]
        if due < triggers.end and not join(triggers.waiting, i, due, reading_time, work.y):
            return TOO_MANY_WAITING
    return OK
