"""Whether a point that integration came to is truly a stable equilibrium: plain NumPy, and none of the search."""

from collections.abc import Mapping

import numpy as np

from ..model.calculus import tangent
from ..model.expression import Node, symbol, tabulate
from .batch import Values, take

_ITERATIONS = 12


class Confirmation:
    """Refines a point by Newton's method, and judges it by the eigenvalues of the Jacobian.

    A long integration can stall, or be damped by its own steps, so its end is only a candidate.
    """

    def __init__(self, rates: Mapping[str, Node]) -> None:
        self._states, self._rates = list(rates), list(rates.values())
        self._slopes = tangent(self._rates, {symbol(state): symbol(f"@along {state}") for state in rates})

    def __call__(self, values: Values, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The equilibrium beside each row, or NaN; and the sign of its fastest growth, 0 where that is unclear."""
        x, sign = np.array(x, dtype=float), np.zeros(len(x))
        for row in range(len(x)):
            try:
                x[row], sign[row] = self._one(take(values, slice(row, row + 1)), x[row])
            except np.linalg.LinAlgError:
                x[row] = np.nan
        return x, sign

    def _one(self, values: Values, start: np.ndarray) -> tuple[np.ndarray, float]:
        x, present, n = start.copy(), start > 0, len(start)
        along = {f"@along {state}": row for state, row in zip(self._states, np.eye(n), strict=True)}
        for _ in range(_ITERATIONS):
            point = {**values, **dict(zip(self._states, x, strict=True))}
            rates, jacobian = tabulate(self._rates, point, 1)[0], tabulate(self._slopes, point | along, n).T
            scale = x[present]
            step = np.linalg.solve(
                jacobian[np.ix_(present, present)] * scale / scale[:, None], -rates[present] / scale
            )
            x[present] *= 1 + step
            if not (np.abs(x - start) <= 0.2 * start).all():
                break
            if np.abs(step).max(initial=0) < 1e-8:
                if (np.abs(rates[~present]) > 1e-12 * np.abs(jacobian[~present]) @ x).any():
                    break  # a state that was taken for absent is being fed
                roots = np.linalg.eigvals(jacobian)
                top = roots[roots.real.argmax()]
                is_clear = abs(top.real) > 1e-11 * np.abs(roots).max() + 1e-7 * abs(top)
                return x, float(np.sign(top.real)) if is_clear else 0.0
        return np.full(n, np.nan), 0.0
