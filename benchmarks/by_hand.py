"""Three of the shipped models as a modeller would write them for each peer."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.integrate import odeint
from scipy.optimize import fsolve

DEGREES = np.arange(3.0, 101)
WEIGHTS = DEGREES**-3 / np.sum(DEGREES**-3)


def behaviour(y: Any, t: float, *values: Any) -> tuple[Any, ...]:
    (S, U1, U2), (Lambda, a, b, mu, epsilon, eta, k, delta1, delta2, p) = y, values
    new = (a - b * mu * U1 / Lambda) * S * U1
    return (
        Lambda - new - mu * S + epsilon * U1 + eta * U2,
        new + k * U2 - (p + mu + epsilon + delta1) * U1,
        p * U1 - (mu + k + eta + delta2) * U2,
    )


def hiv(y: np.ndarray, t: float, *values: float) -> tuple[float, ...]:
    (T, L, I, V), (s, muT, r, k1, k2, mub, N, muV) = y, values
    new = k1 * V * T
    return (
        s - muT * T + r * T * (1 - (T + L + I) / 1500) - new,
        new - (muT + k2) * L,
        k2 * L - mub * I,
        N * mub * I - new - muV * V,
    )


def network(y: np.ndarray, t: float, *values: float) -> np.ndarray:
    (u1, u2), (sigma, gamma1, gamma2, delta1, delta2) = y.reshape(2, -1), values
    new = (1 - u1 - u2) * DEGREES * sigma * (WEIGHTS @ (DEGREES * u1)) / (WEIGHTS @ DEGREES)
    return np.concatenate([new - (gamma1 + delta1) * u1 + delta2 * u2, delta1 * u1 - (delta2 + gamma2) * u2])


def _settled(rates: Callable[..., Any], start: Sequence[float], end: float, values: np.ndarray) -> np.ndarray:
    near = odeint(rates, start, [0, end], tuple(values), mxstep=10_000)[-1]
    return fsolve(rates, near, (0, *values), full_output=True)[0]


def behaviour_steady(values: np.ndarray) -> tuple[float, float]:
    Lambda, a, _, mu, epsilon, eta, k, delta1, delta2, p = values
    A, B = p + mu + epsilon + delta1, mu + k + eta + delta2
    return a * Lambda / (mu * A) + p * k / (A * B), _settled(behaviour, [3, 2, 3], 200, values)[1]


def network_steady(values: np.ndarray) -> tuple[float, float]:
    (sigma, gamma1, gamma2, delta1, delta2), n = values, len(DEGREES)
    F = np.kron([[1, 0], [0, 0]], sigma * np.outer(DEGREES, DEGREES * WEIGHTS) / (WEIGHTS @ DEGREES))
    V = np.kron([[gamma1 + delta1, -delta2], [-delta1, delta2 + gamma2]], np.eye(n))
    state = _settled(network, [0.01] * n + [0] * n, 2000, values)
    return np.abs(np.linalg.eigvals(F @ np.linalg.inv(V))).max(), WEIGHTS @ state[:n]


def roadrunner_loop(
    study: Mapping[str, Any], times: np.ndarray, state: str, tighter: float = 1
) -> Callable[[np.ndarray], np.ndarray]:
    import libsbml
    import roadrunner

    document = libsbml.SBMLDocument(3, 2)
    model, rules = document.createModel(), study["equations"] | study.get("definitions", {})
    for name in {**study["parameters"], **rules}:
        parameter = model.createParameter()
        parameter.setId(name)
        parameter.setConstant(name not in rules)
        parameter.setValue(study["initial"].get(name, 1))
    for name, formula in rules.items():
        rule = model.createRateRule() if name in study["equations"] else model.createAssignmentRule()
        rule.setVariable(name)
        rule.setMath(libsbml.parseL3FormulaWithModel(formula, model))
    runner = roadrunner.RoadRunner(libsbml.writeSBMLToString(document))
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = (
        1e-6 / tighter,
        1e-9 / tighter,
    )
    runner.integrator.maximum_num_steps, runner.timeCourseSelections = 1_000_000, [state]
    places = np.arange(len(study["parameters"]), dtype=np.int32)
    assert runner.model.getGlobalParameterIds()[: len(places)] == list(study["parameters"])

    def one(values: np.ndarray) -> np.ndarray:
        runner.reset()
        runner.model.setGlobalParameterValues(places, values)
        return np.array(runner.simulate(0, times[-1], len(times)))[:, 0]

    return lambda rows: np.array([one(values) for values in rows])


def diffrax_batch(times: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    import diffrax
    import jax

    jax.config.update("jax_enable_x64", True)
    term = diffrax.ODETerm(lambda t, y, values: jax.numpy.stack(behaviour(y, t, *values)))
    options = {
        "saveat": diffrax.SaveAt(ts=times),
        "stepsize_controller": diffrax.PIDController(rtol=1e-6, atol=1e-9),
    }

    def one(values: Any) -> Any:
        start = jax.numpy.array([3.0, 2, 3])
        return diffrax.diffeqsolve(term, diffrax.Tsit5(), 0, times[-1], None, start, values, **options).ys[
            :, 1
        ]

    batch = jax.jit(jax.vmap(one))
    # In batches that stay in the cache, which is where it is fastest.
    return lambda rows: np.concatenate(
        [batch(rows[first : first + 500]) for first in range(0, len(rows), 500)]
    )
