"""Expressions are typeset as a paper would print them."""

import pytest
from matplotlib.mathtext import MathTextParser

from sensitivity.model import printing
from sensitivity.model.expression import Node, symbol
from sensitivity.model.parser import parse
from sensitivity.report.mathml import mathml

LATEX = printing.Latex(varying={"S", "I", "N", "u"})

NOTATION = {
    "beta*S*I/N": r"\frac{\beta S I}{N}",
    "(1 - q)*2*S": r"(1 - q) \cdot 2 S",
    "2*(1/3)": r"2 \cdot \frac{1}{3}",
    "contacts*S": r"\mathit{contacts}\,S",
    "contacts*risk": r"\mathit{contacts} \cdot \mathit{risk}",
    "-a*b/c": r"-\frac{a b}{c}",
    "peak_time(I)": r"\mathrm{arg}\,\max_{t} I",
    "(a - b/c)/d": r"\frac{1}{d} \left(a - \frac{b}{c}\right)",
    "a/b/c": r"\frac{a}{b c}",
    "a/(b + c)*d/f": r"\frac{a}{b + c} \frac{d}{f}",
    "a/(b/c)": r"\frac{a}{\frac{b}{c}}",
    "a - (b - c)": "a - (b - c)",
    "c*(-a/b)": r"c \left(-\frac{a}{b}\right)",
    "-(a + b)*c": "-(a + b) c",
    "(a/b)^(1/3)": r"\left(\frac{a}{b}\right)^{1/3}",
    "exp(-mu*tau)^2": r"(\mathrm{e}^{-\mu \tau})^{2}",
    "1.2e-5*S + 1e-6": r"1.2\times 10^{-5} S + 10^{-6}",
    "max(a, b, c)": r"\max\{a,\, b,\, c\}",
    "endemic(S)^2": "(S^{*})^{2}",
    "endemic(beta*I/N)": r"\frac{\beta I^{*}}{N^{*}}",
    "a*endemic(S + I)": "a (S^{*} + I^{*})",
    "endemic(mean(k*u[k]))": r"\langle k u_{k}^{*}\rangle ",
    "disease_free(S)": "S^{0}",
    "critical(beta1)": r"\beta_{1}^{\mathrm{c}}",
    "elasticity(R0, beta)": r"\Upsilon_{\beta}^{R_{0}}",
    "at(I/N, 30)": r"\frac{I(30)}{N(30)}",
    "at(t*I, 3)": r"\left.t I\right|_{t=3}",
    "at(Rt, 30)": "R_{t}(30)",
    "first_time(I >= 0.1)": r"\min\{t : I \geq 0.1\}",
    "peak(I)*a": r"(\max_{t} I) a",
    "integral(S + I)": r"\int_{0}^{t_{\mathrm{end}}} (S + I)\,dt",
    "a*sum(C[i, j]*u[j], j)": r"a \sum_{j} C_{i,j} u_{j}",
    "sum(u[j])*a": r"\left(\sum u_{j}\right) a",
}


@pytest.mark.parametrize("typed", NOTATION)
def test_an_expression_is_set_in_a_papers_notation_that_figures_and_browsers_can_draw_too(typed):
    assert LATEX(parse(typed)) == NOTATION[typed]
    assert MathTextParser("path").parse(f"${NOTATION[typed]}$")
    assert "\\" not in mathml(NOTATION[typed])


@pytest.mark.parametrize(
    ("name", "arguments", "expected"),
    [
        ("R0", "A B", "R_{0}^{A,B}"),
        ("invasion", "I2", r"R_{\mathrm{inv}}^{I_{2}}"),
        ("bifurcation_a", "p", r"a_{\mathrm{bif}}(p)"),
        ("R0_fold", "p", r"R_{0}^{\mathrm{fold}}(p)"),
    ],
)
def test_each_threshold_has_a_symbol(name, arguments, expected):
    assert LATEX(Node("call", tuple(map(symbol, arguments.split())), name)) == expected


def test_without_knowing_the_states_the_star_is_on_the_whole():
    assert printing.Latex()(parse("endemic(I/N)")) == r"\left(\frac{I}{N}\right)^{*}"


@pytest.mark.parametrize("typed", ["max(a, b, c)", "max(a, max(b, c))", "min(max(a, b), c, d)"])
def test_the_largest_of_several_is_written_back_as_typed(typed):
    assert printing.text(parse(typed)) == typed
