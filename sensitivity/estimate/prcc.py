"""Partial rank correlation coefficients (Marino, Hogue, Ray & Kirschner 2008)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from .ranks import Ranking
from .ties import is_constant

LEVEL = 0.95
_EXACT_FIT = 1e-9
_PAIRS = 1000
_LEAST_LEFT = 0.1  # of the variance: below this, terms that the influence function leaves out begin to matter
_DEGREE, _MAIN_EFFECT_ROWS = 4, 10_000


class Collinear(ValueError):
    """The ranks of some inputs follow from those of others, or never change."""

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


def least_rows(inputs: int) -> int:
    """The interval needs two degrees of freedom."""
    return inputs + 3


def p_value(prcc: np.ndarray, rows: int, inputs: int) -> np.ndarray:
    """Two-sided, from Student's t with n - 2 - (k - 1) degrees of freedom."""
    freedom = rows - 1 - inputs
    with np.errstate(divide="ignore"):
        return 2 * special.stdtr(freedom, -np.abs(prcc) * np.sqrt(freedom / (1 - np.square(prcc))))


def noise_floor(rows: int, inputs: int) -> float:
    """An input without any effect has a PRCC within ± this, 95 times in 100."""
    freedom = rows - 1 - inputs
    t = special.stdtrit(freedom, (1 + LEVEL) / 2)
    return float(t / np.sqrt(freedom + t * t))


def holm(p: np.ndarray) -> np.ndarray:
    """Holm's (1979) adjustment over the p-values that exist."""
    order = np.argsort(p)[: np.isfinite(p).sum()]
    adjusted = np.full(len(p), np.nan)
    adjusted[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)), 1)
    return adjusted


