"""Every equilibrium on the branch that leaves a trivial one, at which the first `vanishing` states are zero.

The rates are f(x) + (θ - 1) g(x), where g is the part by which those states multiply. The equilibria form a
curve that leaves the trivial one at a transcritical bifurcation, and those of f are where it crosses θ = 1:
once if the bifurcation is forward, twice or not at all if it is backward. The curve is followed by
pseudo-arclength continuation (Keller 1977), in logarithms.

A point is the states and then θ; a direction is their relative rates. θ reaches the rates as constant 0, and
g is the system's PARTIAL function.
"""

import math

import numpy as np

from .equilibrium import NEGLIGIBLE, implicit_step, largest, newton
from .jit import Pointer, at, call, copy, inlined, inner, kernel
from .linear import PARTIAL, STATES, factor, jacobian, solve

MOST_ROOTS = 6
VECTORS = 10  # of work space, each one longer than the state


@inlined
def _scale(value: float, floor: float) -> float:
    return max(abs(value), floor)


@inner
def _correct(
    system: Pointer,
    vanishing: int,
    x: Pointer,
    p: Pointer,
    heading: Pointer,
    direction: Pointer,
    work: Pointer,
) -> float:
    """Move `x` onto the curve, at right angles to `heading`. Returns how far, or infinity on failure."""
    n = system[STATES]
    step, along, inverse, matrix = work, at(work, n), at(work, 2 * n), at(work, 3 * n)
    floor = NEGLIGIBLE * largest(x, vanishing)
    distance = 0.0
    for _ in range(7):
        p[0] = x[n]
        implicit_step(system, x, p, 0.0, step, matrix)
        call(system[PARTIAL], 0.0, x, p, along)
        solve(system, matrix, along, n)
        offset, alignment = 0.0, heading[n] / x[n]
        for i in range(n):
            inverse[i] = 1 / _scale(x[i], floor)
            offset += heading[i] * step[i] * inverse[i]
            alignment -= heading[i] * along[i] * inverse[i]
        change = offset / alignment
        size, norm = abs(change / x[n]), abs(1 / x[n])
        for i in range(n):
            move = step[i] + change * along[i]
            x[i] -= move
            size = max(size, abs(move) / _scale(abs(x[i]) + abs(move), floor))
            norm = max(norm, abs(along[i]) * inverse[i])
        x[n] += change
        distance += size
        if not x[n] > 0:
            break
        if size < (1e-2 if abs(x[n] - 1) > 0.1 else 1e-3 if abs(x[n] - 1) > 1e-3 else 1e-6):
            unit = math.copysign(1 / norm, alignment)
            direction[n] = unit / x[n]
            for i in range(n):
                direction[i] = -unit * along[i] * inverse[i]
                if not x[i] > -floor:
                    return math.inf
            return distance
    return math.inf


@inner
def _predict(n: int, vanishing: int, x: Pointer, direction: Pointer, length: float, out: Pointer) -> None:
    """The point that is `length` along the tangent."""
    floor = NEGLIGIBLE * largest(x, vanishing)
    for i in range(n):
        rate = length * direction[i]
        out[i] = x[i] * math.exp(rate) if x[i] > floor else x[i] + rate * floor
    out[n] = x[n] * math.exp(length * direction[n])


@inner
def _start(
    system: Pointer, vanishing: int, x: Pointer, p: Pointer, level: float, direction: Pointer, work: Pointer
) -> bool:
    """From a guess at their proportions, find the curve where the vanishing states add up to `level`."""
    n = system[STATES]
    heading, image, matrix = work, at(work, n + 1), at(work, 2 * n + 2)
    x[n] = total = 0.0
    for i in range(vanishing):
        total += x[i]
    for i in range(vanishing):
        x[i] *= level / total
    p[0] = 0.0
    jacobian(system, 0.0, x, p, matrix)
    factor(system, matrix, 0.0)
    for _ in range(40):  # power iteration, damped because the matrix may be cyclic
        call(system[PARTIAL], 0.0, x, p, image)
        solve(system, matrix, image, n)
        total = change = 0.0
        for i in range(vanishing):
            total -= image[i]
        x[n] = level / total
        for i in range(vanishing):
            target = -image[i] * x[n]
            change = max(change, abs(target - x[i]) / _scale(x[i], NEGLIGIBLE * level))
            x[i] = 0.2 * x[i] + 0.8 * target if x[i] > 0 else target
        if not change > 0.2:
            break
    for i in range(n + 1):
        heading[i] = x[i] / level if i < vanishing else 0.0
    return _correct(system, vanishing, x, p, heading, direction, image) < math.inf


