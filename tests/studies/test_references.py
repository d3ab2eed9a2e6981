"""The shipped studies against values computed without this package, from closed forms and SciPy."""

import runpy

import numpy as np
import pytest
from scipy import stats

import sensitivity
from tests.studies import references
from tests.studies.references import BEHAVIOUR, NETWORK, around, behaviour_rates, large_sample, settled
from tests.support import STUDIES, column, partial_rank_correlations, shipped, tables_of, values

BASELINE = list(BEHAVIOUR.values())
EQUILIBRIA = {
    "behaviour": lambda: (references.behaviour(*BASELINE)[0], *settled(behaviour_rates(), [3, 2, 3])),
    "psychological": references.psychological,
    "varying_population": lambda: references.relapse(1, 0.008, 0.001, 0.04),
    "standard_incidence": lambda: references.relapse(1, 0.8, 0.1, 0.04, standard=True),
    "noisy": lambda: references.relapse(2, 0.1, 0.01, 0.4),
}
STATES = ("S", "U1", "U2")
OUTPUTS = ("R0", "U1_star")
# The paper's three forms of m(U1).
FORMS = {
    "linear": ("mu*U1/Lambda", behaviour_rates()),
    "saturating": ("U1/(1 + U1)", behaviour_rates(lambda U1: U1 / (1 + U1))),
    "exponential": ("1 - exp(-U1)", behaviour_rates(lambda U1: 1 - np.exp(-U1))),
}


@pytest.fixture(scope="module")
def main_job():
    return sensitivity.load(STUDIES / "behaviour.toml").run()


def by_output(table, key):
    return np.array([column(table, output, key) for output in OUTPUTS])


def test_the_main_job_has_its_elasticities(main_job):
    expected = references.elasticities(references.behaviour, BASELINE).T
    assert by_output(main_job.elasticities, "analytic") == pytest.approx(expected, abs=1e-9)


def test_the_main_job_has_its_prccs(main_job):
    x = large_sample(around(BASELINE))
    expected = np.array([partial_rank_correlations(x, y) for y in references.behaviour(*x.T)])
    assert by_output(main_job.prcc, "prcc") == pytest.approx(expected, abs=0.03)


def test_the_main_job_has_its_sobol_indices(main_job):
    theirs = stats.sobol_indices(
        func=lambda x: references.behaviour(*x), n=2**14, dists=around(BASELINE), rng=0
    )
    assert by_output(main_job.sobol, "S1") == pytest.approx(theirs.first_order, abs=0.02)
    assert by_output(main_job.sobol, "ST") == pytest.approx(theirs.total_order, abs=0.02)


def test_the_main_job_has_its_uncertainty_and_stays_quiet(main_job):
    outputs = references.behaviour(*large_sample(around(BASELINE)).T)
    expected = np.array([[y.mean(), *np.quantile(y, [0.025, 0.975])] for y in outputs])
    found = main_job.uncertainty[["mean", "q2.5", "q97.5"]].to_numpy()
    assert found == pytest.approx(expected, rel=0.01, abs=0.015)
    assert main_job.uncertainty.p_above_1[0] == pytest.approx((outputs[0] > 1).mean(), abs=0.002)
    assert main_job.warnings == []


def test_the_misprint_behind_six_numbers_is_found(main_job):
    """Fang, Zhang & Li print two endemic states that hold for δ1 = 0.1, and an R0 that holds for 0.6."""
    found = main_job.record["facts"]["explanation"]
    assert (found["parameter"], found["value"], len(found["explains"])) == ("delta1", 0.1, 6)
    assert "R0 = 1.944" in found["breaks"]


def test_the_declared_figures_hold_the_right_curves(main_job):
    ends = main_job.table("figure_forms_of_m").groupby("scenario").value.last()
    expected = {name: settled(rates, [3, 2, 3])[1] for name, (_, rates) in FORMS.items()}
    assert ends.to_dict() == pytest.approx(expected, abs=2e-3)
    start = main_job.table("figure_endemic_case").query("time > 1")
    assert ((start.low < start.value) & (start.value < start.high)).all()


@pytest.mark.parametrize("name", EQUILIBRIA)
def test_r0_and_the_endemic_state(name):
    assert values(tables_of(name), "R0", *(f"endemic({s})" for s in STATES)) == pytest.approx(
        EQUILIBRIA[name](), abs=1e-8
    )


def test_the_other_cases_of_the_behaviour_model():
    study, free = tables_of("behaviour"), {"Lambda": 0.6, "a": 0.5, "b": 0.2}
    expected = references.behaviour(**BEHAVIOUR | free)
    assert values(study, "R0", "endemic(U1)", **free) == pytest.approx(expected, abs=1e-9)
    without_relapse = 0.6 * 1.6 * 1.6 / (0.3 * (1.8 * 1.6 - 0.6 * 0.8))  # a Λ B/(μ (A B - p k))
    assert values(study | {"infection": {"compartments": ["U1", "U2"]}}, "R0") == pytest.approx(
        without_relapse
    )
    expected = references.path(behaviour_rates(), [3, 2, 3], [1, 5]).ravel()
    assert values(study, *(f"at({s}, {t})" for t in (1, 5) for s in STATES)) == pytest.approx(
        expected, abs=3e-8
    )
    for form, rates in FORMS.values():
        found = values(study | {"definitions": {"beta": f"a - b*({form})"}}, "endemic(U1)")
        assert found == pytest.approx(settled(rates, [3, 2, 3])[1], abs=1e-9)


