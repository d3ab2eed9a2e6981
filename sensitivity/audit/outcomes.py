"""What the user must be told about the equilibria that R0 and endemic() rest on."""

from collections.abc import Mapping

import numpy as np

from ..diagnostics import equilibria as messages
from ..diagnostics.equilibria import AffectedRows
from ..simulate.findings import Findings
from ..study.spec import Spec

# The keys of a batch's notes whose message needs only a count.
_MESSAGES = {
    "burns out": messages.burns_out,
    "collapses": messages.collapses,
    "cycles without infection": messages.cycles_without_infection,
    "vast": messages.grows_without_infection,
    "grows": messages.population_grows,
    "shrinks": messages.population_shrinks,
}


def report_outcomes(
    spec: Spec, notes: Mapping[str, np.ndarray], rows: int, findings: Findings, *, cycled: int
) -> None:
    """Tell of each unusual outcome in the `notes` of a batch: the sample or, if it has one row, the baseline.

    `cycled` is the number of rows in which the self-check saw the model cycle around an unstable equilibrium.
    """

    def count(note: str) -> int:
        return int(np.sum(notes.get(note, 0)))

    def affected(note: str) -> AffectedRows:
        return AffectedRows(count(note), rows)

    if count("rivals"):
        has_start = bool(spec.model.initial)
        findings.tell(messages.rival_disease_free_states(affected("rivals"), has_initial_state=has_start))
    if count("restless") and not spec.equilibria().free.steady.reduction.eliminated:
        findings.tell(messages.given_state_not_at_rest(affected("restless")))
    if count("bistable"):
        findings.tell(messages.bistable(affected("bistable")))
    if count("unstable"):
        findings.tell(messages.unstable(affected("unstable"), count("circling"), cycled))
    for note, message in _MESSAGES.items():
        if count(note):
            findings.tell(message(affected(note)))
