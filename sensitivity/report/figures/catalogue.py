"""Which figures a run has, what each is called, and its caption."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from ...errors import listed
from ...results.tables import Tables
from ..displays import spread_exceptions
from ..formulas import R0
from ..rich import Rich, joined
from ..stems import Stems
from . import bars, declared, samples, trends
from .canvas import Canvas
from .categories import MOST

_FIRST = 4  # outputs whose robustness is drawn without being asked for
_SHAPE_WARNINGS = ("monotonicity", "poor fit")

_PRCC = (
    "Lines are 95 % intervals. Filled bars with a star are significant at 5 % after Holm's adjustment. "
    "A parameter with no effect falls within the grey band 95 times in 100."
)
_INTERVALS = "Lines are 95 % intervals."

# stem: table, the column that must be defined, drawing, and the caption before and after the output's name.
_Kinds = dict[str, tuple[str, str, Callable[..., None], str, str]]
_MAIN: _Kinds = {
    "prcc": ("prcc", "prcc", bars.prcc, "Partial rank correlation coefficients of ", f", from {{n}} samples. {_PRCC}"),
    "sobol": ("sobol", "ST", bars.variance, "Sobol indices for ", f": the share of its variance due to each parameter alone (first-order), and with all interactions (total). {_INTERVALS}"),
    "elasticities": ("elasticities", "numeric", bars.elasticities, "Elasticities of ", " at the baseline: its percentage change for a 1 % rise in each parameter. Circles, where shown, are finite differences that check the bars."),
    "crosscheck": ("crosscheck", "numeric", bars.crosscheck, "Elasticities of ", " by exact differentiation, by finite differences and as claimed. PRCC is on another scale: compare its sign and order only."),
    "tornado": ("tornado", "at_low", bars.tornado, "The change in ", " from its baseline as each parameter alone moves to either end of its range (of its central 95 %, if it has tails)."),
    "distribution": ("histogram", "count", samples.distribution, "The distribution of ", " over {n} samples."),
    "series": ("series", "median", trends.series, "The distribution of ", " over time, across {n} samples."),
    "prcc_over_time": ("prcc_over_time", "prcc", trends.over_time, "PRCC of ", " over time, from {n} samples, with 95 % intervals. A parameter with no effect falls within the grey band 95 times in 100."),
    "prcc_heat_map": ("prcc_over_time", "prcc", trends.heat_map, "PRCC of ", " over time, from {n} samples. White is undefined."),
    "sobol_over_time": ("sobol_over_time", "ST", partial(trends.over_time, index="sobol"), "Total Sobol indices for ", " over time, with 95 % intervals."),
    "sobol_heat_map": ("sobol_over_time", "ST", partial(trends.heat_map, index="sobol"), "Total Sobol indices for ", " over time. White is undefined."),
    "sobol2": ("sobol2", "S2", trends.interactions, "Second-order Sobol indices for ", ", among at most 12 parameters. A dot marks an index that cannot be told from zero."),
    "sobol_groups": ("sobol_groups", "ST", partial(bars.variance, table="sobol_groups"), "Sobol indices of groups of parameters for ", f". {_INTERVALS}"),
    "efast": ("efast", "ST", partial(bars.variance, table="efast"), "eFAST indices for ", ". Lines are 95 % intervals, which leave out the bias of the method."),
    "morris": ("morris", "mu_star", bars.morris, "Morris's elementary effects on ", f", for a move across each parameter's distribution. {_INTERVALS}"),
    "pawn": ("pawn", "pawn", bars.pawn, "PAWN indices for ", ": the median over ten slices of each parameter, with a line from the least to the greatest. Chance alone reaches the edge of the grey band."),
}  # fmt: skip
_SHAPE: _Kinds = {
    "scatter": ("prcc", "prcc", samples.scatter, "Samples of ", " against each leading parameter ({shown} shown). The line joins the means of slices; PRCC assumes that it only rises or only falls."),
    "residuals": ("prcc", "prcc", partial(samples.scatter, residuals=True), "The rank residuals of ", " and of each leading parameter ({shown} samples), whose correlation is the PRCC. A bend in the line of means is an effect that PRCC misses."),
}  # fmt: skip
_ROBUSTNESS: _Kinds = {
    "spreads": ("spreads", "prcc", bars.spreads, "PRCC of ", f" when every parameter is uniform within a given spread of its baseline. {_INTERVALS}"),
    "convergence": ("convergence", "value", trends.convergence, "PRCC of ", " as the sample grows. Bands are 95 % intervals."),
}  # fmt: skip
_ON_REQUEST: _Kinds = {
    "sobol_convergence": ("convergence", "value", partial(trends.convergence, index="sobol"), "Total Sobol indices for ", " as the design grows. Bands are 95 % intervals."),
}  # fmt: skip


@dataclass(frozen=True)
class Entry:
    stem: str
    caption: Rich
    draw: Callable[[Canvas], None]


def catalogue(canvas: Canvas) -> list[Entry]:
    stem = Stems()
    return [Entry(stem(*parts), caption, draw) for parts, caption, draw in _candidates(canvas)]


def _has(canvas: Canvas, kind: str, table: str, column: str, output: str) -> bool:
    results = canvas.results
    rows = results.rows(table, output)
    if len(rows) and table == "convergence":
        rows = rows[rows["index"] == ("prcc" if kind == "convergence" else "ST")].dropna(subset=column)
        return bool(rows.n.nunique() > 1)
    if kind == "tornado" and results.rows("uncertainty", output).baseline.isna().all():
        return False
    return bool(
        len(rows)
        and rows[column].notna().any()
        and (kind not in ("scatter", "residuals") or len(results.table("samples")))
    )


def _counts(results: Tables, output: str) -> dict[str, str]:
    """The numbers of samples that an output's captions give."""
    facts = results.record.facts
    failed = facts.failed_outputs.get(output, 0)
    return {
        "n": f"{facts.samples - failed:,}",
        "shown": f"{len(samples.first_samples(results, [output])):,}",
    }


