"""Figures of the samples themselves."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError
from ...estimate.monotonicity import slice_means
from ...estimate.prcc import Collinear, RankedInputs
from ...results.tables import Tables
from ..presentation import by_size
from .canvas import BLUE, PALE, Canvas, few_ticks, tint

POINTS, PANELS = 500, 12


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
    canvas.choose_width(False)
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


def _panel_names(results: Tables, output: str) -> list[str]:
    """Any parameter that was flagged, then those with the largest PRCCs."""
    shape = results.rows("monotonicity", output)
    flagged = list(shape.parameter[shape.flagged]) if len(shape) else []
    return list(dict.fromkeys([*flagged, *by_size(results.rows("prcc", output), "prcc").parameter]))[:PANELS]


def scatter(canvas: Canvas, output: str, residuals: bool = False) -> None:
    inputs = list(canvas.rows("prcc", output, "prcc").parameter)
    samples, names = first_samples(canvas.results, [output]), _panel_names(canvas.results, output)
    if not len(samples):
        raise InputError("These results have no samples.csv to draw from.", "Run the study again.")
    y = samples[output].to_numpy(dtype=float)
    canvas.choose_width(len(names) > 2)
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
            ends = [
                float(f"{value:.2g}" if np.ptp(across) > 0.2 * np.abs(across).max() else f"{value:.4g}")
                for value in np.interp([0.2, 0.8], [0, 1], [across.min(), across.max()])
            ]
            ax.set_xticks(ends, [f"{end:g}".replace("e-0", "e-").replace("-", "−") for end in ends])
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
