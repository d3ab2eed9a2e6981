"""A status belongs to an output: one that fails never takes the row's other outputs with it."""

import re

import numpy as np
import pandas as pd
import pytest

import sensitivity
from sensitivity import RunError
from sensitivity.estimate.stretches import stretches
from sensitivity.evaluate.batch import Batch
from sensitivity.evaluate.causes import OK, Cause, Failure
from sensitivity.evaluate.notes import OutputNote, RowNote
from sensitivity.execute import checkpoints
from tests.support import column, of_function, sir, warning

UNIT = {"a": (0, 1), "b": (0, 1)}
EVERY = ["prcc", "sobol", "efast", "morris", "pawn", "tornado", "elasticities"]


def whole(a, b):
    return a + 2 * b**2 + np.sin(7 * a * b) / 5


def three(a, b):
    return {
        "first": whole(a, b),
        "part": np.where(a > 0.8, np.nan, a - b + np.sin(9 * b) / 9),
        "never": np.nan * a,
        "last": a * b,
    }


@pytest.fixture(scope="module")
def mixed():
    return of_function(three, UNIT, samples=200, sobol_samples=64, methods=EVERY).run()


def test_an_output_is_analysed_as_if_the_failing_ones_were_not_there(mixed):
    alone = of_function(
        lambda a, b: {"first": whole(a, b), "last": a * b}, UNIT, samples=200, sobol_samples=64, methods=EVERY
    ).run()
    for name, table in alone.tables.items():
        if name != "samples":
            own = mixed.table(name).query("output in ['first', 'last']").reset_index(drop=True)
            pd.testing.assert_frame_equal(own, table, check_exact=True)


def test_a_failing_output_has_its_own_rows_and_noise_floor(mixed):
    rows = mixed.samples.query("a <= 0.8")
    expected = sensitivity.prcc(rows[["a", "b"]], rows[["part"]])
    pd.testing.assert_frame_equal(mixed.prcc.query("output == 'part'").reset_index(drop=True), expected)
    assert mixed.uncertainty.set_index("output").n.to_dict() == {"first": 200, "part": 160, "last": 200}
    assert mixed.prcc.output.unique().tolist() == ["first", "part", "last"]
    assert column(mixed.table("pawn"), "part", "n").tolist() == [160, 160]
    assert set(mixed.sobol.output) == {"first", "last"}
    assert set(mixed.table("failures").output) == {"part"}
    assert set(mixed.samples.status) == {"part is undefined", "never is undefined"}


def test_warnings_name_the_output_that_failed(mixed):
    assert "a is high" in warning(mixed, "40 of 200 samples failed for part")
    assert "no results for never" in warning(mixed, "All 200 samples failed for never")
    assert warning(mixed, "no Sobol indices for part") and warning(mixed, "tornado of part")
    failed = {entry["output"] for entry in mixed.record["diagnostics"] if entry["kind"] == "failed runs"}
    assert failed == {"part", "never"}
    assert sum("never" in told for told in mixed.warnings) == 2  # at the baseline, and in the sample


def test_the_report_counts_each_outputs_own_samples(mixed):
    from sensitivity.plot import _plans
    from sensitivity.report.rich import as_plain

    captions = {name: as_plain(plan.caption) for name, plan in _plans(mixed).items()}
    assert "from 200 samples" in captions["prcc_first"] and "(200 shown)" in captions["scatter_first"]
    assert "from 160 samples" in captions["prcc_part"] and "(160 shown)" in captions["scatter_part"]
    assert len(sensitivity.plot.figure(mixed, "failures_part").patches) == 4


def test_only_the_failure_of_everything_stops_a_run():
    with pytest.raises(RunError, match="All 50 samples failed"):
        of_function(lambda a, b: {"x": np.nan * a, "y": np.nan * b}, UNIT, samples=50).run()


def test_an_automatic_size_serves_each_output_that_has_values():
    results = of_function(three, UNIT, samples="auto", width=0.04, methods=["prcc"]).run()
    assert (results.prcc.ci_high - results.prcc.ci_low).max() < 0.045
    assert len(results.samples) < 20_000


def test_a_constraint_holds_in_rows_where_another_output_fails():
    results = of_function(three, UNIT, samples=200, methods=["prcc"], constraints=["last > 0.1"]).run()
    assert (results.samples["last"] > 0.1).all()


def test_a_row_whose_constraint_cannot_be_judged_counts_for_no_output():
    results = of_function(three, UNIT, samples=200, methods=["prcc"], constraints=["part > -2"]).run()
    assert results.samples["first"].isna().tolist() == (results.samples.a > 0.8).tolist()
    assert "cannot be judged" in warning(results, "samples failed for first")


