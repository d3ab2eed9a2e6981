"""R's built-ins for matrices and arrays."""

import math
from collections.abc import Sequence

import numpy as np

from ...model.expression import ONE, Node, number
from ..program import arrays
from ..program.baseline_values import eigenvalues, of_matrix
from ..program.library import Apply, Library
from ..program.machine import Machine
from ..program.values import Arguments, Array, Items, Unsupported, Value, cells_of
from .indexing import NOT_AVAILABLE, picked
from .vectors import FRAME, counted, gathered, length_of, names_of, texts

LIBRARY = Library()


def _laid_out(machine: Machine, data: Value, shape: Sequence[int], order: str, labels: Value) -> Array:
    machine.make_room(shape)
    cells = cells_of(machine.flat(data or NOT_AVAILABLE))
    if machine.is_unknown(data) and math.prod(shape) > 1:
        raise Unsupported(machine.why_unknown(data))
    if not cells.size:
        raise Unsupported("fills a matrix from nothing")
    named = [texts(machine, own) for own in labels.items] if isinstance(labels, Items) else ()
    return labelled_axes(Array(np.resize(cells, math.prod(shape)).reshape(shape, order=order)), named)  # type: ignore[call-overload]


def labelled_axes(array: Array, labels: Sequence[Sequence[str]]) -> Array:
    if labels and (
        len(labels) != array.cells.ndim
        or any(len(own) not in (0, size) for own, size in zip(labels, array.cells.shape, strict=True))
    ):
        raise Unsupported("gives an array names that do not fit it")
    return Array(array.cells, labels if any(labels) else ())


@LIBRARY.define("matrix")
def _matrix(machine: Machine, arguments: Arguments) -> Value:
    data, rows, columns, by_row, labels = arguments.completed("data", "nrow", "ncol", "byrow", "dimnames")
    height, width = (machine.integer(own) if own else 0 for own in (rows, columns))
    if not (height and width):
        size = len(counted(machine, data or NOT_AVAILABLE))
        height = height or math.ceil(size / (width or 1))
        width = width or math.ceil(size / (height or 1))
    return _laid_out(
        machine, data, (height, width), "C" if by_row and machine.constant(by_row) else "F", labels
    )


@LIBRARY.define("array")
def _array(machine: Machine, arguments: Arguments) -> Value:
    data, sizes, labels = arguments.match("data", "dim", "dimnames")
    shape = [machine.integer(own) for own in machine.flat(sizes)] if sizes else [len(counted(machine, data))]
    return _laid_out(machine, data, shape, "F", labels)


def _matrix_of(machine: Machine, value: Value) -> Array:
    """A vector is a column."""
    cells = machine.sized(value)
    if cells.ndim > 2:
        raise Unsupported("has an array of more than two axes where a matrix belongs")
    if isinstance(value, Items):
        return Array(cells.reshape(len(value.items), -1).T, [(), value.names] if value.kind == FRAME else ())
    if cells.ndim < 2:
        return Array(cells.reshape(cells.size, 1), [names_of(value), ()] if names_of(value) else ())
    return Array(cells, value.labels if isinstance(value, Array) else ())


@LIBRARY.define("as.matrix", "data.matrix")
def _as_matrix(machine: Machine, arguments: Arguments) -> Value:
    (value,) = arguments.match("x")
    return value if isinstance(value, Node) else _matrix_of(machine, value)


@LIBRARY.define("t")
def _transpose(machine: Machine, arguments: Arguments) -> Value:
    matrix = _matrix_of(machine, arguments.match("x")[0])
    return Array(matrix.cells.T, matrix.labels[::-1])


@LIBRARY.define("%*%")
def _product(machine: Machine, arguments: Arguments) -> Value:
    """A vector is a row or a column, whichever fits."""
    left, right = (np.atleast_1d(machine.sized(own)) for own in arguments.match("x", "y"))
    if left.ndim == 1:
        left = left.reshape(1, -1) if len(left) == len(right) else left.reshape(-1, 1)
    if right.ndim == 1:
        right = right.reshape(-1, 1) if len(right) == left.shape[-1] else right.reshape(1, -1)
    return arrays.wrapped(arrays.product(machine, Array(left), Array(right)))


@LIBRARY.define("outer", "%o%")
def _outer(machine: Machine, arguments: Arguments) -> Value:
    first, second, function = arguments.match("X", "Y", "FUN")
    rows, columns = arrays.vector(machine, first), arrays.vector(machine, second)
    machine.make_room([len(rows), len(columns)])
    function = _function(machine, function or "*", arguments)
    result = machine.call(
        function, gathered(rows * len(columns)), gathered([own for own in columns for _ in rows])
    )
    return Array(arrays.reshaped(machine, machine.sized(result), (len(rows), len(columns))))


@LIBRARY.define("diag")
def _diag(machine: Machine, arguments: Arguments) -> Value:
    value, rows, _ = arguments.match("x", "nrow", "ncol")
    cells = machine.sized(value or ONE)
    if cells.ndim == 2:
        return Array(np.diagonal(cells).copy())
    if cells.size > 1:
        return arrays.diagonal(machine, list(cells.flat))
    size = machine.integer(rows or value)
    machine.make_room([size])
    return arrays.diagonal(machine, [cells.item() if rows else ONE] * size)


