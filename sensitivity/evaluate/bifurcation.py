"""The direction of the bifurcation at R0 = 1 (Castillo-Chavez & Song 2004, theorem 4.1), and its check.

With w and v the right and left null vectors of the Jacobian there, a = v·f_xx(w, w), and b is the rate at which
the zero eigenvalue grows with the parameter. Nearby, the endemic branch has a s/2 + b (p - p*) = 0, where s is
the sum of the infected states. So it is backward if a > 0, whatever the sign of b.
"""

from dataclasses import dataclass

import numpy as np

from ..model.calculus import error_bounds, tangent
from ..model.expression import ONE, Node, build, mul, number, symbol, tabulate
from ..model.system import without_infection
from .batch import Status, Values, take
from .causes import Cause, Failure
from .continuation import Branch, Points
from .equilibria import Equilibria

ACCURACY = 1e-10  # relative, of the critical value, the null vector and R0 at the fold
_TRACE = 1e-100  # of infection, at which max(0, I) has the slope that an outbreak sees
_SHORT_OF_SINGULAR = (
    1e-11  # the share by which new infections are lowered, so that the Jacobian can be solved
)
_SHIFTS = (1e-4, 1e-7)  # of the parameter, as shares of it, at which the branch is looked for


@dataclass(frozen=True)
class Onset:
    """For each row, the point at which the endemic branch leaves the disease-free state."""

    values: Values  # with the parameter at its critical value
    a: np.ndarray
    b: np.ndarray
    a_error: np.ndarray
    b_error: np.ndarray
    origin: np.ndarray  # the free states there
    w: np.ndarray  # the direction in which the branch leaves
    motion: np.ndarray  # of the disease-free state, for a unit of the parameter

    def take(self, rows: np.ndarray) -> "Onset":
        columns = {name: column[rows] for name, column in vars(self).items() if name != "values"}
        return Onset(take(self.values, rows), **columns)


