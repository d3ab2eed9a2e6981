"""What the tables say, in sentences."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ..estimate.precision import quantile_error
from ..results.tables import Tables
from .labels import Labels
from .numbers import given, percent, within
from .presentation import Presentation
from .rich import Math, Rich, filled, joined, spaced

SIGNIFICANCE = 0.05
MOST_NAMES = 6  # that a sentence can describe


def elasticity_column(table: pd.DataFrame) -> pd.Series:
    """Exact where there is such a value."""
    return table.analytic.fillna(table.numeric)


def summarised(row: pd.Series, key: str) -> Rich:
    """An entry of an output's row of `uncertainty`, rounded to its sampling error, and to two digits at least."""
    error = quantile_error(row["sd"], row.get("n", 1))
    return within(row[key], min(error, abs(row[key]) / 10))


def central_range(row: pd.Series) -> Rich:
    """From that row, the range that holds 95 % of the samples."""
    return [summarised(row, "q2.5"), " to ", summarised(row, "q97.5")]


def some_names(names: Sequence[str], labels: Labels, last: str = " and ") -> Rich:
    """All these parameters: by their descriptions, unless they are so many that only symbols can be read."""
    return joined(map(labels if len(names) > MOST_NAMES else labels.described, names), last)


def paragraphs(results: Tables, labels: Labels, shown: Sequence[Presentation]) -> Iterator[tuple[str, Rich]]:
    """For each output of which there is anything to say: its distribution, and what each method found."""
    for output in results.record.output_names:
        if parts := by_method(results, output, labels, shown):
            yield output, spaced(parts)


def by_method(results: Tables, output: str, labels: Labels, shown: Sequence[Presentation]) -> list[Rich]:
    """The parts of an output's paragraph: its distribution, and then one for each method that found anything."""
    parts = [list(_distribution(results, output, labels))]
    parts += [list(method.findings(results, output, labels)) for method in shown if method.findings]
    return [spaced(sentences) for sentences in parts if sentences]


def _distribution(results: Tables, output: str, labels: Labels) -> Iterator[Rich]:
    for _, row in results.rows("uncertainty", output).iterrows():  # one row, or none for a series
        name, has_baseline = labels(output), np.isfinite(row.baseline)
        opening = name if isinstance(name, Math) else ["The output ", name]
        if has_baseline:
            yield [opening, " is ", given(row.baseline, 4), " at the baseline."]
        if row.sd == 0:
            which = "every sample that has a value" if results.record.facts.failed else "every sample"
            yield [opening, " is ", given(row["median"]), f" in {which}, so its sensitivity is undefined."]
        elif row.sd > 0:
            yield filled(
                "Over {n} samples {subject} is {median}, and 95 % lie from {low} to {high}.",
                n=f"{row.n:,}",
                subject="its median" if has_baseline else ["the median of ", name],
                median=summarised(row, "median"),
                low=summarised(row, "q2.5"),
                high=summarised(row, "q97.5"),
            )
        if row.get("p_above_1", np.nan) >= 0:
            yield f"It exceeds 1 in {percent(row.p_above_1, row.n)} of them."
