"""How long a manuscript's simulations run, and whether its rates share one unit of time."""

import re
from collections.abc import Collection, Iterator, Mapping

from ...diagnostics import latex_imports as messages
from ..draft import DraftParameter
from .evidence import Evidence
from .facts import Fact, Target
from .manuscript import Manuscript
from .symbols import Symbol

_ENDS = [Symbol(base, below) for base in "tT" for below in ("f", "F", "end", "max", "final", "fin")] + [
    Symbol("tmax"),
    Symbol("tf"),
]
_ABOUT_TIME = re.compile(
    r"horizon|final time|end time|simulat|time (span|interval|window)|up to|until", re.IGNORECASE
)
_IN_WORDS = re.compile(
    r"\b(?:simulat|integrat|solve|run\b|ran\b)[^.\n]{0,60}?\b(?:for|over) (?:a period of )?\$?([0-9]{1,6})\$?[ ~](day|week|month|year)s\b",
    re.IGNORECASE,
)
_FROM_TO = re.compile(
    r"\b(?:[Ss]imulat|[Ii]ntegrat|[Ss]olve|run\b|ran\b)[^.\n]{0,60}?\bfrom \$t ?= ?([0-9]{1,6})\$ to \$t ?= ?([0-9]{1,6})\$"
)
_UNIT = re.compile(r"(day|week|month|year|hour)", re.IGNORECASE)


def end_of(
    manuscript: Manuscript, evidence: Evidence, time: Symbol, used: Collection[object], start: float = 0
) -> float | None:
    """`used` are the model's own symbols, which say nothing of the time span."""
    facts = evidence.values(list(_ends(manuscript, evidence, time, used, start)))
    facts = [fact for fact in facts if fact.quantity and (fact.quantity.value or 0) > start]
    ends = {fact.quantity.value: fact for fact in reversed(facts) if fact.quantity and fact.quantity.value}
    if not ends:
        return None
    end = next(fact.quantity for fact in facts if fact.quantity and fact.quantity.value)
    if len(ends) > 1:
        manuscript.doubts.append(
            messages.several_values(
                "the end of the time span",
                [
                    (value, manuscript.source.where(fact.line))
                    for value, fact in sorted(ends.items(), key=lambda own: own[0] != end.value)
                ],
            )
        )
    if end.unit and end.value:
        manuscript.doubt(ends[end.value].line, messages.duration_has_a_unit(end.value, end.unit))
    return end.value


def _ends(
    manuscript: Manuscript, evidence: Evidence, time: Symbol, used: Collection[object], start: float
) -> Iterator[Fact]:
    for fact in evidence.about(time):  # t ∈ [0, 100]
        if fact.quantity and fact.quantity.range and fact.quantity.range[0] == start and not fact.is_supposed:
            yield Fact(target=fact.target, line=fact.line, quantity=DraftParameter(fact.quantity.range[1]))
    has_interval = re.search(r"\[ ?0 ?, ?T ?(\\right)?\]", manuscript.source.text)
    for symbol in (*_ENDS, Symbol("T")):
        for fact in evidence.about(symbol) if symbol not in used else []:
            is_end = symbol in _ENDS or has_interval or _ABOUT_TIME.search(fact.context)
            if is_end and fact.quantity and (fact.quantity.value or 0) > 0:
                yield fact
    for found in _IN_WORDS.finditer(manuscript.source.text):
        quantity = DraftParameter(start + float(found[1]), unit=f"{found[2]}s")
        yield Fact(target=Target(time), line=manuscript.prose.line_at(found.start()), quantity=quantity)
    for found in _FROM_TO.finditer(manuscript.source.text):
        if float(found[1]) == start:
            line = manuscript.prose.line_at(found.start())
            yield Fact(target=Target(time), line=line, quantity=DraftParameter(float(found[2])))


def mixed_time_units(parameters: Mapping[str, DraftParameter]) -> list[str]:
    """A warning if some rates are per day, say, and others per year."""
    names: dict[str, list[str]] = {}
    for name, parameter in parameters.items():
        if unit := _UNIT.search(parameter.unit):
            names.setdefault(unit[1].lower(), []).append(name)
    return [messages.mixed_time_units(names)] if len(names) > 1 else []
