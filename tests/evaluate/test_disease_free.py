"""The disease-free state, with no check to widen the search for it."""

import numpy as np
import pytest

from sensitivity import InputError, Study
from tests.internals import equilibria_of
from tests.support import model, values

INFECTED = {"I": "b*S*I - I"}
ALLEE = model(INFECTED | {"S": "S*(1 - S/K)*(S/(0.3*K) - 1) - b*S*I"}, "I", K=100, b=0.02)
LOGISTIC = model(INFECTED | {"S": "S*(1 - S/K) - b*S*I"}, "I", K=100, b=0.02)


def rest(study, **columns):
    equilibria, values, rows = equilibria_of(study, **columns)
    with np.errstate(all="ignore"):
        return equilibria.free(values, rows)


@pytest.mark.parametrize("size", [1e-9, 1, 1e9])
def test_a_rival_state_is_noticed_in_any_units_and_only_where_there_is_one(size):
    K = size * np.linspace(0.9, 1.1, 20)
    for study, has_rivals in ((ALLEE, True), (LOGISTIC, False)):
        found = rest(study | {"parameters": {"K": size, "b": 2 / size}, "initial": {"S": size, "I": 0}}, K=K)
        assert found.state["S"] / K == pytest.approx(1) and (found.has_rivals == has_rivals).all()


def test_a_species_is_found_in_a_row_where_it_is_far_larger_than_at_the_baseline():
    study = ALLEE | {"equations": ALLEE["equations"] | {"P": "1 - P - P*I"}}
    K = np.array([100, 1e6, 1e10])
    found = rest(study, K=K)
    assert found.state["S"] == pytest.approx(K) and found.state["P"] == pytest.approx(1)


def test_only_the_classes_that_nothing_refills_are_taken_to_empty():
    rates = {
        "S": "S*(1 - S/K) + R2 - b*S*I - 0.1*S + V",
        "V": "0.1*S - V",
        "R1": "I - R1",
        "R2": "R1 - R2",
    }
    free = equilibria_of(model(INFECTED | rates, "I", K=100, b=0.02))[0].free
    assert np.array(free.steady.free)[free.decaying].tolist() == ["R1", "R2"]


def test_a_species_that_starts_absent_is_counted_where_it_can_invade():
    """Without it, mosquitoes die out below r = 1, and otherwise settle at 1 - 1/r."""
    rates = {"S": "1 - S - b*S*I*M", "I": "b*S*I*M - I", "M": "r*M*(1 - M) - M"}
    study = model(rates, "I", b=3, r=2) | {"initial": {"S": 1, "I": 0, "M": 0}}
    assert rest(study, r=[0.5, 2, 4]).state["M"] == pytest.approx([0, 0.5, 0.75])


def test_a_start_keeps_its_members_and_gains_a_few_where_it_has_none():
    rates = {"S": "1 - S - b*S*I*M + R", "I": "b*S*I*M - I", "M": "M*(1 - M)", "R": "I - R"}
    study = model(rates, "I", b=3) | {"initial": {"S": 5, "I": 0, "M": 0, "R": 0}}
    equilibria, point, rows = equilibria_of(study)
    free = equilibria.free
    start = dict(zip(free.steady.free, free._seeded(free.start, point, rows)[0], strict=True))
    assert start["S"] == 5 and 0 < start["M"] < 0.01 and start["R"] == 0


def test_a_closed_population_with_imported_infection_keeps_its_total():
    """(1 + I)(10 - I) = 4 I at I = (5 + √65)/2."""
    study = model({"S": "4*I - (e + I)*S", "I": "(e + I)*S - 4*I"}, "I", e=1)
    assert values(study | {"initial": {"S": 7, "I": 3}}, "endemic(I)") == pytest.approx((5 + 65**0.5) / 2)


def test_a_conserved_sum_that_counts_the_infected_twice_is_not_guessed_at():
    """Such as a virus that binds two cells: S + 2 I is conserved, so S + I is not the size of the population."""
    study = model({"S": "2*I - 2*b*S*I", "I": "b*S*I - I"}, "I", b=1) | {"initial": {"S": 7, "I": 3}}
    with pytest.raises(InputError, match="unclear which holds the initial population"):
        values(study, "endemic(I)")


def test_a_trajectory_needs_no_disease_free_state():
    rates = {"S": "-b*S*I", "V": "-0.5*b*V*I", "I": "b*(S + 0.5*V)*I - I", "R": "I"}
    study = model(rates, "I", b=1) | {"initial": {"S": 1, "V": 1, "I": 1, "R": 0}, "time": {"end": 2}}
    with pytest.raises(InputError, match="many disease-free states"):
        values(study, "R0")
    found = Study(**study, outputs={"total": "final(S + V + I + R)"}).evaluate({})
    assert found["total"][0] == pytest.approx(3)
