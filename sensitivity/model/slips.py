"""Terms that look mistyped, since people would vanish or appear on the way between two states."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto

from .expression import ZERO, substitute, symbol
from .flows import Flow, Flows, linked
from .infection import FlowKind, Transmission
from .polynomial import Monomial, Polynomial, atom, atoms, divides, order, over, scaled, summed
from .system import is_zero


class Fault(Enum):
    OVERDRAWN = auto()  # `state` loses `terms` even when it is empty; `other`, if any, loses them too
    MISMATCHED = auto()  # `state` gains `terms`, where `other` loses `other_terms`, which may be nothing


@dataclass(frozen=True)
class Slip:
    """A likely typing mistake. `Fault` says what the other fields mean."""

    fault: Fault
    state: str
    terms: Polynomial
    other: str | None
    other_terms: Polynomial


def find_slips(flows: Flows) -> list[Slip]:
    """The terms that look mistyped, if any."""
    finder = _SlipFinder(flows)
    overdrawn = [slip for state in flows.ledger.terms for slip in finder.overdrawn(state)]
    if overdrawn:  # the same slip often shows as a mismatch too, which says less
        return overdrawn
    return [slip for flow in flows.all if (slip := finder.mismatched(flow))]


def remainders(flows: Flows) -> list[Flow]:
    """What is left of a loss, like s*E, once others have gained their shares of it, like p*s*E and q*s*E."""
    return list(_SlipFinder(flows).remainders())


class _SlipFinder:
    def __init__(self, flows: Flows) -> None:
        self.flows, self.ledger = flows, flows.ledger
        self.kinds = Transmission(flows).kinds
        self.deaths = Counter(self.ledger.weight(flow.lead) for flow in flows.into[None])
        self.moved = {self.ledger.weight(flow.lead) for flow in flows.all if flow.source and flow.target}
        everything = [*self.ledger.holders, *(m for terms in self.ledger.normal.sums.values() for m in terms)]
        self.factors = {node for monomial in everything for node in atoms(monomial)}
        self.gains: dict[Monomial, list[Flow]] = {}  # from outside, by shape
        for flow in flows.out_of[None]:
            self.gains.setdefault(self.ledger.shape(flow.lead), []).append(flow)
        self.same_species = linked(flows.states, self._pairs_of_one_species())

    def _pairs_of_one_species(self) -> Iterator[tuple[str, str]]:
        """Pairs of states that count the same kind of individual: they exchange some, die alike, or are summed."""
        dying: dict[Monomial, str] = {}
        for flow in self.flows.all:
            weight = self.ledger.weight(flow.lead)
            if flow.source and flow.target:
                yield flow.source, flow.target
            elif flow.source and weight and self.ledger.shape(flow.lead) == atom(symbol(flow.source)):
                yield flow.source, dying.setdefault(weight, flow.source)
        for terms in self.ledger.normal.sums.values():
            members = [node.value for m, c in terms.items() for node, e in m if (len(m), e, c) == (1, 1, 1)]
            if len(members) == len(terms) and all(member in self.ledger.terms for member in members):
                yield from ((members[0], member) for member in members)

    def overdrawn(self, state: str) -> Iterator[Slip]:
        """The first loss of that state that goes on when the state is empty, unless it has an innocent
        reading.
        """
        ledger, terms = self.ledger, self.ledger.terms[state]
        suspects = [m for m in sorted(terms, key=order) if terms[m] < 0 and not ledger.needs(m, [state])]
        if not suspects or self._is_total(state) or not self._is_count(state):
            return
        in_gains = {m for flow in self.flows.into[state] for m in flow.terms}
        for monomial in suspects:
            gainers = ledger.partners(state, monomial)
            other = min(ledger.depleted(monomial).items(), key=lambda loss: loss[1] != monomial, default=None)
            also = other[0] if other and other[1] == monomial and ledger.weight(monomial) else None
            if monomial in in_gains:  # as in (1 - p)*s*E, unless it stands where the state's own loss should
                is_slip = bool(also) and ledger.weight(monomial) | atom(symbol(state)) not in terms
                is_slip = is_slip and not gainers & self.flows.infected
                is_slip = is_slip and not any(monomial in flow.terms for flow in self.flows.into[also])
            elif self.flows.infected:
                is_slip = not gainers & self.flows.infected and not self._cancels(state, monomial)
            else:  # without [infection], the states need not be populations
                is_slip = bool(also) and not gainers
            if is_slip:
                yield Slip(Fault.OVERDRAWN, state, {monomial: terms[monomial]}, also, {})
                return

    def _cancels(self, state: str, monomial: Monomial) -> bool:
        """Whether it is part of a loss that does vanish, as the 1 in exp(-S) - 1."""
        losses = [flow.rate for flow in self.flows.out_of[state] if flow.lead == monomial]
        return all(map(is_zero, substitute(losses, {symbol(state): ZERO}))) or any(
            node.op != "sym" and state in self.ledger.states_in([node]) and exponent > 0
            for node, exponent in monomial
        )

    def _is_count(self, state: str) -> bool:
        """One that only functions read, as in exp(k*(theta - 1)), need be no number of individuals."""
        return state in self.flows.counters or symbol(state) in self.factors

    def _is_total(self, state: str) -> bool:
        """Such as N, in N' = Lambda - mu*N - alpha*I: it loses what its parts lose."""
        if any(flow.source for flow in self.flows.into[state]) or any(
            flow.target and len(self.ledger.shape(flow.lead)) > 1 for flow in self.flows.out_of[state]
        ):
            return False
        is_read = any(
            symbol(state) in atoms(monomial) and len(self.ledger.shape(monomial)) > 1
            for other, terms in self.ledger.terms.items()
            for monomial in terms
            if other != state
        )
        is_fed = any(not self.ledger.makers(flow.lead) - {state} for flow in self.flows.into[state])
        return state not in self.flows.infected and (is_read or is_fed)

    def mismatched(self, flow: Flow) -> Slip | None:
        """The slip that this flow shows, if it is a gain that no loss accounts for."""
        ledger, target, shape = self.ledger, flow.target, self.ledger.shape(flow.lead)
        if not target or not shape or target in self.flows.counters or any(n.op == "total" for n, _ in shape):
            return None
        if flow.source:
            return self._partial_arrival(flow, flow.source, target)
        if self._is_dilution(flow, target):
            return None
        if found := self._same_rate_other_states(flow, target):
            return found
        if self.kinds.get(flow) in (FlowKind.BIRTH, FlowKind.GROWTH) or self.flows.is_limited(flow):
            return None
        if found := self._missing_factor(flow, target):
            return found
        if self._is_birth(flow, target):
            return None
        for source in sorted(ledger.makers(flow.lead) - {target}):
            if found := self._gain_without_loss(flow, source, target):
                return found
        return None

    def _is_dilution(self, flow: Flow, target: str) -> bool:
        """In a model of shares, each class gains in proportion to itself from every death."""
        death = over(flow.lead, atom(symbol(target)))
        losers = self.ledger.losses.get(self.ledger.shape(death), [])
        return bool(self.ledger.weight(death)) and any(loss == death and s != target for s, loss in losers)

    def _leaving(self, source: str, shape: Monomial) -> list[Flow]:
        return [f for f in self.flows.out_of[source] if not f.target and self.ledger.shape(f.lead) == shape]

    def _slip(self, flow: Flow, source: str, lost: Polynomial) -> Slip:
        return Slip(Fault.MISMATCHED, flow.target or "", flow.terms, source, lost)

    def _partial_arrival(self, flow: Flow, source: str, target: str) -> Slip | None:
        """A loss of which only a numerical share arrives in an infected state, while the rest vanishes.

        That is let pass where it may be meant: half of all larvae may be male, and some of the sick die.
        """
        shape = self.ledger.shape(flow.lead)
        deaths = [{self.ledger.weight(f.lead) for f in self.flows.out_of[s]} for s in (source, target)]
        if (
            self.ledger.weight(flow.lead)
            and target in self.flows.infected
            and (len(shape) > 1 or deaths[0] & deaths[1])
        ):
            for rest in self._leaving(source, shape):
                if rest.lead == flow.lead and self.deaths[self.ledger.weight(rest.lead)] == 1:
                    return self._slip(flow, source, {flow.lead: self.ledger.terms[source][flow.lead]})
        return None

    def _same_rate_other_states(self, flow: Flow, target: str) -> Slip | None:
        """A rate used only to leave one state and to enter another, but multiplied by different states in the
        two.
        """
        weight = self.ledger.weight(flow.lead)
        if self.deaths[weight] != 1 or weight in self.moved or not any(e > 0 for _, e in weight):
            return None
        (loss,) = [f for f in self.flows.into[None] if self.ledger.weight(f.lead) == weight]
        if not loss.source or loss.source == target or loss.lead == flow.lead or self.flows.is_limited(flow):
            return None
        return self._slip(flow, loss.source, scaled(loss.terms, -1))

    def _missing_factor(self, flow: Flow, state: str) -> Slip | None:
        """What is left over when (1 - p)*x leaves a state, but all of x arrives."""
        for move in self.flows.out_of[state]:
            same_shape = self.ledger.shape(move.lead) == self.ledger.shape(flow.lead)
            weight = self.ledger.weight(move.lead)
            if (
                move.target
                and same_shape
                and weight
                and divides(move.lead, flow.lead)
                and not self.deaths[weight]
            ):
                own = self.ledger.terms[state]
                return self._slip(move, state, {m: own[m] for m in (move.lead, flow.lead) if m in own})
        return None

    def _is_birth(self, flow: Flow, target: str) -> bool:
        """Whether a gain from outside is a birth, which needs no matching loss."""
        ledger = self.ledger
        if target in self.flows.infected:
            return False
        inflows = self.flows.into[target]
        if any(target in ledger.makers(f.lead) for f in inflows if not f.source):
            return True
        rates = {node for node, exponent in ledger.weight(flow.lead) if exponent > 0}
        others = [f for f in inflows if ledger.shape(f.lead) != ledger.shape(flow.lead)]
        births = [f for f in others if not f.source or ledger.weight(f.lead) in ledger.ordinary]
        if any(rates & atoms(f.lead) for f in births):  # all classes give birth at that rate
            return True
        # A population that dies out of several states, and that nothing else replenishes.
        members = self.same_species[target]
        parents = [ledger.makers(f.lead) for state in members for f in self.flows.into[state] if not f.source]
        dying = {f.source for f in self.flows.into[None] if f.source in members}
        return all(parents) and len(dying) > 1 and any(not found & self.flows.infected for found in parents)

    def _gain_without_loss(self, flow: Flow, source: str, target: str) -> Slip | None:
        """A gain made by `source`, which loses something else, or nothing."""
        ledger, infected, shape = self.ledger, self.flows.infected, self.ledger.shape(flow.lead)
        leaving = self._leaving(source, shape)
        if any(self._is_multiple(flow.lead, loss.lead) for loss in leaving):
            return None  # a share of those who leave, or a burst of virions from each
        own = [f for f in leaving if self.deaths[ledger.weight(f.lead)] == 1 or f.lead == flow.lead]
        slip = self._slip(
            flow, source, {m: ledger.terms[source].get(m, -c) for f in own[:1] for m, c in f.terms.items()}
        )
        is_infection = target in infected and source not in infected and len(shape) > 1
        if (
            is_infection
            and own
            and not any(f.source and f.source not in infected for f in self.flows.into[target])
        ):
            return slip
        if not self._are_alike(source, target) or not (own or ledger.weight(flow.lead)):
            return None
        if len(shape) > 1 and source in infected and ledger.makers(flow.lead) - infected:
            return None  # in a contact, it is the uninfected who move
        is_sound = (
            self._is_offspring(source, target, own)
            or self._is_exchange(flow, target)
            or self._adds_up(shape, leaving)
        )
        if is_sound:
            return None
        is_pathogen = target in infected and not self._has_moves(target) and not self._is_host(target, own)
        return None if is_pathogen else slip

    def _is_multiple(self, gain: Monomial, loss: Monomial) -> bool:
        """Such as p*s*E of s*E, or g*I of g*I/(1 - f)."""
        if gain == loss or not self.ledger.weight(loss):
            return False
        return divides(loss, gain) or all(
            node in self.ledger.normal.sums and e > 0 for node, e in over(gain, loss)
        )

    def _has_moves(self, state: str) -> bool:
        """Other than being taken up in a contact, as a pathogen is."""
        leaving = (
            f
            for f in self.flows.out_of[state]
            if len(self.ledger.shape(f.lead)) == 1 or state not in self.flows.infected
        )
        return any(f.source and f.target for f in (*self.flows.into[state], *leaving))

    def _is_host(self, state: str, own: list[Flow]) -> bool:
        """An infected state that nobody moves to or from is a pathogen, unless it dies at the hosts' own rate."""
        deaths = {self.ledger.weight(flow.lead) for flow in self.flows.out_of[state]}
        return bool(own) and bool(deaths & self.ledger.ordinary)

    def _are_alike(self, source: str, target: str) -> bool:
        """Hosts and vectors both have uninfected states too, but the one is never made from the other."""
        have_uninfected = all(
            self.flows.population[state] - self.flows.infected for state in (source, target)
        )
        return source in self.same_species[target] or (
            have_uninfected and self._has_moves(source) and self._has_moves(target)
        )

    def _is_offspring(self, source: str, target: str, own: list[Flow]) -> bool:
        """Where the source has only one loss, that is its death, and what the recruited class gains is its young."""
        is_recruited = any(not self.ledger.shape(flow.lead) for flow in self.flows.into[target])
        dies = self._leaving(target, atom(symbol(target)))
        return bool(own and dies) and is_recruited and self.flows.out_of[source] == own[:1]

    def _is_exchange(self, flow: Flow, target: str) -> bool:
        """Such as m*(I2 - I1): travel or ageing between classes that are counted in shares of different totals."""
        weight = self.ledger.weight(flow.lead)
        return bool(weight) and any(
            self.ledger.weight(f.lead) == weight for f in self._leaving(target, atom(symbol(target)))
        )

    def _adds_up(self, shape: Monomial, leaving: list[Flow]) -> bool:
        """Whether all that arrives is all that left, though typed otherwise, as g + g*f/(1 - f) is g/(1 - f)."""
        arriving = summed(flow.terms for flow in self.gains[shape])
        return any(not self.ledger.normal.shortest(summed([arriving, scaled(f.terms, -1)])) for f in leaving)

    def remainders(self) -> Iterator[Flow]:
        for loss in self.flows.into[None]:
            source, weight = loss.source or "", self.ledger.weight(loss.lead)
            parts = [
                gain.terms
                for gain in self.gains.get(self.ledger.shape(loss.lead), [])
                if gain.target
                and gain.target != source
                and gain.target not in self.flows.counters
                and gain.lead != loss.lead
                and divides(loss.lead, gain.lead)
                and all(exponent > 0 for _, exponent in over(gain.lead, loss.lead))
                and self._are_alike(source, gain.target)
            ]
            if parts and weight and self.deaths[weight] == 1:
                yield Flow(source, None, summed([loss.terms, scaled(summed(parts), -1)]), loss.lead)
