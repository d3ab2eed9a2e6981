import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from sensitivity import InputError, RunError, Study
from tests.support import column, of_function, warning

RANGES = {"a": (1, 2), "b": (1, 2)}


def test_a_lambda_gives_the_same_tables_by_row_vectorised_and_in_processes():
    model = lambda a, b: a * a / b  # noqa: E731
    by_row = Study.from_function(model, RANGES, sampling={"samples": 200, "sobol_samples": 64})
    first, *others = (
        by_row.run(),
        by_row.run(jobs=2),
        of_function(model, RANGES, samples=200, sobol_samples=64).run(),
    )
    for other in others:
        for name in ("samples", "prcc", "sobol", "tornado"):
            pd.testing.assert_frame_equal(first.table(name), other.table(name), check_exact=True)
    assert column(first.elasticities, "y", "numeric").tolist() == pytest.approx([2, -1])


def test_a_mapping_may_hold_numbers_and_series():
    times = np.array([0, 0.5, 2])
    results = Study.from_function(
        lambda a, b: {"sum": a + b, "x": pd.Series(a * np.exp(-b * times), times)}, RANGES
    ).run(samples=100, methods=["prcc"])
    assert set(results.prcc.output) == {"sum"}
    assert results.prcc_over_time.time.unique().tolist() == [0, 0.5, 2]


@pytest.mark.parametrize("vectorized", [False, True])
def test_an_exception_or_nan_fails_that_row_only(vectorized):
    def model(a, b):
        if np.any(a > 1.9):
            raise ValueError("too high")
        return np.where(a < 1.05, np.nan, a + b)

    results = Study.from_function(model, RANGES, vectorized=vectorized).run(samples=200)
    assert results.samples.status.value_counts().to_dict() == {
        "ok": 170,
        "ValueError: too high": 20,
        "y is undefined": 10,
    }
    assert set(results.prcc.n) == {170}
    assert results.sobol.empty and "every run" in warning(results, "no Sobol")


def test_series_on_different_times_are_not_compared():
    with pytest.raises(RunError, match="other times"):
        Study.from_function(lambda a, b: pd.Series([a, 2 * a], [0, b]), RANGES).run(samples=50)


def test_dates_count_days_and_a_fixed_integer_stays_one():
    def model(a, b, n):
        return pd.Series([a + b * i for i in range(n)], pd.date_range("2020-01-01", periods=n, freq="7D"))

    results = Study.from_function(model, RANGES | {"n": 3}).run(samples=50, methods=["prcc"])
    assert results.prcc_over_time.time.unique().tolist() == [0, 7, 14]


def test_a_random_function_is_noticed():
    rng = np.random.default_rng(0)
    results = Study.from_function(lambda a, b: a + b + rng.random(), RANGES).run(
        samples=50, methods=["elasticities"]
    )
    assert results.elasticities.empty and "Seed" in warning(results, "two results")


def test_a_function_that_never_works_is_reported_with_its_cause():
    with pytest.raises(RunError, match="ZeroDivisionError"):
        Study.from_function(lambda a, b: 1 // 0, RANGES).run()
    with pytest.raises(InputError, match="cannot be called"):
        Study.from_function(lambda a: a, RANGES).run()


def test_a_script_without_a_main_guard_runs_once_under_spawn(tmp_path):
    (tmp_path / "script.py").write_text(
        "import multiprocessing, sensitivity\n"
        "multiprocessing.set_start_method('spawn')\n"
        "from threadpoolctl import threadpool_info\n"
        "def model(a, b):\n"
        "    return {'y': a + b, 'threads': max(p['num_threads'] for p in threadpool_info() if p['user_api'] == 'blas')}\n"
        "study = sensitivity.Study.from_function(model, {'a': (0, 1), 'b': (0, 1)})\n"
        "results = study.run(samples=70, jobs=2, methods=['tornado'], out='out')\n"
        "print(len(results.samples), results.samples.threads.max())\n"
    )
    assert subprocess.check_output([sys.executable, "script.py"], cwd=tmp_path, text=True) == "70 1.0\n"
    assert (tmp_path / "out" / "figures" / "tornado_y.pdf").exists()


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_parameter_typed_as_an_integer_is_never_rounded(vectorized):
    study = Study.from_function(lambda a, K: a * K, {"a": (0, 2), "K": 1}, vectorized=vectorized)
    assert study.evaluate({"a": 1, "K": [0.5, 2.9, 1e30]})["y"].tolist() == [0.5, 2.9, 1e30]


@pytest.mark.parametrize("n", [3, (3, 3), {"distribution": "integer", "range": (1, 5), "fixed": True}])
def test_an_integer_stays_one_when_it_is_changed(n, tmp_path):
    study = Study.from_function(lambda a, n: a * len(range(n)), {"a": (0, 2), "n": n})
    (tmp_path / "ranges.csv").write_text("name,low,high\nn,4,4\n")
    changes = [{}, {"set": {"n": 5}}, {"ranges": tmp_path / "ranges.csv"}]
    found = [
        study.run(samples=10, methods=["tornado"], **change).uncertainty.baseline[0] for change in changes
    ]
    assert found == [3, 5, 4]
