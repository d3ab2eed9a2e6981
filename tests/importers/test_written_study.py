"""What `sensitivity new --from` writes for a draft: remarks, names, spreads, gaps, [infection] and further files."""

import math
import re
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import sensitivity
from sensitivity import InputError
from sensitivity.importers.draft import DraftParameter, DraftValues, ModelDraft, Note, OpenDefinition
from sensitivity.importers.request import NoSystemError
from sensitivity.importers.spelling import same_names
from sensitivity.model.expression import TIME, Node, mul, symbol
from sensitivity.model.parser import parse
from tests.importers.slate import slate_gives
from tests.support import oracle


def draft_of(equations, initial="", definitions="", end=20, **values):
    """Each of the first three is like "x = …; y = …". A value of None is a gap."""
    tables = [
        dict(part.strip().split(" = ") for part in text.split(";") if part)
        for text in (equations, initial, definitions)
    ]
    names = {name: name for name in (*tables[0], *tables[2], *values)}
    rates, starts, defined = ({name: parse(text, names) for name, text in table.items()} for table in tables)
    return ModelDraft(
        language="Slate",
        file_name="model.slate",
        title="Model",
        states=tuple(rates),
        equations=rates,
        initial=starts,
        definitions=defined,
        parameters={
            name: own if isinstance(own, DraftParameter) else DraftParameter(own)
            for name, own in values.items()
        },
        end=end,
    )


@pytest.fixture
def new(command, monkeypatch):
    """Imports a draft, with any further files, and gives the study's tables and all that was printed."""

    def run(draft, *further):
        slate_gives(monkeypatch, draft)
        Path("study.toml").unlink(missing_ok=True)
        files = [word for path in ("model.slate", *further) for word in ("--from", path)]
        status, output, errors = command("new", "study.toml", *files)
        assert status == 0, errors
        return tomllib.loads(written()), output + errors

    return run


def written():
    return Path("study.toml").read_text(encoding="utf-8")


def results(**values):
    return {name: column[0] for name, column in sensitivity.load("study.toml").evaluate(values).items()}


CLOSED = "S = -b*S*I/N; I = b*S*I/N - g*I; R = g*I"
OPEN = "S = m - b*S*I - m*S; I = b*S*I - (g + m)*I"


def test_the_authors_remarks_lines_and_arithmetic_are_kept(new):
    rate = DraftParameter(
        1 / 14,
        arithmetic=parse("1/14"),
        unit="1/day",
        label=r"\tilde\gamma",
        note=Note("model.slate", 3, "a fortnight"),
    )
    share = DraftParameter(0.7, arithmetic=parse("1 - 0.3"), note=Note("model.ipynb", 2, cell=4))
    draft = draft_of("x = -γ*q*x", "x = 8", **{"γ": rate, "q": share})
    study, _ = new(replace(draft, notes={"x": Note("model.slate", 9, 'decay\n[time] "end" = 0')}))
    assert study["parameters"]["γ"] == {"value": "1/14", "unit": "1/day", "label": r"\tilde\gamma"}
    assert re.search(r'x = "-γ\*q\*x" +# decay \[time\] "end" = 0 \(model.slate:9\)', written())
    assert "# a fortnight (model.slate:3)" in written() and "# model.ipynb, cell 4, line 2" in written()
    assert results()["x_end"] == pytest.approx(8 * math.exp(-20 * 0.7 / 14))


def test_a_clock_that_starts_later_is_shifted(new):
    _, told = new(replace(draft_of("x = k*t", "x = t", end=5, k=2), start=3))
    assert results()["x_end"] == pytest.approx(3 + 5**2 - 3**2)
    assert "starts at 3" in told and "starts at 3" in written()


def test_an_initial_value_may_use_those_of_other_states(new):
    new(draft_of("x = 0*y; y = -y", "x = rest; y = 2", "rest = 10 - y"))
    assert results()["x_end"] == 8


def test_the_authors_t_and_pi_give_way_only_where_ours_are_needed(new):
    draft = draft_of("x = t*pi", "x = 0", end=2, t=3, pi=5)
    assert list(new(draft)[0]["parameters"]) == ["t", "pi"]
    study, told = new(replace(draft, equations={"x": mul(symbol("t"), symbol("pi"), TIME, Node("pi"))}))
    assert list(study["parameters"]) == ["t_", "pi_"] and "own t is named t_" in told
    assert results()["x_end"] == pytest.approx(3 * 5 * math.pi * 2)


