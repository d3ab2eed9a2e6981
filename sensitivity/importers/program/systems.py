"""The runs of a program, gathered into its systems of equations."""

from collections.abc import Iterator
from dataclasses import dataclass

from ...diagnostics import programs as messages
from ...errors import InputError
from ..draft import DraftParameter, ModelDraft
from ..request import Candidate
from .drafting import draft_of
from .guesses import is_plausible
from .machine import Machine
from .solves import Solve


@dataclass
class System:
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


def systems_of(machine: Machine) -> list[System]:
    systems: list[System] = []
    for found in machine.solves:
        try:
            draft: ModelDraft | InputError = draft_of(machine, found)
        except InputError as error:
            draft = error
        if found.is_guess and not is_plausible(machine, found, draft):
            continue
        same = next((own for own in systems if _is_same(own, found, draft)), None)
        if same:
            same.solves.append(found)
            same.drafts.append(draft)
        else:
            systems.append(System([found], [draft]))
    # A guess that failed matters only if there is nothing else.
    sound = [own for own in systems if own.is_meant or isinstance(own.drafts[own.best], ModelDraft)]
    order = {name: place for place, name in enumerate(machine.files.read_so_far)}

    def position(system: System) -> tuple[int, int, int]:
        found = system.solves[0]
        note = found.function.note if found.function else found.note
        return order.get(note.file_name, 0), note.cell, note.line

    return sorted(sound or systems, key=position)


def _is_same(system: System, found: Solve, draft: ModelDraft | InputError) -> bool:
    if found.function and any(own.function is found.function for own in system.solves):
        return True
    if isinstance(draft, InputError):
        return not found.function and any(
            not own.function and own.name == found.name for own in system.solves
        )
    drafts = [own for own in system.drafts if isinstance(own, ModelDraft)]
    return any((own.equations, own.definitions) == (draft.equations, draft.definitions) for own in drafts)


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


def candidate_of(machine: Machine, system: System) -> Candidate:
    found, draft = system.solves[system.best], system.drafts[system.best]
    place = machine.files.place(found.function.note if found.function else found.note)
    if isinstance(draft, InputError):
        return Candidate(found.name, f"{place}, which cannot be imported")
    return Candidate(found.name, place, draft.states)


def doubts_of_choice(machine: Machine, system: System, draft: ModelDraft) -> Iterator[str]:
    found = system.solves[system.best]
    place = machine.files.place(found.note)
    if found.is_guess:
        yield messages.no_solver_called(found.name, place)
    if found.is_forced:
        yield messages.never_called(place)
    others = [
        (other, own)
        for other, own in zip(system.solves, system.drafts, strict=True)
        if other is not found and not (other.is_guess or other.is_forced)
    ]
    changes = {other.note: changed for other, own in others if (changed := _differences(draft, own))}
    is_sample = any(own.has_range for own in draft.parameters.values())
    differences = list(dict.fromkeys(name for changed in changes.values() for name in changed))
    if is_sample and set(changes) <= {found.note}:  # the loop over the samples
        return
    if found.is_in_loop and not found.is_guess:
        yield messages.solved_in_loop(place, differences)
    elif changes:
        yield messages.solved_again(
            place, list(dict.fromkeys(map(machine.files.place, changes))), differences
        )


def _differences(first: ModelDraft, second: ModelDraft | InputError) -> list[str]:
    if isinstance(second, InputError):
        return ["what could not be followed"]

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
