"""MATLAB's indices. Every array has at least two axes, and is counted by columns from 1."""

import math
from collections.abc import Sequence

import numpy as np

from ...model.expression import ZERO, Node, number
from ..program.arrays import each, entry_at, grid_entry
from ..program.machine import Machine
from ..program.selection import is_mask, places, under_mask
from ..program.values import Array, Grid, Slice, Unsupported, Value, filled


def matrix(cells: np.ndarray) -> np.ndarray:
    """With two axes at least, and no further ones of length 1. A bare vector is a row."""
    while cells.ndim > 2 and cells.shape[-1] == 1:
        cells = cells[..., 0]
    return cells if cells.ndim > 1 else cells.reshape(1, cells.size)


def simplest(cells: np.ndarray) -> Value:
    return cells.item() if cells.size == 1 else Array(matrix(cells))


def folded(shape: Sequence[int], count: int) -> tuple[int, ...]:
    """The shape that so many indices see: the last one runs over all the remaining axes."""
    padded = (*shape, *[1] * count)
    return (*padded[: count - 1], math.prod(padded[count - 1 :]))


def picked(machine: Machine, target: Value, indices: Sequence[Value]) -> Value:
    if (
        isinstance(target, Grid)
        and len(indices) == 1
        and isinstance(indices[0], Node)
        and not machine.facts(indices[0]).moves
    ):
        return grid_entry(target, machine.integer(indices[0]) - 1)
    cells = matrix(machine.cells(target))
    if not indices:
        return target
    seen = cells.reshape(folded(cells.shape, len(indices)), order="F")
    for axis, index in enumerate(indices):
        if isinstance(index, Node) and machine.facts(index).moves:
            others = (
                picked(machine, target, [*indices[:axis], number(place + 1), *indices[axis + 1 :]])
                for place in range(seen.shape[axis])
            )
            return each(machine, lambda *cells, index=index: entry_at(machine, cells, index), *others)
    chosen = [places(machine, index, size) for index, size in zip(indices, seen.shape, strict=True)]
    machine.make_room(map(len, chosen))
    result = seen[np.ix_(*chosen)]
    if len(indices) > 1:
        return simplest(result)
    if isinstance(indices[0], Slice):
        return simplest(result.reshape(-1, 1))
    shape = matrix(machine.cells(indices[0])).shape
    if cells.ndim == 2 and cells.size > 1 and 1 in cells.shape and 1 in shape:  # a vector keeps its direction
        return simplest(result.reshape(-1, 1) if cells.shape[1] == 1 else result)
    return simplest(
        result.reshape(shape, order="F") if result.size == math.prod(shape) else result.reshape(-1, 1)
    )


def changed(machine: Machine, target: Value, indices: Sequence[Value], value: Value) -> Value:
    """A copy with these entries set. It grows to hold them, and loses those that are set to []."""
    cells = filled((0, 0), ZERO) if target is None else matrix(machine.cells(target))
    new = matrix(machine.cells(value))
    if len(indices) == 1 and is_mask(machine, indices[0]) and new.size == 1:
        return simplest(under_mask(machine, cells, indices[0], new.item()))
    if not indices:
        raise Unsupported("assigns with no index")
    shape = folded(cells.shape, len(indices))
    if not cells.size:  # then a colon takes its length from the value
        lengths = iter(
            [size for size in new.shape if size > 1]
            if sum(isinstance(own, Slice) for own in indices) < new.ndim
            else new.shape
        )
        shape = tuple(next(lengths, 1) if isinstance(own, Slice) else 0 for own in indices)
    chosen = [places(machine, index, size, growing=True) for index, size in zip(indices, shape, strict=True)]
    if not new.size and len(indices) == 1 and 1 in cells.shape:
        return simplest(
            np.delete(cells, [own for own in chosen[0] if own < cells.size], axis=int(cells.shape[0] == 1))
        )
    wanted = tuple(
        max([size, *(place + 1 for place in own)]) for size, own in zip(shape, chosen, strict=True)
    )
    machine.make_room(wanted, is_copy=True)
    grown = filled(wanted, ZERO)
    if cells.size:
        grown[tuple(map(slice, shape))] = cells.reshape(shape, order="F")
    block = tuple(map(len, chosen))
    if new.size not in (1, math.prod(block)):
        raise Unsupported(f"assigns {new.size} numbers to {math.prod(block)} places")
    grown[np.ix_(*chosen)] = new.item() if new.size == 1 else new.reshape(block, order="F")
    if wanted == shape and cells.size:
        return simplest(grown.reshape(cells.shape, order="F"))
    if len(indices) > 1:
        return simplest(grown)
    if cells.size and 1 not in cells.shape:
        raise Unsupported("lengthens a matrix by a single index")
    return simplest(grown.reshape(-1, 1) if cells.shape[0] > 1 else grown)
