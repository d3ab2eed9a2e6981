"""Which states hold infection, read from the flows of a model that does not say.

An infection is a cycle of states that stays empty once it is empty, and that grows by turning others into its own.
Where the flows fit a predator or a harvested population just as well, a name such as I settles it. No name ever
makes a state infected that the flows rule out.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto

from .expression import Node
from .flows import Flows, distances, flows_of
from .infection import FlowKind, Transmission
from .siphons import Gain, TooLarge, gains_of
from .spreading import Candidate, Cycles, losers_by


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
    ends: bool = True  # whether the infected ever recover or die

    @property
    def is_infection(self) -> bool:
        return self.verdict in (Verdict.CLEAR, Verdict.NAMED)


def infected_states(rates: Mapping[str, Node]) -> Reading:
    """Infection that also arrives from outside is looked for only if there is no other.

    Its flows are those of a protein that activates itself, so it is taken for one only if the names agree.
    """
    flows = flows_of(rates)
    gains = gains_of(flows.ledger)
    try:
        reading = _reading(Cycles(rates, flows, gains))
        if not reading.is_infection and len(own := _without_imports(flows, gains)) < len(gains):
            imported = _reading(Cycles(rates, flows, own, needs_names=True))
            return imported if imported.is_infection else reading
    except TooLarge:
        return Reading(Verdict.TOO_LARGE)
    return reading


def _without_imports(flows: Flows, gains: list[Gain]) -> list[Gain]:
    """Less the arrivals of those who are no hosts, and the hosts who fall ill with no contact."""
    contacts = {(host, gain.target) for gain in gains for host in losers_by(flows, gain)}
    hosts = {host for host, _ in contacts}
    return [
        gain
        for gain in gains
        if (gain.needs or gain.target in hosts)
        and not (len(gain.drivers) == 1 and (min(gain.drivers), gain.target) in contacts)
    ]


def _reading(cycles: Cycles) -> Reading:
    found = cycles.candidates()
    clear = [own for own in found if own.is_clear]
    found = [own for own in found if not cycles.is_habitat(own, clear if own.is_named else found)]
    accepted = _infections(cycles, found)
    infected = {state for own in accepted for state in own.siphon}
    if infected and cycles.ends(infected):
        verdict = Verdict.CLEAR if all(own.is_clear for own in accepted) else Verdict.NAMED
        return Reading(verdict, cycles.ordered(infected))
    if infected and all(own.is_named and own.turns_hosts for own in accepted):  # or else, autocatalysis
        return Reading(Verdict.NAMED, cycles.ordered(infected), ends=False)
    possible = {state for own in found if own.hosts or cycles.ends(own.siphon) for state in own.siphon}
    return Reading(Verdict.TWO_READINGS if possible else Verdict.NOTHING_SPREADS, cycles.ordered(possible))


def _infections(cycles: Cycles, found: list[Candidate]) -> list[Candidate]:
    """Those that are infections, or none if that cannot be told of them all."""
    accepted = [own for own in found if own.is_clear or own.is_named]
    # Awareness spreads as a second strain would, and those who have it can still be infected.
    preyed_on = {host for own in accepted if own.is_named and own.is_clear for host in own.hosts}
    accepted = [own for own in accepted if own.is_named or len(own.cycle) > 1 or not own.cycle <= preyed_on]
    # What lives only on the infected is their cure, their predator, or the response to them.
    within = {state for own in accepted for state in own.cycle}
    accepted = [own for own in accepted if not cycles.lives_on(own, within - own.cycle)]
    is_left_open = any(own.turns_hosts and within.isdisjoint(own.cycle | own.hosts) for own in found)
    return [] if is_left_open and not any(own.is_named for own in accepted) else accepted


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
