import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import solve_continuous_lyapunov
from scipy.optimize import brentq

from sensitivity import InputError, Study
from tests.studies import references
from tests.support import SIR, column, oracle, shipped, sir, tables_of, values, warning


def one_state(rate, start, end, **parameters):
    return {"equations": {"x": rate}, "initial": {"x": start}, "time": {"end": end}, "parameters": parameters}


def test_sir_has_its_exact_peak_and_final_size():
    peak, time, left, area = values(
        SIR | {"time": {"end": 1000}}, "peak(I)", "peak_time(I)", "final(S)", "integral(I)"
    )
    rates = lambda t, y: [-3e-4 * y[0] * y[1], 3e-4 * y[0] * y[1] - 0.1 * y[1]]  # noqa: E731
    top = solve_ivp(
        rates, (0, 100), [990, 10], rtol=1e-12, atol=1e-12, events=lambda t, y: y[0] - 1000 / 3
    ).t_events[0][0]
    assert peak == pytest.approx(1000 - 1000 / 3 * (1 + np.log(2.97)), rel=1e-7)
    assert time == pytest.approx(top, rel=1e-6)
    assert left == pytest.approx(brentq(lambda s: s - 990 * np.exp(-3e-3 * (1000 - s)), 1, 300), rel=1e-7)
    assert area == pytest.approx((1000 - left) / 0.1, rel=1e-7)


def test_a_peak_that_the_end_cuts_off_is_reported():
    outputs = {"top": "peak(I)", "when": "peak_time(I)"}
    results = sir(outputs=outputs, time={"end": 30}).run(methods=["tornado"])
    (told,) = results.warnings
    assert f"In {(results.samples.when == 30).sum()} of 200" in told and "Raise time.end" in told
    assert not sir(outputs=outputs).run(methods=["tornado"]).warnings


def test_a_series_with_a_sampled_start():
    starts = np.array([0.01, 0.5, 2])
    found = values(one_state("x*(1 - x)", "x0", 10, x0=0.1), "series(x)", x0=starts)
    assert found == pytest.approx(
        1 / (1 + np.outer(1 / starts - 1, np.exp(-np.linspace(0, 10, 101)))), rel=1e-7
    )


def test_a_brief_switch_and_a_kink_are_not_stepped_over():
    assert values(
        one_state("if(t > s and t < s + 1e-3, 1000, 0)", 0, 1000, s=617.3), "final(x)"
    ) == pytest.approx(1, rel=1e-8)
    assert values(one_state("-min(x, a)", 3, 4, a=1), "final(x)") == pytest.approx(np.exp(-2), rel=1e-6)


def test_a_small_model_and_a_large_one_take_the_same_steps():
    """The first is stepped by its own unrolled code, the second by the general loops.

    The tolerance is loose, so that other steps would leave another error.
    """
    many = {
        "groups": {"g": {"values": {"from": 1, "to": 200}}},
        "equations": {"x[g]": "x[g]*cos(t)*a"},
        "initial": {"x[g]": 1},
    }
    small = one_state("x*cos(t)*a", 1, 20, a=2) | {"time": {"end": 20, "rtol": 1e-4, "max_step": 20}}
    exact = np.exp(2 * np.sin(np.linspace(0, 20, 101)))
    errors = values(small, "series(x)") / exact - 1
    assert 1e-5 < np.abs(errors).max() < 1e-2
    assert values(small | many, "series(x[7])") / exact - 1 == pytest.approx(errors, abs=1e-10)


def test_stiff_rows_agree_with_scipy_and_extinction_is_exactly_zero():
    results = shipped("hiv").run(samples=40, methods=["tornado"])
    for *row, found, _ in results.samples.to_numpy():
        rates = references.hiv_rates(*row)
        virus = oracle(
            lambda t, y, f=rates: f(*y), [1000, 0, 0, 1e-3], [2000], "LSODA", rtol=1e-11, atol=1e-20
        )
        expected = virus[3, 0]
        assert found == (0 if expected < 1e-11 else pytest.approx(expected, rel=1e-5, abs=2e-10))
    assert "ranked as ties" in warning(results, "below the solver's accuracy")


def test_infection_returns_from_far_below_the_absolute_tolerance():
    assert values(one_state("a*(t - 10)*x", 1, 20, a=1), "final(x)") == pytest.approx(1, rel=1e-5)


def test_a_blow_up_is_a_failed_row():
    found = Study(**one_state("a*x^2", 1, 1, a=0.5), outputs={"y": "final(x)"}).evaluate({"a": [0.5, 2]})
    assert found["status"].tolist() == ["ok", "the solution blows up"]
    assert found["y"] == pytest.approx([2, np.nan], nan_ok=True)


