"""A scheme laid out in points, for a page of some width. If anything would touch, it is tried again with more room."""

import itertools
import math
from collections.abc import Iterable, Sequence
from contextlib import suppress

from .arrows import lines_of
from .placement import Cells, place
from .scheme import Scheme
from .shapes import UNIT, Drawing, Label, Line, Rect, around
from .sheet import NoRoom
from .wording import Lettering, Text, Wording

SMALLEST = 0.7  # the scale below which the lettering is too small to print
_LONGEST = (76, 50, 30)  # points that a rate may take on its arrow, as the page gets fuller
_COLUMN_GAP, _ROW_GAP, _MARGIN = 36, 40, 4
# Each attempt's extra space between boxes, whether it is fitted as a crowded diagram, and whether to abbreviate more.
_ATTEMPTS = (
    (0, False, False),
    (12, False, False),
    (12, False, True),
    (16, True, True),
    (32, False, True),
    (32, True, True),
    (56, True, True),
)


def lay_out(scheme: Scheme, wording: Wording, page: float) -> Drawing:
    """It fits a `page` of that many points once scaled, by no less than SMALLEST if that can be. Raises NoRoom."""
    room = page / SMALLEST

    def lettering(longest: float) -> Lettering:
        return wording.lettering(scheme.boxes, scheme.arrows, longest, page / 0.9)

    widths = sorted(_box_size([text])[0] for text in lettering(_LONGEST[0]).boxes)
    cells = place(scheme, max(int((room - 30) / (sum(widths) / len(widths) + _COLUMN_GAP + 12)), 3))
    for extra, is_crowded, is_terse in _ATTEMPTS:
        for longest in _LONGEST[is_terse + (extra > 16) :]:
            texts = lettering(longest)
            boxes = _boxes(scheme, cells, texts, extra)
            if 2 * _bounds(boxes.values()).half_width + 70 <= room * 0.93:
                break
        with suppress(NoRoom):
            lines = lines_of(scheme.arrows, texts.arrows, boxes, is_crowded=is_crowded)
            return _finished(scheme, texts, boxes, lines)
    raise NoRoom


def _box_size(texts: Iterable[Text]) -> tuple[int, int]:
    sizes = [(max(text.width + 9, 32), max(text.height + 6, 24)) for text in texts]
    width, height = (2 * UNIT * math.ceil(max(own) / (2 * UNIT)) for own in zip(*sizes, strict=True))
    return width, height


def _boxes(scheme: Scheme, cells: Cells, texts: Lettering, extra: int) -> dict[str, Rect]:
    """All have one size, unless long names would make that wasteful. Each gap is as wide as its labels need."""
    names = {box.name: text for box, text in zip(scheme.boxes, texts.boxes, strict=True)}
    count, rows = (max(own) + 1 for own in zip(*cells.values(), strict=True))
    width, height = _box_size(names.values())
    widths = [
        width if width <= 48 else _box_size(names[name] for name in names if cells[name][0] == column)[0]
        for column in range(count)
    ]
    ends = {(arrow.source, arrow.target) for arrow in scheme.arrows}
    joined = {frozenset(cells[name] for name in pair if name) for pair in ends}
    gaps, row_gaps = [float(_COLUMN_GAP)] * count, [float(_ROW_GAP)] * rows
    for arrow, text in zip(scheme.arrows, texts.arrows, strict=True):
        (x, y), (to_x, to_y) = cells[arrow.source or arrow.target], cells[arrow.target or arrow.source]
        if abs(to_x - x) == 1:
            needed = text.width + (14 if y == to_y else 18) + (4 if arrow.drivers else 0)
            if arrow.drivers and (arrow.target, arrow.source) in ends:  # a dashed line must pass the label
                needed += 30
            if abs(to_y - y) == 1 and frozenset([(x, to_y), (to_x, y)]) in joined:  # it is one arm of a cross
                needed, row_gaps[min(y, to_y)] = 2 * text.width + 24, _ROW_GAP + 6 * UNIT
            gaps[min(x, to_x)] = max(gaps[min(x, to_x)], needed)
        elif x == to_x and y != to_y:  # its label stands beside it
            gaps[x] = max(gaps[x], text.width + 12 - widths[x] / 2)
        elif x == to_x:  # its label stands above or below the box
            for side in (x - 1, x):
                gaps[side] = max(gaps[side], text.width + 12 - widths[x])
        for driver in arrow.drivers:
            if abs(cells[driver][1] - y) == 1:
                upper = min(cells[driver][1], y)
                row_gaps[upper] = max(row_gaps[upper], _ROW_GAP + 3 * UNIT)
    steps = [
        UNIT * math.ceil(((left + right) / 2 + gap + extra) / UNIT)
        for left, right, gap in zip(widths, widths[1:], gaps, strict=False)
    ]
    across = [0, *itertools.accumulate(steps)]
    down = [0, *itertools.accumulate(height + gap + extra for gap in row_gaps)]
    return {name: Rect(across[x], -down[y], widths[x] / 2, height / 2) for name, (x, y) in cells.items()}


def _bounds(rects: Iterable[Rect]) -> Rect:
    corners = [(r.x + way * r.half_width, r.y + way * r.half_height) for r in rects for way in (1, -1)]
    (left, right), (bottom, top) = ((min(own), max(own)) for own in zip(*corners, strict=True))
    return Rect((left + right) / 2, (bottom + top) / 2, (right - left) / 2, (top - bottom) / 2)


def _finished(scheme: Scheme, texts: Lettering, boxes: dict[str, Rect], lines: list[Line]) -> Drawing:
    rects = [*boxes.values(), *(line.label.rect for line in lines if line.label)]
    rects += [Rect(*point, 2, 2) for line in lines for point in line.points]
    key = _key(texts.key, _bounds(rects))
    named = [(box, Label(text, boxes[box.name])) for box, text in zip(scheme.boxes, texts.boxes, strict=True)]
    return Drawing(named, lines, key, _bounds([*rects, *(label.rect for label in key)]).padded(_MARGIN))


def _key(entries: Sequence[Sequence[Text]], above: Rect) -> list[Label]:
    """Below the diagram, in as many columns as its width allows."""
    lines = [text for entry in entries for text in entry]
    columns: list[list[Text]] = [lines]
    for count in range(2, len(entries) + 1):
        each = math.ceil(len(entries) / count)
        split = [
            [text for entry in entries[i : i + each] for text in entry] for i in range(0, len(entries), each)
        ]
        if sum(max(text.width for text in column) + 20 for column in split) - 20 <= 2 * above.half_width:
            columns = split
    widths = [max((text.width for text in column), default=0) for column in columns]
    left, pitch = (
        above.x - (sum(widths) + 20 * (len(widths) - 1)) / 2,
        max((t.height for t in lines), default=0) + 3,
    )
    labels = []
    for column, width in zip(columns, widths, strict=True):
        for row, text in enumerate(column):
            y = above.y - above.half_height - 8 - (row + 0.5) * pitch
            labels.append(Label(text, around(text, left + text.width / 2, y)))
        left += width + 20
    return labels
