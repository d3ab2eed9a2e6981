"""The numbers behind the figures that a study declares. Each figure gets a table, `figure_<name>`."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..diagnostics.curves import failed_runs_of_figure
from ..estimate.bands import central_band
from ..evaluate.batch import take
from ..evaluate.causes import OK
from ..execute.runner import Runner
from ..model.expression import TIME, evaluate, names_in, tabulate
from ..simulate.findings import Findings
from ..study.changes import variant
from ..study.section import Section
from ..study.spec import Spec

_SWEEP_POINTS, _BRANCH_POINTS, _MAP_SIDE = 201, 804, 61
_LEAST_TIMES, _LEAST_TIMES_WITH_PULSES = 401, 4001
_BAND_ROWS = 500


@dataclass(frozen=True)
class Curve:
    """Some rows of a figure's table, all of one quantity."""

    quantity: str
    columns: dict[str, np.ndarray | float | str | None]  # the others of the table
    statuses: np.ndarray  # of the runs behind it


Job = Callable[[Runner], Iterator[Curve]]  # it is given the runner of the main sample


def series_times(spec: Spec) -> np.ndarray | None:
    """The times at which a series has values, or None if the study has no end."""
    timing = spec.model.timing
    if not timing.end:
        return None
    return np.linspace(0, float(evaluate([timing.end], spec.baseline)[0]), timing.points)


def require_one_end(spec: Spec) -> None:
    """Raise an error unless every sample ends at the same time."""
    if spec.model.timing.end and names_in(spec.model.timing.end) & set(spec.space.names):
        raise spec.root.error(
            ("time", "end"),
            "depends on a varied parameter, so a series would have different times in each sample.",
            "Fix that parameter, or give a number.",
        )


def prepare(spec: Spec) -> list[tuple[str, Job]]:
    """The figures' jobs, each with its figure's name. Call it before any long work, so that a mistake is found at once."""
    jobs: list[tuple[str, Job]] = []
    for entry, figure in spec.figures:
        if figure["over_time"]:
            jobs += [(figure["name"], job) for job in _time_course_jobs(spec, entry, figure)]
        else:
            changes = entry.table("set")
            changed = variant(spec, changes, changes.data, hold="all")
            curves = _bifurcation if figure["kind"] == "bifurcation" else _response
            jobs.append((figure["name"], partial(curves, changed, figure)))
    return jobs


def _time_course_jobs(spec: Spec, entry: Section, figure: dict[str, Any]) -> Iterator[Job]:
    """A job for each scenario of a figure over time."""
    least = _LEAST_TIMES_WITH_PULSES if spec.model.pulses else _LEAST_TIMES
    time: dict[str, float] = {"points": max(spec.model.timing.points, least)}
    if "end" in entry:
        time["end"] = entry.number("end")
    hold = "explicit" if figure["bands"] else "all"
    for label, place, changes in _scenarios(entry, figure):
        scenario = variant(spec, place, entry.table("set").data | changes, hold=hold, time=time)
        if figure["bands"]:
            require_one_end(scenario)
        yield partial(_time_course, scenario, figure, label)


def _scenarios(entry: Section, figure: dict[str, Any]) -> list[tuple[str, Section, dict[str, Any]]]:
    """Each scenario's label, the place at which its mistakes are reported, and the values that it changes."""
    if "values" in figure:
        parameter = figure["parameter"]
        return [
            (f"{parameter} = {value:g}", entry.table("set"), {parameter: value}) for value in figure["values"]
        ]
    named = entry.table("scenarios")
    if not named.data:
        return [("", entry.table("set"), {})]
    return [(label, named.table(label), named.table(label).data) for label in named]


def compute(jobs: list[tuple[str, Job]], runner: Runner, findings: Findings) -> None:
    """Add each figure's table, and warn of the runs that failed."""
    statuses: dict[tuple[str, str], Counter[str]] = {}
    for name, job in jobs:
        for curve in job(runner):
            findings.add(f"figure_{name}", {"quantity": curve.quantity, **curve.columns})
            statuses.setdefault((name, curve.quantity), Counter()).update(curve.statuses.tolist())
    for (name, quantity), counts in statuses.items():
        total = counts.total()
        del counts[OK.sentence]
        if counts:
            commonest_cause = counts.most_common(1)[0][0]
            findings.tell(failed_runs_of_figure(name, quantity, counts.total(), total, commonest_cause))


