"""One writer at a time for a work folder, also on the cluster disks that have no file locks."""

import os
import platform
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

from ..errors import RunError

Release = Callable[[], None]


def acquire(work: Path, shown: Path) -> Release:
    """Makes `work` if need be. `shown` is the results folder, as the user named it."""
    while True:
        work.mkdir(parents=True, exist_ok=True)
        with suppress(FileNotFoundError):  # a run that has just ended took the folder away
            release = _lock(work / "lock", shown) if _has_locks(work) else _claim(work / "owner", shown)
            if release:
                return release


def _busy(shown: Path, otherwise: str = "") -> RunError:
    return RunError(f"Another run is writing to {shown}.\nWait for it, or choose another --out.{otherwise}")


def _has_locks(work: Path) -> bool:
    """Tried on a file of our own, so that a refusal cannot mean that someone else holds the lock."""
    if sys.platform == "win32":
        return True
    import fcntl

    with tempfile.TemporaryFile(dir=work) as probe:
        try:
            fcntl.flock(probe.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            return False
    return True


def _lock(path: Path, shown: Path) -> Release | None:
    lock = FileLock(path)

    def release() -> None:
        with suppress(OSError):
            path.unlink()
        lock.release()

    with path.open("a") as witness:
        try:
            lock.acquire(timeout=0)
        except Timeout:
            raise _busy(shown) from None
        # The lock file is removed after use, so a lock on one that has just gone must not count.
        if path.exists() and os.path.samestat(path.stat(), os.fstat(witness.fileno())):
            return release
    lock.release()
    return None


def _claim(path: Path, shown: Path) -> Release | None:
    """A file that names its process. It outlives a killed run, which must not stop that run from resuming."""

    def release() -> None:
        with suppress(OSError):
            path.unlink()

    with suppress(FileExistsError), path.open("x", encoding="utf-8") as file:
        file.write(f"{os.getpid()} {platform.node()}")
        return release
    process, _, machine = path.read_text(encoding="utf-8", errors="replace").partition(" ")
    if machine == platform.node() and process.isdecimal() and _is_running(int(process)):
        raise _busy(shown, f" If there is none, delete {path}.")
    if machine and machine != platform.node():
        print(
            f"A run on another machine began writing to {shown}, and this disk has no locks to tell whether it "
            "has ended.\nIf it is still going, stop both, and give each its own --out.",
            file=sys.stderr,
        )
    path.unlink()
    return None


def _is_running(process: int) -> bool:
    try:
        os.kill(process, 0)  # signal 0 only asks
    except (ProcessLookupError, OverflowError):
        return False
    except PermissionError:  # it is another user's
        pass
    return True