def test_an_r0_that_is_an_initial_value_leaves_its_name_to_the_reproduction_number(new):
    study, told = new(draft_of(CLOSED, "S = 900; I = 93; R = R0", "N = S + I + R", b=0.3, g=0.1, R0=7))
    assert study["initial"]["R"] == "R0_initial" and "not a reproduction number" in told
    assert results()["R0"] == pytest.approx(3)


def test_an_r0_that_is_an_input_stays_one(new):
    new(draft_of(CLOSED, "S = 990; I = 10; R = 0", "N = S + I + R; b = R0*g", g=0.1, R0=2.5))
    assert results(R0=4)["R0_derived"] == pytest.approx(4)


def test_the_authors_formula_for_r0_is_compared_with_the_derived_number(new):
    _, told = new(draft_of(OPEN, "S = 0.9; I = 0.1", "R0 = b/g", b=0.6, g=0.1, m=0.1))
    assert results()["R0"] == pytest.approx(3) and "The source's own R0 is 6." in told


def test_the_default_spread_keeps_totals_shares_and_initial_values_possible(new):
    equations = "S = -(1 - u)*b*S*I/N; I = (1 - p - q)*b*S*I/N - (g + z)*I; R = g*I + c*(1 - c)*I"
    values = {"b": 0.3, "g": 0.1, "u": 0.9, "c": 1, "p": 0.5, "q": 0.4, "z": 0, "N": 1000, "I0": 900}
    study, _ = new(draft_of(equations, "S = N - I0; I = I0; R = 0", **values))
    ranges = {
        name: own.get("range", "fixed") for name, own in study["parameters"].items() if isinstance(own, dict)
    }
    assert ranges == {
        "u": [0.675, 1],
        "c": [0.75, 1],
        "p": [0.45, 0.55],
        "q": [0.36, 0.44],
        "N": [900, 1250],
        "z": "fixed",
        "I0": "fixed",
    }
    study, _ = new(draft_of(CLOSED, "S = 990; I = 10; R = 0", b=0.3, g=0.1, N=1000))
    assert study["parameters"] == {"b": 0.3, "g": 0.1, "N": {"value": 1000, "fixed": True}}


def test_an_open_population_gets_r0_and_its_endemic_state(new):
    study, told = new(draft_of(OPEN, "S = 0.9; I = 0.1", b=0.6, g=0.1, m=0.1))
    assert study["infection"] == {"compartments": ["I"]} and "Infected: I, from the flows." in told
    assert list(study["outputs"]) == ["R0", "I_star", "S_end", "I_end"]
    assert [results()[name] for name in ("R0", "I_star")] == pytest.approx([3, 0.1 / 0.6 * (3 - 1)])


def test_a_closed_population_gets_a_peak_instead(new):
    study, _ = new(draft_of(CLOSED, "S = 990; I = 10; R = 0", end=200, b=0.3, g=0.1, N=1000))
    assert list(study["outputs"]) == ["R0", "I_peak", "S_end", "I_end", "R_end"]
    assert results()["I_peak"] == pytest.approx(1000 - 1000 / 3 * (1 + math.log(3 * 0.99)))


def test_vaccination_without_births_has_the_r0_of_its_start(new):
    equations = "S = -b*S*I/N - v*S; V = v*S - e*b*V*I/N; I = b*(S + e*V)*I/N - g*I; R = g*I"
    _, told = new(
        draft_of(equations, "S = 999; V = 0; I = 1; R = 0", "N = S + V + I + R", b=0.3, g=0.1, v=0.01, e=0.2)
    )
    assert results()["R0"] == pytest.approx(3) and "R0 is taken at the start" in told


def test_a_closed_population_with_deaths_in_hospital_has_an_r0(new):
    equations = "S = -b*S*I/N; I = b*S*I/N - a*I; J = a*I - (g + d)*J; R = g*J"
    study, _ = new(
        draft_of(equations, "S = 100; I = 1; J = 0; R = 0", "N = S + I + J + R", b=0.4, a=0.2, g=0.1, d=0.02)
    )
    assert study["infection"]["compartments"] == ["I"] and results()["R0"] == pytest.approx(2)


