"""Whatever the force of infection, and however its rates are composed, the new infections are all of it."""

import re

import numpy as np
import pytest

from sensitivity import InputError, Study
from sensitivity.model.expression import evaluate, names_in, substitute, symbol
from sensitivity.model.flows import Flows
from sensitivity.model.infection import Transmission
from sensitivity.model.parser import parse
from sensitivity.model.polynomial import as_node
from sensitivity.model.slips import find_slips, remainders
from tests.random_models.generator import random_model
from tests.support import model, values

FORCES = [
    "b*(I + e*J)",
    "b*(I + J)/(a + I + J)",
    "b*(I + e*J)/(1 + a*(I + e*J))",
    "(b - c)*I",
    "(b - c*I/(a + I))*(I + e*J)",
    "(b*u + c*(1 - u))*I",
    "b*(1 - u)*I + b*J",
    "b*(1 - u)*I + c*u*J",
    "b*(1 - u)*I + c*(1 - e)*J/(a + J)",
    "b*(1 - u*e)*(I + (1 - e)*J)",
    "b*(1 - u)^2*I",
    "b*(1 - exp(-a*I))",
    "b*log(1 + a*I)",
    "b*I*(1 - u*(1 - exp(-a*I)))",
]
SPLIT = {"I": "p*F*S - (g + m)*I", "J": "(1 - p)*F*S - (h + m)*J"}
STAGES = {"E": "F*S - (n + m)*E", "I": "n*E - (g + m)*I", "J": "g*I - (h + m)*J"}
SUSCEPTIBLE = {"S": "m*K - F*S - m*S"}
# The equations, the new infections, and what S stands for if it has no equation.
STRUCTURES = {
    "two routes, counted": (SUSCEPTIBLE | SPLIT | {"C": "F*S"}, {"I": "p*F*S", "J": "(1 - p)*F*S"}, "S"),
    "two routes, out of a total": (SPLIT, {"I": "p*F*S", "J": "(1 - p)*F*S"}, "K - I - J"),
    "stages out of a total": (STAGES, {"E": "F*S"}, "K - E - I - J"),
    "stages in shares": (STAGES, {"E": "F*S"}, "1 - E - I - J"),
    "a seasonal total": (STAGES, {"E": "F*S"}, "K*(1 + x*cos(t)) - E - I - J"),
    "no latency": ({"I": "F*S - g*I", "J": "g*I - h*J"}, {"I": "F*S"}, "1 - (I + J)/K"),
    "reinfection beside a total": (
        {"I": "F*S + p*F*R - g*I", "J": "g*I - h*J", "R": "h*J - m*R - p*F*R"},
        {"I": "F*S + p*F*R"},
        "K - I - J - R",
    ),
    "a leaky vaccine": (
        {
            "S": "m - F*S - n*S",
            "V": "n*S - (1 - p)*F*V - m*V",
            "I": "F*(S + (1 - p)*V) - g*I",
            "J": "g*I - h*J",
        },
        {"I": "F*(S + (1 - p)*V)"},
        "S",
    ),
}


def written_out(texts, **meanings):
    nodes = list(map(parse, texts.values()))
    for name, text in meanings.items():
        nodes = substitute(nodes, {symbol(name): parse(text)})
    return dict(zip(texts, nodes, strict=True))


def inferred(rates, infected):
    flows = Flows(rates, infected)
    assert not find_slips(flows)
    return {state: as_node(terms) for state, terms in Transmission(flows).splits()[""].items()}


def assert_equal(found, expected):
    assert found.keys() == expected.keys()
    rng = np.random.default_rng(0)
    at = {name: rng.uniform(0.1, 0.9, 3) for name in sorted(names_in(*found.values(), *expected.values()))}
    for state in found:
        mine, theirs = evaluate([found[state], expected[state]], at)
        assert mine == pytest.approx(theirs, rel=1e-9)


@pytest.mark.parametrize("force", FORCES)
@pytest.mark.parametrize("structure", STRUCTURES)
def test_the_new_infections_are_the_force_times_the_susceptible(structure, force):
    equations, new, susceptible = STRUCTURES[structure]
    found = inferred(written_out(equations, F=force, S=susceptible), equations.keys() & set("EIJ"))
    assert_equal(found, written_out(new, F=force, S=susceptible))


