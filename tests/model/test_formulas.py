"""Each shape of next-generation matrix gives a formula for R0 that has the textbook value."""

import numpy as np
import pytest

from sensitivity import Study
from sensitivity.model.algebra import next_generation_formulas
from sensitivity.model.expression import evaluate
from tests.support import model

RATES = {"a": 0.7, "b": 0.5, "c": 0.3, "d": 0.9, "g": 0.1, "h": 0.25, "p": 2.0}
a, b, c, d, g, h, p = RATES.values()


@pytest.mark.parametrize(
    ("equations", "matrix"),
    [
        ({"x": "(a*x + b*y)*(1 - x) - g*x", "y": "g*x - h*y"}, [[a / g + b / h]]),
        ({"x": "a*x*(1 - x) - g*x", "y": "(c*x + d*y)*(1 - y) - h*y"}, [[a / g, 0], [c / g, d / h]]),
        ({"x": "b*y*(1 - x) - g*x", "y": "c*x*(1 - y) - h*y"}, [[0, b / h], [c / g, 0]]),
        (
            {"x": "(a*x + b*y)*(1 - x) - g*x", "y": "(c*x + d*y)*(1 - y) - h*y"},
            [[a / g, b / h], [c / g, d / h]],
        ),
    ],
    ids=["two routes", "spillover", "host and vector", "two patches"],
)
def test_the_formula_is_the_spectral_radius(equations, matrix):
    assert evaluate([formula(equations)], RATES) == [pytest.approx(np.abs(np.linalg.eigvals(matrix)).max())]


def test_a_term_that_is_flat_at_zero_leaves_no_power_of_zero_in_the_formula():
    r0 = formula({"x": "(a*x + b*x^p)*(1 - x) - g*x"})
    assert evaluate([r0], {"a": a, "g": g}) == [pytest.approx(a / g)]


def formula(equations):
    study = Study(**model(equations, " ".join(equations), **RATES), sampling={"spread": 0.1})
    pilot = {name: value * np.array([1, 0.9, 1.1]) for name, value in RATES.items()}
    return next_generation_formulas(study._spec.model, {}, {}, {}, pilot).r0
