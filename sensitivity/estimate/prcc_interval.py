"""The confidence interval of a PRCC. docs/methods.md gives the formula, in the same steps.

Fisher's interval takes the variance of atanh(PRCC), times n, to be 1. That holds for normal data, and fails
for ranks of strong effects and for ties. Here the variance is estimated from each row's influence: a row
acts through its own residuals, and by shifting the rank of every row above it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from .ranks import Ranking

_PAIRS = 1000  # of rows, from which the noise of the ranks is judged
_DEGREE = 4  # of the polynomial that stands for an input's main effect
_MAIN_EFFECT_ROWS = 10_000
_LEAST_KEPT = 0.1  # of the variance: below this, terms that the influence function leaves out begin to matter


@dataclass(frozen=True)
class RankFit:
    """The regression of one output's standardised ranks on those of all the inputs."""

    output: Ranking
    slopes: np.ndarray
    residuals: np.ndarray
    residual_sd: float
    effects: np.ndarray  # the output's slope on each input's own residual, which has unit variance

    @property
    def prcc(self) -> np.ndarray:
        return np.asarray(self.effects / np.hypot(self.effects, self.residual_sd))


class PrccIntervals:
    """The delta method for rank statistics, as Borkowf (2002) applies it to Spearman's coefficient.

    It holds the work that depends on the inputs alone, for any number of outputs. Row j of `isolating` turns
    the inputs' `scores` into input j's residual on the others. `latin` says that the rows are whole hypercubes.

    Influences are in single precision, which is ample for a variance and twice as fast. `take` is given
    mode="clip" only because that spares it checking the indices.
    """

    def __init__(
        self, rankings: Sequence[Ranking], scores: np.ndarray, isolating: np.ndarray, *, latin: bool
    ) -> None:
        self._rankings, self._isolating = rankings, isolating
        self._inputs, self._rows = scores.shape
        self._spreads = np.array([ranking.spread for ranking in rankings])
        self._places = [ranking.places() for ranking in rankings]
        self._input_residuals = np.array([_single(row @ scores) for row in isolating])
        self._input_residuals_below = np.array(
            [self._sum_below(j, residuals) for j, residuals in enumerate(self._input_residuals)]
        )
        self._main_effects = _main_effect_basis(scores) if latin else None
        self._pairs = _pairs_of_rows(self._rows)
        self._input_shifts = np.array([self._rank_shifts(ranking) for ranking in rankings])

    def around(self, fit: RankFit, level: float) -> tuple[np.ndarray, np.ndarray]:
        """The lower and upper end for each input."""
        influence = self._influence(fit)
        variance = np.einsum("ij,ij->i", influence, influence).astype(float) / self._rows
        if self._main_effects is not None:
            variance = variance * _share_kept_by_hypercube(influence, fit.output, self._main_effects)
        # With few rows the estimated variance is itself noisy, so it is drawn towards Fisher's, which is 1.
        prior_rows = 4 * self._inputs + 10
        variance = (self._rows * variance + prior_rows) / (self._rows + prior_rows)
        freedom = self._rows - self._inputs - 2
        half_width = special.stdtrit(freedom + prior_rows, (1 + level) / 2) * np.sqrt(variance / freedom)
        # Sample ranks add a noise of their own, which pulls a nearly perfect fit towards zero. The interval
        # reaches around both the estimate and what it would be without that noise.
        noise_share = self._rank_noise(fit) / fit.residual_sd**2
        correction = 1 / np.sqrt(max(1 - noise_share, 0.01))
        estimate = np.arcsinh(fit.effects / fit.residual_sd)  # this is atanh(PRCC), but accurate near 1
        corrected = np.arcsinh(fit.effects / fit.residual_sd * correction)
        return (
            np.tanh(np.minimum(estimate, corrected) - half_width),
            np.tanh(np.maximum(estimate, corrected) + half_width),
        )

    def _influence(self, fit: RankFit) -> np.ndarray:
        """Each row's influence on atanh(PRCC), centred, as [input, row in the output's rank order].

        The letters are those of the formula. a is the input's residual on the other inputs and e the output's
        on all of them, both of unit variance; then r a + s e is the output's residual on the other inputs.
        """
        output, r = fit.output, fit.prcc
        s = np.sqrt(1 - r**2)
        a, e = self._input_residuals, _single(fit.residuals / fit.residual_sd)
        # r a + s e as a sum of scores: the weight of the output's, and of each input's.
        output_weight = s / fit.residual_sd
        c = r[:, None] * self._isolating - np.outer(output_weight, fit.slopes)
        d = (self._isolating - r[:, None] * c) / s[:, None] / self._spreads

        # Through the inputs' ranks. For a, only the input's own rank counts: it barely depends on the others.
        e_below = np.array([self._sum_below(j, e) for j in range(self._inputs)])
        influence = _single(-d) @ e_below
        influence -= _single(np.diag(c) / self._spreads)[:, None] * self._input_residuals_below

        # Through the row's own residuals.
        half_r = _single(r / 2)[:, None]
        influence += a * (_single(s)[:, None] * e + half_r * a) - half_r * (e * e)

        # Through the output's ranks.
        ordered = a.take(output.order, axis=1, mode="clip") - _single(r / s)[:, None] * e.take(output.order)
        influence = influence.take(output.order, axis=1, mode="clip")
        influence -= _single(output_weight / output.spread)[:, None] * output.running_sum(ordered)

        influence -= influence.mean(axis=1, keepdims=True)
        return np.asarray(influence)

    def _sum_below(self, column: int, values: np.ndarray) -> np.ndarray:
        """For each row, the sum of `values` over the rows up to it in the rank order of one input."""
        ranking = self._rankings[column]
        sums = ranking.running_sum(values.take(ranking.order, mode="clip"))
        return sums.take(self._places[column], mode="clip")

    def _rank_noise(self, fit: RankFit) -> float:
        """The variance that ranking a finite sample adds to the output's residual."""
        shifts = self._rank_shifts(fit.output) - fit.slopes @ self._input_shifts
        return float(np.mean(shifts**2)) / self._rows

    def _rank_shifts(self, ranking: Ranking) -> np.ndarray:
        """For each pair of rows, how far the second moves the score of the first, times n."""
        first, second = ranking.scores[self._pairs]
        return np.asarray(np.sign(first - second) * self._rows / (2 * ranking.spread) - first)


