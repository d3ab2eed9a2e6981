"""Rows of a study's parameters that meet its constraints."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ..design.hypercube import Impossible, Sampler
from ..design.space import generator
from ..study.inputs import Inputs


def draw(inputs: Inputs, count: int, purpose: str, seed: int | None = None) -> np.ndarray:
    """Rows from the stream of random numbers that `purpose` names. If nothing is varied, the baseline alone."""
    if not inputs.space.names:
        return inputs.baseline_row
    rng = generator(inputs.sampling.seed if seed is None else seed, purpose)
    with blaming_constraints(inputs):
        return Sampler(inputs.space, inputs.met, rng).draw(count)


@contextmanager
def blaming_constraints(inputs: Inputs) -> Iterator[None]:
    """If hardly any row meets the constraints, the error is given their place in the study."""
    try:
        yield
    except Impossible as error:
        raise inputs.settings.error("constraints", f"cannot be met: {error.cause}", error.remedy) from None
