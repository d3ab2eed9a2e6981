import numpy as np
import pytest

from sensitivity.model.expression import number, symbol
from sensitivity.model.parser import parse
from sensitivity.model.system import Pulse
from sensitivity.solvers.solver import Outcome, Solver

# x' = a x^2 + sqrt(b), from x = 1. With b = 0 that is 1/(1 - a t), which is infinite at t = 1/a.
ROWS = {  # a, b, the first pulse, the interval, the end
    Outcome.OK: (0.5, 0, 0, 1, 1),
    Outcome.BLOW_UP: (2, 0, 0, 1, 1),
    Outcome.UNDEFINED_RATE: (0.5, -1, 0, 1, 1),
    Outcome.END_NOT_POSITIVE: (0.5, 0, 0, 1, 0),
    Outcome.PULSE_BEFORE_START: (0.5, 0, -1, 1, 1),
    Outcome.TOO_MANY_PULSES: (0.5, 0, 0, 1e-9, 1),
    Outcome.SKIPPED: (0.5, 0, 0, 1, 1),
}


def test_each_row_has_its_own_outcome():
    solver = Solver({"x": parse("a*x^2 + sqrt(b)")}, [Pulse(symbol("first"), symbol("every"), {})])
    a, b, first, every, end = np.array(list(ROWS.values()), dtype=float).T
    values, where = {"a": a, "b": b, "first": first, "every": every}, np.array(list(ROWS)) != Outcome.SKIPPED
    solution = solver(values, np.ones((len(ROWS), 1)), end, rtol=1e-9, atol=1e-12, where=where)
    assert solution.outcome.tolist() == list(ROWS)
    assert solution.final[0, 0] == pytest.approx(2, rel=1e-7)
    assert solution.reached[1] == pytest.approx(0.5, rel=1e-4)


def test_a_row_that_needs_too_many_steps_says_how_far_it_got():
    solver = Solver({"x": number(1)}, most_steps=1000)
    solution = solver({}, np.zeros((2, 1)), np.array([1.0, 10.0]), rtol=1e-6, atol=1e-3, max_step=1e-3)
    assert solution.outcome.tolist() == [Outcome.OK, Outcome.TOO_MANY_STEPS]
    assert 1 <= solution.reached[1] < 2
