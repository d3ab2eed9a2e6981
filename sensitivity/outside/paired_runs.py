"""Inputs in one table and outputs in another, row for row."""

import re
from collections import Counter
from contextlib import suppress
from pathlib import Path

import numpy as np

from ..errors import InputError, listed, suggest
from ..readers.run_file import RunFile
from .run_frame import RunFrame

# What R, MATLAB, pandas and our reader call a column that was given no name.
_DEFAULT_HEADING = re.compile(r"(V|X|Var|column |\.\.\.)?[0-9]+|[xX]|Unnamed: 0")
_ROUNDING = 1e-4  # MATLAB's csvwrite keeps five digits

_Table = RunFile | RunFrame


class PairedRuns:
    """Two tables side by side, read as one. A column of the second that repeats one of the first is dropped."""

    def __init__(self, first: _Table, second: _Table) -> None:
        if len(first) != len(second):
            raise InputError(
                f"There are {len(first):,} rows of inputs, but {len(second):,} rows of outputs.",
                "Give each run a row in both tables, in the same order, with NaN for a failed run's outputs.",
                second.path,
            )
        self.first, self.second = first, second
        self.path: Path | None = first.path
        self.warnings = first.warnings + second.warnings
        self.has_headings = first.has_headings or second.has_headings
        # What each column of either table is called here.
        self.first_names = [
            name if first.has_headings else f"input {i}" for i, name in enumerate(first.names, 1)
        ]
        self.second_names = [self._second_name(i, name) for i, name in enumerate(second.names, 1)]
        self.parameters: list[str] | None = first.parameters or self.first_names
        self.names = self.first_names + [name for name in self.second_names if name not in self.first_names]
        self._places = {
            name: (table, own)
            for table, names in ((second, self.second_names), (first, self.first_names))
            for name, own in zip(names, table.names, strict=True)
        }

    def _second_name(self, position: int, name: str) -> str:
        first, second = self.first, self.second
        is_shared = first.has_headings and second.has_headings and name in first.names
        is_unnamed = bool(_DEFAULT_HEADING.fullmatch(name))
        if is_shared:
            twin = name
        elif position <= len(first.names) and (is_unnamed or not first.has_headings):
            twin = first.names[
                position - 1
            ]  # the inputs may have been saved again, with the outputs after them
        else:
            twin = None
        if twin is not None and self._agree(twin, name, in_order=True):
            return self.first_names[first.names.index(twin)]
        if twin is not None and ((is_shared and not is_unnamed) or self._agree(twin, name, in_order=False)):
            raise InputError(
                f'Both tables have the column "{name}", but it differs, so their rows may be different runs.',
                "Put the runs in the same order in both; or, if these are different things, rename one.",
                second.path,
            )
        if not second.has_headings:
            return f"output {position}"
        return f"output {name}" if name in self.first_names else name

    def _agree(self, in_first: str, in_second: str, *, in_order: bool) -> bool:
        """Whether two columns hold the same values, to within rounding."""
        if self.first.is_text(in_first) or self.second.is_text(in_second):
            a, b = self.first.cells(in_first), self.second.cells(in_second)
            return a == b if in_order else Counter(a) == Counter(b)
        x, y = self.first.column(in_first), self.second.column(in_second)
        if not in_order:
            x, y = np.sort(x), np.sort(y)
        rounding = 0 if np.array_equal(x, np.round(x)) else _ROUNDING
        return bool(np.allclose(x, y, rtol=rounding, atol=0, equal_nan=True))

    def __len__(self) -> int:
        return len(self.first)

    def find(self, name: str) -> str:
        if name in self._places:
            return name
        for table, names in ((self.first, self.first_names), (self.second, self.second_names)):
            with suppress(InputError):
                return names[table.names.index(table.find(name))]
        raise InputError(
            f'Neither table has a column "{name}".',
            suggest(name, self.names, f"Their columns are {listed(self.names, 20)}."),
        )

    def cells(self, name: str) -> list[str]:
        table, own = self._places[name]
        return table.cells(own)

    def is_text(self, name: str) -> bool:
        table, own = self._places[name]
        return table.is_text(own)

    def column(self, name: str) -> np.ndarray:
        table, own = self._places[name]
        return table.column(own)
