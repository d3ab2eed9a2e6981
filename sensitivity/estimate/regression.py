"""Least squares on standardised variables, or on their ranks, with intervals by the delta method.

A coefficient's variance is that of each row's influence on it. That needs neither normal residuals nor equal
variances, and it allows for the standard deviations, and the ranks, being estimated from the same rows.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from .prcc import LEVEL, inverse_correlations
from .ranks import Ranking
from .sobol import standardised
from .ties import is_constant


@dataclass(frozen=True)
class Regression:
    """One entry for each input. All is NaN if the output is constant or, on values, infinite anywhere."""

    coefficients: np.ndarray
    low: np.ndarray
    high: np.ndarray
    r2: float

    @classmethod
    def undefined(cls, inputs: int) -> "Regression":
        missing = np.full(inputs, np.nan)
        return cls(missing, missing, missing, np.nan)


def regress_values(x: np.ndarray, y: np.ndarray) -> Regression:
    """`x` has a column for each input. Raises Collinear if one is constant, or a linear function of others."""
    if not np.isfinite(y).all() or is_constant(y):
        return Regression.undefined(x.shape[1])
    fit = _Fit(np.array([standardised(column) for column in x.T]), standardised(y))
    return fit.with_intervals(fit.influence())


def regress_ranks(x: np.ndarray, y: np.ndarray) -> Regression:
    """The same on ranks, with ties given their average."""
    if is_constant(y):
        return Regression.undefined(x.shape[1])
    inputs, output = [Ranking(np.ascontiguousarray(column)) for column in x.T], Ranking(y)
    fit = _Fit(np.array([ranking.scores for ranking in inputs]), output.scores)
    influence = fit.influence() + _through_ranks(output, fit.slopes_in_output())
    for column, ranking in enumerate(inputs):
        influence += _through_ranks(ranking, fit.slopes_in_input(column))
    return fit.with_intervals(influence)


def _through_ranks(ranking: Ranking, slopes: np.ndarray) -> np.ndarray:
    """The influence that each row has by raising the rank of every row above it. The `slopes` sum to zero."""
    return -ranking.running_sum(slopes[:, ranking.order])[:, ranking.places()] / ranking.spread


class _Fit:
    """`x` has a row for each input. Each variable has a mean of 0 and a variance of 1.

    An influence or a slope has a row for each coefficient and a column for each sample, and is scaled by their count.
    """

    def __init__(self, x: np.ndarray, y: np.ndarray) -> None:
        self.x, self.y, self.rows = x, y, len(y)
        self.precision = inverse_correlations(x)
        self.weights = self.precision @ x  # each coefficient is the mean of its row of these, times y
        self.coefficients = self.weights @ y / self.rows
        self.residuals = y - self.coefficients @ x

    def influence(self) -> np.ndarray:
        """Through a row's residual, corrected for its leverage, and through the standard deviations."""
        leverage = (1 + (self.weights * self.x).sum(axis=0)) / self.rows
        residuals = self.residuals / np.maximum(1 - leverage, 1 / self.rows)
        return self.weights * residuals + self.coefficients[:, None] * (self.x**2 - self.y**2) / 2

    def slopes_in_output(self) -> np.ndarray:
        """The derivative of each coefficient in each value of the output."""
        return self.weights - np.outer(self.coefficients, self.y)

    def slopes_in_input(self, column: int) -> np.ndarray:
        """The derivative of each coefficient in each value of one input."""
        slopes = np.outer(self.precision[column], self.residuals) - self.weights * self.coefficients[column]
        slopes[column] += self.coefficients[column] * self.x[column]
        return slopes

    def with_intervals(self, influence: np.ndarray) -> Regression:
        freedom = self.rows - len(self.x) - 1
        half = special.stdtrit(freedom, (1 + LEVEL) / 2) * influence.std(axis=1, ddof=1) / np.sqrt(self.rows)
        r2 = 1 - float(self.residuals @ self.residuals) / self.rows
        return Regression(self.coefficients, self.coefficients - half, self.coefficients + half, r2)
