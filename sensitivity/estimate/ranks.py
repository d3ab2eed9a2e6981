"""Ranks, with ties given their average, and the statistics that need nothing more."""

import numpy as np


class Ranking:
    """One variable's ranks.

    `order` sorts the rows. `scores` are the ranks, centred and divided by their standard deviation, `spread`.
    """

    def __init__(self, values: np.ndarray) -> None:
        rows = len(values)
        self.order = np.argsort(values)
        ordered = values[self.order]
        changes = ordered[1:] != ordered[:-1]
        self._tie_edges: np.ndarray | None = None  # where each run of equal values starts, and the last ends
        if changes.all():
            centred = np.arange(rows) - (rows - 1) / 2
        else:
            edges = self._tie_edges = np.flatnonzero(np.concatenate([[True], changes, [True]]))
            centred = np.repeat((edges[:-1] + edges[1:] - rows) / 2, np.diff(edges))
        self.spread = float(np.sqrt(centred @ centred / rows))
        self.scores = np.empty(rows)
        self.scores[self.order] = centred / self.spread if self.spread > 0 else centred

    def places(self) -> np.ndarray:
        """Where each row stands in `order`."""
        places = np.empty(len(self.order), dtype=np.intp)
        places[self.order] = np.arange(len(self.order))
        return places

    def running_sum(self, ordered: np.ndarray) -> np.ndarray:
        """The cumulative sum, along the last axis, of values that are given in rank order.

        If the variable has ties, each row gets the sum over the lower rows and half that over its equals.
        """
        sums = np.cumsum(ordered, axis=-1)
        if self._tie_edges is None:
            return sums
        after = sums[..., self._tie_edges[1:] - 1]
        before = np.concatenate([np.zeros_like(after[..., :1]), after[..., :-1]], axis=-1)
        return np.repeat((after + before) / 2, np.diff(self._tie_edges), axis=-1)


def rank_correlations(columns: np.ndarray) -> np.ndarray:
    """Spearman's correlation of each pair of columns. It is 0 where a column is constant."""
    from scipy import stats

    # Not stats.spearmanr, which gives one NaN in place of the matrix if the first or second column is constant.
    with np.errstate(invalid="ignore"):
        correlations = np.corrcoef(stats.rankdata(columns, axis=0), rowvar=False)
    return np.nan_to_num(np.atleast_2d(correlations))


def importance_order(indices: np.ndarray) -> np.ndarray:
    """Each index's place: 1 for the largest in size, and NaN for one that is undefined."""
    places = np.argsort(-np.abs(indices), kind="stable").argsort() + 1
    return np.where(np.isnan(indices), np.nan, places)
