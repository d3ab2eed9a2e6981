"""What is amiss in runs made elsewhere, and could not be in our own."""

from pathlib import Path

import numpy as np

from ..errors import InputError, listed
from ..estimate.prcc import Collinear, RankedInputs, least_rows
from ..estimate.ties import TIED
from ..simulate.findings import Findings, Sample, share


def ranked(names: list[str], x: np.ndarray, file: object = None, *, averaged: bool = False) -> RankedInputs:
    """The inputs' ranks, or the reason why they can have no PRCCs."""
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


def check_inputs(sample: Sample, path: Path | None, findings: Findings) -> None:
    names, x, rows = sample.names, sample.x, len(sample.x)
    inflation = ranked(names, x, path).inflation
    strengths, directions = np.linalg.eigh(np.atleast_2d(np.corrcoef(x, rowvar=False)))
    tied = (
        np.abs(directions[:, 0]) > 0.01 if strengths[0] < 1e-5 else inflation * (1 - len(names) / rows) > 10
    )
    if tied.any():
        culprits = listed((name for name, flag in zip(names, tied, strict=True) if flag), 20)
        findings.warn(
            "collinear",
            tied.sum(),
            f"The inputs {culprits} are nearly collinear, as are fractions that sum to one, or an output taken for an input",
            "their PRCCs mislead",
            "Leave one of them out.",
        )
    if any(diagnostic["kind"] == "repeated rows" for diagnostic in findings.diagnostics):
        return
    levels = np.array([len(np.unique(column)) for column in x.T])
    if ((levels > 20) & (levels < 0.55 * rows)).all() and len(np.unique(x[:, :2], axis=0)) < 0.8 * rows:
        findings.warn(
            "repeated rows",
            rows,
            f"The {rows:,} runs repeat each other's inputs, as another tool's Sobol design does",
            "intervals and p-values, which assume independent runs, are too confident",
            "Use a Latin hypercube.",
        )


def check_outputs(sample: Sample, findings: Findings) -> None:
    for name, y in sample.batch.outputs.items():
        if count := int(np.isinf(y).reshape(len(y), -1).any(axis=1).sum()):
            findings.warn(
                "infinite",
                count,
                f"{name} is infinite in {share(count, len(y), 'runs')}",
                "Inf is ranked largest and -Inf smallest, it has no finite mean or sd, and figures leave those values out",
                "If that marks a failed run, leave the cell empty instead.",
                name,
            )
    for name, y in sample.scalars().items():
        y = y[np.isfinite(y)]
        if not len(y):
            continue
        noise = 10 * -y.min()
        if 0 < noise < 1e-4 * y.max() and (count := int((np.abs(y) <= noise).sum())) > TIED * len(y):
            findings.warn(
                "unresolved",
                count,
                f"In {share(count, len(y), 'runs')} {name} is within {noise:.1g} of zero, on either side, which looks like a solver's error",
                "its PRCCs partly rank noise",
                "Set the values below the solver's accuracy to 0, and analyze again.",
                name,
            )
