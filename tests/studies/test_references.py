"""The shipped studies against values computed without this package, from closed forms and SciPy."""

import runpy

import numpy as np
import pytest

import sensitivity
from tests.support import STUDIES, column, shipped, tables_of, values

EQUILIBRIA = {
    "behaviour": (1.9444444444, 2.6777746931, 0.7081489707, 0.2655558640),
    "psychological": (2.3619047619, 2.6095238095, 0.7061728395, 0.3026455026),
    "varying_population": (8, 11.9170050183, 9.2392126678, 4.6639598536),
    "standard_incidence": (8, 1.7543859649, 12.2807017544, 3.5087719298),
    "noisy": (43.47826087, 2.46496103, 8.01371853, 21.35038968),
}
STATES = ("S", "U1", "U2")
BEHAVIOUR = [
    ("elasticities", "analytic", "R0", 1e-6, [.914286, .914286, 0, -1.097024, -.166667, -.010714, .042857, -.333333, -.016071, -.247619]),
    ("elasticities", "analytic", "U1_star", 1e-6, [1.940899, 1.007806, -.066907, -1.538413, -.188180, -.000195, .187399, -.874009, -.093602, -.374798]),
    ("prcc", "prcc", "R0", 0.03, [.942, .942, 0, -.960, -.444, -.032, .130, -.705, -.048, -.591]),
    ("prcc", "prcc", "U1_star", 0.03, [.964, .881, -.114, -.943, -.320, -.001, .316, -.842, -.163, -.554]),
    ("sobol", "S1", "R0", 0.02, [.259, .259, 0, .390, .009, 0, .001, .035, 0, .020]),
    ("sobol", "ST", "R0", 0.02, [.274, .274, 0, .409, .010, 0, .001, .038, 0, .023]),
    ("sobol", "S1", "U1_star", 0.02, [.451, .128, 0, .290, .004, 0, .004, .095, .001, .017]),
    ("sobol", "ST", "U1_star", 0.02, [.456, .130, .001, .295, .004, 0, .005, .100, .001, .018]),
]  # fmt: skip


@pytest.fixture(scope="module")
def main_job():
    return sensitivity.load(STUDIES / "behaviour.toml").run()


@pytest.mark.parametrize(("table", "key", "output", "tolerance", "expected"), BEHAVIOUR)
def test_the_main_job_has_its_indices(main_job, table, key, output, tolerance, expected):
    assert column(main_job.table(table), output, key).tolist() == pytest.approx(expected, abs=tolerance)


def test_the_main_job_has_its_uncertainty_and_stays_quiet(main_job):
    found = main_job.uncertainty[["mean", "q2.5", "q97.5"]].to_numpy()
    assert found == pytest.approx(
        np.array([[1.9995, 1.186, 3.194], [0.7086, 0.172, 1.316]]), rel=0.01, abs=0.015
    )
    assert main_job.uncertainty.p_above_1[0] == pytest.approx(0.998, abs=0.002)
    assert main_job.warnings == []


def test_the_misprint_behind_six_numbers_is_found(main_job):
    found = main_job.record["facts"]["explanation"]
    assert (found["parameter"], found["value"], len(found["explains"])) == ("delta1", 0.1, 6)
    assert "R0 = 1.944" in found["breaks"]


def test_the_declared_figures_hold_the_right_curves(main_job):
    ends = main_job.table("figure_forms_of_m").groupby("scenario").value.last()
    assert ends.to_dict() == pytest.approx(
        {"linear": 0.708149, "saturating": 0.601428, "exponential": 0.570411}, abs=2e-3
    )
    start = main_job.table("figure_endemic_case").query("time > 1")
    assert ((start.low < start.value) & (start.value < start.high)).all()


@pytest.mark.parametrize("name", EQUILIBRIA)
def test_r0_and_the_endemic_state(name):
    assert values(tables_of(name), "R0", *(f"endemic({s})" for s in STATES)) == pytest.approx(
        EQUILIBRIA[name], abs=1e-8
    )


