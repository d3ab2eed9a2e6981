"""Each way to an equilibrium by itself, against closed forms. In a study, the others would cover for it."""

import numpy as np
import pytest

from tests.internals import branch, confirmed, conserved, newton, relaxed

SIR = {"I": "b*S*I - I", "S": "0.1 - b*S*I - 0.1*S"}
NEW = {"I": "b*S*I"}


def sir_endemic(b):
    return np.column_stack([0.1 * (1 - 1 / b), 1 / b])


def test_a_forward_branch_has_one_equilibrium_above_the_threshold_and_none_below():
    b = np.array([0.2, 0.999, 1.001, 3, 1e3])
    roots, complete = branch(SIR, NEW, [1, 1], b=b)
    assert complete.all() and [len(own) for own in roots] == [0, 0, 1, 1, 1]
    assert np.vstack(roots) == pytest.approx(sir_endemic(b[2:]), rel=1e-9)


def test_a_backward_branch_has_both_equilibria_however_near_they_are_to_its_fold():
    """(1 + 9 I)(1 - I) is at most 25/9, at I = 4/9."""
    new, excess = "b*I*(1 + 9*I)*(1 - I)", np.geomspace(1e-7, 1, 60)
    b = 9 / 25 * (1 + excess)
    roots, complete = branch({"I": f"{new} - I"}, {"I": new}, [1], b=b)
    half = 5 / 9 * np.sqrt(excess / (1 + excess))
    assert complete.all() and {len(own) for own in roots} == {2}
    assert np.hstack(roots) == pytest.approx(4 / 9 + np.array([-half, half]), rel=1e-8)


def test_a_branch_that_winds_has_every_crossing_in_order():
    """Gains equal losses where the cubic is 0."""
    new = "I*exp(a*(1 - log(1 + I))*(3 - log(1 + I))*(5 - log(1 + I)))"
    roots, complete = branch({"I": f"{new} - I"}, {"I": new}, [1], a=np.linspace(0.02, 0.4, 20))
    expected = np.expm1([1, 3, 5])
    assert complete.all() and pytest.approx(np.tile(expected, (20, 1)), rel=1e-9) == np.hstack(roots).T


def test_a_branch_that_breaks_off_is_not_called_complete():
    new = "b*I*(1 + sqrt(1 - I))"
    roots, complete = branch({"I": f"{new} - I"}, {"I": new}, [1], b=np.array([2.0]))
    assert not len(roots[0]) and not complete[0]


def test_a_branch_that_cannot_be_started_is_not_called_complete():
    roots, complete = branch({"I": "-b*I - I"}, {"I": "-b*I"}, [1], b=np.array([2.0]))
    assert not len(roots[0]) and not complete[0]


def test_a_branch_is_started_where_infection_goes_round_in_a_ring():
    """Each group infects only the next, so the next-generation matrix is cyclic, and lopsided."""
    new = {"x": "b*1000*z*(1 - x)", "y": "b*x*(1 - y)/100", "z": "b*y*(1 - z)/10"}
    b = np.array([0.9, 1.00001, 1.1, 5])
    roots, complete = branch({s: f"{gain} - {s}" for s, gain in new.items()}, new, [1, 1, 1], b=b)
    # 1/x = 1 + 1/(1000 b z), and so on round the ring.
    x = (1 - b**-3) / (1 + 1 / (1000 * b) + 1 / (100 * b**2))
    assert complete.all() and [len(own) for own in roots] == [0, 1, 1, 1]
    assert np.vstack(roots)[:, 0] == pytest.approx(x[1:], rel=1e-8)


def test_newtons_method_accepts_a_root_that_rounding_blurs():
    """Within 1e-7 of the threshold, I has only about nine digits."""
    b = 1 + np.geomspace(1e-8, 1e-7, 40)
    found = newton(SIR, NEW, sir_endemic(b) * [1.2, 1], b=b)
    assert found / sir_endemic(b) == pytest.approx(1, abs=1e-6)


def test_relaxation_reaches_the_endemic_state_from_far_away():
    starts = np.array([[I, S] for I in (1e-8, 1e-4, 0.9, 30) for S in (1, 5)])
    b = np.full(len(starts), 3.0)
    assert relaxed(SIR, NEW, starts, b=b) == pytest.approx(sir_endemic(b), rel=1e-10)


def test_relaxation_gives_up_on_the_way_to_a_state_that_is_known():
    b = np.array([3.0])
    assert np.isnan(relaxed(SIR, NEW, [[0.5, 0.5]], known=sir_endemic(b), b=b)).all()


@pytest.mark.parametrize(
    ("rate", "expected", "sign"),
    [("-y", [1, 0], -1), ("y", [1, 0], 1), ("0.1*x - y", [np.nan, np.nan], 0)],
    ids=["stable", "invaded", "fed"],
)
def test_a_point_is_confirmed_only_if_its_empty_states_stay_empty(rate, expected, sign):
    found, growth = confirmed({"x": "x*(1 - x)", "y": rate}, [1.1, 0.0])
    assert found == pytest.approx(expected, nan_ok=True) and growth == sign


def test_a_slow_state_is_not_drawn_into_a_conserved_sum_by_rounding():
    rates = {"S": "0.1*R - 3*S*I", "W": "1e-14*(I - W)", "I": "3*S*I - I", "R": "I - 0.1*R"}
    assert conserved(rates) == [{"S", "I", "R"}]
