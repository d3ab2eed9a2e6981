import numpy as np
import pytest
from scipy.integrate import solve_ivp

import sensitivity
from sensitivity.errors import InputError
from sensitivity.importers.latex.importer import import_latex, values_in_latex
from sensitivity.importers.request import NoSystemError, Request
from tests.importers.latex.latex_support import SIR, SIR_RATES, doubts, imported, texts, values, with_rate

PAPER = r"""\documentclass{article}
\newcommand{\rate}[2][t]{\frac{\mathrm{d}#2}{\mathrm{d}#1}}
\def\be{\begin{eqnarray}} \def\ee{\end{eqnarray}} \let\g\gamma
\DeclareMathOperator{\Inc}{Inc}
\title{Waning \emph{immunity}}
\begin{document}
% \rate{S} = 1
\be
\rate{S} &=& \mu N - \Inc(S, I) - \mu S + \omega R, \\
\rate{I} &=& \Inc(S, I) - (\g + \mu) I, \\
\rate{R} &=& \g I - (\omega + \mu) R && \text{(recovered)}
\ee
where $\Inc(x, y) = \beta xy/N$, $N = S + I + R$, and $\omega$ is the rate of waning. Adding,
\[ \rate{N} = 0 . \]
\section{Analysis}
If $\omega = 0$, nobody is infected twice. At the equilibrium, $S^* = N/R_0$ and $\mu = \omega R^*/S^*$, where
$R_0 = \beta/(\g + \mu)$. Near $S_0 = N$,
\begin{align} \dot I &= \beta I - \g I \\ \dot R &= \g I - \omega S^* \end{align}
With $V = I - I^* \ln I$, \[ \dot V = \left(1 - \frac{I^*}{I}\right) \dot I \le 0 . \]
\section{Results}
We take $\omega = 0.02$ and $(S(0), I(0), R(0)) = (990, 10, 0)$, for $t \in [0, 40]$.
\begin{tabular}{llll}
Symbol & Meaning & Value & Range \\ \hline
$\beta$ & Contact rate & $5 \times 10^{-1}$ day$^{-1}$ & 0.3--0.9 \\
$1/\g$ & Infectious period & 5 days & $[4, 8]$ \\
$\mu$ & Death rate & $\frac{1}{100}$ \cite{a} & \\
\end{tabular}
\end{document}
"""


def test_a_manuscript_gives_a_study_that_agrees_with_scipy(command, tmp_path):
    def rates(_, y):
        S, I, R = y
        new = 0.5 * S * I / sum(y)
        return [0.01 * sum(y) - new - 0.01 * S + 0.02 * R, new - 0.21 * I, 0.2 * I - 0.03 * R]

    (tmp_path / "paper.tex").write_text(PAPER)
    assert command("new", "study.toml", "--from", "paper.tex")[0] == 0
    found = sensitivity.load("study.toml").evaluate({})
    exact = solve_ivp(rates, (0, 40), [990, 10, 0], rtol=1e-10, atol=1e-10).y[:, -1]
    assert np.ravel([found[f"{state}_end"] for state in "SIR"]) == pytest.approx(exact, rel=1e-5)


def test_a_manuscript_keeps_its_lines_ranges_units_and_words(tmp_path):
    draft = imported(tmp_path, PAPER)
    beta, gamma = draft.parameters["beta"], draft.parameters["gamma"]
    assert (draft.title, draft.end) == ("Waning immunity", 40)
    assert {name: note.line for name, note in draft.notes.items()} == {
        "S": 9,
        "I": 10,
        "R": 11,
        "N": 13,
        "Inc": 13,
    }
    assert draft.notes["R"].comment == "recovered"
    assert (beta.range, beta.unit, beta.description, beta.note.line) == (
        (0.3, 0.9),
        "day^-1",
        "Contact rate",
        24,
    )
    assert (gamma.value, gamma.range, gamma.unit) == (0.2, (0.125, 0.25), "1/day")
    assert draft.parameters["omega"].description == "rate of waning"
    assert draft.doubts == (
        "Line 18 has further equations for I and R, which were taken for analysis. For those, use --model 2.",
    )


