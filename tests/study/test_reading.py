import codecs

import pytest

import sensitivity
from tests.support import SIR, SMALL, sir, values, warning

DOUBLING = "\n".join(f'd{i + 1} = "d{i}*d{i} + d{i}"' for i in range(60))
MISTAKES = [
    ("[sampling]", "[sampeling]", 18, 'Did you mean "sampling"?'),
    ("samples = 300", "sample = 300", 19, 'Did you mean "samples"?'),
    ('"gamma*I - beta*S*I"', '"gama*I - beta*S*I"', 4, 'Did you mean "gamma"?'),
    ('"gamma*I - beta*S*I"', '"gamma*I - beta S I"', 4, "gamma*I - beta*S*I"),
    ('"gamma*I - beta*S*I"', "gamma*I", 4, "in quotes"),
    ('"gamma*I - beta*S*I"', "\"__import__('os').mkdir('ran')\"", 4, "not a function"),
    ("beta = 0.5", "beta = { range = [0.6, 0.4] }", 15, "[0.4, 0.6]"),
    ("beta = 0.5", "beta = [.3, .7]", 15, "0.3, not .3"),
    ('"endemic(I)"', '"max(I)"', 25, "peak(x)"),
    ('"endemic(I)"', '"at(I, 200)"\n[time]\nend = 100', 25, "outside 0 to 100"),
    ('"endemic(I)"', '"endemic(I)"\ntitle = "My model"', 26, "top of the file"),
    ("beta = 0.5", "beta = 0,5", 15, "with a point"),
    ("beta = 0.5", 'beta = "9^9^9"', 15, "too large"),
    ("beta = 0.5", 'beta = { distribution = "normal", mean = 1 }', 15, "sd"),
    ("[initial]", '[definitions]\nx = "y"\ny = "x"\n[initial]', 11, "circular"),
    ("[initial]", f'[definitions]\nd0 = "beta"\n{DOUBLING}\n[initial]', None, "limit"),
    ("[initial]", "[groups.k]\nvalues = { from = 1, to = 1_000_000_000 }\n[initial]", 11, "limits"),
    ("spread = 0.25", 'spread = 0.25\nconstraints = ["gamma > beta"]', 22, "cannot be met"),
    ("spread = 0.25", "spread = 25", 21, "0.25 is ±25 %"),
    ("samples = 300", "samples = 3", 19, "at least 5"),
    ("samples = 300", "samples = 1e12", 19, "limits"),
    ('I_star = "endemic(I)"', 'I_star = "I"', 25, "endemic(I)"),
    ('I_star = "endemic(I)"', 'beta = "endemic(I)"', 25, "Rename"),
    ('I_star = "endemic(I)"', 'top = "peak(I)"', 25, "[time]"),
    ('["I"]', '["J"]', 8, "not a state"),
]


@pytest.mark.parametrize(
    ("right", "wrong", "line", "remedy"), MISTAKES, ids=[case[1][:30] for case in MISTAKES]
)
def test_a_mistake_exits_2_with_its_place_and_a_remedy(command, small, right, wrong, line, remedy):
    small.write_text(SMALL.replace(right, wrong), encoding="utf-8")
    status, output, errors = command("run", small.name, "--no-figures")
    assert (status, output) == (2, "")
    assert errors.startswith(f"small.toml:{line or ''}") and remedy in errors
    assert [path.name for path in small.parent.iterdir()] == ["small.toml"]


SAVED = {
    "mark": codecs.BOM_UTF8 + SMALL.encode(),
    "utf-16": SMALL.encode("utf-16"),
    "crlf": SMALL.replace("\n", "\r\n").encode(),
    "code page": SMALL.replace("SIS", "SIS é").replace("*", "×").encode("cp1252"),
    "pasted": SMALL.replace("*", "·")
    .replace(" - ", " − ")
    .replace("beta", "β")
    .replace('"R0"', "“R₀”")
    .encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_study_reads_the_same_however_it_was_saved(small, form):
    small.write_bytes(SAVED[form])
    found = sensitivity.load(small).evaluate()
    assert [*found["R0"], *found["I_star"]] == pytest.approx([2.5, 0.6])


def test_a_users_own_name_wins_over_a_built_in_one():
    study = SIR | {
        "parameters": {"R0": 7, "e": 2, "lambda": 0.1},
        "definitions": {"N": 1000, "beta": "lambda*e", "gamma": 0.1},
    }
    assert values(study, "R0", "R0()") == pytest.approx([7, 2])


def test_set_moves_a_spread_but_not_an_explicit_range():
    results = sir(parameters={"beta": {"value": 0.3, "range": [0.2, 0.4]}, "gamma": 0.1}).run(
        set={"β": 0.35, "gamma": "1/5"}
    )
    assert results.uncertainty.baseline[0] == pytest.approx(1.75)
    assert results.samples.gamma.between(0.15, 0.25).all() and results.samples.beta.between(0.2, 0.4).all()
    assert "beta" in warning(results, "own range stays")


def test_a_request_too_large_for_memory_is_refused_with_its_size():
    with pytest.raises(sensitivity.InputError, match=r"about [\d,.]+ GiB"):
        sir(outputs={"y": "series(I)"}, time={"end": 9, "points": 10_000}).run(samples=100_000_000)


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ({"published": 3.3}, "agrees"),
        ({"published": "3.30"}, "differs"),
        ({"published": "3.333"}, "agrees"),
        ({"published": 5, "set": {"beta": 0.45}}, "agrees"),
        ({"published": 3, "set": {"gamma": 0}}, "undetermined"),
        ({"formula": "beta/gamma"}, "agrees"),
        ({"formula": "beta/0.09"}, "differs"),
    ],
)
def test_a_claim_is_judged_at_its_digits_or_across_the_ranges(claim, verdict):
    assert (
        sir(parameters={"beta": 0.3, "gamma": 0.09}, claims=[{"of": "R0", **claim}]).check().checks.verdict[0]
        == verdict
    )
