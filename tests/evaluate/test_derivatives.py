"""Every function of the expression language against mpmath, whose derivatives are numerical, at 30 digits."""

import mpmath
import numpy as np
import pytest

from sensitivity import Study
from sensitivity.model.expression import COMPARISONS, FUNCTIONS, LOGIC, OPERATIONS
from tests.internals import compiled
from tests.support import column

# For each operation: how it is typed, and what it means.
MEANINGS = {
    "exp": ("exp(x)", lambda x, y: mpmath.exp(x)),
    "log": ("log(x)", lambda x, y: mpmath.log(x)),
    "log10": ("log10(x)", lambda x, y: mpmath.log10(x)),
    "sqrt": ("sqrt(x)", lambda x, y: mpmath.sqrt(x)),
    "sin": ("sin(x)", lambda x, y: mpmath.sin(x)),
    "cos": ("cos(x)", lambda x, y: mpmath.cos(x)),
    "tan": ("tan(x)", lambda x, y: mpmath.tan(x)),
    "tanh": ("tanh(x)", lambda x, y: mpmath.tanh(x)),
    "asin": ("asin(x/9)", lambda x, y: mpmath.asin(x / 9)),
    "acos": ("acos(x/9)", lambda x, y: mpmath.acos(x / 9)),
    "atan": ("atan(x)", lambda x, y: mpmath.atan(x)),
    "abs": ("abs(x - y)", lambda x, y: abs(x - y)),
    "floor": ("floor(x - y)", lambda x, y: mpmath.floor(x - y)),
    "ceil": ("ceil(x - y)", lambda x, y: mpmath.ceil(x - y)),
    "min": ("min(x, y)", min),
    "max": ("max(x, y)", max),
    "add": ("x + y + 2", lambda x, y: x + y + 2),
    "neg": ("-x", lambda x, y: -x),
    "mul": ("3*x*y", lambda x, y: 3 * x * y),
    "div": ("x/y + y/3", lambda x, y: x / y + y / 3),
    "pow": ("x^y + x^2 + y^3 + x^4 + y^-1.5 + 2^x", lambda x, y: x**y + x**2 + y**3 + x**4 + y**-1.5 + 2**x),
    "pi": ("pi*x", lambda x, y: mpmath.pi * x),
    "if": ("if(x > y, x*y, x/y)", lambda x, y: x * y if x > y else x / y),
    "<": ("x < y", lambda x, y: x < y),
    "<=": ("x <= y", lambda x, y: x <= y),
    ">": ("x > y", lambda x, y: x > y),
    ">=": ("x >= y", lambda x, y: x >= y),
    "==": ("floor(x) == floor(y)", lambda x, y: int(x) == int(y)),
    "!=": ("floor(x) != floor(y)", lambda x, y: int(x) != int(y)),
    "and": ("x > 1 and y > 1", lambda x, y: x > 1 and y > 1),
    "or": ("x > 1 or y > 1", lambda x, y: x > 1 or y > 1),
    "not": ("not x > y", lambda x, y: x <= y),
}
# A sum over a group is tested with the grouped models.
EVERY_OPERATION = sorted({*OPERATIONS, *FUNCTIONS, *COMPARISONS, *LOGIC} - {"total"})
POINTS = np.array([[0.3, 0.8], [0.7, 2.2], [1.9, 0.4], [4.1, 2.6]])  # on both sides of each kink, and on none


def exactly(function, point):
    """The value, and the two partial derivatives."""
    with mpmath.workdps(30):
        return [
            float(mpmath.diff(lambda x, y: mpmath.mpf(function(x, y)), point.tolist(), order))
            for order in ((0, 0), (1, 0), (0, 1))
        ]


@pytest.mark.parametrize("name", EVERY_OPERATION)
def test_machine_code_has_the_value_and_the_jacobian(name):
    text, function = MEANINGS[name]
    rates, jacobians = compiled({"x": text, "y": f"x*y*({text})"}, POINTS)
    for row, meaning in enumerate([function, lambda x, y: x * y * function(x, y)]):
        expected = np.array([exactly(meaning, point) for point in POINTS])
        assert rates[:, row] == pytest.approx(expected[:, 0], rel=1e-13)
        assert jacobians[:, row] == pytest.approx(expected[:, 1:], rel=1e-12)


@pytest.fixture(scope="module", params=[1, 2], ids=["x < y", "x > y"])
def at_a_point(request):
    point = POINTS[request.param]
    study = Study(
        equations={"I": "-I"},
        parameters={"x": [0.99 * point[0], 1.01 * point[0]], "y": point[1]},
        outputs={f"of{i}": f"10*x + ({text})" for i, (text, _) in enumerate(MEANINGS.values())},
    )
    return point, study.run(samples=10, methods=["elasticities"])


@pytest.mark.parametrize("name", EVERY_OPERATION)
def test_an_output_has_the_value_and_the_exact_elasticities(name, at_a_point):
    point, results = at_a_point
    output = f"of{list(MEANINGS).index(name)}"
    value, *slopes = exactly(lambda x, y: 10 * x + MEANINGS[name][1](x, y), point)
    assert results.uncertainty.set_index("output").baseline[output] == pytest.approx(value, rel=1e-13)
    found = column(results.elasticities, output, "analytic")
    assert found.tolist() == pytest.approx(point * slopes / value, rel=1e-10)


def test_a_power_of_zero_does_not_move_with_its_exponent():
    _, jacobians = compiled({"x": "x^y", "y": "y"}, np.array([[0.0, 2.0]]))
    assert jacobians[0, 0].tolist() == [0, 0]


def test_a_condition_that_is_constant_picks_its_branch():
    rates, _ = compiled({"x": "if(1 > 2, x, y)", "y": "if(2 > 1, x, y)"}, POINTS)
    assert rates.tolist() == POINTS[:, ::-1].tolist()
