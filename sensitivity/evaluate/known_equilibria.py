"""The endemic equilibria found so far for each row, each kept once, with its stability."""

from dataclasses import dataclass

import numpy as np

from .batch import Values, take
from .steady import SteadyStateSystem


@dataclass(frozen=True)
class Layer:
    """At most one equilibrium for each row: NaN where it has none."""

    states: np.ndarray
    infection: np.ndarray
    stable: np.ndarray
    # Unstable, but no saddle, and nothing absent can invade it: a cycle can go around it.
    is_focus: np.ndarray


class KnownEquilibria:
    """Each row's equilibria fill the layers from the first. `sizes` are its states' rough magnitudes."""

    def __init__(
        self, steady: SteadyStateSystem, infected: list[int], values: Values, sizes: np.ndarray
    ) -> None:
        self.rows = rows = len(sizes)
        self.steady, self._infected, self.values, self.sizes = steady, infected, values, sizes
        self.constants = steady.constants(values, rows)
        self.layers: list[Layer] = []
        self.counts = np.zeros(rows, dtype=int)
        self.best_known = np.full((rows, len(steady.free)), np.nan)  # a stable one, not worth finding again

    @property
    def any_stable(self) -> np.ndarray:
        return np.any([np.zeros(self.rows, dtype=bool), *(layer.stable for layer in self.layers)], axis=0)

    def settle(
        self,
        start: np.ndarray,
        rows: np.ndarray,
        *,
        relax: bool = True,
        growth_rate: np.ndarray | float = 0.0,
    ) -> None:
        """Add what each start leads to. There is one for each of those rows."""
        x = self.steady.settle(
            start, self.constants[rows], relax=relax, growth_rate=growth_rate, known=self.best_known[rows]
        )
        self.add(x, rows)

    def add(self, x: np.ndarray, rows: np.ndarray) -> None:
        reached = ~np.isnan(x[:, :1].sum(axis=1))  # a failure leaves the whole row NaN
        if not reached.any():
            return
        x, rows = x[reached], rows[reached]
        states = self.steady.whole(x, take(self.values, rows) if self.steady.reduction.eliminated else {})
        infection = states[:, self._infected].sum(axis=1)
        fresh = infection > 0
        tolerance = 1e-6 * (states + 1e-6 * np.minimum(infection[:, None], self.sizes[rows]))
        for layer in self.layers:
            fresh &= ~(np.abs(layer.states[rows] - states) <= tolerance).all(axis=1)
        x, rows, states, infection = x[fresh], rows[fresh], states[fresh], infection[fresh]
        if not len(rows):
            return
        stable, places = self.steady.is_stable(x, self.constants[rows]), self.counts[rows]
        for place in np.unique(places):
            if place == len(self.layers):
                flags = np.zeros((2, self.rows), dtype=bool)
                self.layers.append(
                    Layer(np.full((self.rows, states.shape[1]), np.nan), np.zeros(self.rows), *flags)
                )
            layer, own = self.layers[place], places == place
            layer.states[rows[own]], layer.infection[rows[own]] = states[own], infection[own]
            layer.stable[rows[own]] = stable[own]
        self.counts[rows] += 1
        self.best_known[rows[stable]] = x[stable]
