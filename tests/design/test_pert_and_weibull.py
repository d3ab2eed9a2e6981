"""PERT and Weibull distributions, from a study's keys to the methods paragraph."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from sensitivity import InputError, Study
from sensitivity.study.parameters import read_parameters
from sensitivity.study.section import Section, Source

SHARES = np.array([0.001, 0.1, 0.5, 0.9, 0.999])


def parameter(**fields):
    return read_parameters(Section({"p": fields}, Source()), None)[0]["p"]


@pytest.mark.parametrize("mode", [1, 2, 5])
def test_pert_has_its_textbook_mean_and_variance_and_its_mode_as_baseline(mode):
    found = parameter(distribution="PERT", range=[1, 5], value=mode)
    x, mean = found.distribution.quantile((np.arange(4000) + 0.5) / 4000), (1 + 4 * mode + 5) / 6
    assert (x.mean(), x.var()) == pytest.approx((mean, (mean - 1) * (5 - mean) / 7), rel=1e-3)
    assert found.distribution.quantile(SHARES) == pytest.approx(stats.beta(mode, 6 - mode, 1, 4).ppf(SHARES))
    assert (found.value, found.limits) == (mode, (1, 5))


@pytest.mark.parametrize("shape", [0.05, 0.5, 1, 3.7, 200])
def test_weibull_is_scipys_by_shape_and_scale_or_by_mean_and_sd(shape):
    theirs = stats.weibull_min(shape, scale=3)
    for fields in ({"shape": shape, "scale": 3}, {"mean": theirs.mean(), "sd": theirs.std()}):
        found = parameter(distribution="weibull", **fields)
        assert found.distribution.quantile(SHARES) == pytest.approx(theirs.ppf(SHARES), rel=1e-8)
        assert found.value == pytest.approx(theirs.mean())
        assert found.limits == (0, np.inf)


def test_a_range_truncates_weibull():
    found = parameter(distribution="weibull", shape=2, scale=3, range=[1, 4]).distribution
    assert found.quantile(SHARES) == pytest.approx(
        stats.truncweibull_min(2, 1 / 3, 4 / 3, scale=3).ppf(SHARES)
    )
    assert str(found) == "Weibull, shape 2, scale 3, 1 to 4"


def test_gamma_takes_a_shape_and_a_scale_too():
    found = parameter(distribution="gamma", shape=2, scale=3).distribution
    assert found.quantile(SHARES) == pytest.approx(stats.gamma(2, scale=3).ppf(SHARES))


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"distribution": "pert", "range": [1, 2]}, "PERT, but has no value inside"),
        ({"distribution": "weibull", "shape": 2}, "a shape and a scale above zero"),
        ({"distribution": "weibull", "shape": 2, "scale": 1, "mean": 1}, "as well as a mean"),
        ({"distribution": "weibull", "mean": 1, "sd": 1e-9}, "out of all proportion"),
        ({"distribution": "normal", "shape": 2, "scale": 1}, "only gamma and Weibull"),
        ({"range": [1, 2], "scale": "log"}, "loguniform"),
    ],
)
def test_fields_that_do_not_suit_the_distribution_are_refused(fields, cause):
    with pytest.raises(InputError, match=cause):
        parameter(**fields)


def test_a_run_samples_records_and_describes_both(tmp_path):
    parameters = {
        "a": {"distribution": "pert", "range": [1, 5], "value": 2},
        "b": {"distribution": "weibull", "shape": 2, "scale": 3},
    }
    results = Study.from_function(lambda a, b: a + b, parameters).run(samples=100, methods=["prcc"], jobs=1)
    results.save(tmp_path / "out", figures=False)
    samples = pd.read_csv(tmp_path / "out" / "samples.csv")
    for name, truth in (("a", stats.beta(2, 4, 1, 4)), ("b", stats.weibull_min(2, scale=3))):
        assert sorted((100 * truth.cdf(samples[name])).astype(int)) == list(range(100))
    recorded = json.loads((tmp_path / "out" / "run.json").read_text())["parameters"]
    assert [own["distribution"] for own in recorded] == ["PERT, 1 to 5, mode 2", "Weibull, shape 2, scale 3"]
    report = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "1 PERT as tabulated and 1 Weibull as tabulated" in report
