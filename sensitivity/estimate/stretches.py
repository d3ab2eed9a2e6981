"""Where along one input some of the rows are concentrated."""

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
    """The stretches of x where the chosen rows are commoner than overall, and the evidence for them.

    They are found by binary segmentation (Scott & Knott 1974). The evidence is twice the log-likelihood ratio
    against one share throughout. `tries` is the number of inputs that are searched, and makes the test stricter.
    """
    order = np.argsort(x)
    x, chosen = x[order], chosen[order]
    places = np.flatnonzero(np.concatenate([[True], x[1:] != x[:-1], [True]]))  # a cut never parts ties
    chosen_before = np.concatenate([[0], np.cumsum(chosen)])[places]
    cuts = _all_cuts(places, chosen_before, penalty=2 * np.log(len(x) * tries) + 8)
    edges = places[cuts]
    sizes, hits = np.diff(edges), np.diff(chosen_before[cuts])
    is_dense = hits * len(x) > hits.sum() * sizes
    found = []
    for dense, neighbours in groupby(range(len(sizes)), key=lambda segment: is_dense[segment]):
        if dense:
            segments = list(neighbours)
            begin, end = edges[segments[0]], edges[segments[-1] + 1]
            values = x[begin:end][chosen[begin:end]]
            found.append(Stretch(float(values[0]), float(values[-1]), bool(begin == 0), bool(end == len(x))))
    return found, float(_likelihood(sizes, hits).sum() - _likelihood(sizes.sum(), hits.sum()))


def _likelihood(sizes: np.ndarray, hits: np.ndarray) -> np.ndarray:
    """Twice the log-likelihood of rows that share one chance of being chosen."""
    return np.asarray(2 * (xlogy(hits, hits) + xlogy(sizes - hits, sizes - hits) - xlogy(sizes, sizes)))


def _all_cuts(places: np.ndarray, chosen_before: np.ndarray, penalty: float) -> list[int]:
    """Indices of `places`, both ends among them. Each segment is cut again while that gains `penalty` a cut."""
    cuts, pending = {0, len(places) - 1}, [(0, len(places) - 1)]
    while pending:
        first, last = pending.pop()
        segment = slice(first, last + 1)
        inner = [first + cut for cut in _best_cuts(places[segment], chosen_before[segment], penalty)]
        if inner:
            cuts.update(inner)
            pending.extend(pairwise([first, *inner, last]))
    return sorted(cuts)


def _best_cuts(places: np.ndarray, chosen_before: np.ndarray, penalty: float) -> list[int]:
    """No cut, or one, or two around a band in the middle, which no single cut would show well."""
    if len(places) < 3:
        return []
    sizes, hits = places - places[0], chosen_before - chosen_before[0]
    single = [int(np.argmax(_likelihood(sizes, hits) + _likelihood(sizes[-1] - sizes, hits[-1] - hits)))]
    excess = hits - sizes * hits[-1] / sizes[-1]
    band = sorted([int(excess.argmin()), int(excess.argmax())])

    def score(cuts: list[int]) -> float:
        edges = [0, *cuts, -1]
        return float(_likelihood(np.diff(sizes[edges]), np.diff(hits[edges])).sum()) - penalty * len(cuts)

    return max([[], single, band], key=score)
