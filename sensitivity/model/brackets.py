"""Which terms of one state's equation belong in one bracket: a gain or a loss, and what only scales it down."""

import math

from .expression import symbol
from .ledger import SEPARATOR, Ledger
from .polynomial import Monomial, Polynomial, atom, atoms, degree, divides, divisors, order, over, times

Brackets = dict[Monomial, Polynomial]  # by leading term


def brackets(ledger: Ledger, state: str, terms: Polynomial) -> Brackets:
    """The terms, each with those that only scale it down: (1 - p)*s*E, or beta*I*(N - I)."""
    found = _Grouping(ledger, state, terms).brackets()
    if state in ledger.infected:
        _join_parts_of_totals(ledger, state, found)
        _join_cancelling_terms(ledger, state, found)
    return found


class _Grouping:
    """Gives each term a parent, if it scales one down. A term with none leads a bracket."""

    def __init__(self, ledger: Ledger, state: str, terms: Polynomial) -> None:
        self._ledger, self._state, self._terms = ledger, state, terms
        self._parents: dict[Monomial, Monomial] = {}
        shape = ledger.shape
        self._ordered = sorted(terms, key=lambda m: (degree(shape(m)), degree(m), terms[m] < 0, order(m)))
        self._by_shape: dict[Monomial, list[Monomial]] = {}
        for monomial in self._ordered:
            self._by_shape.setdefault(shape(monomial), []).append(monomial)

    def brackets(self) -> Brackets:
        for monomial in self._ordered:
            options = [
                other
                for part in divisors(self._ledger.shape(monomial))
                for other in self._by_shape.get(part, [])
                if self._scales_down(monomial, other)
            ]
            if options:
                self._parents[monomial] = self._likeliest(monomial, options)
        found: Brackets = {}
        for monomial in self._ordered:
            found.setdefault(self._lead(monomial), {})[monomial] = self._terms[monomial]
        return found

    def _lead(self, monomial: Monomial) -> Monomial:
        while monomial in self._parents:
            monomial = self._parents[monomial]
        return monomial

    def _scales_down(self, minor: Monomial, main: Monomial) -> bool:
        if self._terms[minor] * self._terms[main] > 0 or self._lead(main) == minor:
            return False
        if self._mirrors_susceptible(minor, main):
            return True
        if self._terms[minor] < 0:
            return self._lessens_gain(minor, main) or self._is_limited_alike(minor, main)
        return self._is_cross_term(minor, main) or self._lessens_loss(minor, main)

    def _likeliest(self, monomial: Monomial, options: list[Monomial]) -> Monomial:
        """A multiple of the term comes last: in -(1 - u)*b*I^2, it is u*b*I^2 that scales down.

        In (N - I)*(I + J), the term I*J belongs to the gain from J: it is I that N is lessened by.
        """
        own = atom(symbol(self._state))

        def rank(other: Monomial) -> tuple[object, ...]:
            ratio = over(monomial, other)
            is_mirrored = self._mirrors_susceptible(monomial, other)
            return divides(monomial, other), not is_mirrored, self._ledger.shape(ratio) != own, order(ratio)

        return min(options, key=rank)

    def _mirrors_susceptible(self, minor: Monomial, main: Monomial) -> bool:
        """Whether both are the same multiple of a loss to infection, and of what scales that loss down.

        If T loses (k - c)*V*T, then n*c*V*T belongs with n*k*V*T in any other equation.
        """
        ledger = self._ledger
        reads_infection = not ledger.infected.isdisjoint(ledger.states_in(atoms(minor)))
        return reads_infection and any(
            ledger.terms[other].get(times(lost, over(minor, main)), 0) > 0
            for other, lost in ledger.losses.get(ledger.shape(main), [])
            if other != self._state and other not in ledger.infected and divides(lost, main)
        )

    def _is_cross_term(self, plus: Monomial, minus: Monomial) -> bool:
        """Whether it is the product of two terms that scale a gain down, as c*I is in (b - c)*(N - I)."""
        ledger, terms, lead = self._ledger, self._terms, self._lead(minus)
        if terms[lead] < 0:
            return False
        # Beside b*I*(N - I - R), a gain of e*b*I*R is reinfection if R loses anything of the kind.
        losers = {state for state, _ in ledger.losses.get(ledger.shape(plus), [])} - ledger.infected
        may_be_a_move = bool(losers) and ledger.shape(plus) != ledger.shape(lead)
        has_other_factor = terms.get(times(lead, over(plus, minus)), 0) < 0
        return has_other_factor or (divides(minus, plus) and not may_be_a_move)

    def _is_limited_alike(self, minus: Monomial, gain: Monomial) -> bool:
        """Whether the same N - I multiplies both, as in (b - c)*J*(N - I)."""
        ledger, terms, own = self._ledger, self._terms, atom(symbol(self._state))
        losses = [m for state, m in ledger.losses.get(own, []) if state == self._state]
        # Without another loss, (b - g)*I*(1 - I/K) is infection less recovery.
        if self._state not in ledger.infected or losses == [minus]:
            return False
        limits = [m for m in self._by_shape.get(times(ledger.shape(gain), own), []) if terms[m] < 0]
        return any(
            math.isclose(
                terms.get(times(minus, over(limit, gain)), 0) * terms[gain], terms[minus] * terms[limit]
            )
            for limit in limits
        )

    def _lessens_gain(self, minus: Monomial, gain: Monomial) -> bool:
        """Whether the negative term `minus` only scales down `gain`, and is not a loss of its own."""
        ledger, state, terms = self._ledger, self._state, self._terms
        weight, own = ledger.weight(gain), ledger.weight(minus)
        same_shape = ledger.shape(gain) == ledger.shape(minus)
        gain_partners, minus_partners = ledger.partners(state, gain), ledger.partners(state, minus)
        together = gain_partners & minus_partners
        if not ledger.needs(minus, [state]):  # it cannot be a loss of its own
            return same_shape or _share_a_rate(weight, own) or any(ledger.needs(gain, [s]) for s in together)
        is_infection = state not in ledger.infected and minus_partners & ledger.infected
        if not ledger.shape(gain) or is_infection:
            return False
        if divides(weight, own) and (_names_a_rate(weight) or (together and len(ledger.shape(gain)) > 1)):
            return True
        if state in ledger.infected and any(ledger.needs(gain, [s]) for s in together - ledger.infected):
            return True  # as in (a - b*I)*S*I
        if same_shape or not _share_a_rate(weight, own):
            return False
        if weight and own:
            return gain_partners == minus_partners  # none, or those who get the rest of a share
        # With no names to go by, I*(S + E + I) is crowding, and not what is left of a population.
        square, linear = own | atom(symbol(state), 2), atom(symbol(state))
        is_crowded = terms.get(square, 0) < 0 and not any(
            c > 0 and ledger.shape(m) == linear for m, c in terms.items()
        )
        return not is_crowded and not (weight and gain_partners)

    def _lessens_loss(self, plus: Monomial, loss: Monomial) -> bool:
        """Whether the positive term `plus` only scales down `loss`, and is not a gain of its own."""
        ledger, state = self._ledger, self._state
        weight, shape = ledger.weight(loss), ledger.shape(plus)
        together = ledger.partners(state, plus) & ledger.partners(state, loss)
        if not divides(weight, ledger.weight(plus)) or SEPARATOR in atoms(plus):
            return False
        if not (_names_a_rate(weight) or (together and shape == ledger.shape(loss))):
            return False
        if state not in ledger.infected:
            return True
        # A rate of infection or birth may be typed as a multiple of a rate of loss: R0*gamma, or p*mu.
        if any(other not in ledger.infected for other in ledger.depleted(plus)):
            return False
        if weight in ledger.ordinary and shape == atom(symbol(state)):
            return False
        extra = atoms(over(ledger.weight(plus), weight))
        return bool(together) or not any(
            c < 0 and shape != ledger.shape(m) and divides(shape, m) and extra & atoms(m)
            for m, c in self._terms.items()
        )


