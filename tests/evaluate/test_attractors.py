"""endemic() where one branch from the disease-free state is not enough, and the check that every run makes of it."""

import numpy as np
import pytest
import tomli_w

from sensitivity import Study
from sensitivity.evaluate import endemic, search
from tests.support import kinds, model, oracle, values, warning

IMMUNE = {"x": "s - d*x - b*x*y", "y": "b*x*y - a*y - p*y*z", "z": "c*y*z - q*z"}
ALLEE = {"S": "r*S*(1 - S/K)*(S/A - 1) - b*S*I", "I": "b*S*I - m*I"}
# A second route of infection, which a rare virus cannot use.
ROUTES = {"T": "1 - 0.01*T - g*T*v", "I": "g*T*v - 0.2*I", "y": "y*v*(1 - y/k) - 0.2*y", "v": "y + I - v"}


def run(study, samples=60, spread=0.1, **outputs):
    return Study(**study, outputs=outputs, sampling={"spread": spread}).run(
        samples=samples, methods=["tornado"]
    )


@pytest.mark.parametrize("cells", [1, 1e11])
def test_an_immune_response_that_starts_at_zero_invades_in_any_units(cells):
    study = model(IMMUNE, "y", s=cells, d=0.01, b=0.02 / cells, a=0.5, p=1, c=0.05 / cells, q=0.05)
    assert values(study, "endemic(y)", "endemic(z)") == pytest.approx([cells, 1 / 6])
    results = run(study, y_star="endemic(y)")
    assert results.samples.y_star.tolist() == pytest.approx((results.samples.q / results.samples.c).tolist())
    assert not results.warnings


def test_a_state_that_only_a_large_outbreak_reaches_is_found():
    def rates(t, u):
        T, I, y, v = u
        return (
            1 - 0.01 * T - 0.001 * T * v,
            0.001 * T * v - 0.2 * I,
            y * v * (1 - y / 10) - 0.2 * y,
            y + I - v,
        )

    study = model(ROUTES, "I y v", g=0.001, k=10)
    expected = oracle(rates, [100, 0, 5, 5], [5000], "LSODA")[2, 0]
    assert values(study, "R0", "endemic(y)") == pytest.approx([0.5, expected])
    assert "bistable" in kinds(run(study, y_star="endemic(y)"))


def test_of_two_disease_free_states_the_populated_one_is_taken_unless_the_start_leads_to_the_other():
    study = model(ALLEE, "I", r=0.2, K=100, A=10, b=0.01, m=0.8)
    A = np.geomspace(0.01, 30, 20)
    r0, infected = values(study, "R0", "endemic(I)", A=A)
    assert r0 == pytest.approx(1.25) and infected == pytest.approx(0.2 * 0.2 * (80 / A - 1) / 0.01)
    assert "more than one disease-free state is stable" in Study(**study).describe()
    for start, size in ((10.5, 100), (8.5, 0)):
        assert values(study | {"initial": {"S": start, "I": 1}}, "disease_free(S)") == pytest.approx(size)


def test_an_outbreak_that_takes_the_hosts_below_their_threshold_ends_with_none():
    study = model(ALLEE, "I", r=0.2, K=100, A=10, b=0.01, m=0.05)
    assert values(study, "R0", "endemic(S)", "endemic(I)") == pytest.approx([20, 0, 0])
    assert "collapses" in kinds(run(study, S_star="endemic(S)"))


def test_a_cycle_goes_around_the_equilibrium_that_no_strain_can_invade():
    # Prey and one predator settle; the second invades that state, which has more infection, and they cycle.
    equations = {
        "S": "S*(1 - S/K) - S*I/(1 + S) - b*S*J/(1 + S)",
        "I": "S*I/(1 + S) - 0.7*I",
        "J": "b*S*J/(1 + S) - 0.9*J",
    }
    study = model(equations, "I J", K=4, b=3)
    S = 0.9 / 2.1
    assert values(study, "endemic(I)", "endemic(J)") == pytest.approx([0, (1 - S / 4) * (1 + S) / 3])
    assert "cycles around it" in warning(run(study, J_star="endemic(J)"), "is unstable")


def test_unbounded_growth_has_no_endemic_value_and_keeps_its_r0():
    study = model({"T": "1 + s*I - 0.01*T - 0.01*T*I", "I": "0.01*T*I - 0.2*I"}, "I", s=0.21)
    outputs = {"R0": "R0", "I_star": "endemic(I)"}
    found = Study(**study, outputs=outputs).evaluate({"s": [0.1, 0.2001, 0.21, 0.5]})
    assert found["I_star"][0] == pytest.approx(8) and np.isnan(found["I_star"][1:]).all()
    assert found["R0"] == pytest.approx(5) and set(found["status"][1:]) == {"the model grows without bound"}


def test_a_closed_epidemic_burns_out_however_fierce():
    study = model({"S": "-b*S*I", "I": "b*S*I - I", "R": "I"}, "I", b=2e-5)
    study["initial"] = {"S": 1e6, "I": 1, "R": 0}
    assert not values(study, "endemic(I)", b=np.geomspace(1.01e-6, 1e-4, 12)).any()
    assert "burns out" in kinds(run(study, I_star="endemic(I)"))


def test_a_run_says_how_many_rows_it_checked():
    results = run(model(ROUTES, "I y v", g=0.001, k=10), samples=500, y_star="endemic(y)")
    check = results.record["facts"]["self_check"]
    assert check["rows"] > 20 and not check["widened"] and not results.record["failures"]
    assert f"in {check['rows']} rows" in " ".join(repr(results).split())


@pytest.fixture
def blind(monkeypatch):
    """A search that follows only the branch from the disease-free state, unless it is widened."""
    settle = search.KnownEquilibria.settle

    def blinded(always):
        def call(self, found, *arguments):
            is_blind = always or not self._wide
            found.settle = (lambda *_, **__: None) if is_blind else settle.__get__(found)
            return original(self, found, *arguments)

        monkeypatch.setattr(search.Search, "__call__", call)

    original = search.Search.__call__
    return blinded


def test_a_missed_attractor_widens_the_search_for_every_row(blind):
    blind(always=False)
    study = model(ROUTES, "I y v", g=0.001, k=10)
    results = run(study, samples=300, y_star="endemic(y)")
    assert (results.samples.y_star > 8).all() and results.uncertainty.baseline[0] > 8
    assert results.record["facts"]["self_check"]["widened"] and not results.record["failures"]
    assert values(study, "endemic(y)") > 8 and len(Study(**study).equilibria().query("stable")) == 2


def test_a_search_that_still_misses_it_fails_the_run(blind, command, tmp_path):
    blind(always=True)
    study = model(ROUTES, "I y v", g=0.001, k=10) | {"outputs": {"R0": "R0", "y_star": "endemic(y)"}}
    (tmp_path / "s.toml").write_text(tomli_w.dumps(study))
    status, _, errors = command("run", "s.toml", "--no-figures")
    assert status == 1 and "even after a wider search" in errors
    found = Study(**study).evaluate()
    assert np.isnan(found["y_star"][0]) and found["R0"][0] == pytest.approx(0.5)


def test_an_equilibrium_that_is_wrongly_called_stable_fails_the_run(monkeypatch):
    monkeypatch.setattr(endemic.SteadyStateSystem, "is_stable", lambda self, x, _: ~np.isnan(x).any(axis=1))
    study = model(IMMUNE, "y", s=1, d=0.01, b=0.02, a=0.5, p=1, c=0.05, q=0.05)
    assert "leaves an endemic state" in run(study, y_star="endemic(y)").record["failures"][0]