def test_pulses_land_on_their_times():
    study = one_state("-x", 0, 1, T=0.1) | {"pulses": [{"every": "T", "set": {"x": "x + 1"}}]}
    before_third, just_after = values(study, "at(x, 0.3)", "at(x, 0.3 + 1e-9)")
    assert [before_third, just_after - 1] == pytest.approx([np.exp(-0.1) + np.exp(-0.2)] * 2, rel=1e-7)


def test_seasonal_r0_is_the_floquet_threshold_and_not_that_of_the_average():
    seasonal = {
        "equations": {
            "S": "mu - b*S*I - mu*S",
            "E": "b*S*I - (sigma + mu)*E",
            "I": "sigma*E - (gamma + mu)*I",
        },
        "definitions": {"b": "beta*(1 + 0.9*cos(2*pi*t/10))"},
        "infection": {"compartments": ["E", "I"]},
        "parameters": {"beta": 1.5, "sigma": 0.5, "gamma": 0.7, "mu": 0.01},
        "time": {"period": 10},
    }

    def threshold(gamma):
        def excess(r0):
            def rates(t, w):
                return (
                    np.array([[-0.51, 1.5 * (1 + 0.9 * np.cos(np.pi * t / 5)) / r0], [0.5, -gamma - 0.01]])
                    @ w.reshape(2, 2)
                ).ravel()

            return np.abs(np.linalg.eigvals(oracle(rates, np.eye(2).ravel(), [10]).reshape(2, 2))).max() - 1

        return brentq(excess, 1, 4, xtol=1e-13)

    results = Study(**seasonal).run()
    r0 = results.uncertainty.baseline[0]
    assert r0 == pytest.approx(threshold(0.7), rel=1e-8)
    assert r0 < 0.95 * 1.5 * 0.5 / (0.51 * 0.71)
    slope = np.log(threshold(0.7007) / threshold(0.7 / 1.001)) / (2 * np.log(1.001))
    assert column(results.elasticities, "R0", "analytic").gamma == pytest.approx(slope, abs=1e-6)


def test_a_pulsed_model_refuses_endemic_and_points_to_trajectories():
    with pytest.raises(InputError, match=r"(?s)no equilibrium.*final\(x\)"):
        shipped("pulsed", outputs={"y": "endemic(U1)"})


def test_noisy_paths_settle_with_the_lyapunov_covariance():
    S, U1, U2 = centre = np.array(references.relapse(2, 0.1, 0.01, 0.4)[1:])
    jacobian = [
        [-0.1 * U1 - 0.01, -0.1 * S, 0],
        [0.1 * U1, 0, 0.01 * U1],
        [0, 0.4 - 0.01 * U2, -0.01 * U1 - 0.07],
    ]
    expected = solve_continuous_lyapunov(np.array(jacobian), -(0.002**2) * np.eye(3))
    study = tables_of("noisy") | {
        "initial": dict(zip(("S", "U1", "U2"), centre, strict=True)),
        "time": {"end": 100},
    }
    gaps = [f"({name} - {value})" for name, value in study["initial"].items()]
    moments = values(
        study, *(f"final({a}*{b})" for a in gaps for b in gaps), sigma=0.002 + 1e-12 * np.arange(500)
    )
    scale = np.sqrt(np.outer(np.diag(expected), np.diag(expected)))
    assert moments.mean(axis=1).reshape(3, 3) / scale == pytest.approx(expected / scale, abs=0.08)


def test_the_share_of_noise_and_negative_states_are_reported():
    walk = one_state("a", 100, 1, a=[0, 12**0.5]) | {"noise": {"x": 1}, "outputs": {"y": "final(x)"}}
    results = Study(**walk).run(samples=1000, methods=["prcc"])
    assert results.table("noise").noise_share[0] == pytest.approx(0.5, abs=0.04)
    near_zero = Study(**walk | {"initial": {"x": 0.1}}).run(samples=100, methods=["tornado"])
    assert "set to zero" in warning(near_zero, "below zero")


def test_prcc_over_time_is_undefined_only_at_the_start():
    results = sir(outputs={"I_t": "series(I)"}, time={"end": 40, "points": 9}).run()
    for table, key in ((results.prcc_over_time, "prcc"), (results.table("sobol_over_time"), "ST")):
        assert table[key].isna().tolist() == (table.time == 0).tolist()
    assert "t = 0" in warning(results, "undefined")
