"""What happens around the baseline: elasticities, and one-at-a-time swings."""

import numpy as np

from ...errors import listed
from ...evaluate.differences import finite_elasticities
from ...evaluate.runner import Runner
from ..reading.spec import Spec
from .findings import Findings, Subject
from .sampling import drop_constraints

TOLERANCE = 1e-6
_ZERO = 1e-11


def elasticities(spec: Spec, findings: Findings) -> None:
    names, exact = list(spec.baseline), None
    if spec.is_symbolic:
        from ...evaluate.elasticity import exact_elasticities, has_exact_elasticity

        outputs = {name: node for name, node in spec.outputs.items() if has_exact_elasticity(node)}
        if not outputs or not names:
            return
        evaluator = spec.evaluator_of(outputs)
        exact = exact_elasticities(evaluator, spec.baseline)
    else:
        evaluator = spec.evaluator
        names = [
            name for name, p in spec.parameters.items() if p.distribution and p.distribution.kind != "integer"
        ]
        twice = evaluator(spec.values(spec.baseline_row.repeat(2, axis=0)), 2)
        if any(y.ndim == 1 and abs(y[0] - y[1]) > 1e-12 * abs(y[0]) for y in twice.outputs.values()):
            findings.warn(
                "noise",
                2,
                "The function gives two results for the same parameters",
                "it has no elasticities, its tornado is noisy, and the seed does not fix its results",
                "Seed its random numbers, and average enough paths in each call.",
            )
            return
        findings.notes.append(
            "A Python function cannot be differentiated exactly, so its elasticities are finite differences alone."
        )
    values = spec.values(spec.baseline_row)
    differences = [finite_elasticities(evaluator, values, name) for name in names]
    for output in differences[0] if differences else ():
        numeric, error = (np.array([found[output][part][0] for found in differences]) for part in (0, 1))
        analytic = exact[output] if exact else np.full(len(names), np.nan)
        _compare(output, names, analytic, numeric, error, bool(exact), findings)


def _compare(
    output: str,
    names: list[str],
    analytic: np.ndarray,
    numeric: np.ndarray,
    error: np.ndarray,
    exact: bool,
    findings: Findings,
) -> None:
    def which(where: np.ndarray) -> str:
        return listed(names[j] for j in np.flatnonzero(where))

    numeric[error > 1e-3 * np.maximum(1, np.abs(numeric))] = np.nan
    if not np.nan_to_num(np.abs(np.r_[analytic, numeric]) > 1e-9).any():
        numeric[:] = np.nan
        findings.warn(
            "undefined elasticity",
            len(names),
            f"{output} is zero, undefined or unchanging at the baseline",
            "it has no elasticities",
            "Choose a baseline at which it is positive; for an endemic value, one with R0 > 1.",
            output,
        )
    elif (rough := np.isnan(numeric)).any():
        findings.warn(
            "undefined elasticity",
            rough.sum(),
            f"{output} has a kink, a jump or a failure at the baseline as {which(rough)} moves",
            "those elasticities are undefined",
            "Move the baseline off the threshold, or read the tornado instead.",
            output,
        )
    analytic = np.where(np.isnan(numeric), np.nan, np.where(np.abs(analytic) < _ZERO, 0, analytic))
    numeric = np.where(np.abs(numeric) < _ZERO, 0, numeric)
    difference = analytic - numeric
    findings.add(
        "elasticities",
        {
            "output": output,
            "parameter": names,
            "analytic": analytic,
            "numeric": numeric,
            "difference": difference,
        },
    )
    if exact and (alone := np.isnan(analytic) & np.isfinite(numeric)).any():
        findings.warn(
            "undefined elasticity",
            alone.sum(),
            f"{output} has no exact derivative in {which(alone)}, as when a parameter moves the time of a switch",
            "only the finite difference is given",
            "It stands unchecked; compare it with the tornado.",
            output,
        )
    if (wrong := np.abs(difference) > TOLERANCE * np.maximum(1, np.abs(analytic)) + 3 * error).any():
        findings.warn(
            "elasticities disagree",
            wrong.sum(),
            f"The exact and finite-difference elasticities of {output} disagree for {which(wrong)}, by up to {np.nanmax(np.abs(difference)):.2g}",
            "neither should be used",
            "The baseline may sit on a kink or a bifurcation; move it slightly and run again.",
            output,
        )
        findings.failures.append(findings.warnings[-1])


def tornado(spec: Spec, runner: Runner, findings: Findings) -> None:
    names = spec.space.names
    ends = np.array([distribution.swing for distribution in spec.space.distributions.values()])
    rows = spec.baseline_row.repeat(2 * len(names), axis=0)
    rows[np.arange(len(rows)), np.arange(len(names)).repeat(2)] = ends.ravel()
    batch = runner(rows)
    drop_constraints(spec, batch)
    for name, y in batch.outputs.items():
        if y.ndim == 1:
            findings.add(
                "tornado",
                {
                    "output": name,
                    "parameter": names,
                    "low": ends[:, 0],
                    "high": ends[:, 1],
                    "at_low": y[::2],
                    "at_high": y[1::2],
                },
            )
    batch = batch.only(name for name, y in batch.outputs.items() if y.ndim == 1)
    for outputs in batch.alike():
        if len(failed := np.flatnonzero(~batch.ok_of(outputs[0]))):
            subject = Subject.of(outputs, batch)
            swings = listed(f"{names[i // 2]} = {ends.flat[i]:.4g}" for i in failed)
            findings.warn(
                "failed runs",
                len(failed),
                f"The model fails{subject.after('for')} at {swings} ({batch.status_of(outputs[0])[failed[0]]})",
                f"those swings are missing from the tornado{subject.after('of')}",
                "Narrow those ranges.",
                subject.output,
            )
