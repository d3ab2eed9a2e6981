"""The numbers behind the figures that a study declares. Each figure gets a table, `figure_<name>`."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..diagnostics.curves import failed_runs_of_figure
from ..diagnostics.findings import Findings
from ..estimate.bands import central_band
from ..evaluate.batch import take
from ..evaluate.causes import OK, Cause
from ..execute.runner import Runner, Workers
from ..model.expression import TIME, names_in, tabulate
from ..results.record import Chart, DeclaredFigure
from ..simulate.draws import draw
from ..simulate.equation_simulator import EquationSimulator
from ..study.changes import Hold, variant
from ..study.equation_spec import EquationSpec
from ..study.section import Section

_SWEEP_POINTS, _BRANCH_POINTS, _MAP_SIDE = 201, 804, 61
_LEAST_TIMES, _LEAST_TIMES_WITH_PULSES = 401, 4001
_BAND_ROWS = 500


@dataclass(frozen=True)
class Curve:
    """Some rows of a figure's table, all of one quantity."""

    quantity: str
    columns: Mapping[str, object]  # the others of the table
    statuses: np.ndarray  # the Cause of each run behind it


Job = Callable[[Workers], Iterator[Curve]]


def require_one_end(spec: EquationSpec) -> None:
    """Raise an error unless every sample ends at the same time."""
    if spec.model.timing.end and names_in(spec.model.timing.end) & set(spec.inputs.space.names):
        raise spec.root.error(
            ("time", "end"),
            "depends on a varied parameter, so a series would have different times in each sample.",
            "Fix that parameter, or give a number.",
        )


def prepare(simulator: EquationSimulator) -> list[tuple[str, Job]]:
    """The figures' jobs, each with its figure's name. Call it before any long work, so that a mistake is found at once."""
    jobs: list[tuple[str, Job]] = []
    for request in simulator.spec.figures:
        entry, figure = request.entry, request.figure
        if figure.over_time:
            jobs += [(figure.name, job) for job in _time_course_jobs(simulator, entry, figure)]
        else:
            changes = entry.table("set")
            changed = variant(simulator.spec, changes, changes.data, hold=Hold.ALL)
            curves = _bifurcation if figure.kind is Chart.BIFURCATION else _response
            jobs.append((figure.name, partial(curves, simulator.of(changed), figure)))
    return jobs


def _time_course_jobs(simulator: EquationSimulator, entry: Section, figure: DeclaredFigure) -> Iterator[Job]:
    """A job for each scenario of a figure over time."""
    jumps = simulator.spec.model.pulses or simulator.spec.model.triggered
    least = _LEAST_TIMES_WITH_PULSES if jumps else _LEAST_TIMES
    time: dict[str, float] = {"points": max(simulator.spec.model.timing.points, least)}
    if "end" in entry:
        time["end"] = entry.number("end")
    hold = Hold.OWN_RANGES if figure.bands else Hold.ALL
    for label, place, changes in _scenarios(entry, figure):
        scenario = variant(simulator.spec, place, entry.table("set").data | changes, hold=hold, time=time)
        if figure.bands:
            require_one_end(scenario)
        yield partial(_time_course, simulator.of(scenario), figure, label)


def _scenarios(entry: Section, figure: DeclaredFigure) -> list[tuple[str, Section, dict[str, object]]]:
    """Each scenario's label, the place at which its mistakes are reported, and the values that it changes."""
    if figure.values:
        parameter = figure.parameter
        return [
            (f"{parameter} = {value:g}", entry.table("set"), {parameter: value}) for value in figure.values
        ]
    named = entry.table("scenarios")
    if not named.data:
        return [("", entry.table("set"), {})]
    return [(label, named.table(label), named.table(label).data) for label in named]


def compute(jobs: list[tuple[str, Job]], pool: Workers, findings: Findings) -> None:
    """Add each figure's table, and warn of the runs that failed."""
    statuses: dict[tuple[str, str], Counter[Cause]] = {}
    for name, job in jobs:
        for curve in job(pool):
            findings.add(f"figure_{name}", {"quantity": curve.quantity, **curve.columns})
            statuses.setdefault((name, curve.quantity), Counter()).update(curve.statuses.tolist())
    for (name, quantity), counts in statuses.items():
        total = counts.total()
        del counts[OK]
        if counts:
            commonest_cause = counts.most_common(1)[0][0]
            findings.tell(failed_runs_of_figure(name, quantity, counts.total(), total, str(commonest_cause)))


