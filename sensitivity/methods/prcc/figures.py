"""The figures of PRCC."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...errors import InputError
from ...estimate.monotonicity import slice_means
from ...estimate.prcc import Collinear, RankedInputs, noise_floor
from ...report.figures import bars
from ...report.figures.canvas import BLUE, COLOURS, GREY, MARKERS, PALE, Canvas, few_ticks
from ...report.figures.categories import Categories, leading
from ...report.figures.samples import first_samples
from ...report.figures.trends import TrackedIndex
from ...report.narrative import SIGNIFICANCE
from ...report.presentation import by_size
from ...results.tables import Tables

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PANELS = 12


def _mark_noise_floor(ax: Axes, rows: pd.DataFrame) -> None:
    floor = noise_floor(int(rows.n.iloc[0]), rows.parameter.nunique())
    ax.axhspan(-floor, floor, color=PALE, linewidth=0, zorder=0)
    for edge in (-floor, floor):  # above the intervals, which would hide the band
        ax.axhline(edge, color=GREY, linewidth=0.4, zorder=0.8)
    ax.set(ylim=(-1.05, 1.05), yticks=[-1, -0.5, 0, 0.5, 1])


TRACKED = TrackedIndex(
    table="prcc_over_time",
    column="prcc",
    interval=("ci_low", "ci_high"),
    lowest=-1,
    label="PRCC with ",
    size_label="Samples",
    annotate=_mark_noise_floor,
)


def _prcc_rows(canvas: Canvas, output: str) -> pd.DataFrame:
    rows = leading(canvas.rows("prcc", output, "prcc"), "prcc")
    dummy = canvas.results.rows("dummy", output)
    if canvas.look.dummy and len(dummy):
        rows = pd.concat([rows, dummy.assign(parameter="(dummy)", p_holm=dummy.p_value)], ignore_index=True)
    return rows


def _prcc_bars(canvas: Canvas, ax: Axes, categories: Categories, rows: pd.DataFrame, output: str) -> None:
    vertical, places = categories.vertical, categories.places
    floor, significant = rows.noise_floor.iloc[0], (rows.p_holm < SIGNIFICANCE).to_numpy()
    band, line, bar = (ax.axhspan, ax.axhline, ax.bar) if vertical else (ax.axvspan, ax.axvline, ax.barh)
    band(-floor, floor, color=PALE, linewidth=0, zorder=0)
    line(0, color="black", linewidth=0.6)
    bar(
        places,
        rows.prcc,
        0.68,
        color=np.where(significant, bars.sign_colours(rows.prcc), "white"),
        **bars.EDGE,
    )
    bars.whiskers(ax, places, rows.ci_low, rows.ci_high, vertical)
    tips = np.where(
        rows.prcc > 0, rows.ci_high.fillna(rows.prcc) + 0.06, rows.ci_low.fillna(rows.prcc) - 0.06
    )
    stars = (places[significant], tips[significant]) if vertical else (tips[significant], places[significant])
    ax.plot(
        *stars,
        color="black",
        linestyle="",
        marker=(6, 2, 0),
        markersize=4,
        markeredgewidth=0.5,
    )
    for place in places[rows.prcc.isna()]:
        if vertical:
            ax.text(place, 0.04, "undefined", size=8, color=GREY, rotation=90, ha="center")
        else:
            ax.text(0.04, place, "undefined", size=8, color=GREY, va="center")
    categories.mark(ax)
    ticks = [-1, -0.5, 0, 0.5, 1] if categories.room > 1.7 else [-1, 0, 1]
    axis = "y" if vertical else "x"
    label = canvas.text(["PRCC with ", canvas.labels(output)], categories.room)
    ax.set(**{f"{axis}ticks": ticks, f"{axis}lim": (-1.13, 1.13), f"{axis}label": label})


def one_output(canvas: Canvas, output: str) -> None:
    rows = _prcc_rows(canvas, output)
    categories = Categories(canvas, list(rows.parameter), vertical=canvas.look.vertical)
    _prcc_bars(canvas, canvas.axes(categories.height), categories, rows, output)


def panels(canvas: Canvas, outputs: Sequence[str]) -> None:
    """Every panel keeps the order of the first, so that a parameter can be followed across."""
    tables = [_prcc_rows(canvas, output) for output in outputs]
    tables = [t.set_index("parameter").reindex(tables[0].parameter).reset_index() for t in tables]
    columns = 2 if (canvas.look.width or 7) > 5 else 1
    categories = Categories(canvas, list(tables[0].parameter), vertical=canvas.look.vertical, beside=columns)
    axes = canvas.grid((categories.height + 0.2) * math.ceil(len(outputs) / columns), len(outputs), columns)
    for ax, rows, output, letter in zip(axes, tables, outputs, "abcdefghijklmnopqrstuvwxyz", strict=False):
        _prcc_bars(canvas, ax, categories, rows.assign(noise_floor=rows.noise_floor.max()), output)
        ax.set_title(f"({letter})", fontweight="bold")


def spreads(canvas: Canvas, output: str) -> None:
    table = canvas.rows("spreads", output, "prcc")
    names = list(leading(table[table.spread == table.spread.min()], "prcc").parameter)
    ax, places = bars.frame(
        canvas, names, ["PRCC with ", canvas.labels(output)], depth=1.3 if len(names) < 35 else 1
    )
    for place in places[::2]:
        ax.axhspan(place - 0.5, place + 0.5, color="#F2F2F2", linewidth=0, zorder=0)
    handles: list[Any] = []
    count = table.spread.nunique()
    for i, (_, rows) in enumerate(table.groupby("spread")):
        heights = places + 0.81 / max(count, 3) * (i - (count - 1) / 2)
        rows = rows.set_index("parameter").reindex(names)
        ax.hlines(heights, rows.ci_low, rows.ci_high, color=COLOURS[i], linewidth=0.8)
        handles += ax.plot(rows.prcc, heights, MARKERS[i], color=COLOURS[i], markersize=3)
    ax.set(xlim=(-1.05, 1.05), xticks=[-1, -0.5, 0, 0.5, 1])
    canvas.legend(ax, handles, [f"±{100 * spread:g} %" for spread in sorted(table.spread.unique())])


def _panel_names(results: Tables, output: str) -> list[str]:
    """Any parameter that was flagged, then those with the largest PRCCs."""
    shape = results.rows("monotonicity", output)
    flagged = list(shape.parameter[shape.flagged]) if len(shape) else []
    return list(dict.fromkeys([*flagged, *by_size(results.rows("prcc", output), "prcc").parameter]))[
        :_MOST_PANELS
    ]


def _two_ticks(ax: Axes, x: np.ndarray) -> None:
    """A small panel has room for one tick near each end. A narrow range needs more digits."""
    digits = 2 if np.ptp(x) > 0.2 * np.abs(x).max() else 4
    ticks = [float(f"{value:.{digits}g}") for value in np.interp([0.2, 0.8], [0, 1], [x.min(), x.max()])]
    ax.set_xticks(ticks, [f"{tick:g}".replace("e-0", "e-").replace("-", "−") for tick in ticks])


def scatter(canvas: Canvas, output: str, residuals: bool = False) -> None:
    """The output against each leading parameter, as values or else as rank residuals."""
    inputs = list(canvas.rows("prcc", output, "prcc").parameter)
    samples, names = first_samples(canvas.results, [output]), _panel_names(canvas.results, output)
    if not len(samples):
        raise InputError("These results have no samples.csv to draw from.", "Run the study again.")
    y = samples[output].to_numpy(dtype=float)
    canvas.choose_width(wide=len(names) > 2)
    most = max(int(canvas.width / 1.35), 1)
    rows = math.ceil(len(names) / most)
    columns = math.ceil(len(names) / rows)
    texts = [canvas.text(canvas.labels(name), (canvas.width - 0.7) / columns - 0.15) for name in names]
    height = rows * (1.3 + 0.16 * max(text.count("\n") for text in texts)) + (0.5 if residuals else 0.3)
    axes = canvas.grid(height, len(names), columns, sharey=not residuals)
    try:
        ranked = RankedInputs(samples[inputs].to_numpy(dtype=float)) if residuals else None
    except Collinear:  # among these few rows, as when a switch is rarely on
        raise InputError(
            "The first samples are too alike for rank residuals.", "Use the scatter figure."
        ) from None
    for ax, name, text in zip(axes, names, texts, strict=True):
        across, up = (
            ranked.residuals(y, inputs.index(name)) if ranked else (samples[name].to_numpy(dtype=float), y)
        )
        ax.plot(across, up, "o", color=BLUE, markersize=1.2, markeredgewidth=0)
        ax.plot(*slice_means(across, up), color="black", linewidth=1)
        ax.set_xlabel(text, labelpad=1)
        if residuals:
            ax.set(xticks=[], yticks=[])
        else:
            _two_ticks(ax, across)
            few_ticks(ax.yaxis, 3)
    label = canvas.text(
        ["Rank residual of ", canvas.labels(output)] if residuals else canvas.labels.with_unit(output),
        height - 0.3,
    )
    if canvas.owns_figure:
        axes[0].figure.supylabel(label)
        if residuals:
            axes[0].figure.supxlabel("Rank residual of each parameter")
    else:
        axes[0].set_ylabel(label)
