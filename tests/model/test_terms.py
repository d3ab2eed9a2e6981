"""Terms: how they are multiplied out, put back into brackets, and written."""

import pytest

from sensitivity.model.brackets import brackets
from sensitivity.model.expression import build, symbol
from sensitivity.model.ledger import Ledger
from sensitivity.model.normal_form import NormalForm
from sensitivity.model.parser import parse
from sensitivity.model.polynomial import as_node
from sensitivity.model.printing import text as to_text
from sensitivity.model.system import is_zero


def terms(text):
    return NormalForm(["S", "I"])(parse(text))


@pytest.mark.parametrize(
    ("text", "same"),
    [("b*(S + I)^(p - p)", "b"), ("(S + I)^(2*p/p)", "S^2 + 2*S*I + I^2"), ("(4*S^2)^(-0.5)", "0.5/S")],
)
def test_a_power_that_comes_to_a_number_is_worked_out(text, same):
    assert terms(text) == terms(same)


@pytest.mark.parametrize(
    ("text", "count"), [("a + b + c", 3), ("a + b + c + d", 1), ("-a - b - c - d", 1), ("a + b + c - d", 4)]
)
def test_a_long_sum_over_a_group_is_kept_whole_unless_that_would_hide_a_loss_in_a_gain(text, count):
    assert len(NormalForm((), longest_sum=3)(build("total", parse(text)))) == count


@pytest.mark.parametrize(
    ("text", "expected"),
    [("min(0, K)", True), ("0^p", True), ("max(0, a - b)", False), ("if(a > 1, 0, b)", False), ("a", False)],
)
def test_only_what_is_zero_everywhere_is_zero(text, expected):
    assert is_zero(parse(text)) == expected


def test_a_product_is_written_with_its_states_last_and_gains_come_first():
    assert to_text(as_node(terms("-I*g + I*S*b"), last=[symbol("S"), symbol("I")])) == "b*I*S - g*I"


@pytest.mark.parametrize(
    "text",
    [
        "a + b < c*d",
        "a < b and c < d",
        "not a < b or c > d and d > 1",
        "(a < b) == c",
        "(a < b or c < d) and d > 1",
    ],
)
def test_a_condition_is_printed_with_just_the_brackets_that_it_needs(text):
    assert to_text(parse(text)) == text


SUSCEPTIBLE = {"S": "m - b*S*I - m*S"}


@pytest.mark.parametrize(
    ("expected", "others"),
    [
        (["0.2*b*S*I", "0.3*b*p*S*I", "-0.1*g*I", "-0.1*g*p*I"], SUSCEPTIBLE),
        (["(1 - p)*b*S*I", "-g*I"], SUSCEPTIBLE),
        (["b*S*I", "-(1 - p)*g*I"], SUSCEPTIBLE),
        (["b*I*(N - I)", "-g*I"], {}),
        (["0.3*S*I/V", "-0.1*I/V", "-0.2*I^2/V"], {"S": "m - 0.3*S*I/V - m*S"}),
        (["b*S*I", "0.3*I/V", "-0.2*d*I/V"], SUSCEPTIBLE),
        (["b*S*I", "a*E", "-c*E*S", "-g*I"], SUSCEPTIBLE | {"E": "m - m*E"}),
        (["b*S*I", "a*E - c*E*S", "-g*I"], SUSCEPTIBLE | {"E": "m - a*E + c*E*S"}),
    ],
)
def test_a_term_is_put_in_a_bracket_only_with_one_that_it_scales_down(expected, others):
    rates = {"I": " + ".join(expected), **others}
    ledger = Ledger({state: parse(text) for state, text in rates.items()}, ["I"])
    found = brackets(ledger, "I", ledger.terms["I"]).values()
    assert {as_node(own) for own in found} == {as_node(terms(text)) for text in expected}
