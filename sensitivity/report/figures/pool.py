"""Drawing the figures in several processes, which start while the model is still running.

joblib.Parallel leaves the calling process idle, and starts its workers only when it is given work. So the pool
is built on loky, the executor inside joblib. That is not joblib's public interface: if it is missing or fails
in any way, this process draws the figures itself.
"""

import gc
import pickle
import signal
from collections import deque
from collections.abc import Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import suppress
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from typing import Any, Self, TypeVar

from ...results.tables import Tables
from ..presentation import FigurePlan, Presentation
from .picture import Picture

_MOST_PROCESSES = 6  # each costs a second and 150 MB to start
_IDLE_SECONDS = 60  # after which a worker ends, and is started again when there is work
_Task = TypeVar("_Task")


class FigurePool:
    """A context in which figures are drawn by this process and `jobs` - 1 workers. None means every core."""

    def __init__(self, jobs: int | None) -> None:
        import joblib

        self._workers = min(jobs or joblib.cpu_count(), _MOST_PROCESSES) - 1
        self._executor: Executor | None = None

    def __enter__(self) -> Self:
        if self._workers:
            self._executor = _start_workers(self._workers)
        return self

    def __exit__(self, *error: object) -> None:
        if self._executor is not None:
            _stop_workers(self._executor)

    def draw(
        self, results: Tables, shown: Sequence[Presentation], folder: Path
    ) -> tuple[list[Picture], list[str]]:
        """Make `folder`, and save in it every figure of these results.

        Returns the pictures in the report's order, and a sentence for each figure that had to be left out.
        """
        from .canvas import Canvas
        from .catalogue import catalogue
        from .look import restyled
        from .samples import first_samples
        from .saving import save

        folder.mkdir()
        outputs = results.record.output_names
        results = Tables({**results.tables, "samples": first_samples(results, outputs)}, results.record)
        waiting = deque(enumerate(catalogue(Canvas(results, restyled(results.record)), shown), 1))
        pickled = pickle.dumps(results)
        pictures: dict[int, Picture | str | None] = {}

        def draw_here() -> None:
            while (task := _take(waiting)) is not None:
                number, figure = task
                pictures[number] = save(results, figure, folder)

        def feed_worker(executor: Executor) -> None:
            while (task := _take(waiting)) is not None:
                number, figure = task
                try:
                    drawing = executor.submit(_save_in_worker, pickled, figure, folder)
                    pictures[number] = drawing.result()
                except Exception:  # if the figure itself is at fault, drawing it here will raise that again
                    waiting.append(task)
                    return

        with ThreadPoolExecutor(max(self._workers, 1)) as threads:
            feeders = []
            if self._executor is not None:
                feeders = [threads.submit(feed_worker, self._executor) for _ in range(self._workers)]
            try:
                draw_here()
                for feeder in feeders:
                    feeder.result()
                draw_here()  # whatever a failed worker has left
            finally:
                waiting.clear()  # so that the feeders stop after an error, or Ctrl-C
        outcomes = [pictures[number] for number in sorted(pictures)]
        drawn = [outcome for outcome in outcomes if isinstance(outcome, Picture)]
        return drawn, [outcome for outcome in outcomes if isinstance(outcome, str)]


def _take(waiting: deque[_Task]) -> _Task | None:
    """The last, since the slowest figures are there. Another thread may empty the queue at any moment."""
    try:
        return waiting.pop()
    except IndexError:
        return None


def _start_workers(count: int) -> Executor | None:
    try:
        from joblib.externals.loky import ProcessPoolExecutor

        executor: Executor = ProcessPoolExecutor(count, timeout=_IDLE_SECONDS, initializer=_prepare_worker)
        executor.submit(int)  # any task starts the processes
    except Exception:
        return None
    return executor


def _stop_workers(executor: Any) -> None:
    try:
        executor.shutdown(kill_workers=True)
    except TypeError:  # only loky's has that argument; the standard one waits for the workers to finish
        executor.shutdown()


def _prepare_worker() -> None:
    with suppress(ValueError):
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the first process's to handle
    gc.set_threshold(100_000)  # Matplotlib makes very many small objects
    import_module(".saving", __package__)


@lru_cache(maxsize=1)
def _unpickled(pickled: bytes) -> Tables:
    """A worker is sent the same results with each figure, and reads them once."""
    results: Tables = pickle.loads(pickled)
    return results


def _save_in_worker(pickled: bytes, figure: FigurePlan, folder: Path) -> Picture | str | None:
    from .saving import save

    return save(_unpickled(pickled), figure, folder)
