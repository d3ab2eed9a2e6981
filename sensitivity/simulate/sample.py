"""Rows of the varied parameters, with their outputs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..design.sources import SampleSource
from ..diagnostics.subject import Subject
from ..estimate.ties import is_constant, merge_plateaus
from ..evaluate.batch import Batch


@dataclass(frozen=True)
class Sample:
    """`x` has a column for each of `names`. An output is NaN in the rows where it failed."""

    names: list[str]
    x: np.ndarray
    batch: Batch
    times: np.ndarray | None = None  # of the series

    def scalars(self) -> dict[str, np.ndarray]:
        """The outputs that have one value in each row."""
        return {name: y for name, y in self.batch.outputs.items() if y.ndim == 1}

    def series(self) -> dict[str, np.ndarray]:
        """The outputs that have a column for each time."""
        return {name: y for name, y in self.batch.outputs.items() if y.ndim == 2}

    def times_of(self, y: np.ndarray) -> np.ndarray:
        """The times of a series. If they are not known, its columns are numbered."""
        if self.times is not None and len(self.times) == y.shape[1]:
            return self.times
        return np.arange(y.shape[1])

    def take(self, rows: np.ndarray) -> "Sample":
        """The rows that a mask picks."""
        return self if rows.all() else Sample(self.names, self.x[rows], self.batch.take(rows), self.times)

    def only(self, outputs: Sequence[str]) -> "Sample":
        """The same rows, with only those outputs."""
        if list(outputs) == list(self.batch.outputs):
            return self
        return Sample(self.names, self.x, self.batch.only(outputs), self.times)

    def successes(self) -> Iterator["Sample"]:
        """For each set of outputs that succeeded in the same rows: those outputs, in those rows alone."""
        for outputs in self.batch.alike():
            ok = self.batch.ok_of(outputs[0])
            if ok.any():
                yield self.only(outputs).take(ok)

    def subject(self, part: "Sample") -> Subject:
        """How a warning names the outputs of a part of this sample."""
        return Subject.among(list(part.batch.outputs), self.batch.outputs)


@dataclass(frozen=True, kw_only=True)
class MainSample(Sample):
    """The sample that the uncertainty and the rankings describe, whether we drew it or were given it."""

    source: SampleSource
    seed: int
    rejected_share: float = 0.0  # of the rows drawn, by the constraints
    rejected_by: Mapping[str, int] = field(default_factory=dict)  # how many rows broke each constraint
    merged: Mapping[str, int] = field(default_factory=dict)  # as `remove_numerical_error` returns it
    quantiles: np.ndarray | None = None  # the rows in the unit cube, kept only for scenarios

    def of_single_values(self) -> "MainSample":
        """The same sample without its series."""
        return replace(self, batch=self.batch.only(self.scalars()))

    @property
    def has_independent_inputs(self) -> bool:
        return self.source.dependence is None and not self.rejected_share

    @property
    def is_stratified(self) -> bool:
        """Whether the rows are whole Latin hypercubes."""
        return self.source.is_stratified and not self.rejected_share


def remove_numerical_error(batch: Batch, *, plateaus: bool = False) -> dict[str, int]:
    """Give one value to each output that varies only by numerical error, so that the error is not ranked.

    With `plateaus`, do so too for piles of rows within an output. Returns how many rows of each those moved.
    """
    moved: dict[str, int] = {}
    for name, y in batch.outputs.items():
        ok, columns = batch.ok_of(name), y.reshape(len(y), -1)
        if not ok.any():
            continue
        errors = np.broadcast_to(batch.errors.get(name, np.zeros(len(y))).reshape(len(y), -1), columns.shape)
        for column, bounds in zip(columns.T, errors.T, strict=True):
            values, error = column[ok], bounds[ok]
            if is_constant(values, error):
                column[ok] = np.sort(values)[len(values) // 2]
            elif plateaus and error.any():
                column[ok], count = merge_plateaus(values, error)
                moved[name] = max(moved.get(name, 0), count)
    batch.errors.clear()
    return moved
