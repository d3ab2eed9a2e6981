"""Python's lists, tuples and dicts: what makes them, and their methods."""

import itertools
from collections.abc import Callable
from typing import Any

from ...model.expression import ZERO, number
from ..program.labels import labelled
from ..program.library import Apply, Library, truth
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

CONTAINERS, LIST_METHODS, DICT_METHODS, TEXT_METHODS = Library(), Library(), Library(), Library()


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
        return value.own_fields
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


CONTAINERS.define("(set)")(
    lambda machine, arguments: Items({key_of(machine, own): own for own in arguments.values}.values())
)
CONTAINERS.define("(list)")(lambda machine, arguments: Items(arguments.values))
CONTAINERS.define("(tuple)")(lambda machine, arguments: Items(arguments.values, kind="tuple"))


@DICT_METHODS.define("pop")
def _pop(machine: Machine, arguments: Arguments) -> Value:
    holder, key, _ = arguments.match("self", "key", "default")
    value, gone = _get(machine, arguments), key_of(machine, key)
    machine.journal.write(
        holder, "fields", {name: own for name, own in holder.fields.items() if name != gone}
    )
    return value


@DICT_METHODS.define("setdefault")
def _set_default(machine: Machine, arguments: Arguments) -> Value:
    value = _get(machine, arguments)
    machine.language.with_entry(machine, arguments.values[0], arguments.values[1:2], "[", value)
    return value


@DICT_METHODS.define("_replace", "replace")
def replaced(machine: Machine, arguments: Arguments) -> Value:
    """A named tuple or a dataclass, with other values."""
    holder = arguments.match("self", ignoring=arguments.named)[0]
    if "__post_init__" in getattr(holder.fields.get("(class)"), "fields", ()):
        raise Unsupported("copies a dataclass that works out further fields")
    return Record(
        holder.fields | _pairs(machine, Items(map(Items, arguments.named.items()))), kind=holder.kind
    )


DICT_METHODS.define("_asdict")(_dict)


@CONTAINERS.define("sorted")
def _sorted(machine: Machine, arguments: Arguments) -> Value:
    value, backward = arguments.match("iterable", "reverse")
    items = _elements(machine, value)
    # Pairs are sorted by their first entries, so that the second need not be held fixed.
    keys: list[Any] = [key_of(machine, own.items[0] if isinstance(own, Items) else own) for own in items]
    if len(set(keys)) < len(keys):
        raise Unsupported("sorts a list with equal entries")
    order = sorted(range(len(items)), key=keys.__getitem__, reverse=machine.truth(backward) is True)
    return Items(items[place] for place in order)


def product(machine: Machine, arguments: Arguments) -> Value:
    lists = [_elements(machine, own) for own in arguments.match(*[""] * len(arguments.positional))]
    machine.make_room(map(len, lists))
    return Items(Items(row, kind="tuple") for row in itertools.product(*lists))


def _of_text(change: Callable[[str], str]) -> Apply:
    return lambda machine, arguments: change(arguments.match("self")[0])


for _change in (str.lower, str.upper, str.strip):
    TEXT_METHODS.define(_change.__name__)(_of_text(_change))
TEXT_METHODS.define("split")(lambda machine, arguments: Items(str.split(*arguments.match("self", "sep"))))
TEXT_METHODS.define("startswith")(
    lambda machine, arguments: truth(str.startswith(*arguments.match("self", "prefix")))
)
