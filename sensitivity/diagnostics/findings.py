"""What an analysis has found so far: rows of its tables, and what the user must be told."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ..results.csv_format import text_columns
from .diagnostic import Diagnostic, Level

# Tables whose outer order is not that of the outputs.
_NOT_BY_OUTPUT = ("samples", "convergence", "spreads", "scenarios", "prcc_scenarios", "series_scenarios")


class Findings:
    """Each step of an analysis adds rows to tables, and tells of what it noticed."""

    def __init__(self, *told: Diagnostic) -> None:
        self._told: list[Diagnostic] = []
        self._parts: dict[str, list[pd.DataFrame]] = {}
        self.tell(*told)

    def tell(self, *diagnostics: Diagnostic) -> None:
        """Keep each for the user, unless it has been told already."""
        for diagnostic in diagnostics:
            if diagnostic not in self._told:
                self._told.append(diagnostic)

    @property
    def notes(self) -> list[Diagnostic]:
        return [told for told in self._told if told.level is Level.NOTE]

    @property
    def warnings(self) -> list[Diagnostic]:
        """The failures are among them."""
        return [told for told in self._told if told.level is not Level.NOTE]

    @property
    def failures(self) -> list[Diagnostic]:
        return [told for told in self._told if told.level is Level.FAILURE]

    def add(self, table: str, columns: Mapping[str, object]) -> None:
        """Add rows to a table. A column is a sequence with an entry for each row, or one value for them all."""
        is_one_row = all(
            np.isscalar(column) or getattr(column, "ndim", 1) == 0 for column in columns.values()
        )
        part = pd.DataFrame(columns, index=[0] if is_one_row else None, copy=False)
        self._parts.setdefault(table, []).append(part)

    def table(self, name: str) -> pd.DataFrame | None:
        """The rows that have been added to a table so far, if any."""
        parts = self._parts.get(name)
        if parts and len(parts) > 1:
            parts[:] = [pd.concat(parts, ignore_index=True)]
        return parts[0] if parts else None

    def tables(self, outputs: Sequence[str] = ()) -> dict[str, pd.DataFrame]:
        """Every table, with its rows in the order of `outputs`. Those that fail in different rows were added apart."""
        places = {output: place for place, output in enumerate(outputs)}
        tables = {}
        for name in self._parts:
            table = self.table(name)
            if table is None or not len(table):
                continue
            if name not in _NOT_BY_OUTPUT and "output" in table:
                order = np.argsort(table.output.map(places).to_numpy(), kind="stable")
                table = table.iloc[order].reset_index(drop=True)
            for column in text_columns(table):
                table[column] = table[column].fillna("").astype(str)
            tables[name] = table
        return tables
