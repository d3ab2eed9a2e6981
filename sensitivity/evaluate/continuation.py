"""A branch of endemic equilibria as one parameter varies, followed to its first turning point.

The method is pseudo-arclength continuation (Keller 1977), in logarithms, for all rows at once. The search for
equilibria follows branches too, but scales all new infections alike, and so turns elsewhere.
"""

from dataclasses import dataclass

import numpy as np

from ..model.calculus import tangent
from ..model.expression import ONE, symbol, tabulate
from .batch import Values, take
from .steady import SteadyStateSystem

_NEGLIGIBLE = 1e-7  # of the largest infected state: smaller states are measured against this
_CONVERGED, _MOST_CORRECTIONS = 1e-7, 8  # Newton's method then has twice as many digits
_LONGEST_STEP, _SHORTEST_STEP, _MOST_STEPS = 1.5, 1e-6, 300
_FURTHEST = 25  # in the logarithm of the parameter; a branch that gets there does not turn


@dataclass(frozen=True)
class Points:
    """One point on each row's branch, in the rows that are `ok`. The columns are the free states, and then the parameter."""

    place: np.ndarray
    heading: np.ndarray  # the relative rate of each along the branch; the largest is 1

    @classmethod
    def none(cls, rows: int, states: int) -> "Points":
        return cls(*np.full((2, rows, states + 1), np.nan))

    @property
    def ok(self) -> np.ndarray:
        return np.isfinite(self.heading).all(axis=1)

    def take(self, rows: np.ndarray) -> "Points":
        return Points(self.place[rows], self.heading[rows])

    def put(self, rows: np.ndarray, other: "Points") -> None:
        self.place[rows], self.heading[rows] = other.place, other.heading

    def parameter_per_infection(self, infected: int) -> np.ndarray:
        """The slope of the parameter against the sum of the first `infected` states."""
        rates = self.heading * np.abs(self.place)
        return rates[:, -1] / rates[:, :infected].sum(axis=1)


