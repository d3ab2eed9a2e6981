"""What one trajectory output cannot have does not cost the others theirs; and noise spares what is no count."""

import numpy as np
import pytest

from sensitivity import InputError, Study
from tests.support import kinds, values, warning

NAN = np.nan


def study(equations, initial, end, outputs, **tables):
    return Study(equations=equations, initial=initial, time={"end": end}, outputs=outputs, **tables)


def close(*expected):
    return pytest.approx(expected, rel=1e-6, nan_ok=True)


@pytest.mark.parametrize("noise", [{}, {"noise": {"I": "1e-12*I"}}])
def test_an_undefined_integral_fails_alone(noise):
    outputs = {"bad": "integral(log(x))", "good": "integral(x)", "last": "final(I)", "top": "peak(I)"}
    model = study({"x": "-a", "I": "1"}, {"x": 1, "I": 1}, 2, outputs, parameters={"a": 0.1}, **noise)
    found = model.evaluate({"a": [0, 0.8]})
    assert found["bad"] == close(0, NAN) and found["good"] == close(2, 0.4)
    assert found["last"] == close(3, 3) and found["top"] == close(3, 3)
    assert "integrand" in found["status"][1]


def test_a_noisy_path_is_the_same_whether_or_not_an_integral_of_it_fails():
    def last(floor):
        outputs = {"bad": f"integral(log(x - {floor}))", "last": "final(x)"}
        return study(
            {"x": "-a*x"}, {"x": 1}, 1, outputs, parameters={"a": 1}, noise={"x": "0.3*x"}
        ).evaluate()

    fine, failed = last(0), last(0.9)
    assert np.isfinite(fine["bad"]) and np.isnan(failed["bad"]) and fine["last"] == failed["last"]


def test_a_time_outside_the_span_fails_alone():
    outputs = {"then": "at(x, T)", "last": "final(x)"}
    model = study({"x": "1 + T"}, {"x": 0}, 10, outputs, parameters={"T": [5, 16]})
    found = model.evaluate({"T": [-2, 4, 11]})
    assert found["then"] == close(NAN, 20, NAN) and found["last"] == close(-10, 50, 120)
    assert warning(model.run(samples=110, methods=["pawn"]), "60 of 110 samples failed for then")
    with pytest.raises(InputError, match="outside 0 to"):
        study({"x": "T"}, {"x": 0}, 10, outputs, parameters={"T": [11, 16]}).run()


def test_a_blow_up_spares_the_times_before_it():
    outputs = {f"at{time}": f"at(x, {time})" for time in (0, 10, 50, 60)} | {
        "top": "peak(x)",
        "area": "integral(x)",
    }
    found = study({"x": "a*x^2"}, {"x": 1}, 100, outputs, parameters={"a": 0.02}).evaluate(
        {"a": [0.005, 0.02, 1]}
    )
    assert found["at0"] == close(1, 1, 1) and found["at10"] == close(1 / 0.95, 1.25, NAN)
    assert found["at50"] == close(4 / 3, NAN, NAN) and found["at60"] == close(1 / 0.7, NAN, NAN)
    assert found["top"] == close(2, NAN, NAN) and found["area"] == close(200 * np.log(2), NAN, NAN)
    assert found["status"].tolist() == ["ok", "the solution blows up", "the solution blows up"]


def test_a_peak_is_not_forgotten_where_its_curve_is_undefined():
    outputs = {"top": "peak(sqrt((x - 1)*(x - 3)))", "middle": "at(x, 2)"}
    found = study({"x": "a"}, {"x": 0}, 3.5, outputs, parameters={"a": 1}).evaluate()
    assert found["top"] == close(NAN) and found["middle"] == close(2)


def noisy(equations, initial, noise, end=1):
    return {
        "equations": equations,
        "initial": initial,
        "noise": noise,
        "time": {"end": end},
        "parameters": {"a": 1},
    }


def test_an_integral_under_noise_may_be_negative():
    decay = noisy({"x": "-a*x"}, {"x": 1}, {"x": "1e-9*x"})
    assert values(decay, "integral(-x)") == pytest.approx(np.exp(-1) - 1, rel=1e-5)


def test_a_state_that_its_drift_takes_below_zero_goes_there():
    swing = noisy({"x": "a*y", "y": "-a*x", "z": "-a"}, {"x": 1, "y": 0, "z": 0}, {"x": "1e-9"}, end=10)
    assert values(swing, "final(x)", "final(y)", "final(z)") == pytest.approx(
        [np.cos(10), -np.sin(10), -10], abs=5e-3
    )


@pytest.mark.parametrize("start", [0, -0.01])
def test_an_ornstein_uhlenbeck_process_has_its_mean_and_variance(start):
    process = noisy({"x": "-a*x"}, {"x": start}, {"x": 1}, end=5)
    mean, square = values(process, "final(x)", "final(x^2)", a=1 + 1e-12 * np.arange(300)).mean(axis=1)
    assert (mean, square) == pytest.approx((0, 0.5), abs=0.05)


def test_an_empty_class_with_an_inflow_is_still_kept_from_going_negative():
    chain = noisy({"E": "-a*E", "I": "a*E - I", "R": "I - R"}, {"E": 1, "I": 0, "R": 0}, {"R": 1})
    results = Study(**chain | {"parameters": {"a": [1, 2]}}, outputs={"least": "peak(-R)"}).run(
        samples=20, methods=["tornado"]
    )
    assert (results.samples.least == 0).all() and "negative" in kinds(results)


def test_an_absent_response_is_not_seeded_by_the_rounding_of_a_stiff_step():
    equations = {
        "T": "15790 + 45*T*(1 - T/14700) - T - beta*T*V",
        "I": "beta*T*V - 8.4*I - 5.8*I*Z",
        "V": "14480*I - 16*V - beta*T*V",
        "Z": "0.00087*I*Z/(1 + 0.035*Z) - 0.35*Z",
    }
    start, outputs = {"T": 14695, "I": 5, "V": 0, "Z": 0}, {"most": "peak(Z)", "area": "integral(I)"}
    model = study(equations, start, 1000, outputs, parameters={"beta": 6e-6})
    assert not model.evaluate({"beta": np.linspace(5e-6, 7e-6, 20)})["most"].any()
