"""PAWN: how far fixing a parameter moves an output's distribution. Any sample will do."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from ..design.space import generator
from ..diagnostics.diagnostic import Diagnostic, Kind
from ..diagnostics.findings import Findings
from ..diagnostics.subject import Subject
from ..estimate.screening import pawn_indices
from ..report.drivers import Driver, Ranking, RankingTable
from ..report.figures import bars
from ..report.figures.canvas import BLUE, PALE, Canvas
from ..report.figures.categories import leading
from ..report.labels import Labels
from ..report.numbers import fixed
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
from ..report.rich import Rich, filled
from ..results.tables import Tables
from ..simulate.sample import MainSample
from .method import Method, Needs

PIANOSI_2018 = Reference(
    "pianosi2018",
    author="Pianosi, F. and Wagener, T.",
    title="Distribution-based sensitivity analysis from a generic input-output sample",
    journal="Environmental Modelling and Software",
    volume=108,
    pages="197--207",
    year=2018,
    doi="10.1016/j.envsoft.2018.07.019",
)

_LEAST_ROWS, _MOST_ROWS = 50, 50_000


def _estimate(sample: MainSample, findings: Findings) -> None:
    for part in sample.successes():
        rows = min(len(part.x), _MOST_ROWS)
        if rows < _LEAST_ROWS:
            findings.tell(_too_few(sample.subject(part), rows))
            continue
        for name, y in part.scalars().items():
            indices = pawn_indices(part.x[:rows], y[:rows], generator(sample.seed, "pawn"))
            findings.add("pawn", {"output": name, "parameter": part.names, **indices, "n": rows})


def _too_few(subject: Subject, rows: int) -> Diagnostic:
    return Diagnostic(
        Kind.METHOD_LEFT_OUT,
        f"There are only {rows} samples to slice{subject.after('for')}",
        f"there are no PAWN indices{subject.after('of')}",
        f"Use at least {_LEAST_ROWS}, and preferably 1,000.",
        count=rows,
        output=subject.output,
    )


def _display(found: OutputRows) -> Display:
    rows = [
        [found.labels(row.parameter), *(fixed(value, 2) for value in (row.pawn, row.pawn_min, row.pawn_max))]
        for row in by_size(found.table, "pawn").itertuples()
    ]
    caption = filled(
        "PAWN indices for {output}. Chance alone gives up to about {floor}.",
        output=found.name,
        floor=fixed(found.table.noise_floor.iloc[0], 2),
    )
    return Display(caption, ["Parameter", "Median", "Least", "Greatest"], rows, "lrrr")


def _console(table: pd.DataFrame) -> ConsoleColumns:
    return {"PAWN": console_column(table, "pawn", partial(fixed, decimals=3))}


def _ranking(found: OutputRows) -> Ranking | None:
    table = by_size(found.table.dropna(subset="pawn"), "pawn")
    clear = table[table.pawn > table.noise_floor]
    leading = [Driver(row.parameter, row.pawn, fixed(row.pawn, 2)) for row in clear.itertuples()]
    return Ranking("PAWN index", leading, "pawn") if len(table) else None


def _draw(canvas: Canvas, output: str) -> None:
    rows = leading(canvas.rows("pawn", output, "pawn"), "pawn")
    ax, places = bars.frame(canvas, list(rows.parameter), ["PAWN index for ", canvas.labels(output)])
    ax.axvspan(0, rows.noise_floor.iloc[0], color=PALE, linewidth=0, zorder=0)
    ax.barh(places, rows.pawn, 0.68, color=BLUE, **bars.EDGE)
    bars.whiskers(ax, places, rows.pawn_min, rows.pawn_max)


def _methods(results: Tables, labels: Labels) -> Iterator[Rich]:
    if len(table := results.table("pawn")):
        least, most = table.n.min(), table.n.max()
        used = f"{most:,}" if least == most else f"{least:,} to {most:,}"
        yield ["PAWN indices", PIANOSI_2018, f" use ten slices of {used} of the samples."]


METHOD = Method(
    name="pawn",
    title="PAWN indices",
    needs=Needs.VARIED_PARAMETERS | Needs.SINGLE_VALUES,
    on_sample=_estimate,
    shown=Presentation(
        tables=[RankingTable("pawn", "pawn", _display, _console, rank=_ranking)],
        figures=[
            FigureKind(
                "pawn",
                "pawn",
                "pawn",
                _draw,
                "PAWN indices for {output}: the median over ten slices of each parameter, with a line from the "
                "least to the greatest. Chance alone reaches the edge of the grey band.",
            )
        ],
        methods=_methods,
    ),
)
