"""Figures with a bar for each parameter."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..displays import claimed
from ..formulas import R0
from ..narrative import SIGNIFICANCE, elasticity_column
from ..rich import Rich
from .canvas import BLUE, COLOURS, GREY, MARKERS, ORANGE, PALE, Canvas, few_ticks
from .categories import Categories, leading

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PAIR_SHIFTS = (-0.19, 0.19)
EDGE: dict[str, Any] = {"edgecolor": "black", "linewidth": 0.4}


def _signed(values: Any) -> list[str]:
    return [BLUE if value > 0 else ORANGE for value in values]


def whiskers(ax: Axes, places: Any, low: Any, high: Any, vertical: bool = False) -> None:
    """A line from `low` to `high` at each place."""
    (ax.vlines if vertical else ax.hlines)(places, low, high, color="black", linewidth=0.8, zorder=3)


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


def _prcc_rows(canvas: Canvas, output: str) -> pd.DataFrame:
    rows = leading(canvas.rows("prcc", output, "prcc"), "prcc")
    dummy = canvas.results.rows("dummy", output)
    if canvas.look.dummy and len(dummy):
        rows = pd.concat([rows, dummy.assign(parameter="(dummy)", p_holm=dummy.p_value)], ignore_index=True)
    return rows


def _prcc_bars(canvas: Canvas, ax: Axes, categories: Categories, rows: pd.DataFrame, output: str) -> None:
    vertical, places = categories.vertical, categories.places
    floor, sure = rows.noise_floor.iloc[0], (rows.p_holm < SIGNIFICANCE).to_numpy()
    (ax.axhspan if vertical else ax.axvspan)(-floor, floor, color=PALE, linewidth=0, zorder=0)
    (ax.axhline if vertical else ax.axvline)(0, color="black", linewidth=0.6)
    (ax.bar if vertical else ax.barh)(
        places, rows.prcc, 0.68, color=np.where(sure, _signed(rows.prcc), "white"), **EDGE
    )
    whiskers(ax, places, rows.ci_low, rows.ci_high, vertical)
    tips = np.where(
        rows.prcc > 0, rows.ci_high.fillna(rows.prcc) + 0.06, rows.ci_low.fillna(rows.prcc) - 0.06
    )
    stars = (places[sure], tips[sure]) if vertical else (tips[sure], places[sure])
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


def prcc(canvas: Canvas, output: str) -> None:
    rows = _prcc_rows(canvas, output)
    categories = Categories(canvas, list(rows.parameter), vertical=canvas.look.vertical)
    _prcc_bars(canvas, canvas.axes(categories.height), categories, rows, output)


def prcc_panels(canvas: Canvas, outputs: Sequence[str]) -> None:
    """Every panel keeps the order of the first, so that a parameter can be followed across."""
    tables = [_prcc_rows(canvas, output) for output in outputs]
    tables = [t.set_index("parameter").reindex(tables[0].parameter).reset_index() for t in tables]
    columns = 2 if (canvas.look.width or 7) > 5 else 1
    categories = Categories(canvas, list(tables[0].parameter), vertical=canvas.look.vertical, beside=columns)
    axes = canvas.grid((categories.height + 0.2) * math.ceil(len(outputs) / columns), len(outputs), columns)
    for ax, rows, output, letter in zip(axes, tables, outputs, "abcdefghijklmnopqrstuvwxyz", strict=False):
        _prcc_bars(canvas, ax, categories, rows.assign(noise_floor=rows.noise_floor.max()), output)
        ax.set_title(f"({letter})", fontweight="bold")


def tornado(canvas: Canvas, output: str) -> None:
    rows = canvas.rows("tornado", output, "at_low")
    centre = canvas.rows("uncertainty", output, "baseline").baseline.iloc[0]
    ends = rows[["at_low", "at_high"]].assign(centre=centre)
    rows = leading(rows.assign(swing=ends.max(axis=1) - ends.min(axis=1)), "swing")
    ax, places = frame(canvas, list(rows.parameter), canvas.labels.with_unit(output), zero=centre)
    low, high = (rows.at_low - centre).to_numpy(), (rows.at_high - centre).to_numpy()
    shared = low * high > 0  # both swings go the same way, so each gets half the row
    bars = [
        ax.barh(
            places + side * 0.17 * shared, swing, np.where(shared, 0.34, 0.68), centre, color=colour, **EDGE
        )
        for side, swing, colour in ((-1, low, ORANGE), (1, high, BLUE))
    ]
    canvas.legend(ax, bars, ["parameter low", "parameter high"])


def paired_bars(
    canvas: Canvas, ax: Axes, places: np.ndarray, values: Sequence[Any], names: Sequence[Rich]
) -> None:
    """Two bars at each place, shifted by PAIR_SHIFTS, and a legend with their `names`."""
    bars = [
        ax.barh(places + shift, value, 0.38, color=colour, **EDGE)
        for shift, value, colour in zip(PAIR_SHIFTS, values, (ORANGE, BLUE), strict=True)
    ]
    canvas.legend(ax, bars, names)


def variance(canvas: Canvas, output: str, table: str = "sobol", index: str = "Sobol") -> None:
    rows = leading(canvas.rows(table, output, "ST"), "ST")
    label = [f"{index} index for ", canvas.labels(output)]
    ax, places = frame(canvas, list(rows.parameter), label)
    paired_bars(canvas, ax, places, [rows.S1, rows.ST], ["first-order", "total"])
    for shift, key in zip(PAIR_SHIFTS, ("S1", "ST"), strict=True):
        whiskers(ax, places + shift, rows[f"{key}_low"], rows[f"{key}_high"])


def elasticities(canvas: Canvas, output: str) -> None:
    rows = canvas.rows("elasticities", output, "numeric")
    rows = leading(rows.assign(value=elasticity_column(rows)), "value")
    ax, places = frame(canvas, list(rows.parameter), ["Elasticity of ", canvas.labels(output)])
    ax.barh(places, rows.value, 0.68, color=_signed(rows.value), **EDGE)
    if rows.analytic.notna().any():
        ax.plot(
            rows.numeric,
            places,
            "o",
            color="black",
            markerfacecolor="white",
            markeredgewidth=0.6,
            markersize=3,
        )
    for place in places[rows.value.isna()]:
        ax.text(0, place, " undefined", size=8, color=GREY, va="center")


def crosscheck(canvas: Canvas, output: str) -> None:
    rows = leading(canvas.rows("crosscheck", output, "numeric"), "analytic")
    sources = {"finite difference": "numeric"} | claimed(rows)
    ax, places = frame(
        canvas, list(rows.parameter), ["Elasticity of, and PRCC with, ", canvas.labels(output)], depth=2.4
    )
    handles: list[Any] = [ax.barh(places, rows.analytic, 0.8, color=PALE, **EDGE)]
    if rows.prcc.notna().any():
        sources["PRCC"] = "prcc"
    for i, (key, shift) in enumerate(
        zip(sources.values(), np.linspace(-0.27, 0.27, len(sources)), strict=True)
    ):
        colour = "black" if key == "prcc" else (BLUE, COLOURS[2], COLOURS[1], *COLOURS[4:])[i % 6]
        face = "white" if key == "prcc" else colour
        handles += ax.plot(
            rows[key], places + shift, MARKERS[i % len(MARKERS)], color=colour, markerfacecolor=face
        )
    canvas.legend(ax, handles, ["exact", *sources])


def shares(canvas: Canvas, table: str, output: str | None = None) -> None:
    """How often R0 exceeds 1, or a run fails, at either end of each parameter's range."""
    rows = leading(canvas.rows(table, output, "distance"), "distance")
    what: Rich = ["Samples with ", R0, " > 1 (%)"] if table == "threshold" else "Samples that failed (%)"
    ax, places = frame(canvas, list(rows.parameter), what)
    paired_bars(
        canvas, ax, places, [100 * rows.share_low, 100 * rows.share_high], ["lowest fifth", "highest fifth"]
    )


def spreads(canvas: Canvas, output: str) -> None:
    table = canvas.rows("spreads", output, "prcc")
    names = list(leading(table[table.spread == table.spread.min()], "prcc").parameter)
    ax, places = frame(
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
