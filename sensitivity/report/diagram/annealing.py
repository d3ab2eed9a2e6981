"""The cells of a grid for the boxes of one population, found by simulated annealing.

The cost counts what makes a drawing hard to read, after Davidson and Harel (1996): long arrows, arrows that
cross, and arrows that meet a box. The search is seeded and its steps are counted, so it always ends the same.
"""

import math
import random
from collections.abc import Sequence
from functools import cache

from ...model.flows import distances
from .course import Edge, Way

Cell = tuple[int, int]  # a column, and a row counted downwards
Link = tuple[str, str, str]  # one who infects, and the two ends of the arrow of infection

_CROSSING, _TOO_FAR_RIGHT, _OFF_THE_ROW, _LINK = 3.0, 1.5, 0.07, 0.25
_DETOUR = {Way.ONWARDS: 2.5, Way.ACROSS: 2.5, Way.BACK: 1.2, Way.SHEDDING: 1.5}
_NEIGHBOURS = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (-1, 1), (-1, -1))
_MOST_STEPS, _ROUNDS, _HOT, _COLD = 18_000, 3, 1.3, 0.12


def cells_of(names: Sequence[str], edges: Sequence[Edge], links: Sequence[Link], columns: int) -> list[Cell]:
    """A cell for each name. More than `columns` are used only by a chain that is much too long for them."""
    search = _Search(names, edges, links)
    cells = search.by_rank()
    search.columns = columns if max(column for column, _ in cells) < columns + 3 else len(names)
    best, least = cells, search.cost(cells)
    steps = min(4 * len(edges) ** 3, _MOST_STEPS) // _ROUNDS + 100
    for _ in range(_ROUNDS):
        cells, cost = best, least
        for step in range(steps if least else 0):
            heat = _HOT * (_COLD / _HOT) ** (step / steps)
            bearable = cost - heat * math.log(1 - search.random.random())
            changed = search.changed(cells)
            if (found := search.cost(changed, bearable)) < bearable:
                cells, cost = changed, found
                if cost < least - 1e-9:
                    best, least = cells, cost
    return best


