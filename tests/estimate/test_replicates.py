"""Rows that share their inputs, and how much of their outputs is noise."""

import numpy as np
import pytest

from sensitivity.estimate.noise import noise_shares
from sensitivity.estimate.replicates import are_replicated, count_groups
from sensitivity.estimate.stretches import stretches


def test_distinct_rows_are_counted_as_numpy_counts_them():
    rows = np.random.default_rng(0).integers(0, 4, (40, 3))
    assert count_groups(*rows.T) == len(np.unique(rows, axis=0))


@pytest.mark.parametrize(("repeats", "expected"), [(1, False), (3, True)])
def test_numbered_runs_of_one_input_are_replicates_if_it_repeats(repeats, expected):
    assert are_replicated([np.arange(20.0).repeat(repeats)], are_numbered=True) is expected


def test_the_shares_of_noise_are_those_of_the_variances_that_made_the_paths():
    rng = np.random.default_rng(0)
    paths = rng.normal(0, 1, (20_000, 1)) + rng.normal(0, 2, (20_000, 8))
    shares = noise_shares(paths.mean(axis=1), paths.var(axis=1, ddof=1), 8)
    assert shares == pytest.approx((4 / (4 + 1), 0.5 / (0.5 + 1)), rel=0.03)


def test_a_weak_concentration_counts_for_one_input_and_not_for_the_best_of_many():
    x = np.arange(400.0)
    chosen = np.where(x < 200, x % 10 < 3, x % 10 < 1)
    assert [stretch.at_low_end for stretch in stretches(x, chosen)[0]] == [True]
    assert not stretches(x, chosen, tries=1000)[0]
