"""A call of a solver: its right-hand side, worked out once for states and a time that are symbols."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

from ...errors import InputError
from ...model.expression import TIME, Node
from ..draft import Note
from .equations import Equations
from .limits import MAX_STATES, MAX_STEPS, LimitError
from .machine import Machine
from .quantities import Kind, Naming, Quantity
from .syntax import Function
from .values import Arguments, Array, Closure, Grid, Unsupported, Value, cells_of, now

_MOST_STATES_TRIED = 60
_MOST_RUNS_OF_A_CALL = 4
_DERIVATIVE = re.compile(
    r"[dD]_?(?P<a>.+?)(?:[_.]?d[tT])?|(?P<b>.+?)[_.]?(?:dot|prime|prim)|(?:dot|delta|diff)[_.]?(?P<c>.+)"
)


@dataclass
class Problem:
    """What a solver is given."""

    function: Value
    rates: Callable[[Node, Array], Value]  # calls it, with the time and the states
    start: Value = None
    times: Value = None
    names: tuple[str, ...] = ()  # of the states, where the language gives them some
    doubts: list[str] = field(default_factory=list)
    jumps: Callable[[Array], list["Jump"]] | None = None
    is_guess: bool = False  # no solver of the language is called


@dataclass(frozen=True)
class Jump:
    """At a time, the states take these values."""

    time: Node
    values: list[Node]


@dataclass
class Solve:
    """The equations of one call, or else why they cannot be had."""

    note: Note
    function: Function | None
    name: str
    is_guess: bool
    error: InputError | None = None
    is_forced: bool = False  # it stands in a function that the program never calls
    is_in_loop: bool = False  # of which the later rounds were not read
    given: Function | None = None  # what the solver was given, which may only wrap `function`
    states: list[Node] = field(default_factory=list)
    names: tuple[str, ...] = ()
    stem: str = "y"
    rates: list[Node] = field(default_factory=list)
    initial: list[Node] | None = None
    span: tuple[float, float | None] = (0.0, None)
    jumps: list[Jump] = field(default_factory=list)
    structural: frozenset[Node] = frozenset()
    tested: frozenset[Node] = frozenset()
    doubts: list[str] = field(default_factory=list)


def solve(machine: Machine, problem: Problem) -> Node:
    """Note the equations, and give an unknown for the solution."""
    if machine.equations:
        raise Unsupported("calls a solver inside the equations")
    machine.solver_calls += 1
    closure = problem.function if isinstance(problem.function, Closure) else None
    function, name = (closure.function, closure.name or closure.function.name) if closure else (None, "")
    note = machine.note
    earlier = [own for own in machine.solves if own.note == note and own.given is function]
    if len(earlier) < _MOST_RUNS_OF_A_CALL:
        found = Solve(note, function, name, problem.is_guess, given=function)
        try:
            if machine.steps > MAX_STEPS // 3 and any(
                own.given is function and not own.error for own in machine.solves
            ):
                raise Unsupported("solves the equations again, after too much work")
            _work_out(machine, problem, found)
        except LimitError:
            raise
        except InputError as error:
            found.error = error
        except Unsupported as error:
            found.error = machine.files.error(note, f"{error}.", "Write it more plainly.")
        machine.solves.append(found)
    machine.note = note
    return machine.unknown("takes it from the solution of the equations")


def refuse(machine: Machine, function: Value, cause: str, remedy: str) -> Node:
    """Note a system that no study can express."""
    name = (function.name or function.function.name) if isinstance(function, Closure) else ""
    own = function.function if isinstance(function, Closure) else None
    machine.solves.append(
        Solve(machine.note, own, name, False, machine.files.error(machine.note, cause, remedy))
    )
    return machine.unknown("takes it from the solution of the equations")


def refusing(what: str) -> Callable[[Machine, Arguments], Node]:
    """A solver of equations of another kind."""

    def apply(machine: Machine, arguments: Arguments) -> Node:
        function = next((own for own in arguments.values if isinstance(own, Closure)), None)
        remedy = "A study holds ordinary differential equations. Run this model yourself: see sensitivity sample --help."
        return refuse(machine, function, f"solves {what}, which cannot be imported.", remedy)

    return apply


def _work_out(machine: Machine, problem: Problem, found: Solve) -> None:
    if isinstance(problem.function, Node):
        raise _not_defined(machine, problem.function, found)
    found.span = span_of(machine, problem.times)
    found.doubts = [*machine.doubts, *problem.doubts]
    found.names = problem.names
    if (
        problem.start is not None
        and not machine.is_unknown(problem.start)
        and not getattr(problem.start, "rest", None)
    ):
        found.initial = machine.flat(problem.start)
        if not 0 < len(found.initial) <= MAX_STATES:
            raise Unsupported(f"has {len(found.initial):,} states, and the limits are 1 and {MAX_STATES:,}")
        _evaluate(machine, problem, found, len(found.initial))
        if len(found.rates) != len(found.states) and not machine.quantities.problem_in(found.rates):
            raise Unsupported(
                f"gives {len(found.states)} initial values to a function that returns {len(found.rates)} rates"
            )
    else:
        _find_size(machine, problem, found)
    found.structural = frozenset(machine.quantities.structural)


def _not_defined(machine: Machine, function: Node, found: Solve) -> InputError:
    names = [machine.quantities.of[node] for node in machine.quantities.chain(function)]
    found.name = names[0].name if names else ""
    cause = f"solves the equations in {found.name or 'a function'}, which"
    if names and names[-1].why:
        why = f"is not known, since line {names[-1].note.line} {names[-1].why}"
        return machine.files.error(found.note, f"{cause} {why}.", "Write them as a plain function.")
    remedy = "Add the file that holds them, with another --from."
    return machine.files.error(found.note, f"{cause} the files do not define.", remedy)


def _find_size(machine: Machine, problem: Problem, found: Solve) -> None:
    """Without initial values, there are as many states as make the function return one rate for each."""
    for size in range(1, _MOST_STATES_TRIED + 1):
        doubts, structural = list(found.doubts), set(machine.quantities.structural)
        _evaluate(machine, problem, found, size)
        count, first = len(found.rates), machine.facts(found.rates[0]) if found.rates else None
        is_whole_unknown = count == 1 and first is not None and first.is_open and not first.moves
        if count == size and not is_whole_unknown and not machine.quantities.problem_in(found.rates):
            break
        if 1 < count < size:  # its size is plain, and something else is wrong
            _evaluate(machine, problem, found, count)
            return
        found.doubts, machine.quantities.structural = doubts, structural
    else:
        if not machine.quantities.problem_in(found.rates):
            raise Unsupported("gives no initial values, and the number of states cannot be told without them")
        return
    if machine.language.names_states and not found.names:
        names = tuple(state_named_by(machine, rate) for rate in found.rates)
        if all(names) and len(set(names)) == len(names):
            found.names = names
            _evaluate(machine, problem, found, size)
        if size > 1 and set(found.states).isdisjoint(machine.quantities.inside(found.rates)):
            cause = "has equations that take their states by name, and nothing says which names those are."
            raise machine.files.error(
                found.note, cause, "Add the script that gives the initial values, with another --from."
            )


@contextmanager
def _inside(machine: Machine, problem: Problem) -> Iterator[Equations]:
    machine.equations = Equations(problem.is_guess, machine.depth)
    try:
        with machine.journal.trial() as changes:
            yield machine.equations
        machine.equations.has_effects = bool(changes)
    finally:
        machine.equations = None


def _evaluate(machine: Machine, problem: Problem, found: Solve, size: int) -> None:
    def symbols(count: int) -> list[Node]:
        return [
            machine.quantities.add(Quantity(Kind.STATE, "", Note(), Naming.NONE, key=now()))
            for _ in range(count)
        ]

    def given(equations: Equations, states: list[Node]) -> Array:
        equations.states = Array(
            machine.language.column(cells_of(states)), [found.names] if found.names else ()
        )
        return equations.states

    def rates(equations: Equations, time: Node, states: list[Node]) -> list[Node]:
        machine.note = found.note
        try:
            return machine.flat(
                machine.language.rates(machine, problem.rates(time, given(equations, states)))
            )
        except Unsupported as error:
            return [machine.unknown(str(error))]

    found.states = symbols(size)
    with _inside(machine, problem) as equations:
        found.rates = rates(equations, TIME, found.states)
    if equations.closure:
        found.function, found.stem = equations.closure.function, equations.state_name
        found.name = equations.closure.function.name or equations.closure.name or found.name
    found.doubts += equations.doubts
    found.tested = frozenset(equations.tested)
    if machine.quantities.problem_in(found.rates) or not (equations.has_effects or problem.jumps):
        return
    if problem.jumps:
        with _inside(machine, problem) as equations:
            found.jumps = problem.jumps(given(equations, found.states))
    # After a call at another time and state, and after any event, they must be the same.
    with _inside(machine, problem) as equations:
        rates(equations, symbols(1)[0], symbols(size))
        if problem.jumps:
            problem.jumps(given(equations, symbols(size)))
        again = rates(equations, TIME, found.states)
    differs = [machine.facts(rate).essence for rate in found.rates] != [
        machine.facts(rate).essence for rate in again
    ]
    if differs:
        raise machine.files.error(
            found.function.note if found.function else found.note,
            "has equations that remember a variable from one call to the next, so they depend on the solver's steps.",
            "Make that variable a function of the time and the states. For a switch, a study has [[pulses]] with when.",
        )


def span_of(machine: Machine, times: Value) -> tuple[float, float | None]:
    """The start is 0 if it is not known, and the end None."""
    first, last = 0.0, None
    with suppress(Unsupported):
        if isinstance(times, Grid):
            first, last = times.first, times.last
        elif nodes := machine.flat(times):
            first = machine.constant(nodes[0])
            last = machine.constant(nodes[-1])
    if last is not None and last < first:
        raise Unsupported("solves the equations backward in time")
    return first, float(f"{last:.14g}") if last is not None and last > first else None


def state_named_by(machine: Machine, rate: Node) -> str:
    """S, if the rate was assigned to dS, dSdt, dS.dt or S_dot."""
    for node in reversed(machine.quantities.chain(rate)):
        own = machine.quantities.of[node]
        if own.in_equations and own.naming is Naming.OWN and (match := _DERIVATIVE.fullmatch(own.name)):
            return match["a"] or match["b"] or match["c"]
    return ""
