"""Which of a manuscript's values and formulas are about one system, and which value to take of several."""

import math
import re
from bisect import bisect_right
from collections import Counter
from dataclasses import replace
from itertools import pairwise

from ...diagnostics import latex_imports as messages
from ...model.expression import ONE, Node, number
from ..draft import DraftParameter
from .facts import Fact
from .manuscript import Manuscript
from .symbols import Role, Symbol
from .systems import System

_INITIAL = re.compile(r"initial|inicia|initiale|anfang|\bstart|\bt ?= ?0\b|初始", re.IGNORECASE)
_RECOVERED = re.compile(r"recover|remov|recuper", re.IGNORECASE)
_NOT_INITIAL = re.compile(r"equilibri|steady|disease.free|\bDFE\b", re.IGNORECASE)
_CHOSEN = re.compile(r"\b(set|take|fix|fixed|assume|use|choose|values)\b", re.IGNORECASE)
_R0 = Symbol("R", "0")
_NEAR = 8  # lines before a system; after it, three times as many


def start_spellings(state: Symbol) -> list[Symbol]:
    """S_0, S^0, and for S_h also S_{h0} and S_{0h}."""
    belows = dict.fromkeys([state.below + "0", state.below + ",0", "0" + state.below, "0," + state.below])
    return [replace(state, below=below) for below in belows] + [replace(state, above=state.above + "0")]