def _candidates(canvas: Canvas) -> Iterator[tuple[tuple[str, ...], Rich, Any]]:
    results, labels, record = canvas.results, canvas.labels, canvas.results.record
    outputs = record.output_names
    crowded = f" Only the {MOST} largest are shown." if len(record.varied) > MOST else ""

    def each(kinds: _Kinds, chosen: list[str]) -> Iterator[tuple[tuple[str, ...], Rich, Any]]:
        for kind, (table, column, draw, before, after) in kinds.items():
            for output in chosen:
                if _has(canvas, kind, table, column, output):
                    more = crowded * (getattr(draw, "func", draw).__module__ == bars.__name__)
                    cut = spread_exceptions(results.rows(table, output), labels) if kind == "spreads" else ""
                    yield (
                        (kind, output),
                        [before, labels(output), after.format(**_counts(results, output)), cut, more],
                        partial(draw, output=output),
                    )

    ranked = [output for output in outputs if _has(canvas, "prcc", "prcc", "prcc", output)][:4]
    if len(ranked) > 1:
        panels = joined(
            [f"({letter}) ", labels(output)] for letter, output in zip("abcd", ranked, strict=False)
        )
        sizes = [_counts(results, output)["n"] for output in ranked]
        caption = [
            "Partial rank correlation coefficients of ",
            panels,
            f", from {sizes[0] if len(set(sizes)) == 1 else listed(sizes)} samples. {_PRCC}{crowded}",
        ]
        yield ("prcc",), caption, partial(bars.prcc_panels, outputs=ranked)
    yield from each(_MAIN, outputs)
    for figure in record.figures:
        rows = results.tables.get(f"figure_{figure.name}")
        if rows is not None and rows.value.notna().any():
            yield (
                (figure.name,),
                declared.caption(canvas, figure),
                partial(declared.draw, name=figure.name),
            )
    ends = " when each parameter is in the lowest, or the highest, fifth of its distribution."
    if "threshold" in results.tables:
        yield ("threshold",), ["How often ", R0, " exceeds 1", ends], partial(bars.shares, table="threshold")
    if "failures" in results.tables:
        failing = [name for name in dict.fromkeys(results.tables["failures"].get("output", [])) if name]
        if not failing:
            yield ("failures",), ["How often the model fails", ends], partial(bars.shares, table="failures")
        for output in failing if canvas.look.all else failing[:_FIRST]:
            draw = partial(bars.shares, table="failures", output=output)
            yield ("failures", output), ["How often ", labels(output), " fails", ends], draw
    flagged = {entry.output for entry in record.diagnostics if entry.kind in _SHAPE_WARNINGS}
    yield from each(_SHAPE, [output for output in outputs if canvas.look.all or output in flagged])
    yield from each(_ROBUSTNESS, outputs if canvas.look.all else outputs[:_FIRST])
    yield from each(_ON_REQUEST, outputs if canvas.look.all else [])
