"""`sensitivity check STUDY --against FILE`, mostly with a second study as the other source."""

import copy
import re
from pathlib import Path

import numpy as np
import pytest

from sensitivity.api.comparing import compare_sources
from sensitivity.importers.draft import DraftParameter, DraftValues, ModelDraft, Note
from sensitivity.importers.request import NoSystemError
from sensitivity.model.parser import parse
from sensitivity.results.toml_format import study_text
from tests.importers.slate import slate_gives
from tests.random_models.generator import random_model
from tests.random_models.respelling import respell

USERS = """\
[equations]
S = "Lambda - uptake - mu*S"
U1 = "uptake + k*U2 - (p + mu + delta1)*U1"
U2 = "p*U1 - (k + mu + delta2)*U2"

[definitions]
uptake = "beta*S*U1/(1 + alpha*U1)"

[initial]
S = 3
U1 = 2
U2 = 4

[parameters]
Lambda = 1.6
beta = { value = 0.6, range = [0.4, 0.8] }
alpha = 0.5
mu = 0.3
k = 0.8
p = 0.6
delta1 = 0.7
delta2 = 0.3
"""


def changed(*changes, text=USERS):
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


def renamed(text, names):
    return re.sub(r"[A-Za-z]\w*", lambda word: names.get(word[0], word[0]), text)


@pytest.fixture
def against(command):
    def run(other, study=USERS):
        Path("a.toml").write_text(study, encoding="utf-8")
        Path("b.toml").write_text(other, encoding="utf-8")
        status, output, errors = command("check", "a.toml", "--against", "b.toml")
        assert status in (0, 1), errors
        differences = re.search(r"Differences:\n(.*?)\n\n", output, re.DOTALL)
        assert bool(differences) == (status == 1)
        return [line.strip() for line in differences[1].split("\n")] if differences else [], output

    return run


SAME = {
    "brackets multiplied out": ("(k + mu + delta2)*U2", "k*U2 - mu*U2 - U2*delta2"),
    "a ratio as a shorthand": (
        "(k + mu + delta2)",
        "(k + mu*(1 + r))",
        "[definitions]",
        '[definitions]\nr = "delta2/mu"',
    ),
    "a fraction another way": ("beta*S*U1/(1 + alpha*U1)", "beta*S/alpha*(1 - 1/(1 + alpha*U1))"),
    "over one denominator": (
        "Lambda - uptake - mu*S",
        "((Lambda - mu*S)*(1 + alpha*U1) - beta*S*U1)/(1 + alpha*U1)",
    ),
    "a rate as a duration": ("k = 0.8", "D = 1.25", "[definitions]", '[definitions]\nk = "1/D"'),
    "a duration in place of a rate": ("k = 0.8", "D = 1.25", "k*U2", "U2/D", "(k +", "(1/D +"),
    "a number under the fraction bar": ("alpha*U1", "0.5*U1", "alpha = 0.5\n", ""),
    "numbers added up": ("(p + mu + delta1)", "1.6"),
    "a shorthand for something else": (
        "uptake - mu",
        "uptake*S - mu",
        "uptake + k",
        "S*uptake + k",
        "beta*S*",
        "beta*",
    ),
    "a parameter for an initial value": ("S = 3", 'S = "N - 6"', "p = 0.6", "p = 0.6\nN = 9"),
}


@pytest.mark.parametrize("changes", SAME.values(), ids=SAME)
def test_another_way_to_write_the_model_is_no_difference(against, changes):
    assert against(changed(*changes))[0] == []
    assert against(USERS, changed(*changes))[0] == []


