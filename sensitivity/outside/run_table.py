"""A table of runs: a file, a DataFrame, or a pair of them."""

import re

from ..readers.run_file import RunFile
from ..results.folder import RECORD
from .paired_runs import PairedRuns
from .run_frame import RunFrame

RunTable = RunFile | RunFrame | PairedRuns


def is_ours(table: RunTable) -> bool:
    """Whether this is the table of samples that a run wrote or returned."""
    if isinstance(table, PairedRuns):
        return False
    if isinstance(table, RunFrame):
        return table.marked
    return table.path.name == "samples.csv" and table.path.with_name(RECORD).exists()


def words(text: str) -> str:
    """One spelling for "Run ID", "run_id", "[run id]" and "runId": "run id"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).replace("#", " number ")
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))