def _binding(axis: int) -> Apply:
    def bind(machine: Machine, arguments: Arguments) -> Value:
        given = [
            (name, machine.sized(own))
            for name, own in zip(arguments.names, arguments.values, strict=True)
            if own is not None
        ]
        if any(isinstance(own, Items) for own in arguments.values) or not given:
            raise Unsupported("joins lists or data frames")
        length = max(cells.shape[1 - axis] if cells.ndim == 2 else cells.size for _, cells in given)
        pieces = [
            cells if cells.ndim == 2 else np.expand_dims(np.resize(cells, length), axis) for _, cells in given
        ]
        joined = arrays.joined(machine, pieces, axis)
        labels = [[name for name, _ in given], next(filter(None, map(names_of, arguments.values)), ())]
        labels = [
            own if any(own) and len(own) == size else ()
            for own, size in zip(labels[:: 1 - 2 * axis], joined.cells.shape, strict=True)
        ]
        return labelled_axes(joined, labels)

    return bind


LIBRARY.define("rbind")(_binding(0))
LIBRARY.define("cbind")(_binding(1))


def _shape(machine: Machine, value: Value) -> tuple[int, ...]:
    if isinstance(value, Items) and value.kind == FRAME and value.items:
        return length_of(machine, value.items[0]), len(value.items)
    return machine.sized(value).shape


@LIBRARY.define("dim")
def _dim(machine: Machine, arguments: Arguments) -> Value:
    """The second argument is odin's."""
    value, axis = arguments.match("x", "axis")
    sizes = gathered([number(size) for size in _shape(machine, value)])
    return picked(machine, sizes, [axis], "[") if axis else sizes


LIBRARY.define("nrow", "NROW")(
    lambda machine, arguments: number((*_shape(machine, arguments.match("x")[0]), 1)[0])
)
LIBRARY.define("ncol", "NCOL")(
    lambda machine, arguments: number((*_shape(machine, arguments.match("x")[0]), 1, 1)[1])
)


@LIBRARY.define("dim<-")
def _set_dim(machine: Machine, arguments: Arguments) -> Value:
    value, sizes = arguments.match("x", "value")
    return Array(
        arrays.reshaped(
            machine,
            machine.sized(value),
            [machine.integer(own) for own in machine.flat(sizes)] if sizes else [-1],
        )
    )


@LIBRARY.define("diag<-")
def _set_diag(machine: Machine, arguments: Arguments) -> Value:
    value, new = arguments.match("x", "value")
    matrix = _matrix_of(machine, value)
    cells = matrix.cells.copy()
    np.fill_diagonal(cells, machine.cells(new))
    return Array(cells, matrix.labels)


@LIBRARY.define("eigen")
def _eigen(machine: Machine, arguments: Arguments) -> Value:
    def largest_first(numbers: np.ndarray) -> np.ndarray:
        found = eigenvalues(numbers)
        return found[
            np.argsort(
                -(found if (numbers == numbers.T).all() else np.abs(np.linalg.eigvals(numbers))),
                kind="stable",
            )
        ]

    values = of_matrix(
        machine, arguments.match("x", ignoring=["only.values"])[0], largest_first, "eigen()", "eigenvalue"
    )
    return Items([values, machine.unknown("asks for eigenvectors")], ["values", "vectors"])


LIBRARY.define("solve")(
    lambda machine, arguments: of_matrix(
        machine, arguments.match("a")[0], np.linalg.inv, "solve()", "inverse"
    )
)
LIBRARY.add_passed_over("Re")


def _along(name: str, axis: int) -> Apply:
    return lambda machine, arguments: arrays.reduced(
        machine, name, _matrix_of(machine, arguments.match("x")[0]), axis
    )


for _name, _axis in (("rowSums", 1), ("colSums", 0), ("rowMeans", 1), ("colMeans", 0)):
    LIBRARY.define(_name)(_along(_name[3:-1].lower(), _axis))


def _function(machine: Machine, given: Value, arguments: Arguments) -> Value:
    return (
        machine.language.function_named(machine, given, arguments.scope) if isinstance(given, str) else given
    )


@LIBRARY.define("sweep")
def _sweep(machine: Machine, arguments: Arguments) -> Value:
    array, margin, values, function = arguments.match("x", "MARGIN", "STATS", "FUN")
    cells, axis = machine.sized(array), machine.integer(margin) - 1
    along = cells_of(arrays.vector(machine, values)).reshape(
        [-1 if own == axis else 1 for own in range(cells.ndim)]
    )
    return machine.call(
        _function(machine, function or "-", arguments), array, Array(np.broadcast_to(along, cells.shape))
    )


@LIBRARY.define("crossprod")
def _crossprod(machine: Machine, arguments: Arguments) -> Value:
    left, right = arguments.match("x", "y")
    return machine.call(LIBRARY["%*%"], machine.call(LIBRARY["t"], left), right or left)
