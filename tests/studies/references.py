"""The shipped models, typed again from their equations and solved by closed forms and SciPy alone."""

import numpy as np
from scipy import optimize, stats
from scipy.integrate import odeint

from tests.support import partial_rank_correlations

BEHAVIOUR = {
    "Lambda": 1.6, "a": 0.6, "b": 0.3, "mu": 0.3, "epsilon": 0.3,
    "eta": 0.2, "k": 0.8, "delta1": 0.6, "delta2": 0.3, "p": 0.6,
}  # fmt: skip


def path(rates, start, times):
    """A row for each time after 0."""
    return odeint(lambda y, _: rates(*y), start, [0, *times], rtol=1e-12, atol=1e-14, mxstep=10**6)[1:]


def root_near(rates, guess):
    found = optimize.root(lambda y: rates(*y), guess, tol=1e-13).x
    assert np.abs(rates(*found)).max() < 1e-11
    return found


def settled(rates, start, end=2000):
    return root_near(rates, path(rates, start, [end])[0])


def elasticities(function, point):
    """By the complex step, with a row for each parameter."""
    point = np.array(point, dtype=float)
    moved = [np.imag(function(*(point * (1 + 1e-30j * unit)))) / 1e-30 for unit in np.eye(len(point))]
    return np.array(moved) / function(*point)


def around(point, spread=0.25):
    return [stats.uniform((1 - spread) * value, 2 * spread * value) for value in point]


def large_sample(distributions, rows=2**15):
    unit = stats.qmc.Sobol(len(distributions), rng=0).random(rows)
    return np.column_stack([own.ppf(column) for own, column in zip(distributions, unit.T, strict=True)])


def behaviour_rates(m=lambda U1: 0.3 * U1 / 1.6):
    def rates(S, U1, U2):
        new = (0.6 - 0.3 * m(U1)) * S * U1
        return 1.6 - new - 0.3 * S + 0.3 * U1 + 0.2 * U2, new + 0.8 * U2 - 1.8 * U1, 0.6 * U1 - 1.6 * U2

    return rates


def behaviour(Lambda, a, b, mu, epsilon, eta, k, delta1, delta2, p):
    """R0, with relapse as new infection (Fang, Zhang & Li), and the endemic U1.

    At rest U2 = p U1/B and S = Λ/μ - loss U1, which makes (a - b μ U1/Λ) S = A - p k/B a quadratic in U1.
    """
    A, B = p + mu + epsilon + delta1, mu + k + eta + delta2
    loss = (mu + delta1 + (mu + delta2) * p / B) / mu
    square, linear, constant = b * mu * loss / Lambda, a * loss + b, a * Lambda / mu - A + p * k / B
    users = 2 * constant / (linear + np.sqrt(linear**2 - 4 * square * constant))
    return np.array([a * Lambda / (mu * A) + p * k / (A * B), np.where(users.real > 0, users, 0)])


def psychological():
    """R0 and the endemic state, by the formulas of Wang & Liu 2018."""
    Lambda, beta, alpha, mu, k, p, A, B = 1.6, 0.6, 0.5, 0.3, 0.8, 0.6, 1.5, 1.4
    r0 = beta * Lambda / (mu * A) + p * k / (A * B)
    U1 = mu / (beta + mu * alpha) * A * B / (A * B - p * k) * (r0 - 1)
    return r0, Lambda / (mu + beta * U1 / (1 + alpha * U1)), U1, p * U1 / B


def relapse_rates(Lambda, beta1, beta3, p, *, standard=False):
    """The model of Wang, Yang & Li 2011, with μ = 0.01, δ1 = 0.05 and δ2 = 0.06."""

    def rates(S, U1, U2):
        met = U1 / (S + U1 + U2) if standard else U1
        new, relapse = beta1 * S * met, beta3 * U2 * met
        return Lambda - new - 0.01 * S, new + relapse - (p + 0.06) * U1, p * U1 - relapse - 0.07 * U2

    return rates


def relapse(Lambda, beta1, beta3, p, *, standard=False):
    """R0, by that paper's formula, and the state that the model settles at."""
    r0 = beta1 * (1 if standard else Lambda / 0.01) / (p + 0.06)
    return r0, *settled(relapse_rates(Lambda, beta1, beta3, p, standard=standard), [10, 1, 1])


def pulsed(count):
    """The state just before each pulse, which adds 2 to S."""
    rates, state, found = relapse_rates(0, 1, 0.1, 0.4), [0.5126, 0.1688, 0.7448], []
    for _ in range(count):
        found.append(path(rates, state, [1])[0])
        state = found[-1] + [2, 0, 0]
    return np.array(found)


