"""The first sheet of an xlsx workbook that holds anything, as rows of text."""

import io
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from ..errors import InputError

_MAX_MEGABYTES = 200  # unpacked


def read_workbook(data: bytes, path: Path) -> tuple[list[tuple[int, list[str]]], str]:
    """Each row with its number; and a sentence about the other sheets, if there are any."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > _MAX_MEGABYTES * 2**20:
            raise InputError(f"unpacks to over {_MAX_MEGABYTES} MiB, the limit.", "Save it as CSV.", path)
        values, part, others = _first_sheet(data)
        uncomputed = _uncomputed(archive, part) if part else None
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
    return [(line, list(map(_text, row))) for line, row in values.items()], others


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


def _first_sheet(data: bytes) -> tuple[dict[int, tuple[Any, ...]], str, str]:
    """Its rows, its file in the archive, and the sentence about the others."""
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # about styles
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        pages = [page for page in book.worksheets if page.sheet_state == "visible"]
        for page in pages:
            page.reset_dimensions()  # what a file claims of its size is often wrong
            rows = enumerate(page.iter_rows(values_only=True), 1)
            if filled := {line: row for line, row in rows if any(cell is not None for cell in row)}:
                others = f'Of its {len(pages)} sheets, only "{page.title}" was read.'
                return filled, page._worksheet_path, others if len(pages) > 1 else ""
    return {}, "", ""


def _text(cell: Any) -> str:
    """In exponent form, a number cannot be mistaken for one with a thousands separator."""
    return (
        ""
        if cell is None
        else f"{cell!r}e0"
        if isinstance(cell, float) and "e" not in repr(cell)
        else str(cell)
    )
