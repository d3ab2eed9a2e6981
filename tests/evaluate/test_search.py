"""The steps of the search for endemic equilibria, each alone and with no check to widen it."""

import numpy as np
import pytest

from sensitivity.evaluate.notes import RowNote
from tests.internals import equilibria_of, fresh_search
from tests.support import model

# Rosenzweig and MacArthur's model: S = 1 at the equilibrium, which loses its stability at K = 3.
HOPF = model({"I": "S*I/(1 + S) - m*I", "S": "S*(1 - S/K) - S*I/(1 + S)"}, "I", K=2, m=0.5)
# b*(1 + 9 I)(1 - I) = 1 at I = 0.2, which is a saddle, and at I = 31/45.
BACKWARD = model({"I": "r*(b*I*(1 + 9*I)*(1 - I) - I)"}, "I", b=1 / 2.24, r=1)
STRAINS = model(
    {"I": "r*(2*S*I - I)", "J": "r*(b*S*J - J)", "S": "r*(1 - S - 2*S*I - b*S*J)"}, "I J", b=4, r=1
)
ALLEE = {"I": "b*S*I - m*I", "S": "r*S*(1 - S/K)*(S/A - 1) - b*S*I"}
SPEEDS = [1e-6, 1, 1e6]


def outcome(study, **columns):
    equilibria, values, rows = equilibria_of(study, **columns)
    with np.errstate(all="ignore"):
        return equilibria.outcome(values, equilibria.threshold(values, rows))


def starting_with(study, point, **columns):
    search, found = fresh_search(study, **columns)
    found.add(np.tile(point, (found.rows, 1)), np.arange(found.rows))
    search.follow_unstable(found)
    return found


def test_a_saddle_leads_to_the_state_beyond_it_in_any_unit_of_time():
    saddle, beyond = starting_with(BACKWARD, [0.2], r=SPEEDS).layers
    assert not saddle.stable.any() and not saddle.is_focus.any()
    assert beyond.stable.all() and beyond.states == pytest.approx(31 / 45)


def test_a_strain_that_can_invade_is_followed_in_any_unit_of_time():
    invaded, taken_over = starting_with(STRAINS, [0.5, 0, 0.5], r=SPEEDS).layers
    assert not invaded.stable.any() and not invaded.is_focus.any()
    assert taken_over.stable.all() and taken_over.states == pytest.approx(np.tile([0, 0.75, 0.25], (3, 1)))


def test_an_equilibrium_is_a_focus_just_past_its_hopf_bifurcation():
    K = np.array([2.0, 2.99, 3.01, 6])
    (layer,) = outcome(HOPF, K=K).layers
    assert layer.states == pytest.approx(np.column_stack([2 * (1 - 1 / K), np.ones(4)]))
    assert layer.stable.tolist() == (K < 3).tolist() and layer.is_focus.tolist() == (K > 3).tolist()


def test_an_equilibrium_found_beside_a_path_is_followed_in_its_row_alone():
    search, found = fresh_search(STRAINS, b=[4, 4])
    search.near(found, np.array([[0.45, 0, 0.55]]), np.array([1]))
    assert found.counts.tolist() == [0, 2] and found.layers[1].states[1] == pytest.approx([0, 0.75, 0.25])


def test_an_equilibrium_is_kept_once_and_a_near_neighbour_apart():
    _, found = fresh_search(BACKWARD)
    for size in (0.2, 0.2 * (1 + 1e-9), 0.0, np.nan, 0.2 * (1 + 1e-4)):
        found.add(np.array([[size]]), np.array([0]))
    assert [layer.infection[0] for layer in found.layers] == [0.2, 0.2 * (1 + 1e-4)]


def test_an_outbreak_takes_its_share_from_the_hosts():
    search, _ = fresh_search(STRAINS)
    origin = np.array([[0, 0, 800.0]])
    sizes = search.sizes(origin)
    assert search.outbreak(origin, sizes, 0.25, np.array([True, True, False])).tolist() == [[100, 100, 600]]
    assert search.outbreak(origin, sizes, 0.25, np.array([False, True, False])).tolist() == [[0, 200, 600]]


@pytest.mark.parametrize(
    ("study", "expected"),
    [
        (HOPF, set()),
        (STRAINS, set()),
        (BACKWARD, {RowNote.BISTABLE}),
        (model(BACKWARD["equations"], "I", b=0.3, r=1), {RowNote.DISEASE_FREE}),
        (model(HOPF["equations"], "I", K=6, m=0.5), {RowNote.ALL_ENDEMIC_UNSTABLE, RowNote.INSIDE_CYCLE}),
        (
            model(ALLEE, "I", r=0.2, K=100, A=10, b=0.01, m=0.2),  # its endemic state, at S = 20, repels
            {RowNote.DISEASE_FREE, RowNote.COLLAPSES, RowNote.NUMBERS_VANISH, RowNote.SHRINKS},
        ),
        (
            model({"I": "b*S*I - I", "S": "-b*S*I", "R": "I"}, "I", b=3)
            | {"initial": {"S": 0.99, "I": 0.01, "R": 0}},
            {RowNote.DISEASE_FREE, RowNote.BURNS_OUT},
        ),
    ],
    ids=["stable", "exclusion", "backward", "no infection", "cycle", "collapse", "closed"],
)
def test_each_kind_of_ending_has_its_own_notes_and_no_others(study, expected):
    assert {note for note, flag in outcome(study).notes.items() if flag[0]} == expected
