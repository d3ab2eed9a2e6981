"""Checks of what PRCC assumes, and of where in the parameters something happens."""

import numpy as np
from scipy import special

from .prcc import RankedInputs
from .ranks import Ranking
from .sobol import Columns

_MOST_BINS, _LEAST_IN_BIN = 10, 15


def monotonicity(inputs: RankedInputs, y: np.ndarray) -> Columns:
    """For each input: the share of the output's rank variance that no monotone trend in it can follow.

    The output's ranks, less the other inputs' effects, are averaged in slices of the input and compared with
    the best rising or falling fit. The chi-squared p-value is conservative (Robertson, Wright & Dykstra 1988).
    """
    from scipy.optimize import isotonic_regression

    slopes, rest = inputs.regress(Ranking(y).scores)
    lost, p = np.zeros(inputs.inputs), np.ones(inputs.inputs)
    bins = min(_MOST_BINS, inputs.rows // _LEAST_IN_BIN)
    for j, scores in enumerate(inputs.scores if bins > 2 else []):
        partial = rest + slopes[j] * scores
        slices = ((scores * inputs.rankings[j].spread / inputs.rows + 0.5) * bins).astype(int)
        counts = np.bincount(slices, minlength=bins)
        used = counts > 1
        counts = counts[used]
        means, squares = (np.bincount(slices, power, bins)[used] / counts for power in (partial, partial**2))
        within = np.maximum(squares - means**2, 0) * counts / (counts - 1)
        # A slice's own variance is noisy, or zero where the output is tied; half of it is the common one.
        weights = counts / ((within + np.average(within, weights=counts)) / 2 + 1e-12)
        misfits = [
            means - isotonic_regression(means, weights=weights, increasing=up).x for up in (True, False)
        ]
        misfit = min(misfits, key=lambda gap: weights @ gap**2)
        lost[j] = counts @ misfit**2 / inputs.rows
        p[j] = special.chdtrc(max(len(counts) - 1, 1), weights @ misfit**2)
    return {"lost_share": lost, "p_value": p}


def split(x: np.ndarray, chosen: np.ndarray) -> Columns:
    """How each input differs between the chosen rows and the rest (Spear & Hornberger 1980)."""
    n, count = len(chosen), int(chosen.sum())
    found = []
    for column in x.T:
        order = np.argsort(column)
        ordered, marks = column[order], chosen[order]
        gap = np.cumsum(~marks) / (n - count) - np.cumsum(marks) / count
        gap = gap[np.r_[ordered[1:] != ordered[:-1], True]]
        low, high = column <= ordered[n // 5], column >= ordered[-1 - n // 5]
        distance = gap[np.abs(gap).argmax()]  # positive where the chosen rows lie higher
        found.append(
            [distance, chosen[low].mean(), chosen[high].mean(), ordered[marks][0], ordered[marks][-1]]
        )
    distance, *rest = np.array(found).T
    p = special.kolmogorov(np.abs(distance) * np.sqrt(count * (n - count) / n))
    return {"distance": distance, "p_value": p} | dict(
        zip(("share_low", "share_high", "least", "most"), rest, strict=True)
    )


def importance_order(prcc: np.ndarray) -> np.ndarray:
    """1 for the largest in size; NaN for the undefined."""
    return np.where(np.isnan(prcc), np.nan, np.argsort(-np.abs(prcc), kind="stable").argsort() + 1)


def summary(y: np.ndarray) -> dict[str, np.ndarray]:
    """Along the first axis."""
    if not np.isfinite(y).all():
        return _summary_with_gaps(y)
    low, quarter, median, three_quarters, high = np.quantile(y, [0.025, 0.25, 0.5, 0.75, 0.975], axis=0)
    scale = np.abs(y).max(axis=0)
    shifted = (y - median) / np.where(scale > 0, scale, 1)  # a constant then has an sd of exactly 0
    sd = scale * shifted.std(axis=0, ddof=1) if len(y) > 1 else np.nan * median
    return {
        "mean": median + scale * shifted.mean(axis=0),
        "sd": sd,
        "q2.5": low,
        "median": median,
        "q97.5": high,
        "q25": quarter,
        "q75": three_quarters,
    }


def _summary_with_gaps(y: np.ndarray) -> dict[str, np.ndarray]:
    """Runs made elsewhere may lack some times, which are left out, and may hold Inf, which counts."""
    if y.ndim > 1:
        parts = [_summary_with_gaps(column) for column in y.T]
        return {key: np.array([part[key] for part in parts]) for key in parts[0]}
    y = y[~np.isnan(y)]
    if not len(y):
        return dict.fromkeys(summary(np.zeros(1)), np.array(np.nan))
    finite = y[np.isfinite(y)]
    found = summary(np.clip(y, finite.min(), finite.max()) if len(finite) else np.zeros(1))
    if len(finite) < len(y):
        found |= {"mean": np.array(sum(y[np.isinf(y)].tolist())), "sd": np.array(np.nan)}
        for key, level in {"q2.5": 0.025, "q25": 0.25, "median": 0.5, "q75": 0.75, "q97.5": 0.975}.items():
            for neighbour in (np.quantile(y, level, method="lower"), np.quantile(y, level, method="higher")):
                if np.isinf(neighbour):
                    found[key] = neighbour
    return found


def histogram(y: np.ndarray) -> Columns:
    """On a logarithmic scale if the output is positive, and so skewed that one bin would hide most of it."""
    low, median, high = np.quantile(y, [0, 0.5, 1])
    bins = int(np.clip(2 * len(y) ** (1 / 3), 8, 50))
    logarithmic = bool(low > 0 and high > 30 * median)
    if not (y % 1).any() and high - low < 60:
        edges, logarithmic = np.arange(low - 0.5, high + 1), False
    else:
        edges = (np.geomspace if logarithmic else np.linspace)(low, high, bins + 1)
    edges = np.unique(edges)
    return {
        "low": edges[:-1],
        "high": edges[1:],
        "count": np.histogram(y, edges)[0],
        "log": np.array(logarithmic).repeat(len(edges) - 1),
    }
