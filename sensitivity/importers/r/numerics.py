"""R's built-ins for numbers, vectors and matrices."""

import math
from collections.abc import Sequence

import numpy as np

from ...model.expression import ONE, ZERO, Node, number
from ..program import arrays, formulas
from ..program.calls import call_unknown
from ..program.library import Apply, Library
from ..program.machine import Machine
from ..program.values import Arguments, Array, Builtin, Grid, Items, Slice, Unsupported, Value, cells_of
from .indexing import NOT_AVAILABLE, picked
from .vectors import FRAME, counted, gathered, names_of, texts

LIBRARY = Library()
LIBRARY.add_mathematics()
LIBRARY.add_unsupported(
    "which a study cannot express",
    "asin acos atan atan2 gamma lgamma beta factorial choose pnorm pgamma dgamma integrate uniroot eigen solve det "
    "splinefun spline",
)
LIBRARY.add_unsupported("which is random", "rnorm rpois rbinom rexp rgamma rlnorm rbeta rmultinom sample")
LIBRARY.add_unsupported("which is a delay", "lagvalue lagderiv delay")
for _name, _operation in {
    "ceiling": formulas.function("ceil"),
    "trunc": formulas.truncated,
    "plogis": formulas.logistic,
}.items():
    LIBRARY.on_each_entry(_name, _operation)
LIBRARY.on_each_entry("qlogis", lambda p: formulas.log(formulas.over(p, formulas.minus(ONE, p))))
for _name in ("+", "-", "*", "/", "^", "%%", "%/%"):
    LIBRARY.on_each_entry(_name, formulas.OPERATORS[_name], 2)
LIBRARY.define("(all)")(lambda machine, arguments: Slice())
LIBRARY.define("cumsum")(lambda machine, arguments: arrays.running_totals(machine, arguments.match("x")[0]))


@LIBRARY.define("log")
def _log(machine: Machine, arguments: Arguments) -> Value:
    x, base = arguments.match("x", "base")
    if base is None:
        return arrays.each(machine, formulas.log, x)
    return arrays.each(machine, lambda x, base: formulas.over(formulas.log(x), formulas.log(base)), x, base)


@LIBRARY.define("round")
def _round(machine: Machine, arguments: Arguments) -> Value:
    return arrays.rounded(machine, *arguments.match("x", "digits"))


LIBRARY.on_each_entry("as.integer", formulas.whole_part)


@LIBRARY.define("ifelse", "if_else")
def _ifelse(machine: Machine, arguments: Arguments) -> Value:
    """The result is as long as the test, and no longer."""
    test, yes, no = arguments.match("test", "yes", "no")
    size = machine.cells(test).size
    sides = [
        gathered(machine.flat(own)[:size]) if isinstance(own, Array) and own.cells.size > size else own
        for own in (yes, no)
    ]
    return arrays.where(machine, test, *sides)


def _reduction(name: str) -> Apply:
    def reduce(machine: Machine, arguments: Arguments) -> Value:
        values = [own for key, own in zip(arguments.names, arguments.values, strict=True) if key != "na.rm"]
        if len(values) == 1 or name == "mean":
            return arrays.reduced(machine, name, arguments.match("x")[0])
        return arrays.REDUCTIONS[name]([cell for own in values for cell in machine.flat(own)])

    return reduce


def _along(name: str, axis: int) -> Apply:
    return lambda machine, arguments: arrays.reduced(
        machine, name, _matrix_of(machine, arguments.match("x")[0]), axis
    )


def _parallel(name: str) -> Apply:
    return lambda machine, arguments: arrays.each(
        machine, lambda *cells: arrays.REDUCTIONS[name](cells), *arguments.match("x", "y")
    )


for _name in arrays.REDUCTIONS:
    LIBRARY.define(_name)(_reduction(_name))
for _name, _axis in (("rowSums", 1), ("colSums", 0), ("rowMeans", 1), ("colMeans", 0)):
    LIBRARY.define(_name)(_along(_name[3:-1].lower(), _axis))
LIBRARY.define("pmin")(_parallel("min"))
LIBRARY.define("pmax")(_parallel("max"))


@LIBRARY.define(":")
def _colon(machine: Machine, arguments: Arguments) -> Value:
    first, last = arguments.match("from", "to")
    return arrays.stepping(
        machine, first, number(-1 if machine.constant(last) < machine.constant(first) else 1), last
    )


