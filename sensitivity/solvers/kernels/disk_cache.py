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


def keep_on_disk(kernel: Any) -> None:
    """Does nothing if no cache folder can be written."""
    with suppress(Exception):
        kernel._cache = _cache_class()(kernel.py_func)


@cache
def _cache_class() -> type:
    from numba.core.caching import CompileResultCacheImpl, FunctionCache
    from numba.core.serialize import dumps

    class Checksummed(CompileResultCacheImpl):
        """Damaged machine code can still load, and then crash or give wrong numbers."""

        def reduce(self, compiled: Any) -> tuple[bytes, bytes]:
            data = dumps(super().reduce(compiled))
            return hashlib.sha256(data).digest(), data

        def rebuild(self, context: Any, saved: tuple[bytes, bytes]) -> Any:
            digest, data = saved
            if hashlib.sha256(data).digest() != digest:
                return None
            return super().rebuild(context, pickle.loads(data))

    class Forgiving(FunctionCache):
        _impl_class = Checksummed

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

    return Forgiving


@cache
def _say_once(cause: str) -> None:
    print(
        f"The compiled solvers could not be kept ({cause}), so the next run will compile them again.\n"
        "To keep them elsewhere, set NUMBA_CACHE_DIR to a folder with room.",
        file=sys.stderr,
    )
