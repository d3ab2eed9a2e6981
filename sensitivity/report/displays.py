"""The displays that belong to no one method."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from ..model.names import state_of
from ..results.record import ParameterRecord
from ..results.tables import CLAIMED, Tables
from . import claims
from .equilibria import table_of
from .labels import Labels, label
from .narrative import central_range, summarised
from .numbers import estimate, given, with_powers
from .presentation import Display, OutputRows, Place, Presentation, by_size
from .rich import Rich, as_plain
from .stems import Stems

_MOST_STATES, _ENDS = 24, 3  # a table of more states shows only so many at each end of a group


def parameters(
    entries: Sequence[ParameterRecord], labels: Labels | None = None, quantiles: bool = False
) -> Display:
    columns: dict[str, list[Rich]] = {
        "Parameter": [labels(p.name) if labels else p.name for p in entries],
        "Meaning": [label(p.description) if p.description else "" for p in entries],
        "Baseline": ["" if p.value is None else given(p.value) for p in entries],
        "Unit": [label(p.unit) if p.unit else "" for p in entries],
        "Distribution": [with_powers(p.distribution) for p in entries],
        "Group": [p.group for p in entries],
    }
    if quantiles:
        columns["Median"] = [given(p.median, 4) if p.varied else "" for p in entries]
        columns["95 % range"] = [
            [given(p.low, 4), " to ", given(p.high, 4)] if p.varied else "" for p in entries
        ]
    columns = {head: cells for head, cells in columns.items() if any(map(as_plain, cells))}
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
            central_range(row),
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


@dataclass(frozen=True)
class Listed:
    """A display of a run, and where it belongs."""

    stem: str  # of its file
    display: Display
    output: str = ""  # if it is about just one
    place: Place = Place.MAIN


def every(results: Tables, labels: Labels, shown: Sequence[Presentation]) -> Iterator[Listed]:
    """Each display of a run."""
    stem = Stems()
    if results.record.parameters:
        yield Listed(stem("parameters"), parameters(results.record.parameters, labels))
    if len(table := table_of(results.record.model)):
        yield Listed(stem("equilibria"), equilibria(table, labels, digits=6))
    if len(table := results.table("uncertainty")):
        yield Listed(stem("uncertainty"), _uncertainty(table, labels))
    for kind in sorted((kind for method in shown for kind in method.tables), key=lambda kind: kind.place):
        if not kind.display:
            continue
        for output, rows in results.table(kind.name).groupby("output", sort=False):
            if rows[kind.column].notna().any():
                display = kind.display(OutputRows(rows, output, results, labels))
                yield Listed(stem(kind.name, output), display, output, kind.place)
    if len(table := results.table("checks")):
        yield Listed(stem("checks"), claims.typeset(checks(table), results, labels))


def equilibria(
    table: pd.DataFrame, labels: Labels | None = None, *, digits: int = 10, in_full: bool = False
) -> Display:
    """A column for each equilibrium. Unless `in_full`, a large model shows only the ends of each large group."""
    head = ["State", *(f"{kind}, {'stable' if stable else 'unstable'}" for kind, stable in table.index)]
    members: dict[str, list[str]] = {}
    for name in table:
        members.setdefault(state_of(name), []).append(name)
    rows: list[list[Rich]] = []
    for names in members.values():
        is_cut = not in_full and len(table.columns) > _MOST_STATES and len(names) > 2 * _ENDS + 2
        own: list[list[Rich]] = [
            [labels.element(name) if labels else name, *(given(value, digits) for value in table[name])]
            for name in (names[:_ENDS] + names[-_ENDS:] if is_cut else names)
        ]
        if is_cut:
            own.insert(_ENDS, ["…"] * len(head))
        rows += own
    what = "The equilibria of the population's shares" if table.attrs.get("shares") else "The equilibria"
    caption = f"{what} at the baseline."
    if len(rows) < len(table.columns):
        caption += f" Of each large group, the first {_ENDS} and the last {_ENDS} members are shown."
    return Display(caption, head, rows, "l" + "r" * len(table))
