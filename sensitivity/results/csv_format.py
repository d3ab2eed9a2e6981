"""Tidy UTF-8 CSV at full precision, in which text stays text in a spreadsheet."""

import csv
import math
import re
from pathlib import Path
from typing import Any

import pandas as pd

_CHUNK = 20_000
# From pandas 3.1 on, the default parser of numbers is exact.
_EXACT = {"float_precision": "round_trip"} if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1) else {}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_FORMULA = re.compile(r"'*(\s*[-=+@]|[\t\r])")


def escape(text: str) -> str:
    """An apostrophe goes before anything that a spreadsheet would run, and before any that could be taken for one."""
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def unescape(text: str) -> str:
    return text[1:] if text.startswith("'") and escape(text[1:]) == text else text


def text_columns(table: pd.DataFrame) -> list[str]:
    return [name for name, kind in table.dtypes.items() if not pd.api.types.is_numeric_dtype(kind)]


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """By the csv module, which is faster than DataFrame.to_csv (`make bench`)."""
    words = set(text_columns(table))
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(escape, table.columns))
        for first in range(0, len(table), _CHUNK):
            chunk = table.iloc[first : first + _CHUNK]
            writer.writerows(
                zip(*(_cells(chunk[name], name in words) for name in table.columns), strict=True)
            )


def _cells(column: pd.Series, is_text: bool) -> list[Any]:
    if is_text:
        safe = {text: escape(text) for text in column.dropna().unique()}
        return [safe.get(text) for text in column.tolist()]
    if column.hasnans:
        return [None if math.isnan(value) else value for value in column.tolist()]
    return column.tolist()


def read_csv(path: Path, words: list[str]) -> pd.DataFrame:
    """`words` are the columns that hold text, even where it looks like a number."""
    typed = dict.fromkeys(map(escape, words), str)
    table = pd.read_csv(path, dtype=typed, keep_default_na=False, na_values=[""], **_EXACT)
    table.columns = [unescape(name) for name in table.columns]
    for name in words:
        column = table[name].fillna("")
        table[name] = column.map({text: unescape(text) for text in column.unique()}).astype(str)
    return table
