"""Which of a manuscript's values and formulas are about one system."""

from bisect import bisect_right
from collections import Counter
from dataclasses import replace
from itertools import pairwise

from ...model.expression import ONE, Node, number
from ..draft import DraftParameter
from .facts import Fact
from .manuscript import Manuscript
from .symbols import Role, Symbol
from .systems import System

_SET = 3  # values in one sentence that make it a set of parameters
_NEAR = 8  # lines before a system; after it, three times as many


class Evidence:
    def __init__(self, manuscript: Manuscript, system: System | None) -> None:
        self.manuscript, self._system = manuscript, system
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
        heading = self.manuscript.prose.heading_line(later.first_line)
        return heading if heading > earlier.last_line else max(earlier.last_line + 1, later.first_line - 4)

    def is_own(self, fact: Fact) -> bool:
        """Whether it stands in the system's part of the text."""
        return bisect_right(self._turns, fact.line) == bisect_right(self._turns, self._first)

    def applies(self, fact: Fact) -> bool:
        """Whether it stands with the system, or with a variant of it. Another model's β is another number."""
        if not self._system or self.is_own(fact):
            return True
        other, symbol = self._models[bisect_right(self._turns, fact.line)], fact.target.symbol
        is_reduced = set(other.states) <= set(self._system.states)  # and scaled, so that it has no use for it
        is_not_theirs = (
            is_reduced and fact.in_table and symbol.role is Role.VALUE and symbol not in other.uses
        )
        return (is_not_theirs or self._system.is_like(other)) and not self._is_beyond_another(other)

    def _is_beyond_another(self, other: System) -> bool:
        """Whether the text has turned to other models on its way there. Authors use the same letters for all."""
        low, high = sorted((self._first, other.first_line))
        between = [own for own in self._models[:50] if low < own.first_line < high]
        return sum(not other.is_like(own) for own in between) > 1

    def is_firm(self, fact: Fact) -> bool:
        """Whether it is stated outright, and of this system."""
        return self.is_own(fact) and not (
            fact.caveat or (fact.is_supposed and not self.is_among_values(fact))
        )

    def has_same_states(self, fact: Fact) -> bool:
        return (
            not self._system
            or self.is_own(fact)
            or set(self._system.states) == set(self._models[bisect_right(self._turns, fact.line)].states)
        )

    def is_near(self, fact: Fact) -> bool:
        """Whether it stands with the equations, as after their "where"."""
        heading_line = self.manuscript.prose.heading_line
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
        """A table that was typed without subscripts has Tmax for T_{max}."""
        facts = self.manuscript.facts
        return facts.get(symbol, []) + [
            own for own in facts.get(symbol.run_together, []) if own.in_table and symbol.below
        ]

    def formulas(self, facts: list[Fact]) -> list[Fact]:
        """The nearest first."""
        return sorted(
            (fact for fact in facts if fact.formula),
            key=lambda fact: (
                not self.is_own(fact),
                max(2 * (self._first - fact.line), fact.line - self._last, 0),
            ),
        )[:20]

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
        return sorted(kept, key=self._rank)

    def _rank(self, fact: Fact) -> tuple[int, ...]:
        is_a_switch = (
            fact.quantity is not None
            and fact.quantity.value in (0, 1)
            and fact.target.symbol.role is Role.VALUE
            and not (fact.in_table or fact.in_display or self.is_among_values(fact))
        )
        is_in_a_set = self._values_in_sentences[fact.sentence] >= _SET
        is_in_passing = not (is_in_a_set or fact.in_table or fact.in_display or fact.is_chosen)
        return (
            not self.is_own(fact),
            is_a_switch,
            bool(fact.caveat),
            not fact.in_table,
            fact.is_supposed and not is_in_a_set,
            is_in_passing,
            fact.line,
        )

    def _is_special_case(self, fact: Fact) -> bool:
        """As in "if α = 0, the model reduces to …". In a sentence, a 0 or a 1 needs a sign that it is a value."""
        symbol = fact.target.symbol
        if not fact.quantity or fact.in_table:
            return False
        if symbol.role is Role.START or "0" in symbol.below + symbol.above or fact.is_initial:
            return False
        if fact.quantity.value not in (0, 1):
            return fact.is_of_analysis and not self.is_among_values(fact) and not fact.is_chosen
        if fact.is_supposed:
            return not self.is_among_values(fact)
        is_in_a_list = any(fact.line + step in self._lines_with_values for step in (-1, 0, 1))
        return not (
            fact.in_display or is_in_a_list or self.follows(fact) or symbol.base == "N" or fact.is_chosen
        )

    def is_in_earlier_section(self, fact: Fact) -> bool:
        """Whether it is in a sentence well before the heading under which the system stands."""
        return not fact.in_table and fact.line < self.manuscript.prose.heading_line(self._first) - _NEAR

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
