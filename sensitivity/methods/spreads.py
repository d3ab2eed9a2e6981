"""Whether a ranking is an artefact of the ranges: PRCC again, at given spreads around the baseline."""

import copy
import dataclasses
from collections.abc import Mapping
from contextlib import suppress

from ..audit.negative_flows import flow_constraints
from ..design.distributions import Distribution
from ..design.hypercube import Impossible
from ..design.space import Space
from ..estimate.prcc import Collinear, PrccEstimate, RankedInputs, least_rows
from ..estimate.ranks import importance_order
from ..execute.runner import Runner
from ..model.expression import Node, names_in
from ..simulate.findings import Findings, Sample, Subject
from ..simulate.main_sample import Drawing, without_noise
from ..study.parameters import Parameter, spread_around
from ..study.spec import Spec
from .ranking import prcc_columns

_ROWS = 2000


def across_spreads(spec: Spec, runner: Runner, sample: Sample, findings: Findings) -> None:
    names, spreads = sample.names, spec.sampling.spreads
    outputs = [name for name in sample.scalars() if sample.batch.ok_of(name).any()]
    if not outputs or not spreads:
        return
    count = min(len(sample.x), max(_ROWS, 20 * len(names)))
    positive = flow_constraints(spec) if spec.is_symbolic else {}
    for spread in spreads:
        laws, sampled = zip(*(_within(spec.parameters[name], spread) for name in names), strict=True)
        space, label = (
            Space(dict(zip(names, laws, strict=True)), spec.space.correlations),
            f"±{100 * spread:g} %",
        )
        try:
            drawing = Drawing(_trial(spec, space, positive), runner, f"spread {spread}")
            x, batch = drawing.extend(count, label)
            cut = names_in(*(node for text, node in positive.items() if drawing.broken.get(text)))
            sampled = tuple(
                "cut to keep flows positive" if n in cut else how
                for n, how in zip(names, sampled, strict=True)
            )
            without_noise(batch, plateaus=True)
            estimates = _estimates(Sample(names, x, batch).only(outputs))
        except Impossible:
            estimates = {}
        if missing := [name for name in outputs if name not in estimates]:
            subject = Subject(missing, len(missing) == len(outputs))
            findings.notes.append(
                f"The ranking{subject.after('for')} at {label} is left out: too few rows there meet the constraints and succeed."
            )
        for name in outputs:
            if name in estimates:
                estimate, rows = estimates[name]
                more = {"spread": spread, "rank": importance_order(estimate.prcc), "sampled": sampled}
                findings.add("spreads", prcc_columns(name, names, estimate, rows) | more)
    if not spec.is_symbolic:
        findings.notes.append(
            f'The ranking at other spreads took {count * len(spreads):,} more rows; sampling={{"spreads": []}} saves them.'
        )


def _within(parameter: Parameter, spread: float) -> tuple[Distribution, str]:
    """Its distribution at this spread, and how that came about, as the column `sampled` tells it."""
    own, around = parameter.distribution, spread_around(parameter.value, spread)
    assert own
    if around and own.kind not in ("integer", "beta"):
        low, high = max(around.low, parameter.limits[0]), min(around.high, parameter.limits[1])
        kept = (high - low) / (around.high - around.low)
        if kept > 1e-9:
            return Distribution("uniform", low, high), "in full" if kept > 1 - 1e-9 else "cut to its range"
    return own, "own distribution"


def _trial(spec: Spec, space: Space, more: Mapping[str, Node]) -> Spec:
    """The study over other ranges. Its rows must meet its own constraints, and `more`."""
    trial = copy.copy(spec)
    trial.space, trial.constraints = space, {**spec.constraints, **more}
    trial.sampling = dataclasses.replace(spec.sampling, space_filling=False)
    return trial


def _estimates(sample: Sample) -> dict[str, tuple[PrccEstimate, int]]:
    """The PRCCs of each output that has enough rows, and the number of those."""
    found: dict[str, tuple[PrccEstimate, int]] = {}
    for part in sample.successes():
        if len(part.x) >= least_rows(len(part.names)):
            with suppress(Collinear):
                inputs = RankedInputs(part.x)
                found |= {name: (inputs.prcc(y), len(y)) for name, y in part.scalars().items()}
    return found
