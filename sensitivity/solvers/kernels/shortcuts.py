"""Options that make numba compile the kernels' inner functions sooner, through its private parts.

Each part is looked for first, and left out if it is gone or has changed. Compiling is then merely slower.
"""

from contextlib import suppress
from functools import cache
from typing import Any


@cache
def inner_options() -> dict[str, Any]:
    """For `numba.njit`, on a function that only ever runs as part of a kernel."""
    options: dict[str, Any] = {}
    with suppress(Exception):
        options |= _no_wrappers()
    with suppress(Exception):
        options["pipeline_class"] = _deferring_compiler()
    return options


def _no_wrappers() -> dict[str, bool]:
    """Neither Python nor C calls an inner function, so it needs no entry points for them."""
    from numba.core.cpu import CPUTargetOptions

    wanted = ("no_cpython_wrapper", "no_cfunc_wrapper")
    return {name: True for name in wanted if hasattr(CPUTargetOptions, name)}


def _deferring_compiler() -> type:
    from numba.core.compiler import Compiler

    class DeferringCompiler(Compiler):
        """numba optimises each function with all that it calls, so deep calls are optimised many times over.

        This leaves an inner function to be optimised once, with the kernel that it is linked into.
        """

        def __init__(self, *arguments: object, **options: object) -> None:
            super().__init__(*arguments, **options)
            with suppress(Exception):
                library = self.state.targetctx.codegen().create_library("inner")
                library._optimize_final_module = lambda *_, **__: None
                self.state.library = library

    return DeferringCompiler
