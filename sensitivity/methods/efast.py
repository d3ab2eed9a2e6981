"""The extended Fourier amplitude sensitivity test: first-order and total indices from search curves."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from ..design import salib
from ..design.space import Design
from ..diagnostics.diagnostic import note
from ..diagnostics.findings import Findings
from ..estimate.sobol import efast_indices
from ..report import displays, drivers
from ..report.drivers import RankingTable
from ..report.figures import bars
from ..report.labels import Labels
from ..report.numbers import fixed
from ..report.presentation import ConsoleColumns, FigureKind, Presentation, console_column
from ..report.references import Reference
from ..report.rich import Rich
from ..results.tables import Tables
from ..simulate.sample import Sample
from ..study.inputs import Inputs
from .method import Method, Needs, OwnDesign
from .shared import add_indices, base_size

SALTELLI_1999 = Reference(
    "saltelli1999",
    author="Saltelli, A. and Tarantola, S. and Chan, K. P.-S.",
    title="A quantitative model-independent method for global sensitivity analysis of model output",
    journal="Technometrics",
    volume=41,
    pages="39--56",
    year=1999,
    doi="10.1080/00401706.1999.10485594",
)

_BIAS = note(
    "eFAST's frequencies interfere, which can bias an index by 0.05 however many runs are made. "
    "Its intervals do not include that; where the two differ, trust Sobol's."
)


def _design(inputs: Inputs, findings: Findings) -> Design:
    return salib.efast_design(inputs.space, base_size(inputs), inputs.sampling.seed)


def _most_runs(inputs: Inputs) -> int:
    varied = len(inputs.space.names)
    return salib.FAST_CURVES * varied * salib.efast_points(base_size(inputs), varied)


def _estimate(design: Design, sample: Sample, findings: Findings) -> None:
    add_indices("efast", efast_indices, design, sample, findings)
    findings.tell(_BIAS)


def _console(table: pd.DataFrame) -> ConsoleColumns:
    return {"eFAST ST": console_column(table, "ST", partial(fixed, decimals=3))}


def _methods(results: Tables, labels: Labels) -> Iterator[Rich]:
    if runs := results.record.facts.design_runs.get("efast"):
        yield ["The eFAST indices", SALTELLI_1999, f" took {runs:,} runs."]


METHOD = Method(
    name="efast",
    title="eFAST indices",
    needs=Needs.VARIED_PARAMETERS | Needs.INDEPENDENT_INPUTS | Needs.SINGLE_VALUES,
    design=OwnDesign(_design, _estimate),
    most_runs=_most_runs,
    shown=Presentation(
        tables=[
            RankingTable(
                "efast",
                "ST",
                partial(displays.variance, what="eFAST indices"),
                _console,
                rank=partial(drivers.by_variance, index="total eFAST index", figure="efast"),
            )
        ],
        figures=[
            FigureKind(
                "efast",
                "efast",
                "ST",
                partial(bars.variance, table="efast", index="eFAST"),
                "eFAST indices for {output}. Lines are 95 % intervals, which leave out the bias of the method.",
            )
        ],
        methods=_methods,
    ),
)
