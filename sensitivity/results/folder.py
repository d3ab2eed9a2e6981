"""Writing a results folder: one writer at a time, never old and new together, and no one else's file touched.

Everything is first written to a work folder beside it. A journal then commits the change: all the old files
go, and the new ones are moved in, run.json last. Whoever next opens the folder finishes a journal that a
crash left undone.
"""

import json
import os
import re
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError, listed
from .lock import acquire

RECORD = "run.json"


def is_safe(name: object) -> bool:
    """Whether a name from a record, which anyone may have edited, stays inside the folder."""
    return isinstance(name, str) and bool(re.fullmatch(r"((figures|tables)/)?\w[\w.-]*", name))


class Folder:
    """A results folder, and the work folder in which its next contents are prepared."""

    def __init__(self, path: Path) -> None:
        self.shown, self.path = path, path.resolve()
        parent = self.path.parent
        beside = not self.path.exists() or (os.access(parent, os.W_OK) and not self.path.is_mount())
        self.work = parent / f".{self.path.name}.work" if beside else self.path / ".work"
        self.batches, self._staging, self._journal = (
            self.work / name for name in ("batches", "new", "journal.json")
        )

    @contextmanager
    def locked(self) -> Iterator["Folder"]:
        if any(place.exists() and not place.is_dir() for place in (self.path, *self.path.parents)):
            raise InputError("is a file, or lies inside one.", "Give a folder for the results.", self.shown)
        missing = [place for place in self.work.parents if not place.exists()]
        release = acquire(self.work, self.shown)
        try:
            self._carry_out_journal()
            yield self
        finally:
            if not self._journal.exists():
                shutil.rmtree(self._staging, ignore_errors=True)
            release()
            with suppress(OSError):  # each stays unless it is empty
                for place in (self.work, *missing):
                    place.rmdir()

    def ours(self) -> list[str]:
        """The files that an earlier run wrote here, as its record lists them."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            names = json.loads((self.path / RECORD).read_text(encoding="utf-8-sig"))["files"]
            inside = [name for name in names if is_safe(name) and not (self.path / name).parent.is_symlink()]
            return [RECORD, *inside]
        return []

    def require_free(self, names: Iterable[str]) -> None:
        ours = set(self.ours())
        taken = [name for name in names if name not in ours and os.path.lexists(self.path / name)]
        taken += [
            n for n in ("figures", "tables") if (self.path / n).is_symlink() or (self.path / n).is_file()
        ]
        if taken:
            raise InputError(
                f"holds {listed(taken, 4)}, which no run of ours wrote and which would be overwritten.",
                "Move that away, or choose another folder.",
                self.shown,
            )

    def publish(
        self, write: Callable[[Path], None], keep: Callable[[str], bool] = lambda name: False
    ) -> None:
        """Replace our files, except those to `keep`, by what `write` puts in an empty folder."""
        shutil.rmtree(self._staging, ignore_errors=True)
        self._staging.mkdir()
        write(self._staging)
        new = sorted(p.relative_to(self._staging).as_posix() for p in self._staging.rglob("*") if p.is_file())
        self.require_free(new)
        kept = [name for name in self.ours() if name not in new and keep(name)]
        record = json.loads((self._staging / RECORD).read_text(encoding="utf-8"))
        record["files"] = sorted({*new, *kept} - {RECORD})
        (self._staging / RECORD).write_text(
            json.dumps(record, indent=1, ensure_ascii=False) + "\n", encoding="utf-8"
        )
        for name in new:  # before the journal is written, while a full disk can do no harm
            (self.path / name).parent.mkdir(parents=True, exist_ok=True)
        self._write_journal([name for name in self.ours() if name not in kept])
        self._carry_out_journal()

    def _write_journal(self, to_remove: list[str]) -> None:
        draft = self._journal.with_suffix(".draft")
        draft.write_text(json.dumps(to_remove), encoding="utf-8")
        draft.replace(self._journal)

    def _carry_out_journal(self) -> None:
        if not self._journal.exists():
            return
        for name in filter(is_safe, json.loads(self._journal.read_text(encoding="utf-8"))):
            (self.path / name).unlink(missing_ok=True)
        self._write_journal([])  # from here on, what is in the folder is new
        staged = [path for path in self._staging.rglob("*") if path.is_file()]
        for source in sorted(staged, key=lambda path: path.name == RECORD):  # the record goes last
            target = self.path / source.relative_to(self._staging)
            target.parent.mkdir(parents=True, exist_ok=True)
            source.replace(target)
        self._journal.unlink()
        for name in ("figures", "tables"):
            with suppress(OSError):
                (self.path / name).rmdir()

    def forget_batches(self) -> None:
        shutil.rmtree(self.batches, ignore_errors=True)


def finish_publishing(path: Path) -> None:
    """Complete any change that a crash left half made. Taking the lock does that."""
    folder = Folder(path)
    if folder._journal.exists():
        with folder.locked():
            pass
