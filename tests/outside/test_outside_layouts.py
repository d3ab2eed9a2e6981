"""Tables of runs with replicates, times, statuses, row names and infinities."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sensitivity
from sensitivity import InputError
from tests.support import warning

INPUTS = ["a", "b", "c"]


def expected(table, output="y"):
    """PRCCs from the inverse of SciPy's rank correlations."""
    precision = np.linalg.inv(stats.spearmanr(table[[*INPUTS, output]].dropna().rank()).statistic)
    return pytest.approx(list(-precision[-1, :-1] / np.sqrt(precision[-1, -1] * np.diag(precision)[:-1])))


@pytest.fixture
def runs():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.random((24, 3)), columns=INPUTS)
    return table.assign(y=2 * table.a - table.b + rng.random(24))


@pytest.fixture(params=["file", "frame"])
def analyze(request, tmp_path):
    def run(table, inputs="rest", outputs="y", **options):
        if request.param == "file":
            table.to_csv(tmp_path / "runs.csv", index=False)
            table = tmp_path / "runs.csv"
        return sensitivity.analyze(table, inputs=inputs, outputs=outputs, **options)

    return run


def replicated(runs, name, values=(1, 2, 3)):
    table = pd.concat([runs.assign(**{name: value}) for value in values], ignore_index=True)
    return table.assign(y=table.y + np.random.default_rng(1).random(len(table)))


def means(table):
    return table.groupby(INPUTS, as_index=False).y.mean()


@pytest.mark.parametrize("name", ["rep", "Replicate No.", "random-seed", "rngSeed", "iteration", "sim_id"])
def test_replicates_are_averaged_whatever_they_are_called(analyze, runs, name):
    table = replicated(runs, name, (7, 42, 1234))
    results = analyze(table.assign(param_set=np.tile(np.arange(24), 3), wall_time=np.arange(72) ** 0.5))
    assert list(results.prcc.prcc) == expected(means(table)) and set(results.prcc.n) == {24}
    assert any("3 replicates" in note for note in results.record["notes"])


def test_replicates_need_no_column_and_those_that_failed_are_left_out(analyze, runs):
    table = replicated(runs, "rep").drop(columns="rep")
    failed = (table.index < 10) | (table.index % 24 == 23)
    results = analyze(table.assign(y=table.y.mask(failed, 0), exit_code=failed * 137), inputs=INPUTS)
    assert list(results.prcc.prcc) == expected(means(table[~failed])) and set(results.prcc.n) == {23}
    assert "10 of 72" in warning(results, "replicates that failed")


def test_a_grid_keeps_every_input_and_every_row(analyze):
    table = pd.DataFrame(np.indices((10, 3, 4)).reshape(3, -1).T, columns=INPUTS)
    table["y"] = table.a + table.b + np.random.default_rng(0).random(120)
    results = analyze(table)
    assert list(results.prcc.prcc) == expected(table) and not any("inputs" in w for w in results.warnings)


def test_the_replicates_of_a_few_levels_are_the_sample(analyze):
    table = pd.DataFrame(
        {"a": np.repeat([1, 2, 3], 5), "rep": np.tile(range(5), 3), "y": np.arange(15) ** 0.5}
    )
    assert list(analyze(table).prcc.prcc) == pytest.approx([stats.spearmanr(table.a, table.y).statistic])


def test_a_sampled_parameter_named_day_is_no_time(analyze, runs):
    table = runs.assign(day=np.arange(24) % 3, switch=np.arange(24) % 2)
    assert list(analyze(table).prcc.parameter) == [*INPUTS, "day", "switch"]


def test_an_unknown_column_that_repeats_each_set_is_named(analyze, runs):
    table = replicated(runs, "k")
    assert "several values of k" in warning(analyze(table), "too confident")
    assert "differ in k" in warning(analyze(table, inputs=INPUTS), "averaged over")


def test_the_step_at_which_a_replicate_stopped_is_not_a_time(analyze, runs):
    table = replicated(runs, "rep").assign(step=np.random.default_rng(2).integers(50, 55, 72))
    assert list(analyze(table, inputs=INPUTS).prcc.prcc) == expected(means(table))


