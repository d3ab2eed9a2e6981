"""peak, peak_time, final, at, integral and series, each with a bound on its numerical error."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model.calculus import along_trajectory, error_bounds
from ..model.expression import TIME, ZERO, Node, add, build, evaluate, mul, number, symbol, tabulate
from ..model.system import Model
from ..solvers.rates import guard_roots
from ..solvers.solver import MOST_STEPS, Outcome, Records, Solution, Solver, within_span
from .batch import Status, Values, take

Estimate = tuple[np.ndarray, np.ndarray]  # values, and bounds on their error

# Error control holds each step to the tolerance; over a whole run the errors add up to this many times it.
_ABSOLUTE_MARGIN, _RELATIVE_MARGIN = 100, 10
# The tolerances are not compiled in, so that they can be tightened afterwards.
_RTOL, _ATOL = symbol("@rtol"), symbol("@atol")
_CAUSES = {
    Outcome.BLOW_UP: "the solution blows up",
    Outcome.TOO_MANY_STEPS: f"the solver needs over {MOST_STEPS:,} steps",
    Outcome.UNDEFINED_RATE: "a rate becomes undefined",
    Outcome.END_NOT_POSITIVE: "time.end is not positive",
    Outcome.PULSE_BEFORE_START: "a pulse comes before time 0",
    Outcome.TOO_MANY_PULSES: "the interval between pulses is too short",
}


def _state_error(state: str) -> Node:
    relative = mul(number(_RELATIVE_MARGIN), _RTOL, build("abs", symbol(state)))
    return add(mul(number(_ABSOLUTE_MARGIN), _ATOL), relative)


def default_atol(initial: np.ndarray) -> float:
    """Far below the smallest class at the start, in whatever units that is counted."""
    sizes = np.abs(initial[np.isfinite(initial) & (initial != 0)])
    return 1e-9 * float(min(sizes.min(), 1e-4 * sizes.max()) if len(sizes) else 1e-3)


@dataclass(frozen=True)
class _Problem:
    """What is to be integrated, for each row."""

    values: Values
    start: np.ndarray
    end: np.ndarray
    atol: np.ndarray
    max_step: np.ndarray
    signed: np.ndarray
    seeds: np.ndarray | None


class Trajectories:
    """All the calls are read from one integration. Where that fails, those that need less of it are tried again.

    The last `companions` of the model's states are derivatives of the others.
    """

    def __init__(self, model: Model, calls: Sequence[Node], pilot: Values, companions: int = 0) -> None:
        self._model, self._calls, self._own = model, calls, len(model.rates) - companions
        timing = model.timing
        self.rtol = timing.rtol
        self.atol = timing.atol or default_atol(tabulate(model.initial.values(), take(pilot, slice(1)), 1))

        def wanted(*kinds: str, position: int = 0) -> list[Node]:
            return list(dict.fromkeys(call.args[position] for call in calls if call.value in kinds))

        self._peaks, self._times, self._series = (
            wanted("peak", "peak_time"),
            wanted("at", position=1),
            wanted("series"),
        )
        self._areas = {node: f"@integral {i}" for i, node in enumerate(wanted("integral"))}
        # An integral can be switched off, so that one that is undefined need not stop the rest.
        areas = {name: build("if", symbol(f"{name} on"), node, ZERO) for node, name in self._areas.items()}
        own = (
            model.rates
            if model.noise or companions
            else guard_roots(model.rates, _ABSOLUTE_MARGIN * self.atol)
        )
        rates = {**own, **areas}
        errors = {} if model.noise else {symbol(state): _state_error(state) for state in model.rates}
        subjects = list(dict.fromkeys(call.args[0] for call in calls))
        self._bounds = dict(zip(subjects, error_bounds(subjects, errors), strict=True))
        self._floors = error_bounds(list(self._areas), {symbol(state): _ATOL for state in model.rates})
        self._slopes = (
            {}
            if model.noise
            else dict(zip(self._peaks, along_trajectory(self._peaks, model.rates), strict=True))
        )
        observed = [part for node in self._series for part in (node, self._bounds[node])]
        self._solver = Solver(
            rates, model.pulses, Records(self._peaks, self._times, observed, timing.points), model.noise
        )

    def __call__(
        self, values: Values, rows: int, seeds: np.ndarray | None = None
    ) -> tuple[dict[Node, Estimate], dict[Node, Status], dict[str, np.ndarray]]:
        """The value and the status of each call, and what was noticed in each row."""
        problem = self._problem(values, rows, seeds)
        solution, whole = self._solve(problem, np.ones(rows, dtype=bool), list(self._areas))
        found = {call: self._read(call, problem, solution) for call in self._calls}
        notes = {name: flag & whole.ok for name, flag in self._notes(problem, solution).items()}
        statuses = {call: Status(rows) for call in self._calls}
        times = {
            call: tabulate(call.args[1:], values, rows)[:, 0] for call in self._calls if call.value == "at"
        }
        for call, time in times.items():
            outside = ~within_span(time, problem.end) & (problem.end > 0)
            statuses[call].fail(outside, "at() asks for a time outside 0 to time.end")
        if whole.ok.all():
            return found, statuses, notes

        def adopt(call: Node, where: np.ndarray, solution: Solution) -> None:
            (value, error), (new, new_error) = found[call], self._read(call, problem, solution)
            value[where], error[where] = new[where], new_error[where]

        states = whole  # the status of the model itself, without its integrals
        if self._areas:
            solution, states = self._solve(problem, ~whole.ok, [])
            for name, flag in self._notes(problem, solution).items():
                notes[name] |= flag & ~whole.ok & states.ok
        mended = ~whole.ok & states.ok
        for call in self._calls:
            if call.value == "integral":
                alone, own = self._solve(problem, mended, [call.args[0]])
                adopt(call, mended, alone)
                statuses[call].fail(~own.ok, "an integrand is undefined, infinite or too rough")
            else:
                adopt(call, mended, solution)
            if call.value != "at":
                statuses[call].include(states)

        # Times before the failure: integrate again, as far as the last of them.
        early = {
            call: ~states.ok & statuses[call].ok & (time <= solution.reached) for call, time in times.items()
        }
        # A span of zero is refused, so the start is read from a very short one.
        stops = [np.where(early[call], np.maximum(times[call], 1e-12 * problem.end), 0) for call in times]
        last = np.max([np.zeros(rows), *stops], axis=0)
        solution, shorter = self._solve(problem, last > 0, [], last)
        for call in times:
            saved = early[call] & (last > 0) & shorter.ok
            adopt(call, saved, solution)
            statuses[call].fail(~states.ok & ~saved, states.causes)
        return found, statuses, notes

    def _problem(self, values: Values, rows: int, seeds: np.ndarray | None) -> _Problem:
        model, timing, states = self._model, self._model.timing, self._solver.states
        values = {**values, _RTOL.value: np.full(rows, self.rtol), _ATOL.value: np.full(rows, self.atol)}
        start = tabulate([model.initial.get(state, ZERO) for state in states], values, rows)
        end, period = tabulate([timing.end or ZERO, timing.period or ZERO], values, rows).T
        atol = np.full(start.shape, self.atol)
        # A derivative may be no more than the rounding error of a large state, which no step could resolve.
        largest = np.abs(start[:, : self._own]).max(axis=1, keepdims=True)
        atol[:, self._own : len(model.rates)] = np.maximum(self.atol, 1e-9 * largest)
        for i, floor in enumerate(evaluate(self._floors, self._point(values, 0.0, start)), len(model.rates)):
            atol[:, i] = np.where(np.isfinite(floor) & (floor > 0), floor, self.atol) * end / _ABSOLUTE_MARGIN
        max_step = np.minimum(end / 200, period / 50) if timing.period else self._solver.longest_step(end)
        if timing.max_step:
            max_step = np.full(rows, timing.max_step)
        return _Problem(values, start, end, atol, max_step, self._signed(values, start, end), seeds)

    def _signed(self, values: Values, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """States that count nobody: derivatives, integrals, and any that only noise moves from a start at zero."""
        signed = np.zeros(start.shape, dtype=bool)
        signed[:, self._own :] = True
        for i, (state, rate) in enumerate(self._model.rates.items()):
            if state in self._model.noise and (empty := start[:, i] == 0).any():
                # With every other state filled, and at no special time, any inflow would show.
                filled = np.where(start == 0, np.abs(start).max(axis=1, keepdims=True) / np.e + 0.1, start)
                point = self._point(values, end / np.sqrt(2), filled) | {state: 0.0}
                inflow, noise = tabulate([rate, self._model.noise[state]], point, len(start)).T
                signed[:, i] = empty & (inflow == 0) & (noise != 0)
        return signed

    def _solve(
        self, problem: _Problem, where: np.ndarray, integrands: Sequence[Node], end: np.ndarray | None = None
    ) -> tuple[Solution, Status]:
        """Some of the rows, with some of the integrals. The steps of a noisy path depend on neither."""
        switches = {
            f"{name} on": np.full(len(where), float(node in integrands)) for node, name in self._areas.items()
        }
        solution = self._solver(
            {**problem.values, **switches},
            problem.start,
            problem.end if end is None else end,
            where=where,
            rtol=self.rtol,
            atol=problem.atol,
            max_step=problem.max_step,
            seeds=problem.seeds,
            signed=problem.signed,
        )
        status = Status(len(where))
        for outcome, cause in _CAUSES.items():
            status.fail(solution.outcome == outcome, cause)
        return solution, status

    def _point(self, values: Values, time: np.ndarray | float, state: np.ndarray) -> dict[str, Any]:
        return {**values, TIME.value: time, **dict(zip(self._solver.states, state.T, strict=True))}

    def _read(self, call: Node, problem: _Problem, solution: Solution) -> Estimate:
        node, end = call.args[0], problem.end

        def measure(time: np.ndarray | float, state: np.ndarray) -> Estimate:
            point = self._point(problem.values, time, state)
            value, bound = tabulate([node, self._bounds[node]], point, len(end)).T
            return value, bound

        if call.value == "final":
            return measure(end, solution.final)
        if call.value == "integral":
            i = self._solver.states.index(self._areas[node])
            area = solution.final[:, i]
            return area, _ABSOLUTE_MARGIN * problem.atol[:, i] + _RELATIVE_MARGIN * self.rtol * np.abs(area)
        if call.value == "series":
            i = 2 * self._series.index(node)
            return solution.series[:, :, i], solution.series[:, :, i + 1]
        if call.value == "at":
            snapshot = solution.snapshots[:, len(self._peaks) + self._times.index(call.args[1])]
        else:
            snapshot = solution.snapshots[:, self._peaks.index(node)]
        time = snapshot[:, 0]
        top, bound = measure(time, snapshot[:, 1:])
        if call.value != "peak_time":
            return top, bound
        # A curve that only creeps up to a plateau peaks at the end, wherever noise puts its top.
        time = np.where(top - measure(end, solution.final)[0] <= bound, end, time)
        time = np.where(top - measure(0.0, problem.start)[0] <= bound, 0.0, time)
        return np.where(np.isnan(top), np.nan, time), 100 * self.rtol * time

    def _notes(self, problem: _Problem, solution: Solution) -> dict[str, np.ndarray]:
        end = problem.end
        rising, at_end = np.zeros(len(end), dtype=bool), self._point(problem.values, end, solution.final)
        for slot, (node, slope) in enumerate(self._slopes.items()):
            last, pace = tabulate([node, slope], at_end, len(end)).T
            rising |= (solution.snapshots[:, slot, 0] == end) & (pace * end > 1e-3 * np.abs(last))
        return {"stiff": solution.was_stiff, "negative": solution.went_negative, "rising": rising}
