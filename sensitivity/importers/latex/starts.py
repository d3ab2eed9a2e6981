"""Initial values. S_0 may also be the disease-free state, and R_0 the reproduction number."""

import re
from dataclasses import replace

from ...diagnostics import latex_imports as messages
from .evidence import Evidence
from .facts import Fact
from .symbols import R_0, Symbol

_RECOVERED = re.compile(r"recover|remov|recuper", re.IGNORECASE)
EQUILIBRIUM = re.compile(r"equilibri|steady|disease.free|\bDFE\b", re.IGNORECASE)


def start_spellings(state: Symbol) -> list[Symbol]:
    """S_0, S^0 and S_{init}, and for S_h also S_{h0} and S_{0h}."""
    marks = ("{}0", "{},0", "0{}", "0,{}", "{}init")
    belows = dict.fromkeys(mark.format(state.below) for mark in marks)
    return [replace(state, below=below) for below in belows] + [replace(state, above=state.above + "0")]


def sure_starts(states: list[Symbol], evidence: Evidence) -> dict[Symbol, Symbol]:
    """The spellings that mean a state's start even within the equations, as in N = S_0 + I_0."""
    given = {
        spelling: (state, fact)
        for state in states
        if not evidence.values(evidence.about(state.start))
        for spelling in start_spellings(state)
        for fact in evidence.values(evidence.about(spelling))[:1]
        if spelling not in states and (spelling != R_0 or (fact.quantity and fact.quantity.value == 0))
    }
    return {
        spelling: state.start
        for spelling, (state, fact) in given.items()
        if (len(given) > 1 or fact.is_initial) and _gives_start(fact, states, evidence)
    }


def facts_of_start(
    symbol: Symbol, spellings: list[Symbol], states: list[Symbol], evidence: Evidence
) -> list[Fact]:
    """All that gives a symbol's value at the start: S(0), these other spellings, or "initially S = 99"."""
    facts = list(evidence.about(symbol.start))
    for spelling in spellings:
        facts += [fact for fact in evidence.about(spelling) if _gives_start(fact, states, evidence)]
    for fact in evidence.about(symbol):
        is_initial = fact.is_initial and not fact.is_supposed and not EQUILIBRIUM.search(fact.context)
        if fact.quantity and (is_initial or symbol not in states):
            facts.append(fact)
    if symbol not in states:
        return facts
    # A state has no start before it has an equation, unless the same model was given earlier.
    return [fact for fact in facts if not (evidence.is_in_earlier_section(fact) and evidence.is_own(fact))]


def _gives_start(fact: Fact, states: list[Symbol], evidence: Evidence) -> bool:
    if fact.target.symbol == R_0:
        return _counts_the_recovered(fact, states, evidence)
    if fact.formula:  # S_0 = N - I_0, but not S_0 = Λ/μ
        is_the_rest = any(token.sign == "-" for token in fact.formula)
        return (fact.is_initial or is_the_rest) and not EQUILIBRIUM.search(fact.context)
    heading = "" if fact.in_table else evidence.manuscript.prose.heading(fact.line)
    return fact.is_initial or not EQUILIBRIUM.search(f"{fact.context} {heading}")


def _counts_the_recovered(fact: Fact, states: list[Symbol], evidence: Evidence) -> bool:
    """R_0 does if it is 0, if its table says so, or if the start of every other state is given beside it."""
    if not fact.quantity or fact.quantity.value is None:
        return False
    if "reproduc" in (fact.description if fact.in_table else fact.context).lower():
        return False
    if fact.quantity.value == 0 or (fact.in_table and _RECOVERED.search(fact.description)):
        return True
    for state in states[:50]:
        given = [own for spelling in start_spellings(state) for own in evidence.about(spelling)]
        if not any(abs(own.line - fact.line) <= len(states) for own in given if own.quantity or own.formula):
            return False
    evidence.manuscript.doubt(fact.line, messages.r0_is_an_initial_value(fact.quantity.value))
    return True
