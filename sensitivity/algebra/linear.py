"""Small matrices of factored values."""

from collections.abc import Sequence

from flint import fmpq_mat

from .arithmetic import Algebra
from .budget import NoFormula
from .factored import NOUGHT, Factored

Matrix = list[list[Factored]]


def solved(algebra: Algebra, matrix: Matrix, sides: Matrix) -> Matrix:
    """X, where matrix X = sides, by Gaussian elimination."""
    size, rows = len(matrix), [[*row, *side] for row, side in zip(matrix, sides, strict=True)]
    for i in range(size):
        swap = next((j for j in range(i, size) if rows[j][i]), None)
        if swap is None:
            raise NoFormula
        rows[i], rows[swap] = rows[swap], rows[i]
        for row in rows[i + 1 :]:
            if multiple := row[i] / rows[i][i]:
                row[i:] = [
                    algebra.total([own, -multiple * other])
                    for own, other in zip(row[i:], rows[i][i:], strict=True)
                ]
    found: Matrix = [[] for _ in range(size)]
    for i in reversed(range(size)):
        for column, side in enumerate(rows[i][size:]):
            known = (-rows[i][j] * found[j][column] for j in range(i + 1, size))
            found[i].append(algebra.total([side, *known]) / rows[i][i])
    return [[algebra.simplified(entry) for entry in row] for row in found]


def dot(algebra: Algebra, first: Sequence[Factored], second: Sequence[Factored]) -> Factored:
    return algebra.total(a * b for a, b in zip(first, second, strict=True))


def times(algebra: Algebra, first: Matrix, second: Matrix) -> Matrix:
    return [[dot(algebra, row, column) for column in zip(*second, strict=True)] for row in first]


def rank(matrix: Matrix) -> int:
    """Exact arithmetic at one arbitrary point settles it without any algebra."""
    return int(fmpq_mat([[(entry or NOUGHT).value for entry in row] for row in matrix]).rank())