def test_the_recovered_are_not_taken_for_the_susceptible_who_have_no_equation(new):
    equations = "I = b*I*(1 - I - R) + e*b*I*R - g*I; R = g*I - w*R - e*b*I*R"
    new(draft_of(equations, "I = 0.1; R = 0.3", b=0.4, e=0.5, g=0.1, w=0.02))
    assert results()["R0"] == pytest.approx(4)


def test_seasonal_rates_get_their_period(new):
    seasonal = OPEN.replace("b*", "b*(1 + 0.5*cos(2*pi*(t - 3)/52) + 0.1*sin(4*pi*t/52))*")
    study, _ = new(draft_of(seasonal, "S = 0.9; I = 0.1", b=0.6, g=0.1, m=0.1))
    assert study["time"]["period"] == 52
    assert results()["R0"] == pytest.approx(3, rel=1e-5)  # with one infected state, that of the mean rate


def test_what_has_no_value_is_left_out_with_the_reason(new):
    study, told = new(draft_of(f"{OPEN} + a", "S = 0.9; I = 0.1", b=0.6, g=0.1, m=0.1, a=0.01))
    assert list(study["outputs"]) == ["I_star", "S_end", "I_end"]
    assert "no output for R0: there is no disease-free state" in told and "by a." in told
    study, told = new(draft_of("S = -b*S*I; I = b*S*I", b=None))
    assert "R0" not in study["outputs"] and "neither recover nor die" in told


def test_a_predator_gets_no_infection_and_the_user_is_told_what_to_add(new):
    study, told = new(draft_of("x = a*x - b*x*y; y = d*x*y - c*y", "x = 1; y = 1", a=1, b=2, c=3, d=4))
    assert "infection" not in study and list(study["outputs"]) == ["x_end", "y_end"]
    assert 'add [infection] with compartments = ["y"]' in told


GAPS = replace(
    draft_of(
        "S = m - b*S*U - m*S; U = b*S*U - (g + m)*U", "U = 0.1", m=None, g=DraftParameter(None, unit="1/day")
    ),
    open_definitions={"b": OpenDefinition("β(U)", (symbol("U"),), Note("model.slate", 4))},
)


def test_every_gap_is_marked_and_listed_at_once_with_its_line(new, command):
    study, told = new(GAPS)
    assert (study["definitions"], study["initial"]["S"], study["parameters"]["m"]) == ({"b": "?"}, "?", "?")
    assert "fill in the formula of β(U), in terms of U (model.slate:4)" in written()
    assert study["infection"] == {"compartments": ["U"]} and {"R0", "U_star"} < study["outputs"].keys()
    lines = [number for number, line in enumerate(written().split("\n"), 1) if '"?"' in line]
    keys = ["definitions.b", "initial.S", "parameters.m", "parameters.g"]
    with pytest.raises(InputError) as error:
        sensitivity.load("study.toml")
    for message in (
        told,
        str(error.value),
        *(command(own, "study.toml")[2] for own in ("run", "describe", "check")),
    ):
        assert re.findall(r"line (\d+): (\S+) needs", message) == list(
            zip(map(str, lines), keys, strict=True)
        )


@pytest.mark.parametrize(("incidence", "arguments"), [("f", "S I"), ("f*S", "I"), ("f*S", "I J")])
def test_the_infected_are_found_whatever_an_open_function_stands_for(new, incidence, arguments):
    draft = draft_of(f"S = -{incidence}; I = {incidence} - g*I; J = g*I - g*J", g=0.1)
    function = OpenDefinition("f", tuple(map(symbol, arguments.split())))
    study, _ = new(replace(draft, open_definitions={"f": function}))
    assert study["infection"]["compartments"] == [name for name in arguments.split() if name != "S"]


def test_the_flags_of_a_run_fill_gaps(new, command):
    new(GAPS)
    Path("ranges.csv").write_text("parameter,min,max\ng,0.1,0.3\n")
    flags = [
        "--set",
        "m=0.1",
        "--set",
        "S=0.9",
        "--ranges",
        "ranges.csv",
        "--samples",
        30,
        "--methods",
        "prcc",
    ]
    status, _, errors = command("run", "study.toml", *flags)
    assert status == 2 and "has 1 gap" in errors
    assert command("run", "study.toml", *flags, "--set", "b=0.9/(1 + U)", "--jobs", 1, "--no-figures")[0] == 0
    assert sensitivity.load("results/study").evaluate()["R0"] == pytest.approx(0.9 / (0.2 + 0.1))


