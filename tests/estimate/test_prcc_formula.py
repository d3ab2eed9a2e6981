"""The interval of a PRCC, by the seven steps of docs/methods.md and in its letters. It uses none of our code."""

import numpy as np
import pytest
from scipy import stats

import sensitivity
from tests.support import of_function


def running_sum(v, f):
    if len(set(v)) == len(v):
        return np.array([f[v <= value].sum() for value in v])
    return np.array([f[v < value].sum() + f[v == value].sum() / 2 for value in v])


def by_the_formula(x, y, j, hypercube):
    """The PRCC of input j, and the ends of its interval."""
    n, k = x.shape

    # 1. Scores
    ranks = stats.rankdata(np.column_stack([x, y]), axis=0)
    sigma = ranks.std(axis=0)
    z = (ranks - (n + 1) / 2) / sigma
    Z, z_y = z[:, :k], z[:, k]
    P = np.linalg.inv(Z.T @ Z / n)

    # 2. The coefficient
    b = P @ Z.T @ z_y / n
    lam = np.sqrt(np.mean((z_y - Z @ b) ** 2))
    e = (z_y - Z @ b) / lam
    w = P[:, j] / np.sqrt(P[j, j])
    a = Z @ w
    g = b[j] / np.sqrt(P[j, j])
    r = g / np.sqrt(g**2 + lam**2)
    s = np.sqrt(1 - r**2)

    # 3. Each row's influence
    c = r * w - s / lam * b
    d = (w - r * c) / s
    psi = s * a * e + r / 2 * (a**2 - e**2)
    psi -= sum(d[m] / sigma[m] * running_sum(x[:, m], e) for m in range(k))
    psi -= c[j] / sigma[j] * running_sum(x[:, j], a)
    psi -= s / (lam * sigma[k]) * running_sum(y, a - r / s * e)
    psi -= psi.mean()
    V = np.mean(psi**2)

    # 4. The gain from a hypercube
    M = min(n, 10_000)
    if hypercube and 40 * k <= M:
        powers = np.hstack([Z[:M] ** degree for degree in (1, 2, 3, 4)])
        powers -= powers.mean(axis=0)
        coefficients, _, q, _ = np.linalg.lstsq(powers, psi[:M])
        E = np.sum((powers @ coefficients) ** 2) / np.sum(psi[:M] ** 2)
        V *= np.clip((1 - E) * M / (M - q), 0.1, 1)

    # 5. The half-width
    n0, nu = 4 * k + 10, n - k - 2
    h = stats.t.ppf(0.975, nu + n0) * np.sqrt((n * V + n0) / ((n + n0) * nu))

    # 6. The noise of ranking
    u = np.arange(1000) * max(n // 1000, 1)
    i, partner = u % n, (u + 1 + (37 * (1 + u // n)) % (n - 1)) % n
    D = n * np.sign(z[i] - z[partner]) / (2 * sigma) - z[i]
    kappa = np.mean((D[:, k] - D[:, :k] @ b) ** 2) / (n * lam**2)

    # 7. The interval
    zetas = np.arcsinh(g / lam), np.arcsinh(g / (lam * np.sqrt(max(1 - kappa, 0.01))))
    return r, np.tanh(min(zetas) - h), np.tanh(max(zetas) + h)


def assert_follows_the_formula(table, x, y, hypercube):
    expected = np.array([by_the_formula(x, y, j, hypercube) for j in range(x.shape[1])])
    assert table[["prcc", "ci_low", "ci_high"]].to_numpy() == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("ties", [False, True], ids=["no ties", "ties"])
@pytest.mark.parametrize(("rows", "noise"), [(12, 0.5), (60, 0.02), (400, 0.5), (2100, 0.02)])
def test_the_interval_of_given_rows_follows_the_formula(rows, noise, ties):
    rng = np.random.default_rng(rows)
    x = rng.random((rows, 3))
    x[:, 1] += x[:, 0]
    if ties:
        x[:, 2] = np.round(3 * x[:, 2])
    y = 2 * x[:, 0] - x[:, 1] ** 2 + 0.2 * x[:, 2] + noise * rng.normal(size=rows)
    if ties:
        y = np.maximum(y, np.quantile(y, 0.3))
    assert_follows_the_formula(sensitivity.prcc(x, y), x, y, hypercube=False)


@pytest.mark.parametrize("rows", [119, 120, 500])
def test_the_interval_of_a_run_follows_the_formula_with_the_gain_from_its_hypercube(rows):
    parameters = {"a": (0, 1), "b": (1, 2), "c": {"distribution": "integer", "range": (1, 3)}}
    study = of_function(lambda a, b, c: np.sin(2 * a) * c / b, parameters, samples=rows, spreads=[])
    results = study.run(methods=["prcc"])
    x, y = results.samples[["a", "b", "c"]].to_numpy(), results.samples.y.to_numpy()
    assert_follows_the_formula(results.prcc, x, y, hypercube=True)
