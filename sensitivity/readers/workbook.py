"""The first sheet of an xlsx workbook that holds anything, as rows of text."""

import io
import warnings
import zipfile
from pathlib import Path
from typing import Any

from ..errors import InputError

_MAX_MEGABYTES = 200  # unpacked


def read_workbook(data: bytes, path: Path) -> tuple[list[tuple[int, list[str]]], str]:
    """Each row with its number; and a sentence about the other sheets, if there are any."""
    try:
        if (
            sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
            > _MAX_MEGABYTES * 2**20
        ):
            raise InputError(f"unpacks to over {_MAX_MEGABYTES} MiB, the limit.", "Save it as CSV.", path)
        (typed, others), (values, _) = _first_sheet(data, computed=False), _first_sheet(data, computed=True)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        raise InputError(
            f"is not a readable xlsx workbook ({type(error).__name__}).",
            "Save it again, as .xlsx or CSV.",
            path,
        ) from None
    for line, row in typed.items():
        for formula, value in zip(row, values.get(line, [None] * len(row)), strict=False):
            # A formula that gives empty text is saved like one that was never computed, but has quotes in it.
            if value is None and formula is not None and '""' not in str(formula):
                raise InputError(
                    "has a formula with no saved value.",
                    "Open the workbook in a spreadsheet, and save it.",
                    path,
                    line,
                )
    return [(line, list(map(_text, row))) for line, row in values.items()], others


def _first_sheet(data: bytes, *, computed: bool) -> tuple[dict[int, tuple[Any, ...]], str]:
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # about styles
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
        pages = [page for page in book.worksheets if page.sheet_state == "visible"]
        for page in pages:
            page.reset_dimensions()  # what a file claims of its size is often wrong
            rows = enumerate(page.iter_rows(values_only=True), 1)
            if filled := {line: row for line, row in rows if any(cell is not None for cell in row)}:
                return filled, f'Of its {len(pages)} sheets, only "{page.title}" was read.' * (len(pages) > 1)
    return {}, ""


def _text(cell: Any) -> str:
    """In exponent form, a number cannot be mistaken for one with a thousands separator."""
    return (
        ""
        if cell is None
        else f"{cell!r}e0"
        if isinstance(cell, float) and "e" not in repr(cell)
        else str(cell)
    )
