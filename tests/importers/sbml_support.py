"""Ways to build SBML models, and to import them."""

import tomllib

import libsbml


def formula(element, text):
    element.setMath(libsbml.parseL3Formula(text))


def made(parent, kind, **fields):
    element = getattr(parent, f"create{kind}")()
    for key, value in fields.items():
        formula(element, value) if key == "Math" else getattr(element, f"set{key}")(value)
    return element


def event(model, trigger, delay=None, **changes):
    own = made(model, "Event", Id=f"event{model.getNumEvents()}", UseValuesFromTriggerTime=True)
    made(own, "Trigger", Math=trigger, InitialValue=False, Persistent=True)
    if delay:
        made(own, "Delay", Math=delay)
    for name, text in changes.items():
        made(own, "EventAssignment", Variable=name, Math=text)
    return own


def imported(command, path):
    status, _, errors = command("new", "study.toml", "--from", path)
    assert status == 0, errors
    with open("study.toml", "rb") as file:
        return tomllib.load(file), errors


def species(model, name, start):
    flags = dict.fromkeys(("HasOnlySubstanceUnits", "BoundaryCondition", "Constant"), False)
    made(model, "Species", Id=name, Compartment="C", InitialConcentration=start, **flags)


def parameters(model, **given):
    for name, value in given.items():
        made(model, "Parameter", Id=name, Value=value, Constant=False)


def decay(law=None, size=1, dimensions=3):
    """I starts at 1. It is lost by a reaction with this `law`, or else by the rate rule -k*I."""
    document = libsbml.SBMLDocument(3, 2)
    model = document.createModel()
    made(model, "Compartment", Id="C", Size=size, Constant=False, SpatialDimensions=dimensions)
    species(model, "I", 1)
    parameters(model, k=0.2)
    if law:
        reaction = made(model, "Reaction", Id="loss", Reversible=False)
        made(reaction, "Reactant", Species="I", Stoichiometry=1, Constant=True)
        made(reaction, "KineticLaw", Math=law)
    else:
        made(model, "RateRule", Variable="I", Math="-k*I")
    return document, model