def _time_course(spec: Spec, figure: dict[str, Any], label: str, runner: Runner) -> Iterator[Curve]:
    """Each quantity over time at the baseline, for each path of a noisy model. The first path carries the band."""
    from ..evaluate.symbolic import SymbolicEvaluator

    outputs = {text: spec.quantities(text, "series") for text in figure["of"]}
    evaluator = SymbolicEvaluator(spec.model, outputs, spec.pilot, spec.sampling.seed)
    sampled = None
    if figure["bands"] and spec.space.names:
        run = Runner(evaluator, spec.values, runner.pool.local())
        sampled = run(spec.draw(_BAND_ROWS, "bands"), figure["name"])
    for path in range(figure["paths"] if spec.model.noise else 1):
        batch = evaluator.reseeded(spec.sampling.seed + path)(spec.values(spec.baseline_row), 1)
        for text, y in batch.outputs.items():
            columns = {"scenario": label, "path": path + 1, "time": series_times(spec), "value": y[0]}
            statuses = batch.status_of(text)
            if sampled is not None and path == 0:
                statuses = np.concatenate([statuses, sampled.status_of(text)])
                columns["low"], columns["high"] = central_band(sampled.outputs[text][sampled.ok_of(text)])
            else:
                columns["low"], columns["high"] = np.nan, np.nan
            yield Curve(text, columns, statuses)


def _axes(figure: dict[str, Any]) -> dict[str, np.ndarray]:
    """A column of values for the parameter on each axis. The two columns of a map run through its grid."""

    def spaced(key: str, count: int) -> np.ndarray:
        return np.linspace(figure[key][0], figure[key][1], count)

    if figure["kind"] == "map":
        x, y = np.meshgrid(spaced("x_range", _MAP_SIDE), spaced("y_range", _MAP_SIDE))
        return {figure["x"]: x.ravel(), figure["y"]: y.ravel()}
    count = _BRANCH_POINTS if figure["kind"] == "bifurcation" else _SWEEP_POINTS
    return {figure.get("against", figure["parameter"]): spaced("range", count)}


def _values_along(spec: Spec, axes: dict[str, np.ndarray], rows: int) -> dict[str, np.ndarray]:
    """A column for every parameter: that of its axis, or else its baseline."""
    return take(spec.values(spec.baseline_row), np.zeros(rows, dtype=int)) | axes


def _response(spec: Spec, figure: dict[str, Any], runner: Runner) -> Iterator[Curve]:
    """Each quantity along one parameter's range, or over the grid of two."""
    axes = _axes(figure)
    coordinates = dict(zip(("x", "y"), axes.values(), strict=False))
    rows = len(coordinates["x"])
    values = _values_along(spec, axes, rows)
    for text in figure["of"]:
        evaluator = spec.evaluator_of({"y": spec.quantities(text)}, axes)
        run = Runner(evaluator, partial(take, values), runner.pool.local())
        batch = run(np.arange(rows), figure["name"])
        yield Curve(text, {**coordinates, "value": batch.outputs["y"]}, batch.status)


def _bifurcation(spec: Spec, figure: dict[str, Any], runner: Runner) -> Iterator[Curve]:
    """Each quantity on the disease-free branch and on each endemic one, along one parameter's range."""
    axes = _axes(figure)
    (x,) = axes.values()
    values = _values_along(spec, axes, len(x))
    nodes = [spec.quantities(text, "endemic") for text in figure["of"]]
    equilibria = spec.evaluator_of({"y": nodes[0]}, axes).equilibria
    with np.errstate(all="ignore"):
        threshold = equilibria.threshold(values, len(x))
        outcome = equilibria.outcome(values, threshold)
    free = threshold.rest.equilibrium
    if equilibria.shares:  # the branches are then those of the shares
        equilibria = equilibria.shares
        free = free | dict(zip(equilibria.endemic.steady.states, outcome.origin.T, strict=True))
    has_free = threshold.rest.status.ok & (not equilibria.infection.imported)
    branches = [(free, outcome.free_is_stable, has_free, False)]
    for layer in outcome.layers:
        solved = dict(zip(equilibria.endemic.steady.states, layer.states.T, strict=True))
        branches.append((dict.fromkeys(free, np.nan) | solved, layer.stable, layer.infection > 0, True))
    for state, stable, present, is_endemic in branches:
        # All branches come from the same runs, so only the disease-free one counts them.
        causes = [] if is_endemic else outcome.status.causes
        statuses = np.array([str(cause) for cause in causes], dtype=object)
        table = tabulate([node.args[0] for node in nodes], {**values, **state, TIME.value: 0}, len(x))
        for i, text in enumerate(figure["of"]):
            columns = {
                "x": x[present],
                "R0": threshold.r0[present],
                "value": table[present, i],
                "endemic": is_endemic,
                "stable": stable[present],
            }
            yield Curve(text, columns, statuses)
