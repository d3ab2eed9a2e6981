"""Bands of uncertainty that show through each other.

EPS has no transparency, so where two bands overlap the colour that they would make together is painted there.
Each band also has its edges drawn above all the others, which tells them apart where three or more meet.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from .canvas import tint

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STRENGTH = 0.17


@dataclass(frozen=True)
class Band:
    x: Any
    low: Any
    high: Any
    style: Mapping[str, Any]  # of the line that it surrounds


def draw_bands(ax: Axes, bands: Sequence[Band]) -> None:
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    painted = []
    for band in bands:
        low, high = _drawable(ax, band)
        colour = tint(band.style["color"], _STRENGTH)
        area = ax.fill_between(band.x, low, high, color=colour, linewidth=0, zorder=0.5)
        if len(bands) > 1:
            edge = {**band.style, "color": tint(band.style["color"], 0.7), "linewidth": 0.4}
            ax.plot(band.x, np.column_stack([band.low, band.high]), **edge, zorder=0.7)
        if outlines := area.get_paths():
            painted.append((band, colour, Path.make_compound_path(*outlines)))
    for (first, under, outline), (second, over, other) in combinations(painted, 2):
        if not (_is_below(first, second) or _is_below(second, first)):
            shared = PathPatch(outline, facecolor=tuple(np.multiply(under, over)), linewidth=0, zorder=0.6)
            ax.add_artist(shared)
            shared.set_clip_path(other, ax.transData)
            shared.set_in_layout(False)


def _drawable(ax: Axes, band: Band) -> tuple[np.ndarray, np.ndarray]:
    """A logarithmic axis has no zero, so there a band reaches down only to its least positive value."""
    ends = np.array([band.low, band.high], dtype=float)
    if ax.get_yscale() == "log" and (ends > 0).any():
        ends = np.maximum(ends, ends[ends > 0].min())
    return ends[0], ends[1]


def _is_below(lower: Band, upper: Band) -> bool:
    """Whether one band is wholly under another, all along."""
    is_aligned = np.array_equal(lower.x, upper.x)
    return is_aligned and not (np.asarray(lower.high) > np.asarray(upper.low)).any()
