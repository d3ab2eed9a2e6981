"""The check by integration, given answers that are right and answers that are wrong."""

from dataclasses import replace

import numpy as np
import pytest

from sensitivity import Study
from sensitivity.evaluate import verification
from sensitivity.evaluate.causes import Cause, Failure
from sensitivity.evaluate.known_equilibria import KnownEquilibria
from sensitivity.evaluate.verification import verify
from tests.internals import equilibria_of
from tests.support import model

IMMUNE = {"x": "s - 0.01*x - 0.02*x*y/s", "y": "0.02*x*y/s - 0.5*y - y*z", "z": "0.05*y*z/s - 0.05*z"}
# A response that grows only once it is strong, so that the state without it is stable too.
PRIMED = IMMUNE | {"z": "z*(y/s*z/(0.02 + z) - 0.5)"}
BACKWARD = {"I": "0.45*I*(1 + 9*I/s)*(1 - I/s) - I"}
HOPF = {"I": "S*I/(s + S) - 0.5*I", "S": "S*(1 - S/(6*s)) - S*I/(s + S)"}
ALLEE = {"I": "S*I/s - 2*I", "S": "S*(1 - S/s)*(S/(0.3*s) - 1) - S*I/s"}


def checked(equations, infected, size, spoil=lambda equilibria: None):
    equilibria, values, rows = equilibria_of(model(equations, infected, s=size), s=[size] * 4)
    with np.errstate(all="ignore"):
        assert equilibria.endemic
    spoil(equilibria)
    return verify(equilibria, values, rows, np.random.default_rng(0), endemic=True)


@pytest.mark.parametrize("size", [1e-6, 1e6])
@pytest.mark.parametrize(
    ("equations", "infected"),
    [(IMMUNE, "y"), (PRIMED, "y"), (BACKWARD, "I"), (HOPF, "I"), (ALLEE, "I")],
    ids=["immune", "primed", "backward", "cycle", "Allee"],
)
def test_the_plain_search_leaves_the_check_no_doubt(equations, infected, size):
    verdict = checked(equations, infected, size)
    assert verdict.is_checked.all() and verdict.status.ok.all() and not verdict.has_doubts
    assert (verdict.circles == (equations is HOPF)).all()
    assert not verdict.also_cycles.any() and not verdict.also_grows.any()


@pytest.mark.parametrize("size", [1e-6, 1e6])
def test_an_equilibrium_that_only_a_large_outbreak_reaches_is_missed_and_handed_over(size, monkeypatch):
    verdict = checked(
        BACKWARD, "I", size, lambda _: monkeypatch.setattr(KnownEquilibria, "add", lambda *_: None)
    )
    assert Cause(Failure.MISSED_ENDEMIC_STATE) in list(verdict.status.causes) and verdict.has_doubts
    assert np.array(verdict.hints) / size == pytest.approx(np.roots([-9, 8, 1 - 1 / 0.45]).max())


@pytest.mark.parametrize(
    ("factor", "cause"), [(0, Failure.MISSED_DISEASE_FREE_STATE), (0.3, Failure.LEAVES_DISEASE_FREE_STATE)]
)
def test_a_disease_free_state_that_is_empty_or_unstable_is_noticed(factor, cause):
    equilibria, values, rows = equilibria_of(model(ALLEE, "I", s=50))
    right = equilibria.threshold(values, rows)
    wrong = {name: factor * column for name, column in right.rest.state.items()}
    equilibria.threshold = lambda *_: replace(right, rest=replace(right.rest, state=wrong, equilibrium=wrong))
    verdict = verify(equilibria, values, rows, np.random.default_rng(0), endemic=False)
    assert verdict.status.causes[0].kind is cause and not verdict.threshold_agrees


def test_the_starts_leave_out_each_state_that_can_be_absent_and_never_the_hosts():
    equilibria, values, rows = equilibria_of(model(IMMUNE, "y", s=0.01), s=[0.01] * 20)
    with np.errstate(all="ignore"):
        outcome = equilibria.searched(values, equilibria.threshold(values, rows))
    reported = np.column_stack([outcome.state[name] for name in IMMUNE])
    sizes = equilibria.endemic.search.sizes(outcome.origin)
    x, y, z = verification._starts(equilibria, values, outcome, reported, sizes, np.random.default_rng(0)).T
    assert x.all() and x.max() > 10 * x.min()
    assert ((y > 0.1) & (z == 0)).any() and ((y > 0.1) & (z > 0)).any() and ((y > 0) & (y < 1e-3)).any()


def test_a_path_that_a_negative_rate_throws_far_out_is_no_cycle():
    equations = {"E": "F*S - (n + m)*E", "I": "n*E - (g + m)*I", "J": "g*I - (h + m)*J"}
    study = model(equations, "E I J", b=0.5, a=0.27, K=3.0, m=0.02, g=0.13, h=0.19, n=0.31)
    study["definitions"] = {"F": "b*(1 - a*I)*I", "S": "K - E - I - J"}
    assert "some starts lead to cycles" not in " ".join(Study(**study).describe().split())
