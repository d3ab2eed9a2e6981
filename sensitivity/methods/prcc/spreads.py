"""Whether a ranking is an artefact of the ranges: PRCC again, at given spreads around the baseline."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from enum import StrEnum

import pandas as pd

from ...audit.negative_flows import flow_constraints
from ...design.distributions import Distribution
from ...design.hypercube import Impossible
from ...design.space import Space
from ...diagnostics import ranking as messages
from ...diagnostics.findings import Findings
from ...diagnostics.subject import Subject
from ...estimate.prcc import Collinear, PrccEstimate, RankedInputs, least_rows
from ...estimate.ranks import importance_order
from ...model.expression import Node, names_in
from ...report.narrative import some_names
from ...report.numbers import MISSING, estimate
from ...report.presentation import Display, FigureKind, OutputRows, Place, TableKind
from ...report.rich import Rich, joined
from ...simulate.equation_simulator import EquationSimulator
from ...simulate.main_sample import GrowingSample
from ...simulate.sample import Sample, remove_numerical_error
from ...study.parameters import Parameter, spread_around
from ..method import Effort, ModelAtHand
from . import figures
from .ranking import columns

_ROWS = 2000


class Sampled(StrEnum):
    """How a parameter was sampled at a spread. These are the values of the column `sampled`."""

    IN_FULL = "in full"
    CUT_TO_RANGE = "cut to its range"
    CUT_BY_FLOWS = "cut to keep flows positive"
    OWN_DISTRIBUTION = "own distribution"


def across_spreads(model: ModelAtHand, findings: Findings) -> Effort:
    spreads = model.inputs.sampling.spreads
    if not (model.sample and model.scalars and spreads):
        return Effort()
    rows = min(len(model.sample.x), max(_ROWS, 20 * len(model.sample.names)))
    if isinstance(model.simulator, EquationSimulator):
        positive_flows = flow_constraints(model.simulator.spec)
    else:
        positive_flows = {}
        findings.tell(messages.cost_of_spreads(rows * len(spreads)))
    for spread in spreads:
        _rank_at(model, spread, rows, positive_flows, findings)
    return Effort()


def _rank_at(
    model: ModelAtHand, spread: float, rows: int, positive_flows: Mapping[str, Node], findings: Findings
) -> None:
    """The rows meet the study's own constraints, and `positive_flows`."""
    inputs, names = model.inputs, model.inputs.space.names
    distributions, sampled = {}, {}
    for name in names:
        distributions[name], sampled[name] = _distribution_at(inputs.parameters[name], spread)
    trial = replace(
        inputs,
        space=Space(distributions, inputs.space.correlations),
        constraints={**inputs.constraints, **positive_flows},
        sampling=replace(inputs.sampling, space_filling=False),
    )
    growing = GrowingSample(model.simulator, trial, model.runner, f"spread {spread}")
    try:
        sample = growing.extend(rows, _label(spread))
    except Impossible:
        estimates = {}
    else:
        remove_numerical_error(sample.batch, plateaus=True)
        estimates = _estimates(sample.only(model.scalars))
    cut = names_in(*(node for text, node in positive_flows.items() if growing.rejected_by.get(text)))
    how = [str(Sampled.CUT_BY_FLOWS if name in cut else sampled[name]) for name in names]
    if missing := [output for output in model.scalars if output not in estimates]:
        findings.tell(messages.spread_left_out(Subject.among(missing, model.scalars), spread))
    for output in model.scalars:
        if output in estimates:
            found, used = estimates[output]
            more = {"spread": spread, "rank": importance_order(found.prcc), "sampled": how}
            findings.add("spreads", columns(output, names, found, used) | more)


def _distribution_at(parameter: Parameter, spread: float) -> tuple[Distribution, Sampled]:
    own, around = parameter.distribution, spread_around(parameter.value, spread)
    assert own
    if around and own.kind not in ("integer", "beta"):
        low, high = max(around.low, parameter.limits[0]), min(around.high, parameter.limits[1])
        kept = (high - low) / (around.high - around.low)
        if kept > 1e-9:
            return Distribution(
                "uniform", low, high
            ), Sampled.IN_FULL if kept > 1 - 1e-9 else Sampled.CUT_TO_RANGE
    return own, Sampled.OWN_DISTRIBUTION


def _estimates(sample: Sample) -> dict[str, tuple[PrccEstimate, int]]:
    """The PRCCs of each output that has enough rows, and the number of those rows."""
    found: dict[str, tuple[PrccEstimate, int]] = {}
    for part in sample.successes():
        if len(part.x) >= least_rows(len(part.names)):
            with suppress(Collinear):
                ranked = RankedInputs(part.x)
                found |= {name: (ranked.prcc(y), len(y)) for name, y in part.scalars().items()}
    return found


def _label(spread: float) -> str:
    return f"±{100 * spread:g} %"


def _with_sampled(table: pd.DataFrame) -> pd.DataFrame:
    """The first release sampled every spread in full, and had no such column."""
    return table if "sampled" in table else table.assign(sampled=str(Sampled.IN_FULL))


def _exceptions(found: OutputRows) -> list[Rich]:
    """Sentences on the parameters that were not uniform over the whole of every spread."""
    table = _with_sampled(found.table)
    reasons = {
        Sampled.CUT_TO_RANGE: "to the given range",
        Sampled.CUT_BY_FLOWS: "so that no flow is negative",
    }
    cuts: dict[tuple[str, tuple[str, ...]], list[str]] = {}
    for (spread, how), rows in table.groupby(["spread", "sampled"]):
        if how in reasons:
            cuts.setdefault((reasons[how], tuple(rows.parameter)), []).append(_label(spread))
    sentences: list[Rich] = [
        [
            " At ",
            joined(spreads),
            f" the spread is cut {reason} for ",
            some_names(list(names), found.labels),
            ".",
        ]
        for (reason, names), spreads in cuts.items()
    ]
    if own := list(table.parameter[table.sampled == str(Sampled.OWN_DISTRIBUTION)].unique()):
        sentences.append(
            [" The given distribution stands in for a spread of ", some_names(own, found.labels), "."]
        )
    return sentences


def _display(found: OutputRows) -> Display:
    cells: dict[str, list[Rich]] = {}
    for _, row in _with_sampled(found.table).sort_values(["spread", "rank"], kind="stable").iterrows():
        value = estimate(row.prcc, row.ci_low, row.ci_high)[0]
        cell = [value, f" ({row['rank']:.0f})"] if row["rank"] > 0 else MISSING
        cells.setdefault(row.parameter, []).append(cell if row.sampled == Sampled.IN_FULL else [cell, " †"])
    spreads, exceptions = sorted(found.table.spread.unique()), _exceptions(found)
    caption = [
        "PRCC of ",
        found.name,
        " (and its rank) when every parameter is uniform within a given spread of its baseline",
        [", except as marked (†).", exceptions] if exceptions else ".",
    ]
    rows = [[found.labels(name), *own] for name, own in cells.items()]
    return Display(caption, ["Parameter", *map(_label, spreads)], rows, "l" + "r" * len(spreads))


TABLE = TableKind("spreads", "prcc", _display, place=Place.ROBUSTNESS)
FIGURE = FigureKind(
    "spreads",
    "spreads",
    "prcc",
    figures.spreads,
    "PRCC of {output} when every parameter is uniform within a given spread of its baseline. "
    "Lines are 95 % intervals.",
    Place.ROBUSTNESS,
    remark=_exceptions,
)
