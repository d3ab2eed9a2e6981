"""One-at-a-time swings around the baseline."""

import numpy as np

from ..errors import listed
from ..execute.runner import Runner
from ..simulate.findings import Findings, Subject
from ..simulate.main_sample import drop_constraints
from ..study.spec import Spec


def tornado(spec: Spec, runner: Runner, outputs: list[str], findings: Findings) -> None:
    names = spec.space.names
    ends = np.array(
        [np.clip(own.swing, *spec.limits(name)) for name, own in spec.space.distributions.items()]
    )
    rows = spec.baseline_row.repeat(2 * len(names), axis=0)
    rows[np.arange(len(rows)), np.arange(len(names)).repeat(2)] = ends.ravel()
    whole = runner(rows)
    drop_constraints(spec, whole)
    batch = whole.only(outputs)
    for name, y in batch.outputs.items():
        swings = {"low": ends[:, 0], "high": ends[:, 1], "at_low": y[::2], "at_high": y[1::2]}
        findings.add("tornado", {"output": name, "parameter": names, **swings})
    for alike in batch.alike():
        if len(failed := np.flatnonzero(~batch.ok_of(alike[0]))):
            subject = Subject.of(alike, whole)
            places = listed(f"{names[i // 2]} = {ends.flat[i]:.4g}" for i in failed)
            findings.warn(
                "failed runs",
                len(failed),
                f"The model fails{subject.after('for')} at {places} ({batch.status_of(alike[0])[failed[0]]})",
                f"those swings are missing from the tornado{subject.after('of')}",
                "Narrow those ranges.",
                subject.output,
            )
