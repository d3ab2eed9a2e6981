"""Manuscripts as equation editors export them, and values that are not given as equations."""

import math

import pytest
from scipy.integrate import solve_ivp

import sensitivity
from sensitivity.cli import main
from sensitivity.errors import InputError
from sensitivity.importers.latex.importer import values_in_latex
from tests.importers.latex.latex_support import SIR, SIR_RATES, doubts, imported, texts, values, with_rate

MARKDOWN_SIR = r"$$\dot S = -\beta SI, \quad \dot I = \beta SI - \gamma I$$" + "\n\n"


def table(rows):
    return rf"\begin{{tabular}}{{lll}} {rows} \end{{tabular}}" + "\n"


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (r"- \text{βSI}", "-beta*S*I"),
        (r"{1 \mathord{\left/ {\vphantom {1 a}} \right. \kern-\nulldelimiterspace} a}{\kern 1pt} S", "1/a*S"),
        (r"0{\text{.02}} S", "0.02*S"),
        (r"k\_in S", "k_in*S"),
        (r"a (S + I) \; (2)", "a*(S + I)"),
        (r"a S (1b)", "a*S"),
        (r"a (S + I)\ \ \ \ (2.2)", "a*(S + I)"),
        (r"a S\#(1)", "a*S"),
        (r"S \cos (2a)", "S*cos(2*a)"),
        (r"a S + (2)", "a*S + 2"),
        ("Se⁻ᵃᴵ", "S*exp(-a*I)"),
    ],
)
def test_exported_formulas_are_read_as_they_print(tmp_path, formula, expected):
    assert texts(imported(tmp_path, with_rate(formula)).equations)["S"] == expected


@pytest.mark.parametrize(
    "source",
    [
        r"\[ \overset{\cdot}{S} = -\beta SI, \quad \mathop I\limits^. = \beta SI - \gamma I \]",
        r"$$\eqalign{S' &= -\beta SI \cr I' &= \beta SI - \gamma I}$$",
        r"\[ S' = -\beta SI \newline I' = \beta SI - \gamma I \]",
        r"\DeclarePairedDelimiter{\br}{(}{)} \[ S' = -\beta SI, I' = \br*{\beta SI} - \gamma I \]",
    ],
)
def test_less_usual_commands_give_the_same_system(tmp_path, source):
    assert texts(imported(tmp_path, source).equations) == SIR_RATES


def test_a_tie_in_markdowns_mathematics_is_a_space_and_no_subscript(tmp_path):
    source = r"$$\dot S = -\beta~S~I, \quad \dot I = \beta~S~I - \gamma I$$ with *S*~0~ = 99."
    draft = imported(tmp_path, source, name="a.md")
    assert (texts(draft.equations), texts(draft.initial)) == (SIR_RATES, {"S": "99"})


def test_a_letter_for_the_host_is_a_subscript_in_plain_text(tmp_path):
    draft = imported(tmp_path, "dSh/dt = -βhShIh (1a)\ndIh/dt = βhShIh (1b)\n\nβh = 0.5\n", name="a.md")
    assert texts(draft.equations) == {"Sh": "-beta_h*Sh*Ih", "Ih": "beta_h*Sh*Ih"}
    assert values(draft) == {"beta_h": 0.5}


def test_bold_letters_are_named_and_are_refused_if_they_are_said_to_be_vectors(tmp_path):
    source = with_rate(r"-\mathbf{B} S")
    assert "Line 2 has B in bold" in doubts(imported(tmp_path, source))
    with pytest.raises(InputError, match="a vector or a matrix") as refusal:
        imported(tmp_path, source + r"where $\mathbf{B}$ is the contact matrix.")
    assert refusal.value.line == 2


def test_a_derivative_in_space_that_is_written_as_a_subscript_is_refused(tmp_path):
    with pytest.raises(InputError, match="partial derivative"):
        imported(tmp_path, r"\[ S_t = d \Delta S - \beta SI, \quad I_t = d I_{xx} + \beta SI \]")


