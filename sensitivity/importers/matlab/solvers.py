"""MATLAB's and Octave's solvers."""

from ...diagnostics import programs as messages
from ...model.expression import Node
from ..program.library import Library
from ..program.machine import Machine
from ..program.solves import Problem, refuse, refusing, solve
from ..program.values import Arguments, Array, Record, Unsupported, Value

SOLVERS = Library()


def function_of(machine: Machine, value: Value, arguments: Arguments) -> Value:
    """A handle, or the function that a text names."""
    if not isinstance(value, str):
        return value
    found = machine.language.function_named(machine, value, arguments.scope)
    return found or machine.undefined(value)


@SOLVERS.define(
    *[
        "ode45",
        "ode23",
        "ode113",
        "ode78",
        "ode89",
        "ode15s",
        "ode23s",
        "ode23t",
        "ode23tb",
        "ode1",
        "ode2",
        "ode3",
        "ode4",
        "ode5",
    ]
)
def _ode(machine: Machine, arguments: Arguments) -> Value:
    if len(arguments.values) < 3:
        raise Unsupported("gives a solver too few arguments")
    given, times, start, *rest = arguments.values
    function, options, extras = function_of(machine, given, arguments), next(iter(rest), None), rest[1:]
    # A function that is named by a text is, in the old style, passed a flag before the further arguments.
    formals = getattr(getattr(function, "function", None), "formals", ())
    if isinstance(given, str) and extras and len(formals) == len(extras) + 3:
        extras.insert(0, "")

    def rates(time: Node, states: Array) -> Value:
        return machine.call(function, time, states, *extras)

    problem = Problem(function, rates, start, times)
    settings = [name.lower() for name in options.fields] if isinstance(options, Record) else []
    if "mass" in settings:
        return refuse(
            machine,
            function,
            "gives the solver a mass matrix, which cannot be imported.",
            "Solve the equations for the derivatives.",
        )
    place = machine.files.place(machine.note)
    if "events" in settings:
        problem.doubts.append(messages.events_only_stop(place))
    if "nonnegative" in settings:
        problem.doubts.append(messages.kept_non_negative(place))
    return solve(machine, problem)


@SOLVERS.define("lsode")
def _lsode(machine: Machine, arguments: Arguments) -> Value:
    given, start, times = arguments.match("fcn", "x_0", "t", ignoring=None)
    function = function_of(machine, given, arguments)
    return solve(
        machine, Problem(function, lambda time, states: machine.call(function, states, time), start, times)
    )


SOLVERS.define("dde23", "ddesd", "ddensd")(refusing("equations with delays"))
SOLVERS.define("fde12", "flmm2", "fde_pi12_pc", "fde_pi1_ex", "fde_pi1_im", "fde_pi2_im")(
    refusing("equations with fractional derivatives")
)
SOLVERS.define("pdepe")(refusing("partial differential equations"))
SOLVERS.define("ode15i")(refusing("implicit equations"))
SOLVERS.define("bvp4c", "bvp5c")(refusing("a boundary-value problem"))
