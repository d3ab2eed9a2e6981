"""Columns that record how runs were made, and are neither inputs nor outputs."""

import re

import numpy as np

from ..errors import InputError
from .run_table import RunTable, count_groups, words

_NUMBER = r" ?(id|no|nr|num|number|index|idx|ix|i|n)"
_REPLICATE = re.compile(
    r"(i ?|(stochastic|mc|sim|model|run) ?)?(rep|repl|replica|replicate|replication|repeat|repetition|"
    rf"reali[sz]ation|iter|iteration|trial|run|sim|simulation|(ensemble )?member|trajectory)({_NUMBER})?"
    rf"|((random|rand|rnd|rng|prng|sim|simulation|run|model|master|np|numpy|base) ?)*seed({_NUMBER}| ?val(ue)?)?"
    r"|(random|rng) ?(state|stream)|rng|rseed"
)
_COUNTED = (
    r"(sample|draw|row|job|task|array|case|set|batch|chain|particle|experiment|exp|scenario|design|point|lhs|"
    r"config|combo|combination|param(eter)? ?set|ensemble|worker|thread|process)"
)
_ID = re.compile(rf"(.+ )?(id|idx)|{_COUNTED}{_NUMBER}|index|number|no|pid|column 1|unnamed 0( [0-9])?")
_CLOCK = re.compile(
    r"((run|wall|cpu|elapsed|exec|execution|compute|computation|solve|solver|clock) ?)+time( ?(s|secs?|seconds|ms))?"
    r"|elapsed( ?(s|secs?|seconds|ms))?|time ?(stamp|taken)|wall ?clock"
)
_LEAST_SETS = 8  # fewer are the levels of a grid, as likely as a sample


def is_replicate(table: RunTable, name: str) -> bool:
    """Whether it tells apart runs that have the same inputs."""
    if table.names.count(name) > 1 or not _REPLICATE.fullmatch(words(name)):
        return False
    try:
        return _is_whole(table.column(name))
    except InputError:  # labels, such as 3a
        return True


def why_not(table: RunTable, name: str, *, as_input: bool) -> str:
    """Why a column that the user did not name is passed over; empty if it is not."""
    if table.is_text(name):
        return "no numbers"
    values, spelt = table.column(name), words(name)
    values = values[~np.isnan(values)]
    if not len(values) or values.min() == values.max():
        return "constant"
    if as_input and _CLOCK.fullmatch(spelt):
        return "a running time"
    if not _is_whole(values):
        return ""
    levels = count_groups(values)
    is_counter, is_distinct = np.ptp(values) == levels - 1, levels == len(values)
    # R's read.csv and readr give these headings to a column of row names.
    if is_distinct and (is_counter or (name in ("X", "...1") and name == table.names[0] and _rises(values))):
        return "an id"
    if _ID.fullmatch(spelt) or (is_distinct and re.fullmatch(_COUNTED, spelt)):
        return "an id"
    if _REPLICATE.fullmatch(spelt):
        return "an id" if is_distinct else "a run number or seed"
    return ""


def set_counters(table: RunTable, names: list[str]) -> list[str]:
    """Those of the columns that number the sets of the others' values, where each set has several rows."""
    found = []
    for name in names if len(names) > 1 else ():
        values = table.column(name)
        levels = count_groups(values)
        is_counter = _is_whole(values) and levels >= _LEAST_SETS and np.ptp(values) == levels - 1
        if is_counter and count_groups(*map(table.column, names)) == levels:
            found.append(name)
    return found


def is_sample(columns: list[np.ndarray]) -> bool:
    """Whether two of the columns change from nearly each set of values to the next, as those of no grid do."""
    sets = count_groups(*columns)
    return sets >= _LEAST_SETS and sum(2 * count_groups(column) > sets for column in columns) >= 2


def changing_within_sets(columns: dict[str, np.ndarray]) -> list[str]:
    """If some inputs are a sample whose sets are each run several times: the other inputs, which change among those."""
    levels = {name: count_groups(column) for name, column in columns.items()}
    repeated = [name for name, count in levels.items() if _LEAST_SETS <= count <= len(columns[name]) / 2]
    for key in sorted(repeated, key=levels.__getitem__, reverse=True)[:5]:
        # Rounding may give a few sets the same value of the key.
        held = [
            name for name, column in columns.items() if count_groups(columns[key], column) < 1.5 * levels[key]
        ]
        if is_sample([columns[name] for name in held]):
            return [name for name in columns if name not in held]
    return []


def _is_whole(values: np.ndarray) -> bool:
    known = values[~np.isnan(values)]
    return bool(np.isfinite(known).all() and (known == np.floor(known)).all())


def _rises(values: np.ndarray) -> bool:
    return bool((np.diff(values) > 0).all())
