"""Initial values that are not written state by state at time 0: at another time, in a table, as a list, or as "the rest"."""

import re
from dataclasses import replace

from ...diagnostics import latex_imports as messages
from ..draft import DraftParameter
from .evidence import Evidence
from .facts import Fact, Target, with_quantity
from .lexer import tokens_of
from .manuscript import Manuscript
from .starts import EQUILIBRIUM, facts_of_start, start_spellings
from .symbols import Symbol
from .tokens import shown, split_at

_LIST = re.compile(
    r"(?:[Ii]nitial (?:value|condition|state|point|data)s?(?:\s+(?:is|are|of))?:?[\s~]*(?:\$|\\\()(?:[^$=\n]{1,20}=)?"
    r"|(?<![A-Za-z_])[xXyYu]\}?\(0\) ?=)\s*(?:\\left)?[(\[]([^()\[\]$=]{3,400}?)(?:\\right)?[)\]]"
    r"(?:\^\{?\\?\w+\}?)?[ .,]*(?=\$|\\[\])]|\n)"
)
_THE_REST = re.compile(
    r"\b(?:other|remaining) (?:compartments|classes|states|(?:state )?variables|initial (?:values|conditions))\s+"
    r"(?:(?:are|were|start|being|initially|set|equal|to|at|from)\s+){0,4}(?:empty|zero|\$0\$|0(?![.,]?[0-9]))"
)


def settle_start(manuscript: Manuscript, states: list[Symbol], evidence: Evidence) -> float:
    """The time of the initial values. Those that it brings to light are added to the manuscript's facts."""
    start = _take_earliest(manuscript, states, evidence)
    _take_table(manuscript, states, evidence)
    if _without_start(states, evidence) == states:
        _take_list(manuscript, states, evidence)
    if (missing := _without_start(states, evidence)) != states:
        _take_the_rest(manuscript, missing, states, evidence)
    return start


def _without_start(states: list[Symbol], evidence: Evidence) -> list[Symbol]:
    """S(0) = S_0 alone gives none."""
    return [
        state
        for state in states
        if not any(
            (fact.quantity or fact.unread or len(fact.formula) > 2) and evidence.applies(fact)
            for fact in facts_of_start(state, start_spellings(state), states, evidence)
        )
    ]


def _take_earliest(manuscript: Manuscript, states: list[Symbol], evidence: Evidence) -> float:
    """S(1990) is a start only if the text says so, most states are given then, and none at 0. An unknown t_0 is 0."""
    t0 = next(
        (own.quantity.value for own in evidence.values(evidence.about(Symbol("t", "0"))) if own.quantity), 0
    )
    by_time: dict[float, list[Fact]] = {}
    for fact in filter(evidence.applies, manuscript.at_other_times):
        time = fact.target.time
        by_time.setdefault(t0 or 0 if time == "t_0" else float(time), []).append(fact)
    start = min(by_time, default=0)
    given = {fact.target.symbol.plain for fact in by_time.get(start, [])} & set(states)
    spans = [
        own.quantity.range[0] for own in evidence.about(Symbol("t")) if own.quantity and own.quantity.range
    ]
    is_called_a_start = start in (t0, *spans) or any(fact.is_initial for fact in by_time.get(start, []))
    if start and (not is_called_a_start or 2 * len(given) <= len(states) or _given_at_zero(states, evidence)):
        return 0
    for fact in by_time.get(start, []):
        manuscript.add(fact)
    return start


def _given_at_zero(states: list[Symbol], evidence: Evidence) -> bool:
    return any(
        fact.quantity and evidence.applies(fact) for own in states for fact in evidence.about(own.start)
    )


def _take_table(manuscript: Manuscript, states: list[Symbol], evidence: Evidence) -> None:
    """The "values" of all the states are their starts. That of one alone may be a parameter with the same name."""
    missing = _without_start(states, evidence)
    given = {
        state: fact
        for state in states
        for fact in evidence.values(evidence.about(state))[:1]
        if fact.in_table
        and state in missing
        and evidence.is_own(fact)
        and not EQUILIBRIUM.search(fact.context)
    }
    for state, fact in given.items():
        if len(given) == len(states):
            manuscript.add(
                replace(fact, target=Target(state.start), caveat=messages.value_as_start(str(state)))
            )
        else:
            manuscript.doubt(fact.line, messages.state_in_a_table(str(state)))


def _take_list(manuscript: Manuscript, states: list[Symbol], evidence: Evidence) -> None:
    quantities = manuscript.quantities
    for found in _LIST.finditer(manuscript.source.text):
        blank = Fact(target=Target(Symbol("")), line=manuscript.prose.line_at(found.start(1)))
        texts = [shown(part) for part in split_at(tokens_of(found[1], blank.line), ",", ";")]
        if len(texts) == len(states) and all(map(quantities.is_quantity, texts)) and evidence.is_own(blank):
            blank = replace(blank, caveat=messages.starts_in_order(list(map(str, states))))
            for state, text in zip(states, texts, strict=True):
                manuscript.add(
                    with_quantity(replace(blank, target=Target(state.start)), quantities, {"value": text})
                )
            return


def _take_the_rest(
    manuscript: Manuscript, missing: list[Symbol], states: list[Symbol], evidence: Evidence
) -> None:
    """Only beside the other initial values. The first state is as a rule the susceptible, who are never "the rest"."""
    lines = {
        fact.line for own in states for fact in facts_of_start(own, start_spellings(own), states, evidence)
    }
    for found in _THE_REST.finditer(manuscript.source.text) if missing and states[0] not in missing else ():
        line = manuscript.prose.line_at(found.start())
        blank = Fact(target=Target(Symbol("")), line=line, quantity=DraftParameter(0.0))
        if evidence.is_own(blank) and lines & set(range(line - 2, line + 3)):
            caveat = messages.the_rest_start_at_zero(list(map(str, missing)))
            for state in missing:
                manuscript.add(replace(blank, target=Target(state.start), caveat=caveat))
            return
