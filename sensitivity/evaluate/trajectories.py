"""The output functions that are read from a trajectory, such as peak(x), each with a bound on its numerical error."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..model.calculus import along_trajectory, error_bounds
from ..model.effective import EffectiveNumber, effective_number
from ..model.expression import (
    RT,
    TIME,
    ZERO,
    Node,
    build,
    evaluate,
    symbol,
    tabulate,
    walk,
)
from ..model.output_functions import Basis, basis_of
from ..model.system import Model
from ..solvers import perron
from ..solvers.rates import guard_roots
from ..solvers.solver import MOST_STEPS, Outcome, Records, Solution, Solver, within_span
from ..solvers.trigger_code import MOST_WAITING
from .batch import Status, Values, take
from .causes import Cause, Failure
from .integration_error import (
    ABSOLUTE_MARGIN,
    ATOL,
    RELATIVE_MARGIN,
    RTOL,
    default_atol,
    integration_errors,
    state_errors,
)
from .notes import Notes, RowNote

ValueWithError = tuple[np.ndarray, np.ndarray]  # values, and bounds on their error

_CAUSES = {
    Outcome.BLOW_UP: Cause(Failure.BLOW_UP),
    Outcome.TOO_MANY_STEPS: Cause(Failure.TOO_MANY_STEPS, detail=f"{MOST_STEPS:,}"),
    Outcome.UNDEFINED_RATE: Cause(Failure.UNDEFINED_RATE),
    Outcome.END_NOT_POSITIVE: Cause(Failure.END_NOT_POSITIVE),
    Outcome.PULSE_BEFORE_START: Cause(Failure.PULSE_BEFORE_START),
    Outcome.TOO_MANY_PULSES: Cause(Failure.PULSES_TOO_CLOSE),
    Outcome.CHATTER: Cause(Failure.CHATTER),
    Outcome.UNDEFINED_TRIGGER: Cause(Failure.UNDEFINED_TRIGGER),
    Outcome.UNRESOLVED_TRIGGER: Cause(Failure.UNRESOLVED_TRIGGER),
    Outcome.BAD_DELAY: Cause(Failure.BAD_DELAY),
    Outcome.TOO_MANY_WAITING: Cause(Failure.TOO_MANY_WAITING, detail=f"{MOST_WAITING:,}"),
}


def rt_for(model: Model, calls: Sequence[Node]) -> EffectiveNumber:
    """The model's Rt, which is worked out only if one of the calls uses it."""
    return effective_number(model) if RT in walk(calls) else EffectiveNumber(RT)


