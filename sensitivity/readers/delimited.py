"""Text whose cells are separated by commas, tabs, semicolons, bars or spaces."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from ..errors import InputError

_WORD = re.compile(r'"([^"]*)"|([^\s"]+)')
_WITH_COMMA = re.compile(r"[-+]?[0-9]+(,[0-9]+)?([eE][-+]?[0-9]+)?|x|NA|NaN")  # x stands for quoted text

Lines = Iterator[tuple[int, list[str]]]  # the number and the cells of each


def delimited_rows(text: str) -> tuple[str, Lines]:
    """The delimiter, and the rows. A line that is a comment is one cell."""
    declared = re.match(r'"?sep=(.)"?\n', text)
    lines = text.split("\n")
    if declared:
        lines[0] = ""
    delimiter = declared[1] if declared else _delimiter(lines)
    return delimiter, _spaced_rows(lines) if delimiter == " " else _csv_rows(lines, delimiter)


def _spaced_rows(lines: list[str]) -> Lines:
    for number, line in enumerate(lines, 1):
        if line.lstrip().startswith(("#", "% ")):
            yield number, [line]
            continue
        words = _WORD.findall(_uncommented(line))
        cells = [quoted or bare.strip(",") for quoted, bare in words if bare != ","]
        if line.endswith(" "):  # this is how R writes an empty last cell
            cells.append("")
        yield number, cells


def _csv_rows(lines: list[str], delimiter: str) -> Lines:
    source = (("" if line.lstrip().startswith("# ") else line) + "\n" for line in lines)
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=delimiter != "\t", strict=False)
    start = 1
    try:
        for cells in reader:
            if reader.line_num > start and any(_swallows_rows(cell, delimiter) for cell in cells):
                raise InputError("has a quote that is never closed.", "Close or remove it.", line=start)
            if cells and "#" in cells[-1]:
                cells[-1] = re.sub(r"(?<=[0-9])\s+#.*", "", cells[-1])
            yield start, cells or [lines[start - 1]]
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"is not a table: {error}.", "Check its quotes.") from None


def _swallows_rows(cell: str, delimiter: str) -> bool:
    """Whether a cell of several lines holds rows of the table, rather than a long note."""
    rows = [line.split(delimiter) for line in cell.split("\n")[1:] if delimiter in line]
    has_numbers = any(re.fullmatch(r"\s*[-+]?[0-9.][-–+0-9.,eE/%]*\s*", part) for row in rows for part in row)
    return cell.count("\n") > 1 and cell.count(delimiter) > 1 and has_numbers


def _uncommented(line: str) -> str:
    return re.sub(r"(?:^|\s)#.*", "", line).rstrip() if "#" in line else line


def _holds_cells(line: str) -> bool:
    return bool(_uncommented(line).strip()) and not line.lstrip().startswith("% ")


def _has_decimal_commas(sample: list[str]) -> bool:
    """Whether the commas are decimal marks: in numbers between spaces, or in one column under one heading."""
    rows = [line.split() for line in sample[1:]]
    if not rows or not all(_WITH_COMMA.fullmatch(word) for row in rows for word in row):
        return False
    counts_rows = all(row[0].startswith(f"{i},") for i, row in enumerate(rows, 1))  # R's row names
    is_one_column = "," not in sample[0] and not counts_rows
    return is_one_column or all(len(row) > 1 for row in rows)


def _delimiter(lines: list[str]) -> str:
    """The delimiter that splits most lines alike. A comma may be a decimal mark, so it is tried last."""
    sample = [
        re.sub(r'"[^"]*"', "x", _uncommented(line)) for line in islice(filter(_holds_cells, lines), 300)
    ]
    agreement = {}
    for delimiter in ("\t", ";", "|", ","):
        counts = Counter(line.count(delimiter) for line in sample if delimiter in line)
        agreement[delimiter] = sum(counts.values()) if delimiter != "," else max(counts.values(), default=0)
    spaced = sum(
        bool(re.match(r"\s*[^\s,;|]+ +[-−+.]?[0-9][^\s;|]*( +[-−+.]?[0-9]|\s*$)", line))
        and not re.search(r"[^\W\d],|,[^\W\d]|,.*,.*,.*,", line)
        for line in sample
    )
    for delimiter in ("\t", ";", "|"):
        if agreement[delimiter] > len(sample) / 2 or agreement[delimiter] > max(1, agreement[","]):
            return delimiter
    if _has_decimal_commas(sample):
        return " "
    commas = sum("," in line for line in sample)
    return "," if commas > spaced and 2 * commas > len(sample) - 3 else " "
