import tomllib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sensitivity import Study
from sensitivity.model.expression import evaluate, names_in, symbol
from sensitivity.model.flows import flows_of
from sensitivity.model.normal_form import NormalForm, irreducible_factors
from sensitivity.model.parser import parse
from sensitivity.model.polynomial import as_node
from tests.random_models.generator import random_model
from tests.random_models.respelling import respell
from tests.support import model, values

expressions = st.recursive(
    st.sampled_from(["a", "b", "S", "I", "2", "0.3"]),
    lambda inner: st.one_of(
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*"), inner),
        st.builds("({}/(1 + abs({})))".format, inner, inner),
        st.builds("({}/(S + a*I))".format, inner),
        st.builds("exp(-abs({}))".format, inner),
        st.builds("({})^2".format, inner),
        st.builds("if(S > I, {}, {})".format, inner, inner),
    ),
    max_leaves=8,
)


def point(*nodes):
    rng = np.random.default_rng(0)
    return {name: rng.uniform(0.5, 2, 8) for name in sorted(names_in(*nodes))}


@given(expressions)
def test_the_normal_form_has_the_value_of_the_expression(text):
    node = parse(text)
    typed, normal = evaluate([node, as_node(NormalForm(["S", "I"])(node))], point(node))
    assert np.broadcast_to(normal, 8) == pytest.approx(np.broadcast_to(typed, 8), rel=1e-8, abs=1e-8)


@pytest.mark.parametrize(
    "spellings",
    [
        ["b*S*I/(S + I) - g*I", "(b*S*I - g*I*S - g*I^2)/(I + S)", "b*I*(1 - I/(S + I)) - g*I"],
        ["r*I/(1 + I/K)", "r*K*I/(K + I)", "r*K*(1 - K/(K + I))"],
        ["b*S*I/((S + I)*(1 + a*I))", "b*S*I/(S + I + a*I*S + a*I^2)"],
        ["b*S*I/(1 + a*I/(S + I))", "b*S*I*(S + I)/(S + I + a*I)"],
        ["g*I", "g*I*(S + I)^2/(S^2 + 2*S*I + I^2)", "V*g*I/V + x - x"],
        ["b*exp(-m*I - c)", "b/exp(m*I)/exp(c)"],
        ["(S*I)^p*sqrt(S)", "I^p*S^0.5*S^p"],
        ["if(t > 30, b*S - g*I, c*S - g*I)", "if(t > 30, b, c)*S - g*I"],
        ["r/(K + I) - r/K", "-r*I/(K*(K + I))"],
        ["b*S/(N - I)", "-b*S/(I - N)"],
    ],
)
def test_equal_expressions_have_one_normal_form(spellings):
    first, *others = (NormalForm(["S", "I"])(parse(text)) for text in spellings)
    assert all(other == pytest.approx(first) for other in others)


def flows_in(tables):
    found = Study(**tables)._spec.model
    return found, flows_of(found.rates, found.infection.new).all


@pytest.mark.parametrize("seed", range(12))
def test_the_flows_add_up_to_the_equations_and_no_spelling_changes_them(seed):
    tables = random_model(seed).tables()
    found, flows = flows_in(tables)
    at = point(*found.rates.values())
    for state, rate in found.rates.items():
        moves = [(flow.target == state) - (flow.source == state) for flow in flows]
        total = sum(
            sign * value for sign, value in zip(moves, evaluate([f.rate for f in flows], at), strict=True)
        )
        assert total == pytest.approx(evaluate([rate], at)[0], rel=1e-9, abs=1e-12)
    _, again = flows_in(respell(tables, "expanded", seed))
    assert {(f.source, f.target, f.rate) for f in again} == {(f.source, f.target, f.rate) for f in flows}


RATES = {"b": 0.5, "g": 0.1, "m": 0.02, "s": 0.2, "p": 0.4, "c": 0.3, "K": 10.0}
b, g, m, s, p, c, K = RATES.values()


