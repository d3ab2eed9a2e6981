"""An SBML file, opened and checked for what we do not import."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any
from xml.parsers import expat

from ...diagnostics import sbml as messages
from ...errors import InputError
from ...readers.text import decode, read_bytes
from .refusal import refuse

_MAX_MEGABYTES, _MAX_DEPTH, _MAX_FORMULA = 20, 1000, 50_000
_DECORATIVE = ("layout", "render", "groups", "l3v2extendedmath")


def open_document(path: Path, warnings: list[str]) -> Any:
    """The libsbml document, which holds one flat model. What is guessed or left out is added to `warnings`."""
    document = _read(path, warnings)
    if document.isPackageEnabled("comp"):
        from .composition import flatten  # it imports libsbml, which is optional

        flatten(document, path, lambda other: _read_external(other, warnings))
    model = document.getModel()
    if empty := _remove_what_has_no_formula(model):
        warnings.append(messages.without_mathematics(empty))
    if model.getNumConstraints():
        warnings.append(messages.constraints_left_out(model.getNumConstraints()))
    rules = [rule for rule in model.getListOfRules() if not rule.isAlgebraic()]
    _require_one_each("rules", [(rule.getVariable(), rule) for rule in rules])
    starts = [(start.getSymbol(), start) for start in model.getListOfInitialAssignments()]
    starts += [(rule.getVariable(), rule) for rule in rules if rule.isAssignment()]
    _require_one_each("initial values", starts)
    _require_one_each("definitions", [(own.getId(), own) for own in model.getListOfFunctionDefinitions()])
    for reaction in model.getListOfReactions():
        if reaction.getFast():
            raise refuse(f"the fast reaction {reaction.getId()}", reaction)
        if not reaction.isSetKineticLaw() or not reaction.getKineticLaw().isSetMath():
            raise refuse(f"no kinetic law for the reaction {reaction.getId()}", reaction)
    return document


def _read(path: Path, warnings: list[str]) -> Any:
    try:
        import libsbml
    except ImportError:
        raise InputError(
            "needs python-libsbml to be read.",
            "Install the sbml extra; in the checkout: pip install '.[sbml]'",
        ) from None
    text = re.sub(r"\A\s*<\?xml[^>]*>", "", _decoded(path, warnings))
    _require_plain_xml(text)
    document = libsbml.readSBMLFromString(f'<?xml version="1.0" encoding="UTF-8"?>{text}')
    for error in map(document.getError, range(document.getNumErrors())):
        if error.getSeverity() >= libsbml.LIBSBML_SEV_ERROR and not _is_about_a_drawing(error):
            detail = " ".join(error.getMessage().strip().splitlines()[-1].split())[:300]
            raise InputError(
                f"is not valid SBML: {error.getShortMessage()}. {detail}",
                "Export it again.",
                line=error.getLine(),
            )
    if document.getModel() is None:
        raise InputError("holds no SBML model.", "Check that it is the right file.")
    for package in (document.getPlugin(i).getPackageName() for i in range(document.getNumPlugins())):
        if package not in (*_DECORATIVE, "comp"):
            raise refuse(f'the SBML package "{package}"')
    return document


def _is_about_a_drawing(error: Any) -> bool:
    """Some exporters declare Level 3's packages for diagrams in a Level 2 file, which libsbml reads all the same."""
    is_misplaced = re.search(r"L3 package '(layout|render)\w*' cannot be used", error.getMessage())
    return bool(is_misplaced) or error.getPackage() in ("layout", "render")


def _read_external(path: Path, warnings: list[str]) -> Any:
    try:
        return _read(path, warnings)
    except InputError as error:
        raise InputError(error.cause, error.remedy, path, error.line) from None


def _remove_what_has_no_formula(model: Any) -> list[str]:
    """Since Level 3 Version 2, an element without its mathematics counts as absent. Returns what each was."""
    optional = [*model.getListOfRules(), *model.getListOfInitialAssignments()]
    for event in model.getListOfEvents():
        optional += [*event.getListOfEventAssignments(), event.getDelay(), event.getPriority()]
    empty = [element for element in optional if element is not None and not element.isSetMath()]
    empty += [
        own for own in model.getListOfEvents() if not (own.isSetTrigger() and own.getTrigger().isSetMath())
    ]
    if empty and (model.getLevel(), model.getVersion()) < (3, 2):
        raise refuse("an element without its mathematics", empty[0])
    removed = [f"the {element.getElementName()} at line {element.getLine()}" for element in empty]
    for element in empty:
        element.removeFromParentAndDelete()
    return removed


def _require_one_each(what: str, elements: list[tuple[str, Any]]) -> None:
    seen = set()
    for id_, element in elements:
        if id_ in seen:
            raise refuse(f"two {what} for {id_}", element)
        seen.add(id_)


def _decoded(path: Path, warnings: list[str]) -> str:
    data = read_bytes(path, _MAX_MEGABYTES)
    if declared := re.match(rb"""<\?xml[^>]*encoding=["']([\w-]+)""", data):
        with suppress(LookupError, UnicodeError):
            if "<sbml" in (text := data.decode(declared[1].decode())):
                return text
    return decode(data, path, warnings)


def _require_plain_xml(text: str) -> None:
    """Refuses XML that libsbml must not be given.

    Entities can read other files or expand without end, and deep nesting overflows libsbml's stack.
    So does a very long sum, which libsbml nests in pairs.
    """
    parser, count = expat.ParserCreate(), 0
    opened: list[int] = []  # for each open element, how many came before it

    def enter(_: str, attributes: dict[str, str]) -> None:
        nonlocal count
        opened.append(count)
        count += 1
        if len(opened) > _MAX_DEPTH:
            raise refuse(f"elements nested over {_MAX_DEPTH:,} deep")
        if len(attributes.get("formula", "")) > _MAX_FORMULA:  # Level 1
            raise refuse(f"a formula of over {_MAX_FORMULA:,} characters")

    def leave(name: str) -> None:
        if count - opened.pop() > _MAX_FORMULA and name.rpartition(":")[2] == "math":
            raise refuse(f"a formula of over {_MAX_FORMULA:,} elements")

    def refuse_doctype(*_: Any) -> None:
        raise refuse("a DOCTYPE")

    parser.StartElementHandler = enter
    parser.EndElementHandler = leave
    parser.StartDoctypeDeclHandler = refuse_doctype
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        cause = expat.errors.messages[error.code]
        raise InputError(
            f"is not XML: {cause}.", "Give the model's .xml or .sbml file.", line=error.lineno
        ) from None
