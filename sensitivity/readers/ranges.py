"""Tables of parameter ranges, in the layouts that people use."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

from ..diagnostics import files as messages
from ..errors import InputError, listed
from ..model.names import canonical, plain
from .cells import Sheet, SheetRow, read_sheet
from .petab_ranges import is_petab, petab_entries
from .range_fields import BLANK, RangeEntry, headed_fields
from .range_settings import warn_of_percent_units, with_settings
from .salib_ranges import salib_entries

_MAX_MEGABYTES = 10

# For each role, its headings from the most to the least specific: "Upper bound" wins over "Maximum".
_HEADINGS = {
    "name": "symbol, parameter id, parameter name, parameter, param, par, name, variable, factor, input",
    "low": "lower bound, lower limit, lower, lb, low, lo, min value, minimum value, min, minimum, from",
    "high": "upper bound, upper limit, upper, ub, high, hi, max value, maximum value, max, maximum, to",
    "range": "range, interval, bounds, value range, parameter range",
    "value": "baseline, baseline value, base value, base case, base, value, nominal, nominal value, default, "
    "estimate, point estimate, mode, peak",
    "distribution": "distribution, dist, distribution type, pdf, prior",
    "mean": "mean, average",
    "sd": "sd, std, stdev, std dev, standard deviation",
    "group": "group",
    "unit": "unit",
    "description": "description, meaning, definition",
}
_ROLES = {
    word.replace(" ", ""): (role, rank)
    for role, words in _HEADINGS.items()
    for rank, word in enumerate(words.split(", "))
}


def read_ranges(path: Path) -> tuple[list[RangeEntry], list[str]]:
    """An entry for each parameter of the table, and warnings about how it was read."""
    sheet = read_sheet(path, _MAX_MEGABYTES)
    entries = list(_entries(sheet))
    if not entries:
        raise sheet.error(None, "has headings, but no parameters.", "Add a row for each parameter.")
    if _ends_in_totals(entries):
        totals = entries.pop()
        sheet.warnings.append(messages.totals_passed_over(path, totals.line))
    lines: dict[str, list[int]] = {}
    for entry in entries:
        lines.setdefault(canonical(entry.name), []).append(entry.line)
    for entry in entries:
        if len(repeats := lines[canonical(entry.name)]) > 1:
            cause = f'gives "{entry.name}" {len(repeats)} times, in rows {listed(map(str, repeats))}.'
            raise InputError(cause, "Keep one row for each parameter.", path, repeats[1])
    return entries, sheet.warnings


def _ends_in_totals(entries: list[RangeEntry]) -> bool:
    """Whether the last entry is named as a total, and its upper end is the sum of the others'."""
    *others, total = (entry.fields["range"][1] if "range" in entry.fields else 0 for entry in entries)
    is_named_total = re.fullmatch(r"(grand )?(totals?|sum)\W?", entries[-1].name, re.IGNORECASE)
    return bool(is_named_total and total and math.isclose(sum(others), total, rel_tol=1e-3))


def _role(heading: str) -> tuple[str, int] | None:
    """The role of a column with this heading, and the heading's rank among those of the role."""
    word = re.sub(r"[^a-z0-9]", "", re.sub(r"\(.*\)|\[.*\]", "", heading.casefold()))
    if known := _ROLES.get(word) or _ROLES.get(word.removesuffix("s")):
        return known
    is_range = word.endswith("range") and word[0].isalpha() and not word.startswith(("interq", "age"))
    return ("range", 9) if is_range else None  # "plausible range" ranks after the listed headings


def _positions(sheet: Sheet, row: SheetRow) -> dict[str, int]:
    """If this row is the header: for each role, the position of the column that fits it best."""
    best: dict[str, tuple[int, int]] = {}
    for position, heading in enumerate(row.cells):
        if not (found := _role(heading)):
            continue
        role, rank = found
        if role in best and best[role][0] == rank and role in ("low", "high", "range"):
            raise sheet.error(
                row, f'has two columns headed "{row.cells[position]}".', "Remove or rename one."
            )
        best[role] = min(best.get(role, (rank, position)), (rank, position))
    return {role: position for role, (_, position) in best.items()}


def _is_header(roles: dict[str, int]) -> bool:
    """Whether columns with these roles could give a parameter's numbers."""
    enough = ({"low", "high"}, {"mean", "sd"}, {"range"}, {"name", "value"}, {"name", "distribution"})
    return any(needed <= roles.keys() for needed in enough)


def _entries(sheet: Sheet) -> Iterator[RangeEntry]:
    """Tries each layout: PEtab's, headings above, headings on the left, and SALib's, which has none."""
    rows = sheet.rows
    labels = SheetRow(rows[0].line, [row.cells[0] for row in rows])
    for position, row in enumerate(rows[:30]):
        is_words = len(row.cells) > 1 and not any(map(sheet.is_number, row.cells))
        if is_petab(row):
            return petab_entries(sheet, row, rows[position + 1 :])
        if is_words and _is_header(roles := _positions(sheet, row)):
            return _by_heading(sheet, row, roles, rows[position + 1 :])
    if _is_header(_positions(sheet, labels) | {"name": 0}) and not _ends_as_salib_file(sheet):
        return _by_column(sheet)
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
        and (sheet.delimiter != " " or _positions(sheet, above[-1]))
    ):
        raise sheet.error(
            above[-1],
            f"has the headings {listed(above[-1].cells)}, which do not say where the ranges are.",
            "Head the columns parameter, min and max.",
        )
    return salib_entries(sheet, body)


