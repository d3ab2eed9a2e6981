"""What the figures with a bar for each parameter share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..notation import R0
from ..rich import Rich
from .canvas import BLUE, ORANGE, Canvas, few_ticks
from .categories import Categories, leading

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PAIR_SHIFTS = (-0.19, 0.19)
EDGE: dict[str, Any] = {"edgecolor": "black", "linewidth": 0.4}


def sign_colours(values: Any) -> list[str]:
    """Blue for each positive value, and orange for the others."""
    return [BLUE if value > 0 else ORANGE for value in values]


def whiskers(ax: Axes, places: Any, low: Any, high: Any, vertical: bool = False) -> None:
    """A line from `low` to `high` at each place."""
    draw = ax.vlines if vertical else ax.hlines
    draw(places, low, high, color="black", linewidth=0.8, zorder=3)


def frame(
    canvas: Canvas, names: Sequence[str], label: Rich, depth: float = 1, zero: float = 0
) -> tuple[Axes, np.ndarray]:
    """Axes with a row for each name and `label` below, and the place of each row. `depth` is in lines of text."""
    categories = Categories(canvas, names, depth=depth)
    ax = canvas.axes(categories.height)
    categories.mark(ax)
    ax.set_xlabel(canvas.text(label, categories.room))
    ax.axvline(zero, color="black", linewidth=0.6)
    ax.use_sticky_edges = False
    few_ticks(ax.xaxis, 5 if categories.room > 2.2 else 3)
    return ax, categories.places


def paired_bars(
    canvas: Canvas, ax: Axes, places: np.ndarray, values: Sequence[Any], names: Sequence[Rich]
) -> None:
    """Two bars at each place, shifted by PAIR_SHIFTS, and a legend with their `names`."""
    bars = [
        ax.barh(places + shift, value, 0.38, color=colour, **EDGE)
        for shift, value, colour in zip(PAIR_SHIFTS, values, (ORANGE, BLUE), strict=True)
    ]
    canvas.legend(ax, bars, names)


def variance(canvas: Canvas, output: str, table: str, index: str) -> None:
    """The first-order and total indices in `table`. `index` is what the axis calls them."""
    rows = leading(canvas.rows(table, output, "ST"), "ST")
    label = [f"{index} index for ", canvas.labels(output)]
    ax, places = frame(canvas, list(rows.parameter), label)
    paired_bars(canvas, ax, places, [rows.S1, rows.ST], ["first-order", "total"])
    for shift, key in zip(PAIR_SHIFTS, ("S1", "ST"), strict=True):
        whiskers(ax, places + shift, rows[f"{key}_low"], rows[f"{key}_high"])


def shares(canvas: Canvas, table: str, output: str | None = None) -> None:
    """How often R0 exceeds 1, or a run fails, at either end of each parameter's range."""
    rows = leading(canvas.rows(table, output, "distance"), "distance")
    what: Rich = ["Samples with ", R0, " > 1 (%)"] if table == "threshold" else "Samples that failed (%)"
    ax, places = frame(canvas, list(rows.parameter), what)
    paired_bars(
        canvas, ax, places, [100 * rows.share_low, 100 * rows.share_high], ["lowest fifth", "highest fifth"]
    )
