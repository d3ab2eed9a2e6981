"""SBML's events as pulses."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from ...diagnostics import imports as messages
from ...model import printing
from ...model.expression import ONE, TIME, ZERO, Node, add, build, mul, names_in, substitute, symbol, walk
from ..pulses import DraftPulse
from .document import refuse
from .translated import TranslatedModel
from .triggers import Firing, Trigger, just_after

MathReader = Callable[[Any, Mapping[str, Node]], Node]  # an element's formula, given what each id stands for


class Events:
    """The events of one model. Each must fire at times that depend on parameters alone."""

    def __init__(self, model: TranslatedModel, events: list[Any], read: MathReader) -> None:
        self._model, self._read = model, read
        self._events = [(event, self._changes(event)) for event in events]
        changed = {state for _, changes in self._events for state in changes}
        # Models often count the days in a variable of their own.
        self._clocks = {
            symbol(state): add(model.initial[state], mul(rate, TIME))
            for state, rate in model.equations.items()
            if events and state not in changed and model.is_constant(rate)
        }

    def pulses(self) -> list[DraftPulse]:
        found: list[DraftPulse] = []
        for event, changes in self._events:
            own = self._pulses_of(event, changes)
            for pulse in own:
                for other in found:
                    if self._clash(pulse, other):
                        raise refuse(
                            f"the simultaneous events {other.label} and {pulse.label}, whose order matters",
                            event,
                        )
            found += own
        return found

    def _changes(self, event: Any) -> dict[str, Node]:
        """The new value of each state that the event sets."""
        model, changes = self._model, {}
        for assignment in event.getListOfEventAssignments():
            state = model.symbols[assignment.getVariable()].value
            value = self._read(assignment, model.symbols)
            if state in model.amounts:  # if the event also resizes the compartment, its old size counts
                state, size = model.amounts[state]
                value = mul(value, size)
            if state not in model.equations:
                raise refuse(
                    f"the event {_label(event)}, which sets something that has an assignment rule", event
                )
            if state in changes:
                raise refuse(f"the event {_label(event)}, which sets {assignment.getVariable()} twice", event)
            changes[state] = value
        return changes

    def _pulses_of(self, event: Any, changes: dict[str, Node]) -> list[DraftPulse]:
        model, label = self._model, _label(event)
        test = self._in_terms_of_time(self._read(event.getTrigger(), model.symbols))
        delay = self._read(event.getDelay(), model.symbols) if event.isSetDelay() else ZERO
        not_fixed = refuse(f"the event {label}, whose trigger or delay is not a fixed time", event)
        if not names_in(model.written_out(test)) <= {*model.parameters, TIME.value}:
            raise not_fixed
        trigger = Trigger(test, self._sign, model.baseline)
        if not all(map(model.is_constant, [delay, *trigger.remainder()])):
            raise not_fixed
        if not model.baseline(delay) >= 0:
            raise refuse(f"the event {label}, whose delay is negative or undefined", event)
        if model.baseline(delay):
            if event.getUseValuesFromTriggerTime() and not all(map(model.is_constant, changes.values())):
                raise refuse(
                    f"the delayed event {label}, which uses values from when it was triggered", event
                )
            if not event.getTrigger().getPersistent() and trigger.can_fall():
                raise refuse(f"the delayed event {label}, which its trigger can call off", event)
        firings = trigger.rises(event.getTrigger().getInitialValue())
        if not all(math.isfinite(model.baseline(firing.time)) for firing in firings):
            raise refuse(f"the event {label}, whose time is infinite or undefined", event)
        self._warn(label, firings)
        pulses = []
        for firing in firings:
            outcomes = {state: self._outcome(firing, state, new) for state, new in changes.items()}
            pulses.append(DraftPulse(label, add(firing.time, delay), outcomes))
        return pulses

    def _outcome(self, firing: Firing, state: str, new: Node) -> Node:
        """The state's value after the pulse, which is its old one if the event turns out not to fire."""
        spelt_out = self._in_terms_of_time(new)
        if (later := just_after(spelt_out, self._sign)) is not spelt_out:
            new = build("if", firing.is_late, later, new)
        return build("if", firing.condition, new, symbol(state))

    def _warn(self, label: str, firings: list[Firing]) -> None:
        model = self._model
        if not firings:
            model.warnings.append(messages.event_never_fires(label))
        for firing in firings:
            if firing.condition is not ONE:
                time, condition = printing.text(firing.time), printing.text(firing.condition)
                holds = bool(model.baseline(firing.condition))
                model.warnings.append(
                    messages.event_fires_only_if(label, time, condition, holds_at_baseline=holds)
                )

    def _in_terms_of_time(self, node: Node) -> Node:
        """With changing definitions and clocks written out.

        Constants keep their names, so that editing one in the study moves the pulse.
        """
        model = self._model
        while moving := {
            symbol(name): model.definitions[name]
            for name in names_in(node) & model.definitions.keys()
            if not model.is_constant(symbol(name))
        }:
            node = substitute([node], moving)[0]
        return substitute([node], self._clocks)[0]

    def _sign(self, node: Node) -> int:
        """1 or -1 if the formula keeps that sign in every sample, and otherwise 0.

        A parameter is taken to keep the sign of its baseline, as it does within any spread.
        """
        node = self._model.written_out(node)
        signs: dict[Node, int] = {}
        for part in walk([node]):
            operands = part.args[1:] if part.op == "if" else part.args  # a condition has no sign
            own = [signs[arg] for arg in operands]
            if part.op in ("num", "sym"):
                value = part.value if part.op == "num" else self._model.parameters.get(part.value, 0)
                signs[part] = int(math.copysign(1, value)) if abs(value) > 0 else 0
            elif part.op in ("mul", "div"):
                signs[part] = math.prod(own)
            elif part.op == "neg":
                signs[part] = -own[0]
            elif part.op in ("add", "min", "max", "if") and len(set(own)) == 1:
                signs[part] = own[0]
            else:
                signs[part] = int(part.op == "exp" or (part.op in ("pow", "sqrt") and own[0] > 0))
        return signs[node]

    def _clash(self, first: DraftPulse, second: DraftPulse) -> bool:
        """Whether two pulses coincide, to within rounding, and one sets what the other sets or uses."""
        model = self._model
        if not math.isclose(model.baseline(first.time), model.baseline(second.time), rel_tol=1e-11):
            return False

        def touched(pulse: DraftPulse) -> set[str]:
            return {*pulse.changes, *names_in(*map(model.written_out, pulse.changes.values()))}

        return bool(first.changes.keys() & touched(second) or second.changes.keys() & touched(first))


def _label(event: Any) -> str:
    return event.getId() or event.getName() or "(unnamed)"
