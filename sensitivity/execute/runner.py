"""Sharing batches out among threads, processes or a cluster, and putting the results back in order."""

import os
import platform
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any

import joblib
import numpy as np
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from ..errors import RunError
from ..evaluate.batch import Batch, Evaluator, Values
from .checkpoints import Checkpoints
from .cluster import cluster


@dataclass
class Runner:
    """`values` turns rows of a design into a column for every parameter."""

    evaluator: Evaluator
    values: Callable[[np.ndarray], Values]
    jobs: int = 1
    backend: dict[str, Any] = field(default_factory=dict)
    checkpoints: Checkpoints | None = None

    def batches(self, rows: np.ndarray, label: str = "") -> Iterator[Batch]:
        """In order. Only a few are held at a time."""
        evaluator, store = self.evaluator, self.checkpoints if self.evaluator.fingerprint else None
        parts = [
            rows[first : first + evaluator.batch_rows] for first in range(0, len(rows), evaluator.batch_rows)
        ]
        fingerprint = evaluator.fingerprint or ""
        keys = [store.key(fingerprint, self.values(part)) if store else "" for part in parts]
        saved = [store.load(key) if store else None for key in keys]
        tasks = (
            # As arguments, Dask would hold the rows on one worker only, and lose them if it died.
            joblib.delayed(partial(_evaluate, evaluator, self.values(part), len(part), _process()))()
            for part, batch in zip(parts, saved, strict=True)
            if batch is None
        )
        options = self.backend or {
            "n_jobs": min(self.jobs, len(parts)),
            "prefer": "threads" if evaluator.threads else None,
        }
        bar = tqdm(
            total=len(rows),
            desc=label,
            unit=" rows",
            delay=2 if sys.stderr.isatty() else 10,
            file=sys.stderr,
            leave=False,
            mininterval=0.2 if sys.stderr.isatty() else 30,
        )
        try:
            with bar:
                fresh = iter(joblib.Parallel(return_as="generator", batch_size=1, **options)(tasks))
                for position, key in enumerate(keys):
                    batch, saved[position] = saved[position], None
                    if batch is None:
                        batch = next(fresh)
                        if store:
                            store.save(key, batch)
                    bar.update(len(batch))
                    yield batch
                next(fresh, None)
        except BrokenExecutor as error:
            raise RunError(
                "A worker process died, perhaps for lack of memory.\nRun the same command again."
            ) from error

    def __call__(self, rows: np.ndarray, label: str = "") -> Batch:
        return Batch.join(list(self.batches(rows, label)))


def _evaluate(evaluator: Evaluator, values: Values, rows: int, home: tuple[str, int]) -> Batch:
    if home != _process():
        _limit_worker()
    return evaluator(values, rows)


def _process() -> tuple[str, int]:
    return platform.node(), os.getpid()


@cache
def _limit_worker() -> None:
    threadpool_limits(1, "blas")


@contextmanager
def workers(jobs: int | None, scheduler: str | None, folder: Path | None) -> Iterator[dict[str, Any]]:
    """A Runner's options. BLAS gets one thread meanwhile, which also keeps its sums in one order."""
    with ExitStack() as stack:
        stack.enter_context(threadpool_limits(1, "blas"))
        options: dict[str, Any] = {
            "jobs": jobs or joblib.cpu_count(),
            "checkpoints": folder and Checkpoints(folder),
        }
        if scheduler:
            options["backend"] = stack.enter_context(cluster(scheduler))
        yield options
