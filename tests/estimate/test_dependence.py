import numpy as np
from scipy import stats

from sensitivity.estimate import dependence
from sensitivity.estimate.bands import central_band


def constrained(rows):
    """Three uniform inputs, of which the first two must sum to less than 1."""
    x = np.random.default_rng(1).random((rows, 3))
    return x[x[:, 0] + x[:, 1] < 1]


def test_induced_correlations_are_spearmans_less_the_intended():
    x, intended = constrained(2000), np.eye(3)
    intended[0, 2] = intended[2, 0] = 0.3
    expected = stats.spearmanr(x).statistic - intended
    np.testing.assert_allclose(dependence.induced_correlations(x, intended), expected, atol=1e-12)


def test_only_the_inputs_that_a_constraint_ties_are_dependent():
    x = constrained(2000)
    induced = dependence.induced_correlations(x, np.eye(3))
    assert dependence.dependent_inputs(induced, len(x)).tolist() == [0, 1]


def test_chance_seldom_exceeds_three_standard_errors():
    rng = np.random.default_rng(2)
    correlations = [dependence.rank_correlation(*rng.random((2, 100))) for _ in range(4000)]
    exceeding = sum(dependence.correlation_exceeds_chance(value, 100) for value in correlations)
    assert 2 <= exceeding <= 22  # the normal tails beyond 3 hold 0.27 %, or 11 of 4,000


def test_a_band_runs_between_the_outer_quantiles_at_each_time():
    series = np.outer(np.arange(1001), [1, -2])
    np.testing.assert_allclose(central_band(series), [[25, -1950], [975, -50]])


def test_a_band_of_no_runs_is_undefined_at_each_time():
    np.testing.assert_array_equal(central_band(np.empty((0, 3))), np.full((2, 3), np.nan))
