"""The differences between two samples of an output that were drawn at the same quantiles."""

import numpy as np

from .named_arrays import NamedArrays
from .summary import summary


def paired_differences(y: np.ndarray, reference: np.ndarray, error: np.ndarray | float) -> np.ndarray:
    """Row by row, in the rows where both have a value. A difference within the numerical `error` is zero."""
    differences = y - reference
    differences[np.abs(differences) <= error] = 0.0
    return differences[~np.isnan(differences).reshape(len(y), -1).any(axis=1)]


def difference_summary(differences: np.ndarray) -> NamedArrays:
    """Their mean, and the ends of their central 95 %. All are NaN if there is no pair."""
    if not len(differences):
        differences = np.full((1, *differences.shape[1:]), np.nan)
    found = summary(differences)
    return {"difference": found["mean"], "difference_low": found["q2.5"], "difference_high": found["q97.5"]}
