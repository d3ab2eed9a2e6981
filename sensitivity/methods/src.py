"""Standardised regression coefficients, on values (SRC) and on ranks (SRRC), with the R² of each fit."""

from collections.abc import Iterator, Sequence
from functools import partial

import pandas as pd

from ..diagnostics.diagnostic import Diagnostic, Kind
from ..diagnostics.findings import Findings
from ..errors import listed
from ..estimate.prcc import Collinear
from ..estimate.precision import adjusted_r2
from ..estimate.regression import Regression, regress_ranks, regress_values
from ..report.drivers import Driver, Ranking, RankingTable, Trust, Way
from ..report.figures import bars
from ..report.figures.canvas import Canvas
from ..report.figures.categories import leading
from ..report.labels import Labels
from ..report.numbers import estimate, fixed
from ..report.presentation import (
    ConsoleColumns,
    Display,
    FigureKind,
    OutputRows,
    Presentation,
    by_size,
    console_column,
)
from ..report.references import Reference
from ..report.rich import Math, Rich, filled
from ..results.tables import Tables
from ..simulate.sample import MainSample
from .method import Method, Needs
from .shared import rankable_parts

SALTELLI_1990 = Reference(
    "saltelli1990",
    author="Saltelli, A. and Marivoet, J.",
    title="Non-parametric statistics in sensitivity analysis for model output: a comparison of selected techniques",
    journal="Reliability Engineering and System Safety",
    volume=28,
    pages="229--253",
    year=1990,
    doi="10.1016/0951-8320(90)90065-U",
)

_TITLE = "regression coefficients"
_GOOD_FIT = 0.7
_ROUNDING = 1e-9  # an exact fit leaves coefficients of this size, with intervals narrower still
_R2 = Math("R^{2}", "R2", "<i>R</i><sup>2</sup>")


def _estimate(sample: MainSample, findings: Findings) -> None:
    for part, _, _ in rankable_parts(sample, _TITLE, findings):
        rows, inputs = part.x.shape
        for name, y in part.scalars().items():
            ranks = regress_ranks(part.x, y)
            try:
                values = regress_values(part.x, y)
            except Collinear as error:
                values = Regression.undefined(inputs)
                findings.tell(_linearly_dependent([part.names[j] for j in error.columns]))
            columns = {**_columns("src", "r2", values), **_columns("srrc", "r2_ranks", ranks), "n": rows}
            findings.add("src", {"output": name, "parameter": part.names, **columns})
            # Few rows flatter a fit, so it is judged by its adjusted R².
            of_values, of_ranks = (adjusted_r2(fit.r2, rows, inputs) for fit in (values, ranks))
            if of_values < _GOOD_FIT:
                findings.tell(_poor_fit(name, of_values, of_ranks, rows))


def _columns(index: str, r2: str, fit: Regression) -> dict[str, object]:
    return {index: fit.coefficients, f"{index}_low": fit.low, f"{index}_high": fit.high, r2: fit.r2}


def _linearly_dependent(parameters: Sequence[str]) -> Diagnostic:
    return Diagnostic(
        Kind.COLLINEAR,
        f"One of {listed(parameters)} is a linear function of the others",
        "there are no regression coefficients on values",
        "Leave one of them out.",
        count=len(parameters),
    )


def _poor_fit(output: str, of_values: float, of_ranks: float, rows: int) -> Diagnostic:
    if of_ranks >= _GOOD_FIT:
        remedy = f"Use those on ranks (srrc), whose fit accounts for {100 * of_ranks:.0f} %."
    else:
        remedy = "Those on ranks fit poorly too; compare Sobol indices, or --methods pawn."
    share = f"only {100 * of_values:.0f} %" if of_values >= 0.01 else "next to none"
    return Diagnostic(
        Kind.POOR_FIT,
        f"A linear fit accounts for {share} of the variance of {output} (adjusted R2, over {rows:,} samples)",
        "its regression coefficients on values (src) leave much of it unexplained",
        remedy,
        count=rows,
        output=output,
    )


def _largest(table: pd.DataFrame) -> str:
    """The column to sort by. An output that is infinite anywhere has only the coefficients on ranks."""
    return "src" if table.src.notna().any() else "srrc"


