"""R's indices: by position, by leaving out, by tests and by name."""

import math
from collections.abc import Sequence

import numpy as np

from ...model.expression import Node, number
from ..program import selection
from ..program.arrays import entry_at, grid_entry
from ..program.machine import Machine
from ..program.quantities import Naming
from ..program.values import Array, Grid, Items, Record, Slice, Unsupported, Value, cells_of
from .vectors import FRAME, entries, gathered, is_list, is_texts, names_of, texts

NOT_AVAILABLE = number(math.nan)


def places(
    machine: Machine, index: Value, size: int, names: Sequence[str] = (), *, growing: bool = False
) -> list[int]:
    if is_texts(index):
        wanted = texts(machine, index)
        known = [*(names or [""] * size), *(name for name in wanted if growing and name not in names)]
        if missing := [name for name in wanted if name not in known]:
            raise Unsupported(f'asks for "{missing[0][:60]}", which no entry is named')
        return [known.index(name) for name in wanted]
    if index is None:
        return []
    if not isinstance(index, Slice) and not selection.is_mask(machine, index):
        wanted_places = [machine.integer(cell) for cell in machine.flat(index)]
        if any(place < 0 for place in wanted_places):
            return [place for place in range(size) if -place - 1 not in wanted_places]
        index = Array(cells_of(number(place) for place in wanted_places if place))
    return selection.places(machine, index, size, growing=growing)


def picked(machine: Machine, target: Value, indices: Sequence[Value], bracket: str) -> Value:
    if isinstance(target, Node) and machine.is_unknown(target):
        return _part(machine, target, indices)
    if isinstance(target, Record):
        return machine.language.field(machine, target, texts(machine, indices[0])[0])
    if len(indices) > 1:
        return (
            _of_frame(machine, target, indices)
            if isinstance(target, Items)
            else _block(machine, target, indices)
        )
    (index,) = indices or [Slice()]
    if isinstance(index, Node) and machine.facts(index).moves:
        return entry_at(machine, machine.flat(target), index)
    if isinstance(target, Grid) and isinstance(index, Node) and machine.integer(index) > 0:
        return grid_entry(target, machine.integer(index) - 1)
    if isinstance(index, Array) and index.cells.ndim > 1 and not selection.is_mask(machine, index):
        raise Unsupported("indexes by a matrix")
    held, names = entries(machine, target), names_of(target)
    if isinstance(index, str) and index not in names and (rest := rest_of(machine, target)):
        return machine.part(rest, index, Naming.OWN)
    if isinstance(index, str) and index not in names and bracket == "[[" and is_list(target):
        return None
    chosen = places(machine, index, len(held), names)
    if bracket == "[[" and len(chosen) == 1:
        return held[chosen[0]]
    result = gathered(
        [held[place] for place in chosen],
        [names[place] for place in chosen if names],
        as_list=is_list(target),
    )
    if isinstance(result, Items) and isinstance(target, Items):
        result.kind = target.kind
    return result


def rest_of(machine: Machine, value: Value) -> Node | None:
    """An unknown among the entries, which may hold any further names."""
    held = entries(machine, value)
    unnamed = (own for name, own in zip(names_of(value) or [""] * len(held), held, strict=True) if not name)
    return next((own for own in unnamed if isinstance(own, Node) and machine.is_unknown(own)), None)


def _part(machine: Machine, whole: Node, indices: Sequence[Value]) -> Value:
    if len(indices) == 1 and isinstance(indices[0], str):
        return machine.part(whole, indices[0], Naming.OWN)
    if len(indices) == 1 and isinstance(indices[0], Array | Items):
        wanted = entries(machine, indices[0])
        return gathered(
            [_part(machine, whole, [own]) for own in wanted],
            [own if isinstance(own, str) else "" for own in wanted],
        )
    if len(indices) == 2 and isinstance(indices[1], str):
        return machine.part(machine.entry_of(whole, indices[:1]), indices[1], Naming.OWN)
    return machine.entry_of(whole, indices)


