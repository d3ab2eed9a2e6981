"""The figures that a study declares under [[figures]]."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ...errors import InputError, listed
from ...results.record import Chart, DeclaredFigure
from ..notation import R0
from ..rich import Math, Rich, joined
from .bands import Band, draw_bands
from .canvas import BLUE, COLOURS, GREY, Canvas, few_ticks, line_style
from .trends import colour_bar


def draw(canvas: Canvas, name: str) -> None:
    figures = {figure.name: figure for figure in canvas.results.record.figures}
    if name not in figures:
        raise InputError(
            f'The study declares no figure "{name}".', f"It declares {listed(figures, 20) or 'none'}."
        )
    figure, rows = figures[name], canvas.rows(f"figure_{name}", None, "value")
    if figure.over_time:
        _time_course(canvas, figure, rows)
    elif figure.kind is Chart.MAP:
        _map(canvas, figure, rows)
    elif figure.kind is Chart.BIFURCATION:
        _bifurcation(canvas, figure, rows)
    else:
        _response(canvas, figure, rows)


def _quantity(canvas: Canvas, figure: DeclaredFigure, text: str) -> Rich:
    if figure.kind is Chart.CRITICAL:
        return ["Critical ", canvas.labels.with_unit(figure.parameter)]
    return canvas.labels.expression(text)


def _panels(canvas: Canvas, figure: DeclaredFigure, across: Rich) -> dict[str, Axes]:
    """One for each quantity."""
    quantities = figure.of
    canvas.choose_width(wide=len(quantities) > 1)
    rows = math.ceil(len(quantities) / max(int(canvas.width / 2.2), 1))
    columns = math.ceil(len(quantities) / rows)
    axes = canvas.grid(rows * 2.2, len(quantities), columns)
    for ax, text, letter in zip(axes, quantities, "abcdefghijkl", strict=False):
        ax.set_xlabel(canvas.text(across, canvas.width / columns - 0.7))
        ax.set_ylabel(canvas.text(_quantity(canvas, figure, text), 1.7))
        ax.margins(x=0)
        few_ticks(ax.xaxis, 4 if columns > 1 else 5)
        if figure.log:
            ax.set_yscale("log", nonpositive="mask")
        if len(quantities) > 1:
            ax.set_title(f"({letter})", fontweight="bold", loc="center")
    return dict(zip(quantities, axes, strict=True))


def _time_course(canvas: Canvas, figure: DeclaredFigure, table: pd.DataFrame) -> None:
    axes = _panels(canvas, figure, canvas.time)
    scenarios, handles = list(table.scenario.unique()), {}
    bands: dict[str, list[Band]] = {text: [] for text in axes}
    for (text, scenario, path), rows in table.groupby(["quantity", "scenario", "path"], sort=False):
        ax, style = axes[text], line_style(scenarios.index(scenario))
        if table.path.max() > 1:
            style["linewidth"] = 0.6
            if len(scenarios) == 1:  # the colours are free to tell the paths apart
                style["color"] = COLOURS[(path - 1) % len(COLOURS)]
        handles[scenario] = ax.plot(rows.time, rows.value, **style)[0]
        if rows.low.notna().any():
            bands[text].append(Band(rows.time, rows.low, rows.high, style))
    for text, own in bands.items():
        draw_bands(axes[text], own)
    if any(scenarios):
        canvas.legend(ax, list(handles.values()), [canvas.labels.setting(name) for name in handles])


def _response(canvas: Canvas, figure: DeclaredFigure, table: pd.DataFrame) -> None:
    axes = _panels(canvas, figure, canvas.labels.with_unit(figure.against or figure.parameter))
    for text, rows in table.groupby("quantity", sort=False):
        axes[text].plot(rows.x, rows.value, color=BLUE)
        if text in figure.thresholds and rows.value.min() < 1 < rows.value.max():
            axes[text].axhline(1, color=GREY, linewidth=0.8, linestyle=":")


def _map(canvas: Canvas, figure: DeclaredFigure, table: pd.DataFrame) -> None:
    canvas.choose_width(wide=False)
    ax, grid = canvas.axes(2.6), table.pivot(index="y", columns="x", values="value")
    values, label = grid.to_numpy(), _quantity(canvas, figure, figure.of[0])
    shown = np.log10(np.where(values > 0, values, np.nan)) if figure.log else values
    low, high = np.nanmin(np.r_[shown.ravel(), np.inf]), np.nanmax(np.r_[shown.ravel(), -np.inf])
    levels = MaxNLocator(14).tick_values(*((low, high) if low <= high else (0, 1)))
    image = ax.contourf(grid.columns, grid.index, np.ma.masked_invalid(shown), levels, cmap="cividis")
    bar = colour_bar(
        canvas, ax, image, [Math(r"\log_{10}", "log10"), " ", label] if figure.log else label, 2.2
    )
    if figure.thresholds and np.nanmin(values) < 1 < np.nanmax(values):
        for colour, width in (("white", 2.6), ("black", 1.2)):
            ax.contour(
                grid.columns, grid.index, np.ma.masked_invalid(values), [1], colors=colour, linewidths=width
            )
        bar.ax.axhline(0 if figure.log else 1, color="black", linewidth=1.2)
        canvas.legend(ax, [Line2D([], [], color="black")], [[label, " = 1"]])
    ax.set_xlabel(canvas.text(canvas.labels.with_unit(figure.x), 2))
    ax.set_ylabel(canvas.text(canvas.labels.with_unit(figure.y), 2))
    few_ticks(ax.xaxis, 4)


def _branches(rows: pd.DataFrame) -> list[pd.DataFrame]:
    """Equilibria strung into curves: each continues the curve that ended nearest to it one step before."""
    curves: list[list[int]] = []
    ends: list[list[int]] = []
    value, step = rows.value.to_numpy(), np.diff(np.unique(rows.x)).min(initial=np.inf)
    before = -np.inf
    for x, places in sorted(rows.groupby("x").indices.items()):
        free = ends if x - before < 1.5 * step else []  # no curve continues across a gap
        left, ends = list(places), []
        while free and left:
            curve, place = min(
                ((c, p) for c in free for p in left),
                key=lambda pair: abs(value[pair[0][-1]] - value[pair[1]]),
            )
            free.remove(curve)
            left.remove(place)
            curve.append(place)
            ends.append(curve)
        fresh = [[place] for place in left]
        curves += fresh
        ends += fresh
        before = x
    return [rows.iloc[curve] for curve in curves]


def _bifurcation(canvas: Canvas, figure: DeclaredFigure, table: pd.DataFrame) -> None:
    axes = _panels(canvas, figure, canvas.labels.with_unit(figure.parameter))
    styles: dict[bool, dict[str, Any]] = {
        True: {"color": BLUE},
        False: {"color": COLOURS[1], "linestyle": (0, (3, 1.5))},
    }
    keys: list[tuple[Any, Rich]] = [
        (Line2D([], [], **styles[stable]), "stable" if stable else "unstable") for stable in styles
    ]
    for (text, _), rows in table.groupby(["quantity", "endemic"], sort=False):
        for curve in _branches(rows):
            for stable, style in styles.items():
                own = curve.stable == stable
                axes[text].plot(curve.x, curve.value.where(own | own.shift(fill_value=False)), **style)
    crossings = _where_r0_is_one(table[~table.endemic & (table.quantity == figure.of[0])])
    lines = [
        ax.axvline(x, color=GREY, linewidth=0.8, linestyle=":") for x in crossings for ax in axes.values()
    ]
    if lines:
        keys.append((lines[0], [R0, " = 1"]))
    canvas.legend(axes[figure.of[0]], [line for line, _ in keys], [label for _, label in keys])


def _where_r0_is_one(rows: pd.DataFrame) -> list[float]:
    """The values of x at which R0 crosses 1, by linear interpolation between the rows."""
    x, gap = rows.x.to_numpy(), rows.R0.to_numpy() - 1
    before = np.flatnonzero((gap[:-1] < 0) != (gap[1:] < 0))
    return [x[i] - gap[i] * (x[i + 1] - x[i]) / (gap[i + 1] - gap[i]) for i in before]


def caption(canvas: Canvas, figure: DeclaredFigure) -> Rich:
    if figure.caption:
        return figure.caption
    labels = canvas.labels
    what = joined(_quantity(canvas, figure, text) for text in figure.of)
    words: list[Rich]
    if figure.over_time:
        words = [
            what,
            " over time",
            [", for several values of ", labels.described(figure.parameter)] if figure.values else "",
        ]
    elif figure.kind is Chart.MAP:
        words = [what, " over ", labels.described(figure.x), " and ", labels.described(figure.y)]
    elif figure.kind is Chart.BIFURCATION:
        words = [
            "The equilibria of ",
            what,
            ", and their stability, against ",
            labels.described(figure.parameter),
        ]
    elif figure.kind is Chart.CRITICAL:
        words = [
            "The value of ",
            labels.described(figure.parameter),
            " at which ",
            R0,
            " = 1, against ",
            labels.described(figure.against),
        ]
    else:
        words = [what, " against ", labels.described(figure.parameter)]
    if figure.changes:
        words += [",", labels.changes(figure.changes)]
    words.append(". Bands hold 95 % of the samples." if figure.bands else ".")
    return [words, f" Each panel shows {figure.paths} sample paths." if figure.paths > 1 else ""]
