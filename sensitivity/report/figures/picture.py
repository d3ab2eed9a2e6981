"""A figure that has been drawn and saved, as the page and the LaTeX files need it."""

from dataclasses import dataclass

from ...errors import InputError
from ..presentation import Place
from ..rich import Rich


@dataclass(frozen=True)
class Picture:
    stem: str  # the name of its files, without their endings
    caption: Rich
    inches: tuple[float, float]
    png: bytes
    includable: bool  # by LaTeX
    problems: list[str]  # what the user should be told about its labels
    place: Place = Place.MAIN
    kind: str = ""  # the stem of its FigureKind, if it has one
    output: str = ""  # the one output that it is about, if there is one


class LeftOut(InputError):
    """The results hold all that a figure needs, and yet it cannot be drawn. The user is told why."""
