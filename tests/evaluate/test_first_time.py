"""first_time(), against closed forms and SciPy's location of events."""

import numpy as np
import pytest
from scipy.optimize import brentq

from sensitivity import InputError, Study
from tests.support import column, values

EPIDEMIC = {
    "equations": {"S": "-beta*S*I", "I": "beta*S*I - gamma*I"},
    "initial": {"S": 0.999, "I": 0.001},
    "parameters": {"beta": 0.3, "gamma": 0.1, "level": 0.1},
    "time": {"end": 200},
}
TOP = 1 - (1 + np.log(3 * 0.999)) / 3
DECAY = {"equations": {"x": "-k*x"}, "initial": {"x": 1}, "parameters": {"k": 0.5}, "time": {"end": 100}}


def first(study, condition, **parameters):
    return Study(**study, outputs={"y": f"first_time({condition})"}).evaluate(parameters)


def test_conditions_of_every_form_are_located_to_the_solvers_accuracy():
    half = 2 * np.log(2)
    expected = {
        "x < 0.5": half,
        "x == 0.5": half,
        "not (x >= 0.5)": half,
        "x < 0.5 and t > 3": 3,
        "x < 0.5 or t > 3": half,
        "x < 0.5 and x > 0.499999": half,
        "(t > 1 and t < 1.000001) or x < 0.5": 1,
        "x > 0.5": 0,
        "x < 1": 0,
        "t >= 100": 100,
        "floor(t) == 7": 7,
        "sin(t) < -0.999999": np.pi + np.arcsin(0.999999),
        "(1 - x)/t < 0.6": 0,
        "k > 0": 0,
    }
    found = values(DECAY, *(f"first_time({condition})" for condition in expected))
    assert dict(zip(expected, found, strict=True)) == pytest.approx(expected, rel=1e-7, abs=0)


def test_a_peak_that_only_just_passes_the_level_is_seen_and_one_just_below_it_is_counted():
    found = first(EPIDEMIC, "I > level", level=[0.1, TOP - 1e-6, TOP + 1e-6])
    assert found["y"][0] == pytest.approx(24.3033385464, rel=1e-8)
    assert found["y"][1] == pytest.approx(values(EPIDEMIC, "peak_time(I)"), abs=0.03)
    assert np.isnan(found["y"][2]) and "never holds" in found["status"][2]


def test_a_pulse_can_make_a_condition_hold():
    pulsed = DECAY | {"pulses": [{"every": 3, "set": {"x": "x + 1"}}]}
    found = values(pulsed, "first_time(x > 1.25)", "first_time(t > 4 and x < 0.3)")
    assert found == pytest.approx([6, 3 + 2 * np.log((1 + np.exp(-1.5)) / 0.3)], rel=1e-7)


def test_the_stiff_method_is_as_accurate():
    stiff = {
        "equations": {"x": "-k*x", "y": "-1e7*(y - x^8)"},
        "initial": {"x": 1, "y": 1},
        "parameters": {"k": 0.5, "level": 0.5},
        "time": {"end": 100},
    }
    levels = np.linspace(0.01, 0.9, 40)
    exact = -np.log(levels * (1 - 4e-7)) / 4
    assert first(stiff, "y < level", level=levels)["y"] == pytest.approx(exact, rel=2e-7)


def test_a_time_before_the_model_fails_stands():
    explosive = DECAY | {"equations": {"x": "k*x^2"}}
    outputs = {"early": "first_time(x > 4)", "area": "integral(x)", "never": "first_time(x < 0)"}
    found = Study(**explosive, outputs=outputs).evaluate({})
    assert found["early"] == pytest.approx([1.5], rel=1e-7)
    assert np.isnan(found["never"]) and found["status"].tolist() == ["the solution blows up"]


def test_a_level_that_is_lost_in_the_solvers_error_or_an_undefined_condition_gives_no_number():
    study = DECAY | {"parameters": {"k": 0.5, "level": 1}}
    found = first(study, "x < level", level=[1e-6, 1e-18])
    assert found["y"][0] == pytest.approx(2 * np.log(1e6), rel=1e-6)
    assert np.isnan(found["y"][1]) and "cannot resolve" in found["status"][1]
    assert first(DECAY, "sqrt(x - 0.5) > 1 or t > 50")["status"].tolist() == ["y is undefined"]


def test_noisy_paths_reach_a_level_at_the_mean_time_of_a_drifting_walk():
    walk = DECAY | {"equations": {"x": "k"}, "noise": {"x": "0.1"}, "time": {"end": 20}}
    found = first(walk | {"sampling": {"replicates": 1000}}, "x > 4")
    assert found["y"] == pytest.approx([6], abs=0.09)  # each path has an sd of 0.49, and steps of 0.1


def test_its_elasticities_are_found_in_two_ways():
    study = DECAY | {"parameters": {"k": 0.5, "level": 0.2, "delay": 9}}
    outputs = {"falls": "first_time(x < level)", "late": "first_time(x < level and t > delay)"}
    table = Study(**study, outputs=outputs).run(methods=["elasticities"]).elasticities
    for way in ("analytic", "numeric"):
        falls = {"k": -1, "level": 1 / np.log(0.2), "delay": 0}
        assert column(table, "falls", way).to_dict() == pytest.approx(falls, abs=1e-6)
        assert column(table, "late", way).tolist() == pytest.approx([0, 0, 1], abs=1e-6)


def test_random_waves_first_pass_a_level_where_a_root_finder_says():
    rng = np.random.default_rng(4)
    speed, level = rng.uniform(0.5, 3, 60), rng.uniform(0.5, 1.999, 60)
    wave = {
        "equations": {"x": "w*(y - 1)", "y": "-w*(x - 1)"},
        "initial": {"x": 0, "y": 1},
        "parameters": {"w": 1, "level": 1},
        "time": {"end": 50},
    }
    exact = [brentq(lambda angle, own=own: 1 - np.cos(angle) - own, 0, np.pi) for own in level] / speed
    assert first(wave, "x >= level", w=speed, level=level)["y"] == pytest.approx(exact, rel=1e-6)


def test_an_argument_that_is_no_condition_is_refused():
    with pytest.raises(InputError, match=r"not a condition"):
        first(DECAY, "x - 0.5")
