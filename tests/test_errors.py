"""An InputError knows which entry of the study it concerns."""

import pickle

import pytest

from sensitivity.errors import InputError, NotANumberError
from sensitivity.study.section import Section, Source, as_number


def test_the_key_starts_the_message_and_survives_pickling():
    error = pickle.loads(pickle.dumps(InputError("is odd.", "Mend it.", "s.toml", 3, key=("time", "period"))))
    assert error.args == ("is odd.", "Mend it.", "s.toml", 3) and error.key == ("time", "period")
    assert str(error) == "s.toml:3: time.period is odd.\nMend it."


def test_a_complaint_with_a_key_is_given_the_line_of_that_key(tmp_path):
    source = Source(tmp_path / "s.toml", "[time]\nend = 5\nperiod = 2\n")
    with pytest.raises(InputError) as caught, Section({}, source).at(()):
        raise InputError("is odd.", key=("time", "period"))
    assert str(caught.value) == f"{source.path}:3: time.period is odd."


def test_only_a_name_in_place_of_a_number_points_to_the_definitions():
    with pytest.raises(NotANumberError, match=r"belongs under \[definitions\]"):
        as_number("2*gamma")
    with pytest.raises(InputError) as caught:
        as_number("1 ? not a number")
    assert "definitions" not in str(caught.value)