class Branch:
    """The equilibria of `steady` as `parameter` varies. Its own column of `values` is never read."""

    def __init__(self, steady: SteadyStateSystem, parameter: str) -> None:
        self._steady, self._parameter = steady, parameter
        self._slopes = tangent(
            [steady.reduction.rates[state] for state in steady.free], {symbol(parameter): ONE}
        )

    def start(self, guess: np.ndarray, values: Values) -> Points:
        """The points that have as much infection as the guesses, heading for more."""
        heading = np.zeros_like(guess)
        heading[:, : self._steady.infected] = self._scale(guess)[:, : self._steady.infected]
        return self._corrected(guess, heading, values)

    def first_turn(self, start: Points, values: Values) -> np.ndarray:
        """The place at which the parameter first turns back, or NaN."""
        from scipy.optimize import elementwise

        before, lengths = self._last_before_turn(start, values)

        def along(length: np.ndarray, rows: np.ndarray) -> Points:
            rows = rows.astype(int)
            return self._stepped(before.take(rows), length, take(values, rows))

        turns, rows = np.full_like(start.place, np.nan), np.flatnonzero(np.isfinite(lengths))
        if len(rows):
            # The parameter stands still at a turn, so it has twice the digits of the place, except at a corner.
            root = elementwise.find_root(
                lambda length, rows: along(length, rows).heading[:, -1],
                (np.zeros(len(rows)), lengths[rows]),
                args=(rows,),
                tolerances={"xatol": 1e-11, "frtol": 1e-7},
            )
            turns[rows[root.success]] = along(root.x, rows).place[root.success]
        return turns

    def _last_before_turn(self, start: Points, values: Values) -> tuple[Points, np.ndarray]:
        """For each row, a point, and the length of a step from it that passes the turn; NaN if there is none."""
        here = Points(start.place.copy(), start.heading.copy())
        length, passing = np.full(len(here.place), _LONGEST_STEP), np.full(len(here.place), np.nan)
        rows = np.flatnonzero(start.ok)
        for _ in range(_MOST_STEPS):
            if not len(rows):
                break
            old = here.take(rows)
            new = self._stepped(old, length[rows], take(values, rows))
            slope, moved = old.heading[:, -1], new.place[:, -1] - old.place[:, -1]
            has_turned = new.ok & (new.heading[:, -1] * slope <= 0)
            advances = new.ok & ~has_turned & (moved * slope > -1e-14 * np.abs(slope * old.place[:, -1]))
            passing[rows[has_turned]] = length[rows[has_turned]]
            here.put(rows[advances], new.take(advances))
            length[rows] = np.minimum(length[rows] * np.where(advances, 1.5, 1 / 3), _LONGEST_STEP)
            distance = np.abs(np.log(here.place[rows, -1] / start.place[rows, -1]))
            rows = rows[~has_turned & (length[rows] > _SHORTEST_STEP) & (distance < _FURTHEST)]
        return here, passing

    def _stepped(self, points: Points, length: np.ndarray, values: Values) -> Points:
        """The next points. A correction that is large for its step may have jumped to another branch."""
        guess = points.place * np.exp(length[:, None] * points.heading * np.sign(points.place))
        found = self._corrected(guess, points.heading, values)
        has_jumped = (np.abs(found.place - guess) > 0.3 * self._scale(guess)).any(axis=1)
        found.heading[has_jumped] = np.nan
        return found

    def _scale(self, place: np.ndarray) -> np.ndarray:
        """What each column's changes are relative to."""
        scale = np.abs(place)
        floor = _NEGLIGIBLE * scale[:, : self._steady.infected].max(axis=1, keepdims=True)
        scale[:, :-1] = np.maximum(scale[:, :-1], floor)
        return scale

    def _corrected(self, guess: np.ndarray, heading: np.ndarray, values: Values) -> Points:
        """The points on the branch that Newton's method reaches, at right angles to `heading`."""
        place, normal = guess.copy(), heading / self._scale(guess)
        is_found, rows = np.zeros(len(guess), dtype=bool), np.arange(len(guess))
        for _ in range(_MOST_CORRECTIONS):
            # The Jacobian is singular at a turn, and would lose the step in rounding; one nearby serves as well.
            step, along = self._step_and_tangent(place[rows], normal[rows], take(values, rows), 1 - 1e-8)
            step -= (normal[rows] * step).sum(axis=1, keepdims=True) * along
            place[rows] += step
            size = np.abs(step / self._scale(place[rows])).max(axis=1)
            is_found[rows[size < _CONVERGED]] = True
            rows = rows[size >= _CONVERGED]
            if not len(rows):
                break
        scale = self._scale(place)
        _, along = self._step_and_tangent(place, normal, values, 1)
        if (at_turn := is_found & ~np.isfinite(along).all(axis=1)).any():
            beside = self._step_and_tangent(place[at_turn], normal[at_turn], take(values, at_turn), 1 - 1e-12)
            along[at_turn] = beside[1]
        along /= scale
        along[~is_found | (place < -1e-3 * scale)[:, :-1].any(axis=1)] = np.nan
        return Points(place, along / np.abs(along).max(axis=1, keepdims=True))

    def _step_and_tangent(
        self, place: np.ndarray, normal: np.ndarray, values: Values, new_infections: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Newton's step at a fixed parameter, and the tangent whose product with `normal` is 1."""
        steady, rows = self._steady, len(place)
        x, values = place[:, :-1], {**values, self._parameter: place[:, -1]}
        constants = steady.constants(values, rows)
        slopes = tabulate(self._slopes, values | dict(zip(steady.free, x.T, strict=True)), rows)
        sides = np.stack([steady.rates(x, constants), slopes], axis=1)
        step, along = np.zeros((2, *place.shape))
        step[:, :-1], along[:, :-1] = -steady.solve(x, constants, sides, new_infections).swapaxes(0, 1)
        along[:, -1] = 1
        return step, along / (normal * along).sum(axis=1, keepdims=True)
