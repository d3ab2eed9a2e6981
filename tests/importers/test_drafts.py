"""The writer and the registry, with drafts of a language that is not SBML."""

import math
import tomllib
from dataclasses import replace

import pytest

import sensitivity
from sensitivity import InputError
from sensitivity.importers.defaults import warnings_of_defaults
from sensitivity.importers.draft import DraftParameter, ModelDraft
from sensitivity.importers.pulses import DraftPulse
from sensitivity.importers.writer import study_file_text
from sensitivity.model.parser import parse
from tests.importers.slate import slate_gives

DECAY = ModelDraft(
    language="Slate",
    file_name="decay.slate",
    title="Decay",
    states=("x",),
    equations={"x": parse("-loss")},
    definitions={"loss": parse("k*x")},
    initial={"x": parse("x0")},
    parameters={"k": DraftParameter(0.3, range=(0.1, 0.5)), "x0": DraftParameter(8.0)},
    end=2.1234567,
)


def test_a_draft_becomes_a_study_of_the_same_model(command, monkeypatch):
    doubled = replace(DECAY, pulses=(DraftPulse("dose", parse("1"), {"x": parse("2*x")}),))
    slate_gives(monkeypatch, doubled)
    assert command("new", "study.toml", "--from", "DECAY.SLATE")[0] == 0
    found = sensitivity.load("study.toml").evaluate({})
    assert found["x_end"] == pytest.approx(2 * 8 * math.exp(-0.3 * 2.1234567), rel=1e-6)


def test_doubts_are_told_and_unused_parameters_are_held_fixed(command, monkeypatch, tmp_path):
    parameters = {**DECAY.parameters, "spare": DraftParameter(4.0)}
    draft = replace(DECAY, parameters=parameters, doubts=("Line 3 was skipped.",))
    slate_gives(monkeypatch, draft)
    _, _, errors = command("new", "study.toml", "--from", "decay.slate")
    assert "Line 3 was skipped." in errors
    assert "No state depends on these parameters, which are held fixed: spare." in errors
    assert tomllib.loads((tmp_path / "study.toml").read_text(encoding="utf-8"))["parameters"] == {
        "k": {"value": 0.3, "range": [0.1, 0.5]},
        "x0": {"value": 8.0, "fixed": True},
        "spare": {"value": 4.0, "fixed": True},
    }


def test_an_importers_error_is_given_the_file(command, monkeypatch):
    slate_gives(monkeypatch, InputError("has no equation.", "Add one.", line=3))
    status, _, errors = command("new", "study.toml", "--from", "decay.slate")
    assert status == 2 and "decay.slate:3: has no equation." in errors


def test_a_draft_that_is_no_valid_study_is_not_written(command, monkeypatch, tmp_path):
    slate_gives(monkeypatch, replace(DECAY, definitions={}))
    status, _, errors = command("new", "study.toml", "--from", "decay.slate")
    assert status == 2 and "would make a study in which" in errors and '"loss"' in errors
    assert not (tmp_path / "study.toml").exists()


@pytest.mark.parametrize(
    ("ranged", "end", "spread", "told"),
    [
        (["k", "x0"], 5, None, []),
        (["k"], 5, 0.25, ["Slate gives no range for x0, so the study uses ±25 %. Set your own."]),
        (["k", "x0"], None, None, ["Slate gives no duration, so the study ends at 100. Set your own."]),
        (
            [],
            None,
            0.25,
            ["Slate gives no ranges and no duration, so the study uses ±25 % and ends at 100. Set your own."],
        ),
    ],
)
def test_a_default_is_used_and_told_only_where_the_source_is_silent(ranged, end, spread, told):
    parameters = {name: DraftParameter(2.0, (1.0, 3.0) if name in ranged else None) for name in ("k", "x0")}
    draft = replace(DECAY, parameters=parameters, end=end)
    study = tomllib.loads(study_file_text(draft))
    assert study["sampling"].get("spread") == spread
    assert study["time"]["end"] == (end or 100)
    assert warnings_of_defaults(draft) == told


def test_an_output_never_takes_a_name_of_the_model():
    draft = replace(DECAY, parameters={**DECAY.parameters, "x_end": DraftParameter(1.0)})
    assert tomllib.loads(study_file_text(draft))["outputs"] == {"x_end_": "final(x)"}


def test_a_line_break_in_the_sources_text_adds_nothing_to_the_study():
    def study(text):
        parameters = {**DECAY.parameters, "x0": DraftParameter(8.0, fixed_because=text)}
        pulses = (DraftPulse(text, parse("1"), {}),)
        return tomllib.loads(
            study_file_text(replace(DECAY, comments=(text,), parameters=parameters, pulses=pulses))
        )

    assert study("first\nsecond = 2") == study("plain")
