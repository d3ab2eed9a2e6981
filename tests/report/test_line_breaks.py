"""However a formula is typeset and broken into lines, a reader must get the same number from it."""

import random
import re

import pytest

from sensitivity.model.expression import evaluate
from sensitivity.model.parser import parse
from sensitivity.model.printing import Latex
from sensitivity.report import latex_parts, layout, line_breaks
from sensitivity.report.formulas import Block
from sensitivity.report.mathml import wrapping_mathml

VALUES = {"a": 1.3, "b": 0.7, "c": 2.1, "d": 0.4}
SHAPES = ["{} + {} + {}", "({}) - ({})", "({})*({})*({})", "({})/({})", "({})*(-({})/({}))"]
SHAPES += ["sqrt(({})^2 + 1)", "-({})*({})/({})", "max({}, {}, {})", "({})/({})*({})"]


def read(tex):
    """The value of TeX as a person would read it: a stroke takes in all the factors that follow."""
    tex = re.sub(r"\\(left|right|bigg?[lr]?|cdot|times|,)", " ", tex).replace(r"\{", "(").replace(r"\}", ")")
    tokens = ["", *re.findall(r"\\[a-z]+|[0-9.]+|\S", tex)[::-1]]

    def total():
        value = 0 if tokens[-1] == "-" else product()
        while tokens[-1] in ("+", "-"):
            value += product() if tokens.pop() == "+" else -product()
        return value

    def product():
        value = power()
        while tokens[-1] not in ("", "+", "-", ")", "]", "}", ","):
            if tokens[-1] == "/":
                tokens.pop()
                return value / product()
            value *= power()
        return value

    def power():
        base = atom()
        return base ** atom() if tokens[-1] == "^" and tokens.pop() else base

    def atom():
        token = tokens.pop()
        if token in "([{":
            candidates = [total()]
            while tokens.pop() == ",":
                candidates.append(total())
            return max(candidates)
        if token == r"\frac":
            return atom() / atom()
        if token in (r"\sqrt", r"\max"):
            return atom() ** (0.5 if token == r"\sqrt" else 1)
        return VALUES[token] if token in VALUES else float(token)

    value = total()
    assert tokens == [""]
    return value


def expression(rng, depth):
    if not depth:
        return rng.choice([*VALUES, "2", "3"])
    return rng.choice(SHAPES).format(*(expression(rng, depth - rng.choice([1, 1, depth])) for _ in range(3)))


def test_typesetting_and_breaking_keep_the_value():
    rng, broken = random.Random(1), 0
    for _ in range(120):
        node = parse(expression(rng, 4))
        value = float(evaluate([node], VALUES)[0])
        if not 1e-6 < abs(value) < 1e6:
            continue
        tex = Latex()(node)
        assert read(tex) == pytest.approx(value), tex
        for room in (14, 30):
            lines = line_breaks.lines(tex, room)
            assert read(" ".join(lines)) == pytest.approx(value), lines
            assert all(line.count(r"\left") == line.count(r"\right") for line in lines)
            broken += len(lines) > 1
        assert "\\" not in wrapping_mathml(tex, 14, is_large=True)
    assert broken > 60


def test_a_long_root_of_a_long_fraction_is_brought_within_the_line():
    long = " + ".join(f"a*b*k{i}" for i in range(30))
    tex = Latex()(parse(f"sqrt(({long})/(c*({long})))"))
    assert line_breaks.width(tex) > 150
    assert max(map(line_breaks.width, line_breaks.lines(tex, 50))) <= 54


def test_an_integral_keeps_its_dt():
    tex = Latex()(parse("integral(a*b + c*d + a*d)"))
    assert line_breaks.width(tex) > 14 and r"\times" not in " ".join(line_breaks.pieces(tex, 14))


def test_a_label_with_half_a_bracket_is_left_whole():
    tex = r"\frac{a(}{b} + " * 20 + "c"
    assert line_breaks.lines(tex, 10) == [tex]


def test_a_matrix_too_wide_for_the_page_is_given_by_its_entries():
    block = Block("", [("F", r"\begin{pmatrix} 0 & \frac{a + b}{c} \\ d & 0 \end{pmatrix}")])
    assert [row.left for row in layout.rows(block, 80)] == ["F"]
    assert [(row.left, row.right) for row in layout.rows(block, 5)] == [
        ("F_{1,2}", r"\frac{a + b}{c}"),
        ("F_{2,1}", "d"),
        ("F_{i,j}", r"0 \quad \text{otherwise}"),
    ]


def test_many_short_formulas_share_one_alignment_and_long_ones_can_shrink():
    def source(right):
        return latex_parts.blocks([Block("So", [(f"k_{{{i}}}", right) for i in range(20)])])

    assert source("a + b").count(r"\begin{align*}") == 1 and "resizebox" not in source("a + b")
    assert source(" + ".join("a" * 21)).count("resizebox") == 3


def test_a_formula_without_a_left_side_continues_the_last_unless_it_is_a_statement():
    block = Block("So", [("0", "a + b"), ("", "c"), ("", "d > 1")], "The 100% case")
    source = latex_parts.blocks([block])
    assert all(
        part in source for part in (r"\subsection*{The 100\% case}", "0 &= a + b", " &= c", " & d > 1")
    )
