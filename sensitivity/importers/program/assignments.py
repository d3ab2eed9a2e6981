"""Assignments to a name, an entry, a field or several at once."""

from collections.abc import Sequence

from ...model.expression import Node
from . import formulas
from .labels import entry_name, labelled, lose
from .machine import Machine
from .quantities import Naming
from .selection import is_mask
from .syntax import (
    Apply,
    Assign,
    Field,
    Name,
    Reference,
    Syntax,
    Unpack,
    assigned_by,
    spelling,
)
from .values import Array, Builtin, Closure, Holder, Items, Record, Scope, Unsupported, Value


def assign(machine: Machine, target: Syntax, value: Value, scope: Scope, *, named: bool = True) -> None:
    try:
        _assign(machine, target, value, scope, named)
    except Unsupported as error:
        _lose(machine, target, str(error), scope)


def _lose(machine: Machine, target: Syntax, why: str, scope: Scope) -> None:
    """An assignment that is not followed must not leave the old value standing."""
    if isinstance(target, Unpack):
        for own in target.targets:
            assign(machine, own, machine.unknown(why), scope)
    elif isinstance(target, Apply | Field):
        whole = machine.evaluate(target.target, scope)
        if isinstance(whole, Holder) and not machine.language.copies:
            lose(machine, whole, why)
        else:
            assign(machine, target.target, machine.unknown(why), scope)


def _assign(machine: Machine, target: Syntax, value: Value, scope: Scope, named: bool) -> None:
    match target:
        case Name() | Reference():
            if isinstance(value, Closure) and not value.name:
                value.name = target.name
            value = labelled(machine, target.name, value) if named else value
            machine.journal.write(_home(target.name, scope), target.name, value)
        case Unpack():
            for own, item in zip(target.targets, _shares(machine, target, value), strict=True):
                assign(machine, own, item, scope, named=named)
        case Field():
            whole = _so_far(machine, target.target, scope)
            value = labelled(machine, target.name, value) if named else value
            _put_back(
                machine,
                target.target,
                whole,
                machine.language.with_field(machine, whole, target.name, value),
                scope,
            )
        case Apply():
            whole = _so_far(machine, target.target, scope)
            indices = machine.arguments(target, whole, scope).positional
            if named and not isinstance(whole, Builtin):
                value = _labelled_entry(machine, spelling(target.target), indices, value)
            changed = machine.language.with_entry(machine, whole, indices, target.bracket, value)
            _put_back(machine, target.target, whole, changed, scope)


def _so_far(machine: Machine, target: Syntax, scope: Scope) -> Value:
    """What is being changed. MATLAB makes a variable or a field by assigning to a part of it."""
    if isinstance(target, Name | Reference):
        owner = scope.owner(target.name)
        if not owner or (target.name in owner.omitted and machine.is_unknown(owner.variables[target.name])):
            return machine.undefined(target.name) if owner or not machine.language.grows else None
        return machine.evaluate(Name(target.name), scope)
    if isinstance(target, Field) and machine.language.grows:
        whole = _so_far(machine, target.target, scope)
        if whole is None or (
            isinstance(whole, Record) and not whole.rest and target.name not in whole.fields
        ):
            return None
    return machine.evaluate(target, scope)


def _put_back(machine: Machine, target: Syntax, whole: Value, changed: Value, scope: Scope) -> None:
    if changed is not whole:
        assign(machine, target, changed, scope, named=False)


def _labelled_entry(machine: Machine, stem: str, indices: Sequence[Value], value: Value) -> Value:
    if len(indices) == 1 and isinstance(indices[0], str):
        return labelled(machine, indices[0], value)
    if isinstance(value, Array) and value.cells.size == 1:
        value = value.cells.item()
    places = [machine.facts(own).value if isinstance(own, Node) else None for own in indices]
    if not isinstance(value, Node):
        return labelled(machine, stem, value, only_new=True) if isinstance(value, Array) else value
    if any(is_mask(machine, own) for own in indices) and formulas.is_whole(value):  # as in y(y < 0) = 0
        return value
    shown = [round(place) for place in places if place is not None and 0 <= place < 1e9]
    return machine.named(entry_name(stem, shown) if shown else stem, value, Naming.ENTRY)


def _shares(machine: Machine, target: Unpack, value: Value) -> list[Value]:
    count, first = len(target.targets), machine.language.first_index
    if isinstance(value, Node) and machine.is_unknown(value) and target.rest is None:
        return [machine.part(value, str(place + first), Naming.ENTRY) for place in range(count)]
    if machine.language.copies and count == 1:
        return [value]
    items = list(value.items if isinstance(value, Items) else machine.language.elements(machine, value))
    if target.rest is not None and len(items) >= count - 1:
        stop = len(items) - (count - 1 - target.rest)
        return [*items[: target.rest], Items(items[target.rest : stop]), *items[stop:]]
    if len(items) < count or (len(items) > count and not machine.language.copies):
        raise Unsupported(f"assigns {len(items)} values to {count} names")
    return items[:count]


def _home(name: str, scope: Scope) -> Scope:
    """Where an assignment to the name goes."""
    if name in scope.elsewhere:
        return scope.elsewhere[name]
    if not scope.shares_parent or not scope.parent or name in scope.private:
        return scope
    return scope.owner(name) or (scope.parent if name in scope.parent.used else scope)


def outer_scope(part: Assign, scope: Scope) -> Scope:
    """A scope that sees the local variables, but assigns this one where R's <<- does."""
    passing = Scope(scope)
    for name in assigned_by(part.target):
        passing.elsewhere[name] = (scope.parent and scope.parent.owner(name)) or scope.top
    return passing