def _join_parts_of_totals(ledger: Ledger, state: str, found: Brackets) -> None:
    """In b*J*(N + M - I), the term b*J*I has only one parent, yet both gains are in the bracket."""
    limits = {
        lead: set(map(ledger.weight, ledger.limits(lead, terms)))
        for lead, terms in found.items()
        if terms[lead] > 0
    }
    limited = [lead for lead, rates in limits.items() if rates]
    for gain in [lead for lead, rates in limits.items() if not rates and not ledger.partners(state, lead)]:
        for lead in limited:
            if ledger.shape(lead) == ledger.shape(gain) and any(
                _names_a_rate(rate) and divides(rate, gain) for rate in limits[lead]
            ):
                found[lead] |= found.pop(gain)
                break


def _join_cancelling_terms(ledger: Ledger, state: str, found: Brackets) -> None:
    """Terms that vanish without infection only together, as in b*(1 - exp(-I))*(N - E), take all of that rate.

    One by one they mislead: b*E is no loss.
    """
    for lead in list(found):
        terms = found.get(lead, {})
        signs = {c > 0 for monomial, c in terms.items() if not ledger.needs(monomial, ledger.infected)}
        if len(signs) < 2 or terms[lead] < 0 or ledger.depleted(lead):
            continue
        rate = frozenset.intersection(*map(ledger.weight, terms))
        for other in [other for other in found if other != lead and _names_a_rate(rate)]:
            if (
                all(divides(rate, m) for m in found[other])
                and ledger.partners(state, other) <= ledger.infected
            ):
                terms |= found.pop(other)


def _names_a_rate(weight: Monomial) -> bool:
    """Whether a weight has a parameter above the fraction bar. A bare number has none, nor has 1/volume."""
    return any(exponent > 0 and node is not SEPARATOR for node, exponent in weight)


def _share_a_rate(first: Monomial, second: Monomial) -> bool:
    return _names_a_rate(first & second) or divides(first, second) or divides(second, first)
