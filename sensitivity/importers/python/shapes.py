"""NumPy's functions that rearrange, join and split arrays."""

from collections.abc import Callable

import numpy as np

from ...model.expression import ZERO, Node
from ..program import arrays
from ..program.library import Apply, Library
from ..program.machine import Machine
from ..program.values import Arguments, Array, Builtin, Items, Unsupported, Value, View
from .indexing import positions

SHAPES = Library()


def _rearranging(rearrange: Callable[..., np.ndarray], *formals: str, is_view: bool = True) -> Apply:
    """NumPy's own function says where each entry goes, given the positions and any whole numbers."""

    def apply(machine: Machine, arguments: Arguments) -> Value:
        value, *settings = arguments.match("a", *formals)
        if isinstance(value, Node) and not formals:
            return value
        array = (
            as_array(machine, value)
            if not isinstance(value, Node) or is_view
            else Array(machine.cells(value))
        )
        whole = [
            own
            if isinstance(own, str | None)
            else machine.integer(own)
            if isinstance(own, Node)
            else sizes_in(machine, own)
            for own in settings
        ]
        if rearrange in (np.tile, np.repeat):
            counts = [int(own) for own in np.atleast_1d(whole[0] or 0)]
            machine.make_room([array.cells.size, *(counts if rearrange is np.tile else [max(counts)])])
        try:
            chosen = rearrange(positions(array), *whole)
        except (ValueError, TypeError, OverflowError):
            raise Unsupported("rearranges an array in a way that does not fit it") from None
        machine.make_room(chosen.shape)
        if not chosen.ndim:
            return array.cells.item()
        return View(array, chosen) if is_view else Array(array.cells.ravel()[chosen])

    return apply


SHAPES.define("transpose")(_rearranging(np.transpose))
SHAPES.define("squeeze")(_rearranging(np.squeeze))
SHAPES.define("atleast_1d")(_rearranging(np.atleast_1d))
SHAPES.define("ravel")(_rearranging(np.ravel, "order"))
SHAPES.define("flatten")(_rearranging(np.ravel, "order", is_view=False))
SHAPES.define("flip")(_rearranging(np.flip, "axis"))
SHAPES.define("roll")(_rearranging(np.roll, "shift", "axis", is_view=False))
SHAPES.define("tile")(_rearranging(np.tile, "reps", is_view=False))
SHAPES.define("repeat")(_rearranging(np.repeat, "repeats", "axis", is_view=False))
_reshaped = _rearranging(
    lambda places, shape, order: places.reshape(shape, order=order or "C"), "shape", "order"
)


@SHAPES.define("reshape")
def _reshape(machine: Machine, arguments: Arguments) -> Value:
    """As a method, it may be given the sizes one by one."""
    value, *sizes = arguments.positional or [None]
    return machine.call(
        Builtin("reshape", _reshaped),
        value,
        *([Items(sizes)] if len(sizes) > 1 else sizes),
        named=arguments.named,
    )


def _joining(prepare: Callable[[np.ndarray], np.ndarray], usual_axis: int | None = 0) -> Apply:
    def join(machine: Machine, arguments: Arguments) -> Value:
        given, axis = arguments.match("arrays", "axis")
        pieces = [prepare(machine.cells(own)) for own in machine.language.elements(machine, given)]
        if "axis" in arguments.named and axis is None:
            return arrays.joined(machine, [own.ravel() for own in pieces], 0)
        along = machine.integer(axis) if axis else usual_axis
        return arrays.joined(
            machine, pieces, along if along is not None else int(bool(pieces) and pieces[0].ndim > 1)
        )

    return join


SHAPES.define("concatenate")(_joining(np.atleast_1d))
SHAPES.define("hstack")(_joining(np.atleast_1d, None))
SHAPES.define("vstack")(_joining(np.atleast_2d))
SHAPES.define("column_stack")(_joining(lambda cells: cells.reshape(-1, 1) if cells.ndim < 2 else cells, 1))


@SHAPES.define("stack")
def _stack(machine: Machine, arguments: Arguments) -> Value:
    given, axis = arguments.match("arrays", "axis")
    cells, place = machine.sized(given), machine.integer(axis or ZERO)
    if not -cells.ndim <= place < cells.ndim:
        raise Unsupported("names an axis that the array does not have")
    return Array(np.moveaxis(cells, 0, place).copy())


@SHAPES.define("append")
def _append(machine: Machine, arguments: Arguments) -> Value:
    first, second = arguments.match("arr", "values")
    return arrays.joined(machine, [machine.sized(first).ravel(), machine.cells(second).ravel()], 0)


@SHAPES.define("split", "array_split")
def _split(machine: Machine, arguments: Arguments) -> Value:
    value, cuts = arguments.match("ary", "indices_or_sections")
    array = as_array(machine, value)
    sections = machine.integer(cuts) if isinstance(cuts, Node) else sizes_in(machine, cuts)
    if not array.cells.ndim or (isinstance(sections, int) and not 0 < sections <= array.cells.size):
        raise Unsupported("splits an array into more parts than it has")
    return Items(View(array, own) for own in np.array_split(positions(array), sections))


def sizes_in(machine: Machine, value: Value) -> list[int]:
    return [machine.integer(own) for own in machine.flat(value)]


def as_array(machine: Machine, value: Value) -> Array:
    return value if isinstance(value, Array) else Array(machine.sized(value))


@SHAPES.define("r_")
def _row(machine: Machine, arguments: Arguments) -> Value:
    """It is indexed, and not called."""
    return arrays.joined(machine, [np.atleast_1d(machine.cells(own)) for own in arguments.values], 0)
