"""The distribution of each output over the main sample. Every analysis has this, whatever its methods."""

from collections.abc import Collection, Mapping

import numpy as np

from ..audit.failures import report_failures
from ..audit.output_values import report_values
from ..diagnostics.findings import Findings
from ..diagnostics.parameters import nothing_varied
from ..estimate.histogram import histogram
from ..estimate.regional_sensitivity import regional_sensitivity
from ..estimate.summary import summary
from ..evaluate.notes import RowNote
from ..results.record import Facts
from ..simulate.sample import MainSample, Sample

Baseline = Mapping[str, np.ndarray]  # each output's value there: a number, or a series

_LEAST_ON_A_SIDE = 10  # rows on each side of the threshold, for a table of what decides the side
_TIMES_AT_ONCE = 8  # a quantile copies its input, so a long series is summarised in parts


def summarise(
    sample: MainSample,
    baseline: Baseline,
    thresholds: Collection[str],
    findings: Findings,
    replicates: int = 1,
) -> Facts:
    """Add the tables of the sample itself, and return the facts of it.

    `thresholds` are the outputs that are R0. `replicates` is how many noisy paths each row is the mean of.
    """
    batch = sample.batch
    inputs = dict(zip(sample.names, sample.x.T, strict=True))
    findings.add("samples", {**inputs, **sample.scalars(), "status": batch.status})
    report_failures(sample, findings)
    for part in sample.successes():
        add_distributions(part, baseline, thresholds, findings)
    report_values(sample, replicates, findings)
    return Facts(
        source=sample.source,
        samples=len(sample.x),
        rejected_share=sample.rejected_share,
        rejected_by=dict(sample.rejected_by),
        failed=int((~batch.ok).sum()),
        failed_outputs={name: int((~batch.ok_of(name)).sum()) for name in batch.causes},
        merged=dict(sample.merged),
        stiff=int(np.sum(batch.notes.get(RowNote.STIFF, 0))),
        p_r0_above_1=_crossing(sample, thresholds, findings),
    )


def baseline_alone(baseline: Baseline, findings: Findings) -> Facts:
    """In place of `summarise`, for a study that varies nothing."""
    findings.tell(nothing_varied())
    undefined = dict.fromkeys(("mean", "sd", "q2.5", "median", "q97.5"), np.nan)
    for name, y in baseline.items():
        if y.ndim == 0:
            findings.add("uncertainty", {"output": name, "baseline": float(y), **undefined})
    return Facts()


def add_distributions(
    part: Sample, baseline: Baseline, thresholds: Collection[str], findings: Findings
) -> None:
    """The rows of `uncertainty`, `histogram` and `series`, for outputs that have a value in every row of `part`."""
    for name, y in part.scalars().items():
        found = {key: float(value) for key, value in summary(y).items()}
        above = float(np.mean(y > 1)) if name in thresholds else np.nan
        centre = float(baseline.get(name, np.nan))
        findings.add(
            "uncertainty", {"output": name, "baseline": centre, **found, "n": len(y), "p_above_1": above}
        )
        if found["sd"] > 0:
            findings.add("histogram", {"output": name, **histogram(y)})
    for name, y in part.series().items():
        parts = [
            summary(y[:, first : first + _TIMES_AT_ONCE]) for first in range(0, y.shape[1], _TIMES_AT_ONCE)
        ]
        columns = {key: np.concatenate([some[key] for some in parts]) for key in parts[0]}
        findings.add(
            "series",
            {"output": name, "time": part.times_of(y), "baseline": baseline.get(name, np.nan), **columns},
        )


def _crossing(sample: Sample, thresholds: Collection[str], findings: Findings) -> float | None:
    """The share of the rows in which R0 exceeds 1. If it crosses 1, `threshold` gets what decides that."""
    r0 = sample.batch.notes.get(RowNote.R0)
    if r0 is None and thresholds:
        r0 = sample.batch.outputs[next(iter(thresholds))]
    if r0 is None:
        return None
    known = ~np.isnan(r0) & sample.batch.any_ok
    if not known.any():
        return None
    above = r0[known] > 1
    if min(above.sum(), (~above).sum()) >= max(_LEAST_ON_A_SIDE, 0.01 * len(above)):
        x = sample.x if known.all() else sample.x[known]
        findings.add("threshold", {"parameter": sample.names, **regional_sensitivity(x, above)})
    return float(above.mean())