DIFFERENT = {
    "a sign": (("+ k*U2", "- k*U2"), "In dU1/dt, a.toml:3 has k*U2 where b.toml:3 has -k*U2."),
    "a factor": (("p*U1 -", "2*p*U1 -"), "In dU2/dt, a.toml:4 has p*U1 where b.toml:4 has 2*p*U1."),
    "a missing term": ((" - mu*S", ""), "In dS/dt, a.toml:2 has -mu*S, which b.toml:2 lacks."),
    "a wrong state": (("p*U1 -", "p*S -"), "In dU2/dt, a.toml:4 has p*U1 where b.toml:4 has p*S."),
    "a wrong parameter of the same value": (
        ("mu*S", "delta2*S"),
        "In dS/dt, a.toml:2 has -mu*S where b.toml:2 has -delta2*S. They agree only at the present values.",
    ),
    "a wrong number for a parameter": (
        ("mu*S", "0.31*S"),
        "In dS/dt, a.toml:2 has -mu*S where b.toml:2 has -0.31*S.",
    ),
    "a term that is switched off": (
        (" - mu*S", " - mu*S + w*U2", "p = 0.6", "p = 0.6\nw = 0"),
        "In dS/dt, b.toml:2 has w*U2, which a.toml:2 lacks. They agree only at the present values.",
    ),
    "a tiny term": (
        (" - mu*S", " - mu*S + 1e-14*U2"),
        "In dS/dt, b.toml:2 has 1e-14*U2, which a.toml:2 lacks.",
    ),
    "a definition, which is named only once": (
        ("alpha*U1", "alpha*S"),
        "In the definition of uptake, a.toml:7 has beta*S*U1/(U1*alpha + 1) where b.toml:7 has beta*S*U1/(S*alpha + 1).",
    ),
    "a value": (("k = 0.8", "k = 0.08"), "k is 0.8 in a.toml:19, and 0.08 in b.toml:19."),
    "an initial value": (("U2 = 4", "U2 = 0"), "U2(0) is 4 in a.toml:12, and 0 in b.toml:12."),
    "a range": (("0.4, 0.8", "0.4, 0.9"), "The range of beta is"),
    "a value outside the other's range": (("k = 0.8", "k = [1, 2]"), "k is 0.8 in a.toml:19, and"),
    "a further state": (
        ("[definitions]", 'D = "delta1*U1"\n[definitions]', "S = 3", "S = 3\nD = 0"),
        "Only b.toml:6 has the state D.",
    ),
}


@pytest.mark.parametrize(("changes", "told"), DIFFERENT.values(), ids=DIFFERENT)
def test_one_change_is_named_once_with_both_lines(against, changes, told):
    (difference,) = against(changed(*changes))[0]
    assert difference.startswith(told)


def test_a_switch_on_another_day_differs(against):
    first, second = (changed("mu*S", f"if(t > {day}, mu, k)*S") for day in (300, 301))
    assert against(first, first)[0] == []
    assert len(against(second, first)[0]) == 1


def test_other_spellings_are_matched_and_printed(against):
    differences, output = against(
        renamed(USERS, {"delta1": "delta_1", "beta": "Beta", "Lambda": "Lam", "U1": "U_1"})
    )
    assert differences == []
    assert "By spelling, in b.toml: U_1 is U1, Lam is Lambda, Beta is beta, delta_1 is delta1." in output


def test_spelling_does_not_hide_two_parameters_that_are_swapped(against):
    differences, _ = against(renamed(USERS, {"delta1": "delta_2", "delta2": "delta_1"}))
    assert [line[:10] for line in differences] == ["In dU1/dt,", "In dU2/dt,", "delta1 is ", "delta2 is "]


UNNAMED = {"S": "y3", "U1": "y1", "U2": "y2"} | {
    name: f"p_{i}"
    for i, name in enumerate(["k", "p", "delta1", "delta2", "mu", "beta", "alpha", "Lambda"], 1)
}


def test_unnamed_states_and_parameters_are_matched_by_their_places(against):
    first, *rest = USERS.split("\n")[1:4]
    differences, output = against(
        renamed(changed("\n".join([first, *rest]), "\n".join([*rest, first])), UNNAMED)
    )
    assert differences == []
    assert all(f"{theirs} is {ours}" in output for ours, theirs in UNNAMED.items())


def test_two_entries_of_a_vector_that_are_swapped_show_in_their_values(against):
    swapped = changed("+ delta1)", "+ @)", "+ delta2)", "+ delta1)", "@", "delta2")
    differences, _ = against(renamed(swapped, UNNAMED))
    assert [line[:13] for line in differences] == ["delta1 is 0.7", "delta2 is 0.3"]


