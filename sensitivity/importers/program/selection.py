"""Indices as positions from 0, whatever the language counts from."""

import numpy as np

from ...model.expression import Node
from . import formulas
from .arrays import where
from .machine import Machine
from .values import Array, Slice, Unsupported, Value


def is_mask(machine: Machine, index: Value) -> bool:
    """Whether it is made of tests, as in y(y < 0)."""
    if not isinstance(index, Array | Node):
        return False
    cells = machine.cells(index)
    return bool(cells.size) and all(formulas.is_test(machine.facts(cell).essence) for cell in cells.flat)


def places(machine: Machine, index: Value, size: int, *, growing: bool = False) -> list[int]:
    """The positions that an index picks along an axis. With `growing`, they may lie past its end."""
    if isinstance(index, Slice):
        if index.step == 0:
            raise Unsupported("has a slice with a step of 0")
        return list(range(size)[index.start : index.stop : index.step])
    cells = machine.flat(index)
    if is_mask(machine, index):
        if len(cells) != size:
            raise Unsupported("picks entries by a list of tests of another length")
        return [place for place, cell in enumerate(cells) if machine.constant(cell, fixing=True)]
    first = machine.language.first_index
    chosen = [machine.integer(cell) - first for cell in cells]
    for place in chosen:
        if place < (0 if first else -size) or (place >= size and not growing):
            raise Unsupported(f"asks for entry {place + first} where there are {size}")
    return [place + size if place < 0 else place for place in chosen]


def under_mask(machine: Machine, cells: np.ndarray, mask: Value, new: Node) -> np.ndarray:
    """With `new` wherever the test holds, which may change with the states."""
    tests = machine.cells(mask)
    if tests.size != cells.size:
        raise Unsupported("picks entries by a list of tests of another length")
    return machine.cells(
        where(machine, Array(tests.reshape(cells.shape, order=machine.language.order)), new, Array(cells))
    )
