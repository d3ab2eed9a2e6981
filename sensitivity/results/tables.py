"""The tables of one run, and the record of how they were made."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import pandas as pd

from ..errors import InputError, listed, suggest
from .csv_format import read_csv, text_columns, write_csv
from .folder import RECORD, finish_publishing, is_safe
from .toml_format import study_text

FORMAT = 1
STUDY = "study.toml"
OUR_SAMPLES = "sensitivity_samples"  # the key in `attrs` by which `analyze` knows our own table

# The leading columns of the tables that always exist, if only empty.
COLUMNS = {
    "samples": ["status"],
    "uncertainty": ["output", "baseline", "mean", "sd", "q2.5", "median", "q97.5"],
    "prcc": ["output", "parameter", "prcc", "ci_low", "ci_high", "p_value", "n"],
    "prcc_over_time": ["output", "parameter", "prcc", "ci_low", "ci_high", "p_value", "n", "time"],
    "sobol": ["output", "parameter", "S1", "S1_low", "S1_high", "ST", "ST_low", "ST_high"],
    "elasticities": ["output", "parameter", "analytic", "numeric", "difference"],
    "tornado": ["output", "parameter", "low", "high", "at_low", "at_high"],
    "checks": ["claim", "published", "computed", "verdict"],
}
_OTHERS = (
    "sobol2", "sobol_groups", "sobol_over_time", "efast", "morris", "pawn", "series", "histogram", "crosscheck", "spreads",
    "convergence", "monotonicity", "threshold", "failures", "dummy", "noise",
)  # fmt: skip


def _table(name: str) -> property:
    return property(
        lambda self: self.table(name), doc=f"{name}.csv, as a DataFrame; empty if it was not computed."
    )


@dataclass(frozen=True, eq=False, repr=False)
class Tables:
    tables: Mapping[str, pd.DataFrame]
    record: Mapping[str, Any]

    samples, uncertainty, prcc, prcc_over_time, sobol, elasticities, tornado, checks = map(_table, COLUMNS)

    def __post_init__(self) -> None:
        if "samples" in self.tables:
            self.tables["samples"].attrs[OUR_SAMPLES] = True

    def table(self, name: str) -> pd.DataFrame:
        """Empty if it was not computed."""
        known = [*COLUMNS, *_OTHERS, *self.tables]
        if name not in known:
            raise InputError(
                f'There is no table "{name}".', suggest(name, known, f"There are {listed(self.tables, 40)}.")
            )
        return (
            self.tables[name] if name in self.tables else pd.DataFrame(columns=COLUMNS.get(name, ["output"]))
        )

    def _of(self, name: str, output: str) -> pd.DataFrame:
        table = self.table(name)
        return table[table.output == output]

    @property
    def warnings(self) -> list[str]:
        return list(self.record["warnings"])

    def _write(self, folder: Path) -> None:
        for name, table in self.tables.items():
            write_csv(table, folder / f"{name}.csv")
        if self.record.get("rerunnable"):
            (folder / STUDY).write_text(study_text(self.record["study"]), encoding="utf-8")
        self._write_record(folder)

    def _write_record(self, folder: Path) -> None:
        record = {
            "format": FORMAT,
            **self.record,
            "tables": {n: text_columns(t) for n, t in self.tables.items()},
        }
        text = json.dumps(_finite(record), indent=1, ensure_ascii=False)
        (folder / RECORD).write_text(text + "\n", encoding="utf-8")

    @classmethod
    def _read(cls, folder: Path) -> Self:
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
            tables = {}
            for name, words in record["tables"].items():
                path = folder / f"{name}.csv"
                if (
                    is_safe(path.name) and path.parent == folder and path.exists()
                ):  # samples are often left behind
                    tables[name] = table = read_csv(path, words)
                    if len(table) and (
                        set(COLUMNS.get(name, ())) - set(table) or text_columns(table) != words
                    ):
                        raise ValueError("its columns have changed")
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
            raise InputError(f"is damaged ({error}).", "Restore it, or run the study again.", path) from None
        return cls(tables, record)


def _finite(value: Any) -> Any:
    """JSON has no infinity and no NaN."""
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value
