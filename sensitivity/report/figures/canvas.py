"""What every figure is drawn on: the style, the labels, and axes of the final size.

Every run imports the methods, and so their figures. Matplotlib is therefore imported only once one is drawn.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...errors import InputError, listed
from ...results.record import Look
from ...results.tables import Tables
from ..labels import Labels
from ..rich import Rich
from .lettering import width_of, wrapped
from .look import DOUBLE, SINGLE

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe & Ito's palette. The first two differ in lightness too, and lines also differ in their dashes.
BLUE, ORANGE, GREY, PALE = "#0072B2", "#E69F00", "#6E6E6E", "#E2E2E2"
COLOURS = (BLUE, "#D55E00", "#009E73", "#000000", "#CC79A7", ORANGE, "#56B4E9")
DASHES = (
    "-",
    (0, (4, 1.5)),
    (0, (1, 1)),
    (0, (5, 1.2, 1, 1.2)),
    (0, (2, 2)),
    (0, (8, 1.5)),
    (0, (3, 1, 1, 1, 1, 1)),
)
MARKERS = "osD^vP*"

# Anything that can hold a subscript is 10 pt, which makes the subscript 7 pt. STIX ships with Matplotlib.
STYLE: dict[Any, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    "text.usetex": False,
    "text.parse_math": True,
    **dict.fromkeys(("font.size", "axes.labelsize", "axes.titlesize", "legend.fontsize"), 10),
    **dict.fromkeys(("xtick.labelsize", "ytick.labelsize", "figure.labelsize"), 10),
    **dict.fromkeys(("axes.linewidth", "xtick.major.width", "ytick.major.width", "hatch.linewidth"), 0.6),
    **dict.fromkeys(("xtick.major.size", "ytick.major.size", "xtick.major.pad", "ytick.major.pad"), 2.5),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-4, 6),
    "axes.formatter.useoffset": False,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "legend.frameon": False,
    "legend.handlelength": 1.6,
    "legend.handletextpad": 0.5,
    "legend.columnspacing": 1.1,
    "legend.labelspacing": 0.25,
    "legend.borderpad": 0.1,
    "legend.borderaxespad": 0.3,
    "pdf.fonttype": 42,
    "ps.fonttype": 42,
    "svg.hashsalt": "sensitivity",
}
_HANDLE = 0.42  # inches that an entry of a legend takes besides its text


class Canvas:
    """Draws on `given` axes, or else on a figure that it makes with `new`."""

    def __init__(
        self, results: Tables, look: Look, given: Any = None, new: Callable[..., Figure] | None = None
    ) -> None:
        self.results, self.look, self.labels = results, look, Labels(results.record, look.labels)
        self._given, self._new = given, new
        self.owns_figure, self.width = given is None, SINGLE
        self.drawn: list[Axes] = []
        self.tikz = ""  # the same figure as source to edit, if it has any
        self.problems: list[str] = []  # what the user should be told about it
        self.time: Rich = self.labels("time") if "time" in look.labels else "Time"

    def rows(self, table: str, output: str | None, column: str) -> pd.DataFrame:
        """One output's rows of a table, which must have something in `column`."""
        if not isinstance(output, str | None):
            raise InputError("This figure shows one output.", "Give its name.")
        whole = self.results.table(table)
        own = whole if output is None else self.results.rows(table, output)
        if not len(own) or own[column].isna().all():
            others = whole.dropna(subset=column).output.unique() if len(whole) and output is not None else []
            raise InputError(
                f"These results have no {table} values" + (f' for "{output}".' if output else "."),
                f"There are some for {listed(others)}."
                if len(others)
                else "The methods and warnings of the run say why.",
            )
        return own

    def choose_width(self, *, wide: bool) -> None:
        self.width = self.look.width or (DOUBLE if wide else SINGLE)

    def grid(self, height: float, count: int = 1, columns: int = 1, **share: Any) -> list[Axes]:
        if not self.owns_figure:
            self.drawn = list(np.ravel(self._given))
            if len(self.drawn) < count:
                raise InputError(f"This figure has {count} panels.", "Give that many axes, or none.")
            return self.drawn[:count]
        from matplotlib.figure import Figure

        from .layout import SettledLayout

        new_figure = self._new or Figure
        figure = new_figure(figsize=(self.width, self.look.height or height), layout=SettledLayout())
        axes = figure.subplots(math.ceil(count / columns), columns, squeeze=False, **share).ravel()
        for spare in axes[count:]:
            spare.remove()
        self.drawn = list(axes[:count])
        return self.drawn

    def axes(self, height: float = 2.5) -> Axes:
        return self.grid(height)[0]

    def text(self, rich: Rich, inches: float | None = None) -> str:
        """For Matplotlib: wrapped to `inches`, or else to the width of the axes."""
        return wrapped(rich, inches or self.width - 0.8)

    def legend(self, ax: Axes, handles: Sequence[Any], labels: Sequence[Rich]) -> None:
        """Above the axes, where it hides nothing; the figure grows to make room."""
        texts = [self.text(label, self.width - 0.6) for label in labels]
        widths = np.array([_HANDLE + width_of(text) for text in texts])
        columns = len(texts)
        while columns > 1 and sum(part.max() for part in np.array_split(widths, columns)) >= self.width:
            columns -= 1
        rows = math.ceil(len(texts) / columns)
        columns = math.ceil(len(texts) / rows)
        figure = ax.get_figure(root=True)
        if not self.owns_figure or figure is None:
            ax.legend(handles, texts, ncols=columns, loc="lower center", bbox_to_anchor=(0.5, 1))
            return
        figure.legend(handles, texts, ncols=columns, loc="outside upper center")
        if not self.look.height:
            figure.set_figheight(
                figure.get_figheight() + 0.08 + 0.17 * (rows + sum(t.count("\n") for t in texts))
            )


def line_style(number: int) -> dict[str, Any]:
    return {
        "color": COLOURS[number % len(COLOURS)],
        "linestyle": DASHES[(number + number // len(COLOURS)) % len(DASHES)],
    }


def tint(colour: str, strength: float = 0.22) -> tuple[float, ...]:
    """Paler, but opaque: EPS has no transparency."""
    return tuple(1 - strength * (1 - int(colour[i : i + 2], 16) / 255) for i in (1, 3, 5))


def few_ticks(axis: Any, count: int = 5) -> None:
    from matplotlib.ticker import MaxNLocator

    axis.set_major_locator(MaxNLocator(count, steps=[1, 2, 2.5, 5, 10]))
