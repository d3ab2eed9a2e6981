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
