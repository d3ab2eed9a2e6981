"""The files of a program, read from the top: every system of equations in them, and the one that is wanted."""

from dataclasses import replace
from pathlib import Path

from ...diagnostics import programs as messages
from ...errors import InputError
from ..draft import DraftValues, ModelDraft, Note
from ..request import NoSystemError, Request, choose
from .evaluator import Evaluator
from .files import Files
from .further_values import filled_in, values_of
from .guesses import try_what_was_not_solved
from .language import Language
from .limits import TooManyStepsError
from .machine import Machine
from .syntax import mentioned
from .systems import candidate_of, doubts_of_choice, systems_of
from .values import Closure, Unsupported, Value


def import_program(language: Language, request: Request) -> ModelDraft:
    machine = Evaluator(language, Files(request.paths))
    try:
        _read(machine)
        _call_what_was_not_called(machine)
        language.finish(machine)
        try_what_was_not_solved(machine)
    except TooManyStepsError as error:
        if all(found.error for found in machine.solves):
            raise
        machine.files.doubts.append(
            messages.not_read_to_the_end(
                machine.files.place(Note(Path(str(error.file)).name, error.line or 0))
            )
        )
    if beside := [name for name, path in machine.files.read_so_far.items() if path not in request.paths]:
        machine.files.doubts.append(messages.read_beside(beside))
    systems = systems_of(machine)
    if not systems:
        unread = f" {machine.doubts[0]}" if machine.doubts else ""
        raise NoSystemError("holds no differential equations that can be found.", language.hint + unread)
    candidates = [candidate_of(machine, system) for system in systems]
    solved = [place for place, system in enumerate(systems) if system.is_solved]
    place = solved[0] if len(solved) == 1 and request.model is None else choose(candidates, request)
    system = systems[place]
    found, draft = system.solves[system.best], system.drafts[system.best]
    if isinstance(draft, InputError):
        raise draft
    doubts = list(doubts_of_choice(machine, system, draft))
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
        machine.further_names |= machine.workspace.variables.keys()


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
