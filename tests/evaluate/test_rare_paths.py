"""Models that only a seldom-used path of the evaluation gets right."""

import numpy as np
import pytest

from sensitivity import Study
from sensitivity.evaluate.reproduction import _spectral_radius
from sensitivity.evaluate.verification import _are_close
from tests.support import model, values


@pytest.mark.parametrize("births", ["1 + a*N", "5*N/(3 + N) + a*N", "1 + a*N^2/(3 + N)"])
@pytest.mark.parametrize("initial", [{}, {"initial": {"S": 9, "V": 0, "I": 1}}])
def test_a_population_that_outgrows_its_arrivals_has_the_r0_of_its_lasting_shares(births, initial):
    study = vaccinated(births, a=0.03) | initial
    assert values(study, "R0") == pytest.approx(0.9 * 0.03 / (0.03 + 0.06) / 0.11, rel=1e-6)


def test_rows_that_grow_have_that_r0_too_when_the_baseline_settles():
    found = values(vaccinated("1 + a*N", a=0.005), "R0", a=[0.005, 0.03])
    assert found == pytest.approx(0.9 / 0.11 * np.array([0.01 / 0.07, 0.03 / 0.09]), rel=1e-6)


def test_the_few_rows_of_a_run_that_settle_have_the_r0_of_their_own_size():
    rare = {"distribution": "normal", "mean": 0.03, "sd": 0.006, "range": [0.001, 1]}
    results = Study(**vaccinated("1 + a*N", a=rare)).run(samples=5000, methods=["prcc"])
    leaving = np.maximum(results.samples.a.to_numpy(), 0.01)
    assert (leaving == 0.01).any() and not results.warnings
    assert results.samples.R0.to_numpy() == pytest.approx(0.9 / 0.11 * leaving / (leaving + 0.06), rel=1e-6)


def vaccinated(births, a):
    equations = {"S": f"{births} - b*S*I/N - (v + m)*S", "V": "v*S - m*V", "I": "b*S*I/N - (g + m)*I"}
    return model(equations, "I", a=a, b=0.9, v=0.06, m=0.01, g=0.1) | {"definitions": {"N": "S + V + I"}}


def test_the_formula_for_r0_has_the_capacity_of_a_logistic_host():
    equations = {"S": "r*S*(1 - S/K) - b*S*I", "I": "b*S*I - g*I"}
    assert "R0 = K*b/g" in Study(**model(equations, "I", r=0.3, K=7.0, b=0.2, g=0.5)).describe()


def test_a_small_coefficient_stays_a_decimal_in_the_formula_for_r0():
    text = Study(**model({"I": "0.037*b*I*(1 - I) - g*I"}, "I", b=9.0, g=0.1)).describe()
    assert "R0 = 0.037*b/g" in text


def test_the_spectral_radius_of_two_rows_with_a_negative_entry_is_numpys():
    k = np.array([[[0.5, -2.0], [1.0, 0.25]]])
    assert _spectral_radius(k) == pytest.approx(np.abs(np.linalg.eigvals(k)).max())


@pytest.mark.parametrize("size", [1e-6, 1e6])
def test_the_check_tells_states_apart_alike_in_any_units(size):
    state, sizes = np.array([size]), np.array([size])
    assert _are_close(state, 1.001 * state, sizes) and not _are_close(state, 1.01 * state, sizes)


def test_a_function_may_leave_one_output_empty_at_the_baseline():
    def halves(a):
        return {"all": a, "upper": a if a > 0.9 else None}

    found = Study.from_function(halves, {"a": (0, 1)}).evaluate({"a": [0.5, 0.95]})
    assert list(found["all"]) == [0.5, 0.95]
    assert found["upper"] == pytest.approx([np.nan, 0.95], nan_ok=True)


def test_a_value_after_the_model_fails_does_not_cost_one_before_it():
    outputs = {"early": "at(x, 0.5)", "late": "at(x, 1.5)"}
    study = Study(
        equations={"x": "a*x^2"}, initial={"x": 1}, time={"end": 2}, parameters={"a": 1}, outputs=outputs
    )
    found = study.evaluate()
    assert found["early"] == pytest.approx(2) and np.isnan(found["late"]).all()


def test_a_root_of_a_negated_sum_keeps_its_value():
    equations = {"I": "b*I*(-(I - K))^0.5 - g*I"}
    assert values(model(equations, "I", b=0.5, K=4.0, g=0.25), "R0") == pytest.approx(4)
