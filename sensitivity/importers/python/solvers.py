"""SciPy's solvers. odeint passes the states first, and the others the time."""

from collections.abc import Iterable

from ...diagnostics import programs as messages
from ...model.expression import Node, number
from ..program.library import Library
from ..program.machine import Machine
from ..program.solves import Problem, refusing, solve
from ..program.values import Arguments, Array, Builtin, Closure, Items, Record, Value

SOLVERS = Library()


def _problem(
    machine: Machine, function: Value, start: Value, times: Value, extras: Value, *, is_time_first: bool
) -> Problem:
    def rates(time: Node, states: Array) -> Value:
        # Arguments that are not known are taken to be one for each further formal.
        if isinstance(extras, Node) and machine.is_unknown(extras):
            count = (
                len(function.function.formals) - len(function.bound) - 2
                if isinstance(function, Closure)
                else 0
            )
            further: Iterable[Value] = [machine.entry_of(extras, [number(place)]) for place in range(count)]
        else:
            further = machine.language.elements(machine, extras) if extras is not None else ()
        return machine.call(function, *((time, states) if is_time_first else (states, time)), *further)

    return Problem(function, rates, start, times)


@SOLVERS.define("odeint", "odeintw")
def _odeint(machine: Machine, arguments: Arguments) -> Value:
    function, start, times, extras = arguments.match("func", "y0", "t", "args", ignoring=None)
    if len(arguments.positional) > 4 and not isinstance(extras, Items):  # JAX's takes them one by one
        extras = Items(arguments.positional[3:])
    is_time_first = machine.truth(arguments.named.get("tfirst")) is True
    return solve(machine, _problem(machine, function, start, times, extras, is_time_first=is_time_first))


@SOLVERS.define("solve_ivp")
def _solve_ivp(machine: Machine, arguments: Arguments) -> Value:
    formals = ("fun", "t_span", "y0", "method", "t_eval", "dense_output", "events", "vectorized", "args")
    function, span, start, *_, events, _, extras = arguments.match(*formals, ignoring=None)
    problem = _problem(machine, function, start, span, extras, is_time_first=True)
    if events is not None:
        problem.doubts.append(messages.events_only_stop(machine.files.place(machine.note)))
    return solve(machine, problem)


@SOLVERS.define("RK45", "RK23", "DOP853", "Radau", "BDF", "LSODA")
def _stepper(machine: Machine, arguments: Arguments) -> Value:
    function, first, start, last = arguments.match("fun", "t0", "y0", "t_bound", ignoring=None)
    return solve(machine, _problem(machine, function, start, Items([first, last]), None, is_time_first=True))


@SOLVERS.define("ode")
def _ode(machine: Machine, arguments: Arguments) -> Value:
    """The older interface, whose run is a loop of the author's, and so has no known end."""
    function = arguments.match("f", ignoring=None)[0]
    made = Record(rest=machine.unknown("takes it from the solution of the equations"), kind="object")
    settings: dict[str, list[Value]] = {}

    def setter(name: str) -> Builtin:
        def note(machine: Machine, given: Arguments) -> Value:
            settings[name] = given.values
            return made

        return Builtin(name, note)

    def integrate(machine: Machine, given: Arguments) -> Value:
        start, first = [*settings.get("set_initial_value", ()), None, None][:2]
        extras = Items(settings.get("set_f_params", ()))
        return solve(machine, _problem(machine, function, start, first, extras, is_time_first=True))

    made.fields = {name: setter(name) for name in ("set_integrator", "set_initial_value", "set_f_params")}
    made.fields["integrate"] = Builtin("integrate", integrate)
    return made


SOLVERS.define("ddeint", "jitcdde", "solve_dde")(refusing("equations with delays"))
SOLVERS.define("itoint", "stratint", "itoEuler", "itoSRI2", "sdeint")(refusing("stochastic equations"))
SOLVERS.define("fodeint", "caputoEuler")(refusing("equations with fractional derivatives"))
SOLVERS.define("solve_bvp")(refusing("a boundary-value problem"))
