"""A diagram that has been laid out, as Matplotlib's artists."""

import math
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Circle, FancyBboxPatch, Patch, PathPatch, Polygon
from matplotlib.path import Path

from .shapes import CORNER, HEAD_LENGTH, HEAD_WIDTH, Drawing, Label, Line, Stroke, along, direction_of
from .style import BOX_CORNER, BOX_STYLES, DASHES, STROKES
from .wording import POINTS


def draw_on(ax: Axes, drawing: Drawing) -> None:
    """Each artist's gid says what it is, so that it can be found in the SVG file."""
    x, y, half_width, half_height = drawing.bounds
    ax.set(xlim=(x - half_width, x + half_width), ylim=(y - half_height, y + half_height), aspect="equal")
    ax.set_axis_off()
    patches: list[Patch] = []
    for number, (box, label) in enumerate(drawing.boxes, 1):
        rect, (fill, edge, width) = label.rect, BOX_STYLES[box.is_infected]
        corner = (rect.x - rect.half_width, rect.y - rect.half_height)
        shape = f"round,pad=0,rounding_size={BOX_CORNER}"
        look: dict[str, Any] = {
            "facecolor": fill,
            "edgecolor": edge,
            "linewidth": width,
            "gid": f"box_{number}",
        }
        patches.append(FancyBboxPatch(corner, 2 * rect.half_width, 2 * rect.half_height, shape, **look))
        _write(ax, label, f"name_{number}")
    for number, line in enumerate(drawing.lines, 1):
        colour, width, is_dashed = STROKES[line.stroke]
        look = {"edgecolor": colour, "linewidth": width, "linestyle": (0, DASHES) if is_dashed else "-"}
        patches.append(PathPatch(_shaft(line), fill=False, gid=f"{line.stroke}_{number}", **look))
        patches.append(_end(line, facecolor=colour, linewidth=0, gid=f"end_{number}"))
        if line.label:
            _write(ax, line.label, f"rate_{number}")
    for number, label in enumerate(drawing.key, 1):
        _write(ax, label, f"key_{number}")
    for patch in patches:
        patch.set_clip_on(False)
        ax.add_artist(patch)
    ax.add_artist(scaling := _Scaling(ax, patches))
    scaling.fit()


def _write(ax: Axes, label: Label, gid: str) -> None:
    ax.text(
        *label.rect[:2], label.text.drawn, ha="center", va="center", fontsize=POINTS, gid=gid, in_layout=False
    )


def _shaft(line: Line) -> Path:
    """With rounded corners, and ending inside its arrowhead."""
    points, codes = [line.points[0]], [Path.MOVETO]
    for before, after in zip(line.segments, line.segments[1:], strict=False):
        radius = min(CORNER, math.dist(*before) / 2, math.dist(*after) / 2)
        points += [
            along(before, 1 - radius / math.dist(*before)),
            after[0],
            along(after, radius / math.dist(*after)),
        ]
        codes += [Path.LINETO, Path.CURVE3, Path.CURVE3]
    last = line.segments[-1]
    short = 0 if line.stroke is Stroke.BRANCH else 0.7 * HEAD_LENGTH
    return Path([*points, along(last, 1 - short / math.dist(*last))], [*codes, Path.LINETO])


def _end(line: Line, **look: Any) -> Patch:
    """An arrowhead, or a dot where one dashed line joins another."""
    (x, y), (right, up) = line.points[-1], direction_of(line.segments[-1])
    if line.stroke is Stroke.BRANCH:
        return Circle((x, y), 1.4, **look)
    outline = [(0, 0), (HEAD_LENGTH, HEAD_WIDTH / 2), (0.78 * HEAD_LENGTH, 0), (HEAD_LENGTH, -HEAD_WIDTH / 2)]
    return Polygon(
        [(x - back * right - side * up, y - back * up + side * right) for back, side in outline], **look
    )


class _Scaling(Artist):
    """Keeps the lettering and the lines in proportion to the boxes, whatever size the axes end up with."""

    zorder = 0  # so that it acts before anything is drawn

    def __init__(self, ax: Axes, patches: list[Patch]) -> None:
        super().__init__()
        self._ax, self._texts = ax, list(ax.texts)
        self._widths = [(patch, patch.get_linewidth()) for patch in patches]
        self.set_in_layout(False)

    def draw(self, renderer: object) -> None:
        self.fit()

    def fit(self) -> None:
        self._ax.apply_aspect()
        inches = self._ax.bbox.width / self._ax.figure.dpi
        scale = round(72 * inches / self._ax.viewLim.width, 3)
        for text in self._texts:
            text.set_fontsize(POINTS * scale)
        for patch, width in self._widths:
            patch.set_linewidth(width * scale)
