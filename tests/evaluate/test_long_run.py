"""What integration alone says of a path's fate, on systems whose fate is known."""

import numpy as np
import pytest

from sensitivity.evaluate.long_run import _Segment
from tests.internals import long_run

# A circle of radius 1 around (2, 2) attracts every other point.
CIRCLE = {
    "x": "(x - 2)*(1 - (x - 2)^2 - (y - 2)^2) - (y - 2)",
    "y": "(y - 2)*(1 - (x - 2)^2 - (y - 2)^2) + (x - 2)",
}


def test_a_cycle_has_its_mean_and_a_rest_its_place():
    fate, mean = long_run(CIRCLE, [3, 2])
    assert fate == "CYCLES" and mean == pytest.approx([2, 2], abs=0.15)
    fate, state = long_run({"x": "x*(0.3 - x)", "y": "x - 2*y"}, [0.01, 0])
    assert fate == "SETTLES" and state == pytest.approx([0.3, 0.15], rel=1e-5)


def test_states_that_die_away_end_at_zero_although_steps_overshoot_it():
    fate, state = long_run({"x": "-x", "y": "x - 3*y", "z": "y - 0.01*z"}, [1, 0, 0])
    assert fate == "SETTLES" and not state.any()


def test_a_cycle_is_not_taken_for_the_end_while_something_invades_it():
    fate, mean = long_run(CIRCLE | {"z": "0.05*z*(1 - z)"}, [3, 2, 1e-9])
    assert fate == "CYCLES" and mean[2] > 0.5


def test_a_state_that_multiplies_only_while_it_is_rare_invades_from_nothing():
    fate, state = long_run({"x": "1 - x", "z": "z*(1 - 1000*z)"}, [1, 0])
    assert fate == "SETTLES" and state == pytest.approx([1, 1e-3], rel=1e-5)


def test_a_drift_far_slower_than_the_fastest_rate_is_not_taken_for_rest():
    fate, state = long_run({"x": "1 - x", "y": "2e-9*(2 - y)"}, [1, 1])
    assert fate == "SETTLES" and state == pytest.approx([1, 2], rel=1e-5)


@pytest.mark.parametrize("rate", ["y", "1", "sqrt(y)"])
def test_one_state_that_grows_without_bound_is_enough_however_slowly_it_grows(rate):
    assert long_run({"x": "1 - x", "y": rate}, [2, 1])[0] == "GROWS"


def test_a_spiral_that_dies_away_is_no_cycle():
    fate, state = long_run({"x": "-0.02*(x - 2) - (y - 2)", "y": "(x - 2) - 0.02*(y - 2)"}, [3, 2])
    assert fate == "SETTLES" and state == pytest.approx([2, 2], rel=1e-4)


TIMES = np.linspace(0, 1, 33)
CUT_SHORT = np.where(TIMES < 0.5, 1, np.nan)


def segment(curve):
    """Of an infected state that follows the curve, beside one that stays as it is."""
    return _Segment.of(np.column_stack([curve, 0 * curve + 1])[None], np.array([True, False]))


@pytest.mark.parametrize(
    ("curve", "is_still"),
    [
        (0.3 + 1e-9 * TIMES, True),
        (0.3 + np.exp(-60 * TIMES), True),
        (0.3 + 1e-2 * TIMES, False),
        (1e-15 * np.exp(-TIMES), True),
        (1e-15 * np.exp(TIMES), False),
        (-1e-15 + 0 * TIMES, False),
        (0.3 * CUT_SHORT, True),
        ((0.3 + TIMES) * CUT_SHORT, False),
    ],
    ids=["level", "arrived", "drifts", "fades", "invades", "overshot", "stalled", "failed on the way"],
)
def test_a_path_is_still_if_it_is_level_or_fading_away(curve, is_still):
    assert segment(curve).is_still[0] == is_still


@pytest.mark.parametrize(
    ("curve", "is_rising"),
    [(1e14 * (1 + TIMES), True), (1e14 * (2 - TIMES), False), (1e6 * (1 + TIMES), False)],
    ids=["far out", "coming back", "merely large"],
)
def test_a_path_is_rising_only_while_it_is_far_out_and_going_further(curve, is_rising):
    assert segment(curve).is_rising[0] == is_rising