def test_an_output_fails_only_with_the_quantities_that_it_uses():
    outputs = {"R0": "R0", "none": "critical(idle)", "root": "sqrt(beta - 0.25)", "size": "final(R)"}
    study = sir(parameters={"beta": 0.3, "gamma": 0.1, "idle": 1}, outputs=outputs)
    found = study.evaluate({"beta": [0.2, 0.29, 0.29], "gamma": [0.1, 0.1, 0]})
    assert found["R0"] == pytest.approx([2, 2.9, np.nan], nan_ok=True)
    assert found["root"] == pytest.approx([np.nan, 0.2, 0.2], nan_ok=True)
    assert np.isnan(found["none"]).all() and np.isfinite(found["size"]).all()
    assert found["status"][0] == "no value of idle makes R0 equal 1"


def test_a_missing_cell_in_a_table_of_runs_costs_only_its_own_output():
    x = pd.DataFrame(np.random.default_rng(0).random((100, 2)), columns=["a", "b"])
    runs = x.assign(y=whole(x.a, x.b), z=(x.a * x.b).where(x.index >= 10))
    results = sensitivity.analyze(runs, inputs=["a", "b"], outputs=["y", "z"])
    assert results.prcc.n.tolist() == [100, 100, 90, 90]


def test_checkpoints_keep_the_status_of_each_output(tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoints, "_PATIENCE", 0)
    outputs = {"x": np.array([np.nan, 1]), "y": np.array([2, np.nan]), "z": np.ones(2)}
    one, two = Cause(Failure.EXCEPTION, detail="one"), Cause(Failure.REPORTED_TEXT, "two")
    causes = {"x": np.array([one, OK]), "y": np.array([OK, two])}
    notes = {RowNote.R0: np.array([0.5, 2]), OutputNote(RowNote.UNRESOLVED, "x"): np.array([True, False])}
    store = checkpoints.Checkpoints(tmp_path)
    store.save("key", Batch(2, outputs, causes, notes=notes))
    batch = store.load("key")
    assert [batch.status_of(name).tolist() for name in "xyz"] == [["one", "ok"], ["ok", "two"], ["ok", "ok"]]
    assert batch.status.tolist() == ["one", "two"]
    assert batch.first_causes.tolist() == [one, two]
    np.testing.assert_equal(batch.notes, notes)


@pytest.mark.parametrize(
    ("fails", "place"),
    [
        (
            lambda a: (a < 0.5) | (a >= 0.75),
            r"at both ends of its range \(0.000\d* to 0.(5|499) and 0.75\d* to",
        ),
        (lambda a: (a < 0.5) | (a > 0.98), "at both ends"),
        (lambda a: (a > 0.4) & (a < 0.42), r"in the middle of its range \(0.40?\d* to 0.4(2|19)\)"),
        (lambda a: a < 0.1, "low"),
        (lambda a: np.sin(20 * a) < -0.5, "in separate stretches"),
    ],
)
def test_failures_are_placed_where_they_lie(fails, place):
    results = of_function(lambda a, b: np.where(fails(a), np.nan, a + b), UNIT).run(methods=["pawn"])
    told = warning(results, "samples failed")
    assert re.search(f"They lie where a is {place}", told) and "b is" not in told


def test_failures_that_lie_anywhere_are_given_no_place():
    rng = np.random.default_rng(0)
    assert not any(stretches(rng.random(300), rng.random(300) < 0.2)[0] for _ in range(100))


def test_none_a_complex_number_or_a_short_series_fails_its_own_output():
    def model(a, b):
        return {
            "sum": a + b,
            "when": None if a <= 0.5 else a,
            "root": (a - 0.25) ** 0.5,
            "path": np.nan if a <= 0.5 else [a, b] if a < 0.9 else [a, b, a],
        }

    study = sensitivity.Study.from_function(model, {"a": {"value": 0.5, "range": (0, 0.9)}, "b": (0, 1)})
    found = study.evaluate({"a": [0.1, 0.61, 0.95], "b": 0})
    assert found["sum"].tolist() == [0.1, 0.61, 0.95]
    assert found["when"] == pytest.approx([np.nan, 0.61, 0.95], nan_ok=True)
    assert found["root"] == pytest.approx([np.nan, 0.6, 0.7**0.5], nan_ok=True)
    assert found["path"][:, 0] == pytest.approx([np.nan, 0.61, np.nan], nan_ok=True)
