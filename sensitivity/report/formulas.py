"""The model as typeset formulas."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from msgspec import Struct, convert

from ..errors import InputError
from ..results.model_record import ModelRecord
from ..results.record import RunRecord
from . import strains, threshold
from .derivation import Line, Passage, Passages
from .labels import Labels
from .notation import R0
from .rich import Math, Rich, joined

_SIGNS = {"≈": r"\approx"}
_MOST = 60  # formulas in a block
_MOST_PULSES = 10


@dataclass(frozen=True)
class Block:
    """A sentence, and the formulas that it introduces: each the TeX of its two sides."""

    lead: Rich
    formulas: list[tuple[str, str]]
    heading: str = ""  # of the subsection that starts here, if one does


class _TypedGroup(Struct):
    weights: object = None


class _TypedPulse(Struct):
    set: dict[str, object]
    at: object = None
    every: object = None
    when: str | None = None
    delay: object = None
    at_start: bool = True
    must_hold: bool = False
    values_at_trigger: bool = False


class _TypedStudy(Struct):
    """The tables of a study that are shown just as they were typed."""

    groups: dict[str, _TypedGroup] = {}
    pulses: list[_TypedPulse] = []
    noise: dict[str, object] = {}
    initial: dict[str, object] = {}


def of_model(record: RunRecord, labels: Labels, *, advice: bool = False) -> list[Block]:
    """The equations, and then R0."""
    return [*equations(record, labels), *reproduction(record, labels, advice=advice)]


def equations(record: RunRecord, labels: Labels) -> Iterator[Block]:
    model = record.model
    if not model:
        return
    study = convert(record.study, _TypedStudy)
    yield from _block("The model is", model.equations, labels, r"\frac{d%s}{dt}")
    yield from _block("where", model.definitions, labels)
    for name, members in model.groups.items():
        lead: list[Rich] = ["The index ", labels(name), f" takes {members}"]
        if isinstance(weights := study.groups[name].weights, str):
            lead += [", with weights in proportion to ", labels.expression(weights)]
        yield Block([lead, "; angle brackets are means over it."], [])
    for pulse in study.pulses[:_MOST_PULSES]:
        yield from _block(_timing(pulse, labels), pulse.set.items(), labels, "{%s}^{+}")
    if len(study.pulses) > _MOST_PULSES:
        yield Block(f"The study file holds all {len(study.pulses)} pulses.", [])
    noise = "Each of these states gains its own Itô noise g dW, with"
    yield from _block(noise, study.noise.items(), labels, "g_{%s}")
    yield from _block("The initial state is", study.initial.items(), labels, "%s(0)")


def pulses(record: RunRecord, labels: Labels) -> Iterator[Rich]:
    """A sentence for each, with its new values as they were typed."""
    typed = convert(record.study, _TypedStudy).pulses
    for pulse in typed[:_MOST_PULSES]:
        changes = [f"{state} to {value}" for state, value in pulse.set.items()]
        yield [_timing(pulse, labels), " ", joined(changes) if changes else "nothing", "."]
    if len(typed) > _MOST_PULSES:
        yield f"The study file holds all {len(typed)} pulses."


def _timing(pulse: _TypedPulse, labels: Labels) -> list[Rich]:
    if pulse.when is not None:
        return _on_condition(pulse, pulse.when, labels)
    times = {"at time": pulse.at, "at intervals of": pulse.every}
    when = [f"{words} {_listed(time)}" for words, time in times.items() if time is not None]
    return ["A pulse ", joined(when, " and then "), " sets"]


def _on_condition(pulse: _TypedPulse, condition: str, labels: Labels) -> list[Rich]:
    lead: list[Rich] = ["Each time that ", labels.expression(condition), " turns true"]
    if pulse.at_start:
        lead.append(", or holds at the start")
    lead.append(", a pulse")
    if pulse.delay is not None:
        lead += [" waits for a time of ", labels.expression(str(pulse.delay)), " and"]
    if pulse.must_hold:
        lead.append(", if the condition has held until then,")
    lead.append(" sets")
    if pulse.values_at_trigger:
        lead.append(", from the values when it turned true,")
    return lead


def _block(
    lead: Rich, pairs: Iterable[tuple[str, object]], labels: Labels, left: str = "%s"
) -> Iterator[Block]:
    """A block with a formula for each name and its expression, unless there are none. Lists of numbers are left out."""
    typed = [(head, str(body)) for head, body in pairs if not isinstance(body, list | dict)]
    try:
        formulas = [(left % labels.tex(head), labels.tex(body)) for head, body in typed[:_MOST]]
    except InputError:  # written out, an expression can pass the parser's limits
        formulas = []
    if len(formulas) < len(typed):
        lead = [lead, f" (the study file holds all {len(typed)})"]
    if typed:
        yield Block(lead, formulas)


def _listed(times: object) -> str:
    return ", ".join(map(str, times)) if isinstance(times, list) else str(times)


def convention(model: ModelRecord, labels: Labels) -> Rich:
    """Which terms R0 counts: the choice changes its value and its sensitivities."""
    terms = [[Math(labels.tex(term), term), " into ", labels(name)] for name, term in model.new.items()]
    return ["counting as new infections ", joined(terms)]


def with_r0(sentence: str) -> Rich:
    """One of our own sentences, with R0 typeset."""
    first, *others = sentence.split("R0")
    later: list[Rich] = [[R0, part] for part in others]
    return [first, later]


def reproduction(record: RunRecord, labels: Labels, *, advice: bool = False) -> Iterator[Block]:
    """The derivation, in a paper's order. `advice` is for the author, and has no place in a paper."""
    model = record.model
    if not (model and (model.new or model.derivation)):
        return
    passages = Passages(model, labels)

    def blocks(found: Iterable[Passage]) -> list[Block]:
        return [Block(own.lead, [_typeset(line, labels) for line in own.lines]) for own in found]

    sections = {"The disease-free state": blocks(passages.disease_free())}
    if model.new:
        sections["The basic reproduction number"] = [
            *_definition(model, labels),
            *(blocks(passages.reproduction()) if model.has_r0 and not model.periodic else []),
            *(Block(with_r0(sentence), []) for sentence in threshold.meaning(model)),
            *(
                Block([with_r0(sentence), f" {threshold.TO_CHOOSE} {line}" if advice and line else ""], [])
                for sentence, line in threshold.alternatives(model)
            ),
        ]
    sections["The endemic state"] = blocks(passages.endemic())
    sections["Thresholds"] = blocks([*passages.critical(), *map(Passage, strains.findings(model, labels))])
    sections["Elasticities"] = blocks(passages.elasticities())
    for heading, own in sections.items():
        yield from (block if place else replace(block, heading=heading) for place, block in enumerate(own))


def _definition(model: ModelRecord, labels: Labels) -> Iterator[Block]:
    source = "were inferred from the equations" if model.inferred else "are those that the study names"
    new = [(rf"\mathcal{{F}}_{{{labels.tex(name)}}}", labels.tex(term)) for name, term in model.new.items()]
    yield Block(f"The terms counted as new infections {source}:", new[:_MOST])
    if model.periodic:
        meaning = " is the factor by which they must be divided for the Floquet multiplier of the disease-free orbit to be 1."
        yield Block([R0, meaning], [])


def _typeset(line: Line, labels: Labels) -> tuple[str, str]:
    if not isinstance(line.right, str):
        body = r" \\ ".join(" & ".join(map(labels.tex, row)) for row in line.right)
        return line.left, rf"\begin{{pmatrix}} {body} \end{{pmatrix}}"
    if line.right == "0":  # an equation to be solved, whose long side has to be the one that can be broken
        return "0", labels.tex(line.left)
    sign, _, value = line.remark.partition(" ")
    remark = f" {_SIGNS.get(sign, sign)} {labels.tex(value)}" if line.remark else ""
    return labels.tex(line.left), labels.tex(line.right) + remark
