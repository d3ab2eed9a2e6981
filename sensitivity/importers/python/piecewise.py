"""NumPy's and SciPy's functions that are defined piece by piece, as a schedule of rates is."""

from collections.abc import Sequence

from ...model.expression import ZERO
from ..program import arrays
from ..program.calls import call_unknown
from ..program.library import Apply, Library
from ..program.machine import Machine
from ..program.values import Arguments, Builtin, Closure, Items, Unsupported, Value

PIECEWISE = Library()


@PIECEWISE.define("select")
def _select(machine: Machine, arguments: Arguments) -> Value:
    tests, choices, result = arguments.match("condlist", "choicelist", "default")
    for test, choice in reversed(list(zip(tests.items, choices.items, strict=True))):
        result = arrays.where(machine, test, choice, result or ZERO)
    return result


@PIECEWISE.define("piecewise")
def _piecewise(machine: Machine, arguments: Arguments) -> Value:
    """A later piece wins, and one more piece than tests is for the rest."""
    x, tests, pieces = arguments.match("x", "condlist", "funclist")
    values = [machine.call(own, x) if isinstance(own, Closure | Builtin) else own for own in pieces.items]
    result = values.pop() if len(values) > len(tests.items) else ZERO
    for test, value in zip(tests.items, values, strict=True):
        result = arrays.where(machine, test, value, result)
    return result


def _counting(usual: str) -> Apply:
    def count(machine: Machine, arguments: Arguments) -> Value:
        starts, x, side = arguments.match("a", "v", "side")
        return arrays.count_passed(machine, x, starts, ">=" if (side or usual) == "right" else ">")

    return count


PIECEWISE.define("searchsorted", "bisect_left")(_counting("left"))
PIECEWISE.define("bisect", "bisect_right")(_counting("right"))


def _through(
    machine: Machine, at: Value, knots: Value, heights: Value, method: str, ends: Sequence[Value]
) -> Value:
    if machine.is_unknown(knots) or machine.is_unknown(heights):
        return call_unknown(machine, "interp", [at], (knots, heights))
    return arrays.interpolated(machine, at, knots, heights, method, ends)


@PIECEWISE.define("interp")
def _interp(machine: Machine, arguments: Arguments) -> Value:
    at, knots, heights, *ends = arguments.match("x", "xp", "fp", "left", "right")
    return _through(machine, at, knots, heights, "linear", ends)


@PIECEWISE.define("interp1d")
def _interp1d(machine: Machine, arguments: Arguments) -> Value:
    knots, heights, kind = arguments.match("x", "y", "kind", ignoring=["bounds_error", "fill_value"])
    beyond = arguments.named.get("fill_value")
    if kind not in (None, "linear", "previous", "zero"):
        raise Unsupported("interpolates by a method other than 'linear' and 'previous'")
    method = (
        "previous" if kind in ("previous", "zero") else "extrapolate" if beyond == "extrapolate" else "linear"
    )
    ends = (
        beyond.items
        if isinstance(beyond, Items) and len(beyond.items) == 2
        else [None if isinstance(beyond, str) else beyond] * 2
    )
    return Builtin(
        "interp1d",
        lambda machine, given: _through(machine, given.match("x")[0], knots, heights, method, ends),
    )
