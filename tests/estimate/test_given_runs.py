"""The statistics that judge and average runs made elsewhere."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from sensitivity.estimate.replicates import changing_within_sets, count_lone_failures, replicate_means
from sensitivity.estimate.run_checks import nearly_collinear, rows_repeat_inputs, solver_error_about_zero


def test_replicate_means_are_those_of_pandas():
    rng = np.random.default_rng(1)
    sets, slots, values = rng.integers(9, size=80), rng.integers(-1, 4, size=80), rng.normal(size=80)
    values[::7] = np.nan
    means = pd.Series(values).groupby([sets, slots]).mean().unstack().drop(columns=-1)
    assert means.isna().any(axis=None)
    np.testing.assert_allclose(replicate_means(values, sets, slots, 4), means)


def test_the_mean_of_equal_replicates_is_exactly_their_value():
    zeros = np.zeros(3, dtype=int)
    assert (0.1 + 0.1 + 0.1) / 3 != 0.1
    assert replicate_means(np.full(3, 0.1), zeros, zeros, 1)[0, 0] == 0.1


def test_a_set_whose_replicates_all_fail_has_no_lone_failures():
    sets, ok = np.array([0, 0, 0, 1, 1, 2]), np.array([True, False, False, False, False, True])
    assert count_lone_failures(sets, ok) == 2


def test_an_input_that_numbers_the_replicates_of_a_sample_is_found():
    a, b = np.random.default_rng(2).random((2, 20)).repeat(3, axis=1)
    assert changing_within_sets({"a": a, "b": b, "k": np.tile([1, 2, 3], 20)}) == ["k"]
    assert changing_within_sets({"a": a, "b": b}) == []


def test_only_the_inputs_that_determine_each_other_are_collinear():
    def flagged(x):
        inflation = np.diag(np.linalg.inv(stats.spearmanr(x).statistic))
        return nearly_collinear(x, inflation).tolist()

    rng = np.random.default_rng(3)
    free = rng.random((300, 3))
    assert flagged(free) == [False, False, False]
    assert flagged(np.c_[rng.dirichlet([1, 1, 1], 300), free[:, 0]]) == [True, True, True, False]
    follower = np.exp(10 * free[:, 0] + rng.normal(0, 0.2, 300))
    assert flagged(np.c_[free, follower]) == [True, False, False, True]


def test_saltellis_rows_repeat_their_inputs_and_a_random_sample_does_not():
    a, b = np.random.default_rng(4).random((2, 50, 4))
    mixed = [np.where(from_b, b, a) for from_b in np.eye(4, dtype=bool)]
    assert rows_repeat_inputs(np.vstack([a, b, *mixed]))
    assert not rows_repeat_inputs(np.vstack([a, b]))


def test_small_values_are_a_solvers_error_only_if_some_are_negative():
    small, large = np.linspace(-1e-9, 1e-9, 60), np.linspace(1, 2, 40)
    assert solver_error_about_zero(np.r_[small, large]) == (pytest.approx(1e-8, rel=1e-9, abs=0), 60)
    assert solver_error_about_zero(np.r_[np.abs(small), large]) is None
    assert solver_error_about_zero(np.r_[-large, large]) is None