class Bifurcation:
    """Of one model, as one `parameter` passes its critical value."""

    def __init__(self, equilibria: Equilibria, parameter: str) -> None:
        self._equilibria, self._parameter = equilibria, parameter
        self._steady = steady = equilibria.endemic.steady
        self._branch = Branch(steady, parameter)
        infected, uninfected = steady.free[: steady.infected], steady.free[steady.infected :]
        w = {symbol(state): symbol(f"@w {state}") for state in steady.free}
        # The theorem counts from a disease-free state that stays put, so one that moves adds to b.
        motion = {symbol(parameter): ONE} | {
            symbol(state): symbol(f"@motion {state}") for state in uninfected
        }
        along = tangent([steady.reduction.rates[state] for state in infected], w)
        # What drives the uninfected states from rest: the parameter, and infection in the proportions of w.
        others = [steady.reduction.rates[state] for state in uninfected]
        causes = [{symbol(parameter): ONE}, {symbol(state): w[symbol(state)] for state in infected}]
        self._drives = without_infection(
            [rate for cause in causes for rate in tangent(others, cause)], infected
        )
        terms = without_infection([*tangent(along, w), *tangent(along, motion)], infected)
        inexact = [symbol(parameter), *map(symbol, uninfected), *w.values(), *motion.values()]
        self._terms = [*terms, *error_bounds(terms, {node: _error_of(node) for node in inexact})]

    def onset(self, values: Values, critical: np.ndarray, status: Status) -> Onset:
        """The coefficients at the `critical` values. Rows that have none fail in `status`."""
        steady, rows, values = self._steady, len(status), {**values, self._parameter: critical}
        rest, infected = self._equilibria.free(values, rows), steady.infected
        is_isolated = rest.is_stable & rest.is_at_rest & (not self._equilibria.endemic.is_closed)
        status.fail(~is_isolated, Failure.NO_BRANCH)
        origin = np.column_stack([rest.equilibrium[state] for state in steady.free])
        x, constants = origin.copy(), steady.constants(values, rows)
        x[:, :infected] = _TRACE
        w, is_simple = self._null_vector(x, constants)
        status.fail(~is_simple, Failure.NO_SINGLE_BRANCH)

        def named(prefix: str, table: np.ndarray) -> dict[str, np.ndarray]:
            return {prefix + state: column for state, column in zip(steady.free, table.T, strict=True)}

        point, drives = values | named("", origin) | named("@w ", w), np.zeros((rows, 2, len(steady.free)))
        drives[:, :, infected:] = tabulate(self._drives, point, rows).reshape(rows, 2, -1)
        # Without new infections the Jacobian is regular, and its uninfected rows are as they were.
        motion, response = -steady.solve(x, constants, drives, new_infections=0).swapaxes(0, 1)
        w[:, infected:] = response[:, infected:]
        point |= named("@w ", w) | named("@motion ", motion)
        terms = tabulate(self._terms, point, rows).reshape(rows, 4, infected)
        a, b, a_error, b_error = self._along_null_vector(x, constants, w, terms).T
        status.fail(~np.isfinite(a + b + a_error + b_error), Failure.NOT_SMOOTH_AT_THRESHOLD)
        return Onset(values, np.where(np.abs(a) > a_error, a, 0), b, a_error, b_error, origin, w, motion)

    def _amplified(self, x: np.ndarray, constants: np.ndarray, vectors: np.ndarray, times: int) -> np.ndarray:
        """Inverse iteration: of each vector, little is left but its part along w, magnified."""
        for _ in range(times):
            vectors = self._steady.solve(x, constants, vectors, new_infections=1 - _SHORT_OF_SINGULAR)
        return vectors

    def _null_vector(self, x: np.ndarray, constants: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The infected entries of w, and whether it is the only one. If it is, two different guesses lead to it."""
        infected = self._steady.infected
        guesses = np.zeros((len(x), 2, x.shape[1]))
        guesses[:, :, :infected] = np.ones(infected), np.sqrt(np.arange(1, infected + 1))
        found = self._amplified(x, constants, guesses, times=3)
        found /= found[:, :, :infected].sum(axis=2, keepdims=True)
        w, gaps = found[:, 0], np.abs(found[:, 0] - found[:, 1])[:, :infected]
        w[:, :infected][w[:, :infected] < 1e-22] = 0  # what the iteration has left of another strain
        return w, ~(gaps.max(axis=1) > 1e-8)

    def _along_null_vector(
        self, x: np.ndarray, constants: np.ndarray, w: np.ndarray, terms: np.ndarray
    ) -> np.ndarray:
        """v·u for each vector u of infected entries in `terms`: its part along w, since v·w = 1."""
        infected = self._steady.infected
        vectors = np.zeros((len(x), 1 + terms.shape[1], x.shape[1]))
        vectors[:, 0, :infected], vectors[:, 1:, :infected] = w[:, :infected], terms
        sizes = self._amplified(x, constants, vectors, times=2)[:, :, :infected].sum(axis=2)
        return sizes[:, 1:] / sizes[:, :1]

    def check(self, onset: Onset, status: Status) -> None:
        """Fail the rows in which the endemic branch does not leave as a and b say."""
        rows = np.flatnonzero(status.ok & (onset.a != 0))
        for shift in _SHIFTS:
            if len(rows):
                rows = rows[~self._is_found_by_search(onset.take(rows), shift)]
        if len(rows):  # with a near 0, the branch can bend back sooner than the search resolves
            rows = rows[~self._first_points(onset.take(rows)).ok]
        status.fail(np.isin(np.arange(len(status)), rows), Failure.BRANCH_CONTRADICTS_A)

    def _is_found_by_search(self, onset: Onset, shift: float) -> np.ndarray:
        """Whether the search for equilibria finds one of the size, and on the side, that a and b predict."""
        steady, critical = self._steady, onset.values[self._parameter]
        change = -np.sign(onset.a * onset.b) * shift * np.abs(critical)
        size = -2 * onset.b * change / onset.a
        origins = onset.origin + change[:, None] * onset.motion
        origins[:, : steady.infected] = onset.w[:, : steady.infected]
        constants = steady.constants({**onset.values, self._parameter: critical + change}, len(size))
        roots, _ = steady.trace(origins, constants, size / 10)
        sizes = roots[:, :, : steady.infected].sum(axis=2)
        return np.asarray(_are_alike(sizes, size[:, None]).any(axis=1))

    def _first_points(self, onset: Onset) -> Points:
        """A point on each branch that is still on its way from the onset, in the direction that a and b give."""
        critical = onset.values[self._parameter]
        # The terms of a add up to `gross` before they cancel. What is left sets how soon the branch bends.
        gross = onset.a_error / ACCURACY
        size = np.abs(onset.b * critical / gross) * np.maximum(0.1 * np.abs(onset.a) / gross, 1e-9)
        points, rows = Points.none(*onset.origin.shape), np.arange(len(size))
        for _ in range(4):
            own = onset.take(rows)
            change = -own.a * size[rows] / (2 * own.b)
            guess = own.origin + size[rows, None] * own.w + change[:, None] * own.motion
            found = self._branch.start(np.c_[guess, critical[rows] + change], own.values)
            agrees = _are_alike(found.parameter_per_infection(self._steady.infected), change / size[rows])
            points.put(rows[agrees], found.take(agrees))
            rows, size = rows[~agrees], size / 100
            if not len(rows):
                break
        return points

    def fold(self, onset: Onset, status: Status) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """R0 at the first turning point of each backward branch; and the parameter and the states there."""
        steady, count = self._steady, len(status)
        status.fail(~(onset.a > 0), Failure.NOT_BACKWARD)
        rows, turns = np.flatnonzero(status.ok), np.full((count, len(steady.free) + 1), np.nan)
        if len(rows):
            own = onset.take(rows)
            turns[rows] = self._branch.first_turn(self._first_points(own), own.values)
        values = {**onset.values, self._parameter: turns[:, -1]}
        states = steady.whole(turns[:, :-1], values)
        status.fail(np.isnan(states).any(axis=1), Cause(Failure.NO_FOLD, self._parameter))
        r0, rows = np.full(count, np.nan), np.flatnonzero(status.ok)
        if len(rows):
            r0[rows] = self._r0_of_branch(take(onset.values, rows), take(values, rows), len(rows))
        return r0, {self._parameter: turns[:, -1], **dict(zip(steady.states, states.T, strict=True))}

    def _r0_of_branch(self, at_onset: Values, at_turn: Values, rows: int) -> np.ndarray:
        """That of the strain which is at 1 at the onset. Another may be larger at the turn, but has no part in it."""
        strains = self._equilibria.generation.strains()
        if len(strains) < 2:
            return self._equilibria.threshold(at_turn, rows).r0
        before, after = (
            np.array([self._equilibria.part(strain).threshold(values, rows).r0 for strain in strains])
            for values in (at_onset, at_turn)
        )
        return after[before.argmax(axis=0), np.arange(rows)]


def _error_of(node: Node) -> Node:
    return mul(number(ACCURACY), build("abs", node))


def _are_alike(found: np.ndarray, predicted: np.ndarray) -> np.ndarray:
    """Whether they have the same sign, and are within a factor of 2."""
    return np.abs(np.log(found / predicted)) < np.log(2)
