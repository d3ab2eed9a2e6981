"""The tables and sentences of PRCC, and the list of its figures."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from ...diagnostics.diagnostic import Kind
from ...errors import listed
from ...report import drivers
from ...report.drivers import Driver, Ranking, RankingTable, Trust, Way
from ...report.figures import trends
from ...report.figures.categories import crowding_remark
from ...report.labels import Labels
from ...report.narrative import MOST_NAMES, SIGNIFICANCE, some_names
from ...report.numbers import estimate, fixed, given, probability
from ...report.presentation import (
    ConsoleColumns,
    Display,
    FigureKind,
    FigurePlan,
    OutputRows,
    Place,
    Presentation,
    TableKind,
    by_size,
)
from ...report.references import Reference
from ...report.rich import Math, Rich, filled, joined
from ...results.tables import Tables
from ..shared import has_converging
from . import figures, spreads

MARINO_2008 = Reference(
    "marino2008",
    author="Marino, S. and Hogue, I. B. and Ray, C. J. and Kirschner, D. E.",
    title="A methodology for performing global uncertainty and sensitivity analysis in systems biology",
    journal="Journal of Theoretical Biology",
    volume=254,
    pages="178--196",
    year=2008,
    doi="10.1016/j.jtbi.2008.04.011",
)
HOLM_1979 = Reference(
    "holm1979",
    author="Holm, S.",
    title="A simple sequentially rejective multiple test procedure",
    journal="Scandinavian Journal of Statistics",
    volume=6,
    pages="65--70",
    year=1979,
)

_P = Math("p", "p", "<i>p</i>")
_NAMED = 3  # parameters of each sign, in a sentence
_PANELS = "abcd"
_BAND = "A parameter with no effect falls within the grey band 95 times in 100."
_BARS = f"Lines are 95 % intervals. Filled bars with a star are significant at 5 % after Holm's adjustment. {_BAND}"


def _display(found: OutputRows) -> Display:
    rows = [
        [
            found.labels(row.parameter),
            *estimate(row.prcc, row.ci_low, row.ci_high),
            probability(row.p_value),
            probability(row.p_holm),
        ]
        for row in by_size(found.table, "prcc").itertuples()
    ]
    caption = filled(
        "Partial rank correlation coefficients of {output}, from {n} samples. "
        "In 95 cases of 100, a parameter with no effect falls within ±{floor}.",
        output=found.name,
        n=f"{found.table.n.iloc[0]:,}",
        floor=given(found.table.noise_floor.iloc[0], 2),
    )
    return Display(caption, ["Parameter", "PRCC", "95 % interval", _P, ["Holm ", _P]], rows, "lrrrr")


def _console(table: pd.DataFrame) -> ConsoleColumns:
    values, intervals, tests = {}, {}, {}
    for row in by_size(table.dropna(subset="prcc"), "prcc").itertuples():
        values[row.parameter], intervals[row.parameter] = estimate(row.prcc, row.ci_low, row.ci_high)
        tests[row.parameter] = probability(row.p_holm)
    return {"PRCC": values, "95 % interval": intervals, "Holm p": tests}


def _panels(results: Tables, labels: Labels) -> FigurePlan | None:
    """A lettered panel for each of the first few outputs."""
    ranked = [name for name in results.record.output_names if results.rows("prcc", name).prcc.notna().any()]
    outputs = ranked[: len(_PANELS)]
    if len(outputs) < 2:
        return None
    sizes = [f"{results.record.facts.samples_of(output):,}" for output in outputs]
    caption = filled(
        "Partial rank correlation coefficients of {panels}, from {n} samples. " + _BARS,
        panels=joined([f"({letter}) ", labels(name)] for letter, name in zip(_PANELS, outputs, strict=False)),
        n=sizes[0] if len(set(sizes)) == 1 else listed(sizes),
    )
    return FigurePlan("prcc", [caption, crowding_remark(results)], partial(figures.panels, outputs=outputs))


def _has_samples(found: OutputRows) -> bool:
    return len(found.results.table("samples")) > 0


def _not_monotone(results: Tables, output: str) -> list[str]:
    shape = results.rows("monotonicity", output)
    return list(shape.parameter[shape.flagged]) if len(shape) else []


def _ranking(found: OutputRows) -> Ranking | None:
    table = by_size(found.table.dropna(subset="prcc"), "prcc")
    if not len(table):
        return None
    leading = [
        Driver(row.parameter, abs(row.prcc), fixed(row.prcc, 2), Way.of(row.prcc))
        for row in table[table.p_holm < SIGNIFICANCE].itertuples()
    ]
    bent = _not_monotone(found.results, found.output)
    told = {warning.kind for warning in found.results.record.diagnostics if warning.output == found.output}
    return Ranking(
        "PRCC", leading, "prcc", Trust.DOUBTFUL if bent or Kind.POOR_FIT in told else Trust.SOUND, bent
    )


def _ranking_over_time(found: OutputRows) -> Ranking | None:
    table = found.table.dropna(subset="prcc")
    if not len(table):
        return None
    is_clear = table.p_value < SIGNIFICANCE / len(table)  # Bonferroni's bound, over parameters and times
    leading = drivers.over_time(table, "prcc", is_clear, is_signed=True)
    return Ranking("the mean size of PRCC over time", leading, "prcc_over_time")


def _findings(results: Tables, output: str, labels: Labels) -> Iterator[Rich]:
    table = by_size(results.rows("prcc", output).dropna(subset="prcc"), "prcc")
    if len(table):
        significant = table[table.p_holm < SIGNIFICANCE]
        if len(significant):
            yield from _largest(significant, labels)
            yield from _others(significant[1:], output, labels)
        bent = _not_monotone(results, output)
        if idle := [name for name in table.parameter[table.p_holm >= SIGNIFICANCE] if name not in bent]:
            if len(idle) <= MOST_NAMES:
                which = some_names(idle, labels, " or ")
            elif len(idle) == len(table):
                which = "any parameter"
            else:
                which = f"{len(idle)} of the {len(table)} parameters"
            yield ["No monotone effect of ", which, " can be told from chance."]
        if bent:
            yield ["It is not monotone in ", some_names(bent, labels), ", whose importance PRCC understates."]
    if len(over_time := results.rows("prcc_over_time", output).dropna(subset="prcc")):
        yield _largest_over_time(over_time, output, labels)


def _largest(significant: pd.DataFrame, labels: Labels) -> Iterator[Rich]:
    top = significant.iloc[0]
    value, interval = estimate(top.prcc, top.ci_low, top.ci_high)
    yield filled(
        "The largest PRCC is that of {parameter}, which {way} it ({value}, 95 % interval {interval}).",
        parameter=labels.described(top.parameter),
        way="raises" if top.prcc > 0 else "lowers",
        value=value,
        interval=interval,
    )
    reach = np.maximum(significant.ci_low.abs(), significant.ci_high.abs())
    overlapping = list(significant.parameter[reach >= min(abs(top.ci_low), abs(top.ci_high))])
    rivals = overlapping[1:]
    if len(rivals) > MOST_NAMES:
        nearest = labels.described(rivals[0])
        yield [
            f"The sample cannot rank it above {len(rivals)} others, of which the nearest is ",
            nearest,
            ".",
        ]
    elif rivals:
        yield ["The sample cannot rank it above ", some_names(rivals, labels), "."]


def _others(others: pd.DataFrame, output: str, labels: Labels) -> Iterator[Rich]:
    ways: list[Rich] = []
    for verb, side in (("rises", others[others.prcc > 0]), ("falls", others[others.prcc < 0])):
        named = side if len(side) <= _NAMED + 1 else side[:_NAMED]
        items = [
            labels.described(row.parameter, estimate(row.prcc, row.ci_low, row.ci_high)[0])
            for row in named.itertuples()
        ]
        if items:
            ways.append([f"{verb} with " if len(named) == len(side) else f"{verb} most with ", joined(items)])
    if ways:
        yield ["Among the others, ", labels(output), " ", joined(ways, ", and "), "."]


def _largest_over_time(table: pd.DataFrame, output: str, labels: Labels) -> Rich:
    """Early, half way, and at the end."""
    times, moments = table.time.unique(), []
    for time in dict.fromkeys(times[[len(times) // 10, len(times) // 2, -1]]):
        top = by_size(table[table.time == time], "prcc").iloc[0]
        value = estimate(top.prcc, top.ci_low, top.ci_high)[0]
        moments.append([labels.described(top.parameter, value), " at time ", given(time, 4)])
    return ["Over time, the largest PRCC with ", labels(output), " is that of ", joined(moments), "."]


def _methods(results: Tables, labels: Labels) -> Iterator[Rich]:
    of_single_values, of_series = "prcc" in results.tables, "prcc_over_time" in results.tables
    if not (of_single_values or of_series):
        return
    sentence: list[Rich] = [
        "We computed partial rank correlation coefficients (PRCC)",
        MARINO_2008,
        " with average ranks for ties, 95 % intervals from their influence function, and two-sided t tests",
    ]
    if of_single_values:  # only prcc.csv holds adjusted p-values
        sentence += [", adjusted across parameters by Holm's method", HOLM_1979]
        if of_series:
            sentence.append(" except over time")
    yield [sentence, "."]


SHOWN = Presentation(
    tables=[
        RankingTable("prcc", "prcc", _display, _console, rank=_ranking),
        RankingTable("prcc_over_time", rank=_ranking_over_time),
        TableKind("monotonicity"),
        TableKind("dummy"),
        TableKind("convergence"),
        spreads.TABLE,
    ],
    figures=[
        FigureKind(
            "prcc",
            "prcc",
            "prcc",
            figures.one_output,
            "Partial rank correlation coefficients of {output}, from {n} samples. " + _BARS,
        ),
        FigureKind(
            "prcc_over_time",
            "prcc_over_time",
            "prcc",
            partial(trends.over_time, index=figures.TRACKED),
            "PRCC of {output} over time, from {n} samples, with 95 % intervals. " + _BAND,
            Place.OVER_TIME,
            has_bars=False,
        ),
        FigureKind(
            "prcc_heat_map",
            "prcc_over_time",
            "prcc",
            partial(trends.heat_map, index=figures.TRACKED),
            "PRCC of {output} over time, from {n} samples. White is undefined.",
            Place.OVER_TIME,
            has_bars=False,
        ),
        FigureKind(
            "scatter",
            "prcc",
            "prcc",
            figures.scatter,
            "Samples of {output} against each leading parameter ({shown} shown). "
            "The line joins the means of slices; PRCC assumes that it only rises or only falls.",
            Place.SHAPE,
            has_bars=False,
            can_draw=_has_samples,
        ),
        FigureKind(
            "residuals",
            "prcc",
            "prcc",
            partial(figures.scatter, residuals=True),
            "The rank residuals of {output} and of each leading parameter ({shown} samples), whose correlation "
            "is the PRCC. A bend in the line of means is an effect that PRCC misses.",
            Place.SHAPE,
            has_bars=False,
            can_draw=_has_samples,
        ),
        spreads.FIGURE,
        FigureKind(
            "convergence",
            "convergence",
            "value",
            partial(trends.convergence, index=figures.TRACKED),
            "PRCC of {output} as the sample grows. Bands are 95 % intervals.",
            Place.ROBUSTNESS,
            has_bars=False,
            can_draw=lambda found: has_converging(found.table, "prcc"),
        ),
    ],
    overview=_panels,
    findings=_findings,
    methods=_methods,
)
