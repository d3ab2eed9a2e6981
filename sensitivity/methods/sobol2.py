"""Second-order Sobol indices: the share of an output's variance due to each pair of parameters together."""

from itertools import combinations

import numpy as np
import pandas as pd

from ..design import salib
from ..design.space import Design
from ..diagnostics.findings import Findings
from ..estimate.sobol import second_order_indices
from ..report.figures import trends
from ..report.figures.canvas import Canvas
from ..report.figures.categories import Categories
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


def _draw(canvas: Canvas, output: str) -> None:
    rows = canvas.rows("sobol2", output, "S2")
    both = pd.concat([rows, rows.rename(columns={"parameter": "other", "other": "parameter"})])
    order = list(both.groupby("parameter").S2.max().sort_values(ascending=False, kind="stable").index[:12])
    matrix, noise = (
        both.pivot(index="parameter", columns="other", values=key).reindex(index=order, columns=order)
        for key in ("S2", "S2_within_noise")
    )
    categories = Categories(canvas, order)
    height = max(categories.height, 2.4) + categories.label_inches
    ax = canvas.axes(height)
    image = ax.pcolormesh(categories.places, categories.places, matrix, cmap="cividis", shading="nearest")
    ax.plot(
        *np.nonzero(noise.eq(True).to_numpy()),
        "o",
        color="black",
        markerfacecolor="white",
        markeredgewidth=0.4,
        markersize=2.5,
    )
    categories.mark(ax)
    ax.set_xticks(categories.places, categories.texts, rotation=90)
    trends.colour_bar(canvas, ax, image, ["Second-order index for ", canvas.labels(output)], height - 0.4)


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
                _draw,
                "Second-order Sobol indices for {output}, among at most 12 parameters. "
                "A dot marks an index that cannot be told from zero.",
                has_bars=False,
            )
        ],
    ),
)
