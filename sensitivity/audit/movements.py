"""A study's flows as its author would list them: with births and deaths, shares, and what is new infection.

The normal form cannot tell births at the rate mu*N from moves back to S at the rate mu, and does not know
whether the p of p*gamma*I is a share. That changes no result, but a reader of the flows would be misled.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ..evaluate.batch import Values, count_rows
from ..model.expression import Node, names_in, sub, symbol, tabulate
from ..model.flows import Flow, Flows, flows_of
from ..model.names import state_of
from ..model.per_head import summands
from ..model.polynomial import (
    UNIT,
    Monomial,
    Polynomial,
    accumulate,
    as_node,
    atom,
    over,
    raised,
    scaled,
    summed,
)
from ..model.rate_wording import RateWording, is_part
from ..model.scope import Binding
from ..study.equation_spec import EquationSpec
from .terms import study_flows


@dataclass
class Movement:
    """An empty end is the outside."""

    source: str
    target: str
    terms: Polynomial
    is_new: bool = False


def movements(
    spec: EquationSpec, new: Mapping[str, Node], pilot: Values
) -> tuple[list[Movement], RateWording]:
    """They add up to each state's equation, and the new ones into each state add up to its entry of `new`."""
    flows = study_flows(spec)
    wording = RateWording(spec.scope, flows.ledger)
    arrivals = [*_births(spec, flows, wording), *_from_the_rest(spec, flows, wording)]
    if arrivals:
        rates = dict(spec.model.rates)
        for state, rate in arrivals:
            rates[state] = sub(rates[state], rate)
        flows = flows_of(rates, flows.infected)
        wording = RateWording(spec.scope, flows.ledger)
    found = {
        flow: Movement(flow.source or "", flow.target or "", wording.plain(flow.terms)) for flow in flows.all
    }
    _join_shares(flows, found, pilot)
    _lessen_births(flows, found)
    listed = [*(Movement("", state, flows.ledger.normal(rate)) for state, rate in arrivals), *found.values()]
    for state, rate in new.items():
        gains = [found[flow] for flow in flows.into[state]]
        listed += _mark_new(state, gains, flows.ledger.normal(rate), flows)
    return [movement for movement in listed if movement.terms], wording


def _births(spec: EquationSpec, flows: Flows, wording: RateWording) -> Iterator[tuple[str, Node]]:
    """Typed gains in proportion to a population that holds the state itself, which were read as moves."""

    def shapes(piece: Node, binding: Binding) -> set[Monomial]:
        return {
            flows.ledger.shape(monomial) for monomial, c in wording.terms(piece, binding).items() if c > 0
        }

    for state in flows.states:
        moved = summed(wording.plain(flow.terms) for flow in flows.into[state] if flow.source)
        if state in flows.infected or not moved:
            continue
        binding, own = wording.bindings[state], {atom(symbol(state))}
        for piece in summands(wording.equation(state)):
            if moved.keys().isdisjoint(wording.terms(piece, binding)):
                continue
            halves = wording.halves(piece, binding)
            is_net = halves and halves[1].op == "neg" and shapes(halves[1].args[0], binding) == own
            gain = halves[0] if is_net else piece
            parents = flows.ledger.states_in([rate := spec.scope.expand(gain, binding)])
            if own < shapes(gain, binding) and len(set(map(state_of, parents))) > 1:
                yield state, rate


def _from_the_rest(spec: EquationSpec, flows: Flows, wording: RateWording) -> Iterator[tuple[str, Node]]:
    """Typed gains from a class that has no equation, such as v*(N - I - V), in which v*V is no loss."""
    shape = flows.ledger.shape
    for state, own in flows.ledger.terms.items():
        if state in flows.infected or all(map(shape, own)):
            continue
        binding = wording.bindings[state]
        for piece in summands(wording.equation(state)):
            terms = wording.terms(piece, binding)
            taken = {shape(m): (flows.ledger.weight(m), c) for m, c in terms.items() if shape(m)}
            is_even = len(taken) > 1 and len(set(taken.values())) == 1 and len(terms) == len(taken) + 1
            if is_even and taken.get(atom(symbol(state)), (UNIT, 0))[1] < 0 < max(terms.values()):
                yield state, spec.scope.expand(piece, binding)


def _join_shares(flows: Flows, found: Mapping[Flow, Movement], pilot: Values) -> None:
    """Where one state gains a share of what another loses to the outside, that share moves between them."""
    ledger = flows.ledger
    for gain in flows.out_of[None]:
        if gain.target not in flows.infected and gain.target in ledger.makers(gain.lead):
            continue  # prey does not become the predator that it feeds
        losses = [
            loss
            for state, lead in ledger.depleted(gain.lead).items()
            for loss in flows.out_of[state]
            if state != gain.target and not loss.target and loss.lead == lead and not _is_death(loss, flows)
        ]
        for loss in sorted(losses, key=lambda loss: loss.source in flows.infected):
            rest = summed([found[loss].terms, scaled(found[gain].terms, -1)])
            if _is_never_negative(scaled(rest, 1, raised(ledger.shape(loss.lead), -1)), pilot):
                found[gain].source, found[loss].terms = found[loss].source, rest
                break


def _lessen_births(flows: Flows, found: Mapping[Flow, Movement]) -> None:
    """In A - p*mu*I - mu*S, those who are born infected never reach S, and so do not leave it."""
    for loss in flows.into[None]:
        state = loss.source or ""
        has_births = any(not gain.source for gain in flows.into[state])
        if has_births and state not in flows.infected and not flows.ledger.needs(loss.lead, [state]):
            found[loss].source, found[loss].target = "", state
            found[loss].terms = scaled(found[loss].terms, -1)


def _is_death(loss: Flow, flows: Flows) -> bool:
    """Whether an uninfected state of another name loses its members at the same rate."""
    ledger = flows.ledger
    rate = over(loss.lead, atom(symbol(loss.source or "")))
    return rate in ledger.ordinary and any(
        rate | atom(symbol(state)) in terms
        for state, terms in ledger.terms.items()
        if state not in flows.infected and state_of(state) != state_of(loss.source or "")
    )


def _is_never_negative(terms: Polynomial, pilot: Values) -> bool:
    node = as_node(terms)
    if not names_in(node) <= pilot.keys():
        return False
    size = as_node({monomial: abs(c) for monomial, c in terms.items()})
    value, scale = tabulate([node, size], pilot, count_rows(pilot)).T
    return bool(np.all(value >= -1e-12 * np.abs(scale)))


def _mark_new(state: str, gains: list[Movement], new: Polynomial, flows: Flows) -> list[Movement]:
    """Marks the gains that are new infections. Returns what must be added where `new` is not made of whole gains."""
    left, added = dict(new), []
    gains = sorted(gains, key=lambda gain: (gain.source in flows.infected, not gain.source))
    for gain in gains:
        if is_part(gain.terms, left):
            gain.is_new = True
            accumulate(left, gain.terms, -1)
    for gain in gains:
        shared = {m: min(c, left[m], key=abs) for m, c in gain.terms.items() if left.get(m, 0) * c > 0}
        if not gain.is_new and any(c > 0 for c in shared.values()):
            added.append(Movement(gain.source, state, shared, is_new=True))
            gain.terms = summed([gain.terms, scaled(shared, -1)])
            accumulate(left, shared, -1)
    if left := flows.ledger.normal.shortest(left):  # the study counts more than the equation shows as a gain
        added += [Movement("", state, left, is_new=True), Movement(state, "", left)]
    return added
