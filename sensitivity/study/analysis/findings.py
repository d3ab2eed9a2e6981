"""What an analysis has found so far: tables, and what the user must be told."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ...evaluate.batch import Batch
from ...results.csv_format import text_columns


@dataclass
class Findings:
    warnings: list[str] = field(default_factory=list)
    diagnostics: list[dict[str, Any]] = field(default_factory=list)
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

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {
            name: table for name in self._parts if (table := self.table(name)) is not None and len(table)
        }
        for table in tables.values():
            for column in text_columns(table):
                table[column] = table[column].fillna("").astype(str)
        return tables

    def warn(
        self, kind: str, count: int, finding: str, consequence: str, remedy: str, output: str = ""
    ) -> None:
        sentence = f"{finding}, so {consequence}. {remedy}"
        if sentence not in self.warnings:
            self.warnings.append(sentence)
            self.diagnostics.append(
                {
                    "kind": kind,
                    "output": output,
                    "count": int(count),
                    "finding": finding,
                    "consequence": consequence,
                    "remedy": remedy,
                }
            )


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

    def successes(self) -> "Sample":
        ok = self.batch.ok
        return self if ok.all() else Sample(self.names, self.x[ok], self.batch.take(ok), self.times)


def share(count: float, total: int, things: str = "samples") -> str:
    return f"{int(count):,} of {total:,} {things}"
