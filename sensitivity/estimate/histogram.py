"""The bins and counts of an output's histogram."""

import numpy as np

from .named_arrays import NamedArrays

_MOST_WHOLE_NUMBERS = 60  # that get a bin each


def histogram(y: np.ndarray) -> NamedArrays:
    """Each bin's `low` and `high` edge and its `count`, in twice the cube root of n bins (Rice's rule).

    The bins are logarithmic (`log`) if the output is positive, and so skewed that one would hide most of it.
    """
    low, median, high = np.quantile(y, [0, 0.5, 1])
    bins = int(np.clip(2 * len(y) ** (1 / 3), 8, 50))
    logarithmic = False
    if (y % 1 == 0).all() and high - low < _MOST_WHOLE_NUMBERS:
        edges = np.arange(low - 0.5, high + 1)
    elif low > 0 and high > 30 * median:
        edges = np.geomspace(low, high, bins + 1)
        logarithmic = True
    else:
        edges = np.linspace(low, high, bins + 1)
    edges = np.unique(edges)
    return {
        "low": edges[:-1],
        "high": edges[1:],
        "count": np.histogram(y, edges)[0],
        "log": np.full(len(edges) - 1, logarithmic),
    }
