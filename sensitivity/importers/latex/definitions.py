"""Whether `name = formula` defines the name. It could also be a threshold, a special case or an equilibrium."""

import re
from collections.abc import Set
from dataclasses import dataclass, replace

from ...model.expression import TIME, Node, names_in
from .evidence import Evidence
from .facts import Fact
from .scope import Scope, symbols_of
from .starts import EQUILIBRIUM
from .symbols import Role, Symbol
from .systems import System


@dataclass(frozen=True)
class Judge:
    system: System
    scope: Scope
    evidence: Evidence
    foreign: Set[Symbol]  # the states of the other systems

    def is_total(self, formula: Node) -> bool:
        """As S + I + R is."""
        counted = self.scope.states | self.scope.of_states
        return formula.op == "add" and all(
            term.op == "sym" and term is not TIME and symbols_of(term) <= counted for term in formula.args
        )

    def is_part_of_the_model(self, fact: Fact) -> bool:
        """Whether the import must fail if its formula cannot be read."""
        is_stated = not (fact.is_supposed or fact.in_table)
        return is_stated and fact.target.symbol.role is Role.VALUE and self.evidence.is_near(fact)

    def stands_apart(self, fact: Fact, formula: Node) -> bool:
        """Whether the user should check that it was meant as the definition."""
        is_displayed = (
            fact.in_display and self.evidence.is_own(fact) and fact.target.symbol in self.scope.of_states
        )
        return not (self.evidence.is_near(fact) or fact.in_table or is_displayed or self.is_total(formula))

    def is_about_something_else(self, fact: Fact, formula: Node) -> bool:
        """Whether it uses a derivative, another system's states, or an equilibrium such as S^*."""
        new = symbols_of(formula) - self.system.uses - self.scope.states - self.scope.valued
        if any(own.role is Role.RATE or self._is_equilibrium(own) for own in new):
            return True
        return not self.evidence.is_near(fact) and any(own in self.foreign or own.is_starred for own in new)

    def _is_equilibrium(self, symbol: Symbol) -> bool:
        bare = replace(symbol, above="", accents=(), below=symbol.below.removesuffix("*"))
        return symbol.above != "0" and bare in self.scope.states

    def is_definition(self, fact: Fact, formula: Node, *, has_value: bool) -> bool:
        """`has_value` is whether the name is also given a number."""
        evidence, used = self.evidence, symbols_of(formula)
        if self.is_total(formula):
            return evidence.has_same_states(fact) or self.scope.states <= used
        is_near = evidence.is_near(fact)
        is_a_result = fact.is_of_analysis and not (is_near and (fact.is_introduced or not has_value))
        if is_a_result or not evidence.applies(fact):
            return False
        if used & self.scope.states and not fact.is_introduced and EQUILIBRIUM.search(fact.context):
            return False  # it holds only there
        varies = used & (self.scope.states | self.scope.of_states) or TIME.value in names_in(formula)
        if varies and has_value and not (fact.is_introduced or fact.in_display or fact.target.formals):
            return False  # as in "this gives γ = βS - μ"
        if varies or fact.target.formals:
            return is_near or not (has_value or (fact.is_supposed and not fact.in_display))
        return self._defines_constant(fact, formula, has_value=has_value)

    def _defines_constant(self, fact: Fact, formula: Node, *, has_value: bool) -> bool:
        evidence, used = self.evidence, symbols_of(formula)
        is_near = evidence.is_near(fact)
        is_known = all(own in self.scope.valued or own.role is Role.START for own in used)
        if fact.in_table:
            return is_known or not has_value
        if fact.is_supposed and not (is_near and fact.in_display):
            return False
        is_of_simulation = re.search(
            "simulat|numeric|parameter", evidence.manuscript.prose.heading(fact.line).lower()
        )
        if is_known and not has_value and fact.is_chosen and is_of_simulation:
            return True
        if formula.op == "sym":  # ν = μ is often a special case
            return not has_value and (evidence.follows(fact) or (is_known and is_near and fact.in_display))
        if has_value:
            return is_known and (is_near or fact.has_formula)
        if is_near or fact.is_introduced or (is_known and evidence.is_among_values(fact)):
            return True
        new = used - self.system.uses  # a threshold or an eigenvalue brings no new name, but for R0
        if is_known:
            return bool(new) or not used
        return fact.in_display and evidence.is_own(fact) and any(own.base != "R" for own in new)
