"""Intervals, checks and summaries, against the same quantities computed the long way."""

import numpy as np
import pytest
from scipy import stats

import sensitivity
from sensitivity.design.distributions import Distribution
from sensitivity.design.salib import sobol_design
from sensitivity.design.space import Space
from sensitivity.estimate.histogram import histogram
from sensitivity.estimate.monotonicity import monotonicity
from sensitivity.estimate.prcc import RankedInputs
from sensitivity.estimate.sobol import sobol_indices
from sensitivity.estimate.stretches import stretches
from sensitivity.estimate.summary import summary
from tests.support import partial_rank_correlations


def test_the_prcc_interval_is_as_wide_as_the_scatter_of_repeated_samples():
    rng = np.random.default_rng(0)

    def drawn():
        x = rng.random((1000, 3))
        return x, x[:, 0] ** 4 + 0.3 * x[:, 1] + 0.1 * x[:, 2] * rng.normal(size=1000)

    scatter = np.arctanh([partial_rank_correlations(*drawn()) for _ in range(400)]).std(axis=0)
    tables = [sensitivity.prcc(*drawn()) for _ in range(10)]
    widths = np.mean([np.arctanh(table.ci_high) - np.arctanh(table.ci_low) for table in tables], axis=0)
    assert widths == pytest.approx(2 * 1.96 * scatter, rel=0.12)


def test_a_sobol_interval_is_that_of_a_ratio_over_the_scrambles():
    """Jansen's total index is a mean square over a variance. The output is skewed, so that both vary."""
    design = sobol_design(Space(dict.fromkeys("ab", Distribution("uniform", 0, 1))), 128, 1)
    y = np.exp(9 * design.rows.prod(axis=1))
    A, mixed, _, B = y.reshape(design.replicates, -1, 4).transpose(2, 0, 1)
    squares, variances = ((A - mixed) ** 2).mean(axis=1) / 2, np.c_[A, B].var(axis=1)
    total = squares.mean() / np.c_[A, B].var()
    half = (
        stats.t.ppf(0.975, design.replicates - 1) * stats.sem(squares - total * variances) / variances.mean()
    )
    found = sobol_indices(design, y)
    assert [found[key][0] for key in ("ST_low", "ST", "ST_high")] == pytest.approx(
        [total - half, total, total + half]
    )


def test_a_v_shape_loses_the_share_that_no_monotone_fit_can_follow():
    """The best rising fit to |x| is level at c = √2 - 1 until it meets the curve. Ranks have variance 1/12."""
    x = np.linspace(-1, 1, 150)[:, None]
    found = monotonicity(RankedInputs(x), np.abs(x[:, 0]))
    c = np.sqrt(2) - 1
    assert found["lost_share"][0] == pytest.approx(12 * ((1 - c) ** 3 + 2 * c**3) / 6, rel=0.06)


def test_the_p_value_of_a_bend_weighs_it_against_the_scatter_within_slices():
    rng = np.random.default_rng(0)
    x = np.linspace(-1, 1, 400)
    y = np.abs(x) + 0.2 * rng.normal(size=400)
    found = monotonicity(RankedInputs(x[:, None]), y)
    within = stats.zscore(stats.rankdata(y)).reshape(10, -1).var(axis=1, ddof=1).mean()
    statistic = stats.chi2.isf(found["p_value"][0], 9)
    assert statistic == pytest.approx(400 * found["lost_share"][0] / within, rel=0.15)


def test_a_summary_leaves_out_what_is_missing_from_each_column():
    y = np.random.default_rng(0).lognormal(size=(50, 3))
    y[:9, 1] = y[:, 2] = np.nan
    found = summary(y)
    levels = {"q2.5": 0.025, "q25": 0.25, "median": 0.5, "q75": 0.75, "q97.5": 0.975}
    expected = {key: np.nanquantile(y[:, :2], level, axis=0) for key, level in levels.items()}
    expected |= {"mean": np.nanmean(y[:, :2], axis=0), "sd": np.nanstd(y[:, :2], axis=0, ddof=1)}
    for key, pair in expected.items():
        assert found[key] == pytest.approx([*pair, np.nan], nan_ok=True)


def test_a_histogram_centres_its_bars_on_counts_and_is_logarithmic_for_a_skewed_output():
    counts = histogram(np.array([2.0, 3, 3, 5]))
    assert counts["low"].tolist() == [1.5, 2.5, 3.5, 4.5] and counts["count"].tolist() == [1, 2, 0, 1]
    skewed = histogram(np.geomspace(1e-3, 1e3, 200))
    assert skewed["log"].all() and np.ptp(skewed["count"]) <= 1


def test_a_narrow_band_is_found_although_no_single_cut_shows_it():
    x = np.arange(2000.0)
    (band,), _ = stretches(x, (x % 20 == 10) | ((x >= 995) & (x <= 1005)))
    assert [band.least, band.most] == pytest.approx([995, 1005], abs=10)  # a neighbour may join it


def test_a_level_of_an_input_with_only_two_rows_can_still_show_a_bend():
    x = np.repeat([0.0, 1, 2], [30, 2, 30])
    y = np.where(x == 1, 5, x) + np.random.default_rng(0).random(62)
    assert monotonicity(RankedInputs(x[:, None]), y)["lost_share"][0] > 0.01
