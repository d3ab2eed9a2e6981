"""Drawing the figures in several processes, which start while the model is still running."""

import gc
import pickle
import signal
from collections import deque
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from contextlib import suppress
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from typing import Any, Self

from ...results.tables import Tables
from .picture import Picture

_MOST = 6  # processes; each costs a second and 150 MB to start


class FigurePool:
    """This process, and `jobs` - 1 others."""

    def __init__(self, jobs: int | None) -> None:
        import joblib
        from joblib.externals.loky import ProcessPoolExecutor

        self._others = min(jobs or joblib.cpu_count(), _MOST) - 1
        self._pool = (
            ProcessPoolExecutor(self._others, timeout=60, initializer=_prepare) if self._others else None
        )

    def __enter__(self) -> Self:
        if self._pool:
            self._pool.submit(int)  # starts them
        return self

    def __exit__(self, *error: object) -> None:
        if self._pool:
            self._pool.shutdown(kill_workers=True)

    def draw(self, results: Tables, folder: Path) -> list[Picture]:
        from .canvas import Canvas
        from .catalogue import catalogue
        from .look import restyled
        from .samples import first_samples
        from .saving import save

        folder.mkdir()
        outputs = results.record.output_names
        results = Tables({**results.tables, "samples": first_samples(results, outputs)}, results.record)
        waiting = deque(enumerate(catalogue(Canvas(results, restyled(results.record))), 1))
        packed, done = pickle.dumps(results), {}

        def work(draw: Callable[[Any, int], Picture | None]) -> None:
            while True:
                try:
                    number, entry = waiting.pop()  # the slowest are last
                except IndexError:
                    return
                try:
                    done[number] = draw(entry, number)
                except BrokenExecutor:
                    waiting.append((number, entry))
                    return

        def here(entry: Any, number: int) -> Picture | None:
            return save(results, entry, number, folder)

        def there(entry: Any, number: int) -> Picture | None:
            assert self._pool
            picture: Picture | None = self._pool.submit(_save, packed, entry, number, folder).result()
            return picture

        with ThreadPoolExecutor(max(self._others, 1)) as feeders:
            helpers = [feeders.submit(work, there) for _ in range(self._others)]
            try:
                work(here)
                for helper in helpers:
                    helper.result()
                work(here)  # whatever a process that died has left
            finally:
                waiting.clear()
        return [picture for _, picture in sorted(done.items()) if picture]


def _prepare() -> None:
    with suppress(ValueError):
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the first process's to handle
    gc.set_threshold(100_000)
    import_module(".saving", __package__)


_unpacked = lru_cache(maxsize=1)(pickle.loads)


def _save(packed: bytes, entry: Any, number: int, folder: Path) -> Picture | None:
    from .saving import save

    return save(_unpacked(packed), entry, number, folder)
