"""The analysis of runs that were made elsewhere."""

import dataclasses
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from ..audit.description import versions
from ..errors import InputError, listed
from ..methods import indices, ranking, uncertainty
from ..outside.checks import check_inputs, check_outputs
from ..outside.columns import choose_columns
from ..outside.design_record import DesignRecord, find_design_record, match_rows
from ..outside.given_sample import sample_from_table
from ..outside.run_table import RunFrame, RunTable
from ..readers.run_file import RunFile
from ..simulate.failures import complete_outputs
from ..simulate.findings import Findings, Sample, share
from .results import Results, results_of

_METHODS = ("prcc", "sobol", "pawn")
_INSTEAD = "Use --methods prcc,pawn, which work on any runs, or start from sensitivity sample --design sobol."
_SEED = 1  # of the dummy input, and of PAWN's noise floor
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
    runs: RunTable = RunFrame(table) if isinstance(table, pd.DataFrame) else RunFile(Path(table))
    findings, record = _Findings(list(runs.warnings)), find_design_record(runs, design)
    columns = choose_columns(runs, inputs, outputs, record, findings)
    given = sample_from_table(runs, columns, record, _SEED, findings)
    sample = given.sample
    if given.replicates:
        findings.facts["averaged_replicates"] = str(given.replicates)
    chosen = list(methods or ("prcc", "sobol"))
    with threadpool_limits(1, "blas"), np.errstate(invalid="ignore"):  # an output may hold Inf
        independent = _sobol(runs, sample, given.table_rows, record, chosen, bool(methods), findings)
        check_inputs(
            independent.take(independent.batch.any_ok),
            runs.path,
            findings,
            has_hidden_replicates=given.has_hidden_replicates,
        )
        for part in independent.successes():
            check_outputs(part, findings)
        findings.facts |= {"samples": len(independent.x), "methods": chosen}
        uncertainty.summarise(independent, {}, [name for name in sample.scalars() if name == "R0"], findings)
        if "prcc" in chosen:
            ranking.rank(independent, _SEED, findings, independent=findings.table("sobol") is not None)
        if "pawn" in chosen:
            indices.pawn_table(independent, _SEED, findings)
    return results_of(findings, _record(runs.path, sample, columns.outputs))


def _finite_outputs(sample: Sample, findings: Findings) -> Sample:
    """A variance needs a finite value from every run, at every time."""
    kept = []
    for name, y in sample.batch.outputs.items():
        if count := int((~np.isfinite(y)).reshape(len(y), -1).any(axis=1).sum()):
            findings.warn(
                "method left out",
                count,
                f"In {share(count, len(y), 'runs of the Sobol design')} {name} is infinite, or lacks some times",
                f"there are no Sobol indices for {name}, which need a finite value from every run",
                "Use its PRCCs, or give it a finite value there.",
                name,
            )
        else:
            kept.append(name)
    return sample.only(kept)


def _sobol(
    runs: RunTable,
    sample: Sample,
    order: np.ndarray,
    record: DesignRecord | None,
    methods: list[str],
    asked: bool,
    findings: Findings,
) -> Sample:
    """Adds the Sobol indices, if the rows are our design. Returns the rows that are independent of each other."""
    wanted, design = "sobol" in methods, record.sobol if record else None
    factors = [runs.find(name) for name in design.factors] if design else []
    rows = (
        match_rows(design, np.column_stack([runs.column(name)[order] for name in factors]))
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
        whole = Sample(factors, design.rows, sample.batch.take(rows), sample.times)
        whole = complete_outputs(
            whole, "Sobol indices", "Complete them, or use --methods prcc,pawn.", findings
        )
        whole = _finite_outputs(whole, findings)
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
    return Sample(sample.names, sample.x[ends], sample.batch.take(ends), sample.times)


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
