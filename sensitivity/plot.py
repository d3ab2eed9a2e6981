"""Figures of Results on your own Matplotlib axes. Each function returns the axes that it drew on.

No global setting is changed, so before you save a figure as PDF, set rcParams["pdf.fonttype"] = 42.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import matplotlib
from matplotlib.axes import Axes

from .api.results import Results
from .errors import InputError, listed, suggest
from .methods import elasticities as elasticities_method
from .methods import sobol as sobol_method
from .methods import tornado as tornado_method
from .methods.choice import presentations
from .methods.prcc import figures as prcc_figures
from .report.diagram import figure as diagram
from .report.figures import samples
from .report.figures.canvas import STYLE, Canvas
from .report.figures.catalogue import catalogue
from .report.figures.look import restyled
from .report.presentation import FigurePlan
from .results.tables import Tables

__all__ = ["distribution", "elasticities", "figure", "flow", "names", "prcc", "sobol", "tornado"]


def prcc(
    results: Results,
    output: str | Sequence[str],
    *,
    ax: Axes | Sequence[Axes] | None = None,
    labels: Mapping[str, str] | None = None,
    vertical: bool | None = None,
    dummy: bool | None = None,
) -> Any:
    """Draw PRCC bars, with their intervals, significance and noise floor. Returns the axes, or a list for panels.

    Args:
        results: From `Study.run`, `analyze` or `load_results`.
        output: Its name; or several names, for a lettered panel each.
        ax: The axes to draw on, one for each panel. By default a new pyplot figure, of a journal's size.
        labels: Text or TeX to show in place of names, such as {"beta": "contact rate"}.
        vertical: Whether the bars stand upright.
        dummy: Whether to add a dummy input, which has no effect.
    """
    if isinstance(output, str):
        draw = partial(prcc_figures.one_output, output=output)
    else:
        draw = partial(prcc_figures.panels, outputs=output)
    return _draw(results, draw, ax, labels, vertical=vertical, dummy=dummy)


def sobol(
    results: Results, output: str, *, ax: Axes | None = None, labels: Mapping[str, str] | None = None
) -> Any:
    """Draw an output's first-order and total Sobol indices, with their intervals. Returns the axes.

    Args:
        results: Of an analysis with the method sobol.
        output: Its name.
        ax: The axes to draw on. By default a new pyplot figure, of a journal's size.
        labels: Text or TeX to show in place of names, such as {"beta": "contact rate"}.
    """
    return _draw(results, partial(sobol_method.draw, output=output), ax, labels)


def elasticities(
    results: Results, output: str, *, ax: Axes | None = None, labels: Mapping[str, str] | None = None
) -> Any:
    """Draw an output's elasticities at the baseline. Returns the axes.

    Args:
        results: Of a run with the method elasticities.
        output: Its name.
        ax: The axes to draw on. By default a new pyplot figure, of a journal's size.
        labels: Text or TeX to show in place of names, such as {"beta": "contact rate"}.
    """
    return _draw(results, partial(elasticities_method.draw, output=output), ax, labels)


def tornado(
    results: Results, output: str, *, ax: Axes | None = None, labels: Mapping[str, str] | None = None
) -> Any:
    """Draw an output's swings as each parameter alone moves to the ends of its range. Returns the axes.

    Args:
        results: Of a run with the method tornado.
        output: Its name.
        ax: The axes to draw on. By default a new pyplot figure, of a journal's size.
        labels: Text or TeX to show in place of names, such as {"beta": "contact rate"}.
    """
    return _draw(results, partial(tornado_method.draw, output=output), ax, labels)


def distribution(
    results: Results, output: str, *, ax: Axes | None = None, labels: Mapping[str, str] | None = None
) -> Any:
    """Draw the histogram of an output over the samples. Returns the axes.

    Args:
        results: From `Study.run`, `analyze` or `load_results`.
        output: Its name.
        ax: The axes to draw on. By default a new pyplot figure, of a journal's size.
        labels: Text or TeX to show in place of names, such as {"beta": "contact rate"}.
    """
    return _draw(results, partial(samples.distribution, output=output), ax, labels)


def flow(results: Results, *, ax: Axes | None = None, labels: Mapping[str, str] | None = None) -> Any:
    """Draw the model's flow diagram: a box for each state, and an arrow for each flow. Returns the axes.

    Args:
        results: Of a run of a model that is given by equations.
        ax: The axes to draw on. By default a new pyplot figure, of a journal's size.
        labels: Text or TeX to show in place of names, such as {"S": "Susceptible"}.
    """
    return _draw(results, diagram.draw, ax, labels)


def names(results: Results) -> list[str]:
    """The name of each figure that `figure` can draw, as in the folder figures/.

    Args:
        results: From `Study.run`, `analyze` or `load_results`.
    """
    return list(_plans(results))


def figure(
    results: Results,
    name: str,
    *,
    ax: Axes | Sequence[Axes] | None = None,
    labels: Mapping[str, str] | None = None,
) -> Any:
    """Draw any figure of the report. Returns the axes, or a list of them for a figure with panels.

    Args:
        results: From `Study.run`, `analyze` or `load_results`.
        name: One of `names(results)`, such as "morris_R0".
        ax: The axes to draw on, one for each panel. By default a new pyplot figure, of a journal's size.
        labels: Text or TeX to show in place of names, such as {"beta": "contact rate"}.
    """
    plans = _plans(results)
    if name not in plans:
        raise InputError(
            f'There is no figure "{name}".', suggest(name, plans, f"There are {listed(plans, 40)}.")
        )
    return _draw(results, plans[name].draw, ax, labels)


def _typed(results: Results) -> Tables:
    if not isinstance(results, Results):
        raise InputError(
            "Figures are drawn from Results, not from one table.", "Get them from run() or analyze()."
        )
    return results._typed


def _plans(results: Results) -> dict[str, FigurePlan]:
    typed = _typed(results)
    canvas = Canvas(typed, restyled(typed.record, all=True))
    return {plan.stem: plan for plan in catalogue(canvas, presentations())}


def _draw(
    results: Results,
    draw: Callable[[Canvas], None],
    ax: Axes | Sequence[Axes] | None,
    labels: Mapping[str, str] | None,
    *,
    vertical: bool | None = None,
    dummy: bool | None = None,
) -> Axes | list[Axes]:
    from matplotlib import pyplot

    typed = _typed(results)
    canvas = Canvas(
        typed, restyled(typed.record, labels=labels, vertical=vertical, dummy=dummy), ax, pyplot.figure
    )
    with matplotlib.rc_context(STYLE):
        draw(canvas)
        if ax is None:
            canvas.drawn[0].figure.canvas.draw()  # makes the ticks while the style holds
    return canvas.drawn[0] if len(canvas.drawn) == 1 else canvas.drawn
