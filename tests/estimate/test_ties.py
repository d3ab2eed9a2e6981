"""Differences that are only numerical error become ties, and real ones stay."""

import numpy as np
import pytest

from sensitivity import Study
from sensitivity.estimate.ties import is_constant, merge_plateaus
from tests.support import partial_rank_correlations

ERROR = 1e-6


def merged(values):
    return merge_plateaus(values, np.full(len(values), ERROR))


@pytest.mark.parametrize(
    ("values", "expected"),
    [([np.inf], True), ([np.inf, np.inf], True), ([np.inf, -np.inf], False), ([1, np.inf], False)],
)
def test_an_infinity_is_equal_only_to_itself(values, expected):
    assert is_constant(np.array(values)) is expected


def test_each_pile_gets_one_of_its_values_and_the_other_rows_keep_theirs():
    rng = np.random.default_rng(0)
    exact = rng.permutation(np.clip(np.linspace(0, 1, 500), 0.2, 0.7))
    noisy = exact + rng.uniform(-0.4, 0.4, 500) * ERROR
    found, moved = merged(noisy)
    for level in (0.2, 0.7):
        (value,) = set(found[exact == level])
        assert value in noisy[exact == level]
    between = (exact > 0.2) & (exact < 0.7)
    assert (found[between] == noisy[between]).all()
    assert moved == (~between).sum() - 2


def test_a_narrow_but_smooth_distribution_is_left_alone():
    values = 1 + 20 * ERROR * np.linspace(0, 1, 1000)
    found, moved = merged(values)
    assert moved == 0 and (found == values).all()


@pytest.mark.parametrize(("rows", "least"), [(100, 5), (1000, 20)])
def test_a_pile_needs_five_rows_and_two_percent_of_them(rows, least):
    for size, expected in ((least - 1, 0), (least, least - 1)):
        values = np.r_[np.arange(rows - size), 7.5 + np.linspace(0, 0.1 * ERROR, size)]
        assert merged(values)[1] == expected


@pytest.mark.parametrize("unit", [1, 1e-50])
def test_the_solver_s_error_on_a_plateau_is_not_ranked(unit):
    """x settles at min(a, 1), at a speed that leaves no trace but in the solver's error."""
    study = Study(
        equations={"x": "speed*(min(a, 1) - x)"},
        initial={"x": 0.1},
        parameters={"a": [0.5, 1.5], "speed": [1, 2]},
        time={"end": 40},
        outputs={"level": f"{unit}*final(x)"},
    )
    results = study.run(samples=200, methods=["prcc"])
    x = results.samples[["a", "speed"]]
    assert len(set(study.evaluate(x)["level"][x.a > 1])) > 50
    assert results.prcc.prcc.tolist() == pytest.approx(partial_rank_correlations(x, np.minimum(x.a, 1)))
