"""Differences that are only numerical error must not be ranked."""

import numpy as np

TIED = 0.05  # of the samples: a smaller tie hardly moves a PRCC

ROUNDING = 64 * np.finfo(float).eps
_PILE = 0.02  # of the rows


def is_constant(values: np.ndarray, error: np.ndarray | float = 0.0) -> bool:
    """Whether one number lies within the error, or the rounding, of every value."""
    if np.isinf(values).any():
        return bool((values == values.flat[0]).all())
    margin = error + ROUNDING * np.abs(values)
    return not len(values) or bool((values - margin).max() <= (values + margin).min())


def merge_plateaus(values: np.ndarray, error: np.ndarray) -> tuple[np.ndarray, int]:
    """Give one value to each pile of rows that agree within their error. Also returns how many were moved.

    A pile must stand clear of its surroundings, so a narrow but smooth distribution is left alone.
    """
    least = max(5, int(_PILE * len(values)))
    order = np.argsort(values)
    ordered, margin = values[order], (error + ROUNDING * np.abs(values))[order]
    merged, position = ordered.copy(), 0
    dense = np.flatnonzero(
        ordered[least - 1 :] - ordered[: max(len(values) - least + 1, 0)] <= margin[least - 1 :]
    )
    while (ahead := np.searchsorted(dense, position)) < len(dense):
        middle = dense[ahead] + least // 2
        middle = (
            dense[ahead] + np.searchsorted(ordered, ordered[middle] + 2 * margin[middle], "right") - 1
        ) // 2
        first, last, near_first, near_last = np.searchsorted(
            ordered, ordered[middle] + np.array([-1, 1, -3, 3]) * margin[middle]
        )
        if near_last - near_first < 1.5 * (last - first):
            merged[first:last] = ordered[middle]
        position = max(last, dense[ahead] + least)
    result = np.empty_like(values)
    result[order] = merged
    return result, int((merged != ordered).sum())


def commonest(values: np.ndarray) -> tuple[float, int]:
    levels, counts = np.unique(values, return_counts=True)
    return float(levels[counts.argmax()]), int(counts.max())
