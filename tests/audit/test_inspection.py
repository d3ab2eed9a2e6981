import pytest
import tomli_w

from sensitivity import InputError, Study
from sensitivity.audit.inspection import inspect
from tests.random_models.generator import random_model
from tests.support import STUDIES, kinds, model, shipped, warning

RATES = {"b": 0.5, "c": 0.3, "g": 0.1, "m": 0.02, "s": 0.2, "p": 0.4, "q": 0.3, "w": 0.05, "N": 10.0}
SEIR = {
    "S": "m - b*S*I + w*R - m*S",
    "E": "b*S*I - (s + m)*E",
    "I": "s*E - (g + m)*I",
    "R": "g*I - (w + m)*R",
}


def said(equations, infected="E I", **parameters):
    study = Study(**model(equations, infected, **RATES | parameters))
    return [str(found) for found in inspect(study._spec).warnings]


@pytest.mark.parametrize(
    ("slip", "named"),
    [
        ({"R": "-g*I - (w + m)*R"}, "equations.R has -g*I"),
        ({"R": "g*I - w*R - m*I"}, "equations.R has -m*I"),
        ({"S": "m - b*S*I - w*R - m*S"}, "equations.S has -w*R"),
        ({"I": "g*E - (g + m)*I"}, "gains g*E, but E has -s*E"),
        ({"I": "E - (g + m)*I"}, "gains E, but E has -s*E"),
        ({"I": "s*I - (g + m)*I"}, "gains s*I, but E has -s*E"),
        ({"E": "2*b*S*I - (s + m)*E"}, "gains 2*b*S*I, but S has -b*S*I"),
        ({"E": "0.5*b*S*I - (s + m)*E"}, "gains 0.5*b*S*I, but S has -b*S*I"),
        ({"E": "c*S*I - (s + m)*E"}, "gains c*S*I, but S has -b*S*I"),
        ({"E": "b*S*I/(S + E + I + R) - (s + m)*E"}, "but S has -b*S*I"),
        ({"S": "m - (1 - p)*b*S*I + w*R - m*S"}, "but S has -(1 - p)*b*S*I"),
        ({"I": "s*E - m*I"}, "gains g*I, but I loses nothing"),
    ],
)
def test_a_slip_is_named(slip, named):
    (found,) = said(SEIR | slip)
    assert named in found


@pytest.mark.parametrize(
    ("changes", "infected"),
    [
        ({}, "E I"),
        ({"W": "c*I - q*W", "S": "m - b*S*W + w*R - m*S", "E": "b*S*W - (s + m)*E"}, "E I W"),
        ({"C": "b*S*I", "D": "p*g*I"}, "E I"),
        ({"S": "c*(S + E + I + R) - b*S*I + w*R - m*S"}, "E I"),
        ({"S": "m - p*m*I - b*S*I + w*R - m*S", "E": "b*S*I + p*m*I - (s + m)*E"}, "E I"),
        ({"S": "c*(N + R) - b*S*I + w*R - m*S"}, "E I"),
        ({"L": "c*S - (p + q)*L", "S": "p*L - b*S*I + w*R - m*S"}, "E I"),
        ({"I": "p*s*E - (g + m)*I"}, "E I"),
        ({"I": "p*s*E - (g + m)*I", "A": "(1 - p)*s*E - (c + m)*A"}, "E I A"),
        ({"I": "s*E - (g + m + c)*I", "T": "m - m*T - c*I"}, "E I"),
        ({"I": "s*E - (g + m)*I - c*I*Z", "Z": "q*I*Z - m*Z"}, "E I"),
        (
            {"S": "m - b*(1 + p*cos(2*pi*t))*S*I + w*R - m*S", "E": "b*(1 + p*cos(2*pi*t))*S*I - (s + m)*E"},
            "E I",
        ),
    ],
    ids=[
        "plain",
        "shedding",
        "counts",
        "births",
        "vertical",
        "one birth rate",
        "larvae",
        "share",
        "split",
        "total",
        "immunity",
        "seasons",
    ],
)
def test_a_sound_model_gets_no_warning(changes, infected):
    study = model(SEIR | changes, infected, **RATES) | {"time": {"period": 1}}
    assert not inspect(Study(**study)._spec).warnings


def test_the_shipped_and_the_random_models_show_no_slip():
    studies = [shipped(path.stem) for path in STUDIES.glob("*.toml")]
    studies += [Study(**random_model(seed).tables()) for seed in range(60)]
    assert not [found for study in studies for found in inspect(study._spec).warnings]


def test_a_slip_that_leaves_no_value_stops_the_run_before_any_sampling():
    study = model(SEIR | {"S": "m - b*S*I - m*S", "R": "-g*I - m*R"}, "E I", **RATES)
    with pytest.raises(InputError, match=r"equations\.R has -g\*I(.|\n)*meant as a gain"):
        Study(**study, outputs={"I_star": "endemic(I)"}, sampling={"spread": 0.2}).run()


SPLIT = SEIR | {"I": "p*s*E - (g + m)*I", "A": "(1 - p)*s*E - (c + m)*A"}


def test_a_range_that_makes_a_flow_negative_is_named_with_one_that_does_not():
    (found,) = said(SPLIT, "E I A", p=[0.7, 1.2])
    assert "the flow (1 - p)*s*E negative" in found and "the range [0.7, 1]" in found
    assert not said(SPLIT, "E I A", p=[0.7, 1])


def test_ranges_that_only_together_make_a_flow_negative_get_a_constraint():
    three = SPLIT | {"A": "q*s*E - (c + m)*A", "R": "g*I + (1 - p - q)*s*E - (w + m)*R"}
    study = model(three, "E I A", **RATES | {"p": [0.2, 0.8], "q": [0.2, 0.8]})
    study["parameters"] |= {name: {"value": 0.45, "range": [0.2, 0.8]} for name in "pq"}
    (found,) = inspect(Study(**study)._spec).warnings
    assert not inspect(Study(**study, sampling={"constraints": [found.remedy.split('"')[1]]})._spec).warnings


def test_the_command_warns_before_it_samples_and_r0_keeps_its_rows(command, tmp_path):
    study = model(SPLIT, "E I A", **RATES | {"p": [0.7, 1.2]})
    study["outputs"] = {"R0": "R0", "I_star": "endemic(I)"}
    (tmp_path / "s.toml").write_text(tomli_w.dumps(study))
    status, _, errors = command("run", "s.toml", "--samples", 50, "--methods", "tornado", "--no-figures")
    assert status == 0 and errors.strip().startswith("Warning: The range of p")
    samples = Study(**study).run(samples=50, methods=["tornado"]).samples
    assert samples.R0.notna().all() and (samples.I_star.isna() == (samples.p > 1)).all()


def test_the_spreads_make_no_flow_negative():
    study = model(SPLIT, "E I A", **RATES | {"p": 0.9})
    results = Study(**study, outputs={"I_star": "endemic(I)"}, sampling={"spread": 0.1}).run(
        samples=200, methods=["prcc"]
    )
    widest = results.table("spreads").query("spread == 0.5").set_index("parameter")
    assert "negative flow" not in kinds(results) and set(widest.n) == {200}
    assert widest.sampled.p == "cut to keep flows positive" and warning(results, "Nothing in the study uses")
