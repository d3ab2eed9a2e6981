"""Which outputs failed, in how many rows, why, and where in the parameters."""

from collections import Counter

import numpy as np

from ...errors import RunError, listed
from ...estimate.diagnostics import split
from ...evaluate.batch import Batch
from .findings import Findings, Sample, Subject, share


def report_failures(sample: Sample, findings: Findings) -> None:
    batch, rows = sample.batch, len(sample.x)
    findings.facts["failed"] = int((~batch.ok).sum())
    findings.facts["failed_outputs"] = {name: int((~batch.ok_of(name)).sum()) for name in batch.causes}
    if not batch.any_ok.any():
        raise RunError(
            f"All {rows:,} samples failed: {_causes(batch)}.\nCheck the equations and the ranges; sensitivity describe shows the baseline."
        )
    for outputs in batch.alike():
        subject, own = Subject.of(outputs, batch), batch.only(outputs)
        if not own.ok.any():
            findings.warn(
                "failed runs",
                rows,
                f"All {rows:,} samples failed{subject.after('for')}: {_causes(own)}",
                f"there are no results{subject.after('for')}",
                "The other outputs are not affected. Correct what fails, or leave it out.",
                subject.output,
            )
        elif not own.ok.all():
            _locate(sample, own, subject, findings)


def _causes(batch: Batch) -> str:
    return listed((f"{cause} ({n:,})" for cause, n in Counter(batch.status[~batch.ok]).most_common()), 3)


def _locate(sample: Sample, own: Batch, subject: Subject, findings: Findings) -> None:
    names, rows, count = sample.names, len(own), int((~own.ok).sum())
    where = split(sample.x, ~own.ok)
    for output in [""] if subject.is_all else subject.outputs:
        findings.add("failures", {"parameter": names, **where, "output": output})
    places = [
        f"{names[j]} is {'high' if where['distance'][j] > 0 else 'low'} ({where['least'][j]:.3g} to {where['most'][j]:.3g})"
        for j in np.argsort(-np.abs(where["distance"]))[:3]
        if where["p_value"][j] * len(names) < 0.01
    ]
    remedy = (
        f"They lie where {listed(places)}; narrow the ranges or add a constraint."
        if places
        else "No one parameter marks them out; samples.csv has each row's cause."
    )
    findings.warn(
        "failed runs",
        count,
        f"{share(count, rows)} failed{subject.after('for')}: {_causes(own)}",
        f"the results{subject.after('for')} describe the other {rows - count:,} only",
        remedy,
        subject.output,
    )


def complete_outputs(sample: Sample, what: str, remedy: str, findings: Findings) -> Sample:
    """The outputs that succeeded in every run of a design, and a warning that the others have no `what`."""
    batch = sample.batch
    for outputs in batch.alike():
        if count := int((~batch.ok_of(outputs[0])).sum()):
            subject, own = Subject.of(outputs, batch), batch.only(outputs)
            cause = Counter(own.status[~own.ok]).most_common(1)[0][0]
            findings.warn(
                "method left out",
                count,
                f"{share(count, len(batch), 'runs of the design')} failed{subject.after('for')} ({cause})",
                f"there are no {what}{subject.after('for')}, which need every run",
                remedy,
                subject.output,
            )
    return sample.only([name for name in batch.outputs if name not in batch.causes])
