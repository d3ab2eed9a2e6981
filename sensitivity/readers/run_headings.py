"""Where the headings of a table of runs are, if it has any."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from ..diagnostics import files as messages
from ..errors import InputError
from .cells import Sheet, SheetRow

MISSING = re.compile(r"|-|\.|na|n/a|[-+]?nan|null|none|#.*[!?]|#n/a", re.IGNORECASE)
INFINITE = re.compile(r"([-+]?)(inf|infinity|infinite|∞|1\.#inf0*)", re.IGNORECASE)
_SEARCHED = 50  # rows


@dataclass(frozen=True)
class Layout:
    header: SheetRow | None
    rows: list[SheetRow]  # those below it
    parameters: list[str] | None = None  # the headings of the inputs, if the format sets them apart


def find_layout(sheet: Sheet) -> Layout:
    """The headings: BehaviorSpace's, a row above the numbers, a first row of names and times, or a comment."""
    if layout := _behavior_space(sheet):
        return layout
    width = usual_width(sheet.rows)
    numbers = [sum(map(sheet.is_number, row.cells)) for row in sheet.rows[:_SEARCHED]]
    least = max(min(2, width - 1), 1, max(numbers) / 2)
    numeric = [i for i, count in enumerate(numbers) if count >= least]
    if not numeric:
        raise sheet.error(
            sheet.rows[0],
            "has no rows of numbers.",
            "Give each input and output a column, and each run a row.",
        )
    # Settings such as "runs, 500" may stand above the headings.
    first = next((i for i in numeric if sheet.rows[i].width >= width), numeric[0])
    above = [
        row
        for i, row in enumerate(sheet.rows[:first])
        if i not in numeric and len(row.cells) >= width - 1 and (width <= 2 or sum(map(bool, row.cells)) > 1)
    ]
    if (
        width == 1
        and sheet.delimiter == " "
        and (above := [row for row in above if not is_marker(row.cells[0])])
    ):
        heading = SheetRow(above[-1].line, [" ".join(above[-1].cells)])  # its spaces separate nothing
        return Layout(heading, sheet.rows[sheet.rows.index(above[-1]) + 1 :])
    if header := _likeliest(sheet, above):
        return Layout(header, sheet.rows[sheet.rows.index(header) + 1 :])
    if _heads_times(sheet, sheet.rows[first], sheet.rows[first + 1 : first + _SEARCHED]):
        if sheet.rows[first].cells[:3] == ["0", "1", "2"]:
            sheet.warnings.append(messages.headings_count_from_zero(sheet.path))
        return Layout(sheet.rows[first], sheet.rows[first + 1 :])
    start = first
    while start and _holds_only_values(sheet, sheet.rows[start - 1]):  # runs that failed
        start -= 1
    rows = sheet.rows[start:]
    return Layout(_commented_header(sheet, rows), rows)


def with_runs(sheet: Sheet, layout: Layout, runs: int) -> Layout:
    """The layout read in the way that gives this many runs, if the plain way does not and another does."""
    header, rows = layout.header, layout.rows
    if len(rows) == runs or not rows:
        return layout
    start = header.line + 1 if header else 1
    if all(row.width == 1 for row in rows) and rows[-1].line - start + 1 == runs:
        filled = {row.line: row for row in rows}  # in a single column, a missing value leaves an empty line
        return Layout(header, [filled.get(line, SheetRow(line, [""])) for line in range(start, start + runs)])
    if header:
        return layout
    if len(rows) == runs + 1 and (rows[0].cells == ["0"] or _rises(sheet, rows[0].cells)):
        sheet.warnings.append(messages.first_row_read_as_headings(sheet.path))
        return Layout(rows[0], rows[1:])
    if all(len(row.cells) == runs for row in rows):
        sheet.warnings.append(messages.runs_read_as_columns(sheet.path))
        return Layout(None, [SheetRow(rows[0].line, [row.cells[i] for row in rows]) for i in range(runs)])
    return layout


def usual_width(rows: list[SheetRow]) -> int:
    return Counter(len(row.cells) for row in rows[-200:]).most_common(1)[0][0]


