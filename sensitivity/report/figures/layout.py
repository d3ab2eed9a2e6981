"""Matplotlib's constrained layout, mended where it would cut off a label."""

from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import AutoLocator

_MOST_INTERVALS = 9  # between ticks, as Matplotlib chooses them


class SettledLayout(ConstrainedLayoutEngine):
    """The number of ticks follows the size of the axes, and the size follows the room that the ticks take.

    So a layout can end with wider ticks than it made room for. Their number is then fixed, and it is made again.
    """

    def execute(self, fig: Figure) -> None:
        super().execute(fig)
        if _spills(fig):
            _fix_tick_counts(fig)
            super().execute(fig)


def _spills(figure: Figure) -> bool:
    """Whether the ticks or the label of any axis reach past the edge of the figure."""
    boxes = [axis.get_tightbbox() for ax in figure.axes for axis in (ax.xaxis, ax.yaxis)]
    return any(box.x0 < 0 or box.x1 > figure.bbox.x1 for box in boxes if box is not None)


def _fix_tick_counts(figure: Figure) -> None:
    for ax in figure.axes:
        for axis in (ax.xaxis, ax.yaxis):
            locator = axis.get_major_locator()
            if isinstance(locator, AutoLocator):
                locator.set_params(nbins=min(max(axis.get_tick_space(), 1), _MOST_INTERVALS))
