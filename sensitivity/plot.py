"""Figures on your own Matplotlib axes. Each function returns the axes that it drew on.

With no `ax`, it makes a pyplot figure of the final size. `labels` maps names to text or TeX. A figure with
panels takes and returns a list of axes. No global setting is changed.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import matplotlib
from matplotlib.axes import Axes

from .api.results import Results
from .errors import InputError, listed, suggest
from .report.figures import bars, canvas, catalogue, look, samples

__all__ = ["distribution", "elasticities", "figure", "names", "prcc", "sobol", "tornado"]

_Labels = Mapping[str, str] | None


def _canvas(results: Results, *where: Any, **changes: Any) -> canvas.Canvas:
    if not isinstance(results, Results):
        raise InputError(
            "Figures are drawn from Results, not from one table.", "Get them from run() or analyze()."
        )
    saved = results._typed
    return canvas.Canvas(saved, look.restyled(saved.record, **changes), *where)


def _draw(results: Results, draw: Callable[[canvas.Canvas], None], ax: Any, **changes: Any) -> Any:
    from matplotlib import pyplot

    surface = _canvas(results, ax, pyplot.figure, **changes)
    with matplotlib.rc_context(canvas.STYLE):
        draw(surface)
        if ax is None:
            surface.drawn[0].figure.canvas.draw()  # makes the ticks while the style holds
    return surface.drawn[0] if len(surface.drawn) == 1 else surface.drawn


def prcc(
    results: Results,
    output: str | Sequence[str],
    *,
    ax: Axes | Sequence[Axes] | None = None,
    labels: _Labels = None,
    vertical: bool | None = None,
    dummy: bool | None = None,
) -> Any:
    """PRCC bars, with intervals, significance and the noise floor; a lettered panel each, for several outputs."""
    draw = (
        partial(bars.prcc, output=output)
        if isinstance(output, str)
        else partial(bars.prcc_panels, outputs=output)
    )
    return _draw(results, draw, ax, labels=labels, vertical=vertical, dummy=dummy)


def sobol(results: Results, output: str, *, ax: Axes | None = None, labels: _Labels = None) -> Any:
    """First-order and total Sobol indices."""
    return _draw(results, partial(bars.variance, output=output), ax, labels=labels)


def elasticities(results: Results, output: str, *, ax: Axes | None = None, labels: _Labels = None) -> Any:
    """Elasticities at the baseline."""
    return _draw(results, partial(bars.elasticities, output=output), ax, labels=labels)


def tornado(results: Results, output: str, *, ax: Axes | None = None, labels: _Labels = None) -> Any:
    """One-at-a-time swings around the baseline."""
    return _draw(results, partial(bars.tornado, output=output), ax, labels=labels)


def distribution(results: Results, output: str, *, ax: Axes | None = None, labels: _Labels = None) -> Any:
    """The histogram of an output."""
    return _draw(results, partial(samples.distribution, output=output), ax, labels=labels)


def _entries(results: Results) -> dict[str, catalogue.Entry]:
    return {entry.stem: entry for entry in catalogue.catalogue(_canvas(results, all=True))}


def names(results: Results) -> list[str]:
    """The name of each figure that these results can give, as in figures/."""
    return list(_entries(results))


def figure(
    results: Results, name: str, *, ax: Axes | Sequence[Axes] | None = None, labels: _Labels = None
) -> Any:
    """Any figure, by its name."""
    entries = _entries(results)
    if name not in entries:
        raise InputError(
            f'There is no figure "{name}".', suggest(name, entries, f"There are {listed(entries, 40)}.")
        )
    return _draw(results, entries[name].draw, ax, labels=labels)
