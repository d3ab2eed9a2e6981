"""Castillo-Chavez and Song's coefficients and the fold, against closed forms, SymPy and SciPy."""

from dataclasses import replace

import numpy as np
import pytest
import sympy
from scipy.optimize import minimize_scalar

from sensitivity import InputError, Study
from sensitivity.evaluate.bifurcation import Bifurcation
from tests.support import SIR, column, model, tables_of, values

RELAPSE = tables_of("backward_bifurcation")


def at_threshold(tables, parameter, **rows):
    outputs = {name: f"{name}({parameter})" for name in ("bifurcation_a", "bifurcation_b", "R0_fold")}
    return Study(**tables | {"outputs": outputs}).evaluate(rows).values()


def test_the_relapse_model_has_its_reference_values():
    a, b, fold, status = at_threshold(RELAPSE, "beta1", beta3=[0.1, 0.001])
    assert a == pytest.approx([0.1071829787, -0.0613276596], rel=1e-9)
    assert b == pytest.approx([100, 100], rel=1e-10)
    assert fold[0] == pytest.approx(0.4946342132, rel=1e-9)
    assert np.isnan(fold[1]) and "not backward" in status[1]


def test_every_row_has_its_closed_form_however_near_the_direction_is_to_changing():
    # With incidence beta*S*I*(1 + q*I), the branch has 1/R0 = (1 - I*g/m)*(1 + q*I).
    equations = {"S": "m - b*S*I*(1 + q*I) - m*S", "I": "b*S*I*(1 + q*I) - g*I"}
    rng = np.random.default_rng(2)
    m, g = 10 ** rng.uniform(-5, -1, 1000), rng.uniform(0.1, 1, 1000)
    q = g / m * (1 + rng.choice([-1, 1], 1000) * 10 ** rng.uniform(-6, 0, 1000))
    a, b, fold, _ = at_threshold(model(equations, "I", m=0.02, b=0.5, g=0.1, q=20), "b", m=m, g=g, q=q)
    np.testing.assert_allclose(a, 2 * g * (q - g / m), rtol=1e-7)
    np.testing.assert_allclose(b, 1, rtol=1e-10)
    expected = np.where(q > g / m, 4 * q * g / m / (q + g / m) ** 2, np.nan)
    np.testing.assert_allclose(fold, expected, rtol=1e-10)


def by_sympy(tables, parameter, rest, critical):
    """a and b from their definitions, with the states counted from the disease-free state `rest`."""
    names = {name: sympy.Symbol(name) for name in [*tables["equations"], *tables["parameters"]]}
    states, p = [names[name] for name in tables["equations"]], names[parameter]
    fixed = {names[name]: value for name, value in tables["parameters"].items() if name != parameter}
    shift = {names[name]: names[name] + sympy.sympify(text, names) for name, text in rest.items()}
    rates = sympy.Matrix([sympy.sympify(text, names) for text in tables["equations"].values()])
    jacobian = rates.subs(shift).subs(fixed).jacobian(states)

    def there(matrix):
        return np.array(matrix.subs(dict.fromkeys(states, 0) | {p: critical}), dtype=float)

    left, _, right = np.linalg.svd(there(jacobian))
    is_infected = np.isin(list(tables["equations"]), tables["infection"]["compartments"])
    w = right[-1] / right[-1][is_infected].sum()
    v = left[:, -1] / (left[:, -1] @ w)
    a = sum(own * v @ there(jacobian.diff(state)) @ w for own, state in zip(w, states, strict=True))
    return a, v @ there(jacobian.diff(p)) @ w


VECTOR_HOST = model(
    {
        "H": "L - c*H*W/(H + J) - m*H + g*J",
        "J": "c*H*W/(H + J) - (m + g + d)*J",
        "V": "M - e*V*J/(H + J) - n*V",
        "W": "e*V*J/(H + J) - n*W",
    },
    "J W",
    **{"L": 1, "c": 0.1, "e": 0.15, "m": 0.01, "g": 0.05, "d": 0.04, "M": 30, "n": 0.1},
)


@pytest.mark.parametrize("parameter", ["c", "n", "L"])
def test_a_vector_host_model_agrees_with_sympy_also_where_the_disease_free_state_moves(parameter):
    calls = [f"{name}({parameter})" for name in ("critical", "bifurcation_a", "bifurcation_b")]
    critical, *found = values(VECTOR_HOST, *calls)
    assert found == pytest.approx(
        by_sympy(VECTOR_HOST, parameter, {"H": "L/m", "V": "M/n"}, critical), rel=1e-8
    )


