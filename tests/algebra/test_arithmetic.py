"""The algebra beside exact fractions, on random expressions."""

from fractions import Fraction

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from sensitivity.algebra.arithmetic import Algebra
from sensitivity.algebra.budget import Budget, NoFormula
from sensitivity.algebra.signs import Signs
from sensitivity.algebra.slopes import Slopes
from sensitivity.algebra.writing import Writer
from sensitivity.model.calculus import tangent
from sensitivity.model.closed_forms import Reason
from sensitivity.model.expression import ONE, symbol
from sensitivity.model.parser import parse
from sensitivity.model.printing import text

POINT = {"a": Fraction(7, 3), "b": Fraction(11, 13), "c": Fraction(17, 5), "q": Fraction(2, 19)}
EXPRESSIONS = st.recursive(
    st.sampled_from([*POINT, "1", "2", "0.3", "(1 - q)", "(a + b)", "(a + b + c)"]),
    lambda inner: st.builds("({} {} {})".format, inner, st.sampled_from("++-**/"), inner),
    max_leaves=9,
)


def algebra_of(*expressions, units=10**7):
    algebra = Algebra(60, Budget(units), lambda name: float(POINT[name]), lambda name: True)
    algebra.keep_brackets(map(parse, expressions))
    return algebra


def writer(algebra):
    return Writer(algebra, list(POINT).index)


def exactly(node, point=POINT):
    args = [exactly(arg, point) for arg in node.args]
    match node.op:
        case "num":
            return Fraction(str(node.value))
        case "sym":
            return point[node.value]
        case "add":
            return sum(args)
        case "mul":
            return args[0] * (exactly(type(node)("mul", node.args[1:]), point) if args[1:] else 1)
        case "neg":
            return -args[0]
    return args[0] / args[1] if node.op == "div" else args[0] ** int(args[1])


def defined(expression, point=POINT):
    try:
        return exactly(parse(expression), point)
    except ZeroDivisionError:
        assume(False)


@given(EXPRESSIONS)
def test_what_is_written_has_the_value_of_what_was_read(expression):
    expected, algebra = defined(expression), algebra_of()
    algebra.keep_brackets([parse(expression)])
    value = algebra.simplified(algebra.convert(parse(expression)))
    for form in (writer(algebra)(value), writer(algebra).shortest(value)):
        assert float(exactly(parse(text(form.node)))) == pytest.approx(float(expected), rel=1e-11)


@settings(max_examples=60)
@given(EXPRESSIONS, st.sampled_from("aq"))
def test_a_derivative_through_the_sums_is_the_plain_one(expression, name):
    defined(expression)
    algebra = algebra_of(expression)
    slope = Slopes(algebra)(algebra.convert(parse(expression)), name)
    (expected,) = tangent([parse(expression)], {symbol(name): ONE})
    assert float(exactly(writer(algebra)(slope).node)) == pytest.approx(
        float(exactly(expected)), rel=1e-9, abs=1e-12
    )


@given(EXPRESSIONS, st.lists(st.fractions(Fraction(1, 100), 100), min_size=4, max_size=4))
def test_a_proved_sign_holds_at_any_positive_point_that_meets_its_provisos(expression, numbers):
    defined(expression)
    point, algebra = dict(zip(POINT, numbers, strict=True)), algebra_of(expression)
    signs = Signs(algebra, lambda name: True)
    signs.take_differences()
    sign = signs(algebra.convert(parse(expression)))
    provisos = [text(writer(algebra)(algebra.atom(atom)).node) for atom in sign.provisos] if sign else []
    if sign and all(defined(proviso, point) > 0 for proviso in provisos):
        assert sign.value * defined(expression, point) >= 0
        assert sign.value or defined(expression, point) == 0


@pytest.mark.parametrize(
    ("typed", "written"),
    [
        ("-(q - 1)*a", "(1 - q)*a"),
        ("a*q - a", "-(1 - q)*a"),
        ("(a + b)*(b + c) - a*c", "b*(a + b + c)"),
        ("(1 - q)*a + q*a + b", "a + b"),
        ("a + 0.1", "a + 0.1"),
        ("a + 1/14", "a + 1/14"),
        ("a/(1 + 0.3*b)", "a/(1 + 0.3*b)"),
    ],
)
def test_it_is_written_as_an_author_would(typed, written):
    algebra = algebra_of(typed)
    value = algebra.simplified(algebra.convert(parse(typed)))
    assert text(writer(algebra)(value).node) == written


@pytest.mark.parametrize(
    ("expression", "value", "provisos"),
    [
        ("-a/(a + b)", -1, []),
        ("(a + b)*(b + c) - a*c", 1, []),
        ("a*(1 - q)/b", 1, ["1 - q"]),
        ("a/(1 - q)^2 - a*q/(1 - q)^2 + b*q", 1, ["1 - q"]),
        ("a + b - c", None, None),
    ],
)
def test_signs_and_their_provisos(expression, value, provisos):
    algebra = algebra_of(expression)
    signs = Signs(algebra, lambda name: True)
    signs.take_differences()
    sign = signs(algebra.convert(parse(expression)))
    found = sign and (sign.value, [text(writer(algebra)(algebra.atom(atom)).node) for atom in sign.provisos])
    assert found == (value and (value, provisos))


def test_work_past_the_budget_is_never_begun():
    algebra = algebra_of(units=3000)
    with pytest.raises(NoFormula) as stopped:
        algebra.convert(parse("(a + b + c + q)^6*(a*b + c + 1)^6 + 1"))
    assert stopped.value.reason is Reason.OVER_BUDGET and algebra.budget.spent <= 3000
