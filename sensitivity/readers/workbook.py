"""The first sheet of an xlsx workbook that holds anything, as rows of text."""

import io
import re
import warnings
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from ..errors import InputError

_MAX_MEGABYTES = 200  # unpacked


@dataclass(frozen=True)
class Worksheet:
    rows: list[tuple[int, list[str]]]  # the number and the cells of each row that holds anything
    title: str
    sheets: int  # how many visible ones its workbook has
    part: str  # its file in the archive


def read_workbook(data: bytes, path: Path) -> Worksheet | None:
    """None if every visible sheet is empty."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > _MAX_MEGABYTES * 2**20:
            raise InputError(f"unpacks to over {_MAX_MEGABYTES} MiB, the limit.", "Save it as CSV.", path)
        worksheet = _first_sheet(data)
        uncomputed = _uncomputed(archive, worksheet.part) if worksheet else None
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        raise InputError(
            f"is not a readable xlsx workbook ({type(error).__name__}).",
            "Save it again, as .xlsx or CSV.",
            path,
        ) from None
    if uncomputed is not None:
        line = re.search(r"[0-9]+", uncomputed)
        raise InputError(
            f"has a formula with no saved value, in cell {uncomputed}.",
            "Open the workbook in a spreadsheet, recalculate it, and save it.",
            path,
            int(line[0]) if line else None,
        )
    return worksheet


def _uncomputed(archive: zipfile.ZipFile, part: str) -> str | None:
    """The first cell whose formula was never computed. openpyxl cannot tell that from one that gives ""."""
    formulas: list[str] = []
    only_zeros = True
    with archive.open(part) as source:
        for _, element in ElementTree.iterparse(source):
            if element.tag.endswith("}c") and element.find("{*}f") is not None:
                saved, place = element.findtext("{*}v"), element.get("r", "?")
                if saved is None or (not saved and element.get("t") != "str"):
                    return place
                formulas.append(place)
                only_zeros &= saved == "0"
            elif element.tag.endswith("}row"):
                element.clear()
    # XlsxWriter, which pandas uses, saves 0 for every formula and asks the spreadsheet to compute them.
    settings = archive.read("xl/workbook.xml") if "xl/workbook.xml" in archive.namelist() else b""
    if formulas and only_zeros and re.search(rb'fullCalcOnLoad="(1|true)"', settings):
        return formulas[0]
    return None


def _first_sheet(data: bytes) -> Worksheet | None:
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # about styles
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        pages = [page for page in book.worksheets if page.sheet_state == "visible"]
        for page in pages:
            page.reset_dimensions()  # what a file claims of its size is often wrong
            rows = [
                (line, [_text(cell) for cell in row])
                for line, row in enumerate(page.iter_rows(values_only=True), 1)
                if any(cell is not None for cell in row)
            ]
            if rows:
                return Worksheet(rows, page.title, len(pages), page._worksheet_path)
    return None


def _text(cell: Any) -> str:
    if cell is None:
        return ""
    if isinstance(cell, float) and "e" not in repr(cell):
        # In exponent form, a number cannot be mistaken for one with a thousands separator.
        return f"{cell!r}e0"
    return str(cell)
