"""Elasticities at the baseline: the percentage change of an output for a 1 % rise in each parameter."""

import tomllib
from collections.abc import Iterator
from functools import partial
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd

from ..diagnostics import elasticities as messages
from ..diagnostics.findings import Findings
from ..estimate.elasticities import TwoWays, reconcile
from ..report import displays
from ..report.drivers import Driver, Ranking, RankingTable, Trust, Way
from ..report.figures import bars
from ..report.figures.canvas import BLUE, COLOURS, GREY, MARKERS, PALE, Canvas
from ..report.figures.categories import leading
from ..report.labels import Labels
from ..report.narrative import elasticity_column, some_names
from ..report.numbers import MISSING, fixed, given
from ..report.presentation import (
    ConsoleColumns,
    Display,
    FigureKind,
    OutputRows,
    Presentation,
    TableKind,
    by_size,
    console_column,
)
from ..report.references import Reference
from ..report.rich import Rich, filled, joined
from ..results.tables import Tables
from ..simulate import derivatives
from ..simulate.equation_simulator import EquationSimulator
from .method import Effort, Method, ModelAtHand, Needs

# Its title names a disease, and the engine's code names none, so this one reference is kept as data.
CHITNIS_2008 = Reference(**tomllib.loads(files(__package__).joinpath("chitnis2008.toml").read_text("utf-8")))

_NEGLIGIBLE = 1e-6  # the last decimal that the table shows


def _estimate(model: ModelAtHand, findings: Findings) -> Effort:
    if isinstance(model.simulator, EquationSimulator):
        each = derivatives.of_equations(model.simulator, model.scalars, findings)
    else:
        each = derivatives.of_function(model.simulator, model.scalars, findings)
    integrated = []
    for output, found in each:
        _add(output, found, findings, was_asked_for=model.inputs.sampling.methods_were_chosen)
        if found.is_integrated and found.analytic is not None:
            integrated.append(output)
    return Effort(integrated_outputs=integrated)


def _add(output: str, found: TwoWays, findings: Findings, *, was_asked_for: bool) -> None:
    """Add one output's rows, and tell of those that are undefined, unchecked or in doubt."""
    both = reconcile(found)
    analytic, numeric = both.analytic, both.numeric

    def parameters(where: np.ndarray) -> list[str]:
        return [found.parameters[j] for j in np.flatnonzero(where)]

    if undefined := parameters(np.isnan(numeric)):
        if both.any_defined:
            warning = messages.some_undefined(output, undefined, is_integrated=found.is_integrated)
        else:
            warning = messages.none_defined(output, len(undefined))
        # A trajectory's output often has none, as when the outbreak is over, and that is no cause for alarm.
        findings.tell(messages.as_note(warning) if found.is_integrated and not was_asked_for else warning)
    if disputed := parameters(both.disagree):
        gap = np.abs(analytic - numeric)[both.disagree].max()
        findings.tell(messages.ways_disagree(output, disputed, gap, is_integrated=found.is_integrated))
        if found.is_integrated:
            analytic, numeric = np.where(both.disagree, np.nan, [analytic, numeric])
    columns = {"analytic": analytic, "numeric": numeric, "difference": analytic - numeric}
    findings.add("elasticities", {"output": output, "parameter": found.parameters, **columns})
    if unchecked := parameters(np.isnan(analytic) & np.isfinite(numeric)):
        if found.is_integrated:
            findings.tell(messages.differences_alone(output, unchecked))
        elif found.analytic is not None:
            findings.tell(messages.no_exact_derivative(output, unchecked))


def _by_size(table: pd.DataFrame) -> pd.DataFrame:
    """With the best value of each elasticity in `value`."""
    return by_size(table.assign(value=elasticity_column(table)), "value")


