"""Tables of parameter ranges, in the layouts that people use."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

from ..diagnostics import files as messages
from ..errors import InputError, listed
from ..model.names import canonical
from .cells import Sheet, SheetRow, read_sheets
from .petab_ranges import is_petab, petab_entries
from .range_cells import time_units
from .range_fields import RangeEntry
from .range_headings import is_header, role_of, roles_of, with_subheadings
from .range_rows import headed_entries
from .salib_ranges import salib_entries

_MAX_MEGABYTES = 10


def read_ranges(path: Path) -> tuple[list[RangeEntry], list[str]]:
    """An entry for each parameter of the table, and warnings about how it was read."""
    sheets = _of_parameters(read_sheets(path, _MAX_MEGABYTES))
    sheet, entries = sheets[0], [entry for sheet in sheets for entry in _entries(sheet)]
    if not entries:
        raise sheet.error(None, "has headings, but no parameters.", "Add a row for each parameter.")
    if _ends_in_totals(entries):
        totals = entries.pop()
        sheet.warnings.append(messages.totals_passed_over(path, totals.line))
    if len(periods := time_units(entry.fields.get("unit", "") for entry in entries)) > 1:
        sheet.warnings.append(messages.units_not_converted(path, periods))
    lines: dict[str, list[int]] = {}
    for entry in entries:
        lines.setdefault(canonical(entry.name), []).append(entry.line)
    for entry in entries:
        if len(repeats := lines[canonical(entry.name)]) > 1:
            cause = f'gives "{entry.name}" {len(repeats)} times, in rows {listed(map(str, repeats))}.'
            raise InputError(cause, "Keep one row for each parameter.", path, repeats[1])
    return entries, sheet.warnings


def _of_parameters(sheets: list[Sheet]) -> list[Sheet]:
    """Of the tables in a document, those that have ranges; or else those that have values."""
    if len(sheets) == 1:
        return sheets
    found = [(sheet, _header(sheet)) for sheet in sheets]
    headed = [(sheet, header[1]) for sheet, header in found if header and _has_numbers(sheet, *header)]
    ranged = [sheet for sheet, roles in headed if roles.keys() & {"low", "range", "distribution"}]
    chosen = ranged or [sheet for sheet, _ in headed]
    if not chosen:
        raise sheets[0].error(
            None,
            f"has {len(sheets)} tables, but none with the headings and numbers of parameters.",
            "Head the columns parameter, value and range.",
        )
    if len(chosen) < len(sheets):
        lines = [sheet.rows[0].line for sheet in chosen]
        sheets[0].warnings.append(messages.only_some_tables_read(sheets[0].path, len(sheets), lines))
    return chosen


def _has_numbers(sheet: Sheet, position: int, roles: dict[str, int]) -> bool:
    numeric = [i for role, i in roles.items() if role not in ("name", "group", "unit", "description")]
    cells = (cell for row in sheet.rows[position + 1 :] for i in numeric for cell in row.cells[i : i + 1])
    return any(re.search("[0-9]", cell) for cell in cells)


def _header(sheet: Sheet, *, takes_pairs: bool = True) -> tuple[int, dict[str, int]] | None:
    """The position of the row of headings, and the roles of its first set of columns."""
    for position, row in enumerate(sheet.rows[:30]):
        if len(row.cells) > 1 and not any(sheet.is_number(cell) and "%" not in cell for cell in row.cells):
            first = SheetRow(row.line, row.cells[: _period(row)])
            if is_header(roles := roles_of(sheet, first, takes_pairs=takes_pairs)):
                return position, roles
    return None


def _period(header: SheetRow) -> int:
    """How many columns a parameter has. To save space, the same headings may stand several times side by side."""
    cells = header.cells
    again = cells.index(cells[0], 1) if cells[0] and cells[0] in cells[1:] else len(cells)
    repeats = again > 1 and all(cell == cells[i % again] for i, cell in enumerate(cells))
    return again if repeats else len(cells)


def _by_row(sheet: Sheet, header: SheetRow, rows: list[SheetRow]) -> Iterator[RangeEntry]:
    """The entries of a table that has a row for each parameter."""
    if (period := _period(header)) < len(header.cells):
        starts = range(0, len(header.cells), period)
        rows = [SheetRow(row.line, row.cells[i : i + period]) for i in starts for row in rows]
        header, rows = SheetRow(header.line, header.cells[:period]), [row for row in rows if any(row.cells)]
    header, rows = with_subheadings(sheet, header, [row for row in rows if row.cells != header.cells])
    return headed_entries(sheet, header, roles_of(sheet, header), rows)


def _ends_in_totals(entries: list[RangeEntry]) -> bool:
    """Whether the last entry is named as a total, and its upper end is the sum of the others'."""
    *others, total = (entry.fields["range"][1] if "range" in entry.fields else 0 for entry in entries)
    is_named_total = re.fullmatch(r"(grand )?(totals?|sum)\W?", entries[-1].name, re.IGNORECASE)
    return bool(is_named_total and total and math.isclose(sum(others), total, rel_tol=1e-3))


