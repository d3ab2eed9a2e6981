"""Python's own built-ins, and the methods of its lists and dicts."""

from collections.abc import Callable

from ...model.expression import ZERO, Node, number
from ..program import arrays, formulas
from ..program.labels import labelled, replace_cells
from ..program.library import Apply, Library, text, truth
from ..program.loops import within_limits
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
from .indexing import key_of, value_of_key
from .numerics import NUMPY, arange

BUILTINS = Library(
    {name: NUMPY[name] for name in ("abs", "pow", "round", "any", "all", "(negative)", "(not)")}
)
LIST_METHODS, DICT_METHODS = Library(), Library()
BUILTINS.define("(list)")(lambda machine, arguments: Items(arguments.values))
BUILTINS.define("(tuple)")(lambda machine, arguments: Items(arguments.values, kind="tuple"))
BUILTINS.define("(slice)", "slice")(lambda machine, arguments: _slice(machine, arguments.values))
BUILTINS.define("print")(lambda machine, arguments: None)


def _slice(machine: Machine, ends: list[Value]) -> Slice:
    return Slice(
        *(
            None if own is None else machine.integer(own)
            for own in ([None, *ends] if len(ends) == 1 else ends[:3])
        )
    )


def _elements(machine: Machine, value: Value) -> list[Value]:
    if isinstance(value, Grid):
        machine.make_room([value.count])
    return list(machine.language.elements(machine, value)) if value is not None else []


@BUILTINS.define("(unsupported)")
def _unsupported(machine: Machine, arguments: Arguments) -> Value:
    raise Unsupported("has an expression of a kind that is not read")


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
    try:
        new = machine.language.operate(machine, text(operator), old, operand)
    except Unsupported as error:
        if isinstance(old, Array):
            machine.journal.write(old, "lost", machine.unknown(str(error)))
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
        return Record(
            {key: own for key, own in arguments.values[0].fields.items() if not key.startswith("(")},
            kind="dict",
        )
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


@BUILTINS.define("len")
def _len(machine: Machine, arguments: Arguments) -> Value:
    (value,) = arguments.match("obj")
    return number(
        value.count
        if isinstance(value, Grid)
        else len(value.cells)
        if isinstance(value, Array) and value.cells.ndim
        else len(_elements(machine, value))
    )


@BUILTINS.define("range", "xrange")
def _range(machine: Machine, arguments: Arguments) -> Value:
    found = arange(machine, arguments)
    return found if isinstance(found, Grid) else Items(_elements(machine, found), kind="tuple")


def _sequence(kind: str, arrange: Callable[[list[Value]], list[Value]] = list) -> Apply:
    def make(machine: Machine, arguments: Arguments) -> Value:
        (value,) = arguments.match("iterable")
        if arrange is list and (isinstance(value, Grid) or machine.is_unknown(value)):
            return value
        return Items(arrange(_elements(machine, value)), kind=kind)

    return make


BUILTINS.define("list")(_sequence("list"))
BUILTINS.define("tuple")(_sequence("tuple"))
BUILTINS.define("reversed")(_sequence("list", lambda items: items[::-1]))


@BUILTINS.define("zip")
def _zip(machine: Machine, arguments: Arguments) -> Value:
    return Items(
        Items(row, kind="tuple")
        for row in zip(*(_elements(machine, own) for own in arguments.positional), strict=False)
    )


@BUILTINS.define("enumerate")
def _enumerate(machine: Machine, arguments: Arguments) -> Value:
    value, start = arguments.match("iterable", "start")
    return Items(
        Items([number(place), own], kind="tuple")
        for place, own in enumerate(_elements(machine, value), machine.integer(start or ZERO))
    )


@BUILTINS.define("map")
def _map(machine: Machine, arguments: Arguments) -> Value:
    function, value = arguments.match("function", "iterable")
    return Items(machine.call(function, own) for own in within_limits(machine, _elements(machine, value)))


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
    if None in names or (isinstance(value, Node) and len(names & {"int", "float"}) == 1):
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


