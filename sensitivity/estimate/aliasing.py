"""Effects that a regular grid hides, because the output repeats at the grid's spacing."""

import numpy as np

_LARGER = 10  # a hidden effect is this many times larger off the grid,
_MATTERS = 0.1  # and at least this share of the largest


def hidden_effects(y: np.ndarray, steps: np.ndarray, on_grid: np.ndarray) -> np.ndarray:
    """Which inputs have an effect off the grid, but hardly any `on_grid`.

    Each row of `y` holds the output at a start, and then with each input alone moved by its entry of `steps`.
    """
    start, on_grid = y[:, :1], np.nan_to_num(on_grid)
    effects = np.abs(y[:, 1:] - start) / steps
    # The median, since one large effect is only a heavy tail; and rounding is no effect.
    typical = np.median(np.where(effects > 1e-9 * np.abs(start), effects, 0), axis=0)
    return (typical > _LARGER * on_grid) & (typical > _MATTERS * max(on_grid.max(), typical.max()))
