"""Arithmetic on arrays of formulas, with NumPy's shapes."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ...diagnostics import programs as messages
from ...model.expression import ONE, ZERO, Node, number, walk
from . import formulas
from .machine import Machine
from .values import Array, Grid, Unsupported, Value, cells_of, filled

_MAX_LISTED = 200  # a longer range is a Grid
_MAX_TABLE = 1000


def wrapped(cells: np.ndarray | Node, labels: Sequence[Sequence[str]] = ()) -> Value:
    """The array, or the formula itself if it has no axes."""
    if isinstance(cells, Node):
        return cells
    return Array(cells, labels) if cells.ndim else cells.item()


def each(machine: Machine, operation: Callable[..., Node], *operands: Value) -> Value:
    """Apply it entry by entry. The result has the labels of the first operand that has its shape."""
    if all(isinstance(operand, Node) for operand in operands):
        return operation(*operands)
    if scaled := _scaled_grid(machine, operation, operands):
        return scaled
    cells = machine.language.aligned([machine.cells(operand) for operand in operands])
    try:
        shape = np.broadcast_shapes(*(own.shape for own in cells))
    except ValueError:
        sizes = " and ".join("×".join(map(str, own.shape)) for own in cells if own.ndim)
        raise Unsupported(f"combines arrays of the sizes {sizes}") from None
    machine.make_room(shape)
    if math.prod(shape) > 1:
        for operand in operands:
            if isinstance(operand, Node) and machine.is_unknown(operand):
                machine.taken_as_numbers |= machine.quantities.named_in(operand)
    result = np.frompyfunc(operation, len(cells), 1)(*cells)
    labels = next(
        (
            own.labels
            for own in operands
            if isinstance(own, Array) and own.labels and own.cells.shape == shape
        ),
        (),
    )
    return wrapped(result, labels)


def _scaled_grid(machine: Machine, operation: Callable[..., Node], operands: Sequence[Value]) -> Grid | None:
    """Times in another unit, or shifted, are still a grid."""
    is_linear = operation in (formulas.plus, formulas.minus, formulas.times, formulas.over)
    grids = [own for own in operands if isinstance(own, Grid)]
    if not is_linear or len(grids) != 1 or (operation is formulas.over and grids[0] is not operands[0]):
        return None
    if machine.equations or not all(
        isinstance(own, Grid) or (isinstance(own, Node) and not machine.is_unknown(own)) for own in operands
    ):
        return None
    first, last = (
        machine.constant(
            operation(*(number(end) if own is grids[0] else own for own in operands)), fixing=True
        )
        for end in (grids[0].first, grids[0].last)
    )
    return Grid(first, last, grids[0].count)


def product(machine: Machine, left: Value, right: Value) -> np.ndarray | Node:
    """The matrix product, as NumPy's dot."""
    first, second = machine.sized(left), machine.sized(right)
    if not (0 < first.ndim < 3 and 0 < second.ndim < 3) or first.shape[-1] != second.shape[0]:
        raise Unsupported("multiplies matrices whose sizes do not match")
    shape = first.shape[:-1] + second.shape[1:]
    machine.make_room(shape)
    machine.spend(math.prod(shape) * second.shape[0] // 4)
    cells = filled(shape, ZERO)
    for place in np.ndindex(shape):
        row, column = first[place[: first.ndim - 1]], second[(slice(None), *place[first.ndim - 1 :])]
        cells[place] = formulas.plus(*map(formulas.times, row, column))
    return cells if shape else cells.item()


def total(nodes: Sequence[Node]) -> Node:
    return formulas.plus(*nodes)


def mean(nodes: Sequence[Node]) -> Node:
    return formulas.over(total(nodes), number(len(nodes)))


def _joined(op: str, empty: Node | None = None) -> Callable[[Sequence[Node]], Node]:
    def join(nodes: Sequence[Node]) -> Node:
        if len(nodes) > 2:  # in halves, which keeps it shallow
            return Node(op, (join(nodes[: len(nodes) // 2]), join(nodes[len(nodes) // 2 :])))
        if nodes:
            is_bare = len(nodes) == 1 and empty is not None and not formulas.is_test(nodes[0])
            return (
                Node(op, tuple(nodes))
                if len(nodes) == 2
                else Node("!=", (nodes[0], ZERO))
                if is_bare
                else nodes[0]
            )
        if empty is None:
            raise Unsupported(f"takes the {op} of nothing")
        return empty

    return join


REDUCTIONS: dict[str, Callable[[Sequence[Node]], Node]] = {
    "sum": total,
    "mean": mean,
    "prod": lambda nodes: formulas.times(*nodes),
    "min": _joined("min"),
    "max": _joined("max"),
    "any": _joined("or", ZERO),
    "all": _joined("and", ONE),
}


def reduced(
    machine: Machine, name: str, value: Value, axis: int | None = None, *, keep: bool = False
) -> Value:
    """One of the REDUCTIONS, along an axis or of everything."""
    if isinstance(value, Grid) and name in ("min", "max"):
        return number((min if name == "min" else max)(value.first, value.last))
    cells = machine.sized(value)
    machine.spend(cells.size)
    if axis is None or not cells.ndim:
        return REDUCTIONS[name](list(cells.ravel(machine.language.order)))
    if not -cells.ndim <= axis < cells.ndim:
        raise Unsupported("names an axis that the array does not have")
    rows = np.moveaxis(cells, axis, -1)
    result = filled(rows.shape[:-1], ZERO)
    for place in np.ndindex(result.shape):
        result[place] = REDUCTIONS[name](list(rows[place]))
    return wrapped(np.expand_dims(result, axis) if keep else result)


def running_totals(machine: Machine, value: Value) -> Value:
    cells = vector(machine, value)
    machine.spend(len(cells) ** 2 // 8)
    totals = cells_of(total(cells[: count + 1]) for count in range(len(cells)))
    return Array(totals.reshape(machine.cells(value).shape))


def differences(machine: Machine, value: Value) -> Value:
    nodes = vector(machine, value)
    shape = [size - (size == len(nodes)) for size in machine.cells(value).shape]
    return Array(cells_of(map(formulas.minus, nodes[1:], nodes)).reshape(shape))


def vector(machine: Machine, value: Value) -> list[Node]:
    cells = machine.sized(value)
    if sum(size > 1 for size in cells.shape) > 1:
        raise Unsupported("has a matrix where a vector belongs")
    return list(cells.flat)


def constant_array(machine: Machine, shape: Sequence[int], node: Node) -> Array:
    machine.make_room(shape)
    return Array(filled(shape, node))


def diagonal(machine: Machine, nodes: Sequence[Node], offset: int = 0) -> Array:
    size = len(nodes) + abs(offset)
    matrix = constant_array(machine, (size, size), ZERO)
    for place, node in enumerate(nodes):
        matrix.cells[place + max(-offset, 0), place + max(offset, 0)] = node
    return matrix


def reshaped(machine: Machine, cells: np.ndarray, shape: Sequence[int]) -> np.ndarray:
    try:
        return cells.reshape(shape, order=machine.language.order)
    except ValueError:
        raise Unsupported(f"gives {cells.size} numbers a shape that does not fit") from None


def joined(machine: Machine, pieces: Sequence[np.ndarray], axis: int) -> Array:
    machine.make_room([sum(piece.size for piece in pieces)])
    try:
        return Array(np.concatenate(pieces, axis=axis))
    except ValueError:
        raise Unsupported("joins arrays whose sizes do not match") from None


def spaced(machine: Machine, first: Node, step: Node, count: int) -> Value:
    """`count` numbers from `first` on. A few keep their formulas, since they may be rates."""
    start, gap = machine.constant(first), machine.constant(step)
    if count > _MAX_LISTED:
        return Grid(start, float(f"{start + (count - 1) * gap:.14g}"), count)
    machine.spend(count)
    if machine.facts(first).essence is first and machine.facts(step).essence is step:
        nodes = [number(float(f"{start + place * gap:.14g}")) for place in range(count)]
    else:
        nodes = [formulas.plus(first, formulas.times(number(place), step)) for place in range(count)]
    return Array(machine.language.row(cells_of(nodes)))


def stepping(machine: Machine, first: Value, step: Value, last: Value, *, closed: bool = True) -> Value:
    """From first to last. Where their number could change in a sample, the ends are held fixed."""
    start, gap, stop = (machine.constant(own, fixing=True) for own in (first, step, last))
    steps = (stop - start) / gap if gap else math.inf
    if abs(steps) > 1e12:
        raise Unsupported("makes a range that does not end")
    count = math.floor(steps + 1e-10) + 1 if closed else math.ceil(steps - 1e-10)
    return spaced(machine, number(start), number(gap), max(count, 0))


def between(machine: Machine, first: Value, last: Value, count: int, *, closed: bool = True) -> Value:
    start, stop = machine.scalar(first), machine.scalar(last)
    step = formulas.over(formulas.minus(stop, start), number(max(count - closed, 1)))
    return spaced(machine, start, step, max(count, 0))


def grid_entry(grid: Grid, place: int) -> Node:
    """Counted from 0."""
    if not 0 <= place < grid.count:
        raise Unsupported(f"asks for an entry past the {grid.count:,} that there are")
    return number(float(f"{grid.first + place / (grid.count - 1) * (grid.last - grid.first):.14g}"))


def where(machine: Machine, test: Value, yes: Value, no: Value) -> Value:
    def chosen(condition: Node, first: Node, second: Node) -> Node:
        holds = machine.truth(condition)
        return (
            (first if holds else second) if isinstance(holds, bool) else formulas.choice(holds, first, second)
        )

    with machine.keeping_tests():
        return each(machine, chosen, test, yes, no)


def is_undefined(machine: Machine, value: Value) -> Value:
    """A constant can be, or an interpolation past its table. A study has no other way to go on from NaN."""

    def test(x: Node) -> Node:
        facts = machine.facts(x)
        if facts.essence in machine.undefined_when:
            return machine.undefined_when[facts.essence]
        if not machine.undefined_when.keys().isdisjoint(walk([facts.essence])):
            raise Unsupported("tests whether a formula of an interpolation is undefined")
        return formulas.TRUE if facts.value is not None and math.isnan(facts.value) else formulas.FALSE

    return each(machine, test, value)


def logarithm(machine: Machine, value: Value, base: Value) -> Value:
    if base is None:
        return each(machine, formulas.log, value)
    return each(machine, lambda x, base: formulas.over(formulas.log(x), formulas.log(base)), value, base)


def count_passed(machine: Machine, x: Value, starts: Value, test: str) -> Node:
    """How many of the sorted starts x has passed."""
    return formulas.plus(*(Node(test, (machine.scalar(x), start)) for start in vector(machine, starts)))


def rounded(machine: Machine, value: Value, digits: Value) -> Value:
    """As in R and Python."""
    scale = number(10.0 ** min(max(machine.integer(digits), -300), 300)) if digits else ONE
    return each(
        machine, lambda x: formulas.over(formulas.rounded_to_even(formulas.times(x, scale)), scale), value
    )


def entry_at(machine: Machine, nodes: Sequence[Node], place: Node) -> Node:
    """The entry at a place that changes with time, as a step function. Past the ends it is the nearest."""
    if len(nodes) == 1 or any(machine.facts(node).moves for node in nodes):
        raise Unsupported("indexes a single number or a state by the time, as a delay would")
    if not 0 < len(nodes) <= _MAX_TABLE:
        raise Unsupported(f"looks up a table that has no entries, or over {_MAX_TABLE:,}")
    machine.spend(len(nodes))
    machine.doubt(messages.table_has_ends(machine.files.place(machine.note)))
    first = machine.language.first_index
    return formulas.looked_up(place, [number(first + count) for count in range(1, len(nodes))], nodes)


def interpolated(
    machine: Machine,
    at: Value,
    knots: Value,
    heights: Value,
    method: str = "linear",
    ends: Sequence[Value] = (None, None),
    *,
    is_undefined_outside: bool = False,
) -> Value:
    """Through a table: "linear", "previous" or "extrapolate". Past the table it is `ends`, or else the nearest."""
    xs, ys = vector(machine, knots), vector(machine, heights)
    if len(xs) != len(ys) or not 0 < len(xs) <= _MAX_TABLE:
        raise Unsupported(
            f"interpolates in a table whose columns differ, or have over {_MAX_TABLE:,} entries"
        )
    places = [machine.constant(x, fixing=True) for x in xs]
    if places != sorted(set(places)):
        raise Unsupported("interpolates in a table that is not in order, or repeats a point")
    xs = [number(place) for place in places]
    machine.spend(5 * len(xs))

    def line(x: Node, k: int) -> Node:
        if machine.facts(ys[k]).essence is machine.facts(ys[k + 1]).essence and machine.quantities.origin(
            ys[k]
        ) is machine.quantities.origin(ys[k + 1]):
            return ys[k]
        share = formulas.over(formulas.minus(x, xs[k]), number(places[k + 1] - places[k]))
        return formulas.plus(ys[k], formulas.times(formulas.minus(ys[k + 1], ys[k]), share))

    def curve(x: Node) -> Node:
        lines = [line(x, k) if method != "previous" else ys[k] for k in range(len(xs) - 1)]
        if method == "extrapolate" and lines:
            return formulas.looked_up(x, xs[1:-1], lines)
        below, above = (
            own if end is None else machine.scalar(end)
            for own, end in zip((ys[0], ys[-1]), ends, strict=True)
        )
        found = formulas.looked_up(x, xs, [below, *lines, above])
        if is_undefined_outside:
            outside = Node("or", (Node("<", (x, xs[0])), Node(">", (x, xs[-1]))))
            machine.undefined_when[machine.facts(found).essence] = outside
        return found

    return each(machine, curve, at)
