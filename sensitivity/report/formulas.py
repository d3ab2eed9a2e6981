"""The model as typeset formulas."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from msgspec import Struct, convert

from ..errors import InputError
from ..results.model_record import ModelRecord
from ..results.record import RunRecord
from . import strains, threshold
from .labels import Labels
from .rich import Math, Rich, joined

R0 = Math("R_{0}", "R0", "<i>R</i><sub>0</sub>")
_LINE = 48  # symbols
_MOST = 60  # formulas in a block


@dataclass(frozen=True)
class Block:
    """A sentence, and the formulas that it introduces: each a left side, and the lines of the right."""

    lead: Rich
    formulas: list[tuple[str, list[str]]]
    heading: str = ""  # of the subsection that starts here, if one does


class _TypedGroup(Struct):
    weights: object = None


class _TypedPulse(Struct):
    set: dict[str, object]
    at: object = None
    every: object = None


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
    for pulse in study.pulses[:10]:
        times = {"at time": pulse.at, "at intervals of": pulse.every}
        when = [f"{words} {_listed(time)}" for words, time in times.items() if time is not None]
        yield from _block(
            ["A pulse ", joined(when, " and then "), " sets"], pulse.set.items(), labels, "{%s}^{+}"
        )
    noise = "Each of these states gains its own Itô noise g dW, with"
    yield from _block(noise, study.noise.items(), labels, "g_{%s}")
    yield from _block("The initial state is", study.initial.items(), labels, "%s(0)")


def _block(
    lead: Rich, pairs: Iterable[tuple[str, object]], labels: Labels, left: str = "%s"
) -> Iterator[Block]:
    """A block with a formula for each name and its expression, unless there are none. Lists of numbers are left out."""
    typed = [(head, str(body)) for head, body in pairs if not isinstance(body, list | dict)]
    try:
        formulas = [
            (left % " ".join(labels.terms(head)), _lines(labels.terms(body))) for head, body in typed[:_MOST]
        ]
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
    terms = [
        [Math(" ".join(labels.terms(term)), term), " into ", labels(name)] for name, term in model.new.items()
    ]
    return ["counting as new infections ", joined(terms)]


def with_r0(sentence: str) -> Rich:
    """One of our own sentences, with R0 typeset."""
    first, *others = sentence.split("R0")
    later: list[Rich] = [[R0, part] for part in others]
    return [first, later]


def reproduction(record: RunRecord, labels: Labels, *, advice: bool = False) -> Iterator[Block]:
    """`advice` is for the author, and has no place in a paper."""
    model = record.model
    if model and model.new:
        yield from _definition(model, labels)
        yield from (Block(with_r0(sentence), []) for sentence in threshold.meaning(model))
        for sentence, line in threshold.alternatives(model):
            yield Block([with_r0(sentence), f" {threshold.TO_CHOOSE} {line}" if advice and line else ""], [])
        for number, paragraph in enumerate(strains.findings(model, labels)):
            yield Block(paragraph, [], "" if number else "Thresholds")


def _definition(model: ModelRecord, labels: Labels) -> Iterator[Block]:
    source = "were inferred from the equations" if model.inferred else "are those that the study names"
    new = [
        (rf"\mathcal{{F}}_{{{labels.terms(name)[0]}}}", _lines(labels.terms(term)))
        for name, term in model.new.items()
    ]
    yield Block(f"The terms counted as new infections {source}:", new[:_MOST])
    found = model.next_generation
    if not found:
        if model.periodic:
            yield Block(
                [
                    R0,
                    " is the factor by which they must be divided for the Floquet multiplier of the disease-free orbit to be 1.",
                ],
                [],
            )
        elif model.has_r0:
            yield Block(
                [R0, " is the spectral radius of the next-generation matrix, which is computed numerically."],
                [],
            )
        return

    def matrix(rows: list[list[str]]) -> list[str]:
        body = r" \\ ".join(" & ".join(" ".join(labels.terms(entry)) for entry in row) for row in rows)
        return [rf"\begin{{pmatrix}} {body} \end{{pmatrix}}"]

    unsolved = (
        [", with ", joined(map(labels.expression, found.unsolved)), " at that state"]
        if found.unsolved
        else ""
    )
    lead = [
        "At the disease-free state, in the order ",
        joined(map(labels.expression, found.order), ", "),
        unsolved,
        ",",
    ]
    yield Block(lead, [("F", matrix(found.F)), ("V", matrix(found.V))])
    radius: Rich = [R0, " is the spectral radius of ", Math("FV^{-1}", "F/V")]
    if found.r0:
        yield Block([radius, ":"], [(R0.tex, _lines(labels.terms(found.r0)))])
    else:
        yield Block([radius, ", which is computed numerically."], [])


def _lines(terms: list[str]) -> list[str]:
    lines = [""]
    for term in terms:
        if lines[-1] and _width(lines[-1] + term) > _LINE:
            lines.append("")
        lines[-1] = f"{lines[-1]} {term}".strip()
    return lines


def _width(tex: str) -> int:
    return len(re.sub(r"\\[a-zA-Z]+", "x", re.sub(r"\\(left|right|frac|mathit|mathrm|,)|[{}_^ ]", "", tex)))