def test_a_misprinted_subscript_is_not_taken_for_another_name(against):
    misprinted = changed("delta2 = 0.3", 'delta3 = "?"', "delta2", "delta3")
    assert against(misprinted)[0] == ["In dU2/dt, a.toml:4 has -delta2*U2 where b.toml:4 has -delta3*U2."]


def test_a_number_among_the_definitions_is_compared_as_a_value(against):
    first = changed("k = 0.8\n", "", "[definitions]", "[definitions]\nk = 0.8")
    second = changed("k = 0.8", "D = 1.25", "[definitions]", '[definitions]\nk = "1/D"')
    assert against(second, first)[0] == []
    assert against(second.replace("1.25", "2"), first)[0] == ["k is 0.8 in a.toml:7, and 0.5 in b.toml:7."]


def test_gaps_on_either_side_are_not_compared(against):
    gaps = changed("k = 0.8", 'k = "?"', "S = 3", 'S = "?"', '"beta*S*U1/(1 + alpha*U1)"', '"?"')
    for first, second in ((gaps, USERS), (USERS, gaps)):
        differences, output = against(first, second)
        assert differences == []
        assert re.search(r"Not compared:\n  The initial value of S.*\n  k and uptake, for which", output)
    assert len(against(changed("p*U1 -", "-p*U1 -"), gaps)[0]) == 1


def test_a_number_cannot_be_compared_with_a_parameter_that_has_no_value(against):
    gap = changed("alpha = 0.5", 'alpha = "?"')
    differences, output = against(changed("alpha*U1", "0.5*U1", "alpha = 0.5\n", ""), gap)
    assert differences == [] and "there is no value for alpha" in output
    assert len(against(changed("alpha*U1", "U1", "alpha = 0.5\n", ""), gap)[0]) == 1


SIR = """\
equations = { S = "-b*S*I/N", I = "b*S*I/N - g*I", R = "g*I" }
initial = { S = 990, I = 10, R = 0 }
definitions = { N = "S + I + R" }
parameters = { b = 0.3, g = 0.1 }
"""


def test_a_total_equals_a_parameter_only_if_it_is_conserved_and_of_that_size(against):
    fixed = changed('definitions = { N = "S + I + R" }\n', "", "b = 0.3", "b = 0.3, N = 1000", text=SIR)
    assert against(fixed, SIR)[0] == []
    assert against(fixed.replace("1000", "1001"), SIR)[0][0].startswith("N is 1000 in a.toml:3, and 1001")
    assert against(*(text.replace('"g*I"', '"0.9*g*I"') for text in (fixed, SIR)))[0]


def test_groups_are_compared_with_equations_that_are_written_out(against):
    grouped = """\
[groups.a]
values = [1, 2]
[equations]
"I[a]" = "b*(1 - I[a])*sum(C[a, j]*I[j], j) - g*I[a]"
[definitions]
"C[a, j]" = [[8, 2], [3, 4]]
[parameters]
b = 0.1
g = 0.2
"""
    written = """\
equations = { I1 = "b*(1 - I1)*(8*I1 + c12*I2) - g*I1", I2 = "b*(1 - I2)*(c21*I1 + 4*I2) - g*I2" }
parameters = { b = 0.1, g = 0.2, c12 = 2, c21 = 3 }
"""
    assert against(written, grouped)[0] == []
    assert against(written.replace("c12 = 2, c21 = 3", "c12 = 3, c21 = 2"), grouped)[0]


def test_pulses_are_compared_where_both_have_them(against):
    first, second = (f'{USERS}[[pulses]]\nat = {day}\nset = {{ S = "p*S" }}\n' for day in (5, 6))
    assert against(first, first)[0] == []
    assert against(second, first)[0] == ["Pulse 1 of a.toml has no equal in b.toml."]
    assert "The pulses, which only a.toml has." in against(USERS, first)[1]


DECAY = ModelDraft(
    language="Slate",
    file_name="decay.slate",
    title="Decay",
    states=("x",),
    equations={"x": parse("-k*x")},
    parameters={"k": DraftParameter(None)},
    notes={"x": Note("decay.slate", 7)},
)


