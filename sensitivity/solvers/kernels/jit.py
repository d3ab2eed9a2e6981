"""Compilation and caching of the kernels, and what numba lacks: pointers, calls by address, a quick power."""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import event
from numba.extending import intrinsic

from .disk_cache import keep_on_disk
from .shortcuts import inner_options

# Kernels work on raw pointers: for three equations, reference counts on arrays cost more than the arithmetic.
Pointer = Any

# numba checks only the file that a cached function is in, not the files of what it calls.
_SOURCES = hashlib.sha256(
    b"".join(p.read_bytes() for p in sorted(Path(__file__).parent.glob("*.py")))
).hexdigest()
_INNER_FUNCTIONS: set[object] = set()


@cache
def _announce() -> None:
    print(
        "Compiling the solvers. This takes about half a minute, and is kept for later runs.", file=sys.stderr
    )


class _Announcer(event.Listener):
    """Explains the wait when numba starts on an inner function, which only the large kernels have."""

    def on_start(self, compilation: event.Event) -> None:
        if compilation.data.get("dispatcher") in _INNER_FUNCTIONS:
            _announce()

    def on_end(self, compilation: event.Event) -> None:
        """There is nothing to add."""


event.register("numba:compile", _Announcer())


def inner(function: Callable[..., Any], forceinline: bool = False) -> Any:
    """A function for kernels to call. Python cannot call it.

    In the run that compiles it, a call that is not inlined goes to code that is not fully optimised. So the
    small parts of a busy loop, and the loop itself, are `inlined`.
    """
    compiled = numba.njit(error_model="numpy", forceinline=forceinline, **inner_options())(function)
    _INNER_FUNCTIONS.add(compiled)
    return compiled


def inlined(function: Callable[..., Any]) -> Any:
    """An inner function whose code is copied into its callers, so that calling it costs nothing."""
    return inner(function, forceinline=True)


def kernel(function: Callable[..., Any]) -> Any:
    """A function for Python to call. It releases the GIL, and is cached on disk wherever that is possible."""
    function.__qualname__ += f"_{_SOURCES[:8]}"  # so that each version has cache files of its own
    compiled = numba.njit(error_model="numpy", nogil=True)(function)
    keep_on_disk(compiled, _SOURCES)
    return compiled


def _at(context: Any, source: Any, offset: Any) -> Any:
    """A pointer `offset` items into a contiguous array, or past another pointer."""
    if isinstance(source, types.Array) and source.layout != "C":
        return None

    def generate(target: Any, builder: Any, signature: Any, args: Any) -> Any:
        is_array = isinstance(source, types.Array)
        start = target.make_array(source)(target, builder, args[0]).data if is_array else args[0]
        return builder.gep(start, [args[1]], inbounds=True)

    return types.CPointer(source.dtype)(source, types.int64), generate


def _call(context: Any, address: Any, t: Any, x: Any, constants: Any, out: Any) -> Any:
    """Run the machine code at `address`, which is one of a `Program`'s functions."""

    def generate(target: Any, builder: Any, signature: Any, args: Any) -> Any:
        shape = ir.FunctionType(ir.VoidType(), [arg.type for arg in args[1:]])
        builder.call(builder.inttoptr(args[0], shape.as_pointer()), args[1:])

    return types.void(types.int64, types.float64, x, constants, out), generate


def _rough_power(context: Any, base: Any, exponent: Any) -> Any:
    """Within 7 %, for a positive base: the bits of a number, read as an integer, are nearly its logarithm."""

    def generate(target: Any, builder: Any, signature: Any, args: Any) -> Any:
        whole, real = ir.IntType(64), ir.DoubleType()
        one = whole(1023 << 52)
        logarithm = builder.sitofp(builder.sub(builder.bitcast(args[0], whole), one), real)
        return builder.bitcast(
            builder.add(builder.fptosi(builder.fmul(logarithm, args[1]), whole), one), real
        )

    return types.float64(types.float64, types.float64), generate


rough_power: Any = intrinsic(_rough_power)
at: Any = intrinsic(_at)
call: Any = intrinsic(_call)


@inlined
def copy(source: Pointer, target: Pointer, count: int) -> None:
    for i in range(count):
        target[i] = source[i]
