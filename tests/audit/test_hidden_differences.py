"""Differences that something else in the two sources could hide from `check --against`."""

import pytest

from sensitivity.api.comparing import compare_sources


def study(equations, parameters, definitions=""):
    return (
        f"equations = {{ {equations} }}\nparameters = {{ {parameters} }}\ndefinitions = {{ {definitions} }}\n"
    )


@pytest.fixture
def verdict(tmp_path, monkeypatch):
    def run(ours, theirs, name="b.toml"):
        monkeypatch.chdir(tmp_path)
        paths = [(tmp_path / own).relative_to(tmp_path) for own in ("a.toml", name)]
        for path, text in zip(paths, (ours, theirs), strict=True):
            path.write_text(text, encoding="utf-8")
        return compare_sources(paths[0], paths[1:]).verdicts[0]

    return run


@pytest.mark.parametrize(
    ("opened", "written", "slip"),
    [
        ("k*U - f*S*U - mu*S", "k*U - b*exp(-U)*S*U - mu*S", None),
        ("k*U - f*S*U - mu*S", "-k*U - b*exp(-U)*S*U - mu*S", "-k*U"),
        ("k*U - f*S*U - mu*S", "k*U - b*exp(-U)*S*U", "-mu*S"),
        ("k*U - f*S*U", "k*U - b*exp(-U)*S*U - mu*S", "-mu*S"),
        ("k*U - f*S*U", "k*U", "f*S*U"),
        ("k*U - f", "-k*U - b*S*U", "-k*U"),
        ("-f*S - mu*S", "-b*U*S", "-mu*S"),
        ("-f - mu*S", "-b*S*U - 0.3*S", None),
        ("-f*S - mu*S", "-0.5*S", None),
        ("mu*f - mu*S", "mu*U", None),
    ],
)
def test_a_function_without_a_formula_hides_only_the_terms_that_it_could_be(verdict, opened, written, slip):
    first = study(f'S = "{opened}", U = "-k*U"', "k = 2, mu = 0.3", 'f = "?"')
    second = study(f'S = "{written}", U = "-k*U"', "k = 2, mu = 0.3, b = 4")
    for found in (verdict(first, second), verdict(second, first)):
        assert [slip in line for line in found.differences] == ([True] if slip else [])
        assert slip or "no formula for f" in found.not_compared[0]


def test_a_wrong_denominator_does_not_hide_a_wrong_value(verdict):
    found = verdict(
        study('S = "-beta*S*I/(S + I + R)", I = "-I", R = "I"', "beta = 0.2"),
        study('S = "-c*S*I/(S + I)", I = "-I", R = "I"', "c = 0.02"),
    )
    assert len(found.differences) == 2 and found.differences[1].startswith(
        "beta is 0.2 in a.toml:2, and 0.02"
    )


def test_every_value_that_went_into_no_comparison_is_listed(verdict):
    found = verdict(
        study('S = "-g*S - v*S^2 - k*S^3"', "g = 0.5, v = 3, k = 0.25"),
        study('S = "-S/D - k*S^3"', "D = 2, w = 7, L = 4", 'k = "1/L"'),
    )
    assert found.not_compared[1:] == [
        "v = 3, which only a.toml has as a parameter.",
        "w = 7, which only b.toml has as a parameter.",
    ]


@pytest.mark.parametrize(
    ("printed", "told"), [(100, []), (1000, ["N is 100 in a.toml:2, and 1000 in b.tex:3."])]
)
def test_a_number_for_a_name_that_also_has_a_formula_is_compared(verdict, printed, told):
    code = study('S = "-S*I/N", I = "S*I/N"', "N = 100") + "initial = { S = 99, I = 1 }"
    paper = rf"""\[ \frac{{dS}}{{dt}} = -S I/N, \qquad \frac{{dI}}{{dt}} = S I/N \]
The total is $N = S + I$, and $S(0) = 99$, $I(0) = 1$.
We take $N = {printed}$."""
    assert verdict(code, paper, "b.tex").differences == told


@pytest.mark.parametrize("spelling", ["C1_1 C1_2 C2_1 C2_2", "M_0_0 M_0_1 M_1_0 M_1_1"])
def test_a_transposed_matrix_is_not_matched_against_its_indices(verdict, spelling):
    def model(a, b, c, d):
        equations = f'X = "{a}*X + {b}*Y", Y = "{c}*X + {d}*Y"'
        return study(equations, ", ".join(f'{name} = "?"' for name in (a, b, c, d)))

    ours, (a, b, c, d) = model("c11", "c12", "c21", "c22"), spelling.split()
    assert verdict(ours, model(a, b, c, d)).differences == []
    assert (
        verdict(ours, model(a, c, b, d)).differences[0]
        == f"In dX/dt, a.toml:1 has c12*Y where b.toml:1 has {c}*Y."
    )


def test_a_source_is_never_quoted_with_the_definition_of_the_other(verdict):
    found = verdict(
        study('S = "-force*S", I = "-I"', "b = 2", 'force = "0.7*b*I"'),
        study('S = "-Force*S^2", I = "-I"', "b = 2", 'Force = "b*I^2"'),
    )
    assert found.differences[1:] == ["In dS/dt, a.toml:1 has -force*S where b.toml:1 has -Force*S^2."]


def test_a_state_that_lacks_its_equation_is_still_the_same_name(verdict):
    found = verdict(study('SA = "-SA*I", I = "b*SA*I"', "b = 2"), study('I = "b*S_A*I"', 'b = 2, S_A = "?"'))
    assert found.differences == ["a.toml:1 has an equation for SA, and b.toml has none for S_A."]


def test_the_last_line_is_a_clean_bill_only_if_everything_was_compared(verdict):
    whole, gap = (study('S = "-k*S"', f"k = {k}") + "initial = { S = 1 }" for k in (2, '"?"'))
    assert str(verdict(whole, whole)).endswith("\nNo difference, in 1 equation, 1 initial value and 1 value.")
    assert str(verdict(whole, gap)).split("\n")[-1].startswith('Compared only in part: see "Not compared".')
