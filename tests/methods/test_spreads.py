"""The rows that a run adds to its sample stay within the user's ranges, and can be turned off."""

import numpy as np
import pytest

from sensitivity import InputError, Study
from sensitivity.methods.choice import presentations
from sensitivity.report import displays
from sensitivity.report.labels import Labels
from sensitivity.report.rich import as_plain
from tests.support import of_function


def recorded(parameters, **sampling):
    seen = {name: [] for name in parameters}

    def model(**values):
        for name, column in values.items():
            seen[name].extend(column)
        return sum(np.sqrt(column + 1) for column in values.values())

    results = of_function(model, parameters, samples=200, **sampling).run()
    return results, {name: (min(rows), max(rows)) for name, rows in seen.items()}


def test_no_row_leaves_a_range_that_a_parameter_was_given():
    parameters = {
        "efficacy": (0.8, 1),
        "share": {"distribution": "normal", "mean": 0.9, "sd": 0.1, "range": (0, 1)},
        "narrow": {"value": 1, "spread": 0.1},
        "count": {"distribution": "integer", "range": (1, 3)},
        "free": 1,
    }
    results, ends = recorded(parameters, spread=0.2)
    assert ends["efficacy"] == (0.8, 1) and ends["share"][1] <= 1 and ends["narrow"] == (0.9, 1.1)
    assert ends["free"] == pytest.approx((0.5, 1.5), abs=0.01)
    sampled = results.table("spreads").set_index(["spread", "parameter"]).sampled
    assert sampled[0.1].tolist() == ["in full"] * 3 + ["own distribution", "in full"]
    assert sampled[0.25].tolist() == ["cut to its range"] * 3 + ["own distribution", "in full"]
    listed = displays.every(results._typed, Labels(results._typed.record), presentations())
    (caption,) = [as_plain(own.display.caption) for own in listed if own.stem == "spreads_y"]
    assert (
        "At ±25 % and ±50 % the spread is cut to the given range for efficacy, share and narrow." in caption
    )
    assert "±10" not in caption and "spread of count" in caption


def test_a_fraction_that_gives_way_stays_within_zero_and_one():
    fractions = [{"of": ["f", "g"], "reference": "g"}]
    _, ends = recorded({"f": 0.99, "g": 0.01, "a": 1}, spread=0.2, fractions=fractions)
    assert ends["g"][0] >= 0


def test_the_spreads_can_be_chosen_or_turned_off():
    calls = []
    study = Study.from_function(lambda a: calls.append(a) or a, {"a": (1, 2)}, sampling={"spreads": []})
    assert study.run(samples=200, methods=["prcc"]).table("spreads").empty
    assert len(calls) == 202  # and the baseline, twice
    assert set(recorded({"a": (1, 2), "b": (1, 2)}, spreads=[0.05])[0].table("spreads").spread) == {0.05}
    with pytest.raises(InputError, match=r"sampling\.spreads"):
        recorded({"a": (1, 2)}, spreads=[25])
