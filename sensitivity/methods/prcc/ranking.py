"""The PRCCs of every output, and the checks of what they assume."""

from collections.abc import Mapping

import numpy as np

from ...design.space import generator
from ...diagnostics import ranking as messages
from ...diagnostics.findings import Findings
from ...diagnostics.subject import Subject
from ...estimate.monotonicity import monotonicity
from ...estimate.prcc import Collinear, PrccEstimate, RankedInputs, holm, least_rows, noise_floor
from ...estimate.prcc_series import prcc_at_each_time
from ...estimate.precision import adjusted_r2, is_clearly_below, size_factor, widest_interval
from ...estimate.ties import commonest
from ...simulate.sample import MainSample, Sample
from ..shared import add_convergence, rankable_parts

TITLE = "PRCCs"
_FALSE_ALARM = 1e-3  # a bend is flagged if it is this unlikely by chance,
_LOST_SHARE = 0.01  # and holds this share of the rank variance
_POOR_FIT = 0.5  # of the rank variance
_WIDE, _NARROW = 0.3, 0.1  # widths of an interval
_ENOUGH_ROWS = 100_000  # past which the check of convergence learns nothing more


def rank(sample: MainSample, findings: Findings) -> None:
    for part, subject, ranked in rankable_parts(sample, TITLE, findings):
        sobol_applies = sample.has_independent_inputs and len(part.x) == len(sample.x)
        estimates = {name: ranked.prcc(y) for name, y in part.scalars().items()}
        for name, estimate in estimates.items():
            findings.add("prcc", tested_columns(name, part.names, estimate, len(part.x)))
            _check_fit(name, part, ranked, estimate, findings, sobol_applies=sobol_applies)
        for name in part.series():
            _over_time(name, part, ranked, findings)
        del ranked  # which is as large as the sample
        if estimates:
            _dummy(part, sample.seed, findings)
            _convergence(part, subject, estimates, findings)


def columns(output: str, names: list[str], estimate: PrccEstimate, rows: int) -> dict[str, object]:
    """The columns that every table of PRCCs starts with."""
    return {
        "output": output,
        "parameter": names,
        "prcc": estimate.prcc,
        "ci_low": estimate.ci_low,
        "ci_high": estimate.ci_high,
        "p_value": estimate.p_value,
        "n": rows,
    }


def tested_columns(output: str, names: list[str], estimate: PrccEstimate, rows: int) -> dict[str, object]:
    """The whole of prcc.csv, for one output."""
    tests = {"p_holm": holm(estimate.p_value), "noise_floor": noise_floor(rows, len(names))}
    return columns(output, names, estimate, rows) | tests


def _over_time(name: str, part: Sample, ranked: RankedInputs, findings: Findings) -> None:
    y, inputs = part.batch.outputs[name], len(part.names)
    times, estimates = part.times_of(y), prcc_at_each_time(y, part.x, ranked)
    stacked = {
        key: np.concatenate([getattr(estimate, key) for estimate in estimates])
        for key in ("prcc", "ci_low", "ci_high", "p_value")
    }
    findings.add(
        "prcc_over_time",
        {
            "output": name,
            "parameter": part.names * len(times),
            **stacked,
            "n": (~np.isnan(y)).sum(axis=0).repeat(inputs),
            "time": times.repeat(inputs),
        },
    )
    undefined = times[[np.isnan(estimate.prcc).any() for estimate in estimates]]
    if len(undefined):
        findings.tell(messages.undefined_at_times(name, undefined.tolist(), len(times)))


def _check_fit(
    name: str,
    part: Sample,
    ranked: RankedInputs,
    estimate: PrccEstimate,
    findings: Findings,
    *,
    sobol_applies: bool,
) -> None:
    """Warn if the output is not monotone in a parameter, or if monotone effects explain little of it."""
    if np.isnan(estimate.explained):  # a constant output has had its warning
        return
    y, names, rows = part.batch.outputs[name], part.names, len(part.x)
    if undefined := int(np.isnan(estimate.prcc).sum()):
        deciding = [names[j] for j in np.flatnonzero(np.isfinite(estimate.prcc))]
        findings.tell(messages.exact_fit(name, deciding, undefined))
        return
    shape = monotonicity(ranked, y)
    is_bent = (shape["p_value"] * len(names) < _FALSE_ALARM) & (shape["lost_share"] > _LOST_SHARE)
    findings.add(
        "monotonicity",
        {"output": name, "parameter": names, **shape, "flagged": is_bent, "explained": estimate.explained},
    )
    for j in np.flatnonzero(is_bent):
        lost, prcc = shape["lost_share"][j], estimate.prcc[j]
        findings.tell(
            messages.not_monotone(
                name, names[j], lost_share=lost, prcc=prcc, rows=rows, sobol_applies=sobol_applies
            )
        )
    explained = adjusted_r2(estimate.explained, rows, len(names))
    # An output that is mostly tied fits poorly for that reason, and has had a warning of it.
    if not is_bent.any() and is_clearly_below(explained, _POOR_FIT, rows) and commonest(y)[1] < rows / 2:
        findings.tell(messages.poor_fit(name, explained, rows, sobol_applies=sobol_applies))


def _dummy(part: Sample, seed: int, findings: Findings) -> None:
    """The PRCC of an input that has no effect. It is fitted apart, so that it cannot move the real ones."""
    rows, inputs = part.x.shape
    if rows < least_rows(inputs + 1):
        return
    ranked = RankedInputs(np.column_stack([part.x, generator(seed, "dummy").permutation(rows)]))
    for name, y in part.scalars().items():
        estimate = ranked.prcc(y, intervals=False)
        findings.add("dummy", {"output": name, "prcc": estimate.prcc[-1], "p_value": estimate.p_value[-1]})


def _convergence(
    part: Sample, subject: Subject, final: Mapping[str, PrccEstimate], findings: Findings
) -> None:
    """The PRCCs from a half of the rows, a quarter, and so on; and a warning if the last intervals are wide."""
    rows, inputs = part.x.shape

    def add(estimates: Mapping[str, PrccEstimate], size: int) -> None:
        for name, found in estimates.items():
            add_convergence(
                name, part.names, "prcc", size, (found.prcc, found.ci_low, found.ci_high), findings
            )

    halves = [rows // 2**halvings for halvings in range(1, 7)]
    for size in sorted({min(half, _ENOUGH_ROWS) for half in halves if half >= 2 * least_rows(inputs)}):
        try:
            ranked = RankedInputs(part.x[:size])
        except Collinear:
            continue
        add({name: ranked.prcc(y[:size]) for name, y in part.scalars().items()}, size)
    add(final, rows)
    width = max(widest_interval(estimate.ci_low, estimate.ci_high) for estimate in final.values())
    if width > _WIDE:
        findings.tell(
            messages.wide_intervals(subject, rows, width, rows * size_factor(width, _NARROW), _NARROW)
        )
