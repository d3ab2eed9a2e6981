"""Which flows are new infections, and who is susceptible (van den Driessche & Watmough 2002)."""

import math
from collections.abc import Mapping
from enum import Enum, auto
from functools import cached_property

from .expression import Node, add, symbol
from .flows import Flow, Flows, distances
from .names import member_of
from .polynomial import Polynomial, atoms, summed


class FlowKind(Enum):
    """What a flow into an infected state stands for."""

    CONTACT = auto()  # someone susceptible is infected
    BIRTH = auto()  # vertical transmission
    GROWTH = auto()  # infected cells, or a pathogen in the environment, multiply
    SHEDDING = auto()  # the infected release a pathogen
    PROGRESS = auto()  # from one infected state to the next
    RELAPSE = auto()  # back to an earlier infected state
    IMPORT = auto()  # infection arrives even when there is none


_USUAL = frozenset({FlowKind.CONTACT, FlowKind.BIRTH})
# Counting any of these the other way can be as sound. Each has its words in the report.
CHOICES = {"relapse": FlowKind.RELAPSE, "birth": FlowKind.BIRTH, "growth": FlowKind.GROWTH}


class Transmission:
    """The kind of each flow into an infected state, in `kinds`, and what follows from that for R0."""

    def __init__(self, flows: Flows) -> None:
        self.flows, self._ledger, self._infected = flows, flows.ledger, flows.infected
        self._uninfected = frozenset(flows.ledger.terms) - flows.infected
        gains = [flow for flow in flows.all if flow.target in self._infected]
        self.kinds = {flow: kind for flow in gains if (kind := self._kind_by_itself(flow))}
        self.kinds |= {flow: self._kind_of_own_growth(flow) for flow in gains if flow not in self.kinds}
        self._mark_relapses()

    def _kind_by_itself(self, flow: Flow) -> FlowKind | None:
        """None for a state's own growth, whose meaning depends on the other flows."""
        ledger = self._ledger
        if flow.source in self._infected:
            return FlowKind.PROGRESS
        read = ledger.states_in(node for monomial in flow.terms for node in atoms(monomial))
        if read.isdisjoint(self._infected):
            return FlowKind.IMPORT
        if flow.source:
            return FlowKind.CONTACT
        depleted = ledger.depleted(flow.lead)
        depleted.pop(flow.target or "", None)
        if depleted.keys() - self._infected:
            return FlowKind.CONTACT
        is_limited = self.flows.is_limited(flow)
        is_share = any(ledger.weight(loss) not in ledger.ordinary for loss in depleted.values())
        if is_share and not is_limited:  # a share of those who leave, or a burst of virions from each
            same = any(flow.target in self.flows.population[state] for state in depleted)
            return FlowKind.PROGRESS if same else FlowKind.SHEDDING
        if ledger.needs(flow.lead, self._uninfected):
            return FlowKind.CONTACT
        if self._has_uninfected_siblings(flow):
            return FlowKind.BIRTH
        if ledger.makers(flow.lead) == {flow.target} and (symbol(flow.target or ""), 1) in flow.lead:
            return None
        return FlowKind.CONTACT if is_limited else FlowKind.SHEDDING

    def _has_uninfected_siblings(self, flow: Flow) -> bool:
        """Whether the same parents, at a rate in common, also add to or take from the uninfected of their kind."""
        ledger, shape = self._ledger, self._ledger.shape(flow.lead)
        rates = {node for node, exponent in ledger.weight(flow.lead) if exponent > 0}
        return any(
            ledger.shape(monomial) == shape and rates & atoms(monomial)
            for state in self.flows.population[flow.target or ""] & self._uninfected - self.flows.counters
            for monomial in ledger.terms[state]
        )

    def _kind_of_own_growth(self, flow: Flow) -> FlowKind:
        population = self.flows.population[flow.target or ""]
        inflows = [(f, self.kinds.get(f)) for state in population for f in self.flows.into[state]]
        contacts = [f for f, kind in inflows if kind is FlowKind.CONTACT]
        if not contacts and any(kind is FlowKind.SHEDDING and self._has_hosts(f) for f, kind in inflows):
            return FlowKind.GROWTH
        if not self.flows.is_limited(flow):
            return FlowKind.BIRTH if contacts else FlowKind.CONTACT
        # I*(N - I) is infection where the susceptible have no equation of their own, and crowding where they do.
        susceptible = {state for f in contacts for state in self._ledger.makers(f.lead) & self._uninfected}
        same_species = {
            state for own in susceptible for state in self.flows.population[own] & self._uninfected
        }
        if not any(map(self._is_recruited, same_species)):
            return FlowKind.CONTACT
        # Where a free virus infects, R0 counts its rounds, and a cell that divides lasts longer within one.
        is_direct = any(self._ledger.makers(f.lead) & self._infected & population for f in contacts)
        return FlowKind.BIRTH if is_direct else FlowKind.GROWTH

    def _has_hosts(self, shed: Flow) -> bool:
        """Whether those who shed were infected by contact. If not, it is travel between patches, counted in shares."""
        parents = {
            state for maker in self._ledger.makers(shed.lead) for state in self.flows.population[maker]
        }
        return any(
            self.kinds.get(flow) is FlowKind.CONTACT for state in parents for flow in self.flows.into[state]
        )

    def _is_recruited(self, state: str) -> bool:
        """By births or arrivals, and not out of what the other states leave of a total."""
        for monomial, coefficient in self._ledger.terms[state].items():
            if coefficient > 0 and self._ledger.makers(monomial) == {state}:
                return True
        return any(
            not flow.source
            and not self._ledger.needs(flow.lead, self._infected)
            and not any(c < 0 and self._ledger.makers(m) & self._infected for m, c in flow.terms.items())
            for flow in self.flows.into[state]
        )

    def _mark_relapses(self) -> None:
        """A move back to a state that lies nearer to the point of infection, and from which this one is reached."""
        moves = [flow for flow, kind in self.kinds.items() if kind is FlowKind.PROGRESS and flow.source]
        steps: dict[str, set[str]] = {state: set() for state in self._infected}
        for flow in moves:
            steps[flow.source or ""].add(flow.target or "")
        entries = [flow.target or "" for flow, kind in self.kinds.items() if kind is FlowKind.CONTACT]
        depth = distances(steps, entries)
        for flow in moves:
            source, target = flow.source or "", flow.target or ""
            if depth.get(target, math.inf) < depth.get(source, 0) and source in distances(steps, [target]):
                self.kinds[flow] = FlowKind.RELAPSE

    def splits(self) -> dict[str, dict[str, Polynomial]]:
        """New infections into each state: the usual choice under "", and the others under their names in CHOICES."""
        present = set(self.kinds.values())
        # With no sign of contact, as in a model that is already linear, whatever is made is new.
        usual = _USUAL if _USUAL & present else frozenset({FlowKind.SHEDDING, FlowKind.GROWTH})
        choices = {
            name: usual ^ {kind} for name, kind in CHOICES.items() if kind in present and usual is _USUAL
        }
        found = {name: self._counting(kinds) for name, kinds in ({"": usual} | choices).items()}
        if not found[""]:  # the only gains looked like reductions of a loss
            losses = {state: summed(f.terms for f in self.flows.out_of[state]) for state in self._infected}
            gains = {state: {m: -c for m, c in terms.items() if c < 0} for state, terms in losses.items()}
            return {"": {state: terms for state, terms in gains.items() if terms}}
        return {name: new for name, new in found.items() if new}

    def _counting(self, kinds: frozenset[FlowKind]) -> dict[str, Polynomial]:
        """The new infections into each state, if the flows of these kinds are counted as new."""
        counted = {
            state: summed(flow.terms for flow in self.flows.into[state] if self.kinds.get(flow) in kinds)
            for state in self.flows.states
        }
        return {state: terms for state, terms in counted.items() if terms}

    @cached_property
    def exposed(self) -> list[str]:
        """The uninfected states that lose members to infection."""
        found: set[str] = set()
        for flow, kind in self.kinds.items():
            if kind is FlowKind.CONTACT:
                found |= {flow.source} if flow.source else self._ledger.depleted(flow.lead).keys()
        return [state for state in self.flows.states if state in found and state not in self._infected]

    def populations(self) -> tuple[list[set[str]], list[set[str]]]:
        """Of hosts: those whose susceptible have an equation, and those that are parts of a total that has one."""
        ledger, population = self._ledger, self.flows.population
        unfed = {state for state in self._uninfected if not any(f.source for f in self.flows.into[state])}
        pooled: dict[frozenset[str], set[str]] = {}
        for flow, kind in self.kinds.items():
            if kind is FlowKind.CONTACT and not flow.source and self.flows.is_limited(flow):
                members = population[flow.target or ""]
                read = ledger.states_in(node for monomial in flow.terms for node in atoms(monomial))
                pooled.setdefault(members, set()).update(read & unfed - members)
        explicit = dict.fromkeys(population[state] for state in self.exposed)
        return (
            [set(members) for members in explicit if members not in pooled],
            [{*members, *totals} for members, totals in pooled.items() if totals],
        )

    def everyone_susceptible(self, initial: Mapping[str, Node]) -> tuple[dict[str, Node], ...]:
        """The initial state with each person moved back to the susceptible class that they came from.

        Where that could be one of several, there are two answers: the least protected, and the most.
        """
        origins, choices = self._origins(), []
        for pick in (0, -1):
            shares = {state: [value] for state, value in initial.items()}
            for state, sources in origins.items():
                shares[sources[pick]].append(initial[state])
                shares[state] = []
            choices.append({state: add(*parts) for state, parts in shares.items()})
        least, most = choices
        return (least,) if least == most else (least, most)

    @cached_property
    def _protection(self) -> dict[str, tuple[float, float]]:
        """Orders the exposed states: the fewer and the larger the factors in its rate of infection, the earlier."""
        found = dict.fromkeys(self.exposed, (math.inf, 0.0))
        for flow, kind in self.kinds.items():
            if kind is FlowKind.CONTACT and flow.source:
                own = (len(flow.terms) + len(self._ledger.weight(flow.lead)), -flow.terms[flow.lead])
                found[flow.source] = min(found[flow.source], own)
        return found

    def _origins(self) -> dict[str, list[str]]:
        """For each state that is reached through infection, the susceptible classes that its members came
        from.
        """
        steps: dict[str, set[str]] = {state: set() for state in self.flows.states}
        back: dict[str, set[str]] = {state: set() for state in self.flows.states}
        for flow in self.flows.all:
            if flow.target and (flow.source or self._carries_people(flow)):
                sources = [flow.source] if flow.source else list(self._ledger.depleted(flow.lead))
                for source in sources:
                    steps[source].add(flow.target)
                    back[flow.target].add(source)
        # Of the classes that can be infected, the naive ones lie furthest from recovery.
        after_infection, exposed, origins = distances(steps, self._infected), set(self.exposed), {}
        for state in self.flows.states:
            if state not in after_infection:
                continue
            reach = distances(back, [state])
            sources = sorted(
                exposed.intersection(reach), key=lambda source: (self._protection[source], source)
            )
            furthest = max((after_infection.get(source, math.inf) for source in sources), default=0)
            sources = [source for source in sources if after_infection.get(source, math.inf) == furthest]
            # With travel between groups, people go back to the susceptible of their own.
            own_group = [source for source in sources if member_of(source) == member_of(state)]
            if sources and state not in sources:
                origins[state] = own_group or sources
        return origins

    def _carries_people(self, flow: Flow) -> bool:
        """A share of what another state loses, like p*s*E, where no one state takes the rest."""
        target = flow.target or ""
        if target in self.flows.counters:
            return False
        if self.kinds.get(flow) is FlowKind.SHEDDING:
            return any(other.target for other in self.flows.out_of[target])
        return True
