"""R0 for models that are not a steady population under steady rates."""

import numpy as np
import pytest

from sensitivity import InputError, Study
from sensitivity.methods.choice import presentations
from sensitivity.report.labels import Labels
from sensitivity.report.methods_paragraph import paragraph
from sensitivity.report.rich import as_plain
from tests.support import SIR, column, model, oracle, values

GROWING = model(
    {"S": "a*N - b*S*I/N - m*S", "I": "b*S*I/N - (m + v)*I"}, "I", a=0.04, b=0.24, m=0.015, v=0.08
) | {"definitions": {"N": "S + I"}}


def methods(study, **outputs):
    results = Study(**study | {"outputs": outputs or {"R0": "R0"}}).run()
    return as_plain(paragraph(results._typed, Labels(results._typed.record), presentations()))


def test_a_population_that_grows_or_shrinks_has_an_r0_and_an_endemic_share():
    a, v = np.array([0.001, 0.04, 0.04, 0.2]), np.array([0.08, 0.08, 0.01, 0.01])
    r0, share = values(GROWING, "R0", "endemic(I/N)", a=a, v=v)
    assert r0 == pytest.approx(0.24 / (0.015 + v)) and share == pytest.approx((0.24 - a - v) / (0.24 - v))
    assert "governs the number infected" in methods(GROWING)


def test_its_numbers_fall_to_zero_or_have_no_limit():
    found = Study(**GROWING, outputs={"I_star": "endemic(I)"}).evaluate({"a": [0.001, 0.2, 0.5], "v": 0.01})
    assert found["I_star"][0] == 0 and np.isnan(found["I_star"][1:]).all()


def test_the_elasticities_of_a_share_are_exact():
    table = Study(**GROWING, outputs={"share": "endemic(I/N)"}).run().elasticities
    assert column(table, "share", "analytic").a == pytest.approx(-0.04 / 0.12)
    assert table.difference.abs().max() < 1e-7


def test_arrivals_on_top_of_births_change_neither_in_the_long_run():
    study = GROWING | {"equations": GROWING["equations"] | {"S": "5 + a*N - b*S*I/N - m*S"}}
    r0, share = values(study, "R0", "endemic(I/N)", a=[0.2, 0.15], v=0.01)
    assert r0 == pytest.approx(9.6) and share == pytest.approx([0.03 / 0.23, 0.08 / 0.23])


def test_under_mass_action_r0_needs_the_initial_size_and_the_endemic_state_does_not():
    study = model(
        {"S": "a*(S + I) - b*S*I - m*S", "I": "b*S*I - (m + v)*I"}, "I", a=0.04, b=1e-3, m=0.01, v=0.09
    )
    found = Study(**study, outputs={"R0": "R0", "I_star": "endemic(I)"}).evaluate()
    assert np.isnan(found["R0"][0]) and "needs its size" in found["status"][0]
    assert found["I_star"][0] == pytest.approx(0.03 * 100 / 0.06)
    assert values(study | {"initial": {"S": 499, "I": 1}}, "R0") == pytest.approx(5)


def test_a_given_state_that_is_not_at_rest_is_used_and_said_to_be_so():
    equations = {"S": "-b*S*I - v*S", "V": "v*S - e*b*V*I", "I": "b*(S + e*V)*I - g*I"}
    study = model(equations, "I", b=0.3, g=0.1, v=0.01, e=0.2, N=1)
    study["infection"]["disease_free"] = {"S": "0.5*N", "V": "0.5*N"}
    assert values(study, "R0") == pytest.approx(1.8) and "not at rest" in methods(study)
    table = Study(**study).run().elasticities
    assert column(table, "R0", "analytic").tolist() == pytest.approx([1, -1, 0, 1 / 6, 1])


def test_a_few_first_cases_do_not_make_a_closed_population_ambiguous():
    equations = {"S": "-b*S*I", "V": "-e*b*V*I", "I": "b*(S + e*V)*I - I"}
    study = model(equations, "I", b=0.005, e=0.2) | {"initial": {"S": 399, "V": 600, "I": 1}}
    assert values(study, "R0") == pytest.approx(0.005 * (400 + 120))


@pytest.mark.parametrize("factor", ["if(t > 30, 0.5, 1)", "if(t > 0, exp(-t), 0)", "1/(1 + t)"])
def test_rates_that_do_not_repeat_give_the_r0_of_their_start(factor):
    study = SIR | {"equations": {"S": "-new", "I": "new - gamma*I", "R": "gamma*I"}, "sampling": {}}
    study["definitions"] = {"new": f"beta*({factor})*S*I/(S + I + R)"}
    assert values(study, "R0") == pytest.approx(3) and "rates at t = 0" in methods(study)


def test_seasons_without_a_period_are_not_taken_for_their_first_day():
    study = model({"I": "b*(1 + 0.5*cos(t))*I*(1 - I) - I"}, "I", b=2)
    with pytest.raises(InputError, match="period"):
        values(study, "R0")


def test_pulses_repeat_with_their_common_period_in_any_order():
    study = model({"S": "0.1 - b*S*I - 0.1*S", "I": "b*S*I - 0.2*I"}, "I", b=1)
    pulses = [{"every": 2, "set": {"S": "0.9*S"}}, {"every": 3, "set": {"S": "0.8*S"}}]
    S, area = 1.0, 0.0
    for day in range(1, 1201):  # R0 is b/0.2 times the mean of S over the last period
        area += (1 + (S - 1) * (1 - np.exp(-0.1)) / 0.1) * (day > 1194)
        S = (1 + (S - 1) * np.exp(-0.1)) * (0.9 if day % 2 == 0 else 1) * (0.8 if day % 3 == 0 else 1)
    for order in (pulses, pulses[::-1]):
        assert values(study | {"pulses": order}, "R0") == pytest.approx(5 * area / 6, rel=1e-7)


def test_incidence_steeper_than_linear_has_an_endemic_state_and_no_r0():
    study = model({"S": "0.1 - b*S*I^0.7 - 0.1*S", "I": "b*S*I^0.7 - 0.5*I"}, "I", b=0.4)
    found = Study(**study, outputs={"R0": "R0", "I_star": "endemic(I)"}).evaluate()

    def rates(t, u):
        return 0.1 - 0.4 * u[0] * u[1] ** 0.7 - 0.1 * u[0], 0.4 * u[0] * u[1] ** 0.7 - 0.5 * u[1]

    assert np.isnan(found["R0"][0]) and found["I_star"] == pytest.approx(oracle(rates, [1, 0.1], [500])[1])


def test_a_power_of_a_state_that_dies_out_stays_defined():
    study = model({"S": "-2*S*I^1.5", "I": "2*S*I^1.5 - 0.2*I"}, "I") | {"initial": {"S": 0.9, "I": 0.1}}
    study["parameters"] = {"T": 5000}

    def rates(t, u):
        return -2 * u[0] * abs(u[1]) ** 1.5, 2 * u[0] * abs(u[1]) ** 1.5 - 0.2 * u[1]

    expected = oracle(rates, [0.9, 0.1], [200])[0, 0]
    assert values(study | {"time": {"end": "T"}}, "final(S)") == pytest.approx(expected, rel=1e-6)


def test_an_output_called_r0_is_what_later_outputs_mean_by_it():
    found = Study(**SIR | {"outputs": {"R0": "2*beta/gamma", "own": "R0", "derived": "R0()"}}).evaluate()
    assert (found["own"][0], found["derived"][0]) == pytest.approx((6, 3))
