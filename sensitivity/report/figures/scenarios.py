"""The figures of scenarios. A scenario has one colour and one marker in all of them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...results.scenario_record import BASELINE
from ...results.tables import Tables
from ..labels import Labels
from ..presentation import by_size
from .bands import Band, draw_bands
from .canvas import BLUE, COLOURS, GREY, MARKERS, Canvas, few_ticks, line_style, tint
from .categories import MOST, Categories
from .lettering import wrapped
from .look import DOUBLE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LETTERS = "abcdefghijklmnopqrstuvwxyz"
MOST_SCENARIOS = 14  # that marks can tell apart, with the baseline
_COLOURS = ("#000000", BLUE, *(colour for colour in COLOURS if colour not in ("#000000", BLUE)))
_TALLEST = 8.5  # inches, which leaves a page room for the caption
_STRIPE = "#F2F2F2"


def _names(results: Tables) -> list[str]:
    return [BASELINE, *(scenario.name for scenario in results.record.facts.scenarios)]


def rows_drawn(results: Tables) -> int:
    """How many rows each scenario's sample had, before any was left out."""
    return max((scenario.samples for scenario in results.record.facts.scenarios), default=0)


def _colour(place: int) -> str:
    return _COLOURS[place % len(_COLOURS)]


def _mark(place: int, size: float) -> dict[str, Any]:
    """Once the colours run out, the markers are hollow."""
    is_hollow = place // len(_COLOURS) % 2 == 1
    return {
        "color": _colour(place),
        "marker": MARKERS[place % len(MARKERS)],
        "markerfacecolor": "white" if is_hollow else _colour(place),
        "markersize": size,
        "markeredgewidth": 0.7,
        "linestyle": "",
    }


def _tick_labels(results: Tables, labels: Labels, width: float) -> list[str]:
    return [wrapped(labels.setting(name), 0.31 * width) for name in _names(results)]


def _panel_height(tick_labels: Sequence[str]) -> float:
    lines = max(text.count("\n") for text in tick_labels) + 1
    return 0.75 + len(tick_labels) * (0.02 + 0.15 * lines)


def outcomes_on_a_page(results: Tables, labels: Labels) -> int:
    """How many outputs one figure of outcomes has room for."""
    return max(1, int(_TALLEST / _panel_height(_tick_labels(results, labels, DOUBLE))))


def outcomes(canvas: Canvas, outputs: Sequence[str]) -> None:
    """For each output, its distribution in each scenario beside its paired differences."""
    names = _names(canvas.results)
    canvas.choose_width(wide=True)
    texts = _tick_labels(canvas.results, canvas.labels, canvas.width)
    axes = canvas.grid(_panel_height(texts) * len(outputs), 2 * len(outputs), 2)
    samples = rows_drawn(canvas.results)
    room = 0.33 * canvas.width
    for letter, output, left, right in zip(LETTERS, outputs, axes[::2], axes[1::2], strict=False):
        rows = canvas.rows("scenarios", output, "difference").set_index("scenario").reindex(names)
        for place, (name, row) in enumerate(rows.iterrows()):
            _distribution(left, place, row)
            if name != BASELINE:
                _difference(right, place, row)
            if 0 < row.n < samples:
                _count(left, place, int(row.n))
        right.axvline(0, color=GREY, linewidth=0.6, zorder=0)
        right.plot(0, 0, alpha=0)  # keeps zero in view
        if not rows[["difference_low", "difference", "difference_high"]].abs().max(axis=None) > 0:
            half = np.ptp(left.get_xlim()) / 2  # no difference at all has no scale of its own
            right.set_xlim(-half, half)
        left.set_xlabel(canvas.text(canvas.labels.with_unit(output), room), labelpad=2)
        right.set_xlabel(canvas.text("Difference from baseline", room), labelpad=2)
        for ax, ticks in ((left, texts), (right, [""] * len(names))):
            ax.set_yticks(range(len(names)), ticks, linespacing=1.05)
            ax.set_ylim(len(names) - 0.4, -0.6)
            ax.tick_params("y", length=0)
            few_ticks(ax.xaxis, _tick_count(ax) if canvas.width > 5 else 2)
        right.spines["left"].set_visible(False)
        if len(outputs) > 1:
            left.set_title(f"({letter})", fontweight="bold", pad=3)


def _tick_count(ax: Axes) -> int:
    """Fewer where the numbers are long."""
    return 5 if 0.01 < max(map(abs, ax.get_xlim())) < 10_000 else 3


def one_outcome(canvas: Canvas, output: str) -> None:
    outcomes(canvas, [output])


def _distribution(ax: Axes, place: int, row: pd.Series) -> None:
    centre = row["median"] if row.n else row.baseline
    if not np.isfinite(centre):
        ax.text(0.03, place, "no value", size=8, color=GREY, va="center", transform=ax.get_yaxis_transform())
        return
    ax.plot([row["q2.5"], row["q97.5"]], [place] * 2, color=_colour(place), linewidth=0.9)
    thick = tint(_colour(place), 0.45)
    ax.plot([row.q25, row.q75], [place] * 2, color=thick, linewidth=5, solid_capstyle="butt")
    ax.plot(centre, place, **_mark(place, 4))


