"""Single steps. Each takes y and its rates f, and gives the next state and an estimate of its error.

In memory, y is followed by the step and its window, and then by `k`: seven stages, of which the first is f;
the next state; its error; and one spare number. The stiff method's time derivative and matrix follow.

Times are kept inside `window`, so that a rate that jumps at either end is always read on this side of the jump.
"""

import math

import numpy as np

from .jit import Pointer, at, call, inlined, inner
from .linear import PARTIAL, RATES, STATES, factor, jacobian, solve
from .plan import Window

# Dormand & Prince 1980; the interpolant is from Hairer, Nørsett & Wanner, Solving ODEs I, II.6.
TIMES = np.array([0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1])
WEIGHTS = np.array(
    [
        [0, 0, 0, 0, 0, 0],
        [1 / 5, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    ]
)
ERROR = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])
_DENSE = np.array(
    [-12715105075, 0, 87487479700, -10690763975, 701980252875, -1453857185, 69997945]
) / np.array([11282082432, 1, 32700410799, 1880347072, 199316789632, 822651844, 29380423])

# RODAS, an L-stable Rosenbrock method of order 4: Hairer & Wanner, Solving ODEs II, VI.4.
_GAMMA = 0.25
_STIFF_TIMES = np.array([0, 0.386, 0.21, 0.63, 1, 1])
_STIFF_TIME_WEIGHTS = np.array([0.25, -0.1043, 0.1035, -0.0362, 0, 0])
_STIFF_WEIGHTS = np.array(
    [
        [0, 0, 0, 0, 0],
        [1.544, 0, 0, 0, 0],
        [0.9466785280815826, 0.2557011698983284, 0, 0, 0],
        [3.314825187068521, 2.896124015972201, 0.9986419139977817, 0, 0],
        [1.221224509226641, 6.019134481288629, 12.53708332932087, -0.687886036105895, 0],
        [1.221224509226641, 6.019134481288629, 12.53708332932087, -0.687886036105895, 1],
    ]
)
_STIFF_COUPLING = np.array(
    [
        [0, 0, 0, 0, 0],
        [-5.6688, 0, 0, 0, 0],
        [-2.430093356833875, -0.2063599157091915, 0, 0, 0],
        [-0.1073529058151375, -9.594562251023355, -20.47028614809616, 0, 0],
        [7.496443313967647, -10.24680431464352, -33.99990352819905, 11.7089089320616, 0],
        [8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054],
    ]
)
_STIFF_DENSE = np.array(
    [
        [10.12623508344586, -7.487995877610167, -34.80091861555747, -7.992771707568823, 1.025137723295662],
        [-0.6762803392801253, 6.087714651680015, 16.43084320892478, 24.76722511418386, -6.594389125716872],
    ]
)

# As NumPy integers, since numba compiles a function afresh for each plain integer that it is called with.
_STAGES, _STIFF_DENSE_TERMS = np.int64(7), np.int64(5)


@inlined
def inside(t: float, window: Window) -> float:
    return min(max(t, window[0]), window[1])


@inlined
def _combine(weights: Pointer, count: int | np.int64, k: Pointer, n: int, i: int) -> float:
    total = 0.0
    for j in range(count):
        total += weights[j] * k[j * n + i]
    return total


@inlined
def _stage(
    stage: int,
    system: Pointer,
    t: float,
    h: float,
    window: Window,
    y: Pointer,
    p: Pointer,
    k: Pointer,
    out: Pointer,
) -> None:
    n = system[STATES]
    for i in range(n):
        out[i] = y[i] + h * _combine(at(WEIGHTS, 6 * stage), stage, k, n, i)
    call(system[RATES], inside(t + TIMES[stage] * h, window), out, p, at(k, stage * n))