def long_format(runs, name="time", labels=(0, 5, 10)):
    parts = [
        runs.assign(**{name: label}, y=runs.y + t * runs.c, other=runs.a * t + t)
        for t, label in enumerate(labels)
    ]
    return pd.concat(parts).sample(frac=1, random_state=0)


def prccs_at(results, time):
    return list(results.prcc_over_time.query("time == @time").prcc)


@pytest.mark.parametrize(
    ("name", "labels"),
    [("t", (0, 5, 10)), ("Time (days)", (0, 5, 10)), ("date", ("2020-02-25", "2020-03-01", "2020-03-06"))],
)
@pytest.mark.parametrize("inputs", ["rest", INPUTS])
def test_a_row_for_each_time_gives_prccs_at_each_time(analyze, runs, name, labels, inputs):
    table = long_format(runs, name, labels)
    results = analyze(table, inputs=inputs)
    for time, label in zip((0, 5, 10), labels, strict=True):
        assert prccs_at(results, time) == expected(table[table[name] == label])
    assert set(results.prcc_over_time.n) == {24} and results.prcc.empty


def test_a_count_that_changes_during_a_run_is_no_input(analyze, runs):
    table = long_format(runs)
    results = analyze(table.assign(cases=(table.a * 20 > table.time + 1).astype(int)))
    assert prccs_at(results, 0) == expected(runs) and warning(results, "cases (changes with time)")


def test_times_with_replicates_and_an_output_that_holds_still(analyze, runs):
    table = replicated(long_format(runs.assign(total=runs.y)), "seed")
    results = analyze(table, outputs="y,total")
    assert prccs_at(results, 10) == expected(means(table[table.time == 10]))
    assert list(results.prcc.prcc) == expected(runs)


def test_runs_that_stop_early_count_at_the_times_that_they_have(analyze, runs):
    table = long_format(runs).query("time < 10 or a > 0.3")
    results = analyze(table)
    assert prccs_at(results, 5) == expected(table[table.time == 5])
    assert prccs_at(results, 10) == expected(table[table.time == 10])
    assert list(results.table("series")["median"]) == pytest.approx(list(table.groupby("time").y.median()))
    assert warning(results, "some runs have no row")


def test_an_input_that_is_missing_in_one_row_is_still_an_input(analyze, runs):
    table = long_format(runs).sort_values("time").reset_index(drop=True)
    table.loc[0, "a"] = np.nan
    assert prccs_at(analyze(table), 5) == expected(table[table.time == 5])


def test_runs_at_times_of_their_own_are_refused(analyze, runs):
    table = long_format(runs)
    with pytest.raises(InputError, match="do not share"):
        analyze(table.assign(time=table.time * (1 + table.a)))


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("status", 0, 1),
        ("Status", 1, 0),
        ("status", True, False),
        ("status", "passed", "failed"),
        ("status", "nominal", "solver error"),
        ("run_status", "COMPLETED", "TIMEOUT"),
        ("result", "PASS", "FAIL"),
        ("retcode", "Success", "MaxIters"),
        ("ExitCode", 0, 137),
        ("ExitCode", "0:0", "0:9"),
        ("exitflag", 1, -2),
        ("converged", "yes", "no"),
        ("success", 1, 0),
        ("failed", False, True),
        ("error", None, "step size too small"),
    ],
)
def test_failed_runs_are_left_out_however_they_are_marked(analyze, runs, name, good, bad):
    failed = runs.a > 0.8
    table = runs.assign(y=runs.y.mask(failed, -runs.a), **{name: [bad if f else good for f in failed]})
    assert list(analyze(table).prcc.prcc) == expected(runs[~failed])


def test_a_status_code_is_read_from_the_outputs_or_called_unclear(analyze, runs):
    failed = runs.a > runs.a.quantile(0.4)
    results = analyze(runs.assign(status=1 - failed, y=runs.y.mask(failed, -999)))
    assert list(results.prcc.prcc) == expected(runs[~failed]) and warning(results, "means success")
    with pytest.raises(InputError, match="unclear which means success"):
        analyze(runs.assign(status=1 - failed))


