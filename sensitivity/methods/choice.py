"""From the names of methods to the methods."""

from collections.abc import Iterable
from functools import cache
from importlib import import_module

from ..errors import listed, suggest
from ..report import scenarios
from ..report.presentation import Presentation
from ..study.section import Section
from . import NAMES
from .method import Method


@cache
def every_method() -> tuple[Method, ...]:
    return tuple(import_module(f".{name}", __package__).METHOD for name in NAMES)


def presentations() -> list[Presentation]:
    """Those of the methods, and then those of scenarios."""
    return [*(method.shown for method in every_method()), scenarios.OUTCOMES, scenarios.PRCCS]


def named(names: Iterable[str]) -> list[Method]:
    """Those methods, and any that they extend, in the order in which they run."""
    wanted = set(names)
    wanted |= {method.extends for method in every_method() if method.name in wanted}
    return [method for method in every_method() if method.name in wanted]


def require_known(settings: Section) -> None:
    """Refuse a `methods` key that is empty, or that holds anything but the names of methods."""
    if "methods" not in settings:
        return
    for name in settings.texts("methods") or [""]:  # an empty list is refused as an empty name
        if name not in NAMES:
            remedy = suggest(name, NAMES, f"Choose from {listed(NAMES, 20)}.")
            raise settings.error("methods", f'has "{name[:40]}", which is not a method.', remedy)
