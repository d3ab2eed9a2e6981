"""Elasticities at the baseline: by finite differences and, where there is one, by a second, independent way."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import listed
from ..evaluate.batch import Evaluator
from ..evaluate.differences import finite_elasticities, is_one_sided
from ..model.calculus import slopes
from ..model.expression import Node, calls_in, evaluate, substitute, symbol
from ..model.output_functions import TRAJECTORY_CALLS
from ..simulate.findings import Findings
from ..study.spec import Spec

TOLERANCE = 1e-6
_INTEGRATED_TOLERANCE = 1e-4
_TIGHT_RTOL, _TIGHTER_ATOL = 1e-10, 1e-3
_ZERO = 1e-11


@dataclass(frozen=True)
class _Found:
    """One output's elasticity to each parameter."""

    names: list[str]
    numeric: np.ndarray
    error: np.ndarray  # of the finite differences
    analytic: np.ndarray | None = None
    may_be_rough: np.ndarray | bool = (
        False  # where the derivative can miss a jump, or take the other side of a kink
    )
    integrated: bool = False


def elasticities(spec: Spec, outputs: list[str], findings: Findings) -> None:
    """Of some single-valued outputs."""
    if not spec.is_symbolic:
        _of_function(spec, outputs, findings)
        return
    from ..evaluate.elasticity import exact_elasticities, has_exact_elasticity

    names = list(spec.baseline)
    if not names:
        findings.leave_out(spec.asks_for_methods, "The study has no parameters", "elasticities", "Add some.")
        return
    steady = {name: spec.outputs[name] for name in outputs if has_exact_elasticity(spec.outputs[name])}
    if steady:
        evaluator = spec.evaluator_of(steady)
        exact = exact_elasticities(evaluator, spec.baseline)
        for output, found in _differences(spec, evaluator, names).items():
            _compare(output, replace(found, analytic=exact[output]), findings)
    others = _possible(spec, {name: spec.outputs[name] for name in outputs if name not in steady}, findings)
    if others:
        _of_trajectories(spec, others, findings)


def _differences(
    spec: Spec, evaluator: Evaluator, names: list[str], noisy: bool = False
) -> dict[str, _Found]:
    values = spec.values(spec.baseline_row)
    each = [finite_elasticities(evaluator, values, name, spec.limits(name), noisy=noisy) for name in names]
    at_edge = np.array([is_one_sided(spec.baseline[name], spec.limits(name)) for name in names])
    found = {}
    for output in each[0]:
        numeric, error = (np.array([own[output][part][0] for own in each]) for part in (0, 1))
        found[output] = _Found(names, numeric, error, may_be_rough=at_edge)
    return found


def _of_function(spec: Spec, outputs: list[str], findings: Findings) -> None:
    names = [name for name, p in spec.parameters.items() if p.distribution and not p.is_integer]
    if not names:
        cause, remedy = "No parameter of the function varies continuously", "Give one a range."
        findings.leave_out(spec.asks_for_methods, cause, "elasticities", remedy)
        return
    twice = spec.evaluator(spec.values(spec.baseline_row.repeat(2, axis=0)), 2)
    scalars = twice.only(outputs).outputs
    random = [name for name, y in scalars.items() if abs(y[0] - y[1]) > 1e-12 * abs(y[0])]
    if random:
        findings.warn(
            "noise",
            2,
            f"The function gives two results of {listed(random)} for the same parameters",
            "that has no elasticities, its tornado is noisy, and the seed does not fix its results",
            "Seed its random numbers, and average enough paths in each call.",
            random[0] if len(random) == 1 else "",
        )
    if len(random) < len(scalars):
        findings.notes.append(
            "A Python function cannot be differentiated exactly, so its elasticities are finite differences alone."
        )
        for output, found in _differences(spec, spec.evaluator, names).items():
            if output in outputs and output not in random:
                _compare(output, found, findings)


