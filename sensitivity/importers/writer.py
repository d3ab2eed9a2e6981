"""A draft as the text of a study file, laid out for people to read and edit."""

from collections.abc import Mapping

from ..errors import one_line
from ..model import printing
from ..model.expression import Node
from ..results.toml_format import inline
from .defaults import SPREAD, default_end, default_outputs, gives_ranges, without_range
from .draft import DraftParameter, DraftPulse, ModelDraft


def study_file_text(draft: ModelDraft) -> str:
    """What the draft does not give is filled in with defaults, each marked by a comment."""
    sections = [
        _opening(draft),
        _formulas("equations", draft.equations),
        _formulas("definitions", draft.definitions),
        _formulas("initial", draft.initial),
        ["[parameters]", *(_parameter(name, own) for name, own in draft.parameters.items())],
        *(_pulse(pulse) for pulse in draft.pulses),
        _sampling(draft),
        _time(draft),
        ["[outputs]", *(f"{name} = {_quoted(text)}" for name, text in default_outputs(draft).items())],
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"


def _opening(draft: ModelDraft) -> list[str]:
    comments = [_comment(text) for text in draft.comments]
    # The first comment says what the model is, and so stays on top.
    comments.insert(1, '# For R0 and endemic(), add [infection] with compartments = ["…"].')
    return [
        *comments,
        f"title = {_quoted(draft.title)}",
        f"source = {_quoted(f'Imported from {draft.file_name}')}",
    ]


def _formulas(table: str, formulas: Mapping[str, Node]) -> list[str]:
    if not formulas:
        return []
    return [f"[{table}]", *(f"{name} = {_formula(formula)}" for name, formula in formulas.items())]


def _parameter(name: str, parameter: DraftParameter) -> str:
    others = []
    if parameter.range:
        low, high = parameter.range
        others.append(f"range = [{low}, {high}]")
    if parameter.fixed_because:
        others.append("fixed = true")
    if parameter.description:
        others.append(f"description = {_quoted(parameter.description)}")
    if not others:
        return f"{name} = {parameter.value}"
    line = f"{name} = {{ value = {parameter.value}, {', '.join(others)} }}"
    return f"{line}  {_comment(parameter.fixed_because)}" if parameter.fixed_because else line


def _pulse(pulse: DraftPulse) -> list[str]:
    changes = [f"set.{state} = {_formula(value)}" for state, value in pulse.changes.items()]
    return [
        f"[[pulses]]  {_comment(pulse.label)}",
        f"at = {_formula(pulse.time)}",
        *(changes or ["set = {}"]),
    ]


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


def _formula(formula: Node) -> str:
    """A plain number stands bare, and anything else in quotes."""
    text = printing.text(formula)
    return text if formula.op == "num" and abs(formula.value) < 1e15 else _quoted(text)


def _quoted(text: str) -> str:
    return inline(one_line(text))


def _comment(text: str) -> str:
    """A line break in the source's text would end the comment, and what follows would be read as TOML."""
    return f"# {one_line(text)}"
