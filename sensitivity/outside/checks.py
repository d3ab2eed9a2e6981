"""What is amiss in runs made elsewhere, and could not be in our own."""

from pathlib import Path

import numpy as np

from ..diagnostics import runs as messages
from ..diagnostics.findings import Findings
from ..errors import InputError, listed
from ..estimate.prcc import Collinear, RankedInputs, least_rows
from ..estimate.run_checks import nearly_collinear, rows_repeat_inputs, solver_error_about_zero
from ..simulate.sample import Sample


def ranked(names: list[str], x: np.ndarray, file: object = None, *, averaged: bool = False) -> RankedInputs:
    """The inputs' ranks. Raises InputError if they can have no PRCCs; `averaged` rows are means of replicates."""
    if len(x) < least_rows(len(names)):
        runs = "distinct sets of inputs" if averaged else "complete runs"
        raise InputError(
            f"There are {len(x)} {runs}, too few for {len(names)} inputs.",
            f"Give at least {least_rows(len(names))}.",
            file,
        )
    if constant := [name for name, column in zip(names, x.T, strict=True) if not np.ptp(column)]:
        raise InputError(f"The input {listed(constant)} never changes.", "Leave it out.", file)
    try:
        return RankedInputs(x)
    except Collinear as error:
        raise InputError(
            f"The inputs {listed((names[j] for j in error.columns), 20)} are duplicates, or collinear in rank, "
            "so their effects cannot be told apart.",
            "Leave one of them out.",
            file,
        ) from None


def check_inputs(
    sample: Sample, path: Path | None, findings: Findings, *, has_hidden_replicates: bool
) -> None:
    """Warns of collinear inputs, and of runs that repeat each other for a reason that is not yet known."""
    collinear = nearly_collinear(sample.x, ranked(sample.names, sample.x, path).inflation)
    if collinear.any():
        findings.tell(messages.nearly_collinear_inputs([sample.names[j] for j in np.flatnonzero(collinear)]))
    if not has_hidden_replicates and rows_repeat_inputs(sample.x):
        findings.tell(messages.runs_repeat_inputs(len(sample.x)))


def check_outputs(sample: Sample, findings: Findings) -> None:
    """Warns of outputs that are infinite, or that are often no larger than a solver's error."""
    for name, y in sample.batch.outputs.items():
        if count := int(np.isinf(y).reshape(len(y), -1).any(axis=1).sum()):
            findings.tell(messages.infinite_output(name, count, len(y)))
    for name, y in sample.scalars().items():
        finite = y[np.isfinite(y)]
        if error := solver_error_about_zero(finite):
            findings.tell(messages.output_within_solver_error(name, error.size, error.rows, len(finite)))
