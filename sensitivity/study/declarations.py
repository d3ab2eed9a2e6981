"""The names that a study declares, gathered into a scope."""

import graphlib
import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

from ..errors import InputError
from ..model.expression import ONE, Node, add, calls_in, names_in, number, sub, symbol
from ..model.names import canonical, plain
from ..model.parser import KEYWORDS, NAME
from ..model.scope import Declared, Group, Scope, leaves
from .groups import MAX_STATES, read_data, read_members, read_weights
from .section import Section, as_number

MAX_NAME = 100
MAX_DEFINITIONS = 5000


def split_key(key: str) -> tuple[str, tuple[str, ...]]:
    """The name and the indices of "u1[k]"."""
    name, bracket, rest = key.partition("[")
    indices = tuple(index.strip() for index in rest.strip().removesuffix("]").split(",")) if bracket else ()
    for word in (name.strip(), *indices):
        if (
            not re.fullmatch(NAME, plain(word))
            or word in KEYWORDS
            or len(word) > MAX_NAME
            or (bracket and not key.strip().endswith("]"))
        ):
            derivative = re.fullmatch(r"d(\w+)/dt|(\w+)['′]", name.strip())
            remedy = (
                f"Name the state alone: {derivative[1] or derivative[2]}."
                if derivative
                else "Use letters, digits and _, starting with a letter."
            )
            raise InputError("is not a usable name.", remedy)
    return name.strip(), indices


def declare(scope: Scope, table: Section, key: str, name: str) -> None:
    if canonical(name) in scope.names:
        raise table.error(
            key,
            f'has the same name as "{scope.names[canonical(name)]}", declared elsewhere.',
            "Rename or remove one of them.",
        )
    scope.names[canonical(name)] = name


def read_body(table: Section, key: str, scope: Scope, groups: tuple[str, ...] = ()) -> Any:
    """An expression or, for something with indices, perhaps a list or a file with an entry for each member."""
    if groups and isinstance(table.data[key], dict):
        rows = read_data(table, key)[1]
        table.data[key] = rows if len(groups) > 1 else [value for row in rows for value in row]

    def parsed(value: Any, depth: int) -> Any:
        if not isinstance(value, list):
            if 0 < depth < len(groups):
                raise InputError(
                    "has a number where a list belongs.", "Give a list of rows, one level for each index."
                )
            return scope.parse(value) if isinstance(value, str) else number(as_number(value))
        if depth == len(groups):
            raise InputError(
                "has a list where a number or an expression belongs.",
                'Only a name with indices, like "N[a]", takes a list.',
            )
        size = len(scope.groups[groups[depth]].members)
        if len(value) != size:
            raise InputError(
                f"has a list of {len(value)}, but the group {groups[depth]} has {size} values.",
                "Give one entry for each.",
            )
        return [parsed(item, depth + 1) for item in value]

    with table.at(key):
        return parsed(table.data[key], 0)


def read_scope(root: Section, parameters: Iterable[str], fractions: Mapping[str, list[str]]) -> Scope:
    scope = Scope()
    groups, equations, definitions = root.table("groups"), root.table("equations"), root.table("definitions")
    if len(definitions.data) > MAX_DEFINITIONS:
        raise definitions.error(
            None, f"has more than the limit of {MAX_DEFINITIONS:,} entries.", "Use [groups]."
        )
    _declare_without_indices(scope, root.table("parameters"), parameters)
    _declare_without_indices(scope, groups, groups)
    scope.parameters = [name for name in parameters if name not in fractions]
    scope.groups = {name: Group(read_members(groups.table(name)), ()) for name in groups}
    keys: dict[str, str] = {}
    for table, kind in ((equations, scope.states), (definitions, scope.definitions)):
        for key in table:
            with table.at(key):
                name, indices = split_key(key)
                kind[name] = _indexed(indices, scope, any_index=kind is scope.definitions)
            declare(scope, table, key, name)
            keys[name] = key
    if sum(_count(declared, scope) for declared in scope.states.values()) > MAX_STATES:
        raise equations.error(None, f"has more than the limit of {MAX_STATES:,} states.", "Use fewer groups.")
    for table, kind in ((equations, scope.states), (definitions, scope.definitions)):
        for name, declared in kind.items():
            if table is equations and not isinstance(table.data[keys[name]], int | float):
                table.text(keys[name])  # refuses anything but text
            kind[name] = Declared(
                declared.indices, declared.groups, read_body(table, keys[name], scope, declared.groups)
            )
    for name, group in scope.groups.items():
        scope.groups[name] = Group(group.members, read_weights(groups.table(name), name, scope))
    for reference, others in fractions.items():
        scope.definitions[reference] = Declared((), (), sub(ONE, add(*map(symbol, others))))
    _check_definitions(definitions, scope, keys)
    return scope


def _declare_without_indices(scope: Scope, table: Section, keys: Iterable[str]) -> None:
    for key in keys:
        with table.at(key):
            if split_key(key) != (key, ()):
                raise InputError(
                    "cannot have an index or spaces.",
                    "A value for each member of a group belongs under [definitions].",
                )
        declare(scope, table, key, key)


def _count(declared: Declared, scope: Scope) -> int:
    return math.prod(len(scope.groups[group].members) for group in declared.groups)


def _indexed(indices: tuple[str, ...], scope: Scope, any_index: bool) -> Declared:
    """A definition's index that is not a group, like the j of "C[a, j]", runs over the group before it."""
    indices = tuple(scope.names.get(canonical(index), plain(index)) for index in indices)
    groups: list[str] = []
    for index in indices:
        if index in scope.groups:
            groups.append(index)
        elif any_index and canonical(index) not in scope.names and (groups or len(scope.groups) == 1):
            groups.append((groups or list(scope.groups))[-1])
        else:
            raise InputError(
                f'has the index "{index}", which is not a group.',
                f"Add a table [groups.{index}] with its values.",
            )
    if len(set(indices)) < len(indices) or len(indices) > 4:
        raise InputError(
            "must have at most four indices, all different.", 'For a matrix over one group, write "C[a, j]".'
        )
    return Declared(indices, tuple(groups))


def _check_definitions(table: Section, scope: Scope, keys: Mapping[str, str]) -> None:
    """Each after those it uses, so that a mistake is reported where it was made."""
    uses = {
        name: sorted(names_in(*leaves(d.body)) & scope.definitions.keys())
        for name, d in scope.definitions.items()
    }
    try:
        order = list(graphlib.TopologicalSorter(uses).static_order())
    except graphlib.CycleError as error:
        cycle = error.args[1][::-1]
        raise table.error(
            keys[cycle[0]],
            f"is circular: {' uses '.join(cycle[:12])}.",
            "Write one of them without the others.",
        ) from None
    typed = [name for name in order if name in keys]  # the reference of some fractions has no key
    for name in typed:
        declared = scope.definitions[name]
        with table.at(keys[name]):
            for binding in scope.bindings(declared):
                require_plain(scope.expand(declared.body, binding))
                if isinstance(declared.body, Node):  # one expression serves every member
                    break


def require_plain(*nodes: Node) -> None:
    """Refuse R0, endemic() and the other output functions in what defines the model."""
    if calls := calls_in(*nodes):
        name = calls[0].value
        raise InputError(
            f"uses {name}, which is derived from the model and so cannot be part of it.",
            f"Use it under [outputs], or declare your own {name}.",
        )
