"""Linear systems in a model's Jacobian, stored as equal diagonal blocks and a dense border.

A small model is all border. In a grouped model each group is a block, and the sums that couple them are
the border, so a solve costs O(groups). Blocks are interleaved, entry by entry, to fill vector lanes.

A `system` is an array of integers: the fields below, then each unknown's place in a vector, then each
state's place on the diagonal. A `matrix` holds the blocks, the right and lower edges, the corner, and then
room for the pivots and one vector.
"""

import cmath
import math

import numpy as np

from .jit import Pointer, at, call, copy, inlined, inner, kernel

# The first three fields are addresses of machine code. PARTIAL is the rates' derivative with respect to time, for
# the stiff stepper, or to the continuation parameter, for `branch`. ENTRIES is the length of the stored Jacobian.
RATES, JACOBIAN, PARTIAL, STATES, UNKNOWNS, BLOCKS, SIZE, BORDER, ENTRIES, FIELDS = range(10)


@inlined
def _decompose(a: Pointer, size: int, lanes: int, pivots: Pointer) -> None:
    """LU with row pivoting, of `lanes` matrices at once. The diagonal keeps its reciprocals."""
    row = size * lanes
    for j in range(size):
        top = at(a, j * row)
        for k in range(lanes):
            best, largest = j, 0.0
            for i in range(j, size):
                entry = a[i * row + j * lanes + k]
                if abs(entry.real) + abs(entry.imag) > largest:
                    best, largest = i, abs(entry.real) + abs(entry.imag)
            pivots[j * lanes + k] = best
            if best != j:
                other = at(a, best * row)
                for c in range(size):
                    top[c * lanes + k], other[c * lanes + k] = other[c * lanes + k], top[c * lanes + k]
        for k in range(lanes):
            top[j * lanes + k] = _reciprocal(top[j * lanes + k])
        for i in range(j + 1, size):
            below = at(a, i * row)
            for k in range(lanes):
                below[j * lanes + k] *= top[j * lanes + k]
            for c in range(j + 1, size):
                for k in range(lanes):
                    below[c * lanes + k] -= below[j * lanes + k] * top[c * lanes + k]


@inlined
def _reciprocal(value: complex) -> complex:
    return 1 / value if value != 0 else math.inf  # numba raises on a complex division by zero


@inlined
def _substitute(a: Pointer, size: int, pivots: Pointer, v: Pointer) -> None:
    """Solve for `v`, in place, with one factored matrix. Each sum stays in a register, and takes the newest unknown last."""
    for j in range(size):
        best = int(pivots[j].real)
        if best != j:
            v[j], v[best] = v[best], v[j]
    for i in range(1, size):
        total = v[i]
        for j in range(i):
            total -= a[i * size + j] * v[j]
        v[i] = total
    for i in range(size - 1, -1, -1):
        total = v[i]
        for j in range(size - 1, i, -1):
            total -= a[i * size + j] * v[j]
        v[i] = total * a[i * size + i]


@inner
def _substitute_blocks(system: Pointer, a: Pointer, v: Pointer) -> None:
    """Solve for `v`, in place, with all the factored blocks at once."""
    size, lanes, pivots = system[SIZE], system[BLOCKS], at(a, system[ENTRIES])
    for j in range(size):
        for k in range(lanes):
            best = int(pivots[j * lanes + k].real)
            if best != j:
                v[j * lanes + k], v[best * lanes + k] = v[best * lanes + k], v[j * lanes + k]
    for i in range(size):
        for j in range(i):
            for k in range(lanes):
                v[i * lanes + k] -= a[(i * size + j) * lanes + k] * v[j * lanes + k]
    for i in range(size - 1, -1, -1):
        for j in range(i + 1, size):
            for k in range(lanes):
                v[i * lanes + k] -= a[(i * size + j) * lanes + k] * v[j * lanes + k]
        for k in range(lanes):
            v[i * lanes + k] *= a[(i * size + i) * lanes + k]


@inner
def _eliminate_blocks(system: Pointer, matrix: Pointer) -> None:
    """Factor the blocks, and leave their Schur complement in the corner."""
    border, length = system[BORDER], system[SIZE] * system[BLOCKS]
    right = at(matrix, system[SIZE] * length)
    lower, corner = at(right, border * length), at(right, 2 * border * length)
    _decompose(matrix, system[SIZE], system[BLOCKS], at(matrix, system[ENTRIES]))
    for c in range(border):
        _substitute_blocks(system, matrix, at(right, c * length))
        for r in range(border):
            for i in range(length):
                corner[r * border + c] -= lower[r * length + i] * right[c * length + i]