def _display(found: OutputRows) -> Display:
    table = by_size(found.table, _largest(found.table))
    rows = [
        [
            found.labels(row.parameter),
            *estimate(row.src, row.src_low, row.src_high),
            *estimate(row.srrc, row.srrc_low, row.srrc_high),
        ]
        for row in table.itertuples()
    ]
    caption = filled(
        "Standardised regression coefficients of {output}, from {n} samples, on values (SRC) and on ranks (SRRC). {fits}",
        output=found.name,
        n=f"{table.n.iloc[0]:,}",
        fits=_fits(found),
    )
    return Display(caption, ["Parameter", "SRC", "95 % interval", "SRRC", "95 % interval"], rows, "lrrrr")


def _fits(found: OutputRows) -> Rich:
    row = found.table.iloc[0]
    values = [fixed(row.r2, 2), " on values and "] if pd.notna(row.r2) else ""
    return [_R2, " is ", values, fixed(row.r2_ranks, 2), " on ranks."]


def _console(table: pd.DataFrame) -> ConsoleColumns:
    show = partial(fixed, decimals=3)
    return {"SRC": console_column(table, "src", show), "SRRC": console_column(table, "srrc", show)}


def _draw(canvas: Canvas, output: str) -> None:
    rows = canvas.rows("src", output, "srrc")
    rows = leading(rows, _largest(rows))
    ax, places = bars.frame(
        canvas, list(rows.parameter), ["Regression coefficient for ", canvas.labels(output)]
    )
    bars.paired_bars(canvas, ax, places, [rows.src, rows.srrc], ["on values", "on ranks"])
    for shift, index in zip(bars.PAIR_SHIFTS, ("src", "srrc"), strict=True):
        bars.whiskers(ax, places + shift, rows[f"{index}_low"], rows[f"{index}_high"])


def _ranking(found: OutputRows) -> Ranking | None:
    """On values, unless the fit to ranks is good and that to values is not."""
    first = found.table.iloc[0]
    of_values, of_ranks = (adjusted_r2(r2, first.n, len(found.table)) for r2 in (first.r2, first.r2_ranks))
    on_ranks = pd.isna(of_values) or of_values < _GOOD_FIT <= of_ranks
    column = "srrc" if on_ranks else "src"
    table = by_size(found.table.dropna(subset=column), column)
    if not len(table):
        return None
    leading = [
        Driver(name, min(abs(value), 1), estimate(value, low, high)[0], Way.of(value))
        for name, value, low, high in table[
            ["parameter", column, f"{column}_low", f"{column}_high"]
        ].to_numpy()
        if (low > 0 or high < 0) and abs(value) > _ROUNDING
    ]
    trust = Trust.SOUND if (of_ranks if on_ranks else of_values) >= _GOOD_FIT else Trust.DOUBTFUL
    return Ranking("regression coefficient" + (" on ranks" if on_ranks else ""), leading, "src", trust)


def _findings(results: Tables, output: str, labels: Labels) -> Iterator[Rich]:
    table = results.rows("src", output)
    if table.empty or table.src.isna().all():
        return
    top = by_size(table, "src").iloc[0]
    fit = filled("In a linear fit ({r2} = {share}),", r2=_R2, share=fixed(top.r2, 2))
    if top.src_low <= 0 <= top.src_high:
        yield [fit, " even the largest coefficient has a 95 % interval that includes zero."]
        return
    size, interval = estimate(top.src, top.src_low, top.src_high)
    yield filled(
        "{fit} the largest standardised coefficient is that of {parameter}, which {way} it "
        "({size}, 95 % interval {interval}).",
        fit=fit,
        parameter=labels.described(top.parameter),
        way="raises" if top.src > 0 else "lowers",
        size=size,
        interval=interval,
    )


def _methods(results: Tables, labels: Labels) -> Iterator[Rich]:
    if "src" in results.tables:
        yield [
            "Standardised regression coefficients",
            SALTELLI_1990,
            " were fitted by least squares to the values and to their ranks, with 95 % intervals by the delta method.",
        ]


METHOD = Method(
    name="src",
    title=_TITLE,
    needs=Needs.VARIED_PARAMETERS | Needs.SINGLE_VALUES,
    on_sample=_estimate,
    shown=Presentation(
        tables=[RankingTable("src", "srrc", _display, _console, rank=_ranking)],
        figures=[
            FigureKind(
                "src",
                "src",
                "srrc",
                _draw,
                "Standardised regression coefficients of {output}, from {n} samples. Lines are 95 % intervals. ",
                remark=_fits,
            )
        ],
        findings=_findings,
        methods=_methods,
    ),
)
