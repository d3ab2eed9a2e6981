"""A dashed line that slants across the space between two rows, as those between hosts and vectors do in a paper."""

import math
from collections.abc import Sequence

from .shapes import UNIT, Line, Stroke, along
from .sheet import Sheet

_LEAVING, _ARRIVING = 7, 19  # how far it runs straight, from the edge of its box and to its arrow
_FLATTEST = 0.12  # a slope below which two such lines would be hard to tell apart
_GAP = 1.5  # between its head and the arrow


def slanted_link(
    sheet: Sheet, driver: str, met: Line, earlier: Sequence[Line], planned: Sequence[Line]
) -> Line | None:
    """None if anything but another such line is in its way. It joins an `earlier` one to the same arrow."""
    box, (start, end) = sheet.boxes[driver], met.segments[0]
    if len(met.points) > 2 or start[1] != end[1] or abs(start[1] - box.y) < 3 * box.half_height:
        return None
    up = math.copysign(1, start[1] - box.y)
    x, y = UNIT * round(along((start, end), 0.5)[0] / UNIT), start[1]
    edge, corner = (box.x, box.y + up * box.half_height), (x, y - up * _ARRIVING)
    points = [edge, (box.x, edge[1] + up * _LEAVING), corner]
    rise, run = up * (corner[1] - points[1][1]), abs(x - box.x)
    if rise < _FLATTEST * run or run < 3 * UNIT or rise > 16 * UNIT:
        return None
    if any(line.points[-2] == corner for line in earlier):
        line = Line([*points[:2], (x, corner[1] + up * UNIT / 2)], Stroke.BRANCH, driver)
    elif earlier:
        return None
    else:
        line = Line([*points, (x, y - up * _GAP)], Stroke.LINK, driver)
    slanting = [other for other in sheet.lines if _is_slanted_link(other) and other.source != driver]
    others = [other for other in [*sheet.lines, *planned] if other is not met and other not in slanting]
    if met.label and met.label.rect.y * up < y * up:  # the arrow's own label is on this side
        return None
    return line if sheet.is_free(line, others) else None


def _is_slanted_link(line: Line) -> bool:
    return line.stroke.is_link and any(
        start[0] != end[0] and start[1] != end[1] for start, end in line.segments
    )
