"""R's built-ins for lists, names and texts, and those that apply a function to each entry."""

import itertools
from collections.abc import Sequence

from ...model.expression import Node, number
from ..program import arrays, formulas
from ..program.library import Apply, Library, truth
from ..program.loops import within_limits
from ..program.machine import Machine
from ..program.quantities import Naming
from ..program.values import Arguments, Array, Grid, Items, Slice, Unsupported, Value, cells_of
from .indexing import changed, picked
from .matrices import labelled_axes
from .vectors import (
    FRAME,
    combined,
    counted,
    entries,
    gathered,
    is_list,
    is_texts,
    names_of,
    texts,
    with_names,
)

LIBRARY = Library()
LIBRARY.add_passed_over(
    "invisible identity print suppressWarnings suppressMessages force isolate cmpfun I drop"
)
LIBRARY.define("c")(lambda machine, arguments: combined(machine, arguments.values, arguments.names))
LIBRARY.define("append")(
    lambda machine, arguments: combined(machine, arguments.match("x", "values"), ["", ""])
)


@LIBRARY.define("unlist")
def _unlist(machine: Machine, arguments: Arguments) -> Value:
    value, keeps_names = arguments.match("x", "use.names")
    flat = combined(machine, [value], [""], deep=True)
    return flat if keeps_names is None or machine.constant(keeps_names) else gathered(entries(machine, flat))


@LIBRARY.define("list", "reactiveValues")
def _list(machine: Machine, arguments: Arguments) -> Value:
    return gathered(with_names(machine, arguments.values, arguments.names), arguments.names, as_list=True)


@LIBRARY.define("data.frame", "tibble", "data.table")
def _frame(machine: Machine, arguments: Arguments) -> Value:
    given = {name: own for name, own in arguments.named.items() if name != "stringsAsFactors"}
    if arguments.positional or not given:
        raise Unsupported("makes a data frame from columns that have no names")
    columns = [[own] if isinstance(own, Node) else counted(machine, own) for own in given.values()]
    rows = max(map(len, columns))
    if not all(columns):
        raise Unsupported("makes an empty data frame")
    filled = [gathered([column[row % len(column)] for row in range(rows)]) for column in columns]
    return Items(with_names(machine, filled, list(given)), given, FRAME)


@LIBRARY.define("as.list")
def _as_list(machine: Machine, arguments: Arguments) -> Value:
    (value,) = arguments.match("x")
    return value if machine.is_unknown(value) else Items(entries(machine, value), names_of(value))


@LIBRARY.define("as.numeric", "as.double", "as.vector")
def _bare(machine: Machine, arguments: Arguments) -> Value:
    (value,) = arguments.match("x")
    if isinstance(value, Grid):
        return value
    held = [
        own.cells.item() if isinstance(own, Array) and own.cells.size == 1 else own
        for own in entries(machine, value)
    ]
    return gathered([formulas.as_number(own) if isinstance(own, Node) else own for own in held])


@LIBRARY.define("unname")
def _unname(machine: Machine, arguments: Arguments) -> Value:
    (value,) = arguments.match("obj")
    if isinstance(value, Array):
        return Array(value.cells)
    return Items(value.items, kind=value.kind) if isinstance(value, Items) else value


@LIBRARY.define("names")
def _names(machine: Machine, arguments: Arguments) -> Value:
    (value,) = arguments.match("x")
    counted(machine, value)
    return gathered(names_of(value)) if names_of(value) else None


@LIBRARY.define("names<-", "setNames", "set_names")
def _set_names(machine: Machine, arguments: Arguments) -> Value:
    value, given = arguments.match("object", "value" if "value" in arguments.named else "nm")
    names = texts(machine, given)
    if isinstance(value, Node) and machine.is_unknown(value):
        held: list[Value] = [
            machine.part(value, str(place), Naming.ENTRY) for place in range(1, len(names) + 1)
        ]
    else:
        held = entries(machine, value)
    names = [*names, *[""] * len(held)][: len(held)]
    result = gathered(with_names(machine, held, names), names, as_list=is_list(value))
    return (
        Items(result.items, names, value.kind)
        if isinstance(result, Items) and isinstance(value, Items)
        else result
    )