def _time_course(
    simulator: EquationSimulator, figure: DeclaredFigure, label: str, pool: Workers
) -> Iterator[Curve]:
    """Each quantity over time at the baseline, for each path of a noisy model. The first path carries the band."""
    from ..evaluate.symbolic import SymbolicEvaluator

    outputs = {text: simulator.spec.quantities(text, "series") for text in figure.of}
    model = simulator.evaluator_of({}).model  # so that Rt counts the same new infections as R0
    evaluator = SymbolicEvaluator(model, outputs, simulator.pilot, simulator.inputs.sampling.seed)
    sampled = None
    if figure.bands and simulator.inputs.space.names:
        run = Runner(evaluator, simulator.inputs.values, pool.local())
        sampled = run(draw(simulator.inputs, _BAND_ROWS, "bands"), figure.name)
    for path in range(figure.paths if simulator.spec.model.noise else 1):
        batch = evaluator.reseeded(simulator.inputs.sampling.seed + path)(simulator.inputs.baseline_values, 1)
        for text, y in batch.outputs.items():
            columns = {"scenario": label, "path": path + 1, "time": simulator.times, "value": y[0]}
            statuses = batch.causes_of(text)
            if sampled is not None and path == 0:
                statuses = np.concatenate([statuses, sampled.causes_of(text)])
                columns["low"], columns["high"] = central_band(sampled.outputs[text][sampled.ok_of(text)])
            else:
                columns["low"], columns["high"] = np.nan, np.nan
            yield Curve(text, columns, statuses)


def _axes(figure: DeclaredFigure) -> dict[str, np.ndarray]:
    """A column of values for the parameter on each axis. The two columns of a map run through its grid."""

    def spaced(ends: tuple[float, float] | None, count: int) -> np.ndarray:
        assert ends
        return np.linspace(*ends, count)

    if figure.kind is Chart.MAP:
        x, y = np.meshgrid(spaced(figure.x_range, _MAP_SIDE), spaced(figure.y_range, _MAP_SIDE))
        return {figure.x: x.ravel(), figure.y: y.ravel()}
    count = _BRANCH_POINTS if figure.kind is Chart.BIFURCATION else _SWEEP_POINTS
    return {figure.against or figure.parameter: spaced(figure.range, count)}


def _values_along(spec: EquationSpec, axes: dict[str, np.ndarray], rows: int) -> dict[str, np.ndarray]:
    """A column for every parameter: that of its axis, or else its baseline."""
    return take(spec.inputs.baseline_values, np.zeros(rows, dtype=int)) | axes


def _response(simulator: EquationSimulator, figure: DeclaredFigure, pool: Workers) -> Iterator[Curve]:
    """Each quantity along one parameter's range, or over the grid of two."""
    axes = _axes(figure)
    coordinates = dict(zip(("x", "y"), axes.values(), strict=False))
    rows = len(coordinates["x"])
    values = _values_along(simulator.spec, axes, rows)
    for text in figure.of:
        evaluator = simulator.evaluator_of({"y": simulator.spec.quantities(text)}, axes)
        run = Runner(evaluator, partial(take, values), pool.local())
        batch = run(np.arange(rows), figure.name)
        yield Curve(text, {**coordinates, "value": batch.outputs["y"]}, batch.first_causes)


def _bifurcation(simulator: EquationSimulator, figure: DeclaredFigure, pool: Workers) -> Iterator[Curve]:
    """Each quantity on the disease-free branch and on each endemic one, along one parameter's range."""
    axes = _axes(figure)
    (x,) = axes.values()
    values = _values_along(simulator.spec, axes, len(x))
    nodes = [simulator.spec.quantities(text, "endemic") for text in figure.of]
    equilibria = simulator.evaluator_of({"y": nodes[0]}, axes).equilibria
    assert equilibria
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
        branches.append(
            (dict.fromkeys(free, np.full(len(x), np.nan)) | solved, layer.stable, layer.infection > 0, True)
        )
    for state, stable, present, is_endemic in branches:
        # All branches come from the same runs, so only the disease-free one counts them.
        statuses = np.empty(0, dtype=object) if is_endemic else outcome.status.causes
        table = tabulate([node.args[0] for node in nodes], {**values, **state, TIME.value: 0}, len(x))
        for i, text in enumerate(figure.of):
            columns = {
                "x": x[present],
                "R0": threshold.r0[present],
                "value": table[present, i],
                "endemic": is_endemic,
                "stable": stable[present],
            }
            yield Curve(text, columns, statuses)
