"""A table of runs that is already in memory."""

from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError, listed, suggest
from ..results.tables import OUR_SAMPLES


class RunFrame:
    """A DataFrame, a Series or an array, read as `RunFile` reads a file."""

    path: Path | None = None
    parameters: list[str] | None = None

    def __init__(self, given: pd.DataFrame | pd.Series | np.ndarray) -> None:
        if np.ndim(given) not in (1, 2):
            raise InputError("The table is neither a path nor rows and columns.", "Give each run a row.")
        self._table = table = given if isinstance(given, pd.DataFrame) else pd.DataFrame(given)
        self.has_headings = isinstance(given, pd.DataFrame) or getattr(given, "name", None) is not None
        self.names = [str(name) if self.has_headings else f"column {i}" for i, name in enumerate(table, 1)]
        self.warnings: list[str] = []
        self.marked = OUR_SAMPLES in table.attrs
        if len(set(self.names)) < len(self.names) or table.empty:
            raise InputError("The table is empty, or repeats a column's name.", "Give each column its own.")

    def __len__(self) -> int:
        return len(self._table)

    def find(self, name: str) -> str:
        if name not in self.names:
            remedy = suggest(name, self.names, f"Its columns are {listed(self.names, 20)}.")
            raise InputError(f'The table has no column "{name}".', remedy)
        return name

    def _series(self, name: str) -> pd.Series:
        return self._table.iloc[:, self.names.index(name)]

    def cells(self, name: str) -> list[str]:
        column = self._series(name)
        return ["" if missing else str(cell) for cell, missing in zip(column, column.isna(), strict=True)]

    def is_text(self, name: str) -> bool:
        return not pd.api.types.is_numeric_dtype(self._series(name).infer_objects())

    def column(self, name: str) -> np.ndarray:
        if self.is_text(name):
            raise InputError(f'The column "{name}" is not all numbers.', "Mark a failed run with NaN.")
        return np.asarray(self._series(name).to_numpy(dtype=float, na_value=np.nan))
