"""The dominant eigenvectors of a non-negative matrix, for a model's machine code and for arrays alike."""

import math
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numba
import numpy as np

from ..model.effective import Eigenvectors
from ..model.expression import Numbers, tabulate
from .kernels.jit import Pointer
from .kernels.linear import call_rows

_MOST_SQUARINGS = 60
_SETTLED = 1e-12


def room_needed(size: int) -> int:
    """The length of `out`: the two vectors, and then work space."""
    return 4 * size + 2 * size**2


def _eigenvectors(t: float, matrix: Pointer, size: Pointer, out: Pointer) -> None:
    """The power method on both sides, with the matrix squared whenever that is slow to settle.

    A shift of the diagonal ends the swinging between hosts and vectors. The signature is that of a `Program`'s
    functions. It calls nothing, so that it compiles quickly.
    """
    n = int(size[0])
    left, right, new_left, new_right, power, square = 0, n, 2 * n, 3 * n, 4 * n, 4 * n + n * n
    loops = largest = 0.0
    for i in range(n):
        out[left + i] = out[right + i] = 1 / n
        for j in range(n):
            out[power + i * n + j] = abs(matrix[i * n + j])  # a count may be below zero by rounding
            loops += abs(matrix[i * n + j] * matrix[j * n + i])
            largest = max(largest, abs(matrix[i * n + j]))
    shift = 0.25 * math.sqrt(loops / n) + 1e-3 * largest + 1e-300
    for i in range(n):
        out[power + i * n + i] += shift
    is_settled = False
    for iteration in range(1, _MOST_SQUARINGS * n):
        left_sum = right_sum = 0.0
        for i in range(n):
            to_left = to_right = 0.0
            for j in range(n):
                to_left += out[left + j] * out[power + j * n + i]
                to_right += out[power + i * n + j] * out[right + j]
            out[new_left + i], out[new_right + i] = to_left, to_right
            left_sum, right_sum = left_sum + to_left, right_sum + to_right
        is_settled = True
        for i in range(2 * n):
            entry = out[new_left + i] / (left_sum if i < n else right_sum)
            is_settled &= not abs(entry - out[i]) > _SETTLED * entry
            out[i] = entry
        if is_settled:
            break
        if iteration % n == 0:
            for i in range(n):
                for j in range(n):
                    total = 0.0
                    for k in range(n):
                        total += out[power + i * n + k] * out[power + k * n + j]
                    out[square + i * n + j] = total / right_sum**2
            for i in range(n * n):
                out[power + i] = out[square + i]
    product = 0.0
    for i in range(n):
        product += out[left + i] * out[right + i]
    for i in range(n):
        out[left + i] /= product


@cache
def _compiled() -> Any:
    pointer = numba.types.CPointer(numba.float64)
    return numba.cfunc(numba.void(numba.float64, pointer, pointer, pointer), error_model="numpy")(
        _eigenvectors
    )


def address() -> int:
    """Of the machine code, which is compiled only for a model that needs it."""
    return int(_compiled().address)


def values_of(
    wanted: Sequence[Eigenvectors], point: Mapping[str, Numbers], rows: int
) -> dict[str, np.ndarray]:
    """A column for each of the symbols, from the matrices at `point`."""
    found: dict[str, np.ndarray] = {}
    for vectors in wanted:
        size = len(vectors.left)
        out = np.zeros((rows, room_needed(size)))
        call_rows(address(), tabulate(vectors.matrix, point, rows), np.full((rows, 1), float(size)), out)
        found |= {node.value: out[:, i] for i, node in enumerate([*vectors.left, *vectors.right])}
    return found