def test_a_function_stays_a_gap_if_its_name_has_a_value_only_in_a_special_case(tmp_path):
    draft = imported(tmp_path, with_rate(r"-\beta(I) S") + r"Without media, $\beta = 0.3$.")
    assert list(draft.open_definitions) == ["beta"]


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (r"The rate $\beta$ is set to $0.5$ per day, and the other, $\gamma$, was fixed at 0.1.", (0.5, 0.1)),
        (r"Here $\beta$ and $\gamma$ are 0.5 and 1/10, respectively.", (0.5, 0.1)),
        (r"We use a rate ($\beta$) of 0.5, and the period $1/\gamma$ is 10 days.", (0.5, 0.1)),
        ("\\item Contact ($\\beta$): 0.5\n\\item[$\\gamma$] recovery (0.1 per day)", (0.5, 0.1)),
        (r"The sensitivity index for $\beta$ is 1. If $\gamma$ is 0.1, it dies out.", (None, None)),
        (r"Here $\beta$ is 2 times larger, and $\gamma$ is 10\% higher.", (None, None)),
        (r"The exponent of $\beta$ is 2. The recovery rate $\gamma$ is 5 days.", (None, None)),
        (r"Here $\beta$ is 0.1 to 0.5, and $\gamma$ is 3 per 1000.", (None, None)),
    ],
)
def test_a_value_in_words_is_taken_with_a_warning_and_a_number_about_the_symbol_is_not(
    tmp_path, words, expected
):
    draft = imported(tmp_path, SIR + words)
    assert tuple(values(draft).values()) == expected
    assert ("in words" in doubts(draft)) == (expected[0] is not None)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (r"Parameter & Nigeria \\ $\beta$ & 0.5 \\ $\gamma$ & 0.1", (0.5, 0.1)),
        (r"Parameter & Values/Sources \\ $\beta$ & 0.5 (Assumed) \\ $1/\gamma$ & 10 d", (0.5, 0.1)),
        (r"Parameter & Value \\ β & 0$\cdot$5 \\ $\gamma$ & 0.1, 0.2", (0.5, 0.1)),
        (r"Parameter & Value \\ $\beta$ & 2·5 \\ $\gamma$ & 1/10, 000", (None, 1e-4)),
        (r"Parameter & Duration (days) \\ $\beta$ & 2 \\ $\gamma$ & 10", (None, None)),
        (r"Parameter & Ref. \\ $\beta$ & 3 \\ $\gamma$ & 10", (None, None)),
        (r"& Parameter & Meaning \\ 1 & $\beta$ & Contact \\ 2 & $\gamma$ & Recovery", (None, None)),
    ],
)
def test_only_a_column_that_may_hold_values_gives_them(tmp_path, rows, expected):
    assert tuple(values(imported(tmp_path, SIR + table(rows))).values()) == expected


def test_a_caption_far_above_its_table_still_marks_it_as_results(tmp_path):
    rows = table(r"Parameter & Value \\ $\beta$ & 1 \\ $\gamma$ & 0.9")
    source = SIR + "\\begin{table}\\caption{Sensitivity indices}" + "\n\\small" * 6 + rows + r"\end{table}"
    assert values(imported(tmp_path, source)) == {"beta": None, "gamma": None}


@pytest.mark.parametrize(
    "typed",
    [
        "  Parameter   Value\n  ----------- -----\n  $\\beta$     0.5\n  $\\gamma$    0.1\n",
        "<table><tr><th>Name</th><th>Value</th></tr>\n<tr><td>β</td><td>50%</td></tr>\n"
        "<tr><td>γ</td><td>0.1</td></tr></table>",
        "We take *β* = 0.5 and *γ* = 0.1.",
    ],
)
def test_markdown_gives_values_as_pandoc_and_html_write_them(tmp_path, typed):
    assert values(imported(tmp_path, MARKDOWN_SIR + typed, name="a.md")) == {"beta": 0.5, "gamma": 0.1}


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        (r"Initially \emph{S}(0) = 99 and \textit{I}\textsubscript{0} = 0.", {"S": "99", "I": "0"}),
        (r"We take $S|_{t=0} = 99$ and all other compartments are empty.", {"S": "99", "I": "0"}),
        (r"We take the initial value $(99, 0)$.", {"S": "99", "I": "0"}),
        (r"We take $[S(0), I(0)]^\top = [99, 0]^\top$.", {"S": "99", "I": "0"}),
        (table(r"Variable & Value \\ $S$ & 99 \\ $I$ & 0"), {"S": "99", "I": "0"}),
        (r"The peak has $S(30) = 60$ and $I(30) = 45$.", {}),
        (r"We take $I(0) = 1$, and the other compartments are 0.", {"I": "1"}),
        (r"The equilibrium $x_0 = (99, 0)$ is stable.", {}),
    ],
)
def test_initial_values_are_found_in_their_other_forms(tmp_path, typed, expected):
    assert texts(imported(tmp_path, SIR + typed).initial) == expected


@pytest.mark.parametrize(
    "starts",
    [r"$S(5) = 99$, $I(5) = 1$, $t \in [5, 30]$", r"$S(t_0) = 99$, $I(t_0) = 1$, $t_0 = 5$, $t_f = 30$"],
)
def test_a_start_at_another_time_runs_on_the_manuscripts_clock(tmp_path, starts):
    paper, study = tmp_path / "paper.tex", tmp_path / "study.toml"
    paper.write_text(
        rf"\[ \dot S = -b t SI, \quad \dot I = b t SI - g I \] with $b = 0.0003$, $g = 0.2$, {starts}."
    )
    assert not main(["new", str(study), "--from", str(paper)])

    def rates(t, y):
        return [-0.0003 * t * y[0] * y[1], 0.0003 * t * y[0] * y[1] - 0.2 * y[1]]

    expected = solve_ivp(rates, (5, 30), [99, 1], rtol=1e-10).y[1, -1]
    assert math.isclose(sensitivity.load(study).evaluate({})["I_end"].item(), expected, rel_tol=1e-4)


