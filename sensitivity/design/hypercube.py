"""Latin hypercubes (McKay, Beckman & Conover 1979), with rank correlations and constraints."""

from collections import Counter
from collections.abc import Callable, Mapping

import numpy as np

from ..errors import InputError
from .space import Design, DesignKind, Space

MAX_SPACE_FILLING = 2000  # the optimisation takes time in proportion to the square of the rows
_LEAST_SHARE = 1e-3  # of the rows: constraints that fewer meet are taken to be impossible
_TRIAL_ROWS = 20_000  # that are drawn before that is decided

Constraints = Callable[[np.ndarray], Mapping[str, np.ndarray]]  # for each constraint, the rows that meet it


class Impossible(InputError):
    """Almost no row meets the constraints. `constraint` is the one that is broken most often."""

    def __init__(self, constraint: str, cause: str) -> None:
        super().__init__(cause, "Check its direction, or move the ranges so that more rows meet it.")
        self.constraint = constraint


def latin_hypercube(
    space: Space, count: int, rng: np.random.Generator, *, space_filling: bool = False
) -> Design:
    """`count` rows, with one in each of as many equally likely slices of every parameter."""
    return Design(DesignKind.LATIN_HYPERCUBE, space.scale(_unit_hypercube(space, count, rng, space_filling)))


def _unit_hypercube(space: Space, count: int, rng: np.random.Generator, space_filling: bool) -> np.ndarray:
    from scipy.stats import qmc

    optimise = space_filling and len(space.names) > 1 and 2 < count <= MAX_SPACE_FILLING
    engine = qmc.LatinHypercube(len(space.names), optimization="random-cd" if optimise else None, rng=rng)
    unit = engine.random(count)
    if space.correlations and count > 1:
        unit = iman_conover(unit, space.correlation_matrix())
    return unit


def iman_conover(unit: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Reorder each column so that the rank correlations approach `target` (Iman & Conover 1982)."""
    from scipy.special import ndtri

    scores = ndtri((_ranks(unit) + 1) / (len(unit) + 1))
    wanted = 2 * np.sin(np.pi / 6 * target)  # the correlation of normal scores that has this rank correlation
    if np.linalg.eigvalsh(wanted)[0] < 1e-9:  # no normal scores have all those correlations at once
        wanted = target
    present = np.corrcoef(scores, rowvar=False)
    if (
        np.linalg.eigvalsh(present)[0] > 1e-9
    ):  # remove the correlations that arose by chance, if there are rows enough
        scores = np.linalg.solve(np.linalg.cholesky(present), scores.T).T
    ranks = _ranks(scores @ np.linalg.cholesky(wanted).T)
    return np.take_along_axis(np.sort(unit, axis=0), ranks, axis=0)


def _ranks(columns: np.ndarray) -> np.ndarray:
    """Within each column, from 0."""
    return columns.argsort(axis=0).argsort(axis=0)


class Tally:
    """Counts the rows that constraints turn away, and gives up when nearly all are."""

    def __init__(self) -> None:
        self.drawn = self.kept = 0
        self.broken: Counter[str] = Counter()

    @property
    def kept_share(self) -> float:
        return self.kept / self.drawn if self.drawn else 1.0

    def sift(self, met: Mapping[str, np.ndarray], rows: int) -> np.ndarray:
        """Count these rows, and say which of them meet every constraint. May raise Impossible."""
        keep = meets_all(met, rows)
        self.drawn += rows
        self.kept += int(keep.sum())
        self.broken.update({name: int((~column).sum()) for name, column in met.items()})
        if self.drawn >= _TRIAL_ROWS and self.kept_share < _LEAST_SHARE:
            name, count = self.broken.most_common(1)[0]
            others = "" if count > (1 - _LEAST_SHARE) * self.drawn else ", together with the others,"
            raise Impossible(name, f'"{name}"{others} holds in {self.kept} of {self.drawn:,} rows drawn.')
        return keep

    def next_size(self, missing: int) -> int:
        """How many rows to draw in the hope of `missing` more."""
        if self.kept == self.drawn:
            return missing
        with_margin = 1.1 * missing * self.drawn / max(self.kept, 1)
        return int(np.clip(with_margin, 50, max(missing, _TRIAL_ROWS)))


def meets_all(met: Mapping[str, np.ndarray], rows: int) -> np.ndarray:
    """For each row, whether it meets every constraint. Without any, all rows do."""
    return np.all([np.ones(rows, dtype=bool), *met.values()], axis=0)


class Sampler:
    """Draws hypercubes until enough rows meet the constraints."""

    def __init__(
        self, space: Space, constraints: Constraints, rng: np.random.Generator, space_filling: bool = False
    ) -> None:
        self._space = space
        self._constraints = constraints
        self._rng = rng
        self._space_filling = space_filling
        self.tally = Tally()

    def draw(self, count: int, *, as_quantiles: bool = False) -> np.ndarray:
        """`as_quantiles` gives the same rows in the unit cube."""
        parts = []
        while count > 0:
            size = self.tally.next_size(count)
            unit = _unit_hypercube(self._space, size, self._rng, self._space_filling)
            values = self._space.scale(unit.copy() if as_quantiles else unit)
            keep = self.tally.sift(self._constraints(values), size)
            rows = unit if as_quantiles else values
            if not keep.all():  # a large sample is not copied without need
                rows = rows[keep]
            parts.append(rows[:count])
            count -= len(parts[-1])
        return parts[0] if len(parts) == 1 else np.concatenate(parts)
