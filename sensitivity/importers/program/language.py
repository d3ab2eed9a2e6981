"""What a language must tell the evaluator about itself."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from ...model.expression import Node
from .files import Files
from .machine import Machine
from .syntax import Apply, Function, Syntax
from .values import (
    Arguments,
    Closure,
    Scope,
    Unsupported,
    Value,
)


class Language(ABC):
    """How one language differs from the others. An instance serves one reading."""

    name: ClassVar[str]
    copies: ClassVar[bool]  # whether an assignment copies an array, or only names it again
    grows: ClassVar[bool] = False  # whether assigning to a part of a variable makes the variable
    sees_outer_names: ClassVar[bool] = False  # whether a name that a function sets can also come from outside
    names_states: ClassVar[bool] = False  # whether a solver passes the states under their names
    first_index: ClassVar[int]
    order: ClassVar[Any]  # in which an array's entries are counted: "F" by columns, "C" by rows
    solvers: ClassVar[frozenset[str]]  # the names by which a file that solves equations is known
    hint: ClassVar[str]  # what a user is told that we look for

    @abstractmethod
    def parse(self, text: str, files: Files, file_name: str) -> Syntax: ...

    @abstractmethod
    def run(self, machine: Machine, path: Path, program: Syntax) -> None:
        """Read a file that the user named."""

    @abstractmethod
    def look_up(self, machine: Machine, name: str, scope: Scope, *, to_apply: bool) -> Value: ...

    @abstractmethod
    def operate(self, machine: Machine, operator: str, left: Value, right: Value) -> Value: ...

    @abstractmethod
    def index(self, machine: Machine, target: Value, indices: Sequence[Value], bracket: str) -> Value: ...

    @abstractmethod
    def with_entry(
        self, machine: Machine, target: Value, indices: Sequence[Value], bracket: str, value: Value
    ) -> Value:
        """The target after `target[indices] = value`: a copy, or itself."""

    @abstractmethod
    def field(self, machine: Machine, target: Value, name: str) -> Value: ...

    @abstractmethod
    def with_field(self, machine: Machine, target: Value, name: str, value: Value) -> Value: ...

    @abstractmethod
    def elements(self, machine: Machine, value: Value) -> Iterable[Value]:
        """What a loop over it visits."""

    @abstractmethod
    def closure(self, machine: Machine, function: Function, scope: Scope) -> Closure: ...

    def function_named(self, machine: Machine, name: str, scope: Scope) -> Value:
        """The function that a text names."""
        return self.look_up(machine, name, scope, to_apply=True)

    def after_unknown_call(self, machine: Machine, call: Apply, arguments: Arguments) -> None:  # noqa: B027
        """Forget what a call that was not followed may have changed."""

    def finish(self, machine: Machine) -> None:  # noqa: B027
        """Solve any model that the files have defined in some way of the language's own, and never run."""

    def enter(self, machine: Machine, function: Function, scope: Scope) -> None:  # noqa: B027
        """Prepare the scope of a call."""

    def unbound(self, machine: Machine, closure: Closure) -> Closure:
        """A function that the program never calls, made ready for a call."""
        return closure

    def truth(self, machine: Machine, value: Value) -> bool | Node:
        return machine.scalar(value)

    def rates(self, machine: Machine, result: Value) -> Value:
        """The rates of change, in what a right-hand side returns."""
        return result

    def aligned(self, operands: list[np.ndarray]) -> list[np.ndarray]:
        """The operands of an operation on each entry, ready for NumPy's broadcasting."""
        return operands

    def row(self, cells: np.ndarray) -> np.ndarray:
        """A range of numbers, in the shape that the language gives it."""
        return cells

    def column(self, cells: np.ndarray) -> np.ndarray:
        """The states, in the shape that a solver passes them."""
        return cells

    def call_of(self, machine: Machine, target: Value, arguments: Arguments) -> Value:
        """Round brackets after something that is not a function."""
        raise Unsupported("calls something that is not a function")

    def is_index(self, machine: Machine, target: Value, arguments: Arguments) -> bool:
        """Whether round brackets after an unknown pick an entry of it, and do not call it."""
        return False
