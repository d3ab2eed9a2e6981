"""The functions that the kernels need for pulses with a condition, as expressions to compile."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ..model.calculus import along_trajectory, derivatives
from ..model.conditions import in_margins, margins
from ..model.expression import (
    COMPARISONS,
    ONE,
    ZERO,
    Node,
    add,
    build,
    div,
    mul,
    number,
    sub,
    symbol,
    walk,
)
from ..model.system import TriggeredPulse
from .kernels.plan import TriggerPlan
from .program import Program

MOST_WAITING = 1000  # besides one for each pulse


def judge_of(conditions: Sequence[Node], read: Sequence[Node]) -> Program:
    """The conditions as a function of the margins that are `read`, which needs no constants."""
    stand_ins = {margin: symbol(f"@margin {i}") for i, margin in enumerate(read)}
    truths = [in_margins(condition, stand_ins) for condition in conditions]
    return Program([node.value for node in stand_ins.values()], {"judge": dict(enumerate(truths))})


class TriggerCode:
    """`errors` bounds the error of each state's symbol, and `noise` is that of the model."""

    def __init__(
        self,
        pulses: Sequence[TriggeredPulse],
        rates: Mapping[str, Node],
        noise: Mapping[str, Node],
        errors: Mapping[Node, Node],
    ) -> None:
        self._pulses, self._rates, self._noise, self._errors = pulses, rates, noise, errors
        self.conditions = [pulse.when for pulse in pulses]
        own = [margin for condition in self.conditions for margin in margins(condition)]
        self._margins = list(dict.fromkeys([*_jumps(own), *own]))
        self._judge = judge_of(self.conditions, self._margins) if pulses else None

    def functions(self) -> dict[str, dict[int, Node]]:
        """For a `Program`: what each function stores, by its position."""
        if not self._pulses:
            return {}
        slopes = along_trajectory(self._margins, self._rates)
        moving = [state for state, rate in self._rates.items() if rate is not ZERO or state in self._noise]
        gradients = derivatives(self._margins, {symbol(state): {state: ONE} for state in moving})
        approaches = map(self._approach, self._margins, slopes, gradients)
        lists = {
            "trigger margins": [*self._margins, *slopes],
            "trigger errors": list(map(self._error, gradients)),
            "trigger pace": [*map(self._waves, self._margins), *approaches],
            "trigger delays": [pulse.delay for pulse in self._pulses],
        }
        places = {state: place for place, state in enumerate(self._rates)}
        return {name: dict(enumerate(nodes)) for name, nodes in lists.items()} | {
            f"triggered {i}": {places[state]: value for state, value in pulse.changes.items()}
            for i, pulse in enumerate(self._pulses)
        }

    def plan(self, address: Mapping[str, int]) -> TriggerPlan:
        """`address` is that of the `Program` which holds the functions."""
        if not self._judge:
            return TriggerPlan()
        return TriggerPlan(
            size=len(self._pulses),
            margins=len(self._margins),
            measure=address["trigger margins"],
            errors=address["trigger errors"],
            pace=address["trigger pace"],
            judge=self._judge.address["judge"],
            delays=address["trigger delays"],
            most_waiting=MOST_WAITING + len(self._pulses),
            remembered=len(self._rates) if any(pulse.values_at_trigger for pulse in self._pulses) else 0,
        )

    def table(self, address: Mapping[str, int]) -> np.ndarray:
        """As `kernels.plan.Row.triggers`."""
        rows = [
            (address[f"triggered {i}"], pulse.at_start, pulse.must_hold, pulse.values_at_trigger)
            for i, pulse in enumerate(self._pulses)
        ]
        return np.array(rows, dtype=np.int64).ravel()

    def _error(self, gradient: Mapping[str, Node]) -> Node:
        """That of a margin, from the errors of the states that it reads."""
        parts = [(slope, self._errors.get(symbol(state), ZERO)) for state, slope in gradient.items()]
        return add(*(mul(build("abs", slope), error) for slope, error in parts))

    def _waves(self, margin: Node) -> Node:
        """How fast the waves in a margin turn, in radians."""
        phases = [node.args[0] for node in walk([margin]) if node.op in ("sin", "cos", "tan")]
        return add(*(build("abs", speed) for speed in along_trajectory(phases, self._rates)))

    def _approach(self, margin: Node, slope: Node, gradient: Mapping[str, Node]) -> Node:
        """On a noisy path: one over the time in which drift takes a margin half way to zero, or noise a third."""
        if not self._noise:
            return ZERO
        spreads = [div(mul(own, self._noise.get(state, ZERO)), margin) for state, own in gradient.items()]
        drift = mul(number(2), build("abs", div(slope, margin)))
        return add(drift, *(mul(number(9), spread, spread) for spread in spreads))


def _jumps(roots: Sequence[Node]) -> list[Node]:
    """Margins that change sign wherever one of the `roots` may jump, the innermost first."""
    found = []
    for node in walk(roots):
        if node.op in COMPARISONS:
            found.append(sub(*node.args))
        elif node.op in ("floor", "ceil"):
            found.append(build("sin", mul(number(math.pi), node.args[0])))
    return found
