import re

import pytest

from sensitivity.errors import InputError
from tests.importers.latex.latex_support import SIR_RATES, doubts, imported, texts, values, with_rate


@pytest.mark.parametrize(
    "derivative",
    [
        r"\frac{dX}{dt}",
        r"\dfrac{\mathrm{d}X(t)}{\mathrm{d}t}",
        r"\frac{{\rm d} X}{{\rm d} t}",
        r"\frac{\mathrm{dX}}{\mathrm{dt}}",
        r"\frac{d}{dt}X(t)",
        r"\frac{d}{dt}\left(X\right)",
        r"{dX \over dt}",
        r"dX/dt",
        r"\dot X",
        r"\dot{X}(t)",
        "X\u0307",
        r"X'",
        r"X'(t)",
        r"X^{\prime}(t)",
        r"\dv{X}{t}",
        r"\od{X}{t}",
        r"\diff{X}{t}",
        r"\frac{\dd X}{\dd t}",
        r"D_t X",
    ],
)
def test_each_way_to_write_a_derivative_is_read(tmp_path, derivative):
    first, second = derivative.replace("X", "S"), derivative.replace("X", "I")
    draft = imported(
        tmp_path, rf"\begin{{align}} {first} &= -\beta SI \\ {second} &= \beta SI - \gamma I \end{{align}}"
    )
    assert texts(draft.equations) == SIR_RATES
    assert not draft.doubts


@pytest.mark.parametrize(
    "layout",
    [
        r"\begin{eqnarray*} A &=& B \nonumber\\[2pt] C &=& D \\ && {} E \end{eqnarray*}",
        r"\[ \begin{cases} A = B, \\ C = D E. \end{cases} \]",
        r"$$ \left\{ \begin{array}{r@{=}l} A &= B; \\ C &= D E \end{array} \right. $$",
        r"\begin{equation} \left. \begin{aligned} A &= B \\ C &= D E \end{aligned} \right\} \tag{1} \end{equation}",
        r"\begin{gather} A = B, \quad C = D E, \qquad t \ge 0 \end{gather}",
        r"\begin{alignat}{2} A &= B &\qquad C &= D E \end{alignat}",
        r"\begin{IEEEeqnarray}{rCl} A &=& B \IEEEyesnumber \\ C &=& D E \end{IEEEeqnarray}",
        r"\begin{numcases}{} A = B \label{a} \\ C = D E \end{numcases}",
        r"\begin{subequations}\begin{equation} A = B \end{equation}\begin{multline} C = D \\ E \end{multline}\end{subequations}",
        r"\begin{equation}\begin{split} A &= B \\ C &= D, \\ &\quad E \end{split}\end{equation}",
        r"First, \[ A = B. \] \subsection{Next} These fall ill, so \[ C = D E \]",
        r"\[ A = B \quad\text{and}\quad C = D E \quad (2) \]",
        "$A$ = $B$ \\\\\n$C = D$ $E$",
        r"\[ A = B \] \[ C = D \] \[ \quad E \]",
        r"We have $A = B$ and $C = D E$.",
        r"\[ \begin{pmatrix} A \\ C \end{pmatrix} = \begin{pmatrix} B \\ D E \end{pmatrix} \]",
        "$$\nA = B\nC = D\nE\n$$",
        "A &= B \\\\\nC &= D \\\\\n& E\n",
    ],
)
def test_the_layout_of_a_display_changes_nothing(tmp_path, layout):
    parts = {"A": r"\dot S", "B": r"-\beta SI", "C": r"\dot I", "D": r"\beta SI", "E": r"- \gamma I"}
    source = re.sub(r"\b[A-E]\b", lambda part: parts[part[0]], layout)
    draft = imported(tmp_path, source)
    assert texts(draft.equations) == SIR_RATES
    assert not draft.doubts