def test_a_closed_population_with_a_leaky_vaccine_folds_where_its_branch_does():
    equations = {"S": "g*I + h*V - b*S*I - f*S", "I": "b*(S + s*V)*I - g*I", "V": "f*S - s*b*V*I - h*V"}
    tables = model(equations, "I", b=3, f=0.5, g=1, h=0.01, s=0.1) | {
        "initial": {"S": 0.99, "I": 0.01, "V": 0}
    }

    def rate_at(force):
        vaccinated = 0.5 / (0.1 * force + 0.01)  # for each who is susceptible
        return force + (1 + vaccinated) / (1 + 0.1 * vaccinated)

    least = minimize_scalar(rate_at, bounds=(0, 10), options={"xatol": 1e-10}).fun
    assert values(tables, "R0_fold(b)") == pytest.approx(least / rate_at(0), rel=1e-9)


def test_many_equal_groups_bifurcate_as_one_population():
    equations = {"S[k]": "m - force*S[k] - m*S[k]", "I[k]": "force*S[k] - g*I[k]"}
    tables = model(equations, "I", m=0.02, b=0.5, g=0.1, q=20) | {
        "groups": {"k": {"values": list(range(15))}},
        "definitions": {"force": "b*mean(I[k])*(1 + q*mean(I[k]))"},
    }
    found = values(tables, "bifurcation_a(b)", "bifurcation_b(b)", "R0_fold(b)")
    assert found == pytest.approx([3 / 15, 1, 0.64], rel=1e-9)


def test_the_fold_has_the_r0_of_its_own_strain_although_another_is_larger_there():
    equations = {"S": "m - S*(force + c*B) - m*S", "B": "c*S*B - g*B", "A": "force*S - g*A"}
    tables = model(equations, "A B", m=0.02, b=0.5, c=0.09, g=0.1) | {
        "definitions": {"force": "b*A*(1 + 20*A)"}
    }
    assert values(tables, "bifurcation_a(b)", "R0_fold(b)") == pytest.approx([3, 0.64])


def test_a_wrong_sign_of_a_fails_the_row(monkeypatch):
    onset = Bifurcation.onset

    def reversed_onset(*args):
        found = onset(*args)
        return replace(found, a=-found.a)

    monkeypatch.setattr(Bifurcation, "onset", reversed_onset)
    a, _, _, status = at_threshold(RELAPSE, "beta1", beta3=[0.1, 0.001])
    assert np.isnan(a).all() and all("does not leave in the direction" in text for text in status)
    assert "does not leave in the direction" in " ".join(Study(**RELAPSE).describe().split())


TWINS = model(
    {"S": "m - beta*S*(A + B) - m*S", "A": "beta*S*A - A", "B": "beta*S*B - B"}, "A B", m=0.1, beta=2
)
ROOT = model({"S": "1 - beta*S*(I + I^1.5) - S", "I": "beta*S*(I + I^1.5) - I"}, "I", beta=2)


@pytest.mark.parametrize(
    ("tables", "words"),
    [(SIR, "no endemic branch"), (TWINS, "reach R0 = 1 together"), (ROOT, "no second derivatives")],
)
def test_where_the_theorem_does_not_apply_there_is_a_cause_and_no_number(tables, words):
    *numbers, status = at_threshold(tables, "beta")
    assert np.isnan(numbers).all() and words in status[0]


def test_a_seasonal_model_is_refused():
    tables = model({"I": "b*(1 + cos(2*pi*t))*I*(1 - I) - I"}, "I", b=2) | {"time": {"period": 1}}
    with pytest.raises(InputError, match="has no equilibrium"):
        at_threshold(tables, "b")


def test_the_coefficients_are_ordinary_outputs():
    tables = model(
        {"S": "m - b*S*I*(1 + q*I) - m*S", "I": "b*S*I*(1 + q*I) - g*I"}, "I", m=0.02, b=0.5, g=0.1, q=20
    )
    results = Study(
        **tables,
        outputs={"a": "bifurcation_a(b)"},
        sampling={"samples": 60, "spread": 0.2, "methods": ["prcc", "elasticities"]},
        claims=[{"of": "a", "formula": "2*g*(q - g/m)"}, {"of": "R0_fold(b)", "published": "0.640"}],
    ).run(jobs=1)
    assert list(results.checks.verdict) == ["agrees", "agrees"]
    expected = {"m": 1 / 3, "b": 0, "g": 2 / 3, "q": 4 / 3}
    assert column(results.elasticities, "a", "numeric").to_dict() == pytest.approx(expected, abs=1e-6)
    assert column(results.prcc, "a", "prcc")["q"] > 0.9
