"""Partial rank correlation coefficients (Marino, Hogue, Ray & Kirschner 2008)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from .prcc_interval import PrccIntervals, RankFit
from .ranks import Ranking
from .ties import is_constant

LEVEL = 0.95  # of every confidence interval
_EXACT_FIT = 1e-9
_SINGULAR = 1e-9  # the least eigenvalue of the inputs' correlations that can be told from rounding


class Collinear(ValueError):
    """Some inputs, or their ranks, follow from others or never change."""

    def __init__(self, columns: list[int]) -> None:
        super().__init__(columns)
        self.columns = columns


@dataclass(frozen=True)
class PrccEstimate:
    """One entry for each input; NaN where the coefficient is undefined."""

    prcc: np.ndarray
    ci_low: np.ndarray
    ci_high: np.ndarray
    p_value: np.ndarray
    explained: float  # the share of the output's rank variance that a monotone, additive fit accounts for


def inverse_correlations(scores: np.ndarray) -> np.ndarray:
    """The inverse of the correlation matrix of standardised inputs, one in each row. Raises Collinear if it has none."""
    eigenvalues, eigenvectors = np.linalg.eigh(scores @ scores.T / scores.shape[1])
    if eigenvalues[0] < _SINGULAR:
        involved = np.abs(eigenvectors[:, eigenvalues < _SINGULAR]).max(axis=1) > 1e-4
        raise Collinear(np.flatnonzero(involved).tolist())
    return eigenvectors / eigenvalues @ eigenvectors.T


def least_rows(inputs: int) -> int:
    """The fewest rows that give a PRCC an interval, which has n - k - 2 degrees of freedom."""
    return inputs + 3


def p_value(prcc: np.ndarray, rows: int, inputs: int) -> np.ndarray:
    """Two-sided, from Student's t with n - 2 - (k - 1) degrees of freedom (Marino et al. 2008)."""
    freedom = rows - 1 - inputs
    with np.errstate(divide="ignore"):
        return 2 * special.stdtr(freedom, -np.abs(prcc) * np.sqrt(freedom / (1 - np.square(prcc))))


def noise_floor(rows: int, inputs: int) -> float:
    """An input without any effect has a PRCC within ± this, 95 times in 100."""
    freedom = rows - 1 - inputs
    t = special.stdtrit(freedom, (1 + LEVEL) / 2)
    return float(t / np.sqrt(freedom + t * t))


def holm(p: np.ndarray) -> np.ndarray:
    """Holm's (1979) adjustment for multiple tests, over the p-values that are not NaN."""
    count = int(np.isfinite(p).sum())
    order = np.argsort(p)[:count]  # NaN sorts last
    adjusted = np.full(len(p), np.nan)
    adjusted[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(count, 0, -1)), 1)
    return adjusted


class RankedInputs:
    """The inputs, ranked and factorised once for any number of outputs.

    `x` has a column for each input. `latin` says that its rows are whole Latin hypercubes, which narrows the
    intervals. Raises Collinear if the inputs' effects cannot be told apart.
    """

    def __init__(self, x: np.ndarray, *, latin: bool = False) -> None:
        self.latin = latin
        self.rows, self.inputs = x.shape
        self.rankings = [Ranking(np.ascontiguousarray(column)) for column in x.T]
        self.scores = np.array([ranking.scores for ranking in self.rankings])
        for ranking, scores in zip(self.rankings, self.scores, strict=True):
            ranking.scores = scores  # a view, so that a large sample is not held twice
        self._precision = inverse_correlations(self.scores)
        self.inflation = np.diag(self._precision)  # each input's variance inflation factor

    def regress(self, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The slopes of an output's scores on the inputs' scores, and the residuals."""
        slopes = self._precision @ (self.scores @ scores) / self.rows
        return slopes, scores - slopes @ self.scores

    def residuals(self, y: np.ndarray, column: int) -> tuple[np.ndarray, np.ndarray]:
        """The rank residuals of one input and of the output on the other inputs. Their correlation is the PRCC."""
        slopes, residuals = self.regress(Ranking(y).scores)
        of_input = self._precision[column] @ self.scores / self.inflation[column]
        return of_input, residuals + slopes[column] * of_input

    def prcc(self, y: np.ndarray, *, intervals: bool = True) -> PrccEstimate:
        """Of one output with each input. The intervals take most of the time, and are NaN if not asked for."""
        undefined = np.full(self.inputs, np.nan)
        if is_constant(np.array([y.min(), y.max()])):
            return PrccEstimate(undefined, undefined, undefined, undefined, np.nan)
        fit = self._fit(y)
        if fit.residual_sd < _EXACT_FIT:
            # Some inputs fix the output's rank. Their PRCC is ±1, and that of the others is 0/0.
            matters = np.abs(fit.effects) > _EXACT_FIT
            signs = np.where(matters, np.sign(fit.effects), np.nan)
            return PrccEstimate(signs, signs, signs, np.where(matters, 0.0, np.nan), 1.0)
        low, high = self._intervals.around(fit, LEVEL) if intervals else (undefined, undefined)
        p = p_value(fit.prcc, self.rows, self.inputs)
        return PrccEstimate(fit.prcc, low, high, p, 1 - fit.residual_sd**2)

    def _fit(self, y: np.ndarray) -> RankFit:
        output = Ranking(y)
        slopes, residuals = self.regress(output.scores)
        residual_sd = float(np.sqrt(residuals @ residuals / self.rows))
        return RankFit(output, slopes, residuals, residual_sd, slopes / np.sqrt(self.inflation))

    @cached_property
    def _intervals(self) -> PrccIntervals:
        # Row j turns the scores into input j's residual on the other inputs, with unit variance.
        isolating = self._precision / np.sqrt(self.inflation)[:, None]
        return PrccIntervals(self.rankings, self.scores, isolating, latin=self.latin)
