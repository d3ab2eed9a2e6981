"""The endemic equilibria found so far for each row, each kept once, with its stability."""

from dataclasses import dataclass

import numpy as np

from .batch import Values, take
from .steady import SteadyStateSystem


@dataclass(frozen=True)
class Layer:
    """The k-th equilibrium found in each row; its states are NaN in a row that has fewer."""

    states: np.ndarray
    infection: np.ndarray  # the sum of the infected states
    stable: np.ndarray
    # Unstable, but no saddle, and nothing absent can invade it: a cycle can go around it.
    is_focus: np.ndarray

    @classmethod
    def empty(cls, rows: int, states: int) -> "Layer":
        stable, is_focus = np.zeros((2, rows), dtype=bool)
        return cls(np.full((rows, states), np.nan), np.zeros(rows), stable, is_focus)


class KnownEquilibria:
    """The equilibria of a batch of rows. Each row's first is in `layers[0]`, its second in `layers[1]`, and
    so on.

    `infected` are the positions of the infected states, and `sizes` the rough magnitude of each state in each
    row.
    """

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
        """Solve for an equilibrium from each start, and add it. `start` has one entry for each of `rows`."""
        x = self.steady.settle(
            start, self.constants[rows], relax=relax, growth_rate=growth_rate, known=self.best_known[rows]
        )
        self.add(x, rows)

    def add(self, x: np.ndarray, rows: np.ndarray) -> None:
        """Keep those of the equilibria `x`, one for each of `rows`, that have infection and are not known
        yet.
        """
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
                self.layers.append(Layer.empty(self.rows, states.shape[1]))
            layer, own = self.layers[place], places == place
            layer.states[rows[own]], layer.infection[rows[own]] = states[own], infection[own]
            layer.stable[rows[own]] = stable[own]
        self.counts[rows] += 1
        self.best_known[rows[stable]] = x[stable]
