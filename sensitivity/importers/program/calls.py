"""Calls of the user's own functions, and of functions that are not known."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ...model.expression import ZERO, Node, number
from .branches import FLAGS, RESULT, RETURNED, branch, flag
from .formulas import is_whole
from .labels import labelled
from .limits import MAX_CALL_DEPTH
from .machine import Machine
from .quantities import Kind, Naming, Quantity
from .syntax import Formal, Function, Syntax
from .values import Arguments, Array, Closure, Items, Record, Scope, Unsupported, Value


def call_closure(machine: Machine, closure: Closure, arguments: Arguments) -> Value:
    function, equations = closure.function, machine.equations
    machine.called.add(function)
    scope = Scope(closure.scope)
    given = matched(
        function.formals, [*closure.bound, *arguments.values], [*[""] * len(closure.bound), *arguments.names]
    )
    state_name = next(
        (name for name, value in given.items() if equations and value is equations.states is not None), ""
    )
    # A small helper of the equations has its own words for its arguments, which are not the model's.
    keeps_names = equations is not None and not state_name
    for name, value in given.items():
        scope.variables[name] = value if name == state_name else _as_formal(machine, name, value, keeps_names)
    with _deeper(machine):
        machine.note = function.note
        _fill_omitted(machine, closure, scope)
        machine.language.enter(machine, function, scope)
        if function.outputs is None:
            result = value_of_body(machine, function.body, scope)
        else:
            result = _outputs(machine, function, scope, len(arguments.values), arguments.wanted)
        if equations and (name := function.name or closure.name) and _is_shorthand(machine, result):
            machine.note = function.note
            result = machine.named(name, machine.scalar(result), Naming.ENTRY)
    if equations and state_name and result is not equations.result:  # and so it is no mere wrapper
        equations.closure, equations.result, equations.state_name = closure, result, state_name
    return result


def _is_shorthand(machine: Machine, result: Value) -> bool:
    """Whether a helper gives a formula that is worth a definition under its name, as a force of infection is."""
    if not isinstance(result, Node) or not machine.equations or not machine.equations.states:
        return False
    facts = machine.facts(result)
    is_whole_system = (
        machine.equations.states.cells.size == 1 and machine.depth <= machine.equations.depth + 1
    )
    return facts.moves and bool(facts.essence.args) and not is_whole_system


@contextmanager
def _deeper(machine: Machine) -> Iterator[None]:
    if machine.depth >= MAX_CALL_DEPTH:
        raise Unsupported(f"has calls more than {MAX_CALL_DEPTH} deep, which is the limit")
    note, machine.depth = machine.note, machine.depth + 1
    try:
        yield
    finally:
        machine.note, machine.depth = note, machine.depth - 1


def run_script(machine: Machine, script: Syntax, scope: Scope) -> None:
    """A script's `return` ends only the script."""
    with _deeper(machine):
        machine.evaluate(script, scope)
    for name in FLAGS:
        if flag(scope, name) is not ZERO:
            machine.journal.write(scope, name, ZERO)


def value_of_body(machine: Machine, body: Syntax, scope: Scope) -> Value:
    """What it returns, or else the value of its last statement."""
    last = machine.evaluate(body, scope)
    returned = flag(scope, RETURNED)
    if returned is ZERO:
        return last
    result = scope.variables.get(RESULT)
    return result if last is None else branch(machine, machine.truth(returned), lambda: result, lambda: last)


def matched(formals: Sequence[Formal], values: Sequence[Value], names: Sequence[str]) -> dict[str, Value]:
    """By name, then as in R by the start of a name, then by position."""
    plain = [formal.name for formal in formals if not formal.gathers]
    gatherers = {formal.gathers: formal.name for formal in formals if formal.gathers}
    given = {name: value for name, value in zip(names, values, strict=True) if name in plain}
    first_gatherer = next((place for place, formal in enumerate(formals) if formal.gathers), len(formals))
    free = [formal.name for formal in formals[:first_gatherer] if formal.name not in given]
    left = []
    for name, value in zip(names, values, strict=True):
        longer = [own for own in free if name and own.startswith(name)]
        if name not in plain and len(longer) == 1 and "**" not in gatherers:
            given[longer[0]] = value
            free.remove(longer[0])
        elif name not in plain:
            left.append((name, value))
    rest = []
    for name, value in left:
        if free and not name:
            given[free.pop(0)] = value
        else:
            rest.append((name, value))
    if "..." in gatherers:
        given[gatherers["..."]] = Items([value for _, value in rest], [name for name, _ in rest], "dots")
    elif any(("**" if name else "*") not in gatherers for name, _ in rest):
        raise Unsupported("gives a function an argument that it does not take")
    if "*" in gatherers:
        given[gatherers["*"]] = Items([value for name, value in rest if not name], kind="tuple")
    if "**" in gatherers:
        given[gatherers["**"]] = Record({name: value for name, value in rest if name}, kind="dict")
    return given


