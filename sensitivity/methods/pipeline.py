"""A whole run, from a checked study to its tables."""

import sys
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..audit import claims, curves, robustness, self_check
from ..audit.crosscheck import cross_check
from ..audit.description import study_record
from ..audit.inspection import inspect
from ..audit.outcomes import report_outcomes
from ..audit.parameter_use import idle_parameters, overwritten_parameters
from ..audit.r0_definition import emptied_susceptibles
from ..audit.usage import what_ran
from ..diagnostics.caution import as_diagnostic
from ..diagnostics.diagnostic import Diagnostic
from ..errors import InputError, listed
from ..execute.runner import Runner, Workers, workers
from ..model.expression import R0, calls_in
from ..simulate import main_sample as sampling
from ..simulate.capacity import require_room
from ..simulate.findings import Findings, Sample, Subject
from ..study.quantities import is_series, require_column_name
from ..study.spec import Spec
from . import indices, ranking, uncertainty
from .elasticities import elasticities
from .morris import morris_table
from .spreads import across_spreads
from .tornado import tornado


def analyse(
    spec: Spec,
    jobs: int | None,
    scheduler: str | None,
    batches: Path | None,
    announce: Callable[[list[str]], None] | None = None,
) -> tuple[Findings, dict[str, Any]]:
    """What was found, and the record of the study. `batches` is where finished work is kept meanwhile.

    `announce` is given the warnings about the equations at once, since they may be reason to stop a long run.
    """
    sampling.require_enough(spec)
    inspection = inspect(spec)
    with workers(jobs, scheduler, batches) as pool:
        if inspection.error and not spec.evaluator(spec.values(spec.baseline_row), 1).any_ok[0]:
            raise inspection.error
        if announce:
            announce([str(warning) for warning in inspection.warnings])
        try:
            return _analyse(spec, pool, inspection.warnings)
        except _Missed as missed:
            return _analyse(missed.wider, pool, inspection.warnings)


@dataclass
class _Missed(Exception):
    """Integration found something that the search had not, so the run starts again with a wider one."""

    wider: Spec


def _check_equilibria(spec: Spec, sample: Sample | None, findings: Findings) -> None:
    if not (check := self_check.of_sample(spec, sample)):
        return
    if wider := check.widened(spec):
        raise _Missed(wider)
    self_check.report(spec, check, findings)
    batch = sample.batch if sample else spec.evaluator(spec.values(spec.baseline_row), 1)
    report_outcomes(spec, batch.notes, len(batch), findings, cycled=check.cycled)


def _analyse(spec: Spec, pool: Workers, warnings: list[Diagnostic]) -> tuple[Findings, dict[str, Any]]:
    findings = Findings()
    for warning in [*warnings, *map(as_diagnostic, spec.warnings), *overwritten_parameters(spec)]:
        findings.tell(warning)
    runner = Runner(spec.evaluator, spec.values, pool)
    baseline = _baseline(spec, findings)
    if any(R0 in calls_in(node) for node in spec.outputs.values()):
        for warning in emptied_susceptibles(spec):
            findings.tell(warning)
    times = curves.series_times(spec) if spec.is_symbolic else getattr(spec.evaluator, "times", None)
    questions, figures = claims.prepare(spec), curves.prepare(spec)
    scalars = [name for name, y in baseline.items() if not y.ndim]
    series = [name for name, y in baseline.items() if y.ndim]
    require_room(spec, len(scalars), sum(baseline[name].size for name in series))
    methods = list(spec.sampling.methods)
    thresholds = [
        name for name in baseline if spec.outputs.get(name) is R0 or (not spec.is_symbolic and name == "R0")
    ]
    findings.facts |= {"methods": methods, **what_ran(spec, questions)}
    if spec.space.names:
        sample = sampling.main_sample(spec, runner, times, findings)
        _check_equilibria(spec, sample, findings)
        uncertainty.summarise(sample, baseline, thresholds, findings)
        if "prcc" in methods:
            independent = not (spec.space.correlations or spec.fractions or findings.facts["rejected_share"])
            ranking.rank(sample, spec.sampling.seed, findings, independent=independent)
            across_spreads(spec, runner, sample, findings)
        robustness.check_constraints(
            spec,
            runner,
            sample,
            findings,
            rejected_share=findings.facts["rejected_share"],
            rejected_by=findings.facts["rejected_by"],
        )
        if "pawn" in methods:
            indices.pawn_table(sample, spec.sampling.seed, findings)
        # An output that never succeeded has had its warning, and need not repeat it for each method.
        scalars = [name for name in scalars if sample.batch.ok_of(name).any()]
        series = [name for name in series if sample.batch.ok_of(name).any()]
        del sample
        methods = _usable_methods(spec, scalars, findings)
        indices.own_designs(spec, runner, methods, (scalars, series), times, findings)
        if "morris" in methods:
            morris_table(spec, runner, scalars, findings)
        if "tornado" in methods:
            tornado(spec, runner, scalars, findings)
    else:
        _check_equilibria(spec, None, findings)
        _baseline_only(baseline, findings)
        methods = _usable_methods(spec, scalars, findings)
    if "elasticities" in methods:
        elasticities(spec, scalars, findings)
    claims.audit(spec, questions, findings)
    cross_check(spec, questions, findings)
    curves.compute(figures, runner, findings)
    record = study_record(spec)
    if pool.checkpoints and pool.checkpoints.reused:
        print(f"Resumed: {pool.checkpoints.reused:,} rows were already finished.", file=sys.stderr)
    record["outputs"] = record["outputs"] or [
        {"name": name, "expression": "", "label": "", "unit": ""} for name in baseline
    ]
    trajectories = getattr(spec.evaluator, "trajectories", None)
    findings.facts["atol"] = trajectories.atol if trajectories else None
    return findings, record


