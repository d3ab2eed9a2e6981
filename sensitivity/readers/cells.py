"""A CSV, TSV, whitespace or xlsx file as rows of cells, and those cells as numbers."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from ..diagnostics import files as messages
from ..errors import InputError
from ..model.names import plain
from ..model.parser import constant
from ..results.csv_format import unescape
from .text import decode, read_bytes
from .workbook import read_workbook

MAX_MEGABYTES = 512
_MAX_COLUMNS = 20_000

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
_WORD = re.compile(r'"([^"]*)"|([^\s"]+)')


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

    def error(self, row: SheetRow | None, cause: str, remedy: str) -> InputError:
        return InputError(cause, f"{remedy} {self.after_remedy}", self.path, row.line if row else None)

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The decimal marks of the numbers that can be read in one way only."""
        cells = (cell for row in self.rows[:5000] for cell in row.cells)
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
        if "." not in cell and cell.isascii() and cell.isdigit():
            return float(cell)
        text = plain(cell).strip()
        if _DATE.fullmatch(text) and not _GROUPED[","].fullmatch(text):
            raise InputError(
                f'is "{cell}", which looks like a date.',
                "A spreadsheet may have turned a fraction into it; retype it.",
            )
        if re.fullmatch(r"\([0-9.,' ]+\)", text):
            raise InputError(
                f'is "{cell}", which could be a negative number.', "Remove the brackets, or use a minus sign."
            )
        if "," in text or not self.has_plain_numbers or re.search(r"[0-9][ '’][0-9]", text):
            text = self._with_point(cell, text)
        text = re.sub(r"(?<=[0-9])[dD](?=[-+]?[0-9])", "e", text)  # Fortran's 1d-3
        text = re.sub(r"(?<=[0-9])\s*[xX]\s*(?=10\^)", "*", text)  # 2 x 10^-3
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


def read_sheet(path: Path, megabytes: int = MAX_MEGABYTES) -> Sheet:
    """The table in a file, without its comments, its empty rows, or an empty margin on the left."""
    data = read_bytes(path, megabytes)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is in Excel's old format.", "Save it as .xlsx or CSV.", path)
    sheet = Sheet(path, [])
    rows: Iterable[tuple[int, list[str]]]
    if data.startswith(b"PK\x03\x04"):
        worksheet = read_workbook(data, path)
        rows = worksheet.rows if worksheet else []
        if worksheet and worksheet.sheets > 1:
            sheet.after_remedy = messages.other_sheets(worksheet.sheets, worksheet.title)
            sheet.warnings.append(messages.only_one_sheet_read(path, worksheet.sheets, worksheet.title))
    else:
        rows = _text_rows(decode(data, path, sheet.warnings), sheet)
    try:
        for line, cells in rows:
            if len(cells) > _MAX_COLUMNS:
                raise InputError(
                    f"has over {_MAX_COLUMNS:,} columns, the limit.", "Check its line breaks.", path, line
                )
            cells = [unescape(cell.strip()) if "'" in cell else cell.strip() for cell in cells]
            width = len(cells)
            while cells and not cells[-1]:
                cells.pop()
            if cells and not (cells[0].startswith("#") and _is_comment(cells, sheet)):
                sheet.rows.append(SheetRow(line, cells, width - len(cells)))
    except csv.Error as error:
        raise InputError(f"is not a table: {error}.", "Check its quotes.", path) from None
    if not sheet.rows:
        raise InputError("is empty.", "Give a table with a row for each entry.", path)
    margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in sheet.rows)
    for row in sheet.rows:
        del row.cells[:margin]
    return sheet


def _is_comment(cells: list[str], sheet: Sheet) -> bool:
    """Whether a row that starts with # is a comment. A column may be headed #, and #N/A is a cell."""
    return not (
        re.fullmatch(r"#(N/A|[A-Z/0]+[!?])", cells[0])
        or (cells[0] == "#" and len(cells) > 2 and not sheet.rows)
    )


def _text_rows(text: str, sheet: Sheet) -> Iterator[tuple[int, list[str]]]:
    """The line and the cells of each row. It also sets the sheet's delimiter."""
    declared = re.match(r'"?sep=(.)"?\n', text)
    lines = text.split("\n")
    if declared:
        lines[0] = ""
    sheet.delimiter = declared[1] if declared else _delimiter(lines)
    if sheet.delimiter == " ":
        for number, line in enumerate(lines, 1):
            words = _WORD.findall(_uncommented(line))
            cells = [quoted or bare.strip(",") for quoted, bare in words if bare != ","]
            if line.endswith(" "):  # this is how R writes an empty last cell
                cells.append("")
            yield number, cells
        return
    source = (("" if line.lstrip().startswith("# ") else line) + "\n" for line in lines)
    reader = csv.reader(
        source, delimiter=sheet.delimiter, skipinitialspace=sheet.delimiter != "\t", strict=False
    )
    start = 1
    for cells in reader:
        if any(
            cell.count("\n") > 1 and cell.count(sheet.delimiter) > 1
            for cell in cells
            if reader.line_num > start
        ):
            raise InputError("has a quote that is never closed.", "Close or remove it.", sheet.path, start)
        if cells and "#" in cells[-1]:
            cells[-1] = re.sub(r"(?<=[0-9])\s+#.*", "", cells[-1])
        yield start, cells
        start = reader.line_num + 1


def _uncommented(line: str) -> str:
    return re.sub(r"(?:^|\s)#.*", "", line).rstrip() if "#" in line else line


def _delimiter(lines: list[str]) -> str:
    """The delimiter that splits most lines alike. A comma may be a decimal mark, so it is tried last."""
    sample = [
        re.sub(r'"[^"]*"', "x", _uncommented(line)) for line in lines[:300] if _uncommented(line).strip()
    ]
    agreement = {}
    for delimiter in ("\t", ";", "|", ","):
        counts = Counter(line.count(delimiter) for line in sample if delimiter in line)
        agreement[delimiter] = sum(counts.values()) if delimiter != "," else max(counts.values(), default=0)
    spaced = sum(
        bool(re.search(r"^\s*[^\s,;|]+ +[-−+.]?[0-9][^\s;|]*( +[-−+.]?[0-9]|\s*$)", line))
        and not re.search(r"[^\W\d],|,[^\W\d]|,.*,.*,.*,", line)
        for line in sample
    )
    for delimiter in ("\t", ";", "|"):
        if agreement[delimiter] > len(sample) / 2 or agreement[delimiter] > max(1, agreement[","]):
            return delimiter
    commas = sum("," in line for line in sample)
    return "," if commas > spaced and 2 * commas > len(sample) - 3 else " "
