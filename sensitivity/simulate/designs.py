"""Running a design whose estimator needs independent inputs, and every one of its runs."""

import numpy as np

from ..design.hypercube import meets_all
from ..design.space import Design
from ..errors import listed
from ..execute.runner import Runner
from ..study.spec import Spec
from .failures import complete_outputs
from .findings import Findings, Sample, share
from .main_sample import output_constraints, without_noise

_INSTEAD = "Use --methods prcc,pawn, which work on any sample."


def are_independent(spec: Spec, what: str, findings: Findings) -> bool:
    """Whether the inputs are. If not, a warning says that there are no `what`."""
    if spec.space.correlations:
        cause, count = "Some parameters are correlated", len(spec.space.correlations)
    elif spec.fractions:
        cause, count = "Some parameters are fractions that sum to one", len(spec.fractions)
    elif spec.output_constraints and (rejected := findings.facts.get("rejected_share")):
        which = "A constraint" if spec.constraints else "A constraint on the outputs"
        cause, count = f"{which} rejects {100 * rejected:.1f} % of rows", findings.facts["samples"]
    else:
        return True
    findings.warn(
        "method left out", count, cause, f"there are no {what}, which need independent inputs", _INSTEAD
    )
    return False


def evaluated(
    spec: Spec,
    runner: Runner,
    design: Design,
    what: str,
    outputs: list[str],
    findings: Findings,
    times: np.ndarray | None = None,
) -> Sample | None:
    """Those of the outputs that are complete over the design. Warnings say why the others have no `what`."""
    rows, met = len(design.rows), spec.met(design.rows)
    if meets_all(met, rows).all():
        batch = runner(design.rows, what)
        met = output_constraints(spec, design.rows, batch)
    if rejected := int((~meets_all(met, rows)).sum()):
        broken = listed(f'"{text}"' for text, column in met.items() if not column.all())
        findings.warn(
            "method left out",
            rejected,
            f"{broken} rejects {share(rejected, rows, 'rows of the design')}",
            f"there are no {what}, which need independent inputs",
            f"Choose ranges that always meet it. Or: {_INSTEAD}",
        )
        return None
    sample = Sample(spec.space.names, design.rows, batch, times)
    sample = complete_outputs(sample, what, f"Narrow the ranges. Or: {_INSTEAD}", findings, outputs)
    if not sample.batch.outputs:
        return None
    without_noise(sample.batch)
    return sample
