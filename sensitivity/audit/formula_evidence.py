"""The numbers that closed forms are derived from and checked against, in rows across a study's ranges."""

import itertools
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..design.space import generator
from ..errors import InputError
from ..evaluate.batch import Values, count_rows, take
from ..evaluate.notes import RowNote
from ..evaluate.shares import TRENDS
from ..model.calculus import error_bounds
from ..model.expression import R0, Node, calls_in, names_in, substitute, symbol, tabulate, walk
from ..model.names import member_of
from ..model.parser import NAME, parse
from ..model.scope import Binding, Declared
from ..simulate.draws import draw
from ..simulate.equation_simulator import EquationSimulator

DRAWS = 48  # beside the baseline
_NUDGE = 0.02  # the most by which a fixed parameter is lowered, in every second row
_DIFFERENCED = 7  # rows, in which elasticities are checked
_STEPS = 1e-3 * np.array([-2, -1, 1, 2])
_MOST_CASES, _MOST_MEMBERS = 4, 200
_ACCURACY = 1e-11  # relative, of a computed number that goes into a formula
_MARGIN = 100
_MEMBERS = re.compile(rf"(({NAME}|-?[0-9.]+(e[-+][0-9]+)?)(,|$))*")


@dataclass(frozen=True)
class Case:
    """The endemic equilibria in which the same states are empty, with the parameters and R0 of each."""

    absent: tuple[str, ...]
    values: dict[str, np.ndarray]  # each state at the equilibrium goes by its name in the study's language
    is_chosen: np.ndarray  # whether endemic() gives it
    is_reported: bool  # whether endemic() gives no other kind in any row

    @property
    def row(self) -> int:
        """A typical one."""
        return int(self.is_chosen.argmax())

    @property
    def example(self) -> dict[str, float]:
        return {
            name.removeprefix("@endemic "): float(column[self.row]) for name, column in self.values.items()
        }


@dataclass(frozen=True)
class Computed:
    """An expression of the columns of `values`. Those whose names start with @ were computed, and are not exact."""

    node: Node
    values: Values

    @cached_property
    def value(self) -> np.ndarray:
        return tabulate([self.node], self.values, count_rows(self.values))[:, 0]

    @cached_property
    def error(self) -> np.ndarray:
        """A generous bound on what rounding does to the value."""
        inexact = [name for name in names_in(self.node) if name.startswith("@")]
        errors = {f"@error {name}": _ACCURACY * np.abs(self.values[name]) for name in inexact}
        bounds = error_bounds([self.node], {symbol(name): symbol(f"@error {name}") for name in inexact})
        bound = tabulate(bounds, {**self.values, **errors}, count_rows(self.values))[:, 0]
        return _MARGIN * np.nan_to_num(bound, nan=0, posinf=0)


