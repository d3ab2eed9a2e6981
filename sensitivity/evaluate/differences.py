"""Quantities found by evaluating a model again at nearby parameters. They know nothing of its derivatives."""

from itertools import pairwise

import numpy as np

from .batch import Evaluator, Status, Values, take

_STEPS = 2e-2 / 4 ** np.arange(8)
_SCAN = np.cumprod([1.0] + [1.5] * 12 + [4.0] * 16)


def _varied(evaluator: Evaluator, values: Values, name: str, settings: np.ndarray) -> dict[str, np.ndarray]:
    """Each single-valued output at `settings[row, j]` of one parameter."""
    rows, count = settings.shape
    batch = evaluator(take(values, np.arange(rows).repeat(count)) | {name: settings.ravel()}, settings.size)
    return {
        output: column.reshape(rows, count) for output, column in batch.outputs.items() if column.ndim == 1
    }


def finite_elasticities(
    evaluator: Evaluator, values: Values, name: str
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Each output's elasticity and its error, by Richardson extrapolation at the step where that is steadiest.

    Both are NaN where the output is zero, and the elasticity alone where it has a kink or a jump.
    """
    factors = np.r_[1, 1 + _STEPS, 1 - _STEPS]
    found = {}
    for output, y in _varied(evaluator, values, name, values[name][:, None] * factors).items():
        with np.errstate(all="ignore"):
            up, down = np.split(y[:, 1:] / y[:, :1] - 1, 2, axis=1)
            central, bend = (up - down) / (2 * _STEPS), (up + down) / _STEPS
            refined = (16 * central[:, 1:] - central[:, :-1]) / 15
            kink = (4 * bend[:, 1:] - bend[:, :-1]) / 3  # the gap between the slopes on either side
            error = np.nan_to_num(np.abs(np.diff(refined)) + 1e-15 / _STEPS[2:], nan=np.inf)
        rows, best = np.arange(len(y)), error.argmin(axis=1)
        value, error = refined[rows, best + 1], error[rows, best]
        smooth = np.nan_to_num(np.abs(kink), nan=np.inf).min(axis=1) < 1e-4 * np.maximum(1, np.abs(value))
        found[output] = np.where(smooth, value, np.nan), np.where(np.isfinite(value), error, np.nan)
    return found


def finite_elasticity(
    evaluator: Evaluator, values: Values, name: str, status: Status
) -> tuple[np.ndarray, np.ndarray]:
    value, error = finite_elasticities(evaluator, values, name)["y"]
    status.fail(np.isnan(value), f"the elasticity to {name} is undefined")
    return value, error


def critical_value(r0: Evaluator, values: Values, name: str, status: Status) -> tuple[np.ndarray, np.ndarray]:
    """The value of a parameter, nearest by ratio to its own and of the same sign, at which R0 is 1."""
    from scipy.optimize import elementwise

    def excess(setting: np.ndarray, rows: np.ndarray) -> np.ndarray:
        return _varied(r0, take(values, rows.astype(int)), name, setting[:, None])["y"][:, 0] - 1

    own = np.where(values[name] == 0, 1e-3, values[name])
    bracket = np.full((2, len(own)), np.nan)
    rows = np.arange(len(own))
    last = np.tile(excess(own, rows), (2, 1))
    for near, far in pairwise(_SCAN):
        for side, power in enumerate((1, -1)):
            if len(rows):
                now = excess(own[rows] * far**power, rows)
                crossed = now * last[side, rows] <= 0
                last[side, rows] = now
                bracket[:, rows[crossed]] = np.sort(
                    np.outer([near**power, far**power], own[rows[crossed]]), axis=0
                )
                rows = rows[~crossed]
    value, rows = np.full(len(own), np.nan), np.flatnonzero(np.isfinite(bracket[0]))
    if len(rows):
        root = elementwise.find_root(
            excess, tuple(bracket[:, rows]), args=(rows,), tolerances={"xrtol": 1e-13}
        )
        value[rows] = np.where(root.success & (np.abs(root.f_x) < 1e-7), root.x, np.nan)
    status.fail(np.isnan(value), f"no value of {name} makes R0 equal 1")
    return value, 1e-10 * np.abs(value)