def _ends_as_salib_file(sheet: Sheet) -> bool:
    """Whether the last row is a name and two numbers, and none of the last three is labelled as min, max or so."""
    cells = sheet.rows[-1].cells
    is_shaped = len(cells) >= 3 and not sheet.is_number(cells[0]) and all(map(sheet.is_number, cells[1:3]))
    return is_shaped and not any(_role(row.cells[0]) for row in sheet.rows[-3:])


def _by_column(sheet: Sheet) -> Iterator[RangeEntry]:
    """The entries of a table that has a column for each parameter, which is transposed and read by heading."""
    first = next(
        i for i, row in enumerate(sheet.rows) if (found := _role(row.cells[0])) and found[0] != "name"
    )
    if not first:
        raise sheet.error(sheet.rows[0], "has no row of parameter names above its ranges.", "Add one.")
    names, rows = sheet.rows[first - 1], sheet.rows[first:]
    width = max(len(row.cells) for row in rows)
    # R leaves out the heading above its row labels.
    heads = (
        names.cells
        if len(names.cells) >= width or not names.cells[0] or _role(names.cells[0])
        else ["", *names.cells]
    )
    columns = [
        [cells[i] if i < len(cells) else "" for cells in (heads, *(row.cells for row in rows))]
        for i in range(max(width, len(heads)))
    ]
    header = SheetRow(rows[0].line, ["symbol", *columns[0][1:]])
    return _by_heading(
        sheet,
        header,
        _positions(sheet, header),
        [SheetRow(names.line, column) for column in columns[1:] if any(column)],
    )


def _by_heading(
    sheet: Sheet, header: SheetRow, roles: dict[str, int], rows: list[SheetRow]
) -> Iterator[RangeEntry]:
    """The entries of a table that has a row for each parameter. `roles` gives the position of each column."""
    _require_range_columns(sheet, header, roles, rows)
    if rows and "name" not in roles and all(len(row.cells) == len(header.cells) + 1 for row in rows):
        # R leaves out the heading above its row labels.
        header = SheetRow(header.line, ["", *header.cells])
        roles = {role: i + 1 for role, i in roles.items()}
    if "name" not in roles and 0 in roles.values():
        raise sheet.error(header, "has no column of parameter names.", "Head that column parameter.")
    roles = {"name": 0} | roles
    roles = with_settings(sheet, header, roles, rows)
    warn_of_percent_units(sheet, header, roles, rows)
    if unread := [cell for i, cell in enumerate(header.cells) if cell and i not in roles.values()]:
        sheet.warnings.append(messages.columns_not_read(sheet.path, unread))
    for row in rows:
        cells = {
            role: row.cells[i]
            for role, i in roles.items()
            if i < len(row.cells) and plain(row.cells[i]).casefold() not in BLANK
        }
        name = row.cells[roles["name"]] if roles["name"] < len(row.cells) else ""
        if row.cells == header.cells or re.fullmatch("[-:]+", "".join(row.cells)):  # Markdown's rule
            continue
        if any(map(sheet.is_number, row.cells[len(header.cells) :])):
            raise sheet.error(
                row,
                "has more cells than there are headings.",
                "If its decimals have commas, use points, or separate the cells with semicolons.",
            )
        if not cells.keys() & {"low", "high", "range", "mean", "value"}:
            sheet.warnings.append(messages.row_without_numbers(sheet.path, row.line, row.cells))
            continue
        if not name:
            raise sheet.error(row, "has a range with no parameter name.", "Name it, or remove the row.")
        try:
            yield RangeEntry(name, row.line, headed_fields(sheet, cells))
        except InputError as error:
            raise sheet.error(row, f"{name} {error.cause}", error.remedy) from None


def _require_range_columns(
    sheet: Sheet, header: SheetRow, roles: dict[str, int], rows: list[SheetRow]
) -> None:
    if not roles.keys() & {"low", "range", "mean", "value"}:
        others = [
            f'"{cell}"'
            for i, cell in enumerate(header.cells)
            if i not in roles.values()
            and any(sheet.is_number(c) for row in rows[:5] for c in row.cells[i : i + 1])
        ]
        raise sheet.error(
            header,
            f"has numbers under {listed(others) or 'no heading'}, whose meaning is unclear.",
            "These columns need names: min and max, or mean and sd.",
        )
    if ("low" in roles) != ("high" in roles):
        raise sheet.error(
            header, "has a column for only one end of the ranges.", "Head the two columns min and max."
        )
