"""A draft with its names or its clock changed, where a study could not take the source's own."""

from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from typing import Any, TypeVar

from ..diagnostics import imports as messages
from ..model.expression import TIME, Node, add, names_in, number, substitute, symbol, walk
from .draft import ModelDraft, free_name, written_out
from .pulses import DraftPulse

_Value = TypeVar("_Value")


def formulas_of(draft: ModelDraft) -> list[Node]:
    """All of them, as written."""
    return [*rates_and_pulses(draft), *draft.definitions.values(), *draft.initial.values()]


def rates_and_pulses(draft: ModelDraft) -> list[Node]:
    """The formulas that move the states."""
    return [*draft.equations.values(), *(node for pulse in draft.pulses for node in _in_pulse(pulse))]


def _in_pulse(pulse: DraftPulse) -> Iterator[Node]:
    for value in (getattr(pulse, field.name) for field in fields(pulse)):
        if isinstance(value, Node):
            yield value
        elif isinstance(value, Mapping):
            yield from value.values()


def used_by(formulas: list[Node], draft: ModelDraft) -> set[str]:
    """The names that the formulas use, directly or through definitions."""
    found = names_in(*formulas)
    queue = list(found)
    for name in queue:
        inner = [draft.definitions[name]] if name in draft.definitions else []
        if name in draft.open_definitions:
            inner += draft.open_definitions[name].arguments
        fresh = names_in(*inner) - found
        found |= fresh
        queue += fresh
    return found


def renamed(draft: ModelDraft, names: Mapping[str, str]) -> ModelDraft:
    """With each of these names changed, wherever it stands."""
    return _rewritten(draft, {symbol(old): symbol(new) for old, new in names.items()}, names)


def _rewritten(draft: ModelDraft, changes: Mapping[Node, Node], names: Mapping[str, str]) -> ModelDraft:
    def rekeyed(table: Mapping[str, _Value]) -> dict[str, _Value]:
        return {names.get(name, name): value for name, value in table.items()}

    def changed(value: Any) -> Any:
        if isinstance(value, Node):
            return substitute([value], changes)[0]
        if isinstance(value, Mapping):
            return rekeyed(dict(zip(value, substitute(value.values(), changes), strict=True)))
        return value

    return replace(
        draft,
        states=tuple(names.get(state, state) for state in draft.states),
        equations=changed(draft.equations),
        definitions=changed(draft.definitions),
        initial=changed(draft.initial),
        parameters=rekeyed(draft.parameters),
        open_definitions={
            name: replace(own, arguments=tuple(map(changed, own.arguments)))
            for name, own in rekeyed(draft.open_definitions).items()
        },
        pulses=tuple(
            replace(pulse, **{field.name: changed(getattr(pulse, field.name)) for field in fields(pulse)})
            for pulse in draft.pulses
        ),
        notes=rekeyed(draft.notes),
        initial_notes=rekeyed(draft.initial_notes),
    )


def with_constant_starts(draft: ModelDraft) -> ModelDraft:
    """In an initial value, a state stands for its own initial value and time for the start: S(0) = N - I."""
    moving = {*draft.equations, TIME.value}
    initial = dict(draft.initial)
    for _ in draft.initial:  # each pass settles at least one, unless they go round in a circle
        waiting = [state for state, start in initial.items() if used_by([start], draft) & moving]
        known = {symbol(state): start for state, start in initial.items() if state not in waiting}
        known[TIME] = number(draft.start)
        before = dict(initial)
        for state in waiting:
            (initial[state],) = substitute([written_out(initial[state], draft.definitions)], known)
        if initial == before:
            break
    return replace(draft, initial=initial)


def from_time_zero(draft: ModelDraft) -> tuple[ModelDraft, list[str]]:
    """A study's time starts at 0. Returns also what the user must be told."""
    if not draft.start:
        return draft, []
    shifted = _rewritten(draft, {TIME: add(TIME, number(draft.start))}, {})
    pulses = tuple(
        replace(pulse, time=add(pulse.time, number(-draft.start))) if pulse.time else pulse
        for pulse in shifted.pulses
    )
    end = None if draft.end is None else float(f"{draft.end - draft.start:.15g}")
    sentence = messages.clock_shifted(draft.start)
    return replace(shifted, pulses=pulses, start=0.0, end=end, comments=(*draft.comments, sentence)), [
        sentence
    ]


def with_built_in_names_free(draft: ModelDraft) -> tuple[ModelDraft, list[str]]:
    """The author's t, pi and R0 keep their names, unless a study needs these. Returns also what to tell the user.

    An R0 that the rates use is a reproduction number, which the author chose as an input, and so it stays.
    """
    names, told = {}, []
    parts = set(walk(formulas_of(draft)))
    for name, node, meaning in (
        ("t", TIME, "time"),
        ("pi", Node("pi"), "the number π"),
        ("status", None, ""),
    ):
        if name in draft.names and (node in parts or (not node and name in draft.parameters)):
            names[name] = free_name(name, draft.names)
            told.append(messages.renamed_built_in(name, names[name], meaning or "a column of the results"))
    if "R0" in draft.names - draft.equations.keys() - used_by(rates_and_pulses(draft), draft):
        if "R0" in used_by(list(draft.initial.values()), draft):
            names["R0"] = free_name("R0_initial", draft.names)
            told.append(messages.renamed_initial_r0(names["R0"]))
        elif "R0" in draft.parameters:
            names["R0"] = free_name("R0_source", draft.names)
            told.append(messages.renamed_unused_r0(names["R0"]))
    if not names:
        return draft, []
    return replace(renamed(draft, names), comments=(*draft.comments, *told)), told