def is_marker(cell: str) -> bool:
    """Whether the cell stands for a missing or an infinite value."""
    return bool(MISSING.fullmatch(cell) or INFINITE.fullmatch(cell))


def _rises(sheet: Sheet, cells: list[str]) -> bool:
    """Whether these are several numbers, each above the last, as times are."""
    try:
        return len(cells) > 1 and all(a < b for a, b in pairwise(map(sheet.number, cells)))
    except InputError:
        return False


def _holds_only_values(sheet: Sheet, row: SheetRow) -> bool:
    return all(sheet.is_number(cell) or is_marker(cell) for cell in row.cells)


def _behavior_space(sheet: Sheet) -> Layout | None:
    """NetLogo's table: six lines about the model, then [run number], the variables, [step] and the reporters."""
    title = sheet.rows[0]
    is_summary = bool(re.search(r"^BehaviorSpace .*(Spreadsheet|Stats|Lists) version", " ".join(title.cells)))
    for position, row in enumerate(sheet.rows[:_SEARCHED]):
        if row.cells[0] == "[run number]" and all(map(str.isdigit, filter(None, row.cells[1:]))):
            is_summary = True  # its runs are columns
        elif row.cells[0] == "[run number]" and "[step]" in row.cells and not is_summary:
            return Layout(row, sheet.rows[position + 1 :], row.cells[1 : row.cells.index("[step]")])
    if is_summary:
        raise sheet.error(
            title,
            "is one of BehaviorSpace's summaries, which have no row for each run.",
            "Run the experiment with Table output, or --table.",
        )
    return None


def _likeliest(sheet: Sheet, above: list[SheetRow]) -> SheetRow | None:
    """Of the rows above the numbers, the one with most different cells."""
    # Under the names there may be a row of units, and runs that failed.
    above = [row for row in above if not _holds_only_values(sheet, row)]
    with_names = [
        row
        for row in above
        if not all(
            re.fullmatch(r"\[.*\]|\(.*\)", cell) or is_marker(cell) for cell in row.cells[1:] or row.cells
        )
    ]
    return max(reversed(with_names or above), key=lambda row: len(set(row.cells) - {""}), default=None)


def _heads_times(sheet: Sheet, row: SheetRow, below: list[SheetRow]) -> bool:
    """Whether a row that holds numbers is the header: names and times, or the 0, 1, 2 … that pandas writes."""
    cells = row.cells[1:] if not row.cells[0] else row.cells
    if cells in ([str(i) for i in range(start, start + len(cells))] for start in (0, 1)):
        # The first run of a grid may look like that, but then the others are whole numbers too.
        is_whole = all(re.fullmatch("[0-9]*", cell) for other in below for cell in other.cells)
        return not is_whole and (len(cells) > 1 or cells == ["0"])
    names = [
        cell
        for i, cell in enumerate(row.cells)
        if not (sheet.is_number(cell) or is_marker(cell))
        and 2 * sum(any(map(sheet.is_number, other.cells[i : i + 1])) for other in below) > len(below)
    ]
    ends_in_times = sheet.is_number(row.cells[-1]) and _rises(sheet, list(filter(sheet.is_number, row.cells)))
    return len(set(names)) > 1 or (bool(names) and ends_in_times)


def _commented_header(sheet: Sheet, rows: list[SheetRow]) -> SheetRow | None:
    """The last comment above the rows that has a name for each column, as numpy.savetxt writes its header."""
    width = max(len(row.cells) for row in rows)
    for comment in reversed([comment for comment in sheet.comments if comment.line < rows[0].line]):
        cells = comment.cells
        is_setting = any(cell.endswith(":") or "=" in cell.split() or ": " in cell for cell in cells)
        if width == 1 and not is_setting:
            cells = [" ".join(cells)]
        has_names = not is_setting and all(cells) and (not sheet.is_number(cells[0]) or _rises(sheet, cells))
        if has_names and len(set(cells)) == len(cells) == width:
            return SheetRow(comment.line, cells)
    return None
