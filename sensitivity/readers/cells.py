"""A table in text, LaTeX, Markdown or xlsx as rows of cells, and those cells as numbers."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from ..diagnostics import files as messages
from ..errors import InputError
from ..model.names import plain
from ..model.parser import constant
from ..results.csv_format import unescape
from .assignments import assignment_rows
from .delimited import delimited_rows
from .latex_tables import typeset_tables
from .text import decode, fenced_blocks, read_bytes
from .workbook import read_workbook

MAX_MEGABYTES = 512
_MAX_COLUMNS = 20_000
_MOST_TITLES = 10  # rows, among which a comment may hold the headings
LONGEST_NUMBER = 400  # characters

# A raised digit after anything but a 10 may well be a reference.
SUPERSCRIPT = re.compile(r"(?<=[0-9%)\]])(?<!(?<![0-9.,])10)[⁰¹²³⁴-⁹]")
_PLAIN = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_DATE = re.compile(r"[0-9]{1,4}([-./])[0-9]{1,2}\1[0-9]{2,4}([ T][0-9:]+)?")
_EITHER_MARK = re.compile(
    r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}"
)  # 1,234 is over a thousand, or a little over one
# Numbers with thousands separators, by their decimal mark.
_GROUPED = {
    point: re.compile(
        rf"[-+]?[1-9][0-9]{{0,2}}([ '’{re.escape(other)}][0-9]{{3}})+({re.escape(point)}[0-9]*)?"
    )
    for point, other in ((".", ","), (",", "."))
}


@dataclass(frozen=True)
class SheetRow:
    """The cells of one line, up to the last that holds anything."""

    line: int
    cells: list[str]
    empty_after: int = 0  # how many empty cells followed the last of these

    @property
    def width(self) -> int:
        return len(self.cells) + self.empty_after


@dataclass
class Sheet:
    """A table's rows. Whether a comma is a decimal mark is decided from all of them."""

    path: Path
    rows: list[SheetRow]
    delimiter: str = ","
    warnings: list[str] = field(default_factory=list)
    after_remedy: str = ""  # ends every error, to say which sheet was read if a workbook has several
    is_typeset: bool = False  # whether it is from LaTeX or Markdown
    comments: list[SheetRow] = field(default_factory=list)  # those near the top, which may be headings

    def error(self, row: SheetRow | None, cause: str, remedy: str) -> InputError:
        return InputError(cause, f"{remedy} {self.after_remedy}", self.path, row.line if row else None)

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The decimal marks of the numbers that can be read in one way only."""
        cells = (cell for row in self.rows[:5000] for cell in row.cells if len(cell) <= LONGEST_NUMBER)
        numeric = (cell for cell in cells if re.fullmatch(r"[-−–+0-9.,eE%/ ]+", cell))
        marks = set()
        for cell in numeric:
            for number in re.findall(r"[0-9][0-9.,]*[0-9]", cell):
                last = re.sub(r"[0-9]", "", number)[-1:]
                if last and number.count(last) == 1 and not _EITHER_MARK.fullmatch(number):
                    marks.add(last)
        return marks

    @property
    def has_plain_numbers(self) -> bool:
        """Whether a point can only be a decimal point."""
        return "," not in self._decimal_marks and (self.delimiter != ";" or "." in self._decimal_marks)

    def number(self, cell: str) -> float:
        """The cell's value. Raises InputError, without a place, if it is no number or could be two different ones."""
        if len(cell) > LONGEST_NUMBER:
            raise InputError(f'is "{cell[:60]}…", which is too long to be a number.', "Check its separators.")
        if "." not in cell and cell.isascii() and cell.isdigit():
            return float(cell)
        text = re.sub(r"(?<=[0-9])\s*[xX ]\s*(?=10\^)", "*", plain(cell).strip())  # 2 x 10^-3
        if _DATE.fullmatch(text) and not _GROUPED[","].fullmatch(text):
            raise InputError(
                f'is "{cell}", which looks like a date.',
                "A spreadsheet may have turned a fraction into it; retype it.",
            )
        if re.fullmatch(r"\([0-9.,' ]+\)", text):
            raise InputError(
                f'is "{cell}", which could be a negative number.', "Remove the brackets, or use a minus sign."
            )
        if SUPERSCRIPT.search(cell):
            raise InputError(
                f'is "{cell}", whose superscript could be a power or a reference.', "Give the plain number."
            )
        if "," in text or not self.has_plain_numbers or re.search(r"[0-9][ '’][0-9]", text):
            text = self._with_point(cell, text)
        text = re.sub(r"(?<=[0-9])[dD](?=[-+]?[0-9])", "e", text)  # Fortran's 1d-3
        if _PLAIN.fullmatch(text):
            return float(text)
        if re.search(r"[0-9)]\s*[-+]", text):  # a range, or 10-3 from a PDF; either way, not a subtraction
            raise InputError(f'is "{cell}", which is not one number.', "Write a power of ten like 2.5e-3.")
        try:
            return constant(re.sub(r"\s*%$", "/100", text))
        except InputError:
            raise InputError(
                f'is "{cell[:60]}", which is not a number.', "Give a number like 0.25, 2.5e-3 or 1/14."
            ) from None

    def _with_point(self, cell: str, text: str) -> str:
        """The text with a decimal point, and without thousands separators."""
        doubtful = _EITHER_MARK.fullmatch(text)
        if doubtful and len(self._decimal_marks) != 1:
            raise InputError(
                f'is "{cell}", in which the mark could be a decimal or a thousands separator.',
                "Write it without a thousands separator, or with a fourth decimal.",
            )
        points = self._decimal_marks if doubtful else [".", ","]
        for point in points:
            if _GROUPED[point].fullmatch(text):
                return re.sub(rf"[^-0-9{point}]", "", text).replace(",", ".")
        return text if "." in text else text.replace(",", ".")

    def is_number(self, cell: str) -> bool:
        """Whether the cell is meant as a number, even if `number` would refuse it as ambiguous."""
        return bool(re.fullmatch(r"[-+(]?[.,]?[0-9][-+0-9.,eEdDxX*^/%()'’ :]*", plain(cell).strip()))


