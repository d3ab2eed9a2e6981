"""An autonomous system, compiled for finding its equilibria and judging their stability."""

from collections.abc import Iterable, Mapping

import numpy as np

from ..model.calculus import error_bounds, slopes
from ..model.expression import (
    ONE,
    ZERO,
    Node,
    add,
    build,
    mul,
    names_in,
    number,
    sub,
    substitute,
    symbol,
    tabulate,
)
from ..solvers.jacobian import Jacobian
from ..solvers.kernels import branch, equilibrium, linear
from ..solvers.program import CONTINUATION, Program
from .batch import Values
from .conservation import Reduction

ACCURACY = 1e-11  # relative, of each state at an equilibrium


def state_errors(states: Iterable[str]) -> dict[Node, Node]:
    """A bound on the error of each state at a computed equilibrium."""
    return {symbol(state): mul(number(ACCURACY), build("abs", symbol(state))) for state in states}


class SteadyStateSystem:
    """Solves for the equilibria of `rates`, of which `new` are the new infections into each infected state.

    It works on the `free` states: those that are left when conserved totals are eliminated, the infected
    first. `start` fixes those totals.
    """

    def __init__(
        self, rates: Mapping[str, Node], new: Mapping[str, Node], start: Mapping[str, Node], pilot: Values
    ) -> None:
        self.states = list(rates)
        self.reduction = reduction = Reduction(rates, start, pilot, keep=list(new))
        self.free = sorted(reduction.rates, key=lambda state: state not in new)
        self.positions = [self.states.index(state) for state in self.free]
        self.infected = sum(state in new for state in self.free)
        self._whole = [reduction.eliminated.get(state, symbol(state)) for state in self.states]
        births = substitute([new.get(state, ZERO) for state in self.free], reduction.changes)
        scaled = [
            add(reduction.rates[s], mul(sub(CONTINUATION, ONE), b))
            for s, b in zip(self.free, births, strict=True)
        ]
        self._jacobian = Jacobian(self.free, scaled)
        functions = {
            "rates": dict(enumerate(scaled)),
            "jacobian": self._jacobian.stored,
            "new": dict(enumerate(births)),
        }
        self._program = Program(self.free, functions)
        self._system = self._jacobian.system(*self._program.address.values())
        self.constants = self._program.constants
        self._checks = [*reduction.eliminated.values(), *reduction.implied]
        self._checks += error_bounds(self._checks, state_errors(self.free))

    def settle(
        self,
        start: np.ndarray,
        constants: np.ndarray,
        *,
        relax: bool,
        growth_rate: np.ndarray | float = 0.0,
        known: np.ndarray | float = np.nan,
    ) -> np.ndarray:
        """The equilibrium that Newton's method, or relaxation, reach from each row; NaN if none, or if `known`."""
        x = np.array(start, dtype=float, order="C")
        if self.free and len(x):
            growth_rates, known = (
                np.full(len(x), growth_rate, dtype=float),
                np.full(x.shape, known, dtype=float, order="C"),
            )
            work = self._jacobian.work(2)
            equilibrium.settle(self._system, self.infected, x, constants, relax, growth_rates, known, work)
        return x

    def trace(
        self, origins: np.ndarray, constants: np.ndarray, levels: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The equilibria along one branch, padded with NaN, and whether the branch was followed to its end."""
        roots = np.full((len(origins), branch.MOST_ROOTS, len(self.free)), np.nan)
        complete = np.zeros(len(origins), dtype=bool)
        work = self._jacobian.work(branch.VECTORS)
        branch.trace(
            self._system,
            self.infected,
            np.ascontiguousarray(origins),
            constants,
            levels,
            roots,
            complete,
            work,
        )
        return roots, complete

    def is_stable(self, x: np.ndarray, constants: np.ndarray) -> np.ndarray:
        """Whether each row of `x` is a locally stable equilibrium."""
        with np.errstate(all="ignore"):
            return self._jacobian.is_stable(self._program.run("jacobian", x, constants, self._jacobian.width))

    def jacobians(self, x: np.ndarray, constants: np.ndarray) -> np.ndarray:
        return self._jacobian.dense(self._program.run("jacobian", x, constants, self._jacobian.width))

    def rates(self, x: np.ndarray, constants: np.ndarray) -> np.ndarray:
        return self._program.run("rates", x, constants, len(self.free))

    def solve(
        self, x: np.ndarray, constants: np.ndarray, sides: np.ndarray, new_infections: float = 1.0
    ) -> np.ndarray:
        """J⁻¹ of each `sides[row, side]`. J is the Jacobian at `x[row]`, with new infections scaled by that factor."""
        solved, constants = np.zeros((*sides.shape[:2], self._jacobian.unknowns)), constants.copy()
        solved[:, :, : len(self.free)], constants[:, 0] = sides, new_infections
        linear.solve_rows(self._system, np.ascontiguousarray(x), constants, solved, self._jacobian.work())
        return solved[:, :, : len(self.free)]

    def new_infections(self, x: np.ndarray, constants: np.ndarray) -> np.ndarray:
        return self._program.run("new", x, constants, len(self.free))

    @property
    def is_linear(self) -> bool:
        """Whether the rates are linear in the states, so that there is at most one equilibrium."""
        return names_in(*self._jacobian.entries.values()).isdisjoint(self.free)

    def unchecked(self, x: np.ndarray, values: Values) -> np.ndarray:
        """Every state, from the free ones. One that is negative shows that a total is overdrawn."""
        return tabulate(self._whole, {**values, **dict(zip(self.free, x.T, strict=True))}, len(x))

    def whole(self, x: np.ndarray, values: Values) -> np.ndarray:
        """Every state, from the free ones. NaN where a total is overdrawn, or not conserved after all."""
        states = np.empty((len(x), len(self.states)))
        states[:, self.positions] = x
        if self._checks:
            table = tabulate(self._checks, {**values, **dict(zip(self.free, x.T, strict=True))}, len(x))
            rest, residual, rest_error, residual_error = np.split(table, 4, axis=1)
            sound = ((rest >= -1e3 * rest_error) & ~(np.abs(residual) > 1e3 * residual_error)).all(axis=1)
            states[:, [self.states.index(s) for s in self.reduction.eliminated]] = np.where(
                rest > rest_error, rest, 0
            )
            states[~sound] = np.nan
        return states

    def response(self, state: np.ndarray, point: Mapping[str, float], moves: Values) -> dict[str, np.ndarray]:
        """How an equilibrium moves with the parameters, by the implicit function theorem."""
        values = {**point, **dict(zip(self.states, state, strict=True))}
        rates = [self.reduction.rates[name] for name in self.free]
        jacobian = slopes(rates, values, dict(zip(self.free, np.eye(len(self.free)), strict=True)))
        shifts = np.linalg.solve(jacobian, -slopes(rates, values, moves))
        whole = slopes(self._whole, values, {**moves, **dict(zip(self.free, shifts, strict=True))})
        return dict(zip(self.states, whole, strict=True))
