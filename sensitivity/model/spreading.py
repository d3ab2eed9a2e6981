"""The cycles of states that can grow, each with the signs that it is an infection and not a predator or a catalyst."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from .expression import Node, names_in, neg, symbol, walk
from .flows import Flows, flows_of
from .names import canonical, state_of
from .polynomial import ROUNDING, Monomial, atoms, over, summed
from .siphons import Gain, Siphons

_NAMED_INFECTED = re.compile(r"[Ii](\d+|_\w+|[a-z]\d?|[A-Z])?|(?!(?i:.*(un|non|dis)_?infect))(?i:.*infect.*)")
_NAMED_SUSCEPTIBLE = re.compile(r"[Ss](_?[a-zA-Z]|_\w+)?|(?i:.*suscep.*)")


@dataclass(frozen=True)
class Candidate:
    """A cycle that can grow, and the signs that it is an infection."""

    cycle: frozenset[str]
    siphon: frozenset[str]  # with all that feeds it
    hosts: frozenset[str]  # the states outside it that lose members as it grows
    turns_hosts: bool  # all that one of them loses, it gains
    is_limited: bool  # it grows out of what it leaves of a total, as in b*I*(N - I)
    is_clear: bool
    is_named: bool

    def encloses(self, other: "Candidate") -> bool:
        """A whole population is a cycle too, with the infection and its hosts inside it."""
        if other.is_limited or not other.hosts:
            return other.cycle | other.hosts < self.cycle
        return other.hosts <= self.cycle and not self.cycle.isdisjoint(other.cycle)


def losers_by(flows: Flows, gain: Gain) -> set[str]:
    """The states that lose by the same meeting as this gain, if it takes two."""
    if len(gain.needs) < 2 or _binds(flows, gain.term):
        return set()
    return {state for state, _ in flows.ledger.losses.get(flows.ledger.shape(gain.term), [])} - {gain.target}


def _binds(flows: Flows, term: Monomial) -> bool:
    """Whether the term uses up both that meet. So does a virion's entry, but its cell then sheds more for nothing."""
    ledger = flows.ledger
    used = [state for state, size in ledger.holders[term].items() if size < 0 and ledger.needs(term, [state])]
    return len(used) > 1 and not any(
        not flow.source
        and len(ledger.makers(flow.lead) - {state}) == 1
        and not ledger.partners(state, flow.lead)
        for state in used
        for flow in flows.into[state]
    )


def _is_named(states: Iterable[str]) -> bool:
    return any(_NAMED_INFECTED.fullmatch(state_of(state)) for state in states)


