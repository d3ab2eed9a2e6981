"""The command line. Whatever goes wrong ends in one message and an exit status."""

import atexit
import errno
import gc
import io
import os
import sys
from collections.abc import Sequence

from ..errors import InputError, RunError, one_line
from .arguments import parser

_BAD_PATH = (
    errno.ENOENT,
    errno.EACCES,
    errno.EISDIR,
    errno.ENOTDIR,
    errno.EEXIST,
    errno.EROFS,
    errno.ENAMETOOLONG,
)
_AGAIN = "Earlier results are as they were; the same command goes on from the finished batches."


def main(arguments: Sequence[str] | None = None) -> int:
    """0: done. 1: a claim or a cross-check failed, or the run could not finish. 2: bad input."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    options = parser().parse_args(arguments)
    gc.set_threshold(100_000)  # the default spends a tenth of a short run sweeping the libraries' objects
    atexit.register(gc.freeze)  # spares the sweep at exit, which takes as long
    try:
        from . import commands

        status: int = getattr(commands, options.command)(options)
        sys.stdout.flush()
        return status
    except InputError as error:
        return _fail(str(error), 2)
    except RunError as error:
        return _fail(str(error), 1)
    except KeyboardInterrupt:
        return _fail(f"Interrupted. {_AGAIN}", 1)
    except MemoryError:
        return _fail("Memory ran out.\nUse fewer samples, outputs or --jobs.", 1)
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else error.strerror or str(error)
        if error.errno in _BAD_PATH:
            return _fail(f"{cause}.\nCheck the path and its permissions.", 2)
        return _fail(f"{cause}.\n{_AGAIN}", 1)


def _fail(message: str, status: int) -> int:
    print("\n".join(map(one_line, message.split("\n"))), file=sys.stderr)
    return status
