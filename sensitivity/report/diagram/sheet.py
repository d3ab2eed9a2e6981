"""What has been drawn so far, and where a label or a short arrow still fits without touching any of it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from .shapes import UNIT, Label, Line, Point, Rect, Segment, along, around, direction_of
from .wording import Text

_GAP = 2.6  # between a label and its own line
# Between a label and anything else: at least, which is more than half an arrowhead's width, and by choice.
_CLEAR, _ROOMY = 2.3, 6.0
_CRAMPED = 1.2  # the cost of having less than that
_SHARES = (0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74, 0.18, 0.82)
_SHORT, _LONG = 18.0, 40.0  # the length of an arrow from or to the outside

DOWN, UP, LEFT, RIGHT = (0, -1), (0, 1), (-1, 0), (1, 0)


class NoRoom(Exception):
    """Something does not fit, so the layout must be tried with more space."""


class Sheet:
    def __init__(self, boxes: Mapping[str, Rect], *, is_crowded: bool) -> None:
        self.boxes, self.is_crowded = boxes, is_crowded
        self.lines: list[Line] = []
        self.wanted: list[Rect] = []  # for arrows that are yet to come, and so better left free of labels

    def label(self, line: Line, text: Text, towards: Point) -> Label:
        """The best free place beside a line, by choice on the side that lies `towards`."""
        options = list(_labels_beside(line, text, towards))
        rects, others = [label.rect for _, label in options], [own for own in self.lines if own is not line]
        solid = [own for own in others if not own.stroke.is_link]  # it could be taken for theirs
        costs = np.array([cost for cost, _ in options])
        costs += _CRAMPED * (
            _touches(rects, _ROOMY, [], solid) + 0.4 * _touches(rects, 2 * _ROOMY, [], solid)
        )
        costs += _CRAMPED * _touches(rects, _CLEAR, self.wanted, [])
        (x, y), (to_x, to_y) = line.segments[0]
        if x != to_x and y != to_y and not self.is_crowded:
            # Only one corner of the label is near a slanting arrow, so it would seem to belong to a nearer one.
            bare = [replace(own, label=None) for own in solid if own.source and own.target]
            level = [own for own in bare if own.points[0][1] == own.points[-1][1]]
            costs += 1.5 * _CRAMPED * _touches(rects, 2 * _ROOMY, [], level)
            costs[_touches(rects, _ROOMY, [], bare)] = np.inf
        costs[_touches(rects, _CLEAR, list(self.boxes.values()), [*others, line])] = np.inf
        if np.isinf(costs).all():
            raise NoRoom
        return options[int(costs.argmin())][1]

    def short_arrow(
        self, like: Line, text: Text, sides: Sequence[tuple[Point, float]], met_from: Point | None
    ) -> Line:
        """An arrow between a box and the outside, or back to the same box, on the free side that costs least.

        If a dashed line is to meet it, it is longer, and its label keeps away from the direction of that.
        """
        name = like.source or like.target
        own, others = self.boxes[name], [rect for other, rect in self.boxes.items() if other != name]
        if like.source == like.target:
            options = [(cost, _loop(like, own, side, text)) for side, cost in sides]
        else:
            options = [
                (cost + extra, line)
                for side, cost in sides
                for extra, line in _spokes(like, own, side, text, met_from)
            ]
        best, least = None, math.inf
        for cost, line in sorted(options, key=lambda option: option[0]):
            if cost >= least:
                break
            assert line.label
            if _touches([line.label.rect], _CLEAR, [own, *others], [*self.lines, replace(line, label=None)])[
                0
            ]:
                continue
            if not self.is_free(line, self.lines):
                continue
            total = cost + _CRAMPED * _touches([line.label.rect], _ROOMY, others, self.lines)[0]
            if total < least:
                best, least = line, total
        if best is None:
            raise NoRoom
        return best

    def is_free(self, line: Line, others: Sequence[Line]) -> bool:
        """Whether a line keeps away from these lines and their labels, and from every box but its own."""
        dots = [Rect(*point, 0, 0) for segment in line.segments for point in _points_on(segment)]
        boxes = [rect for name, rect in self.boxes.items() if name not in (line.source, line.target)]
        return not _touches(dots, 3.5, boxes, others).any()

    def is_clear(self, segment: Segment, ends: Sequence[str]) -> bool:
        """Whether a straight arrow between two boxes keeps away from all the others."""
        rects = [rect.padded(6) for name, rect in self.boxes.items() if name not in ends]
        return not rects or not _meets(np.array(rects), np.array([segment])).any()


def _points_on(segment: Segment) -> list[Point]:
    count = math.ceil(math.dist(*segment) / UNIT)
    return [along(segment, step / count) for step in range(count + 1)]


def _beside(point: Point, side: Point, text: Text) -> Rect:
    """The text, moved from a point in a direction until it is clear of a line across that direction."""
    reach = (
        abs(side[0]) * text.width / 2 + abs(side[1]) * text.height / 2 + _GAP * (abs(side[0]) + abs(side[1]))
    )
    return around(text, point[0] + reach * side[0], point[1] + reach * side[1])


def _labels_beside(line: Line, text: Text, towards: Point) -> Iterator[tuple[float, Label]]:
    longest = max(math.dist(*segment) for segment in line.segments)
    for number, segment in enumerate(line.segments):
        right, up = direction_of(segment)
        for side in ((-up, right), (up, -right)):
            cost = 1.5 * (1 - math.dist(*segment) / longest) - 0.3 * (
                side[0] * towards[0] + side[1] * towards[1]
            )
            for share in _SHARES:
                rect = _beside(along(segment, share), side, text)
                yield cost + 3 * abs(share - 0.5), Label(text, rect, number, share)


def _spokes(
    like: Line, box: Rect, side: Point, text: Text, met_from: Point | None
) -> Iterator[tuple[float, Line]]:
    """Straight arrows on one side of a box, or at one corner, with each place for their labels."""
    right, up = side
    direction = direction_of(((0, 0), side))
    is_level = not up
    reach = max(_LONG if met_from else _SHORT, text.width + 8 if is_level else 0)
    starts = [(0.0, (box.x + right * box.half_width, box.y + up * box.half_height))]
    if right and up:  # just off the corner, which is rounded
        starts = [(0.0, (box.x + right * (box.half_width - UNIT), box.y + up * box.half_height))]
    elif not right:
        starts += [(1.6, (box.x + way * (box.half_width - 2 * UNIT), starts[0][1][1])) for way in (1, -1)]
    for cost, start in starts:
        tip = (start[0] + reach * direction[0], start[1] + reach * direction[1])
        outer, share = (1, 0.55) if like.source else (0, 0.45)  # of the way from the arrow's tail
        middle = along((start, tip), 0.55)
        places: list[tuple[float, Rect, float]] = [
            (0.5 if is_level else 0, _beside(tip, (0, up) if up else side, text), outer)
        ]
        if right and up:
            places.append((0.1, _beside(tip, (right, 0), text), outer))
        else:
            for extra, across in ((0, UP), (0.3, DOWN)) if is_level else ((0.3, RIGHT), (0.4, LEFT)):
                cost_of_side = 0.8 if across == met_from else extra
                places.append((cost_of_side, _beside(middle, across, text), share))
        points = [start, tip] if like.source else [tip, start]
        for extra, rect, position in places:
            yield cost + extra, replace(like, points=points, label=Label(text, rect, 0, position))


def _loop(like: Line, box: Rect, side: Point, text: Text) -> Line:
    """An arrow that leaves one side of a box and returns to it."""
    right, up = side
    x, y = box.x + right * box.half_width, box.y + up * box.half_height
    first, last = ((x + way * 2 * UNIT * abs(up), y + way * 2 * UNIT * abs(right)) for way in (-1, 1))
    corners = [(own[0] + 4 * UNIT * right, own[1] + 4 * UNIT * up) for own in (first, last)]
    rect = _beside(along((corners[0], corners[1]), 0.5), side, text)
    return replace(like, points=[first, *corners, last], label=Label(text, rect, 1))


def _touches(
    rects: Sequence[Rect], margin: float, boxes: Sequence[Rect], lines: Sequence[Line]
) -> np.ndarray:
    """For each rectangle, whether it comes within a margin of any box, line or label."""
    own = np.array(rects, dtype=float) + np.array([0, 0, margin, margin])
    solid = np.array([*boxes, *(line.label.rect for line in lines if line.label)]).reshape(-1, 4)
    apart = np.abs(own[:, None, :2] - solid[:, :2]) >= own[:, None, 2:] + solid[:, 2:]
    segments = np.array([segment for line in lines for segment in line.segments]).reshape(-1, 2, 2)
    return np.asarray(~apart.any(axis=2).all(axis=1) | _meets(own, segments).any(axis=1))


def _meets(rects: np.ndarray, segments: np.ndarray) -> np.ndarray:
    """For each rectangle and segment, whether neither axis, nor the segment's own normal, separates them."""
    middle, half = segments.mean(axis=1), (segments[:, 1] - segments[:, 0]) / 2
    offset, size = rects[:, None, :2] - middle, rects[:, None, 2:]
    overlaps = (np.abs(offset) < size + np.abs(half)).all(axis=2)
    across = np.abs(offset[..., 0] * half[:, 1] - offset[..., 1] * half[:, 0])
    return np.asarray(overlaps & (across < (size * np.abs(half[:, ::-1])).sum(axis=2)))
