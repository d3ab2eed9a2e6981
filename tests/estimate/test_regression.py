import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from sensitivity.estimate.prcc import Collinear
from sensitivity.estimate.regression import regress_ranks, regress_values


def runs(rng, rows):
    """Correlated inputs, one of them with ties, and an output that is curved, with noise that grows."""
    x = rng.random((rows, 4))
    x[:, 1] += 0.7 * x[:, 0]
    x[:, 3] = np.floor(4 * x[:, 3])
    return x, np.exp(2 * x[:, 0]) - 2 * x[:, 1] + 0.4 * x[:, 3] + x[:, 0] * rng.normal(size=rows)


@pytest.mark.parametrize(
    ("regress", "scores"), [(regress_values, np.asarray), (regress_ranks, stats.rankdata)]
)
def test_the_coefficients_and_r2_are_those_of_statsmodels(regress, scores):
    x, y = runs(np.random.default_rng(1), 300)
    fit = sm.OLS(stats.zscore(scores(y)), stats.zscore(np.apply_along_axis(scores, 0, x))).fit()
    found = regress(x, y)
    assert found.coefficients == pytest.approx(fit.params, abs=1e-12)
    assert found.r2 == pytest.approx(fit.rsquared, abs=1e-12)


@pytest.mark.parametrize("regress", [regress_values, regress_ranks])
def test_the_intervals_are_as_wide_as_the_jackknife_says(regress):
    x, y = runs(np.random.default_rng(2), 600)
    without_one = np.array([regress(np.delete(x, i, 0), np.delete(y, i)).coefficients for i in range(len(y))])
    error = np.sqrt(len(y) - 1) * without_one.std(axis=0)
    found = regress(x, y)
    assert (found.high - found.low) / 2 == pytest.approx(stats.t.ppf(0.975, 595) * error, rel=0.02)


@pytest.mark.parametrize("regress", [regress_values, regress_ranks])
def test_the_intervals_cover_95_times_in_100(regress):
    rng = np.random.default_rng(3)
    truth = regress(*runs(rng, 200_000)).coefficients
    fits = [regress(*runs(rng, 150)) for _ in range(600)]
    covered = np.mean([(fit.low <= truth) & (truth <= fit.high) for fit in fits], axis=0)
    assert covered == pytest.approx(0.95, abs=0.025)


@given(st.integers(0, 1000), st.integers(-100, 100), st.floats(-1e3, 1e3))
def test_no_unit_or_offset_changes_a_coefficient(seed, power, offset):
    x, y = runs(np.random.default_rng(seed), 30)
    scale = 10.0**power
    moved, found = regress_values((x + offset) / scale, (y - offset) * scale), regress_values(x, y)
    assert np.r_[moved.coefficients, moved.low] == pytest.approx(
        np.r_[found.coefficients, found.low], abs=1e-8
    )


def test_what_has_no_fit_gets_no_number():
    x, y = runs(np.random.default_rng(4), 50)
    assert np.isnan(regress_values(x, np.ones(50)).coefficients).all()
    assert np.isnan(regress_ranks(x, np.ones(50)).r2)
    y[y.argmax()] = np.inf
    assert np.isnan(regress_values(x, y).coefficients).all() and regress_ranks(x, y).r2 > 0.3
    with pytest.raises(Collinear) as caught:
        regress_values(np.column_stack([x, x[:, 0] + x[:, 2]]), x[:, 1])
    assert caught.value.columns == [0, 2, 4]
