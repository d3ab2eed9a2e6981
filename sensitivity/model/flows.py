"""Who moves where, and how fast: read from the normal form, so that no spelling changes it."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TypeVar

from .brackets import brackets
from .expression import Node
from .ledger import Ledger
from .polynomial import ROUNDING, Monomial, Polynomial, accumulate, as_node, atoms, degree, scaled

_State = TypeVar("_State")


@dataclass(frozen=True, eq=False)
class Flow:
    """A movement from `source` to `target`, at the rate that `terms` add up to. An end that is None is the
    outside.

    `lead` is the main term, which any others only scale down: s*E in (1 - p)*s*E.
    """

    source: str | None
    target: str | None
    terms: Polynomial
    lead: Monomial

    @property
    def rate(self) -> Node:
        return as_node(self.terms)


class Flows:
    """Each state's flows in, less its flows out, add up to its equation."""

    def __init__(self, rates: Mapping[str, Node], infected: Collection[str]) -> None:
        self.ledger = ledger = Ledger(rates, infected)
        self.states, self.infected = list(rates), ledger.infected
        self.counters = self._counters()
        self._left = {state: dict(terms) for state, terms in ledger.terms.items()}
        self.all = self._transfers()
        for state, left in self._left.items():
            terms = {m: c for m, c in left.items() if abs(c) > self._rounding(state, m)}
            for lead, bracket in brackets(ledger, state, terms).items():
                if bracket[lead] > 0:
                    self.all.append(Flow(None, state, bracket, lead))
                else:
                    self.all.append(Flow(state, None, scaled(bracket, -1), lead))
        self.into: dict[str | None, list[Flow]] = {state: [] for state in (*rates, None)}
        self.out_of: dict[str | None, list[Flow]] = {state: [] for state in (*rates, None)}
        for flow in self.all:
            self.into[flow.target].append(flow)
            self.out_of[flow.source].append(flow)

    def _rounding(self, state: str, monomial: Monomial) -> float:
        return 10 * ROUNDING * abs(self.ledger.terms[state].get(monomial, 0))

    def _counters(self) -> set[str]:
        """Running totals, and the dead: no rate depends on them."""
        factors = {node for monomial in self.ledger.holders for node in atoms(monomial)}
        return self.ledger.terms.keys() - self.ledger.states_in(factors) - self.infected

    def _transfers(self) -> list[Flow]:
        """Gains that another state loses. A counter gets only what nobody else claims."""
        ledger, found = self.ledger, []
        waiting = [
            (state, lead, bracket)
            for state, terms in ledger.terms.items()
            for lead, bracket in brackets(ledger, state, terms).items()
            if bracket[lead] > 0
        ]
        waiting.sort(key=lambda gain: self._priority(*gain))
        own_gains = {(state, lead) for state, lead, _ in waiting if state in self.infected}
        # In (1 - p)*b*J*(N - I), -p*b*J*N looks like a loss of J, but is only the share that J does not get.
        self._withheld = {
            (state, monomial)
            for state, lead, bracket in waiting
            if state in self.infected and ledger.limits(lead, bracket)
            for monomial in bracket
        }
        # Each match frees terms for others, so there are several passes. Counters take part in only two.
        for counters in (False, False, True, False, True):
            unmatched = []
            for target, lead, bracket in waiting:
                left = self._left[target]
                if left.get(lead, 0) <= 0:
                    continue
                source = (
                    self._source(target, lead, bracket) if counters or target not in self.counters else None
                )
                if source is None:
                    unmatched.append((target, lead, bracket))
                    continue
                # What the source gains in its own right, such as its infected offspring, does not lessen a move.
                terms = {m: left[m] for m in bracket if m in left and (source, m) not in own_gains}
                accumulate(left, terms, -1)
                accumulate(self._left[source], terms)
                found.append(Flow(source, target, terms, lead))
            waiting = unmatched
        return found

    def _priority(
        self, state: str, lead: Monomial, bracket: Polynomial
    ) -> tuple[float, float, bool, float, str]:
        """The order in which gains are matched: simple terms first, then those of the infected, then the largest."""
        return (
            degree(self.ledger.shape(lead)),
            degree(lead),
            state not in self.infected,
            -bracket[lead],
            state,
        )

    def _source(self, target: str, lead: Monomial, bracket: Polynomial) -> str | None:
        """The state that has enough of that term left to lose, if there is one."""
        ledger, wanted = self.ledger, self._left[target][lead]
        options = {
            state
            for state, _ in ledger.losses.get(ledger.shape(lead), [])
            if state != target and -self._left[state].get(lead, 0) >= wanted - self._rounding(state, lead)
        }
        if target in self.infected and ledger.limits(lead, bracket):
            options = {state for state in options if (state, lead) not in self._withheld}
        if not ledger.weight(lead):  # bare numbers match by chance, so the rest of the bracket must match too
            limits = [monomial for monomial in bracket if ledger.shape(monomial) != ledger.shape(lead)]
            options -= {s for s in options & self.infected if not all(m in self._left[s] for m in limits)}
        # Where a virion and a cell are both used up, it is the cell that becomes the infected cell.
        return min(options, key=lambda state: (state in self.infected, state), default=None)

    def is_limited(self, flow: Flow) -> bool:
        """Whether it is scaled down by the states, as beta*I*(N - I) is."""
        return bool(self.ledger.limits(flow.lead, flow.terms))

    @cached_property
    def population(self) -> dict[str, frozenset[str]]:
        """For each state, all those that its members can have come from or go to."""
        return linked(self.states, ((f.source, f.target) for f in self.all if f.source and f.target))


def linked(states: Iterable[str], pairs: Iterable[tuple[str, str]]) -> dict[str, frozenset[str]]:
    """For each state, those that any chain of pairs joins it to."""
    neighbours: dict[str, set[str]] = {state: set() for state in states}
    for first, second in pairs:
        neighbours[first].add(second)
        neighbours[second].add(first)
    found: dict[str, frozenset[str]] = {}
    for state in neighbours:
        if state not in found:
            members = frozenset(distances(neighbours, [state]))
            found |= dict.fromkeys(members, members)
    return found


def distances(steps: Mapping[_State, Iterable[_State]], sources: Iterable[_State]) -> dict[_State, int]:
    """The fewest steps to each state that can be reached."""
    distance = dict.fromkeys(sources, 0)
    queue = list(distance)
    for state in queue:
        for target in steps[state]:
            if target not in distance:
                distance[target] = distance[state] + 1
                queue.append(target)
    return distance


def cycles(steps: Mapping[_State, Iterable[_State]]) -> list[list[_State]]:
    """The largest sets in which each state leads to every one, itself included. All is in the order of `steps`."""
    reached = {state: distances(steps, steps[state]) for state in steps}
    sets = (tuple(j for j in steps if j in reached[i] and i in reached[j]) for i in steps)
    return [list(members) for members in dict.fromkeys(sets) if members]


def flows_of(rates: Mapping[str, Node], infected: Iterable[str] = ()) -> Flows:
    """The flows of the model that has these rates and these infected states."""
    return _cached_flows(tuple(rates.items()), frozenset(infected))


@lru_cache(maxsize=8)
def _cached_flows(rates: tuple[tuple[str, Node], ...], infected: frozenset[str]) -> Flows:
    """Each claim and figure reads the study again, mostly with the same equations."""
    return Flows(dict(rates), infected)
