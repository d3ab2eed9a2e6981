import pytest

from tests.random_models.comparison import compare
from tests.random_models.generator import random_model
from tests.random_models.oracle import truth

# The first seeds, and later ones whose long run is hard to find.
RARE = {
    "bistable": [55, 62, 76, 220, 259, 1819],
    "cycles": [35, 49, 120, 196],
    "extinct": [31, 75, 114],
    "unbounded": [132, 187],
}


@pytest.mark.parametrize("seed", range(24))
def test_a_random_model_has_the_R0_and_the_endemic_state_that_scipy_finds(seed):
    model = random_model(seed)
    assert compare(model, truth(model)) == ("right", "")


@pytest.mark.parametrize(("kind", "seed"), [(kind, seed) for kind, seeds in RARE.items() for seed in seeds])
def test_so_does_one_that_is_bistable_cycles_dies_out_or_grows(kind, seed):
    model = random_model(seed)
    answer = truth(model)
    assert kind == ("bistable" if answer.stable > 1 else answer.outcome)
    assert compare(model, answer) == ("right", "")
