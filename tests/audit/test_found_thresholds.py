"""`describe` and a run's record give the strains and the bifurcation, without being asked."""

import pytest

from sensitivity import Study
from sensitivity.audit import thresholds
from tests.evaluate.test_strains import SUPERINFECTION, co_infection
from tests.support import model, shipped, sir


def described(study):
    return " ".join(study.describe().split())


def test_describe_finds_each_strain_and_says_why_one_has_nothing_to_invade():
    text = described(Study(**SUPERINFECTION | {"parameters": SUPERINFECTION["parameters"] | {"b2": 0.15}}))
    assert "R0(A) = 5 and R0(B) = 0.75" in text
    assert "invasion(A) is undefined (the other infections cannot persist" in text
    assert "invasion(B) = 0.2." in text
    assert "With only B present, R0 is 1 when b2 is 0.2. The bifurcation there is forward" in text


def test_the_co_infected_belong_to_each_invader_and_to_no_strain():
    text = described(Study(**co_infection()))
    assert "2 strains" in text and "R0(I2) = 1.25" in text and "invasion(I2, C) = " in text


def test_a_run_records_a_backward_bifurcation_with_its_fold():
    results = shipped("backward_bifurcation").run(samples=30, methods=["prcc"], jobs=1)
    found = results.record["model"]["thresholds"]
    (bifurcation,) = found["bifurcations"]
    fold = bifurcation["fold"]
    assert not found["strains"] and bifurcation["parameter"] == "beta1"
    numbers = [*map(bifurcation.get, ("critical", "a", "b")), fold["value"], fold["R0"], fold["state"]["U1"]]
    assert numbers == pytest.approx([0.0046, 0.1071829787, 100, 0.0022753174, 0.4946342132, 3.452504])


def test_the_parameter_is_one_that_can_take_r0_to_one():
    # The second route alone keeps R0 above 1, so no value of the first will do.
    incidence = "S*(beta*I + c*W)"
    equations = {"S": f"m - {incidence} - m*S", "I": f"{incidence} - g*I", "W": "I - W"}
    text = described(Study(**model(equations, "I W", m=0.02, beta=0.05, c=0.3, g=0.1)))
    assert "R0 is 1 when c is 0.05. The bifurcation there is forward" in text


def test_an_outbreak_that_burns_out_has_no_bifurcation():
    assert "bifurcation" not in described(sir())


def test_a_fault_in_finding_them_is_told_and_does_not_stop_the_run(monkeypatch):
    monkeypatch.setattr(thresholds, "critical_value", lambda *args: 1 / 0)
    results = shipped("backward_bifurcation").run(samples=30, methods=["prcc"], jobs=1)
    assert len(results.prcc) and "ZeroDivisionError" in results.record["model"]["thresholds"]["problem"]
