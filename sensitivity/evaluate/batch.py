"""Where every kind of model meets the rest of the package: parameter rows in, outputs and statuses out."""

from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from typing import Protocol

import numpy as np

OK = "ok"
Values = Mapping[str, np.ndarray]  # a column for each parameter


def take(values: Values, rows: np.ndarray | slice) -> dict[str, np.ndarray]:
    return {name: column[rows] for name, column in values.items()}


def _all_ok(rows: int) -> np.ndarray:
    causes = np.empty(rows, dtype=object)
    causes.fill(OK)  # np.full would make a new string for every row
    return causes


class Status:
    """`ok`, or the first thing that went wrong, for each row."""

    def __init__(self, rows: int) -> None:
        self.causes = _all_ok(rows)
        self.ok = np.ones(rows, dtype=bool)

    def __len__(self) -> int:
        return len(self.ok)

    def fail(self, where: np.ndarray | np.bool_, cause: str | np.ndarray) -> None:
        fresh = self.ok & where
        self.causes[fresh] = cause if isinstance(cause, str) else cause[fresh]
        self.ok &= ~fresh

    def include(self, other: "Status") -> None:
        """Fail wherever `other` has failed, and for its cause."""
        self.fail(~other.ok, other.causes)


class Batch:
    """Outputs have a row for each sample; a series has a column for each time.

    A status belongs to an output, which is NaN in the rows where it failed. `causes` gives that of each output,
    and may leave out one that never failed. The status of a row is the first cause among its outputs.
    """

    def __init__(
        self,
        rows: int,
        outputs: Mapping[str, np.ndarray],
        causes: Mapping[str, np.ndarray],
        errors: Mapping[str, np.ndarray] | None = None,
        notes: Mapping[str, np.ndarray] | None = None,
    ) -> None:
        self._rows, self.outputs = rows, dict(outputs)
        self.errors = dict(errors or {})  # bounds on the numerical error of outputs
        self.notes = dict(notes or {})  # what was noticed in a row, such as bistability
        self._set_causes(causes)

    def _set_causes(self, causes: Mapping[str, np.ndarray]) -> None:
        row, self.causes = Status(self._rows), dict[str, np.ndarray]()
        for name in self.outputs:
            if name in causes and (failed := causes[name] != OK).any():
                row.fail(failed, causes[name])
                self.causes[name] = causes[name]
        self.status, self.ok = row.causes, row.ok
        for name, own in self.causes.items():
            if np.array_equal(own, self.status):  # outputs often fail together, and then one copy is enough
                self.causes[name] = self.status

    def __len__(self) -> int:
        return self._rows

    def status_of(self, output: str) -> np.ndarray:
        return self.causes[output] if output in self.causes else _all_ok(self._rows)

    def ok_of(self, output: str) -> np.ndarray:
        if output not in self.causes:
            return np.ones(self._rows, dtype=bool)
        return self.ok if self.causes[output] is self.status else self.causes[output] == OK

    @property
    def any_ok(self) -> np.ndarray:
        """The rows in which at least one output succeeded."""
        return reduce(np.logical_or, map(self.ok_of, self.outputs), self.ok)

    def alike(self) -> list[list[str]]:
        """The outputs, in sets that succeeded in the same rows."""
        sets: dict[bytes, list[str]] = {}
        for name in self.outputs:
            key = np.packbits(self.ok_of(name)).tobytes() if name in self.causes else b""
            sets.setdefault(key, []).append(name)
        return list(sets.values())

    def pop(self, output: str) -> tuple[np.ndarray, np.ndarray]:
        """Remove an output, and give its values and its status."""
        found = self.outputs.pop(output), self.status_of(output)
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
            {name: np.where(self.ok_of(name), status.causes, self.status_of(name)) for name in self.outputs}
        )

    def only(self, outputs: Iterable[str]) -> "Batch":
        kept = {name: self.outputs[name] for name in outputs}
        errors = {name: error for name, error in self.errors.items() if name in kept}
        return Batch(self._rows, kept, self.causes, errors, self.notes)

    def take(self, rows: np.ndarray | slice) -> "Batch":
        parts = (self.outputs, self.causes, self.errors, self.notes)
        return Batch(len(self.ok[rows]), *(take(part, rows) for part in parts))

    @staticmethod
    def join(batches: Sequence["Batch"]) -> "Batch":
        def joined(part: str) -> dict[str, np.ndarray]:
            return {
                name: np.concatenate([getattr(b, part)[name] for b in batches])
                for name in getattr(batches[0], part)
            }

        failing = {name for batch in batches for name in batch.causes}
        causes = {name: np.concatenate([b.status_of(name) for b in batches]) for name in failing}
        return Batch(sum(map(len, batches)), joined("outputs"), causes, joined("errors"), joined("notes"))


class Evaluator(Protocol):
    batch_rows: int  # fixed for a model, so that results never depend on how the work is shared out
    threads: bool  # whether it releases the GIL

    @property
    def fingerprint(self) -> str | None:
        """Differs whenever the results could; None if that cannot be known."""

    def __call__(self, values: Values, rows: int) -> Batch: ...
