"""How much memory this process may use."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

_LIMIT_FILES = {"cgroup": "memory.limit_in_bytes", "cgroup2": "memory.max"}


def available_bytes(root: Path = Path("/")) -> float:
    """The least of the machine's memory, the limits of its job or container, and the process's own limit."""
    limits = [float("inf")]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for path in _limit_files(root):
        with suppress(OSError, ValueError):  # no limit is "max", or no file
            limits.append(int(path.read_text()))
    with suppress(ImportError):
        import resource

        limits += [limit for limit in resource.getrlimit(resource.RLIMIT_AS)[:1] if limit > 0]
    return min(limits)


def _limit_files(root: Path) -> Iterator[Path]:
    """Those of the process's cgroup and its ancestors: SLURM limits the job, and runs it in a group below."""
    groups = _own_groups(root)
    for kind, top, folder in _mounts(root):
        group = groups.get(kind, top)
        # A container may see only the part of the tree from its own group down.
        inside = group.relative_to(top) if group.is_relative_to(top) else PurePosixPath()
        for place in (inside, *inside.parents):
            yield root / folder.lstrip("/") / place / _LIMIT_FILES[kind]


def _own_groups(root: Path) -> dict[str, PurePosixPath]:
    groups = {}
    for line in _lines(root / "proc/self/cgroup"):
        if entry := re.fullmatch(r"\d+:([^:]*):(.*)", line):
            if not entry[1]:
                groups["cgroup2"] = PurePosixPath(entry[2])
            elif "memory" in entry[1].split(","):
                groups["cgroup"] = PurePosixPath(entry[2])
    return groups


def _mounts(root: Path) -> list[tuple[str, PurePosixPath, str]]:
    """For each mounted tree that can limit memory: its kind, the group at its top, and its folder."""
    mounts = []
    for line in _lines(root / "proc/self/mountinfo"):
        if entry := re.fullmatch(r"\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) \S+ (\S+)", line):
            top, folder, kind, options = map(_unescaped, entry.groups())
            if kind == "cgroup2" or "memory" in options.split(","):
                mounts.append((kind, PurePosixPath(top), folder))
    whole = PurePosixPath("/")
    return mounts or [("cgroup2", whole, "/sys/fs/cgroup"), ("cgroup", whole, "/sys/fs/cgroup/memory")]


def _unescaped(field: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), field)


def _lines(path: Path) -> list[str]:
    try:
        return os.fsdecode(path.read_bytes()).splitlines()
    except OSError:
        return []
