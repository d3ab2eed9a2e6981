"""The tables that make up the model: equations, initial state, time and noise."""

from ..errors import InputError, listed, suggest
from ..model.expression import TIME, ZERO, Node, names_in
from ..model.names import canonical
from ..model.scope import Declared, Scope
from ..model.system import Model, Timing
from .declarations import read_body, require_plain, split_key
from .section import Section

MAX_POINTS = 10_001


def read_model(root: Section, scope: Scope) -> Model:
    rates = per_state(root.table("equations"), scope)
    initial = per_state(root.table("initial"), scope, constant=True)
    missing = [name for name in scope.states if scope.elements(name)[0] not in initial]
    if initial and missing:
        raise root.error(
            "initial", f"has no value for {listed(missing)}.", "Give every state one, even if it is 0."
        )
    initial = {state: initial[state] for state in rates} if initial else {}
    noise = per_state(root.table("noise"), scope)
    timing = _timing(root.table("time"), scope)
    return Model(tuple(scope.parameters), rates, initial, noise=noise, timing=timing)


def find_state(table: Section, key: str, text: str, scope: Scope) -> tuple[str, Declared]:
    with table.at(key):
        name, indices = split_key(text)
    name = scope.names.get(canonical(name), name)
    if name not in scope.states:
        raise table.error(
            key,
            f'names "{name}", which is not a state.',
            suggest(name, scope.states, f"The states are {listed(scope.states)}."),
        )
    declared = scope.states[name]
    if indices and tuple(map(canonical, indices)) != tuple(map(canonical, declared.indices)):
        raise table.error(key, f"does not give {name} the indices of its equation.", "Use the same ones.")
    return name, declared


def per_state(table: Section, scope: Scope, *, constant: bool = False) -> dict[str, Node]:
    """A table with an expression for some of the states, expanded for each of their elements."""
    found: dict[str, Node] = {}
    for key in table:
        name, declared = find_state(table, key, key, scope)
        if scope.elements(name)[0] in found:
            raise table.error(key, f"gives {name} a second time.", "Remove one.")
        body = read_body(table, key, scope, declared.groups)
        with table.at(key):
            nodes = {
                scope.element(name, binding): scope.expand(body, binding)
                for binding in scope.bindings(declared)
            }
            require_plain(*nodes.values())
            if constant:
                require_constant(scope, *nodes.values())
        found |= nodes
    return found


def require_constant(scope: Scope, *nodes: Node) -> None:
    if moving := sorted(names_in(*nodes) - set(scope.parameters)):
        name = "t" if moving[0] == TIME.value else moving[0]
        raise InputError(
            f'depends on "{name}", which changes over time.', "Use only numbers and parameters here."
        )


def read_time(table: Section, key: str, scope: Scope) -> Node | None:
    """A time or a length of time, which may depend on parameters. None if the table does not give it."""
    if key not in table:
        return None
    body = read_body(table, key, scope)
    with table.at(key):
        node = scope.expand(body)
        require_plain(node)
        require_constant(scope, node)
        if node.op == "num" and (node.value < 0 or (node is ZERO and key != "at")):
            raise InputError(f"is {node.value:g}, but must be above zero.", "Time starts at 0.")
    return node


def _timing(table: Section, scope: Scope) -> Timing:
    table.allow(("end", "period", "points", "rtol", "atol", "max_step"))
    return Timing(
        read_time(table, "end", scope),
        read_time(table, "period", scope),
        table.integer("points", 2, MAX_POINTS, Timing.points),
        table.between("rtol", 1e-13, 1e-3, Timing.rtol),
        table.between("atol", 1e-200, 1e200, None),
        table.between("max_step", 1e-200, 1e200, None),
    )
