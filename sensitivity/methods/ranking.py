"""PRCC for every output, with the checks of whether it can be believed."""

from contextlib import suppress
from typing import Any

import numpy as np

from ..design.space import generator
from ..errors import listed
from ..estimate.monotonicity import monotonicity
from ..estimate.prcc import Collinear, PrccEstimate, RankedInputs, holm, least_rows, noise_floor
from ..estimate.ranks import importance_order
from ..estimate.ties import commonest
from ..simulate.findings import Findings, Sample, Subject

_FALSE_ALARM, _LOST = (
    1e-3,
    0.01,
)  # a bend must be both this unlikely by chance, and this share of the variance
_POOR_FIT = 0.5
_WIDE = 0.3
_ENOUGH = 100_000  # rows, past which the checks learn nothing more


def prcc_columns(
    output: str, names: list[str], estimate: PrccEstimate, rows: int | np.ndarray
) -> dict[str, Any]:
    return {
        "output": output,
        "parameter": names,
        "prcc": estimate.prcc,
        "ci_low": estimate.ci_low,
        "ci_high": estimate.ci_high,
        "p_value": estimate.p_value,
        "n": rows,
    }


def tested_prcc_columns(output: str, names: list[str], estimate: PrccEstimate, rows: int) -> dict[str, Any]:
    """The whole of prcc.csv, for one output."""
    tests = {"p_holm": holm(estimate.p_value), "noise_floor": noise_floor(rows, len(names))}
    return prcc_columns(output, names, estimate, rows) | tests


def rank(sample: Sample, seed: int, findings: Findings, *, independent: bool) -> None:
    """`independent` says whether Sobol indices are there to turn to."""
    for part in sample.successes():
        complete = len(part.x) == len(sample.x)
        latin = findings.facts.get("rejected_share") == 0 and complete
        subject = Subject.of(list(part.batch.outputs), sample.batch)
        _rank(part, subject, seed, findings, latin=latin, independent=independent and complete)


def _rank(
    sample: Sample, subject: Subject, seed: int, findings: Findings, *, latin: bool, independent: bool
) -> None:
    """Outputs that succeeded in the same rows, and so share the ranks of the inputs."""
    names, (rows, count) = sample.names, sample.x.shape
    if rows < least_rows(count):
        findings.warn(
            "sample size",
            rows,
            f"Only {rows} samples succeeded{subject.after('for')}, and {count} parameters need {least_rows(count)}",
            f"there are no PRCCs{subject.after('of')}",
            "Draw more samples.",
            subject.output,
        )
        return
    try:
        inputs = RankedInputs(sample.x, latin=latin)
    except Collinear as error:
        culprits = listed(names[j] for j in error.columns)
        findings.warn(
            "collinear",
            len(error.columns),
            f"Among the samples used{subject.after('for')}, {culprits} cannot be told apart or never change",
            f"there are no PRCCs{subject.after('of')}",
            "Fix one of them, or relax the constraints.",
            subject.output,
        )
        return
    estimates = {name: inputs.prcc(y) for name, y in sample.scalars().items()}
    for name, estimate in estimates.items():
        findings.add("prcc", tested_prcc_columns(name, names, estimate, rows))
        if np.isfinite(estimate.explained):
            _check_fit(
                name,
                sample,
                inputs,
                estimate,
                findings,
                "its Sobol index" if independent else "--methods pawn",
            )
    for name, y in sample.series().items():
        _over_time(name, y, sample, inputs, findings)
    del inputs
    _dummy(sample, seed, findings)
    _convergence(sample, subject, estimates, findings)


def _at_one_time(y: np.ndarray, x: np.ndarray, inputs: RankedInputs) -> PrccEstimate:
    """Runs made elsewhere may lack some times."""
    known = ~np.isnan(y)
    if known.all():
        return inputs.prcc(y)
    if known.sum() >= least_rows(x.shape[1]):
        with suppress(Collinear):
            return RankedInputs(x[known]).prcc(y[known])
    undefined = np.full(x.shape[1], np.nan)
    return PrccEstimate(undefined, undefined, undefined, undefined, np.nan)


def _over_time(name: str, y: np.ndarray, sample: Sample, inputs: RankedInputs, findings: Findings) -> None:
    times, rows = sample.times_of(y), (~np.isnan(y)).sum(axis=0).repeat(len(sample.names))
    estimates = [_at_one_time(np.ascontiguousarray(column), sample.x, inputs) for column in y.T]
    keys = ("prcc", "ci_low", "ci_high", "p_value")
    stacked = PrccEstimate(
        **{key: np.concatenate([getattr(e, key) for e in estimates]) for key in keys}, explained=np.nan
    )
    findings.add(
        "prcc_over_time",
        prcc_columns(name, sample.names * len(times), stacked, rows)
        | {"time": times.repeat(len(sample.names))},
    )
    undefined = times[[np.isnan(estimate.prcc).any() for estimate in estimates]]
    if len(undefined):
        when = (
            f"t = {listed(f'{time:g}' for time in undefined)}"
            if len(undefined) < 4
            else f"{len(undefined)} of its {len(times)} times"
        )
        findings.warn(
            "constant",
            len(undefined),
            f"{name} does not vary, or follows one parameter exactly, at {when}",
            "indices there are undefined",
            "That is expected at a fixed start, and once every sample has settled alike.",
            name,
        )


