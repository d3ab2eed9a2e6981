"""A table of runs made elsewhere: a column for each input and output, and a row for each run."""

import re
from collections import Counter
from contextlib import suppress
from pathlib import Path

import numpy as np

from ..diagnostics import files as messages
from ..errors import InputError, listed, suggest
from ..model.names import canonical, plain
from .cells import Sheet, SheetRow, read_sheet
from .row_names import has_row_names

_MISSING = re.compile(r"|-|\.|na|n/a|[-+]?nan|null|none|#.*[!?]|#n/a", re.IGNORECASE)
_INFINITE = re.compile(r"([-+]?)(inf|infinity|infinite|∞|1\.#inf0*)", re.IGNORECASE)


class RunFile:
    """The runs in a file. `names` holds the headings, and a column is parsed only when it is asked for."""

    def __init__(self, path: Path) -> None:
        self._sheet = sheet = read_sheet(path)
        self.path, self.warnings = path, sheet.warnings
        width = Counter(len(row.cells) for row in sheet.rows[-200:]).most_common(1)[0][0]
        header = _header(sheet, width)
        self._rows = [row for row in sheet.rows[sheet.rows.index(header) + 1 :] if row.cells != header.cells]
        while self._rows and (_is_remark(self._rows[-1], width) or _is_units(self._rows[0])):
            row = self._rows.pop(0 if _is_units(self._rows[0]) else -1)
            self.warnings.append(messages.row_is_not_a_run(path, row.line, row.cells))
        filled = [row for row in self._rows if not all(map(_MISSING.fullmatch, row.cells))]
        headings = ["", *header.cells] if has_row_names(sheet, header, filled) else header.cells
        self.names = [name or f"column {i}" for i, name in enumerate(headings, 1)]
        for row in self._rows:
            if len(row.cells) > len(self.names):
                raise sheet.error(
                    row,
                    f"has {len(row.cells)} cells under {len(self.names)} headings.",
                    "If its decimals have commas, use points, or separate the cells with semicolons.",
                )
        self._header = header
        self._columns: dict[str, np.ndarray] = {}

    def __len__(self) -> int:
        return len(self._rows)

    def find(self, name: str) -> str:
        """The heading that a name means."""
        found = [own for own in self.names if own == name] or [
            own for own in self.names if canonical(own) == canonical(name)
        ]
        if len(found) > 1:
            raise self._sheet.error(
                self._header, f'has {len(found)} columns named "{name}".', "Rename or remove all but one."
            )
        if not found:
            raise self._sheet.error(
                self._header,
                f'has no column "{name}".',
                suggest(name, self.names, f"Its columns are {listed(self.names, 20)}."),
            )
        return found[0]

    def cells(self, name: str) -> list[str]:
        """A column as it was typed."""
        return self._cells(name, self._rows)

    def _cells(self, name: str, rows: list[SheetRow]) -> list[str]:
        position = self.names.index(self.find(name))
        return [row.cells[position] if position < len(row.cells) else "" for row in rows]

    def is_text(self, name: str) -> bool:
        """Whether a column holds no numbers. Dates and times of day count as text."""
        cells = [cell for cell in self._cells(name, self._rows[:1000]) if not _is_marker(cell)]
        if not cells:  # a table that is sorted may start with its failures
            cells = [cell for cell in self.cells(name) if not _is_marker(cell)][:1000]
        return not any(
            self._sheet.is_number(cell) and not re.search(r"[0-9]:[0-9]|[0-9]-[0-9]+-", cell)
            for cell in cells
        )

    def column(self, name: str) -> np.ndarray:
        """A column's numbers, with NaN where a cell is empty or marks a failure. Do not change the array."""
        if name not in self._columns:
            self._columns[name] = self._parsed(name)
        return self._columns[name]

    def _parsed(self, name: str) -> np.ndarray:
        cells = self.cells(name)
        if self._sheet.has_plain_numbers:
            with suppress(ValueError):
                return np.array(cells, dtype=float)
        return np.array([self._number(cell, row, name) for cell, row in zip(cells, self._rows, strict=True)])

    def _number(self, cell: str, row: SheetRow, name: str) -> float:
        if _MISSING.fullmatch(plain(cell)):
            return np.nan
        if infinite := _INFINITE.fullmatch(plain(cell)):
            return float(f"{infinite[1]}inf")
        if cell.casefold() in ("true", "false"):
            return float(cell.casefold() == "true")
        try:
            return self._sheet.number(cell)
        except InputError as error:
            raise self._sheet.error(
                row, f"{name} {error.cause}", f"{error.remedy} Leave a failed run's cell empty."
            ) from None


def _header(sheet: Sheet, width: int) -> SheetRow:
    """Of the rows above the numbers, the one with most different cells. `width` is that of the usual row."""
    numbers = [sum(map(sheet.is_number, row.cells)) for row in sheet.rows[:50]]
    first = next((i for i, count in enumerate(numbers) if count >= max(2, max(numbers) / 2)), 0)
    above = [
        row for row in sheet.rows[:first] if len(row.cells) >= width - 1 and sum(map(bool, row.cells)) > 1
    ]
    if not above:
        raise sheet.error(
            sheet.rows[0],
            "has no row of headings above rows of numbers.",
            "Give each column a name, and each run a row.",
        )
    # Under the names there may be a row of units, and runs that failed.
    with_names = [
        row
        for row in above
        if not all(re.fullmatch(r"\[.*\]|\(.*\)", cell) or _is_marker(cell) for cell in row.cells[1:])
    ]
    return max(reversed(with_names or above), key=lambda row: len(set(row.cells) - {""}))


def _is_marker(cell: str) -> bool:
    """Whether the cell stands for a missing or an infinite value."""
    return bool(_MISSING.fullmatch(cell) or _INFINITE.fullmatch(cell))


def _is_units(row: SheetRow) -> bool:
    return any(re.fullmatch(r"\[.*\]|\(\D.*\)", cell) for cell in row.cells) and not any(
        cell[:1].isdigit() for cell in row.cells
    )


def _is_remark(row: SheetRow, width: int) -> bool:
    """Whether the row is a footnote, or a row of totals."""
    summary = re.fullmatch(
        r"(grand )?(totals?|sum|mean|average|median|min|max|sd|std)\W?", row.cells[0], re.IGNORECASE
    )
    return bool(summary) or (len(row.cells) == 1 < width and " " in row.cells[0])
