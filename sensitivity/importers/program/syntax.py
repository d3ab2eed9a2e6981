"""The one syntax tree into which MATLAB, R and Python are parsed. As in R, every statement has a value."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from enum import Enum, auto

from ..draft import Note


class Syntax:
    """A part of a program."""

    names_within: frozenset[str] | None = None  # kept by `mentioned`


@dataclass(eq=False)
class Literal(Syntax):
    value: float | str | None


@dataclass(eq=False)
class Name(Syntax):
    name: str


@dataclass(eq=False)
class Reference(Syntax):
    """A name that is about to be applied. MATLAB does not call it yet, and R looks for a function."""

    name: str


@dataclass(eq=False)
class Binary(Syntax):
    operator: str
    left: Syntax
    right: Syntax


@dataclass(eq=False)
class Argument(Syntax):
    value: Syntax
    name: str = ""  # "*" and "**" stand for Python's unpacking


@dataclass(eq=False)
class Apply(Syntax):
    """A call or an index, by its opening `bracket`. In MATLAB only the target's value tells which."""

    target: Syntax
    arguments: tuple[Argument, ...]
    bracket: str = "("
    note: Note | None = None


@dataclass(eq=False)
class Field(Syntax):
    target: Syntax
    name: str


@dataclass(eq=False)
class Noted(Syntax):
    """An entry of a list, with its own line and comment."""

    value: Syntax
    note: Note


@dataclass(eq=False)
class Block(Syntax):
    statements: tuple[Syntax, ...] = ()


@dataclass(eq=False)
class Formal(Syntax):
    """A function's parameter. `gathers` is "*" for further arguments, "**" for named ones, or "..." for both."""

    name: str
    default: Syntax | None = None
    gathers: str = ""


@dataclass(eq=False)
class Function(Syntax):
    name: str
    formals: tuple[Formal, ...]
    body: Syntax
    note: Note
    outputs: tuple[str, ...] | None = None  # MATLAB's. Without them, the body returns its value.


@dataclass(eq=False)
class Unpack(Syntax):
    """Several targets of one assignment. The one at position `rest` takes what the others leave."""

    targets: tuple[Syntax, ...]
    rest: int | None = None


@dataclass(eq=False)
class Assign(Syntax):
    target: Syntax
    value: Syntax
    note: Note
    is_outer: bool = False  # R's <<-


@dataclass(eq=False)
class If(Syntax):
    test: Syntax
    yes: Syntax
    no: Syntax
    note: Note


@dataclass(eq=False)
class For(Syntax):
    target: Syntax
    over: Syntax
    body: Syntax
    note: Note


@dataclass(eq=False)
class While(Syntax):
    test: Syntax
    body: Syntax
    note: Note


class Exit(Enum):
    CONTINUE = auto()
    BREAK = auto()
    RETURN = auto()


@dataclass(eq=False)
class Leave(Syntax):
    exit: Exit
    value: Syntax | None = None


@dataclass(eq=False)
class Unreadable(Syntax):
    """A statement that could not be parsed, and the names that it may assign."""

    note: Note
    names: tuple[str, ...] = ()


def call(name: str, *values: Syntax, note: Note | None = None) -> Apply:
    """A call of a built-in. Lists, ranges and the like are such calls, under names that no program can have."""
    return Apply(Reference(name), tuple(Argument(value) for value in values), note=note)


def parts(root: Syntax, *, into_functions: bool = True) -> Iterator[Syntax]:
    """The root and everything in it."""
    stack = [root]
    while stack:
        part = stack.pop()
        yield part
        if into_functions or not isinstance(part, Function):
            for field in fields(part):  # type: ignore[arg-type]
                held = getattr(part, field.name)
                stack += [
                    own for own in (held if isinstance(held, tuple) else [held]) if isinstance(own, Syntax)
                ]


def mentioned(root: Syntax) -> frozenset[str]:
    """Every name and field in it."""
    if root.names_within is None:
        root.names_within = frozenset(
            part.name for part in parts(root) if isinstance(part, Name | Reference | Field)
        )
    return root.names_within


def assigned_by(target: Syntax) -> list[str]:
    """The variables that change when this is assigned to: p, for p.rates(2)."""
    if isinstance(target, Unpack):
        return [name for own in target.targets for name in assigned_by(own)]
    while isinstance(target, Apply | Field):
        target = target.target
    return [target.name] if isinstance(target, Name | Reference) else []


def spelling(part: Syntax) -> str:
    """The last name in a callee or a target: beta, for p.beta(2)."""
    while isinstance(part, Apply):
        part = part.target
    return part.name if isinstance(part, Name | Reference | Field) else ""
