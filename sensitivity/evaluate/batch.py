"""Where every kind of model meets the rest of the package: parameter rows in, outputs and statuses out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

OK = "ok"
Values = Mapping[str, np.ndarray]  # a column for each parameter


def take(values: Values, rows: np.ndarray | slice) -> dict[str, np.ndarray]:
    return {name: column[rows] for name, column in values.items()}


class Status:
    """`ok`, or the first thing that went wrong, for each row."""

    def __init__(self, rows: int) -> None:
        self.causes = np.full(rows, OK, dtype=object)
        self.ok = np.ones(rows, dtype=bool)

    def __len__(self) -> int:
        return len(self.ok)

    def fail(self, where: np.ndarray | np.bool_, cause: str | np.ndarray) -> None:
        fresh = self.ok & where
        self.causes[fresh] = cause if isinstance(cause, str) else cause[fresh]
        self.ok &= ~fresh


@dataclass(frozen=True)
class Batch:
    """Outputs have a row for each sample; a series has a column for each time. A failed row is all NaN."""

    status: np.ndarray
    outputs: dict[str, np.ndarray]
    errors: dict[str, np.ndarray] = field(default_factory=dict)  # bounds on the numerical error of outputs
    notes: dict[str, np.ndarray] = field(
        default_factory=dict
    )  # what was noticed in a row, such as bistability

    @property
    def ok(self) -> np.ndarray:
        return self.status == OK

    def __len__(self) -> int:
        return len(self.status)

    def take(self, rows: np.ndarray | slice) -> "Batch":
        return Batch(
            self.status[rows], *(take(part, rows) for part in (self.outputs, self.errors, self.notes))
        )

    @staticmethod
    def join(batches: Sequence["Batch"]) -> "Batch":
        def joined(part: str) -> dict[str, np.ndarray]:
            return {
                name: np.concatenate([getattr(b, part)[name] for b in batches])
                for name in getattr(batches[0], part)
            }

        return Batch(
            np.concatenate([b.status for b in batches]), joined("outputs"), joined("errors"), joined("notes")
        )


class Evaluator(Protocol):
    batch_rows: int  # fixed for a model, so that results never depend on how the work is shared out
    threads: bool  # whether it releases the GIL

    @property
    def fingerprint(self) -> str | None:
        """Differs whenever the results could; None if that cannot be known."""

    def __call__(self, values: Values, rows: int) -> Batch: ...