def _single(values: np.ndarray) -> np.ndarray:
    return values.astype(np.float32)


def _pairs_of_rows(rows: int) -> np.ndarray:
    """Pairs of different rows from all over the sample. They are fixed, so that a PRCC needs no seed."""
    first = np.arange(_PAIRS) * max(rows // _PAIRS, 1)
    lap = 1 + first // rows  # a small sample is gone through several times, with other partners each time
    second = first + 1 + (37 * lap) % (rows - 1)
    return np.array([first, second]) % rows


def _main_effect_basis(scores: np.ndarray) -> np.ndarray | None:
    """Orthonormal polynomials in each input's rank, over the first rows; None if there are too few rows."""
    inputs, rows = scores.shape[0], min(scores.shape[1], _MAIN_EFFECT_ROWS)
    if rows < 10 * _DEGREE * inputs:
        return None
    powers = np.polynomial.legendre.legvander(scores[:, :rows].T / np.sqrt(3), _DEGREE)[:, :, 1:]
    basis = powers.reshape(rows, -1) - powers.mean(axis=0).ravel()
    eigenvalues, eigenvectors = np.linalg.eigh(basis.T @ basis)
    kept = eigenvalues > 1e-9 * rows  # an input with few levels has few polynomials
    return np.asarray((basis @ (eigenvectors[:, kept] / np.sqrt(eigenvalues[kept]))).T, dtype=np.float32)


def _share_kept_by_hypercube(influence: np.ndarray, output: Ranking, basis: np.ndarray) -> np.ndarray:
    """A Latin hypercube averages out whatever depends on one input alone (Stein 1987)."""
    terms, rows = basis.shape
    first_rows = influence[:, output.places()[:rows]]
    explained = np.square(first_rows @ basis.T).sum(axis=1) / np.square(first_rows).sum(axis=1)
    return np.asarray(np.clip((1 - explained) * rows / (rows - terms), _LEAST_KEPT, 1))
