"""SBML's events as pulses: at set times if they all allow it, and otherwise each with its condition."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

from ...diagnostics import sbml as messages
from ...model.conditions import comparisons
from ...model.expression import ZERO, Node, mul, names_in
from ..pulses import DraftPulse
from .refusal import refuse
from .timetable import Timetable
from .translated import TranslatedModel
from .triggers import truth

_MOST_EVENTS = 1000  # a study takes no more pulses

MathReader = Callable[[Any], Node]  # gives an element's formula


@dataclass(frozen=True)
class Event:
    """An event as it was read. Its pulse sets what the event names, which may be no state."""

    element: Any
    pulse: DraftPulse
    priority: Node | None


def read_event(element: Any, model: TranslatedModel, read: MathReader) -> Event:
    label, trigger, changes = element.getId() or element.getName() or "(unnamed)", element.getTrigger(), {}
    for assignment in element.getListOfEventAssignments():
        name = model.symbols[assignment.getVariable()].value
        if name in changes:
            raise refuse(f"the event {label}, which sets {assignment.getVariable()} twice", element)
        changes[name] = read(assignment)
    pulse = DraftPulse(
        label,
        ZERO,
        changes,
        when=truth(read(trigger)),
        delay=read(element.getDelay()) if element.isSetDelay() else ZERO,
        at_start=not trigger.getInitialValue(),
        must_hold=not trigger.getPersistent(),
        values_at_trigger=element.getUseValuesFromTriggerTime(),
    )
    return Event(element, pulse, read(element.getPriority()) if element.isSetPriority() else None)


def pulses_of(events: list[Event], model: TranslatedModel) -> list[DraftPulse]:
    """In the order in which they act, if they fall together."""
    if len(events) > _MOST_EVENTS:
        raise refuse(f"over {_MOST_EVENTS:,} events")
    return _Events(events, model).pulses() if events else []


class _Events:
    def __init__(self, events: list[Event], model: TranslatedModel) -> None:
        self._model, self._as_read = model, events
        self._events = [replace(event, pulse=self._in_states(event)) for event in events]
        self._timetable = Timetable(model, {state for event in self._events for state in event.pulse.changes})
        self._timed = [self._timetable.pulses(event.pulse) for event in self._events]
        self._times = [[model.baseline(pulse.time) for pulse in own or ()] for own in self._timed]
        self._reads = [self._names(*event.pulse.changes.values()) for event in self._events]
        self._watches = [self._names(event.pulse.when or ZERO, event.pulse.delay) for event in self._events]
        # For each event: the comparisons of its trigger, and the events that watch what it sets.
        self._tests = [set(comparisons(model.written_out(own.pulse.when or ZERO))) for own in self._events]
        self._stirs = [
            {k for k, watched in enumerate(self._watches) if not watched.isdisjoint(event.pulse.changes)}
            for event in self._events
        ]

    def pulses(self) -> list[DraftPulse]:
        places = range(len(self._events))
        rivals = [(i, j) for i, j in combinations(places, 2) if self._interfere(i, j)]
        together = [(i, j) for i, j in rivals if self._coincide(i, j)]
        if None not in self._timed and not together:
            self._model.warnings += self._timetable.warnings
            return [pulse for own in self._timed for pulse in own or ()]
        ranks = {i: self._rank(i) for i in {i for pair in rivals for i in pair}}
        self._check_order(together, ranks)
        order = sorted(places, key=lambda i: math.inf if (rank := ranks.get(i)) is None else -rank)
        return [self._with_condition(i) for i in order]

    def _names(self, *formulas: Node) -> set[str]:
        return names_in(*map(self._model.written_out, formulas))

    def _in_states(self, event: Event) -> DraftPulse:
        """With each concentration that is held as an amount set through that amount."""
        model, pulse, changes = self._model, event.pulse, {}
        for state, value in pulse.changes.items():
            if state in model.amounts:  # if the event also resizes the compartment, its old size counts
                state, size = model.amounts[state]
                value = mul(value, size)
            if state not in model.equations:
                raise refuse(f"the event {pulse.label}, which sets something that has a rule", event.element)
            changes[state] = value
        if model.is_constant(pulse.delay) and not model.baseline(pulse.delay) >= 0:
            raise refuse(f"the event {pulse.label}, whose delay is negative or undefined", event.element)
        is_fixed = all(map(model.is_constant, pulse.changes.values()))
        return replace(pulse, changes=changes, values_at_trigger=pulse.values_at_trigger and not is_fixed)

    def _interfere(self, i: int, j: int) -> bool:
        """Whether either sets what the other sets or uses, or a third event watches what both set."""
        ours, theirs = self._events[i].pulse.changes.keys(), self._events[j].pulse.changes.keys()
        return bool(
            ours & {*theirs, *self._reads[j], *self._watches[j]}
            or theirs & {*self._reads[i], *self._watches[i]}
            or self._stirs[i] & self._stirs[j]
        )

    def _coincide(self, i: int, j: int) -> bool:
        """Whether they act at one time at the baseline; or, if that is not known, test one level in one way."""
        if self._timed[i] is not None and self._timed[j] is not None:
            return any(math.isclose(a, b, rel_tol=1e-11) for a in self._times[i] for b in self._times[j])
        ours, theirs = self._events[i].pulse, self._events[j].pulse
        return ours.delay is theirs.delay and bool(self._tests[i] & self._tests[j])

    def _rank(self, i: int) -> float | None:
        """The event's priority, which no sample may then change."""
        model, event = self._model, self._events[i]
        if event.priority is None:
            return None
        if not model.is_constant(event.priority):
            raise refuse(f"the event {event.pulse.label}, whose priority changes over time", event.element)
        model.held |= dict.fromkeys(self._names(event.priority), "a priority, which ordered the pulses")
        return model.baseline(event.priority)

    def _check_order(self, together: list[tuple[int, int]], ranks: dict[int, float | None]) -> None:
        """Without priorities SBML allows any order, but with equal ones it asks for a random order."""
        unordered = []
        for i, j in together:
            pair = f"{self._events[i].pulse.label} and {self._events[j].pulse.label}"
            if ranks[i] is None or ranks[j] is None:
                unordered.append(pair)
            elif ranks[i] == ranks[j]:
                raise refuse(
                    f"the simultaneous events {pair}, whose equal priorities ask for a random order",
                    self._events[j].element,
                )
        if unordered:
            self._model.warnings.append(messages.order_left_open(unordered))

    def _with_condition(self, i: int) -> DraftPulse:
        """Without the keys that can make no difference to it."""
        model, pulse = self._model, self._events[i].pulse
        set_by_others = {state for j, own in enumerate(self._events) if j != i for state in own.pulse.changes}
        # Others may trigger it twice before it acts, and then it changes what its own second firing reads.
        set_first = (
            set_by_others | pulse.changes.keys() if self._watches[i] & set_by_others else set_by_others
        )

        def can_change_first(names: set[str]) -> bool:
            return bool(names - model.parameters.keys() if pulse.delay is not ZERO else names & set_first)

        remembers = pulse.values_at_trigger and can_change_first(self._reads[i])
        for name in self._as_read[i].pulse.changes.keys() & model.amounts.keys():
            if remembers and can_change_first(self._names(model.amounts[name].size)):
                raise refuse(
                    f"the event {pulse.label}, which sets {name} from earlier values, in a compartment that may "
                    "be resized meanwhile",
                    self._events[i].element,
                )
        return replace(
            pulse,
            time=max((own.time for own in self._timed[i] or ()), key=model.baseline, default=ZERO),
            must_hold=pulse.must_hold and can_change_first(self._watches[i]),
            values_at_trigger=remembers,
        )
