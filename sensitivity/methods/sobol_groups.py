"""Sobol indices of groups of parameters, such as all the rates of treatment."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from ..design import salib
from ..design.space import Design
from ..diagnostics.diagnostic import Diagnostic, Kind
from ..diagnostics.findings import Findings
from ..estimate.sobol import sobol_indices
from ..report import displays, drivers
from ..report.drivers import Ranking, RankingTable, Trust
from ..report.figures import bars
from ..report.labels import Labels
from ..report.presentation import (
    FigureKind,
    OutputRows,
    Presentation,
)
from ..report.rich import Rich
from ..results.tables import Tables
from ..study.inputs import Inputs
from .method import Method, Needs, OwnDesign
from .shared import add_indices
from .sobol import SALTELLI_2010, checked_base, most_runs

_TITLE = "Sobol indices of groups"


def _design(inputs: Inputs, findings: Findings) -> Design | None:
    space, base = inputs.space, checked_base(inputs, findings)
    factors = {space.groups.get(name, name) for name in space.names}
    if len(factors) in (1, len(space.names)):
        findings.tell(_no_groups(len(space.groups)))
        return None
    return salib.sobol_design(space, base, inputs.sampling.seed, grouped=True)


def _no_groups(grouped: int) -> Diagnostic:
    return Diagnostic(
        Kind.METHOD_LEFT_OUT,
        "The parameters do not form two or more groups",
        f"there are no {_TITLE}",
        'Give related parameters the same group = "name".',
        count=grouped,
    )


def _ranking(found: OutputRows) -> Ranking | None:
    ranking = drivers.by_variance(found, "total Sobol index of each group", "sobol_groups")
    return replace(ranking, trust=Trust.COARSE) if ranking else None


def _methods(results: Tables, labels: Labels) -> Iterator[Rich]:
    if runs := results.record.facts.design_runs.get("sobol_groups"):
        yield [f"The {_TITLE}", SALTELLI_2010, f" took {runs:,} runs."]


METHOD = Method(
    name="sobol_groups",
    title=_TITLE,
    needs=Needs.VARIED_PARAMETERS | Needs.INDEPENDENT_INPUTS | Needs.SINGLE_VALUES,
    design=OwnDesign(_design, partial(add_indices, "sobol_groups", sobol_indices)),
    most_runs=most_runs,
    shown=Presentation(
        tables=[
            RankingTable(
                "sobol_groups",
                "ST",
                partial(displays.variance, what=f"{_TITLE} of parameters"),
                rank=_ranking,
            )
        ],
        figures=[
            FigureKind(
                "sobol_groups",
                "sobol_groups",
                "ST",
                partial(bars.variance, table="sobol_groups", index="Sobol"),
                "Sobol indices of groups of parameters for {output}. Lines are 95 % intervals.",
            )
        ],
        methods=_methods,
    ),
)
