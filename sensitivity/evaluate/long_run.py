"""Where the dynamics lead from a given start, by integration alone. Nothing here looks for an equilibrium."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..model.expression import ZERO, Node, add, symbol, tabulate
from ..solvers.jacobian import Jacobian
from ..solvers.kernels.selection import RODAS
from ..solvers.rates import guard_roots
from ..solvers.solver import Records, Solver
from .batch import Values, take

# Whatever could multiply gets a tiny inflow, so that it invades if it can, and no trough is too deep to come back from.
_INFLOW = 1e-20
_ABSENT = 1e-12  # of a state's size
_RTOL, _STILL = 1e-5, 5e-5
_POINTS, _SEGMENTS, _STEPS = 33, 32, 15_000
# Each segment is this many times as long as the last. Were it a whole number, the points of both could meet a
# cycle in the same phase, and take it for an equilibrium.
_LONGER = 3.7
_LATE = 1000  # times the slowest rate's time scale: a segment this long shows a slow drift too
_PROBES = 32


class Fate(IntEnum):
    """What a path does in the long run."""

    UNKNOWN = 0
    SETTLES = 1
    CYCLES = 2
    GROWS = 3  # without bound


@dataclass(frozen=True)
class Attractors:
    """Where each path leads."""

    fate: np.ndarray
    state: np.ndarray  # where it settles, or the mean of its cycle; 0 for a state that is absent
    has_lasted: np.ndarray  # whether a cycle kept its size for far longer than the slowest rate takes to act


@dataclass(frozen=True)
class _Segment:
    """What one stretch of each path looked like."""

    is_whole: np.ndarray  # whether the solver reached its end
    is_still: np.ndarray  # as far as it got
    is_rising: np.ndarray  # far out, and higher at its end than ever
    is_unbounded: np.ndarray  # past any size at all
    # On a logarithmic scale: each state's mean and spread, and how widely they go up and down (0 if none does).
    level: np.ndarray
    spread: np.ndarray
    swing: np.ndarray

    @classmethod
    def of(cls, path: np.ndarray, infected: np.ndarray) -> "_Segment":
        """`path` holds each state over its size, for each row and time."""
        reached = np.isfinite(path).all(axis=2)
        latest, is_whole = path[np.arange(len(path)), reached.sum(axis=1) - 1], reached[:, -1]
        top = np.fmax.reduce(path, axis=1)
        is_far = (latest == top) & (top > 1.5 * path[:, 0]) & (top > np.where(is_whole, 1e13, 1e8)[:, None])
        is_sound = ~(path < -1e-6).any(axis=(1, 2))  # stepping across a switch can throw a path anywhere
        filled = np.where(reached[:, :, None], path, latest[:, None])
        has_stayed = (np.abs(filled - path[:, :1]) <= _STILL * path[:, :1] + _ABSENT).all(axis=(1, 2))
        is_still = np.where(is_whole, _is_still(path, infected), has_stayed)
        logarithm = np.log(np.fmax(path, _ABSENT))
        steps, spread = np.diff(logarithm, axis=1), logarithm.std(axis=1)
        clear = np.abs(steps) > 1e-4
        turns = ((steps[:, 1:] * steps[:, :-1] < 0) & (clear[:, 1:] | clear[:, :-1])).sum(axis=1)
        swing = np.where((turns >= 4).any(axis=1) & (spread.max(axis=1) > 1e-3), spread.sum(axis=1), 0)
        is_rising, is_unbounded = is_sound & is_far.any(axis=1), is_sound & (top > 1e25).any(axis=1)
        return cls(is_whole, is_still, is_rising, is_unbounded, logarithm.mean(axis=1), spread, swing)

    def take(self, rows: np.ndarray) -> "_Segment":
        return _Segment(**{name: column[rows] for name, column in vars(self).items()})

    def fate(self, last: "_Segment", age: np.ndarray) -> np.ndarray:
        """`age` is this segment's length, in units of the slowest time scale."""
        is_cut_short, had_swung = ~self.is_whole, last.swing > 0
        grows = self.is_unbounded | (self.is_rising & ~had_swung & (is_cut_short | (age > 10)))
        # Rounding can stall a path that is at rest, and a cycle can have too many turns to follow.
        settles = self.is_still & np.where(is_cut_short, last.is_still, age > _LATE)
        is_level = np.abs(self.level - last.level) < 0.5 + 0.6 * np.minimum(self.spread, last.spread)
        repeats = is_level.all(axis=1) & (np.abs(self.swing - last.swing) < 0.35 * last.swing)
        cycles = np.where(is_cut_short, had_swung, repeats)
        return np.select([grows, settles, cycles], [Fate.GROWS, Fate.SETTLES, Fate.CYCLES], Fate.UNKNOWN)

    def has_lasted(self, last: "_Segment", age: np.ndarray) -> np.ndarray:
        """Whether a wide oscillation has gone on for long, and is not dying away."""
        is_wide = self.spread.max(axis=1) > 0.1
        # A rate that has gone negative can throw a path out of all proportion.
        is_thrown = self.level.max(axis=1) > np.log(1e8)
        return self.is_whole & is_wide & ~is_thrown & (self.swing > 0.9 * last.swing) & (age > 100)


