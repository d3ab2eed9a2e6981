"""Figures of the samples themselves."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ...results.tables import Tables
from .canvas import BLUE, PALE, Canvas, few_ticks, tint

POINTS = 500


def first_samples(results: Tables, outputs: Iterable[str]) -> pd.DataFrame:
    """The first rows in which each of these outputs has a value. More points would only hide each other."""
    samples = results.table("samples")
    most, chosen = max(POINTS, 4 * samples.shape[1]), np.zeros(len(samples), dtype=bool)
    for output in outputs:
        if output in samples:
            chosen[np.flatnonzero(samples[output].notna())[:most]] = True
    return samples[chosen]


def distribution(canvas: Canvas, output: str) -> None:
    bins, summary = (
        canvas.rows("histogram", output, "count"),
        canvas.rows("uncertainty", output, "sd").iloc[0],
    )
    canvas.choose_width(wide=False)
    ax = canvas.axes(2.2)
    edges = np.r_[bins.low, bins.high.iloc[-1]]
    ax.stairs(
        100 * bins["count"] / summary.n,
        edges,
        fill=True,
        facecolor=tint(BLUE, 0.55),
        edgecolor=BLUE,
        linewidth=0.6,
    )
    keys: dict[str, Any] = {
        "central 95 %": ax.axvspan(summary["q2.5"], summary["q97.5"], color=PALE, linewidth=0, zorder=0)
    }
    if np.isfinite(summary.baseline):
        keys["baseline"] = ax.axvline(summary.baseline, color="black", linewidth=1)
    if summary.p_above_1 >= 0 and edges[0] < 1 < edges[-1]:
        keys["threshold"] = ax.axvline(1, color="black", linewidth=1, linestyle=":")
    if bins.log.iloc[0]:
        ax.set_xscale("log")
    else:
        few_ticks(ax.xaxis)
    if bins["count"].max() > 0.8 * summary.n:  # or the tail would not show
        ax.set_yscale("log")
    ax.set(xlabel=canvas.text(canvas.labels.with_unit(output)), ylabel="Samples (%)")
    canvas.legend(ax, list(keys.values()), list(keys))
