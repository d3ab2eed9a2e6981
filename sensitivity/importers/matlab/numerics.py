"""MATLAB's built-ins for numbers and arrays."""

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from ...model.expression import ONE, ZERO, Node, number
from ..program import arrays, formulas
from ..program.baseline_values import eigenvalues, of_matrix
from ..program.calls import call_unknown
from ..program.library import Apply, Library, truth
from ..program.machine import Machine
from ..program.values import Arguments, Array, Grid, Items, Record, Unsupported, Value, cells_of
from .indexing import folded, matrix, simplest

LIBRARY = Library()
LIBRARY.add_mathematics()
LIBRARY.add_passed_over("double single real full sparse")
LIBRARY.on_each_entry("logical", lambda x: Node("!=", (x, ZERO)))
LIBRARY.add_unsupported(
    "which a study cannot express",
    "atan2 erf erfc gamma gammaln beta factorial nchoosek normcdf gamcdf gampdf integral quad quadgk "
    "trapz fzero fsolve expm det spline pchip ppval deval conv",
)
LIBRARY.add_unsupported("which is random", "rand randn randi normrnd poissrnd binornd exprnd gamrnd lognrnd")
for _name, _operation in {
    "round": formulas.rounded_away,
    "fix": formulas.truncated,
    "heaviside": formulas.step,
}.items():
    LIBRARY.on_each_entry(_name, _operation)
for _name, _operator in {
    "mod": "%%",
    "power": "^",
    "times": "*",
    "rdivide": "/",
    "plus": "+",
    "minus": "-",
    "and": "&",
    "or": "|",
}.items():
    LIBRARY.on_each_entry(_name, formulas.OPERATORS[_operator], 2)
LIBRARY.on_each_entry("not", formulas.OF_ONE_NUMBER["(not)"])
LIBRARY.on_each_entry("rem", formulas.remainder, 2)


def shape_of(machine: Machine, value: Value) -> tuple[int, ...]:
    if isinstance(value, Grid | Items | str):
        return 1, value.count if isinstance(value, Grid) else len(
            value.items if isinstance(value, Items) else value
        )
    return (1, 1) if isinstance(value, Record) and not value.rest else matrix(machine.sized(value)).shape


def _joining(axis: int) -> Apply:
    def join(machine: Machine, arguments: Arguments) -> Value:
        values = arguments.values
        if len(values) == 1:
            return values[0]
        if values and all(isinstance(own, str) for own in values) and axis:
            machine.spend(sum(map(len, values)))  # type: ignore[arg-type]
            return "".join(values)  # type: ignore[arg-type]
        pieces = [piece for own in values if (piece := matrix(machine.cells(own))).size]
        return (
            simplest(arrays.joined(machine, pieces, axis).cells)
            if pieces
            else arrays.constant_array(machine, (0, 0), ZERO)
        )

    return join


LIBRARY.define("(rows)", "vertcat")(_joining(0))
LIBRARY.define("(row)", "horzcat")(_joining(1))


@LIBRARY.define("(table of cells)")
def _table_of_cells(machine: Machine, arguments: Arguments) -> Value:
    raise Unsupported("takes it from a table of cells, which is not read")


@LIBRARY.define("(end)")
def _end(machine: Machine, arguments: Arguments) -> Value:
    if not machine.indexed:
        raise Unsupported("has an `end` outside any index")
    target, axis, count = machine.indexed[-1]
    return number(folded(shape_of(machine, target), count)[axis])


@LIBRARY.define("(range)", "colon")
def _range(machine: Machine, arguments: Arguments) -> Value:
    first, step, last = arguments.match("first", "step", "last")
    return (
        arrays.stepping(machine, first, ONE, step)
        if last is None
        else arrays.stepping(machine, first, step, last)
    )


@LIBRARY.define("linspace")
def _linspace(machine: Machine, arguments: Arguments) -> Value:
    first, last, count = arguments.match("first", "last", "count")
    return arrays.between(
        machine, first, last, 100 if count is None else int(machine.constant(count, fixing=True))
    )


@LIBRARY.define("(transpose)", "transpose")
def _transpose(machine: Machine, arguments: Arguments) -> Value:
    (value,) = arguments.match("array")
    # A long grid holds times, whose direction does not matter.
    if isinstance(value, Node | Items) or (isinstance(value, Grid) and value.count > 1000):
        return value
    return Array(matrix(machine.cells(value)).T)


