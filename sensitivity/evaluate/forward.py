"""Derivatives of trajectory quantities, from the forward sensitivity equations.

Each state gets a sensitivity: its rate of change along one direction in the parameters. The two are integrated
together, with a row for each direction. Nothing is added where a parameter moves the time of a jump, so the
results hold only for a model that `is_smooth`, or where something else confirms them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..model.calculus import along_trajectory, slopes, tangent
from ..model.conditions import margins
from ..model.expression import COMPARISONS, RT, ZERO, Node, number, substitute, symbol, tabulate, walk
from ..model.output_functions import has_derivative
from ..model.system import Model
from .trajectories import Trajectories, rt_for

MOST_STATES = 50  # the sensitivities' Jacobian is dense, and a larger one takes seconds to compile
_ROUGH = {*COMPARISONS, "floor", "ceil", "abs", "min", "max", "if"}


def is_smooth(model: Model, output: Node) -> bool:
    """Whether neither the model nor the output has a pulse, a switch or a kink."""
    # The comparison in first_time() is no switch: it only says where a smooth curve is read.
    levels = {
        call: Node("call", tuple(margins(call.args[0])), call.value)
        for call in walk([output])
        if call.op == "call" and call.value == "first_time" and len(margins(call.args[0])) == 1
    }
    nodes = walk([*model.rates.values(), *model.initial.values(), *substitute([output], levels)])
    return not model.pulses and not model.triggered and not any(node.op in _ROUGH for node in nodes)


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
        model, rows, rt = self._model, len(self._point), rt_for(self._model, calls)
        calls = [call for call in calls if has_derivative(call)]
        if rt.eigenvectors:  # the time of a peak needs second derivatives, which such an Rt does not give
            calls = [call for call in calls if call.value != "peak_time" or RT not in walk([call])]
        if not calls or model.triggered:  # the time of such a pulse moves with every parameter
            return {}
        end = float(tabulate([model.timing.end or ZERO], self._point, 1)[0, 0])
        moments = {**peak_times, **self._first_times(calls)}
        moments = dict(zip(rt.written_out(list(moments)), moments.values(), strict=True))
        written_out = dict(zip(calls, rt.written_out(calls), strict=True))
        wanted = {call: self._calls_needed(own, moments, end) for call, own in written_out.items()}
        values = {name: np.full(rows, value) for name, value in self._point.items()}
        values |= {f"@along {name}": move for name, move in self._moves.items()}
        every = list(dict.fromkeys(part for parts in wanted.values() for part in parts))
        trajectories = Trajectories(self._with_sensitivities(), every, values, len(model.rates), rt)
        found, statuses, _ = trajectories(values, rows)
        known = {part: np.where(statuses[part].ok, found[part][0], np.nan) for part in every}
        return {
            call: self._derivative(written_out[call], [known[part] for part in parts], moments, end)
            for call, parts in wanted.items()
        }

    def _first_times(self, calls: Sequence[Node]) -> dict[Node, float]:
        """For the condition of each first_time()."""
        calls = [call for call in calls if call.value == "first_time"]
        if not calls:
            return {}
        values = {name: np.array([value]) for name, value in self._point.items()}
        found, _, _ = Trajectories(self._model, calls, values)(values, 1)
        return {call.args[0]: float(found[call][0][0]) for call in calls}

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

    def _calls_needed(self, call: Node, moments: Mapping[Node, float], end: float) -> list[Node]:
        """The calls of the larger model from which `_derivative` works. `moments` are peak times and first times."""
        node, *when = call.args
        if call.value == "first_time":
            parts = [part for own in margins(node) for part in (own, self._along(own), self._in_time(own))]
            return [_call("at", part, number(moments[node])) for part in parts]
        moved, slope = self._along(node), self._in_time(node)
        if call.value == "integral":
            return [_call("integral", moved), _call("final", node)]
        if call.value in ("final", "at"):
            return [_call(call.value, moved, *when), _call(call.value, slope, *when)]
        top = moments[node]
        shape = [_call("at", part, number(top)) for part in (slope, self._along(slope), self._in_time(slope))]
        if call.value == "peak_time":
            return shape
        # A peak may lie just before a pulse, or just after it.
        after = min(top + 1e-10 * end, end) if self._model.pulses else top
        sides = [_call("at", part, number(time)) for time in (top, after) for part in (node, moved)]
        return [*shape, *sides]

    def _derivative(
        self, call: Node, parts: list[np.ndarray], moments: Mapping[Node, float], end: float
    ) -> np.ndarray:
        if call.value == "first_time":
            return self._delay_of_crossing(parts, moments[call.args[0]])
        time = call.args[1] if call.value == "at" else self._model.timing.end or ZERO
        shift = slopes([time], self._point, self._moves)[0]  # a parameter may move the time itself
        if call.value in ("integral", "final", "at"):
            moved, slope = parts
            return np.where(shift == 0, moved, moved + slope * shift)
        top = moments[call.args[0]]
        slope, moved_slope, curvature, *sides = parts
        # A smooth maximum moves in time, while a corner stays where it is.
        is_smooth_maximum = (top > 0) & (np.abs(slope) < 1e-5 * end * np.abs(curvature))
        delay = shift if top == end else np.where(is_smooth_maximum, -moved_slope / curvature, 0)
        if call.value == "peak_time":
            return delay
        before, moved_before, after, moved_after = sides
        # At a smooth maximum the slope is what is left of zero, and this makes up for the error in its time.
        return np.where(after > before, moved_after, moved_before) + np.where(delay == 0, 0, slope * delay)

    def _delay_of_crossing(self, parts: list[np.ndarray], time: float) -> np.ndarray:
        """That of the margin which is zero at `time`. NaN if none is, as when a pulse makes the condition hold."""
        delay, nearest = np.full(len(self._point), np.nan), np.full(len(self._point), 1e-6 * time)
        for margin, moved, slope in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
            is_nearer = np.abs(margin / slope) < nearest
            delay = np.where(is_nearer, -moved / slope, delay)
            nearest = np.where(is_nearer, np.abs(margin / slope), nearest)
        return delay