@pytest.mark.parametrize(
    ("words", "value"),
    [
        (r"$\beta = 0.25$", 0.25),
        (r"$\beta$ = 0.25.", 0.25),
        (r"$\beta = 2.5$ $\times 10^{-1}$", 0.25),
        (r"$\beta = \gamma = 1/4$", 0.25),
        (r"$\beta = 1/4 \approx 0.3$", 0.25),
        (r"$\beta = 25$\%", 0.25),
        (r"$\beta = 0{,}25$", 0.25),
        (r"$\beta^{-1} = \SI{4}{days}$", 0.25),
        (r"$\beta = 0.25\,\text{day}^{-1}$", 0.25),
        (r"$\beta = (4\text{ days})^{-1}$", 0.25),
        (r"$\beta = 0.25 \pm 0.1$", 0.25),
        (r"$(\gamma, \beta) = (1, 0.25)$", 0.25),
        (r"\caption{Runs when $\beta = 0.25$.}", 0.25),
        (r"$\beta = 2.5$ million", 2.5e6),
        (r"$\beta = 25,000$", 25000),
        ("beta = 0.25, say", 0.25),
        (r"$\beta = 25$ per 1000", None),
        (r"$\beta = 0.1$--$0.4$", None),
        (r"If $\beta = 0$, all is well.", None),
        (r"The critical value is $\beta = 0.25$.", None),
        (r"$\beta = 25$ contacts per 1000 people", None),
        (r"$\beta < 0.25$", None),
        (r"$\beta^* = 0.25$", None),
        (r"$2\beta = 0.25$", None),
        (r"\[ \beta = 0.25 \text{ for } t < 10 \]", None),
        (r"% $\beta = 0.25$", None),
    ],
)
def test_values_are_read_from_prose_only_where_they_are_clear(tmp_path, words, value):
    assert values(imported(tmp_path, SIR + words))["beta"] == value


def test_several_values_for_one_name_are_all_named_and_the_table_wins(tmp_path):
    table = r"\begin{tabular}{ll} Parameter & Value \\ $\beta$ & 0.3 \end{tabular}"
    draft = imported(tmp_path, f"{SIR}Let $\\beta = 0.1$.\n{table}\nThen $\\beta = 0.2$.")
    assert values(draft)["beta"] == 0.3
    assert "0.3 (line 3), 0.1 (line 2) and 0.2 (line 4)" in doubts(draft)


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (r"$\beta$ & 0.5 \\ $\gamma$ & 0.1", (0.5, 0.1)),
        (r"$\beta$ & $\gamma$ \\ 0.5 & 0.1", (0.5, 0.1)),
        (r"Name & Value & Name & Value \\ $\beta$ & 0.5 & $\gamma$ & 0.1", (0.5, 0.1)),
        (
            r"Parameter & Estimate (95\% CI) \\ Contact rate ($\beta$) & 0.5 (0.2, 0.7) \\ $\gamma$ & Fitted",
            (0.5, None),
        ),
        (r"Parameter & Value & Unit \\ $\beta$ & 50 & \% \\ $\gamma$ & 3 & $10^{-2}$/day", (0.5, None)),
        (r"Parameter & Value \\ $\beta$ (\%) & 50 \\ $\gamma$ (day$^{-1}$) & 0.1", (0.5, 0.1)),
        (
            r"Parameter & Meaning & Value \\ $\beta$ & Cases per 1000 & 5 \\ $\gamma$ & Share (\%) & 10",
            (None, 0.1),
        ),
        (r"Parameter & Value $\times 10^{3}$ \\ $\beta$ & 5 \\ $\gamma$ & 1", (None, None)),
        (r"Parameter & Sensitivity index \\ $\beta$ & 1 \\ $\gamma$ & -1", (None, None)),
        (r"Parameter & Italy & Spain \\ $\beta$ & 0.5 & 0.6 \\ $\gamma$ & 0.1 & 0.2", (None, None)),
    ],
)
def test_tables_are_read_in_their_usual_layouts(tmp_path, table, expected):
    draft = imported(tmp_path, rf"{SIR}\begin{{tabular}}{{llll}} {table} \end{{tabular}}")
    assert tuple(values(draft).values()) == expected


