"""Finished batches on disk, so that a broken run can go on where it stopped."""

import hashlib
import os
import time
import zipfile
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np

from ..evaluate.batch import Batch, Values
from ..evaluate.cause_columns import CauseColumns
from ..evaluate.causes import Cause, Failure
from ..evaluate.notes import Notes, OutputNote, RowNote

_PATIENCE = 1.0  # seconds of work that are not worth saving


@cache
def _code_version() -> bytes:
    """Changes with any code that could change a result."""
    import numba

    package = Path(__file__).parents[1]
    sources = sorted(
        path for stage in ("model", "solvers", "evaluate") for path in (package / stage).rglob("*.py")
    )
    return b"".join(
        [np.__version__.encode(), numba.__version__.encode(), *(path.read_bytes() for path in sources)]
    )


class Checkpoints:
    """A batch is filed under a hash of the model and of its own rows, so a stale one is never found."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._began = folder, time.monotonic()
        self._digest = hashlib.sha256(_code_version())
        self._unsaved: dict[str, Batch] = {}
        self.reused = 0

    def key(self, fingerprint: str, values: Values) -> str:
        key = self._digest.copy()
        key.update(fingerprint.encode())
        for name, column in values.items():
            key.update(name.encode() + b"\0" + column.tobytes())
        return key.hexdigest()[:32]

    def load(self, key: str) -> Batch | None:
        """The batch of that key; None if it is absent or damaged, so that it is computed again."""
        try:
            with (self._folder / f"{key}.npz").open("rb") as file, np.load(file) as saved:
                batch = _from_arrays(saved)
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None
        self.reused += len(batch)
        return batch

    def save(self, key: str, batch: Batch) -> None:
        """Keep a batch. Nothing is written until the run has lasted long enough to be worth resuming."""
        self._unsaved[key] = batch
        if time.monotonic() - self._began < _PATIENCE:
            return
        self._folder.mkdir(parents=True, exist_ok=True)
        while self._unsaved:
            key, batch = self._unsaved.popitem()
            np.savez(self._folder / "unfinished.npz", allow_pickle=False, **_as_arrays(batch))
            os.replace(self._folder / "unfinished.npz", self._folder / f"{key}.npz")


def _as_arrays(batch: Batch) -> dict[str, np.ndarray]:
    """Arrays of numbers and text, which load without pickle."""
    note_names = [
        [key.note.name, key.output] if isinstance(key, OutputNote) else [key.name, ""] for key in batch.notes
    ]
    arrays = {
        "rows": np.array(len(batch)),
        "cause table": np.array([[c.kind.name, c.subject, c.detail] for c in batch.causes.table], dtype=str),
    }
    for part, names, columns in (
        ("outputs", list(batch.outputs), batch.outputs.values()),
        ("causes", list(batch.causes), batch.causes.codes.values()),
        ("errors", list(batch.errors), batch.errors.values()),
        ("notes", note_names, batch.notes.values()),
    ):
        arrays[part] = np.array(names, dtype=str)
        arrays |= {f"{part}{i}": column for i, column in enumerate(columns)}
    return arrays


def _from_arrays(saved: Mapping[str, np.ndarray]) -> Batch:
    def columns(part: str) -> dict[str, np.ndarray]:
        return {name: saved[f"{part}{i}"] for i, name in enumerate(saved[part].tolist())}

    rows = int(saved["rows"])
    table = [Cause(Failure[kind], subject, detail) for kind, subject, detail in saved["cause table"].tolist()]
    causes = CauseColumns(rows, table, columns("causes"))
    notes: Notes = {}
    for i, (name, output) in enumerate(saved["notes"].tolist()):
        notes[OutputNote(RowNote[name], output) if output else RowNote[name]] = saved[f"notes{i}"]
    return Batch(rows, columns("outputs"), causes, columns("errors"), notes)
