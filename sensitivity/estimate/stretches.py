"""Where along one input some of the rows are concentrated, by binary segmentation of their share."""

from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np
from scipy.special import xlogy


@dataclass(frozen=True)
class Stretch:
    """The least and greatest value among its chosen rows, and whether it reaches either end of the input."""

    least: float
    most: float
    at_low_end: bool
    at_high_end: bool


def stretches(x: np.ndarray, chosen: np.ndarray, tries: int = 1) -> tuple[list[Stretch], float]:
    """Where the chosen rows are commoner than overall, and the evidence for that (twice the log-likelihood ratio).

    `tries` is the number of inputs that are searched, and makes the test stricter.
    """
    order = np.argsort(x)
    x, chosen = x[order], chosen[order]
    places = np.flatnonzero(np.r_[True, x[1:] != x[:-1], True])  # where a cut can go: never among ties
    counts = np.r_[0, np.cumsum(chosen)][places]
    penalty = 2 * np.log(len(x) * tries) + 8
    cuts, pending = {0, len(places) - 1}, [(0, len(places) - 1)]
    while pending:
        first, last = pending.pop()
        inner = [
            first + cut for cut in _best_cuts(places[first : last + 1], counts[first : last + 1], penalty)
        ]
        cuts.update(inner)
        if inner:
            pending += pairwise([first, *inner, last])
    edges, sums = places[sorted(cuts)], counts[sorted(cuts)]
    sizes, hits = np.diff(edges), np.diff(sums)
    found = []
    for is_common, run in groupby(range(len(sizes)), lambda i: hits[i] * len(x) > sums[-1] * sizes[i]):
        if is_common:
            parts = list(run)
            begin, end = edges[parts[0]], edges[parts[-1] + 1]
            values = x[begin:end][chosen[begin:end]]
            found.append(Stretch(float(values[0]), float(values[-1]), bool(begin == 0), bool(end == len(x))))
    return found, float(_fit(sizes, hits).sum() - _fit(sizes.sum(), hits.sum()))


def _fit(sizes: np.ndarray, hits: np.ndarray) -> np.ndarray:
    """Twice the log-likelihood of rows that share one chance of being chosen."""
    return np.asarray(2 * (xlogy(hits, hits) + xlogy(sizes - hits, sizes - hits) - xlogy(sizes, sizes)))


def _best_cuts(places: np.ndarray, counts: np.ndarray, penalty: float) -> list[int]:
    """None, one, or two around a band in the middle, which no single cut would show well."""
    if len(places) < 3:
        return []
    sizes, hits = places - places[0], counts - counts[0]
    single = int(np.argmax(_fit(sizes, hits) + _fit(sizes[-1] - sizes, hits[-1] - hits)))
    excess = hits - sizes * hits[-1] / sizes[-1]

    def score(cuts: list[int]) -> float:
        edges = [0, *cuts, -1]
        return float(_fit(np.diff(sizes[edges]), np.diff(hits[edges])).sum()) - penalty * len(cuts)

    return max([[], [single], sorted([int(excess.argmin()), int(excess.argmax())])], key=score)
