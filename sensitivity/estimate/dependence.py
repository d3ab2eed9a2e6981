"""Rank correlations that a sample has, although its design did not ask for them."""

import numpy as np

from .prcc import noise_floor
from .ranks import rank_correlations

_LEAST_CORRELATION = 0.05  # a weaker one does not matter, however many rows show it


def induced_correlations(x: np.ndarray, intended: np.ndarray) -> np.ndarray:
    """The rank correlations of the columns of `x`, less the intended ones. The diagonal is 0."""
    induced = np.nan_to_num(rank_correlations(x) - intended)
    np.fill_diagonal(induced, 0)
    return induced


def dependent_inputs(induced: np.ndarray, rows: int) -> np.ndarray:
    """The positions of the inputs with an induced correlation beyond 3.5 standard errors, of 1/√rows each."""
    limit = max(_LEAST_CORRELATION, 3.5 / np.sqrt(rows))
    return np.flatnonzero(np.abs(induced).max(axis=1) > limit)


def rank_correlation(x: np.ndarray, y: np.ndarray) -> float:
    """Spearman's coefficient of two columns."""
    return float(rank_correlations(np.column_stack([x, y]))[0, 1])


def correlation_exceeds_chance(correlation: float, rows: int) -> bool:
    """Whether a rank correlation lies beyond 3 standard errors, of 1/√rows each."""
    return bool(abs(correlation) > 3 / np.sqrt(rows))


def prcc_exceeds_chance(prcc: float, rows: int, inputs: int) -> bool:
    """Whether a PRCC lies beyond what an input without any effect has, 95 times in 100."""
    return abs(prcc) > noise_floor(rows, inputs)
