"""An SBML model, written out as a study file that people can read and edit."""

from collections.abc import Mapping
from pathlib import Path

from ..audit.cautions import idle_parameters, overwritten_parameters
from ..errors import InputError, listed
from ..importers.sbml.model import Imported, read_sbml
from ..model import printing
from ..model.expression import Node, names_in, symbol
from ..readers.toml import parse_toml
from ..report.rich import tidy
from ..results.toml_format import inline
from ..study.section import Source
from ..study.spec import Spec

_END = 100


def study_from_sbml(path: Path) -> tuple[str, list[str]]:
    """The text of the study, and what the user must be told."""
    model = read_sbml(path)
    unvaried = _expose_numbers(model)
    outputs = {model.fresh(f"{name}_end"): f"final({name})" for name in model.species or model.equations}
    end = max([_END, *(float(f"{1.5 * model.baseline(time):.2g}") for _, time, _ in model.pulses)])
    fixed = {
        name: "0 or 1, so perhaps a switch" for name, value in model.parameters.items() if value in (0, 1)
    }
    fixed |= dict.fromkeys(model.structural, "a size or a stoichiometry")
    unused = idle_parameters(_checked(_text(model, path, outputs, end, fixed), path))
    text = _text(model, path, outputs, end, fixed | dict.fromkeys(unused, "no species depends on it"))
    warnings = [
        f"SBML gives no ranges and no duration, so the study uses ±25 % and ends at {end:g}. Set your own."
    ]
    if switches := [name for name in fixed if name not in model.structural]:
        warnings.append(
            f"These parameters are 0 or 1, as switches are, and are held fixed: {listed(switches, 1000)}."
        )
    if unvaried:
        warnings.append(
            f"Rules set {listed(unvaried, 100)} from numbers and switches alone, so they do not vary. To vary them, move those numbers to [parameters]."
        )
    if unused:
        warnings.append(
            f"No species depends on these parameters, which are held fixed: {listed(unused, 1000)}."
        )
    return text, model.warnings + warnings + overwritten_parameters(_checked(text, path))


def _expose_numbers(model: Imported) -> list[str]:
    """Where a rule only picks a number by a switch, the number picked becomes a parameter. Returns the other fixed rules."""
    switches, unvaried = {name for name, value in model.parameters.items() if value in (0, 1)}, []

    def exposed(name: str, node: Node) -> Node:
        if node.op == "if":
            branches = list(node.args)
            taken = 1 if model.baseline(branches[0]) else 2
            branches[taken] = exposed(name, branches[taken])
            return Node("if", tuple(branches))
        if node.op != "num" or node.value in (0, 1):
            return node
        own = model.fresh(f"{name}_value")
        model.parameters[own] = node.value
        return symbol(own)

    for name, rule in model.definitions.items():
        if names_in(rule) <= switches:
            model.definitions[name] = exposed(name, rule)
            if model.definitions[name] is rule and model.baseline(rule) not in (0, 1):
                unvaried.append(name)
    return unvaried


def _checked(text: str, path: Path) -> Spec:
    try:
        return Spec(parse_toml(text, path), Source(), path.stem)
    except InputError as error:
        raise InputError(f"would make a study in which {error.cause}", error.remedy, path) from None


def _quoted(text: str) -> str:
    return inline(tidy(text))


def _value(node: Node) -> str:
    return (
        printing.text(node) if node.op == "num" and abs(node.value) < 1e15 else _quoted(printing.text(node))
    )


def _table(name: str, entries: Mapping[str, Node]) -> list[str]:
    return ["", f"[{name}]", *(f"{key} = {_value(node)}" for key, node in entries.items())] if entries else []


def _text(
    model: Imported, path: Path, outputs: Mapping[str, str], end: float, fixed: Mapping[str, str]
) -> str:
    lines = [
        "# Each species is a concentration, or an amount if the SBML gives it only substance units.",
        '# For R0 and endemic(), add [infection] with compartments = ["…"].',
    ]
    if model.overwritten:
        lines.append("# A name ending in _now is the current value of a parameter that events overwrite.")
    if model.amounts:
        lines.append("# A name ending in _amount is the amount of a species whose compartment is resized.")
    lines += [
        f"title = {_quoted(model.title)}",
        f"source = {_quoted(f'Imported from {path.name}')}",
        *_table("equations", model.equations),
        *_table("definitions", model.definitions),
        *_table("initial", model.initial),
        "",
        "[parameters]",
    ]
    for name, value in model.parameters.items():
        fields = [f"value = {value!r}"]
        if name in fixed:
            fields.append("fixed = true")
        if name in model.descriptions:
            fields.append(f"description = {_quoted(model.descriptions[name])}")
        entry = f"{name} = {{ {', '.join(fields)} }}" if len(fields) > 1 else f"{name} = {value!r}"
        lines.append(entry + (f"  # {fixed[name]}" if name in fixed else ""))
    for label, time, changes in model.pulses:
        lines += ["", f"[[pulses]]  # {tidy(label)}", f"at = {_value(time)}"]
        lines += [f"set.{name} = {_value(node)}" for name, node in changes.items()] or ["set = {}"]
    lines += [
        "",
        "[sampling]",
        "samples = 2000",
        "sobol_samples = 512",
        "spread = 0.25  # SBML gives no ranges; choose your own",
    ]
    lines += ["", "[time]", f"end = {end:g}  # SBML gives no duration; choose your own"]
    return "\n".join([*lines, "", "[outputs]", *(f'{name} = "{text}"' for name, text in outputs.items()), ""])