class RankedInputs:
    """The inputs, ranked and factorised once for any number of outputs. `latin` rows are whole hypercubes."""

    def __init__(self, x: np.ndarray, *, latin: bool = False) -> None:
        self.latin = latin
        self.rows, self.inputs = x.shape
        self.rankings = [Ranking(np.ascontiguousarray(column)) for column in x.T]
        self.scores = np.array([ranking.scores for ranking in self.rankings])
        for ranking, scores in zip(self.rankings, self.scores, strict=True):
            ranking.scores = scores  # one copy, not two
        strengths, directions = np.linalg.eigh(self.scores @ self.scores.T / self.rows)
        if strengths[0] < _EXACT_FIT:
            involved = np.abs(directions[:, strengths < _EXACT_FIT]).max(axis=1) > 1e-4
            raise Collinear(np.flatnonzero(involved).tolist())
        self._precision = directions / strengths @ directions.T
        self.inflation = np.diag(self._precision)
        # Row j turns the scores into input j's residual on the other inputs, with unit variance.
        self._isolating = self._precision / np.sqrt(self.inflation)[:, None]
        self._influence: _Influence | None = None

    def regress(self, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The coefficients of an output's scores on the inputs', and what is left of them."""
        slopes = self._precision @ (self.scores @ scores) / self.rows
        return slopes, scores - slopes @ self.scores

    def residuals(self, y: np.ndarray, column: int) -> tuple[np.ndarray, np.ndarray]:
        """The two rank residuals whose correlation is the PRCC of one input."""
        slopes, rest = self.regress(Ranking(y).scores)
        own = self._precision[column] @ self.scores / self.inflation[column]
        return own, rest + slopes[column] * own

    def prcc(self, y: np.ndarray, *, intervals: bool = True) -> PrccEstimate:
        undefined = np.full(self.inputs, np.nan)
        if is_constant(np.array([y.min(), y.max()])):
            return PrccEstimate(undefined, undefined, undefined, undefined, np.nan)
        ranking = Ranking(y)
        slopes, rest = self.regress(ranking.scores)
        own, left = slopes / np.sqrt(self.inflation), float(np.sqrt(rest @ rest / self.rows))
        if left < _EXACT_FIT:  # some inputs fix the output's rank; for the others that is 0/0
            exact = np.where(np.abs(own) > _EXACT_FIT, np.sign(own), np.nan)
            return PrccEstimate(exact, exact, exact, 0 * np.abs(exact), 1.0)
        prcc, low, high = own / np.hypot(own, left), undefined, undefined
        if intervals:
            self._influence = self._influence or _Influence(self, self._isolating)
            variance = self._influence.variance(ranking, slopes, rest / left, left, prcc)
            freedom = self.rows - self.inputs - 2
            # With few rows the estimated variance is itself noisy, so it is drawn towards Fisher's, which is 1.
            prior = 4 * self.inputs + 10
            variance = (self.rows * variance + prior) / (self.rows + prior)
            half = special.stdtrit(freedom + prior, (1 + LEVEL) / 2) * np.sqrt(variance / freedom)
            # Sample ranks add a noise of their own, which pulls a nearly perfect fit towards zero.
            noise = self._rank_noise(ranking, slopes) / left**2
            ends = np.arcsinh(own / left * np.array([[1], [1 / np.sqrt(max(1 - noise, 0.01))]]))
            low, high = np.tanh([ends.min(axis=0) - half, ends.max(axis=0) + half])
        return PrccEstimate(prcc, low, high, p_value(prcc, self.rows, self.inputs), 1 - left**2)

    def _rank_noise(self, output: Ranking, slopes: np.ndarray) -> float:
        """The variance that this adds to the output's residual, judged from a sample of pairs of rows."""
        return float(np.mean((self._pair_shifts(output) - slopes @ self._input_shifts) ** 2)) / self.rows

    def _pair_shifts(self, ranking: Ranking) -> np.ndarray:
        first, second = ranking.scores[self._pairs]
        return np.asarray(np.sign(first - second) * self.rows / (2 * ranking.spread) - first)

    @cached_property
    def _input_shifts(self) -> np.ndarray:
        return np.array([self._pair_shifts(ranking) for ranking in self.rankings])

    @cached_property
    def _pairs(self) -> np.ndarray:
        first = np.arange(_PAIRS) * max(self.rows // _PAIRS, 1)
        return np.array([first, first + (1 + first // self.rows) * 37 % (self.rows - 1) + 1]) % self.rows


class _Influence:
    """The sampling variance of atanh(PRCC), times n, from each row's influence on it.

    Fisher's formula takes that to be 1, which holds for normal data, and fails for ranks of strong effects and
    for ties. A row acts through its own residuals, and by shifting the rank of every row above it (as for
    Spearman's coefficient: Borkowf 2002). Single precision is ample for a variance, and twice as fast;
    "clip" only spares the check of indices.
    """

    def __init__(self, inputs: RankedInputs, isolating: np.ndarray) -> None:
        self._inputs, self._isolating = inputs, isolating
        self._own = np.array([(row @ inputs.scores).astype(np.float32) for row in isolating])
        self._places = np.empty(self._own.shape, dtype=np.intp)
        for places, ranking in zip(self._places, inputs.rankings, strict=True):
            places[ranking.order] = np.arange(inputs.rows)
        self._spreads = np.array([ranking.spread for ranking in inputs.rankings])
        self._own_shift = np.array([self._below(j, own) for j, own in enumerate(self._own)])
        self._main_effects = _main_effects(inputs) if inputs.latin else None

    def _below(self, column: int, values: np.ndarray) -> np.ndarray:
        ranking = self._inputs.rankings[column]
        return ranking.running(values.take(ranking.order, mode="clip")).take(
            self._places[column], mode="clip"
        )

    def variance(
        self, output: Ranking, slopes: np.ndarray, rest: np.ndarray, left: float, prcc: np.ndarray
    ) -> np.ndarray:
        single = np.float32
        n, a, e = len(rest), self._own, rest.astype(single)
        s = np.sqrt(1 - prcc**2)
        # The output's residual on the other inputs is prcc·a + s·e. These are its weights on each variable.
        on_output = s / left
        on_inputs = prcc[:, None] * self._isolating - np.outer(on_output, slopes)
        through_rest = (self._isolating - prcc[:, None] * on_inputs) / s[:, None] / self._spreads
        shifts = np.array([self._below(j, e) for j in range(len(a))])
        influence = (-through_rest).astype(single) @ shifts
        # An input's residual barely depends on the rank of another input, so only its own rank is counted.
        influence -= (np.diag(on_inputs) / self._spreads).astype(single)[:, None] * self._own_shift
        half = (prcc / 2).astype(single)[:, None]
        influence += a * (s.astype(single)[:, None] * e + half * a) - half * (e * e)
        ordered = a.take(output.order, axis=1, mode="clip") - (prcc / s).astype(single)[:, None] * e.take(
            output.order
        )
        influence = influence.take(output.order, axis=1, mode="clip")
        influence -= (on_output / output.spread).astype(single)[:, None] * output.running(ordered)
        influence -= influence.mean(axis=1, keepdims=True)
        variance = np.einsum("ij,ij->i", influence, influence).astype(float) / n
        if self._main_effects is None:
            return variance
        # A hypercube averages out whatever depends on one input alone (Stein 1987).
        terms, rows = self._main_effects.shape
        places = np.empty(n, dtype=np.intp)
        places[output.order] = np.arange(n)
        some = influence[:, places[:rows]]
        explained = np.square(some @ self._main_effects.T).sum(axis=1) / np.square(some).sum(axis=1)
        return variance * np.clip((1 - explained) * rows / (rows - terms), _LEAST_LEFT, 1)


def _main_effects(inputs: RankedInputs) -> np.ndarray | None:
    """Orthonormal polynomials in each input's rank, over the first rows; None if there are too few to fit them."""
    rows = min(inputs.rows, _MAIN_EFFECT_ROWS)
    if rows < 10 * _DEGREE * inputs.inputs:
        return None
    powers = np.polynomial.legendre.legvander(inputs.scores[:, :rows].T / np.sqrt(3), _DEGREE)[:, :, 1:]
    basis = powers.reshape(rows, -1) - powers.mean(axis=0).ravel()
    strengths, directions = np.linalg.eigh(basis.T @ basis)
    kept = strengths > _EXACT_FIT * rows  # an input with few levels has few polynomials
    return np.asarray((basis @ (directions[:, kept] / np.sqrt(strengths[kept]))).T, dtype=np.float32)
