"""Which states hold infection, read from the flows of a model that does not say.

An infection is a cycle of states that stays empty once it is empty, and that grows by turning others into its own.
Where the flows fit a predator or a harvested population just as well, a name such as I settles it. No name ever
makes a state infected that the flows rule out.
"""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from enum import Enum, auto

from .expression import Node, names_in, neg, symbol, walk
from .flows import Flows, distances, flows_of
from .infection import FlowKind, Transmission
from .names import canonical, state_of
from .polynomial import ROUNDING, atoms, over, summed
from .siphons import Gain, Siphons, TooLarge, gains_of

_NAMED_INFECTED = re.compile(r"[Ii](\d+|_\w+|[a-z]\d?|[A-Z])?|(?!(?i:.*(un|non|dis)_?infect))(?i:.*infect.*)")


class Verdict(Enum):
    CLEAR = auto()
    NAMED = auto()  # the flows allow another reading, and a name settled it
    NOTHING_SPREADS = auto()
    TWO_READINGS = auto()  # as for a predator, or a population that is harvested
    TOO_LARGE = auto()


@dataclass(frozen=True)
class Reading:
    """With TWO_READINGS, `states` are those that might be infected. All are in the order of the equations."""

    verdict: Verdict
    states: tuple[str, ...] = ()

    @property
    def is_infection(self) -> bool:
        return self.verdict in (Verdict.CLEAR, Verdict.NAMED)


@dataclass(frozen=True)
class _Candidate:
    """A cycle that can grow, and the signs that it is an infection."""

    cycle: frozenset[str]
    siphon: frozenset[str]  # with all that feeds it
    hosts: frozenset[str]  # the states outside it that lose members as it grows
    turns_hosts: bool  # all that one of them loses, it gains
    is_limited: bool  # it grows out of what it leaves of a total, as in b*I*(N - I)
    is_clear: bool
    is_named: bool

    def encloses(self, other: "_Candidate") -> bool:
        """A whole population is a cycle too, with the infection and its hosts inside it."""
        if other.is_limited or not other.hosts:
            return other.cycle | other.hosts < self.cycle
        return other.hosts <= self.cycle and not self.cycle.isdisjoint(other.cycle)


def infected_states(rates: Mapping[str, Node]) -> Reading:
    """Infection that also arrives from outside is looked for only if there is no other."""
    flows = flows_of(rates)
    gains = gains_of(flows.ledger)
    try:
        reading = _Search(rates, flows, gains).reading()
        if not reading.is_infection and len(own := _without_imports(flows, gains)) < len(gains):
            imported = _Search(rates, flows, own).reading()
            return imported if imported.is_infection else reading
    except TooLarge:
        return Reading(Verdict.TOO_LARGE)
    return reading


def _losers(flows: Flows, gain: Gain) -> set[str]:
    """The states that lose by the same meeting as this gain, if it takes two, and is not just their binding.

    A virion is used up too, as it infects a cell. But the cell then sheds more, which nobody loses.
    """
    ledger = flows.ledger
    losses = ledger.losses.get(ledger.shape(gain.term), []) if len(gain.needs) > 1 else []
    losers = {state for state, _ in losses if state != gain.target}
    if all(len(options) == 1 and options <= losers for options in gain.needs) and not any(
        not flow.source and ledger.makers(flow.lead)
        for state in losers
        for flow in flows.into[state]
        if not ledger.partners(state, flow.lead)
    ):
        return set()
    return losers


def _without_imports(flows: Flows, gains: list[Gain]) -> list[Gain]:
    """Less the arrivals of those who are no hosts, and the hosts who fall ill with no contact."""
    contacts = {(host, gain.target) for gain in gains for host in _losers(flows, gain)}
    hosts = {host for host, _ in contacts}
    return [
        gain
        for gain in gains
        if (gain.needs or gain.target in hosts)
        and not (len(gain.drivers) == 1 and (min(gain.drivers), gain.target) in contacts)
    ]


def _is_named(states: Iterable[str]) -> bool:
    return any(_NAMED_INFECTED.fullmatch(state_of(state)) for state in states)


