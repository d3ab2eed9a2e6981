"""The code in a notebook or in R Markdown."""

import json
import re
from typing import Any

from ...errors import InputError

_CHUNK = re.compile(r"\s*(`{3,})\s*(?:\{\s*([A-Za-z]*)(.*)\}|(\w*))\s*")
_NOT_RUN = re.compile(r"\beval\s*(=\s*F(ALSE)?\b|:\s*false\b)")


def code_cells(text: str, file_name: str) -> list[tuple[int, str]]:
    """Each piece of code, with the number of its cell, or 0 where the file's own lines are counted."""
    ending = file_name.lower().rpartition(".")[2]
    if ending in ("rmd", "qmd"):
        return [(0, _chunks(text))]
    if ending != "ipynb":
        return [(0, text)]
    notebook = _notebook(text)
    try:
        cells = notebook["cells"] if "cells" in notebook else notebook["worksheets"][0]["cells"]
        code = [(place, cell) for place, cell in enumerate(cells, 1) if cell["cell_type"] == "code"]
        return [
            (place, "".join(cell.get("source", cell.get("input", ""))).replace("\r\n", "\n"))
            for place, cell in code
        ]
    except (KeyError, IndexError, TypeError, AttributeError):
        raise InputError("has no cells, as a notebook would.", "Save it again from Jupyter.") from None


def notebook_language(text: str) -> str:
    """In lower case, as its kernel gives it."""
    try:
        return str(_notebook(text)["metadata"]["kernelspec"]["language"]).lower()
    except (KeyError, TypeError):
        return "python"


def _notebook(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError as error:
        raise InputError(
            "is not a notebook: it is not valid JSON.",
            "Save it again from Jupyter.",
            line=getattr(error, "lineno", None),
        ) from None


def _chunks(text: str) -> str:
    """The chunks of R that are run, with every other line left empty."""
    kept: list[str] = []
    chunk: list[str] | None = None
    is_run = False
    for line in text.split("\n"):
        fence = _CHUNK.fullmatch(line[:1000])
        if chunk is None:
            kept.append("")
            if fence:
                chunk, is_run = [], (fence[2] or "").lower() == "r" and not _NOT_RUN.search(line)
        elif fence:
            is_run = is_run and not any(own.startswith("#|") and _NOT_RUN.search(own) for own in chunk)
            kept += [*(chunk if is_run else [""] * len(chunk)), ""]
            chunk = None
        else:
            chunk.append(line)
    return "\n".join(kept + (chunk if chunk and is_run else []))
