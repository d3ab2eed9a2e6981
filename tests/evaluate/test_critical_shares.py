"""The critical value of a coverage or a control lies just below 1, where the model's domain ends."""

import numpy as np
import pytest

from sensitivity import Study
from tests.support import model, values

R0 = np.geomspace(1.2, 400, 40)


@pytest.mark.parametrize(
    ("share", "expected"),
    [
        ("(1 - u)", 1 - 1 / R0),
        ("(1 - u)^2", 1 - R0**-0.5),
        ("(1 - u/100)", 100 * (1 - 1 / R0)),
        ("(1 - 2*u)", (1 - 1 / R0) / 2),
    ],
)
def test_the_herd_immunity_threshold_is_found_however_near_the_edge_it_is(share, expected):
    study = model({"I": f"{share}*b*I*(1 - I) - g*I"}, "I", b=1, g=1, u=0.25)
    assert values(study, "critical(u)", b=R0) == pytest.approx(expected, rel=1e-9)


def test_the_bifurcation_is_that_of_transmission_even_if_its_critical_value_is_outside_its_range():
    study = Study(**model({"I": "beta*I*(1 - I) - g*I"}, "I", beta=[0.3, 1.5], g=0.1))
    assert "R0 is 1 when beta is 0.1." in study.describe()


def test_those_who_start_susceptible_are_not_said_to_be_counted_as_such():
    equations = {"S": "g*I + w*V - v*S - b*S*I", "V": "v*S - w*V - e*b*V*I", "I": "b*(S + e*V)*I - g*I"}
    study = model(equations, "I", b=0.5, g=0.1, v=0.1, w=0.01, e=0.1)
    assert "wholly susceptible" not in Study(**study, initial={"S": 0.99, "V": 0, "I": 0.01}).describe()
