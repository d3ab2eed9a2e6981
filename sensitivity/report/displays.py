"""The displays that belong to no one method."""

from collections.abc import Iterator, Sequence

import pandas as pd

from ..results.record import ParameterRecord
from ..results.tables import CLAIMED, Tables
from .labels import Labels, label
from .narrative import summarised
from .numbers import estimate, given
from .presentation import Display, OutputRows, Presentation, by_size
from .rich import Rich
from .stems import Stems


def parameters(
    entries: Sequence[ParameterRecord], labels: Labels | None = None, quantiles: bool = False
) -> Display:
    columns: dict[str, list[Rich]] = {
        "Parameter": [labels(p.name) if labels else p.name for p in entries],
        "Meaning": [label(p.description) if p.description else "" for p in entries],
        "Baseline": ["" if p.value is None else given(p.value) for p in entries],
        "Unit": [label(p.unit) if p.unit else "" for p in entries],
        "Distribution": [p.distribution for p in entries],
        "Group": [p.group for p in entries],
    }
    if quantiles:
        columns["Median"] = [given(p.median, 4) if p.varied else "" for p in entries]
        columns["95 % range"] = [
            [given(p.low, 4), " to ", given(p.high, 4)] if p.varied else "" for p in entries
        ]
    columns = {head: cells for head, cells in columns.items() if any(cells)}
    align = "".join("r" if head in ("Baseline", "Median") else "l" for head in columns)
    return Display(
        "The parameters and their distributions.",
        list(columns),
        list(zip(*columns.values(), strict=True)),
        align,
    )


def checks(table: pd.DataFrame) -> Display:
    rows = [
        [
            row.claim if row.source == "printed" else f"{row.claim} ({row.source})",
            row.published,
            given(row.computed, 7),
            _verdict(row.verdict, row.expected, row.detail),
        ]
        for row in table.itertuples()
    ]
    caption = "Each claim beside the value computed at the baseline. A number is compared at its printed digits, and a formula across the ranges."
    return Display(caption, ["Claim", "Published", "Computed", "Verdict"], rows, "llrl")


def _verdict(verdict: str, expected: str, detail: str) -> str:
    words = ["undetermined:" if verdict == "undetermined" else verdict]
    if detail:
        words.append(detail)
    if verdict != expected:
        words.append("(unexpected)")
    elif verdict == "differs":
        words.append("(known)")
    return " ".join(words)


def _uncertainty(table: pd.DataFrame, labels: Labels) -> Display:
    rows = [
        [
            labels.with_unit(row.output),
            given(row.baseline, 4),
            *(summarised(row, key) for key in ("mean", "sd", "median")),
            [summarised(row, "q2.5"), " to ", summarised(row, "q97.5")],
        ]
        for _, row in table.iterrows()
    ]
    head = ["Output", "Baseline", "Mean", "SD", "Median", "Central 95 %"]
    return Display("The distribution of each output over the samples.", head, rows, "lrrrrr")


def variance(found: OutputRows, what: str) -> Display:
    """First-order and total indices. `what` names them, such as "Sobol indices"."""
    rows = []
    for _, row in by_size(found.table, "ST").iterrows():
        cells = [found.labels(row.parameter)]
        for key in ("S1", "ST"):
            value, interval = estimate(row[key], row[f"{key}_low"], row[f"{key}_high"])
            cells += [value, [interval, " †"] if row[f"{key}_within_noise"] else interval]
        rows.append(cells)
    caption = [f"{what} for ", found.name, "."]
    if found.table.S1_within_noise.any() or found.table.ST_within_noise.any():
        caption.append(" A dagger marks an index that cannot be told from zero.")
    head = ["Parameter", "First-order", "95 % interval", "Total", "95 % interval"]
    return Display(caption, head, rows, "lrrrr")


def claimed(table: pd.DataFrame) -> dict[str, str]:
    """By source, the columns of crosscheck.csv that hold claimed elasticities."""
    return {
        column.removeprefix(CLAIMED): column
        for column in table
        if column.startswith(CLAIMED) and table[column].notna().any()
    }


def every(results: Tables, labels: Labels, shown: Sequence[Presentation]) -> Iterator[tuple[str, Display]]:
    """Each display of a run, with the stem of its file."""
    stem = Stems()
    if results.record.parameters:
        yield stem("parameters"), parameters(results.record.parameters, labels)
    if len(table := results.table("uncertainty")):
        yield stem("uncertainty"), _uncertainty(table, labels)
    for kind in sorted((kind for method in shown for kind in method.tables), key=lambda kind: kind.place):
        for output, rows in results.table(kind.name).groupby("output", sort=False):
            if kind.display and rows[kind.column].notna().any():
                yield stem(kind.name, output), kind.display(OutputRows(rows, output, results, labels))
    if len(table := results.table("checks")):
        yield stem("checks"), checks(table)


def equilibria(table: pd.DataFrame, labels: Labels | None = None) -> Display:
    """A column for each equilibrium. Of many states, the first and the last are shown."""
    head = ["State", *(f"{kind}, {'stable' if stable else 'unstable'}" for kind, stable in table.index)]
    rows = [
        [labels.expression(name) if labels else name, *(given(v, 10) for v in table[name])] for name in table
    ]
    if len(rows) > 24:
        rows[10:-10] = [[f"({len(rows) - 20} more)", *("" for _ in table.index)]]
    what = "The equilibria of the population's shares" if table.attrs.get("shares") else "The equilibria"
    return Display(f"{what} at the baseline.", head, rows, "l" + "r" * len(table))
