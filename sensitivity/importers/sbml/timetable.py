"""Events that happen at times which depend on parameters alone, as pulses at those times."""

import math
from collections.abc import Collection

from ...diagnostics import sbml as messages
from ...model import printing
from ...model.expression import ONE, TIME, ZERO, Node, add, build, mul, names_in, substitute, symbol, walk
from ..pulses import DraftPulse
from .translated import TranslatedModel
from .triggers import Firing, Trigger, just_after


class Timetable:
    """Of one model, in which events set the states `changed`."""

    def __init__(self, model: TranslatedModel, changed: Collection[str]) -> None:
        self._model = model
        self.warnings: list[str] = []  # about the pulses that it has given
        # Models often count the days in a variable of their own.
        self._clocks = {
            symbol(state): add(model.initial[state], mul(rate, TIME))
            for state, rate in model.equations.items()
            if state not in changed and model.is_constant(rate)
        }

    def pulses(self, event: DraftPulse) -> list[DraftPulse] | None:
        """Those that do the same as a pulse with a condition; None if there are no such."""
        assert event.when
        model, test = self._model, self._in_terms_of_time(event.when)
        if not names_in(model.written_out(test)) <= {*model.parameters, TIME.value}:
            return None
        trigger = Trigger(test, self._sign, model.baseline)
        if not all(map(model.is_constant, [event.delay, *trigger.remainder()])):
            return None
        if event.delay is not ZERO and (event.values_at_trigger or (event.must_hold and trigger.can_fall())):
            return None
        firings = trigger.rises(initially=not event.at_start)
        if not all(math.isfinite(model.baseline(firing.time)) for firing in firings):
            return None
        self._warn(event.label, firings)
        pulses = []
        for firing in firings:
            outcomes = {state: self._outcome(firing, state, new) for state, new in event.changes.items()}
            pulses.append(DraftPulse(event.label, add(firing.time, event.delay), outcomes))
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
            self.warnings.append(messages.event_never_fires(label))
        for firing in firings:
            if firing.condition is not ONE:
                time, condition = printing.text(firing.time), printing.text(firing.condition)
                holds = bool(model.baseline(firing.condition))
                self.warnings.append(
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
