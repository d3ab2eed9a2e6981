"""Variance-based indices, by SALib's estimators, with intervals from independent replicates of the design.

SALib's bootstrap resamples rows as if they were independent. Sobol points are not, so it overstates the error.
"""

from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np
from scipy import special

from ..design.salib import FAST_HARMONICS
from ..design.space import Design, DesignKind
from .named_arrays import NamedArrays
from .prcc import LEVEL
from .ties import is_constant


def sobol_indices(design: Design, y: np.ndarray) -> NamedArrays:
    """First-order (Saltelli et al. 2010) and total (Jansen 1999) indices. A negative estimate stays as it is."""
    from SALib.analyze.sobol import first_order, total_order

    runs = _SaltelliRuns(design, y)
    matrices = [[runs.a, runs.ab[j], runs.b] for j in range(len(design.factors))]
    return runs.indices("S1", first_order, matrices) | runs.indices("ST", total_order, matrices)


def second_order_indices(design: Design, y: np.ndarray) -> NamedArrays:
    """Second-order indices (Saltelli 2002) of each pair of factors, in the order of itertools.combinations."""
    from SALib.analyze.sobol import second_order

    require_complete(design, y, DesignKind.SOBOL_PAIRS)
    runs = _SaltelliRuns(design, y)
    pairs = combinations(range(len(design.factors)), 2)
    matrices = [[runs.a, runs.ab[j], runs.ab[k], runs.ba[j], runs.b] for j, k in pairs]
    return runs.indices("S2", second_order, matrices)


def efast_indices(design: Design, y: np.ndarray) -> NamedArrays:
    """The extended Fourier amplitude sensitivity test (Saltelli, Tarantola & Chan 1999)."""
    from SALib.analyze.fast import compute_orders

    require_complete(design, y, DesignKind.EFAST)
    factors = len(design.factors)
    curves = standardised(y).reshape(design.replicates, factors, -1)
    points = curves.shape[2]
    frequency = (points - 1) // (2 * FAST_HARMONICS)  # of the factor that a curve is for
    first, total = np.full((2, factors, design.replicates), np.nan)
    if not is_constant(y):
        for replicate, factor in np.ndindex(design.replicates, factors):
            curve = curves[replicate, factor]
            if np.ptp(curve) > 0:
                orders = compute_orders(curve, points, FAST_HARMONICS, frequency)
                first[factor, replicate], total[factor, replicate] = orders
    return _with_interval("S1", first.mean(axis=1), first) | _with_interval("ST", total.mean(axis=1), total)


def require_complete(design: Design, y: np.ndarray, *kinds: DesignKind) -> None:
    """Raise ValueError unless the design is of one of these kinds, and each of its rows has a finite output.

    SALib checks only that the outputs' length divides evenly, and would read any other design as its own.
    """
    if design.kind not in kinds or len(y) != len(design.rows) or not np.isfinite(y).all():
        raise ValueError(f"these are not the complete outputs of a {kinds[0]} design")


def standardised(y: np.ndarray) -> np.ndarray:
    """With mean 0 and sd 1, so that neither an offset nor the unit of an output changes its indices."""
    centred = y - y.mean()
    if not centred.any():
        return centred
    centred /= np.abs(centred).max()  # or the squares might overflow
    sd = centred.std()
    return centred / sd if sd > 0 else centred


def _with_interval(name: str, value: np.ndarray, replicates: np.ndarray) -> NamedArrays:
    """Student's interval, from the spread of `replicates`, which has a column for each."""
    count = replicates.shape[1]
    half = special.stdtrit(count - 1, (1 + LEVEL) / 2) * replicates.std(axis=1, ddof=1) / np.sqrt(count)
    return {name: value, f"{name}_low": value - half, f"{name}_high": value + half}


class _SaltelliRuns:
    """The standardised outputs of each matrix in Saltelli's design, as [point, scramble].

    `a` and `b` are two independent samples. `ab[j]` is A with factor j taken from B, and `ba[j]` the reverse,
    which only a design for pairs has.
    """

    def __init__(self, design: Design, y: np.ndarray) -> None:
        require_complete(design, y, DesignKind.SOBOL, DesignKind.SOBOL_PAIRS)
        factors = len(design.factors)
        # Each point has a block of rows: A, each AB, each BA if there are any, and B.
        block = factors * (2 if design.kind is DesignKind.SOBOL_PAIRS else 1) + 2
        matrices = standardised(y).reshape(design.replicates, -1, block).T.copy()
        self.a, self.b = matrices[0], matrices[-1]
        self.ab, self.ba = matrices[1 : 1 + factors], matrices[1 + factors : -1]
        self._varies = not is_constant(np.concatenate([y[::block], y[block - 1 :: block]]))
        self._variances = np.concatenate([self.a, self.b]).var(axis=0)  # within each scramble

    def indices(
        self, name: str, estimator: Callable[..., np.ndarray], arguments: Sequence[Sequence[np.ndarray]]
    ) -> NamedArrays:
        """An index, with its interval, for each list of matrices that the estimator is to be given."""
        value = np.full(len(arguments), np.nan)
        deviations = np.full((len(arguments), len(self._variances)), np.nan)
        if self._varies:
            for i, matrices in enumerate(arguments):
                value[i] = estimator(*(matrix.ravel() for matrix in matrices))
                # An index is a ratio to the variance, so each scramble counts in proportion to its own.
                deviations[i] = (estimator(*matrices) - value[i]) * self._variances / self._variances.mean()
        return _with_interval(name, value, deviations)
