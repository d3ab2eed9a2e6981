"""A draft as the text of a study file, laid out for people to read and edit."""

import math
import textwrap
from collections.abc import Iterable

from ..model import printing
from ..model.expression import Node, names_in, number, tabulate
from ..results.toml_format import inline
from .defaults import SPREAD, default_end, default_outputs, gives_ranges, may_need_spread
from .draft import DraftInfection, DraftParameter, ModelDraft, Note
from .pulses import pulse_lines
from .toml_text import GAP, comment, formula_text, key_text, quoted

_WIDTH = 110
_LONGEST_REMARK = 500
_ALIGNED = 64  # remarks line up beside entries that are no longer than this

_Entry = tuple[str, str]  # its `key = value`, and the remark beside it


def study_file_text(draft: ModelDraft, infection: DraftInfection | None = None) -> str:
    """What the draft does not give is left as a gap or filled in with a default, and marked by a comment."""
    infection = infection or DraftInfection()
    outputs = {**infection.outputs, **default_outputs(draft)}
    sections = [
        _opening(draft),
        _table("equations", (_formula(name, rate, draft) for name, rate in draft.equations.items())),
        _table("definitions", _definitions(draft)),
        _infection(infection),
        _table("initial", (_start(state, draft) for state in draft.equations)),
        _table("parameters", (_parameter(name, own) for name, own in draft.parameters.items())),
        *(pulse_lines(pulse) for pulse in draft.pulses),
        _sampling(draft),
        _time(draft, infection.period),
        _table("outputs", ((f"{key_text(name)} = {quoted(text)}", "") for name, text in outputs.items())),
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"


def _opening(draft: ModelDraft) -> list[str]:
    return [
        *(line for text in draft.comments for line in _comment_lines(text)),
        f"title = {quoted(draft.title)}",
        f"source = {quoted(f'Imported from {draft.file_name}')}",
    ]


def _comment_lines(text: str) -> list[str]:
    return [comment(line) for line in textwrap.wrap(text, _WIDTH - 2, break_on_hyphens=False)]


def _table(name: str, entries: Iterable[_Entry]) -> list[str]:
    """A remark stands beside its entry, or above it if the line would be too long."""
    entries, lines = list(entries), []
    column = max((len(text) for text, remark in entries if remark and len(text) <= _ALIGNED), default=0)
    for text, remark in entries:
        beside = f"{text.ljust(column)}  {comment(remark)}"
        if not remark:
            lines.append(text)
        elif len(beside) <= _WIDTH or len(remark) < 40:
            lines.append(beside)
        else:
            lines += [*_comment_lines(remark), text]
    return [f"[{name}]", *lines] if lines else []


def _remark(note: Note, *ours: str) -> str:
    """Our words, the author's, and the place in the source."""
    theirs = textwrap.shorten(note.comment, _LONGEST_REMARK, placeholder=" …")
    words = "; ".join(filter(None, (*ours, theirs)))
    return f"{words} ({note.place})" if words and note.place else words or note.place


def _formula(name: str, formula: Node, draft: ModelDraft) -> _Entry:
    return f"{key_text(name)} = {formula_text(formula)}", _remark(draft.notes.get(name, Note()))


def _definitions(draft: ModelDraft) -> list[_Entry]:
    entries = [_formula(name, formula, draft) for name, formula in draft.definitions.items()]
    for name, own in draft.open_definitions.items():
        of = f", in terms of {', '.join(map(printing.text, own.arguments))}" if own.arguments else ""
        remark = _remark(own.note, f"fill in the formula of {own.shown}{of}")
        entries.append((f"{key_text(name)} = {quoted(GAP)}", remark))
    return entries


def _infection(infection: DraftInfection) -> list[str]:
    comments = [line for text in infection.comments for line in _comment_lines(text)]
    if not infection.compartments:
        return comments
    lines = ["[infection]", *comments, f"compartments = {inline(list(infection.compartments))}"]
    if free := [f"{key_text(state)} = {formula_text(own)}" for state, own in infection.disease_free.items()]:
        lines.append(f"disease_free = {{ {', '.join(free)} }}")
    return lines


def _start(state: str, draft: ModelDraft) -> _Entry:
    if state in draft.initial:
        note = draft.initial_notes.get(state, Note())
        return f"{key_text(state)} = {formula_text(draft.initial[state])}", _remark(note)
    note = draft.initial_notes.get(state) or draft.notes.get(state, Note())
    place = Note(note.file_name, note.line, cell=note.cell)
    return f"{key_text(state)} = {quoted(GAP)}", _remark(place, f"fill in {state} at time 0")


def _parameter(name: str, parameter: DraftParameter) -> _Entry:
    fields = {}
    if parameter.is_gap or parameter.value is not None:
        fields["value"] = _value(parameter)
    if parameter.distribution:
        fields["distribution"] = quoted(parameter.distribution)
    if parameter.range:
        fields["range"] = f"[{', '.join(map(_number, parameter.range))}]"
    fields |= {key: _number(own) for key in ("mean", "sd") if (own := getattr(parameter, key)) is not None}
    fields |= {key_text(key): inline(value) for key, value in parameter.other_keys.items()}
    if parameter.fixed_because:
        fields["fixed"] = "true"
    fields |= {
        key: quoted(own) for key in ("label", "unit", "description") if (own := getattr(parameter, key))
    }
    if fields.keys() in ({"value"}, {"range"}):
        (text,) = fields.values()
    else:
        text = f"{{ {', '.join(f'{key} = {value}' for key, value in fields.items())} }}"
    wanted = "fill in a value or a range" if parameter.is_gap else ""
    return f"{key_text(name)} = {text}", _remark(
        parameter.note, wanted, parameter.fixed_because, parameter.remark
    )


def _value(parameter: DraftParameter) -> str:
    """As the author wrote it, where that still gives the value."""
    if parameter.value is None:
        return quoted(GAP)
    written = parameter.arithmetic
    is_arithmetic = written and written.op != "num" and not (written.op == "neg" and not written.args[0].args)
    if not written or not is_arithmetic or names_in(written):
        return _number(parameter.value)
    if not math.isclose(tabulate([written], {}, 1)[0, 0], parameter.value, rel_tol=1e-12):
        return _number(parameter.value)
    # A study refuses "1 - 0.3", which may be a mistyped range.
    return quoted(f"({printing.text(written)})" if written.op == "add" else printing.text(written))


def _number(value: float) -> str:
    return printing.text(number(value)) if abs(value) < 1e15 else repr(float(value))


def _sampling(draft: ModelDraft) -> list[str]:
    lines = ["[sampling]", "samples = 2000", "sobol_samples = 512"]
    if not gives_ranges(draft):
        lines.append(f"spread = {SPREAD}  # {draft.language} gives no ranges; choose your own")
    elif may_need_spread(draft):
        lines.append(f"spread = {SPREAD}  # for the parameters that have no range; choose your own")
    return lines


def _time(draft: ModelDraft, period: Node | None) -> list[str]:
    if draft.end is None:
        end = f"end = {default_end(draft):g}  # {draft.language} gives no duration; choose your own"
    else:
        end = f"end = {_number(draft.end)}"
    return ["[time]", end, *([f"period = {formula_text(period)}  # of the seasonal rates"] if period else [])]