def _is_still(path: np.ndarray, infected: np.ndarray) -> np.ndarray:
    """Over the second half of a segment. An inflow must not be growing, nor have been stepped over into the negative."""
    half = path[:, _POINTS // 2 :]
    top = np.abs(half).max(axis=1)
    allowed = np.where(infected, 1.01, 3) * np.abs(half[:, 0]) + 0.1 * _INFLOW
    is_absent = (top < _ABSENT) & (half[:, -1] <= allowed)
    is_overshot = (top < _ABSENT) & (half.max(axis=1) < -0.1 * _INFLOW)
    return ((is_absent | (np.ptp(half, axis=1) <= _STILL * top)) & ~is_overshot).all(axis=1)


class LongRun:
    """Integrates in ever longer segments, until one of them shows the fate."""

    def __init__(self, rates: Mapping[str, Node], infected: Collection[str]) -> None:
        self.states = list(rates)
        self._infected = np.array([state in infected for state in rates])
        fed = {
            state: add(rate, symbol(f"@inflow {state}")) for state, rate in guard_roots(rates, np.inf).items()
        }
        records = Records(series=list(map(symbol, rates)), points=_POINTS)
        self._solver = Solver(fed, records=records, stepper=RODAS, most_steps=_STEPS)
        entries = Jacobian(self.states, list(rates.values())).entries
        self._own_rates = [entries.get((i, i), ZERO) for i in range(len(rates))]

    def __call__(self, values: Values, start: np.ndarray, sizes: np.ndarray) -> Attractors:
        """Where each row's path from `start` leads. `sizes` are the states' rough magnitudes."""
        rows = len(start)
        fastest, slowest = self._time_scales(values, start, sizes)
        inflow = _INFLOW * sizes * fastest[:, None] * (self._infected | self._can_multiply(values, sizes))
        x, length = np.array(start, dtype=float), 50 / fastest
        fate, means, has_lasted = np.full(rows, Fate.UNKNOWN), x.copy(), np.zeros(rows, dtype=bool)
        active = np.flatnonzero(np.isfinite(x).all(axis=1) & np.isfinite(length))
        last = None
        for _ in range(_SEGMENTS):
            if not len(active):
                break
            path = self._advance(
                take(values, active), x[active], length[active], sizes[active], inflow[active]
            )
            segment, age = _Segment.of(path, self._infected), length[active] * slowest[active]
            if last:
                fate[active], has_lasted[active] = segment.fate(last, age), segment.has_lasted(last, age)
            else:  # the first segment has nothing to be compared with
                fate[active] = np.where(
                    segment.is_unbounded | (segment.is_rising & ~segment.is_whole), Fate.GROWS, Fate.UNKNOWN
                )
            done, path = active[segment.is_whole], path[segment.is_whole]
            end = np.where((path[:, -1] < 0) & (path[:, -1] > -_ABSENT), 0, path[:, -1])
            x[done], means[done] = end * sizes[done], path.mean(axis=1) * sizes[done]
            going_on = segment.is_whole & (fate[active] == Fate.UNKNOWN)
            active, last = active[going_on], segment.take(going_on)
            length[active] *= np.where(last.is_still, _LONGER**2, _LONGER)  # stillness is cheap to follow
        settled = np.flatnonzero(fate == Fate.SETTLES)
        x[settled] = self._without_inflow(
            take(values, settled), x[settled], length[settled], sizes[settled], inflow[settled]
        )
        x = np.where((fate == Fate.CYCLES)[:, None], means * (means > _ABSENT * sizes), x)
        return Attractors(
            fate, np.where(np.abs(x) < 1e3 * _INFLOW * sizes, 0, x), has_lasted & (fate == Fate.CYCLES)
        )

    def _advance(
        self, values: Values, start: np.ndarray, length: np.ndarray, sizes: np.ndarray, inflow: np.ndarray
    ) -> np.ndarray:
        """For each row and time, the states over their sizes; NaN from where the solver gave up."""
        fed = {f"@inflow {state}": column for state, column in zip(self.states, inflow.T, strict=True)}
        atol = 1e-2 * _INFLOW * sizes
        solution = self._solver({**values, **fed}, start, length, rtol=_RTOL, atol=atol, troughs=False)
        return solution.series / sizes[:, None]

    def _without_inflow(
        self, values: Values, x: np.ndarray, length: np.ndarray, sizes: np.ndarray, inflow: np.ndarray
    ) -> np.ndarray:
        """A state that falls when its inflow is cut is there only because of it, however large it looks."""
        after = self._advance(values, x, length, sizes, 1e-4 * inflow)[:, -1] * sizes
        return np.where(np.abs(after) < 0.1 * np.abs(x), 0, np.where(np.isnan(after), x, after))

    def _rates_at(self, values: Values, x: np.ndarray) -> np.ndarray:
        """The diagonal of the Jacobian: the rate at which each state changes by itself."""
        return tabulate(self._own_rates, {**values, **dict(zip(self.states, x.T, strict=True))}, len(x))

    def _can_multiply(self, values: Values, sizes: np.ndarray) -> np.ndarray:
        """The states that can grow by themselves, and so get an inflow. To others it would only add members."""
        probes = max(4, min(_PROBES, 1000 // len(self.states)))
        shares = 10 ** np.random.default_rng(0).uniform(-6, 2, (probes, len(self.states)))
        points = (sizes[:, None] * shares).reshape(-1, len(self.states))
        rates = self._rates_at(take(values, np.arange(len(sizes)).repeat(probes)), points)
        return np.fmax.reduce(rates.reshape(len(sizes), probes, len(self.states)), axis=1) > 0

    def _time_scales(self, values: Values, *points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The fastest and the slowest of the rates on the Jacobian's diagonal, at those points."""
        rates = np.nan_to_num(np.abs(np.hstack([self._rates_at(values, x) for x in points])), posinf=0)
        fastest = rates.max(axis=1)
        fastest[fastest == 0] = 1
        slowest = np.where(rates > 1e-9 * fastest[:, None], rates, np.inf).min(axis=1)
        return fastest, np.minimum(slowest, fastest)
