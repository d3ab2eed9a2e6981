"""The PRCCs of a series, at each of its times."""

from contextlib import suppress

import numpy as np

from .prcc import Collinear, PrccEstimate, RankedInputs, least_rows


def prcc_at_each_time(series: np.ndarray, x: np.ndarray, ranked: RankedInputs) -> list[PrccEstimate]:
    """`series` has a column for each time, and `ranked` holds the ranks of `x`. A missing value drops its row there."""
    return [_at_one_time(np.ascontiguousarray(column), x, ranked) for column in series.T]


def _at_one_time(y: np.ndarray, x: np.ndarray, ranked: RankedInputs) -> PrccEstimate:
    known = ~np.isnan(y)
    if known.all():
        return ranked.prcc(y)
    if known.sum() >= least_rows(x.shape[1]):
        with suppress(Collinear):
            return RankedInputs(x[known]).prcc(y[known])
    undefined = np.full(x.shape[1], np.nan)
    return PrccEstimate(undefined, undefined, undefined, undefined, np.nan)
