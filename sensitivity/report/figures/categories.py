"""An axis with a place for each parameter, sized so that the names never touch."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...results.tables import Tables
from ..presentation import by_size
from ..rich import Math, Rich, as_plain
from .canvas import Canvas
from .lettering import CHARACTER

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST = 60


def leading(table: pd.DataFrame, column: str) -> pd.DataFrame:
    """The rows that a figure has room for, largest first."""
    return by_size(table, column)[:MOST]


def crowding_remark(results: Tables) -> str:
    """For the caption of a figure with a bar for each parameter."""
    return f" Only the {MOST} largest are shown." if len(results.record.varied) > MOST else ""


class Categories:
    """`depth` is the least room for each name, in lines of text; `beside` is how many such axes share the width."""

    def __init__(
        self,
        canvas: Canvas,
        names: Sequence[str],
        *,
        vertical: bool = False,
        depth: float = 1,
        beside: int = 1,
    ) -> None:
        labels: list[Rich] = [canvas.labels(name) for name in names]
        longest = max(
            min(len(label.plain), 3) if isinstance(label, Math) else len(as_plain(label)) for label in labels
        )
        canvas.choose_width(wide=beside > 1 or (len(names) > 14 if vertical else longest > 22))
        pitch = (canvas.width / beside - 0.7) / len(names)
        # Upright bars need room across for each name, turned and on one line or two.
        self.vertical = vertical and pitch >= 0.145 * math.ceil(longest * CHARACTER / 1.7)
        room = 2.0 if self.vertical else 0.48 * canvas.width / beside
        self.texts = [canvas.text(label, room) for label in labels]
        lines = max(text.count("\n") for text in self.texts) + 1
        self.places, self.label_inches = np.arange(len(names)), min(longest * CHARACTER, room)
        self._turned = self.vertical and self.label_inches > pitch - 0.02
        self.room = canvas.width / beside - 0.35 - self.label_inches  # for the label of the other axis
        if self.vertical:
            self.height = self.room = 2.3
            if self._turned:
                self.height += self.label_inches
        else:
            row_height = max(0.19 if len(names) <= 35 else 0.16, 0.16 * depth, 0.19 * lines - 0.03)
            self.height = max(0.75 + len(names) * row_height, 1.5)

    def mark(self, ax: Axes) -> None:
        ends = (-0.6, len(self.places) - 0.4)
        if self.vertical:
            ax.set_xticks(self.places, self.texts, rotation=90 if self._turned else 0, linespacing=1.05)
            ax.set_xlim(*ends)
        else:
            ax.set_yticks(self.places, self.texts, linespacing=1.05)
            ax.set_ylim(*ends[::-1])
        ax.tick_params("x" if self.vertical else "y", length=0)
