"""Outputs over time: in long format, with a row for each run and time, or with a column for each time."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import InputError
from ..estimate.replicates import count_groups, group_labels, is_sample
from .bookkeeping import is_replicate
from .run_table import RunTable, words

_UNIT = r"(d|h|s|days?|weeks?|months?|years?|yrs?|hours?)"
_TIME = re.compile(
    r"((sim|simulation|model) ?)?(t|times?|time ?(step|point)s?|tspan|steps?|ticks?|date|generation|days?|"
    rf"weeks?|months?|years?|hours?)( (in )?{_UNIT}| ?(index|idx|number|no))?"
)


@dataclass(frozen=True)
class Clock:
    """The column of times, its value in each row, and the columns that hold still during a run."""

    name: str
    times: np.ndarray
    inputs: list[str]


def find_clock(table: RunTable, inputs: list[str], taken: Collection[str], *, named: bool) -> Clock | None:
    """The column of times, if runs span several rows. It is none of the `taken` columns.

    Unless the user `named` the `inputs`, those that change during a run are dropped from them.
    """
    found = []
    for name in table.names:
        # A capital T is a temperature or a compartment.
        if name in taken or name == "T" or table.names.count(name) > 1 or not _TIME.fullmatch(words(name)):
            continue
        times = _times(table, name)
        if times is None or not 1 < count_groups(times) < len(times):
            continue
        others = [other for other in inputs if other != name]
        still = [other for other in others if named or _holds_still(table.column(other), times)]
        if (
            still
            and _runs_span_times(table, still, times)
            and (still == others or _are_runs(table, still, times))
        ):
            found.append(Clock(name, times, still))
    return max(
        found, key=lambda clock: (count_groups(clock.times), "time" in words(clock.name)), default=None
    )


def times_in_headings(table: RunTable, taken: Collection[str]) -> dict[str, float]:
    """The columns that are headed by rising times, such as 10, 20 and 30. They are none of the `taken` ones."""
    numbered = {
        name: float(name.replace(",", "."))
        for name in table.names
        if re.fullmatch(r"[0-9]+([.,][0-9]+)?([eE][-+]?[0-9]{1,2})?", name)
        and name not in (table.parameters or ())
        and not table.is_text(name)
    }
    times = list(numbered.values())
    if len(times) < 2 or numbered.keys() & set(taken):
        return {}
    # Numbers that come before any name only count the columns, as pandas does.
    before = table.names[: table.names.index(next(iter(numbered)))]
    are_times = all(np.diff(times) > 0) and not all(name.startswith("column ") for name in before)
    return numbered if are_times else {}


def _times(table: RunTable, name: str) -> np.ndarray | None:
    """The column as times, or None if it cannot be. Dates become days since the first."""
    if not table.is_text(name):
        try:
            times = table.column(name)
        except InputError:  # a column that nobody named must not stop the analysis
            return None
        # Adding up steps gives 0.30000000000000004 in one run and 0.3 in another.
        labels, levels = pd.factorize(times, use_na_sentinel=False)
        return np.array([float(f"{time:.12g}") for time in levels])[labels]
    dates = pd.to_datetime(pd.Series(table.cells(name)), format="ISO8601", errors="coerce", utc=True)
    return None if dates.isna().any() else np.asarray((dates - dates.min()) / pd.Timedelta(days=1))


def _holds_still(column: np.ndarray, times: np.ndarray) -> bool:
    """Whether the column keeps its value during each run, as an input does and a state does not.

    Then no value is commoner at any time than at the time that most runs have.
    """
    known = np.isfinite(column)
    if not known.any():
        return False
    values, moments = group_labels(column[known]), group_labels(times[known])
    sizes = np.bincount(moments)
    shown = np.bincount(values[moments == sizes.argmax()], minlength=values.max() + 1)
    _, first, counts = np.unique(group_labels(values, moments), return_index=True, return_counts=True)
    excess = np.maximum(counts - shown[values[first]], 0).sum()
    # Unless every time has as many rows, a few runs may lack even that time.
    allowed = 0.2 * (sizes.sum() - sizes.max()) if np.ptp(sizes) else 0
    return bool(excess <= allowed and np.count_nonzero(shown) > 1)


def _replicates(table: RunTable) -> list[np.ndarray]:
    """The columns that number replicates."""
    return [np.array(table.cells(name)) for name in table.names if is_replicate(table, name)]


def _are_runs(table: RunTable, inputs: list[str], times: np.ndarray) -> bool:
    """Whether these inputs alone tell runs apart. A switch beside a sampled parameter named "day" does not."""
    columns = [table.column(name) for name in inputs]
    repeating = [column for column in _replicates(table) if count_groups(column) < len(times)]
    return is_sample(columns) or count_groups(*columns, *repeating, times) == len(times)


def _runs_span_times(table: RunTable, inputs: list[str], times: np.ndarray) -> bool:
    """Whether the rows of one run have several times."""
    sets = group_labels(*map(table.column, inputs))
    if count_groups(sets, times) == count_groups(sets) * count_groups(times):
        return True
    # Replicates that each report the step at which they stopped are not a run over time.
    runs = group_labels(sets, *_replicates(table))
    return count_groups(runs, times) >= 1.5 * count_groups(runs)
