"""Rt, against formulas worked out by hand, and against what it must be at equilibria."""

import numpy as np
import pytest

from sensitivity import Study
from tests.support import column, model, values


def timed(equations, infected, start, end=60, **parameters):
    initial = dict(zip(equations, start, strict=True))
    return model(equations, infected, **parameters) | {"initial": initial, "time": {"end": end, "points": 7}}


SIR = timed({"S": "-b*S*I", "I": "b*S*I - g*I"}, "I", [0.999, 0.001], b=0.3, g=0.1)
BY_HAND = {
    "the infected count in N": (
        {"S": "-b*S*I/(S + I + R)", "I": "b*S*I/(S + I + R) - (g + d)*I", "R": "g*I"},
        "I",
        "b*S/((g + d)*(S + I + R))",
    ),
    "saturating incidence and limited treatment, at rates that change": (
        {
            "S": "-b*S*I/(1 + 9*I)*if(t > 25, 0.5, 1)",
            "I": "b*S*I/(1 + 9*I)*if(t > 25, 0.5, 1) - g*I - d*min(I, 0.02)",
        },
        "I",
        "b*S/(1 + 9*I)*if(t > 25, 0.5, 1)/(g + d*min(I, 0.02)/I)",
    ),
    "a chance of escape": (
        {"S": "-S*(1 - exp(-b*I - d*A))", "I": "S*(1 - exp(-b*I - d*A)) - g*I", "A": "g*I - g*A"},
        "I A",
        "S*(1 - exp(-b*I - d*A))/(b*I + d*A)*(b + d)/g",
    ),
    "no equation for the susceptible, multiplied out": (
        {"E": "b*I - b*I*E - b*I^2 + d*E - d*E^2 - d*E*I - g*E", "I": "g*E - 2*g*I"},
        "E I",
        "(1 - E - I)*(d/g + b/(2*g))",
    ),
    "two patches in shares, with numbers for contacts": (
        {"X": "b*(1 - X)*(0.7*X + 0.1*Y) - g*X", "Y": "b*(1 - Y)*(0.4*X + 0.2*Y) - g*Y"},
        "X Y",
        "b/g*((0.7*(1 - X) + 0.2*(1 - Y))/2 + sqrt((0.7*(1 - X) - 0.2*(1 - Y))^2/4 + 0.04*(1 - X)*(1 - Y)))",
    ),
    "reinfection hastens the latent": (
        {"S": "-b*S*I", "E": "b*S*I - 0.4*b*E*I - (d + g)*E", "I": "0.4*b*E*I + d*E - g*I"},
        "E I",
        "b*S/g*(d + 0.4*b*I)/(d + g + 0.4*b*I)",
    ),
    "hosts and vectors": (
        {"S": "-b*S*V", "I": "b*S*V - g*I", "V": "b*I*(1 - V) - d*V"},
        "I V",
        "sqrt(b*S/d*b*(1 - V)/g)",
    ),
    "the larger of two strains": (
        {"S": "-b*S*A - d*S*B", "A": "b*S*A - g*t/20*A - g*A", "B": "d*S*B - g/4*B"},
        "A B",
        "max(b*S/(g + g*t/20), 4*d*S/g)",
    ),
    "imported cases are nobody's offspring": (
        {"S": "-b*S*(I + d)/(S + I)", "I": "b*S*(I + d)/(S + I) - g*I"},
        "I",
        "b*S/(S + I)/g",
    ),
}


@pytest.mark.parametrize("name", BY_HAND)
def test_rt_is_what_one_would_work_out_by_hand(name):
    equations, infected, formula = BY_HAND[name]
    start = [0.9 if state == "S" else 0.03 for state in equations]
    study = timed(equations, infected, start, b=0.5, g=0.1, d=0.07)
    ours, by_hand = values(study, "series(Rt)", f"series({formula})")
    assert ours == pytest.approx(by_hand, rel=1e-7, abs=1e-9)


def test_rt_falls_to_one_as_the_epidemic_peaks():
    at_30, falls, peaks = values(SIR, "at(Rt, 30)", "first_time(Rt < 1)", "peak_time(I)")
    assert at_30 == pytest.approx(1.9566522567, rel=1e-8)
    assert falls == pytest.approx(peaks, rel=1e-6)


