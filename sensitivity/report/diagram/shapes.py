"""The parts of a diagram that has been laid out. Lengths are in points, and y runs upwards."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from .scheme import Box
from .wording import Text

Point = tuple[float, float]
Segment = tuple[Point, Point]

UNIT = 4  # the corners of boxes and of bent arrows lie on a grid this fine
HEAD_LENGTH, HEAD_WIDTH, CORNER = 5.5, 4.2, 5.0


class Rect(NamedTuple):
    x: float  # of its centre
    y: float
    half_width: float
    half_height: float

    def padded(self, margin: float) -> "Rect":
        return Rect(self.x, self.y, self.half_width + margin, self.half_height + margin)

    def exit(self, start: Point, direction: Point) -> Point:
        """Where a ray from a point inside it leaves it."""
        reach = min(
            (centre + math.copysign(half, step) - own) / step
            for centre, half, own, step in zip(self[:2], self[2:], start, direction, strict=True)
            if abs(step) > 1e-9
        )
        return start[0] + reach * direction[0], start[1] + reach * direction[1]


def around(text: Text, x: float, y: float) -> Rect:
    return Rect(x, y, text.width / 2, text.height / 2)


def along(segment: Segment, share: float) -> Point:
    (x, y), (to_x, to_y) = segment
    return x + share * (to_x - x), y + share * (to_y - y)


def direction_of(segment: Segment) -> Point:
    (x, y), (to_x, to_y) = segment
    length = math.dist(*segment)
    return (to_x - x) / length, (to_y - y) / length


class Stroke(StrEnum):
    """Each value is the name of a style in TikZ."""

    FLOW = "flow"
    INFECTION = "infection"
    SHEDDING = "shedding"
    LINK = "influence"  # from one who infects to an arrow
    BRANCH = "branch"  # the same, where it ends on another such line

    @property
    def is_link(self) -> bool:
        return self in (Stroke.LINK, Stroke.BRANCH)


@dataclass(frozen=True)
class Label:
    text: Text
    rect: Rect
    segment: int = 0  # of its line, beside which it stands
    share: float = 0.5  # of the way along that


@dataclass
class Line:
    """`source` and `target` are the boxes on whose edges it starts and ends, if it does."""

    points: list[Point]
    stroke: Stroke
    source: str = ""
    target: str = ""
    label: Label | None = None

    @property
    def segments(self) -> list[Segment]:
        return list(zip(self.points, self.points[1:], strict=False))

    @property
    def head(self) -> Rect:
        """The room that its arrowhead takes."""
        (x, y), (right, up) = self.points[-1], direction_of(self.segments[-1])
        return Rect(x - right * HEAD_LENGTH / 2, y - up * HEAD_LENGTH / 2, HEAD_LENGTH / 2, HEAD_LENGTH / 2)


@dataclass(frozen=True)
class Drawing:
    boxes: list[tuple[Box, Label]]  # the label's rectangle is the box
    lines: list[Line]
    key: list[Label]
    bounds: Rect