@pytest.mark.parametrize("taken", ["F*S", "p*F*S"])
@pytest.mark.parametrize("force", [force for force in FORCES if "J" not in force])
def test_virions_that_are_used_up_are_no_new_infection(force, taken):
    equations = SUSCEPTIBLE | {"J": "F*S - g*J", "I": f"n*g*J - h*I - {taken}"}
    assert_equal(inferred(written_out(equations, F=force), "IJ"), written_out({"J": "F*S"}, F=force))


@pytest.mark.parametrize("seed", range(3000, 3012))
def test_a_rate_that_is_scaled_down_everywhere_plays_the_same_part(seed):
    tables = random_model(seed).tables()
    rates = written_out(tables["equations"], **dict(reversed(tables.get("definitions", {}).items())))
    infected = tables["infection"]["compartments"]
    plain = inferred(rates, infected)
    forms = ["(1 - y)*{}", "(1 - y)*(1 - z)*{}", "(1 - y*z)*{}", "(1 - y - z)*{}", "({} + y)"]
    for index, name in enumerate(tables["parameters"]):
        longer = {symbol(name): parse(forms[(seed + index) % len(forms)].format(name))}
        changed, expected = (
            dict(zip(t, substitute(t.values(), longer), strict=True)) for t in (rates, plain)
        )
        assert_equal(inferred(changed, infected), expected)


RATES = {"b": 0.5, "e": 0.3, "n": 9.0, "g": 0.2, "c": 0.7, "m": 0.02, "p": 0.4}
b, e, n, g, c, m, p = RATES.values()
TREATED = {
    "T": "m - m*T - (1 - e)*b*V*T",
    "I": "(1 - e)*b*V*T - g*I",
    "V": "n*g*I - c*V - (1 - e)*b*V*T",
}


@pytest.mark.parametrize(
    ("equations", "infected", "r0"),
    [
        (TREATED, "I V", n * (1 - e) * b / (c + (1 - e) * b)),
        (
            {"I": "p*b*(I + e*A)*(n - I - A) - g*I", "A": "(1 - p)*b*(I + e*A)*(n - I - A) - c*A"},
            "I A",
            b * n * (p / g + (1 - p) * e / c),
        ),
        # These brackets are a gain less a loss, and not a rate scaled down.
        ({"I": "(b - g)*I*(1 - I/n)"}, "I", b / g),
        ({"I": "(n - 1)*g*I*(1 - I/c)"}, "I", n),
        (
            {"S": "m - m*S - (n - 1)*b*S*J", "I": "(n - 1)*b*S*J - g*I", "J": "g*I - c*J"},
            "I J",
            (n - 1) * b / c,
        ),
    ],
)
def test_r0_is_the_one_by_hand(equations, infected, r0):
    assert values(model(equations, infected, **RATES), "R0") == pytest.approx(r0, rel=1e-10)


def test_a_bracket_that_is_kept_whole_is_shown_as_typed_and_its_range_is_checked():
    study = model(TREATED, "I V", **RATES)
    study["parameters"]["e"] = [0.5, 1.2]
    text = " ".join(Study(**study).describe().split())
    assert "(inferred): (1 - e)*b*V*T into I " in text
    assert re.search(r"the flow \(1 - e\)\*b\*V\*T negative.*the range \[0\.5, 1\]", text)


def test_admissions_in_proportion_to_the_susceptible_are_imported_infection():
    ward = {"U": "(1 - p)*g*(U + C) - b*U*C - g*U", "C": "p*g*(U + C) + b*U*C - g*C"}
    with pytest.raises(InputError, match="If infection is imported"):
        Study(**model(ward, "C", **RATES))


def test_what_is_left_of_a_loss_is_the_loss_less_its_shares():
    equations = SUSCEPTIBLE | {"E": "F*S - (n + m)*E", "I": "p*n*E - (g + m)*I", "J": "e*n*E - (h + m)*J"}
    (left,) = remainders(Flows(written_out(equations, F="b*I"), "EIJ"))
    assert_equal({left.source: left.rate}, written_out({"E": "(1 - p - e)*n*E"}))
