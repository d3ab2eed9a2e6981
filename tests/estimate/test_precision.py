"""Rules that say when two numbers agree, and how many digits a number deserves."""

import numpy as np
import pytest

from sensitivity.estimate.elasticities import TwoWays, reconcile
from sensitivity.estimate.precision import is_clearly_below, quantile_error, size_factor


@pytest.mark.parametrize("sd", [1e-3, 50])
def test_the_error_of_a_quantile_is_a_little_above_its_scatter_in_normal_samples(sd):
    scatter = np.quantile(np.random.default_rng(0).normal(0, sd, (500, 400)), 0.975, axis=1).std()
    assert scatter < quantile_error(sd, 400) < 2 * scatter


def test_half_the_width_takes_four_times_the_sample():
    assert size_factor(0.2, 0.1) == pytest.approx(4)


def test_a_share_is_clearly_below_a_level_only_with_enough_rows():
    assert is_clearly_below(0.6, 0.7, 1000) and not is_clearly_below(0.6, 0.7, 100)


def reconciled(analytic, numeric, error=0.0, rough=False, is_integrated=False):
    numeric, error, rough, analytic = (np.array([x]) for x in (numeric, error, rough, analytic))
    return reconcile(TwoWays(["a"], numeric, error, rough, analytic, is_integrated))


@pytest.mark.parametrize("size", [1, -300])
@pytest.mark.parametrize(("is_integrated", "tolerance"), [(False, 1e-6), (True, 1e-4)])
def test_two_elasticities_must_agree_to_a_share_of_their_size(size, is_integrated, tolerance):
    for gap, disagree in ((0.7, False), (1.4, True)):
        found = reconciled(size, size * (1 + gap * tolerance), is_integrated=is_integrated)
        assert found.disagree[0] == disagree


def test_a_difference_within_its_own_error_is_no_disagreement_and_a_poor_one_is_no_number():
    assert not reconciled(0.5, 0.5002, error=1e-4).disagree[0]
    poor = reconciled(0.5, 0.51, error=1e-2)
    assert np.isnan([poor.analytic, poor.numeric]).all() and not poor.disagree[0]


def test_beside_a_jump_the_difference_stands_alone():
    found = reconciled(0.5, 0.7, rough=True)
    assert np.isnan(found.analytic[0]) and found.numeric[0] == 0.7 and not found.disagree[0]