def _possible(spec: Spec, outputs: Mapping[str, Node], findings: Findings) -> dict[str, Node]:
    """Those that can have elasticities. The user is told of the others."""
    found, nested, noisy = {}, [], []
    for name, node in outputs.items():
        kinds = {call.value for call in calls_in(node)}
        if "elasticity" in kinds:
            nested.append(name)
        elif spec.model.noise and kinds & set(TRAJECTORY_CALLS):
            noisy.append(name)
        else:
            found[name] = node
    for names, cause, remedy in (
        (nested, "A finite difference of a finite difference is not reliable", "Read the tornado instead."),
        (noisy, "Noisy paths are drawn anew when a parameter moves", "Remove [noise] to get the drift's."),
    ):
        if names:
            findings.leave_out(spec.asks_for_methods, cause, f"elasticities of {listed(names)}", remedy)
    return found


def _of_trajectories(spec: Spec, outputs: dict[str, Node], findings: Findings) -> None:
    """Also of critical values, which have finite differences alone."""
    from ..evaluate.forward import MOST_STATES, is_smooth

    calls = calls_in(*outputs.values())
    calls += [Node("call", call.args, "peak_time") for call in calls if call.value == "peak"]
    calls = list(dict.fromkeys(calls))
    evaluator = spec.evaluator_of(outputs | {f"@call {i}": call for i, call in enumerate(calls)})
    row = spec.values(spec.baseline_row)
    reported = evaluator(row, 1).outputs  # what is zero within the study's own accuracy has no elasticity
    analytic: dict[str, np.ndarray] = {}
    if evaluator.trajectories:
        # Differences magnify the solver's error, so both ways are integrated more tightly than the samples.
        evaluator.trajectories.rtol = min(evaluator.trajectories.rtol, _TIGHT_RTOL)
        evaluator.trajectories.atol *= _TIGHTER_ATOL
        if len(spec.model.rates) <= MOST_STATES:
            precise = evaluator(row, 1).outputs
            values = {call: float(precise[f"@call {i}"][0]) for i, call in enumerate(calls)}
            analytic = _by_sensitivity_equations(spec, outputs, values, evaluator.trajectories)
    differences = _differences(spec, evaluator, list(spec.baseline), noisy=True)
    for output, node in outputs.items():
        found = differences[output]
        if not np.abs(reported[output][0]) > 0:
            found = replace(found, numeric=np.nan * found.numeric)
        elif output in analytic:
            rough = found.may_be_rough | (not is_smooth(spec.model, node))
            found = replace(found, analytic=analytic[output], may_be_rough=rough)
            findings.facts.setdefault("integrated_elasticities", []).append(output)
        _compare(output, replace(found, integrated=True), findings, quietly=not spec.asks_for_methods)


def _by_sensitivity_equations(
    spec: Spec, outputs: Mapping[str, Node], values: Mapping[Node, float], solver: Any
) -> dict[str, np.ndarray]:
    """`values` are those of the calls. R0 and equilibria, where an output uses them too, are differentiated exactly."""
    from ..evaluate.elasticity import exact_elasticities, has_exact_elasticity
    from ..evaluate.forward import ForwardSensitivities

    point = spec.baseline
    defined = [call for call in calls_in(*outputs.values()) if np.isfinite(values[call])]
    peak_times = {call.args[0]: value for call, value in values.items() if call.value == "peak_time"}
    model = replace(spec.model, timing=replace(spec.model.timing, rtol=solver.rtol, atol=solver.atol))
    with np.errstate(all="ignore"):
        timed = [call for call in defined if call.value in TRAJECTORY_CALLS]
        rates = ForwardSensitivities(model, point)(timed, peak_times) if timed else {}
        if steady := {f"@{i}": call for i, call in enumerate(defined) if has_exact_elasticity(call)}:
            exact = exact_elasticities(spec.evaluator_of(steady), point)
            rates |= {call: exact[key] * values[call] for key, call in steady.items()}
        outputs = {name: node for name, node in outputs.items() if set(calls_in(node)) <= rates.keys()}
        keys = {call: f"@{i}" for i, call in enumerate(rates)}
        formulas = substitute(outputs.values(), {call: symbol(key) for call, key in keys.items()})
        here = {**point, **{key: values[call] for call, key in keys.items()}}
        moves = dict(zip(point, np.diag(list(point.values())), strict=True))
        moves |= {key: rates[call] for call, key in keys.items()}
        table = slopes(formulas, here, moves) / np.array(evaluate(formulas, here), dtype=float)[:, None]
    return dict(zip(outputs, np.where(np.isfinite(table), table, np.nan), strict=True))


