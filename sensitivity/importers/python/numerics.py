"""The functions of NumPy, SciPy and math, which share one list."""

import math
from collections import defaultdict

import numpy as np

from ...model.expression import ONE, ZERO, Node, number
from ..program import arrays, formulas
from ..program.baseline_values import eigenvalues, of_matrix
from ..program.library import Apply, Library, text, truth, uniform
from ..program.machine import Machine
from ..program.values import Arguments, Array, Grid, Items, Value, cells_of
from .indexing import is_whole
from .piecewise import PIECEWISE
from .shapes import SHAPES, as_array, sizes_in

NUMPY = Library(SHAPES | PIECEWISE)
CONSTANTS: dict[str, Value] = {
    "pi": formulas.PI,
    "e": formulas.exp(ONE),
    "tau": formulas.times(formulas.TWO, formulas.PI),
    "nan": number(math.nan),
    "newaxis": None,
    **dict.fromkeys(("inf", "Inf", "infty"), formulas.INFINITY),
}
NUMPY.add_mathematics()
NUMPY.add_passed_over("float64 float32 double float_ real nan_to_num njit jit")
NUMPY.add_unsupported(
    "which a study cannot express",
    "arctan2 atan2 erf erfc gamma gammaln factorial comb quad trapz trapezoid "
    "simpson solve expm det fsolve brentq convolve gradient CubicSpline UnivariateSpline splev",
)
NUMPY.add_unsupported(
    "which is random",
    "rand randn randint normal poisson binomial gauss exponential lognormal choice random_sample",
)
for _name, _operation in {
    **{f"arc{name}": formulas.function(f"a{name}") for name in ("sin", "cos", "tan")},
    "fabs": formulas.function("abs"),
    "absolute": formulas.function("abs"),
    "trunc": formulas.truncated,
    "expit": formulas.logistic,
    "square": lambda x: formulas.power(x, formulas.TWO),
    "negative": formulas.negative,
    "logical_not": formulas.function("not"),
}.items():
    NUMPY.on_each_entry(_name, _operation)
for _name, _operator in {
    "power": "^",
    "pow": "^",
    "multiply": "*",
    "divide": "/",
    "add": "+",
    "subtract": "-",
    "mod": "%%",
    "logical_and": "&",
    "logical_or": "|",
}.items():
    NUMPY.on_each_entry(_name, formulas.OPERATORS[_operator], 2)
NUMPY.on_each_entry("maximum", formulas.function("max"), 2)
NUMPY.on_each_entry("minimum", formulas.function("min"), 2)
NUMPY.on_each_entry("heaviside", formulas.step, 2)
NUMPY.define("where")(
    lambda machine, arguments: arrays.where(machine, *arguments.match("condition", "x", "y"))
)
NUMPY.define("round", "around", "rint")(
    lambda machine, arguments: arrays.rounded(machine, *arguments.match("a", "decimals"))
)
NUMPY.define("cumsum")(lambda machine, arguments: arrays.running_totals(machine, arguments.match("a")[0]))
NUMPY.define("uniform")(
    lambda machine, arguments: uniform(machine, *arguments.match("low", "high", ignoring=None))
)
NUMPY.define("size")(lambda machine, arguments: number(math.prod(shape_of(machine, arguments.match("a")[0]))))
NUMPY.define("shape")(
    lambda machine, arguments: Items(map(number, shape_of(machine, arguments.match("a")[0])), kind="tuple")
)
NUMPY.define("ndim")(lambda machine, arguments: number(len(shape_of(machine, arguments.match("a")[0]))))


def shape_of(machine: Machine, value: Value) -> tuple[int, ...]:
    return (value.count,) if isinstance(value, Grid) else machine.sized(value).shape


def _is_integer_type(kind: Value) -> bool:
    return (kind if isinstance(kind, str) else getattr(kind, "name", "")).startswith(("int", "uint"))


@NUMPY.define("array", "copy", "astype", "tensor")
def _array(machine: Machine, arguments: Arguments) -> Value:
    value, kind = arguments.match("object", "dtype", ignoring=["copy"])
    made: Value = value if isinstance(value, Node | Grid) else Array(machine.cells(value).copy())
    if _is_integer_type(kind):
        made = arrays.each(machine, formulas.whole_part, made)
    if isinstance(made, Array):
        is_new = isinstance(value, Items) and not kind and is_whole(machine, made)
        made.may_be_integers = (
            is_new or _is_integer_type(kind) or (not kind and getattr(value, "may_be_integers", False))
        )
    return made


for _name in ("int32", "int64", "int_"):
    NUMPY.on_each_entry(_name, formulas.whole_part)


@NUMPY.define("asarray", "asanyarray", "ascontiguousarray")
def _asarray(machine: Machine, arguments: Arguments) -> Value:
    value = arguments.match("a", "type")[0]
    return value if isinstance(value, Node | Grid) else as_array(machine, value)


def _filled(node: Node | None, *, like: bool) -> Apply:
    def make(machine: Machine, arguments: Arguments) -> Value:
        shape, second = arguments.match("a" if like else "shape", "type" if node else "fill_value")
        sizes = shape_of(machine, shape) if like else sizes_in(machine, shape)
        made, kind = (
            arrays.constant_array(machine, sizes, node or machine.scalar(second)),
            arguments.named.get("dtype", node and second),
        )
        inherited = (
            getattr(shape, "may_be_integers", False) if like else not node and is_whole(machine, second)
        )
        made.may_be_integers = _is_integer_type(kind) if kind else inherited
        return made if sizes else made.cells.item()

    return make


for _name, _node in {"zeros": ZERO, "ones": ONE, "empty": number(math.nan), "full": None}.items():
    NUMPY.define(_name)(_filled(_node, like=False))
    NUMPY.define(f"{_name}_like")(_filled(_node, like=True))


