"""The band that holds most of a sample of time courses."""

import numpy as np

from .summary import summary


def central_band(series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The 2.5 % and 97.5 % quantiles at each time. `series` has a row for each run; without any, they are NaN."""
    if not len(series):
        missing = np.full(series.shape[1:], np.nan)
        return missing, missing
    quantiles = summary(series)
    return quantiles["q2.5"], quantiles["q97.5"]
