"""The tables as people read them: labelled, sorted and rounded. LaTeX, HTML and the console all show these."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from ..results.record import ParameterRecord
from ..results.tables import Tables
from .labels import Labels, label
from .narrative import by_size, elasticity_column, sampling_error, some_names
from .numbers import MISSING, estimate, fixed, given, probability, within
from .rich import Math, Rich, joined
from .stems import Stems

P = Math("p", "p", "<i>p</i>")


@dataclass(frozen=True)
class Display:
    caption: Rich
    head: Sequence[Rich]
    rows: Sequence[Sequence[Rich]]
    align: str  # l or r, for each column


def parameters(
    entries: Sequence[ParameterRecord], labels: Labels | None = None, quantiles: bool = False
) -> Display:
    columns: dict[str, list[Rich]] = {
        "Parameter": [labels(p.name) if labels else p.name for p in entries],
        "Meaning": [p.description and label(p.description) for p in entries],
        "Baseline": ["" if p.value is None else given(p.value) for p in entries],
        "Unit": [p.unit and label(p.unit) for p in entries],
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
    rows = []
    for _, row in table.iterrows():
        mean, sd, median, low, high = (
            within(row[key], min(sampling_error(row), abs(row[key]) / 10))
            for key in ("mean", "sd", "median", "q2.5", "q97.5")
        )
        rows.append(
            [labels.with_unit(row.output), given(row.baseline, 4), mean, sd, median, [low, " to ", high]]
        )
    head = ["Output", "Baseline", "Mean", "SD", "Median", "Central 95 %"]
    return Display("The distribution of each output over the samples.", head, rows, "lrrrrr")


def _prcc(table: pd.DataFrame, name: Rich, labels: Labels) -> Display:
    rows = [
        [
            labels(r.parameter),
            *estimate(r.prcc, r.ci_low, r.ci_high),
            probability(r.p_value),
            probability(r.p_holm),
        ]
        for r in by_size(table, "prcc").itertuples()
    ]
    caption = [
        ["Partial rank correlation coefficients of ", name, f", from {table.n.iloc[0]:,} samples. "],
        [
            "A parameter with no effect falls within ±",
            given(table.noise_floor.iloc[0], 2),
            " 95 times in 100.",
        ],
    ]
    return Display(caption, ["Parameter", "PRCC", "95 % interval", P, ["Holm ", P]], rows, "lrrrr")


def _variance(table: pd.DataFrame, name: Rich, labels: Labels, what: str) -> Display:
    rows = []
    for _, row in by_size(table, "ST").iterrows():
        cells = [labels(row.parameter)]
        for key in ("S1", "ST"):
            value, interval = estimate(row[key], row[f"{key}_low"], row[f"{key}_high"])
            cells += [value, [interval, " †" * bool(row[f"{key}_within_noise"])]]
        rows.append(cells)
    marked = bool(table.S1_within_noise.any() or table.ST_within_noise.any())
    caption = [f"{what} for ", name, ".", " A dagger marks an index that cannot be told from zero." * marked]
    return Display(
        caption, ["Parameter", "First-order", "95 % interval", "Total", "95 % interval"], rows, "lrrrr"
    )


def _pairs(table: pd.DataFrame, name: Rich, labels: Labels) -> Display:
    rows = [
        [
            labels(r.parameter),
            labels(r.other),
            *estimate(r.S2, r.S2_low, r.S2_high),
            "yes" if r.S2_within_noise else "no",
        ]
        for r in by_size(table, "S2")[:15].itertuples()
    ]
    head = ["Parameter", "With", "Index", "95 % interval", "Within noise"]
    return Display(["The largest second-order Sobol indices for ", name, "."], head, rows, "llrrl")


def _elasticities(table: pd.DataFrame, name: Rich, labels: Labels, integrated: bool = False) -> Display:
    rows = [
        [labels(r.parameter), fixed(r.analytic, 6), fixed(r.numeric, 6), given(abs(r.difference), 1)]
        for r in by_size(table.assign(value=elasticity_column(table)), "value").itertuples()
    ]
    head = [
        "Parameter",
        "Sensitivity equations" if integrated else "Exact",
        "Finite difference",
        "Difference",
    ]
    if table.analytic.isna().all():
        caption = ["Elasticities of ", name, " at the baseline, by finite differences."]
        return Display(caption, ["Parameter", "Elasticity"], [row[::2] for row in rows], "lr")
    ending = ", where both apply." if (table.analytic.isna() & table.numeric.notna()).any() else "."
    caption = ["Elasticities of ", name, " at the baseline, computed two independent ways", ending]
    return Display(caption, head, rows, "lrrr")


def claimed(table: pd.DataFrame) -> dict[str, str]:
    """The cross-check's columns of claimed elasticities, by source."""
    return {
        key.removeprefix("claimed: "): key
        for key in table
        if key.startswith("claimed: ") and table[key].notna().any()
    }


def _crosscheck(table: pd.DataFrame, name: Rich, labels: Labels) -> Display:
    sources = claimed(table)
    rows = [
        [
            labels(row.parameter),
            *(fixed(row[key], 6) for key in ("analytic", "numeric", *sources.values())),
            [fixed(row.prcc, 2), f" ({row.prcc_rank:.0f})"] if row.prcc_rank > 0 else MISSING,
        ]
        for _, row in by_size(table, "analytic").iterrows()
    ]
    head = [
        "Parameter",
        "Exact",
        "Finite difference",
        *(s[:1].upper() + s[1:] for s in sources),
        "PRCC (rank)",
    ]
    caption = [
        "Elasticities of ",
        name,
        " from the model, beside those claimed, and the PRCC over the ranges.",
    ]
    return Display(caption, head, rows, "l" + "r" * (len(head) - 1))