class Evidence:
    """`values` has the rows that have a disease-free state, the most typical first, and that state in each."""

    def __init__(self, simulator: EquationSimulator) -> None:
        self._simulator, self._scope = simulator, simulator.spec.scope
        self.equilibria = simulator.equilibria()
        self._parameters = list(simulator.inputs.baseline)
        self.values = self._with_rest(self._rows())
        self.has_baseline = len(self) > 0 and all(
            self.values[name][0] == value for name, value in simulator.inputs.baseline.items()
        )
        # The states whose member, such as 65+, the study's language has no way to write.
        self.unspelt = {
            state for state in self.equilibria.model.rates if not _MEMBERS.fullmatch(member_of(state))
        }
        self._usual: dict[str, np.ndarray] = {}

    def _rows(self) -> dict[str, np.ndarray]:
        """Fixed parameters move a little too, so that a formula cannot pass with a value in place of a name."""
        inputs = self._simulator.inputs
        drawn = draw(inputs, DRAWS, "formulas", seed=0)
        values = inputs.values(np.vstack([inputs.baseline_row, np.resize(drawn, (DRAWS, drawn.shape[1]))]))
        rng = generator(0, "fixed parameters")
        for name in values:
            if name not in inputs.space.names:
                values[name][1::2] *= 1 - _NUDGE * rng.random(DRAWS // 2)
        return values

    def _with_rest(self, values: Values) -> dict[str, np.ndarray]:
        found = self.equilibria.threshold(values, count_rows(values) if values else DRAWS + 1)
        rest = {f"@free {state}": column for state, column in found.rest.state.items()}
        return take({**values, **rest, "@R0": found.r0}, found.status.ok)

    def __len__(self) -> int:
        return count_rows(self.values)

    def parameters(self, values: Values | None = None) -> dict[str, np.ndarray]:
        return {name: (values or self.values)[name] for name in self._parameters}

    def at_rest(self, state: str) -> np.ndarray:
        return self.values[f"@free {state}"]

    def read(self, text: str, abbreviations: Mapping[Node, Node] | None = None) -> Node:
        """A formula as it is printed, with its abbreviations written out."""
        return substitute([parse(text, self._scope.names)], abbreviations or {})[0]

    def compute(self, typed: Node, values: Values | None = None, binding: Binding | None = None) -> Computed:
        """A formula in each row. A state that stands bare in it is at its disease-free value."""
        node = self._scope.expand(typed, binding)
        calls = {call: self._stand_in(call) for call in calls_in(node)}
        states = {symbol(name): symbol(f"@free {name}") for name in names_in(node) - set(self._parameters)}
        return Computed(substitute([node], states | calls)[0], values or self.values)

    def _stand_in(self, call: Node) -> Node:
        if call is R0:
            return symbol("@R0")
        where, states = (
            "endemic" if call.value == "endemic" else "free",
            names_in(call) - set(self._parameters),
        )
        return substitute(call.args, {symbol(state): symbol(f"@{where} {state}") for state in states})[0]

    def bindings(self, typed: Node) -> list[Binding]:
        """One for each member of the groups whose indices it has."""
        groups = tuple(name for name in self._scope.groups if name in names_in(typed))
        return list(itertools.islice(self._scope.bindings(Declared(groups, groups)), _MOST_MEMBERS))

    def usual(self, name: str) -> np.ndarray:
        """The values of a name of the algebra's, in every row and for every member. It has none if it is a result."""
        if name in self._parameters:
            return self.values[name]
        if (state := name.removeprefix("disease_free(").removesuffix(")")) in self.unspelt:
            return self.at_rest(state)
        if name not in self._usual:
            typed = self.read(name.replace("'", ""))
            if (
                any(node.op == "call" and node.value in ("R0", "endemic") for node in walk([typed]))
                or name == "R0"
            ):
                return np.zeros(0)
            members = dict.fromkeys(self._scope.expand(typed, binding) for binding in self.bindings(typed))
            bindings = self.bindings(typed) if len(members) > 1 else [self.bindings(typed)[0]]
            self._usual[name] = np.concatenate([self.compute(typed, binding=own).value for own in bindings])
        return self._usual[name]

    def numbers(self, quantity: str, values: Values) -> np.ndarray:
        """A quantity, such as R0(A), as the run computes it. It is NaN where it fails."""
        try:
            evaluator = self._simulator.evaluator_of({"y": self._simulator.spec.quantities(quantity)})
        except InputError:  # a strain may have no disease-free state of its own
            return np.full(count_rows(values), np.nan)
        return evaluator(self.parameters(values), count_rows(values)).outputs["y"]

    def elasticities(self, quantity: str) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        """For each parameter, central differences of the fourth order in the first rows, and their error."""
        rows, names = min(len(self), _DIFFERENCED), self._parameters
        values = take(self.values, np.tile(np.arange(rows), len(names) * len(_STEPS)))
        for i, name in enumerate(names):
            values[name].reshape(len(names), len(_STEPS), rows)[i] *= np.exp(_STEPS)[:, None]
        logs = np.log(self.numbers(quantity, values)).reshape(len(names), len(_STEPS), rows)
        near, far = ((logs[:, -1 - i] - logs[:, i]) / (2 * _STEPS[-1 - i]) for i in (1, 0))
        error = np.abs(near - far)
        # A step across a kink, as where another strain takes over, measures no slope.
        slopes = np.where(error < 1e-4 * (1 + np.abs(near)), (4 * near - far) / 3, np.nan)
        return dict(zip(names, zip(slopes, error, strict=True), strict=True))

    def cases(self, pushed: Values | None = None) -> list[Case]:
        """The commonest kinds of endemic equilibrium, in the ranges or else in the rows `pushed`."""
        values = self._with_rest(pushed) if pushed else self.values
        if not count_rows(values):
            return []
        parameters, equilibria = self.parameters(values), self.equilibria
        outcome = equilibria.outcome(parameters, equilibria.threshold(parameters, count_rows(values)))
        states = equilibria.endemic.steady.states
        chosen = np.column_stack([outcome.state[state] for state in states])
        settles = ~np.any([outcome.notes[trend] for trend in TRENDS], axis=0)
        found: dict[tuple[str, ...], list[tuple[int, np.ndarray]]] = {}
        for row in np.flatnonzero(settles).tolist():
            for layer in outcome.layers:
                if layer.infection[row] > 0:
                    absent = tuple(np.array(states)[layer.states[row] == 0].tolist())
                    found.setdefault(absent, []).append((row, layer.states[row]))
        persists = int((outcome.status.ok & ~outcome.notes[RowNote.DISEASE_FREE] & settles).sum())
        cases = []
        for absent, members in found.items():
            rows, table = np.array([row for row, _ in members]), np.array([state for _, state in members])
            own = take(values, rows) | {
                f"@endemic {s}": column for s, column in zip(states, table.T, strict=True)
            }
            is_chosen = (table == chosen[rows]).all(axis=1)
            cases.append(Case(absent, own, is_chosen, 0 < int(is_chosen.sum()) == persists))
        cases.sort(key=lambda case: (not case.is_reported, -len(case.absent)))
        return cases[:_MOST_CASES]