def _display(found: OutputRows) -> Display:
    table = _by_size(found.table)
    opening = ["Elasticities of ", found.name, " at the baseline, "]
    if table.analytic.isna().all():
        rows = [[found.labels(row.parameter), fixed(row.numeric, 6)] for row in table.itertuples()]
        return Display([opening, "by finite differences."], ["Parameter", "Elasticity"], rows, "lr")
    rows = [
        [
            found.labels(row.parameter),
            fixed(row.analytic, 6),
            fixed(row.numeric, 6),
            given(abs(row.difference), 1),
        ]
        for row in table.itertuples()
    ]
    is_integrated = found.output in found.results.record.facts.integrated_elasticities
    head = [
        "Parameter",
        "Sensitivity equations" if is_integrated else "Exact",
        "Finite difference",
        "Difference",
    ]
    ending = ", where both apply." if (table.analytic.isna() & table.numeric.notna()).any() else "."
    return Display([opening, "computed two independent ways", ending], head, rows, "lrrr")


def _console(table: pd.DataFrame) -> ConsoleColumns:
    return {
        "Elasticity": console_column(
            _by_size(table.dropna(subset="numeric")), "value", partial(fixed, decimals=4)
        )
    }


def _crosscheck(found: OutputRows) -> Display:
    sources = displays.claimed(found.table)
    rows = [
        [
            found.labels(row.parameter),
            *(fixed(row[key], 6) for key in ("analytic", "numeric", *sources.values())),
            [fixed(row.prcc, 2), f" ({row.prcc_rank:.0f})"] if row.prcc_rank > 0 else MISSING,
        ]
        for _, row in by_size(found.table, "analytic").iterrows()
    ]
    claims = [source[:1].upper() + source[1:] for source in sources]
    head = ["Parameter", "Exact", "Finite difference", *claims, "PRCC (rank)"]
    caption = [
        "Elasticities of ",
        found.name,
        " from the model, beside those claimed, and the PRCC over the ranges.",
    ]
    return Display(caption, head, rows, "l" + "r" * (len(head) - 1))


def _is_negative(results: Tables, output: str) -> bool:
    """At the baseline. Such an output falls as its size grows."""
    return bool((results.rows("uncertainty", output).baseline < 0).any())


def _ranking(found: OutputRows) -> Ranking | None:
    table = _by_size(found.table).dropna(subset="value")
    if not len(table):
        return None
    # An elasticity is of sizes, so a negative output or a negative parameter turns its direction.
    sign = -1 if _is_negative(found.results, found.output) else 1
    baseline = {parameter.name: parameter.value or 0 for parameter in found.results.record.parameters}
    leading = [
        Driver(
            row.parameter,
            abs(row.value / table.value.iloc[0]),
            given(row.value, 3),
            Way.of(sign * row.value * baseline[row.parameter]),
        )
        for row in table[table.value.abs() > _NEGLIGIBLE].itertuples()
    ]
    return Ranking("elasticity at the baseline", leading, "elasticities", Trust.LOCAL)


def _findings(results: Tables, output: str, labels: Labels) -> Iterator[Rich]:
    table = _by_size(results.rows("elasticities", output)).dropna(subset="value")
    if not len(table) or table.value.iloc[0] == 0:
        return
    top, size = table.iloc[0], abs(table.value.iloc[0])
    is_negative = _is_negative(results, output)
    if len(table) == len(results.record.parameters):
        ending = "and no parameter moves it more"
    else:
        ending = "the most among the parameters that have an elasticity"
    yield filled(
        "At the baseline, a 1 % rise in {parameter} {way} {what} by about {size} %, {ending}.",
        parameter=labels.described(top.parameter),
        way="raises" if top.value > 0 else "lowers",
        what="its size" if is_negative else "it",
        size=fixed(size, 2) if size >= 0.1 else given(size, 2),
        ending=ending,
    )


