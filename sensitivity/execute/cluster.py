"""A Dask cluster as joblib's backend."""

from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager
from typing import Any

from ..errors import InputError, RunError

_WORKER_WAIT = 600  # seconds, for a queueing system to start the first worker
_BATCH_WAIT = 3600  # seconds, after which a cluster that has lost all its workers is given up


@contextmanager
def cluster(address: str) -> Iterator[dict[str, Any]]:
    """The options of joblib.Parallel that send its work to the scheduler at `address`."""
    try:
        from distributed import Client, KilledWorker
        from distributed.comm import CommClosedError
        from joblib._dask import DaskDistributedBackend
    except ImportError:
        raise InputError(
            "--scheduler needs Dask.", 'Install it from the checkout: pip install ".[cluster]"'
        ) from None

    class Backend(DaskDistributedBackend):
        def effective_n_jobs(self, n_jobs: int) -> int:
            try:
                return max(2, super().effective_n_jobs(n_jobs))  # given 1, joblib would do the work here
            except OSError as error:  # this asks the scheduler, and must not pass for a fault of the disk
                raise CommClosedError(str(error)) from error

        def submit(self, func: Any, callback: Callable[[Any], None]) -> Future[Any]:
            # joblib is not told of a task that the scheduler gives up, and would wait for ever.
            # It has called this method by this name since 1.5.
            future = super().submit(func, callback)
            future.add_done_callback(lambda done: callback(done.exception()) if done.exception() else None)
            return future

    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise RunError(
            f"No Dask scheduler answers at {address}: {error}\nCheck that it is running there."
        ) from None
    try:
        with client:
            client.wait_for_workers(1, timeout=_WORKER_WAIT)
            yield {
                "backend": Backend(client=client),
                "n_jobs": -1,
                "pre_dispatch": "4*n_jobs",
                "timeout": _BATCH_WAIT,
            }
    except (KilledWorker, CommClosedError, CancelledError, TimeoutError) as error:
        raise RunError(
            f"The cluster stopped working: {error}\nRun the same command again to resume."
        ) from error
