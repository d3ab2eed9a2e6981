"""Whether an output only rises or only falls with each input, as PRCC assumes."""

import numpy as np
from scipy import special

from .named_arrays import NamedArrays
from .prcc import RankedInputs
from .ranks import Ranking

_MOST_SLICES = 10
_LEAST_IN_SLICE = 15


def monotonicity(inputs: RankedInputs, y: np.ndarray) -> NamedArrays:
    """The test of a monotone trend in ordered means (Robertson, Wright & Dykstra 1988), for each input.

    The output's ranks, less the other inputs' effects, are averaged in slices of the input and compared with
    the best rising or falling fit. `lost_share` is the share of the output's rank variance that this fit
    cannot follow. Its chi-squared `p_value` is conservative.
    """
    lost_share, p_value = np.zeros(inputs.inputs), np.ones(inputs.inputs)
    slice_count = min(_MOST_SLICES, inputs.rows // _LEAST_IN_SLICE)
    if slice_count < 3:  # two means are always in order
        return {"lost_share": lost_share, "p_value": p_value}
    slopes, residuals = inputs.regress(Ranking(y).scores)
    for j, scores in enumerate(inputs.scores):
        partial_residuals = residuals + slopes[j] * scores
        slices = ((scores * inputs.rankings[j].spread / inputs.rows + 0.5) * slice_count).astype(int)
        counts, means, weights = _slice_moments(partial_residuals, slices)
        misfit = _misfit_to_monotone(means, weights)
        lost_share[j] = counts @ misfit**2 / inputs.rows
        p_value[j] = special.chdtrc(max(len(counts) - 1, 1), weights @ misfit**2)
    return {"lost_share": lost_share, "p_value": p_value}


def _slice_moments(values: np.ndarray, slices: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each slice of two rows or more: its size, its mean, and one over the variance of that mean."""
    counts = np.bincount(slices)
    used = counts > 1
    counts = counts[used]
    means = np.bincount(slices, values)[used] / counts
    mean_squares = np.bincount(slices, values**2)[used] / counts
    variances = np.maximum(mean_squares - means**2, 0) * counts / (counts - 1)
    # A slice's own variance is noisy, or zero where the output is tied, so it is averaged with the pooled one.
    weights = counts / ((variances + np.average(variances, weights=counts)) / 2 + 1e-12)
    return counts, means, weights


def _misfit_to_monotone(means: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The means less their best rising or falling fit, whichever is closer."""
    from scipy.optimize import isotonic_regression

    rising = means - isotonic_regression(means, weights=weights, increasing=True).x
    falling = means - isotonic_regression(means, weights=weights, increasing=False).x
    return rising if weights @ rising**2 <= weights @ falling**2 else falling


def slice_means(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The trend of `y` in `x`, for the eye: a row of the means of each, in up to eight slices of `x`."""
    slices = np.array_split(np.argsort(x, kind="stable"), min(8, max(len(x) // 15, 2)))
    return np.array([[x[rows].mean(), y[rows].mean()] for rows in slices]).T
