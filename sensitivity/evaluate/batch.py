"""Where every kind of model meets the rest of the package: parameter rows in, outputs and statuses out."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol, TypeVar

import numpy as np

from .cause_columns import CauseColumns
from .causes import OK, Cause, Failure, repeated
from .notes import NoteKey

Values = Mapping[str, np.ndarray]  # a column for each parameter
_Key = TypeVar("_Key")


def take(values: Mapping[_Key, np.ndarray], rows: np.ndarray | slice) -> dict[_Key, np.ndarray]:
    """Those rows of every column."""
    return {name: column[rows] for name, column in values.items()}


def count_rows(values: Values) -> int:
    """The length of the columns. A model without parameters has one row."""
    return len(next(iter(values.values()))) if values else 1


def with_values(values: Values, numbers: Mapping[str, float]) -> dict[str, np.ndarray]:
    """The same rows, in each of which some parameters have those values."""
    return {**values, **{name: np.full(count_rows(values), number) for name, number in numbers.items()}}


def _joined(parts: Sequence[Mapping[_Key, np.ndarray]]) -> dict[_Key, np.ndarray]:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


class Status:
    """For each row, the Cause of the first thing that went wrong in it, or OK."""

    def __init__(self, rows: int) -> None:
        self.causes = repeated(OK, rows)
        self.ok = np.ones(rows, dtype=bool)

    def __len__(self) -> int:
        return len(self.ok)

    def fail(self, where: np.ndarray | np.bool_, cause: Failure | Cause | np.ndarray) -> None:
        """Fail the rows `where` that have not failed yet: for one cause, or for each row's own."""
        fresh = self.ok & where
        if not fresh.any():
            return
        if isinstance(cause, Failure):
            cause = Cause(cause)
        self.causes[fresh] = cause if isinstance(cause, Cause) else cause[fresh]
        self.ok &= ~fresh

    def copy(self) -> "Status":
        """One that can fail further without this one."""
        status = Status(len(self))
        status.include(self)
        return status

    def include(self, other: "Status") -> None:
        """Fail wherever `other` has failed, and for its cause."""
        self.fail(~other.ok, other.causes)


class Batch:
    """Outputs have a row for each sample; a series has a column for each time.

    An output is NaN in the rows where it failed. `causes` holds a column of Cause for each output that failed
    in any row. `errors` are bounds on the outputs' numerical error, and `notes` is what was noticed in each row.
    `status` and `status_of` give sentences, for tables and messages only.
    """

    def __init__(
        self,
        rows: int,
        outputs: Mapping[str, np.ndarray],
        causes: Mapping[str, np.ndarray],
        errors: Mapping[str, np.ndarray] | None = None,
        notes: Mapping[NoteKey, np.ndarray] | None = None,
    ) -> None:
        self._rows, self.outputs = rows, dict(outputs)
        self.errors = dict(errors or {})
        self.notes = dict(notes or {})
        self._set_causes(causes)

    def _set_causes(self, causes: Mapping[str, np.ndarray]) -> None:
        self.causes = CauseColumns.of(self._rows, causes).only(self.outputs)
        self.ok = self.causes.first_codes(self.outputs) == 0  # the rows in which every output succeeded

    def __len__(self) -> int:
        return self._rows

    def ok_of(self, output: str) -> np.ndarray:
        """The rows in which that output succeeded."""
        return self.causes.first_codes([output]) == 0

    def causes_of(self, output: str) -> np.ndarray:
        """That output's Cause in each row."""
        return self.causes.decoded(self.causes.first_codes([output]))

    @property
    def first_causes(self) -> np.ndarray:
        """The Cause of each row: that of the first output that failed in it."""
        return self.causes.decoded(self.causes.first_codes(self.outputs))

    @property
    def status(self) -> np.ndarray:
        """The `status` column: the sentence of each row's first cause, or "ok"."""
        return self.causes.sentences(self.causes.first_codes(self.outputs))

    def status_of(self, output: str) -> np.ndarray:
        """The sentence of that output's cause in each row, or "ok"."""
        return self.causes.sentences(self.causes.first_codes([output]))

    @property
    def any_ok(self) -> np.ndarray:
        """The rows in which at least one output succeeded."""
        found = self.ok.copy()
        for name in self.outputs:
            found |= self.ok_of(name)
        return found

    def alike(self) -> list[list[str]]:
        """The outputs, in sets that succeeded in the same rows."""
        sets: dict[bytes, list[str]] = {}
        for name in self.outputs:
            key = np.packbits(self.ok_of(name)).tobytes() if name in self.causes else b""
            sets.setdefault(key, []).append(name)
        return list(sets.values())

    def pop(self, output: str) -> tuple[np.ndarray, np.ndarray]:
        """Remove an output, and give its values and its causes."""
        found = self.outputs.pop(output), self.causes_of(output)
        self.errors.pop(output, None)
        self._set_causes(self.causes)
        return found

    def fail(self, status: Status) -> None:
        """Fail every output in the rows where `status` has failed."""
        if status.ok.all():
            return
        for values in self.outputs.values():
            values[~status.ok] = np.nan
        self._set_causes(
            {name: np.where(self.ok_of(name), status.causes, self.causes_of(name)) for name in self.outputs}
        )

    def only(self, outputs: Iterable[str]) -> "Batch":
        """The same rows, with only those outputs."""
        kept = {name: self.outputs[name] for name in outputs}
        errors = {name: error for name, error in self.errors.items() if name in kept}
        return Batch(self._rows, kept, self.causes, errors, self.notes)

    def take(self, rows: np.ndarray | slice) -> "Batch":
        """The same outputs, in only those rows."""
        count = len(self.ok[rows])
        causes = CauseColumns(count, self.causes.table, take(self.causes.codes, rows))
        return Batch(count, take(self.outputs, rows), causes, take(self.errors, rows), take(self.notes, rows))

    @staticmethod
    def join(batches: Sequence["Batch"]) -> "Batch":
        """The rows of several batches of the same outputs, one after another."""
        return Batch(
            sum(map(len, batches)),
            _joined([batch.outputs for batch in batches]),
            CauseColumns.join([batch.causes for batch in batches]),
            _joined([batch.errors for batch in batches]),
            _joined([batch.notes for batch in batches]),
        )


class Evaluator(Protocol):
    """A model of any kind: called with a column for each parameter and their length, it gives a Batch."""

    batch_rows: int  # fixed for a model, so that results never depend on how the work is shared out
    threads: bool  # whether it releases the GIL

    @property
    def fingerprint(self) -> str | None:
        """Differs whenever the results could; None if that cannot be known."""

    def __call__(self, values: Values, rows: int) -> Batch: ...
