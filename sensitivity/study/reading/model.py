"""The tables that make up the model: equations, initial state, infection, time, pulses and noise."""

from dataclasses import dataclass

from ...errors import InputError, listed, suggest
from ...model.expression import TIME, ZERO, Node, names_in
from ...model.names import canonical
from ...model.scope import Declared, Scope
from ...model.system import Infection, Model, Pulse, Timing, is_zero, without_infection
from ...model.terms import Terms
from .declarations import read_body, require_plain, split_key
from .section import Section

MAX_POINTS = 10_001
_MAX_PULSES = 1000


@dataclass(frozen=True)
class NewInfections:
    """The terms as typed, for display."""

    terms: dict[str, Node]
    inferred: bool


def read_model(root: Section, scope: Scope) -> tuple[Model, NewInfections | None]:
    rates = _per_state(root.table("equations"), scope)
    initial = _per_state(root.table("initial"), scope, constant=True)
    missing = [name for name in scope.states if scope.elements(name)[0] not in initial]
    if initial and missing:
        raise root.error(
            "initial", f"has no value for {listed(missing)}.", "Give every state one, even if it is 0."
        )
    initial = {state: initial[state] for state in rates} if initial else {}
    pulses = tuple(pulse for entry in root.tables("pulses") for pulse in _pulses(entry, scope))
    if len(pulses) > _MAX_PULSES:
        raise root.error("pulses", f"has more than the limit of {_MAX_PULSES:,} times.", "Use every = ….")
    infection, shown = (
        _infection(root.table("infection"), scope, rates, initial) if "infection" in root else (None, None)
    )
    noise = _per_state(root.table("noise"), scope)
    return Model(
        tuple(scope.parameters), rates, initial, infection, pulses, noise, _timing(root.table("time"), scope)
    ), shown


def _state(table: Section, key: str, text: str, scope: Scope) -> tuple[str, Declared]:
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


def _per_state(table: Section, scope: Scope, *, constant: bool = False) -> dict[str, Node]:
    """A table with an expression for some of the states, expanded for each of their elements."""
    found: dict[str, Node] = {}
    for key in table:
        name, declared = _state(table, key, key, scope)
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


def _constant(table: Section, key: str, scope: Scope) -> Node | None:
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
        _constant(table, "end", scope),
        _constant(table, "period", scope),
        table.integer("points", 2, MAX_POINTS, Timing.points),
        table.between("rtol", 1e-13, 1e-3, Timing.rtol),
        table.between("atol", 1e-200, 1e200, None),
        table.between("max_step", 1e-200, 1e200, None),
    )


def _pulses(entry: Section, scope: Scope) -> list[Pulse]:
    entry.allow(("every", "at", "set"))
    entry.get("set", dict, 'the new values, like set = { S = "S + Lambda" }')
    changes, every = _per_state(entry.table("set"), scope), _constant(entry, "every", scope)
    times = entry.data.get("at", [])
    firsts = [
        _constant(Section({"at": time}, entry.source, entry.key), "at", scope)
        for time in (times if isinstance(times, list) else [times])[: _MAX_PULSES + 1]
    ]
    if not firsts and not every:
        raise entry.error(None, "does not say when it happens.", "Add every = … or at = ….")
    return [Pulse(first, every, changes) for first in firsts or [every] if first]


def _infection(
    table: Section, scope: Scope, rates: dict[str, Node], initial: dict[str, Node]
) -> tuple[Infection, NewInfections | None]:
    table.allow(("compartments", "new", "disease_free"))
    names = list(
        dict.fromkeys(_state(table, "compartments", text, scope)[0] for text in table.texts("compartments"))
    )
    if not names:
        raise table.error("compartments", "is empty.", "List the states that hold infection.")
    infected = [element for name in names for element in scope.elements(name)]
    inflows = without_infection([rates[state] for state in infected], infected)
    imported = next(
        (state for state, inflow in zip(infected, inflows, strict=True) if not is_zero(inflow)), ""
    )
    with table.at("compartments"):
        terms = Terms(scope, names)
        shown = {} if "new" in table else terms.new_infections()
        susceptible = terms.everyone_susceptible(initial) if initial else ()
    given = table.table("new")
    for key in given:
        name, _ = _state(given, key, key, scope)
        if name not in names:
            raise given.error(key, "is not an infected compartment.", "Add it to infection.compartments.")
        given.text(key)
        shown[name] = read_body(given, key, scope)
    if not shown and not imported:
        raise table.error(
            None,
            "has no term that looks like new infection.",
            f'Name it: new = {{ {names[0]} = "beta*S*{names[0]}" }}.',
        )
    new = dict.fromkeys(infected, ZERO) | _per_state(given, scope)
    for name, term in shown.items():
        new |= {scope.element(name, b): scope.expand(term, b) for b in scope.bindings(scope.states[name])}
    if not imported and not all(map(is_zero, without_infection(list(new.values()), infected))):
        raise table.error(
            "new",
            "has a term that is not zero when no one is infected.",
            "Copy the whole term from the equation.",
        )
    free = _per_state(table.table("disease_free"), scope, constant=True)
    if any(free.pop(state, ZERO) is not ZERO for state in infected):
        raise table.error("disease_free", "gives an infected compartment a value other than 0.", "Remove it.")
    return Infection(new, free, susceptible, imported), None if imported else NewInfections(
        shown, "new" not in table
    )
