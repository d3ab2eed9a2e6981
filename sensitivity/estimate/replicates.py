"""Rows that share their inputs: how they are recognised, and how their outputs are averaged."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from .prcc import least_rows

LEAST_SETS = 8  # fewer distinct sets of values are as likely the levels of a grid as a sample
_KEYS_TRIED = 5


def group_labels(*columns: np.ndarray) -> np.ndarray:
    """Labels from 0 up, equal for the rows that are equal in every column."""
    labels = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        own, levels = pd.factorize(column, use_na_sentinel=False)
        labels = pd.factorize(labels * len(levels) + own)[0]
        if labels[-1] == len(labels) - 1:  # every row differs already
            break
    return labels


def count_groups(*columns: np.ndarray) -> int:
    """The number of distinct rows."""
    return int(group_labels(*columns).max()) + 1


def is_sample(columns: Sequence[np.ndarray]) -> bool:
    """Whether the rows look sampled: two columns change from nearly each set of values to the next.

    The columns of a grid do not.
    """
    sets = count_groups(*columns)
    return sets >= LEAST_SETS and sum(2 * count_groups(column) > sets for column in columns) >= 2


def are_replicated(inputs: Sequence[np.ndarray], *, are_numbered: bool) -> bool:
    """Whether rows with equal inputs are replicates. `are_numbered` says that some column numbers them.

    On a grid, rows may also repeat by chance, or because not every input was named.
    """
    sets, rows = count_groups(*inputs), len(inputs[0])
    if sets == rows:
        return False
    # The means at a few levels are too few to rank, and there the replicates are the sample.
    return is_sample(inputs) or (are_numbered and least_rows(len(inputs)) <= sets <= rows / 1.5)


def changing_within_sets(inputs: Mapping[str, np.ndarray]) -> list[str]:
    """The inputs that change among the runs of one set, if the others are a sample whose sets are each run often.

    Such an input is probably a seed, a replicate's number or a time.
    """
    levels = {name: count_groups(column) for name, column in inputs.items()}
    repeated = [name for name, count in levels.items() if LEAST_SETS <= count <= len(inputs[name]) / 2]
    for key in sorted(repeated, key=lambda name: levels[name], reverse=True)[:_KEYS_TRIED]:
        # Rounding may give a few sets the same value of the key.
        held = [
            name for name, column in inputs.items() if count_groups(inputs[key], column) < 1.5 * levels[key]
        ]
        if is_sample([inputs[name] for name in held]):
            return [name for name in inputs if name not in held]
    return []


def replicate_means(values: np.ndarray, sets: np.ndarray, slots: np.ndarray, times: int) -> np.ndarray:
    """The mean of each set's replicates, with a row for each set and a column for each of the `times`.

    `sets` labels each value with its set, and `slots` with its column, or with -1 to leave it out.
    NaNs are left out too, and a mean of no values is NaN.
    """
    count = int(sets.max()) + 1
    used = np.flatnonzero(~np.isnan(values) & (slots >= 0))
    used = used[np.argsort(values[used])]  # so that no sum depends on the order of the rows
    cells, values, size = (sets * times + slots)[used], values[used], count * times
    least, most = np.full(size, np.nan), np.full(size, np.nan)
    np.fmin.at(least, cells, values)
    np.fmax.at(most, cells, values)
    with np.errstate(invalid="ignore"):
        means = np.bincount(cells, values, size) / np.bincount(cells, minlength=size)
    # The mean of equal values must equal them to the last digit, or ties would be ranked.
    return np.clip(means, least, most).reshape(count, times)


def count_lone_failures(sets: np.ndarray, ok: np.ndarray) -> int:
    """The number of rows that failed although another row of their set succeeded."""
    has_success = np.bincount(sets, ok) > 0
    return int((~ok & has_success[sets]).sum())
