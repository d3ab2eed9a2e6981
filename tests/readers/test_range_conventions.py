"""Percentages, scales and other tools' parameter files."""

import io
import re
import warnings
import zipfile

import numpy as np
import openpyxl
import pytest
from SALib.util import read_param_file, scale_samples
from scipy import stats

from sensitivity import InputError
from sensitivity.study.parameters import read_parameters
from sensitivity.study.range_spec import checked_ranges
from sensitivity.study.section import Section, Source

SHARES = np.array([0.1, 0.5, 0.9])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "table.txt"


@pytest.fixture
def read(path):
    def reader(text):
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        entries, reader.warnings = checked_ranges(path)
        return read_parameters(Section({e.name: e.fields for e in entries}, Source()), None)[0]

    return reader


@pytest.mark.parametrize(
    ("headings", "cells", "expected"),
    [
        ("range", "0.1–15%", (0.001, 0.0755, 0.15)),
        ("range", "0.1 to 15 per cent", (0.001, 0.0755, 0.15)),
        ("range", "[0.1, 15] %", (0.001, 0.0755, 0.15)),
        ("range", "0,1-15 ％", (0.001, 0.0755, 0.15)),
        ("range", "5%–15", (0.05, 0.1, 0.15)),
        ("range", "1–5 × 10⁻³", (0.001, 0.003, 0.005)),
        ("range", "0.001–5 × 10⁻³", (0.001, 0.003, 0.005)),
        ("value", "60% (40–80)", (0.4, 0.6, 0.8)),
        ("value", "60%[40, 80]", (0.4, 0.6, 0.8)),
        ("value", "60 (40–80%)", (0.4, 0.6, 0.8)),
        ("value", "60 (40–80) %", (0.4, 0.6, 0.8)),
        ("value", "0.6 (40–80%)", (0.4, 0.6, 0.8)),
        ("value", "60% (0.4–0.8)", (0.4, 0.6, 0.8)),
        ("value", "0.5% (0–0.9)", (0, 0.005, 0.009)),
        ("value\trange", "60%\t40–80", (0.4, 0.6, 0.8)),
        ("value\tmin\tmax", "60%\t0\t80", (0, 0.6, 0.8)),
        ("value\tmin\tmax", "7%\t7\t80", (0.07, 0.07, 0.8)),
        ("min\tmax", "40\t80%", (0.4, 0.6, 0.8)),
    ],
)
def test_a_percent_sign_or_power_is_shared_by_the_numbers_that_it_belongs_to(read, headings, cells, expected):
    found = read(f"name\t{headings}\np\t{cells}\n")["p"]
    assert (found.distribution.low, found.value, found.distribution.high) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,min,max\np,0.1,15%", "mixes percentages"),
        ("p 0.1 15%", "mixes percentages"),
        ("name,value,min,max\np,0.1,-20%,+20%", "relative to its baseline"),
        ("name,value,range\np,0.9,75–125%", "relative to its baseline"),
        ("name,mean,sd,distribution\np,3,10%,normal", "relative to its baseline"),
        ("name,range\np,1–5×10³", "both ends"),
        ("p,1,2,norm", "fourth column"),
        ("p,0.1,0.3,0.9\nq,1,2,3", "no headings"),
        ("p,2,3,NA,cauchy", '"cauchy", which cannot'),
        ("name,min,max,scale\np,1,2,log\nq,1,2,logit", '"logit" under "scale"'),
        ("name,min,max,vary\np,0,1,no", "no value"),
        ("parameterId,lowerBound,upperBound,priorDistribution,priorParameters\np,0,1,cauchy,0;1", "cauchy"),
    ],
)
def test_a_row_that_could_mean_two_things_is_refused(read, text, cause):
    with pytest.raises(InputError, match=rf"table\.txt:\d: .*{cause}"):
        read(text)


@pytest.mark.parametrize("text", ["name,min,max,unit\np,40,80,%", "name,Min (%),Max (%)\np,40,80"])
def test_a_unit_of_percent_scales_nothing_and_says_so(read, text):
    assert read(text)["p"].value == 60 and "kept as typed" in read.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "a,0.4,0.5,1,triang\nb,0.2,0.9,1,triang\nc,0.6,0.8,0,triang\n",
        "a 3 0.25 2 triang\nb 1.5 0.4 2 lognorm\nc 1 2 7 norm\nd 0.01 10 NA logunif\n",
        "a,0,1,1\nb,0,2,1\nc,0,3,2\n",
        "a,0.1,0.5,0.5,triang\nb,0,2,slow rates,unif\n",
    ],
)
def test_salibs_file_gives_salibs_samples_and_groups(read, path, text):
    ours = read(text)
    problem = read_param_file(path, delimiter=text[1])
    with warnings.catch_warnings(action="ignore"):  # its two-number triangle is deprecated
        theirs = scale_samples(np.tile(SHARES[:, None], len(ours)), problem)
    assert np.array([p.distribution.quantile(SHARES) for p in ours.values()]) == pytest.approx(theirs.T)
    assert [p.group or p.name for p in ours.values()] == problem["groups"]


