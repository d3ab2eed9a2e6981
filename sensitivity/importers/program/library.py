"""Built-ins that the three languages share, under their own names."""

import math
from collections.abc import Callable, Sequence

from ...model.expression import Node
from ..draft import DraftParameter
from . import formulas
from .arrays import each
from .machine import Machine
from .values import Arguments, Array, Builtin, Form, Unsupported, Value, cells_of

_FEW_DRAWS = 20
Apply = Callable[[Machine, Arguments], Value]


class Library(dict[str, Builtin | Form]):
    """A language's built-ins, by name."""

    def define(self, *names: str) -> Callable[[Apply], Apply]:
        def register(apply: Apply) -> Apply:
            self.update({name: Builtin(name, apply) for name in names})
            return apply

        return register

    def on_each_entry(self, name: str, operation: Callable[..., Node], count: int = 1) -> None:
        def apply(machine: Machine, arguments: Arguments) -> Value:
            return each(machine, operation, *arguments.match(*("x", "y", "z")[:count]))

        self[name] = Builtin(name, apply)

    def add_mathematics(self) -> None:
        for name, operation in formulas.OF_ONE_NUMBER.items():
            self.on_each_entry(name, operation)

    def add_unsupported(self, what: str, names: str) -> None:
        """Functions of the language that no study can express, and so are not left for the user to define."""
        for name in names.split():
            self[name] = Builtin(name, _unsupported(f"uses {name}(), {what}"))

    def add_passed_over(self, names: str) -> None:
        """Functions that give their first argument, as far as a model is concerned."""
        self.define(*names.split())(
            lambda machine, arguments: arguments.values[0] if arguments.values else None
        )


def _unsupported(why: str) -> Apply:
    def apply(machine: Machine, arguments: Arguments) -> Value:
        raise Unsupported(why)

    return apply


def truth(holds: bool) -> Node:
    return formulas.TRUE if holds else formulas.FALSE


def text(value: Value) -> str:
    if not isinstance(value, str):
        raise Unsupported("needs a text that is not known")
    return value


def uniform(machine: Machine, low: Value, high: Value, baseline: Value = None, *, log: bool = False) -> Node:
    """A number that is drawn from a range, or set by a slider, is a parameter with that range, in either order."""
    ends = machine.constant(low), machine.constant(high)
    if ends[0] == ends[1]:
        return machine.drawn(DraftParameter(ends[0], fixed_because="its range has equal ends"))
    value = None if baseline is None else machine.constant(baseline)
    return machine.drawn(
        DraftParameter(value, (min(ends), max(ends)), distribution="loguniform" if log else "")
    )


def several_uniform(machine: Machine, low: Value, high: Value, shape: Sequence[int]) -> Value:
    """A few draws are so many parameters. Many are a sample of one."""
    if not 1 < math.prod(shape) <= _FEW_DRAWS:
        return uniform(machine, low, high)
    return Array(cells_of(uniform(machine, low, high) for _ in range(math.prod(shape))).reshape(shape))