def _as_formal(machine: Machine, name: str, value: Value, keeps_names: bool) -> Value:
    if not isinstance(value, Node):
        return labelled(machine, name, value, only_new=True)
    if keeps_names and (is_whole(value) or machine.facts(value).essence is not value):
        return value
    return labelled(machine, name, value)


def _fill_omitted(machine: Machine, closure: Closure, scope: Scope) -> None:
    omitted = [formal for formal in closure.function.formals if formal.name not in scope.variables]
    scope.omitted = {formal.name for formal in omitted}
    for formal in omitted:
        if formal.default is None:
            scope.variables[formal.name] = machine.undefined(formal.name)
    waiting = {formal.name: formal.default for formal in omitted if formal.default}
    for name in waiting.keys() & closure.defaults.keys():
        scope.variables[name] = closure.defaults[name]
    # In R a default may use another, wherever that stands.
    for _ in range(2 if waiting.keys() - closure.defaults.keys() else 0):
        for name, default in waiting.items():
            scope.variables.pop(name, None)
            scope.variables[name] = labelled(machine, name, machine.evaluate(default, scope))


def _outputs(machine: Machine, function: Function, scope: Scope, given: int, wanted: int) -> Value:
    scope.variables |= {"nargin": number(given), "nargout": number(wanted)}
    scope.private = {*(function.outputs or ()), *(formal.name for formal in function.formals)}
    machine.evaluate(function.body, scope)
    results = [
        owner.variables[name]
        if (owner := scope.owner(name))
        else machine.unknown(f"never sets the result {name}")
        for name in (function.outputs or ())[: max(wanted, 1)]
    ]
    if wanted > 1:
        return Items(results, kind="tuple")
    return results[0] if results else None


def call_unknown(
    machine: Machine, name: str, arguments: Sequence[Value], tables: Sequence[Value] = ()
) -> Node:
    """Inside the equations the user can define it, if it is a function of single numbers.

    It may look them up in `tables`, which the user need not give.
    """
    shown = f"{name}()" if name else "a function"
    if not machine.equations:
        return machine.unknown(f"takes it from {shown}, which is not read")
    numbers: list[Node] = []
    key: list[object] = [name, *(machine.facts(own).essence for own in tables if isinstance(own, Node))]
    for value in arguments:
        held = (
            value.cells.flat
            if isinstance(value, Array)
            else value.items
            if isinstance(value, Items)
            else [value]
        )
        nodes = [own for own in held if isinstance(own, Node)]
        if problem := machine.quantities.problem_in(nodes):
            return problem
        moving = [node for node in nodes if machine.facts(node).moves]
        if len(moving) > 1 or isinstance(value, Closure):
            raise Unsupported(
                f"calls {shown}, which is neither defined nor among the functions that are read"
            )
        numbers += nodes if len(nodes) == 1 else moving
        key += [machine.facts(node).essence for node in nodes] or [value if isinstance(value, str) else None]
    if numbers:
        quantity = Quantity(
            Kind.OPEN,
            name,
            machine.note,
            Naming.ENTRY,
            arguments=tuple(numbers),
            key=tuple(key),
            in_equations=True,
        )
    else:
        why = f"takes it from {shown}, which is not read"
        quantity = Quantity(Kind.GAP, name, machine.note, Naming.NONE, why=why, key=tuple(key))
    return machine.open_calls.setdefault(tuple(key), machine.quantities.add(quantity))
