"""The pulses that have been triggered, and have yet to act. They are kept in the order of their triggering."""

import math
from typing import NamedTuple

from .jit import Pointer, at, copy, inlined, inner
from .plan import SAME_TIME

# An entry holds when it is due, whose pulse it is, when it was triggered, and perhaps the state then.
DUE, TRIGGER, SINCE, STATE = range(4)


class Waiting(NamedTuple):
    room: int  # for how many entries
    width: int  # of each
    size: Pointer  # how many there are
    entries: Pointer


@inlined
def entry_at(waiting: Waiting, place: int) -> Pointer:
    return at(waiting.entries, place * waiting.width)


@inlined
def is_due(entry: Pointer, t: float) -> bool:
    return entry[DUE] <= t * (1 + SAME_TIME)


@inner
def join(waiting: Waiting, trigger: int, due: float, since: float, y: Pointer) -> bool:
    """Add an entry, and say whether there was room for it."""
    if waiting.size[0] == waiting.room:
        return False
    entry = entry_at(waiting, int(waiting.size[0]))
    entry[DUE], entry[TRIGGER], entry[SINCE] = due, trigger, since
    copy(y, at(entry, STATE), waiting.width - STATE)
    waiting.size[0] += 1
    return True


@inner
def leave(waiting: Waiting, place: int) -> None:
    waiting.size[0] -= 1
    behind = int(waiting.size[0]) - place
    copy(entry_at(waiting, place + 1), entry_at(waiting, place), behind * waiting.width)


@inner
def call_off(waiting: Waiting, trigger: int, spared_until: float) -> None:
    """Remove a trigger's entries, except any that is due by that time."""
    for place in range(int(waiting.size[0]) - 1, -1, -1):
        entry = entry_at(waiting, place)
        if entry[TRIGGER] == trigger and not is_due(entry, spared_until):
            leave(waiting, place)


@inner
def next_to_act(waiting: Waiting, t: float) -> int:
    """The place of the entry that is due and whose trigger is listed first; -1 if none is due."""
    chosen, first = -1, math.inf
    for place in range(int(waiting.size[0])):
        entry = entry_at(waiting, place)
        if is_due(entry, t) and entry[TRIGGER] < first:
            chosen, first = place, entry[TRIGGER]
    return chosen


@inner
def next_stop(waiting: Waiting, t: float, stop: float) -> float:
    """When the next entry is due after `t`, or `stop` if that comes first."""
    for place in range(int(waiting.size[0])):
        entry = entry_at(waiting, place)
        if not is_due(entry, t) and entry[DUE] < stop * (1 - SAME_TIME):
            stop = entry[DUE]
    return stop
