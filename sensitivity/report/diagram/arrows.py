"""Every arrow and label of a scheme, fitted among boxes that have their places."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property

from .routing import Router
from .scheme import Arrow
from .shapes import UNIT, Line, Point, Rect, Stroke, along, direction_of
from .sheet import DOWN, LEFT, RIGHT, UP, NoRoom, Sheet
from .slants import slanted_link
from .wording import Text

_ABOVE = (0.4, 1.0)  # the side of an arrow on which its label stands by choice
# The cost of a step through a place that is wanted for a label, or for an arrow to the outside.
_FOR_A_LABEL, _FOR_AN_ARROW = 1.0, 7.0


def lines_of(
    arrows: Sequence[Arrow], texts: Sequence[Text], boxes: Mapping[str, Rect], *, is_crowded: bool
) -> list[Line]:
    """Raises NoRoom. In a crowded diagram the arrows from and to the outside go before the bent ones."""
    fitting = _Fitting(dict(zip(arrows, texts, strict=True)), Sheet(boxes, is_crowded=is_crowded))
    between = [arrow for arrow in arrows if arrow.source and arrow.target and arrow.source != arrow.target]
    outside = [arrow for arrow in arrows if arrow not in between]
    outside.sort(key=lambda arrow: (not arrow.drivers, arrow.source != arrow.target, bool(arrow.source)))
    bent = fitting.draw_straight(sorted(between, key=lambda arrow: arrow.is_shedding))
    waiting = [
        arrow for arrow in outside if not (is_crowded or arrow.drivers or arrow.source == arrow.target)
    ]
    for arrow in outside:
        if arrow not in waiting:
            fitting.draw_short(arrow)
    fitting.draw_bent(bent, waiting)
    for arrow in waiting:
        fitting.draw_short(arrow)
    return fitting.sheet.lines


def _stroke(arrow: Arrow) -> Stroke:
    return Stroke.SHEDDING if arrow.is_shedding else Stroke.INFECTION if arrow.is_new else Stroke.FLOW


class _Fitting:
    def __init__(self, texts: Mapping[Arrow, Text], sheet: Sheet) -> None:
        self.sheet, self._texts, self._boxes = sheet, texts, sheet.boxes
        self._drawn: dict[Arrow, Line] = {}
        self._links: dict[Arrow, list[Line]] = {}
        for arrow, text in texts.items():
            if arrow.source and not arrow.target:
                box, ((_, up), _) = sheet.boxes[arrow.source], self._sides(arrow)[0]
                self.sheet.wanted.append(Rect(box.x, box.y + up * (box.half_height + 16), text.width / 2, 16))

    def draw_straight(self, arrows: Sequence[Arrow]) -> list[Arrow]:
        """Returns the arrows that cannot be straight, or that give way since no label would fit beside them.

        Two between the same boxes lie side by side.
        """
        pairs: dict[frozenset[str], list[Arrow]] = {}
        for arrow in arrows:
            pairs.setdefault(frozenset((arrow.source, arrow.target)), []).append(arrow)
        for together in pairs.values():
            first, last = (self._boxes[name] for name in (together[0].source, together[0].target))
            right, up = direction_of((first[:2], last[:2]))
            for arrow, offset in zip(together, (UNIT, -UNIT) if len(together) > 1 else (0,), strict=False):
                start = first.exit((first.x - up * offset, first.y + right * offset), (right, up))
                end = last.exit((last.x - up * offset, last.y + right * offset), (-right, -up))
                points = [start, end] if arrow.source == together[0].source else [end, start]
                if self.sheet.is_clear((start, end), (arrow.source, arrow.target)):
                    self._keep(arrow, Line(points, _stroke(arrow), arrow.source, arrow.target))
        # The short arrows have the least choice. One that a dashed line meets waits to see on which side.
        for arrow, line in sorted(self._drawn.items(), key=lambda item: math.dist(*item[1].points)):
            if not arrow.drivers or len(pairs[frozenset((line.source, line.target))]) > 1:
                try:
                    self._label(arrow)
                except NoRoom:
                    if not self.sheet.is_crowded:
                        raise
                    self.sheet.lines.remove(self._drawn.pop(arrow))
        return [arrow for arrow in arrows if arrow not in self._drawn]

    def draw_short(self, arrow: Arrow) -> None:
        self._keep(arrow, self._short(arrow))

    def draw_bent(self, arrows: Sequence[Arrow], waiting: Sequence[Arrow]) -> None:
        """These, and all dashed lines. The shortest come first, so that the longer go round them."""
        jobs = [(self._span(arrow, arrow.source), "", arrow) for arrow in arrows]
        for arrow in self._texts:
            earliest = self._span(arrow, arrow.source) if arrow in arrows else 0
            for name in arrow.drivers:
                # Those between rows go first, or a long arrow back would take the space that they must cross.
                weight = 0.99 if self._boxes[name].y == self._boxes[arrow.target].y else 0.01
                jobs.append((max(weight * self._span(arrow, name), earliest + 0.001), name, arrow))
        if not jobs:
            return
        planned = self._reserve(waiting)
        routed = []
        for _, driver, arrow in sorted(jobs, key=lambda job: job[0]):
            met, earlier = self._drawn.get(arrow), self._links.setdefault(arrow, [])
            if driver and met and (link := slanted_link(self.sheet, driver, met, earlier, planned)):
                self._keep_link(arrow, link)
            else:
                routed.append((driver, arrow))
        for driver, arrow in routed:
            if driver:
                self._keep_link(arrow, self._routed_link(driver, self._drawn[arrow], self._links[arrow]))
                continue
            starts, ends = (self._router.ports_of(self._boxes[name]) for name in (arrow.source, arrow.target))
            line = Line(self._router.route(starts, ends)[0], _stroke(arrow), arrow.source, arrow.target)
            self._keep(arrow, line)
            self._label(arrow)
            self._router.add(line)

    @cached_property
    def _router(self) -> Router:
        router = Router(self._boxes.values())
        for line in self.sheet.lines:
            router.add(line)
        return router

    @cached_property
    def _busy_below(self) -> set[float]:
        """The heights of the upper rows from which an arrow, or a dashed line, leads straight down."""
        boxes, rows = self._boxes, set()
        for arrow in self._texts:
            pairs = [(name, arrow.target) for name in arrow.drivers]
            if arrow.source and arrow.target and boxes[arrow.source].x == boxes[arrow.target].x:
                pairs.append((arrow.source, arrow.target))
            rows |= {max(boxes[a].y, boxes[b].y) for a, b in pairs if boxes[a].y != boxes[b].y}
        heights = [box.y for box in boxes.values()]
        return {row for row in rows if row > (min(heights) + max(heights)) / 2 + UNIT}

    def _keep(self, arrow: Arrow, line: Line) -> None:
        self._drawn[arrow] = line
        self.sheet.lines.append(line)

    def _label(self, arrow: Arrow) -> None:
        line, towards = self._drawn[arrow], _ABOVE
        if len(line.points) > 2:  # outside the bend
            corner, chord = along((line.points[1], line.points[-2]), 0.5), (line.points[0], line.points[-1])
            if math.dist(corner, along(chord, 0.5)) > UNIT:
                towards = direction_of((along(chord, 0.5), corner))
        line.label = self.sheet.label(line, self._texts[arrow], towards)

    def _span(self, arrow: Arrow, start: str) -> float:
        ends = [self._boxes[name] for name in (arrow.source, arrow.target) if name]
        return max(abs(end.x - self._boxes[start].x) + abs(end.y - self._boxes[start].y) for end in ends)

    def _short(self, arrow: Arrow) -> Line:
        like = Line([], _stroke(arrow), arrow.source, arrow.target)
        met_from = None
        if arrow.drivers:
            met_from = UP if self._boxes[arrow.drivers[0]].y > self._boxes[arrow.target].y else DOWN
        return self.sheet.short_arrow(like, self._texts[arrow], self._sides(arrow), met_from)

    def _sides(self, arrow: Arrow) -> list[tuple[Point, float]]:
        """Births come from the left. Deaths go down, unless they would be in the way there."""
        outwards, inwards = (
            (UP, DOWN) if self._boxes[arrow.source or arrow.target].y in self._busy_below else (DOWN, UP)
        )
        slants = [(1, outwards[1]), (-1, outwards[1]), (1, inwards[1]), (-1, inwards[1])]
        if arrow.source == arrow.target:
            return [(inwards, 0), (outwards, 0.5), (RIGHT, 1), (LEFT, 1)]
        if arrow.source:
            costs = (0, 1.0, 1.9, 2.2, 1.1, 1.3, 1.4, 1.5)
            return list(zip([outwards, inwards, RIGHT, LEFT, *slants], costs, strict=True))
        costs = (0, 1.0, 1.1, 2.2, 1.7, 1.3, 1.8, 1.4)
        return list(zip([LEFT, inwards, outwards, RIGHT, *slants], costs, strict=True))

    def _reserve(self, waiting: Sequence[Arrow]) -> list[Line]:
        """Tells the router where the labels and the arrows yet to come would like to be, and returns those arrows."""
        router, count, wanted = self._router, len(self.sheet.lines), []
        for arrow, line in self._drawn.items():
            if not line.label:
                rect = self.sheet.label(line, self._texts[arrow], _ABOVE).rect
                reach = max(rect.half_width, abs(line.points[-1][0] - line.points[0][0]) / 2)
                wanted.append((rect._replace(half_width=reach).padded(3), _FOR_A_LABEL))
        for arrow in waiting:
            with suppress(NoRoom):
                self.sheet.lines.append(line := self._short(arrow))
                assert line.label
                (x, y), (to_x, to_y) = line.points
                shaft = Rect(*along(line.segments[0], 0.5), abs(to_x - x) / 2, abs(to_y - y) / 2)
                wanted += [(rect.padded(6.5), _FOR_AN_ARROW) for rect in (shaft, line.label.rect)]
        router.reserve(wanted)
        planned, self.sheet.lines = self.sheet.lines[count:], self.sheet.lines[:count]
        return planned

    def _keep_link(self, arrow: Arrow, line: Line) -> None:
        """The arrow's label then takes its other side."""
        met = self._drawn[arrow]
        self._links[arrow].append(line)
        self.sheet.lines.append(line)
        self._router.add(line)
        if not met.label:
            met.label = self.sheet.label(met, self._texts[arrow], direction_of(line.segments[-1]))
            self._router.close(met.label.rect.padded(3.5))

    def _routed_link(self, driver: str, met: Line, earlier: Sequence[Line]) -> Line:
        """A dashed line to an arrow, or to another dashed line that is on its way there."""
        router = self._router
        direct = [port for segment in met.segments for port in router.ports_on(segment, 9, gap=1.5, pull=1.5)]
        segments = [segment for line in earlier for segment in line.segments]
        joins = [port for segment in segments for port in router.ports_on(segment, 8, gap=0, pull=0)]
        points, end = router.route(router.ports_of(self._boxes[driver]), [*joins, *direct], is_link=True)
        return Line(points, Stroke.BRANCH if end in joins else Stroke.LINK, driver)