@inner
def _follow(
    system: Pointer, vanishing: int, origin: Pointer, p: Pointer, level: float, roots: Pointer, work: Pointer
) -> bool:
    """Store each crossing of θ = 1 in `roots`. Returns whether the curve was followed to its end."""
    n = system[STATES]
    x, heading, y, direction = work, at(work, n + 1), at(work, 2 * n + 2), at(work, 3 * n + 3)
    root, work = at(work, 4 * n + 4), at(work, 5 * n + 5)
    for attempt in range(8):  # start where the model is nearly linear, but not so nearly that it is singular
        copy(origin, x, n)
        if not _start(system, vanishing, x, p, level, heading, work):
            if attempt:
                return False
            level *= 1e-3
            continue
        log_theta, slope = math.log(x[n]), heading[n]
        crossed_already = log_theta * (log_theta - 2 * slope) < 0
        if (
            attempt == 7
            or (log_theta > 2 and slope < 0)
            or (1e-8 < abs(slope) < 3e-2 and not crossed_already)
        ):
            break
        level *= 1e-2 if crossed_already or abs(slope) >= 3e-2 else 1e3
        if crossed_already and abs(slope) < 1e-8:
            break  # the bifurcation is within rounding of θ = 1
    largest_theta = 100 * min(max(1.0, x[n]), 1e4)
    vast_size = 1e5 * max(largest(x, n), 1e5 * level)
    length, found = 2.0, 0
    for _ in range(600):
        _predict(n, vanishing, x, heading, length, y)
        distance = _correct(system, vanishing, y, p, heading, direction, work)
        is_shortest = length < 1e-5
        if not distance < 0.5:
            if is_shortest:
                return False
            length /= 3
            continue
        before, after = math.log(x[n]), math.log(y[n])
        first, last = heading[n] * length, direction[n] * length
        monotone = first * last > 0 and (after - before) / (first + last) > 1 / 6
        near = before * after <= 0 or min(abs(before), abs(after)) < max(abs(first), abs(last))
        if near and not monotone and not is_shortest:  # a fold within this step could hide two crossings
            length /= 2
            continue
        if (before > 0) != (after > 0):
            if _locate_crossing(system, vanishing, x, y, p, root, work):
                if found == MOST_ROOTS:
                    return False
                copy(root, at(roots, found * n), n)
                found += 1
            elif not is_shortest:
                length /= 2
                continue
        copy(y, x, n + 1)
        copy(direction, heading, n + 1)
        size = largest(x, n)
        if (
            (x[n] > largest_theta and last > 0)
            or (size > vast_size and after * last > -1e-3)
            or size > 1e12 * vast_size
        ):
            return True
        length = min(3.0, length * min(2.5, math.sqrt(0.15 / (distance + 1e-9))))
    return False


@inner
def _locate_crossing(
    system: Pointer, vanishing: int, x: Pointer, y: Pointer, p: Pointer, root: Pointer, work: Pointer
) -> bool:
    """The equilibrium between two points on either side of θ = 1, and not a neighbour of it."""
    n = system[STATES]
    share = math.log(x[n]) / math.log(x[n] / y[n])
    for i in range(n):
        root[i] = x[i] + share * (y[i] - x[i])
    p[0] = 1.0
    if not newton(system, vanishing, root, p, 1e-300, work):
        return False
    floor = NEGLIGIBLE * largest(y, vanishing)
    along = length = 0.0
    for i in range(n):
        scale = _scale(abs(x[i]) + abs(y[i]), floor)
        along += (root[i] - x[i]) * (y[i] - x[i]) / scale**2
        length += ((y[i] - x[i]) / scale) ** 2
    return -0.05 * length <= along <= 1.05 * length


@kernel
def trace(
    system: np.ndarray,
    vanishing: int,
    origins: np.ndarray,
    constants: np.ndarray,
    levels: np.ndarray,
    roots: np.ndarray,
    complete: np.ndarray,
    work: np.ndarray,
) -> None:
    """Fill each row's `roots`, and say in `complete` whether its branch was followed to the end.

    `origins` are trivial equilibria, except that the vanishing states which are to grow are marked positive.
    """
    for row in range(len(origins)):
        origin, p, found = at(origins[row], 0), at(constants[row], 0), at(roots[row], 0)
        complete[row] = _follow(at(system, 0), vanishing, origin, p, levels[row], found, at(work, 0))
        p[0] = 1.0
