"""Differential equations gathered into systems, and the models among those told from their analysis."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

from .facts import Fact, target_of
from .prose import Prose
from .rates import Rate
from .symbols import R_0, Symbol, symbols_in
from .tokens import split_at

_TOUCHING, _ADJACENT, _FAR = 2, 12, 400  # words between two displays
_REACH = 40  # lines between an equation and what completes it
_MOST_FOLLOWED = 500  # symbols, from one equation
_ADJOINT = re.compile(r"adjoint|co-?state|adjunt", re.IGNORECASE)
_LINEARISED = re.compile(r"lineari[sz]", re.IGNORECASE)
_SUMMING_UP = re.compile(
    r"\b(thus|hence|therefore|together|combin\w+|summar\w+|above|follows)\b", re.IGNORECASE
)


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
        if mine == theirs and self.uses <= other.uses:  # extended by controls, say
            return True
        parameters = _overlap(self.uses - mine, other.uses - theirs)
        if not mine & theirs:
            return parameters >= 2 / 3
        is_nested = mine <= theirs or theirs <= mine
        is_related = is_nested or _overlap(mine, theirs) > 2 / 3 or bool(self.wording & other.wording)
        return is_related and (
            parameters >= 2 / 3 or (parameters >= 1 / 2 and _overlap(mine, theirs) >= 1 / 2)
        )

    def needs(self, other: "System") -> bool:
        """Whether it uses a state for which only the other has an equation."""
        return bool(self.uses & set(other.states) - set(self.states))

    def take(self, other: "System") -> None:
        self.rates = sorted(self.rates + other.rates, key=lambda rate: rate.line)
        self.uses |= other.uses


@dataclass(frozen=True)
class Systems:
    """`others` are totals, Lyapunov functions, subsystems, adjoints, and equations that are only quoted."""

    models: list[System]
    others: list[System]

    @property
    def parts(self) -> list[System]:
        """The others that have several equations, which the user may still ask for."""
        return [system for system in self.others if len(system.rates) > 1]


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
        """Whether β' = … gives a name its value or its definition, and is no derivative."""
        state, used = rate.state, self._used[rate]
        if (
            not rate.derivative.is_prime
            or rate.derivative.time
            or (state.base.isascii() and state.base.isupper())
        ):
            return False
        return not used or (replace(state, primes=1) in all_used and not (used - {state}) & self._heads)

    def systems(self) -> Systems:
        displays = groupby(self._rates, lambda rate: rate.passage.start)
        blocks = [block for _, rates in displays for block in self._blocks(list(rates))]
        others = [block for block in blocks if self._is_analysis(block)]
        blocks = [block for block in blocks if block not in others]
        # A sentence that quotes an equation does not interrupt the displays.
        found = self._joined(block for block in blocks if block.rates[0].passage.is_display)
        found += self._joined(block for block in blocks if not block.rates[0].passage.is_display)
        models = self._models(found)
        others += [system for system in found if system not in models]
        for model in models:
            self._complete(model, others)
            self._add_counters(model, others)
            self._leave_out_totals(model, others)
        return Systems(*(sorted(own, key=lambda system: system.first_line) for own in (models, others)))

    def _models(self, found: list[System]) -> list[System]:
        """A lone equation is a model only where there is no larger one."""
        models: list[System] = []
        for system in found:
            if len(system.rates) < 2 or (models and self._lists_terms(system)):
                continue
            if not any(self._serves(system, model) for model in models[:50]):
                models.append(system)
        if not models:
            return list(
                {frozenset(system.wording): system for system in reversed(found) if system.uses}.values()
            )
        return [model for model in models if not any(self._leads_to(model, other) for other in models[:50])]

    def _lists_terms(self, system: System) -> bool:
        """Whether a sentence gives only some terms of each equation, as for a next-generation matrix."""
        if system.rates[0].passage.is_display:
            return False
        states = set(system.states)
        is_coupled = any(self._uses(rate) & states - {rate.state} for rate in system.rates)
        return not is_coupled or any(rate.wording == "0" for rate in system.rates)

    def _leads_to(self, part: System, whole: System) -> bool:
        """Whether it is quoted from the other, or derives it one equation at a time before it is summed up."""
        if part.needs(whole) and part.wording < whole.wording:
            return True
        return (
            set(part.states) == set(whole.states)
            and part.uses != whole.uses
            and len({rate.passage.start for rate in part.rates}) == len(part.rates)
            and whole.rates[0].passage is whole.rates[-1].passage
            and self._prose.heading_line(whole.first_line) <= part.first_line < whole.first_line
            and bool(_SUMMING_UP.search(self._prose.before(whole.rates[0].passage)))
        )

    def _blocks(self, rates: list[Rate]) -> list[System]:
        """One display's equations. A state that comes again starts another system, or else is a slip."""
        blocks = [System([])]
        seen: set[Symbol] = set()
        for rate in rates:
            if rate.state in seen:
                blocks.append(System([]))
                seen = set()
            seen.add(rate.state)
            blocks[-1].rates.append(rate)
            blocks[-1].uses |= self._uses(rate)
        if len(blocks) == 2:
            first, second = blocks
            if 1 in (len(first.rates), len(second.rates)) or second.needs(first):
                first.take(blocks.pop())  # it is refused later, if the two equations differ
        return blocks

    def _uses(self, rate: Rate) -> set[Symbol]:
        """Its own symbols, and the states to which their nearest definitions lead."""
        seen, ahead = set(self._used[rate]), list(self._used[rate] - self._heads)
        while ahead and len(seen) < _MOST_FOLLOWED:
            facts = self._facts.get(ahead.pop(), [])[:50]
            if near := [fact for fact in facts if fact.formula and abs(fact.line - rate.line) < _REACH]:
                fact = min(near, key=lambda own: abs(own.line - rate.line))
                new = symbols_in(fact.formula[:_MOST_FOLLOWED], fact.bindings, self._words) - seen
                seen |= new
                ahead += sorted(new - self._heads, key=repr)
        return self._used[rate] | (seen & self._heads)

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
                continue
            if systems and self._starts_the_next(systems[-1], block):
                *rates, last = systems[-1].rates
                systems[-1] = self._system_of(rates)
                block.take(self._system_of([last]))
            systems.append(block)
        return systems

    def _system_of(self, rates: list[Rate]) -> System:
        return System(rates, set().union(*map(self._uses, rates)))

    def _starts_the_next(self, system: System, block: System) -> bool:
        """Whether the system's last equation stands after a sentence, and right before a block that needs it."""
        if len(system.rates) < 2:
            return False
        before, last = system.rates[-2:]
        words = self._prose.words_between
        return (
            last.state in block.uses - set(block.states)
            and before.passage is not last.passage
            and words(last.passage, block.rates[0].passage) <= _TOUCHING < words(before.passage, last.passage)
        )

    def _continues(self, system: System, block: System) -> bool:
        last, first = system.rates[-1], block.rates[0]
        states, new = set(system.states), set(block.states)
        if states & new or all(map(self._is_total, new)) or all(map(self._is_total, states)):
            return False
        if len({rate.derivative.time for rate in (last, first)} - {None}) > 1:
            return False
        words = self._prose.words_between(last.passage, first.passage)
        last_stood_alone = len(system.rates) == 1 or system.rates[-2].passage is not last.passage
        is_one_by_one = last_stood_alone and len(block.rates) == 1
        if system.needs(block):
            return is_one_by_one or words < (_FAR if len(system.rates) > 1 else _ADJACENT)
        is_adjoint = _ADJOINT.search(self._prose.before(first.passage)) or {own.base for own in new} == {"λ"}
        if is_adjoint or any(map(self._is_derived, block.rates)):
            return False
        if is_one_by_one:
            return words < _FAR if block.needs(system) else words <= _TOUCHING
        is_in_section = self._prose.heading_line(first.line) <= last.line
        return (
            block.needs(system)
            and is_in_section
            and words <= (_ADJACENT if len(block.rates) > 1 else _TOUCHING)
        )

    def _is_derived(self, rate: Rate) -> bool:
        """Whether its left side is a total or a Lyapunov function: something that the states define."""
        marked = [
            own for own in self._used[rate] if own.primes or (own.is_starred and own not in self._heads)
        ]
        if rate.state.base == "N" or any(replace(own, primes=0, above="") in self._heads for own in marked):
            return True
        return any(
            symbols_in(fact.formula, fact.bindings, self._words) & self._heads
            for fact in self._facts.get(rate.state, [])[:50]
            if 0 <= rate.line - fact.line < _REACH / 2
        )

    def _serves(self, system: System, model: System) -> bool:
        """Whether it repeats the model, or is a part of it or an addition that cannot be solved alone."""
        states, theirs = set(system.states), set(model.states)
        if system.wording <= model.wording or all(state.base == "N" for state in states):
            return True
        if self._renames(states, theirs) or _LINEARISED.search(self._prose.before(system.rates[0].passage)):
            return True
        borrowed = set(map(_state_of, system.uses)) & theirs - states
        leans = any(own.base != "N" and not self._is_total(own) for own in borrowed)
        return leans and (states < theirs or not states & theirs)

    def _renames(self, new: set[Symbol], old: set[Symbol]) -> bool:
        """As S = x_1, I = x_2 does, for an analysis of the centre manifold."""
        pairs = {
            (symbol, target.symbol)
            for symbol in new | old
            for fact in self._facts.get(symbol, [])[:50]
            if (target := target_of(fact.formula, {}))
        }
        return not new & old and all(
            any((one, other) in pairs or (other, one) in pairs for other in old) for one in new
        )

    def _add_counters(self, model: System, others: list[System]) -> None:
        """Takes in a later lone equation that only counts, as for deaths, if it is said to or has a start."""
        for other in [own for own in others if len(own.rates) == 1 and own.needs(model)]:
            (rate,) = other.rates
            has_start = any(fact.quantity for fact in self._facts.get(rate.state.start, []))
            if (
                (has_start or "cumulative" in self._prose.before(rate.passage).lower())
                and 0 < rate.line - model.last_line < _REACH
                and not (rate.state in model.states or rate.is_analysis or self._is_derived(rate))
                and not self._is_total(rate.state)
                and other.uses & self._heads <= {*model.states, rate.state}
            ):
                model.take(other)
                others.remove(other)

    def _complete(self, model: System, others: list[System]) -> None:
        """Takes in nearby equations for something that the model uses, and that nothing else defines."""
        for other in [own for own in others if own.uses and abs(own.first_line - model.last_line) < _REACH]:
            needed = [state for state in other.states if state in model.uses]
            is_given = any(
                fact.formula or fact.quantity for own in needed for fact in self._facts.get(own, [])
            )
            if needed and not (is_given or set(other.states) & set(model.states) or self._is_analysis(other)):
                model.take(other)
                others.remove(other)

    def _leave_out_totals(self, model: System, others: list[System]) -> None:
        """N = S + I + R says all that an equation for N does, and needs no initial value."""
        states = set(model.states)
        totals = [rate for rate in model.rates if self._is_total(rate.state, states)]
        if len(model.rates) - len(totals) > 1:
            model.rates = [rate for rate in model.rates if rate not in totals]
            others += [System([rate]) for rate in totals]


def _state_of(symbol: Symbol) -> Symbol:
    """S, from an equilibrium such as S^* or S_0."""
    is_marked = symbol != R_0 and (symbol.is_starred or "0" in symbol.above + symbol.below[-1:])
    return replace(symbol, above="", below=symbol.below.removesuffix("0")) if is_marked else symbol


def _overlap(first: set[Symbol], second: set[Symbol]) -> float:
    return len(first & second) / max(len(first), len(second), 1)
