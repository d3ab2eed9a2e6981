"""Tests that cannot be decided while reading: both sides are read, and what they change becomes a choice."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...model.expression import ONE, ZERO, Node
from . import formulas
from .journal import ABSENT, Slot
from .machine import Machine
from .quantities import Naming
from .values import Array, Holder, Items, Record, Scope, Unsupported, Value, filled

# Variables that no program can name. The first three are 1, 0, or a formula for when they are 1.
STOPPED, BROKEN, RETURNED, RESULT = "(stopped)", "(broken)", "(returned)", "(result)"
FLAGS = (STOPPED, BROKEN, RETURNED)


def branch(machine: Machine, test: bool | Node, yes: Callable[[], Value], no: Callable[[], Value]) -> Value:
    if isinstance(test, bool):
        return yes() if test else no()
    note, journal = machine.note, machine.journal
    with journal.trial() as if_yes:
        first = yes()
    with journal.trial() as if_no:
        second = no()
    machine.note = note
    for slot in {**if_yes, **if_no}:
        before = _before(machine, slot)
        _settle(machine, slot, test, if_yes.get(slot, before), if_no.get(slot, before))
    try:
        return _merged(machine, test, first, second)
    except Unsupported as error:
        return machine.unknown(str(error))


def flag(scope: Scope, name: str) -> Node:
    value = scope.variables.get(name, ZERO)
    assert isinstance(value, Node)
    return value


def unless_stopped(machine: Machine, scope: Scope, rest: Callable[[], Value]) -> Value:
    """Read what follows a `return`, `break` or `continue`, for the cases in which that was not reached."""
    stopped = flag(scope, STOPPED)
    if stopped is ZERO:
        return rest()
    if stopped is ONE:
        return None

    def going_on() -> Value:
        for name in FLAGS:
            machine.journal.write(scope, name, ZERO)
        return rest()

    return branch(machine, stopped, lambda: ABSENT, going_on)


def _before(machine: Machine, slot: Slot) -> Any:
    if not isinstance(slot.holder, Scope):
        return slot.read()
    if slot.key in FLAGS:
        return flag(slot.holder, slot.key)
    owner = slot.holder if slot.key == RESULT else slot.holder.owner(slot.key)
    if owner:
        return Slot(owner, slot.key).read()
    return machine.undefined(slot.key) if machine.may_be_given(slot.key, slot.holder) else ABSENT


def _settle(machine: Machine, slot: Slot, test: Node, yes: Any, no: Any) -> None:
    holder, key = slot.holder, slot.key
    if key in FLAGS:
        holds = yes is test or (yes is ONE and formulas.is_test(test))
        machine.journal.write(
            holder, key, formulas.either(test, no) if holds else formulas.choice(test, yes, no)
        )
        return
    if (yes is ABSENT or no is ABSENT) and key != RESULT and _is_settled(machine, test):
        machine.journal.write(holder, key, yes if machine.constant(test) else no)
        return
    if key == "fields" and isinstance(holder, Record) and holder.rest:
        yes, no = (_with_parts(machine, holder.rest, own, yes.keys() | no.keys()) for own in (yes, no))
    try:
        value = (yes or no) if key == "lost" else _merged(machine, test, yes, no)
    except Unsupported as error:
        value = machine.unknown(str(error))
        key = key if isinstance(holder, Scope) else "lost"
    if isinstance(holder, Scope) and key != RESULT:
        value = _named(machine, key, value, (yes, no))
    machine.journal.write(holder, key, value)


def _is_settled(machine: Machine, test: Node) -> bool:
    """Whether the side that the program itself takes is known, and can stand where the two cannot be merged."""
    return not machine.equations and not machine.is_unknown(test)


def _named(machine: Machine, name: str, value: Any, sides: tuple[Any, Any]) -> Any:
    """A new choice between two sides has the name that they had."""
    is_new = isinstance(value, Node) and not any(value is side for side in sides)
    return machine.named(name, value) if is_new else value


def _merged(machine: Machine, test: Node, yes: Any, no: Any) -> Any:
    """A variable that only one side sets would stop the program on the other, so that side's value stands."""
    machine.spend(1)
    if yes is no or no is ABSENT:
        return yes
    if yes is ABSENT:
        return no
    if isinstance(yes, Holder) and yes.lost:
        return yes.lost
    if isinstance(no, Holder) and no.lost:
        return no.lost
    match yes, no:
        case Node(), Node():
            if machine.equations or not any(map(machine.is_unknown, (test, yes, no))):
                return formulas.choice(test, yes, no)
            if machine.facts(yes).essence is machine.facts(no).essence:
                return yes
            if _is_settled(machine, test):
                return yes if machine.constant(test) else no
            return machine.unknown("sets it under a test that cannot be decided")
        case np.ndarray(), np.ndarray() if yes.shape == no.shape:
            cells = filled(yes.shape, ZERO)
            for place in np.ndindex(yes.shape):
                cells[place] = _merged(machine, test, yes[place], no[place])
            return cells
        case tuple(), tuple() if len(yes) == len(no):
            return tuple(_merged(machine, test, *pair) for pair in zip(yes, no, strict=True))
        case dict(), dict():
            sides = {key: (yes.get(key, ABSENT), no.get(key, ABSENT)) for key in yes | no}
            return {
                key: _named(machine, str(key), _merged(machine, test, *own), own)
                for key, own in sides.items()
            }
        case Items(), Items() if yes.names == no.names:
            return Items(_merged(machine, test, yes.items, no.items), yes.names, yes.kind)
        case (Record(), Record()) | (Record(rest=Node()), Node()) | (Node(), Record(rest=Node())):
            return _merged_records(
                machine, test, *(own if isinstance(own, Record) else Record(rest=own) for own in (yes, no))
            )
        case Array(), Array() if yes.labels == no.labels and yes.cells.shape == no.cells.shape:
            return Array(_merged(machine, test, yes.cells, no.cells), yes.labels)
        case (Array() | Items() | Node(), Array() | Items() | Node()):
            first, second = machine.cells(yes), machine.cells(no)
            if first.size == second.size == 1:
                return _merged(machine, test, first.item(), second.item())
            if first.shape == second.shape:
                return Array(_merged(machine, test, first, second))
        case str(), str() if yes == no:
            return yes
    if _is_settled(machine, test):
        return yes if machine.constant(test) else no
    raise Unsupported("has a test whose two sides give values of different kinds or sizes")


def _merged_records(machine: Machine, test: Node, yes: Record, no: Record) -> Record:
    rest, keys = yes.rest or no.rest, yes.fields.keys() | no.fields.keys()
    sides = (_with_parts(machine, rest, own.fields, keys) if rest else own.fields for own in (yes, no))
    return Record(_merged(machine, test, *sides), rest, yes.kind)


def _with_parts(machine: Machine, rest: Node, fields: dict[Any, Value], keys: set[Any]) -> dict[Any, Value]:
    """A field that one side leaves alone is a part of the unknown rest."""
    return {
        **{key: machine.part(rest, str(key), Naming.OWN) for key in sorted(keys - fields.keys(), key=str)},
        **fields,
    }
