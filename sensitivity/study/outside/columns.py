"""Which columns of a table of runs are inputs, and which outputs. Inputs are never guessed."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ...errors import InputError, listed, suggest
from ...readers.runs import Runs
from ..analysis.findings import Findings
from .designs import Note

_ID = re.compile(
    r"(run|sample|sim(ulation)?|row|iter(ation)?|trial|job|case|set)?[ _.]?(id|no\.?|number|index|idx|#)?"
    r"|seed|column 1|unnamed: 0",
    re.IGNORECASE,
)


class Frame:
    """A DataFrame, read as `Runs` reads a file."""

    path: Path | None = None

    def __init__(self, table: pd.DataFrame) -> None:
        self._table, self.names = table, [str(name) for name in table.columns]
        self.warnings: list[str] = []
        if len(set(self.names)) < len(self.names) or table.empty:
            raise InputError("The table is empty, or repeats a column's name.", "Give each column its own.")

    def find(self, name: str) -> str:
        if name not in self.names:
            remedy = suggest(name, self.names, f"Its columns are {listed(self.names, 20)}.")
            raise InputError(f'The table has no column "{name}".', remedy)
        return name

    def cells(self, name: str) -> list[str]:
        return [str(cell) for cell in self._table.iloc[:, self.names.index(name)].fillna("")]

    def is_text(self, name: str) -> bool:
        return not pd.api.types.is_numeric_dtype(self._table.iloc[:, self.names.index(name)].infer_objects())

    def column(self, name: str) -> np.ndarray:
        if self.is_text(name):
            raise InputError(f'The column "{name}" is not all numbers.', "Mark a failed run with NaN.")
        values = self._table.iloc[:, self.names.index(name)].to_numpy(dtype=float, na_value=np.nan)
        return np.where(np.isfinite(values), values, np.nan)


Table = Runs | Frame


def holds(table: Table, note: Note) -> bool:
    try:
        return all(map(table.find, note.inputs))
    except InputError:
        return False


def choose(
    table: Table,
    inputs: Sequence[str] | str | None,
    outputs: Sequence[str] | str | None,
    note: Note | None,
    findings: Findings,
) -> tuple[list[str], list[str]]:
    inputs, outputs = (given if isinstance(given, str | None) else list(given) for given in (inputs, outputs))
    if not inputs and not note:
        raise InputError(
            "The inputs are not named, and an output taken for one would ruin every PRCC.",
            f"Give --inputs a,b,… or, with --outputs, --inputs rest. The columns are {listed(table.names, 20)}.",
            table.path,
        )
    rest = inputs in ("rest", ["rest"]) and "rest" not in table.names
    chosen = _named(table, outputs or [])
    if rest and not chosen:
        raise InputError("--inputs rest needs the outputs to be named.", "Add --outputs y1,y2.", table.path)
    varied = (
        _rest(table, chosen, findings) if rest else _named(table, inputs or (note.inputs if note else []))
    )
    if both := [name for name in varied if name in chosen]:
        raise InputError(f"{listed(both)} is both an input and an output.", "Name it once.", table.path)
    if not chosen:
        ours = [p["name"] for p in note.parameters] if note else []
        chosen = _rest(table, varied + ours, findings)
    if not (varied and chosen):
        raise InputError(
            f"No column is left to be an {'output' if varied else 'input'}.",
            "Give the table a column for each input and each output, and a row for each run.",
            table.path,
        )
    if "status" in varied + chosen:
        raise InputError(
            'The name "status" is kept for the column that marks failed runs.', "Rename it.", table.path
        )
    if rest or not inputs or not outputs:
        findings.notes.append(f"The inputs are {listed(varied, 100)}. The outputs are {listed(chosen, 100)}.")
    return varied, chosen


def _named(table: Table, names: Sequence[str] | str) -> list[str]:
    if isinstance(names, str):
        names = [names] if names in table.names else [n.strip() for n in names.split(",") if n.strip()]
    found = [table.find(str(name)) for name in names]
    if twice := {name for name in found if found.count(name) > 1}:
        raise InputError(f"{listed(sorted(twice))} is named twice.", "Name each column once.", table.path)
    return found


def _rest(table: Table, taken: list[str], findings: Findings) -> list[str]:
    reasons = {name: _why_not(table, name) for name in table.names if name not in taken}
    reasons = {
        name: why for name, why in reasons.items() if (name.casefold(), why) != ("status", "no numbers")
    }
    if passed := [f"{name} ({reason})" for name, reason in reasons.items() if reason]:
        findings.warnings.append(f"These columns were passed over: {listed(passed, 100)}.")
    return [name for name, reason in reasons.items() if not reason]


def _why_not(table: Table, name: str) -> str:
    if table.is_text(name):
        return "no numbers"
    values = table.column(name)
    values = values[np.isfinite(values)]
    if not len(values) or not np.ptp(values):
        return "constant"
    distinct = not (values % 1).any() and len(np.unique(values)) == len(values)
    return "an id" if distinct and (np.ptp(values) == len(values) - 1 or _ID.fullmatch(name)) else ""