@inner
def explicit(
    system: Pointer,
    t: float,
    h: float,
    window: Window,
    y: Pointer,
    p: Pointer,
    k: Pointer,
    new: Pointer,
    error: Pointer,
) -> float:
    """A Dormand–Prince step, which leaves the new rates in stage 6.

    Returns the square of h times the fastest rate, which shows stiffness.
    """
    n = system[STATES]
    # Written out so that LLVM builds each stage's weights into its code. For a plain 1, 2, … numba would
    # compile `_stage` six times.
    _stage(np.int64(1), system, t, h, window, y, p, k, error)
    _stage(np.int64(2), system, t, h, window, y, p, k, error)
    _stage(np.int64(3), system, t, h, window, y, p, k, error)
    _stage(np.int64(4), system, t, h, window, y, p, k, error)
    _stage(np.int64(5), system, t, h, window, y, p, k, error)
    _stage(np.int64(6), system, t, h, window, y, p, k, new)
    rates = states = 0.0
    for i in range(n):
        rates += (k[6 * n + i] - k[5 * n + i]) ** 2
        states += (new[i] - error[i]) ** 2
        error[i] = h * _combine(at(ERROR, 0), _STAGES, k, n, i)
    return h * h * rates / states


@inlined
def unrolled(
    address: int, n: int, t: float, h: float, window: Window, y: Pointer, p: Pointer, k: Pointer
) -> float:
    """The same step as `explicit`, by machine code made for one model (`solvers.unrolled`)."""
    y[n], y[n + 1], y[n + 2] = h, window[0], window[1]
    call(address, t, y, p, at(k, n))
    return k[9 * n]


@inner
def _keep_empty(
    system: Pointer, t: float, y: Pointer, p: Pointer, k: Pointer, new: Pointer, error: Pointer
) -> None:
    """Put back to zero the empty states that nothing flows into.

    Solving for a stiff step leaves rounding errors in them, which an unstable state would then amplify.
    """
    n = system[STATES]
    kept, rates = at(k, 6 * n), at(k, 9 * n + 1)
    largest, touched = 0.0, False
    for i in range(n):
        largest = max(largest, abs(new[i]))
    for i in range(n):
        kept[i] = 0.0 if y[i] == 0 and k[i] == 0 and abs(new[i]) < 1e-9 * largest else new[i]
        touched |= kept[i] == 0 and new[i] != 0
    if not touched:
        return
    while touched:  # a state that is fed may feed others in turn
        call(system[RATES], t, kept, p, rates)
        touched = False
        for i in range(n):
            if kept[i] == 0 and new[i] != 0 and rates[i] != 0:
                kept[i], touched = new[i], True
    for i in range(n):
        if kept[i] == 0 and new[i] != 0:
            new[i] = error[i] = 0.0


@inner
def stiff(
    system: Pointer,
    t: float,
    h: float,
    window: Window,
    y: Pointer,
    p: Pointer,
    k: Pointer,
    new: Pointer,
    error: Pointer,
) -> None:
    """A RODAS step, which leaves its six increments in stages 1 to 6."""
    n = system[STATES]
    increments, time_derivative, matrix = at(k, n), at(k, 9 * n + 1), at(k, 10 * n + 1)
    call(system[PARTIAL], inside(t, window), y, p, time_derivative)
    jacobian(system, inside(t, window), y, p, matrix)
    factor(system, matrix, 1 / (_GAMMA * h))
    for stage in range(6):
        out = at(increments, stage * n)
        if stage:
            for i in range(n):
                new[i] = y[i] + _combine(at(_STIFF_WEIGHTS, 5 * stage), stage, increments, n, i)
            call(system[RATES], inside(t + _STIFF_TIMES[stage] * h, window), new, p, out)
        for i in range(n):
            coupled = _combine(at(_STIFF_COUPLING, 5 * stage), stage, increments, n, i) * (1 / h)
            out[i] = -(
                (out[i] if stage else k[i]) + coupled + h * _STIFF_TIME_WEIGHTS[stage] * time_derivative[i]
            )
        solve(system, matrix, out, n)
    for i in range(n):
        error[i] = increments[5 * n + i]
        new[i] += error[i]
    _keep_empty(system, inside(t + h, window), y, p, k, new, error)


