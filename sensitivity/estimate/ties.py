"""Values that are equal but for numerical error. Their differences must not be ranked."""

import numpy as np

TIED = 0.05  # of the samples: a smaller tie hardly moves a PRCC
ROUNDING = 64 * np.finfo(float).eps  # the relative error that any computed value is taken to have
_LEAST_PLATEAU = 0.02  # of the rows


def is_constant(values: np.ndarray, error: np.ndarray | float = 0.0) -> bool:
    """Whether one number lies within the error, or the rounding, of every value."""
    if not len(values):
        return True
    if np.isinf(values).any():
        return bool((values == values.flat[0]).all())
    margin = error + ROUNDING * np.abs(values)
    return bool((values - margin).max() <= (values + margin).min())


def merge_plateaus(values: np.ndarray, error: np.ndarray) -> tuple[np.ndarray, int]:
    """The values with each plateau made exactly equal, and the number of them that this changed.

    A plateau is many rows that agree within their error. It must stand clear of its surroundings, so a narrow
    but smooth distribution is left alone.
    """
    least = max(5, int(_LEAST_PLATEAU * len(values)))
    if len(values) < least:
        return values.copy(), 0
    order = np.argsort(values)
    ordered, margin = values[order], (error + ROUNDING * np.abs(values))[order]
    # The rows at which a run of `least` rows starts that all agree.
    starts = np.flatnonzero(ordered[least - 1 :] - ordered[: 1 - least] <= margin[least - 1 :])
    merged, following = ordered.copy(), 0
    while following < len(starts):
        start = starts[following]
        inside = start + least // 2
        end = np.searchsorted(ordered, ordered[inside] + 2 * margin[inside], "right") - 1
        middle = (start + end) // 2
        level, width = ordered[middle], margin[middle]
        first, last = np.searchsorted(ordered, [level - width, level + width])
        near_first, near_last = np.searchsorted(ordered, [level - 3 * width, level + 3 * width])
        if near_last - near_first < 1.5 * (last - first):  # three times the width holds few rows more
            merged[first:last] = level
        following = int(np.searchsorted(starts, max(last, start + least)))
    result = np.empty_like(values)
    result[order] = merged
    return result, int((merged != ordered).sum())


def commonest(values: np.ndarray) -> tuple[float, int]:
    """The value that occurs most often, and how often."""
    levels, counts = np.unique(values, return_counts=True)
    return float(levels[counts.argmax()]), int(counts.max())
