"""A block's formulas, laid out for a page of some width. LaTeX and HTML both set these rows."""

import re
from dataclasses import dataclass

from . import line_breaks
from .formulas import Block


@dataclass(frozen=True)
class Row:
    left: str
    has_sign: bool  # an equals sign after the left side
    right: str


def rows(block: Block, room: float) -> list[Row]:
    """A matrix wider than `room` is given entry by entry. A formula without a left side continues the last."""
    found: list[Row] = []
    for left, right in block.formulas:
        matrix = line_breaks.entries_of_wide_matrix(right, room) if left else []
        if matrix:
            found += _entries(left, matrix)
        else:
            continues = bool(found) and not line_breaks.is_statement(right)
            found.append(Row(left, bool(left) or continues, right))
    return found


def _entries(name: str, matrix: list[list[str]]) -> list[Row]:
    symbol = name if re.fullmatch(r"\w|\\\w+(\{\w\})?", name) else f"({name})"
    found = [
        Row(f"{symbol}_{{{i},{j}}}", True, entry)
        for i, row in enumerate(matrix, 1)
        for j, entry in enumerate(row, 1)
        if entry != "0"
    ]
    if len(found) < len(matrix) * len(matrix[0]):
        found.append(Row(f"{symbol}_{{i,j}}", True, r"0 \quad \text{otherwise}" if found else "0"))
    return found


def room_on_the_right(found: list[Row], room: float) -> float:
    """What the left sides and the equals sign leave of `room`, or half of it at least."""
    return max(room - 3 - max((line_breaks.width(row.left) for row in found), default=0), room / 2)