def test_the_backward_bifurcation_has_three_equilibria():
    table = shipped("backward_bifurcation").equilibria()
    assert table.index.tolist() == [("disease-free", True), ("endemic", False), ("endemic", True)]
    rates = references.relapse_rates(1, 0.004, 0.1, 0.4)
    expected = [references.root_near(rates, guess) for guess in ([100, 0, 0], [90, 0.2, 1], [20, 9, 4])]
    assert table.to_numpy() == pytest.approx(np.array(expected), abs=1e-6)


def test_the_pulsed_model():
    r0 = 1 * 2 / (0.01 * 1 * 0.46)  # β1 Λ/(μ T (p + μ + δ1)), since without drug use S has the mean Λ/(μ T)
    expected = references.pulsed(500)[[0, 9, 499]].ravel()
    found = values(tables_of("pulsed"), "R0", *(f"at({s}, {t})" for t in (1, 10, 500) for s in STATES))
    assert found == pytest.approx([r0, *expected], rel=1e-7, abs=1e-9)


def test_the_network_model():
    r0, (theta, u1, u2) = references.network_r0(*NETWORK), references.network_endemic(*NETWORK)
    expected = {
        "R0": r0,
        "critical(sigma)": NETWORK[0] / r0,
        "endemic(Theta)": theta,
        "endemic(mean(u1[k]))": references.WEIGHTS @ u1,
        "endemic(mean(u2[k]))": references.WEIGHTS @ u2,
        "endemic(u1[3])": u1[0],
        "endemic(u1[100])": u1[-1],
    }
    assert values(tables_of("network"), *expected) == pytest.approx(list(expected.values()), abs=1e-9)


def test_the_network_cross_check():
    table = runpy.run_path(str(STUDIES / "network_cross_check.py"))["table"]
    exact = references.elasticities(references.network_r0, NETWORK)
    for key in ("analytic", "numeric", "claimed: closed form"):
        assert table[key].tolist() == pytest.approx(exact, abs=1e-8)
    printed = references.network_printed_elasticities(*NETWORK)
    assert table["claimed: printed"].tolist() == pytest.approx(printed, abs=1e-6)
    x = large_sample(around(NETWORK))
    assert table.prcc.tolist() == pytest.approx(
        partial_rank_correlations(x, references.network_r0(*x.T)), abs=0.06
    )


def test_the_other_scripts():
    assert len(runpy.run_path(str(STUDIES / "compare_heroin_models.py"))["rows"]) == 8
    with_relapse, without = runpy.run_path(str(STUDIES / "compare_r0_conventions.py"))["columns"].values()
    # a Λ/(μ A) + p k/(A B), and a Λ B/(μ (A B - p k)).
    assert [with_relapse.R0, without.R0, without.critical_Lambda] == pytest.approx(
        [35 / 18, 32 / 15, with_relapse.critical_Lambda]
    )


def test_malaria_has_every_printed_elasticity():
    """The study's claims are the two-digit values of Chitnis, Hyman & Cushing 2008."""
    study = sensitivity.load(STUDIES / "malaria.toml")
    table = study.run(samples=30, methods=["elasticities"]).table("crosscheck")
    assert len(table) == 34
    assert [float(f"{value:.2g}") for value in table.analytic] == table["claimed: printed"].tolist()
    r0, state = references.malaria()
    humans = state[:4].sum()
    assert values(tables_of("malaria"), "R0", "endemic(Ih/Nh)", "endemic(Nh)/1e3") == pytest.approx(
        [r0, state[2] / humans, humans / 1e3], abs=1e-9
    )


def test_hiv_has_its_prccs_and_its_share_of_extinctions():
    """Estimates from 4,000 samples, made without this package. `references.hiv_prcc()` repeats them within 0.03."""
    results = shipped("hiv").run(methods=["prcc"])
    assert results.prcc.prcc.tolist() == pytest.approx(
        [0.01, -0.28, 0.07, 0.37, 0.71, -0.01, 0.71, -0.70], abs=0.04
    )
    assert (results.samples.V2000 == 0).mean() == pytest.approx(0.22, abs=0.02)


@pytest.mark.parametrize(
    "name",
    sorted(path.stem for path in STUDIES.glob("*.toml") if "[[claims]]" in path.read_text(encoding="utf-8")),
)
def test_every_claim_has_its_expected_verdict(name):
    checks = sensitivity.load(STUDIES / f"{name}.toml").check().checks
    assert checks.verdict.tolist() == checks.expected.tolist()


@pytest.mark.parametrize(
    "name",
    [
        "behaviour",
        "psychological",
        "varying_population",
        "standard_incidence",
        "backward_bifurcation",
        "network",
    ],
)
def test_random_starts_reach_an_equilibrium_that_we_call_stable(name):
    study, states = tables_of(name), list(tables_of(name)["equations"])
    stable = shipped(name).equilibria().query("stable")
    shown = ["u1[3]", "u2[100]"] if name == "network" else states
    study |= {"initial": {s: f"start{i}" for i, s in enumerate(states)}, "time": {"end": 20_000}}
    starts = {
        f"start{i}": np.random.default_rng(i).uniform(0.01, 0.45 if name == "network" else 5, 20)
        for i in range(len(states))
    }
    study["parameters"] |= dict.fromkeys(starts, 0.1)
    for end in values(study, *(f"final({s})" for s in shown), **starts).T:
        assert np.isclose(stable[shown], end, rtol=1e-5, atol=1e-8).all(axis=1).any()
