"""Running a design whose estimator needs every one of its rows."""

from collections.abc import Sequence

from ..design.hypercube import meets_all
from ..design.space import Design
from ..diagnostics import failed_runs
from ..diagnostics.designs import design_rejected
from ..diagnostics.findings import Findings
from ..diagnostics.subject import Subject
from ..execute.runner import Runner
from .sample import Sample, remove_numerical_error
from .simulator import Simulator


def run_design(
    simulator: Simulator,
    runner: Runner,
    design: Design,
    what: str,
    outputs: Sequence[str],
    findings: Findings,
) -> Sample | None:
    """Those of the outputs that have a value in every row. Warnings say why the others have no `what`."""
    rows, met = len(design.rows), simulator.inputs.met(design.rows)
    if meets_all(met, rows).all():
        batch = runner(design.rows, what)
        met = simulator.output_constraints_met(design.rows, batch)
    if rejected := int((~meets_all(met, rows)).sum()):
        broken = [text for text, column in met.items() if not column.all()]
        findings.tell(design_rejected(what, broken, rejected, rows))
        return None
    whole = Sample(simulator.inputs.space.names, design.rows, batch, simulator.times)
    sample = complete_outputs(whole, what, outputs, findings)
    if not sample.batch.outputs:
        return None
    remove_numerical_error(sample.batch)
    return sample


def complete_outputs(sample: Sample, what: str, outputs: Sequence[str], findings: Findings) -> Sample:
    """The sample with those of `outputs` that succeeded in every row. The others get a warning."""
    batch = sample.batch.only(outputs)
    for alike in batch.alike():
        own = batch.only(alike)
        if not own.ok.all():
            subject = Subject.among(alike, sample.batch.outputs)
            findings.tell(failed_runs.in_design(subject, what, len(own), own.status[~own.ok].tolist()))
    return sample.only([name for name in batch.outputs if name not in batch.causes])
