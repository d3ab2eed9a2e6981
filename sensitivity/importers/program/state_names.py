"""The names of a system's states, which a program may give in several ways or not at all."""

from collections.abc import Mapping

from ...diagnostics import programs as messages
from ...model.expression import Node
from .families import Family
from .labels import entry_name
from .machine import Machine
from .naming import state_started_by
from .quantities import Naming
from .solves import Solve, state_named_by


def state_names(
    machine: Machine, found: Solve, families: Mapping[Node, Family], doubts: list[str]
) -> list[str]:
    """As the solver, the equations, the rates or the initial values call them, or else y1, y2 and so on."""
    first = machine.language.first_index
    size = len(found.states)
    by_rate = [state_named_by(machine, rate) for rate in found.rates]
    by_start = [_name_of_start(machine, start) for start in found.initial or ()]
    fallback = next(
        (
            own
            for own in (by_rate, [state_started_by(name) for name in by_start], by_start)
            if all(own) and len(set(own)) == size
        ),
        None,
    )
    names = []
    for place, node in enumerate(found.states):
        family = families[node]
        given = found.names[place] if found.names and found.names.count(found.names[place]) == 1 else ""
        by_place = found.stem if size == 1 else entry_name(found.stem, [place + first])
        names.append(given or family.name or (fallback[place] if fallback and size > 1 else by_place))
        if family.name != names[-1] and family.name in found.names:
            doubts.append(
                messages.state_read_as_another(names[-1], family.name, machine.files.place(family.note))
            )
    return names


def _name_of_start(machine: Machine, start: Node) -> str:
    aliases = [machine.quantities.of[node] for node in machine.quantities.chain(start)]
    return next((own.name for own in aliases if own.naming is Naming.OWN), "")