def test_the_other_cases_of_the_behaviour_model():
    study = tables_of("behaviour")
    assert values(study, "R0", "endemic(U1)", Lambda=0.6, a=0.5, b=0.2) == pytest.approx(
        [0.7222222222, 0], abs=1e-9
    )
    assert values(study | {"infection": {"compartments": ["U1", "U2"]}}, "R0") == pytest.approx(2.1333333333)
    expected = [2.1914248646, 2.1662649942, 1.2860404908, 2.4219911697, 0.7579847801, 0.3185649912]
    assert values(study, *(f"at({s}, {t})" for t in (1, 5) for s in STATES)) == pytest.approx(
        expected, abs=3e-8
    )
    for form, level in (("U1/(1 + U1)", 0.6014279161), ("1 - exp(-U1)", 0.5704114189)):
        assert values(study | {"definitions": {"beta": f"a - b*({form})"}}, "endemic(U1)") == pytest.approx(
            level, abs=1e-9
        )


def test_the_backward_bifurcation_has_three_equilibria():
    table = shipped("backward_bifurcation").equilibria()
    assert table.index.tolist() == [("disease-free", True), ("endemic", False), ("endemic", True)]
    expected = [[100, 0, 0], [92.470225, 0.203573, 0.901191], [22.529775, 8.596427, 3.698809]]
    assert table.to_numpy() == pytest.approx(np.array(expected), abs=1e-6)


def test_the_pulsed_model():
    expected = [
        434.7826087,
        0.4250608628,
        0.1833620498,
        0.7501621565,
        0.0000390148,
        10.5529000872,
        3.7356266611,
        0,
        27.8450615322,
        3.9037575381,
    ]
    found = values(tables_of("pulsed"), "R0", *(f"at({s}, {t})" for t in (1, 10, 500) for s in STATES))
    assert found == pytest.approx(expected, rel=1e-7, abs=1e-9)


def test_the_network_model():
    asked = [
        "R0",
        "critical(sigma)",
        *(f"endemic({x})" for x in ("Theta", "mean(u1[k])", "mean(u2[k])", "u1[3]", "u1[100]")),
    ]
    expected = [
        1.5324807155,
        0.0130507352,
        0.1579380332,
        0.1038861168,
        0.0129857646,
        0.0698527562,
        0.6575811652,
    ]
    assert values(tables_of("network"), *asked) == pytest.approx(expected, abs=1e-9)


def test_the_network_cross_check():
    table = runpy.run_path(str(STUDIES / "network_cross_check.py"))["table"]
    for key in ("analytic", "numeric", "claimed: closed form"):
        assert table[key].tolist() == pytest.approx([1, -0.8, -0.1, -0.2, 0.1], abs=1e-8)
    assert table["claimed: printed"].tolist() == pytest.approx(
        [1, -0.714286, 0.214286, -0.267857, -0.071429], abs=1e-6
    )
    assert table.prcc.tolist() == pytest.approx([0.981, -0.969, -0.430, -0.689, 0.429], abs=0.06)


def test_the_other_scripts():
    assert len(runpy.run_path(str(STUDIES / "compare_heroin_models.py"))["rows"]) == 8
    with_relapse, without = runpy.run_path(str(STUDIES / "compare_r0_conventions.py"))["columns"].values()
    assert [with_relapse.R0, without.R0, without.critical_Lambda] == pytest.approx(
        [35 / 18, 32 / 15, with_relapse.critical_Lambda]
    )


def test_malaria_has_every_printed_elasticity():
    study = sensitivity.load(STUDIES / "malaria.toml")
    table = study.run(samples=30, methods=["elasticities"]).table("crosscheck")
    assert len(table) == 34
    assert [float(f"{value:.2g}") for value in table.analytic] == table["claimed: printed"].tolist()
    assert values(tables_of("malaria"), "R0", "endemic(Ih/Nh)", "endemic(Nh)/1e3") == pytest.approx(
        [1.1266643034, 0.0803787804, 0.578270986], abs=1e-9
    )


def test_hiv_has_its_prccs_and_its_share_of_extinctions():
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
