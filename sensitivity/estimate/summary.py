"""The mean, standard deviation and quantiles of an output."""

import numpy as np

from .named_arrays import NamedArrays

_QUANTILES = {"q2.5": 0.025, "median": 0.5, "q97.5": 0.975, "q25": 0.25, "q75": 0.75}


def summary(y: np.ndarray) -> NamedArrays:
    """Over the rows of `y`. Quantiles are interpolated linearly (type 7 of Hyndman & Fan 1996).

    Runs made elsewhere may hold NaN, which is left out, and Inf, which counts.
    """
    if np.isfinite(y).all():
        return _finite_summary(y)
    if y.ndim == 1:
        return _summary_with_gaps(y)
    parts = [_summary_with_gaps(column) for column in y.T]
    return {name: np.array([part[name] for part in parts]) for name in parts[0]}


def _finite_summary(y: np.ndarray) -> NamedArrays:
    quantiles = dict(zip(_QUANTILES, np.quantile(y, list(_QUANTILES.values()), axis=0), strict=True))
    median = quantiles["median"]
    scale = np.abs(y).max(axis=0)
    shifted = (y - median) / np.where(scale > 0, scale, 1)  # a constant then has an sd of exactly 0
    sd = scale * shifted.std(axis=0, ddof=1) if len(y) > 1 else np.full_like(median, np.nan)
    return {"mean": median + scale * shifted.mean(axis=0), "sd": sd, **quantiles}


def _summary_with_gaps(y: np.ndarray) -> NamedArrays:
    y = y[~np.isnan(y)]
    if not len(y):
        return dict.fromkeys(["mean", "sd", *_QUANTILES], np.array(np.nan))
    finite = y[np.isfinite(y)]
    if len(finite) == len(y):
        return _finite_summary(y)
    # NumPy cannot interpolate towards infinity. So the infinite values are first brought into the finite
    # range, and then each quantile that lies next to one of them is made infinite.
    found = _finite_summary(np.clip(y, finite.min(), finite.max()) if len(finite) else np.zeros(1))
    for name, level in _QUANTILES.items():
        for neighbour in (np.quantile(y, level, method="lower"), np.quantile(y, level, method="higher")):
            if np.isinf(neighbour):
                found[name] = neighbour
    with np.errstate(invalid="ignore"):
        found["mean"] = y[np.isinf(y)].sum()  # NaN if both signs occur
    found["sd"] = np.array(np.nan)
    return found
