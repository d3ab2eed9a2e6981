"""Random formulas in each language, damaged programs, and the limits."""

import contextlib
import math
import re
from random import Random

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from sensitivity import InputError
from sensitivity.importers.program import loops, machine
from tests.importers.program import test_matlab, test_python, test_r
from tests.importers.program.support import draft, rates, told

SHARED_FOLDER = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
PROGRAMS = {
    "m.m": "a = 1.5; b = 0.25;\node45(@(t, y) {}, [0 1], 1);",
    "m.R": "a <- 1.5; b <- 0.25\node(1, 0:1, function(t, y, p) list({}), NULL)",
    "m.py": "from numpy import exp\na, b = 1.5, 0.25\nodeint(lambda y, t: {}, 1, [0, 1])",
}
LEAVES = {"a": 1.5, "b": 0.25, "y": 0.7, "t": 2.0, "3": 3.0, ".5": 0.5, "2e-1": 0.2, "0": 0.0, "1": 1.0}
SUM, PRODUCT, SIGNED, POWER, ATOM = range(5)


@st.composite
def operation(draw, parts):
    """Its text with no needless brackets, its value, and how tightly it binds."""

    def operand(level):
        text, value, own = draw(parts)
        return text if own >= level else f"({text})", value

    kind = draw(st.sampled_from("+-*/^ne"))
    if kind == "n":
        text, value = operand(POWER)
        return f"-{text}", -value, SIGNED
    if kind == "e":
        text, value = operand(SUM)
        return f"exp(-({text})^2)", math.exp(-value * value), ATOM
    if kind == "^":
        text, value = operand(ATOM)
        return f"{text}^2", value * value, POWER
    level = SUM if kind in "+-" else PRODUCT
    (left, x), (right, y), space = operand(level), operand(level + 1), draw(st.sampled_from(["", " "]))
    kind = "*" if kind == "/" and abs(y) < 1e-3 else kind
    value = x + y if kind == "+" else x - y if kind == "-" else x * y if kind == "*" else x / y
    return f"{left}{space}{kind}{space}{right}", value, level


FORMULAS = st.recursive(st.sampled_from([(*leaf, ATOM) for leaf in LEAVES.items()]), operation, max_leaves=10)


@SHARED_FOLDER
@given(FORMULAS)
def test_a_formula_has_its_value_in_every_language(tmp_path, formula):
    text, value, _ = formula
    for name, program in PROGRAMS.items():
        found = draft(tmp_path, name, program.format(text.replace("^", "**") if name == "m.py" else text))
        assert rates(found, 2.0, [0.7]) == pytest.approx([value], rel=1e-9, abs=1e-9)


SOUND = [
    *(("m.m", test_matlab.program(body)) for body, _ in test_matlab.BODIES.values()),
    *(("m.R", test_r.program(body)) for body, _ in test_r.BODIES.values()),
    ("m.R", test_r.ODIN),
    *(("m.py", test_python.HEAD + re.sub(r"\n {8}", "\n", text)) for text in test_python.PROGRAMS.values()),
]
WORDS = {
    name: sorted({word for own, text in SOUND if own == name for word in re.findall(r"\w+|\W", text)})
    for name in PROGRAMS
}


@SHARED_FOLDER
@given(st.integers(0))
def test_a_damaged_program_is_imported_or_refused_and_never_crashes(tmp_path, seed):
    random = Random(seed)
    name, text = random.choice(SOUND)
    words = re.findall(r"\w+|\W", text)
    for _ in range(random.randint(1, 3)):
        place = random.randrange(len(words))
        words[place : place + random.randint(0, 2)] = random.choices(WORDS[name], k=random.randint(0, 1))
    with contextlib.suppress(InputError):
        found = draft(tmp_path, name, "".join(words))
        assert list(found.equations) == list(found.states)


@pytest.mark.parametrize("name", PROGRAMS)
def test_deep_nesting_is_refused_and_a_long_sum_is_read(name, tmp_path):
    with pytest.raises(InputError, match="nested more than 60 deep"):
        draft(tmp_path, name, PROGRAMS[name].format("(" * 5000 + "y" + ")" * 5000))
    assert rates(
        draft(tmp_path, name, PROGRAMS[name].format(" + ".join(["a*y"] * 600))), 0, [2]
    ) == pytest.approx([1800])


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("dy = y; for i = 1:1e9, dy = dy + 1; end", "steps"),
        ("dy = y; while true, dy = -dy; end", "cannot be unrolled"),
        ("dy = sum(ones(1e5, 1e5))*y;", "limit of 10,000 entries"),
    ],
)
def test_endless_work_is_refused(body, words, tmp_path, monkeypatch):
    monkeypatch.setattr(machine, "MAX_STEPS", 9000)
    monkeypatch.setattr(loops, "MAX_STEPS_OF_A_LOOP", 1000)
    with pytest.raises(InputError, match=words):
        draft(tmp_path, "m.m", test_matlab.program(body))


def test_a_model_that_is_found_before_the_limit_on_steps_is_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(machine, "MAX_STEPS", 500)
    found = draft(tmp_path, "m.m", PROGRAMS["m.m"].format("-a*y") + "\nfor i = 1:900, b = b + 1; end")
    assert "followed as far as line 3" in told(found)