@inner
def factor(system: Pointer, matrix: Pointer, shift: complex) -> None:
    """Factor the Jacobian in `matrix`, less `shift` on its diagonal."""
    border, entries = system[BORDER], system[ENTRIES]
    for i in range(system[STATES]):
        matrix[system[FIELDS + system[UNKNOWNS] + i]] -= shift
    if system[BLOCKS]:
        _eliminate_blocks(system, matrix)
    pivots = at(matrix, entries + system[SIZE] * system[BLOCKS])
    corner, one = at(matrix, entries - border * border), np.int64(1)
    # With a size that is a constant, the compiler unrolls the loops, which are most of a small model's time.
    if border == 2:
        _decompose(corner, np.int64(2), one, pivots)
    elif border == 3:
        _decompose(corner, np.int64(3), one, pivots)
    elif border == 4:
        _decompose(corner, np.int64(4), one, pivots)
    else:
        _decompose(corner, border, one, pivots)


@inlined
def jacobian(system: Pointer, t: float, x: Pointer, constants: Pointer, matrix: Pointer) -> None:
    for i in range(system[ENTRIES]):
        matrix[i] = 0.0
    call(system[JACOBIAN], t, x, constants, matrix)


@inner
def solve(system: Pointer, matrix: Pointer, b: Pointer, count: int) -> None:
    """Overwrite `b`, given for the states, with the first `count` unknowns of the solution."""
    border, entries, length = system[BORDER], system[ENTRIES], system[SIZE] * system[BLOCKS]
    corner, pivots = at(matrix, entries - border * border), at(matrix, entries + length)
    if not length:
        if border == 2:
            _substitute(corner, np.int64(2), pivots, b)
        elif border == 3:
            _substitute(corner, np.int64(3), pivots, b)
        elif border == 4:
            _substitute(corner, np.int64(4), pivots, b)
        else:
            _substitute(corner, border, pivots, b)
        return
    v, right = at(pivots, border), at(matrix, system[SIZE] * length)
    lower = at(right, border * length)
    for i in range(length + border):
        v[i] = 0.0
    for i in range(system[STATES]):
        v[system[FIELDS + i]] = b[i]
    _substitute_blocks(system, matrix, v)
    for r in range(border):
        total = 0.0
        for i in range(length):
            total += lower[r * length + i] * v[i]
        v[length + r] -= total
    _substitute(corner, border, pivots, at(v, length))
    for c in range(border):
        for i in range(length):
            v[i] -= right[c * length + i] * v[length + c]
    for i in range(count):
        b[i] = v[system[FIELDS + i]]


@kernel
def call_rows(address: int, x: np.ndarray, constants: np.ndarray, out: np.ndarray) -> None:
    """Run one function of a `Program` on each row, at time 0."""
    for row in range(len(x)):
        call(address, 0.0, at(x[row], 0), at(constants[row], 0), at(out[row], 0))


@kernel
def solve_rows(
    system: np.ndarray, x: np.ndarray, constants: np.ndarray, b: np.ndarray, work: np.ndarray
) -> None:
    """Solve for each `b[row, side]`, in place, with the Jacobian at `x[row]`."""
    layout, matrix = at(system, 0), at(work, 0)
    for row in range(len(x)):
        jacobian(layout, 0.0, at(x[row], 0), at(constants[row], 0), matrix)
        factor(layout, matrix, 0.0)
        for side in range(b.shape[1]):
            solve(layout, matrix, at(b[row, side], 0), system[UNKNOWNS])


@inner
def _log_determinant(system: Pointer, stored: Pointer, frequency: float, matrix: Pointer) -> complex:
    """The logarithm of the determinant of the corner's Schur complement in J - i·frequency."""
    border, entries = system[BORDER], system[ENTRIES]
    copy(stored, matrix, entries)
    factor(system, matrix, 1j * frequency)
    total = 0j
    for j in range(border):
        total -= cmath.log(matrix[entries - border * border + j * border + j])
        if matrix[entries + system[SIZE] * system[BLOCKS] + j].real != j:
            total += 1j * math.pi
    return total


@kernel
def sweep_phase(
    system: np.ndarray, stored: np.ndarray, span: np.ndarray, turn: np.ndarray, work: np.ndarray
) -> None:
    """Set `turn` to how far the phase of `_log_determinant` turns up the imaginary axis (Nyquist 1932).

    `span` is each row's first step and its highest frequency. A row whose phase cannot be followed gets NaN.
    """
    layout, matrix = at(system, 0), at(work, 0)
    for row in range(len(stored)):
        entries = at(stored[row], 0)
        frequency, step, turn[row] = 0.0, span[row, 0], 0.0
        last = _log_determinant(layout, entries, frequency, matrix)
        for _ in range(500):
            new = _log_determinant(layout, entries, frequency + step, matrix)
            angle = ((new - last).imag + math.pi) % (2 * math.pi) - math.pi
            if abs(angle) < 0.7 and abs((new - last).real) < 2:
                frequency, last = frequency + step, new
                step = min(4 * step, 3 * frequency)
                turn[row] += angle
            else:
                step /= 3
            if frequency > span[row, 1]:
                break
        else:
            turn[row] = math.nan
