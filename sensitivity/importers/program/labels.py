"""The author's names, attached to values as they are assigned."""

from collections.abc import Sequence

import numpy as np

from ...model.expression import ONE, ZERO, Node, number
from .formulas import FALSE, TRUE
from .machine import Machine
from .quantities import Naming
from .values import Array, Holder, Items, Value, View

_MAX_NAMED = 1000
_LARGE_VECTOR, _LARGE_MATRIX = 100, 36
_PLAIN = (ZERO, ONE, number(-1), TRUE, FALSE)


def entry_name(stem: str, places: Sequence[int]) -> str:
    """beta2, U1_2 or C1_2."""
    return stem + ("_" if stem[-1:].isdigit() else "") + "_".join(map(str, places))


def labelled(machine: Machine, name: str, value: Value, *, only_new: bool = False) -> Value:
    """The value under this name. With `only_new`, entries that have a name already are left as they are."""
    if isinstance(value, Array) and value.cells.size == 1 and machine.language.copies and not only_new:
        alone = machine.named(name, value.cells.item())
        return Array(np.full(value.cells.shape, alone, dtype=object), value.labels) if value.names else alone
    if isinstance(value, Node):
        return machine.named(name, value)
    if isinstance(value, Array) and value.cells.size <= _MAX_NAMED:
        cells = _labelled_cells(machine, name, value.cells, only_new)
        if machine.language.copies:
            return Array(cells, value.labels)
        replace_cells(machine, value, cells)
    elif (
        isinstance(value, Items)
        and len(value.items) <= _MAX_NAMED
        and not value.names
        and any(own is not ZERO for own in value.items)
    ):
        first = machine.language.first_index
        items = tuple(
            _labelled_entry(
                machine, entry_name(name, [place]), item, only_new, large=len(value.items) > _LARGE_VECTOR
            )
            if isinstance(item, Node)
            else labelled(machine, entry_name(name, [place]), item, only_new=True)
            if isinstance(item, Items) and all(isinstance(own, Node) for own in item.items)
            else item
            for place, item in enumerate(value.items, first)
        )
        machine.spend(len(items))
        if machine.language.copies:
            return Items(items, kind=value.kind)
        machine.journal.write(value, "items", items)
    return value


def replace_cells(machine: Machine, array: Array, cells: np.ndarray) -> None:
    """Change an array in place, and with it any that it is a view of."""
    if isinstance(array, View):
        whole = array.base.cells.copy()
        whole.flat[array.own.ravel()] = cells.ravel()
        array, cells = array.base, whole
    machine.journal.write(array, "own", cells)


def lose(machine: Machine, holder: Holder, why: str) -> None:
    """It has been changed in place, in a way that was not followed."""
    machine.journal.write(holder.base if isinstance(holder, View) else holder, "lost", machine.unknown(why))


def _labelled_cells(machine: Machine, name: str, cells: np.ndarray, only_new: bool) -> np.ndarray:
    if all(cell in _PLAIN for cell in cells.flat):  # a pattern, such as an identity matrix
        return cells
    machine.spend(cells.size)
    axes = [axis for axis, size in enumerate(cells.shape) if size > 1]
    large = cells.size > (_LARGE_MATRIX if len(axes) > 1 else _LARGE_VECTOR)
    named = cells.copy()
    for place in np.ndindex(cells.shape):
        own = entry_name(name, [place[axis] + machine.language.first_index for axis in axes])
        if len(axes) < 2 or cells.item(place) is not ZERO:  # the zeros of a matrix are its pattern
            named[place] = _labelled_entry(machine, own, cells.item(place), only_new, large=large)
    return named


def _labelled_entry(machine: Machine, name: str, cell: Node, only_new: bool, *, large: bool) -> Node:
    known = machine.quantities.of.get(cell)
    if (cell is ZERO and (large or machine.equations)) or (
        only_new and known and known.naming is not Naming.NONE
    ):
        return cell
    return machine.named(name, cell, Naming.ENTRY, large=large)
