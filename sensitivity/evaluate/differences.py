"""Quantities found by evaluating a model again at nearby parameters. They know nothing of its derivatives."""

import numpy as np

from .batch import Evaluator, Status, Values, take
from .causes import Cause, Failure

_STEPS = 2e-2 / 4 ** np.arange(8)  # as shares of the parameter
_LEAST_ROOM = 1e-3  # of a parameter's value: with less on either side, the differences go the other way only
_NOISY_STEPS = 5  # below these, a solver's error outweighs the change


def _room_to_move(value: np.ndarray | float, limits: tuple[float, float]) -> tuple[float, float]:
    """By what share of itself a parameter may shrink, and grow."""
    if np.isinf(limits).all() or not np.all(value):
        return np.inf, np.inf
    ends = np.sort(np.array(limits) / np.reshape(value, (-1, 1)))
    return float((1 - ends[:, 0]).min()), float((ends[:, 1] - 1).min())


def is_one_sided(value: np.ndarray | float, limits: tuple[float, float]) -> bool:
    """Whether a parameter is so near one of its limits that differences can go the other way only."""
    less, more = sorted(_room_to_move(value, limits))
    return less < min(_LEAST_ROOM, more / 10)


def finite_elasticities(
    evaluator: Evaluator,
    values: Values,
    name: str,
    limits: tuple[float, float] = (-np.inf, np.inf),
    *,
    noisy: bool = False,
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Each output's elasticity and its error, by Richardson extrapolation at the step where that is steadiest.

    Both are NaN where the output is zero, and the elasticity alone where it has a kink or a jump. No step goes
    beyond `limits`. `noisy` outputs carry a solver's error, which the evaluator's own bounds then allow for.
    """
    own, (down, up) = values[name][:, None], _room_to_move(values[name], limits)
    one_sided = is_one_sided(values[name], limits)
    room = max(down, up) if one_sided else min(down, up)
    steps = _STEPS * min(1, room / _STEPS[0])
    if noisy:
        steps = steps[:_NOISY_STEPS]
    if one_sided and down >= up:
        steps = -steps
    factors = np.r_[1, 1 + steps] if one_sided else np.r_[1, 1 + steps, 1 - steps]
    settings = np.clip(own * factors, np.minimum(limits[0], own), np.maximum(limits[1], own))  # for rounding
    rows = np.arange(len(own))
    batch = evaluator(take(values, rows.repeat(len(factors))) | {name: settings.ravel()}, settings.size)
    found = {}
    for output, column in batch.outputs.items():
        if column.ndim > 1:
            continue
        y = column.reshape(settings.shape)
        with np.errstate(all="ignore"):
            changes = y[:, 1:] / y[:, :1] - 1
            refined, kink = _one_sided(changes, steps) if one_sided else _central(changes, steps)
            noise = np.abs(batch.errors[output].reshape(y.shape) / y)[:, :1] / 10 if noisy else 1e-15
            error = np.abs(np.diff(refined))
            error = np.nan_to_num(error + noise / np.abs(steps[-error.shape[1] :]), nan=np.inf)
        best = error.argmin(axis=1)
        value, error = refined[rows, best + 1], error[rows, best]
        smooth = np.nan_to_num(np.abs(kink), nan=np.inf).min(axis=1) < 1e-4 * np.maximum(1, np.abs(value))
        found[output] = np.where(smooth, value, np.nan), np.where(np.isfinite(value), error, np.nan)
    return found


def _central(changes: np.ndarray, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The slope at each step but the first, and the gap between the slopes on either side."""
    up, down = np.split(changes, 2, axis=1)
    central, bend = (up - down) / (2 * steps), (up + down) / steps
    return (16 * central[:, 1:] - central[:, :-1]) / 15, (4 * bend[:, 1:] - bend[:, :-1]) / 3


def _one_sided(changes: np.ndarray, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The slope at each step but the first two. With one side there is no gap."""
    slope = changes / steps
    better = (4 * slope[:, 1:] - slope[:, :-1]) / 3
    return (16 * better[:, 1:] - better[:, :-1]) / 15, np.zeros_like(slope)


def finite_elasticity(
    evaluator: Evaluator, values: Values, name: str, status: Status
) -> tuple[np.ndarray, np.ndarray]:
    """elasticity(y, name) in each row, and its error. Rows that have none fail in `status`."""
    value, error = finite_elasticities(evaluator, values, name)["y"]
    status.fail(np.isnan(value), Cause(Failure.UNDEFINED_ELASTICITY, name))
    return value, error
