import numpy as np
import pytest
import tomli_w
from scipy import stats

import sensitivity
from sensitivity import InputError
from tests.studies import references
from tests.studies.references import BEHAVIOUR
from tests.support import (
    SIR,
    column,
    kinds,
    of_function,
    partial_rank_correlations,
    shipped,
    sir,
    tables_of,
    warning,
)

SQUARE = {"a": (0, 1), "b": (0, 1)}


def test_a_parabola_is_flagged_and_its_sobol_index_pointed_to():
    results = of_function(lambda a, b: (a - 0.5) ** 2 + 0.1 * b, SQUARE).run()
    assert abs(column(results.prcc, "y", "prcc").a) < 0.1 < 0.8 < column(results.sobol, "y", "ST").a
    assert column(results.table("monotonicity"), "y", "flagged").to_dict() == {"a": True, "b": False}
    assert "Sobol index" in warning(results, "not monotone in a")
    assert all(
        entry["count"] and entry["consequence"] and entry["remedy"] for entry in results.record["diagnostics"]
    )


def test_a_healthy_study_stays_quiet_whatever_the_seed():
    study = shipped("behaviour")
    assert not [
        w for seed in range(12) for w in study.run(samples=1000, seed=seed, methods=["prcc"]).warnings
    ]


def test_the_dummy_changes_no_real_prcc():
    """In so few rows, one more input in the fit would move the others in their second digit."""
    results = of_function(lambda a, b: a + np.sin(9 * b), SQUARE, dummy=True).run(
        samples=20, methods=["prcc"]
    )
    expected = partial_rank_correlations(results.samples[["a", "b"]], results.samples.y)
    assert results.prcc.prcc.tolist() == pytest.approx(expected, abs=1e-12)
    assert len(results.table("dummy")) == 1


def test_the_dummy_has_the_prccs_of_an_input_without_effect():
    """Their t statistics follow Student's law, with 50 - 2 - 2 degrees of freedom."""

    def model(a, b):
        return {f"y{i}": a + np.sin(1000 * i * b) for i in range(1, 61)}

    dummy = of_function(model, SQUARE, spreads=[]).run(samples=50, methods=["prcc"]).table("dummy")
    t = dummy.prcc * np.sqrt(46 / (1 - dummy.prcc**2))
    assert stats.kstest(t, stats.t(46).cdf).pvalue > 0.01
    assert dummy.p_value.tolist() == pytest.approx(2 * stats.t(46).sf(abs(t)))


def test_an_automatic_sample_grows_to_its_width_and_evaluates_no_row_twice():
    seen = []

    def model(a, b, c):
        seen.extend(c)
        return a + b * b

    results = of_function(model, SQUARE | {"c": (0, 1)}, samples="auto", width=0.06).run(methods=["prcc"])
    assert 0.04 < (results.prcc.ci_high - results.prcc.ci_low).max() <= 0.06
    assert len(results.samples) > 3000 and np.isin(seen, results.samples.c).sum() == len(results.samples)
    steps = results.table("convergence").query("parameter == 'c'")
    assert (steps.high - steps.low).is_monotonic_decreasing


def test_an_automatic_sample_stops_at_its_cap():
    results = of_function(lambda a, b: a + b**2, SQUARE, samples="auto", width=0.001, max_samples=800).run(
        methods=["prcc"]
    )
    assert len(results.samples) == 800 and "was not reached" in warning(results, "cap of 800")


def test_ties_below_the_threshold_are_told_and_can_be_left_out():
    free = {"Lambda": 0.6, "a": 0.5, "b": 0.2}
    results = shipped("behaviour").run(samples=2000, set=free, methods=["prcc"])
    assert (results.samples.U1_star == 0).mean() > 0.9
    assert '"R0 > 1"' in warning(results, "U1_star is 0 in")
    deciders = results.table("threshold").sort_values("distance", key=abs).parameter[-3:]
    assert set(deciders) == {"mu", "a", "Lambda"}
    endemic = shipped("behaviour", sampling={"spread": 0.25, "constraints": ["R0 > 1"]}).run(
        samples=500, set=free
    )
    assert len(endemic.samples) == 500 and (endemic.samples.U1_star > 0).all()
    r0, _ = references.behaviour(*references.large_sample(references.around((BEHAVIOUR | free).values())).T)
    assert endemic.record["facts"]["rejected_share"] == pytest.approx((r0 <= 1).mean(), abs=0.02)
    assert endemic.sobol.empty and "ties" not in kinds(endemic)


