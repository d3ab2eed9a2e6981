"""The main sample again, in a scenario: each row at the same quantiles of the scenario's distributions."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..design.hypercube import meets_all
from ..design.space import generator
from ..execute.runner import Workers
from ..study.inputs import Inputs
from .equation_simulator import EquationSimulator
from .sample import MainSample, remove_numerical_error

_WITHOUT_A_SIZE = 10_000  # rows, where the size is automatic but the study itself varies nothing


@dataclass(frozen=True)
class ScenarioSample:
    sample: MainSample | None  # None if the constraints leave no row
    kept: np.ndarray  # for each row of the main sample, whether it meets the constraints in this scenario
    broken: Mapping[str, int]  # how many rows broke each constraint
    errors: Mapping[str, np.ndarray]  # bounds on the numerical error of each output


def scenario_sample(
    simulator: EquationSimulator, main: MainSample | None, pool: Workers, label: str
) -> ScenarioSample:
    """`main` is None if the study itself varies nothing."""
    inputs = simulator.inputs
    rows = _at_same_quantiles(inputs, main)
    met = inputs.met(rows)
    kept, broken = meets_all(met, len(rows)), {text: int((~own).sum()) for text, own in met.items()}
    if not kept.any():
        return ScenarioSample(None, kept, broken, {})
    rows = rows if kept.all() else rows[kept]
    batch = simulator.runner(pool)(rows, label)
    errors = dict(batch.errors)
    sample = MainSample(
        inputs.space.names,
        rows,
        batch,
        simulator.times,
        source=inputs.source,
        seed=inputs.sampling.seed,
        rejected_share=1 - kept.mean() * (1 - (main.rejected_share if main else 0)),
        merged=remove_numerical_error(batch, plateaus=True),
    )
    return ScenarioSample(sample, kept, broken, errors)


def _at_same_quantiles(inputs: Inputs, main: MainSample | None) -> np.ndarray:
    """A parameter that only scenarios vary gets a stratified column of its own, the same in each of them."""
    plan, names = inputs.sampling, inputs.space.names
    count = len(main.x) if main else plan.samples or min(plan.max_samples, _WITHOUT_A_SIZE)
    unit = np.empty((count, len(names)))
    for column, name in enumerate(names):
        if main and name in main.names:
            assert main.quantiles is not None
            unit[:, column] = main.quantiles[:, main.names.index(name)]
        else:
            rng = generator(plan.seed, f"quantiles of {name}")
            unit[:, column] = (rng.permutation(count) + rng.random(count)) / count
    return inputs.space.scale(unit)
