"""Columns that record how runs were made, and are neither inputs nor outputs."""

import re

import numpy as np

from ..diagnostics.runs import WhyUnused
from ..errors import InputError
from ..estimate.replicates import LEAST_SETS, count_groups
from .run_table import RunTable, words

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
_RUNNING_TIME = re.compile(
    r"((run|wall|cpu|elapsed|exec|execution|compute|computation|solve|solver|clock) ?)+time( ?(s|secs?|seconds|ms))?"
    r"|elapsed( ?(s|secs?|seconds|ms))?|time ?(stamp|taken)|wall ?clock"
)


def is_replicate(table: RunTable, name: str) -> bool:
    """Whether the column tells apart runs that have the same inputs."""
    if table.names.count(name) > 1 or not _REPLICATE.fullmatch(words(name)):
        return False
    try:
        return _is_whole(table.column(name))
    except InputError:  # labels, such as 3a
        return True


def why_unused(table: RunTable, name: str, *, as_input: bool) -> WhyUnused | None:
    """Why a column that the user did not name is passed over, or None if it can be used."""
    if table.is_text(name) and not _is_switch(table, name):
        return WhyUnused.TEXT
    values, spelt = table.column(name), words(name)
    values = values[~np.isnan(values)]
    if not len(values) or values.min() == values.max():
        return WhyUnused.CONSTANT
    if as_input and _RUNNING_TIME.fullmatch(spelt):
        return WhyUnused.RUNNING_TIME
    if not _is_whole(values):
        return None
    levels = count_groups(values)
    is_counter, is_distinct = np.ptp(values) == levels - 1, levels == len(values)
    # R's read.csv and readr give these headings to a column of row names.
    if is_distinct and (is_counter or (name in ("X", "...1") and name == table.names[0] and _rises(values))):
        return WhyUnused.ID
    if (table.has_headings and _ID.fullmatch(spelt)) or (is_distinct and re.fullmatch(_COUNTED, spelt)):
        return WhyUnused.ID
    if _REPLICATE.fullmatch(spelt):
        return WhyUnused.ID if is_distinct else WhyUnused.REPLICATE
    return None


def _is_switch(table: RunTable, name: str) -> bool:
    """Whether the column is known to be a parameter, and holds true and false."""
    is_parameter = name in (table.parameters or ())
    return is_parameter and {cell.casefold() for cell in table.cells(name)} <= {"true", "false"}


def counters_of_sets(table: RunTable, names: list[str]) -> list[str]:
    """The columns that only number the distinct sets of the other columns' values, as 1, 1, 2, 2 … does."""
    if len(names) < 2:
        return []
    found = []
    for name in names:
        values = table.column(name)
        levels = count_groups(values)
        is_counter = _is_whole(values) and levels >= LEAST_SETS and np.ptp(values) == levels - 1
        if is_counter and count_groups(*map(table.column, names)) == levels:
            found.append(name)
    return found


def _is_whole(values: np.ndarray) -> bool:
    known = values[~np.isnan(values)]
    return bool(np.isfinite(known).all() and (known == np.floor(known)).all())


def _rises(values: np.ndarray) -> bool:
    return bool((np.diff(values) > 0).all())
