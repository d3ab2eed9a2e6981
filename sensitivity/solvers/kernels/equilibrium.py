"""One equilibrium from one start: Newton's method, and a relaxation that follows the dynamics to it.

The infected states come first. Every tolerance is relative, so no choice of units matters.
"""

import math

import numpy as np

from .jit import Pointer, at, call, inlined, inner, kernel
from .linear import RATES, STATES, factor, jacobian, solve

NEGLIGIBLE = 1e-7  # of the largest infected state: smaller states are measured against this, not themselves


@inlined
def largest(x: Pointer, count: int) -> float:
    size = 0.0
    for i in range(count):
        size = max(size, abs(x[i]))
    return size


@inner
def implicit_step(
    system: Pointer, x: Pointer, p: Pointer, shift: float, step: Pointer, matrix: Pointer
) -> None:
    """Minus the implicit Euler step of length 1/shift; with no shift, minus the Newton step."""
    call(system[RATES], 0.0, x, p, step)
    jacobian(system, 0.0, x, p, matrix)
    factor(system, matrix, shift)
    solve(system, matrix, step, system[STATES])


@inner
def newton(system: Pointer, infected: int, x: Pointer, p: Pointer, least: float, work: Pointer) -> bool:
    """Converge on a non-negative equilibrium. Infection that only dwindles towards zero never converges."""
    n = system[STATES]
    previous = math.inf
    for _ in range(25):
        implicit_step(system, x, p, 0.0, work, at(work, n))
        floor = max(NEGLIGIBLE * largest(x, infected or n), least)
        size = 0.0
        for i in range(n):
            x[i] -= work[i]
            size += abs(work[i]) / (abs(x[i]) + floor) / n
        if not size < math.inf:
            return False
        if size < 1e-11 or 0.5 * previous < size < 1e-6:  # converged, or as far as rounding allows
            for i in range(n):
                if x[i] < -1e-6 * floor:
                    return False
                if x[i] < 1e-12 * floor:
                    x[i] = 0.0
            return True
        previous = size
    return False


@inlined
def _is_near(x: Pointer, known: Pointer, n: int) -> bool:
    near = True
    for i in range(n):
        near &= abs(x[i] - known[i]) <= 0.02 * known[i]
    return near


@inner
def _relax(
    system: Pointer,
    infected: int,
    x: Pointer,
    p: Pointer,
    least: float,
    pace: float,
    known: Pointer,
    work: Pointer,
) -> bool:
    """Pseudo-transient continuation (Kelley & Keyes 1998): implicit steps, as long as the state allows.

    The first steps are short enough to follow growth at the rate `pace`, where longer ones would undo it.
    """
    n = system[STATES]
    highest, step, matrix = work, at(work, n), at(work, 2 * n)
    call(system[RATES], 0.0, x, p, step)
    start, shift = largest(x, infected), max(1.5 * pace, 1e-300)
    for i in range(n):
        highest[i] = x[i]
        shift = max(shift, abs(step[i]) / (x[i] if x[i] > 0 else max(1e-2 * start, least)))
    calm = taken = 0
    for _ in range(500):
        implicit_step(system, x, p, shift, step, matrix)
        floor = max(NEGLIGIBLE * largest(x, infected or n), least)
        size = 0.0
        for i in range(n):
            # A state may treble, or lose nine tenths. Too long a step would turn growth into a fall past zero.
            if step[i] > 0:  # a state in small units has a floor of its own
                allowed = 0.9 * abs(x[i]) + max(min(floor, NEGLIGIBLE * highest[i]), NEGLIGIBLE * floor)
            else:
                allowed = 2 * abs(x[i]) + max(1e4 * floor, least)
                if x[i] > 0:
                    allowed = min(allowed, max(100 * x[i], NEGLIGIBLE * floor))
            size = max(size, abs(step[i]) / allowed) if abs(step[i]) < math.inf else math.inf
        if size > 1:
            shift *= 4
            continue
        for i in range(n):
            x[i] = max(x[i] - step[i], 0.0)
            highest[i] = max(highest[i], x[i])
        if largest(x, infected) < 1e-9 * start or _is_near(x, known, n):
            return False
        taken += 1
        shift /= 1.5 if size > 0.6 else 3 if size > 0.1 else 10
        if taken < 6:
            shift = max(shift, 1.5 * pace)
        calm = calm + 1 if size < 1e-4 else 0
        if calm == 6:
            break
    return newton(system, infected, x, p, least, work)


@kernel
def settle(
    system: np.ndarray,
    infected: int,
    x: np.ndarray,
    constants: np.ndarray,
    relax: bool,
    paces: np.ndarray,
    known: np.ndarray,
    work: np.ndarray,
) -> None:
    """Replace each row of `x` by an equilibrium, or by NaN. One that relaxes to its `known` state gets NaN."""
    layout, n = at(system, 0), system[STATES]
    for row in range(len(x)):
        state, p = at(x[row], 0), at(constants[row], 0)
        least = 1e-300 if infected else max(NEGLIGIBLE * largest(state, n), 1e-300)
        if relax:
            found = _relax(layout, infected, state, p, least, paces[row], at(known[row], 0), at(work, 0))
        else:
            found = newton(layout, infected, state, p, least, at(work, 0))
        if not found:
            for i in range(n):
                state[i] = math.nan
