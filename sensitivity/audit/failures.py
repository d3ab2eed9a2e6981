"""Which outputs failed, in how many rows, why, and where in the parameters."""

from ..diagnostics import failed_runs as messages
from ..diagnostics.findings import Findings
from ..diagnostics.subject import Subject
from ..estimate.regional_sensitivity import regional_sensitivity
from ..estimate.stretches import stretches
from ..evaluate.batch import Batch
from ..simulate.sample import Sample

_MOST_PARAMETERS = 3  # that a warning names as marking out the failures


def report_baseline_failures(batch: Batch, findings: Findings) -> None:
    """`batch` holds the baseline alone."""
    for cause in dict.fromkeys(own[0] for own in batch.causes.values()):
        outputs = [name for name, own in batch.causes.items() if own[0] == cause]
        findings.tell(messages.at_baseline(Subject.among(outputs, batch.outputs), cause.sentence))


def report_failures(sample: Sample, findings: Findings) -> None:
    """Raises RunError if no output has a value in any row."""
    batch, rows = sample.batch, len(sample.x)
    if not batch.any_ok.any():
        raise messages.everything_failed(rows, batch.status)
    for outputs in batch.alike():
        subject, own = Subject.among(outputs, batch.outputs), batch.only(outputs)
        if not own.ok.any():
            findings.tell(messages.in_every_sample(subject, rows, own.status))
        elif not own.ok.all():
            _locate(sample, own, subject, findings)


def _locate(sample: Sample, own: Batch, subject: Subject, findings: Findings) -> None:
    names, has_failed = sample.names, ~own.ok
    where = regional_sensitivity(sample.x, has_failed)
    outputs = [""] if subject.is_all else subject.outputs  # the table names none if they all fail together
    for output in outputs:
        findings.add("failures", {"parameter": names, **where, "output": output})
    found, evidence = {}, {}
    for name, column in zip(names, sample.x.T, strict=True):
        found[name], evidence[name] = stretches(column, has_failed, len(names))
    leading = sorted(names, key=lambda name: -evidence[name])[:_MOST_PARAMETERS]
    places = {name: found[name] for name in leading if found[name]}
    findings.tell(messages.in_some_samples(subject, len(own), own.status[has_failed].tolist(), places))
