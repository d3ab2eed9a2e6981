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
    """Each parameter's entry, and warnings."""
    sheet = read_sheet(path, _MAX_MEGABYTES)
    entries = list(_entries(sheet))
    if not entries:
        raise sheet.error(None, "has headings, but no parameters.", "Add a row for each parameter.")
    *others, total = (entry.fields.get("range", [0, 0])[1] for entry in entries)
    if (
        re.fullmatch(r"(grand )?(totals?|sum)\W?", entries[-1].name, re.I)
        and total
        and math.isclose(sum(others), total, rel_tol=1e-3)
    ):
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


def _role(heading: str) -> tuple[str, int] | None:
    word = re.sub(r"[^a-z0-9]", "", re.sub(r"\(.*\)|\[.*\]", "", heading.casefold()))
    is_range = word.endswith("range") and word[0].isalpha() and not word.startswith(("interq", "age"))
    return _ROLES.get(word) or _ROLES.get(word.removesuffix("s")) or (("range", 9) if is_range else None)


def _columns(sheet: Sheet, row: SheetRow) -> dict[str, int]:
    best: dict[str, tuple[int, int]] = {}
    for position, (role, rank) in ((i, found) for i, cell in enumerate(row.cells) if (found := _role(cell))):
        if role in best and best[role][0] == rank and role in ("low", "high", "range"):
            raise sheet.error(
                row, f'has two columns headed "{row.cells[position]}".', "Remove or rename one."
            )
        best[role] = min(best.get(role, (rank, position)), (rank, position))
    return {role: position for role, (_, position) in best.items()}


def _is_header(roles: dict[str, int]) -> bool:
    has_numbers = any(
        {*pair} <= roles.keys() for pair in (("low", "high"), ("mean", "sd"), ("range",), ("name", "value"))
    )
    return has_numbers or {"name", "distribution"} <= roles.keys()


def _entries(sheet: Sheet) -> Iterator[RangeEntry]:
    rows = sheet.rows
    labels = SheetRow(rows[0].line, [row.cells[0] for row in rows])
    for position, row in enumerate(rows[:30]):
        is_words = len(row.cells) > 1 and not any(map(sheet.is_number, row.cells))
        if is_petab(row):
            return petab_entries(sheet, row, rows[position + 1 :])
        if is_words and _is_header(roles := _columns(sheet, row)):
            return _by_heading(sheet, row, roles, rows[position + 1 :])
    if _is_header(_columns(sheet, labels) | {"name": 0}) and not _is_salib(sheet, rows[-1], strictly=True):
        return _by_column(sheet)
    body = rows[next((i for i, row in enumerate(rows) if any(map(sheet.is_number, row.cells[1:]))), 0) :]
    above = rows[: len(rows) - len(body)]
    if all(map(sheet.is_number, body[0].cells)):
        raise sheet.error(
            body[0],
            "has rows of numbers without labels, so it is unclear which hold the lower and which the upper ends.",
            "The rows need labels: add a first column that says low, high or baseline.",
        )
    if (
        above
        and len(above[-1].cells) == len(body[0].cells)
        and (sheet.delimiter != " " or _columns(sheet, above[-1]))
    ):
        raise sheet.error(
            above[-1],
            f"has the headings {listed(above[-1].cells)}, which do not say where the ranges are.",
            "Head the columns parameter, min and max.",
        )
    return salib_entries(sheet, body)


def _is_salib(sheet: Sheet, row: SheetRow, strictly: bool = False) -> bool:
    shaped = (
        len(row.cells) >= 3
        and not sheet.is_number(row.cells[0])
        and all(map(sheet.is_number, row.cells[1:3]))
    )
    return shaped and not (strictly and any(_role(other.cells[0]) for other in sheet.rows[-3:]))


def _by_column(sheet: Sheet) -> Iterator[RangeEntry]:
    """Parameters as columns: turn the table round."""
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
        _columns(sheet, header),
        [SheetRow(names.line, column) for column in columns[1:] if any(column)],
    )


def _by_heading(
    sheet: Sheet, header: SheetRow, roles: dict[str, int], rows: list[SheetRow]
) -> Iterator[RangeEntry]:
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
    if rows and "name" not in roles and all(len(row.cells) == len(header.cells) + 1 for row in rows):
        header, roles = SheetRow(header.line, ["", *header.cells]), {role: i + 1 for role, i in roles.items()}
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
