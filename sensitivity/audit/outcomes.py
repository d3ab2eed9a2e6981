"""What the user must be told about the equilibria that R0 and endemic() rest on."""

import numpy as np

from ..diagnostics import equilibria as messages
from ..diagnostics.equilibria import AffectedRows
from ..diagnostics.findings import Findings
from ..evaluate.notes import Notes, RowNote
from ..simulate.equation_simulator import EquationSimulator

# The keys of a batch's notes whose message needs only a count.
_MESSAGES = {
    RowNote.BURNS_OUT: messages.burns_out,
    RowNote.COLLAPSES: messages.collapses,
    RowNote.CYCLES_WITHOUT_INFECTION: messages.cycles_without_infection,
    RowNote.GROWS_WITHOUT_INFECTION: messages.grows_without_infection,
    RowNote.GROWS: messages.population_grows,
    RowNote.SHRINKS: messages.population_shrinks,
}


def report_outcomes(
    simulator: EquationSimulator, notes: Notes, rows: int, findings: Findings, *, cycled: int
) -> None:
    """Tell of each unusual outcome in the `notes` of a batch: the sample or, if it has one row, the baseline.

    `cycled` is the number of rows in which the self-check saw the model cycle around an unstable equilibrium.
    """

    def count(note: RowNote) -> int:
        return int(np.sum(notes.get(note, 0)))

    def affected(note: RowNote) -> AffectedRows:
        return AffectedRows(count(note), rows)

    if count(RowNote.SEVERAL_DISEASE_FREE):
        has_start = bool(simulator.spec.model.initial)
        findings.tell(
            messages.rival_disease_free_states(
                affected(RowNote.SEVERAL_DISEASE_FREE), has_initial_state=has_start
            )
        )
    if count(RowNote.GIVEN_NOT_AT_REST) and not simulator.equilibria().free.steady.reduction.eliminated:
        findings.tell(messages.given_state_not_at_rest(affected(RowNote.GIVEN_NOT_AT_REST)))
    if count(RowNote.BISTABLE):
        findings.tell(messages.bistable(affected(RowNote.BISTABLE)))
    if count(RowNote.ALL_ENDEMIC_UNSTABLE):
        findings.tell(
            messages.unstable(affected(RowNote.ALL_ENDEMIC_UNSTABLE), count(RowNote.INSIDE_CYCLE), cycled)
        )
    for note, message in _MESSAGES.items():
        if count(note):
            findings.tell(message(affected(note)))
