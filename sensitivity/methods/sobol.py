"""Sobol's first-order and total indices: the shares of an output's variance."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ..design import salib
from ..design.space import Design, DesignKind
from ..diagnostics import designs as messages
from ..diagnostics.findings import Findings
from ..estimate.named_arrays import NamedArrays
from ..estimate.precision import widest_interval
from ..estimate.sobol import sobol_indices
from ..report import displays, drivers
from ..report.drivers import Ranking, RankingTable
from ..report.figures import bars, trends
from ..report.figures.canvas import Canvas
from ..report.labels import Labels
from ..report.numbers import estimate, fixed
from ..report.presentation import ConsoleColumns, FigureKind, OutputRows, Place, Presentation, by_size
from ..report.references import Reference
from ..report.rich import Rich, filled
from ..results.tables import Tables
from ..simulate.sample import Sample
from ..study.inputs import Inputs
from .method import Method, Needs, OwnDesign
from .shared import add_convergence, add_indices, base_size, has_converging

SALTELLI_2010 = Reference(
    "saltelli2010",
    author="Saltelli, A. and Annoni, P. and Azzini, I. and Campolongo, F. and Ratto, M. and Tarantola, S.",
    title="Variance based sensitivity analysis of model output. {Design} and estimator for the total sensitivity index",
    journal="Computer Physics Communications",
    volume=181,
    pages="259--270",
    year=2010,
    doi="10.1016/j.cpc.2009.09.018",
)
HERMAN_2017 = Reference(
    "herman2017",
    author="Herman, J. and Usher, W.",
    title="{SALib}: an open-source {Python} library for sensitivity analysis",
    journal="Journal of Open Source Software",
    volume=2,
    pages="97",
    year=2017,
    doi="10.21105/joss.00097",
)

_ROUGH = 0.2  # the width of an interval


def checked_base(inputs: Inputs, findings: Findings) -> int:
    """The base size of a Sobol design, with a warning if it is not the one that was asked for."""
    asked, base = inputs.sampling.sobol_samples, base_size(inputs)
    if base != asked:
        findings.tell(messages.base_rounded_up(asked, base))
    return base


def _design(inputs: Inputs, findings: Findings) -> Design:
    return salib.sobol_design(inputs.space, checked_base(inputs, findings), inputs.sampling.seed)


def most_runs(inputs: Inputs) -> int:
    return base_size(inputs) * (len(inputs.space.names) + 2)


def add_sobol_indices(design: Design, sample: Sample, findings: Findings) -> None:
    add_indices("sobol", sobol_indices, design, sample, findings)
    names = list(design.factors)
    block = len(names) * (2 if design.kind is DesignKind.SOBOL_PAIRS else 1) + 2  # rows for each base point
    base = len(design.rows) // block
    sizes = [base // 2**halvings for halvings in range(5, -1, -1) if base // 2**halvings >= salib.LEAST_BASE]
    for name, y in sample.scalars().items():
        for size in sizes:
            # The first half of a scramble is itself a balanced design.
            part = y.reshape(design.replicates, -1)[:, : size // design.replicates * block].ravel()
            found = sobol_indices(replace(design, rows=design.rows[: len(part)]), part)
            add_convergence(
                name, names, "ST", size, (found["ST"], found["ST_low"], found["ST_high"]), findings
            )
        _check_width(name, found, base, findings)
    for name, y in sample.series().items():
        times = sample.times_of(y)
        by_time = [sobol_indices(design, np.ascontiguousarray(column)) for column in y.T]
        found = {key: np.concatenate([part[key] for part in by_time]) for key in by_time[0]}
        _check_width(name, found, base, findings)
        findings.add(
            "sobol_over_time",
            {"output": name, "parameter": names * len(times), **found, "time": times.repeat(len(names))},
        )


def _check_width(output: str, indices: NamedArrays, base: int, findings: Findings) -> None:
    width = max(widest_interval(indices[f"{key}_low"], indices[f"{key}_high"]) for key in ("S1", "ST"))
    if width > _ROUGH:
        findings.tell(messages.rough_indices(output, base, width))


def _console(table: pd.DataFrame) -> ConsoleColumns:
    rows = list(by_size(table.dropna(subset="ST"), "ST").itertuples())
    return {
        "Sobol S1": {row.parameter: fixed(row.S1, 3) for row in rows},
        "Sobol ST": {row.parameter: fixed(row.ST, 3) for row in rows},
    }


def _ranking_over_time(found: OutputRows) -> Ranking | None:
    table = found.table.dropna(subset="ST")
    if not len(table):
        return None
    leading = drivers.over_time(table, "ST", table.ST_low > 0, is_signed=False)
    return Ranking("the mean of the total Sobol index over time", leading, "sobol_over_time")


def _findings(results: Tables, output: str, labels: Labels) -> Iterator[Rich]:
    table = results.rows("sobol", output).dropna(subset="ST")
    if len(table):
        top = by_size(table, "ST").iloc[0]
        total, interval = estimate(top.ST, top.ST_low, top.ST_high)
        yield filled(
            "The largest total Sobol index is that of {parameter}, at {total} (interval {interval}); "
            "by itself that parameter accounts for {first} of the variance.",
            parameter=labels.described(top.parameter),
            total=total,
            interval=interval,
            first=estimate(top.S1, top.S1_low, top.S1_high)[0],
        )


def _methods(results: Tables, labels: Labels) -> Iterator[Rich]:
    facts = results.record.facts
    if runs := facts.design_runs.get("sobol"):
        orders = (
            "First-order, second-order and total" if "sobol2" in results.tables else "First-order and total"
        )
        yield [
            f"{orders} Sobol indices",
            SALTELLI_2010,
            f" come from a design of base size {facts.sobol_samples:,} ({runs:,} runs) made with SALib",
            HERMAN_2017,
            ", and their 95 % intervals from its independent scrambles.",
        ]


def draw(canvas: Canvas, output: str) -> None:
    bars.variance(canvas, output, table="sobol", index="Sobol")


_TRACKED = trends.TrackedIndex(
    table="sobol_over_time",
    column="ST",
    interval=("ST_low", "ST_high"),
    lowest=0,
    label="Total Sobol index for ",
    size_label="Base size",
)

METHOD = Method(
    name="sobol",
    title="Sobol indices",
    needs=Needs.VARIED_PARAMETERS | Needs.INDEPENDENT_INPUTS,
    design=OwnDesign(_design, add_sobol_indices, is_written_by_sample=True),
    most_runs=most_runs,
    shown=Presentation(
        tables=[
            RankingTable(
                "sobol",
                "ST",
                partial(displays.variance, what="Sobol indices"),
                _console,
                rank=partial(drivers.by_variance, index="total Sobol index", figure="sobol"),
            ),
            RankingTable("sobol_over_time", rank=_ranking_over_time),
        ],
        figures=[
            FigureKind(
                "sobol",
                "sobol",
                "ST",
                draw,
                "Sobol indices for {output}: the share of its variance due to each parameter alone (first-order), "
                "and with all interactions (total). Lines are 95 % intervals.",
            ),
            FigureKind(
                "sobol_over_time",
                "sobol_over_time",
                "ST",
                partial(trends.over_time, index=_TRACKED),
                "Total Sobol indices for {output} over time, with 95 % intervals.",
                Place.OVER_TIME,
                has_bars=False,
            ),
            FigureKind(
                "sobol_heat_map",
                "sobol_over_time",
                "ST",
                partial(trends.heat_map, index=_TRACKED),
                "Total Sobol indices for {output} over time. White is undefined.",
                Place.OVER_TIME,
                has_bars=False,
            ),
            FigureKind(
                "sobol_convergence",
                "convergence",
                "value",
                partial(trends.convergence, index=_TRACKED),
                "Total Sobol indices for {output} as the design grows. Bands are 95 % intervals.",
                Place.ON_REQUEST,
                has_bars=False,
                can_draw=lambda found: has_converging(found.table, "ST"),
            ),
        ],
        findings=_findings,
        methods=_methods,
    ),
)