class _Search:
    def __init__(self, names: Sequence[str], edges: Sequence[Edge], links: Sequence[Link]) -> None:
        place = {name: number for number, name in enumerate(names)}
        self.random, self.columns, self._count = random.Random(0), len(names), len(names)
        self._edges = [(place[edge.source], place[edge.target], edge.way) for edge in edges]
        self._costs = [(a, b, _costs_of(way), _DETOUR[way]) for a, b, way in self._edges]
        self._links = [[place[name] for name in link] for link in links]
        onwards = {
            name: [e.target for e in edges if e.source == name and e.way is Way.ONWARDS] for name in names
        }
        self._later = [{place[other] for other in distances(onwards, [name])} for name in names]

    def by_rank(self) -> list[Cell]:
        """A start: each box to the right of all that lead to it, in the first free row from theirs."""
        ranks = [0] * self._count
        for _ in ranks:
            for source, target, way in self._edges:
                if way is Way.ONWARDS:
                    ranks[target] = max(ranks[target], ranks[source] + 1)
        cells: dict[int, Cell] = {}
        for box in sorted(range(self._count), key=ranks.__getitem__):
            before = [cells[a][1] for a, b, way in self._edges if b == box and way is Way.ONWARDS]
            row = min(before, default=0)
            while (ranks[box], row) in cells.values():
                row += 1
            cells[box] = (ranks[box], row)
        return [cells[box] for box in range(self._count)]

    def changed(self, cells: list[Cell]) -> list[Cell]:
        """With one box beside a neighbour, two rows exchanged, or several boxes shifted together."""
        draw = self.random.random  # its other methods are not promised to stay the same between Pythons
        box, other, _ = self._edges[int(draw() * len(self._edges))]
        if draw() < 0.5:
            box, other = other, box
        (column, row), kind = cells[box], draw()
        if kind < 0.6:
            right, down = _NEIGHBOURS[int(draw() * 8)]
            near = cells[other if kind < 0.45 else box]
            wanted = (near[0] + right, near[1] + down)
            changed = [cells[box] if cell == wanted else cell for cell in cells]
            changed[box] = wanted
            return changed
        right, down = _NEIGHBOURS[int(draw() * 4)]
        if kind < 0.7:
            rows = {row: row + right + down, row + right + down: row}
            return [(x, rows.get(y, y) if x >= column else y) for x, y in cells]
        if kind < 0.8:
            moved = self._later[box]
        elif kind < 0.9:
            moved = {number for number, (x, y) in enumerate(cells) if (x >= column if right else y >= row)}
        else:
            moved = {number for number, (_, y) in enumerate(cells) if y == row}
        return [(x + right, y + down) if number in moved else (x, y) for number, (x, y) in enumerate(cells)]

    def cost(self, cells: list[Cell], bearable: float = math.inf) -> float:
        """It stops counting once it is past what is bearable."""
        taken = set(cells)
        if len(taken) < len(cells):
            return math.inf
        total, limit = 0.0, min(cells)[0] + self.columns
        for x, y in cells:
            total += _OFF_THE_ROW * (y if y >= 0 else -1.1 * y) + (
                _TOO_FAR_RIGHT * (x - limit + 1) if x >= limit else 0
            )
        segments = []
        for source, target, costs, detour in self._costs:
            (x, y), (to_x, to_y) = cells[source], cells[target]
            own, passed = costs[to_x - x, to_y - y]
            total += own
            if passed and any((x + right, y + down) in taken for right, down in passed):
                total += detour
            if total > bearable:
                return total
            segments.append((x, y, to_x, to_y) if x <= to_x else (to_x, to_y, x, y))
        for driver, source, target in self._links:
            middle = [(a + b) / 2 for a, b in zip(cells[source], cells[target], strict=True)]
            total += _LINK * math.dist(cells[driver], middle)
        return total + _CROSSING * _crossings(segments) if total < bearable else total


class _Costs(dict[Cell, tuple[float, list[Cell]]]):
    """For each step from one box to another: its cost, and the cells whose boxes a straight arrow would meet."""

    def __init__(self, way: Way) -> None:
        self._way = way

    def __missing__(self, step: Cell) -> tuple[float, list[Cell]]:
        right, down = step
        between = [
            (x, y)
            for x in range(min(right, 0), max(right, 0) + 1)
            for y in range(min(down, 0), max(down, 0) + 1)
            if (x, y) not in ((0, 0), step) and abs(x * down - y * right) < 0.4 * math.hypot(right, down)
        ]
        self[step] = _step_cost(self._way, right, abs(down)), between
        return self[step]


_costs_of = cache(_Costs)


def _step_cost(way: Way, right: int, down: int) -> float:
    extra = abs(right) + down - 1
    if way is Way.BACK:
        return 0.25 * extra + (0.3 if right and down else 0)
    if way is Way.SHEDDING:
        return 0.8 * extra + (0.3 if right < 0 else 0)
    if way is Way.ACROSS:
        return 0.8 * extra + (1.5 if right else 0)
    if right <= 0:
        return extra + (4 if right else 1.8)
    return 0.8 * extra + (0.1 if down else 0)


def _crossings(segments: list[tuple[int, int, int, int]]) -> int:
    """Of segments whose left end comes first. Those that only touch do not cross."""
    count = 0
    segments.sort()
    for number, (ax, ay, bx, by) in enumerate(segments, 1):
        right, down = bx - ax, by - ay
        for cx, cy, dx, dy in segments[number:]:
            if cx >= bx:
                break
            if (right * (cy - ay) - down * (cx - ax)) * (right * (dy - ay) - down * (dx - ax)) < 0:
                first, second = ((dx - cx) * (y - cy) - (dy - cy) * (x - cx) for x, y in ((ax, ay), (bx, by)))
                count += first * second < 0
    return count