def _overwrite(old: ValueWithError, rows: np.ndarray, new: ValueWithError) -> None:
    for target, source in zip(old, new, strict=True):
        target[rows] = source[rows]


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

    The last `sensitivities` of the model's states are derivatives of the others, from the sensitivity equations.
    The calls may then hold parts of `rt`, which is that of the model without them.
    """

    def __init__(
        self,
        model: Model,
        calls: Sequence[Node],
        pilot: Values,
        sensitivities: int = 0,
        rt: EffectiveNumber | None = None,
    ) -> None:
        rt = rt or rt_for(model, calls)
        self._written_out = dict(zip(calls, rt.written_out(calls), strict=True))
        self._eigenvectors, calls = rt.eigenvectors, list(self._written_out.values())
        self._model, self._calls, self._own = model, calls, len(model.rates) - sensitivities
        timing = model.timing
        self.rtol = timing.rtol
        self.atol = timing.atol or default_atol(tabulate(model.initial.values(), take(pilot, slice(1)), 1))

        def arguments(basis: Basis, position: int = 0) -> list[Node]:
            return list(dict.fromkeys(call.args[position] for call in calls if basis_of(call) is basis))

        self._peaks = arguments(Basis.PEAK)
        self._times = arguments(Basis.MOMENT, position=1)
        self._series = arguments(Basis.SERIES)
        self._conditions = arguments(Basis.FIRST_TIME)
        self._integrals = {node: f"@integral {i}" for i, node in enumerate(arguments(Basis.INTEGRAL))}
        # An integral can be switched off, so that one that is undefined need not stop the rest.
        integrands = {
            name: build("if", symbol(f"{name} on"), node, ZERO) for node, name in self._integrals.items()
        }
        own = (
            model.rates
            if model.noise or sensitivities
            else guard_roots(model.rates, ABSOLUTE_MARGIN * self.atol)
        )
        rates = {**own, **integrands}
        subjects = list(dict.fromkeys(call.args[0] for call in calls))
        self._bounds = dict(zip(subjects, integration_errors(subjects, model, rt), strict=True))
        self._integral_tolerances = error_bounds(
            list(self._integrals), {symbol(state): ATOL for state in model.rates}
        )
        self._slopes: dict[Node, Node] = {}  # of each curve whose peak is asked for; a noisy one has none
        if not model.noise:
            self._slopes = dict(zip(self._peaks, along_trajectory(self._peaks, model.rates), strict=True))
        observed = [part for node in self._series for part in (node, self._bounds[node])]
        records = Records(self._peaks, self._times, observed, timing.points, self._conditions)
        margins = records.margins
        slopes = along_trajectory(margins, model.rates)
        self._margins = list(zip(margins, integration_errors(margins, model, rt), slopes, strict=True))
        self._solver = Solver(
            rates,
            model.pulses,
            records,
            model.noise,
            eigenvectors=self._eigenvectors,
            triggered=model.triggered,
            errors=state_errors(model),
        )

    def __call__(
        self, values: Values, rows: int, seeds: np.ndarray | None = None
    ) -> tuple[dict[Node, ValueWithError], dict[Node, Status], Notes]:
        """The value and the status of each call, and what was noticed in each row."""
        found, statuses, notes = self._integrated(self._problem(values, rows, seeds))
        for call in self._calls:
            if basis_of(call) is Basis.FIRST_TIME:
                time, bound = found[call]
                statuses[call].fail(time == np.inf, Failure.NEVER_HOLDS)
                statuses[call].fail(bound == np.inf, Failure.UNRESOLVED_LEVEL)
                time[~statuses[call].ok] = np.nan
        asked = self._written_out.items()
        return {call: found[own] for call, own in asked}, {call: statuses[own] for call, own in asked}, notes

    def _integrated(self, problem: _Problem) -> tuple[dict[Node, ValueWithError], dict[Node, Status], Notes]:
        values, rows = problem.values, len(problem.end)
        solution, whole = self._solve(problem, np.ones(rows, dtype=bool), list(self._integrals))
        found = {call: self._read(call, problem, solution) for call in self._calls}
        notes = {note: flag & whole.ok for note, flag in self._notes(problem, solution).items()}
        statuses = {call: Status(rows) for call in self._calls}
        times = {
            call: tabulate(call.args[1:], values, rows)[:, 0]
            for call in self._calls
            if basis_of(call) is Basis.MOMENT
        }
        for call, time in times.items():
            outside = ~within_span(time, problem.end) & (problem.end > 0)
            statuses[call].fail(outside, Failure.TIME_OUTSIDE_SPAN)
        if whole.ok.all():
            return found, statuses, notes

        states = whole  # the status of the model itself, without its integrals
        if self._integrals:
            solution, states = self._solve(problem, ~whole.ok, [])
            for note, flag in self._notes(problem, solution).items():
                notes[note] |= flag & ~whole.ok & states.ok
        mended = ~whole.ok & states.ok  # only an integral had failed there
        for call in self._calls:
            if basis_of(call) is Basis.INTEGRAL:
                alone, own = self._solve(problem, mended, [call.args[0]])
                _overwrite(found[call], mended, self._read(call, problem, alone))
                statuses[call].fail(~own.ok, Failure.UNDEFINED_INTEGRAND)
            elif basis_of(call) is Basis.FIRST_TIME:  # which is sound if it came before the model failed
                _overwrite(found[call], ~whole.ok, self._read(call, problem, solution))
                statuses[call].fail(~states.ok & ~(found[call][0] <= solution.reached), states.causes)
                continue
            else:
                _overwrite(found[call], mended, self._read(call, problem, solution))
            if call not in times:
                statuses[call].include(states)
        self._read_before_failure(problem, times, solution.reached, states, found, statuses)
        return found, statuses, notes

    def _read_before_failure(
        self,
        problem: _Problem,
        times: dict[Node, np.ndarray],
        reached: np.ndarray,
        states: Status,
        found: dict[Node, ValueWithError],
        statuses: dict[Node, Status],
    ) -> None:
        """A value at a time before the model failed is sound. Integrate again, as far as the last such time."""
        early = {call: ~states.ok & statuses[call].ok & (time <= reached) for call, time in times.items()}
        # A span of zero is refused, so the start is read from a very short one.
        stops = [np.where(early[call], np.maximum(times[call], 1e-12 * problem.end), 0) for call in times]
        last = np.max([np.zeros(len(states)), *stops], axis=0)
        solution, shorter = self._solve(problem, last > 0, [], last)
        for call in times:
            saved = early[call] & (last > 0) & shorter.ok
            _overwrite(found[call], saved, self._read(call, problem, solution))
            statuses[call].fail(~states.ok & ~saved, states.causes)

    def _problem(self, values: Values, rows: int, seeds: np.ndarray | None) -> _Problem:
        model, timing, states = self._model, self._model.timing, self._solver.states
        values = {**values, RTOL.value: np.full(rows, self.rtol), ATOL.value: np.full(rows, self.atol)}
        start = tabulate([model.initial.get(state, ZERO) for state in states], values, rows)
        end, period = tabulate([timing.end or ZERO, timing.period or ZERO], values, rows).T
        atol = np.full(start.shape, self.atol)
        # A derivative may be no more than the rounding error of a large state, which no step could resolve.
        largest = np.abs(start[:, : self._own]).max(axis=1, keepdims=True)
        atol[:, self._own : len(model.rates)] = np.maximum(self.atol, 1e-9 * largest)
        for i, floor in enumerate(
            evaluate(self._integral_tolerances, self._point(values, 0.0, start)), len(model.rates)
        ):
            atol[:, i] = np.where(np.isfinite(floor) & (floor > 0), floor, self.atol) * end / ABSOLUTE_MARGIN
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
            f"{name} on": np.full(len(where), float(node in integrands))
            for node, name in self._integrals.items()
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

    def _point(
        self, values: Values, time: np.ndarray | float, state: np.ndarray
    ) -> dict[str, np.ndarray | float]:
        point = {**values, TIME.value: time, **dict(zip(self._solver.states, state.T, strict=True))}
        return {**point, **perron.values_of(self._eigenvectors, point, len(state))}

    def _read(self, call: Node, problem: _Problem, solution: Solution) -> ValueWithError:
        """The value of one call in each row, and a bound on its error."""
        value, bound = self._read_as_timed(call, problem, solution)
        if solution.lateness.any():
            with np.errstate(all="ignore"):
                speed = np.nan_to_num(self._speed(call, value, problem, solution), posinf=0)
            # This is a rough estimate, which must not be what makes a value count as zero.
            bound = bound + np.minimum((solution.lateness * speed.T).T, np.abs(value) / 2)
        return value, bound

    def _speed(self, call: Node, value: np.ndarray, problem: _Problem, solution: Solution) -> np.ndarray:
        """How fast a call's value would change if the triggered pulses, and so all that follows, came later."""
        node = call.args[0]
        if call.value in ("peak_time", "first_time"):
            return np.ones(len(value))
        average = (np.abs(value).T / problem.end).T  # for what has added up over time
        if call.value == "integral":
            return average
        if call.value == "series":
            return average + np.abs(np.gradient(value, axis=1)) * (value.shape[1] - 1) / problem.end[:, None]
        time, state = self._moment(call, problem, solution)
        point = self._point(problem.values, time, state)
        return average + np.abs(
            tabulate(along_trajectory([node], self._model.rates), point, len(state))[:, 0]
        )

    def _moment(self, call: Node, problem: _Problem, solution: Solution) -> tuple[np.ndarray, np.ndarray]:
        """The time at which final(), at() or peak() is read, and the state then."""
        if call.value == "final":
            return problem.end, solution.final
        if call.value == "at":
            snapshot = solution.snapshots[:, len(self._peaks) + self._times.index(call.args[1])]
        else:
            snapshot = solution.snapshots[:, self._peaks.index(call.args[0])]
        return snapshot[:, 0], snapshot[:, 1:]

    def _read_as_timed(self, call: Node, problem: _Problem, solution: Solution) -> ValueWithError:
        """The bound takes the time of every pulse to be exact."""
        node = call.args[0]
        match call.value:
            case "final" | "at" | "peak":
                return self._measure(node, problem, *self._moment(call, problem, solution))
            case "peak_time":
                return self._peak_time(call, problem, solution)
            case "integral":
                return self._integral(node, problem, solution)
            case "first_time":
                return self._first_time(node, problem, solution)
            case "series":
                i = 2 * self._series.index(node)  # each is recorded with its error bound
                return solution.series[:, :, i], solution.series[:, :, i + 1]
        raise NotImplementedError(f"{call.value}() cannot be read from a trajectory")

    def _measure(
        self, node: Node, problem: _Problem, time: np.ndarray | float, state: np.ndarray
    ) -> ValueWithError:
        point = self._point(problem.values, time, state)
        value, bound = tabulate([node, self._bounds[node]], point, len(state)).T
        return value, bound

    def _peak_time(self, call: Node, problem: _Problem, solution: Solution) -> ValueWithError:
        node, (time, state) = call.args[0], self._moment(call, problem, solution)
        top, bound = self._measure(node, problem, time, state)
        first, _ = self._measure(node, problem, 0.0, problem.start)
        last, _ = self._measure(node, problem, problem.end, solution.final)
        # A curve that only creeps up to a plateau peaks at the end, wherever rounding puts its top.
        time = np.where(top - last <= bound, problem.end, time)
        time = np.where(top - first <= bound, 0.0, time)
        return np.where(np.isnan(top), np.nan, time), 100 * self.rtol * time

    def _first_time(self, condition: Node, problem: _Problem, solution: Solution) -> ValueWithError:
        """The time is infinite where the condition never held, and the bound where errors could have decided it."""
        first = solution.firsts[:, self._conditions.index(condition)]
        time, crossed = first[:, 0].copy(), first[:, 1]
        point = self._point(problem.values, time, first[:, 2:])
        bound = RELATIVE_MARGIN * self.rtol * np.where(np.isfinite(time), time, 0)
        for place, (margin, error, slope) in enumerate(self._margins):
            if slope is not ZERO and not self._model.noise:
                value, unsure, speed = np.abs(tabulate([margin, error, slope], point, len(time))).T
                # A margin that jumps past zero is located exactly. One that creeps past it is as late as it is slow.
                creeps = (crossed == place) & (value <= unsure + 1e-9 * speed * time) & (unsure > 0)
                with np.errstate(all="ignore"):
                    bound += np.where(creeps & (time > 0) & (time < np.inf), unsure / speed, 0)
        return time, np.where(bound > 0.1 * np.maximum(time, 1e-3 * problem.end), np.inf, bound)

    def _integral(self, node: Node, problem: _Problem, solution: Solution) -> ValueWithError:
        i = self._solver.states.index(self._integrals[node])
        area = solution.final[:, i]
        return area, ABSOLUTE_MARGIN * problem.atol[:, i] + RELATIVE_MARGIN * self.rtol * np.abs(area)

    def _notes(self, problem: _Problem, solution: Solution) -> Notes:
        end = problem.end
        rising, at_end = np.zeros(len(end), dtype=bool), self._point(problem.values, end, solution.final)
        for slot, (node, slope) in enumerate(self._slopes.items()):
            last, rate = tabulate([node, slope], at_end, len(end)).T
            rising |= (solution.snapshots[:, slot, 0] == end) & (rate * end > 1e-3 * np.abs(last))
        return {
            RowNote.STIFF: solution.was_stiff,
            RowNote.WENT_NEGATIVE: solution.went_negative,
            RowNote.STILL_RISING: rising,
        }
