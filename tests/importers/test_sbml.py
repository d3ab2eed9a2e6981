import tomllib

import libsbml
import numpy as np
import pytest

import sensitivity
from tests.importers.sbml_support import event, formula, imported, made
from tests.support import values


@pytest.fixture
def document():
    """One model with every feature that is imported."""
    document = libsbml.SBMLDocument(3, 1)
    model = document.createModel()
    made(model, "FunctionDefinition", Id="saturating", Math="lambda(x, K, x/(K + x))")
    made(model, "Compartment", Id="town", Size=2.5, Constant=True, SpatialDimensions=3)
    made(model, "Compartment", Id="pond", Size=4, Constant=False, SpatialDimensions=3)
    species = {
        "S": {"InitialConcentration": 9},
        "I": {"InitialAmount": 2},
        "R": {"InitialConcentration": 0.4, "HasOnlySubstanceUnits": True, "ConversionFactor": "half"},
        "source": {"InitialConcentration": 3, "BoundaryCondition": True},
        "W": {"InitialAmount": 1, "Compartment": "pond"},
    }
    for name, fields in species.items():
        made(
            model,
            "Species",
            Id=name,
            **{
                "Compartment": "town",
                "HasOnlySubstanceUnits": False,
                "BoundaryCondition": False,
                "Constant": False,
            }
            | fields,
        )
    for name, value in {
        "beta": 0.4,
        "t": 0.05,
        "switch": 1,
        "half": 0.5,
        "N0": 0,
        "season": 0,
        "fatigue": 0.2,
    }.items():
        made(model, "Parameter", Id=name, Value=value, Constant=name not in ("beta", "season", "fatigue"))
    made(model, "InitialAssignment", Symbol="N0", Math="S + I + season")
    made(
        model,
        "AssignmentRule",
        Variable="season",
        Math="piecewise(1 + 0.3*sin(time), time < 30 && switch == 1, 1)",
    )
    made(model, "RateRule", Variable="fatigue", Math="-0.01*fatigue + log10(1 + I)/100")
    made(model, "RateRule", Variable="pond", Math="0.1")
    for name, before, after, count, law in (
        ("infection", "S", "I", 1, "town*beta*season*S*I/N0"),
        ("recovery", "I", "R", 2, "k*I*town"),
        ("birth", "source", "S", 1, "t*source*saturating(fatigue, 1)"),
        ("shedding", "I", "W", 3, "0.01*sqrt(I + 1)*I"),
    ):
        reaction = made(model, "Reaction", Id=name, Reversible=False, Fast=False)
        made(reaction, "Reactant", Species=before, Stoichiometry=1, Constant=True)
        made(reaction, "Product", Species=after, Stoichiometry=count, Constant=True)
        made(reaction, "KineticLaw", Math=law)
    made(model.getReaction("recovery").getKineticLaw(), "LocalParameter", Id="k", Value=0.1)
    event(model, "time >= 10.5", beta="beta/2", S="S + 1")
    event(model, "20.2 < time", "5", beta="0.6")
    return document


def assert_matches_roadrunner(study, path, amounts=()):
    import roadrunner

    species = [name.removesuffix("_end") for name in study["outputs"] if name.endswith("_end")]
    runner = roadrunner.RoadRunner(str(path))
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-11, 1e-14
    runner.integrator.maximum_num_steps = 10**6
    theirs = np.array(
        runner.simulate(0, study["time"]["end"], 101, [s if s in amounts else f"[{s}]" for s in species])
    ).T
    ours = values(study, *(f"series({name})" for name in species))
    assert (np.abs(ours - theirs).max(axis=1) <= 1e-6 * np.abs(theirs).max(axis=1)).all()


def test_every_feature_matches_roadrunner_and_the_study_runs(command, document, tmp_path):
    libsbml.writeSBMLToFile(document, "model.xml")
    study, told = imported(command, "model.xml")
    assert_matches_roadrunner(study, tmp_path / "model.xml", amounts=["R"])
    assert study["parameters"]["switch"]["fixed"] and "held fixed: switch" in told
    assert "beta only until t = 25.2" in told
    assert set(sensitivity.load("study.toml").run(samples=50, methods=["prcc"]).prcc.parameter) == {
        "beta",
        "t_",
        "half",
        "recovery_k",
    }


def test_a_compartment_that_grows_and_is_drained_matches_roadrunner(command, document, tmp_path):
    event(document.getModel(), "time > 40.5 && time < 60", pond="pond/3")
    libsbml.writeSBMLToFile(document, "model.xml")
    assert_matches_roadrunner(imported(command, "model.xml")[0], tmp_path / "model.xml", amounts=["R"])


def test_events_that_a_state_triggers_match_roadrunner(command, document, tmp_path):
    model = document.getModel()
    event(model, "I > 1.5", "3", beta="beta/4", fatigue="I")
    event(model, "I < 1 && time > 5", S="S + 4")
    libsbml.writeSBMLToFile(document, "model.xml")
    study, told = imported(command, "model.xml")
    assert_matches_roadrunner(study, tmp_path / "model.xml", amounts=["R"])
    assert values(study, "peak(fatigue)") == pytest.approx(1.5)
    assert "beta only until a pulse's condition holds" in told


def algebraic(model, text, *unknowns):
    for name in unknowns:
        made(model, "Parameter", Id=name, Constant=False)
    made(model, "AlgebraicRule", Math=text)


def rivals(model, *priorities):
    for value, priority in enumerate(priorities):
        made(event(model, "I > 3", S=str(value)), "Priority", Math=priority)