@pytest.mark.parametrize(
    ("words", "initial"),
    [
        ("$S_0 = 99$, $I_0 = 1$ and $R_0 = 0$", {"S": "99", "I": "1", "R": "0"}),
        ("$S_0 = 97$, $I_0 = 1$ and $R_0 = 2$", {"S": "97", "I": "1", "R": "2"}),
        ("$S_0 = 99$, $I_0 = 1$, and the reproduction number $R_0 = 2$", {"S": "99", "I": "1"}),
        ("$R_0 = 2.5$", {}),
        (r"$S(0) = S_0 > 0$, $I(0) = I_0 \ge 0$, $R(0) = R_0$", {}),
        ("The disease-free equilibrium has $S_0 = 1$ and $I = 0$.", {}),
        ("Initially $S = 99$ and $I = 1$.", {"S": "99", "I": "1"}),
        ("$I(0) = R(0) = 1$ and $S(0) = 100 - I(0) - R(0)$", {"S": "100 - I0 - R0", "I": "I0", "R": "R0"}),
    ],
)
def test_initial_values_are_told_from_equilibria_and_the_reproduction_number(tmp_path, words, initial):
    source = r"\[ \dot S = -bSI, \quad \dot I = bSI - gI, \quad \dot R = gI \]" + words
    assert texts(imported(tmp_path, source).initial) == initial


def test_a_threshold_that_is_named_like_an_initial_value_is_not_one(tmp_path):
    assert not imported(tmp_path, with_rate(r"-\min(I, I_0)") + "with $I_0 = 5$.").initial
    both = imported(tmp_path, with_rate("-SI/N") + "with $N = S_0 + I_0$, $S_0 = 95$ and $I_0 = 5$.")
    assert (texts(both.initial), values(both)) == ({"S": "S0", "I": "I0"}, {"S0": 95, "I0": 5})


def test_a_total_that_also_has_a_value_stays_a_definition(tmp_path):
    draft = imported(
        tmp_path, with_rate("-SI/N") + "$S + I = N$.\nWe take $N = 500$, $S(0) = N - 1$ and $I(0) = 1$."
    )
    assert texts(draft.definitions) == {"N": "S + I"}
    assert (texts(draft.initial), values(draft)) == ({"S": "N0 - 1", "I": "1"}, {"N0": 500})
    assert "Line 6 gives N the value 500, but line 5 defines it" in doubts(draft)


def test_a_threshold_is_not_taken_for_a_definition(tmp_path):
    draft = imported(tmp_path, SIR + "\\section{Analysis}\n" + "Text.\n" * 9 + r"So \[ \beta = 2\gamma \]")
    assert not draft.definitions
    assert "Line 12" in doubts(draft)


def test_a_parameter_may_be_defined_by_the_reproduction_number(tmp_path):
    draft = imported(
        tmp_path, SIR + r"Since $R_0 = \beta/\gamma$, $\beta = R_0\gamma$, with $R_0 = 3$ and $\gamma = 0.1$."
    )
    assert (texts(draft.definitions), values(draft)) == ({"beta": "R0*gamma"}, {"R0": 3, "gamma": 0.1})


TWO = rf"""\section{{Basic}} {SIR} $\beta = 0.5$.
\section{{Vectors}}
\begin{{align}} \label{{eq:v}} \dot H &= a V - r H \\ \dot V &= \beta H - m V \end{{align}}
The adjoint system is \begin{{align}} \dot p_1 &= r p_1 - H p_2 \\ \dot p_2 &= m p_2 - V \end{{align}}
"""


def test_several_systems_need_a_choice_and_keep_their_own_values(tmp_path):
    with pytest.raises(
        InputError, match=r"2 systems(.|\n)*1. Basic \(line 1\): S, I\n  2. eq:v \(line 4\): H, V"
    ):
        imported(tmp_path, TWO)
    assert values(imported(tmp_path, TWO, model="1"))["beta"] == 0.5
    vectors = imported(tmp_path, TWO, model="eq:v")
    assert (vectors.states, values(vectors)["beta"]) == (("H", "V"), None)
    assert "beta = 0.5, which stands with another model" in doubts(vectors)


def test_a_system_that_is_repeated_or_split_over_displays_is_one(tmp_path):
    assert texts(imported(tmp_path, f"{SIR} Again: {SIR}").equations) == SIR_RATES
    split = r"\[ \dot S = -SW, \quad \dot I = SW \] The water follows \[ \dot B = I - B, \quad \dot W = B \]"
    assert imported(tmp_path, split).states == ("S", "I", "B", "W")


def test_equations_belong_together_if_definitions_link_them(tmp_path):
    source = r"""\[ \lambda = \beta W, \quad W = B + P \] People follow \[ \dot S = -\lambda S, \quad \dot I = \lambda S \]
    \section{Water} Free bacteria follow \[ \dot B = I - B \] and attached ones \[ \dot P = B \]"""
    assert imported(tmp_path, source).states == ("S", "I", "B", "P")