def test_a_step_of_the_analysis_does_not_replace_a_value(tmp_path):
    draft = imported(tmp_path, SIR + r"This gives $\gamma = \beta S$. Take $\beta = 0.5$, $\gamma = 0.1$.")
    assert values(draft) == {"beta": 0.5, "gamma": 0.1}


def test_a_set_of_values_wins_over_a_number_in_passing(tmp_path):
    passing = "Others found $\\beta = 0.9$. Thus we set $\\gamma = 0$.\n\n"
    draft = imported(tmp_path, SIR + passing + r"Figure 2 has $\beta = 0.5$, $\gamma = 0.1$ and $S(0) = 99$.")
    assert values(draft) == {"beta": 0.5, "gamma": 0.1}


def test_a_threshold_beside_the_equations_does_not_replace_a_value(tmp_path):
    draft = imported(
        tmp_path, SIR + r"$R_0 = 1$ at $\beta = \beta^* = 2\gamma$. Take $\beta = 0.5$, $\gamma = 0.1$."
    )
    assert values(draft) == {"beta": 0.5, "gamma": 0.1}


@pytest.mark.parametrize(
    "analysis",
    [
        r"Let $S = x_1$ and $I = x_2$. \[ \dot x_1 = -\beta x_1 x_2, \quad \dot x_2 = \beta x_1 x_2 - \gamma x_2 \]",
        r"Linearising the model at its equilibrium gives \[ \dot x = -\beta y, \quad \dot y = \beta y - \gamma y \]",
    ],
)
def test_the_model_in_other_variables_is_named_and_left_out(tmp_path, analysis):
    draft = imported(tmp_path, SIR + "\\section{Analysis}\n" + analysis)
    assert draft.states == ("S", "I")
    assert "--model 2" in doubts(draft)


def test_a_derivation_one_equation_at_a_time_gives_way_to_its_summary(tmp_path):
    steps = r"First \[ \dot S = -\beta SI \] and then \[ \dot I = \beta SI - (a + b) I. \] Thus the model is"
    assert texts(imported(tmp_path, steps + "\n" + SIR).equations) == SIR_RATES


def test_no_equation_of_the_system_is_left_out(tmp_path):
    starred = "$\\dot T = -k T V$,\n\n$\\dot T^* = k T V$,\n\n$\\dot V = p T^*$,\n\n$\\dot W = q T^*$\n"
    assert imported(tmp_path, starred, name="a.md").states == ("T", "T_star", "V", "W")
    deaths = (
        SIR + r"We fit the model to the cumulative number of deaths, which obeys \[ \dot D = \gamma I. \]"
    )
    assert imported(tmp_path, deaths).states == ("S", "I", "D")
    assert "Line 3 has" in doubts(imported(tmp_path, MARKDOWN_SIR + "dR?! / dt = γI\n", name="a.md"))


def test_a_further_file_gives_its_functions_but_no_threshold_and_no_delay(tmp_path):
    path = tmp_path / "rates.tex"
    path.write_text(
        r"We take $\beta(U) = b/(1 + a U)$, with $b = 0.5$, and $J = I(t - \tau)$. The threshold is $c = 2 b$."
    )
    further = values_in_latex(path)
    assert texts(further.definitions) == {"beta": "b/(1 + a*U)"}
    assert values(further) == {"b": 0.5}


def test_a_models_number_is_its_place_in_the_list_whatever_the_labels(tmp_path):
    first = r"\[ \label{2} \dot x = -a x y, \quad \dot y = a x y \]" + "\n\\section{Another}\n"
    assert imported(tmp_path, first + SIR, model="2").states == ("S", "I")


def test_another_disease_with_the_same_letters_lends_no_value_and_no_start(tmp_path):
    first = r"\[ \dot S = -a SB, \quad \dot I = a SB - g I, \quad \dot B = c I \]"
    second = r"\[ \dot S = -a SI, \quad \dot I = a SI - c I, \quad \dot T = c I - g T \]"
    source = f"{first}\n\\section{{Typhoid}}\n{second}\n$a = 0.5$, $c = 0.2$, $g = 0.1$, $S(0) = N - 1$"
    draft = imported(tmp_path, source, model="1")
    assert (values(draft), draft.initial) == ({"a": None, "g": None, "c": None}, {})