def test_a_column_that_is_named_as_an_output_is_no_status(analyze, runs):
    table = runs.assign(success=(runs.y > 1).astype(int))
    assert list(analyze(table, inputs=INPUTS, outputs="success").prcc.prcc) == expected(table, "success")


def test_a_missing_output_takes_no_other_with_it(analyze, runs, tmp_path):
    table = runs.assign(z=(runs.y + runs.c).mask(runs.a > 0.8))
    first = analyze(table, outputs="y,z")
    first.save(tmp_path / "out", figures=False)
    again = sensitivity.analyze(first.samples, inputs=INPUTS, outputs="y,z")
    for results in (first, again, sensitivity.analyze(tmp_path / "out" / "samples.csv")):
        for output, rows in results.prcc.groupby("output"):
            assert list(rows.prcc) == expected(table, output)


def test_infinite_outputs_are_ranked_at_the_ends(analyze, runs):
    table = runs.assign(y=runs.y.mask(runs.y > 1.8, np.inf).mask(runs.y == runs.y.min(), -np.inf))
    results = analyze(table)
    assert list(results.prcc.prcc) == expected(table) and warning(results, "ranked largest")
    assert list(sensitivity.prcc(table[INPUTS], table.y).prcc) == expected(table)
    summary = results.uncertainty.iloc[0]
    assert [summary["q2.5"], summary["median"], summary["q97.5"]] == [-np.inf, runs.y.median(), np.inf]


@pytest.mark.parametrize("spelling", ["Inf", "Infinity", "∞", "1.#INF"])
def test_infinity_has_several_spellings(runs, tmp_path, spelling):
    table = runs.assign(y=runs.y.mask(runs.y > 1.8, np.inf))
    (tmp_path / "r.csv").write_text(table.to_csv(index=False).replace("inf", spelling), encoding="utf-8")
    assert list(sensitivity.analyze(tmp_path / "r.csv", inputs="rest", outputs="y").prcc.prcc) == expected(
        table
    )


def test_a_sobol_design_may_come_back_with_times_and_infinities(command, tmp_path):
    (tmp_path / "ranges.csv").write_text("name,min,max\na,0,1\nb,0,1\n")
    command("sample", "ranges.csv", "--out", "design.csv", "--design", "sobol")
    design = pd.read_csv("design.csv")
    design["z"] = design.a.mask(design.b > 0.9, np.inf)
    table = pd.concat([design.assign(day=day, y=design.a + day * design.b) for day in (1, 2)])
    results = sensitivity.analyze(table, design="design.csv")
    assert list(results.table("sobol_over_time").ST) == pytest.approx([0.5, 0.5, 0.2, 0.8], abs=0.02)
    assert results.sobol.empty and warning(results, "no Sobol indices for z")


@pytest.mark.parametrize(
    ("delimiter", "heading", "label", "last"),
    [
        ("\t", "\terror", "{}", ""),
        (",", ",t_end", "{}", ""),
        (",", ",error", "{}.0", ""),
        (" ", " t_end", '"{}"', ""),
        ("\t", "\tnote", "run{}", ""),
        ("\t", "\terror", "{}00", ""),
        ("\t", "\terror", "{}", None),
        (" ", "", "{}0", None),
    ],
)
def test_rs_row_names_shift_no_column(runs, tmp_path, delimiter, heading, label, last):
    lines = [delimiter.join(runs.columns) + heading] + [
        delimiter.join([label.format(i + 1), *map(str, row), *([] if last is None else [last])])
        for i, row in enumerate(runs.to_numpy())
    ]
    (tmp_path / "r.txt").write_text("\n".join(lines))
    assert list(sensitivity.analyze(tmp_path / "r.txt", inputs="rest", outputs="y").prcc.prcc) == expected(
        runs
    )


@pytest.mark.parametrize("with_id", [True, False])
def test_a_spare_delimiter_after_each_row_is_not_taken_for_row_names(runs, tmp_path, with_id):
    header, *rows = runs.to_csv(index=with_id, index_label="run" if with_id else None).splitlines()
    (tmp_path / "r.csv").write_text("\n".join([header, *(f"{row}," for row in rows)]))
    assert list(sensitivity.analyze(tmp_path / "r.csv", inputs="rest", outputs="y").prcc.prcc) == expected(
        runs
    )
