"""One equilibrium from one start: Newton's method, and a relaxation that follows the dynamics to it.

The first `vanishing` states are all zero at a trivial equilibrium, which is not the one sought. With none, any
equilibrium will do. Every tolerance is relative, so no choice of units matters; a state smaller than `least`
is measured against that.
"""

import math

import numpy as np

from .jit import Pointer, at, call, inlined, inner, kernel
from .linear import RATES, STATES, factor, jacobian, solve

NEGLIGIBLE = 1e-7  # of the largest vanishing state: smaller states are measured against this, not themselves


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
def newton(system: Pointer, vanishing: int, x: Pointer, p: Pointer, least: float, work: Pointer) -> bool:
    """Move `x` to a non-negative equilibrium. States that only dwindle towards the trivial one never converge."""
    n = system[STATES]
    previous = math.inf
    for _ in range(25):
        implicit_step(system, x, p, 0.0, work, at(work, n))
        floor = max(NEGLIGIBLE * largest(x, vanishing or n), least)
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
    vanishing: int,
    x: Pointer,
    p: Pointer,
    least: float,
    growth_rate: float,
    known: Pointer,
    work: Pointer,
) -> bool:
    """Pseudo-transient continuation (Kelley & Keyes 1998): implicit steps, as long as the state allows.

    The first steps are short enough to follow growth at `growth_rate`, which longer ones would undo.
    """
    n = system[STATES]
    highest, step, matrix = work, at(work, n), at(work, 2 * n)
    call(system[RATES], 0.0, x, p, step)
    start, shift = largest(x, vanishing), max(1.5 * growth_rate, 1e-300)
    for i in range(n):
        highest[i] = x[i]
        shift = max(shift, abs(step[i]) / (x[i] if x[i] > 0 else max(1e-2 * start, least)))
    small_steps = taken = 0
    for _ in range(500):
        implicit_step(system, x, p, shift, step, matrix)
        floor = max(NEGLIGIBLE * largest(x, vanishing or n), least)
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
        if largest(x, vanishing) < 1e-9 * start or _is_near(x, known, n):
            return False
        taken += 1
        shift /= 1.5 if size > 0.6 else 3 if size > 0.1 else 10
        if taken < 6:
            shift = max(shift, 1.5 * growth_rate)
        small_steps = small_steps + 1 if size < 1e-4 else 0
        if small_steps == 6:
            break
    return newton(system, vanishing, x, p, least, work)


@kernel
def settle(
    system: np.ndarray,
    vanishing: int,
    x: np.ndarray,
    constants: np.ndarray,
    relax: bool,
    growth_rates: np.ndarray,
    known: np.ndarray,
    work: np.ndarray,
) -> None:
    """Replace each row of `x` by an equilibrium, found by relaxation or else by Newton's method alone.

    A row gets NaN if there is none, or if it relaxes to the equilibrium that is already `known`.
    """
    layout, n = at(system, 0), system[STATES]
    for row in range(len(x)):
        state, p = at(x[row], 0), at(constants[row], 0)
        least = 1e-300 if vanishing else max(NEGLIGIBLE * largest(state, n), 1e-300)
        if relax:
            found = _relax(
                layout, vanishing, state, p, least, growth_rates[row], at(known[row], 0), at(work, 0)
            )
        else:
            found = newton(layout, vanishing, state, p, least, at(work, 0))
        if not found:
            for i in range(n):
                state[i] = math.nan
