"""The numbers behind the figures that a study declares. Each figure gets a table, `figure_<name>`."""

import dataclasses
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from ..estimate.summary import summary
from ..evaluate.batch import take
from ..execute.runner import Runner
from ..model.expression import TIME, Node, evaluate, names_in, tabulate
from ..simulate.findings import Findings, share
from ..study.changes import variant
from ..study.section import Section
from ..study.spec import Spec

_POINTS, _GRID, _BAND_ROWS = 201, 61, 500

# Given the main runner: columns of the table, and the status of each run behind them.
Job = Callable[[Runner], Iterator[tuple[dict[str, Any], np.ndarray]]]


def series_times(spec: Spec) -> np.ndarray | None:
    timing = spec.model.timing
    if not timing.end:
        return None
    return np.linspace(0, float(evaluate([timing.end], spec.baseline)[0]), timing.points)


def require_one_end(spec: Spec) -> None:
    if spec.model.timing.end and names_in(spec.model.timing.end) & set(spec.space.names):
        raise spec.root.error(
            ("time", "end"),
            "depends on a varied parameter, so a series would have different times in each sample.",
            "Fix that parameter, or give a number.",
        )


def prepare(spec: Spec) -> list[tuple[str, Job]]:
    """Before any long work, so that a mistake in a figure is found at once."""
    jobs: list[tuple[str, Job]] = []
    for entry, figure in spec.figures:
        changes = entry.table("set")
        if figure["over_time"]:
            time = {"points": max(spec.model.timing.points, 4001 if spec.model.pulses else 401)} | (
                {"end": entry.number("end")} if "end" in entry else {}
            )
            for label, place, more in _scenarios(entry, figure):
                own = variant(
                    spec, place, changes.data | more, hold="explicit" if figure["bands"] else "all", time=time
                )
                if figure["bands"]:
                    require_one_end(own)
                jobs.append((figure["name"], partial(_time_course, own, figure, label)))
        else:
            make = _bifurcation if figure["kind"] == "bifurcation" else _response
            jobs.append(
                (figure["name"], partial(make, variant(spec, changes, changes.data, hold="all"), figure))
            )
    return jobs


def _scenarios(entry: Section, figure: dict[str, Any]) -> list[tuple[str, Section, dict[str, Any]]]:
    if "values" in figure:
        return [
            (f"{figure['parameter']} = {v:g}", entry.table("set"), {figure["parameter"]: v})
            for v in figure["values"]
        ]
    named = entry.table("scenarios")
    return [(label, named.table(label), named.table(label).data) for label in named] or [
        ("", entry.table("set"), {})
    ]


def compute(jobs: list[tuple[str, Job]], runner: Runner, findings: Findings) -> None:
    statuses: dict[tuple[str, str], Counter[str]] = {}
    for name, job in jobs:
        for columns, status in job(runner):
            findings.add(f"figure_{name}", columns)
            statuses.setdefault((name, columns["quantity"]), Counter()).update(status.tolist())
    for (name, quantity), counts in statuses.items():
        total = counts.total()
        del counts["ok"]
        if counts:
            findings.warn(
                "failed runs",
                counts.total(),
                f"{share(counts.total(), total, 'runs')} of {quantity} for the figure {name} failed ({counts.most_common(1)[0][0]})",
                "they are left out of it",
                "Narrow its ranges if that matters.",
            )


