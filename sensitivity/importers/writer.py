"""A draft as the text of a study file, laid out for people to read and edit."""

from collections.abc import Mapping

from ..model.expression import Node
from .defaults import SPREAD, default_end, default_outputs, gives_ranges, without_range
from .draft import DraftParameter, ModelDraft
from .pulses import pulse_lines
from .toml_text import comment, formula_text, quoted


def study_file_text(draft: ModelDraft) -> str:
    """What the draft does not give is filled in with defaults, each marked by a comment."""
    sections = [
        _opening(draft),
        _formulas("equations", draft.equations),
        _formulas("definitions", draft.definitions),
        _formulas("initial", draft.initial),
        ["[parameters]", *(_parameter(name, own) for name, own in draft.parameters.items())],
        *(pulse_lines(pulse) for pulse in draft.pulses),
        _sampling(draft),
        _time(draft),
        ["[outputs]", *(f"{name} = {quoted(text)}" for name, text in default_outputs(draft).items())],
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"


def _opening(draft: ModelDraft) -> list[str]:
    comments = [comment(text) for text in draft.comments]
    # The first comment says what the model is, and so stays on top.
    comments.insert(1, '# For R0 and endemic(), add [infection] with compartments = ["…"].')
    return [
        *comments,
        f"title = {quoted(draft.title)}",
        f"source = {quoted(f'Imported from {draft.file_name}')}",
    ]


def _formulas(table: str, formulas: Mapping[str, Node]) -> list[str]:
    if not formulas:
        return []
    return [f"[{table}]", *(f"{name} = {formula_text(formula)}" for name, formula in formulas.items())]


def _parameter(name: str, parameter: DraftParameter) -> str:
    others = []
    if parameter.range:
        low, high = parameter.range
        others.append(f"range = [{low}, {high}]")
    if parameter.fixed_because:
        others.append("fixed = true")
    if parameter.description:
        others.append(f"description = {quoted(parameter.description)}")
    if not others:
        return f"{name} = {parameter.value}"
    line = f"{name} = {{ value = {parameter.value}, {', '.join(others)} }}"
    return f"{line}  {comment(parameter.fixed_because)}" if parameter.fixed_because else line


def _sampling(draft: ModelDraft) -> list[str]:
    lines = ["[sampling]", "samples = 2000", "sobol_samples = 512"]
    if not gives_ranges(draft):
        lines.append(f"spread = {SPREAD}  # {draft.language} gives no ranges; choose your own")
    elif without_range(draft):
        lines.append(f"spread = {SPREAD}  # for the parameters that have no range; choose your own")
    return lines


def _time(draft: ModelDraft) -> list[str]:
    if draft.end is not None:
        return ["[time]", f"end = {draft.end}"]
    return ["[time]", f"end = {default_end(draft):g}  # {draft.language} gives no duration; choose your own"]
