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
        floor = max(NEGLIGIBLE * largest(x, infected), least)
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


@inner
def _relax(system: Pointer, infected: int, x: Pointer, p: Pointer, least: float, work: Pointer) -> bool:
    """Pseudo-transient continuation (Kelley & Keyes 1998): implicit steps, as long as the state allows."""
    n = system[STATES]
    call(system[RATES], 0.0, x, p, work)
    start, shift = largest(x, infected), 1e-300
    for i in range(n):
        shift = max(shift, abs(work[i]) / (abs(x[i]) + max(1e-2 * start, least)))
    calm = 0
    for _ in range(500):
        implicit_step(system, x, p, shift, work, at(work, n))
        floor = max(NEGLIGIBLE * largest(x, infected), least)
        size = 0.0
        for i in range(n):
            # A state may treble, or lose nine tenths. Too long a step would turn growth into a fall past zero.
            allowed = 0.9 * abs(x[i]) + floor if work[i] > 0 else 2 * abs(x[i]) + max(1e4 * floor, least)
            size = max(size, abs(work[i]) / allowed) if abs(work[i]) < math.inf else math.inf
        if size > 1:
            shift *= 4
            continue
        for i in range(n):
            x[i] -= work[i]
        if largest(x, infected) < 1e-9 * start:
            return False
        shift /= 1.5 if size > 0.6 else 3 if size > 0.1 else 10
        calm = calm + 1 if size < 1e-4 else 0
        if calm == 6:
            break
    return newton(system, infected, x, p, least, work)


@kernel
def settle(
    system: np.ndarray, infected: int, x: np.ndarray, constants: np.ndarray, relax: bool, work: np.ndarray
) -> None:
    """Replace each row of `x` by an equilibrium, or by NaN."""
    layout, n = at(system, 0), system[STATES]
    for row in range(len(x)):
        state, p = at(x[row], 0), at(constants[row], 0)
        least = 1e-300 if infected else max(NEGLIGIBLE * largest(state, n), 1e-300)
        if relax:
            found = _relax(layout, infected, state, p, least, at(work, 0))
        else:
            found = newton(layout, infected, state, p, least, at(work, 0))
        if not found:
            for i in range(n):
                state[i] = math.nan
