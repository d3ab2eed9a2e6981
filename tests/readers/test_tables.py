from contextlib import suppress

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr

import sensitivity
from sensitivity import InputError
from sensitivity.design.distributions import Distribution
from sensitivity.readers.run_file import RunFile
from sensitivity.study.changes import checked_ranges

CLEAN = "parameter,min,max\nbeta,0.1,0.5\ngamma,0.0025,0.25\n"
SAME = {
    "mark and CRLF": ("\ufeff" + CLEAN.replace("\n", "\r\n")).encode(),
    "utf-16 tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "title and gaps": f"Table 2: ranges,,\n\n{CLEAN}\n,,\n# from the paper\n".encode(),
    "other headings": b"Upper Bound,SYMBOL,Lower bound\n0.5,beta,1/10\n1/4,gamma,2.5e-3\n",
    "one cell": "Name,Range\nbeta,0.1–0.5\ngamma,2.5×10⁻³ to 0.25\n".encode(),
    "code page": "Name,Range\nbeta,0.1–0.5\ngamma,0.0025–0.25\n".encode("cp1252"),
    "as columns": b",beta,gamma\nlow,0.1,0.0025\nhigh,0.5,0.25\n",
    "totals": f"{CLEAN}Total,0.1025,0.75\n".encode(),
    "comments after tabs": b'"par" "min" "max"\n"beta" 0.1 0.5 \t# one\n"gamma" 0.0025 0.25 \t# two\n',
    "SALib": b"beta 0.1 0.5\ngamma 0.0025 0.25\n",
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "table.csv"

    def reader(data, how=checked_ranges):
        path.write_bytes(data if isinstance(data, bytes) else data.encode(errors="replace"))
        return {entry.name: entry.fields for entry in how(path)[0]} if how is checked_ranges else how(path)

    return reader


@pytest.mark.parametrize("form", SAME)
def test_a_table_reads_the_same_however_it_was_saved(read, form):
    assert read(SAME[form]) == {
        "beta": {"range": [0.1, 0.5]},
        "gamma": {"range": [pytest.approx(0.0025), 0.25]},
    }


def test_a_workbook(read, tmp_path):
    book = openpyxl.Workbook()
    for row in (["Ranges"], [], ["Parameter", "Low", "High"], ["beta", 0.1, 1.234], ["gamma", "1/14", 2]):
        book.active.append(row)
    book.save(tmp_path / "ranges.xlsx")
    assert read((tmp_path / "ranges.xlsx").read_bytes()) == {
        "beta": {"range": [0.1, 1.234]},
        "gamma": {"range": [1 / 14, 2]},
    }


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name;min;max\nN;1.000;2.000\n", "thousands"),
        ("name,min,max\nb,0,1,0,5\n", "more cells"),
        ("name,min,max\nb,0.5,0.1\n", "reversed"),
        ("name,min,max\nb,(0.5),1\n", "could be a negative"),
        ("name,min,max\nb,2×10-3,1\n", "not one number"),
        ("name,min,max\nb,01/02/2024,3\n", "date"),
        ("name,min,max\nb,0,1\nb,1,2\n", "rows 2 and 3"),
        ("name,mean,sd\nb,1,2\n", "no distribution"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_row(read, text, cause):
    with pytest.raises(InputError, match=rf"table\.csv:\d: .*{cause}"):
        read(text)


def test_tables_pasted_from_papers(read):
    expected = {"b": {"value": 0.5, "range": [0.3, 0.9]}}
    assert read("Parameter,Baseline (range)\nb,0.5 (0.3–0.9)\n") == expected
    assert read("| Name | Value | Plausible range |\n|---|---|---|\n| b | 0.5 | 0.3-0.9 |\n") == expected


def test_a_column_that_is_not_read_is_named(read):
    (told,) = read("name,value,95% CI\nb,0.5,0.3-0.9\n", lambda path: checked_ranges(path)[1])
    assert '"95% CI" was not read' in told


def test_a_formula_without_a_value_is_not_an_empty_cell(read, tmp_path):
    book = openpyxl.Workbook()
    for row in (["name", "value", "min", "max"], ["b", 0.5, "=B2*0.8", "=B2*1.2"]):
        book.active.append(row)
    book.save(tmp_path / "ranges.xlsx")
    with pytest.raises(InputError, match=":2: has a formula"):
        read((tmp_path / "ranges.xlsx").read_bytes())


def test_salibs_lognormal_is_converted_from_the_log_scale(read):
    fields = read("a 1.5 0.4 NA lognorm\nb 0 1 NA unif\n")["a"]
    ours = Distribution("lognormal", mean=fields["mean"], sd=fields["sd"])
    assert np.log(ours.quantile([0.5, ndtr(1)])) == pytest.approx([1.5, 1.9])


NUMBERS = st.floats(-1e9, 1e9, allow_subnormal=False)


@given(
    st.lists(st.tuples(NUMBERS, NUMBERS).map(sorted), min_size=1, max_size=5),
    st.sampled_from([",.", ";,", "\t.", "\t,", ";.", " ."]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_any_ranges_come_back_exactly_or_are_called_ambiguous(read, ranges, marks, encoding):
    rows = [
        ["name", "min", "max"],
        *([f"p{i}", *(repr(end).replace(".", marks[1]) for end in ends)] for i, ends in enumerate(ranges)),
    ]
    try:
        found = read("\n".join(map(marks[0].join, rows)).encode(encoding))
    except InputError as error:
        assert "thousands separator" in str(error)
    else:
        assert [fields["range"] for fields in found.values()] == ranges


PIECES = st.sampled_from(
    [
        *',;\t\n\n "#–/.-',
        "name",
        "min",
        "max",
        "range",
        "value",
        "mean",
        "sd",
        "distribution",
        "low",
        "high",
        "lognorm",
        "triang",
        "beta",
        "0",
        "1",
        "0.5",
        "1e999",
    ]
)


@given(st.binary(max_size=200) | st.lists(PIECES, max_size=50).map("".join))
def test_any_file_is_read_or_refused_politely(read, data):
    with suppress(InputError):
        assert read(data) is not None
    with suppress(InputError):
        runs = read(data, RunFile)
        assert all(len(runs.column(name)) == len(runs) for name in runs.names)


def test_runs_with_a_title_decimal_commas_and_failures(read):
    runs = read("Results\n\nrun;β;y\n1;0,5;1,5E-3\n2;0,25;NaN\n3;−0,75;\n", RunFile)
    assert runs.column("beta").tolist() == [0.5, 0.25, -0.75]
    assert runs.column("y").tolist() == pytest.approx([0.0015, np.nan, np.nan], nan_ok=True)


def test_ranges_replace_those_of_a_study_and_are_echoed(command, small):
    (small.parent / "r.csv").write_text("symbol,low,high\nβ,0.6,0.8\nγ,1/4,1/4\n", encoding="utf-8")
    status, output, _ = command("run", small, "--ranges", "r.csv", "--out", "out", "--no-figures")
    samples = sensitivity.load_results("out").samples
    assert status == 0 and "0.605 to 0.795" in output
    assert samples.R0.between(2.4, 3.2).all() and "gamma" not in samples


@pytest.mark.parametrize(
    ("name", "columns", "first", "ends"),
    [
        ("aerosol_parameters_range_list.txt", 3, "BCnumber", (0.5, 2)),
        ("salib_Ishigami_groups.txt", 3, "x1", (-np.pi, np.pi)),
        ("syphilis_Pars.range.txt", 5, "gamma", (6, 9)),
        ("tb_karamoja_par_range.csv", 35, None, None),
        ("engineering_param_ranges.csv", None, "Initial Temperature in Heated Section (K)", (873.15, 1498.2)),
    ],
)
def test_public_ranges_are_sampled(public, command, name, columns, first, ends):
    assert command("sample", public / "ranges" / name, "--out", "d.csv")[0] == 0
    design = pd.read_csv("d.csv")
    assert columns in (None, design.shape[1])
    if first:
        assert (design[first].min(), design[first].max()) == pytest.approx(ends, rel=0.01)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("flu_param_ranges.csv", ['"R0"', "rows 2, 9"]),
        ("p2drivers_parameter_distributions.csv", ["Parameter 1", "Parameter 2", "need names"]),
        ("hickson_inputs.csv", ["need labels"]),
    ],
)
def test_public_ranges_that_are_ambiguous_say_why(public, command, name, words):
    status, _, errors = command("sample", public / "ranges" / name, "--out", "d.csv")
    assert status == 2 and all(word in errors for word in words)
