"""Typesetting each mathematical label once, which saves about a sixth of the time that figures take.

Matplotlib keeps its own cache for each parser, and makes new parsers for every figure and format. It has no
setting for that, so `MathTextParser.parse` is replaced while we draw. The replacement relies on how a parser
holds its state, which is private. So it is made only in the versions known to work; others are just slower.
"""

import inspect
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.mathtext import MathTextParser

_KNOWN_VERSIONS = ("3.10.", "3.11.")  # to add one, see that tests/report/test_drawing.py passes with it
_KNOWN_ARGUMENTS = ["self", "s", "dpi", "prop", "antialiased"]
_MOST_LABELS = 5000
_typeset: dict[tuple[object, ...], object] = {}


@contextmanager
def labels_cached() -> Iterator[None]:
    """Use it only within our own style, since the cache does not notice a change of Matplotlib's settings."""
    if not _is_known_matplotlib():
        yield
        return
    original = MathTextParser.parse

    def parse(self: MathTextParser, s: str, dpi: float = 72, prop: Any = None, **options: Any) -> object:
        font = None if prop is None else prop.copy()  # Matplotlib may change its own later
        key = (repr(vars(self)), s, dpi, font, *options.items())
        if key not in _typeset:
            if len(_typeset) > _MOST_LABELS:
                _typeset.clear()
            _typeset[key] = original(self, s, dpi, prop, **options)
        return _typeset[key]

    MathTextParser.parse = parse  # type: ignore[method-assign, assignment]
    try:
        yield
    finally:
        MathTextParser.parse = original  # type: ignore[method-assign]


def _is_known_matplotlib() -> bool:
    if not matplotlib.__version__.startswith(_KNOWN_VERSIONS) or not hasattr(MathTextParser, "parse"):
        return False
    return list(inspect.signature(MathTextParser.parse).parameters) == _KNOWN_ARGUMENTS
