"""Derivatives of trajectory quantities, from the forward sensitivity equations.

Each state gets a sensitivity: its rate of change along one direction in the parameters. The two are integrated
together, with a row for each direction. Nothing is added where a parameter moves the time of a jump, so the
results hold only for a model that `is_smooth`, or where something else confirms them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..model.calculus import along_trajectory, slopes, tangent
from ..model.expression import COMPARISONS, ZERO, Node, number, symbol, tabulate, walk
from ..model.output_functions import has_derivative
from ..model.system import Model
from .trajectories import Trajectories

MOST_STATES = 50  # the sensitivities' Jacobian is dense, and a larger one takes seconds to compile
_ROUGH = {*COMPARISONS, "floor", "ceil", "abs", "min", "max", "if"}


def is_smooth(model: Model, output: Node) -> bool:
    """Whether neither the model nor the output has a pulse, a switch or a kink."""
    nodes = walk([*model.rates.values(), *model.initial.values(), output])
    return not model.pulses and not any(node.op in _ROUGH for node in nodes)


def _call(name: str, *args: Node) -> Node:
    return Node("call", args, name)


class ForwardSensitivities:
    """Differentiates calls such as peak(I) at one `point`, which gives a value to each parameter."""

    def __init__(self, model: Model, point: Mapping[str, float]) -> None:
        self._model, self._point = model, point
        self._direction = {symbol(name): symbol(f"@along {name}") for name in [*point, *model.rates]}
        self._moves = dict(zip(point, np.diag(list(point.values())), strict=True))  # a unit of each logarithm

    def __call__(self, calls: Sequence[Node], peak_times: Mapping[Node, float]) -> dict[Node, np.ndarray]:
        """Each call's derivative in the logarithm of each parameter; a call that has none is left out.

        `peak_times` gives the time of the peak of each expression that peak() or peak_time() is asked of.
        """
        calls = [call for call in calls if has_derivative(call)]
        if not calls:
            return {}
        model, rows = self._model, len(self._point)
        end = float(tabulate([model.timing.end or ZERO], self._point, 1)[0, 0])
        wanted = {call: self._calls_needed(call, peak_times, end) for call in calls}
        values = {name: np.full(rows, value) for name, value in self._point.items()}
        values |= {f"@along {name}": move for name, move in self._moves.items()}
        every = list(dict.fromkeys(part for parts in wanted.values() for part in parts))
        trajectories = Trajectories(self._with_sensitivities(), every, values, sensitivities=len(model.rates))
        found, statuses, _ = trajectories(values, rows)
        known = {part: np.where(statuses[part].ok, found[part][0], np.nan) for part in every}
        return {
            call: self._derivative(call, [known[part] for part in parts], peak_times, end)
            for call, parts in wanted.items()
        }

    def _along(self, node: Node) -> Node:
        return tangent([node], self._direction)[0]

    def _in_time(self, node: Node) -> Node:
        return along_trajectory([node], self._model.rates)[0]

    def _with_sensitivities(self) -> Model:
        def doubled(table: Mapping[str, Node]) -> dict[str, Node]:
            sensitivities = tangent(list(table.values()), self._direction)
            return {
                **table,
                **{f"@along {name}": node for name, node in zip(table, sensitivities, strict=True)},
            }

        model = self._model
        pulses = tuple(replace(pulse, changes=doubled(pulse.changes)) for pulse in model.pulses)
        return replace(model, rates=doubled(model.rates), initial=doubled(model.initial), pulses=pulses)

    def _calls_needed(self, call: Node, peak_times: Mapping[Node, float], end: float) -> list[Node]:
        """The calls of the larger model from which `_derivative` works."""
        node, *when = call.args
        moved, slope = self._along(node), self._in_time(node)
        if call.value == "integral":
            return [_call("integral", moved), _call("final", node)]
        if call.value in ("final", "at"):
            return [_call(call.value, moved, *when), _call(call.value, slope, *when)]
        top = peak_times[node]
        shape = [_call("at", part, number(top)) for part in (slope, self._along(slope), self._in_time(slope))]
        if call.value == "peak_time":
            return shape
        # A peak may lie just before a pulse, or just after it.
        after = min(top + 1e-10 * end, end) if self._model.pulses else top
        sides = [_call("at", part, number(time)) for time in (top, after) for part in (node, moved)]
        return [*shape, *sides]

    def _derivative(
        self, call: Node, parts: list[np.ndarray], peak_times: Mapping[Node, float], end: float
    ) -> np.ndarray:
        time = call.args[1] if call.value == "at" else self._model.timing.end or ZERO
        shift = slopes([time], self._point, self._moves)[0]  # a parameter may move the time itself
        if call.value in ("integral", "final", "at"):
            moved, slope = parts
            return np.where(shift == 0, moved, moved + slope * shift)
        top = peak_times[call.args[0]]
        slope, moved_slope, curvature, *sides = parts
        # A smooth maximum moves in time, while a corner stays where it is.
        is_smooth_maximum = (top > 0) & (np.abs(slope) < 1e-5 * end * np.abs(curvature))
        delay = shift if top == end else np.where(is_smooth_maximum, -moved_slope / curvature, 0)
        if call.value == "peak_time":
            return delay
        before, moved_before, after, moved_after = sides
        # At a smooth maximum the slope is what is left of zero, and this makes up for the error in its time.
        return np.where(after > before, moved_after, moved_before) + np.where(delay == 0, 0, slope * delay)
