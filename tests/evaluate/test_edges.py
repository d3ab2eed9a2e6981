"""Causes, warnings and thresholds that must hold in any units, and in models with a trap in them."""

import numpy as np
import pytest

from sensitivity import InputError, Study
from sensitivity.evaluate import endemic
from tests.support import kinds, model, values, warning


def run(study, **outputs):
    return Study(**study, outputs=outputs, sampling={"spread": 0.1}).run(samples=10, methods=["tornado"])


@pytest.mark.parametrize("output", ["R0", "disease_free(S)"])
def test_a_row_without_a_disease_free_state_says_so(output):
    """Without infection S rests at √h, and for a negative h it has nowhere to rest."""
    study = model({"S": "h - S^2 - S*I", "I": "S*I - I"}, "I", h=4)
    found = Study(**study, outputs={"y": output}).evaluate({"h": [4, -1]})
    assert found["y"] == pytest.approx([2, np.nan], nan_ok=True)
    assert found["status"].tolist() == ["ok", "no stable disease-free state"]


def test_a_lone_unstable_equilibrium_is_counted_in_every_row():
    """Rosenzweig and MacArthur's model cycles around S = m/(1 - m) once K exceeds 1 + 2 S."""
    study = model({"S": "S*(1 - S/K) - S*I/(1 + S)", "I": "S*I/(1 + S) - m*I"}, "I", K=5, m=0.5)
    results = run(study, S_star="endemic(S)")
    assert results.samples.S_star.tolist() == pytest.approx(list(results.samples.m / (1 - results.samples.m)))
    assert "In 10 of 10" in warning(results, "is unstable")


def test_hosts_that_an_outbreak_wipes_out_are_gone_although_another_species_stays():
    rates = {"S": "0.2*S*(1 - S/100)*(S/10 - 1) - b*S*I", "I": "b*S*I - 0.05*I", "W": "1 - W"}
    assert values(model(rates, "I", b=0.01), "endemic(S)", "endemic(W)") == pytest.approx([0, 1])


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_a_peak_that_the_end_cuts_off_is_reported_in_any_units(unit):
    study = {"equations": {"x": "a*x"}, "initial": {"x": unit}, "parameters": {"a": 1}, "time": {"end": 1}}
    assert "rising" in kinds(run(study, top="peak(x)"))


def test_a_curve_that_has_all_but_levelled_off_is_not_called_cut_off():
    study = {
        "equations": {"x": "a*(1e6 - x)"},
        "initial": {"x": 0},
        "parameters": {"a": 1},
        "time": {"end": 12},
    }
    assert "rising" not in kinds(run(study, top="peak(x)"))


def test_an_equilibrium_that_is_wrongly_called_stable_is_noticed_in_small_units(monkeypatch):
    monkeypatch.setattr(endemic.SteadyStateSystem, "is_stable", lambda self, x, _: ~np.isnan(x).any(axis=1))
    rates = {"S": "S*(1 - S/K) - S*I/(1e-6 + S)", "I": "S*I/(1e-6 + S) - m*I"}
    results = run(model(rates, "I", K=5e-6, m=0.5), S_star="endemic(S)")
    assert "leaves an endemic state" in results.record["failures"][0]


def test_the_periodic_threshold_is_not_taken_at_a_saddle_without_hosts():
    """From a few hosts Newton's method would go to none. With one infected state, R0 is that of the mean rate."""
    rates = {"S": "S*(1 - S) - b*(1 + cos(t))*S*I", "I": "b*(1 + cos(t))*S*I - W*I", "W": "1 - W"}
    study = model(rates, "I", b=3) | {"time": {"period": "2*pi"}, "initial": {"S": 1e-6, "I": 1e-7, "W": 1}}
    assert values(study, "R0") == pytest.approx(3, rel=1e-7)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_pulses_that_come_twice_in_a_period_give_the_threshold_of_the_mean_in_any_units(unit):
    """Arrivals of one unit every half, who leave at rate 1, are two units on average."""
    study = model({"S": "-S - b*S*I", "I": "b*S*I - (1 + 0.5*cos(2*pi*t))*I"}, "I", b=3 / unit)
    study |= {"time": {"period": 1}, "pulses": [{"every": 0.5, "set": {"S": f"S + {unit}"}}]}
    assert values(study | {"initial": {"S": unit, "I": 0}}, "R0") == pytest.approx(6, rel=1e-7)


def test_an_elasticity_as_an_output_has_its_closed_form_beside_a_kink():
    """Only the shortest steps stay on one side of it."""
    study = {"equations": {"x": "-x"}, "parameters": {"a": 1}}
    found = values(study, "elasticity(exp(min(a, 1.0001)), a)")
    assert found == pytest.approx(1, rel=1e-8)


def test_many_peaks_are_each_found():
    study = {"equations": {"x": "1"}, "initial": {"x": "a"}, "parameters": {"a": 0}, "time": {"end": 10}}
    tops = np.arange(1, 9)
    assert values(study, *(f"peak(x*exp(-x/{top}))" for top in tops)) == pytest.approx(tops / np.e, rel=1e-7)


def test_a_peak_of_something_that_depends_on_time():
    study = {"equations": {"x": "-a*x"}, "initial": {"x": 1}, "parameters": {"a": 1}, "time": {"end": 10}}
    assert values(study, "peak(t*x)", "peak_time(t*x)") == pytest.approx([1 / np.e, 1], rel=1e-6)


