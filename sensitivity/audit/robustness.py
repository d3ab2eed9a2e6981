"""Whether a ranking is an artefact of the constraints.

Rejecting rows makes parameters dependent, and then one can borrow another's effect.
"""

import numpy as np
import pandas as pd

from ..design.hypercube import meets_all
from ..design.space import generator
from ..diagnostics.constraints import borrowed_effect, rows_rejected
from ..diagnostics.diagnostic import Diagnostic
from ..diagnostics.findings import Findings
from ..estimate import dependence
from ..estimate.prcc import least_rows
from ..evaluate.batch import Batch
from ..execute.runner import Runner
from ..simulate.sample import MainSample, Sample
from ..study.inputs import Inputs

_MOST_ROWS = 50_000  # from which correlations are estimated
_MOST_PROBES, _LEAST_PROBES = 100, 10  # pairs of rows that differ in one parameter
_HARMLESS_SHARE = 0.01  # of rejected rows


def check_constraints(inputs: Inputs, runner: Runner, main: MainSample, findings: Findings) -> None:
    """Warn of the rows that the constraints rejected, and of effects that are borrowed."""
    rejected_share, rejected_by = main.rejected_share, main.rejected_by
    if not rejected_share:
        return
    sample = main.take(main.batch.any_ok)
    names, x = sample.names, sample.x[:_MOST_ROWS]
    if len(x) < least_rows(len(names)):
        return
    induced = dependence.induced_correlations(x, inputs.space.correlation_matrix())
    dependent = dependence.dependent_inputs(induced, len(x))
    if rejected_share > _HARMLESS_SHARE:
        rejected = round(len(sample.x) * rejected_share / (1 - rejected_share))
        strictest = max(rejected_by, key=lambda constraint: rejected_by[constraint])
        findings.tell(rows_rejected(rejected_share, rejected, strictest, [names[j] for j in dependent]))

    prcc = findings.table("prcc")
    if prcc is None:
        return
    rng = generator(inputs.sampling.seed, "constraints")
    for column in dependent:
        before, after = _probes(inputs, x, column, rng)
        if len(before) < _LEAST_PROBES:
            continue
        probed = runner(np.vstack([before, after]))
        partner = names[int(np.abs(induced[column]).argmax())]
        for output in sample.scalars():
            if not _never_moves(probed, output):
                continue
            if warning := _apparent_effect(sample, prcc, output, column, partner, len(before)):
                findings.tell(warning)


def _probes(
    inputs: Inputs, x: np.ndarray, column: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Some rows of the sample, and the same rows with other values in one column. All meet the constraints."""
    before = x[rng.integers(len(x), size=5 * _MOST_PROBES)]
    after = before.copy()
    after[:, column] = rng.choice(x[:, column], len(after))
    usable = np.flatnonzero(meets_all(inputs.met(after), len(after)))[:_MOST_PROBES]
    return before[usable], after[usable]


def _never_moves(probed: Batch, output: str) -> bool:
    """Whether the two halves of the batch give the same output, to within its numerical error."""
    values = probed.outputs[output]
    before, after = np.split(values, 2)
    error_before, error_after = np.split(probed.errors.get(output, 0 * values), 2)
    change = np.abs(before - after)
    return bool(np.isfinite(change).any() and not (change > error_before + error_after).any())


def _apparent_effect(
    sample: Sample, prcc: pd.DataFrame, output: str, column: int, partner: str, probes: int
) -> Diagnostic | None:
    """A warning, if the sample suggests that a parameter acts on an output which does not depend on it."""
    ok = sample.batch.ok_of(output)
    rows = np.flatnonzero(ok[:_MOST_ROWS])
    y = sample.batch.outputs[output][rows]
    coefficients = prcc.prcc[prcc.output == output].tolist()
    if not coefficients or not len(y) or not np.ptp(y):
        return None
    coefficient = coefficients[column]
    correlation = dependence.rank_correlation(sample.x[rows, column], y)
    in_prcc = dependence.prcc_exceeds_chance(coefficient, int(ok.sum()), len(sample.names))
    if not (in_prcc or dependence.correlation_exceeds_chance(correlation, len(y))):
        return None
    return borrowed_effect(
        output, sample.names[column], partner, probes=probes, prcc=coefficient, correlation=correlation
    )
