import numpy as np
import pandas as pd
import pytest

import sensitivity
from tests.support import column, warning

RANGES = "parameter,min,max\na,0,1\nb,10,20\nc,3,3\n"


def simulate(path):
    """As a user's tool might: shuffled, renamed, rounded, and with an id."""
    table = pd.read_csv(path).sample(frac=1, random_state=0)
    table = table.assign(y=2 * table.a + table.b / 10, run=np.arange(len(table)))
    table[["y", "b", "run", "c", "a"]].to_csv("runs.csv", index=False, float_format="%.6g")


@pytest.fixture
def ranges(command, tmp_path):
    (tmp_path / "ranges.csv").write_text(RANGES)
    return "ranges.csv"


def test_our_sobol_design_is_recognised_in_any_order(command, ranges):
    status, output, _ = command("sample", ranges, "--out", "design.csv", "--design", "sobol", "--seed", 0)
    assert status == 0 and "10.25 to 19.75" in output
    simulate("design.csv")
    assert command("analyze", "runs.csv", "--out", "out", "--no-figures")[0] == 0
    results = sensitivity.load_results("out")
    assert column(results.sobol, "y", "ST").to_dict() == pytest.approx({"a": 0.8, "b": 0.2}, abs=0.02)
    assert set(results.prcc.n) == {1024}


def test_an_incomplete_sobol_design_gets_no_indices(command, ranges):
    command("sample", ranges, "--out", "design.csv", "--design", "sobol")
    simulate("design.csv")
    results = sensitivity.analyze(pd.read_csv("runs.csv")[1:], design="design.csv")
    assert results.sobol.empty and "1 of 2,048" in warning(results, "no Sobol")


def test_a_hypercube_of_sobol_length_is_not_taken_for_one(command, ranges):
    command("sample", ranges, "--out", "sobol.csv", "--design", "sobol", "--samples", 64)
    command("sample", ranges, "--out", "design.csv", "--samples", 256)
    simulate("design.csv")
    results = sensitivity.analyze("runs.csv", methods=["prcc", "sobol", "pawn"])
    assert results.sobol.empty and "pawn" in warning(results, "not a Sobol design")
    assert set(results.prcc.n) == {256} and len(results.table("pawn")) == 2


def test_a_design_that_has_gained_outputs_is_not_overwritten(command, ranges, tmp_path):
    (tmp_path / "design.csv").write_text("a,b,y\n")
    assert command("sample", ranges, "--out", "design.csv")[0] == 2
    assert (tmp_path / "design.csv").read_text() == "a,b,y\n"


@pytest.fixture
def runs():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.random((200, 2)), columns=["a", "=1+1"])
    return table.assign(
        id=rng.permutation(200) + 1, fixed=4.0, note="ok", y=table.a + 0.3 * table["=1+1"] + rng.random(200)
    )


def test_inputs_are_never_guessed(runs):
    with pytest.raises(sensitivity.InputError, match="--inputs"):
        sensitivity.analyze(runs, outputs="y")


def test_rest_passes_over_ids_and_constants_and_says_so(runs):
    results = sensitivity.analyze(runs, inputs="rest", outputs="y")
    assert list(results.prcc.parameter) == ["a", "=1+1"]
    assert "id (an id), fixed (constant) and note" in warning(results, "passed over")


def test_the_order_of_rows_and_columns_changes_nothing(runs):
    first, second = (
        sensitivity.analyze(t, inputs="rest", outputs="y").prcc.set_index("parameter")
        for t in (runs, runs.iloc[::-1, ::-1])
    )
    pd.testing.assert_frame_equal(first, second.loc[first.index], rtol=1e-6)


def test_duplicate_inputs_and_fractions_are_named(runs):
    with pytest.raises(sensitivity.InputError, match="a and copy"):
        sensitivity.analyze(runs.assign(copy=runs.a), inputs="rest", outputs="y")
    results = sensitivity.analyze(runs.assign(left=1 - runs.a - runs["=1+1"]), inputs="rest", outputs="y")
    assert "a, =1+1 and left" in warning(results, "collinear")


def test_a_run_without_an_output_keeps_its_place(runs):
    results = sensitivity.analyze(
        runs.assign(y=runs.y.where(runs.a < 0.9)), inputs=["a", "=1+1"], outputs=["y"]
    )
    assert (
        (results.samples.status == "y is missing").sum() == (runs.a >= 0.9).sum() == 200 - results.prcc.n[0]
    )


def test_a_status_column_marks_failed_runs(runs):
    bad = runs.a > 0.8
    results = sensitivity.analyze(
        runs.assign(status=np.where(bad, "crashed", "OK"), y=runs.y.where(~bad, 0)),
        inputs="rest",
        outputs="y",
    )
    assert set(results.prcc.n) == {(~bad).sum()} and "failures.csv" in warning(results, "crashed")


def test_some_inputs_of_a_sobol_design_still_use_its_independent_rows(command, ranges):
    command("sample", ranges, "--out", "design.csv", "--design", "sobol")
    simulate("design.csv")
    assert sensitivity.analyze("runs.csv", inputs="a", outputs="y").prcc.n.tolist() == [1024]


def test_the_authors_prccs_of_an_sir_model(public):
    results = sensitivity.analyze(
        public / "samples/sir_england_lhs_samples.csv", inputs="rest", outputs="peak_prev,attack_rate"
    )
    published = pd.read_csv(public / "samples/sir_england_prcc_published.csv")
    assert results.prcc.prcc.tolist() == pytest.approx(
        [*published.PRCC_peak_prevalence, *published.PRCC_attack_rate], abs=1e-9
    )


def test_the_authors_prccs_of_a_matlab_run(public):
    results = sensitivity.analyze(
        public / "samples/hiv_matlab_run.csv", inputs="rest", outputs=["V2000", "V4000"]
    )
    both = results.prcc.merge(pd.read_csv(public / "samples/hiv_matlab_prcc.csv"), on=["output", "parameter"])
    assert len(both) == 18
    assert [*both.prcc_x, *both.p_value_x] == pytest.approx([*both.prcc_y, *both.p_value_y], abs=1e-9)
