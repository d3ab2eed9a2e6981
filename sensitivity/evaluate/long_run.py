"""Where the dynamics lead from a given start, by integration alone. Nothing here looks for an equilibrium."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..model.expression import ZERO, Node, add, symbol, tabulate
from .batch import Status, Values, take
from .jacobian import Jacobian
from .solver import Records, Solver

# Each state is fed a trace, so that whatever can invade does, and no trough is too deep to come back from.
_TRACE = 1e-18
_ABSENT = 1e-10  # of a state's size
_RTOL, _STILL = 1e-5, 5e-5
_POINTS, _LEGS = 33, 32


class Fate(IntEnum):
    UNKNOWN = 0
    SETTLES = 1
    CYCLES = 2
    GROWS = 3  # without bound


@dataclass(frozen=True)
class Ends:
    fate: np.ndarray
    state: np.ndarray  # where it settles, or the mean of its cycle; 0 for a state that is absent
    has_lasted: np.ndarray  # whether a cycle kept its size for longer than the slowest rate takes to act


class LongRun:
    """Integrates in legs, each four times as long as the last, until one of them shows the fate."""

    def __init__(self, rates: Mapping[str, Node], infected: Collection[str]) -> None:
        self.states = list(rates)
        self._infected = np.array([state in infected for state in rates])
        self._moving = np.array([rate is not ZERO for rate in rates.values()])
        fed = {state: add(rate, symbol(f"@trace {state}")) for state, rate in rates.items()}
        self._solver = Solver(
            fed, records=Records(series=list(map(symbol, rates)), points=_POINTS), implicit=True
        )
        entries = Jacobian(self.states, list(rates.values())).entries
        self._own_rates = [entries.get((i, i), ZERO) for i in range(len(rates))]

    def __call__(
        self, values: Values, start: np.ndarray, sizes: np.ndarray, *, infection: bool = True
    ) -> Ends:
        """`sizes` are the states' rough magnitudes. Without `infection`, not even a trace of it comes in."""
        rows = len(start)
        fastest, slowest = self._time_scales(values, start, sizes)
        trace = _TRACE * sizes * fastest[:, None] * (self._moving & (infection | ~self._infected))
        values = {**values, **{f"@trace {s}": column for s, column in zip(self.states, trace.T, strict=True)}}
        fate, x, leg = np.full(rows, Fate.UNKNOWN), np.array(start, dtype=float), 50 / fastest
        swing, swinging_legs = np.zeros(rows), np.zeros(rows, dtype=int)
        has_lasted = np.zeros(rows, dtype=bool)
        active = np.flatnonzero(np.isfinite(x).all(axis=1) & np.isfinite(leg))
        for _ in range(_LEGS):
            if not len(active):
                break
            status, size = Status(len(active)), sizes[active]
            solution = self._solver(
                take(values, active),
                x[active],
                leg[active],
                status,
                rtol=_RTOL,
                atol=_TRACE * size,
                troughs=False,
            )
            path = solution.series / size[:, None]
            is_late = leg[active] * slowest[active] > 1000
            last_swing, swing[active] = swing[active], _swing(path)
            swinging_legs[active] = np.where(swing[active] > 0, swinging_legs[active] + 1, 0)
            found = np.select(
                [
                    _grows(path),
                    ~status.ok,
                    is_late & self._is_still(path),
                    (swinging_legs[active] > 1) & (np.abs(swing[active] - last_swing) < 0.3 * last_swing),
                ],
                [Fate.GROWS, Fate.UNKNOWN, Fate.SETTLES, Fate.CYCLES],
                Fate.UNKNOWN,
            )
            fate[active] = found
            is_steady = np.abs(swing[active] - last_swing) < 0.02 * last_swing
            has_lasted[active] = (found == Fate.CYCLES) & is_steady & (leg[active] * slowest[active] > 20)
            x[active] = np.where(
                (found == Fate.CYCLES)[:, None], solution.series.mean(axis=1), solution.final
            )
            x[active] = np.where((x[active] < 0) & (x[active] > -_ABSENT * size), 0, x[active])
            leg[active] *= 4
            active = active[status.ok & (found == Fate.UNKNOWN)]
        return Ends(fate, np.where(np.abs(x) < _ABSENT * sizes, 0, x), has_lasted)

    def _time_scales(self, values: Values, *points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The fastest and the slowest rate at which a state changes by itself."""
        tables = [
            tabulate(self._own_rates, {**values, **dict(zip(self.states, x.T, strict=True))}, len(x))
            for x in points
        ]
        rates = np.nan_to_num(np.abs(np.hstack(tables)), posinf=0)
        fastest = rates.max(axis=1)
        fastest[fastest == 0] = 1
        return fastest, np.minimum(
            np.where(rates > 1e-9 * fastest[:, None], rates, np.inf).min(axis=1), fastest
        )

    def _is_still(self, path: np.ndarray) -> np.ndarray:
        """Over the second half of a leg. A trace of infection must not be growing."""
        half = path[:, _POINTS // 2 :]
        top = np.abs(half).max(axis=1)
        allowed = np.where(self._infected, 1.01, 3) * np.abs(half[:, 0]) + 10 * _TRACE
        absent = (top < _ABSENT) & (half[:, -1] <= allowed)
        return (absent | (np.ptp(half, axis=1) <= _STILL * top)).all(axis=1)


def _swing(path: np.ndarray) -> np.ndarray:
    """How widely the states that go up and down do so, on a logarithmic scale; 0 if none does."""
    logarithm = np.log(np.maximum(np.nan_to_num(path), _ABSENT))
    steps = np.diff(logarithm, axis=1)
    clear = np.abs(steps) > 1e-4
    turns = ((steps[:, 1:] * steps[:, :-1] < 0) & (clear[:, 1:] | clear[:, :-1])).sum(axis=1)
    spread = logarithm.std(axis=1)
    return np.where((turns >= 4).any(axis=1) & (spread.max(axis=1) > 1e-3), spread.sum(axis=1), 0)


def _grows(path: np.ndarray) -> np.ndarray:
    """A leg that overflows is cut short, and what it reached before that counts."""
    reached = np.fmax.reduce(path, axis=1)
    is_rising = (reached > 1.5 * path[:, 0]) & ~(path[:, -1] < 0.5 * reached)
    is_cut_short = ~np.isfinite(path[:, -1]).all(axis=1)
    bound = np.where(is_cut_short, 1e8, 1e13)
    return (is_rising & (reached > bound[:, None])).any(axis=1)
