"""The analysis of runs that were made elsewhere."""

import dataclasses
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from ...errors import InputError, listed
from ...evaluate.batch import Batch, Status
from ...readers.runs import Runs
from ..analysis import indices, ranking, uncertainty
from ..analysis.description import versions
from ..analysis.failures import complete_outputs
from ..analysis.findings import Findings, Sample, share
from ..analysis.sampling import without_noise
from ..outcome import Results, results_of
from .arrays import ranked
from .columns import Frame, Table, choose, holds
from .designs import Note, match, notes_near, read_note

_METHODS = ("prcc", "sobol", "pawn")
_INSTEAD = "Use --methods prcc,pawn, which work on any runs, or start from sensitivity sample --design sobol."
_SEED = 1  # of the dummy input, and of PAWN's noise floor
_SUCCESS = (
    "",
    "ok",
    "success",
    "successful",
    "succeeded",
    "done",
    "complete",
    "completed",
    "converged",
    "finished",
)
_REMEDIES = {
    "rough indices": "Make a larger design, with sensitivity sample --design sobol --samples N.",
    "ties": "To study the other runs alone, remove these from the table; if the value marks a failure, leave its cells empty.",
    "failed runs": "failures.csv shows where they lie.",
}


class _Findings(Findings):
    """With remedies that need no study file."""

    def warn(
        self, kind: str, count: int, finding: str, consequence: str, remedy: str, output: str = ""
    ) -> None:
        super().warn(kind, count, finding, consequence, _REMEDIES.get(kind, remedy), output)


def analyze(
    table: str | os.PathLike[str] | pd.DataFrame,
    *,
    inputs: Sequence[str] | str | None = None,
    outputs: Sequence[str] | str | None = None,
    methods: Sequence[str] | None = None,
    design: str | os.PathLike[str] | None = None,
) -> Results:
    """PRCC and the rest, from a table with a row for each run. `design` is a file that `sample` wrote."""
    methods = [methods] if isinstance(methods, str) else methods
    if unknown := [method for method in methods or () if method not in _METHODS]:
        raise InputError(
            f'"{unknown[0]}" is not a method for runs made elsewhere.', f"Choose from {listed(_METHODS)}."
        )
    runs: Table = Frame(table) if isinstance(table, pd.DataFrame) else Runs(Path(table))
    findings, note = _Findings(list(runs.warnings)), _note(runs, design)
    names, outputs = choose(runs, inputs, outputs, note, findings)
    sample, order = _sample(runs, names, outputs, findings)
    chosen = list(methods or ("prcc", "sobol"))
    with threadpool_limits(1, "blas"):
        independent = _sobol(runs, sample, order, note, chosen, bool(methods), findings)
        _check_inputs(independent.take(independent.batch.any_ok), runs.path, findings)
        for part in independent.successes():
            _check_outputs(part, findings)
        findings.facts |= {"samples": len(independent.x), "methods": chosen}
        uncertainty.summarise(independent, {}, [name for name in outputs if name == "R0"], findings)
        if "prcc" in chosen:
            ranking.rank(independent, _SEED, findings, independent=findings.table("sobol") is not None)
        if "pawn" in chosen:
            indices.pawn_table(independent, _SEED, findings)
    return results_of(findings, _record(runs.path, sample, outputs))


def _note(runs: Table, design: str | os.PathLike[str] | None) -> Note | None:
    if design:
        note = read_note(Path(design))
        for name in note.inputs:
            runs.find(name)
        return note
    notes = [note for note in (notes_near(runs.path) if runs.path else ()) if holds(runs, note)]
    if len(notes) == 1:
        return notes[0]
    if len({frozenset(note.inputs) for note in notes}) > 1:
        return None

    def fit(note: Note) -> float:
        x = np.column_stack([runs.column(runs.find(name)) for name in note.inputs])
        return float(np.mean(match(note.sobol, x) >= 0)) if note.sobol else 0.01

    return max(notes, key=fit, default=None)


def _sample(
    runs: Table, names: list[str], outputs: list[str], findings: Findings
) -> tuple[Sample, np.ndarray]:
    """The runs, and the row of the table that each is."""
    x = np.column_stack([runs.column(name) for name in names])
    ys = {name: runs.column(name) for name in outputs}
    known = np.isfinite(x).all(axis=1)
    for name, column in (dict(zip(names, x.T, strict=True)) | ys).items():
        if not np.isfinite(column).any():
            raise InputError(f'The column "{name}" holds no numbers.', "Leave it out.", runs.path)
    if not known.all():
        findings.warn(
            "missing inputs",
            (~known).sum(),
            f"In {share((~known).sum(), len(x), 'runs')} an input is missing, first in run {known.argmin() + 1}",
            "they were left out",
            "Fill them in, if they are known.",
        )
    status = Status(len(x))
    for name in (name for name in runs.names if name.casefold() == "status" and runs.is_text(name)):
        causes = np.array(runs.cells(name), dtype=object)
        if any(cause.casefold() in _SUCCESS for cause in causes):
            status.fail(np.array([cause.casefold() not in _SUCCESS for cause in causes]), causes)
    ys = {name: np.where(status.ok, y, np.nan) for name, y in ys.items()}
    own = {
        name: np.where(status.ok & np.isnan(y), f"{name} is missing", status.causes) for name, y in ys.items()
    }
    batch = Batch(len(x), ys, own)
    ranked(names, x[known & batch.any_ok], runs.path)
    # One order, so that no result depends on that of the file, and a shuffled one, so that any first part is fair.
    order = np.flatnonzero(known)
    order = order[np.lexsort([*(ys[name][order] for name in sorted(ys)), *x[order].T[np.argsort(names)]])]
    order = order[np.random.default_rng(_SEED).permutation(len(order))]
    batch = batch.take(order)
    without_noise(batch)
    return Sample(names, x[order], batch), order


