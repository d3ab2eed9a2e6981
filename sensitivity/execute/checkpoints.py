"""Finished batches on disk, so that a broken run can go on where it stopped."""

import hashlib
import os
import time
import zipfile
from functools import cache
from pathlib import Path

import numpy as np

from ..evaluate.batch import Batch, Values

_PARTS = ("outputs", "causes", "errors", "notes")
_PATIENCE = 1.0  # seconds of work that are not worth saving


@cache
def _engine() -> bytes:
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
        self._digest = hashlib.sha256(_engine())
        self._unsaved: dict[str, Batch] = {}
        self.reused = 0

    def key(self, fingerprint: str, values: Values) -> str:
        key = self._digest.copy()
        key.update(fingerprint.encode())
        for name, column in values.items():
            key.update(name.encode() + b"\0" + column.tobytes())
        return key.hexdigest()[:32]

    def load(self, key: str) -> Batch | None:
        try:
            with (self._folder / f"{key}.npz").open("rb") as file, np.load(file) as saved:
                outputs, codes, errors, notes = (
                    {name: saved[f"{part}{i}"] for i, name in enumerate(saved[part].tolist())}
                    for part in _PARTS
                )
                wording = saved["wording"].astype(object)
                causes = {name: wording[column] for name, column in codes.items()}
                batch = Batch(int(saved["rows"]), outputs, causes, errors, notes)
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None  # absent or damaged: it is simply computed again
        self.reused += len(batch)
        return batch

    def save(self, key: str, batch: Batch) -> None:
        self._unsaved[key] = batch
        if time.monotonic() - self._began < _PATIENCE:
            return
        self._folder.mkdir(parents=True, exist_ok=True)
        while self._unsaved:
            key, batch = self._unsaved.popitem()
            codes: dict[str, int] = {}
            parts = {part: getattr(batch, part) for part in _PARTS}
            parts["causes"] = {
                name: np.array([codes.setdefault(cause, len(codes)) for cause in column], np.int32)
                for name, column in batch.causes.items()
            }
            arrays = {"rows": np.array(len(batch)), "wording": np.array(list(codes), dtype=str)}
            for part, columns in parts.items():
                arrays[part] = np.array(list(columns), dtype=str)
                arrays |= {f"{part}{i}": column for i, column in enumerate(columns.values())}
            np.savez(self._folder / "unfinished.npz", allow_pickle=False, **arrays)
            os.replace(self._folder / "unfinished.npz", self._folder / f"{key}.npz")
