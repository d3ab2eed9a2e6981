"""Runs as NetLogo, NumPy, MATLAB and R save them: with odd headings, with none, or in two files."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from sensitivity import InputError, analyze
from sensitivity.readers.run_file import RunFile

X = np.random.default_rng(3).uniform(0.1, 0.9, (20, 3)).round(4)
Y = (X @ [3, -2, 1] + np.random.default_rng(4).normal(0, 0.4, 20)).round(4)
RUNS = np.column_stack([X, Y])
NAMES = ["a", "b", "c", "y"]


def prcc(x, y):
    precision = np.linalg.inv(stats.spearmanr(np.column_stack([x, y])).statistic)
    return pytest.approx(-precision[-1, :-1] / np.sqrt(precision[-1, -1] * np.diag(precision)[:-1]))


def lines(rows, between=",", form="{}"):
    return "".join(between.join(map(form.format, row)) + "\n" for row in rows)


@pytest.fixture
def saved(tmp_path):
    def save(text, name="runs.txt"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("# a,b,c,y\n" + lines(RUNS), NAMES),
        ("#a,b,c,y\n" + lines(RUNS), NAMES),
        ("# seed: 1\n# a, b, c, y\n" + lines(RUNS, " ", "{:.18e}") + "# the end\n", NAMES),
        ("% a b c y\n" + lines(RUNS, " "), NAMES),
        ("runs,20\nrange,0.1,0.9\na,b,c,y\n" + lines(RUNS), NAMES),
        ("The runs:\n```\na,b,c,y\n" + lines(RUNS) + "```\nThat is all.", NAMES),
        ("a | b | c | y\n--|--|--|--\n" + lines(RUNS, " | "), NAMES),
        ("a b c y\n" + lines(RUNS, " ").replace(".", ","), NAMES),
        (lines(RUNS, " ").replace(".", ","), None),
        ("0,1,2,3\n" + lines(RUNS), ["0", "1", "2", "3"]),
        ("a,b,c,10\n" + lines(RUNS), ["a", "b", "c", "10"]),
        (lines(RUNS), None),
        (lines(RUNS, "", "  {: .7e}"), None),
        (lines(RUNS, "", "{: .7e}\t"), None),
        ("# name: runs\n# type: matrix\n# rows: 20\n# columns: 4\n " + lines(RUNS, " "), None),
    ],
)
def test_every_run_is_read_under_its_heading_or_position(saved, text, names):
    table = RunFile(saved(text))
    assert table.names == (names or [f"column {i}" for i in (1, 2, 3, 4)])
    assert np.column_stack([table.column(name) for name in table.names]) == pytest.approx(RUNS)


def test_columns_without_headings_go_by_position_from_one(saved):
    whole = np.column_stack([(20 * X[:, 0]).round(), RUNS[:, 1:]])
    path = saved(lines(whole))
    assert list(analyze(path, inputs="rest", outputs="4").prcc.prcc) == prcc(whole[:, :3], Y)
    assert list(analyze(RUNS, inputs="3,1-2").prcc.prcc) == prcc(X[:, [2, 0, 1]], Y)
    for inputs in ("0,1,2", "beta", None):
        with pytest.raises(InputError, match="from 1 to 4"):
            analyze(path, inputs=inputs)


def test_a_short_row_without_headings_is_refused(saved):
    with pytest.raises(InputError, match=r":21: .*3 cells here"):
        RunFile(saved(lines(RUNS, " ") + "0.1 0.2 0.3\n"))


@pytest.mark.parametrize("version", ['(NetLogo 5.3.1)"', '(NetLogo 6.4.0)","Table version 2.0"'])
def test_behaviorspace_says_which_columns_are_inputs(saved, version):
    switch = X[:, 2] > 0.5
    rows = [
        [run + 1, *X[run, :2], str(switch[run]).lower(), 100, Y[run], -Y[run] * X[run, 0]]
        for run in range(20)
    ]
    path = saved(
        f'"BehaviorSpace results {version}\n"m.nlogo"\n"e"\n"01/01/2026 10:00:00:000 +0000"\n'
        '"min-pxcor","max-pxcor","min-pycor","max-pycor"\n"-16","16","-16","16"\n'
        '"[run number]","a","b","masks?","[step]","PEAK","count turtles"\n' + lines(rows, form='"{}"')
    )
    found = analyze(path, inputs="rest", outputs="peak").prcc
    assert list(found.parameter) == ["a", "b", "masks?"]
    assert list(found.prcc) == prcc(np.column_stack([X[:, :2], switch]), Y)


def test_behaviorspaces_spreadsheet_is_refused_with_the_remedy(saved):
    with pytest.raises(InputError, match="Table output"):
        RunFile(saved('"BehaviorSpace results (NetLogo 6.1.0)"\n"[run number]","1","2"\n"a","0.1","0.2"\n'))


def test_outputs_that_are_headed_by_their_times_are_a_series(saved):
    later = Y + X[:, 2] ** 2
    path = saved("a,b,c,0,2.5,10\n" + lines(np.column_stack([X, np.ones(20), Y, later])))
    found = analyze(path, inputs="a,b,c")
    over_time = found.tables["prcc_over_time"]
    assert list(over_time[over_time.time == 10].prcc) == prcc(X, later)
    assert list(found.prcc[found.prcc.output == "2.5"].prcc) == prcc(X, Y)
    assert list(analyze(path, inputs="rest", outputs="10").prcc.prcc) == prcc(X, later)


def test_a_name_that_fits_two_headings_but_for_case_is_refused():
    with pytest.raises(InputError, match="no column"):
        analyze(pd.DataFrame(RUNS, columns=["a", "b", "Peak", "PEAK"]), inputs="a,b", outputs="peak")


NUMBERED = np.column_stack([np.arange(1, 21), RUNS])


@pytest.mark.parametrize(
    ("inputs", "outputs", "options"),
    [
        ("a,b,c\n" + lines(X), "y\n" + lines(Y[:, None]), {}),
        (lines(X), lines(np.column_stack([X[:, 0] ** 2, Y])), {"inputs": [1, 2, 3], "outputs": "2"}),
        ("0,1,2\n" + lines(X), "0\n" + lines(Y[:, None]), {}),
        (lines(X), "Peak infected\n" + lines(Y[:, None]).replace(".", ","), {"outputs": "peak_infected"}),
        (lines(X), lines([Y]), {"outputs": "4"}),
        (lines(X), lines(RUNS, form="{:.5g}"), {}),
        (
            "V1 V2 V3\n" + lines(NUMBERED[:, :4], " ", "{:g}"),
            "V1\n" + lines(NUMBERED[:, ::4], " ", "{:g}"),
            {},
        ),
        ("run,a,b,c\n" + lines(NUMBERED[:, :4]), "run,y\n" + lines(NUMBERED[:, ::4]), {"inputs": "rest"}),
    ],
)
def test_two_files_are_read_row_for_row(saved, inputs, outputs, options):
    assert list(analyze(saved(inputs, "X.csv"), saved(outputs, "Y.csv"), **options).prcc.prcc) == prcc(X, Y)


def test_an_empty_line_among_single_outputs_is_a_failed_run(saved):
    outputs = saved("y\n" + lines(Y[:5, None]) + "\n" + lines(Y[6:, None]))
    assert list(analyze(X, outputs).prcc.prcc) == prcc(np.delete(X, 5, axis=0), np.delete(Y, 5))


def test_two_tables_whose_rows_do_not_correspond_are_refused():
    runs = pd.DataFrame(NUMBERED, columns=["run", *NAMES])
    with pytest.raises(InputError, match="20 rows of inputs, but 19"):
        analyze(X, Y[1:])
    with pytest.raises(InputError, match="different runs"):
        analyze(runs[["run", "a", "b"]], runs[["run", "y"]][::-1])
