"""What a variable can hold. A single number is a formula, a `Node`."""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np

from ...model.expression import Node
from ..draft import Note
from .syntax import Apply, Function

_clock = itertools.count()


class Unsupported(Exception):
    """What cannot be followed. Its text continues "Line 12 …". The value becomes an unknown, and reading goes on."""


def now() -> int:
    return next(_clock)


class Holder:
    """Something that changes in place. Every change goes through the journal, so that it can be undone."""

    def __init__(self) -> None:
        self.born = now()
        self.lost: Node | None = None  # the unknown that it has become, after a change that was not followed


class Array(Holder):
    """Formulas in rows and columns. R's `labels` name the entries along each axis."""

    def __init__(self, cells: np.ndarray, labels: Sequence[Sequence[str]] = ()) -> None:
        super().__init__()
        self.own = cells
        self.may_be_integers = False  # NumPy's then drop the fraction of what is put into them
        self.labels = tuple(map(tuple, labels))

    @property
    def cells(self) -> np.ndarray:
        return self.own

    @property
    def names(self) -> tuple[str, ...]:
        return self.labels[0] if len(self.labels) == 1 else ()


class View(Array):
    """NumPy's slice of an array, which changes with it. `own` holds the positions in `base`."""

    def __init__(self, base: Array, places: np.ndarray) -> None:
        super().__init__(base.own.ravel()[places] if isinstance(base, View) else places)
        self.base: Array = base.base if isinstance(base, View) else base

    @property
    def cells(self) -> np.ndarray:
        return filled(self.own.shape, self.base.lost) if self.base.lost else self.base.cells.ravel()[self.own]


class Items(Holder):
    """A list, a tuple, a cell array, or in R a vector of texts or a data frame."""

    def __init__(self, items: Iterable["Value"], names: Iterable[str] = (), kind: str = "list") -> None:
        super().__init__()
        self.items, self.names, self.kind = tuple(items), tuple(names), kind


class Record(Holder):
    """A struct, a dict, an object or a module. Any field that it lacks is a part of the unknown `rest`."""

    def __init__(
        self, fields: Mapping[Any, "Value"] | None = None, rest: Node | None = None, kind: str = "struct"
    ) -> None:
        super().__init__()
        self.fields, self.rest, self.kind = dict(fields or {}), rest, kind

    @property
    def own_fields(self) -> dict[Any, "Value"]:
        """Without those that we add, such as an object's class."""
        return {
            key: own for key, own in self.fields.items() if not (isinstance(key, str) and key.startswith("("))
        }


class Scope(Holder):
    """The variables of a script, or of one call of a function."""

    def __init__(self, parent: "Scope | None" = None) -> None:
        super().__init__()
        self.variables: dict[str, Value] = {}
        self.parent = parent
        self.shares_parent = False  # MATLAB's nested functions assign to their parent's variables
        self.private: set[str] = set()  # all but these
        self.used: set[str] = set()  # by a parent, which shares them even before it has set them
        self.elsewhere: dict[str, Scope] = {}  # names that are declared global, and where they live
        # As in R's with() of a list that is not known.
        self.has_unknown_names: bool = bool(parent and parent.has_unknown_names)
        self.omitted: set[str] = set()  # formals that the call did not give

    def owner(self, name: str) -> "Scope | None":
        scope: Scope | None = self
        while scope:
            if name in scope.elsewhere:
                return scope.elsewhere[name] if name in scope.elsewhere[name].variables else None
            if name in scope.variables:
                return scope
            scope = scope.parent if name not in scope.private else None
        return None

    @property
    def top(self) -> "Scope":
        return self.parent.top if self.parent else self


@dataclass(frozen=True)
class Grid:
    """Many evenly spaced numbers, such as the times of a run, which are seldom needed one by one."""

    first: float
    last: float
    count: int


@dataclass(frozen=True)
class Slice:
    """Python's a:b:c. With nothing in it, a whole axis in any of the languages."""

    start: int | None = None
    stop: int | None = None
    step: int | None = None


@dataclass(eq=False)
class Closure:
    """A function of the user's, with the variables that it can see."""

    function: Function
    scope: Scope
    defaults: Mapping[str, "Value"] = field(default_factory=dict)  # Python's, worked out at the definition
    name: str = ""
    bound: tuple["Value", ...] = ()  # a method's object


@dataclass
class Arguments:
    """The values of a call, each with its name or ""."""

    values: list["Value"]
    names: list[str]
    scope: Scope
    note: Note
    wanted: int = 1  # how many results MATLAB asks for: none, of a call that is a whole statement

    @property
    def positional(self) -> list["Value"]:
        return [value for value, name in zip(self.values, self.names, strict=True) if not name]

    @property
    def named(self) -> dict[str, "Value"]:
        return {name: value for value, name in zip(self.values, self.names, strict=True) if name}

    def completed(self, *formals: str, ignoring: Iterable[str] | None = ()) -> list[Any]:
        """As `match`, where as in R the start of a name is enough."""
        longer = ([formal for formal in formals if name and formal.startswith(name)] for name in self.names)
        names = [
            own[0] if len(own) == 1 and own[0] not in self.names else name
            for name, own in zip(self.names, longer, strict=True)
        ]
        return replace(self, names=names).match(*formals, ignoring=ignoring)

    def match(self, *formals: str, ignoring: Iterable[str] | None = ()) -> list[Any]:
        """A value or None for each formal. Any other argument might matter, unless `ignoring` is None."""
        named, positional = self.named, iter(self.positional)
        matched = [named[name] if name in named else next(positional, None) for name in formals]
        if ignoring is not None:
            others = sorted(named.keys() - {*formals, *ignoring, "dtype", "na.rm"})
            if others or any(True for _ in positional):
                raise Unsupported(f"has an argument that is not read{': ' + others[0] if others else ''}")
        return matched


@dataclass(frozen=True, eq=False)
class Builtin:
    """A function of the language. It takes the machine and its Arguments."""

    name: str
    apply: Callable[[Any, Arguments], "Value"]


@dataclass(frozen=True, eq=False)
class Form:
    """A built-in that decides for itself which of its arguments to work out, as R's with() does."""

    name: str
    apply: Callable[[Any, Apply, Scope], "Value"]


Value: TypeAlias = Node | Array | Items | Record | Grid | Slice | Closure | Builtin | Form | str | None


def cells_of(nodes: Iterable[Value]) -> np.ndarray:
    """The caller sees to it that each is a formula."""
    return np.array(list(nodes), dtype=object)


def filled(shape: Sequence[int], node: Node) -> np.ndarray:
    cells = np.empty(tuple(shape), dtype=object)
    cells.fill(node)
    return cells
