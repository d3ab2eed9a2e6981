"""Which figures a run has, what each is called, and its caption."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from ...diagnostics.diagnostic import Kind
from ..diagram import figure as diagram
from ..notation import R0
from ..presentation import FigureKind, FigurePlan, OutputRows, Place, Presentation
from ..rich import Rich, filled
from ..stems import Stems
from . import bars, declared, samples, trends
from .canvas import Canvas
from .categories import crowding_remark

_FIRST = 4  # outputs whose robustness, or failures, are drawn without being asked for
_SHAPE_WARNINGS = (Kind.MONOTONICITY, Kind.POOR_FIT)
_ENDS = " when each parameter is in the lowest, or the highest, fifth of its distribution."

_DISTRIBUTIONS = (
    FigureKind(
        "distribution",
        "histogram",
        "count",
        samples.distribution,
        "The distribution of {output} over {n} samples.",
        Place.DISTRIBUTIONS,
        has_bars=False,
    ),
    FigureKind(
        "series",
        "series",
        "median",
        trends.series,
        "The distribution of {output} over time, across {n} samples.",
        Place.DISTRIBUTIONS,
        has_bars=False,
    ),
)


def catalogue(canvas: Canvas, shown: Sequence[Presentation]) -> list[FigurePlan]:
    """Every figure of the canvas's results, in the report's order, with a stem that is safe as a file's name."""
    results, everything = canvas.results, canvas.look.all
    outputs = results.record.output_names
    flagged = {told.output for told in results.record.diagnostics if told.kind in _SHAPE_WARNINGS}
    kinds = [*(kind for method in shown for kind in method.figures), *_DISTRIBUTIONS]

    def at(place: Place, chosen: Sequence[str]) -> Iterator[FigurePlan]:
        return _plans(
            canvas, (kind for kind in kinds if kind.place is place), outputs if everything else chosen
        )

    plans = [
        *(method.overview(results, canvas.labels) for method in shown if method.overview),
        *at(Place.MAIN, outputs),
        diagram.plan(results),
        *at(Place.DISTRIBUTIONS, outputs),
        *at(Place.OVER_TIME, outputs),
        *_declared(canvas),
        *_regions(canvas),
        *at(Place.SHAPE, [output for output in outputs if output in flagged]),
        *at(Place.ROBUSTNESS, outputs[:_FIRST]),
        *at(Place.ON_REQUEST, []),
    ]
    stem = Stems()
    return [replace(plan, stem=stem(plan.stem)) for plan in plans if plan]


def _plans(canvas: Canvas, kinds: Iterable[FigureKind], outputs: Sequence[str]) -> Iterator[FigurePlan]:
    for kind in kinds:
        for output in outputs:
            rows = OutputRows(canvas.results.rows(kind.table, output), output, canvas.results, canvas.labels)
            has_values = len(rows.table) and rows.table[kind.column].notna().any()
            if has_values and (kind.can_draw is None or kind.can_draw(rows)):
                stem, draw = f"{kind.stem}_{output}", partial(kind.draw, output=output)
                yield FigurePlan(stem, _caption(kind, rows), draw, kind.place, kind.stem, output)


def _caption(kind: FigureKind, rows: OutputRows) -> Rich:
    used = rows.results.record.facts.samples_of(rows.output)
    drawn = len(samples.first_samples(rows.results, [rows.output]))
    caption = [filled(kind.caption, output=rows.name, n=f"{used:,}", shown=f"{drawn:,}")]
    if kind.remark:
        caption.append(kind.remark(rows))
    if kind.has_bars:
        caption.append(crowding_remark(rows.results))
    return caption


def _declared(canvas: Canvas) -> Iterator[FigurePlan]:
    for figure in canvas.results.record.figures:
        rows = canvas.results.tables.get(f"figure_{figure.name}")
        if rows is not None and rows.value.notna().any():
            yield FigurePlan(
                figure.name, declared.caption(canvas, figure), partial(declared.draw, name=figure.name)
            )


def _regions(canvas: Canvas) -> Iterator[FigurePlan]:
    """Where in the parameters R0 exceeds 1, and where runs fail."""
    tables = canvas.results.tables
    if "threshold" in tables:
        caption: Rich = ["How often ", R0, " exceeds 1", _ENDS]
        yield FigurePlan("threshold", caption, partial(bars.shares, table="threshold"), Place.DISTRIBUTIONS)
    if "failures" not in tables:
        return
    # The table names no output if they all fail together.
    failing = [name for name in dict.fromkeys(tables["failures"].get("output", [])) if name]
    if not failing:
        caption = ["How often the model fails", _ENDS]
        yield FigurePlan("failures", caption, partial(bars.shares, table="failures"), Place.SHAPE)
    drawn = failing if canvas.look.all else failing[:_FIRST]
    for output in drawn:
        caption = ["How often ", canvas.labels(output), " fails", _ENDS]
        draw = partial(bars.shares, table="failures", output=output)
        yield FigurePlan(f"failures_{output}", caption, draw, Place.SHAPE, output=output)