def test_of_two_disease_free_states_the_populated_one_is_taken_in_small_units():
    study = model({"S": "S*(1 - S/K)*(10*S/K - 1) - 3*S*I/K", "I": "3*S*I/K - I"}, "I", K=1e-3)
    assert values(study, "R0", "disease_free(S)") == pytest.approx([3, 1e-3])


def test_the_band_of_a_noisy_figure_is_that_of_single_paths():
    """After a unit of time, 95 % of Brownian paths lie within 1.96 of their start."""
    study = Study(
        equations={"x": "a"},
        noise={"x": 1},
        initial={"x": 100},
        parameters={"a": [0, 1e-6]},
        time={"end": 1},
        outputs={"y": "final(x)"},
        figures=[{"kind": "time_course", "name": "walk", "of": ["x"], "bands": True}],
    )
    last = study.run(samples=10, methods=["tornado"]).table("figure_walk").iloc[-1]
    assert last.high - last.low == pytest.approx(2 * 1.96, rel=0.12)


@pytest.mark.parametrize(("members", "words"), [(158, 'uses "misspelt"'), (159, "more than 25,000 terms")])
def test_a_sum_is_refused_only_past_the_limit_that_is_stated(members, words):
    groups = {name: {"values": {"from": 1, "to": members}} for name in "jk"}
    with pytest.raises(InputError, match=words):
        Study(equations={"x": "sum(j*k*misspelt)"}, groups=groups, outputs={"y": "1"})


def test_the_check_of_a_run_starts_from_no_more_infected_than_there_are_people():
    """Beyond I = 2 the equation would blow up, but I is a share."""
    study = model({"I": "b*I*(1 - I) - I + 50*max(I - 1.5, 0)^3"}, "I", b=2)
    study["infection"]["new"] = {"I": "b*I*(1 - I)"}
    results = run(study, I_star="endemic(I)")
    assert results.samples.I_star.tolist() == pytest.approx(list(1 - 1 / results.samples.b))
    assert not results.warnings


def test_a_cycle_that_had_to_be_followed_is_not_said_to_lack_infection():
    """The hosts could also be extinct. Infection cycles around S = m, just below the top of their growth."""
    study = model({"S": "S*(1 - S)*(10*S - 1) - S*I", "I": "S*I - m*I"}, "I", m=[0.54, 0.545])
    results = run(study, S_star="endemic(S)")
    assert results.samples.S_star.tolist() == pytest.approx(list(results.samples.m))
    assert "In 10 of 10" in warning(results, "is unstable")


def test_a_closed_model_with_no_disease_free_state_is_not_said_to_have_many():
    rates = {"S": "-S*I", "V": "-0.5*V*I", "I": "(S + 0.5*V)*I - W*I", "W": "h - W^2"}
    study = model(rates, "I", h=-1) | {"initial": {"S": 5, "V": 4, "I": 0.01, "W": 1}}
    assert Study(**study).evaluate()["status"].tolist() == ["no stable disease-free state"]


def test_a_seasonal_population_is_found_in_small_units():
    """Over a cycle S'/S averages 0, so the mean of S is K."""
    study = model({"S": "S*(1 + 0.8*cos(t) - S/K) - 3*S*I/K", "I": "3*S*I/K - I"}, "I", K=1e-9)
    study |= {"time": {"period": "2*pi"}, "initial": {"S": "K/10", "I": 0}}
    assert values(study, "R0") == pytest.approx(3, rel=1e-7)


def test_a_peak_can_be_the_value_before_a_pulse_at_the_very_start():
    study = {"equations": {"x": "-a*x"}, "initial": {"x": 8}, "parameters": {"a": 1}, "time": {"end": 2}}
    pulsed = study | {"pulses": [{"at": 0, "set": {"x": "x/2"}}]}
    assert values(pulsed, "peak(x)", "final(x)") == pytest.approx([8, 4 * np.exp(-2)], rel=1e-5)


def test_a_sum_runs_over_the_index_that_its_equation_leaves_free():
    study = model({"I[a]": "b*(1 - I[a])*sum(C[a, j]*I[j]) - I[a]"}, "I", b=1)
    study |= {"groups": {"a": {"values": [1, 2]}}, "definitions": {"C[a, j]": [[1, 2], [3, 4]]}}
    assert values(study, "R0") == pytest.approx((5 + 33**0.5) / 2)


def test_among_other_peaks_a_curve_may_be_undefined_at_the_start_but_not_later():
    """y = t exp(-t) and z = t, so y^2/z = t exp(-2 t), which is highest at t = 1/2."""
    study = {
        "equations": {"x": "-a*x", "y": "x - y", "z": "1"},
        "initial": {"x": 1, "y": 0, "z": 0},
        "parameters": {"a": 1},
        "time": {"end": 5},
    }
    outputs = {"first": "peak(y)", "ratio": "peak(y^2/z)", "gap": "peak(sqrt((z - 1)*(z - 3)))"}
    found = Study(**study, outputs=outputs).evaluate({})
    assert [found[name][0] for name in outputs] == pytest.approx(
        [1 / np.e, 0.5 / np.e, np.nan], 1e-5, nan_ok=True
    )