def _sizes(machine: Machine, values: Sequence[Value]) -> list[int]:
    sizes = [machine.integer(cell) for value in values for cell in machine.flat(value)]
    return sizes * 2 if len(sizes) == 1 else sizes or [1, 1]


def _constant(node: Node) -> Apply:
    def make(machine: Machine, arguments: Arguments) -> Value:
        return Array(matrix(arrays.constant_array(machine, _sizes(machine, arguments.values), node).cells))

    return make


LIBRARY.define("zeros")(_constant(ZERO))
LIBRARY.define("true")(_constant(formulas.TRUE))
LIBRARY.define("false")(_constant(formulas.FALSE))
LIBRARY.define("ones")(_constant(ONE))
LIBRARY.define("NaN", "nan")(_constant(number(float("nan"))))


@LIBRARY.define("eye")
def _eye(machine: Machine, arguments: Arguments) -> Value:
    identity = arrays.constant_array(machine, _sizes(machine, arguments.values)[:2], ZERO)
    np.fill_diagonal(identity.cells, ONE)
    return identity


@LIBRARY.define("diag")
def _diag(machine: Machine, arguments: Arguments) -> Value:
    value, offset = arguments.match("array", "offset")
    cells, shift = matrix(machine.sized(value)), 0 if offset is None else machine.integer(offset)
    if 1 in cells.shape:
        return arrays.diagonal(machine, list(cells.flat), shift)
    return simplest(np.diagonal(cells, shift).reshape(-1, 1))


@LIBRARY.define("reshape")
def _reshape(machine: Machine, arguments: Arguments) -> Value:
    value, *sizes = arguments.values or [None]
    shape = [
        size for own in sizes for size in ([machine.integer(cell) for cell in machine.flat(own)] or [-1])
    ]
    return simplest(arrays.reshaped(machine, machine.sized(value), shape))


@LIBRARY.define("repmat")
def _repmat(machine: Machine, arguments: Arguments) -> Value:
    value, *sizes = arguments.values or [None]
    cells, counts = matrix(machine.cells(value)), _sizes(machine, sizes)
    machine.make_room([cells.size, *counts])
    return simplest(np.tile(cells.reshape(cells.shape + (1,) * (len(counts) - cells.ndim)), counts))


@LIBRARY.define("size")
def _size(machine: Machine, arguments: Arguments) -> Value:
    value, axis = arguments.match("array", "axis")
    shape = shape_of(machine, value)
    if axis is not None:
        place = machine.integer(axis) - 1
        return number(shape[place] if 0 <= place < len(shape) else 1)
    if arguments.wanted > 1:
        return Items(map(number, folded(shape, arguments.wanted)), kind="tuple")
    return simplest(np.array([number(size) for size in shape], dtype=object))


def _of_shape(measure: Callable[[tuple[int, ...]], Node]) -> Apply:
    return lambda machine, arguments: measure(shape_of(machine, arguments.match("array")[0]))


LIBRARY.define("numel")(_of_shape(lambda shape: number(math.prod(shape))))
LIBRARY.define("length")(_of_shape(lambda shape: number(max(shape) if all(shape) else 0)))
LIBRARY.define("isempty")(_of_shape(lambda shape: truth(not all(shape))))
LIBRARY.define("cumsum")(
    lambda machine, arguments: arrays.running_totals(machine, arguments.match("array")[0])
)


def _reduction(name: str) -> Apply:
    def reduce(machine: Machine, arguments: Arguments) -> Value:
        if arguments.wanted > 1:
            raise Unsupported(f"asks {name}() for a position")
        if name in ("min", "max"):
            value, other, axis = arguments.match("array", "other", "axis")
            if other is not None and axis is None:
                return arrays.each(machine, formulas.function(name), value, other)
        else:
            value, axis = arguments.match("array", "axis")
        if axis == "all" or (axis is None and sum(size > 1 for size in shape_of(machine, value)) < 2):
            return arrays.reduced(machine, name, value)
        cells = matrix(machine.sized(value))
        along = (
            next(place for place, size in enumerate(cells.shape) if size > 1)
            if axis is None
            else machine.integer(axis) - 1
        )
        return simplest(machine.cells(arrays.reduced(machine, name, Array(cells), along, keep=True)))

    return reduce