def test_a_table_adds_values_ranges_and_starts_and_says_what_it_did(new):
    draft = draft_of(
        "S = -beta1*S*I; I = beta1*S*I - gamma*I/N", "I = 1", beta1=None, gamma=0.2, N=DraftParameter(5)
    )
    Path("table.csv").write_text(
        "parameter,value,min,max,unit\nβ_1,0.3,0.1,0.5,1/day\nGamma,0.25,,,\nn,9,,,\nS(0),4,,,\n"
    )
    study, told = new(draft, "table.csv")
    assert study["parameters"]["beta1"] == {"value": 0.3, "range": [0.1, 0.5], "unit": "1/day"}
    assert "read β_1 as beta1, Gamma as gamma and S(0) as the initial value of S." in told
    assert "gamma is 0.25, not 0.2" in told and "also gives n, which the model does not use" in told
    exact = oracle(lambda t, y: [-0.3 * y[0] * y[1], 0.3 * y[0] * y[1] - 0.25 * y[1] / 5], [4, 1], [20])
    assert [results()["S_end"], results()["I_end"]] == pytest.approx(np.ravel(exact), rel=1e-5)


def test_a_file_without_a_system_fills_a_function_wherever_it_stands_among_the_files(command, monkeypatch):
    values = DraftValues(
        file_name="values.chalk",
        parameters={
            "m": DraftParameter(0.1),
            "g": DraftParameter(0.2),
            "c": DraftParameter(0.9),
            "R0": DraftParameter(3),
        },
        definitions={"b": parse("c/(1 + a*U)")},
        initial={"S": parse("1 - U")},
        end=7,
    )
    slate_gives(monkeypatch, GAPS)
    slate_gives(monkeypatch, NoSystemError("has no equations."), values, name="chalk")
    assert command("new", "study.toml", "--from", "values.chalk", "--from", "model.slate")[0] == 0
    study = tomllib.loads(written())
    assert study["definitions"] == {"b": "c/(1 + a*U)"} and study["time"]["end"] == 7
    assert study["parameters"] == {"m": 0.1, "g": {"value": 0.2, "unit": "1/day"}, "c": 0.9, "a": "?"}
    assert study["initial"] == {"S": 0.9, "U": 0.1}


@pytest.mark.parametrize(
    ("theirs", "ours", "matched"),
    [
        ("beta_1 Beta2 lam Lam", "beta1 beta_2 lambda Lambda", "beta1 beta_2 lambda Lambda"),
        ("Lambda lambda", "lambda", "- lambda"),
        ("beta_1 beta.1", "beta1", "- -"),
        ("BETA", "beta Beta", "-"),
        ("n s_H r0", "N s_h R0", "- s_h -"),
    ],
)
def test_a_spelling_is_matched_only_where_it_fits_one_name(theirs, ours, matched):
    found = same_names(theirs.split(), ours.split())
    assert [found.get(name, "-") for name in theirs.split()] == matched.split()


@pytest.mark.parametrize(
    ("name", "text", "told"),
    [
        ("paper.docx", "", "is a Word document, which cannot be imported."),
        ("model.mlx", "", "save it as a .m file"),
        ("model.jl", "du[1] = -u[1]", "MATLAB (.m), R (.r, .rmd, .qmd)"),
        ("model", "", "is not SBML, and its ending names no other language."),
        ("table.csv", "parameter,min,max\nk,1,2\n", "holds no equations"),
    ],
)
def test_a_file_in_no_language_is_refused_with_what_to_do(command, name, text, told):
    Path(name).write_text(text)
    status, _, errors = command("new", "study.toml", "--from", name)
    assert status == 2 and errors.startswith(f"{name}: ") and told in errors


def test_markdown_is_a_study_only_if_it_holds_one(command, small):
    Path("notes.md").write_text(f"My study:\n\n```toml\n{small.read_text()}```\n")
    Path("paper.md").write_text("$$ x' = -k x $$\n")
    assert sensitivity.load("notes.md").evaluate()["R0"] == pytest.approx(2.5)
    assert "sensitivity new study.toml --from paper.md" in command("run", "paper.md")[2]
