"""Python's lists, tuples and dicts: what makes them, and their methods."""

from collections.abc import Callable

from ...model.expression import ZERO, number
from ..program.labels import labelled
from ..program.library import Apply, Library
from ..program.loops import within_limits
from ..program.machine import Machine
from ..program.values import (
    Arguments,
    Array,
    Grid,
    Items,
    Record,
    Unsupported,
    Value,
)
from .indexing import key_of, value_of_key
from .numerics import arange

CONTAINERS, LIST_METHODS, DICT_METHODS = Library(), Library(), Library()


def _elements(machine: Machine, value: Value) -> list[Value]:
    if isinstance(value, Grid):
        machine.make_room([value.count])
    return list(machine.language.elements(machine, value)) if value is not None else []


@CONTAINERS.define("len")
def _len(machine: Machine, arguments: Arguments) -> Value:
    (value,) = arguments.match("obj")
    return number(
        value.count
        if isinstance(value, Grid)
        else len(value.cells)
        if isinstance(value, Array) and value.cells.ndim
        else len(_elements(machine, value))
    )


@CONTAINERS.define("range", "xrange")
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


CONTAINERS.define("list")(_sequence("list"))
CONTAINERS.define("tuple")(_sequence("tuple"))
CONTAINERS.define("reversed")(_sequence("list", lambda items: items[::-1]))


@CONTAINERS.define("zip")
def _zip(machine: Machine, arguments: Arguments) -> Value:
    return Items(
        Items(row, kind="tuple")
        for row in zip(*(_elements(machine, own) for own in arguments.positional), strict=False)
    )


@CONTAINERS.define("enumerate")
def _enumerate(machine: Machine, arguments: Arguments) -> Value:
    value, start = arguments.match("iterable", "start")
    return Items(
        Items([number(place), own], kind="tuple")
        for place, own in enumerate(_elements(machine, value), machine.integer(start or ZERO))
    )


@CONTAINERS.define("map")
def _map(machine: Machine, arguments: Arguments) -> Value:
    function, value = arguments.match("function", "iterable")
    return Items(machine.call(function, own) for own in within_limits(machine, _elements(machine, value)))


@CONTAINERS.define("(dict)")
def _dict_display(machine: Machine, arguments: Arguments) -> Value:
    """Each argument is a pair, or a dict that is unpacked."""
    fields: dict[object, Value] = {}
    for own in arguments.values:
        fields |= _pairs(machine, Items([own]) if isinstance(own, Items) else own)
    return Record(fields, kind="dict")


@CONTAINERS.define("dict")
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
DICT_METHODS.define("values")(lambda machine, arguments: Items(_pairs(machine, arguments.values[0]).values()))
DICT_METHODS.define("items")(
    lambda machine, arguments: Items(
        Items([value_of_key(key), own], kind="tuple")
        for key, own in _pairs(machine, arguments.values[0]).items()
    )
)


@DICT_METHODS.define("copy")
def _copy(machine: Machine, arguments: Arguments) -> Value:
    (holder,) = arguments.match("self")
    return Record(holder.fields, holder.rest, "dict")


@DICT_METHODS.define("get")
def _get(machine: Machine, arguments: Arguments) -> Value:
    holder, key, default = arguments.match("self", "key", "default")
    if key_of(machine, key) in holder.fields or holder.rest:
        return machine.language.index(machine, holder, [key], "[")
    return labelled(machine, key, default) if isinstance(key, str) else default


@DICT_METHODS.define("update")
def _update(machine: Machine, arguments: Arguments) -> None:
    holder, *others = arguments.positional
    changes = machine.call(CONTAINERS["dict"], *others, named=arguments.named)
    assert isinstance(holder, Record) and isinstance(changes, Record)
    machine.journal.write(holder, "fields", holder.fields | changes.fields)


CONTAINERS.define("(list)")(lambda machine, arguments: Items(arguments.values))
CONTAINERS.define("(tuple)")(lambda machine, arguments: Items(arguments.values, kind="tuple"))
