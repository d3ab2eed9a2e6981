"""Lines that must go round something: the cheapest path on a fine grid, as in Lee's (1961) router for wires.

The grid has two layers, one for level and one for upright steps, so that a bend is a change of layer. A line
closes its own layer to others, which may cross it on the other layer but never run along it.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from .shapes import UNIT, Line, Point, Rect, Segment, along
from .sheet import NoRoom

_LEVEL, _UPRIGHT = 0, 1
_BORDER = 76  # points around the boxes, in which lines may run
# Costs, in steps of the grid.
_BEND, _CROSSING, _NEARBY, _OFF_CENTRE = 6.0, 11.0, 0.3, 1.2
_LINKS_MAY_CROSS = 7.0  # how much less it costs for two dashed lines to cross
_APPROACH = 3  # steps that a line runs straight before it ends


class Port(NamedTuple):
    """Where a line may start or end: a node of the grid, the cost of using it, and the line's very end."""

    node: int
    cost: float
    point: Point


class Router:
    def __init__(self, boxes: Iterable[Rect]) -> None:
        rects = np.array(list(boxes))
        self._low = (rects[:, :2] - rects[:, 2:]).min(axis=0) - _BORDER
        columns, rows = ((rects[:, :2] + rects[:, 2:]).max(axis=0) + _BORDER - self._low) // UNIT + 1
        self._costs = np.ones((2, int(columns), int(rows)))
        self._reserved = np.zeros(self._costs.shape)
        self._on_links = np.zeros(self._costs.shape)  # 1 where a step would cross a dashed line
        self._costs[:, [0, -1]] = self._costs[:, :, [0, -1]] = np.inf
        for box in map(Rect._make, rects):
            self._costs[self._within(box.padded(3 * UNIT))] += _NEARBY
            # Close to a box, a line can only leave it or arrive.
            ring = self._costs[self._within(box.padded(2 * UNIT))]
            ring[_LEVEL, :, :3] = ring[_LEVEL, :, -3:] = ring[_UPRIGHT, :3] = ring[_UPRIGHT, -3:] = np.inf
            self.close(box)
        nodes = np.arange(self._costs.size).reshape(self._costs.shape)
        steps = [np.stack([np.roll(nodes[0], way, 0), np.roll(nodes[1], way, 1)]) for way in (1, -1)]
        self._neighbours = np.stack([*steps, nodes[::-1]], axis=-1).reshape(-1, 3).astype(np.int32)

    def close(self, rect: Rect) -> None:
        self._costs[self._within(rect)] = np.inf

    def reserve(self, rects: Iterable[tuple[Rect, float]]) -> None:
        """Places that are wanted for something later, each with the cost of a step into it."""
        self._reserved[:] = 0
        for rect, cost in rects:
            self._reserved[self._within(rect)] = cost

    def add(self, line: Line) -> None:
        is_link = line.stroke.is_link
        for segment in line.segments:
            (x, y), (to_x, to_y) = segment
            if abs(x - to_x) > 0.01 and abs(y - to_y) > 0.01:
                near, count = np.zeros(self._costs.shape, dtype=bool), math.ceil(math.dist(*segment) / 2)
                for step in range(count + 1):
                    near[self._within(Rect(*along(segment, step / count), 0.9 * UNIT, 0.9 * UNIT))] = True
                self._costs[near] += _CROSSING
                self._on_links[near] = is_link
                continue
            own = _LEVEL if abs(y - to_y) <= 0.01 else _UPRIGHT
            rect = Rect(*along(segment, 0.5), abs(to_x - x) / 2, abs(to_y - y) / 2)
            self._costs[self._within(rect.padded(2 * UNIT))][own] += _NEARBY
            near = self._costs[self._within(rect.padded(1.4 * UNIT))]
            near[own] = np.inf
            near[1 - own] += _CROSSING
            if is_link:
                self._on_links[self._within(rect.padded(1.4 * UNIT))][1 - own] = 1
        self.close(line.head.padded(2.5))
        if line.label:
            self.close(line.label.rect.padded(3.5))

    def ports_of(self, box: Rect) -> Iterator[Port]:
        """Along each side, but away from the corners."""
        for layer, (across, length) in enumerate([box[2:], box[:1:-1]]):
            most = int(length // UNIT) - 1
            for way in (1, -1):
                for offset in range(-most, most + 1):
                    edge, outer = ((way * reach, offset * UNIT) for reach in (across, across + UNIT))
                    point, start = ((box.x + own[layer], box.y + own[1 - layer]) for own in (edge, outer))
                    cost = _OFF_CENTRE * abs(offset) + (0.01 if way < 0 else 0)
                    yield Port(self._node(layer, start), cost, point)

    def ports_on(self, segment: Segment, margin: float, gap: float, pull: float) -> Iterator[Port]:
        """Square to a line, on either side. `margin` keeps them from its ends, and `pull` draws them to its middle."""
        start, end = segment
        axis = int(abs(end[1] - start[1]) > abs(end[0] - start[0]))  # along which it mostly runs
        low, high = sorted((start[axis], end[axis]))
        costs = self._costs.ravel()
        for place in range(math.ceil((low + margin) / UNIT), math.floor((high - margin) / UNIT) + 1):
            share = (place * UNIT - start[axis]) / (end[axis] - start[axis])
            level = along(segment, share)[1 - axis]
            for way in (1, -1):
                levels = [UNIT * (round(level / UNIT) + way * step) for step in range(1, _APPROACH + 1)]
                *passed, tip = ((place * UNIT, own)[:: 1 - 2 * axis] for own in [*levels, level + way * gap])
                nodes = [self._node(1 - axis, (x, y)) for x, y in passed]
                cost = costs[nodes[:-1]].sum() + self._reserved.ravel()[nodes[:-1]].sum()
                yield Port(nodes[-1], cost + pull * abs(share - 0.5) * (high - low) / UNIT, (tip[0], tip[1]))

    def route(
        self, starts: Iterable[Port], ends: Iterable[Port], *, is_link: bool = False
    ) -> tuple[list[Point], Port]:
        """The corners of the cheapest path, and the port at which it ends."""
        costs = (self._costs + self._reserved - (_LINKS_MAY_CROSS if is_link else 0) * self._on_links).ravel()
        leaving = {port.node: port for port in starts if np.isfinite(costs[port.node])}
        arriving = list(ends)
        if not leaving or not arriving:
            raise NoRoom
        # One more node, the last, leads to every start.
        weights = (costs[self._neighbours] + np.array([0, 0, _BEND])).ravel()
        weights = np.r_[weights, [port.cost + costs[node] for node, port in leaving.items()]]
        heads = np.r_[self._neighbours.ravel(), list(leaving)].astype(np.int32)
        offsets = np.r_[np.arange(0, 3 * len(costs) + 1, 3), len(heads)].astype(np.int32)
        graph = csr_array((weights, heads, offsets), shape=(len(costs) + 1,) * 2)
        lengths, before = dijkstra(graph, indices=len(costs), return_predecessors=True)
        end = min(arriving, key=lambda port: round(lengths[port.node] + port.cost, 6))
        if not np.isfinite(lengths[end.node] + end.cost):
            raise NoRoom
        path = [end.node]
        while before[path[-1]] != len(costs):
            path.append(before[path[-1]])
        return _corners([leaving[path[-1]].point, *self._points(path[::-1]), end.point]), end

    def _node(self, layer: int, point: Point) -> int:
        _, columns, rows = self._costs.shape
        column, row = (round((own - low) / UNIT) for own, low in zip(point, self._low, strict=True))
        return (layer * columns + column) * rows + row if 0 <= column < columns and 0 <= row < rows else 0

    def _points(self, nodes: Sequence[int]) -> list[Point]:
        _, columns, rows = np.unravel_index(nodes, self._costs.shape)
        return [(x, y) for x, y in (np.c_[columns, rows] * UNIT + self._low).tolist()]

    def _within(self, rect: Rect) -> tuple[slice, ...]:
        """The nodes in a rectangle, on both layers."""
        spans = [
            slice(
                max(math.ceil((centre - half - low) / UNIT), 0),
                max(math.floor((centre + half - low) / UNIT) + 1, 0),
            )
            for centre, half, low in zip(rect[:2], rect[2:], self._low.tolist(), strict=True)
        ]
        return slice(None), *spans


def _corners(points: Sequence[Point]) -> list[Point]:
    """Without the points that lie on a straight stretch."""
    kept = list(points[:1])
    for point in points[1:]:
        if len(kept) > 1 and any(kept[-2][axis] == kept[-1][axis] == point[axis] for axis in (0, 1)):
            kept.pop()
        kept.append(point)
    return kept
