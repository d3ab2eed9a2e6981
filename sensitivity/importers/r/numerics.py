"""R's built-ins for numbers and vectors."""

import math

import numpy as np

from ...model.expression import ONE, ZERO, Node, number
from ..program import arrays, formulas
from ..program.calls import call_unknown
from ..program.library import Apply, Library
from ..program.machine import Machine
from ..program.values import Arguments, Array, Builtin, Items, Slice, Unsupported, Value
from .indexing import picked
from .vectors import counted, gathered, length_of, names_of

LIBRARY = Library()
LIBRARY.add_mathematics()
LIBRARY.add_unsupported(
    "which a study cannot express",
    "atan2 gamma lgamma beta factorial choose pnorm pgamma dgamma integrate uniroot det splinefun spline",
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
    return arrays.logarithm(machine, *arguments.match("x", "base"))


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


def _parallel(name: str) -> Apply:
    def extreme(machine: Machine, arguments: Arguments) -> Value:
        """Only the first argument's names are kept."""
        first, second = arguments.match("x", "y")
        return arrays.each(
            machine,
            formulas.function(name),
            first,
            Array(second.cells) if isinstance(second, Array) else second,
        )

    return extreme


for _name in arrays.REDUCTIONS:
    LIBRARY.define(_name)(_reduction(_name))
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
    lambda machine, arguments: arrays.spaced(machine, ONE, ONE, length_of(machine, arguments.match("x")[0]))
)
LIBRARY.define("length")(lambda machine, arguments: number(length_of(machine, arguments.match("x")[0])))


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


@LIBRARY.define("which")
def _which(machine: Machine, arguments: Arguments) -> Value:
    tests = counted(machine, arguments.match("x")[0])
    return gathered(
        [number(place) for place, test in enumerate(tests, 1) if machine.constant(test, fixing=True)]
    )


@LIBRARY.define("findInterval")
def _find_interval(machine: Machine, arguments: Arguments) -> Value:
    x, starts = arguments.match("x", "vec")
    return arrays.count_passed(machine, x, starts, ">=")


@LIBRARY.define("approxfun")
def _approxfun(machine: Machine, arguments: Arguments) -> Value:
    knots, heights, method, below, above, rule, share = arguments.match(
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
            machine,
            at,
            knots,
            heights,
            "previous" if method == "constant" else "linear",
            (below, above),
            is_undefined_outside=rule in (None, ONE) and below is None,
        )

    return Builtin("approxfun", curve)


@LIBRARY.define("stepfun")
def _stepfun(machine: Machine, arguments: Arguments) -> Value:
    starts, heights = (arrays.vector(machine, own) for own in arguments.match("x", "y"))
    if len(heights) != len(starts) + 1:
        raise Unsupported("gives stepfun() lists whose lengths do not fit")
    return Builtin(
        "stepfun",
        lambda machine, given: formulas.looked_up(machine.scalar(given.match("v")[0]), starts, heights),
    )


LIBRARY.define("diff")(lambda machine, arguments: arrays.differences(machine, arguments.match("x")[0]))


@LIBRARY.define("approx")
def _approx(machine: Machine, arguments: Arguments) -> Value:
    knots, heights, at, method = arguments.match(
        "x", "y", "xout", "method", ignoring=["rule", "yleft", "yright", "f", "ties"]
    )
    settings = {
        name: own for name, own in arguments.named.items() if name in ("yleft", "yright", "rule", "f")
    }
    curve = machine.call(LIBRARY["approxfun"], knots, heights, method, named=settings)
    return Items([at, machine.call(curve, at)], ["x", "y"])
