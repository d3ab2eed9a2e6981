"""The value of a parameter at which R0 is 1, and the output functions that are taken there."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ..model.expression import Node
from .batch import Status, Values, take
from .bifurcation import ACCURACY, Bifurcation
from .causes import Cause, Failure
from .equilibria import Equilibria

_SCAN = np.cumprod([1.0] + [1.5] * 12 + [4.0] * 16)  # the factors at which a critical value is looked for
_HALVINGS = 20
_FEW_ROWS = 64  # R0 of so many costs little more than that of one, unless it is periodic


def critical_value(equilibria: Equilibria, values: Values, name: str, status: Status) -> np.ndarray:
    """The value of a parameter, nearest by ratio to its own and of the same sign, at which R0 is 1."""
    from scipy.optimize import elementwise

    def excess(setting: np.ndarray, rows: np.ndarray) -> np.ndarray:
        (r0, _), found = equilibria.r0(take(values, rows.astype(int)) | {name: setting}, len(rows))
        return np.where(found.ok & np.isfinite(r0), r0 - 1, np.nan)

    own = np.where(values[name] == 0, 1e-3, values[name])
    # Ever further from the parameter's own value, above and below it in turn.
    factors = np.column_stack([_SCAN, 1 / _SCAN]).ravel()
    scanned, bracket = np.full((len(own), len(factors)), np.nan), np.full((2, len(own)), np.nan)
    rows, done = np.arange(len(own)), 2
    scanned[:, :2] = excess(own, rows)[:, None]
    while len(rows) and done < len(factors):
        count = max(1, _FEW_ROWS // len(rows)) if equilibria.model.autonomous else 1
        new = np.arange(done, min(done + count, len(factors)))
        settings = np.outer(own[rows], factors[new])
        scanned[np.ix_(rows, new)] = excess(settings.ravel(), rows.repeat(len(new))).reshape(settings.shape)
        crosses = scanned[np.ix_(rows, new)] * scanned[np.ix_(rows, new - 2)] <= 0
        crossed = crosses.any(axis=1)
        first = new[crosses.argmax(axis=1)][crossed]
        bracket[:, rows[crossed]] = np.sort(factors[[first - 2, first]] * own[rows[crossed]], axis=0)
        rows, done = rows[~crossed], done + count
    _search_to_the_edges(excess, np.outer(own, factors), scanned, bracket)
    value, rows = np.full(len(own), np.nan), np.flatnonzero(np.isfinite(bracket[0]))
    if len(rows):
        root = elementwise.find_root(
            excess, tuple(bracket[:, rows]), args=(rows,), tolerances={"xrtol": 1e-13}
        )
        value[rows] = np.where(root.success & (np.abs(root.f_x) < 1e-7), root.x, np.nan)
    status.fail(np.isnan(value), Cause(Failure.NO_CRITICAL_VALUE, name))
    return value


def _search_to_the_edges(
    excess: Callable[[np.ndarray, np.ndarray], np.ndarray],
    settings: np.ndarray,
    scanned: np.ndarray,
    bracket: np.ndarray,
) -> None:
    """Add to `bracket` the crossings that a step of the scan passed over, on its way out of the model's domain.

    A share such as a coverage ends at 1, past which R0 may be undefined, or may rise again as (1 - u)^2 does. Any
    other edge, where R0 stops having a value, is closed in on by bisection.
    """
    own = settings[:, 0]
    rows = np.flatnonzero((own > 0) & (own < 1) & ~(bracket[0] < 1))
    last = np.where((settings[rows] < 1) & np.isfinite(scanned[rows]), settings[rows], 0).argmax(axis=1)
    if len(rows):
        edge = np.full(len(rows), 1 - 1e-12)
        crosses = excess(edge, rows) * scanned[rows, last] <= 0
        bracket[:, rows[crosses]] = settings[rows, last][crosses], edge[crosses]
    for side in (0, 1):
        values, found = settings[:, side::2], scanned[:, side::2]
        leaves = np.isfinite(found[:, :-1]) & np.isnan(found[:, 1:])
        rows = np.flatnonzero(leaves.any(axis=1) & np.isnan(bracket[0]))
        step = leaves[rows].argmax(axis=1)
        inside, outside, sign = values[rows, step], values[rows, step + 1], np.sign(found[rows, step])
        for _ in range(_HALVINGS):
            if not len(rows):
                break
            middle = (inside + outside) / 2
            there = excess(middle, rows) * sign
            bracket[:, rows[there <= 0]] = np.sort([inside, middle], axis=0)[:, there <= 0]
            inside, outside = np.where(there > 0, middle, inside), np.where(there > 0, outside, middle)
            rows, inside, outside, sign = (column[~(there <= 0)] for column in (rows, inside, outside, sign))


class AtThreshold:
    """Computes `calls` of critical(p), bifurcation_a(p), bifurcation_b(p) and R0_fold(p), for one parameter p."""

    def __init__(self, equilibria: Equilibria, parameter: str, calls: Sequence[Node]) -> None:
        self._equilibria, self._parameter = equilibria, parameter
        self._calls = {call.value: call for call in calls}
        self._bifurcation = Bifurcation(equilibria, parameter) if self._calls.keys() - {"critical"} else None

    def __call__(
        self, values: Values, rows: int
    ) -> Iterator[tuple[Node, tuple[np.ndarray, np.ndarray], Status]]:
        """Each call, its values with a bound on their error, and their status."""
        calls, status = self._calls, Status(rows)
        critical = critical_value(self._equilibria, values, self._parameter, status)
        if "critical" in calls:
            yield calls["critical"], (critical, ACCURACY * np.abs(critical)), status.copy()
        if not self._bifurcation:
            return
        # A row that has failed keeps its own value, since the solvers are slow to give up on NaN.
        onset = self._bifurcation.onset(
            values, np.where(status.ok, critical, values[self._parameter]), status
        )
        if "bifurcation_b" in calls:
            yield calls["bifurcation_b"], (onset.b, onset.b_error), status.copy()
        if calls.keys() & {"bifurcation_a", "R0_fold"}:
            self._bifurcation.check(onset, status)
        if "bifurcation_a" in calls:
            yield calls["bifurcation_a"], (onset.a, onset.a_error), status.copy()
        if "R0_fold" in calls:
            r0, _ = self._bifurcation.fold(onset, status)
            yield calls["R0_fold"], (r0, ACCURACY * r0), status
