"""One-at-a-time swings around the baseline."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..diagnostics.diagnostic import Diagnostic, Kind
from ..diagnostics.findings import Findings
from ..diagnostics.subject import Subject
from ..errors import listed
from ..report.drivers import Driver, Ranking, RankingTable, Trust, Way
from ..report.figures import bars
from ..report.figures.canvas import BLUE, ORANGE, Canvas
from ..report.figures.categories import leading
from ..report.numbers import given
from ..report.presentation import FigureKind, OutputRows, Presentation, by_size
from .method import Effort, Method, ModelAtHand, Needs

_NEGLIGIBLE = 1e-6  # of the baseline, or of the largest swing


def _swing(model: ModelAtHand, findings: Findings) -> Effort:
    inputs, names = model.inputs, model.inputs.space.names
    ends = np.array(
        [np.clip(own.swing, *inputs.limits(name)) for name, own in inputs.space.distributions.items()]
    )
    # Two rows for each parameter: with it alone at its low end, and at its high end.
    moved = np.arange(len(names)).repeat(2)
    rows = inputs.baseline_row.repeat(len(moved), axis=0)
    rows[np.arange(len(rows)), moved] = ends.ravel()
    whole = model.runner(rows)
    model.simulator.drop_constraints(whole)
    batch = whole.only(model.scalars)
    for name, y in batch.outputs.items():
        swings = {"low": ends[:, 0], "high": ends[:, 1], "at_low": y[::2], "at_high": y[1::2]}
        findings.add("tornado", {"output": name, "parameter": names, **swings})
    for alike in batch.alike():
        failed = np.flatnonzero(~batch.ok_of(alike[0]))
        if len(failed):
            places = [(names[moved[row]], ends.flat[row]) for row in failed]
            cause = batch.status_of(alike[0])[failed[0]]
            findings.tell(_failed_swings(Subject.among(alike, whole.outputs), places, cause))
    return Effort()


def _failed_swings(subject: Subject, places: Sequence[tuple[str, float]], cause: str) -> Diagnostic:
    where = listed(f"{name} = {value:.4g}" for name, value in places)
    return Diagnostic(
        Kind.FAILED_RUNS,
        f"The model fails{subject.after('for')} at {where} ({cause})",
        f"those swings are missing from the tornado{subject.after('of')}",
        "Narrow those ranges.",
        count=len(places),
        output=subject.output,
    )


def _has_baseline(found: OutputRows) -> bool:
    return bool(found.results.rows("uncertainty", found.output).baseline.notna().any())


def _with_swings(rows: pd.DataFrame, centre: float) -> pd.DataFrame:
    ends = rows[["at_low", "at_high"]].assign(centre=centre)
    return rows.assign(swing=ends.max(axis=1) - ends.min(axis=1))


def _ranking(found: OutputRows) -> Ranking | None:
    if not _has_baseline(found):
        return None
    centre = found.results.rows("uncertainty", found.output).baseline.iloc[0]
    table = by_size(_with_swings(found.table, centre), "swing")
    least = max(_NEGLIGIBLE * abs(centre), _NEGLIGIBLE * table.swing.iloc[0])
    leading = []
    for row in table[table.swing > least].itertuples():
        steps = np.array([centre - row.at_low, row.at_high - centre])  # NaN where the model failed
        rises, falls = (steps > least).any(), (steps < -least).any()
        way = Way.EITHER if rises and falls else Way.of(np.nansum(steps))
        leading.append(Driver(row.parameter, row.swing / table.swing.iloc[0], given(row.swing, 3), way))
    return Ranking("the swing as each parameter moves alone", leading, "tornado", Trust.LOCAL)


def draw(canvas: Canvas, output: str) -> None:
    rows = canvas.rows("tornado", output, "at_low")
    centre = canvas.rows("uncertainty", output, "baseline").baseline.iloc[0]
    rows = leading(_with_swings(rows, centre), "swing")
    ax, places = bars.frame(canvas, list(rows.parameter), canvas.labels.with_unit(output), zero=centre)
    low, high = (rows.at_low - centre).to_numpy(), (rows.at_high - centre).to_numpy()
    shared = low * high > 0  # both swings go the same way, so each gets half the row
    handles = [
        ax.barh(
            places + np.where(shared, side * 0.17, 0),
            swing,
            np.where(shared, 0.34, 0.68),
            centre,
            color=colour,
            **bars.EDGE,
        )
        for side, swing, colour in ((-1, low, ORANGE), (1, high, BLUE))
    ]
    canvas.legend(ax, handles, ["parameter low", "parameter high"])


METHOD = Method(
    name="tornado",
    title="tornadoes",
    needs=Needs.VARIED_PARAMETERS | Needs.SINGLE_VALUES,
    on_model=_swing,
    shown=Presentation(
        tables=[RankingTable("tornado", rank=_ranking)],
        figures=[
            FigureKind(
                "tornado",
                "tornado",
                "at_low",
                draw,
                "The change in {output} from its baseline as each parameter alone moves to either end of its "
                "range (of its central 95 %, if it has tails).",
                can_draw=_has_baseline,
            )
        ],
    ),
)
