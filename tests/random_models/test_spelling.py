import pytest

from tests.random_models.comparison import baseline, compare
from tests.random_models.generator import random_model
from tests.random_models.oracle import truth
from tests.random_models.respelling import RESPELLINGS, respell
from tests.random_models.textbook import TEXTBOOK


@pytest.mark.parametrize("kind", RESPELLINGS)
@pytest.mark.parametrize("name", TEXTBOOK)
def test_a_textbook_model_keeps_its_closed_forms_however_it_is_typed(name, kind):
    tables, values = TEXTBOOK[name]
    row, status = baseline(respell(tables, kind, seed=list(TEXTBOOK).index(name)))
    assert (row, status) == (pytest.approx(values, rel=1e-6), "ok")


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(RESPELLINGS, start=36)))
def test_a_random_model_keeps_its_values_however_it_is_typed(seed, kind):
    model = random_model(seed)
    assert compare(model, truth(model), respell(model.tables(), kind, seed)) == ("right", "")
