"""A cell of the grid for every box: each population is arranged by itself, and then they are stacked."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache

from ...model.flows import linked
from .annealing import Cell, Link, cells_of
from .course import Way, edges_of
from .scheme import Scheme

Cells = Mapping[str, Cell]


@lru_cache(maxsize=16)
def place(scheme: Scheme, columns: int) -> Cells:
    """Rows and columns count from 0, and there are at most `columns`."""
    names, edges = [box.name for box in scheme.boxes], edges_of(scheme)
    links = [
        (name, arrow.source or arrow.target, arrow.target)
        for arrow in scheme.arrows
        for name in arrow.drivers
    ]
    population = linked(names, (edge[:2] for edge in edges if edge.way is not Way.SHEDDING))
    distant = [link for link in links if link[0] not in population[link[2]]]
    parts = []
    for members in dict.fromkeys(linked(names, (edge[:2] for edge in edges)).values()):
        own = [name for name in names if name in members]
        inner = [link for link in distant if members.issuperset(link)]
        cells = cells_of(own, [edge for edge in edges if edge.source in members], inner, columns)
        part = _packed(dict(zip(own, cells, strict=True)))
        is_upside_down = 2 * part[own[0]][1] > _size(part)[1] - 1
        parts.append(_folded(_flipped(part) if is_upside_down else part, columns))
    stacks = [_stacked(first, parts[1:], distant, columns) for first in (parts[0], _flipped(parts[0]))]
    return _packed(min(stacks, key=lambda cells: round(_length(cells, distant), 6)))


def _packed(cells: Cells) -> Cells:
    """Without empty rows or columns."""
    columns, rows = (sorted(set(values)) for values in zip(*cells.values(), strict=True))
    return {name: (columns.index(x), rows.index(y)) for name, (x, y) in cells.items()}


def _size(cells: Cells) -> Cell:
    return max(x for x, _ in cells.values()) + 1, max(y for _, y in cells.values()) + 1


def _folded(cells: Cells, columns: int) -> Cells:
    """A population that is too wide goes on below, as a line of text does."""
    width, height = _size(cells)
    each = math.ceil(width / math.ceil(width / columns))
    return _packed({name: (x % each, y + x // each * height) for name, (x, y) in cells.items()})


def _flipped(cells: Cells) -> Cells:
    return _packed({name: (x, -y) for name, (x, y) in cells.items()})


def _stacked(first: Cells, others: Sequence[Cells], links: Sequence[Link], columns: int) -> Cells:
    """Each further population goes where its dashed lines are shortest, those that have any first."""
    placed, waiting = dict(first), list(others)
    while waiting:
        joined = [part for part in waiting if _length(placed | dict(part), links) > _length(placed, links)]
        part = (joined or waiting)[0]
        waiting.remove(part)
        options = _positions(placed, part, columns, may_go_beside=not joined and len(part) == 1)
        placed = dict(_packed(min(options, key=lambda cells: round(_length(cells, links), 6))))
    return placed


def _positions(placed: Cells, part: Cells, columns: int, *, may_go_beside: bool) -> Iterator[Cells]:
    (width, height), (own_width, own_height) = _size(placed), _size(part)
    free = max(x for x, y in placed.values() if y == height - 1) + 1
    lefts = range(width) if own_width == 1 else [0]
    corners = [(x, y) for y in (height, -own_height) for x in lefts]
    if may_go_beside and free < max(width, min(columns, 4)) and height > 1:
        corners = [(free, height - 1)]
    for left, top in corners:
        for turned in (part, _flipped(part)):
            yield {**placed, **{name: (left + x, top + y) for name, (x, y) in turned.items()}}


def _length(cells: Cells, links: Sequence[Link]) -> float:
    """Of the dashed lines whose ends have been placed. Passing a row counts for more than passing a column."""
    total = 0.0
    for link in links:
        if all(name in cells for name in link):
            (x, y), (from_x, from_y), (to_x, to_y) = (cells[name] for name in link)
            total += 0.1 * abs(x - (from_x + to_x) / 2) + abs(y - (from_y + to_y) / 2)
    return total
