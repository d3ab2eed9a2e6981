"""Variance-based indices, by SALib's estimators, with intervals from independent replicates of the design.

SALib's bootstrap resamples rows as if they were independent. Sobol points are not, so it overstates the error.
"""

from collections.abc import Callable
from itertools import combinations

import numpy as np
from scipy import special

from ..design.salib import FAST_HARMONICS
from ..design.space import Design, DesignKind
from .named_arrays import NamedArrays
from .prcc import LEVEL
from .ties import is_constant


def require(design: Design, y: np.ndarray, *kinds: DesignKind) -> None:
    """SALib checks only that the outputs' length divides evenly, and would read any other design as its own."""
    if design.kind not in kinds or len(y) != len(design.rows) or not np.isfinite(y).all():
        raise ValueError(f"these are not the complete outputs of a {kinds[0]} design")


def standardised(y: np.ndarray) -> np.ndarray:
    """So that neither an offset nor the unit of an output changes its indices."""
    centred = y - y.mean()
    centred /= np.abs(centred).max() or 1
    return centred / (centred.std() or 1)


def _with_interval(name: str, value: np.ndarray, deviations: np.ndarray) -> NamedArrays:
    """`deviations` has a column for each replicate."""
    count = deviations.shape[1]
    half = special.stdtrit(count - 1, (1 + LEVEL) / 2) * deviations.std(axis=1, ddof=1) / np.sqrt(count)
    return {name: value, f"{name}_low": value - half, f"{name}_high": value + half}


class _Runs:
    """Outputs as [position in Saltelli's block, point, scramble]."""

    def __init__(self, design: Design, y: np.ndarray) -> None:
        require(design, y, DesignKind.SOBOL, DesignKind.SOBOL_PAIRS)
        self.factors = len(design.factors)
        block = self.factors * (2 if design.kind is DesignKind.SOBOL_PAIRS else 1) + 2
        base = np.r_[y[::block], y[block - 1 :: block]]
        self.varies = not is_constant(base)
        self.blocks = standardised(y).reshape(design.replicates, -1, block).T.copy()
        self.variances = np.r_[self.blocks[0], self.blocks[-1]].var(axis=0)

    def index(
        self, name: str, estimator: Callable[..., np.ndarray], middles: list[tuple[int, ...]]
    ) -> NamedArrays:
        value = np.full(len(middles), np.nan)
        deviations = np.full((len(middles), len(self.variances)), np.nan)
        for i, middle in enumerate(middles if self.varies else []):
            parts = [self.blocks[position] for position in (0, *middle, -1)]
            value[i] = estimator(*(part.ravel() for part in parts))
            deviations[i] = (estimator(*parts) - value[i]) * self.variances / self.variances.mean()
        return _with_interval(name, value, deviations)


def sobol_indices(design: Design, y: np.ndarray) -> NamedArrays:
    """First-order (Saltelli et al. 2010) and total (Jansen 1999) indices. A negative estimate stays as it is."""
    from SALib.analyze.sobol import first_order, total_order

    runs = _Runs(design, y)
    each: list[tuple[int, ...]] = [(1 + j,) for j in range(runs.factors)]
    return runs.index("S1", first_order, each) | runs.index("ST", total_order, each)


def second_order_indices(design: Design, y: np.ndarray) -> NamedArrays:
    """For each pair of factors, in the order of itertools.combinations (Saltelli 2002)."""
    from SALib.analyze.sobol import second_order

    require(design, y, DesignKind.SOBOL_PAIRS)
    runs = _Runs(design, y)
    return runs.index(
        "S2",
        second_order,
        [(1 + j, 1 + k, 1 + runs.factors + j) for j, k in combinations(range(runs.factors), 2)],
    )


def efast_indices(design: Design, y: np.ndarray) -> NamedArrays:
    """The extended Fourier amplitude sensitivity test (Saltelli, Tarantola & Chan 1999)."""
    from SALib.analyze.fast import compute_orders

    require(design, y, DesignKind.EFAST)
    curves = standardised(y).reshape(design.replicates, len(design.factors), -1)
    points = curves.shape[2]
    orders = np.full((2, len(design.factors), design.replicates), np.nan)
    for replicate, factor in np.ndindex(0 if is_constant(y) else design.replicates, len(design.factors)):
        if np.ptp(curve := curves[replicate, factor]):
            orders[:, factor, replicate] = compute_orders(
                curve, points, FAST_HARMONICS, (points - 1) // (2 * FAST_HARMONICS)
            )
    return _with_interval("S1", orders[0].mean(axis=1), orders[0]) | _with_interval(
        "ST", orders[1].mean(axis=1), orders[1]
    )