def _naming_axis(axis: int | None) -> Apply:
    def name(machine: Machine, arguments: Arguments) -> Value:
        value, given = arguments.match("x", "value")
        if isinstance(value, Items) and axis == 1:
            return _set_names(machine, arguments)
        if not isinstance(value, Array) or value.cells.ndim < 2 or machine.is_unknown(given):
            return value
        labels: list[Sequence[str]] = list(value.labels or [()] * value.cells.ndim)
        if axis is None:
            labels = [texts(machine, own) for own in entries(machine, given)]
        else:
            labels[axis] = texts(machine, given)
        return labelled_axes(value, labels)

    return name


for _name, _axis in (("rownames<-", 0), ("colnames<-", 1), ("dimnames<-", None)):
    LIBRARY.define(_name)(_naming_axis(_axis))
LIBRARY.add_passed_over("class<- storage.mode<- mode<-")


@LIBRARY.define("modifyList")
def _modify_list(machine: Machine, arguments: Arguments) -> Value:
    whole, changes = arguments.match("x", "val")
    for name, value in zip(names_of(changes), counted(machine, changes), strict=False):
        whole = changed(machine, whole, [name], "[[", value)
    return whole


def _setting(bracket: str) -> Apply:
    return lambda machine, arguments: changed(
        machine, arguments.values[0], arguments.values[1:-1], bracket, arguments.values[-1]
    )


for _bracket in ("[", "[["):
    LIBRARY.define(f"{_bracket}<-")(_setting(_bracket))


@LIBRARY.define("replace")
def _replace(machine: Machine, arguments: Arguments) -> Value:
    whole, index, value = arguments.match("x", "list", "values")
    return changed(machine, whole, [index], "[", value)


def _end(is_head: bool) -> Apply:
    def end(machine: Machine, arguments: Arguments) -> Value:
        value, given = arguments.match("x", "n")
        arrays.vector(machine, value)
        count = machine.integer(given) if given else 6
        return picked(
            machine, value, [Slice(stop=count) if is_head else Slice(start=-count) if count else None], "["
        )

    return end


LIBRARY.define("head")(_end(True))
LIBRARY.define("tail")(_end(False))
LIBRARY.define("rev")(
    lambda machine, arguments: picked(machine, arguments.match("x")[0], [Slice(step=-1)], "[")
)


