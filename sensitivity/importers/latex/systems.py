"""Differential equations gathered into systems, and the models among those told from their analysis."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

from .facts import Fact, target_of
from .prose import Prose
from .rates import Rate
from .symbols import Symbol, symbols_in
from .tokens import split_at

_ADJACENT = 12  # words between two displays that are parts of one system
_REACH = 40  # lines between an equation and what completes it
_ADJOINT = re.compile(r"adjoint|co-?state|adjunt", re.IGNORECASE)


@dataclass(eq=False)
class System:
    rates: list[Rate]
    uses: set[Symbol] = field(default_factory=set)  # also through definitions

    @property
    def states(self) -> list[Symbol]:
        return [rate.state for rate in self.rates]

    @property
    def first_line(self) -> int:
        return self.rates[0].line

    @property
    def last_line(self) -> int:
        return max(rate.formula[-1].line if rate.formula else rate.line for rate in self.rates)

    @property
    def wording(self) -> set[tuple[Symbol, str]]:
        return {(rate.state, rate.wording) for rate in self.rates}

    def is_like(self, other: "System") -> bool:
        """Whether it may be a variant of the other, with the same parameters."""
        mine, theirs = set(self.states), set(other.states)
        parameters = _overlap(self.uses - mine, other.uses - theirs)
        return parameters >= 2 / 3 or (parameters >= 1 / 2 and _overlap(mine, theirs) >= 1 / 2)

    def take(self, other: "System") -> None:
        self.rates = sorted(self.rates + other.rates, key=lambda rate: rate.line)
        self.uses |= other.uses


@dataclass(frozen=True)
class Systems:
    models: list[System]
    others: list[
        System
    ]  # totals, Lyapunov functions, subsystems, adjoints, and equations that are only quoted


def systems_of(rates: Sequence[Rate], facts: Mapping[Symbol, list[Fact]], prose: Prose) -> Systems:
    return _Finder(rates, facts, prose).systems()


class _Finder:
    def __init__(self, rates: Sequence[Rate], facts: Mapping[Symbol, list[Fact]], prose: Prose) -> None:
        self._facts, self._prose = facts, prose
        self._words = {rate.state.base for rate in rates}
        self._used = {rate: symbols_in(rate.formula, rate.bindings, self._words) for rate in rates}
        self._heads = {rate.state for rate in rates}
        all_used = set().union(*self._used.values())
        self._rates = [rate for rate in rates if not self._is_name(rate, all_used)]
        self._heads = {rate.state for rate in self._rates}

    def _is_name(self, rate: Rate, all_used: set[Symbol]) -> bool:
        """Whether β' = … defines a name that the equations use, and is no derivative."""
        if (
            not rate.derivative.is_prime
            or rate.derivative.time
            or (rate.state.base.isascii() and rate.state.base.isupper() and self._used[rate])
        ):
            return False
        is_used = replace(rate.state, primes=1) in all_used
        return (is_used and not (self._used[rate] - {rate.state}) & self._heads) or (
            not self._used[rate] and not rate.state.base.isupper()
        )

    def systems(self) -> Systems:
        blocks = [
            block
            for _, rates in groupby(self._rates, lambda rate: rate.passage.start)
            for block in self._blocks(list(rates))
        ]
        found = []
        for is_display in (True, False):  # a sentence that quotes an equation does not interrupt the displays
            found += self._joined(
                block
                for block in blocks
                if block.rates[0].passage.is_display == is_display and not self._is_analysis(block)
            )
        models: list[System] = []
        others = [block for block in blocks if self._is_analysis(block)]
        for system in found:
            is_totals = bool(models) and all(state.base == "N" for state in system.states)
            is_model = len(system.rates) > 1 and not is_totals and not self._serves_another(system, models)
            (models if is_model else others).append(system)
        for model in list(models):  # one that is quoted in part before it is given in full
            if any(
                model.wording < other.wording and model.uses & set(other.states) - set(model.states)
                for other in models[:50]
            ):
                models.remove(model)
                others.append(model)
        for model in models:
            self._complete(model, others)
            states = set(model.states)
            totals = [rate for rate in model.rates if self._is_total(rate.state, states)]
            if (
                totals and len(model.rates) - len(totals) > 1
            ):  # the sum says the same, and needs no initial value
                model.rates = [rate for rate in model.rates if rate not in totals]
                others += [System([rate]) for rate in totals]
        if not models:
            for system in found:
                if system.uses and not any(system.wording == model.wording for model in models[:50]):
                    models.append(system)
                    others.remove(system)
        return Systems(
            sorted(models, key=lambda own: own.first_line), sorted(others, key=lambda own: own.first_line)
        )

    def _blocks(self, rates: list[Rate]) -> list[System]:
        """One display's equations. A state that comes again starts another system."""
        blocks = [System([])]
        seen: set[Symbol] = set()
        for rate in rates:
            if rate.state in seen:
                blocks.append(System([]))
                seen = set()
            seen.add(rate.state)
            blocks[-1].rates.append(rate)
            blocks[-1].uses |= self._uses(rate)
        if (len(blocks) == 2 and 1 in (len(blocks[0].rates), len(blocks[1].rates))) or (
            len(blocks) == 2 and not blocks[1].uses & set(blocks[0].states) <= set(blocks[1].states)
        ):
            blocks[0].take(blocks.pop())  # a slip, for which the system is refused
        return blocks

    def _uses(self, rate: Rate) -> set[Symbol]:
        """Its own symbols, and the states in the nearest definition of each."""
        uses = set(self._used[rate])
        for symbol in self._used[rate] - self._heads:
            near = [
                fact
                for fact in self._facts.get(symbol, [])[:50]
                if fact.formula and abs(fact.line - rate.line) < _REACH
            ]
            if near:
                fact = min(near, key=lambda own: abs(own.line - rate.line))
                uses |= symbols_in(fact.formula, fact.bindings, self._words) & self._heads
        return uses

    def _is_total(self, symbol: Symbol, states: Collection[Symbol] = ()) -> bool:
        """Whether it is defined as a sum of these states, or else of any."""
        for fact in self._facts.get(symbol, [])[:50]:
            terms = [target_of(term, fact.bindings) for term in split_at(fact.formula, "+")]
            if len(terms) > 1 and all(term and term.symbol in (states or self._heads) for term in terms):
                return True
        return False

    def _is_analysis(self, block: System) -> bool:
        """Whether its equations are set to 0 or bounded, or say no more than x' = f(x)."""
        if len(block.rates) == 1 and block.rates[0].is_generic:
            return not any(
                fact.formula and fact.target.formals
                for own in self._used[block.rates[0]]
                for fact in self._facts.get(own, [])
            )
        return all(rate.is_analysis for rate in block.rates) or (len(block.rates) > 1 and not block.uses)

    def _joined(self, blocks: Iterable[System]) -> list[System]:
        systems: list[System] = []
        for block in blocks:
            if systems and self._continues(systems[-1], block):
                systems[-1].take(block)
            else:
                systems.append(block)
        return systems

    def _continues(self, system: System, block: System) -> bool:
        last, first = system.rates[-1], block.rates[0]
        states, new = set(system.states), set(block.states)
        if states & new or all(map(self._is_total, new)) or all(map(self._is_total, states)):
            return False
        if len({rate.derivative.time for rate in (last, first)} - {None}) > 1:
            return False
        words = self._prose.words_between(last.passage, first.passage)
        is_one_by_one = len(block.rates) == 1 and (
            len(system.rates) == 1 or system.rates[-2].passage is not last.passage
        )
        if system.uses & new:
            return is_one_by_one or words < (400 if len(system.rates) > 1 else _ADJACENT)
        if _ADJOINT.search(self._prose.before(first.passage)) or any(
            self._is_derived(rate) for rate in block.rates
        ):
            return False
        is_in_section = self._prose.heading_line(first.line) <= last.line
        if block.uses & states:
            return (words <= _ADJACENT and is_in_section and (len(block.rates) > 1 or words <= 2)) or (
                is_one_by_one and words < 400
            )
        return words <= 2 and is_one_by_one

    def _is_derived(self, rate: Rate) -> bool:
        """Whether its left side is a total or a Lyapunov function: something that the states define."""
        if rate.state.base == "N" or any(
            own.primes or own.is_starred
            for own in self._used[rate]
            if replace(own, primes=0, above="") in self._heads
        ):
            return True
        return any(
            symbols_in(fact.formula, fact.bindings, self._words) & self._heads
            for fact in self._facts.get(rate.state, [])[:50]
            if 0 <= rate.line - fact.line < 20
        )

    def _serves_another(self, system: System, models: list[System]) -> bool:
        """Whether it repeats a model, or is a part of one or an addition that cannot be solved alone."""
        states = set(system.states)
        for model in models[:50]:
            theirs = set(model.states)
            borrowed = {
                replace(own, above="", below=own.below.removesuffix("0"))
                if own.is_starred or "0" in own.above + own.below[-1:]
                else own
                for own in system.uses
            }
            leans = bool(
                borrowed & theirs - states - {own for own in theirs if self._is_total(own) or own.base == "N"}
            )
            if system.wording <= model.wording or (leans and (states < theirs or not states & theirs)):
                return True
        return False

    def _complete(self, model: System, others: list[System]) -> None:
        """Takes in a lone equation for something that the model uses, and that nothing else defines."""
        for other in list(others):
            state = other.states[0]
            is_needed = len(other.rates) == 1 and state in model.uses and state not in model.states
            is_given = any(fact.formula or fact.quantity for fact in self._facts.get(state, [])[:50])
            if (
                is_needed
                and not is_given
                and other.uses
                and not self._is_analysis(other)
                and abs(other.first_line - model.last_line) < _REACH
            ):
                model.take(other)
                others.remove(other)


def _overlap(first: set[Symbol], second: set[Symbol]) -> float:
    return len(first & second) / max(len(first), len(second), 1)
