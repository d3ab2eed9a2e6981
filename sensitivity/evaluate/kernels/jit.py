"""Compilation and caching of the kernels, and the two things numba lacks: pointers, and calls by address."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic

# Kernels work on raw pointers: for three equations, reference counts on arrays cost more than the arithmetic.
Pointer = Any

# numba checks only the file that a cached function is in, not the files of what it calls.
_SOURCES = hashlib.sha256(b"".join(p.read_bytes() for p in sorted(Path(__file__).parent.glob("*.py"))))


def inner(function: Callable[..., Any], **options: Any) -> Any:
    """A function for kernels to call."""
    return numba.njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True, **options)(
        function
    )


def inlined(function: Callable[..., Any]) -> Any:
    return inner(function, forceinline=True)


def kernel(function: Callable[..., Any]) -> Any:
    """A function for Python to call. It releases the GIL, and is cached on disk wherever that is possible."""
    function.__qualname__ += f"_{_SOURCES.hexdigest()[:8]}"
    try:
        return numba.njit(error_model="numpy", nogil=True, cache=True)(function)
    except RuntimeError:  # neither the package nor the user's cache folder can be written
        return numba.njit(error_model="numpy", nogil=True)(function)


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
    """Run one of a model's functions."""

    def generate(target: Any, builder: Any, signature: Any, args: Any) -> Any:
        shape = ir.FunctionType(ir.VoidType(), [arg.type for arg in args[1:]])
        builder.call(builder.inttoptr(args[0], shape.as_pointer()), args[1:])
        return target.get_dummy_value()

    return types.void(types.int64, types.float64, x, constants, out), generate


at: Any = intrinsic(_at)
call: Any = intrinsic(_call)


@inlined
def copy(source: Pointer, target: Pointer, count: int) -> None:
    for i in range(count):
        target[i] = source[i]
