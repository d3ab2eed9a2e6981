"""An output with a `set` is that output of the study so changed, in every row."""

import pickle

import numpy as np
import pytest

from sensitivity import InputError, Study
from sensitivity.evaluate.search import Search
from tests.support import column, kinds, oracle

VACCINATION = {
    "equations": {"S": "m - incidence - (m + v)*S", "I": "incidence - (g + m)*I"},
    "definitions": {"incidence": "beta*S*I"},
    "infection": {"compartments": ["I"]},
    "initial": {"S": 0.9, "I": 0.01},
    "parameters": {"m": 0.02, "v": 0.01, "beta": 0.5, "g": 0.1},
    "time": {"end": 40, "points": 5},
}
NO_VACCINE = {"v": 0}


def study(sampling=None, **outputs):
    return Study(**VACCINATION, outputs=outputs, sampling={"samples": 40, "spread": 0.2} | (sampling or {}))


def course(m, v, beta, g, first=0.01):
    """S, I and the cases so far, at five times."""

    def rates(t, x):
        new = beta * x[0] * x[1]
        return m - new - (m + v) * x[0], new - (g + m) * x[1], new

    return oracle(rates, [0.9, first, 0], np.linspace(0, 40, 5))


def test_parameters_definitions_and_starts_are_set_in_every_row():
    rows = {"v": np.array([0.01, 0.03]), "beta": np.array([0.5, 0.7])}
    found = study(
        Rc="R0",
        plain={"of": "Rc", "set": NO_VACCINE},
        halved={"of": "endemic(incidence)", "set": {"incidence": "beta*S*I/2", "v": 0}},
        cases="integral(incidence)",
        without={"of": "cases*(1 + v)", "set": NO_VACCINE},
        averted="without - cases",
        seeded={"of": "averted", "set": {"I": 0.1, "v": 0.05}},
        curve={"of": "series(I)", "set": NO_VACCINE},
        gap="curve - series(I)",
    ).evaluate(rows)
    for i, (v, beta) in enumerate(zip(*rows.values(), strict=True)):
        own, without = course(0.02, v, beta, 0.1), course(0.02, 0, beta, 0.1)
        seeded = course(0.02, 0, beta, 0.1, 0.1) - course(0.02, 0.05, beta, 0.1, 0.1)
        assert found["Rc"][i] == pytest.approx(beta / 0.12 * 0.02 / (0.02 + v))
        assert found["plain"][i] == pytest.approx(beta / 0.12)
        assert found["halved"][i] == pytest.approx(0.02 * (1 - 0.24 / beta))
        assert found["averted"][i] == pytest.approx(without[2, -1] - own[2, -1], rel=1e-5)
        assert found["seeded"][i] == pytest.approx(seeded[2, -1], rel=1e-5)
        assert found["gap"][i] == pytest.approx(without[1] - own[1], rel=1e-5)


def test_its_elasticities_are_those_of_the_changed_study_and_zero_for_what_it_sets():
    texts = {"r": "R0", "star": "endemic(I)", "top": "peak(I)", "cases": "integral(incidence)"}
    sampling = {"methods": ["elasticities"]}
    changed = study(sampling, **{name: {"of": text, "set": {"v": 0.02}} for name, text in texts.items()})
    found = changed.run(jobs=1)
    expected = study(sampling, **texts).run(jobs=1, set={"v": 0.02}).elasticities
    for name in texts:
        wanted = column(expected, name, "analytic").to_dict() | {"v": 0}
        for way in ("analytic", "numeric"):
            assert column(found.elasticities, name, way).to_dict() == pytest.approx(wanted, abs=1e-5)
    assert found.record["outputs"][0]["changes"] == {"v": "0.02"}
    assert found.uncertainty.set_index("output").p_above_1["r"] == 1


def test_claims_constraints_and_figures_can_use_it():
    outputs = {"plain": {"of": "R0", "set": NO_VACCINE}, "curve": {"of": "series(I)", "set": NO_VACCINE}}
    results = Study(
        **VACCINATION,
        outputs=outputs,
        sampling={"samples": 40, "spread": 0.2, "constraints": ["plain > 4"], "methods": ["prcc"]},
        claims=[
            {"of": "plain", "formula": "beta/(g + m)", "set": {"v": 0.5, "g": 0.2}},
            {"of": "elasticity(plain, m)", "formula": "-m/(g + m)"},
        ],
        figures=[
            {"kind": "sweep", "name": "line", "of": "plain", "parameter": "beta", "range": [0.06, 0.6]},
            {"kind": "time_course", "name": "course", "of": "curve"},
        ],
    ).run(jobs=1)
    assert list(results.checks.verdict) == ["agrees", "agrees"]
    assert results.samples.plain.min() > 4
    line = results.tables["figure_line"]
    np.testing.assert_allclose(line.value, line.x / 0.12)
    assert results.tables["figure_course"].value.iloc[-1] == pytest.approx(course(0.02, 0, 0.5, 0.1)[1, -1])