@NUMPY.define("eye", "identity")
def _eye(machine: Machine, arguments: Arguments) -> Value:
    size, shift = (
        machine.integer(arguments.match("N", ignoring=["k"])[0]),
        machine.integer(arguments.named.get("k", ZERO)),
    )
    machine.make_room([size])
    return arrays.diagonal(machine, [ONE] * (size - abs(shift)), shift)


@NUMPY.define("diag")
def _diag(machine: Machine, arguments: Arguments) -> Value:
    value, offset = arguments.match("v", "k")
    cells, shift = machine.sized(value), machine.integer(offset or ZERO)
    return (
        Array(np.diagonal(cells, shift).copy())
        if cells.ndim == 2
        else arrays.diagonal(machine, arrays.vector(machine, value), shift)
    )


@NUMPY.define("linspace")
def _linspace(machine: Machine, arguments: Arguments) -> Value:
    first, last, count, closed = arguments.match("start", "stop", "num", "endpoint")
    size = int(machine.constant(count, fixing=True)) if count else 50
    return arrays.between(machine, first, last, size, closed=closed is None or bool(machine.constant(closed)))


@NUMPY.define("arange")
def arange(machine: Machine, arguments: Arguments) -> Value:
    first, last, step = arguments.match("start", "stop", "step")
    first, last = (ZERO, first) if last is None else (first or ZERO, last)
    return arrays.stepping(machine, first, step or ONE, last, closed=False)


def _reduction(name: str) -> Apply:
    def reduce(machine: Machine, arguments: Arguments) -> Value:
        value, axis = arguments.match("a", "axis", ignoring=["keepdims"])
        keep = bool(machine.constant(arguments.named.get("keepdims", ZERO)))
        return arrays.reduced(machine, name, value, machine.integer(axis) if axis else None, keep=keep)

    return reduce


for _name in arrays.REDUCTIONS:
    NUMPY.define(_name, f"a{_name}", f"f{_name}" if _name == "sum" else _name)(_reduction(_name))


@NUMPY.define("log")
def _log(machine: Machine, arguments: Arguments) -> Value:
    return arrays.logarithm(machine, *arguments.match("x", "base"))


@NUMPY.define("fill_diagonal")
def _fill_diagonal(machine: Machine, arguments: Arguments) -> None:
    array, value = arguments.match("a", "val")
    diagonal = Items(map(number, range(min(machine.sized(array).shape))))
    machine.language.with_entry(machine, array, [diagonal, diagonal], "[", value)


NUMPY.define("diff")(lambda machine, arguments: arrays.differences(machine, arguments.match("a")[0]))


NUMPY.define("isscalar")(
    lambda machine, arguments: truth(isinstance(arguments.match("element")[0], Node | str))
)
NUMPY.on_each_entry("fmod", formulas.remainder, 2)


@NUMPY.define("einsum")
def _einsum(machine: Machine, arguments: Arguments) -> Value:
    inputs, result = text(arguments.values[0]).replace(" ", "").split("->")
    operands = list(zip(inputs.split(","), map(machine.sized, arguments.values[1:]), strict=True))
    sizes = {axis: size for axes, cells in operands for axis, size in zip(axes, cells.shape, strict=True)}
    machine.make_room(sizes.values())
    terms: dict[tuple[int, ...], list[Node]] = defaultdict(list)
    for place in np.ndindex(*sizes.values()):
        at = dict(zip(sizes, place, strict=True))
        factors = (cells.item(tuple(at[axis] for axis in axes)) for axes, cells in operands)
        terms[tuple(at[axis] for axis in result)].append(formulas.times(*factors))
    totals = cells_of(arrays.total(terms[place]) for place in sorted(terms))
    return arrays.wrapped(totals.reshape([sizes[axis] for axis in result]))


@NUMPY.define("clip")
def _clip(machine: Machine, arguments: Arguments) -> Value:
    value, low, high = arguments.match(
        "a", *(("min", "max") if arguments.named.keys() & {"min", "max"} else ("a_min", "a_max"))
    )
    for op, limit in (("max", low), ("min", high)):
        if limit is not None and limit not in (formulas.INFINITY, formulas.negative(formulas.INFINITY)):
            value = arrays.each(machine, formulas.function(op), value, limit)
    return value


@NUMPY.define("dot", "matmul")
def _dot(machine: Machine, arguments: Arguments) -> Value:
    left, right = arguments.match("a", "b")
    if any(isinstance(own, Node) and not machine.is_unknown(own) for own in (left, right)):
        return arrays.each(machine, formulas.times, left, right)
    return arrays.wrapped(arrays.product(machine, left, right))


@NUMPY.define("outer")
def _outer(machine: Machine, arguments: Arguments) -> Value:
    left, right = (machine.sized(own) for own in arguments.match("a", "b"))
    return arrays.each(machine, formulas.times, Array(left.reshape(-1, 1)), Array(right.reshape(1, -1)))


@NUMPY.define("eigvals")
def _eigvals(machine: Machine, arguments: Arguments) -> Value:
    return of_matrix(machine, arguments.match("a")[0], eigenvalues, "eigvals()", "eigenvalue")


NUMPY.define("eig")(
    lambda machine, arguments: Items([_eigvals(machine, arguments), machine.unknown("asks for eigenvectors")])
)
NUMPY.define("inv")(
    lambda machine, arguments: of_matrix(machine, arguments.match("a")[0], np.linalg.inv, "inv()", "inverse")
)
NUMPY.define("isnan")(lambda machine, arguments: arrays.is_undefined(machine, arguments.match("x")[0]))