@BUILTINS.define("getattr")
def _getattr(machine: Machine, arguments: Arguments) -> Value:
    holder, name = arguments.match("object", "name")
    return machine.language.field(machine, holder, text(name))


@BUILTINS.define("setattr")
def _setattr(machine: Machine, arguments: Arguments) -> None:
    holder, name, value = arguments.match("object", "name", "value")
    if isinstance(name, str):
        machine.language.with_field(machine, holder, name, labelled(machine, name, value))
    elif isinstance(holder, Record):
        machine.journal.write(holder, "lost", machine.unknown("sets an attribute whose name is not known"))


@BUILTINS.define("(dict)")
def _dict_display(machine: Machine, arguments: Arguments) -> Value:
    """Each argument is a pair, or a dict that is unpacked."""
    fields: dict[object, Value] = {}
    for own in arguments.values:
        fields |= _pairs(machine, Items([own]) if isinstance(own, Items) else own)
    return Record(fields, kind="dict")


@BUILTINS.define("dict")
def _dict(machine: Machine, arguments: Arguments) -> Value:
    named = Items(Items(pair) for pair in arguments.named.items())
    return Record(
        _pairs(machine, next(iter(arguments.positional), None)) | _pairs(machine, named), kind="dict"
    )


def _pairs(machine: Machine, value: Value) -> dict[object, Value]:
    if isinstance(value, Record) and not value.rest:
        return value.fields
    pairs = [_elements(machine, own) for own in _elements(machine, value)]
    if any(len(pair) != 2 for pair in pairs):
        raise Unsupported("makes a dict from something other than pairs")
    return {
        key_of(machine, key): labelled(machine, key, own) if isinstance(key, str) else own
        for key, own in pairs
    }


# Each method has its list or dict as its first argument.


def _lengthening(added: Callable[[Machine, Value], list[Value]]) -> Apply:
    def lengthen(machine: Machine, arguments: Arguments) -> None:
        holder, value = arguments.match("self", "object")
        items = (*holder.items, *added(machine, value))
        machine.make_room([len(items)], is_copy=True)
        machine.journal.write(holder, "items", items)

    return lengthen


LIST_METHODS.define("append")(_lengthening(lambda machine, value: [value]))
LIST_METHODS.define("extend")(_lengthening(_elements))
LIST_METHODS.define("copy")(_sequence("list"))


@LIST_METHODS.define("index")
def _index(machine: Machine, arguments: Arguments) -> Value:
    holder, wanted = arguments.match("self", "value")
    keys = [key_of(machine, own) for own in holder.items]
    if key_of(machine, wanted) not in keys:
        raise Unsupported("looks for an entry that is not in the list")
    return number(keys.index(key_of(machine, wanted)))


DICT_METHODS.define("keys")(_sequence("list"))
DICT_METHODS.define("copy")(
    lambda machine, arguments: Record(arguments.values[0].fields, arguments.values[0].rest, "dict")
)  # type: ignore[union-attr]
DICT_METHODS.define("values")(lambda machine, arguments: Items(_pairs(machine, arguments.values[0]).values()))
DICT_METHODS.define("items")(
    lambda machine, arguments: Items(
        Items([value_of_key(key), own], kind="tuple")
        for key, own in _pairs(machine, arguments.values[0]).items()
    )
)


@DICT_METHODS.define("get")
def _get(machine: Machine, arguments: Arguments) -> Value:
    holder, key, default = arguments.match("self", "key", "default")
    if key_of(machine, key) in holder.fields or holder.rest:
        return machine.language.index(machine, holder, [key], "[")
    return labelled(machine, key, default) if isinstance(key, str) else default


@DICT_METHODS.define("update")
def _update(machine: Machine, arguments: Arguments) -> None:
    holder, *others = arguments.positional
    changes = machine.call(BUILTINS["dict"], *others, named=arguments.named)
    assert isinstance(holder, Record) and isinstance(changes, Record)
    machine.journal.write(holder, "fields", holder.fields | changes.fields)
