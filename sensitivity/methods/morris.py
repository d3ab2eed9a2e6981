"""Morris's screening, with a check that its grid does not hide an effect."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd

from ..design import salib
from ..design.hypercube import meets_all
from ..design.space import Design, generator
from ..diagnostics.diagnostic import Diagnostic, Kind, note
from ..diagnostics.findings import Findings
from ..errors import listed
from ..estimate.aliasing import hidden_effects
from ..estimate.named_arrays import NamedArrays
from ..estimate.screening import morris_effects
from ..report.drivers import Driver, Ranking, RankingTable, Way
from ..report.figures import bars
from ..report.figures.canvas import Canvas
from ..report.figures.categories import leading
from ..report.labels import Labels
from ..report.numbers import given, within
from ..report.presentation import (
    ConsoleColumns,
    Display,
    FigureKind,
    OutputRows,
    Presentation,
    by_size,
    console_column,
)
from ..report.references import Reference
from ..report.rich import Rich
from ..results.tables import Tables
from ..simulate.designs import run_design
from .method import Effort, Method, ModelAtHand, Needs
from .shared import add_indices, base_size

MORRIS_1991 = Reference(
    "morris1991",
    author="Morris, M. D.",
    title="Factorial sampling plans for preliminary computational experiments",
    journal="Technometrics",
    volume=33,
    pages="161--174",
    year=1991,
    doi="10.1080/00401706.1991.10484804",
)

_TITLE = "Morris effects"
_PROBES = 8  # starts off the grid
_ONE_WAY = 0.9  # the mean of the effects over the mean of their sizes, which is 1 if all have one sign
_NEGLIGIBLE = 1e-6  # of the largest effect


def _screen(model: ModelAtHand, findings: Findings) -> Effort:
    """The grid reaches the ends of the ranges. An output that has no value there gets a grid inside them."""
    has_ends = (salib.morris_spans(model.inputs.space, ends=True) == 1).any()
    runs, done = _on_grid(model, model.scalars, findings, ends=True) if has_ends else (0, [])
    if left := [name for name in model.scalars if name not in done]:
        more_runs, inside = _on_grid(model, left, findings, ends=False)
        if has_ends and inside:
            findings.tell(_levels_moved_inside(inside))
        runs, done = runs + more_runs, done + inside
    if done:
        runs += _check_off_grid(model, [name for name in model.scalars if name in done], findings)
    return Effort(runs)


def _on_grid(
    model: ModelAtHand, outputs: Sequence[str], findings: Findings, *, ends: bool
) -> tuple[int, list[str]]:
    """Add the effects from one grid. Returns its runs, if they were of use, and the outputs that it served."""
    space, seed = model.inputs.space, model.inputs.sampling.seed
    design = salib.morris_design(space, base_size(model.inputs), seed, ends=ends)
    # A failure at the ends gets no warning, since the other grid is tried next.
    sample = run_design(
        model.simulator, model.runner, design, _TITLE, outputs, Findings() if ends else findings
    )
    if not sample:
        return 0, []

    def effects(design: Design, y: np.ndarray) -> NamedArrays:
        return morris_effects(
            design, y, salib.morris_spans(space, ends=ends), generator(seed, "morris intervals")
        )

    add_indices("morris", effects, design, sample, findings)
    return len(design.rows), list(sample.batch.outputs)


def _check_off_grid(model: ModelAtHand, outputs: Sequence[str], findings: Findings) -> int:
    """Steps of one length miss whatever repeats at that length, so try a few of other lengths. Returns the runs."""
    space, rng = model.inputs.space, generator(model.inputs.sampling.seed, "morris probes")
    count = len(space.names)
    lower, upper = rng.uniform(0.125, 0.45, (_PROBES, count)), rng.uniform(0.55, 0.875, (_PROBES, count))
    start, finish = np.where(rng.random((_PROBES, count)) < 0.5, [lower, upper], [upper, lower])
    is_moved = np.vstack([np.zeros(count), np.eye(count)])
    rows = space.scale(np.where(is_moved, finish[:, None], start[:, None]).reshape(-1, count))
    allowed = meets_all(model.inputs.met(rows), len(rows))
    table = findings.table("morris")
    if table is None or not allowed.any():
        return 0
    batch = model.runner(rows[allowed])
    for output in outputs:
        y = np.full((_PROBES, count + 1), np.nan)
        y[allowed.reshape(y.shape)] = batch.outputs[output]
        hidden = hidden_effects(y, upper - lower, table.mu_star[table.output == output].to_numpy())
        if hidden.any():
            findings.tell(_aliasing(output, [space.names[j] for j in np.flatnonzero(hidden)]))
    return int(allowed.sum())


def _levels_moved_inside(outputs: Sequence[str]) -> Diagnostic:
    return note(
        "The ends of the ranges fail or break a constraint, "
        f"so the Morris levels for {listed(outputs)} are the middles of each distribution's quarters."
    )


def _aliasing(output: str, parameters: Sequence[str]) -> Diagnostic:
    return Diagnostic(
        Kind.ALIASING,
        f"{output} changes with {listed(parameters)} between Morris's levels, but hardly from one level to another",
        "morris.csv understates that effect",
        "Use --methods sobol, whose points lie on no grid.",
        count=len(parameters),
        output=output,
    )


def _display(found: OutputRows) -> Display:
    rows = [
        [
            found.labels(row.parameter),
            *(within(value, row.mu_star_high - row.mu_star, 4) for value in (row.mu_star, row.mu, row.sigma)),
        ]
        for row in by_size(found.table, "mu_star").itertuples()
    ]
    caption = ["Morris's elementary effects on ", found.name, "."]
    return Display(caption, ["Parameter", "Mean size", "Mean", "SD"], rows, "lrrr")


def _console(table: pd.DataFrame) -> ConsoleColumns:
    return {"Morris mu*": console_column(table, "mu_star", partial(given, digits=3))}


def _ranking(found: OutputRows) -> Ranking | None:
    table = by_size(found.table.dropna(subset="mu_star"), "mu_star")
    if not len(table):
        return None
    largest = table.mu_star.iloc[0]
    leading = [
        Driver(
            row.parameter,
            row.mu_star / largest,
            given(row.mu_star, 2),
            Way.of(row.mu) if abs(row.mu) >= _ONE_WAY * row.mu_star else Way.EITHER,
        )
        for row in table[table.mu_star > _NEGLIGIBLE * largest].itertuples()
    ]
    return Ranking("the mean size of Morris's effects", leading, "morris")


def _draw(canvas: Canvas, output: str) -> None:
    rows = leading(canvas.rows("morris", output, "mu_star"), "mu_star")
    ax, places = bars.frame(
        canvas, list(rows.parameter), ["Elementary effect on ", canvas.labels.with_unit(output)]
    )
    bars.paired_bars(canvas, ax, places, [rows.mu_star, rows.sigma], ["mean size", "standard deviation"])
    bars.whiskers(ax, places + bars.PAIR_SHIFTS[0], rows.mu_star_low, rows.mu_star_high)


def _methods(results: Tables, labels: Labels) -> Iterator[Rich]:
    if runs := results.record.facts.design_runs.get("morris"):
        yield [f"The {_TITLE}", MORRIS_1991, f" took {runs:,} runs."]


METHOD = Method(
    name="morris",
    title=_TITLE,
    needs=Needs.VARIED_PARAMETERS | Needs.INDEPENDENT_INPUTS | Needs.SINGLE_VALUES,
    on_model=_screen,
    most_runs=lambda inputs: salib.morris_paths(base_size(inputs)) * (len(inputs.space.names) + 1),
    shown=Presentation(
        tables=[RankingTable("morris", "mu_star", _display, _console, rank=_ranking)],
        figures=[
            FigureKind(
                "morris",
                "morris",
                "mu_star",
                _draw,
                "Morris's elementary effects on {output}, for a move across each parameter's distribution. "
                "Lines are 95 % intervals.",
            )
        ],
        methods=_methods,
    ),
)
