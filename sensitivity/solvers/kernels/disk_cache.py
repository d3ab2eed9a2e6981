"""numba's cache of compiled kernels, made safe against damaged files and full disks.

numba has no public way to do that. Should its private parts change, the kernels are compiled afresh in each
run, which is merely slower.
"""

import hashlib
import pickle
import sys
from contextlib import suppress
from functools import cache
from typing import Any


def keep_on_disk(kernel: Any, version: str) -> None:
    """Cache `kernel`, and load only code saved under the same `version`. Does nothing if that cannot be done."""
    with suppress(Exception):
        kernel._cache = _cache_class(version)(kernel.py_func)


def _require(owner: type, *names: str) -> None:
    """An override that numba no longer calls would turn a check off unnoticed."""
    missing = [name for name in names if not hasattr(owner, name)]
    if missing:
        raise AttributeError(f"numba's {owner.__name__} has no {missing}")


@cache
def _cache_class(version: str) -> type:
    from numba.core.caching import CompileResultCacheImpl, FunctionCache
    from numba.core.serialize import dumps

    _require(CompileResultCacheImpl, "reduce", "rebuild")
    _require(FunctionCache, "load_overload", "save_overload", "flush")

    def checksum(data: bytes) -> bytes:
        return hashlib.sha256(version.encode() + data).digest()

    class Checksummed(CompileResultCacheImpl):
        """Damaged or outdated machine code can still load, and then crash or give wrong numbers."""

        def reduce(self, compiled: Any) -> tuple[bytes, bytes]:
            data = dumps(super().reduce(compiled))
            return checksum(data), data

        def rebuild(self, context: Any, saved: tuple[bytes, bytes]) -> Any:
            digest, data = saved
            if checksum(data) != digest:
                return None
            return super().rebuild(context, pickle.loads(data))

    class TolerantCache(FunctionCache):
        """Takes a file that cannot be read as absent, and goes on when one cannot be written."""

        _impl_class = Checksummed

        def __init__(self, function: Any) -> None:
            super().__init__(function)
            if not isinstance(self._impl, Checksummed):
                raise TypeError("numba would not check the cached code")

        def load_overload(self, sig: Any, *others: Any, **options: Any) -> Any:
            with suppress(Exception):  # unpickling a damaged file can raise anything
                found = super().load_overload(sig, *others, **options)
                # An index that was written without its data can point to the code for other arguments.
                if found is not None and tuple(found.signature.args) == tuple(sig):
                    return found
            return None

        def save_overload(self, *arguments: Any, **options: Any) -> None:
            try:
                try:
                    super().save_overload(*arguments, **options)
                except OSError:
                    raise
                except Exception:  # saving first reads the index, which is damaged
                    self.flush()
                    super().save_overload(*arguments, **options)
            except Exception as error:
                _say_once(getattr(error, "strerror", None) or type(error).__name__)

    return TolerantCache


@cache
def _say_once(cause: str) -> None:
    print(
        f"The compiled solvers could not be kept ({cause}), so the next run will compile them again.\n"
        "To keep them elsewhere, set NUMBA_CACHE_DIR to a folder with room.",
        file=sys.stderr,
    )