def _usable_methods(spec: Spec, scalars: list[str], findings: Findings) -> list[str]:
    methods = list(spec.sampling.methods)
    if scalars:
        return methods
    if unusable := [method for method in methods if method not in ("prcc", "sobol")]:
        remedy = "Add an output with one value, such as the last or the largest of a series."
        findings.leave_out(
            spec.asks_for_methods, "Only series have values", f"results of {listed(unusable)}", remedy
        )
    usable = [method for method in methods if method not in unusable]
    return [*usable, "sobol"] if "sobol2" in methods else usable


def _baseline(spec: Spec, findings: Findings) -> dict[str, np.ndarray]:
    batch = spec.evaluator(spec.values(spec.baseline_row), 1)
    for name, (cause,) in batch.causes.items():
        # A sampled time can lie outside the span at the baseline, and inside it elsewhere.
        if cause.is_user_error and not _ever_succeeds(spec, name):
            raise InputError(
                f"At the baseline, {cause}.", "Correct that entry of the study.", spec.root.source.path
            )
    sampling.drop_constraints(spec, batch)
    if not spec.is_symbolic:  # a misspelt output in a constraint is then found before any long work
        sampling.output_constraints(spec, spec.baseline_row, deepcopy(batch))
    for cause in dict.fromkeys(own[0] for own in batch.causes.values()):
        subject = Subject.of([name for name, own in batch.causes.items() if own[0] == cause], batch)
        findings.warn(
            "failed runs",
            1,
            f"The model fails{subject.after('for')} at the baseline ({cause})",
            f"there are no baseline values{subject.after('of')}",
            "Check the parameters' values.",
            subject.output,
        )
    if not spec.is_symbolic:
        columns = {"status", *spec.baseline}
        for name in batch.outputs:
            require_column_name(spec.root.table("outputs"), name, columns)
    elif any(map(is_series, spec.outputs.values())):
        curves.require_one_end(spec)
    if spec.is_symbolic and (idle := idle_parameters(spec)):
        findings.warn(
            "unused",
            len(idle),
            f"Nothing in the study uses {', '.join(idle)}",
            "any sensitivity to that is chance",
            "Check the spelling in the equations, or remove it.",
        )
    return {name: y[0] for name, y in batch.outputs.items()}


def _ever_succeeds(spec: Spec, output: str) -> bool:
    return bool(spec.evaluator(spec.pilot, len(next(iter(spec.pilot.values()), [0]))).ok_of(output).any())


def _baseline_only(baseline: dict[str, np.ndarray], findings: Findings) -> None:
    findings.warn(
        "nothing varied",
        0,
        "No parameter is varied",
        "there are only baseline values and elasticities",
        "Add spread = 0.25 under [sampling], or give parameters a range.",
    )
    for name, y in baseline.items():
        if not y.ndim:
            findings.add(
                "uncertainty",
                {"output": name, "baseline": float(y)}
                | dict.fromkeys(("mean", "sd", "q2.5", "median", "q97.5"), np.nan),
            )


def check_claims(spec: Spec) -> tuple[Findings, dict[str, Any]]:
    if not spec.claims:
        raise spec.root.error(
            None, "has no claims to check.", 'Add one: [[claims]] with of = "R0" and published = 1.94.'
        )
    findings = Findings(list(spec.inherited_warnings))
    with workers(1, None, None):
        asked = self_check.quantities_in(spec.quantities(claim.of) for claim in spec.claims)
        spec, check = self_check.at_baseline(spec, asked)
        if check and not check.agrees:
            self_check.report(spec, check, findings)
        questions = claims.prepare(spec)
        claims.audit(spec, questions, findings)
        findings.facts |= what_ran(spec, questions, claims_only=True)
        return findings, study_record(spec) | {"figures": [], "rerunnable": False}
