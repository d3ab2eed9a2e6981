"""Machine code against NumPy. What LLVM accepts differs by version, so `make test-lowest` runs these too."""

import itertools

import numpy as np
import pytest

from sensitivity.model.expression import COMPARISONS, FUNCTIONS, tabulate
from sensitivity.model.parser import parse
from sensitivity.solvers.program import Program
from tests.support import oracle, values

TEXTS = [
    *(f"{name}(x, y)" if name in ("min", "max") else f"{name}(x)" for name in FUNCTIONS),
    *(f"x {sign} y" for sign in (*COMPARISONS, "and", "or", "+", "-", "*", "/", "^")),
    *("not x", "-x", "pi*x", "if(x, y, 7)", "min(x, 0.5)", "max(0, x)"),
    # LLVM turns these into calls of other functions, such as sincos and exp2.
    *("sin(x)*cos(x)", "2^x", "10^x", "x^2", "x^3", "x^4", "x^5", "x^-1", "x^0.5", "x^0.25", "x^(1/3)"),
]
NUMBERS = [-2.5, -1.0, 0.0, 1e-300, 0.3, 1.0, 2.0, 7.5, 800.0, np.inf, -np.inf, np.nan]


@pytest.mark.parametrize("padding", [0, 2500], ids=["optimised", "too large to optimise"])
def test_every_operation_gives_what_numpy_gives(padding):
    nodes = [parse(text) for text in TEXTS]
    functions = {
        "f": dict(enumerate(nodes)),
        "padding": {i: parse(f"x + {i}") for i in range(padding)},
    }
    program, points = Program(["x", "y"], functions), np.array(list(itertools.product(NUMBERS, NUMBERS)))
    ours = program.run("f", points, program.constants({}, len(points)), len(nodes))
    theirs = tabulate(nodes, {"x": points[:, 0], "y": points[:, 1]}, len(points))
    for text, own, other in zip(TEXTS, ours.T, theirs.T, strict=True):
        # C's pow, and NumPy's shortcut to sqrt, disagree about the square root of -inf.
        rows = points[:, 0] > -np.inf if text == "x^0.5" else slice(None)
        np.testing.assert_allclose(own[rows], other[rows], rtol=1e-14, err_msg=text)


def test_a_model_with_a_cap_and_a_season_follows_scipy():
    study = {
        "equations": {"I": "beta*(1 + 0.2*cos(t))*(1 - I)*I - 0.2*min(I, 0.2)"},
        "initial": {"I": 0.01},
        "parameters": {"beta": [0.3, 0.7]},
        "time": {"end": 20},
    }
    truth = oracle(
        lambda t, I: 0.5 * (1 + 0.2 * np.cos(t)) * (1 - I) * I - 0.2 * min(I[0], 0.2), [0.01], [20]
    )
    assert values(study, "final(I)") == pytest.approx(truth[0, 0], rel=1e-6)
