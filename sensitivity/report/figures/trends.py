"""Indices as they change with time or with the sample size."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..rich import Rich
from .bands import Band, draw_bands
from .canvas import BLUE, GREY, Canvas, few_ticks, line_style, tint
from .categories import MOST, Categories

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.cm import ScalarMappable

LINES = 7


@dataclass(frozen=True, kw_only=True)
class TrackedIndex:
    """An index that a method follows over time, and as the sample grows."""

    table: str  # of its values over time
    column: str  # in that table; also its name in the table `convergence`
    interval: tuple[str, str]  # the columns of its interval's ends
    lowest: float  # that it can be; the highest is 1
    label: str  # for an axis, before the output's name
    size_label: str  # for the axis of the sample's size
    annotate: Callable[[Axes, pd.DataFrame], None] | None = (
        None  # adds to the lines over time, given their rows
    )


def _lines(canvas: Canvas, wide: pd.DataFrame, order: list[str], across: Rich, up: Rich) -> Axes:
    """A line for each column. Beyond the first few of `order`, they are grey."""
    canvas.choose_width(wide=False)
    ax = canvas.axes(2.3)
    handles = [ax.plot(wide.index, wide[name], **line_style(i))[0] for i, name in enumerate(order[:LINES])]
    names = [canvas.labels(name) for name in order[:LINES]]
    if rest := order[LINES:]:
        handles += ax.plot(wide.index, wide[rest], color=tint(GREY, 0.5), linewidth=0.6, zorder=1.5)[:1]
        names.append("others" if len(rest) > 1 else canvas.labels(rest[0]))
    ax.set(xlabel=canvas.text(across), ylabel=canvas.text(up, 1.8))
    canvas.legend(ax, handles, names)
    return ax


def _bands(ax: Axes, low: pd.DataFrame, high: pd.DataFrame, order: list[str]) -> None:
    draw_bands(
        ax, [Band(low.index, low[name], high[name], line_style(i)) for i, name in enumerate(order[:LINES])]
    )


def convergence(canvas: Canvas, output: str, index: TrackedIndex) -> None:
    rows = canvas.rows("convergence", output, "value")
    rows = rows[rows["index"] == index.column]
    wide, low, high = (
        rows.pivot(index="n", columns="parameter", values=key) for key in ("value", "low", "high")
    )
    order = list(wide.iloc[-1].abs().sort_values(ascending=False, kind="stable").index)
    ax = _lines(
        canvas,
        wide,
        order,
        index.size_label,
        [index.label, canvas.labels(output)],
    )
    _bands(ax, low, high, order)
    ax.set_xscale("log")
    sizes = wide.index[::-2][::-1]  # every other one, ending with the largest
    ax.set_xticks(sizes, [f"{size:,}" for size in sizes])
    ax.minorticks_off()


def _by_time(canvas: Canvas, output: str, index: TrackedIndex) -> tuple[pd.DataFrame, list[str], Rich]:
    """The index by time and parameter; the parameters, largest first; and the label for its axis."""
    rows = canvas.rows(index.table, output, index.column)
    wide = rows.pivot_table(index="time", columns="parameter", values=index.column, dropna=False)
    return (
        wide,
        list(wide.abs().mean().sort_values(ascending=False, kind="stable").index),
        [index.label, canvas.labels(output)],
    )


def over_time(canvas: Canvas, output: str, index: TrackedIndex) -> None:
    wide, order, label = _by_time(canvas, output, index)
    ax = _lines(canvas, wide, order, canvas.time, label)
    rows = canvas.results.rows(index.table, output)
    low, high = (rows.pivot_table(end, "time", "parameter", dropna=False) for end in index.interval)
    _bands(ax, low, high, order)
    ax.set_xlim(wide.index[0], wide.index[-1])
    if index.annotate:
        index.annotate(ax, rows)


def colour_bar(canvas: Canvas, ax: Axes, image: ScalarMappable, label: Rich, inches: float) -> Any:
    bar = ax.figure.colorbar(image, ax=ax, fraction=0.06, pad=0.03, aspect=min(12 * inches, 50))
    bar.set_label(canvas.text(label, inches))
    if bar.solids:
        bar.solids.set_rasterized(False)
        bar.solids.set_edgecolor("face")
    return bar


def heat_map(canvas: Canvas, output: str, index: TrackedIndex) -> None:
    from matplotlib import colormaps

    wide, order, label = _by_time(canvas, output, index)
    categories = Categories(canvas, order[:MOST])
    height = max(categories.height, 2.1)
    ax = canvas.axes(height)
    # Lightness rises all the way along this scale, so the sign survives in greyscale.
    colours = colormaps["cividis"].with_extremes(bad="white")
    image = ax.pcolormesh(
        wide.index,
        categories.places,
        wide[order[:MOST]].T,
        cmap=colours,
        vmin=index.lowest,
        vmax=1,
        shading="nearest",
        rasterized=True,
    )
    categories.mark(ax)
    few_ticks(ax.xaxis, 4)
    ax.set_xlabel(canvas.text(canvas.time))
    colour_bar(canvas, ax, image, label, height - 0.4)


def series(canvas: Canvas, output: str) -> None:
    rows = canvas.rows("series", output, "median")
    canvas.choose_width(wide=False)
    ax = canvas.axes(2.2)
    keys: dict[str, Any] = {
        "central 95 %": ax.fill_between(
            rows.time, rows["q2.5"], rows["q97.5"], color=tint(BLUE, 0.2), linewidth=0
        ),
        "central 50 %": ax.fill_between(rows.time, rows.q25, rows.q75, color=tint(BLUE, 0.45), linewidth=0),
        "median": ax.plot(rows.time, rows["median"], color=BLUE)[0],
    }
    if rows.baseline.notna().any():
        keys["baseline"] = ax.plot(rows.time, rows.baseline, color="black", linestyle="--", linewidth=1)[0]
    ax.margins(x=0)
    ax.set(xlabel=canvas.text(canvas.time), ylabel=canvas.text(canvas.labels.with_unit(output), 1.8))
    canvas.legend(ax, list(keys.values()), list(keys))
