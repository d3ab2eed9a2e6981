"""The solvers of deSolve and rootSolve, and their events."""

from collections.abc import Callable

from ...diagnostics import programs as messages
from ...model.expression import Node, number
from ..program import formulas
from ..program.library import Library
from ..program.machine import Machine
from ..program.quantities import Naming
from ..program.solves import Jump, Problem, refuse, refusing, solve
from ..program.values import Arguments, Array, Items, Unsupported, Value
from .indexing import places
from .vectors import counted, names_of, texts

SOLVERS = Library()
_FORMALS = ("y", "times", "func", "parms")
# Any other named argument is passed on to the function.
_SETTINGS = frozenset(
    [
        "method",
        "rtol",
        "atol",
        "jacfunc",
        "jactype",
        "rootfunc",
        "verbose",
        "nroot",
        "tcrit",
        "hmin",
        "hmax",
        "hini",
        "ynames",
        "maxordn",
        "maxords",
        "maxord",
        "bandup",
        "banddown",
        "maxsteps",
        "dllname",
        "initfunc",
        "initpar",
        "rpar",
        "ipar",
        "nout",
        "outnames",
        "forcings",
        "initforc",
        "fcontrol",
        "events",
        "lags",
        "mf",
        "nspec",
        "dimens",
        "names",
        "sparsetype",
        "nnz",
        "inz",
        "lrw",
        "liw",
        "mass",
        "nind",
        "stol",
        "positive",
    ]
)
_MAX_EVENTS = 1000
_COLUMNS = ("var", "time", "value", "method")
_METHODS = ("replace", "add", "multiply")


@SOLVERS.define(
    *[
        "ode",
        "lsoda",
        "lsode",
        "lsodes",
        "lsodar",
        "vode",
        "radau",
        "rk",
        "rk4",
        "daspk",
        "ode.1D",
        "ode.band",
        "runsteady",
    ]
)
def _ode(machine: Machine, arguments: Arguments) -> Value:
    start, times, function, parameters = arguments.completed(*_FORMALS, ignoring=None)
    named = {_completed(name): own for name, own in arguments.named.items()}
    extras = {
        name: own
        for name, own in named.items()
        if name not in _SETTINGS and not any(formal.startswith(name) for formal in _FORMALS)
    }
    if named.get("method") == "iteration":
        return refusing("difference equations")(machine, arguments)
    if isinstance(function, str) or named.keys() & {"mass", "res", "lags"}:
        return refusing("compiled or implicit equations, or ones with delays")(machine, arguments)

    def rates(time: Node, states: Array) -> Value:
        return machine.call(function, time, states, parameters, named=extras)

    problem = Problem(function, rates, start, times, names_of(start))
    if named.get("method") == "euler":
        problem.doubts.append(messages.fixed_steps(machine.files.place(machine.note)))
    events = named.get("events")
    if events is not None:
        if named.get("rootfunc") is not None or not isinstance(events, Items) or "root" in events.names:
            remedy = (
                'Remove them, import the model, and add them to the study as [[pulses]], with when = "…".'
            )
            return refuse(
                machine, function, "has events that a root triggers, or that are not known.", remedy
            )
        problem.jumps = _events(machine, events, parameters, extras)
    elif named.get("rootfunc") is not None:
        problem.doubts.append(messages.events_only_stop(machine.files.place(machine.note)))
    return solve(machine, problem)


def _completed(name: str) -> str:
    return next(
        (own for own in ("events", "rootfunc", "method") if len(name) > 3 and own.startswith(name)), name
    )


SOLVERS.define("euler")(
    lambda machine, arguments: machine.call(
        SOLVERS["ode"], *arguments.positional, named={**arguments.named, "method": "euler"}
    )
)
SOLVERS.define("dede")(refusing("equations with delays"))
SOLVERS.define("ode.2D", "ode.3D")(refusing("partial differential equations"))


def _events(
    machine: Machine, events: Items, parameters: Value, extras: dict[str, Value]
) -> Callable[[Array], list[Jump]]:
    def given(name: str) -> Value:
        return next(
            (own for key, own in zip(events.names, events.items, strict=False) if key.startswith(name)), None
        )

    def by_function(states: Array) -> list[Jump]:
        times = [_time_of_event(machine, own) for own in counted(machine, given("time"))]
        if not 0 < len(times) <= _MAX_EVENTS:
            raise Unsupported(f"has events with no times, or with over {_MAX_EVENTS:,}")
        jumps = [
            Jump(
                time,
                list(machine.sized(machine.call(given("func"), time, states, parameters, named=extras)).flat),
            )
            for time in times
        ]
        if any(len(jump.values) != states.cells.size for jump in jumps):
            raise Unsupported("has an event whose function does not return a value for each state")
        return jumps

    def by_table(states: Array) -> list[Jump]:
        table = dict(zip(names_of(given("data")), counted(machine, given("data")), strict=False))
        columns = [
            counted(machine, table[name]) for name in (_COLUMNS if table.keys() == set(_COLUMNS) else table)
        ]
        if len(columns) != 4 or len(set(map(len, columns))) != 1 or len(columns[0]) > _MAX_EVENTS:
            raise Unsupported("has a table of events that is not var, time, value and method")
        jumps: dict[float, Jump] = {}
        for state, time, amount, method in zip(*columns, strict=True):
            jump = jumps.setdefault(
                machine.constant(time), Jump(_time_of_event(machine, time), machine.flat(states))
            )
            (place,) = places(machine, state, len(jump.values), states.names)
            jump.values[place] = _after(texts(machine, method)[0], jump.values[place], machine.scalar(amount))
        return list(jumps.values())

    return by_table if given("data") is not None else by_function


def _time_of_event(machine: Machine, time: Value) -> Node:
    """Only a time that has a name of its own is a parameter."""
    names = [machine.quantities.of[own] for own in machine.quantities.named_in(machine.scalar(time))]
    is_plain = all(own.naming is not Naming.OWN for own in names)
    return number(machine.constant(time)) if is_plain else machine.scalar(time)


def _after(method: str, old: Node, amount: Node) -> Node:
    kind = next(
        (
            name
            for place, name in enumerate(_METHODS, 1)
            if method == str(place) or name.startswith(method[:3])
        ),
        None,
    )
    if kind is None:
        raise Unsupported("has an event whose method is not replace, add or multiply")
    return amount if kind == "replace" else (formulas.plus if kind == "add" else formulas.times)(old, amount)
