"""Models that are put together with the package comp."""

import math
from pathlib import Path

import libsbml
import pytest

from tests.importers.sbml_support import decay, imported, made, parameters
from tests.support import values


def composite(name="whole"):
    document = libsbml.SBMLDocument(libsbml.SBMLNamespaces(3, 2, "comp", 1))
    document.setPackageRequired("comp", True)
    return document, made(document, "Model", Id=name)


def two_patches(source):
    """Both take `decay` from the source, and the south has the whole model's own rate."""
    document, model = composite()
    made(document.getPlugin("comp"), "ExternalModelDefinition", Id="patch", Source=source)
    for name in ("north", "south"):
        made(model.getPlugin("comp"), "Submodel", Id=name, ModelRef="patch")
    parameters(model, fast=0.3)
    made(model.getParameter("fast").getPlugin("comp"), "ReplacedElement", SubmodelRef="south", IdRef="k")
    return document


def save(document, name):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    libsbml.writeSBMLToFile(document, name)


def refusal(command, name):
    status, _, errors = command("new", "study.toml", "--from", name)
    assert status == 2
    return errors


@pytest.mark.parametrize("source", ["parts/one%20patch.xml", "file:parts/one%20patch.xml"])
def test_submodels_from_the_models_own_folder_are_joined(command, source):
    save(decay()[0], "my model/parts/one patch.xml")
    save(two_patches(source), "my model/whole.xml")
    study, _ = imported(command, "my model/whole.xml")
    assert values(study, "at(north__I, 10)", "at(south__I, 10)") == pytest.approx(
        [math.exp(-2), math.exp(-3)]
    )


@pytest.mark.parametrize("source", ["../patch.xml", "link.xml", "missing.xml", "urn:example:patch.xml"])
def test_a_submodel_from_anywhere_else_is_refused(command, tmp_path, source):
    save(decay()[0], "patch.xml")
    save(two_patches(source), "inner/whole.xml")
    Path("inner/link.xml").symlink_to(tmp_path / "patch.xml")
    assert "not a file in the model's own folder" in refusal(command, "inner/whole.xml")


def test_an_external_file_is_checked_as_the_first_is(command):
    Path("patch.xml").write_text('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>')
    save(two_patches("patch.xml"), "whole.xml")
    assert "patch.xml: has a DOCTYPE" in refusal(command, "whole.xml")


def test_a_model_that_contains_itself_is_refused(command):
    save(two_patches("whole.xml"), "whole.xml")
    assert "contain themselves" in refusal(command, "whole.xml")


def test_a_replacement_of_nothing_is_refused(command):
    patch, model = decay()
    model.getParameter("k").setId("rate"), model.removeRule(0)
    save(patch, "patch.xml")
    save(two_patches("patch.xml"), "whole.xml")
    assert "cannot be joined" in refusal(command, "whole.xml")
