"""A Dask cluster, used through its public client."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ..errors import InputError, RunError
from ..evaluate.batch import Batch

if TYPE_CHECKING:
    from distributed import Client, Future

_WORKER_WAIT = 600  # seconds, for a queueing system to start the first worker
_BATCH_WAIT = 3600  # seconds, after which a cluster that has lost all its workers is given up
_TASKS_PER_THREAD = 4


class Cluster:
    """The workers of one Dask scheduler."""

    def __init__(self, client: "Client") -> None:
        self._client = client

    def run(self, tasks: Iterable[Callable[[], Batch]]) -> Iterator[Batch]:
        """The result of each task, in order. Only a few tasks for each of the workers' threads are sent ahead."""
        from distributed.comm import CommClosedError

        sent: deque[Future] = deque()
        try:
            for task in tasks:
                sent.append(self._client.submit(task, pure=False))
                while self._has_enough(len(sent)):
                    yield sent.popleft().result(timeout=_BATCH_WAIT)
            while sent:
                yield sent.popleft().result(timeout=_BATCH_WAIT)
        except TimeoutError:
            raise
        except OSError as error:  # a lost connection must not pass for a fault of the disk
            raise CommClosedError(str(error)) from error

    def _has_enough(self, tasks: int) -> bool:
        """The scheduler is asked each time, since workers come and go."""
        threads = sum(self._client.nthreads().values())
        return tasks >= _TASKS_PER_THREAD * max(threads, 2)


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    """The cluster whose scheduler is at `address`, once it has a worker."""
    try:
        from distributed import Client, KilledWorker
        from distributed.comm import CommClosedError
    except ImportError:
        raise InputError(
            "--scheduler needs Dask.", 'Install it from the checkout: pip install ".[cluster]"'
        ) from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise RunError(
            f"No Dask scheduler answers at {address}: {error}\nCheck that it is running there."
        ) from None
    try:
        with client:
            client.wait_for_workers(1, timeout=_WORKER_WAIT)
            yield Cluster(client)
    except (KilledWorker, CommClosedError, CancelledError, TimeoutError) as error:
        raise RunError(
            f"The cluster stopped working: {error}\nRun the same command again to resume."
        ) from error