@pytest.mark.parametrize(
    ("equations", "infected", "r0"),
    [
        ({"h": "b*(1 - h)*v - g*h", "v": "c*h - c*v*h - m*v"}, "h v", (b * c / (g * m)) ** 0.5),
        (
            {"S": "m - b*S*I - m*S + s*E - p*s*E", "E": "b*S*I - s*E - m*E", "I": "p*s*E - g*I - m*I"},
            "E I",
            b * p * s / ((s + m) * (g + m)),
        ),
        ({"S": "m - b*S*I/K - m*S", "I": "(b*S*I - g*I)/K - m*I"}, "I", b / (g + K * m)),
        # The rate of infection is typed as a multiple of the rate of recovery.
        ({"I": "K*g*I*(1 - I) - g*I"}, "I", K),
        ({"S": "m - K*g*S*I - m*S", "I": "K*g*S*I - g*I"}, "I", K),
        # A cure that sometimes fails is one loss, and no new infection.
        (
            {"S": "m - b*S*I - m*S", "I": "b*S*I - g*I + p*g*I", "R": "(1 - p)*g*I - m*R"},
            "I",
            b / (g - p * g),
        ),
        ({"S": "m - b*S*I - m*S", "I": "b*S*I - g*I + p*g*I - c*I^2"}, "I", b / (g - p * g)),
        ({"I": "0.3*I*(1 - I) - 0.1*I"}, "I", 3),
        (
            {"I": "b*I*(K - I - V) + p*b*V*I - g*I", "V": "c*(K - I - V) - p*b*V*I - m*V"},
            "I",
            b * K * (m + p * c) / (m + c) / g,
        ),
        # Shedding is no new infection.
        ({"S": "m - b*S*W - m*S", "I": "b*S*W - g*I", "W": "c*I - s*W"}, "I W", b * c / (g * s)),
        # Nor is travel, even in shares of patches of different sizes.
        ({"x": "b*x*(1 - x) - g*x + c*(y - x)", "y": "b*y*(1 - y) - g*y + s*(x - y)"}, "x y", b / g),
        # Those born infected are, however the births are typed.
        ({"S": "m - p*m*I - b*S*I - m*S", "I": "b*S*I + p*m*I - (g + m)*I"}, "I", (b + p * m) / (g + m)),
        ({"S": "m - 0.4*m*I - b*S*I - m*S", "I": "b*S*I - (g + 0.6*m)*I"}, "I", (b + p * m) / (g + m)),
        (
            {"S": "m*(1 - I) + (1 - p)*m*I - b*S*I - m*S", "I": "b*S*I - g*I - (1 - p)*m*I"},
            "I",
            (b + p * m) / (g + m),
        ),
    ],
)
def test_r0_is_the_textbook_one(equations, infected, r0):
    assert values(model(equations, infected, **RATES), "R0") == pytest.approx(r0, rel=1e-10)


def test_groups_in_shares_have_the_r0_of_their_contact_matrix():
    study = model({"y[k]": "b*k*(1 - y[k])*mean(k*y[k])/mean(k) - g*y[k]"}, "y[k]", b=b, g=g)
    k, weights = np.array([1, 4, 25]), np.array([0.7, 0.25, 0.05])
    study["groups"] = {"k": {"values": k, "weights": weights}}
    assert values(study, "R0") == pytest.approx(b / g * (weights @ k**2) / (weights @ k))


def test_new_infections_are_shown_in_the_users_words():
    study = model({"S": "m - infection/K - m*S", "I": "(infection - recovery)/K - m*I"}, "I", **RATES)
    study["definitions"] = {"infection": "b*S*I", "recovery": "g*I"}
    assert "(inferred): infection/K into I" in Study(**study).describe()


def test_a_definition_that_holds_more_than_new_infections_is_opened():
    study = model({"S": "m - infection - m*S", "I": "net"}, "I", **RATES)
    study["definitions"] = {"net": "infection - g*I", "infection": "b*S*I"}
    assert "(inferred): infection into I" in Study(**study).describe()


