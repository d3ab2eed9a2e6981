"""The files of a program, read from the top: every system of equations in them, and the one that is wanted."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from ...diagnostics import programs as messages
from ...errors import InputError
from ..draft import DraftParameter, DraftValues, ModelDraft
from ..request import Candidate, NoSystemError, Request, choose
from .drafting import draft_of
from .evaluator import Evaluator
from .files import Files
from .further_values import filled_in, values_of
from .language import Language
from .limits import TooManyStepsError
from .machine import Machine
from .solves import Solve, guessed_problem, solve, state_named_by, time_position
from .syntax import mentioned
from .values import Arguments, Array, Closure, Grid, Items, Unsupported, Value

_LIKE_EQUATIONS = re.compile(
    r"ode|deriv|rhs|d[a-z]_?dt|^d[xy]|diff|eq[sn]|equation|system|dynamics|\bs\w{0,3}i\w{0,3}[rs]",
    re.IGNORECASE,
)
_START = re.compile(
    r"[xyzu]_?(0|ini|init|start)|inits?|initial[._]?(state|values?|conditions?)?s?|(init[._]?)?state0?|ics?",
    re.IGNORECASE,
)
_TIMES = ("tspan", "t_span", "times", "time", "t")


@dataclass
class _System:
    """One set of equations, and each time that it is solved."""

    solves: list[Solve]
    drafts: list[ModelDraft | InputError]

    @property
    def best(self) -> int:
        """The first call that gives the most values."""
        return min(
            range(len(self.drafts)),
            key=lambda place: (self.solves[place].is_guess, _gaps(self.drafts[place])),
        )

    @property
    def is_meant(self) -> bool:
        """Whether a solver is given it, other than as the missing argument of a function that nothing calls."""
        return any(not own.is_guess and (own.function or not own.is_forced) for own in self.solves)

    @property
    def is_solved(self) -> bool:
        return not all(own.is_guess for own in self.solves)


def import_program(language: Language, request: Request) -> ModelDraft:
    machine = Evaluator(language, Files(request.paths))
    try:
        _read(machine)
        _call_what_was_not_called(machine)
        language.finish(machine)
        _try_what_was_not_solved(machine)
    except TooManyStepsError:
        if all(found.error for found in machine.solves):
            raise
        machine.files.doubts.append(messages.not_read_to_the_end(machine.files.place(machine.note)))
    if beside := [name for name, path in machine.files.read_so_far.items() if path not in request.paths]:
        machine.files.doubts.append(messages.read_beside(beside))
    systems = _systems(machine)
    if not systems:
        unread = f" {machine.doubts[0]}" if machine.doubts else ""
        raise NoSystemError("holds no differential equations that can be found.", language.hint + unread)
    candidates = [_candidate(machine, system) for system in systems]
    solved = [place for place, system in enumerate(systems) if system.is_solved]
    place = solved[0] if len(solved) == 1 and request.model is None else choose(candidates, request)
    system = systems[place]
    found, draft = system.solves[system.best], system.drafts[system.best]
    if isinstance(draft, InputError):
        raise draft
    doubts = list(_doubts_of_choice(machine, system, draft))
    if request.model is None and len(systems) > 1:
        doubts.append(
            messages.others_not_solved([own.name for own in candidates if own is not candidates[place]])
        )
    title = f"{draft.title}: {found.name}" if len(systems) > 1 and found.name else draft.title
    draft = replace(draft, title=title, doubts=(*draft.doubts, *doubts))
    return filled_in(draft, machine) if found.is_guess or found.is_forced else draft


def values_in_program(language: Language, path: Path) -> DraftValues:
    machine = Evaluator(language, Files([path]))
    _read(machine)
    return values_of(machine)


def _read(machine: Machine) -> None:
    """Files that only give values or functions are read first, so that those that solve can use them."""
    language = machine.language
    programs = {path: machine.files.program(path, language.parse) for path in machine.files.given}
    for path in sorted(programs, key=lambda path: bool(mentioned(programs[path]) & language.solvers)):
        language.run(machine, path, programs[path])


def _call_what_was_not_called(machine: Machine) -> None:
    """A solver may stand in a function that only a fit, a button or the user calls."""
    tried = set(machine.called)
    while closure := next((own for own in _solving(machine) if own.function not in tried), None):
        tried.add(closure.function)
        before = len(machine.solves)
        machine.note = closure.function.note
        with machine.journal.trial():
            _without_arguments(machine, closure)
        for found in machine.solves[before:]:
            found.is_forced = True


def _solving(machine: Machine) -> list[Closure]:
    """The functions that lead to a solver. Those furthest from it come first, since they give it the most."""
    names: set[str] = set(machine.language.solvers)
    found: list[Closure] = []
    waiting = list(machine.closures.values())
    while nearest := [own for own in waiting if names & mentioned(own.function)]:
        found = nearest + found
        names = {own.name or own.function.name for own in nearest}
        waiting = [own for own in waiting if own not in nearest]
        machine.spend(len(waiting))
    return found


def _without_arguments(machine: Machine, closure: Closure) -> Value:
    try:
        return machine.call(machine.language.unbound(machine, closure))
    except Unsupported:
        return None


def _try_what_was_not_solved(machine: Machine) -> None:
    for closure in list(machine.closures.values()):
        function = closure.function
        if function in machine.called or any(own.function is function for own in machine.solves):
            continue
        machine.note = function.note
        closure = machine.language.unbound(machine, closure)
        if time_position(closure) is None or mentioned(function) & machine.language.solvers:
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
            problem = guessed_problem(machine, closure, arguments, variables.get(name))
            problem.times = variables.get(times)
            if taken := [*known, *filter(None, (name, times))]:
                problem.doubts.append(messages.arguments_taken_by_name(taken))
            solve(machine, problem)


def _systems(machine: Machine) -> list[_System]:
    systems: list[_System] = []
    for found in machine.solves:
        try:
            draft: ModelDraft | InputError = draft_of(machine, found)
        except InputError as error:
            draft = error
        if found.is_guess and not _is_plausible(machine, found, draft):
            continue
        same = next((own for own in systems if _is_same(own, found, draft)), None)
        if same:
            same.solves.append(found)
            same.drafts.append(draft)
        else:
            systems.append(_System([found], [draft]))
    # A guess that failed matters only if there is nothing else.
    sound = [own for own in systems if own.is_meant or isinstance(own.drafts[own.best], ModelDraft)]
    order = {name: place for place, name in enumerate(machine.files.read_so_far)}

    def position(system: _System) -> tuple[int, int, int]:
        found = system.solves[0]
        note = found.function.note if found.function else found.note
        return order.get(note.file_name, 0), note.cell, note.line

    return sorted(sound or systems, key=position)


def _is_same(system: _System, found: Solve, draft: ModelDraft | InputError) -> bool:
    if found.function and any(own.function is found.function for own in system.solves):
        return True
    if isinstance(draft, InputError):
        return not found.function and any(
            not own.function and own.name == found.name for own in system.solves
        )
    drafts = [own for own in system.drafts if isinstance(own, ModelDraft)]
    return any((own.equations, own.definitions) == (draft.equations, draft.definitions) for own in drafts)


def _is_plausible(machine: Machine, found: Solve, draft: ModelDraft | InputError) -> bool:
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


def _gaps(draft: ModelDraft | InputError) -> float:
    if isinstance(draft, InputError):
        return float("inf")
    values = sum(own.is_gap for own in draft.parameters.values())
    return (
        values
        + len(draft.open_definitions)
        + len(draft.states)
        - len(draft.initial)
        + (draft.end is None) / 2
    )


def _candidate(machine: Machine, system: _System) -> Candidate:
    found, draft = system.solves[system.best], system.drafts[system.best]
    place = machine.files.place(found.function.note if found.function else found.note)
    return Candidate(found.name, place, draft.states if isinstance(draft, ModelDraft) else ())


def _doubts_of_choice(machine: Machine, system: _System, draft: ModelDraft) -> Iterator[str]:
    found = system.solves[system.best]
    place = machine.files.place(found.note)
    if found.is_guess:
        yield messages.no_solver_called(found.name, place)
    differences: dict[str, None] = {}
    places: dict[str, None] = {}
    for other, own in zip(system.solves, system.drafts, strict=True):
        if (
            isinstance(own, ModelDraft)
            and not (other.is_guess or other.is_forced)
            and (changed := _differences(draft, own))
        ):
            differences |= dict.fromkeys(changed)
            places[machine.files.place(other.note)] = None
    if differences:
        yield messages.solved_again(place, list(places), list(differences))


def _differences(first: ModelDraft, second: ModelDraft) -> list[str]:
    def value(draft: ModelDraft, name: str) -> float | None:
        return draft.parameters.get(name, DraftParameter(None)).value

    names = [
        name
        for name in first.parameters
        if value(second, name) not in (value(first, name), None) and not first.parameters[name].range
    ]
    if (first.equations, first.definitions) != (second.equations, second.definitions):
        names.append("the equations")
    if first.initial != second.initial:
        names.append("the initial values")
    if (first.start, first.end) != (second.start, second.end) and second.end is not None:
        names.append("the time span")
    return names
