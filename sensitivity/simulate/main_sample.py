"""The main sample: drawn, evaluated, held to its constraints, and grown if its size is automatic."""

import numpy as np

from ..design.hypercube import MAX_SPACE_FILLING, Sampler, Tally
from ..design.space import generator
from ..diagnostics import sample_size as messages
from ..diagnostics.findings import Findings
from ..errors import InputError
from ..estimate.prcc import Collinear, RankedInputs, least_rows
from ..estimate.precision import size_factor, widest_interval
from ..evaluate.batch import Batch
from ..execute.runner import Runner
from ..study.inputs import Inputs
from ..study.sampling import Sampling
from ..study.scenarios import has_scenarios
from .draws import blaming_constraints
from .sample import MainSample, Sample, remove_numerical_error
from .simulator import Simulator

_FIRST_ROWS = 500
_MOST_GROWTH = 8  # of the sample, in one step


class GrowingSample:
    """Rows from the distributions of `inputs` that meet every constraint, with their outputs."""

    def __init__(
        self,
        simulator: Simulator,
        inputs: Inputs,
        runner: Runner,
        purpose: str,
        keeps_quantiles: bool = False,
    ) -> None:
        self._simulator, self._space, self._runner = simulator, inputs.space, runner
        self._keeps_quantiles = keeps_quantiles
        self._quantiles: list[np.ndarray] = []
        rng = generator(inputs.sampling.seed, purpose)
        self._sampler = Sampler(inputs.space, inputs.met, rng, inputs.sampling.space_filling)
        self._output_tally = Tally()  # of the constraints on outputs; the sampler counts the others
        self._rows: list[np.ndarray] = []
        self._batches: list[Batch] = []

    def extend(self, count: int, label: str) -> Sample:
        """Everything drawn so far, with `count` rows more. `label` names them in the progress bar."""
        while count > 0:
            drawn = self._sampler.draw(
                self._output_tally.next_size(count), as_quantiles=self._keeps_quantiles
            )
            rows = self._space.scale(drawn.copy()) if self._keeps_quantiles else drawn
            batch = self._runner(rows, label)
            met = self._simulator.output_constraints_met(rows, batch)
            kept = np.flatnonzero(self._output_tally.sift(met, len(rows)))[:count]
            if len(kept) < len(rows):
                rows, batch = rows[kept], batch.take(kept)
            if self._keeps_quantiles:
                self._quantiles.append(drawn[kept])
            self._rows.append(rows)
            self._batches.append(batch)
            count -= len(kept)
        if len(self._rows) > 1:
            self._rows, self._batches = [np.concatenate(self._rows)], [Batch.join(self._batches)]
        return Sample(self._space.names, self._rows[0], self._batches[0], self._simulator.times)

    @property
    def quantiles(self) -> np.ndarray | None:
        """The rows in the unit cube, if they are kept."""
        return np.concatenate(self._quantiles) if self._quantiles else None

    @property
    def rejected_share(self) -> float:
        return 1 - self._sampler.tally.kept_share * self._output_tally.kept_share

    @property
    def rejected_by(self) -> dict[str, int]:
        return dict(self._sampler.tally.broken + self._output_tally.broken)


def main_sample(simulator: Simulator, runner: Runner, findings: Findings) -> MainSample | None:
    """None if the study varies nothing."""
    inputs, plan = simulator.inputs, simulator.inputs.sampling
    if not inputs.space.names:
        return None
    growing = GrowingSample(simulator, inputs, runner, "samples", has_scenarios(simulator.spec))
    with blaming_constraints(inputs):
        if plan.samples:
            sample = growing.extend(plan.samples, "samples")
        else:
            sample = _grown_until_precise(growing, plan, len(inputs.space.names), findings)
    if plan.space_filling and len(sample.x) > MAX_SPACE_FILLING:
        findings.tell(messages.too_many_to_fill_space(len(sample.x)))
    return MainSample(
        sample.names,
        sample.x,
        sample.batch,
        sample.times,
        source=inputs.source,
        seed=plan.seed,
        rejected_share=growing.rejected_share,
        rejected_by=growing.rejected_by,
        merged=remove_numerical_error(sample.batch, plateaus=True),
        quantiles=growing.quantiles,
    )


def _grown_until_precise(growing: GrowingSample, plan: Sampling, varied: int, findings: Findings) -> Sample:
    sample = growing.extend(min(max(_FIRST_ROWS, 10 * varied), plan.max_samples), "samples")
    while (width := _widest_prcc_interval(sample)) > plan.width:
        count = len(sample.x)
        if count >= plan.max_samples:
            findings.tell(messages.cap_reached(count, width, plan.width))
            break
        growth = min(1.1 * size_factor(width, plan.width), _MOST_GROWTH)
        sample = growing.extend(min(int(count * growth), plan.max_samples) - count, "more samples")
    findings.tell(messages.grew(len(sample.x), plan.width))
    return sample


def _widest_prcc_interval(sample: Sample) -> float:
    """An output that has failed in every row has none, and must not make the sample grow."""
    return max((_widest_of_part(part, len(sample.x)) for part in sample.successes()), default=0.0)


def _widest_of_part(part: Sample, drawn: int) -> float:
    if len(part.x) < least_rows(len(part.names)):
        return 2.0  # from -1 to 1
    outputs = {name: y.copy() for name, y in part.batch.outputs.items()}
    remove_numerical_error(Batch(len(part.x), outputs, {}, part.batch.errors), plateaus=True)
    try:
        ranked = RankedInputs(part.x)
    except Collinear as error:
        if len(part.x) < drawn:  # the failures did that, and the ranking will say so
            return 0.0
        raise InputError(
            f"The constraints leave {part.names[error.columns[0]]} no freedom to vary.",
            "Fix it, or relax them.",
        ) from None
    # Of a series, the last time and every tenth before it.
    columns = [column for y in outputs.values() for column in y.reshape(len(y), -1).T[::-10]]
    estimates = [ranked.prcc(np.ascontiguousarray(column)) for column in columns]
    return max(widest_interval(estimate.ci_low, estimate.ci_high) for estimate in estimates)