def read_sheets(path: Path, megabytes: int) -> list[Sheet]:
    """The tables in a file, without their comments, their empty rows, or an empty margin on the left.

    Only a LaTeX or Markdown text can have more than one. They share one list of warnings.
    """
    data = read_bytes(path, megabytes)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is in Excel's old format.", "Save it as .xlsx or CSV.", path)
    try:
        sheets = [_workbook_sheet(data, path)] if data.startswith(b"PK\x03\x04") else _text_sheets(data, path)
    except InputError as error:
        raise InputError(error.cause, error.remedy, path, error.line) from None
    if not any(sheet.rows for sheet in sheets):
        raise InputError("is empty.", "Give a table with a row for each entry.", path)
    return [sheet for sheet in sheets if sheet.rows]


def read_sheet(path: Path, megabytes: int = MAX_MEGABYTES) -> Sheet:
    """The table in a file or, if it has several, the longest."""
    sheets = read_sheets(path, megabytes)
    longest = max(sheets, key=lambda sheet: len(sheet.rows))
    if len(sheets) > 1:
        longest.warnings.append(messages.only_some_tables_read(path, len(sheets), [longest.rows[0].line]))
    return longest


def _workbook_sheet(data: bytes, path: Path) -> Sheet:
    sheet, worksheet = Sheet(path, []), read_workbook(data, path)
    if worksheet and worksheet.sheets > 1:
        sheet.after_remedy = messages.other_sheets(worksheet.sheets, worksheet.title)
        sheet.warnings.append(messages.only_one_sheet_read(path, worksheet.sheets, worksheet.title))
    return _filled(sheet, worksheet.rows if worksheet else [])


def _text_sheets(data: bytes, path: Path) -> list[Sheet]:
    warnings: list[str] = []
    text = decode(data, path, warnings)
    if tables := typeset_tables(text, is_latex=path.suffix.lower() == ".tex"):
        return [
            _filled(
                Sheet(path, [], "|", warnings, is_typeset=True),
                ((row.line, [cell.name_or_text for cell in row.cells]) for row in table.rows),
            )
            for table in tables
        ]
    sheets = []
    for block in fenced_blocks(text, ("csv", "tsv")) or [text]:
        delimiter, rows = assignment_rows(block, path, warnings) or delimited_rows(block)
        sheets.append(_filled(Sheet(path, [], delimiter, warnings), rows))
    return sheets


def _filled(sheet: Sheet, rows: Iterable[tuple[int, list[str]]]) -> Sheet:
    """The sheet, given these lines and their cells."""
    for line, cells in rows:
        if len(cells) > _MAX_COLUMNS:
            raise InputError(
                f"has over {_MAX_COLUMNS:,} columns, the limit.", "Check its line breaks.", line=line
            )
        cells = [unescape(cell.strip()) if "'" in cell else cell.strip() for cell in cells]
        width = len(cells)
        while cells and not cells[-1]:
            cells.pop()
        if cells and cells[0].startswith(("#", "%")) and _is_comment(cells, sheet):
            if len(sheet.rows) < _MOST_TITLES:
                sheet.comments.append(SheetRow(line, _uncommented(cells, sheet.delimiter)))
        elif cells:
            sheet.rows.append(SheetRow(line, cells, width - len(cells)))
    margin = min((next(i for i, cell in enumerate(row.cells) if cell) for row in sheet.rows), default=0)
    for row in sheet.rows:
        del row.cells[:margin]
    return sheet


def _is_comment(cells: list[str], sheet: Sheet) -> bool:
    """Whether a row that starts with # or % is a comment. A column may be headed #, and #N/A is a cell."""
    if cells[0].startswith("%"):  # as MATLAB has them; but a name may be "% vaccinated"
        is_above = cells[0].startswith("% ") and not sheet.rows and not re.search("[0-9]", "".join(cells[1:]))
        return not sheet.is_typeset and (len(cells) == 1 or cells[0] == "%" or is_above)
    return not (
        re.fullmatch(r"#(N/A|[A-Z/0]+[!?])", cells[0])
        or (cells[0] == "#" and len(cells) > 2 and not sheet.rows)
    )


def _uncommented(cells: list[str], delimiter: str) -> list[str]:
    """The cells of a comment, which may not be separated as those of the rows are."""
    text = delimiter.join(cells).lstrip("#% \t").rstrip(",; \t")
    separator = next((mark for mark in (delimiter.strip(" "), *"\t;,") if mark and mark in text), None)
    return [cell.strip(' "') for cell in text.split(separator)]