def test_a_sum_over_strains_is_matched_with_what_each_strain_gains():
    study = model({"S": "m - b*S*sum(I[k]) - m*S", "I[k]": "b*S*I[k] - k*g*I[k]"}, "I[k]", **RATES)
    _, flows = flows_in(study | {"groups": {"k": {"values": {"from": 1, "to": 10}}}})
    assert {flow.target for flow in flows if flow.source == "S"} == {None, *(f"I[{k}]" for k in range(1, 11))}


def test_infection_typed_as_a_multiple_of_the_birth_rate_is_no_loss_of_births():
    _, flows = flows_in(model({"S": "b*S*(1 - S - c*I)", "I": "b*c*S*I - g*I"}, "I", **RATES))
    assert {(flow.source, flow.target) for flow in flows} == {(None, "S"), ("S", "I"), ("I", None)}


def test_infection_of_what_is_left_of_a_total_is_not_offered_as_births():
    equations = {"I": "b*I*(K - I - V) + p*b*V*I - g*I", "V": "c*(K - I - V) - p*b*V*I - m*V"}
    assert "  new = " not in Study(**model(equations, "I", **RATES)).describe()


RELAPSE = {"S": "m - b*S*I - m*S", "I": "b*S*I + c*T - (g + m)*I", "T": "g*I - (c + m)*T"}
DIVIDING = {"T": "m*K - m*T - b*T*V", "I": "b*T*V + s*I*(1 - (T + I)/(2*K)) - c*I", "V": "p*I - g*V"}


@pytest.mark.parametrize(
    ("equations", "infected", "usual", "other"),
    [
        (RELAPSE, "I T", b / (g + m - c * g / (c + m)), (b + c * g / (c + m)) / (g + m)),
        (DIVIDING, "I V", b * K * p / g / (c - s / 2), (b * K * p / g + s / 2) / c),
        ({"S": "m - p*m*I - b*S*I - m*S", "I": "b*S*I + p*m*I - g*I"}, "I", (b + p * m) / g, b / (g - p * m)),
    ],
)
def test_the_other_sound_split_is_shown_with_a_line_that_chooses_it(equations, infected, usual, other):
    study = model(equations, infected, **RATES)
    text = Study(**study).describe()
    assert values(study, "R0") == pytest.approx(usual) and f"R0 = {other:.5g}" in " ".join(text.split())
    (line,) = [line for line in text.splitlines() if line.startswith("  new = ")]
    study["infection"] |= tomllib.loads(line)
    assert values(study, "R0") == pytest.approx(other)


def test_where_infected_cells_can_outgrow_their_death_their_growth_is_counted():
    study = model(DIVIDING, "I V", **RATES | {"s": 1.0})
    assert values(study, "R0") == pytest.approx((b * K * p / g + 0.5) / c)
    assert "not the usual choice" in Study(**study).describe()


def test_new_infections_that_make_r0_no_threshold_give_no_number():
    study = model(
        {"S": "m - b*S*I - m*S", "E": "b*S*I - s*E", "I": "s*E - g*I"}, "E I", **RATES | {"b": 0.05}
    )
    study["infection"]["new"] = {"E": "b*S*I", "I": "3*s*E"}
    found = Study(**study).evaluate()
    assert np.isnan(found["R0"][0]) and found["status"][0] != "ok"


def test_a_product_too_long_to_multiply_out_still_gives_r0():
    shares = {f"p{i}": 0.01 * i for i in range(16)}
    force = "*".join(f"(1 - {name})" for name in shares)
    study = model({"S": f"1 - {force}*S*I - S", "I": f"{force}*S*I - 0.1*I"}, "I", **shares)
    assert values(study, "R0") == pytest.approx(10 * np.prod([1 - share for share in shares.values()]))


def test_a_sum_whose_coefficients_overflowed_is_left_unfactored():
    x, y = symbol("x"), symbol("y")
    terms = {frozenset({(x, 2)}): float("nan"), frozenset({(y, 2)}): 1.0}
    assert irreducible_factors(terms) == (1.0, [(terms, 1)])
