"""Equations that no known solver is given: those of the author's own integrator, and those of no run at all."""

import re

from ...diagnostics import programs as messages
from ...errors import InputError
from ...model.expression import Node
from ..draft import ModelDraft
from .calls import call_closure
from .machine import Machine
from .solves import Problem, Solve, solve, state_named_by
from .syntax import mentioned
from .values import Arguments, Array, Closure, Grid, Items, Value

_TIME_NAME = re.compile(
    r"_?(t|tt|ti|tm|time|times|tspan|temps|tiempo|tempo|zeit|day|t_?val|t_?now|current_?time(point)?)|_|~+",
    re.IGNORECASE,
)


_LIKE_EQUATIONS = re.compile(
    r"ode|deriv|rhs|d[a-z]_?dt|^d[xy]|diff|eq[sn]|equation|system|dynamics|\bs\w{0,3}i\w{0,3}[rs]",
    re.IGNORECASE,
)
_START = re.compile(
    r"[xyzu]_?(0|ini|init|start)|inits?|initial[._]?(state|values?|conditions?)?s?|(init[._]?)?state0?|ics?",
    re.IGNORECASE,
)
_TIMES = ("tspan", "t_span", "times", "time", "t")


def _time_position(closure: Closure) -> int | None:
    """Which of a function's first two arguments is the time, if it looks like a right-hand side."""
    names = [formal.name for formal in closure.function.formals[len(closure.bound) :]][:2]
    places = [place for place, name in enumerate(names) if _TIME_NAME.fullmatch(name)]
    if len(names) < 2 or len(places) != 1:
        return None
    return places[0]


def note_own_solver(machine: Machine, closure: Closure, arguments: Arguments) -> bool:
    """Whether this is a step of the author's own integrator, whose first arguments are then the start."""
    place = None if machine.equations else _time_position(closure)
    if place is None or len(arguments.positional) < 2 or any(arguments.names[:2]):
        return False
    time, start = arguments.values[place], arguments.values[1 - place]
    if (
        not isinstance(time, Node)
        or not isinstance(start, Array | Items)
        or mentioned(closure.function) & machine.language.solvers
    ):
        return False
    if not any(own.function is closure.function for own in machine.solves):
        solve(machine, _guessed_problem(machine, closure, arguments, start))
    return any(own.function is closure.function and not own.error for own in machine.solves)


def _guessed_problem(
    machine: Machine, closure: Closure, arguments: Arguments, start: Value = None
) -> Problem:
    """A function that no solver is given, with the arguments that follow the time and the states."""

    def rates(time: Node, states: Array) -> Value:
        first: list[Value] = [states, time] if _time_position(closure) else [time, states]
        given = Arguments(
            [*first, *arguments.values[2:]], ["", "", *arguments.names[2:]], arguments.scope, arguments.note
        )
        return call_closure(machine, closure, given)

    return Problem(
        closure, rates, start, names=start.names if isinstance(start, Array) else (), is_guess=True
    )


def try_what_was_not_solved(machine: Machine) -> None:
    for closure in list(machine.closures.values()):
        function = closure.function
        if function in machine.called or any(own.function is function for own in machine.solves):
            continue
        machine.note = function.note
        closure = machine.language.unbound(machine, closure)
        if _time_position(closure) is None or mentioned(function) & machine.language.solvers:
            continue
        variables = {name: own for scope in machine.outer_scopes for name, own in scope.variables.items()}
        formals = [
            own.name for own in function.formals[len(closure.bound) :] if not own.gathers and not own.default
        ]
        known = {name: variables[name] for name in formals[2:] if name in variables}
        arguments = Arguments(
            [None, None, *known.values()], ["", "", *known], machine.workspace, function.note
        )
        start = next(
            (
                name
                for name, own in variables.items()
                if _START.fullmatch(name) and isinstance(own, Array | Items)
            ),
            "",
        )
        times = next((name for name in _TIMES if isinstance(variables.get(name), Array | Items | Grid)), "")
        for name in dict.fromkeys((start, "")):  # the start may be that of another function
            problem = _guessed_problem(machine, closure, arguments, variables.get(name))
            problem.times = variables.get(times)
            if taken := [*known, *filter(None, (name, times))]:
                problem.doubts.append(messages.arguments_taken_by_name(taken))
            solve(machine, problem)


def is_plausible(machine: Machine, found: Solve, draft: ModelDraft | InputError) -> bool:
    """Whether a function that no solver is given gives rates of change, and not the next states or a curve."""
    is_named_so = bool(_LIKE_EQUATIONS.search(found.name)) or any(
        state_named_by(machine, own) for own in found.rates
    )
    if isinstance(draft, InputError):
        return is_named_so
    essences = [machine.facts(rate).essence for rate in found.rates]
    uses_states = not set(machine.quantities.inside(found.rates)).isdisjoint(found.states)
    steps = [
        state in (rate, *(rate.args if rate.op == "add" else ()))
        for state, rate in zip(found.states, essences, strict=True)
    ]
    return uses_states and not all(steps) and (is_named_so or len(found.states) > 1)