def spread_exceptions(table: pd.DataFrame, labels: Labels) -> Rich:
    """Sentences on the parameters that were not uniform over the whole of every spread."""
    if "sampled" not in table:  # an older folder
        return ""
    sentences: list[Rich] = []
    reasons = {
        "cut to its range": "to the given range",
        "cut to keep flows positive": "so that no flow is negative",
    }
    cuts: dict[tuple[str, tuple[str, ...]], list[str]] = {}
    for (spread, how), rows in table[table.sampled.isin(reasons)].groupby(["spread", "sampled"]):
        cuts.setdefault((reasons[how], tuple(rows.parameter)), []).append(f"±{100 * spread:g} %")
    for (reason, names), spreads in cuts.items():
        cut = some_names(list(names), labels)
        sentences.append([" At ", joined(spreads), f" the spread is cut {reason} for ", cut, "."])
    if own := list(table.parameter[table.sampled == "own distribution"].unique()):
        sentences.append([" The given distribution stands in for a spread of ", some_names(own, labels), "."])
    return sentences


def _spreads(table: pd.DataFrame, name: Rich, labels: Labels) -> Display:
    cells: dict[str, list[Rich]] = {}
    for _, r in table.sort_values(["spread", "rank"], kind="stable").iterrows():
        cell = [estimate(r.prcc, r.ci_low, r.ci_high)[0], f" ({r['rank']:.0f})"] if r["rank"] > 0 else MISSING
        mark = "" if r.get("sampled", "in full") == "in full" else " †"
        cells.setdefault(r.parameter, []).append([cell, mark])
    head = ["Parameter", *(f"±{100 * spread:g} %" for spread in sorted(table.spread.unique()))]
    caption = [
        "PRCC of ",
        name,
        " (and its rank) when every parameter is uniform within a given spread of its baseline",
        [", except as marked (†).", exceptions] if (exceptions := spread_exceptions(table, labels)) else ".",
    ]
    return Display(
        caption, head, [[labels(p), *own] for p, own in cells.items()], "l" + "r" * (len(head) - 1)
    )


def _morris(table: pd.DataFrame, name: Rich, labels: Labels) -> Display:
    rows = [
        [labels(r.parameter), *(within(v, r.mu_star_high - r.mu_star, 4) for v in (r.mu_star, r.mu, r.sigma))]
        for r in by_size(table, "mu_star").itertuples()
    ]
    return Display(
        ["Morris's elementary effects on ", name, "."], ["Parameter", "Mean size", "Mean", "SD"], rows, "lrrr"
    )


def _pawn(table: pd.DataFrame, name: Rich, labels: Labels) -> Display:
    rows = [
        [labels(r.parameter), *(fixed(v, 2) for v in (r.pawn, r.pawn_min, r.pawn_max))]
        for r in by_size(table, "pawn").itertuples()
    ]
    caption = [
        "PAWN indices for ",
        name,
        ". Chance alone gives up to about ",
        fixed(table.noise_floor.iloc[0], 2),
        ".",
    ]
    return Display(caption, ["Parameter", "Median", "Least", "Greatest"], rows, "lrrr")


# For each table: the column that is undefined when the whole is, and how to show one output's rows.
BY_OUTPUT: dict[str, tuple[str, Any]] = {
    "prcc": ("prcc", _prcc),
    "sobol": ("ST", partial(_variance, what="Sobol indices")),
    "elasticities": ("numeric", _elasticities),
    "crosscheck": ("numeric", _crosscheck),
    "spreads": ("prcc", _spreads),
    "sobol2": ("S2", _pairs),
    "sobol_groups": ("ST", partial(_variance, what="Sobol indices of groups of parameters")),
    "efast": ("ST", partial(_variance, what="eFAST indices")),
    "morris": ("mu_star", _morris),
    "pawn": ("pawn", _pawn),
}


def every(results: Tables, labels: Labels) -> Iterator[tuple[str, Display]]:
    """Each display, with the stem of its file."""
    stem = Stems()
    if entries := results.record.parameters:
        yield stem("parameters"), parameters(entries, labels)
    if len(results.table("uncertainty")):
        yield stem("uncertainty"), _uncertainty(results.table("uncertainty"), labels)
    integrated = results.record.facts.integrated_elasticities
    for kind, (column, show) in BY_OUTPUT.items():
        for output, table in results.table(kind).groupby("output", sort=False):
            if table[column].notna().any():
                options = {"integrated": True} if kind == "elasticities" and output in integrated else {}
                yield stem(kind, output), show(table, labels(output), labels, **options)
    if len(results.table("checks")):
        yield stem("checks"), checks(results.table("checks"))


def equilibria(table: pd.DataFrame, labels: Labels | None = None) -> Display:
    """A column for each equilibrium. Of many states, the first and the last are shown."""
    head = ["State", *(f"{kind}, {'stable' if stable else 'unstable'}" for kind, stable in table.index)]
    rows = [
        [labels.expression(name) if labels else name, *(given(v, 10) for v in table[name])] for name in table
    ]
    if len(rows) > 24:
        rows[10:-10] = [[f"({len(rows) - 20} more)", *[""] * len(table)]]
    what = "The equilibria of the population's shares" if table.attrs.get("shares") else "The equilibria"
    return Display(f"{what} at the baseline.", head, rows, "l" + "r" * len(table))
