"""A study's model, ready to be run."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from ..evaluate.batch import Batch, Evaluator, Status
from ..evaluate.causes import Cause, Failure, failed
from ..execute.runner import Runner, Workers
from ..study.inputs import Inputs
from ..study.spec import Spec
from .draws import draw

PILOT_ROWS = 15


class Simulator(ABC):
    """Its kinds are EquationSimulator and FunctionSimulator. Nothing is compiled or called until it is needed."""

    spec: Spec
    default_jobs: int | None  # None is every core

    @property
    def inputs(self) -> Inputs:
        return self.spec.inputs

    @cached_property
    def pilot(self) -> dict[str, np.ndarray]:
        """The baseline and a few typical rows, from which an evaluator learns the model's structure and scale."""
        rows = np.vstack([self.inputs.baseline_row, draw(self.inputs, PILOT_ROWS, "pilot", seed=0)])
        return self.inputs.values(rows)

    @property
    @abstractmethod
    def evaluator(self) -> Evaluator:
        """Of the study's outputs. Its batches may hold more columns, which `drop_constraints` removes."""

    @property
    @abstractmethod
    def times(self) -> np.ndarray | None:
        """The times of the series, if they are known."""

    @abstractmethod
    def is_r0(self, output: str) -> bool:
        """Whether an output is a reproduction number, for which 1 is the threshold."""

    @abstractmethod
    def drop_constraints(self, batch: Batch) -> None:
        """Leave only the outputs, in a batch whose rows are not held to the constraints."""

    @abstractmethod
    def _constraint(self, text: str, rows: np.ndarray, batch: Batch) -> tuple[np.ndarray, np.ndarray]:
        """The value of a constraint on the outputs in each row, which is 1 where it is met, and its causes."""

    def _why_unjudged(self, cause: Cause) -> str:
        return cause.sentence

    def runner(self, pool: Workers) -> Runner:
        return Runner(self.evaluator, self.inputs.values, pool)

    def output_constraints_met(self, rows: np.ndarray, batch: Batch) -> dict[str, np.ndarray]:
        """For each constraint on the outputs, which rows meet it. Only the outputs are left in the batch.

        A row in which a constraint cannot be judged is kept, and fails: it may not belong to the sample at all.
        """
        met, unjudged = {}, Status(len(rows))
        for text in self.spec.output_constraints:
            column, causes = self._constraint(text, rows, batch)
            has_failed = failed(causes)
            for cause in set(causes[has_failed]):
                unjudged.fail(
                    causes == cause, Cause(Failure.UNJUDGED_CONSTRAINT, text, self._why_unjudged(cause))
                )
            met[text] = (column == 1) | has_failed
        batch.fail(unjudged)
        return met