def test_a_ranking_that_depends_on_the_spread_shows_it():
    results = of_function(lambda a, b: a + 10 * (b - 1) ** 3 * 3, {"a": 1, "b": 1}, spread=0.1).run(
        methods=["prcc"]
    )
    assert results.table("spreads").query("parameter == 'a'").set_index("spread")["rank"][
        [0.1, 0.5]
    ].tolist() == [1, 2]


def test_correlated_inputs_get_no_sobol_but_are_offered_pawn():
    results = of_function(
        lambda a, b: a + b, SQUARE, correlations=[{"between": ["a", "b"], "rank": 0.6}]
    ).run()
    assert results.samples[["a", "b"]].corr("spearman").a.b == pytest.approx(0.6, abs=0.03)
    assert results.sobol.empty and "pawn" in warning(results, "no Sobol")


def test_fractions_sum_to_one_and_need_a_reference():
    def model(f, g, h):
        return {"total": f + g + h, "y": f + 3 * h}

    shares = {"f": 0.2, "g": 0.3, "h": 0.5}
    results = of_function(model, shares, spread=0.3, fractions=[{"of": list(shares), "reference": "h"}]).run()
    assert results.samples.total.to_numpy() == pytest.approx(1)
    assert (column(results.prcc, "y", "prcc") < -0.9).to_dict() == {"f": True, "g": True}
    assert results.sobol.empty
    with pytest.raises(InputError, match="no reference"):
        of_function(model, shares, spread=0.3, fractions=[{"of": list(shares)}])


def test_a_constraint_that_lends_b_an_effect_is_caught():
    results = shipped("behaviour", sampling=tables_of("behaviour")["sampling"] | {"spread": 0.5}).run(
        samples=10_000
    )
    assert (results.samples.a > results.samples.b).all() and len(results.samples) == 10_000
    # b exceeds a in a triangle of area 0.15²/2, within a rectangle of 0.6 by 0.3.
    assert results.record["facts"]["rejected_share"] == pytest.approx(1 / 16, abs=0.01)
    assert "R0 does not depend on b" in warning(results, "tie b to a")
    assert results.sobol.empty and len(results.tornado)


def test_failed_runs_are_located():
    results = of_function(lambda a, b: np.where(b > 0.8, np.nan, a + b), SQUARE).run(methods=["prcc"])
    assert "b is high (0.8" in warning(results, "200 of 1,000 samples failed")
    assert set(results.prcc.n) == {800}


def test_the_tornado_holds_the_ends_of_each_range():
    table = sir().run(methods=["tornado"]).tornado
    assert table[["low", "high", "at_low", "at_high"]].to_numpy() == pytest.approx(
        np.array([[0.225, 0.375, 2.25, 3.75], [0.075, 0.125, 4, 2.4]])
    )


def test_every_warning_is_also_a_diagnostic(tmp_path):
    tables = SIR | {
        "equations": {"S": "-beta*S*I/N - v*S", "I": "beta*S*I/N - gamma*I", "R": "gamma*I + v*S"},
        "parameters": {"beta": {"value": 1, "range": [0.2, 0.4]}, "gamma": [0.1, 0.2], "v": 0.01, "zero": 0},
    }
    path = tmp_path / "windows.toml"
    path.write_bytes(b"# caf\xe9\n" + tomli_w.dumps(tables).encode())
    results = sensitivity.load(path).run(methods=["tornado"], set={"gamma": 0.12})
    assert len(results.warnings) >= 5 and "input" in kinds(results)
    for told, parts in zip(results.warnings, results.record["diagnostics"], strict=True):
        assert type(told) is str and told.startswith(parts["finding"]) and told.endswith(parts["remedy"])
        assert list(parts) == ["kind", "output", "count", "finding", "consequence", "remedy"]
