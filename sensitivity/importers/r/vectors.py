"""R's vectors and lists: their entries and names, and c()."""

from collections.abc import Sequence

from ...diagnostics import programs as messages
from ...model.expression import Node
from ..program.labels import labelled
from ..program.machine import Machine
from ..program.values import Array, Grid, Items, Unsupported, Value, cells_of

TEXTS, FRAME = "texts", "frame"  # kinds of Items


def entries(machine: Machine, value: Value) -> list[Value]:
    if isinstance(value, Items):
        return list(value.items)
    if isinstance(value, Node | Array | Grid):
        return list(machine.flat(value))
    return [] if value is None else [value]


def counted(machine: Machine, value: Value) -> list[Value]:
    """As `entries`, for a use that depends on how many there are."""
    if machine.is_unknown(value):
        raise Unsupported(machine.why_unknown(value))
    return entries(machine, value)


def length_of(machine: Machine, value: Value) -> int:
    return value.count if isinstance(value, Grid) else len(counted(machine, value))


def names_of(value: Value) -> tuple[str, ...]:
    return value.names if isinstance(value, Array | Items) else ()


def texts(machine: Machine, value: Value) -> list[str]:
    """Numbers are written as R writes them."""
    return [
        own if isinstance(own, str) else f"{machine.constant(own, fixing=True):.15g}"
        for own in counted(machine, value)
    ]


def is_texts(value: Value) -> bool:
    return isinstance(value, str) or (isinstance(value, Items) and value.kind == TEXTS)


def is_list(value: Value) -> bool:
    return isinstance(value, Items) and value.kind != TEXTS


def gathered(values: Sequence[Value], names: Sequence[str] = (), *, as_list: bool = False) -> Value:
    """A vector of numbers or of texts if it can be, or else a list."""
    names = names if any(names) else ()
    if not as_list and all(isinstance(own, Node) for own in values):
        if len(values) == 1 and not names:
            return values[0]
        return Array(cells_of(values), [names] if names else ())
    if not as_list and all(isinstance(own, str) for own in values):
        return values[0] if len(values) == 1 and not names else Items(values, names, TEXTS)
    return Items(values, names)


def with_names(machine: Machine, values: Sequence[Value], names: Sequence[str]) -> list[Value]:
    """Each value, labelled with its name if it has one."""
    return [labelled(machine, name, own) if name else own for name, own in zip(names, values, strict=True)]


def combined(machine: Machine, values: Sequence[Value], names: Sequence[str], *, deep: bool = False) -> Value:
    """c(), or with `deep` unlist()."""
    found: list[Value] = []
    found_names: list[str] = []
    for name, value in zip(names, values, strict=True):
        if deep and isinstance(value, Items):
            value = combined(machine, value.items, value.names or [""] * len(value.items), deep=True)
        own = entries(machine, value)
        inner = list(names_of(value) or [""] * len(own))
        if name and len(own) == 1:
            if inner[0]:
                machine.doubt(messages.names_joined(machine.files.place(machine.note), name, inner[0]))
            inner = [f"{name}.{inner[0]}" if inner[0] else name]
        elif name:
            inner = [f"{name}.{word}" if word else f"{name}{place}" for place, word in enumerate(inner, 1)]
        machine.make_room([len(found) + len(own)], is_copy=True)
        found += with_names(machine, own, inner) if name else own
        found_names += inner
    return gathered(found, found_names, as_list=not deep and any(map(is_list, values))) if found else None