NETWORK = (0.02, 0.1, 0.2, 0.05, 0.2)
DEGREES = np.arange(3.0, 101)
WEIGHTS = DEGREES**-3 / (DEGREES**-3).sum()


def network_r0(sigma, gamma1, gamma2, delta1, delta2):
    """Yang, Wang, Li & Zhang 2016."""
    excess = WEIGHTS @ DEGREES**2 / (WEIGHTS @ DEGREES)
    return sigma * excess * (delta2 + gamma2) / (gamma1 * (delta2 + gamma2) + delta1 * gamma2)


def network_printed_elasticities(sigma, gamma1, gamma2, delta1, delta2):
    """As that paper prints them. All but the first are wrong."""
    P, leaving = gamma1 * (delta1 + delta2) + gamma2 * delta1, delta2 + gamma2
    return [
        1,
        -gamma1 * (delta1 + delta2) / P,
        gamma2 * (gamma1 * (delta1 + delta2) - delta1 * delta2) / (P * leaving),
        -delta1 * (delta1 + delta2) * (gamma1 + gamma2) / (P * leaving),
        delta2 * (gamma1 * (delta1 - gamma2) + gamma2 * delta1) / (P * leaving),
    ]


def network_endemic(sigma, gamma1, gamma2, delta1, delta2):
    """Θ, u1 and u2. At rest each degree's u1 follows from Θ, which leaves one equation."""
    treated = delta1 / (delta2 + gamma2)

    def users(theta):
        force = DEGREES * sigma * theta
        return force / (force * (1 + treated) + gamma1 + gamma2 * treated)

    theta = optimize.brentq(lambda x: (WEIGHTS * DEGREES) @ (users(x) - x), 1e-6, 1, xtol=1e-15)
    return theta, users(theta), treated * users(theta)


def malaria():
    """R0 and the endemic state of Chitnis, Hyman & Cushing 2008, at low transmission."""

    def contact_and_deaths(Nh, Nv):
        return 0.33 * 4.3 / (0.33 * Nv + 4.3 * Nh), 8.8e-6 + 2e-7 * Nh, 0.033 + 4e-5 * Nv

    def rates(Sh, Eh, Ih, Rh, Sv, Ev, Iv):
        Nh, Nv = Sh + Eh + Ih + Rh, Sv + Ev + Iv
        c, fh, fv = contact_and_deaths(Nh, Nv)
        humans, mosquitoes = c * 0.022 * Iv * Sh, c * (0.24 * Ih + 0.024 * Rh) * Sv
        return (
            0.041 + 5.5e-5 * Nh + 0.0027 * Rh - humans - fh * Sh,
            humans - (0.1 + fh) * Eh,
            0.1 * Eh - (0.0035 + 1.8e-5 + fh) * Ih,
            0.0035 * Ih - (0.0027 + fh) * Rh,
            0.13 * Nv - mosquitoes - fv * Sv,
            mosquitoes - (0.083 + fv) * Ev,
            0.083 * Ev - fv * Iv,
        )

    Nh, Nv = np.roots([-2e-7, 5.5e-5 - 8.8e-6, 0.041]).max(), (0.13 - 0.033) / 4e-5
    c, fh, fv = contact_and_deaths(Nh, Nv)
    to_humans = c * Nh * 0.022 * 0.083 / (0.083 + fv) / fv
    to_mosquitoes = (
        c * Nv * 0.1 / (0.1 + fh) / (0.0035 + 1.8e-5 + fh) * (0.24 + 0.024 * 0.0035 / (0.0027 + fh))
    )
    return np.sqrt(to_humans * to_mosquitoes), settled(rates, [600, 20, 3, 0, 2400, 30, 5], 1e5)


def hiv_rates(s, muT, r, k1, k2, mub, N, muV):
    """The example of Marino, Hogue, Ray & Kirschner 2008."""

    def rates(T, L, I, V):
        new = k1 * V * T
        growth = s - muT * T + r * T * (1 - (T + L + I) / 1500)
        return growth - new, new - (muT + k2) * L, k2 * L - mub * I, N * mub * I - new - muV * V

    return rates


def hiv_prcc():
    """The PRCCs of V at day 2000, and the share of extinctions. Too slow for a test: it takes over a minute."""
    low = np.array([0.01, 1e-4, 0.001, 1e-7, 1e-5, 0.1, 1, 0.1])
    high = np.array([50, 0.2, 50, 1e-3, 0.01, 0.4, 2000, 10])
    x = large_sample(list(map(stats.uniform, low, high - low)), 4096)
    virus = np.array([path(hiv_rates(*row), [1000, 0, 0, 1e-3], [2000])[0, 3] for row in x])
    virus[virus < 1e-10] = 0
    return partial_rank_correlations(x, virus), (virus == 0).mean()
