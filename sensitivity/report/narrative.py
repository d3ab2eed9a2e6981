"""What the tables say, in sentences."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..results.tables import Tables
from .labels import Labels
from .numbers import estimate, fixed, given, percent, within
from .rich import Math, Rich, joined

SIGNIFICANCE = 0.05
_NAMED = 4


def by_size(table: pd.DataFrame, column: str) -> pd.DataFrame:
    """Largest in size first, and the undefined last."""
    return table.iloc[np.argsort(-table[column].abs().to_numpy(dtype=float), kind="stable")]


def elasticity_column(table: pd.DataFrame) -> pd.Series:
    """Exact where there is such a value."""
    return table.analytic.fillna(table.numeric)


def sampling_error(summary: Any) -> float:
    """Roughly that of a quantile, which is the least certain of an output's summaries."""
    return float(4 * summary["sd"] / np.sqrt(summary.get("n", 1)))


def paragraphs(results: Tables, labels: Labels) -> Iterator[tuple[str, Rich]]:
    """For each output."""
    for output in results.record.output_names:
        sentences = [
            sentence
            for tell in (_spread, _drivers, _variance, _elasticity, _over_time)
            for sentence in tell(results, output, labels)
        ]
        if sentences:
            yield output, [[" " * bool(i), sentence] for i, sentence in enumerate(sentences)]


def _spread(results: Tables, output: str, labels: Labels) -> Iterator[Rich]:
    for _, row in results.rows("uncertainty", output).iterrows():
        name, error = labels(output), sampling_error(row)
        opening = name if isinstance(name, Math) else ["The output ", name]
        if np.isfinite(row.baseline):
            yield [opening, " is ", given(row.baseline, 4), " at the baseline."]
        if row.sd == 0:
            yield [
                opening,
                " is ",
                given(row["median"]),
                " in every sample that has a value, so its sensitivity is undefined."
                if results.record.facts.failed
                else " in every sample, so its sensitivity is undefined.",
            ]
        elif row.sd > 0:
            low, middle, high = (
                within(row[key], min(error, abs(row[key]) / 10)) for key in ("q2.5", "median", "q97.5")
            )
            subject = "its median" if np.isfinite(row.baseline) else ["the median of ", name]
            yield [
                f"Over {row.n:,} samples ",
                subject,
                " is ",
                middle,
                ", and 95 % lie from ",
                low,
                " to ",
                high,
                ".",
            ]
        if row.get("p_above_1", np.nan) >= 0:
            yield f"It exceeds 1 in {percent(row.p_above_1, row.n)} of them."


def _drivers(results: Tables, output: str, labels: Labels) -> Iterator[Rich]:
    table = results.rows("prcc", output)
    if not table.prcc.notna().any():
        return
    table = by_size(table.dropna(subset="prcc"), "prcc")
    shape = results.rows("monotonicity", output)
    bent = list(shape.parameter[shape.flagged]) if len(shape) else []
    sure = table[table.p_holm < SIGNIFICANCE]
    if len(sure):
        top = sure.iloc[0]
        value, interval = estimate(top.prcc, top.ci_low, top.ci_high)
        way = "raises" if top.prcc > 0 else "lowers"
        yield [
            "The largest PRCC is that of ",
            labels(top.parameter),
            f", which {way} it (",
            value,
            ", 95 % interval ",
            interval,
            ").",
        ]
        reach = np.maximum(sure.ci_low.abs(), sure.ci_high.abs())
        if rivals := list(sure.parameter[reach >= min(abs(top.ci_low), abs(top.ci_high))])[1:]:
            yield ["The sample cannot rank it above ", some_names(rivals, labels), "."]
    ways = []
    for verb, side in (("rises", sure[1:].query("prcc > 0")), ("falls", sure[1:].query("prcc < 0"))):
        items: list[Rich] = [
            [labels(row.parameter), " (", estimate(row.prcc, row.ci_low, row.ci_high)[0], ")"]
            for row in side[: _NAMED + (len(side) == _NAMED + 1)].itertuples()
        ]
        items += [f"{len(side) - _NAMED} more"] * (len(side) > _NAMED + 1)
        ways += [[f"{verb} with ", joined(items)]] if items else []
    if ways:
        yield ["Among the others, ", labels(output), " ", joined(ways, ", and "), "."]
    if quiet := [name for name in table.parameter[table.p_holm >= SIGNIFICANCE] if name not in bent]:
        yield ["No monotone effect of ", some_names(quiet, labels, " or "), " can be told from chance."]
    if bent:
        yield ["It is not monotone in ", some_names(bent, labels), ", whose importance PRCC understates."]


def some_names(names: list[str], labels: Labels, last: str = " and ") -> Rich:
    return joined([*map(labels, names[:8]), *[f"{len(names) - 8} more"] * (len(names) > 8)], last)


def _variance(results: Tables, output: str, labels: Labels) -> Iterator[Rich]:
    table = results.rows("sobol", output)
    if not table.ST.notna().any():
        return
    top = by_size(table, "ST").iloc[0]
    first, total = estimate(top.S1, top.S1_low, top.S1_high), estimate(top.ST, top.ST_low, top.ST_high)
    yield [
        [
            "The largest total Sobol index is that of ",
            labels(top.parameter),
            " (",
            total[0],
            ", interval ",
            total[1],
            "); ",
        ],
        ["by itself that parameter accounts for ", first[0], " of the variance."],
    ]


def _elasticity(results: Tables, output: str, labels: Labels) -> Iterator[Rich]:
    table = results.rows("elasticities", output)
    table = table.assign(value=elasticity_column(table)).dropna(subset="value")
    if len(table) and (top := by_size(table, "value").iloc[0]).value:
        # Said of the size, since a negative output falls as it grows.
        negative = (results.rows("uncertainty", output).baseline < 0).any()
        way = f" {'raises' if top.value > 0 else 'lowers'} {'its size' if negative else 'it'} by about "
        size = fixed(abs(top.value), 2) if abs(top.value) >= 0.1 else given(abs(top.value), 2)
        yield [
            "At the baseline, a 1 % rise in ",
            labels(top.parameter),
            way,
            size,
            " %, and no parameter moves it more."
            if len(table) == len(results.record.parameters)
            else " %, the most among the parameters that have an elasticity.",
        ]


def _over_time(results: Tables, output: str, labels: Labels) -> Iterator[Rich]:
    table = results.rows("prcc_over_time", output).dropna(subset="prcc")
    if not len(table):
        return
    times = table.time.unique()
    moments = []
    for time in dict.fromkeys(times[[len(times) // 10, len(times) // 2, -1]]):
        top = by_size(table[table.time == time], "prcc").iloc[0]
        value = estimate(top.prcc, top.ci_low, top.ci_high)[0]
        moments.append([labels(top.parameter), " at time ", given(time, 4), " (", value, ")"])
    yield ["Over time, the largest PRCC with ", labels(output), " is that of ", joined(moments), "."]