@LIBRARY.define("seq", "seq.int")
def _seq(machine: Machine, arguments: Arguments) -> Value:
    first, last, step, count = arguments.completed("from", "to", "by", "length.out")
    if count is not None:
        size = math.ceil(machine.constant(count, fixing=True))
        if last is None:
            return arrays.spaced(machine, machine.scalar(first or ONE), machine.scalar(step or ONE), size)
        return arrays.between(machine, first, last, size)
    if last is None:
        first, last = ONE, first if isinstance(first, Node) else number(len(counted(machine, first)))
    return (
        arrays.stepping(machine, first or ONE, step, last)
        if step
        else machine.call(LIBRARY[":"], first or ONE, last)
    )


LIBRARY.define("seq_len")(
    lambda machine, arguments: arrays.stepping(machine, ONE, ONE, arguments.match("n")[0])
)
LIBRARY.define("seq_along")(
    lambda machine, arguments: arrays.spaced(machine, ONE, ONE, _length(machine, arguments.match("x")[0]))
)
LIBRARY.define("length")(lambda machine, arguments: number(_length(machine, arguments.match("x")[0])))


def _length(machine: Machine, value: Value) -> int:
    return value.count if isinstance(value, Grid) else len(counted(machine, value))


@LIBRARY.define("rep", "rep_len")
def _rep(machine: Machine, arguments: Arguments) -> Value:
    x, times, length, each = arguments.completed("x", "times", "length.out", "each")
    held = [x] if isinstance(x, Node) else counted(machine, x)
    counts = [machine.integer(own) for own in machine.flat(times)] if times else [1]
    repeats = machine.integer(each) if each else 1
    machine.make_room([len(held), repeats, max(counts, default=0), min(0, *counts) or 1])
    order = np.repeat(np.arange(len(held)), repeats)
    if len(counts) not in (1, len(order)):
        raise Unsupported("repeats entries by a list of another length")
    order = np.tile(order, counts[0]) if len(counts) == 1 else np.repeat(order, counts)
    if length:
        machine.make_room([machine.integer(length)])
        order = np.resize(order, machine.integer(length))
    return gathered([held[place] for place in order], [names_of(x)[place] for place in order if names_of(x)])


@LIBRARY.define("numeric", "double")
def _numeric(machine: Machine, arguments: Arguments) -> Value:
    return arrays.constant_array(machine, [machine.integer(arguments.match("length")[0] or ZERO)], ZERO)


@LIBRARY.define("vector")
def _vector(machine: Machine, arguments: Arguments) -> Value:
    mode, length = arguments.match("mode", "length")
    zeros = arrays.constant_array(machine, [machine.integer(length or ZERO)], ZERO)
    return Items([None] * zeros.cells.size) if mode == "list" else zeros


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
    function = LIBRARY.get(function or "*") if isinstance(function, str | None) else function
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
        return _length(machine, value.items[0]), len(value.items)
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


@LIBRARY.define("which")
def _which(machine: Machine, arguments: Arguments) -> Value:
    tests = counted(machine, arguments.match("x")[0])
    return gathered(
        [number(place) for place, test in enumerate(tests, 1) if machine.constant(test, fixing=True)]
    )


@LIBRARY.define("findInterval")
def _find_interval(machine: Machine, arguments: Arguments) -> Value:
    x, starts = arguments.match("x", "vec")
    return formulas.plus(
        *(Node(">=", (machine.scalar(x), start)) for start in arrays.vector(machine, starts))
    )


@LIBRARY.define("approxfun")
def _approxfun(machine: Machine, arguments: Arguments) -> Value:
    knots, heights, method, below, above, _, share = arguments.match(
        "x", "y", "method", "yleft", "yright", "rule", "f", ignoring=["ties"]
    )
    if heights is None:
        knots, heights = (
            picked(
                machine,
                knots,
                [number(column)] if isinstance(knots, Items) else [Slice(), number(column)],
                "[[",
            )
            for column in (1, 2)
        )
    if method not in (None, "linear", "constant") or (share and machine.constant(share)):
        raise Unsupported("interpolates by a method that is not read")

    def curve(machine: Machine, given: Arguments) -> Value:
        (at,) = given.match("v")
        if machine.is_unknown(knots) or machine.is_unknown(heights):
            return call_unknown(machine, "approxfun", [at], (knots, heights))
        return arrays.interpolated(
            machine, at, knots, heights, "previous" if method == "constant" else "linear", (below, above)
        )

    return Builtin("approxfun", curve)


@LIBRARY.define("approx")
def _approx(machine: Machine, arguments: Arguments) -> Value:
    knots, heights, at, method = arguments.match(
        "x", "y", "xout", "method", ignoring=["rule", "yleft", "yright", "f", "ties"]
    )
    settings = {name: own for name, own in arguments.named.items() if name in ("yleft", "yright", "f")}
    curve = machine.call(LIBRARY["approxfun"], knots, heights, method, named=settings)
    return Items([at, machine.call(curve, at)], ["x", "y"])