CONTACTS = np.array([[3, 1, 0.2, 0], [1, 2, 0.5, 0.1], [0.2, 0.5, 1, 0.7], [0, 0.1, 0.7, 0.4]])
AGES = {
    "groups": {"a": {"values": [1, 2, 3, 4]}},
    "equations": {"S[a]": "g*I[a] - force[a]*S[a]", "I[a]": "force[a]*S[a] - g*I[a]"},
    "definitions": {"C[a, c]": CONTACTS.tolist(), "force[a]": "b*sum(C[a, c]*I[c], c)"},
    "infection": {"compartments": ["I[a]"]},
    "initial": {"S[a]": "1 - seed", "I[a]": "seed"},
    "parameters": {"b": 0.1, "g": 0.1, "seed": 0.01},
    "time": {"end": 40},
}


def test_the_rt_of_groups_is_the_radius_that_numpy_finds_in_every_function():
    study = AGES | {"groups": {"a": AGES["groups"]["a"]}, "time": {"end": 40, "points": 401}}
    rt, *susceptible = values(study, "series(Rt)", *(f"series(S[{a}])" for a in (1, 2, 3, 4)))
    exact = np.linalg.eigvals(np.transpose(susceptible)[:, :, None] * CONTACTS).real.max(axis=1)
    assert rt == pytest.approx(exact, rel=1e-10)
    times = np.linspace(0, 40, 401)
    found = values(study, "final(Rt)", "peak(Rt)", "integral(Rt)", "first_time(Rt < 2)")
    assert found == pytest.approx(
        [exact[-1], exact[0], np.trapezoid(exact, times), np.interp(-2, -exact, times)], rel=1e-4
    )


def test_elasticities_of_rt_agree_between_the_two_ways():
    study = AGES | {"groups": {"a": AGES["groups"]["a"]}}
    outputs = {"at": "at(Rt, 15)", "area": "integral(Rt)", "falls": "first_time(Rt < 2)"}
    table = Study(**study, outputs=outputs).run(methods=["elasticities"]).elasticities
    assert len(table) == 9 and table.analytic.to_numpy() == pytest.approx(table.numeric.to_numpy(), abs=1e-6)
    falls = column(table, "falls", "analytic")
    assert falls["b"] + falls["g"] == pytest.approx(-1)  # both rates together only rescale time


def test_rt_is_r0_without_infection_and_one_at_an_endemic_state():
    network = {
        "groups": {"k": {"values": {"from": 1, "to": 70}, "weights": "k^-2"}},
        "equations": {
            "u[k]": "(1 - u[k] - v[k])*k*b*mean(k*u[k])/mean(k) - 2*g*u[k] + g*v[k]",
            "v[k]": "g*u[k] - 2*g*v[k]",
        },
        "infection": {"compartments": ["u[k]", "v[k]"]},
        "initial": {"u[k]": "seed", "v[k]": 0},
        "parameters": {"b": 0.05, "g": 0.1, "seed": 0},
        "time": {"end": 1500},
    }
    r0, last = values(network, "R0", "final(Rt)", seed=[0, 0.01])
    assert r0[0] > 2 and last == pytest.approx([r0[0], 1], rel=1e-7)


@pytest.mark.parametrize(
    "force", ["1 - exp(-b*I)", "5*log(1 + b*I/5)", "1 - (1 - b*I/5)^5", "min(b*I, 0.01)"]
)
def test_rounding_does_not_spoil_rt_when_infection_is_rare(force):
    study = timed({"S": f"-S*({force})", "I": f"S*({force}) - g*I"}, "I", [1, "seed"], b=0.3, g=0.1, seed=0)
    assert values(study, "at(Rt, 0)", seed=[0, 1e-20, 1e-14, 1e-8]) == pytest.approx([3] * 4, rel=1e-6)


def test_rt_is_undefined_while_infection_never_ends():
    study = timed({"S": "-b*S*I", "I": "b*S*I - if(t > 10, g, 0)*I"}, "I", [0.99, 0.01], b=0.3, g=0.1)
    found = Study(**study, outputs={"early": "at(Rt, 5)", "late": "at(Rt/S, 20)"}).evaluate({})
    assert np.isnan(found["early"]) and found["late"] == pytest.approx([3])
