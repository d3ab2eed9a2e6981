"""A model given as a Python function."""

from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..errors import suggest
from ..evaluate.batch import Batch
from ..evaluate.function import FunctionEvaluator
from ..model.expression import names_in, tabulate
from ..study.function_spec import FunctionSpec
from .simulator import Simulator


class FunctionSimulator(Simulator):
    spec: FunctionSpec
    default_jobs = 1  # a function may share state, or files, between its calls

    def __init__(self, spec: FunctionSpec) -> None:
        self.spec = spec

    @cached_property
    def evaluator(self) -> FunctionEvaluator:
        function, inputs = self.spec.function, self.inputs
        if inputs.fractions:
            function = partial(_with_references, function, inputs.fractions)
        integers = [name for name, parameter in inputs.parameters.items() if parameter.is_integer]
        return FunctionEvaluator(function, self.pilot, self.spec.vectorized, integers)

    @property
    def times(self) -> np.ndarray | None:
        return self.evaluator.times

    def is_r0(self, output: str) -> bool:
        return output == "R0"

    def drop_constraints(self, batch: Batch) -> None:
        """A function's batches hold only its outputs."""

    def _constraint(self, text: str, rows: np.ndarray, batch: Batch) -> tuple[np.ndarray, np.ndarray]:
        node = self.spec.output_constraints[text]
        known = self.inputs.values(rows) | {name: y for name, y in batch.outputs.items() if y.ndim == 1}
        if unknown := sorted(names_in(node) - known.keys()):
            raise self.inputs.settings.error(
                "constraints",
                f'uses "{unknown[0]}", which is neither a parameter nor a single-valued output.',
                suggest(unknown[0], known),
            )
        used = batch.only(name for name in batch.outputs if name in names_in(node))
        return tabulate([node], known, len(rows))[:, 0], used.first_causes


def _with_references(
    function: Callable[..., object], fractions: Mapping[str, list[str]], /, **values: Any
) -> object:
    """Call the function, with each reference fraction given what the others leave of 1."""
    references = {name: 1 - sum(values[other] for other in others) for name, others in fractions.items()}
    return function(**values, **references)
