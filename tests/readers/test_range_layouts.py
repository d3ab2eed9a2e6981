"""Tables of ranges in manuscripts, configuration files and the summaries of fits."""

import numpy as np
import pandas as pd
import pytest
from SALib.util import read_param_file, scale_samples
from scipy import stats

import sensitivity
from sensitivity import InputError
from sensitivity.study.changes import overridden
from sensitivity.study.equation_spec import read_file
from sensitivity.study.range_spec import read_range_file

SHARES = np.array([0.1, 0.5, 0.9])
BOTH = {"beta": (0.1, 0.3, 0.9), "gamma": (0.05, 0.1, 0.25)}


@pytest.fixture
def read(tmp_path):
    def reader(text, name="table.txt"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        spec = read_range_file(tmp_path / name)
        reader.warnings = " ".join(map(str, spec.warnings))
        return spec.inputs.declared

    return reader


def triples(parameters):
    return {
        name: pytest.approx(
            (own.distribution.low, own.value, own.distribution.high) if own.distribution else own.value
        )
        for name, own in parameters.items()
    }


@pytest.mark.parametrize(
    "text",
    [
        "parameter,value,lower_95,upper_95\nbeta,0.3,0.1,0.9\ngamma,0.1,0.05,0.25",
        "parameter,fit_mean,fit_lower,fit_upper\nbeta,0.3,0.1,0.9\ngamma,0.1,0.05,0.25",
        '"","median","2.5%","97.5%"\nbeta,0.3,0.1,0.9\ngamma,0.1,0.05,0.25',
        "name,base,Range (min),Range (max)\nbeta,0.3,0.1,0.9\ngamma,0.1,0.05,0.25",
        "name,base,Range,\n,,Min,Max\nbeta,0.3,0.1,0.9\ngamma,0.1,0.05,0.25",
        "name,base,Range,,Source\nbeta,0.3,0.1,0.9,a\ngamma,0.1,0.05,0.25,b",
        "name,value,range,name,value,range\nbeta,0.3,0.1-0.9,gamma,0.1,0.05-0.25",
        "# name min max baseline\nbeta 0.1 0.9 0.3\ngamma 0.05 0.25 0.1",
        "[param]:\n%name=[min, baseline, max]\nbeta=[0.1, 0.3, 0.9] %[0 0]\ngamma=[0.05, 0.1 , 0.25]\n[state]:\nI=1",
        "% p = [baseline min max]\nbeta = [0.3 0.1 0.9];\ngamma = [1/10 1/20 1/4];",
        "beta:\n  min: 0.1\n  value: 0.3\n  max: 0.9\ngamma:\n  max: 0.25\n  min: 0.05\n  value: 0.1",
        "value,range,p\n0.3,(1–9) × 10⁻¹,beta\n0.1 day-1,0.05 ≤ γ ≤ 0.25,gamma",
        "beta <- c(0.1, 0.3, 0.9)\ngamma <- c(0.05, 0.1, 0.25)",
        '{\n"beta": [0.1, 0.3, 0.9],\n"gamma": [0.05, 0.1, 0.25]\n}',
        "Here it is:\n\n```csv\nname,min,value,max\nbeta,0.1,0.3,0.9\ngamma,0.05,0.1,0.25\n```\n\nRun:\n```sh\nls\n```",
        "Text\n\n| Name | Value | Range |\n|-|-|--|\n| `beta` | ~0.3 [4] | 0.1 to 0.9 |\n\n| gamma | 0.1 | 0.05–0.25 |",
        "name,value\nbeta,0.3 per day (0.1–0.9)\ngamma,0.1 (95% CI: 0.05–0.25) /day",
        "name,value,range\n$\\beta$,0.3 (fitted),0.1–0.9 day⁻¹\n\\gamma,0.1,0.05–0.25",
    ],
)
def test_these_layouts_all_give_the_same_two_parameters(read, text):
    assert triples(read(text)) == BOTH


def test_a_manuscript_gives_its_tables_of_ranges_and_no_others(read):
    found = read(
        r"""\documentclass{article}\begin{document}
\begin{tabular}{ll} Variable & Initial value \\ $S$ & 99 \end{tabular}
\begin{longtable}{llll}\toprule
\textbf{Parameter} & Meaning & Value & Range \\ \midrule \endfirsthead
\textbf{Parameter} & Meaning & Value & Range \\ \midrule \endhead
\multicolumn{4}{l}{\emph{Hosts}} \\
$\beta_1$ & Contact \cite{a} & $6 \times 10^{-1}$ day$^{-1}$ & $[0.4, 0.8]$ \\
$\mu_h$ & Death & $\frac{1}{70}$ per year & --- \\
$\delta_1$, $\delta_2$ & Removal & 0.6, 0.3 & $\pm 50\%$ \\
Efficacy ($\varepsilon$) & & 60\%$^{a}$ & 40--80\% \\
$k$ & Relapse & Fitted & $\frac{1}{4}$--$\frac{1}{2}$ \\ \bottomrule
\end{longtable}\end{document}""",
        "paper.tex",
    )
    assert triples(found) == {
        "beta1": (0.4, 0.6, 0.8),
        "mu_h": 1 / 70,
        "delta1": (0.3, 0.6, 0.9),
        "delta2": (0.15, 0.3, 0.45),
        "epsilon": (0.4, 0.6, 0.8),
        "k": (0.25, 0.375, 0.5),
    }
    assert (found["mu_h"].unit, found["beta1"].description) == ("per year", "Contact")
    assert "of its 2 tables" in read.warnings and "in days and years" in read.warnings


def test_a_setting_that_is_text_is_passed_over_and_named(read):
    found = read(
        "param,base,min,max\nhost,cattle,,\nstrain,H5N1,,\nstart_date,2020-03-01,,\nfile,data/run2.csv,,\nbeta,0.3,0.1,0.9"
    )
    assert triples(found) == {"beta": BOTH["beta"]}
    assert all(f'"{name} ' in read.warnings for name in ("host", "strain", "file"))


def test_parameters_that_are_named_like_ends_stay_parameters(read):
    expected = {"T_min": (1, 1.5, 2), "T_max": (3, 4, 5)}
    assert triples(read(",T_min,T_max\nlow,1,3\nhigh,2,5")) == expected
    assert triples(read("My ranges\nT_min 1 2\nT_max 3 5")) == expected
    assert list(read("a 0 1\nmid 0 1\nT_min 1 2\nT_max 3 5\nK_min 1 2\nK_max 3 5"))[1] == "mid"
    assert triples(read('"",a,b,c\nlo.pars,1,1,1\nhi.pars,2,3,5'))["c"] == (1, 3, 5)


@pytest.mark.parametrize(
    ("headings", "cells", "truth"),
    [
        ("mid,low,high,distribution", "2,1,5,pert", stats.beta(2, 4, 1, 4)),
        ("distribution", '"PERT(1, 2, 5)"', stats.beta(2, 4, 1, 4)),
        ("prior", '"Triangular(1, 5, 2)"', stats.triang(0.25, 1, 4)),
        ("value,range", '2,"U(1, 5)"', stats.uniform(1, 4)),
        ("distribution", '"N(3, 0.5²)"', stats.norm(3, 0.5)),
        ("distribution", '"Beta(2,5)"', stats.beta(2, 5)),
        ("distribution", '"Gamma(shape = 2, rate = 4)"', stats.gamma(2, scale=0.25)),
        ("distribution", '"lnorm(meanlog=1, sdlog=0.5)"', stats.lognorm(0.5, scale=np.e)),
        ("distribution,shape,scale", "Weibull,2,1", stats.weibull_min(2)),
        ("distribution,value", "normal,3 ± 0.5", stats.norm(3, 0.5)),
        ("distribution,mean,se,lower_95,upper_95", "normal,3,0.5,2,4", stats.norm(3, 0.5)),
    ],
)
def test_distributions_are_scipys(read, headings, cells, truth):
    found = read(f"name,{headings}\np,{cells}")["p"].distribution
    assert found.quantile(SHARES) == pytest.approx(truth.ppf(SHARES))


def test_weibull_is_sampled_as_salib_samples_it(read, tmp_path):
    found = read("x1,2,3,NA,weibull\nx2,0.7,10,NA,weibull\nx3,0,1,NA,unif\n")
    theirs = scale_samples(np.tile(SHARES[:, None], 3), read_param_file(tmp_path / "table.txt"))
    assert np.column_stack([own.distribution.quantile(SHARES) for own in found.values()]) == pytest.approx(
        theirs
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,value\np,2 million", "not a number"),
        ("name,value\np,0.5 d", "not a number"),
        ("name,value\np,O.5", "not a number"),
        ("name,value\np,14³", "a power or a reference"),
        ("name,range\np,0.1–0.9²", "a power or a reference"),
        ("name,Range (×10⁻³)\np,1–5", "multiplied or divided"),
        ("name,value,unit\np,5 days,per day", "different units"),
        ("name,value,prior\nq,1,\np,,Cauchy(0; 1)", "unknown distribution"),
        ("name,value\np,0.3 ± 0.1", "several ways"),
        ("name,value,range\np,60%,±10%", "several ways"),
        ("name,value,range\np,0.2 per day,3–7 days", "different units"),
        ('name,prior\np,"Gamma(2, 4)"', "several ways"),
        ('name,prior\np,"Triangular(1, 3, 0.5)"', "not between its ends"),
        ('name,min,max,prior\np,0,2,"U(0, 1)"', "does not agree"),
        ("name,fit_low,fit_high,prior_low,prior_high\np,1,2,0,3", "several pairs"),
        ("p = [0.3, 0.1, 0.9]", "neither"),
        ("% name = [mean, sd]\np = [0.1, 0.3]", "not ranges"),
        ("Text\n```\nname,min,max\np,1,x2y 3\n```", ":4: "),
    ],
)
def test_what_has_two_readings_is_refused_with_its_line(read, text, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read(text)
    assert refusal.value.line and refusal.value.file


STUDY = '[equations]\nx = "-beta_1*x"\n\n[parameters]\nbeta_1 = 0.5\n\n[initial]\nx = 1\n'
REST = '[time]\nend = 2\n\n[outputs]\ny = "final(x)"\n'


def test_a_symbol_finds_its_parameter_with_or_without_an_underscore(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY + REST)
    (tmp_path / "rows.tex").write_text("Symbol & Range \\\\\n$\\beta_1$ & 0.2--0.9 \\\\")
    spec = overridden(read_file(tmp_path / "study.toml"), {}, tmp_path / "rows.tex", {})
    assert triples(spec.inputs.declared) == {"beta_1": (0.2, 0.5, 0.9)}


@pytest.mark.parametrize("name", ["study.toml", "study.md"])
def test_a_study_is_read_out_of_its_fences_and_keeps_its_lines(tmp_path, command, name):
    text = f"Try this:\n\n```toml\n{STUDY}```\nThen:\n~~~toml\n{REST}[sampling]\nspread = 0.2\n~~~\n```sh\nls\n```\n"
    (tmp_path / name).write_text(text)
    assert command("sample", name, "--out", "design.csv", "--samples", 50)[0] == 0
    assert pd.read_csv(tmp_path / "design.csv").beta_1.between(0.4, 0.6).all()
    (tmp_path / name).write_text(text.replace("-beta_1*x", "-b*x"))
    with pytest.raises(InputError, match=rf"{name}:5: "):
        sensitivity.load(tmp_path / name)


def test_a_study_pasted_with_no_break_spaces_is_read(tmp_path):
    (tmp_path / "study.toml").write_text((STUDY + REST).replace(" ", "\xa0"), encoding="utf-8")
    assert read_file(tmp_path / "study.toml").inputs.baseline == {"beta_1": 0.5}


def test_numbers_that_a_heading_scales_are_kept_with_a_warning(read):
    assert triples(read("name,Range (per 1000)\np,1–5")) == {"p": (1, 3, 5)}
    assert '"Range (per 1000)" were kept as typed' in read.warnings
