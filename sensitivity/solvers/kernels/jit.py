"""Compilation and caching of the kernels, and what numba lacks: pointers, calls by address, a quick power."""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from llvmlite import ir
from numba.core import types
from numba.core.compiler import Compiler
from numba.extending import intrinsic

from .disk_cache import keep_on_disk

# Kernels work on raw pointers: for three equations, reference counts on arrays cost more than the arithmetic.
Pointer = Any

# numba checks only the file that a cached function is in, not the files of what it calls.
_SOURCES = hashlib.sha256(b"".join(p.read_bytes() for p in sorted(Path(__file__).parent.glob("*.py"))))


@cache
def _announce() -> None:
    print(
        "Compiling the solvers. This takes about half a minute, and is kept for later runs.", file=sys.stderr
    )


class _ForLinking(Compiler):
    """numba optimises each function with all that it calls, so deep calls are optimised many times over.

    An inner function only ever runs as part of a kernel, so that can wait until it is linked into one. If
    numba renames this hook, compiling is merely slower.
    """

    def __init__(self, typing: Any, target: Any, _: Any, *others: Any) -> None:
        _announce()
        library = target.codegen().create_library("inner")
        library._optimize_final_module = lambda: None
        super().__init__(typing, target, library, *others)


def inner(function: Callable[..., Any], **options: Any) -> Any:
    """A function for kernels to call."""
    options |= {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "pipeline_class": _ForLinking}
    return numba.njit(error_model="numpy", **options)(function)


def inlined(function: Callable[..., Any]) -> Any:
    return inner(function, forceinline=True)


def kernel(function: Callable[..., Any]) -> Any:
    """A function for Python to call. It releases the GIL, and is cached on disk wherever that is possible."""
    function.__qualname__ += f"_{_SOURCES.hexdigest()[:8]}"
    compiled = numba.njit(error_model="numpy", nogil=True)(function)
    keep_on_disk(compiled)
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
    """Run one of a model's functions."""

    def generate(target: Any, builder: Any, signature: Any, args: Any) -> Any:
        shape = ir.FunctionType(ir.VoidType(), [arg.type for arg in args[1:]])
        builder.call(builder.inttoptr(args[0], shape.as_pointer()), args[1:])
        return target.get_dummy_value()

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