@pytest.mark.parametrize(
    ("tex", "formula"),
    [
        (r"\kappa(1-\rho)I", "kappa*(1 - rho)*I"),
        (r"βSI/N − μ·S", "beta*S*I/N - mu*S"),
        (r"a \times S \cdot I + \frac12 b", "a*S*I + 1/2*b"),
        (r"\beta_1 S_h + \beta_{1,2} + \mu_{h_1} + \lambda_h1", "beta1*S_h + beta1_2 + mu_h1 + lambda_h1"),
        (
            r"\beta' S + \beta^* I + \tilde\beta + \hat{k_1}",
            "beta_prime*S + beta_star*I + beta_tilde + k1_hat",
        ),
        (r"I^2 + I^2(t) + I^p + k^{(1)} + k^{\text{in}}", "I^2 + I^2 + I^p + k_1 + k_in"),
        (r"\frac{I^n}{K + I^n} + k(a^*)^2", "I^n/(K + I^n) + k*a_star^2"),
        (r"e^{-\mu\tau}I + \exp\left(-kt\right) + \mathrm{e}^{a}", "exp(-mu*tau)*I + exp(-k*t) + exp(a)"),
        (r"\sqrt{S} + \sqrt[3]{I} + \ln S + |a - I|", "sqrt(S) + I^(1/3) + log(S) + abs(a - I)"),
        (r"\min\{a, bI\} + \log_{10}(S) + \cos^2(t)", "min(a, b*I) + log10(S) + cos(t)^2"),
        (r"\pi - \cos\left(\frac{2\pi t}{365}\right)", "pi - cos(2*pi*t/365)"),
        (
            r"-\underbrace{bSI}_{\text{infection}} + \textcolor{red}{wI} {\color{blue}- mS}",
            "-b*S*I + w*I - m*S",
        ),
        (r"\Big[a + \right. \\ & \left. b\Big] S", "(a + b)*S"),
        (r"aS + \\ & + bI", "a*S + b*I"),
        (r"\mathit{rate}\, S - dS - 2.5 \times 10^{-3} I", "rate*S - d*S - 2.5*10^(-3)*I"),
        (r"\phi S - \varphi I + \varepsilon", "phi*S - varphi*I + epsilon"),
        (r"10\,000 - 0{,}5 S - 1{,}000{,}000 I", "10000 - 0.5*S - 1000000*I"),
        (r"a - \frac{dI}{dt}", "a - S"),
        (r"a\,\mathrm{si} + \text{all births} - b", "a*si + all_births - b"),
        (r"I² + I^(2) + (S + I)(t) + \frac{d}{d + k}", "I^2 + I^2 + (S + I) + d/(d + k)"),
        (r"\sum_{j=1}^{3} k_j S - I", "(k1*S + k2*S + k3*S) - I"),
    ],
)
def test_a_formula_keeps_its_names_order_and_form(tmp_path, tex, formula):
    draft = imported(tmp_path, with_rate(tex))
    assert texts(draft.equations)["S"] == formula
    assert not draft.doubts


@pytest.mark.parametrize(
    ("tex", "formula", "doubt"),
    [
        (r"\beta I/N S", "beta*I/N*S", "two readings"),
        (r"\sin \omega t", "sin(omega*t)", "no brackets"),
        (r"\beta^v S", "beta_v*S", "the name beta_v"),
        (r"births - S", "births - S", "one name"),
        (r"g(I/S)", "g*I/S", "a product"),
        (r"1,250 - S", "1250 - S", "thousands"),
        (r"aS \\ bI", "a*S*b*I", "no sign"),
    ],
)
def test_what_has_two_readings_is_named_with_its_line(tmp_path, tex, formula, doubt):
    draft = imported(tmp_path, with_rate(tex))
    assert texts(draft.equations)["S"] == formula
    assert doubts(draft).startswith("Line 2 ")
    assert doubt in doubts(draft)


