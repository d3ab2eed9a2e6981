"""R writes row names in a first column that has no heading, so that each heading stands one place early."""

import re

from ..diagnostics import files as messages
from .cells import Sheet, SheetRow

_ID_HEADING = re.compile(
    r"(.*[ _.])?(run|sample|sim|simulation|row|iter|iteration|trial|job|case|set|rep|replicate|seed|scenario|"
    r"name|label|file|id|no|number|index|idx|#)|.*(?-i:I[dD])",
    re.IGNORECASE,
)
_REMARK_HEADING = re.compile(
    r"(.*[ _.])?(error|note|comment|message|msg|warning|remark|reason)s?", re.IGNORECASE
)


def has_row_names(sheet: Sheet, header: SheetRow, rows: list[SheetRow]) -> bool:
    """Whether the first column holds row names.

    If its last column is empty, such a table looks like one whose rows end in a spare delimiter.
    """
    labels, headings = [row.cells[0] for row in rows], len(header.cells)
    numbers = [float(label) for label in labels if re.fullmatch(r"[0-9]{1,9}(\.0)?", label)]
    is_text = not any(map(sheet.is_number, labels[:20]))
    if not rows or len(set(labels)) < len(labels) or not (is_text or len(numbers) == len(labels)):
        return False
    # Subsetting leaves gaps, and sorting shuffles them.
    counts_rows = not is_text and max(numbers) <= 2 * len(numbers)
    longest = max(len(row.cells) for row in rows)
    if longest > headings:
        # Between commas, "120,5" is more likely a decimal than a row name and a number.
        plausible = is_text or counts_rows or sheet.delimiter != ","
        return plausible and 2 * sum(row.width > headings for row in rows) > len(rows)
    if longest < headings or not header.cells[0]:
        is_padded = all(row.width == headings + 1 for row in rows) and header.width == headings
        return (
            is_padded and counts_rows and bool(header.cells[0]) and not _ID_HEADING.fullmatch(header.cells[0])
        )
    return _has_empty_last_column(sheet, header, rows, counts_rows)


def _has_empty_last_column(sheet: Sheet, header: SheetRow, rows: list[SheetRow], counts_rows: bool) -> bool:
    """Whether there are row names although every heading has a cell under it. Only the headings can tell."""
    first, last, headings = header.cells[0], header.cells[-1], len(header.cells)
    is_padded = all(row.width > header.width for row in rows)
    first_is_id = bool(_ID_HEADING.fullmatch(first))
    numbers_under_remark = bool(_REMARK_HEADING.fullmatch(last)) and any(
        sheet.is_number(row.cells[-1]) for row in rows[:20] if len(row.cells) == headings
    )
    if first_is_id:  # then R's table would have two columns that count the rows
        found = is_padded and all(row.cells[1:2] == row.cells[:1] for row in rows)
        found = found or (is_padded and numbers_under_remark and _second_is_id(rows))
    elif is_padded:
        found = counts_rows or numbers_under_remark
    else:  # an editor may have trimmed the ends of the lines
        found = counts_rows and numbers_under_remark
    if found:
        sheet.warnings.append(messages.read_as_row_names(sheet.path, first, last))
    elif is_padded and not first_is_id:
        sheet.warnings.append(messages.may_hold_row_names(sheet.path, first))
    return found


def _second_is_id(rows: list[SheetRow]) -> bool:
    return all(len(row.cells) > 1 and row.cells[1].isdigit() for row in rows)
