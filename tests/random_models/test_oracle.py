"""The oracle and the respellings are themselves held to closed forms and to plain arithmetic."""

import numpy as np
import pytest
import sympy

from tests.random_models.algebra import multiplied_out, parse, terms_of, written_out
from tests.random_models.flows import Model
from tests.random_models.generator import random_model
from tests.random_models.oracle import truth
from tests.random_models.respelling import RESPELLINGS, respell
from tests.random_models.textbook import TEXTBOOK


def two_classes(flows, **parameters):
    model = Model(np.random.default_rng(0), parameters=parameters, populated={"S": 1}, strains=[["I"]])
    model.state("S", 1.0)
    model.state("I", 1.0, infected=True)
    model.slowest_rate = 0.1
    for source, target, rate, options in flows:
        model.flow(source, target, rate, **options)
    return model


LOGISTIC = (None, "S", "S*(1 - S)", {"gross": ("S", "S^2")})


def test_the_oracle_finds_the_upper_branch_of_a_backward_bifurcation():
    flows = [("S", "I", "beta*S*I", {"new": True}), ("I", "S", "I", {}), ("I", "S", "3*I/(1 + 20*I)", {})]
    model = two_classes(flows, beta=3.0)
    model.closed_total = 1.0
    answer = truth(model)
    assert (answer.outcome, answer.stable) == ("endemic", 2)
    assert answer.values["R0"] == pytest.approx(0.75)
    assert answer.values["I_star"] == pytest.approx(np.roots([-60, 37, -1]).max())


def test_the_oracle_gives_the_equilibrium_inside_a_cycle():
    flows = [LOGISTIC, ("S", "I", "5*S*I/(1 + 4*S)", {"new": True}), ("I", None, "0.5*I", {})]
    answer = truth(two_classes(flows))
    assert answer.outcome == "cycles"
    assert answer.values["S_star"] == pytest.approx(1 / 6)


def test_the_oracle_sees_an_infection_drive_its_hosts_extinct():
    flows = [LOGISTIC, ("S", "I", "4*S*I/(S + I)", {"new": True}), ("I", None, "I", {})]
    answer = truth(two_classes(flows))
    assert (answer.outcome, answer.values["S_star"], answer.values["R0"]) == ("extinct", 0, pytest.approx(4))


def test_the_oracle_does_not_decide_at_the_threshold():
    flows = [LOGISTIC, ("S", "I", "S*I", {"new": True}), ("I", None, "I", {})]
    assert truth(two_classes(flows)).outcome == "undecided"


def parameters(tables):
    return {
        sympy.Symbol(name): sympy.Rational(value["value"] if isinstance(value, dict) else value)
        for name, value in tables["parameters"].items()
    }


def slopes(tables):
    """Each equation at one point, which is the same for states of the same name."""
    states = sorted(tables["equations"])
    point = parameters(tables) | {sympy.Symbol(s): sympy.Rational(3 + i, 11) for i, s in enumerate(states)}
    return {
        state: written_out(parse(text), tables.get("definitions", {})).xreplace(point)
        for state, text in tables["equations"].items()
    }


@pytest.mark.parametrize("kind", sorted(set(RESPELLINGS) - {"renamed", "other_units", "several"}))
def test_a_respelling_changes_the_text_and_no_value(kind):
    for tables in (random_model(3).tables(), TEXTBOOK["fast progression and relapse"][0]):
        other = respell(tables, kind)
        assert other["equations"] != tables["equations"]
        assert slopes(other) == slopes(tables)


def test_other_units_keep_the_formula_of_R0_and_rescale_the_parameters():
    tables, values = TEXTBOOK["virus and killer cells"]
    p = respell(tables, "other_units")["parameters"]
    assert p["beta"] * p["s"] / p["d"] * p["k"] / (p["a"] * p["u"]) == pytest.approx(values["R0"])
    assert p["d"] != tables["parameters"]["d"]


def largest_imbalance(tables, values):
    """How far from rest a study is, against its terms, at the state for which its outputs have these values."""
    point = parameters(tables)
    for name, text in tables["outputs"].items():
        for call in parse(text).atoms(sympy.Function("endemic")):
            point[call.args[0]] = values[name] / parse(text).coeff(call)
    worst = 0.0
    for text in tables["equations"].values():
        rate = multiplied_out(written_out(parse(text), tables.get("definitions", {})))
        terms = [float(term.xreplace(point)) for term in terms_of(rate)]
        worst = max(worst, abs(sum(terms)) / (sum(map(abs, terms)) or 1))
    return worst


@pytest.mark.parametrize("kind", ["renamed", "other_units", "several"])
def test_the_equilibrium_is_still_at_rest_under_other_names_and_units(kind):
    model = random_model(259)
    assert "vector" in model.features
    assert largest_imbalance(respell(model.tables(), kind), truth(model).values) < 1e-8
