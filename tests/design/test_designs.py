import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.stats import qmc

from sensitivity.design.distributions import Distribution
from sensitivity.design.hypercube import latin_hypercube
from sensitivity.design.salib import sobol_design
from sensitivity.design.space import Space, generator

UNIT = Distribution("uniform", 0, 1)
CUBE = Space(dict.fromkeys("abc", UNIT))
MIDDLES = (np.arange(200_000) + 0.5) / 200_000


def fills_every_stratum(rows):
    return (np.arange(len(rows)) == np.sort(np.floor(rows * len(rows)), axis=0).T).all()


@given(st.integers(1, 300), st.integers(0, 2**40))
def test_every_stratum_holds_one_row(count, seed):
    assert fills_every_stratum(latin_hypercube(CUBE, count, generator(seed, "test")).rows)


@pytest.mark.parametrize("kind", ["normal", "lognormal", "gamma", "beta"])
def test_mean_and_sd_are_those_of_the_parameter_itself(kind):
    x = Distribution(kind, mean=0.3, sd=0.1).quantile(MIDDLES)
    assert [x.mean(), x.std()] == pytest.approx([0.3, 0.1], rel=1e-3)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (Distribution("loguniform", 0.01, 10), stats.loguniform(0.01, 10)),
        (Distribution("triangular", 1, 5, mode=2), stats.triang(0.25, 1, 4)),
        (Distribution("normal", 0, 3, 1, 2), stats.truncnorm(-0.5, 1, 1, 2)),
    ],
)
def test_quantiles_equal_those_of_scipy(ours, theirs):
    assert ours.quantile(MIDDLES[::997]) == pytest.approx(theirs.ppf(MIDDLES[::997]))


def test_the_quantiles_of_ranges_equal_their_closed_forms():
    loguniform, triangular = Distribution("loguniform", 0.01, 100), Distribution("triangular", 1, 5, mode=2)
    assert loguniform.quantile([0, 0.25, 0.5, 1]) == pytest.approx([0.01, 0.1, 1, 100])
    assert triangular.quantile([0, 1 / 16, 1 / 4, 11 / 12, 1]) == pytest.approx([1, 1.5, 2, 4, 5])


def test_integers_are_equally_frequent():
    rows = latin_hypercube(Space({"n": Distribution("integer", 1, 3)}), 300, generator(1, "test")).rows
    assert np.bincount(rows[:, 0].astype(int)).tolist() == [0, 100, 100, 100]


def test_rank_correlations_are_reached_and_the_strata_kept():
    space = Space(CUBE.distributions, {("a", "b"): 0.7, ("a", "c"): -0.4})
    rows = latin_hypercube(space, 4000, generator(1, "test")).rows
    assert stats.spearmanr(rows).statistic == pytest.approx(space.correlation_matrix(), abs=0.02)
    assert fills_every_stratum(rows)


def test_a_space_filling_hypercube_has_less_discrepancy():
    plain, filling = (
        latin_hypercube(CUBE, 100, generator(1, "test"), space_filling=flag).rows for flag in (False, True)
    )
    assert qmc.discrepancy(filling) < qmc.discrepancy(plain) / 2
    assert fills_every_stratum(filling)


def test_members_of_a_group_are_not_given_the_same_quantile():
    rows = latin_hypercube(
        Space(CUBE.distributions, groups={"a": "g", "b": "g"}), 1000, generator(1, "test")
    ).rows
    assert abs(np.corrcoef(rows.T)[0, 1]) < 0.1


def test_a_sobol_design_with_seed_zero_repeats():
    first, again, other = (sobol_design(CUBE, 64, seed).rows for seed in (0, 0, 1))
    assert (first == again).all() and not (first == other).any()