def _entries(sheet: Sheet) -> Iterator[RangeEntry]:
    """Tries each layout: PEtab's, headings above, headings on the left, and SALib's, which has none."""
    rows = sheet.rows
    labels = SheetRow(rows[0].line, [row.cells[0] for row in rows])
    labelled = {own[0] for label in labels.cells if (own := role_of(label))}
    # Above rows that are labelled low and high, T_min and T_max are parameters.
    if found := _header(sheet, takes_pairs=not {"low", "high"} <= labelled):
        header, below = rows[found[0]], rows[found[0] + 1 :]
        return petab_entries(sheet, header, below) if is_petab(header) else _by_row(sheet, header, below)
    for comment in sheet.comments:  # SALib's files may have comments too, but they have no baselines
        if (
            comment.line < rows[0].line
            and {"value", "low", "high"} <= roles_of(sheet, comment, takes_pairs=False).keys()
        ):
            return _by_row(sheet, comment, rows)
    if not _is_salib_file(sheet) and is_header(roles := roles_of(sheet, labels) | {"name": 0}):
        return _by_column(sheet, min(position for role, position in roles.items() if role != "name"))
    first = next((i for i, row in enumerate(rows) if any(map(sheet.is_number, row.cells[1:]))), 0)
    above, body = rows[:first], rows[first:]
    if all(map(sheet.is_number, body[0].cells)):
        raise sheet.error(
            body[0],
            "has rows of numbers without labels, so it is unclear which hold the lower and which the upper ends.",
            "The rows need labels: add a first column that says low, high or baseline.",
        )
    if (
        above
        and len(above[-1].cells) == len(body[0].cells)
        and (sheet.delimiter != " " or roles_of(sheet, above[-1]))
    ):
        raise sheet.error(
            above[-1],
            f"has the headings {listed(above[-1].cells)}, which do not say where the ranges are.",
            "Head the columns parameter, min and max.",
        )
    return salib_entries(sheet, body)


def _is_salib_file(sheet: Sheet) -> bool:
    """Whether the rows are a name and two numbers, rather than labelled as min, max or so."""

    def is_shaped(cells: list[str]) -> bool:
        return len(cells) >= 3 and not sheet.is_number(cells[0]) and all(map(sheet.is_number, cells[1:3]))

    first, last = sheet.rows[0].cells, sheet.rows[-1].cells
    if is_shaped(first) and not role_of(first[0]):  # then a later "peak" or "mid" is a parameter
        return True
    has_many_numbers = len(last) > 3 and all(map(sheet.is_number, last[1:])) and len(sheet.rows) <= 4
    return (
        is_shaped(last) and not has_many_numbers and not any(role_of(row.cells[0]) for row in sheet.rows[-3:])
    )


def _by_column(sheet: Sheet, first: int) -> Iterator[RangeEntry]:
    """The entries of a table that has a column for each parameter, and whose `first` labelled row is this."""
    if not first:
        raise sheet.error(sheet.rows[0], "has no row of parameter names above its ranges.", "Add one.")
    names, rows = sheet.rows[first - 1], sheet.rows[first:]
    width = max(len(row.cells) for row in rows)
    # R leaves out the heading above its row labels.
    heads = (
        names.cells
        if len(names.cells) >= width or not names.cells[0] or role_of(names.cells[0])
        else ["", *names.cells]
    )
    columns = [
        [cells[i] if i < len(cells) else "" for cells in (heads, *(row.cells for row in rows))]
        for i in range(max(width, len(heads)))
    ]
    header = SheetRow(rows[0].line, ["symbol", *columns[0][1:]])
    return headed_entries(
        sheet,
        header,
        roles_of(sheet, header),
        [SheetRow(names.line, column) for column in columns[1:] if any(column)],
    )
