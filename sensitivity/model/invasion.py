"""The new infections of one strain where others are established (van den Driessche & Watmough 2002)."""

from collections.abc import Collection

from .expression import Node, add, mul, number
from .flows import Flow, Flows, flows_of
from .infection import FlowKind, Transmission
from .polynomial import Polynomial
from .system import Model


def invaders_new_infections(model: Model, invaders: Collection[str]) -> dict[str, Node]:
    """The model's own new infections into those states, with the other infected counted as susceptible.

    So superinfection of a resident is new, although it moves people between infected states. When one who
    carries the invader catches a resident infection too, that is not.
    """
    assert model.infection
    flows = flows_of(model.rates, model.infection.new)
    residents = flows.infected.difference(invaders)
    shed = {flow.target for flow, kind in Transmission(flows).kinds.items() if kind is FlowKind.SHEDDING}
    found = {}
    for state in invaders:
        new = model.infection.new[state]
        counted, corrections = flows.ledger.normal(new), []
        for flow in flows.into[state]:
            share = _share_from_residents(flows, flow, residents, shed)
            if share is not None:
                corrections.append(mul(number(share - _share_in(counted, flows, flow)), flow.rate))
        found[state] = add(new, *corrections)
    return found


def _share_from_residents(
    flows: Flows, flow: Flow, residents: frozenset[str], shed: set[str | None]
) -> float | None:
    """How much of a flow comes out of the residents; None if it is no move that they have a part in.

    What is `shed`, such as a virion, may be used up in an infection, but is never who is infected.
    """
    ledger, source = flows.ledger, None if flow.source in shed else flow.source
    if source in residents:
        return 1.0
    if not ledger.needs(flow.lead, residents):
        return None
    # Two moves into one state, at equal rates, are one term that neither of their sources matches.
    lost = sum(
        loss.terms.get(flow.lead, 0)
        for state in sorted(residents.intersection(ledger.holders.get(flow.lead, ())) - shed)
        for loss in flows.out_of[state]
        if not loss.target
    )
    if lost > 0:
        return min(1.0, lost / flow.terms[flow.lead])
    sources = {source} if source else set(ledger.depleted(flow.lead)) - shed
    if not sources or not sources <= flows.infected:
        return None
    return float(not sources.isdisjoint(residents))


def _share_in(counted: Polynomial, flows: Flows, flow: Flow) -> float:
    """How much of a flow is among the terms `counted`, which have their brackets multiplied out."""
    reductions = flows.ledger.reductions
    terms = reductions.opened(flow.terms)
    lead = max(reductions.opened({flow.lead: 1.0}).items(), key=lambda term: term[1])[0]
    return min(1.0, counted.get(lead, 0.0) / terms[lead]) if terms.get(lead) else 0.0
