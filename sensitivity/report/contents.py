"""Where in the report each figure and each table stands."""

from collections.abc import Iterable, Sequence
from typing import TypeVar

from .displays import Listed
from .figures.picture import Picture
from .presentation import DIAGRAM, Place

_DIAGNOSTIC = (Place.SHAPE, Place.ROBUSTNESS, Place.ON_REQUEST)
_Item = TypeVar("_Item", Picture, Listed)


def diagram(pictures: Iterable[Picture]) -> Picture | None:
    return next((picture for picture in pictures if picture.kind == DIAGRAM), None)


def results(items: Sequence[_Item]) -> list[_Item]:
    """Those that say what was found."""
    found = [item for item in items if item.place not in _DIAGNOSTIC]
    return [item for item in found if not (isinstance(item, Picture) and item.kind == DIAGRAM)]


def diagnostics(items: Sequence[_Item]) -> list[_Item]:
    """Those that say whether it can be believed."""
    return [item for item in items if item.place in _DIAGNOSTIC]
