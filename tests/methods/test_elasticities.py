"""Elasticities of trajectory outputs, and at the edge of a range."""

import numpy as np
import pytest

from sensitivity import Study
from sensitivity.evaluate.forward import ForwardSensitivities
from tests.support import column, of_function, sir, warning


def elasticities(**tables):
    return Study(**tables).run(methods=["elasticities"], samples=20)


def both(results, output):
    return [column(results.elasticities, output, key).tolist() for key in ("analytic", "numeric")]


def twice(*expected, within=2e-6):
    return [pytest.approx(expected, abs=within)] * 2


def test_each_kind_of_trajectory_output_has_its_closed_form_both_ways():
    """y = c t exp(-a t), which peaks at 1/a, at c/(a e)."""
    results = elasticities(
        equations={"x": "-a*x", "y": "x - a*y"},
        initial={"x": "c", "y": 0},
        parameters={"a": [0.4, 0.6], "c": 3, "T": 3, "L": 8},
        time={"end": "L"},
        outputs={
            "last": "final(y)",
            "then": "at(y, T)",
            "top": "peak(y)",
            "when": "peak_time(y)",
            "area": "integral(x)",
            "ratio": "a*peak(y)/final(x)",
        },
    )
    tail = 4 * np.exp(-4) / (1 - np.exp(-4))
    assert both(results, "last") == twice(-4, 1, 0, -3)
    assert both(results, "then") == twice(-1.5, 1, -0.5, 0)
    assert both(results, "top") == twice(-1, 1, 0, 0)
    assert both(results, "when") == twice(-1, 0, 0, 0, within=2e-5)  # the top of a curve is flat
    assert both(results, "area") == twice(tail - 1, 1, 0, tail)
    assert both(results, "ratio") == twice(4, 0, 0, 4)
    assert not results.warnings


def test_an_output_may_mix_r0_with_a_trajectory_or_be_a_critical_value():
    results = sir(outputs={"top": "peak(I)", "mixed": "R0*peak(I)", "least": "critical(beta)"}).run(
        methods=["elasticities"]
    )
    log = np.log(2.97) * 1000 / 3
    slope = log / (1000 - 1000 / 3 - log)
    assert both(results, "top") == twice(slope, -slope)
    assert both(results, "mixed") == twice(slope + 1, -slope - 1)
    assert both(results, "least")[1] == pytest.approx([0, 1], abs=1e-6)


def test_a_parameter_that_moves_a_jump_has_its_finite_difference_alone():
    results = elasticities(
        equations={"x": "-a*x"},
        initial={"x": 1},
        pulses=[{"at": "T", "set": {"x": "x + k"}}],
        parameters={"a": [0.5, 1.5], "k": 2, "T": 1},
        time={"end": 3},
        outputs={"top": "peak(x)"},
    )
    share = np.exp(-1) / (np.exp(-1) + 2)
    analytic, numeric = both(results, "top")
    assert numeric == pytest.approx([-share, 1 - share, -share], abs=1e-6)
    assert analytic == pytest.approx([-share, 1 - share, np.nan], abs=1e-6, nan_ok=True)
    assert "top to T are finite differences alone" in results.record["notes"][0]
    assert not results.record["failures"]


def test_two_ways_that_disagree_on_a_smooth_model_give_no_number(monkeypatch):
    right = ForwardSensitivities._derivative
    monkeypatch.setattr(ForwardSensitivities, "_derivative", lambda *given: 1.01 * right(*given))
    results = sir(outputs={"top": "peak(I)"}).run(methods=["elasticities"])
    assert np.isnan(both(results, "top")).all() and warning(results, "disagree for beta and gamma")


def test_a_method_that_gives_no_table_gives_a_reason():
    noisy = sir(outputs={"last": "final(R)"}, noise={"I": "0.01*I"})
    assert "Noisy paths" in warning(
        noisy.run(methods=["elasticities"], samples=10), "no elasticities of last"
    )
    series = of_function(lambda a: np.outer(a, [1, 2]), {"a": (1, 2)})
    assert warning(series.run(methods=["morris", "elasticities"]), "no results of morris and elasticities")


@pytest.mark.parametrize(
    ("value", "low", "high"),
    [(1, 0.8, 1), (0.8, 0.8, 1), (0.999, 0.8, 1), (0.9, 0.895, 0.905), (-1, -1, -0.5)],
)
def test_finite_differences_stay_within_a_range(value, low, high):
    seen = []

    def model(e):
        seen.extend(e)
        return np.exp(3 * e)

    results = of_function(model, {"e": {"value": value, "range": (low, high)}}).run(samples=20)
    assert low <= min(seen) and max(seen) <= high
    assert results.elasticities.numeric.tolist() == pytest.approx([3 * value], rel=1e-8)
