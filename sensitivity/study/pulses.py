"""The entries of [[pulses]]: those at set times, and those with a condition."""

from dataclasses import replace

from ..errors import InputError
from ..model.conditions import comparisons, is_condition
from ..model.expression import ZERO, Node, names_in
from ..model.scope import Binding, Scope
from ..model.system import Model, Pulse, TriggeredPulse
from .declarations import read_body, require_plain
from .model import find_state, per_state, read_time
from .section import Section

_MAX_PULSES = 1000
_TIMED_KEYS = ("at", "every")
_TRIGGERED_KEYS = ("when", "delay", "at_start", "must_hold", "values_at_trigger")


def with_pulses(model: Model, root: Section, scope: Scope) -> Model:
    timed: list[Pulse] = []
    triggered: list[TriggeredPulse] = []
    for entry in root.tables("pulses"):
        entry.allow((*_TIMED_KEYS, *_TRIGGERED_KEYS, "set"))
        entry.get("set", dict, 'the new values, like set = { S = "S + Lambda" }')
        if "when" in entry:
            triggered += _triggered(entry, scope, model)
        else:
            timed += _timed(entry, scope)
        if len(timed) > _MAX_PULSES:
            raise root.error("pulses", f"has more than the limit of {_MAX_PULSES:,} times.", "Use every = ….")
        if len(triggered) > _MAX_PULSES:
            raise root.error(
                "pulses", f"has more than the limit of {_MAX_PULSES:,} conditions.", "Use fewer."
            )
    return replace(model, pulses=tuple(timed), triggered=tuple(triggered))


def _timed(entry: Section, scope: Scope) -> list[Pulse]:
    for key in _TRIGGERED_KEYS:
        if key in entry:
            raise entry.error(key, "is only for a pulse with a condition.", "Add when = …, or remove it.")
    changes, every = per_state(entry.table("set"), scope), read_time(entry, "every", scope)
    times = entry.data.get("at", [])
    firsts = [
        read_time(Section({"at": time}, entry.source, entry.key), "at", scope)
        for time in (times if isinstance(times, list) else [times])[: _MAX_PULSES + 1]
    ]
    if not firsts and not every:
        raise entry.error(None, "does not say when it happens.", "Add every = …, at = … or when = ….")
    return [Pulse(first, every, changes) for first in firsts or [every] if first]


def _triggered(entry: Section, scope: Scope, model: Model) -> list[TriggeredPulse]:
    """One pulse; or, if the condition or the delay has an index, one for each member of that group."""
    for key in _TIMED_KEYS:
        if key in entry:
            raise entry.error(
                key,
                "cannot go with when, which says by itself when the pulse happens.",
                'To test a condition only at set times, put it in the new value: "if(I > 100, 1, 0)".',
            )
    entry.get("when", str, 'a condition in quotes, like "I > 100"')
    when = read_body(entry, "when", scope)
    delay = read_body(entry, "delay", scope) if "delay" in entry else ZERO
    table = entry.table("set")
    changes = per_state(table, scope)
    shared: dict[tuple[Node, Node], dict[str, Node]] = {}  # the changes under each condition and delay
    for name, declared in (find_state(table, key, key, scope) for key in table):
        for member in scope.bindings(declared):
            timing = _condition(entry, when, member, scope, model), _delay(entry, delay, member, scope)
            element = scope.element(name, member)
            shared.setdefault(timing, {})[element] = changes[element]
    if not shared:
        raise entry.error("set", "is empty.", "Give the new values, like set = { locked = 1 }.")
    at_start, must_hold = entry.flag("at_start", True), entry.flag("must_hold")
    return [
        TriggeredPulse(condition, own, wait, at_start, must_hold, entry.flag("values_at_trigger"))
        for (condition, wait), own in shared.items()
    ]


def _condition(entry: Section, body: Node, member: Binding, scope: Scope, model: Model) -> Node:
    with entry.at("when"):
        condition = scope.expand(body, member)
        require_plain(condition)
        if not is_condition(condition):
            raise InputError(
                "is not a condition.", 'Write it like "I > 100", and join comparisons with and, or and not.'
            )
        equalities = [test for test in comparisons(condition) if test.op in ("==", "!=")]
        tested = names_in(*equalities) if model.noise else ()
        if any(model.rates.get(name, ZERO) is not ZERO or name in model.noise for name in tested):
            raise InputError(
                "tests a changing state with == or !=, but a noisy path jumps over any exact value.",
                "Use <= or >=.",
            )
    return condition


def _delay(entry: Section, body: Node, member: Binding, scope: Scope) -> Node:
    with entry.at("delay"):
        delay = scope.expand(body, member)
        require_plain(delay)
        if delay.op == "num" and delay.value < 0:
            raise InputError(
                f"is {delay.value:g}, but must not be below zero.", "A pulse follows its condition."
            )
    return delay
