"""Text that was converted or typed loosely, and signs that it is damaged."""

import pytest

from sensitivity.errors import InputError
from sensitivity.importers.request import NoSystemError
from tests.importers.latex.latex_support import SIR, doubts, imported, texts, values, with_rate


def markdown(folder, *lines):
    return imported(folder, "\n".join(lines) + "\n", name="paper.md")


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("-βx2x1e^(-αx2)", "-beta*x2*x1*exp(-alpha*x2)"),
        ("-(beta x1 + ~beta x2)", "-(beta*x1 + beta_tilde*x2)"),
        ("-k*x1**2 - k*x2", "-k*x1^2 - k*x2"),
    ],
)
def test_plain_formulas_keep_their_factors_and_accents(tmp_path, typed, meant):
    assert texts(markdown(tmp_path, f"dx1/dt = {typed}", "dx2/dt = x1").equations)["x1"] == meant


def test_stars_with_nothing_to_multiply_belong_to_names(tmp_path):
    draft = markdown(tmp_path, "dT*/dt = s - kT*, (1a)", "dT** / dt = kT* - bT**, (1b)")
    assert texts(draft.equations) == {"T_star": "s - k*T_star", "T_star_star": "k*T_star - b*T_star_star"}


def test_an_accent_does_not_part_a_letter_from_its_host(tmp_path):
    draft = markdown(tmp_path, "dAh/dt = -γ\u0303hAh", "dRh/dt = γ\u0303hAh")
    assert texts(draft.equations)["Rh"] == "gamma_h_tilde*Ah"


def test_anchors_do_not_part_the_equations_of_a_system(tmp_path):
    anchor = "\n<a id='some-long-name-of-many-parts'></a>\n"
    draft = markdown(tmp_path, r"$$\dot A = -a A$$", anchor, r"$$\dot B = -b B$$")
    assert draft.states == ("A", "B")


@pytest.mark.parametrize(("listed", "meant"), [("b_{SI}", "b_SI*I"), ("b_S", "b_S*I*I")])
def test_a_subscript_without_braces_is_as_long_as_the_listed_name(tmp_path, listed, meant):
    draft = imported(tmp_path, with_rate("b_SI I") + f"We take ${listed} = 4$.")
    assert texts(draft.equations)["S"] == meant
    assert ("no braces" in doubts(draft)) == (listed == "b_{SI}")


def test_terms_listed_in_a_sentence_are_not_offered_as_a_model(tmp_path):
    draft = imported(tmp_path, SIR + "\nAll losses are $dE/dt = a E$, $dJ/dt = b J$.")
    assert draft.states == ("S", "I")
    assert "Line 3 has further equations for E and J" in doubts(draft)


@pytest.mark.parametrize(
    ("formula", "warning"),
    [
        ("-b S l", "Line 2 has l, which has no equation and looks like the state I."),
        (r"\nu_h S - v_h I", "Line 2 has v_h, which has no value and looks like nu_h."),
        (r"\dot I S", "Line 2 multiplies by the derivative of I"),
    ],
)
def test_a_likely_misprint_is_named_with_its_line(tmp_path, formula, warning):
    assert warning in doubts(imported(tmp_path, with_rate(formula)))


def test_letters_that_are_plainly_meant_to_differ_get_no_warning(tmp_path):
    assert not imported(tmp_path, with_rate(r"\nu S - v I - l S") + "We take $l = 2$.").doubts


def test_a_compartment_without_an_equation_is_named(tmp_path):
    source = r"$$\dot S = -S I/(L + S + I + R), \dot I = S - I, \dot R = I$$"
    assert "Line 1 has L, which is added to the states" in doubts(imported(tmp_path, source))


def test_a_state_that_another_system_spells_otherwise_is_named(tmp_path):
    source = with_rate("-S I_v") + "\\section{Vectors}\n" + r"$$\dot S_v = -S_v, \dot I_\nu = S_v$$"
    warning = "Line 2 has I_v, which has no equation in this system, although line 6"
    assert warning in doubts(imported(tmp_path, source, model="1"))


@pytest.mark.parametrize("line", [r"\delta_h N=5, (27a)", "M + N = 5"])
def test_the_tail_of_a_formula_is_no_value(tmp_path, line):
    assert values(markdown(tmp_path, with_rate("-S I/N"), line)) == {"N": None}


def test_an_equation_joins_the_displays_that_it_touches(tmp_path):
    lines = [r"$$\dot a = -a M, \dot e = a$$", "This creates a new system,", r"$$\dot M = s - a M$$"]
    source = "\n\n".join([*lines, r"$$\dot a = -k a/M$$", r"$$\dot e = k a$$"])
    assert imported(tmp_path, source, model="2").states == ("M", "a", "e")


@pytest.mark.parametrize(("used", "given"), [("varepsilon", "epsilon"), ("phi", "varphi")])
def test_a_letter_takes_the_value_of_its_other_shape(tmp_path, used, given):
    draft = imported(tmp_path, with_rate(rf"-\{used} S") + rf"We take $\{given} = 0.3$.")
    assert list(values(draft).values()) == [0.3]
    assert rf"Line 5 has \{given}, which was taken for the \{used}" in doubts(draft)


@pytest.mark.parametrize("rest", [r"\epsilon I", r"k I, \quad k = 2\epsilon"])
def test_two_shapes_that_are_both_used_stay_apart(tmp_path, rest):
    draft = imported(tmp_path, with_rate(rf"-\varepsilon S + {rest}") + r"We take $\epsilon = 0.3$.")
    assert values(draft) == {"varepsilon": None, "epsilon": 0.3}


def test_the_gap_of_a_population_suggests_the_sum_of_its_states(tmp_path):
    source = r"$$\dot S_h = -S_h I_v/N_h, \dot I_h = S_h I_v/N_h, \dot I_v = I_h - I_v$$"
    assert 'N_h = "S_h + I_h"' in imported(tmp_path, source).parameters["N_h"].note.comment


@pytest.mark.parametrize("left", ["S_{t+1}", "S(t + 1)", r"S_h(t + \Delta t)", "S_{n+1} - S_n"])
def test_difference_equations_are_refused_with_their_line(tmp_path, left):
    with pytest.raises(InputError, match="difference equations") as refusal:
        imported(tmp_path, f"A model.\n\n$${left} = a S$$")
    assert refusal.value.line == 3
    assert isinstance(refusal.value, NoSystemError)  # so that the file may still add values


def test_a_state_with_a_stray_subscript_is_named(tmp_path):
    draft = imported(tmp_path, r"$$\dot S_h = -S_h I_u, \dot I_h = S_h - I_h$$")
    assert "has I_u, which has no equation and looks like the state I_h" in doubts(draft)


def test_what_holds_at_an_equilibrium_is_no_definition(tmp_path):
    draft = imported(tmp_path, with_rate("A - m S") + "There is an equilibrium under $$A = m S$$")
    assert values(draft) == {"A": None, "m": None}


def test_a_number_that_stands_for_a_scenario_is_no_value(tmp_path):
    draft = imported(tmp_path, with_rate("-q S") + "Now $q = 0$ stands for no quarantine.")
    assert values(draft) == {"q": None}