def _axes(machine: Machine, target: Value, indices: Sequence[Value]) -> list[list[int]]:
    if not isinstance(target, Array) or target.cells.ndim != len(indices):
        raise Unsupported(f"gives {len(indices)} indices to something that does not have so many axes")
    labels = target.labels or [()] * len(indices)
    return [places(machine, *axis) for axis in zip(indices, target.cells.shape, labels, strict=True)]


def _block(machine: Machine, target: Value, indices: Sequence[Value]) -> Value:
    """Axes of length 1 are dropped."""
    chosen = _axes(machine, target, indices)
    assert isinstance(target, Array)
    machine.make_room(map(len, chosen))
    cells = target.cells[np.ix_(*chosen)].squeeze()
    if not cells.ndim:
        return cells.item()
    labels = [
        [names[place] for place in own] if names else ()
        for names, own in zip(target.labels, chosen, strict=False)
        if len(own) != 1
    ]
    return Array(cells, labels if any(labels) else ())


def _of_frame(machine: Machine, frame: Items, indices: Sequence[Value]) -> Value:
    if frame.kind != FRAME or len(indices) != 2:
        raise Unsupported("gives several indices to a list")
    chosen = places(machine, indices[1], len(frame.items), frame.names)
    columns = [picked(machine, frame.items[place], indices[:1], "[") for place in chosen]
    return (
        columns[0] if len(columns) == 1 else Items(columns, [frame.names[place] for place in chosen], FRAME)
    )


def changed(machine: Machine, target: Value, indices: Sequence[Value], bracket: str, value: Value) -> Value:
    """A copy with these entries set. A vector or a list grows to hold them."""
    if len(indices) > 1:
        chosen = _axes(machine, target, indices)
        assert isinstance(target, Array)
        machine.make_room(target.cells.shape, is_copy=True)
        cells, block = target.cells.copy(), tuple(map(len, chosen))
        cells[np.ix_(*chosen)] = cells_of(_recycled(machine.flat(value), math.prod(block))).reshape(
            block, order="F"
        )
        return Array(cells, target.labels)
    (index,) = indices or [Slice()]
    if machine.is_unknown(target) and not isinstance(index, str):
        raise Unsupported(machine.why_unknown(target))
    if isinstance(target, Array | Node) and selection.is_mask(machine, index) and isinstance(value, Node):
        cells = selection.under_mask(machine, machine.cells(target), index, value)
        return Array(cells, target.labels) if isinstance(target, Array) else cells.item()
    held, names = entries(machine, target), names_of(target)
    chosen_places = places(machine, index, len(held), names, growing=True)
    if value is None and is_list(target):
        kept = [place for place in range(len(held)) if place not in chosen_places]
        return Items([held[place] for place in kept], [names[place] for place in kept if names])
    size = max([len(held), *(place + 1 for place in chosen_places)])
    machine.make_room([size], is_copy=True)
    all_names = [*names, *[""] * (size - len(names))]
    held += [NOT_AVAILABLE] * (size - len(held))
    new = [value] if bracket == "[[" and (is_list(target) or target is None) else entries(machine, value)
    for place, own in zip(chosen_places, _recycled(new, len(chosen_places)), strict=True):
        held[place] = own
    for place, name in zip(chosen_places, texts(machine, index) if is_texts(index) else (), strict=False):
        all_names[place] = name
    if isinstance(target, Array) and target.cells.ndim > 1 and size == target.cells.size:
        return Array(machine.cells(Items(held)).reshape(target.cells.shape, order="F"), target.labels)
    if isinstance(target, Items) and is_list(target):
        return Items(held, all_names if any(all_names) else (), target.kind)
    return (
        gathered(held, all_names)
        if size != 1 or not isinstance(held[0], Node) or any(all_names)
        else Array(cells_of(held))
    )


def _recycled(values: Sequence[Value], count: int) -> list[Value]:
    if count and (not values or count % len(values)):
        raise Unsupported(f"assigns {len(values)} values to {count} places")
    return [values[place % len(values)] for place in range(count)]
