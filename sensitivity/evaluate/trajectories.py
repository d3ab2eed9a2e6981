"""peak, peak_time, final, at, integral and series, each with a bound on its numerical error."""

from collections.abc import Sequence

import numpy as np

from ..model.calculus import along_trajectory, error_bounds
from ..model.expression import TIME, ZERO, Node, add, build, evaluate, mul, number, symbol, tabulate
from ..model.system import Model
from .batch import Status, Values, take
from .solver import Records, Solver

Estimate = tuple[np.ndarray, np.ndarray]  # values, and bounds on their error

# Error control holds each step to the tolerance; over a whole run the errors add up to this many times it.
_ABSOLUTE_MARGIN, _RELATIVE_MARGIN = 100, 10


def default_atol(initial: np.ndarray) -> float:
    """Far below the smallest class at the start, in whatever units that is counted."""
    sizes = np.abs(initial[np.isfinite(initial) & (initial != 0)])
    return 1e-9 * float(min(sizes.min(), 1e-4 * sizes.max()) if len(sizes) else 1e-3)


class Trajectories:
    def __init__(self, model: Model, calls: Sequence[Node], pilot: Values) -> None:
        self._model, self._calls = model, calls
        timing = model.timing
        self.atol = timing.atol or default_atol(tabulate(model.initial.values(), take(pilot, slice(1)), 1))

        def wanted(*kinds: str, position: int = 0) -> list[Node]:
            return list(dict.fromkeys(call.args[position] for call in calls if call.value in kinds))

        self._peaks, self._times, self._series = (
            wanted("peak", "peak_time"),
            wanted("at", position=1),
            wanted("series"),
        )
        self._areas = {node: f"@integral {i}" for i, node in enumerate(wanted("integral"))}
        rates = {**model.rates, **{name: node for node, name in self._areas.items()}}
        errors = {} if model.noise else {symbol(state): self._state_error(state) for state in model.rates}
        subjects = list(dict.fromkeys(call.args[0] for call in calls))
        self._bounds = dict(zip(subjects, error_bounds(subjects, errors), strict=True))
        self._floors = error_bounds(
            list(self._areas), {symbol(state): number(self.atol) for state in model.rates}
        )
        self._slopes = (
            {}
            if model.noise
            else dict(zip(self._peaks, along_trajectory(self._peaks, model.rates), strict=True))
        )
        observed = [part for node in self._series for part in (node, self._bounds[node])]
        self._solver = Solver(
            rates, model.pulses, Records(self._peaks, self._times, observed, timing.points), model.noise
        )

    def _state_error(self, state: str) -> Node:
        relative = mul(number(_RELATIVE_MARGIN * self._model.timing.rtol), build("abs", symbol(state)))
        return add(number(_ABSOLUTE_MARGIN * self.atol), relative)

    def __call__(
        self, values: Values, rows: int, seeds: np.ndarray | None = None
    ) -> tuple[dict[Node, Estimate], dict[Node, Status], dict[str, np.ndarray]]:
        """The value and the status of each call, and what was noticed in each row."""
        model, timing, status = self._model, self._model.timing, Status(rows)
        states = self._solver.states
        start = tabulate([model.initial.get(state, ZERO) for state in states], values, rows)
        end, period = tabulate([timing.end or ZERO, timing.period or ZERO], values, rows).T

        def measure(node: Node, time: np.ndarray | float, state: np.ndarray) -> Estimate:
            point = {**values, TIME.value: time, **dict(zip(states, state.T, strict=True))}
            value, bound = tabulate([node, self._bounds[node]], point, rows).T
            return value, bound

        atol = np.full(start.shape, self.atol)
        at_start = {**values, TIME.value: 0.0, **dict(zip(states, start.T, strict=True))}
        for i, floor in enumerate(evaluate(self._floors, at_start), len(model.rates)):
            atol[:, i] = np.where(np.isfinite(floor) & (floor > 0), floor, self.atol) * end / _ABSOLUTE_MARGIN
        max_step = timing.max_step or (np.minimum(end / 200, period / 50) if timing.period else None)
        solution = self._solver(
            values, start, end, status, rtol=timing.rtol, atol=atol, max_step=max_step, seeds=seeds
        )

        found: dict[Node, Estimate] = {}
        for call in self._calls:
            node = call.args[0]
            if call.value == "final":
                found[call] = measure(node, end, solution.final)
            elif call.value == "integral":
                i = states.index(self._areas[node])
                area = solution.final[:, i]
                found[call] = (
                    area,
                    _ABSOLUTE_MARGIN * atol[:, i] + _RELATIVE_MARGIN * timing.rtol * np.abs(area),
                )
            elif call.value == "series":
                i = 2 * self._series.index(node)
                found[call] = solution.series[:, :, i], solution.series[:, :, i + 1]
            else:
                slot = (
                    len(self._peaks) + self._times.index(call.args[1])
                    if call.value == "at"
                    else self._peaks.index(node)
                )
                time = solution.snapshots[:, slot, 0]
                top, bound = found[call] = measure(node, time, solution.snapshots[:, slot, 1:])
                if call.value == "peak_time":
                    # A curve that only creeps up to a plateau peaks at the end, wherever noise puts its top.
                    time = np.where(top - measure(node, end, solution.final)[0] <= bound, end, time)
                    time = np.where(top - measure(node, 0.0, start)[0] <= bound, 0.0, time)
                    found[call] = np.where(np.isnan(top), np.nan, time), 100 * timing.rtol * time
        notes = {
            "stiff": solution.was_stiff,
            "negative": solution.went_negative,
            "rising": np.zeros(rows, dtype=bool),
        }
        at_end = {**values, TIME.value: end, **dict(zip(states, solution.final.T, strict=True))}
        for slot, (node, slope) in enumerate(self._slopes.items()):
            last, pace = tabulate([node, slope], at_end, rows).T
            notes["rising"] |= (solution.snapshots[:, slot, 0] == end) & (pace * end > 1e-3 * np.abs(last))
        return found, dict.fromkeys(found, status), {name: flag & status.ok for name, flag in notes.items()}