def _difference(ax: Axes, place: int, row: pd.Series) -> None:
    ax.plot([row.difference_low, row.difference_high], [place] * 2, color=_colour(place), linewidth=0.9)
    ax.plot(row.difference, place, **_mark(place, 4))


def _count(ax: Axes, place: int, samples: int) -> None:
    """Beside a scenario whose statistics rest on only some of the samples."""
    where = ax.get_yaxis_transform()
    ax.text(
        1, place - 0.1, f"$n$ = {samples:,}", size=7, color=GREY, ha="right", va="bottom", transform=where
    )


def parameter_order(table: pd.DataFrame) -> list[str]:
    """By the size of their PRCCs in the first scenario, and then those that only later ones vary."""
    parts = [by_size(rows, "prcc").parameter for _, rows in table.groupby("scenario", sort=False)]
    return list(pd.concat(parts).unique())


def prccs(canvas: Canvas, outputs: Sequence[str]) -> None:
    """A panel for each output, side by side, with a row for each parameter and in it a mark for each scenario."""
    tables = [canvas.rows("prcc_scenarios", output, "prcc") for output in outputs]
    parameters = list(dict.fromkeys(name for table in tables for name in parameter_order(table)))[:MOST]
    ranked = {name for table in tables for name in table.dropna(subset="prcc").scenario}
    shown = [
        (place, name) for place, name in enumerate(_names(canvas.results)[:MOST_SCENARIOS]) if name in ranked
    ]
    depth = min(0.42 * len(shown) + 0.3, _TALLEST / 0.16 / len(parameters))
    categories = Categories(canvas, parameters, depth=depth, beside=min(len(outputs), 2))
    axes = canvas.grid(categories.height + 0.2 * (len(outputs) > 1), len(outputs), len(outputs))
    room = (canvas.width - 0.2 - categories.label_inches) / len(outputs) - 0.2
    handles: dict[str, Any] = {}
    for letter, ax, output, table in zip(LETTERS, axes, outputs, tables, strict=False):
        for place in categories.places[::2]:
            ax.axhspan(place - 0.5, place + 0.5, color=_STRIPE, linewidth=0, zorder=0)
        ax.axvline(0, color="black", linewidth=0.6)
        for turn, (place, name) in enumerate(shown):
            rows = table[table.scenario == name].set_index("parameter").reindex(parameters)
            heights = categories.places + 0.84 / max(len(shown), 3) * (turn - (len(shown) - 1) / 2)
            ax.hlines(heights, rows.ci_low, rows.ci_high, color=_colour(place), linewidth=0.8)
            (handles[name],) = ax.plot(rows.prcc, heights, **_mark(place, 3))
        categories.mark(ax)
        ax.tick_params("y", labelleft=ax is axes[0])
        ax.set(xlim=(-1.08, 1.08), xticks=[-1, -0.5, 0, 0.5, 1] if room > 1.7 else [-1, 0, 1])
        ax.set_xlabel(canvas.text(["PRCC with ", canvas.labels(output)], room))
        if len(outputs) > 1:
            ax.set_title(f"({letter})", fontweight="bold")
    canvas.legend(axes[0], list(handles.values()), list(map(canvas.labels.setting, handles)))


def prccs_of_one(canvas: Canvas, output: str) -> None:
    prccs(canvas, [output])


def over_time(canvas: Canvas, output: str) -> None:
    table = canvas.rows("series_scenarios", output, "difference")
    table = table.assign(median=table["median"].fillna(table.baseline))  # of a scenario without samples
    canvas.choose_width(wide=True)
    left, right = canvas.grid(2.4, 2, 2)
    handles, outcomes, differences = {}, list[Band](), list[Band]()
    for place, name in enumerate(_names(canvas.results)[:MOST_SCENARIOS]):
        rows = table[table.scenario == name]
        if rows["median"].notna().any():
            handles[name] = _curve(left, place, rows[["time", "q2.5", "median", "q97.5"]], outcomes)
            if name != BASELINE:
                _curve(
                    right,
                    place,
                    rows[["time", "difference_low", "difference", "difference_high"]],
                    differences,
                )
    draw_bands(left, outcomes)
    draw_bands(right, differences)
    right.axhline(0, color="black", linewidth=0.6, zorder=1.2)
    for ax, label in ((left, canvas.labels.with_unit(output)), (right, "Difference from baseline")):
        ax.margins(x=0)
        ax.set(xlabel=canvas.text(canvas.time), ylabel=canvas.text(label, 1.8))
    canvas.legend(left, list(handles.values()), list(map(canvas.labels.setting, handles)))


def _curve(ax: Axes, place: int, columns: pd.DataFrame, bands: list[Band]) -> Any:
    """Draws the line, and adds its band to those that are drawn together."""
    time, low, centre, high = columns.to_numpy().T
    style = {"color": _colour(place), "linestyle": line_style(place)["linestyle"]}
    bands.append(Band(time, low, high, style))
    return ax.plot(time, centre, **style)[0]
