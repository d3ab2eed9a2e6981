"""The model as typeset formulas."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from . import threshold
from .labels import Labels
from .rich import Math, Rich, joined

R0 = Math("R_{0}", "R0", "<i>R</i><sub>0</sub>")
_LINE = 48  # symbols
_MOST = 60  # formulas in a block
_WHEN = {"at": "at time", "every": "at intervals of"}


@dataclass(frozen=True)
class Block:
    """A sentence, and the formulas that it introduces: each a left side, and the lines of the right."""

    lead: Rich
    formulas: list[tuple[str, list[str]]]


def equations(record: Mapping[str, Any], labels: Labels) -> Iterator[Block]:
    model, study = record["model"], record["study"]

    def one(text: str) -> str:
        return " ".join(labels.terms(text))

    def block(lead: Rich, pairs: Any, left: str = "%s") -> Iterator[Block]:
        pairs = [(head, str(body)) for head, body in pairs if not isinstance(body, list | dict)]
        try:
            formulas = [(left % one(head), _lines(labels.terms(body))) for head, body in pairs[:_MOST]]
        except InputError:  # written out, an expression can pass the parser's limits
            formulas = []
        if len(formulas) < len(pairs):
            lead = [lead, f" (the study file holds all {len(pairs)})"]
        if pairs:
            yield Block(lead, formulas)

    yield from block("The model is", model["equations"], r"\frac{d%s}{dt}")
    yield from block("where", model["definitions"])
    for name, group in model["groups"].items():
        weights = (
            [", with weights in proportion to ", labels.expression(w)]
            if isinstance(w := study["groups"][name].get("weights"), str)
            else ""
        )
        yield Block(
            ["The index ", labels(name), f" takes {group}", weights, "; angle brackets are means over it."],
            [],
        )
    for pulse in study.get("pulses", [])[:10]:
        when = [f"{words} {_listed(pulse[key])}" for key, words in _WHEN.items() if key in pulse]
        lead = ["A pulse ", joined(when, " and then "), " sets"]
        yield from block(lead, pulse["set"].items(), "{%s}^{+}")
    yield from block(
        "Each of these states gains its own Itô noise g dW, with", study.get("noise", {}).items(), "g_{%s}"
    )
    yield from block("The initial state is", study.get("initial", {}).items(), "%s(0)")


def _listed(times: Any) -> str:
    return ", ".join(map(str, times)) if isinstance(times, list) else str(times)


def convention(model: Mapping[str, Any], labels: Labels) -> Rich:
    """Which terms R0 counts: the choice changes its value and its sensitivities."""
    terms = [
        [Math(" ".join(labels.terms(term)), term), " into ", labels(name)]
        for name, term in model["new"].items()
    ]
    return ["counting as new infections ", joined(terms)]


def with_r0(sentence: str) -> Rich:
    """One of our own sentences, with R0 typeset."""
    first, *others = sentence.split("R0")
    later: list[Rich] = [[R0, part] for part in others]
    return [first, later]


def reproduction(record: Mapping[str, Any], labels: Labels, *, advice: bool = False) -> Iterator[Block]:
    """`advice` is for the author, and has no place in a paper."""
    model = record["model"]
    if "new" in model:
        yield from _definition(model, labels)
        yield from (Block(with_r0(sentence), []) for sentence in threshold.meaning(model))
        for sentence, line in threshold.alternatives(model):
            yield Block([with_r0(sentence), f" {threshold.TO_CHOOSE} {line}" if advice and line else ""], [])


def _definition(model: Mapping[str, Any], labels: Labels) -> Iterator[Block]:
    source = "were inferred from the equations" if model["inferred"] else "are those that the study names"
    new = [
        (rf"\mathcal{{F}}_{{{labels.terms(name)[0]}}}", _lines(labels.terms(term)))
        for name, term in model["new"].items()
    ]
    yield Block(f"The terms counted as new infections {source}:", new[:_MOST])
    found = model["next_generation"]
    if not found:
        if model["periodic"]:
            yield Block(
                [
                    R0,
                    " is the factor by which they must be divided for the Floquet multiplier of the disease-free orbit to be 1.",
                ],
                [],
            )
        elif model["has_r0"]:
            yield Block(
                [R0, " is the spectral radius of the next-generation matrix, which is computed numerically."],
                [],
            )
        return

    def matrix(rows: list[list[str]]) -> list[str]:
        body = r" \\ ".join(" & ".join(" ".join(labels.terms(entry)) for entry in row) for row in rows)
        return [rf"\begin{{pmatrix}} {body} \end{{pmatrix}}"]

    unsolved = (
        [", with ", joined(map(labels.expression, found["unsolved"])), " at that state"]
        if found["unsolved"]
        else ""
    )
    lead = [
        "At the disease-free state, in the order ",
        joined(map(labels.expression, found["order"]), ", "),
        unsolved,
        ",",
    ]
    yield Block(lead, [("F", matrix(found["F"])), ("V", matrix(found["V"]))])
    radius: Rich = [R0, " is the spectral radius of ", Math("FV^{-1}", "F/V")]
    if found["R0"]:
        yield Block([radius, ":"], [(R0.tex, _lines(labels.terms(found["R0"])))])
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