@pytest.mark.parametrize(
    ("tex", "cause"),
    [
        (r"a/bc", "two readings"),
        (r"\mu{S + I}", "two readings"),
        (r"a \pm b", "two readings"),
        (r"-\beta S I(t - \tau)", "delay"),
        (r"I^2(t - \tau)", "delay"),
        (r"(SI)(t - 1)", "delay"),
        (r"I_{t - \tau}", "delay"),
        (r"\int_0^t I(s)\,ds", "integral"),
        (r"D \frac{\partial^2 S}{\partial x^2}", "partial derivative"),
        (r"D \nabla^2 S", "partial derivative"),
        (r"aS + \sigma S\,dW", "stochastic"),
        (r"aS + \sigma S \frac{dB}{dt}", "derivative"),
        (r"S(a, t)", "more than time"),
        (r"\sum_{j=1}^{n} k_j", "runs to n"),
        (r"k_1 + \dots + k_9", "dots"),
        (r"\foi S", r"\\foi"),
        (r"(a + S", "never closed"),
        (r"a + ", "ends"),
        (r"a \\ S(t^+) &= S/2", "jump"),
        (r"a \\ \dot S &= b", "second equation"),
        (r"a \\ \frac{R}{dt} &= b", "not the derivative"),
    ],
)
def test_what_cannot_be_expressed_is_refused_with_its_line(tmp_path, tex, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        imported(tmp_path, with_rate(tex))
    assert refusal.value.line == 2


@pytest.mark.parametrize(
    ("equation", "cause"),
    [
        (r"{}^C_0D_t^\alpha S(t) = -S", "fractional"),
        (r"\frac{d^\alpha S}{dt^\alpha} = -S", "fractional"),
        (r"\ddot S = -S", "higher order"),
        (r"\dot{\vec S} = A \vec S", "vector"),
        (r"dS = -S\,dt + \sigma S\,dW", "stochastic"),
        (r"\frac{\partial S}{\partial t} + \frac{\partial S}{\partial a} = -S", "partial"),
        (r"\partial_t S = d\Delta S", "partial"),
        (r"\dot S_i = -S_i, \quad i = 1, \dots, n", "runs to n"),
    ],
)
def test_other_kinds_of_equation_are_refused_with_their_line(tmp_path, equation, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        imported(tmp_path, f"Text.\n\n\\[ {equation} \\]")
    assert refusal.value.line == 3


def test_letters_that_touch_are_a_name_once_they_have_a_derivative(tmp_path):
    draft = imported(tmp_path, r"\[ \frac{dSI}{dt} = a S I - b SI, \quad \dot S = -S, \quad \dot I = S \]")
    assert texts(draft.equations)["SI"] == "a*S*I - b*SI"


def test_superscripts_of_states_are_labels(tmp_path):
    draft = imported(tmp_path, r"\[ \dot S^v = -\beta^v S^v I^{(1)}, \quad \dot{I}^{(1)} = (S^v)^2 \]")
    assert texts(draft.equations) == {"S_v": "-beta_v*S_v*I_1", "I_1": "S_v^2"}
    assert draft.parameters["beta_v"].label == r"\beta^{v}"


def test_a_primed_name_can_be_defined_among_primed_derivatives(tmp_path):
    draft = imported(
        tmp_path, r"\begin{gather} S' = -\beta' SI \\ I' = \beta' SI \\ \beta' = \beta(1-u) \end{gather}"
    )
    assert draft.states == ("S", "I")
    assert texts(draft.definitions) == {"beta_prime": "beta*(1 - u)"}


def test_the_left_side_may_have_a_factor_or_further_terms(tmp_path):
    draft = imported(
        tmp_path, r"\begin{gather} -\dot S = aS \\ \dot I + mI = aS \\ \epsilon \dot B = I - B \end{gather}"
    )
    assert texts(draft.equations) == {"S": "-a*S", "I": "a*S - m*I", "B": "(I - B)/epsilon"}


def test_a_family_and_its_sums_are_written_out(tmp_path):
    draft = imported(
        tmp_path,
        r"""\begin{align} \dot S_i &= -\lambda_i S_i \\ \dot I_i &= \lambda_i S_i - \gamma_i I_i, \quad i = 1,\dots,n
        \end{align} where $\lambda_i = \sum_{j \ne i} \beta_{ij} I_j$, $n = 2$, $\gamma_i = 0.1$ and $\beta_{12} = 0.3$.""",
    )
    assert texts(draft.equations)["I2"] == "lambda2*S2 - gamma2*I2"
    assert texts(draft.definitions) == {"lambda1": "beta12*I2", "lambda2": "beta21*I1"}
    assert values(draft) == {"beta12": 0.3, "beta21": None, "gamma1": 0.1, "gamma2": 0.1}


def test_cases_are_a_piecewise_function(tmp_path):
    cases = (
        r"\[ b(t) = \begin{cases} 3, & 0 \le t < 5 \\ 2 & \text{if } 5 \le t < 9, \\ 1 & LAST \end{cases} \]"
    )
    for last, is_doubted in ((r"t \ge 9", False), (r"\text{otherwise}", False), ("t > 20", True)):
        draft = imported(tmp_path, with_rate("b(t)") + cases.replace("LAST", last))
        assert texts(draft.definitions) == {"b": "if(0 <= t and t < 5, 3, if(5 <= t and t < 9, 2, 1))"}
        assert bool(draft.doubts) == is_doubted


def test_a_function_is_written_out_at_each_of_its_arguments(tmp_path):
    draft = imported(tmp_path, with_rate("f(S) - f(I)") + r"where $f(x) = \frac{x}{1+x}$.")
    assert texts(draft.equations)["S"] == "f_S - f_I"
    assert texts(draft.definitions) == {"f_S": "S/(1 + S)", "f_I": "I/(1 + I)"}


def test_a_function_may_share_its_letter_with_a_parameter(tmp_path):
    draft = imported(tmp_path, with_rate(r"\beta(I) S") + r"where $\beta(I) = \beta/(1+I)$ and $\beta = 2$.")
    assert texts(draft.definitions) == {"beta_I": "beta/(1 + I)"}
    assert (values(draft), draft.doubts) == ({"beta": 2}, ())


def test_what_is_never_defined_is_a_gap(tmp_path):
    draft = imported(tmp_path, with_rate(r"-\beta(I) S + u(t) + H(t - 5) + wR + k") + "with $R(0) = 1$.")
    shown = {name: gap.shown for name, gap in draft.open_definitions.items()}
    assert shown == {"beta": "beta(I)", "u": "u(t)", "H": "H(t - 5)", "R": "R"}
    assert values(draft) == {"w": None, "k": None}
    assert not draft.initial
