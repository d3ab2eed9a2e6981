"""The analysis of runs that were made elsewhere, as users of the Python API ask for it."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from ..diagnostics.diagnostic import remark
from ..diagnostics.findings import Findings
from ..outside.columns import choose_columns
from ..outside.design_record import find_design_record
from ..outside.paired_runs import PairedRuns
from ..outside.run_frame import RunFrame
from ..outside.run_table import RunTable
from ..pipeline.of_table import names_for_table, run_table
from ..readers.run_file import RunFile
from .results import Results, results_of

_Table: TypeAlias = str | os.PathLike[str] | pd.DataFrame | pd.Series | np.ndarray


def analyze(
    table: _Table,
    outputs_table: _Table | None = None,
    *,
    inputs: Sequence[str | int] | str | None = None,
    outputs: Sequence[str | int] | str | None = None,
    methods: Sequence[str] | None = None,
    design: str | os.PathLike[str] | None = None,
) -> Results:
    """Analyse runs of a model that were made elsewhere, and return the Results. Read their `warnings`.

    Args:
        table: A DataFrame, an array, or the path of a CSV or Excel file, with a row for each run.
        outputs_table: A second table, which holds the outputs of those runs, row for row.
        inputs: The columns that are parameters, or "rest" for all but the outputs. They need not be named for a
            design that `sensitivity sample` wrote, nor with two tables. Where there are no headings, columns
            go by position, from 1.
        outputs: The columns to analyse. By default, those that are not inputs.
        methods: The names of methods that need no model, such as ["prcc", "pawn"]. By default prcc, and sobol
            if the runs are a Sobol design of ours.
        design: The file that `sensitivity sample` wrote, if it is not in the table's folder.

    Raises:
        InputError: If the table cannot be read, or if its runs are too few or too alike.

    Example:
        analyze("runs.csv", inputs=["beta", "gamma"], outputs=["peak"]).prcc
    """
    names = [methods] if isinstance(methods, str) else methods
    names_for_table(names)  # a mistake in them is found before a large table is read
    first = _read(table)
    runs: RunTable = first if outputs_table is None else PairedRuns(first, _read(outputs_table, len(first)))
    findings, record = Findings(*map(remark, runs.warnings)), find_design_record(runs, design)
    columns = choose_columns(runs, inputs, outputs, record, findings)
    with threadpool_limits(1, "blas"), np.errstate(invalid="ignore"):  # an output may hold Inf
        return results_of(run_table(runs, columns, record, names, findings))


def _read(table: _Table, runs: int | None = None) -> RunFile | RunFrame:
    return RunFile(Path(table), runs) if isinstance(table, str | os.PathLike) else RunFrame(table)