REFUSED = {
    "must determine nothing": lambda model: made(model, "AlgebraicRule", Math="S - I"),
    "not linear in x": lambda model: algebraic(model, "x^2 - S", "x"),
    "not linear in y": lambda model: algebraic(model, "y + floor(y) - S", "y"),
    "must determine x and y": lambda model: algebraic(model, "x + y - S", "x", "y"),
    "ask for a random order": lambda model: rivals(model, "1", "1"),
    "priority changes over time": lambda model: rivals(model, "1", "S"),
    "sets W from earlier values": lambda model: (
        event(model, "I > 3", "2", W="I"),
        event(model, "I > 9", pond="2"),
    ),
    "delay is negative": lambda model: event(model, "time > 50", "-2", S="1"),
    "two rules for fatigue": lambda model: made(model, "RateRule", Variable="fatigue", Math="1"),
    "two initial values for N0": lambda model: made(model, "InitialAssignment", Symbol="N0", Math="1"),
    "works out as infinite": lambda model: formula(model.getRule("fatigue"), "I*exp(1000)"),
    "a random number": lambda model: model.getFunctionDefinition(0).setAnnotation(
        '<distribution xmlns="http://sbml.org/annotations/distribution" definition="normal"/>'
    ),
    "fast reaction birth": lambda model: model.getReaction("birth").setFast(True),
    "delay()": lambda model: formula(model.getRule("fatigue"), "delay(I, 1)"),
    "factorial()": lambda model: formula(model.getRule("fatigue"), "factorial(I)"),
    "recursive": lambda model: formula(model.getFunctionDefinition(0), "lambda(x, K, saturating(x, K))"),
    "circular": lambda model: formula(model.getRule("season"), "N0"),
    "no finite value for the parameter half": lambda model: model.getParameter("half").unsetValue(),
    'package "fbc"': lambda model: (
        model.getSBMLDocument().enablePackage(libsbml.FbcExtension.getXmlnsL3V1V1(), "fbc", True),
        model.getSBMLDocument().setPackageRequired("fbc", False),
    ),
}


@pytest.mark.parametrize("name", REFUSED)
def test_anything_else_is_refused_by_name(command, document, tmp_path, name):
    REFUSED[name](document.getModel())
    libsbml.writeSBMLToFile(document, "model.xml")
    status, _, errors = command("new", "study.toml", "--from", "model.xml")
    assert status == 2 and errors.startswith("model.xml") and name in errors
    assert not (tmp_path / "study.toml").exists()


@pytest.mark.parametrize(
    "text",
    ["", "hello", "<html/>", '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "<a>" * 9999 + "</a>" * 9999],
    ids=lambda text: text[:9],
)
def test_other_files_are_refused(command, tmp_path, text):
    (tmp_path / "model.xml").write_text(text)
    assert command("new", "study.toml", "--from", "model.xml")[0] == 2


def test_sbml_that_is_saved_as_text_is_still_sbml(command, document):
    libsbml.writeSBMLToFile(document, "model.txt")
    assert "S" in imported(command, "model.txt")[0]["equations"]


def test_a_sum_that_would_overflow_libsbmls_stack_is_refused_unread(command, tmp_path):
    (tmp_path / "model.xml").write_text(f"<math><apply><plus/>{'<pi/>' * 60_000}</apply></math>")
    assert "formula of over 50,000 elements" in command("new", "study.toml", "--from", "model.xml")[2]


@pytest.mark.parametrize("entry", ["0950", "0955", "0958", "0963", "0964", "0982", "1045"])
def test_public_models_match_roadrunner(public, command, entry):
    path = public / "sbml" / f"BIOMD000000{entry}.xml"
    study, told = imported(command, path)
    assert_matches_roadrunner(study, path)
    assert ("alpha only until t = 4" in told) == (entry == "0955")
    assert sensitivity.load("study.toml").run(samples=60, methods=["prcc"]).prcc.prcc.notna().any()


@pytest.mark.parametrize("size", [1, 250])
def test_a_model_written_as_reactions_has_its_r0(command, tmp_path, size):
    document = libsbml.SBMLDocument(3, 2)
    model = document.createModel()
    town = model.createCompartment()
    town.setId("town"), town.setSize(size), town.setConstant(True)
    for name, start in {"S": 0.99, "I": 0.01, "R": 0}.items():
        species = model.createSpecies()
        species.setId(name), species.setCompartment("town"), species.setInitialConcentration(start)
        (
            species.setHasOnlySubstanceUnits(False),
            species.setBoundaryCondition(False),
            species.setConstant(False),
        )
    for name, value in {"beta": 0.5, "gamma": 0.2}.items():
        parameter = model.createParameter()
        parameter.setId(name), parameter.setValue(value), parameter.setConstant(True)
    for source, target, law in (("S", "I", "town*beta*S*I"), ("I", "R", "town*gamma*I")):
        reaction = model.createReaction()
        reaction.setId(f"to_{target}"), reaction.setReversible(False)
        for part, name in ((reaction.createReactant(), source), (reaction.createProduct(), target)):
            part.setSpecies(name), part.setStoichiometry(1), part.setConstant(True)
        reaction.createKineticLaw().setMath(libsbml.parseL3Formula(law))
    libsbml.writeSBMLToFile(document, str(tmp_path / "sir.xml"))
    assert command("new", "sir.toml", "--from", "sir.xml")[0] == 0
    study = tomllib.loads((tmp_path / "sir.toml").read_text()) | {"infection": {"compartments": ["I"]}}
    assert values(study, "R0") == pytest.approx(2.5)
