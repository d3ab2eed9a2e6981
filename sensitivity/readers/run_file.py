"""A table of runs made elsewhere: a column for each input and output, and a row for each run."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from ..diagnostics import files as messages
from ..errors import InputError, listed, suggest
from ..model.names import canonical, plain
from .cells import SheetRow, read_sheet
from .row_names import has_row_names
from .run_headings import INFINITE, MISSING, find_layout, is_marker, usual_width, with_runs


class RunFile:
    """The runs in a file. `names` holds the headings, and a column is parsed only when it is asked for.

    `runs` is how many it should have, if another table says so. `parameters` names the inputs, if the file's
    format sets them apart.
    """

    def __init__(self, path: Path, runs: int | None = None) -> None:
        self._sheet = sheet = read_sheet(path)
        self.path, self.warnings = path, sheet.warnings
        layout = find_layout(sheet)
        if runs is not None:
            layout = with_runs(sheet, layout, runs)
        header, self.parameters = layout.header, layout.parameters
        self._header, self.has_headings = header, header is not None
        self._rows = [row for row in layout.rows if not header or row.cells != header.cells]
        width = usual_width(sheet.rows)
        while self._rows and (_is_remark(self._rows[-1], width) or _is_units(self._rows[0])):
            row = self._rows.pop(0 if _is_units(self._rows[0]) else -1)
            self.warnings.append(messages.row_is_not_a_run(path, row.line, row.cells))
        self.names = [name or f"column {i}" for i, name in enumerate(self._headings(width), 1)]
        for row in self._rows:
            if len(row.cells) > len(self.names):
                under = (
                    f"under {len(self.names)} headings" if header else f"where others have {len(self.names)}"
                )
                raise sheet.error(
                    row,
                    f"has {len(row.cells)} cells {under}.",
                    "If its decimals have commas, use points, or separate the cells with semicolons.",
                )
        self._columns: dict[str, np.ndarray] = {}

    def _headings(self, width: int) -> list[str]:
        if not self._header:
            # Only a delimiter shows which cell is missing; and decimal commas make rows of every length.
            longest = max((len(row.cells) for row in self._rows), default=0)
            is_even = all(row.width >= longest for row in self._rows)
            if not is_even and (short := next((row for row in self._rows if row.width < width), None)):
                raise self._sheet.error(
                    short,
                    f"has no headings, and {short.width} cells here where most rows have {width}.",
                    "Give every row a cell for each column, with NaN for what is missing.",
                )
            return [""] * (longest if is_even else width)
        filled = [row for row in self._rows if not all(map(MISSING.fullmatch, row.cells))]
        cells = self._header.cells
        return ["", *cells] if has_row_names(self._sheet, self._header, filled) else cells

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
        if not found and not self.has_headings:
            raise self._sheet.error(
                None,
                f'has no row of headings, and so no column "{name}".',
                f"Name its columns by position, from 1 to {len(self.names)}, or add headings.",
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
        cells = [cell for cell in self._cells(name, self._rows[:1000]) if not is_marker(cell)]
        if not cells:  # a table that is sorted may start with its failures
            cells = [cell for cell in self.cells(name) if not is_marker(cell)][:1000]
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
        if MISSING.fullmatch(plain(cell)):
            return np.nan
        if infinite := INFINITE.fullmatch(plain(cell)):
            return float(f"{infinite[1]}inf")
        if cell.casefold() in ("true", "false"):
            return float(cell.casefold() == "true")
        try:
            return self._sheet.number(cell)
        except InputError as error:
            raise self._sheet.error(
                row, f"{name} {error.cause}", f"{error.remedy} Leave a failed run's cell empty."
            ) from None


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
