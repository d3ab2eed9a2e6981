"""Which outputs failed, in how many rows, why, and where in the parameters."""

from collections import Counter
from collections.abc import Sequence

from ..errors import RunError, listed
from ..estimate.regional_sensitivity import regional_sensitivity
from ..estimate.stretches import Stretch, stretches
from ..evaluate.batch import Batch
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
    where = regional_sensitivity(sample.x, ~own.ok)
    for output in [""] if subject.is_all else subject.outputs:
        findings.add("failures", {"parameter": names, **where, "output": output})
    found = {
        name: stretches(column, ~own.ok, len(names)) for name, column in zip(names, sample.x.T, strict=True)
    }
    leading = sorted(found, key=lambda name: -found[name][1])[:3]
    places = [_place(name, found[name][0]) for name in leading if found[name][0]]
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


def _place(name: str, found: list[Stretch]) -> str:
    spans = listed(
        (f"{s.least:.3g}" if s.least == s.most else f"{s.least:.3g} to {s.most:.3g}" for s in found), 4
    )
    low, high = found[0].at_low_end, found[-1].at_high_end
    if len(found) == 1:
        where = "low" if low else "high" if high else "in the middle of its range"
    else:
        where = "at both ends of its range" if len(found) == 2 and low and high else "in separate stretches"
    return f"{name} is {where} ({spans})"


def complete_outputs(
    sample: Sample, what: str, remedy: str, findings: Findings, wanted: Sequence[str] | None = None
) -> Sample:
    """Of the `wanted` outputs, those that succeeded in every run of a design. The others get a warning."""
    batch = sample.batch if wanted is None else sample.batch.only(wanted)
    for outputs in batch.alike():
        if count := int((~batch.ok_of(outputs[0])).sum()):
            subject, own = Subject.of(outputs, sample.batch), batch.only(outputs)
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