def _time_course(
    spec: Spec, figure: dict[str, Any], label: str, runner: Runner
) -> Iterator[tuple[dict[str, Any], np.ndarray]]:
    from ..evaluate.symbolic import SymbolicEvaluator

    outputs = {text: spec.quantities(text, "series") for text in figure["of"]}
    evaluator, band = SymbolicEvaluator(spec.model, outputs, spec.pilot, spec.sampling.seed), None
    if figure["bands"] and spec.space.names:
        band = dataclasses.replace(runner, evaluator=evaluator, values=spec.values, backend={})(
            spec.draw(_BAND_ROWS, "bands"), figure["name"]
        )
    for path in range(figure["paths"] if spec.model.noise else 1):
        batch = evaluator.reseeded(spec.sampling.seed + path)(spec.values(spec.baseline_row), 1)
        for text, y in batch.outputs.items():
            columns = {
                "quantity": text,
                "scenario": label,
                "path": path + 1,
                "time": series_times(spec),
                "value": y[0],
            }
            spread, status = {}, batch.status_of(text)
            if band and not path:
                status = np.concatenate([status, band.status_of(text)])
                if band.ok_of(text).any():
                    spread = summary(band.outputs[text][band.ok_of(text)])
            yield columns | {"low": spread.get("q2.5", np.nan), "high": spread.get("q97.5", np.nan)}, status


def _swept(spec: Spec, figure: dict[str, Any]) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    """The axes' columns, and those of all the parameters."""

    def spaced(key: str, count: int) -> np.ndarray:
        return np.linspace(figure[key][0], figure[key][1], count)

    if figure["kind"] == "map":
        x, y = np.meshgrid(spaced("x_range", _GRID), spaced("y_range", _GRID))
        axes = {figure["x"]: x.ravel(), figure["y"]: y.ravel()}
    else:
        count = _POINTS * (4 if figure["kind"] == "bifurcation" else 1)
        axes = {figure.get("against", figure["parameter"]): spaced("range", count)}
    rows = len(next(iter(axes.values())))
    return axes, take(spec.values(spec.baseline_row), np.zeros(rows, dtype=int)) | axes


def _response(
    spec: Spec, figure: dict[str, Any], runner: Runner
) -> Iterator[tuple[dict[str, Any], np.ndarray]]:
    axes, values = _swept(spec, figure)
    rows = np.arange(len(next(iter(axes.values()))))
    for text in figure["of"]:
        evaluator = spec.evaluator_of({"y": spec.quantities(text)}, axes)
        batch = dataclasses.replace(runner, evaluator=evaluator, values=partial(take, values), backend={})(
            rows, figure["name"]
        )
        yield (
            {"quantity": text, **dict(zip("xy", axes.values(), strict=False)), "value": batch.outputs["y"]},
            batch.status,
        )


def _bifurcation(
    spec: Spec, figure: dict[str, Any], runner: Runner
) -> Iterator[tuple[dict[str, Any], np.ndarray]]:
    axes, values = _swept(spec, figure)
    (x,) = axes.values()
    nodes: list[Node] = [spec.quantities(text, "endemic") for text in figure["of"]]
    equilibria = spec.evaluator_of({"y": nodes[0]}, axes).equilibria
    with np.errstate(all="ignore"):
        threshold = equilibria.threshold(values, len(x))
        outcome = equilibria.outcome(values, threshold)
    free, r0, status = threshold.rest.equilibrium, threshold.r0, outcome.status
    if equilibria.shares:  # the branches are then those of the shares
        equilibria = equilibria.shares
        free = free | dict(zip(equilibria.endemic.steady.states, outcome.origin.T, strict=True))
    has_free = threshold.rest.status.ok & (not equilibria.infection.imported)
    branches = [(free, outcome.free_is_stable, has_free, False)]
    for layer in outcome.layers:
        state = dict.fromkeys(free, np.nan) | dict(
            zip(equilibria.endemic.steady.states, layer.states.T, strict=True)
        )
        branches.append((state, layer.stable, layer.infection > 0, True))
    for position, (state, stable, present, endemic) in enumerate(branches):
        table = tabulate([node.args[0] for node in nodes], {**values, **state, TIME.value: 0}, len(x))
        for i, text in enumerate(figure["of"]):
            columns = {
                "quantity": text,
                "x": x[present],
                "R0": r0[present],
                "value": table[present, i],
                "endemic": endemic,
                "stable": stable[present],
            }
            yield columns, status.causes[: 0 if position else None]
