"""How many steps the solvers take. A controller that wastes them still gives the right numbers."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from sensitivity.model.expression import evaluate
from sensitivity.model.parser import parse
from sensitivity.solvers.kernels.selection import DORMAND_PRINCE, RODAS
from sensitivity.solvers.rates import fastest_rate
from tests.internals import steps_taken

OSCILLATOR = {"x": "y - 2", "y": "2 - x"}


def scipy_steps(equations, start, end, **tolerances):
    nodes = list(map(parse, equations.values()))
    solution = solve_ivp(
        lambda _, y: evaluate(nodes, dict(zip(equations, y, strict=True))), (0, end), start, **tolerances
    )
    return (solution.nfev - 2) / 6


@pytest.mark.parametrize(
    ("equations", "start", "end", "most"),
    [
        (OSCILLATOR, [3, 2], 20, 1.35),
        ({"S": "-3*S*I", "I": "3*S*I - I", "R": "I"}, [0.99, 0.01, 0], 10, 1.35),
        (
            {"a": "-a"} | {new: f"{old} - {new}" for old, new in zip("abcdefg", "bcdefgh", strict=True)},
            np.eye(8)[0],
            3,
            2,
        ),
    ],
    ids=["oscillator", "epidemic", "stages that start empty"],
)
def test_the_explicit_method_takes_about_as_many_steps_as_scipys(equations, start, end, most):
    """Ours holds the largest error to the tolerance, and SciPy the root mean square, which is smaller."""
    theirs = scipy_steps(equations, start, end, rtol=1e-6, atol=1e-9)
    assert 0.9 * theirs < steps_taken(equations, start, end, 1e-6, 1e-9) < most * theirs


@pytest.mark.parametrize("stepper", [DORMAND_PRINCE, RODAS], ids=["Dormand-Prince", "RODAS"])
def test_the_controller_is_told_the_true_order_of_the_error_estimate(stepper):
    loose, tight = (
        steps_taken(OSCILLATOR, [3, 2], 50, rtol, 1e-20, stepper=stepper) for rtol in (1e-7, 1e-11)
    )
    assert np.log(1e4) / np.log(tight / loose) == pytest.approx(stepper.error_order, abs=0.3)


def test_a_stiff_system_costs_no_more_steps_for_being_stiffer():
    steps = [steps_taken({"x": f"{k}*(y - x)", "y": "-y"}, [0, 1], 10, 1e-6, 1e-9) for k in (1e4, 1e8)]
    assert max(steps) < 400


@pytest.mark.parametrize("count", range(1, 7))
def test_a_noisy_step_is_set_by_the_fastest_state_wherever_it_stands(count):
    for speeds in 1 + 99 * np.eye(count):
        rates = {f"x{i}": parse(f"-{speed}*x{i}") for i, speed in enumerate(speeds)}
        assert evaluate([fastest_rate(rates, {})], {}) == [100]


def test_the_fastest_rate_of_an_oscillator_is_its_frequency_in_any_units():
    assert evaluate([fastest_rate({"x": parse("9e6*y"), "y": parse("-1e-6*x")}, {})], {}) == [
        pytest.approx(3)
    ]