def _pasting(usual: str) -> Apply:
    def paste(machine: Machine, arguments: Arguments) -> Value:
        columns = [column for own in arguments.positional if (column := texts(machine, own))]
        between = arguments.named.get("sep", usual)
        if "collapse" in arguments.named or not isinstance(between, str) or not columns:
            raise Unsupported("makes a text that is not read")
        pasted = [
            between.join(column[row % len(column)] for column in columns)
            for row in range(max(map(len, columns)))
        ]
        machine.spend(sum(map(len, pasted)) // 4)
        return gathered(pasted)

    return paste


LIBRARY.define("paste")(_pasting(" "))
LIBRARY.define("paste0")(_pasting(""))


@LIBRARY.define("%in%")
def _among(machine: Machine, arguments: Arguments) -> Value:
    wanted, table = arguments.match("x", "table")
    if is_texts(wanted):
        return gathered([truth(own in texts(machine, table)) for own in texts(machine, wanted)])
    options = arrays.vector(machine, table)
    return arrays.each(
        machine, lambda x: arrays.REDUCTIONS["any"]([Node("==", (x, own)) for own in options]), wanted
    )


LIBRARY.define("is.null")(lambda machine, arguments: truth(machine.is_nothing(arguments.match("x")[0])))
LIBRARY.define("is.na", "is.nan")(
    lambda machine, arguments: arrays.is_undefined(machine, arguments.match("x")[0])
)


def _results(machine: Machine, arguments: Arguments) -> tuple[list[Value], Sequence[str]]:
    over, function = arguments.match("X", "FUN", ignoring=None)
    extras = [own for own in arguments.positional if own is not over and own is not function]
    named = {
        name: own
        for name, own in arguments.named.items()
        if name not in ("X", "FUN", "FUN.VALUE", "simplify", "USE.NAMES")
    }
    results = [
        machine.call(function, own, *extras, named=named)
        for own in within_limits(machine, counted(machine, over))
    ]
    return results, names_of(over) or (texts(machine, over) if is_texts(over) else ())


def _simplified(machine: Machine, results: Sequence[Value], names: Sequence[str] = ()) -> Value:
    """Numbers become a vector, and vectors the columns of a matrix."""
    if results and all(isinstance(own, Node | Array) for own in results):
        columns = [machine.flat(own) for own in results]
        if all(len(own) == 1 for own in columns):
            return gathered([own[0] for own in columns], names)
        return Array(machine.cells(Items([Array(cells_of(own)) for own in columns])).T)
    return Items(results, names)


LIBRARY.define("lapply", "map")(
    lambda machine, arguments: Items(
        _results(machine, arguments)[0], names_of(arguments.match("X", ignoring=None)[0])
    )
)
LIBRARY.define("sapply", "map_dbl")(
    lambda machine, arguments: _simplified(machine, *_results(machine, arguments))
)


@LIBRARY.define("vapply")
def _vapply(machine: Machine, arguments: Arguments) -> Value:
    over, function, _ = arguments.match("X", "FUN", "FUN.VALUE")
    return machine.call(LIBRARY["sapply"], over, function)


@LIBRARY.define("apply")
def _apply(machine: Machine, arguments: Arguments) -> Value:
    array, margin, function = arguments.match("X", "MARGIN", "FUN")
    cells, axis = machine.sized(array), machine.integer(margin) - 1
    if not 0 <= axis < cells.ndim:
        raise Unsupported("names an axis that the array does not have")
    slices = (
        [number(place + 1) if own == axis else Slice() for own in range(cells.ndim)]
        for place in range(cells.shape[axis])
    )
    return _simplified(
        machine,
        [machine.call(function, picked(machine, array, own, "[")) for own in within_limits(machine, slices)],
    )


def _in_parallel(machine: Machine, arguments: Arguments) -> list[Value]:
    function, *lists = arguments.positional
    if arguments.named:
        raise Unsupported("gives mapply() or Map() named arguments")
    rows = zip(*(counted(machine, own) for own in lists), strict=True)
    return [machine.call(function, *row) for row in within_limits(machine, rows)]


LIBRARY.define("Map")(lambda machine, arguments: Items(_in_parallel(machine, arguments)))
LIBRARY.define("mapply")(lambda machine, arguments: _simplified(machine, _in_parallel(machine, arguments)))
LIBRARY.define("isTRUE")(lambda machine, arguments: machine.scalar(arguments.match("x")[0] or formulas.FALSE))


@LIBRARY.define("Reduce")
def _reduce(machine: Machine, arguments: Arguments) -> Value:
    function, given = arguments.match("f", "x")
    function = (
        machine.language.function_named(machine, function, arguments.scope)
        if isinstance(function, str)
        else function
    )
    whole, *rest = counted(machine, given)
    for own in within_limits(machine, rest):
        whole = machine.call(function, whole, own)
    return whole


@LIBRARY.define("expand.grid")
def _expand_grid(machine: Machine, arguments: Arguments) -> Value:
    given = {
        name: counted(machine, own) for name, own in arguments.named.items() if name != "stringsAsFactors"
    }
    machine.make_room(map(len, given.values()))
    if arguments.positional:
        raise Unsupported("makes a grid from columns that have no names")
    rows = list(itertools.product(*reversed(given.values())))
    return Items([gathered(column) for column in reversed(list(zip(*rows, strict=True)))], given, FRAME)
