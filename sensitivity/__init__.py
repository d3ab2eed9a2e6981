"""Sensitivity and uncertainty analysis of compartmental epidemic models, from their equations.

The names in `__all__` are the whole public interface; the subpackages are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import InputError, RunError

if TYPE_CHECKING:
    from . import plot
    from .api.analyze import analyze
    from .api.arrays import prcc
    from .api.results import Results, load_results
    from .api.study import Study, load

__version__ = "1.0.0"
__all__ = ["InputError", "Results", "RunError", "Study", "analyze", "load", "load_results", "plot", "prcc"]

# Imported on first use, so that `sensitivity --help` does not wait for NumPy.
_HOMES = {
    "Results": "api.results",
    "load_results": "api.results",
    "prcc": "api.arrays",
    "analyze": "api.analyze",
    "Study": "api.study",
    "load": "api.study",
}


def __getattr__(name: str) -> Any:
    if name == "plot":
        return import_module(".plot", __name__)
    if name in _HOMES:
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