class Cycles:
    """Those of a model that has these gains. With `needs_names`, the flows alone make none of them clear."""

    def __init__(
        self, rates: Mapping[str, Node], flows: Flows, gains: list[Gain], *, needs_names: bool = False
    ) -> None:
        self._needs_names = needs_names
        self._rates, self._flows, self._ledger = rates, flows, flows.ledger
        self._siphons = Siphons(flows.ledger.terms, gains)
        self._subtracted = {term for part in walk(rates.values()) if part.op == "add" for term in part.args}

    def lives_on(self, candidate: Candidate, others: Collection[str]) -> bool:
        """Whether it cannot grow without the others."""
        return not any(
            self._siphons.cycle_through(state, candidate.cycle, others) for state in candidate.cycle
        )

    def ordered(self, states: Collection[str]) -> tuple[str, ...]:
        return tuple(state for state in self._rates if state in states)

    def candidates(self) -> list[Candidate]:
        """One for each cycle through a state that gains by contact, is limited by a total, or is named as infected."""
        siphons, found = self._siphons, dict[frozenset[str], Candidate]()
        every_host = {
            host for own in siphons.into.values() for g in own for host in losers_by(self._flows, g)
        }
        settled: set[str] = set()
        for state in self.ordered(siphons.can_be_empty):
            gains = siphons.into[state]
            hosts = {host for gain in gains for host in losers_by(self._flows, gain)}
            if state in settled or not (hosts or _is_named([state]) or any(map(self._is_limited, gains))):
                continue
            siphon = siphons.smallest_with(state, hosts or every_host)
            cycle = siphons.cycle_through(state, siphon)
            if cycle and cycle not in found and self._multiplies(cycle):
                found[cycle] = self._judged(cycle, siphon)
                if found[cycle].hosts:
                    settled |= cycle
        return [own for own in found.values() if not any(own.encloses(other) for other in found.values())]

    def _multiplies(self, cycle: frozenset[str]) -> bool:
        """An enzyme and its complex form a cycle as well, but their total never grows."""
        return any(size > 0 for size in summed(self._ledger.terms[state] for state in cycle).values())

    def _judged(self, cycle: frozenset[str], siphon: frozenset[str]) -> Candidate:
        ledger, flows = self._ledger, self._flows
        gains = [g for state in cycle for g in self._siphons.into[state] if g.is_zero_without(cycle)]
        hosts = {host for gain in gains for host in losers_by(flows, gain)} - siphon
        gains = [gain for gain in gains if self._is_linear(gain, cycle)]
        limited = [gain for gain in gains if self._is_limited(gain)]
        meetings = [(gain, host) for gain in gains for host in losers_by(flows, gain) & hosts]
        turned = {host for gain, host in meetings if self._is_turned(host, gain)}
        # Nothing that a predator or a harvested population loses turns up in another state.
        recover = any(
            flow.target and flow.target not in siphon and ledger.makers(flow.lead) == {state}
            for state in cycle
            for flow in flows.out_of[state]
        )
        is_share = any(host in ledger.depleted(gain.term) for gain, host in meetings)
        is_clear = (
            (recover and is_share)
            or any(not self._breeds(host, siphon) for host in turned)
            or (any(self._is_spread_in_total(own, recover=recover) for own in limited) and self.ends(siphon))
        )
        has_named_host = any(_NAMED_SUSCEPTIBLE.fullmatch(state_of(host)) for host in hosts)
        is_named = _is_named(cycle) and bool(
            is_share or turned or limited or has_named_host or self._has_beta(gains)
        )
        if self._needs_names:
            is_only_choice = has_named_host and not _is_named(self._rates)
            is_clear, is_named = False, is_clear and (is_named or is_only_choice)
        if not self._reacting.isdisjoint(siphon):
            is_clear, is_named = False, is_named and has_named_host
        return Candidate(cycle, siphon, frozenset(hosts), bool(turned), bool(limited), is_clear, is_named)

    @cached_property
    def _reacting(self) -> set[str]:
        """The states that take part in what no individuals do: one becomes two, or two become something else."""
        ledger, found = self._ledger, set[str]()
        for term, holders in ledger.holders.items():
            sizes = {state: size for state, size in holders.items() if state not in self._flows.counters}
            gains, losses = ([size for size in sizes.values() if sign * size > 0] for sign in (1, -1))
            splits = losses and len(gains) > 1 and sum(gains) > -sum(losses) * (1 + ROUNDING)
            if splits or (gains and _binds(self._flows, term)):
                found |= sizes.keys()
        return found

    def _has_beta(self, gains: list[Gain]) -> bool:
        rates = names_in(*(node for gain in gains for node in atoms(self._ledger.weight(gain.term))))
        return any(canonical(name).lower().startswith("beta") for name in rates)

    def _is_linear(self, gain: Gain, cycle: frozenset[str]) -> bool:
        """Whether one member of the cycle is enough, which it is not in the reaction U + 2 V → 3 V."""
        shape = self._ledger.shape(gain.term)
        return sum(power for node, power in shape if node.op == "sym" and node.value in cycle) <= 1

    def _is_turned(self, host: str, gain: Gain) -> bool:
        """Whether all that the host loses by this meeting arrives somewhere."""
        sizes = self._ledger.holders[gain.term]
        return 0 < -sizes.get(host, 0) <= sum(size for size in sizes.values() if size > 0) * (1 + ROUNDING)

    def _breeds(self, host: str, siphon: frozenset[str]) -> bool:
        """Whether its numbers grow by its own offspring alone, as those of prey do."""
        ledger = self._ledger
        births = [
            gain
            for gain in self._siphons.into[host]
            if all(ledger.terms[other][gain.term] >= 0 for other in ledger.holders[gain.term])
        ]
        return bool(births) and all(gain.needs and gain.drivers.isdisjoint(siphon) for gain in births)

    def _is_limited(self, gain: Gain) -> bool:
        """Whether its state loses the same term times itself, as in b*J*(N - I)."""
        ledger, own = self._ledger, (symbol(gain.target), 1)
        rates = {node for node, power in ledger.weight(gain.term) if power > 0}
        for term, size in ledger.terms[gain.target].items():
            ratio = ledger.shape(over(term, gain.term))
            is_multiple = own in ratio and all(power < 0 for _, power in ratio - {own})
            is_meeting = sum(power for _, power in ledger.shape(term) if power > 0) >= 2
            if size < 0 and is_meeting and is_multiple and (not rates or rates & atoms(term)):
                return True
        return False

    def _is_spread_in_total(self, gain: Gain, *, recover: bool) -> bool:
        """b*I*(N - I) is also logistic growth. Only recovery, the way it is typed, or its rate's name tell them apart."""
        ledger, state = self._ledger, gain.target
        lost = [flow for flow in self._flows.out_of[state] if not flow.target]
        if any(len(ledger.makers(flow.lead)) > 1 for flow in lost):  # to a predator or a competitor
            return False
        is_plain = all(node.op in ("sym", "total") for node, _ in ledger.shape(gain.term))
        is_typed_so = neg(symbol(state)) in self._subtracted
        return self._has_beta([gain]) or (is_plain and (is_typed_so or (recover and gain.drivers == {state})))

    def is_habitat(self, candidate: Candidate, everything: list[Candidate]) -> bool:
        """Whether it is a population, limited by crowding, that another cycle lives on."""
        if candidate.hosts:
            return False
        for other in everything:
            for state in other.cycle - candidate.cycle:
                gains = self._siphons.into[state]
                is_fed = any(losers_by(self._flows, gain) & candidate.cycle for gain in gains)
                if is_fed and not any(map(self._is_limited, gains)):
                    return True
        return any(
            self.lives_on(other, candidate.cycle)
            for other in everything
            if other.cycle.isdisjoint(candidate.cycle)
        )

    def ends(self, infected: Collection[str]) -> bool:
        """Whether someone who is infected can recover or die without meeting anyone."""
        flows = flows_of(self._rates, infected)
        return any(
            flow.target not in infected
            and flows.ledger.makers(flow.lead) & flows.infected == {state}
            and (symbol(state), 2) not in flow.lead
            for state in infected
            for flow in flows.out_of[state]
        )
