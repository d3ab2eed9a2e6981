"""Average ranks, and the order behind them."""

import numpy as np


class Ranking:
    """One variable's ranks, centred and scaled to unit variance as `scores`."""

    def __init__(self, values: np.ndarray) -> None:
        n = len(values)
        self.order = np.argsort(values)
        ordered = values[self.order]
        changes = ordered[1:] != ordered[:-1]
        self.edges = (
            None if changes.all() else np.flatnonzero(np.r_[True, changes, True])
        )  # of the runs of ties
        if self.edges is None:
            ranks = np.arange(n) - (n - 1) / 2
        else:
            ranks = np.repeat((self.edges[:-1] + self.edges[1:] - n) / 2, np.diff(self.edges))
        self.spread = float(np.sqrt(ranks @ ranks / n))
        self.scores = np.empty(n)
        self.scores[self.order] = ranks / (self.spread or 1)

    def running(self, ordered: np.ndarray) -> np.ndarray:
        """Along the last axis, given in rank order: the sum of what ranks lower, with ties counting half."""
        sums = np.cumsum(ordered, axis=-1)
        if self.edges is None:
            return sums
        ends = sums[..., self.edges[1:] - 1]
        middles = (ends + np.concatenate([np.zeros_like(ends[..., :1]), ends[..., :-1]], axis=-1)) / 2
        return np.repeat(middles, np.diff(self.edges), axis=-1)


def rank_correlations(columns: np.ndarray) -> np.ndarray:
    scores = np.array([Ranking(column).scores for column in columns.T])
    return scores @ scores.T / len(columns)


def importance_order(indices: np.ndarray) -> np.ndarray:
    """Each index's place: 1 for the largest in size, and NaN for one that is undefined."""
    places = np.argsort(-np.abs(indices), kind="stable").argsort() + 1
    return np.where(np.isnan(indices), np.nan, places)