def test_a_model_that_imports_infection_has_an_r0_once_that_is_set_to_zero():
    tables = VACCINATION | {"definitions": {"incidence": "(beta*I + e)*S"}}
    tables["parameters"] = tables["parameters"] | {"e": 0.001}
    found = Study(**tables, outputs={"y": {"of": "R0", "set": {"e": 0}}}).evaluate({"v": [0, 0.02]})
    assert found["y"] == pytest.approx([0.5 / 0.12, 0.25 / 0.12])


def test_a_fraction_gives_way_and_a_row_fails_where_it_cannot():
    tables = VACCINATION | {"parameters": VACCINATION["parameters"] | {"a": 0.2, "b": 0.3, "c": 0.5}}
    found = Study(
        **tables,
        outputs={"y": {"of": "c*disease_free(S)", "set": {"a": 0.6, "v": 0}}},
        sampling={"fractions": [{"of": ["a", "b", "c"], "reference": "c"}]},
    ).evaluate({"b": [0.1, 0.5]})
    assert found["y"][0] == pytest.approx(0.3) and "fraction c is negative" in found["status"][1]


def test_an_output_of_a_noisy_model_has_the_paths_that_the_changed_study_has():
    tables = VACCINATION | {"noise": {"I": "0.05*I"}, "sampling": {"replicates": 3}}
    outputs = {"r": {"of": "R0", "set": {"g": 0.2}}, "y": {"of": "final(I)", "set": NO_VACCINE}}
    found = Study(**tables, outputs=outputs).evaluate()
    assert found["y"] == Study(**tables, outputs={"y": "final(I)"}).evaluate(NO_VACCINE)["y"]
    assert found["r"] == pytest.approx(0.5 / 0.22 * 2 / 3)


def test_the_self_check_covers_the_changed_equilibria(monkeypatch):
    # With the vaccine infection dies out, so only the changed model has an endemic state to miss.
    monkeypatch.setattr(Search, "__call__", lambda *args: None)
    monkeypatch.setattr(Search, "near", lambda *args, **options: None)
    tables = VACCINATION | {"parameters": VACCINATION["parameters"] | {"v": 0.5}}
    outputs = {"r": "R0", "y": {"of": "endemic(I)", "set": NO_VACCINE}}
    assert "self-check" in kinds(Study(**tables, outputs=outputs).run(jobs=1))


def test_workers_and_checkpoints_tell_one_set_from_another():
    first, again, other = (
        study(y={"of": "R0", "set": {"incidence": text}})._simulator.evaluator
        for text in ("beta*S*I/2", "beta*S*I/2", "beta*S*I/3")
    )
    assert first.fingerprint == again.fingerprint != other.fingerprint
    row = {name: np.array([value]) for name, value in VACCINATION["parameters"].items()}
    assert pickle.loads(pickle.dumps(first))(row, 1).outputs["y"] == pytest.approx(0.25 / 0.12 * 2 / 3)


@pytest.mark.parametrize(
    ("output", "words"),
    [
        ({"of": "R0", "set": {"vv": 0}}, 'outputs.y.set names "vv".*Did you mean "v"'),
        ({"of": "R0", "set": 3}, "outputs.y.set is 3, but must be a table"),
        ({"of": "R0", "set": {"v": "g"}}, "outputs.y.set gives v a value"),
        ({"of": "R0", "set": {"incidence": "beta*S*J"}}, 'outputs.y.set makes a study in which.*"J"'),
        ({"of": "series(I)", "set": {"T": 9}}, "outputs.y.set changes time.end"),
    ],
)
def test_a_bad_set_is_refused_at_its_place(output, words):
    tables = VACCINATION | {"time": {"end": "T"}, "parameters": VACCINATION["parameters"] | {"T": 40}}
    with pytest.raises(InputError, match=f"(?s){words}"):
        Study(**tables, outputs={"y": output})
