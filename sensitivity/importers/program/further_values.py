"""The numbers that a program leaves in its variables, for a model that is given elsewhere."""

import math
from collections.abc import Iterator
from dataclasses import replace

from ...diagnostics import programs as messages
from ...model.expression import Node, names_in, number
from ..draft import DraftParameter, DraftValues, ModelDraft, Note
from ..spelling import is_r0_alone
from .machine import Machine
from .naming import spelt, state_started_by
from .values import Array, Holder, Items, Record, Value


def values_of(machine: Machine) -> DraftValues:
    """Its single numbers, fields and named entries."""
    parameters: dict[str, DraftParameter] = {}
    ambiguous = set()
    for scope in machine.outer_scopes:
        for name, node in _named_numbers(machine, list(scope.variables.items())):
            own = _parameter(machine, node)
            if own and parameters.setdefault(spelt(name), own).value != own.value:
                ambiguous.add(spelt(name))
    parameters = {name: own for name, own in parameters.items() if name not in ambiguous}
    doubts = [*machine.files.doubts, *machine.doubts]
    if ambiguous:
        doubts.append(messages.several_values(sorted(ambiguous), machine.files.given[0].name))
    return DraftValues(file_name=machine.files.given[0].name, parameters=parameters, doubts=tuple(doubts))


def _named_numbers(
    machine: Machine, pairs: list[tuple[object, Value]], depth: int = 0
) -> Iterator[tuple[str, Node]]:
    for name, value in pairs:
        if not isinstance(name, str) or name.startswith("(") or name in ("nargin", "nargout") or depth > 2:
            continue
        if isinstance(value, Holder) and value.lost:
            continue
        if isinstance(value, Node):
            yield name, value
        elif isinstance(value, Record) and value.kind != "module":
            yield from _named_numbers(machine, list(value.fields.items()), depth + 1)
        elif isinstance(value, Array | Items) and value.names:
            held = value.items if isinstance(value, Items) else list(value.cells.flat)
            yield from _named_numbers(
                machine, [pair for pair in zip(value.names, held, strict=True) if pair[0]], depth + 1
            )


def _parameter(machine: Machine, node: Node) -> DraftParameter | None:
    root = machine.quantities.of.get(machine.quantities.origin(node))
    if root and root.draw:
        return replace(root.draw, note=root.note)
    value = machine.facts(node).value
    if value is None or not math.isfinite(value):
        return None
    formula = root.formula if root else node
    is_arithmetic = formula is not None and formula.op != "num" and not names_in(formula)
    return DraftParameter(
        value, arithmetic=formula if is_arithmetic else None, note=root.note if root else Note()
    )


def filled_in(draft: ModelDraft, machine: Machine) -> ModelDraft:
    """Where no call passes values to the equations, the variables of the same names stand in for them."""
    values = values_of(machine)
    gaps = [name for name, own in draft.parameters.items() if own.is_gap]
    parameters = {name: values.parameters[name] for name in gaps if name in values.parameters}
    numbers = {name: number(own.value) for name, own in values.parameters.items() if own.value is not None}
    named = {state_started_by(name): name for name in numbers if state_started_by(name) in draft.states}
    starts = (
        numbers
        if is_r0_alone(named.values())
        else numbers | {state: numbers[name] for state, name in named.items()}
    )
    initial = {
        state: starts[state] for state in draft.states if state not in draft.initial and state in starts
    }
    if not parameters and not initial:
        return draft
    doubt = messages.arguments_taken_by_name([*parameters, *(f"the start of {state}" for state in initial)])
    given = {**draft.initial, **initial}
    return replace(
        draft,
        parameters={**draft.parameters, **parameters},
        initial={state: given[state] for state in draft.states if state in given},
        doubts=(*draft.doubts, doubt),
    )
