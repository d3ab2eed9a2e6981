"""What an analysis has found so far: tables, and what the user must be told."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..diagnostics.caution import Caution, diagnostic
from ..diagnostics.diagnostic import Diagnostic, Level
from ..errors import listed
from ..evaluate.batch import Batch
from ..results.csv_format import text_columns

_BY_SIZE_FIRST = ("convergence", "spreads")  # tables whose outer order is not that of the outputs


@dataclass
class Findings:
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # worth knowing, but nothing is amiss
    failures: list[str] = field(default_factory=list)  # claims and cross-checks that failed unexpectedly
    facts: dict[str, Any] = field(default_factory=dict)  # for the record, such as each design's size
    _parts: dict[str, list[pd.DataFrame]] = field(default_factory=dict)

    def add(self, table: str, columns: dict[str, Any]) -> None:
        scalars = all(np.ndim(column) == 0 for column in columns.values())
        self._parts.setdefault(table, []).append(
            pd.DataFrame(columns, index=[0] if scalars else None, copy=False)
        )

    def table(self, name: str) -> pd.DataFrame | None:
        parts = self._parts.get(name)
        if parts and len(parts) > 1:
            parts[:] = [pd.concat(parts, ignore_index=True)]
        return parts[0] if parts else None

    def tables(self, outputs: Sequence[str] = ()) -> dict[str, pd.DataFrame]:
        """In the order of `outputs`, although those that fail in different rows are analysed apart."""
        tables = {
            name: table for name in self._parts if (table := self.table(name)) is not None and len(table)
        }
        places = {output: place for place, output in enumerate(outputs)}
        for name, table in tables.items():
            if name != "samples" and name not in _BY_SIZE_FIRST and "output" in table:
                order = np.argsort(table.output.map(places).to_numpy(), kind="stable")
                table = tables[name] = table.iloc[order].reset_index(drop=True)
            for column in text_columns(table):
                table[column] = table[column].fillna("").astype(str)
        return tables

    def warn(
        self, kind: str, count: int, finding: str, consequence: str, remedy: str, output: str = ""
    ) -> None:
        caution = Caution(kind, finding, consequence, remedy, count, output)
        if caution not in self.warnings:
            self.warnings.append(caution)

    def leave_out(self, asked: bool, finding: str, what: str, remedy: str) -> None:
        """Say why there are no `what`: in a warning if the user asked for them, and otherwise in a note."""
        if asked:
            self.warn("method left out", 1, finding, f"there are no {what}", remedy)
        else:
            self.notes.append(f"{finding}, so there are no {what}.")

    def tell(self, diagnostic: Diagnostic) -> None:
        """Keep it as a note or as a warning. A failure is a warning that is listed under `failures` too."""
        if diagnostic.level is Level.NOTE:
            self.notes.append(str(diagnostic))
        elif diagnostic.consequence:
            self.warn(
                diagnostic.kind.value,
                diagnostic.count,
                diagnostic.finding,
                diagnostic.consequence,
                diagnostic.remedy,
                diagnostic.output,
            )
        else:
            self.warnings.append(str(diagnostic))
        if diagnostic.level is Level.FAILURE:
            self.failures.append(str(diagnostic))

    @property
    def diagnostics(self) -> list[dict[str, Any]]:
        """The parts of each warning, however it got here."""
        return [diagnostic(warning) for warning in self.warnings]


@dataclass(frozen=True)
class Sample:
    """Evaluated rows of the varied parameters."""

    names: list[str]
    x: np.ndarray
    batch: Batch
    times: np.ndarray | None = None  # of the series

    def scalars(self) -> dict[str, np.ndarray]:
        return {name: y for name, y in self.batch.outputs.items() if y.ndim == 1}

    def series(self) -> dict[str, np.ndarray]:
        return {name: y for name, y in self.batch.outputs.items() if y.ndim == 2}

    def times_of(self, y: np.ndarray) -> np.ndarray:
        return (
            self.times if self.times is not None and len(self.times) == y.shape[1] else np.arange(y.shape[1])
        )

    def take(self, rows: np.ndarray) -> "Sample":
        """The rows that a mask picks."""
        return self if rows.all() else Sample(self.names, self.x[rows], self.batch.take(rows), self.times)

    def only(self, outputs: Sequence[str]) -> "Sample":
        if list(outputs) == list(self.batch.outputs):
            return self
        return Sample(self.names, self.x, self.batch.only(outputs), self.times)

    def successes(self) -> Iterator["Sample"]:
        """Each set of outputs that succeeded in the same rows, with those rows alone, if there are any."""
        for outputs in self.batch.alike():
            if (ok := self.batch.ok_of(outputs[0])).any():
                yield self.only(outputs).take(ok)


@dataclass(frozen=True)
class Subject:
    """Some of a run's outputs, as a warning names them. It need not name them if they are all."""

    outputs: Sequence[str]
    is_all: bool

    @classmethod
    def of(cls, outputs: Sequence[str], batch: Batch) -> "Subject":
        return cls(outputs, len(outputs) == len(batch.outputs))

    def after(self, preposition: str) -> str:
        """Such as " for a and b"."""
        return "" if self.is_all else f" {preposition} {listed(self.outputs, 20)}"

    @property
    def output(self) -> str:
        """For the `output` of a diagnostic."""
        return self.outputs[0] if len(self.outputs) == 1 else ""


def share(count: float, total: int, things: str = "samples") -> str:
    return f"{int(count):,} of {total:,} {things}"