def _methods(results: Tables, labels: Labels) -> Iterator[Rich]:
    table = results.table("elasticities").dropna(subset="numeric")
    if not len(table):
        return
    opening: Rich = ["Elasticities (normalised forward sensitivity indices", CHITNIS_2008, ")"]
    checked, unchecked = table.dropna(subset="analytic"), table[table.analytic.isna()]
    if not len(checked):
        yield [opening, " are finite differences at the baseline."]
        return
    integrated = checked.output.isin(results.record.facts.integrated_elasticities)
    equations = "by integrating the forward sensitivity equations"
    way: Rich = equations if integrated.all() else "by exact differentiation"
    if integrated.any() and not integrated.all():
        way = [way, " (for ", joined(map(labels, checked.output[integrated].unique())), f", {equations})"]
    yield filled(
        "{opening} were found at the baseline {way}; the largest gap from independent finite differences was {gap}.",
        opening=opening,
        way=way,
        gap=given(checked.difference.abs().max(), 1),
    )
    exceptions: list[Rich] = []
    for output, rows in unchecked.groupby("output", sort=False):
        some = [" to ", some_names(list(rows.parameter), labels)] if output in set(checked.output) else ""
        exceptions.append(["of ", labels(output), some])
    if exceptions:
        yield ["Those ", joined(exceptions), " are finite differences alone."]


def draw(canvas: Canvas, output: str) -> None:
    rows = canvas.rows("elasticities", output, "numeric")
    rows = leading(rows.assign(value=elasticity_column(rows)), "value")
    ax, places = bars.frame(canvas, list(rows.parameter), ["Elasticity of ", canvas.labels(output)])
    ax.barh(places, rows.value, 0.68, color=bars.sign_colours(rows.value), **bars.EDGE)
    if rows.analytic.notna().any():
        ax.plot(
            rows.numeric,
            places,
            "o",
            color="black",
            markerfacecolor="white",
            markeredgewidth=0.6,
            markersize=3,
        )
    for place in places[rows.value.isna()]:
        ax.text(0, place, " undefined", size=8, color=GREY, va="center")


def _draw_crosscheck(canvas: Canvas, output: str) -> None:
    rows = leading(canvas.rows("crosscheck", output, "numeric"), "analytic")
    sources = {"finite difference": "numeric"} | displays.claimed(rows)
    ax, places = bars.frame(
        canvas, list(rows.parameter), ["Elasticity of, and PRCC with, ", canvas.labels(output)], depth=2.4
    )
    handles: list[Any] = [ax.barh(places, rows.analytic, 0.8, color=PALE, **bars.EDGE)]
    if rows.prcc.notna().any():
        sources["PRCC"] = "prcc"
    colours = (BLUE, COLOURS[2], COLOURS[1], *COLOURS[4:])  # without black, which is for PRCC
    for i, (key, shift) in enumerate(
        zip(sources.values(), np.linspace(-0.27, 0.27, len(sources)), strict=True)
    ):
        colour = "black" if key == "prcc" else colours[i % len(colours)]
        face = "white" if key == "prcc" else colour
        handles += ax.plot(
            rows[key], places + shift, MARKERS[i % len(MARKERS)], color=colour, markerfacecolor=face
        )
    canvas.legend(ax, handles, ["exact", *sources])


METHOD = Method(
    name="elasticities",
    title="elasticities",
    needs=Needs.SINGLE_VALUES,
    on_model=_estimate,
    shown=Presentation(
        tables=[
            RankingTable("elasticities", "numeric", _display, _console, rank=_ranking),
            TableKind("crosscheck", "numeric", _crosscheck),
        ],
        figures=[
            FigureKind(
                "elasticities",
                "elasticities",
                "numeric",
                draw,
                "Elasticities of {output} at the baseline: its percentage change for a 1 % rise in each parameter. "
                "Circles, where shown, are finite differences that check the bars.",
            ),
            FigureKind(
                "crosscheck",
                "crosscheck",
                "numeric",
                _draw_crosscheck,
                "Elasticities of {output} by exact differentiation, by finite differences and as claimed. "
                "PRCC is on another scale: compare its sign and order only.",
            ),
        ],
        findings=_findings,
        methods=_methods,
    ),
)
