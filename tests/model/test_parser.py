import math
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from sensitivity import InputError
from sensitivity.model import printing
from sensitivity.model.calculus import tangent
from sensitivity.model.expression import ONE, evaluate, symbol
from sensitivity.model.names import canonical, tex
from sensitivity.model.parser import constant, parse

POINT = {"a": 0.7, "b": 1.9}
TEXTS = st.recursive(
    st.sampled_from(["a", "b", "2.0", "0.5", "3.0"]),
    lambda inner: st.one_of(
        st.tuples(inner, st.sampled_from([" + ", " - ", "*", "/"]), inner).map("".join),
        st.tuples(st.sampled_from(["(", "-(", "sin(", "tanh("]), inner, st.just(")")).map("".join),
        inner.map(lambda text: f"({text})**2.0"),
        inner.map(lambda text: f"-{text}"),
    ),
    max_leaves=10,
)


def value(text, point=POINT):
    return float(evaluate([parse(text)], point)[0])


def by_python(text, point=POINT):
    try:
        return eval(text, {"sin": math.sin, "tanh": math.tanh, **point})
    except (ZeroDivisionError, OverflowError):
        assume(False)


@given(TEXTS)
def test_arithmetic_means_what_it_does_in_python(text):
    assert value(text) == pytest.approx(by_python(text), rel=1e-7, abs=1e-9)


@given(TEXTS)
def test_what_is_printed_parses_back_to_the_same_value(text):
    by_python(text)
    assert value(printing.text(parse(text))) == pytest.approx(value(text), rel=1e-7, abs=1e-9)


@given(TEXTS)
def test_derivatives_equal_those_of_sympy(text):
    import sympy

    by_python(text)
    theirs = sympy.diff(sympy.sympify(text), "a").evalf(subs=POINT)
    ours = evaluate(tangent([parse(text)], {symbol("a"): ONE}), POINT)[0]
    assume(theirs.is_real and abs(theirs) < 1e6)
    assert ours == pytest.approx(float(theirs), rel=1e-6, abs=1e-7)


@given(
    st.text()
    | st.lists(
        st.sampled_from([*"ab12.e+-*/^()[],<>=_ β²−×", " if ", " else ", "not ", "min", "R0", "9^9"])
    ).map("".join)
)
def test_any_text_is_parsed_or_refused_politely(text):
    with suppress(InputError):
        node = parse(text)
        assert printing.Latex()(node) and printing.text(node)
    with suppress(InputError):
        assert math.isfinite(constant(text))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2^-1", 0.5),
        ("8/2/2", 2),
        ("1 < 2 < 2", 0),
        ("3 if 1 > 2 else 4", 4),
        ("if(1 < 2 and not 2 < 1, 5, 6)", 5),
        ("max(1, 5, 3)", 5),
        ("2.5×10⁻³", 0.0025),
        ("3 − 2·½", 2),
        ("10²", 100),
    ],
)
def test_precedence_and_pasted_signs(text, expected):
    assert constant(text) == pytest.approx(expected)


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os').system('x')",
        "a.__class__",
        "lambda: 1",
        "open(a)",
        "a; b",
        "[a for a in b]",
        "'a'",
        "(" * 999 + "1" + ")" * 999,
        "1" + "/2" * 999,
        "a+" * 60_000 + "a",
    ],
    ids=lambda text: text[:20],
)
def test_code_and_excess_are_refused(text):
    with pytest.raises(InputError):
        parse(text)


def test_a_tower_of_powers_is_refused_not_computed():
    with pytest.raises(InputError, match="too large"):
        constant("9^9^9")


def test_a_missing_star_shows_the_fix():
    with pytest.raises(InputError, match=r'"beta\*S\*I - exp\(x\)"'):
        parse("beta S I - exp(x)")


def test_a_comparison_keeps_a_failure():
    assert np.isnan(value("if(sqrt(a) > 1, 1, 2)", {"a": -1.0}))


def test_spellings_of_one_name_and_their_tex():
    assert {canonical(name) for name in ("delta1", "δ1", "δ₁")} == {"delta1"}
    assert [tex(name) for name in ("delta1", "U1_star", "prevalence")] == [r"\delta_{1}", "U_{1}^{*}", None]
    assert [tex(name) for name in ("S_h", "beta_hat")] == ["S_{h}", r"\hat{\beta}"]