class _Search:
    def __init__(self, rates: Mapping[str, Node], flows: Flows, gains: list[Gain]) -> None:
        self._rates, self._flows, self._ledger = rates, flows, flows.ledger
        self._siphons = Siphons(flows.ledger.terms, gains)
        self._subtracted = {term for part in walk(rates.values()) if part.op == "add" for term in part.args}

    def reading(self) -> Reading:
        found = self._candidates()
        clear = [own for own in found if own.is_clear]
        found = [own for own in found if not self._is_habitat(own, clear if own.is_named else found)]
        accepted = self._infections(found)
        infected = {state for own in accepted for state in own.siphon}
        if infected and self._ends(infected):
            verdict = Verdict.CLEAR if all(own.is_clear for own in accepted) else Verdict.NAMED
            return Reading(verdict, self._ordered(infected))
        possible = {state for own in found if own.hosts or self._ends(own.siphon) for state in own.siphon}
        return Reading(Verdict.TWO_READINGS if possible else Verdict.NOTHING_SPREADS, self._ordered(possible))

    def _infections(self, found: list[_Candidate]) -> list[_Candidate]:
        """Those that are infections, or none if that cannot be told of them all."""
        accepted = [own for own in found if own.is_clear or own.is_named]
        # Awareness spreads as a second strain would, and those who have it can still be infected.
        preyed_on = {host for own in accepted if own.is_named and own.is_clear for host in own.hosts}
        accepted = [
            own for own in accepted if own.is_named or len(own.cycle) > 1 or not own.cycle <= preyed_on
        ]
        # What lives only on the infected is their cure, their predator, or the response to them.
        within = {state for own in accepted for state in own.cycle}
        accepted = [own for own in accepted if not self._lives_on(own, within - own.cycle)]
        is_left_open = any(own.turns_hosts and within.isdisjoint(own.cycle | own.hosts) for own in found)
        return [] if is_left_open and not any(own.is_named for own in accepted) else accepted

    def _lives_on(self, candidate: _Candidate, others: Collection[str]) -> bool:
        """Whether it cannot grow without the others."""
        return not any(
            self._siphons.cycle_through(state, candidate.cycle, others) for state in candidate.cycle
        )

    def _ordered(self, states: Collection[str]) -> tuple[str, ...]:
        return tuple(state for state in self._rates if state in states)

    def _candidates(self) -> list[_Candidate]:
        """One for each cycle through a state that gains by contact, is limited by a total, or is named as infected."""
        siphons, found = self._siphons, dict[frozenset[str], _Candidate]()
        every_host = {host for own in siphons.into.values() for g in own for host in _losers(self._flows, g)}
        settled: set[str] = set()
        for state in self._ordered(siphons.can_be_empty):
            gains = siphons.into[state]
            hosts = {host for gain in gains for host in _losers(self._flows, gain)}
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

    def _judged(self, cycle: frozenset[str], siphon: frozenset[str]) -> _Candidate:
        ledger, flows = self._ledger, self._flows
        gains = [g for state in cycle for g in self._siphons.into[state] if g.is_zero_without(cycle)]
        hosts = {host for gain in gains for host in _losers(flows, gain)} - siphon
        gains = [gain for gain in gains if self._is_linear(gain, cycle)]
        limited = [gain for gain in gains if self._is_limited(gain)]
        meetings = [(gain, host) for gain in gains for host in _losers(flows, gain) & hosts]
        turned = {host for gain, host in meetings if self._is_turned(host, gain)}
        # Nothing that a predator or a harvested population loses turns up in another state.
        recover = any(
            flow.target and flow.target not in siphon and ledger.makers(flow.lead) == {state}
            for state in cycle
            for flow in flows.out_of[state]
        )
        is_clear = (
            (recover and any(host in ledger.depleted(gain.term) for gain, host in meetings))
            or any(not self._breeds(host, siphon) for host in turned)
            or any(self._is_spread_in_total(gain, recover=recover) for gain in limited)
        )
        return _Candidate(
            cycle, siphon, frozenset(hosts), bool(turned), bool(limited), is_clear, _is_named(cycle)
        )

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
        rates = names_in(*atoms(self._ledger.weight(gain.term)))
        is_typed_so = neg(symbol(gain.target)) in self._subtracted
        return (
            is_typed_so
            or (recover and gain.drivers == {gain.target})
            or any(canonical(name).lower().startswith("beta") for name in rates)
        )

    def _is_habitat(self, candidate: _Candidate, everything: list[_Candidate]) -> bool:
        """Whether it is a population, limited by crowding, that another cycle lives on."""
        if candidate.hosts:
            return False
        for other in everything:
            for state in other.cycle - candidate.cycle:
                gains = self._siphons.into[state]
                is_fed = any(_losers(self._flows, gain) & candidate.cycle for gain in gains)
                if is_fed and not any(map(self._is_limited, gains)):
                    return True
        return any(
            self._lives_on(other, candidate.cycle)
            for other in everything
            if other.cycle.isdisjoint(candidate.cycle)
        )

    def _ends(self, infected: Collection[str]) -> bool:
        """Whether someone who is infected can recover or die without meeting anyone."""
        flows = flows_of(self._rates, infected)
        return any(
            flow.target not in infected
            and flows.ledger.makers(flow.lead) & flows.infected == {state}
            and (symbol(state), 2) not in flow.lead
            for state in infected
            for flow in flows.out_of[state]
        )


def can_persist(flows: Flows) -> bool:
    """Whether, in every population that catches the infection, those whom it uses up are replaced."""
    transmission = Transmission(flows)
    steps: dict[str | None, list[str | None]] = {
        state: [flow.target for flow in flows.out_of[state]] for state in flows.states
    }
    steps[None] = []
    ledger, exposed = flows.ledger, set(transmission.exposed)
    born = [flow.target for flow in flows.out_of[None] if flow.target not in flows.infected]
    born += [  # under an Allee effect, the births read as lessening the deaths
        state
        for state in exposed
        if any(size > 0 and not ledger.partners(state, term) for term, size in ledger.terms[state].items())
    ]
    replenished = distances(steps, born)
    for members in {flows.population[state] for state in flows.infected}:
        hosts: set[str | None] = {*(members & exposed)}
        if hosts.intersection(replenished):
            continue
        # Without births, everyone must find a way back. Hosts that have no equation are what the others leave.
        reached = distances(steps, members & flows.infected)
        is_implied = not hosts or any(
            kind is FlowKind.CONTACT and not flow.source and flow.target in members and flows.is_limited(flow)
            for flow, kind in transmission.kinds.items()
        )
        back = hosts | {None} if is_implied else hosts
        counted = [state for state in reached if not (is_implied and state in flows.counters)]
        if any(back.isdisjoint(distances(steps, [state])) for state in counted):
            return False
    return True