@pytest.mark.parametrize("row", ["a,1,3,0.25,triang", "a,1,3,0.25,g,triang"])
def test_a_triangle_that_salib_would_refuse_has_a_start_an_end_and_a_peak(read, row):
    assert str(read(row)["a"].distribution) == "triangular, 1 to 3, mode 1.5"


def truncated(law, low, high):
    return law.ppf(law.cdf(low) + SHARES * (law.cdf(high) - law.cdf(low)))


@pytest.mark.parametrize("columns", ["objectivePriorType", "initializationPriorType", "priorDistribution"])
@pytest.mark.parametrize(
    ("scale", "prior", "numbers", "expected"),
    [
        ("log10", "", "", 10 ** (-2 + 4 * SHARES)),
        ("log", "parameterScaleUniform", "", 10 ** (-2 + 4 * SHARES)),
        ("lin", "", "", 0.01 + 99.99 * SHARES),
        ("log10", "uniform", "1;200", 1 + 99 * SHARES),
        ("log10", "parameterScaleUniform", "-1;1", 10 ** (-1 + 2 * SHARES)),
        ("log10", "parameterScaleNormal", "1;3", 10 ** truncated(stats.norm(1, 3), -2, 2)),
        ("lin", "parameterScaleNormal", "1;3", truncated(stats.norm(1, 3), 0.01, 100)),
        ("log10", "normal", "1;3", truncated(stats.norm(1, 3), 0.01, 100)),
        ("log10", "logNormal", "1;2", truncated(stats.lognorm(2, scale=np.e), 0.01, 100)),
        ("lin", "laplace", "0; 3", truncated(stats.laplace(0, 3), 0.01, 100)),
        ("lin", "gamma", "2;3", truncated(stats.gamma(2, scale=3), 0.01, 100)),
        ("lin", "exponential", "3", truncated(stats.expon(scale=3), 0.01, 100)),
        ("lin", "chisquare", "3", truncated(stats.chi2(3), 0.01, 100)),
    ],
)
def test_petab_scales_priors_and_fixed_parameters(read, columns, scale, prior, numbers, expected):
    found = read(
        "parameterId\tparameterName\tparameterScale\tlowerBound\tupperBound\tnominalValue\testimate\t"
        f"{columns}\t{re.sub('Type|Distribution', 'Parameters', columns)}\n"
        f"k\trate\t{scale}\t0.01\t100\t2\t1\t{prior}\t{numbers}\n"
        "N\t\tlog10\t1\t10\t500\t0\t\t\n"
    )
    assert found["k"].distribution.quantile(SHARES) == pytest.approx(expected)
    assert (found["k"].value, found["N"].value, found["N"].distribution, read.warnings) == (2, 500, None, [])


@pytest.mark.parametrize(
    ("headings", "first", "second"),
    [("scale,estimate", "log10,1", "lin,0"), ("Log scale,fixed", "TRUE,no", "FALSE,yes")],
)
def test_any_table_may_give_scales_and_say_what_is_fixed(read, headings, first, second):
    found = read(f"name,value,min,max,{headings}\nk,2,0.01,100,{first}\nN,5,1,10,{second}\n")
    assert found["k"].distribution.quantile(0.5) == pytest.approx(1) and found["N"].distribution is None


def test_an_estimate_of_one_is_still_a_baseline(read):
    assert read("name,estimate,min,max\nk,1,0.5,4\n")["k"].value == 1


def workbook(attributes, saved):
    """With the ends of a range as formulas, saved in the given way."""
    book, plain, changed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in (["name", "value", "min", "max"], ["b", 0.5, '=IF(B2>0,"",0)', '=IF(B2>0,"",1)']):
        book.active.append(row)
    book.save(plain)
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(changed, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            new.writestr(name, re.sub(r">(<f>.*?</f>)<v ?(/>|></v>)", rf"{attributes}>\1{saved}", text))
    return changed.getvalue()


@pytest.mark.parametrize(
    ("attributes", "saved"), [("", "<v/>"), ("", "<v>0</v>"), (' t="str"', "")], ids=["empty", "zero", "none"]
)
def test_a_formula_that_was_never_computed_is_refused(read, attributes, saved):
    with pytest.raises(InputError, match=":2: has a formula with no saved value, in cell C2"):
        read(workbook(attributes, saved))


def test_a_formula_that_gave_empty_text_is_an_empty_cell(read):
    assert read(workbook(' t="str"', "<v></v>"))["b"].distribution is None
