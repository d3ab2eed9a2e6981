"""All the endemic equilibria that can be found, and the one that `endemic(x)` means."""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..model.expression import tabulate
from ..model.system import Infection, Model
from .batch import Status, Values, take
from .disease_free import DiseaseFree
from .steady import Steady

_MOST_STRAINS = 6
_INVASIONS = 3
_SMALL = 24  # states; up to here, every row is also searched by following its dynamics


@dataclass(frozen=True)
class Layer:
    """At most one equilibrium for each row: NaN where it has none."""

    states: np.ndarray
    infection: np.ndarray
    stable: np.ndarray


class Endemic:
    def __init__(
        self, model: Model, infection: Infection, free: DiseaseFree, strains: list[list[str]], pilot: Values
    ) -> None:
        start = free.start if infection.given or not model.initial else model.initial
        self.steady = steady = Steady(model.without_counters(), infection.new, start, pilot)
        self._initial = [model.initial[state] for state in steady.free] if model.initial else []
        self._infected = [steady.states.index(state) for state in infection.new]
        self._strains = [
            [state in strain for state in steady.free[: steady.infected]]
            for strain in strains[:_MOST_STRAINS] or [list(infection.new)]
        ]
        # Nothing replenishes the susceptible: the disease-free states form a continuum, and no branch leaves it.
        self._closed = len(free.steady.reduction.eliminated) > len(steady.reduction.eliminated)
        self._imported = bool(infection.imported)
        if self._imported:
            return
        baseline = take(pilot, slice(1))
        state = self._matrix(free(baseline, Status(1))[0])
        same_totals = steady.whole(state[:, steady.positions], baseline)
        if np.isfinite(state).all() and not np.allclose(
            same_totals, state, rtol=1e-8, atol=1e-8 * state.max()
        ):
            raise InputError(
                "infection has many disease-free states, and it is unclear which holds the initial population.",
                'Give it under [infection], like disease_free = { S = "N" }.',
            )

    def _matrix(self, state: Values) -> np.ndarray:
        return np.column_stack([state[name] for name in self.steady.states])

    def search(self, values: Values, disease_free: Values, r0: np.ndarray, status: Status) -> list[Layer]:
        steady, rows, m = self.steady, len(status), self.steady.infected
        constants = steady.constants(values, rows)
        whole = self._matrix(disease_free)
        origin = whole[:, steady.positions]
        sizes = np.where(whole > 0, whole, np.inf).min(axis=1)
        sizes[np.isinf(sizes)] = 1
        layers: list[Layer] = []

        def follow_dynamics(start: np.ndarray, where: np.ndarray) -> None:
            x = np.full_like(origin, np.nan)
            x[where] = steady.settle(start[where], constants[where], relax=True)
            self._add(layers, x, values, constants)

        branching = not (self._closed or self._imported)
        complete = np.full(rows, branching)
        for strain in self._strains if branching else []:
            origin[:, :m] = strain
            roots, followed = steady.trace(origin, constants, 1e-3 * sizes)
            complete &= followed
            for x in roots.swapaxes(0, 1):
                if not self._add(layers, x, values, constants):
                    break
        unsure = status.ok & (~complete | (len(self._strains) > 1))
        if self._initial:  # a second, independent way: wherever the user's own start leads
            start = tabulate(self._initial, values, rows)
            follow_dynamics(start, (unsure | (len(steady.free) <= _SMALL)) & start[:, :m].any(axis=1))
        origin[:, :m] = 1e-4 * sizes[:, None] / max(m, 1)
        follow_dynamics(origin, status.ok & (r0 > 1) & (unsure | ~_any_stable(layers, rows)))
        if len(self._strains) > 1:  # coexistence lies on no single strain's branch, but the other can invade
            for position in range(_INVASIONS * len(self._strains)):
                if position < len(layers):
                    start = layers[position].states[:, steady.positions]
                    start[:, :m] += 1e-4 * layers[position].infection[:, None]
                    follow_dynamics(start, (layers[position].infection > 0) & ~layers[position].stable)
        found = sum((layer.infection > 0 for layer in layers), np.zeros(rows))
        if self._imported or not self._closed:
            status.fail((found == 0) & (r0 > 1 + 1e-6) & ~complete, "the endemic equilibrium was not found")
        return layers

    def _add(self, layers: list[Layer], x: np.ndarray, values: Values, constants: np.ndarray) -> bool:
        """Keep the equilibria in `x` that are new. Returns whether it held any at all."""
        if np.isnan(x).all():
            return False
        states = self.steady.whole(x, values)
        infection = states[:, self._infected].sum(axis=1)
        fresh = infection > 0
        for layer in layers:
            tolerance = 1e-6 * (states + 1e-6 * infection[:, None])
            fresh &= ~(np.abs(layer.states - states) <= tolerance).all(axis=1)
        if fresh.any():
            stable = np.zeros(len(x), dtype=bool)
            stable[fresh] = self.steady.is_stable(x[fresh], constants[fresh])
            layers.append(
                Layer(np.where(fresh[:, None], states, np.nan), np.where(fresh, infection, 0), stable)
            )
        return True

    def choose(
        self, layers: list[Layer], disease_free: Values, free_is_stable: np.ndarray
    ) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
        """The state that `endemic` means, and what is worth telling about each row."""
        chosen = self._matrix(disease_free)
        rows = len(chosen)
        any_stable, most = _any_stable(layers, rows), np.zeros(rows)
        for layer in layers:
            better = (layer.infection > most) & np.where(any_stable, layer.stable, ~free_is_stable)
            chosen[better], most[better] = layer.states[better], layer.infection[better]
        exists = sum((layer.infection for layer in layers), np.zeros(rows)) > 0
        state = {
            name: np.where(most > 0, np.nan, column) for name, column in disease_free.items()
        }  # counters
        state |= dict(zip(self.steady.states, chosen.T, strict=True))
        return state, {
            "disease-free": most == 0,
            "bistable": sum((layer.stable for layer in layers), free_is_stable.astype(int)) > 1,
            "unstable": exists & ~any_stable,
            "burns out": ~exists & ~free_is_stable,
        }


def _any_stable(layers: list[Layer], rows: int) -> np.ndarray:
    return np.any([np.zeros(rows, dtype=bool), *(layer.stable for layer in layers)], axis=0)
