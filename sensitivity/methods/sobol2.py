"""Second-order Sobol indices: the share of an output's variance due to each pair of parameters together."""

from itertools import combinations

from ..design import salib
from ..design.space import Design
from ..diagnostics.findings import Findings
from ..estimate.sobol import second_order_indices
from ..report.figures import trends
from ..report.numbers import estimate
from ..report.presentation import Display, FigureKind, OutputRows, Presentation, TableKind, by_size
from ..simulate.sample import Sample
from ..study.inputs import Inputs
from .method import Method, Needs, OwnDesign
from .shared import base_size, with_noise_marks
from .sobol import add_sobol_indices, checked_base

_MOST_PAIRS = 15  # in the report's table


def _design(inputs: Inputs, findings: Findings) -> Design:
    return salib.sobol_design(inputs.space, checked_base(inputs, findings), inputs.sampling.seed, pairs=True)


def _estimate(design: Design, sample: Sample, findings: Findings) -> None:
    add_sobol_indices(design, sample, findings)
    if len(design.factors) < 2:
        return
    first, second = zip(*combinations(design.factors, 2), strict=True)
    for name, y in sample.scalars().items():
        indices = with_noise_marks(second_order_indices(design, y))
        findings.add("sobol2", {"output": name, "parameter": first, "other": second, **indices})


def _display(found: OutputRows) -> Display:
    rows = [
        [
            found.labels(row.parameter),
            found.labels(row.other),
            *estimate(row.S2, row.S2_low, row.S2_high),
            "yes" if row.S2_within_noise else "no",
        ]
        for row in by_size(found.table, "S2")[:_MOST_PAIRS].itertuples()
    ]
    head = ["Parameter", "With", "Index", "95 % interval", "Within noise"]
    return Display(["The largest second-order Sobol indices for ", found.name, "."], head, rows, "llrrl")


METHOD = Method(
    name="sobol2",
    title="Sobol indices",
    needs=Needs.VARIED_PARAMETERS | Needs.INDEPENDENT_INPUTS | Needs.SINGLE_VALUES,
    extends="sobol",
    design=OwnDesign(_design, _estimate),
    most_runs=lambda inputs: base_size(inputs) * (2 * len(inputs.space.names) + 2),
    shown=Presentation(
        tables=[TableKind("sobol2", "S2", _display)],
        figures=[
            FigureKind(
                "sobol2",
                "sobol2",
                "S2",
                trends.interactions,
                "Second-order Sobol indices for {output}, among at most 12 parameters. "
                "A dot marks an index that cannot be told from zero.",
                has_bars=False,
            )
        ],
    ),
)
