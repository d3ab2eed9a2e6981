"""One parameter from all that a manuscript says of it. Whatever disagrees is named."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

from ...diagnostics import latex_imports as messages
from ...model.names import tex
from ..draft import DraftParameter
from .evidence import Evidence
from .facts import Fact
from .symbols import Role, Symbol

_ROUNDING = 5e-3  # 1/14 and 0.0714 are one value


def parameter_of(symbol: Symbol, facts: list[Fact], line: int, evidence: Evidence) -> DraftParameter:
    """With no value and no range, if the manuscript gives none. `line` is where it is first used."""
    given = [(fact, fact.quantity) for fact in evidence.values(facts) if fact.quantity]
    numbers = [(fact, own) for fact, own in given if own.value is not None]
    spreads = [(fact, own) for fact, own in given if own.range or own.sd]
    taken, parameter = next(iter(numbers + spreads), (None, DraftParameter(None)))
    _name_other_values(symbol, numbers, evidence)
    _name_what_was_not_used(symbol, facts, taken, evidence)
    if taken and taken.caveat:
        evidence.manuscript.doubt(taken.line, taken.caveat)
    if taken and (evidence.is_in_earlier_section(taken) or not evidence.is_own(taken)):
        evidence.borrowed[str(symbol)] = taken.line
    elif taken and taken.is_supposed and not evidence.is_among_values(taken) and len(numbers) == 1:
        evidence.manuscript.doubt(taken.line, messages.perhaps_an_example(str(symbol)))
    if spreads:
        parameter = _with_spread(symbol, parameter, *spreads[0], evidence)
    unit = parameter.unit or next((own.unit for own in facts if own.unit and not own.target.is_inverted), "")
    description = evidence.description(facts)
    is_duration = re.fullmatch(r"(day|week|month|year|hour)s?", unit) and not parameter.arithmetic
    if taken and is_duration and re.search(r"\brate\b", description) and (parameter.value or 0) > 1:
        evidence.manuscript.doubt(taken.line, messages.rate_given_as_duration(str(symbol), unit))
    note = evidence.manuscript.source.note(taken.line if taken else line)
    return replace(parameter, description=description, unit=unit, note=note)


def label_of_parameter(symbol: Symbol, name: str) -> str:
    """The symbol's TeX, where its name does not show it."""
    is_word = len(symbol.base) > 1 and not symbol.base.startswith("var")
    is_usual = len(symbol.base) == 1 and symbol.below.isascii() and tex(name) is not None
    is_plain = symbol == Symbol(symbol.base, symbol.below) and name == symbol.name() and (is_word or is_usual)
    return "" if is_plain or symbol.role is Role.START or tex(name) == symbol.tex else symbol.tex


def with_total_suggested(name: str, parameter: DraftParameter, states: Sequence[str]) -> DraftParameter:
    """An N with no value is most often the sum of the states, and an N_h that of those with its subscript."""
    total = re.fullmatch(r"N_?(\w*)", name)
    is_population = re.search(r"^$|total|population", parameter.description.lower())
    if not (total and is_population and parameter.is_gap):
        return parameter
    counted = [state for state in states if state[1:].endswith(total[1])]
    if len(counted) < 2:
        return parameter
    return replace(parameter, note=replace(parameter.note, comment=messages.perhaps_the_total(name, counted)))


def _name_other_values(
    symbol: Symbol, numbers: list[tuple[Fact, DraftParameter]], evidence: Evidence
) -> None:
    distinct: list[tuple[float, str]] = []
    for fact, quantity in numbers[:200]:
        value = quantity.value or 0
        is_new = not any(math.isclose(value, other, rel_tol=_ROUNDING) for other, _ in distinct)
        if is_new and evidence.is_own(fact) == evidence.is_own(numbers[0][0]):
            distinct.append((value, evidence.manuscript.source.where(fact.line)))
    if len(distinct) > 1:
        evidence.manuscript.doubts.append(messages.several_values(str(symbol), distinct))


def _name_what_was_not_used(
    symbol: Symbol, facts: list[Fact], taken: Fact | None, evidence: Evidence
) -> None:
    """Names the first number that might have been the value."""
    for fact in facts:
        name = f"1/{symbol}" if fact.target.is_inverted else str(symbol)
        would_have_won = not taken or fact.line == taken.line or (fact.in_table and not taken.in_table)
        if fact.unread and would_have_won and evidence.applies(fact):
            sentence = messages.number_not_read(name, fact.unread)
        elif taken or not fact.quantity or fact.quantity.value is None:
            continue
        elif evidence.applies(fact):
            sentence = messages.only_a_special_case(name, fact.quantity.value)
        else:
            sentence = messages.value_of_another_model(name, fact.quantity.value)
        evidence.manuscript.doubt(fact.line, sentence)
        return


def _with_spread(
    symbol: Symbol, parameter: DraftParameter, fact: Fact, spread: DraftParameter, evidence: Evidence
) -> DraftParameter:
    if (
        spread.range
        and parameter.value is not None
        and not spread.range[0] <= parameter.value <= spread.range[1]
    ):
        evidence.manuscript.doubt(
            fact.line, messages.range_misses_value(str(symbol), spread.range, parameter.value)
        )
        spread = DraftParameter(None)
    return replace(
        parameter, range=spread.range, distribution=spread.distribution, mean=spread.mean, sd=spread.sd
    )
