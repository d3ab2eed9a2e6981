"""The reproduction number of some infected states at the equilibrium of the others."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from ..model.expression import tabulate
from ..model.invasion import invaders_new_infections
from ..model.system import without_infection
from . import steady
from .batch import Status, Values
from .causes import Failure
from .equilibria import Equilibria
from .notes import RowNote
from .reproduction import NextGeneration

ACCURACY = 10 * steady.ACCURACY  # relative: the errors of several states add up


class Invasion:
    """Called with rows of parameters, it gives the invasion number of `invaders` in each, and its status.

    `residents` are the equilibria of the model without them.
    """

    def __init__(self, whole: Equilibria, invaders: Collection[str]) -> None:
        model, infection = whole.model, whole.infection
        self.residents = whole.part([state for state in infection.new if state not in invaders])
        new = invaders_new_infections(model, invaders)
        self._generation = NextGeneration(model, replace(infection, new=new))
        self._inflows = without_infection([model.rates[state] for state in invaders], invaders)

    def __call__(self, values: Values, rows: int) -> tuple[np.ndarray, Status]:
        state, status = self._resident_state(values, rows)
        inflows = tabulate(self._inflows, {**values, **state}, rows)
        status.fail((inflows > 0).any(axis=1), Failure.INVADER_IS_NEVER_ABSENT)
        return self._generation(state, values, status), status

    def _resident_state(self, values: Values, rows: int) -> tuple[dict[str, np.ndarray], Status]:
        """Every state of the whole model, at the residents' stable equilibrium."""
        outcome, status = self.residents.outcome(values, self.residents.threshold(values, rows)), Status(rows)
        status.include(outcome.status)
        notes = outcome.notes
        status.fail(notes[RowNote.DISEASE_FREE], Failure.RESIDENTS_CANNOT_PERSIST)
        # At an equilibrium that the residents never stay at, the number would not say who can invade.
        is_restless = notes[RowNote.INSIDE_CYCLE] | notes[RowNote.GROWS] | notes[RowNote.SHRINKS]
        status.fail(is_restless, Failure.RESIDENTS_NEVER_SETTLE)
        return outcome.state | dict.fromkeys(self._generation.infected, np.zeros(rows)), status

    def response(self, point: Mapping[str, float], moves: Values) -> tuple[float, np.ndarray]:
        """The number at `point`, and its exact rate as the parameters move, and the residents with them."""
        row = {name: np.array([value]) for name, value in point.items()}
        state, status = self._resident_state(row, 1)
        number = float(self._generation(state, row, status)[0])
        system = self.residents.endemic.steady
        shifts = system.response(np.array([state[name][0] for name in system.states]), point, moves)
        here = {**point, **{name: column[0] for name, column in state.items()}}
        return number, self._generation.response(here, {**moves, **shifts})
