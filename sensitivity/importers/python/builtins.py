"""Python's own built-ins."""

from ...diagnostics import programs as messages
from ...model.expression import Node, number
from ..program import arrays, formulas
from ..program.labels import labelled, lose, replace_cells
from ..program.library import Apply, Library, text, truth
from ..program.machine import Machine
from ..program.values import (
    Arguments,
    Array,
    Builtin,
    Closure,
    Grid,
    Items,
    Record,
    Slice,
    Unsupported,
    Value,
)
from .containers import CONTAINERS, DICT_METHODS, LIST_METHODS
from .numerics import NUMPY
from .objects import class_of

BUILTINS = Library(
    {name: NUMPY[name] for name in ("abs", "pow", "round", "any", "all", "(negative)", "(not)")}
)
BUILTINS |= CONTAINERS
BUILTINS.define("(slice)", "slice")(lambda machine, arguments: _slice(machine, arguments.values))
BUILTINS.define("print")(lambda machine, arguments: None)


def _slice(machine: Machine, ends: list[Value]) -> Slice:
    return Slice(
        *(
            None if own is None else machine.integer(own)
            for own in ([None, *ends] if len(ends) == 1 else ends[:3])
        )
    )


@BUILTINS.define("(unsupported)")
def _unsupported(machine: Machine, arguments: Arguments) -> Value:
    raise Unsupported("has an expression of a kind that is not read")


@BUILTINS.define("(handler)")
def _handler(machine: Machine, arguments: Arguments) -> None:
    if machine.equations or arguments.values:
        machine.doubt(messages.handler_not_read(machine.files.place(machine.note)))


@BUILTINS.define("divmod")
def _divmod(machine: Machine, arguments: Arguments) -> Value:
    return Items(
        [machine.language.operate(machine, sign, *arguments.match("x", "y")) for sign in ("%/%", "%%")],
        kind="tuple",
    )


@BUILTINS.define("(false)")
def _false(machine: Machine, arguments: Arguments) -> Value:
    holds = machine.language.truth(machine, arguments.values[0])
    return truth(not holds) if isinstance(holds, bool) else Node("not", (holds,))


@BUILTINS.define("(text)", "str")
def _text(machine: Machine, arguments: Arguments) -> Value:
    """Only a whole number is sure to be written as Python would write it."""
    if not all(isinstance(own, str) or formulas.is_whole(own) for own in arguments.values):
        raise Unsupported("makes a text that is not read")
    joined = "".join(own if isinstance(own, str) else str(machine.integer(own)) for own in arguments.values)
    machine.spend(len(joined) // 4)
    return joined


@BUILTINS.define("(in place)")
def _in_place(machine: Machine, arguments: Arguments) -> Value:
    """`x += y` changes an array or a list for every name that it has."""
    operator, old, operand = arguments.values
    if isinstance(old, Items) and old.kind == "list" and operator == "+":
        machine.call(LIST_METHODS["extend"], old, operand)
        return old
    if isinstance(old, Record) and operator == "|":
        machine.call(DICT_METHODS["update"], old, operand)
        return old
    try:
        new = machine.language.operate(machine, text(operator), old, operand)
    except Unsupported as error:
        if isinstance(old, Array):
            lose(machine, old, str(error))
        raise
    if isinstance(old, Array) and isinstance(new, Array) and new.cells.shape == old.cells.shape:
        replace_cells(machine, old, new.cells)
        return old
    return new


@BUILTINS.define("(global)", "(nonlocal)")
def _declare(machine: Machine, arguments: Arguments) -> None:
    scope = arguments.scope
    for name in map(text, arguments.values):
        scope.elsewhere[name] = (scope.parent and scope.parent.owner(name)) or scope.top


@BUILTINS.define("exec", "eval", "globals", "locals", "vars", "execfile")
def _dynamic(machine: Machine, arguments: Arguments) -> Value:
    if len(arguments.values) == 1 and isinstance(arguments.values[0], Record):  # vars(options)
        return arguments.values[0]
    machine.skip("reaches its variables by text")
    raise Unsupported("reaches its variables by text")


@BUILTINS.define("float")
def _float(machine: Machine, arguments: Arguments) -> Value:
    (value,) = arguments.match("x")
    try:
        return number(float(value)) if isinstance(value, str) else machine.scalar(value)
    except ValueError:
        raise Unsupported("reads a number from a text that holds none") from None


@BUILTINS.define("int")
def _int(machine: Machine, arguments: Arguments) -> Value:
    return formulas.whole_part(machine.scalar(_float(machine, arguments)))


@BUILTINS.define("sum")
def _sum(machine: Machine, arguments: Arguments) -> Value:
    value, start = arguments.match("iterable", "start")
    total = arrays.reduced(machine, "sum", value, 0)
    return machine.language.operate(machine, "+", start, total) if start else total


def _extreme(name: str) -> Apply:
    def apply(machine: Machine, arguments: Arguments) -> Value:
        values = arguments.match(*[""] * len(arguments.positional))
        return arrays.reduced(machine, name, values[0] if len(values) == 1 else Items(values))

    return apply


BUILTINS.define("min")(_extreme("min"))
BUILTINS.define("max")(_extreme("max"))


@BUILTINS.define("callable")
def _callable(machine: Machine, arguments: Arguments) -> Value:
    """A gap is taken for a number, which is what the user can fill in."""
    return truth(isinstance(arguments.match("obj")[0], Closure | Builtin))


@BUILTINS.define("isinstance")
def _isinstance(machine: Machine, arguments: Arguments) -> Value:
    value, kinds = arguments.match("obj", "class")
    names = {getattr(own, "name", None) for own in (kinds.items if isinstance(kinds, Items) else [kinds])}
    may_be_int = (
        isinstance(value, Node) and not machine.facts(value).moves and machine.constant(value).is_integer()
    )
    if None in names or (may_be_int and len(names & {"int", "float"}) == 1):
        raise Unsupported("tests for a type that cannot be told")
    own = (
        "float"
        if isinstance(value, Node)
        else "ndarray"
        if isinstance(value, Array | Grid)
        else "str"
        if isinstance(value, str)
        else getattr(value, "kind", "")
    )
    return truth(own in names)


def _has(holder: Value, name: Value) -> bool:
    if isinstance(holder, Record) and not holder.rest:
        return any(own and text(name) in own.fields for own in (holder, class_of(holder)))
    if name in ("__len__", "__iter__", "shape") and isinstance(holder, Node | Array):
        return isinstance(holder, Array)
    raise Unsupported("asks for the attributes of something that is not known")


BUILTINS.define("hasattr")(lambda machine, arguments: truth(_has(*arguments.match("object", "name"))))


@BUILTINS.define("getattr")
def _getattr(machine: Machine, arguments: Arguments) -> Value:
    holder, name, default = arguments.match("object", "name", "default")
    if len(arguments.values) == 3 and not _has(holder, name):
        return labelled(machine, name, default)
    return machine.language.field(machine, holder, text(name))


@BUILTINS.define("setattr")
def _setattr(machine: Machine, arguments: Arguments) -> None:
    holder, name, value = arguments.match("object", "name", "value")
    if isinstance(name, str):
        machine.language.with_field(machine, holder, name, labelled(machine, name, value))
    elif isinstance(holder, Record):
        lose(machine, holder, "sets an attribute whose name is not known")
