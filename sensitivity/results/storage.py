"""Tables and their record, as the files of a folder."""

import json
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from ..errors import InputError
from .csv_format import read_csv, text_columns, write_csv
from .folder import RECORD, finish_publishing, is_safe
from .record_format import Json, from_json, json_text
from .tables import COLUMNS
from .toml_format import study_text

FORMAT = 1
STUDY = "study.toml"


def write_results(folder: Path, tables: Mapping[str, pd.DataFrame], record: Json) -> None:
    for name, table in tables.items():
        write_csv(table, folder / f"{name}.csv")
    if record["rerunnable"]:
        (folder / STUDY).write_text(study_text(record["study"]), encoding="utf-8")
    write_record(folder, tables, record)


def write_record(folder: Path, tables: Mapping[str, pd.DataFrame], record: Json) -> None:
    """It lists each table's columns of text, so that a parameter called "1" or "NA" is read back as text."""
    listing = {name: text_columns(table) for name, table in tables.items()}
    (folder / RECORD).write_text(json_text({"format": FORMAT, **record, "tables": listing}), encoding="utf-8")


def read_results(folder: Path) -> tuple[dict[str, pd.DataFrame], Json]:
    finish_publishing(folder)
    path = folder / RECORD
    if not path.is_file():
        raise InputError(
            f"is not a results folder: it has no {RECORD}.", "Give the folder that a run wrote.", folder
        )
    try:
        record = json.loads(path.read_text(encoding="utf-8-sig"))
        if record["format"] > FORMAT:
            raise InputError(
                f"has format {record['format']}, from a later release.", "Upgrade epi-sensitivity.", path
            )
        from_json(record)
        tables = {}
        for name, texts in record["tables"].items():
            path = folder / f"{name}.csv"
            # A table may be missing: people often leave the large samples.csv behind.
            if is_safe(path.name) and path.parent == folder and path.exists():
                tables[name] = _read_table(path, name, texts)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"is damaged ({error}).", "Restore it, or run the study again.", path) from None
    return tables, record


def _read_table(path: Path, name: str, texts: list[str]) -> pd.DataFrame:
    table = read_csv(path, texts)
    if len(table) and (set(COLUMNS.get(name, ())) - set(table) or text_columns(table) != texts):
        raise ValueError("its columns have changed")
    return table
