"""The record that `sample` writes beside a design, by which the design is recognised when its runs come back."""

import json
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..design.space import Design, DesignKind
from ..errors import InputError
from ..results.folder import RECORD
from .run_table import RunTable

SUFFIX = ".design.json"
_ROUNDING = 1e-4  # MATLAB's csvwrite keeps five digits
# A Latin hypercube's rows are not recorded. It is preferred to a Sobol design of which a smaller share was run.
_LATIN_SHARE = 0.01


@dataclass(frozen=True)
class DesignRecord:
    """What is known of a design of ours."""

    parameters: list[str]  # the fixed ones too
    inputs: list[str]  # the parameters that were varied
    sobol: Design | None  # None for a Latin hypercube


def find_design_record(table: RunTable, path: str | os.PathLike[str] | None) -> DesignRecord | None:
    """The record of the design at `path`. Without a path: the one near the table that fits it, if that is clear."""
    if path:
        record = read_design_record(Path(path))
        for name in record.inputs:
            table.find(name)  # refuses a table that lacks one
        return record
    if table.path is None:
        return None
    records = [record for record in _records_near(table.path) if _has_inputs(table, record)]
    if len(records) == 1:
        return records[0]
    if len({frozenset(record.inputs) for record in records}) > 1:
        return None
    return max(records, key=lambda record: _share_found(table, record), default=None)


def read_design_record(path: Path) -> DesignRecord:
    """`path` names the record, or the design that it lies beside. The record of a whole run will do too."""
    if path.suffix != ".json":
        path = path.with_name(path.name + SUFFIX)
    try:
        saved = json.loads(path.read_text(encoding="utf-8-sig"))
        parameters = [str(parameter["name"]) for parameter in saved["parameters"]]
        inputs = [str(parameter["name"]) for parameter in saved["parameters"] if parameter["varied"]]
        if saved.get("kind") != "sobol":
            return DesignRecord(parameters, inputs, None)
        rows = _sobol_rows(np.array(saved["A"], dtype=float), np.array(saved["B"], dtype=float), len(inputs))
        design = Design(DesignKind.SOBOL, rows, tuple(inputs), int(saved["scrambles"]))
        return DesignRecord(parameters, inputs, design)
    except (OSError, ValueError, KeyError, TypeError, IndexError, AttributeError):
        raise InputError(
            "is missing or damaged.",
            "It is written by sensitivity sample, beside the design; give that file.",
            path,
        ) from None


def match_rows(design: Design, x: np.ndarray) -> np.ndarray:
    """For each row of the design, the number of the row of `x` that equals it to within rounding, or else -1."""
    from scipy.spatial import KDTree

    span = np.ptp(design.rows, axis=0)
    span[span == 0] = 1
    tree = KDTree(np.nan_to_num(x / span, nan=1e100))
    _, nearest = tree.query(design.rows / span, p=np.inf, distance_upper_bound=0.01)
    error = np.abs(x[np.minimum(nearest, len(x) - 1)] - design.rows)
    same = (nearest < len(x)) & (error <= _ROUNDING * (np.abs(design.rows) + span)).all(axis=1)
    return np.where(same, nearest, -1)


def _sobol_rows(a: np.ndarray, b: np.ndarray, inputs: int) -> np.ndarray:
    """Blocks of rows: a row of A, that row with each input in turn taken from B, and the row of B."""
    from_b = np.vstack([np.zeros(inputs), np.eye(inputs), np.ones(inputs)])
    return np.where(from_b, b[:, None], a[:, None]).reshape(-1, inputs)


def _records_near(table: Path) -> Iterator[DesignRecord]:
    """The table's own record, or else every readable one in its folder."""
    own = table.with_name(table.name + SUFFIX)
    if table.name == "samples.csv" and not own.exists():
        own = table.with_name(RECORD)
    paths = [own] if own.exists() else sorted(table.parent.glob(f"*{SUFFIX}"))
    for path in paths:
        with suppress(InputError):
            yield read_design_record(path)


def _has_inputs(table: RunTable, record: DesignRecord) -> bool:
    try:
        return all(table.find(name) for name in record.inputs)
    except InputError:
        return False


def _share_found(table: RunTable, record: DesignRecord) -> float:
    """The share of the design's rows that the table holds."""
    x = np.column_stack([table.column(table.find(name)) for name in record.inputs])
    return float(np.mean(match_rows(record.sobol, x) >= 0)) if record.sobol else _LATIN_SHARE