def _sobol(
    runs: Table,
    sample: Sample,
    order: np.ndarray,
    note: Note | None,
    methods: list[str],
    asked: bool,
    findings: Findings,
) -> Sample:
    """Adds the Sobol indices, if the rows are our design. Returns the rows that are independent of each other."""
    wanted, design = "sobol" in methods, note.sobol if note else None
    factors = [runs.find(name) for name in design.factors] if design else []
    rows = (
        match(design, np.column_stack([runs.column(name)[order] for name in factors]))
        if design
        else np.array([-1])
    )
    if design is None or np.mean(rows >= 0) < 0.05:
        if wanted and asked:
            findings.warn(
                "method left out",
                len(sample.x),
                "These runs are not a Sobol design of ours",
                "there are no Sobol indices",
                _INSTEAD,
            )
        elif wanted:
            findings.notes.append(f"Sobol indices need a design of their own. {_INSTEAD}")
        return sample
    if lost := int(((rows < 0) | ~sample.batch.any_ok[rows]).sum()):
        findings.warn(
            "method left out",
            lost,
            f"{share(lost, len(rows), 'runs of the Sobol design')} are missing, changed or failed",
            "there are no Sobol indices, which need every run",
            "Complete them, with five significant digits in each input, or use --methods prcc,pawn.",
        )
    elif wanted:
        whole = Sample(factors, design.rows, sample.batch.take(rows))
        whole = complete_outputs(
            whole, "Sobol indices", "Complete them, or use --methods prcc,pawn.", findings
        )
        if whole.batch.outputs:
            indices.sobol_tables(dataclasses.replace(design, factors=tuple(factors)), whole, findings)
            findings.facts |= {
                "sobol_samples": len(rows) // (len(factors) + 2),
                "runs": {"Sobol indices": len(rows)},
            }
    ends = rows.reshape(-1, len(factors) + 2)[:, [0, -1]].ravel()
    ends = ends[ends >= 0]
    findings.notes.append(
        f"The rows of a Sobol design repeat each other's values, so all but the Sobol indices use its {len(ends):,} independent rows."
    )
    return Sample(sample.names, sample.x[ends], sample.batch.take(ends))


def _check_inputs(sample: Sample, path: Path | None, findings: Findings) -> None:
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
    levels = np.array([len(np.unique(column)) for column in x.T])
    if ((levels > 20) & (levels < 0.55 * rows)).all() and len(np.unique(x[:, :2], axis=0)) < 0.8 * rows:
        findings.warn(
            "repeated rows",
            rows,
            f"The {rows:,} runs repeat each other's inputs, as replicates or another tool's Sobol design do",
            "intervals and p-values, which assume independent runs, are too confident",
            "Average the replicates, or use a Latin hypercube.",
        )


def _check_outputs(sample: Sample, findings: Findings) -> None:
    for name, y in sample.scalars().items():
        noise = 10 * -y.min()
        if 0 < noise < 1e-4 * y.max() and (count := int((np.abs(y) <= noise).sum())) > uncertainty.TIED * len(
            y
        ):
            findings.warn(
                "unresolved",
                count,
                f"In {share(count, len(y), 'runs')} {name} is within {noise:.1g} of zero, on either side, which looks like a solver's error",
                "its PRCCs partly rank noise",
                "Set the values below the solver's accuracy to 0, and analyze again.",
                name,
            )


def _record(path: Path | None, sample: Sample, outputs: list[str]) -> dict[str, Any]:
    blank = dict.fromkeys(("label", "unit", "description", "group"), "")
    parameters = [
        {
            "name": name,
            "value": None,
            **blank,
            "varied": True,
            "distribution": f"as given, {x.min():.4g} to {x.max():.4g}",
        }
        | dict(zip(("q2.5", "median", "q97.5"), np.quantile(x, [0.025, 0.5, 0.975]).tolist(), strict=True))
        for name, x in zip(sample.names, sample.x.T, strict=True)
    ]
    return {
        "name": path.stem if path else "runs",
        "title": f"The runs in {path.name}" if path else "Runs made elsewhere",
        "source": "",
        "seed": _SEED,
        "versions": versions(),
        "study": {},
        "rerunnable": False,
        "parameters": parameters,
        "outputs": [{"name": name, "expression": "", "label": "", "unit": ""} for name in outputs],
        "model": None,
        "figures": [],
    }
