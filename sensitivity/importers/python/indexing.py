"""The indices of Python's lists and dicts, and of NumPy's arrays."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from ...diagnostics import programs as messages
from ...model.expression import Node, number
from ..program import selection
from ..program.arrays import entry_at, grid_entry
from ..program.labels import replace_cells
from ..program.machine import Machine
from ..program.quantities import Naming
from ..program.values import Array, Grid, Items, Record, Slice, Unsupported, Value, View

ELLIPSIS = Slice(step=0)


def key_of(machine: Machine, value: Value) -> Hashable:
    """A dict's key."""
    machine.spend(1)
    if isinstance(value, Items):
        return tuple(key_of(machine, own) for own in value.items)
    return value if isinstance(value, str | None) else machine.constant(value, fixing=True)


def value_of_key(key: Hashable) -> Value:
    if isinstance(key, tuple):
        return Items(map(value_of_key, key), kind="tuple")
    return number(key) if isinstance(key, float) else key  # type: ignore[return-value]


def picked(machine: Machine, target: Value, indices: Sequence[Value]) -> Value:
    index = indices[0] if len(indices) == 1 else Items(indices)
    if isinstance(target, Node) and machine.is_unknown(target):
        return (
            machine.part(target, index, Naming.OWN)
            if isinstance(index, str)
            else machine.entry_of(target, indices)
        )
    if isinstance(target, Record):
        key = key_of(machine, index)
        if key in target.fields:
            return target.fields[key]
        if target.rest:
            return picked(machine, target.rest, indices)
        raise Unsupported(f"asks for the key {str(key)[:60]}, which is not there")
    if isinstance(index, Node) and machine.facts(index).moves:
        return entry_at(machine, list(_vector(machine, target)), index)
    if isinstance(target, Grid) and isinstance(index, Node):
        return grid_entry(
            target, machine.integer(index) + (target.count if machine.integer(index) < 0 else 0)
        )
    if isinstance(target, Items):
        chosen = [
            target.items[place] for place in selection.places(machine, _single(index), len(target.items))
        ]
        return Items(chosen, kind=target.kind) if isinstance(index, Slice) else chosen[0]
    array = target if isinstance(target, Array) else Array(machine.cells(target))
    chosen_places, is_view = _places(machine, array, indices)
    if not chosen_places.ndim:
        return array.cells.flat[int(chosen_places)]
    return View(array, chosen_places) if is_view else Array(array.cells.ravel()[chosen_places])


def _vector(machine: Machine, value: Value) -> np.ndarray:
    cells = machine.cells(value)
    if cells.ndim != 1:
        raise Unsupported("picks a row by an index that changes with time")
    return cells


def _single(index: Value) -> Value:
    if not isinstance(index, Node | Slice):
        raise Unsupported("indexes a list by something that is not a number")
    return index


def positions(array: Array) -> np.ndarray:
    """The place of each entry, from which views are made."""
    return np.arange(array.cells.size).reshape(array.cells.shape)


def _places(machine: Machine, array: Array, indices: Sequence[Value]) -> tuple[np.ndarray, bool]:
    """The positions that NumPy would pick, and whether it would give a view of them."""

    def plain(index: Value) -> Any:
        if index is None or index == ELLIPSIS:
            return index and Ellipsis
        if isinstance(index, Slice):
            return slice(index.start, index.stop, index.step)
        if isinstance(index, Node):
            return machine.integer(index)
        kind = bool if selection.is_mask(machine, index) else int
        cells = machine.cells(index)
        return np.array([machine.integer(cell) for cell in cells.flat], dtype=kind).reshape(cells.shape)

    machine.make_room(array.cells.shape, is_copy=True)
    given = tuple(map(plain, indices))
    machine.make_room(
        [max(own.shape, default=1) for own in given if isinstance(own, np.ndarray) and own.ndim > 1],
        is_copy=True,
    )
    try:
        chosen = np.asarray(positions(array)[given])
    except (IndexError, OverflowError):
        raise Unsupported(
            f"has an index that does not fit an array of the shape {array.cells.shape}"
        ) from None
    machine.make_room(chosen.shape, is_copy=True)
    return chosen, not any(isinstance(own, np.ndarray) for own in given)


def change(machine: Machine, target: Value, indices: Sequence[Value], value: Value) -> Value:
    """In place, where the target is known."""
    index = indices[0] if len(indices) == 1 else Items(indices)
    if isinstance(target, Node) and machine.is_unknown(target):
        return Record({key_of(machine, index): value}, target, "dict")
    if isinstance(target, Record):
        machine.make_room([len(target.fields)], is_copy=True)
        machine.journal.write(target, "fields", {**target.fields, key_of(machine, index): value})
    elif isinstance(target, Items):
        items = list(target.items)
        machine.make_room([len(items)], is_copy=True)
        chosen = selection.places(machine, _single(index), len(items))
        new = list(machine.language.elements(machine, value)) if isinstance(index, Slice) else [value]
        if len(new) != len(chosen):
            raise Unsupported("changes the length of a list by assigning to a slice")
        for place, own in zip(chosen, new, strict=True):
            items[place] = own
        machine.journal.write(target, "items", tuple(items))
    elif isinstance(target, Array):
        if getattr(target, "base", target).may_be_integers and not is_whole(machine, value):
            machine.doubt(messages.fraction_in_whole_array(machine.files.place(machine.note)))
        replace_cells(machine, target, _changed_cells(machine, target, indices, value))
    else:
        raise Unsupported("assigns to an entry of something that has none")
    return target


def is_whole(machine: Machine, value: Value) -> bool:
    known = [machine.facts(cell).value for cell in machine.flat(value)]
    return all(own is not None and own.is_integer() for own in known)


def _changed_cells(machine: Machine, array: Array, indices: Sequence[Value], value: Value) -> np.ndarray:
    if len(indices) == 1 and selection.is_mask(machine, indices[0]) and isinstance(value, Node):
        return selection.under_mask(machine, array.cells, indices[0], value)
    chosen, _ = _places(machine, array, indices)
    cells, new = array.cells.copy(), machine.sized(value) if chosen.size > 1 else machine.cells(value)
    try:
        cells.flat[chosen.ravel()] = np.broadcast_to(
            new.squeeze() if new.ndim > chosen.ndim else new, chosen.shape
        ).ravel()
    except ValueError:
        raise Unsupported(f"assigns {new.size} numbers to {chosen.size} places") from None
    return cells
