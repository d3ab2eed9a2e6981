"""Timing, in this process and of whole commands."""

import os
import subprocess
import sys
import time
import tomllib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from sensitivity.simulate.equation_simulator import EquationSimulator
from sensitivity.study.equation_spec import EquationSpec
from sensitivity.study.section import Document
from sensitivity.study.spec import Origin

STUDIES = Path(__file__).parents[1] / "studies"


def simulator_of(study: Document) -> EquationSimulator:
    return EquationSimulator(EquationSpec.read(study, Origin()))


def document(name: str, **changes: Any) -> dict[str, Any]:
    """A shipped study without its claims and figures."""
    tables = tomllib.loads((STUDIES / f"{name}.toml").read_text(encoding="utf-8"))
    return {key: table for key, table in tables.items() if key not in ("claims", "figures")} | changes


def best(*works: Callable[[], Any], rounds: int = 7) -> list[tuple[float, Any]]:
    """Each one's least time in seconds, and its result. They take turns, since a machine's speed drifts."""
    results, times = [work() for work in works], [float("inf")] * len(works)  # the first run may compile
    for _ in range(rounds):
        for i, work in enumerate(works):
            start = time.perf_counter()
            work()
            times[i] = min(times[i], time.perf_counter() - start)
    return list(zip(times, results, strict=True))


@contextmanager
def one_core() -> Iterator[None]:
    """Threads that libraries start meanwhile inherit the limit. Only Linux can pin them."""
    cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
    if cores:
        os.sched_setaffinity(0, {min(cores)})
    try:
        with threadpool_limits(1):
            yield
    finally:
        if cores:
            os.sched_setaffinity(0, cores)


def command(*arguments: object, environment: Mapping[str, str] | None = None) -> tuple[float, float]:
    """The seconds that `sensitivity` takes, and the most MiB that any one of its processes holds."""
    # Through a small parent, since a child's peak starts from that of the process that forked it.
    parent = "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], stdout=s.DEVNULL, check=True); print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", parent, sys.executable, "-m", "sensitivity", *map(str, arguments)],
        capture_output=True,
        text=True,
        env={**os.environ, **(environment or {})},
        check=False,
    )
    if done.returncode:
        sys.exit(done.stderr)
    return time.perf_counter() - start, int(done.stdout) / (2**20 if sys.platform == "darwin" else 2**10)


def row(*cells: object, head: bool = False) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
    if head:
        print("|" + "---|" * len(cells), flush=True)