def _compare(output: str, found: _Found, findings: Findings, *, quietly: bool = False) -> None:
    """With `quietly`, an undefined elasticity gets a note in place of a warning."""
    names, error = found.names, found.error

    def which(where: np.ndarray) -> str:
        return listed(names[j] for j in np.flatnonzero(where))

    def undefined(count: int, finding: str, consequence: str, remedy: str) -> None:
        if quietly:
            findings.notes.append(f"{finding}, so {consequence}.")
        else:
            findings.warn("undefined elasticity", count, finding, consequence, remedy, output)

    analytic = np.full(len(names), np.nan) if found.analytic is None else found.analytic
    size = np.maximum(1, np.abs(found.numeric))
    # The bound on a solver's error is cautious, and a second way that agrees is better evidence.
    confirmed = found.integrated & (np.abs(analytic - found.numeric) < _INTEGRATED_TOLERANCE * size)
    numeric = np.where((error > 1e-3 * size) & ~confirmed, np.nan, found.numeric)
    if not (np.abs(np.r_[analytic, numeric]) > (1e-6 if found.integrated else 1e-9)).any():
        numeric[:] = np.nan
        undefined(
            len(names),
            f"{output} is zero, undefined or unchanging at the baseline",
            "it has no elasticities",
            "Choose a baseline at which it is positive; for an endemic value, one with R0 > 1.",
        )
    elif (rough := np.isnan(numeric)).any():
        causes = "a jump, a failure or too few accurate digits" if found.integrated else "a jump or a failure"
        undefined(
            rough.sum(),
            f"{output} has a kink, {causes} at the baseline as {which(rough)} moves",
            "those elasticities are undefined",
            "Move the baseline off the threshold, or read the tornado instead.",
        )
    analytic = np.where(np.isnan(numeric), np.nan, np.where(np.abs(analytic) < _ZERO, 0, analytic))
    numeric = np.where(np.abs(numeric) < _ZERO, 0, numeric)
    tolerance = _INTEGRATED_TOLERANCE if found.integrated else TOLERANCE
    wrong = np.abs(analytic - numeric) > tolerance * np.maximum(1, np.abs(analytic)) + 3 * error
    analytic[wrong & found.may_be_rough] = np.nan
    wrong &= np.isfinite(analytic)
    if wrong.any():
        findings.warn(
            "elasticities disagree",
            wrong.sum(),
            f"The {'integrated' if found.integrated else 'exact'} and finite-difference elasticities of {output} disagree for {which(wrong)}, by up to {np.abs(analytic - numeric)[wrong].max():.2g}",
            "both are left out" if found.integrated else "neither should be used",
            "The baseline may sit on a kink or a bifurcation; move it slightly and run again.",
            output,
        )
        if found.integrated:  # a trajectory can be too sensitive for either way, with nothing else amiss
            analytic[wrong] = numeric[wrong] = np.nan
        else:
            findings.failures.append(findings.warnings[-1])
    columns = {"analytic": analytic, "numeric": numeric, "difference": analytic - numeric}
    findings.add("elasticities", {"output": output, "parameter": names, **columns})
    if (alone := np.isnan(analytic) & np.isfinite(numeric)).any():
        if found.integrated:
            findings.notes.append(
                f"The elasticities of {output} to {which(alone)} are finite differences alone, checked only against each other at several steps."
            )
        elif found.analytic is not None:
            findings.warn(
                "undefined elasticity",
                alone.sum(),
                f"{output} has no exact derivative in {which(alone)}, as when a parameter moves the time of a switch",
                "only the finite difference is given",
                "It stands unchecked; compare it with the tornado.",
                output,
            )