for _name in arrays.REDUCTIONS:
    LIBRARY.define(_name)(_reduction(_name))


@LIBRARY.define("dot")
def _dot(machine: Machine, arguments: Arguments) -> Value:
    first, second = (Items(arrays.vector(machine, own)) for own in arguments.match("first", "second"))
    return arrays.wrapped(arrays.product(machine, first, second))


@LIBRARY.define("interp1")
def _interp1(machine: Machine, arguments: Arguments) -> Value:
    knots, heights, at, method, beyond = arguments.match("x", "v", "xq", "method", "extrapolation")
    if machine.is_unknown(knots) or machine.is_unknown(heights):
        return call_unknown(machine, "interp1", [at], (knots, heights))
    if method not in (None, "linear", "previous"):
        raise Unsupported("interpolates by a method other than 'linear' and 'previous'")
    if beyond == "extrap":
        return arrays.interpolated(
            machine, at, knots, heights, method if method == "previous" else "extrapolate"
        )
    return arrays.interpolated(
        machine, at, knots, heights, method or "linear", (beyond, beyond), is_undefined_outside=beyond is None
    )


@LIBRARY.define("eig")
def _eig(machine: Machine, arguments: Arguments) -> Value:
    """MATLAB sorts them for a symmetric matrix, and promises no order for any other."""
    if arguments.wanted > 1:
        raise Unsupported("asks for eigenvectors")
    found = of_matrix(
        machine, arguments.match("A")[0], lambda numbers: np.sort(eigenvalues(numbers)), "eig()", "eigenvalue"
    )
    return simplest(machine.cells(found).reshape(-1, 1))


LIBRARY.define("inv")(
    lambda machine, arguments: of_matrix(machine, arguments.match("A")[0], np.linalg.inv, "inv()", "inverse")
)
LIBRARY.define("isnumeric")(
    lambda machine, arguments: truth(isinstance(arguments.match("A")[0], Node | Array | Grid))
)
LIBRARY.define("isscalar")(_of_shape(lambda shape: truth(shape == (1, 1))))


@LIBRARY.define("isnan")
def _is_undefined(machine: Machine, arguments: Arguments) -> Value:
    return arrays.is_undefined(machine, arguments.match("A")[0])


@LIBRARY.define("find")
def _find(machine: Machine, arguments: Arguments) -> Value:
    value, count, direction = arguments.match("X", "n", "direction")
    if count is ONE and any(machine.facts(test).moves for test in arrays.vector(machine, value)):
        tests = list(enumerate(arrays.vector(machine, value), 1))[:: 1 if direction == "last" else -1]
        return functools.reduce(
            lambda other, own: formulas.choice(own[1], number(own[0]), other), tests[1:], number(tests[0][0])
        )
    found = [
        number(place)
        for place, test in enumerate(arrays.vector(machine, value), 1)
        if machine.constant(test, fixing=True)
    ]
    if count is not None:
        found = found[-machine.integer(count) :] if direction == "last" else found[: machine.integer(count)]
    return simplest(cells_of(found).reshape((-1, 1) if shape_of(machine, value)[0] > 1 else (1, len(found))))


LIBRARY.define("diff")(lambda machine, arguments: arrays.differences(machine, arguments.match("X")[0]))
LIBRARY.define("bsxfun")(lambda machine, arguments: machine.call(*arguments.match("fun", "A", "B")))


def _rearranging(rearrange: Callable[[np.ndarray], np.ndarray]) -> Apply:
    return lambda machine, arguments: simplest(rearrange(matrix(machine.sized(arguments.match("A")[0]))))


LIBRARY.define("fliplr")(_rearranging(np.fliplr))
LIBRARY.define("flipud")(_rearranging(np.flipud))
LIBRARY.define("flip")(_rearranging(lambda cells: np.flip(cells, int(cells.shape[0] == 1))))
LIBRARY.define("squeeze")(
    _rearranging(lambda cells: cells if cells.ndim < 3 else np.atleast_2d(cells.squeeze().T).T)
)


@LIBRARY.define("circshift")
def _circshift(machine: Machine, arguments: Arguments) -> Value:
    value, shift = arguments.match("A", "K")
    cells = matrix(machine.sized(value))
    return simplest(np.roll(cells, machine.integer(shift), axis=int(cells.shape[0] == 1)))