def test_each_language_is_compared_and_a_file_without_a_system_adds_its_values(command, monkeypatch):
    values = DraftValues(file_name="k.chalk", parameters={"k": DraftParameter(3.0, note=Note("k.chalk", 2))})
    slate_gives(monkeypatch, DECAY)
    slate_gives(monkeypatch, NoSystemError("has no equations."), values, name="chalk")
    Path("a.toml").write_text('[equations]\nx = "k*x"\n[parameters]\nk = 2\n')
    status, output, _ = command(
        "check", "a.toml", *("--against", "decay.slate", "--against", "k.chalk", "--against", "a.toml")
    )
    assert status == 1
    assert "a.toml:2 has k*x where decay.slate:7 has -k*x" in output
    assert "k is 2 in a.toml:4, and 3 in k.chalk:2" in output
    assert "a.toml against a.toml" in output and "The rest agrees, in 1 equation and 1 value." in output


def test_a_table_is_compared_by_its_values(command):
    Path("a.toml").write_text(USERS)
    Path("table.csv").write_text("parameter,value\ndelta_1,0.7\nBeta,0.5\nS(0),3\n")
    status, output, _ = command("check", "a.toml", "--against", "table.csv")
    assert status == 1 and "beta is 0.6 in a.toml:16, and 0.5 in table.csv:3." in output
    assert "1 difference, in 2 values." in output


def test_the_claims_are_checked_as_well(command):
    Path("b.toml").write_text(USERS)
    for published, expected in ((1.3, 0), (1.4, 1)):
        Path("a.toml").write_text(
            f'{USERS}[outputs]\ny = "k"\n[[claims]]\nof = "k + alpha"\npublished = {published}\n'
        )
        status, output, _ = command("check", "a.toml", "--against", "b.toml")
        assert status == expected and "No difference" in output and "k + alpha" in output


def mutated(tables, random):
    """With one sign, factor, parameter or value changed; and the state or the parameter that it belongs to."""
    tables = copy.deepcopy(tables)
    kind = random.choice(["sign", "factor", "parameter", "value"])
    words = {
        state: [word for word in re.finditer(r"[A-Za-z]\w*", text) if word[0] in tables["parameters"]]
        for state, text in tables["equations"].items()
    }
    state = random.choice([state for state in words if words[state]])
    word = words[state][random.integers(len(words[state]))]
    if kind == "value":
        tables["parameters"][word[0]] *= 1.001
        return tables, word[0]
    others = [name for name in tables["parameters"] if name != word[0]]
    new = {"sign": f"(-{word[0]})", "factor": f"(2*{word[0]})", "parameter": random.choice(others)}[kind]
    tables["equations"][state] = word.string[: word.start()] + new + word.string[word.end() :]
    return tables, f"d{state}/dt"


def differences_between(first, second, folder, *, unnamed=False):
    texts = [
        study_text({key: own[key] for key in own if key not in ("outputs", "infection")})
        for own in (first, second)
    ]
    if unnamed:
        names = {name: f"y{i}" for i, name in enumerate(second["equations"], 1)}
        texts[1] = renamed(
            texts[1], names | {name: f"q_{i}" for i, name in enumerate(second["parameters"], 1)}
        )
    for name, text in zip(("a.toml", "b.toml"), texts, strict=True):
        (folder / name).write_text(text, encoding="utf-8")
    return compare_sources(folder / "a.toml", [folder / "b.toml"]).verdicts[0].differences


@pytest.mark.parametrize("seed", range(8))
def test_a_random_model_equals_itself_respelt_and_any_one_change_is_named(seed, tmp_path):
    tables = random_model(seed).tables()
    changed_tables, culprit = mutated(tables, np.random.default_rng(seed))
    for unnamed in (False, True):
        assert (
            differences_between(tables, respell(tables, "reordered", seed), tmp_path, unnamed=unnamed) == []
        )
        found = differences_between(
            tables, respell(changed_tables, "reordered", seed), tmp_path, unnamed=unnamed
        )
        assert found and all(culprit in difference for difference in found)