@inner
def noisy(
    system: Pointer,
    t: float,
    h: float,
    window: Window,
    y: Pointer,
    p: Pointer,
    k: Pointer,
    new: Pointer,
    noise: Pointer,
) -> None:
    """Heun's method for the drift, with the noise taken at the start of the step as Itô's integral asks."""
    n = system[STATES]
    later = at(k, n)
    for i in range(n):
        wiener_term = noise[i] * math.sqrt(h) * np.random.standard_normal() if noise[i] else 0.0
        new[i] = y[i] + h * k[i] + wiener_term
    call(system[RATES], inside(t + h, window), new, p, later)
    for i in range(n):
        if abs(later[i]) < math.inf:  # the guess may have strayed below zero, where a rate is undefined
            new[i] += 0.5 * h * (later[i] - k[i])


@inner
def keep_positive(
    system: Pointer,
    t: float,
    h: float,
    window: Window,
    y: Pointer,
    p: Pointer,
    k: Pointer,
    new: Pointer,
    signed: Pointer,
) -> bool:
    """Set to zero each count that a noisy step took below it, and say whether there was one.

    A state is no count if it has been negative, or if its own drift leads on from zero to below it. From then
    on it is marked as `signed`, and left alone.
    """
    n, crossed = system[STATES], False
    for i in range(n):
        if y[i] < 0:
            signed[i] = 1.0
        crossed |= new[i] < 0 and not signed[i]
    if not crossed:
        return False
    emptied, drift = at(k, 2 * n), at(k, 3 * n)
    for time, state in ((t, y), (t + h, new)):
        for i in range(n):
            emptied[i] = 0.0 if new[i] < 0 and not signed[i] else state[i]
        call(system[RATES], inside(time, window), emptied, p, drift)
        for i in range(n):
            if new[i] < 0 and drift[i] < 0:
                signed[i] = 1.0
    raised = False
    for i in range(n):
        if new[i] < 0 and not signed[i]:
            new[i], raised = 0.0, True
    return raised


@inlined
def fit_explicit(n: int, h: float, y: Pointer, new: Pointer, k: Pointer, curve: Pointer) -> None:
    """The four coefficients, for each state, of the polynomial that spans an explicit step."""
    for i in range(n):
        rise = curve[4 * i] = new[i] - y[i]
        curve[4 * i + 1] = h * k[i] - rise
        curve[4 * i + 2] = 2 * rise - h * (k[i] + k[6 * n + i])
        curve[4 * i + 3] = h * _combine(at(_DENSE, 0), _STAGES, k, n, i)


@inlined
def fit_stiff(n: int, y: Pointer, new: Pointer, k: Pointer, curve: Pointer) -> None:
    """The four coefficients, for each state, of the polynomial that spans a stiff step."""
    for i in range(n):
        curve[4 * i] = new[i] - y[i]
        curve[4 * i + 1] = _combine(at(_STIFF_DENSE, 0), _STIFF_DENSE_TERMS, at(k, n), n, i)
        curve[4 * i + 2] = _combine(at(_STIFF_DENSE, 5), _STIFF_DENSE_TERMS, at(k, n), n, i)
        curve[4 * i + 3] = 0.0


@inlined
def fit_straight(n: int, y: Pointer, new: Pointer, curve: Pointer) -> None:
    """The coefficients of a straight line, since nothing more is known within a noisy step."""
    for i in range(n):
        curve[4 * i] = new[i] - y[i]
        curve[4 * i + 1] = curve[4 * i + 2] = curve[4 * i + 3] = 0.0


@inlined
def interpolate(n: int, y: Pointer, curve: Pointer, share: float, out: Pointer) -> None:
    """The state at a `share` of the way through the step for which `curve` was fitted."""
    rest = 1 - share
    for i in range(n):
        c = at(curve, 4 * i)
        out[i] = y[i] + share * (c[0] + rest * (c[1] + share * (c[2] + rest * c[3])))
