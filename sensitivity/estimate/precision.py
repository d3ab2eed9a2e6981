"""How precise estimates from a sample are, and how that changes with its size."""

import numpy as np


def widest_interval(low: np.ndarray, high: np.ndarray) -> float:
    """Undefined intervals are passed over."""
    return float(np.nan_to_num(high - low).max())


def size_factor(width: float, wanted: float) -> float:
    """How many times larger a sample must be to narrow an interval from `width` to `wanted`."""
    return (width / wanted) ** 2


def quantile_error(sd: float, rows: int) -> float:
    """Roughly the sampling error of an outer quantile, which is the least certain of an output's summaries."""
    return float(4 * sd / np.sqrt(rows))


def adjusted_r2(r2: float, rows: int, inputs: int) -> float:
    """The share of variance that a linear fit explains, less what as many idle inputs would (Ezekiel 1930)."""
    return 1 - (1 - r2) * (rows - 1) / (rows - 1 - inputs)


def is_clearly_below(share: float, level: float, rows: int) -> bool:
    """Whether a share of variance is below `level` by more than chance allows."""
    return bool(share < level - 2 / np.sqrt(rows))