class Evidence:
    def __init__(self, manuscript: Manuscript, system: System | None) -> None:
        self._manuscript, self._system = manuscript, system
        self._first, self._last = (system.first_line, system.last_line) if system else (0, 0)
        self._models = manuscript.systems.models if system else []
        self._turns = [self._turn(*pair) for pair in pairwise(self._models)]
        plain_values = [
            fact
            for facts in manuscript.facts.values()
            for fact in facts
            if fact.quantity and fact.quantity.value not in (0, 1, None)
        ]
        self._lines_with_values = {fact.line for fact in plain_values}
        self._values_in_sentences = Counter(fact.sentence for fact in plain_values)
        self.borrowed: dict[str, int] = {}  # the line of each value that stands apart from the system

    def _turn(self, earlier: System, later: System) -> int:
        """The line at which the text turns from one system to the next."""
        heading = self._manuscript.prose.heading_line(later.first_line)
        return heading if heading > earlier.last_line else max(earlier.last_line + 1, later.first_line - 4)

    def is_own(self, fact: Fact) -> bool:
        """Whether it stands in the system's part of the text."""
        return bisect_right(self._turns, fact.line) == bisect_right(self._turns, self._first)

    def applies(self, fact: Fact) -> bool:
        """Whether it stands with the system, or with a variant of it. Another model's β is another number."""
        return (
            not self._system
            or self.is_own(fact)
            or self._system.is_like(self._models[bisect_right(self._turns, fact.line)])
        )

    def has_same_states(self, fact: Fact) -> bool:
        return (
            not self._system
            or self.is_own(fact)
            or set(self._system.states) == set(self._models[bisect_right(self._turns, fact.line)].states)
        )

    def is_near(self, fact: Fact) -> bool:
        """Whether it stands with the equations, as after their "where"."""
        heading_line = self._manuscript.prose.heading_line
        is_in_section = (
            heading_line(max(fact.line, self._first)) <= min(fact.line, self._last)
            or self._first <= fact.line <= self._last + _NEAR
        )
        return (
            self.is_own(fact) and is_in_section and self._first - _NEAR <= fact.line <= self._last + 3 * _NEAR
        )

    def follows(self, fact: Fact) -> bool:
        return self.is_near(fact) and fact.line >= self._first

    def is_among_values(self, fact: Fact) -> bool:
        """Whether its sentence gives some other number, as a caption or a list of values does."""
        is_counted = fact.quantity is not None and fact.quantity.value not in (0, 1, None)
        return self._values_in_sentences[fact.sentence] > is_counted

    def about(self, symbol: Symbol) -> list[Fact]:
        return self._manuscript.facts.get(symbol, [])

    def formulas(self, facts: list[Fact]) -> list[Fact]:
        """The nearest first."""
        return sorted(
            (fact for fact in facts if fact.formula),
            key=lambda fact: (
                not self.is_own(fact),
                max(2 * (self._first - fact.line), fact.line - self._last, 0),
            ),
        )[:20]

    def of_start(self, symbol: Symbol, spellings: list[Symbol], states: list[Symbol]) -> list[Fact]:
        """All that gives the value of a symbol at the start: S(0), its other spellings, or "initially S = 99"."""
        facts = list(self.about(symbol.start))
        for spelling in spellings:
            facts += [fact for fact in self.about(spelling) if self._gives_start(fact, states)]
        is_state = symbol in states
        return facts + [
            fact
            for fact in self.about(symbol)
            if fact.quantity
            and (
                not is_state
                or (
                    _INITIAL.search(fact.context)
                    and not _NOT_INITIAL.search(fact.context)
                    and not fact.is_supposed
                )
            )
        ]

    def _gives_start(self, fact: Fact, states: list[Symbol]) -> bool:
        """S_0 may also be the disease-free state, and R_0 the reproduction number."""
        is_initial = bool(_INITIAL.search(fact.context))
        if fact.target.symbol != _R0:
            if fact.formula:
                has_starts = any(token.sign == "-" for token in fact.formula)
                return (is_initial or has_starts) and not _NOT_INITIAL.search(fact.context)
            heading = "" if fact.in_table else self._manuscript.prose.heading(fact.line)
            return is_initial or not _NOT_INITIAL.search(f"{fact.context} {heading}")
        if not fact.quantity or fact.quantity.value is None:
            return False
        if fact.quantity.value == 0 or (fact.in_table and _RECOVERED.search(fact.description)):
            return True
        beside = [
            any(
                abs(own.line - fact.line) <= len(states)
                for spelling in start_spellings(state)
                for own in self.about(spelling)
                if own.quantity or own.formula
            )
            for state in states[:50]
        ]
        if not all(beside) or re.search(
            "reproduc", fact.description if fact.in_table else fact.context, re.IGNORECASE
        ):
            return False
        self._manuscript.doubt(fact.line, messages.r0_is_an_initial_value(fact.quantity.value))
        return True

    def values(self, facts: list[Fact]) -> list[Fact]:
        """Those with numbers, the best first: the system's own, from a table, and stated outright."""
        kept = [
            replace(fact, quantity=_inverse(fact.quantity)) if fact.target.is_inverted else fact
            for fact in facts
            if fact.quantity
            and self.applies(fact)
            and not self._is_special_case(fact)
            and not (fact.target.is_inverted and 0 in (fact.quantity.value, *(fact.quantity.range or ())))
        ]
        return sorted(
            kept, key=lambda fact: (not self.is_own(fact), not fact.in_table, fact.is_supposed, fact.line)
        )

    def _is_special_case(self, fact: Fact) -> bool:
        """As in "if α = 0, the model reduces to …". In a sentence, a 0 or a 1 needs a sign that it is a value."""
        symbol = fact.target.symbol
        if not fact.quantity or fact.in_table:
            return False
        if symbol.role is Role.START or "0" in symbol.below + symbol.above or _INITIAL.search(fact.context):
            return False
        if fact.quantity.value not in (0, 1):
            return fact.is_of_analysis and not self.is_among_values(fact) and not _CHOSEN.search(fact.context)
        if fact.is_supposed:
            return not self.is_among_values(fact)
        is_in_a_list = any(fact.line + step in self._lines_with_values for step in (-1, 0, 1))
        return not (
            fact.in_display
            or is_in_a_list
            or self.follows(fact)
            or symbol.base == "N"
            or _CHOSEN.search(fact.context)
        )

    def parameter(self, symbol: Symbol, facts: list[Fact], line: int) -> DraftParameter:
        """With no value and no range, if the manuscript gives none. `line` is where it is first used."""
        source, values = self._manuscript.source, self.values(facts)
        numbers = [
            (fact, fact.quantity) for fact in values if fact.quantity and fact.quantity.value is not None
        ]
        ranges = [
            (fact, fact.quantity)
            for fact in values
            if fact.quantity and (fact.quantity.range or fact.quantity.sd)
        ]
        fact, parameter = next(iter(numbers + ranges), (None, DraftParameter(None)))
        distinct: list[tuple[float, str]] = []
        for own, quantity in numbers[:200]:
            value = quantity.value or 0
            if self.is_own(own) == self.is_own(numbers[0][0]) and not any(
                math.isclose(value, other, rel_tol=5e-3) for other, _ in distinct
            ):
                distinct.append((value, source.where(own.line)))
        if len(distinct) > 1:
            self._manuscript.doubts.append(messages.several_values(str(symbol), distinct))
        if ranges:
            parameter = self._with_range(symbol, parameter, *ranges[0])
        heading_line = self._manuscript.prose.heading_line
        is_earlier = bool(fact and not fact.in_table and fact.line < heading_line(self._first) - _NEAR)
        if fact and (is_earlier or not self.is_own(fact)):
            self.borrowed[str(symbol)] = fact.line
        self._name_unused(symbol, facts, fact)
        return replace(
            parameter,
            description=self.description(facts),
            unit=parameter.unit
            or next((own.unit for own in facts if own.unit and not own.target.is_inverted), ""),
            note=source.note(fact.line if fact else line),
        )

    def _name_unused(self, symbol: Symbol, facts: list[Fact], taken: Fact | None) -> None:
        """Names the first number that might have been the value, and was not taken."""
        for fact in facts:
            value = fact.quantity.value if fact.quantity else None
            if (
                fact.unread
                and self.applies(fact)
                and (not taken or fact.line == taken.line or (fact.in_table and not taken.in_table))
            ):
                return self._manuscript.doubt(fact.line, messages.number_not_read(str(symbol), fact.unread))
            if value is not None and not taken:
                say = messages.only_a_special_case if self.applies(fact) else messages.value_of_another_model
                return self._manuscript.doubt(
                    fact.line, say(f"1/{symbol}" if fact.target.is_inverted else str(symbol), value)
                )
        return None

    def _with_range(
        self, symbol: Symbol, parameter: DraftParameter, fact: Fact, spread: DraftParameter
    ) -> DraftParameter:
        if (
            spread.range
            and parameter.value is not None
            and not spread.range[0] <= parameter.value <= spread.range[1]
        ):
            self._manuscript.doubt(
                fact.line, messages.range_misses_value(str(symbol), spread.range, parameter.value)
            )
            return replace(parameter, range=None, distribution="", mean=None, sd=None)
        return replace(
            parameter, range=spread.range, distribution=spread.distribution, mean=spread.mean, sd=spread.sd
        )

    def description(self, facts: list[Fact]) -> str:
        described = [fact for fact in facts if fact.description]
        if not described:
            return ""
        fact = min(described, key=lambda own: (not self.is_own(own), not own.in_table))
        return f"1/({fact.description})" if fact.target.is_inverted else fact.description


def _inverse(given: DraftParameter) -> DraftParameter:
    """γ, from 1/γ = 5 days."""
    return DraftParameter(
        1 / given.value if given.value else None,
        (1 / given.range[1], 1 / given.range[0]) if given.range and given.range[0] > 0 else None,
        arithmetic=Node("div", (ONE, given.arithmetic or number(given.value))) if given.value else None,
        unit=f"1/{given.unit.removesuffix('s')}" if given.unit.isalpha() else "",
    )
