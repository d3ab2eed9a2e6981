from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import sensitivity
from tests.support import column, of_function, warning

CUBE = dict.fromkeys("abc", (0, 1))


def uniform_runs(rows=200):
    return pd.DataFrame(np.random.default_rng(0).random((rows, 3)), columns=list(CUBE))


def test_a_linear_output_has_its_slopes_in_standard_deviations():
    results = of_function(lambda a, b, c: 3 * a - 4 * b, CUBE, samples=4000).run(methods=["src"])
    assert column(results.table("src"), "y", "src").to_list() == pytest.approx([0.6, -0.8, 0], abs=0.015)
    assert results.table("src").r2.to_list() == pytest.approx([1, 1, 1])
    assert not results.warnings


def test_run_and_analyze_both_give_the_fits_of_statsmodels(command, small):
    assert command("run", small, "--methods", "src", "--out", "ours")[0] == 0
    status, printed, _ = command(
        "analyze", "ours/samples.csv", "--methods", "src", "--out", "theirs", "--no-figures"
    )
    assert status == 0 and "SRRC" in printed
    samples = pd.read_csv("ours/samples.csv")[["beta", "gamma", "I_star"]]
    for folder in ("ours", "theirs"):
        found = sensitivity.load_results(folder).table("src").query("output == 'I_star'")
        for data, index, r2 in ((samples, "src", "r2"), (samples.rank(), "srrc", "r2_ranks")):
            scores = stats.zscore(data.to_numpy())
            fit = sm.OLS(scores[:, 2], scores[:, :2]).fit()
            assert found[index].to_list() == pytest.approx(fit.params, abs=1e-9)
            assert found[r2].iloc[0] == pytest.approx(fit.rsquared, abs=1e-9)
        assert "saltelli1990" in Path(folder, "tables/references.bib").read_text()
        assert "SRRC" in Path(folder, "tables/src_I_star.tex").read_text()
    assert Path("ours/figures/src_I_star.pdf").exists()


def test_a_poor_fit_is_told_with_the_index_to_use_instead():
    def model(a, b, c):
        return {"steep": np.exp(20 * a + b), "bowl": (a - 0.5) ** 2 + 0.01 * b}

    results = of_function(model, CUBE).run(methods=["src"])
    assert "Use those on ranks" in warning(results, "variance of steep")
    assert "Sobol indices" in warning(results, "variance of bowl")


def test_each_output_uses_its_own_rows_and_none_gets_a_number_that_it_lacks():
    x = uniform_runs()
    table = x.assign(some=x.a.where(x.b < 0.5), endless=x.a.where(x.a < 0.9, np.inf), flat=1.0)
    results = sensitivity.analyze(
        table, inputs=list(CUBE), outputs=["some", "endless", "flat"], methods="src"
    )
    src = results.table("src").query("parameter == 'a'").set_index("output")
    assert src.n.to_list() == [(x.b < 0.5).sum(), 200, 200]
    assert src.src.notna().to_list() == [True, False, False]
    assert src.srrc.notna().to_list() == [True, True, False]
    assert "src_endless" in sensitivity.plot.names(results) and "src_flat" not in sensitivity.plot.names(
        results
    )


def test_inputs_that_add_up_have_no_coefficients_on_values():
    x = uniform_runs().assign(c=lambda x: x.a + x.b)
    results = sensitivity.analyze(x.assign(y=x.a * x.b), inputs=list(CUBE), methods="src")
    assert warning(results, "One of a, b and c is a linear function")
    assert results.table("src").src.isna().all()


def words(results):
    return " ".join(str(results).split())


def test_a_coefficient_within_noise_is_not_called_an_effect():
    results = of_function(lambda a, b, c: (a - 0.5) ** 2, CUBE, samples=60).run(methods=["src"])
    assert "even the largest coefficient has a 95 % interval that includes zero." in words(results)
    assert "raises" not in words(results) and "lowers" not in words(results)
    assert "next to none" in warning(results, "variance of y")


def test_the_largest_coefficient_is_told_with_its_interval():
    results = of_function(lambda a, b, c: 3 * a - 4 * b, CUBE, samples=200).run(methods=["src"])
    b = results.table("src").set_index("parameter").loc["b"]
    told = f"that of b, which lowers it ({b.src:.2f}, 95 % interval {b.src_low:.2f} to {b.src_high:.2f})."
    assert told in words(results)


def test_the_warning_says_that_its_share_of_variance_is_adjusted():
    x = uniform_runs(20)
    y = np.exp(8 * x.a)
    results = sensitivity.analyze(x.assign(y=y), inputs=list(CUBE), methods="src")
    adjusted = sm.OLS(y, sm.add_constant(x)).fit().rsquared_adj
    assert warning(results, f"only {100 * adjusted:.0f} % of the variance of y (adjusted R2")
