"""R0, the spectral radius of the next-generation matrix F V⁻¹ (van den Driessche & Watmough 2002)."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from ..model.calculus import slopes, tangent
from ..model.expression import Node, neg, sub, symbol, tabulate
from ..model.system import Infection, Model, without_infection
from ..solvers.jacobian import Jacobian, components
from ..solvers.kernels.linear import solve_rows
from ..solvers.program import Program
from .batch import Status, Values, take
from .causes import Failure


class NextGeneration:
    """Called with the disease-free state and the parameters of some rows, it gives their R0.

    Only the columns of F that are not zero matter (Diekmann, Heesterbeek & Roberts 2010). A sum over a group
    counts as one unknown, so there may be very few: a network has one, whatever its number of degrees.
    """

    def __init__(self, model: Model, infection: Infection) -> None:
        self.infected = infected = list(infection.new)
        self._states = list(model.rates)
        self._new = list(infection.new.values())
        self._transitions = [sub(model.rates[state], new) for state, new in infection.new.items()]
        self._jacobian = jacobian = Jacobian(
            infected, self._transitions, self._new, lambda entries: without_infection(entries, infected)
        )
        self._sources = sorted({j for _, j in jacobian.others})
        sides = {j: side for side, j in enumerate(self._sources)}
        births = {sides[j] * jacobian.unknowns + i: neg(entry) for (i, j), entry in jacobian.others.items()}
        transfers = dict(enumerate(entry for (i, j), entry in jacobian.entries.items() if i != j))
        self._transfers = len(transfers)
        functions = {"jacobian": jacobian.stored, "births": births, "transfers": transfers}
        self._program = Program(self._states, functions)
        self._system = jacobian.system(0, self._program.address["jacobian"], 0)

    def __call__(self, disease_free: Values, values: Values, status: Status) -> np.ndarray:
        rows, m, sides = len(status), len(self.infected), len(self._sources)
        x = np.column_stack([disease_free[state] for state in self._states])
        constants = self._program.constants(values, rows)
        b = self._program.run("births", x, constants, (sides + 1) * self._jacobian.unknowns).reshape(
            rows, sides + 1, -1
        )
        status.fail(~np.isfinite(b).all(axis=(1, 2)), Failure.INFINITE_GROWTH_RATE)
        # Van den Driessche and Watmough's conditions: F is not negative, and V is a non-singular M-matrix.
        rounding = 1e-12 * np.abs(b).max(axis=(1, 2), keepdims=True)
        status.fail((b > rounding).any(axis=(1, 2)), Failure.NEGATIVE_NEW_INFECTIONS)
        b[:, sides, :m] = -1  # V⁻¹ of this is how long an infection lasts, which must be positive and finite
        solve_rows(self._system, x, constants, b, self._jacobian.work())
        lasting = (b[:, sides, :m] > 0).all(axis=1) & np.isfinite(b).all(axis=(1, 2))
        status.fail(~lasting, Failure.ENDLESS_INFECTION)
        small = np.where(status.ok[:, None, None], b[:, :sides, self._sources], 0)
        r0 = _spectral_radius(small)
        # The conditions make R0 a threshold. Where a transfer is negative they fail, and that must be tested.
        doubtful = status.ok & self._has_negative_transfer(x, constants)
        if doubtful.any():
            wrong = np.zeros(rows, dtype=bool)
            growth = self.growth(take(disease_free, doubtful), take(values, doubtful))
            wrong[doubtful] = contradicts(r0[doubtful], growth)
            status.fail(wrong, Failure.R0_IS_NO_THRESHOLD)
        return np.where(status.ok, r0, np.nan)

    def _has_negative_transfer(self, x: np.ndarray, constants: np.ndarray) -> np.ndarray:
        return self._program.run("transfers", x, constants, self._transfers).min(axis=1, initial=0) < 0

    def growth(self, disease_free: Values, values: Values) -> np.ndarray:
        """The rate at which a little infection grows: the largest real part among the eigenvalues of F - V."""
        rows, m = len(disease_free[self.infected[0]]), len(self.infected)
        growth, point = np.empty(rows), {**values, **disease_free}
        for first in range(0, rows, step := max(1, 2**20 // m**2)):
            part = np.arange(first, min(first + step, rows))
            vectors = self._vector(np.tile(np.eye(m), len(part)))
            both = tabulate(self._linearised, take(point, part.repeat(m)) | vectors, len(part) * m)
            growth[part] = _spectral_abscissa((both[:, :m] + both[:, m:]).reshape(len(part), m, m))
        return growth

    def strains(self) -> list[list[str]]:
        """Sets of infected states that can keep infection going among themselves."""
        jacobian = self._jacobian
        labels = components(jacobian.unknowns, [*jacobian.entries, *jacobian.others], "strong")
        cycles = dict.fromkeys(labels[i] for i, j in jacobian.others if labels[i] == labels[j])
        return [[state for i, state in enumerate(self.infected) if labels[i] == label] for label in cycles]

    @cached_property
    def _linearised(self) -> list[Node]:
        """F u, then -V u, for a vector u of symbols."""
        vector = {symbol(state): symbol(f"@u {state}") for state in self.infected}
        return without_infection(tangent([*self._new, *self._transitions], vector), self.infected)

    def _vector(self, u: np.ndarray) -> dict[str, np.ndarray]:
        return {f"@u {state}": entry for state, entry in zip(self.infected, u, strict=True)}

    def matrices(self, point: Mapping[str, float]) -> tuple[np.ndarray, np.ndarray]:
        """The full F and V, at given parameters and disease-free state."""
        m = len(self.infected)
        both = tabulate(self._linearised, {**point, **self._vector(np.eye(m))}, m).T
        return both[:m], -both[m:]

    def response(self, point: Mapping[str, float], moves: Values) -> np.ndarray:
        """The exact rate of R0 as parameters and the disease-free state move, from the full matrices."""
        from scipy.linalg import eig

        F, V = self.matrices(point)
        roots, left, right = eig(F @ np.linalg.inv(V), left=True)
        top = roots.real.argmax()
        w, v = left[:, top].real, right[:, top].real
        m = len(w)
        rates = slopes(self._linearised, {**point, **self._vector(np.linalg.solve(V, v))}, moves)
        return w @ (rates[:m] + roots[top].real * rates[m:]) / (w @ v)


def contradicts(r0: np.ndarray, growth: np.ndarray) -> np.ndarray:
    """Whether R0 - 1 and the rate of growth have opposite signs."""
    return (np.abs(r0 - 1) > 1e-6) & ((r0 - 1) * growth < 0)


def _spectral_abscissa(matrices: np.ndarray) -> np.ndarray:
    """The largest real part of the eigenvalues of each matrix.

    It is infinite where an entry is: that is a slope like that of I^0.7 at zero, which outgrows any loss.
    """
    finite = np.isfinite(matrices).all(axis=(1, 2))
    roots = np.linalg.eigvals(np.where(finite[:, None, None], matrices, 0))
    return np.where(finite, roots.real.max(axis=1), np.inf)


def _spectral_radius(k: np.ndarray) -> np.ndarray:
    if k.shape[1] == 2 and (k >= 0).all():
        half_gap = (k[:, 0, 0] - k[:, 1, 1]) / 2
        return (k[:, 0, 0] + k[:, 1, 1]) / 2 + np.sqrt(half_gap**2 + k[:, 0, 1] * k[:, 1, 0])
    return np.abs(k[:, 0] if k.shape[1] == 1 else np.linalg.eigvals(k)).max(axis=1, initial=0)