def test_an_equation_that_stands_apart_is_named(tmp_path):
    draft = imported(
        tmp_path, SIR + r"\section{Data} The cases that are reported follow \[ \dot C = \beta SI \]"
    )
    assert "C (line 2)" in doubts(draft)


def test_rates_in_different_units_of_time_are_named(tmp_path):
    draft = imported(tmp_path, SIR + r"$\beta = 0.5$ per day and $\gamma = 50$ per year.")
    assert "days for beta; years for gamma" in doubts(draft)


def test_files_in_the_folder_are_included_and_keep_their_own_lines(tmp_path):
    folder = tmp_path / "paper"
    folder.mkdir()
    (tmp_path / "outside.tex").write_text(r"$\gamma = 7$")
    (folder / "mine.sty").write_text(r"\newcommand{\foi}{\beta I}")
    (folder / "model.tex").write_text("\n\n" + with_rate(r"-\foi S + \gamma") + r"\input{paper}")
    draft = imported(folder, "\\usepackage{amsmath,mine}\n\\input{model}\n\\input{../outside}")
    assert texts(draft.equations)["S"] == "-beta*I*S + gamma"
    assert (draft.notes["S"].file_name, draft.notes["S"].line, values(draft)["gamma"]) == (
        "model.tex",
        4,
        None,
    )
    assert '"../outside", which is not in its folder' in doubts(draft)


def test_a_further_file_gives_macros_and_an_error_names_its_own_file(tmp_path):
    first, second = tmp_path / "a.tex", tmp_path / "b.tex"
    first.write_text(with_rate(r"\foi f"))
    second.write_text(r"\def\foi{\beta I}")
    assert texts(import_latex(Request((first, second))).equations)["S"] == "beta*I*f"
    second.write_text("\\def\\foi{\\beta I}\n\\[ f = I(t - 1) \\]")
    with pytest.raises(InputError, match="delay") as refusal:
        import_latex(Request((first, second)))
    assert (refusal.value.file, refusal.value.line) == (second, 2)


@pytest.mark.parametrize(
    "source",
    [
        "```math\n\\begin{aligned}\nS' &= -\\beta SI \\\\\\\\\nI' &= \\beta SI - \\gamma I\n\\end{aligned}\n```",
        "It costs $5 a day.\n\n- $`\\dot S = -\\beta SI`$\n- $`\\dot I = \\beta SI - \\gamma I`$",
        "```\ndS/dt = -beta*S*I    (1)\ndI/dt = beta*S*I\n    - gamma*I  # recovery\n```",
        "> dS/dt = −βSI\n> dI/dt = βSI − γI\n\n```python\ndR/dt = 1\n```\n<!-- dR/dt = 2 -->",
        "![](https://latex.codecogs.com/gif.latex?S'=-%5Cbeta&space;SI)\n![](https://latex.codecogs.com/gif.latex?I'=\\beta%20SI-\\gamma%20I)",
    ],
)
def test_markdown_is_read_with_or_without_tex(tmp_path, source):
    table = "\n\n| Name | Symbol | Value |\n|--|--|--|\n| Contact | β | 0.3 |\n| Recovery | `gamma` | 1/4 |\n"
    draft = imported(tmp_path, source + table, name="README.md")
    assert (texts(draft.equations), values(draft)) == (SIR_RATES, {"beta": 0.3, "gamma": 0.25})


def test_where_products_have_signs_letters_that_touch_are_a_name(tmp_path):
    source = "dSh/dt = muh*Nh - b*Sh*Iv/Nh\ndIv/dt = -Iv\n\nTake muh = 0.1, and Nh = Sh + Recovered."
    draft = imported(tmp_path, source, name="notes.txt")
    assert texts(draft.equations) == {"Sh": "muh*Nh - b*Sh*Iv/Nh", "Iv": "-Iv"}
    assert values(draft) == {"muh": 0.1, "Nh": None, "b": None}


def test_a_file_with_no_system_still_gives_its_values(tmp_path):
    with pytest.raises(NoSystemError):
        imported(
            tmp_path, r"$\beta_1 = 0.5$, $\beta_1 \in [0.2, 0.8]$, $S_h(0) = 9$, $S^* = 2$ and $t_f = 30$."
        )
    found = values_in_latex(tmp_path / "paper.tex")
    assert (found.parameters["beta1"].value, found.parameters["beta1"].range) == (0.5, (0.2, 0.8))
    assert (texts(found.initial), found.end) == ({"S_h": "9"}, 30)
    assert "S_star" not in found.parameters
