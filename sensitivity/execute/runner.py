"""Sharing batches out among threads, processes or a cluster, and putting the results back in order."""

import os
import platform
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

import joblib
import numpy as np
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from ..errors import RunError
from ..evaluate.batch import Batch, Evaluator, Values
from .checkpoints import Checkpoints
from .cluster import Cluster, connect


@dataclass(frozen=True)
class Workers:
    """Where batches run, and where finished ones are kept. By default: one at a time, and nowhere."""

    jobs: int = 1  # threads or processes of this machine, which are used unless there is a cluster
    cluster: Cluster | None = None
    checkpoints: Checkpoints | None = None

    def local(self) -> "Workers":
        """The same without the cluster, for work that is too small to send there."""
        return replace(self, cluster=None)


@contextmanager
def workers(jobs: int | None, scheduler: str | None, folder: Path | None) -> Iterator[Workers]:
    """`jobs` of this machine (None for every core), or the Dask cluster at the address `scheduler`.

    Finished batches are kept in `folder`, if one is given. BLAS gets one thread meanwhile, which also keeps its
    sums in one order.
    """
    with ExitStack() as stack:
        stack.enter_context(threadpool_limits(1, "blas"))
        checkpoints = Checkpoints(folder) if folder else None
        cluster = stack.enter_context(connect(scheduler)) if scheduler else None
        yield Workers(jobs or joblib.cpu_count(), cluster, checkpoints)


@dataclass(frozen=True)
class Runner:
    """Evaluates the rows of a design in batches. `values` turns rows into a column for every parameter."""

    evaluator: Evaluator
    values: Callable[[np.ndarray], Values]
    pool: Workers = Workers()

    def batches(self, rows: np.ndarray, label: str = "") -> Iterator[Batch]:
        """The batches of those rows, in order. `label` names them in the progress bar."""
        size, fingerprint = self.evaluator.batch_rows, self.evaluator.fingerprint
        parts = [rows[first : first + size] for first in range(0, len(rows), size)]
        store = self.pool.checkpoints if fingerprint else None
        keys = [""] * len(parts)
        saved: list[Batch | None] = [None] * len(parts)
        if store and fingerprint:
            keys = [store.key(fingerprint, self.values(part)) for part in parts]
            saved = [store.load(key) for key in keys]
        unfinished = [part for part, batch in zip(parts, saved, strict=True) if batch is None]
        try:
            with _progress_bar(len(rows), label) as bar:
                fresh = self._evaluated(unfinished, min(self.pool.jobs, len(parts)))
                for position, key in enumerate(keys):
                    batch = saved[position]
                    saved[position] = None  # so that its memory is freed once the caller is done with it
                    if batch is None:
                        batch = next(fresh)
                        if store:
                            store.save(key, batch)
                    bar.update(len(batch))
                    yield batch
                next(fresh, None)  # joblib cleans up only when its generator ends
        except BrokenExecutor as error:
            raise RunError(
                "A worker process died, perhaps for lack of memory.\nRun the same command again."
            ) from error

    def _evaluated(self, parts: list[np.ndarray], jobs: int) -> Iterator[Batch]:
        # The rows are bound into each task. As its arguments, Dask would hold them on one worker, which may die.
        tasks = (
            partial(_evaluate, self.evaluator, self.values(part), len(part), _process()) for part in parts
        )
        if self.pool.cluster:
            return self.pool.cluster.run(tasks)
        prefer = "threads" if self.evaluator.threads else None
        parallel = joblib.Parallel(n_jobs=jobs, prefer=prefer, return_as="generator", batch_size=1)
        return iter(parallel(joblib.delayed(task)() for task in tasks))

    def __call__(self, rows: np.ndarray, label: str = "") -> Batch:
        return Batch.join(list(self.batches(rows, label)))


def _evaluate(evaluator: Evaluator, values: Values, rows: int, sender: tuple[str, int]) -> Batch:
    if sender != _process():  # another process, where BLAS has not been limited yet
        _limit_worker()
    return evaluator(values, rows)


def _process() -> tuple[str, int]:
    return platform.node(), os.getpid()


@cache
def _limit_worker() -> None:
    threadpool_limits(1, "blas")


def _progress_bar(rows: int, label: str) -> tqdm:
    """In a log file it appears later, and is written seldom."""
    is_terminal = sys.stderr.isatty()
    return tqdm(
        total=rows,
        desc=label,
        unit=" rows",
        delay=2 if is_terminal else 10,
        file=sys.stderr,
        leave=False,
        mininterval=0.2 if is_terminal else 30,
    )