def _check_fit(
    name: str, sample: Sample, inputs: RankedInputs, estimate: PrccEstimate, findings: Findings, instead: str
) -> None:
    y, names, rows = sample.batch.outputs[name], sample.names, len(sample.x)
    if np.isnan(estimate.prcc).any():
        cause = listed(names[j] for j in np.flatnonzero(np.isfinite(estimate.prcc)))
        findings.warn(
            "exact fit",
            int(np.isnan(estimate.prcc).sum()),
            f"The order of {name} is set entirely by {cause}",
            "the other parameters' PRCCs are undefined",
            "They have no effect on it that this sample can show.",
            name,
        )
        return
    shape = monotonicity(inputs, y)
    bent = (shape["p_value"] * len(names) < _FALSE_ALARM) & (shape["lost_share"] > _LOST)
    findings.add(
        "monotonicity",
        {"output": name, "parameter": names, **shape, "flagged": bent, "explained": estimate.explained},
    )
    for j in np.flatnonzero(bent):
        findings.warn(
            "monotonicity",
            rows,
            f"{name} is not monotone in {names[j]} ({100 * shape['lost_share'][j]:.0f} % of its rank variance, over {rows:,} samples)",
            f"the PRCC of {estimate.prcc[j]:.2f} understates how much {names[j]} matters",
            f"Use {instead} instead; the scatter and residual figures show the shape.",
            name,
        )
    explained = 1 - (1 - estimate.explained) * (rows - 1) / (rows - 1 - len(names))
    if not bent.any() and explained < _POOR_FIT - 2 / np.sqrt(rows) and commonest(y)[1] < rows / 2:
        findings.warn(
            "poor fit",
            rows,
            f"Monotone effects account for only {100 * max(explained, 0):.0f} % of the rank variance of {name}, over {rows:,} samples",
            "its PRCCs miss interactions, noise or an input that is not listed",
            f"For each parameter, compare {instead}.",
            name,
        )


def _dummy(sample: Sample, seed: int, findings: Findings) -> None:
    """In a fit of its own, so that it cannot move the real parameters' coefficients."""
    rows, count = sample.x.shape
    if rows > least_rows(count) and sample.scalars():
        inputs = RankedInputs(np.column_stack([sample.x, generator(seed, "dummy").permutation(rows)]))
        for name, y in sample.scalars().items():
            estimate = inputs.prcc(y, intervals=False)
            findings.add(
                "dummy", {"output": name, "prcc": estimate.prcc[-1], "p_value": estimate.p_value[-1]}
            )


def _convergence(
    sample: Sample, subject: Subject, final: dict[str, PrccEstimate], findings: Findings
) -> None:
    rows, count = sample.x.shape
    sizes = sorted(
        {
            min(rows >> halvings, _ENOUGH)
            for halvings in range(1, 7)
            if rows >> halvings >= 2 * least_rows(count)
        }
    )
    for size in [*sizes, rows] if final else ():
        try:
            inputs = RankedInputs(sample.x[:size]) if size < rows else None
        except Collinear:
            continue
        for name, y in sample.scalars().items():
            estimate = inputs.prcc(y[:size]) if inputs else final[name]
            findings.add(
                "convergence",
                convergence_columns(
                    name, sample.names, "prcc", size, estimate.prcc, estimate.ci_low, estimate.ci_high
                ),
            )
    width = max((float(np.nan_to_num(e.ci_high - e.ci_low).max()) for e in final.values()), default=0)
    if width > _WIDE:
        findings.warn(
            "sample size",
            rows,
            f"With {rows:,} samples the widest PRCC interval{subject.after('of')} spans {width:.2f}",
            "the order of parameters with similar PRCCs is not settled",
            f"About {float(f'{rows * (width / 0.1) ** 2:.2g}'):,.0f} samples would bring it to 0.1.",
            subject.output,
        )


def convergence_columns(
    output: str, names: list[str], index: str, size: int, value: np.ndarray, low: np.ndarray, high: np.ndarray
) -> dict[str, object]:
    return {
        "output": output,
        "parameter": names,
        "index": index,
        "n": size,
        "value": value,
        "low": low,
        "high": high,
        "rank": importance_order(value),
    }
