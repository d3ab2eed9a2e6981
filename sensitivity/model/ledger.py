"""A model's equations as terms in normal form, and who else gains or loses each of them."""

from collections.abc import Collection, Iterable, Mapping
from functools import cache

from .expression import ZERO, Node, dependents, names_in, substitute, symbol
from .normal_form import NormalForm
from .polynomial import UNIT, Monomial, Polynomial, atom, divides
from .reductions import Reductions
from .system import is_zero

_MOST_SPREAD = 4000  # terms of a sum over a group, times the number of states
# A factor of 1, which keeps a gain apart from a loss that has the same names in it.
SEPARATOR = Node("total", (Node("num", (), 1.0),))


class Ledger:
    """Each state's equation as a sum of terms, in `terms`, indexed for matching one state's gains to
    another's losses.

    A term's shape is the part that depends on the states, and its weight is the rest: beta*S*I has the shape
    S*I and the weight beta. A state that never changes counts as a constant, and so does time.
    """

    def __init__(self, rates: Mapping[str, Node], infected: Collection[str]) -> None:
        self.infected = frozenset(infected)
        self.normal, found = NormalForm.of_all(rates, max(8, _MOST_SPREAD // max(len(rates), 1)), infected)
        self.terms = {state: terms for state, terms in found.items() if terms}
        everything = [*self.terms.values(), *self.normal.sums.values()]
        factors = {node for terms in everything for monomial in terms for node, _ in monomial}
        self.varying = dependents(factors, map(symbol, self.terms))
        self.shape = cache(self._shape)
        self._states = cache(lambda node: frozenset(names_in(node) & self.terms.keys()))
        self._vanishes, self._holding = cache(self._atom_vanishes), cache(self._with_sign)
        self.reductions = Reductions(self.terms, self.shape, self._can_lose)
        self.terms = self.reductions.terms
        # For each term, the states whose equations have it, and its coefficient in each.
        self.holders: dict[Monomial, dict[str, float]] = {}
        for state, terms in self.terms.items():
            for monomial, coefficient in terms.items():
                self.holders.setdefault(monomial, {})[state] = coefficient
        for state in self.infected & self.terms.keys():
            self._keep_numbers_apart(state, rates[state])
        self.losses: dict[Monomial, list[tuple[str, Monomial]]] = {}  # by shape
        for state, terms in self.terms.items():
            for monomial in terms:
                if terms[monomial] < 0 and self.needs(monomial, [state]):
                    self.losses.setdefault(self.shape(monomial), []).append((state, monomial))
        # The per-capita rates of loss of the uninfected states. One that other states share is the natural death rate.
        self.ordinary = {
            self.weight(monomial)
            for state in self.terms.keys() - self.infected
            for _, monomial in self.losses.get(atom(symbol(state)), [])
        }

    def _shape(self, monomial: Monomial) -> Monomial:
        return frozenset(pair for pair in monomial if pair[0] in self.varying)

    def weight(self, monomial: Monomial) -> Monomial:
        """The factors of a term that do not depend on the states."""
        return monomial - self.shape(monomial)

    def makers(self, monomial: Monomial) -> frozenset[str]:
        """The states above the fraction bar."""
        return self.states_in(node for node, exponent in self.shape(monomial) if exponent > 0)

    def needs(self, monomial: Monomial, states: Collection[str]) -> bool:
        """Whether the term is zero when those states are all empty."""
        return any(
            node.value in states if node.op == "sym" else self._vanishes(node, frozenset(states))
            for node, exponent in self.shape(monomial)
            if exponent > 0
        )

    def _can_lose(self, state: str, monomial: Monomial) -> bool:
        """The uninfected can also lose what never reaches them, such as infected births."""
        return state not in self.infected or self.needs(monomial, [state])

    def _atom_vanishes(self, node: Node, empty: frozenset[str]) -> bool:
        if node in self.normal.sums:
            return all(self.needs(monomial, empty) for monomial in self.normal.sums[node])
        zeros = dict.fromkeys(map(symbol, empty & self._states(node)), ZERO)
        return bool(zeros) and is_zero(substitute([node], zeros)[0])

    def partners(self, state: str, monomial: Monomial) -> frozenset[str]:
        """The other states that have this term with the opposite sign."""
        own = self.holders.get(monomial, {}).get(state)
        return self._holding(monomial, own < 0) if own else frozenset()

    def _with_sign(self, monomial: Monomial, is_gain: bool) -> frozenset[str]:
        return frozenset(state for state, c in self.holders[monomial].items() if (c > 0) == is_gain)

    def _keep_numbers_apart(self, state: str, rate: Node) -> None:
        """Split a gain from a loss that the normal form has merged with it, because both have numbers for
        rates.

        0.3*I*(1 - I) - 0.1*I becomes 0.2*I - 0.3*I^2, so the rate of infection, 0.3, must be read from the
        expression as typed.
        """
        terms, own = self.terms[state], atom(symbol(state))
        linear = [monomial for monomial in terms if self.shape(monomial) == own]
        for monomial in linear:
            limiter = self.weight(monomial) | atom(symbol(state), 2)
            is_limited = terms.get(limiter, 0) < 0 or len(terms) == 1
            if is_limited and (not self.weight(monomial) or len(linear) == 1):
                gross = NormalForm((), 8, unsigned=True)(rate).get(monomial, 0)
                if gross > abs(terms[monomial]) * (1 + 1e-9):
                    self._set_apart(state, monomial, (gross + terms[monomial]) / 2)
            elif (spared := self._shortfall_from_deaths(state, monomial)) > 0:
                self._set_apart(state, monomial, spared)

    def _shortfall_from_deaths(self, state: str, loss: Monomial) -> float:
        """By how much a loss falls short of the death rate of the uninfected, as when 0.9*mu*I are born
        infected.
        """
        weight, own = self.weight(loss), self.terms[state][loss]
        others = self.terms.keys() - self.infected
        if own > 0 or not weight or others.isdisjoint(self.holders[loss]):
            return 0.0
        deaths = [self.terms[other].get(weight | atom(symbol(other)), 0) for other in others]
        return own - min(deaths) if min(deaths) < own * (1 + 1e-9) else 0.0

    def _set_apart(self, state: str, monomial: Monomial, gain: float) -> None:
        terms = self.terms[state]
        for changed, coefficient in ((monomial | atom(SEPARATOR), gain), (monomial, terms[monomial] - gain)):
            terms[changed] = self.holders.setdefault(changed, {})[state] = coefficient

    def limits(self, lead: Monomial, terms: Polynomial) -> list[Monomial]:
        """The terms of a bracket by which the states scale it down: beta*I^2 in beta*I*(N - I)."""
        return [m for m, c in terms.items() if c < 0 and self.shape(m) != self.shape(lead)]

    def depleted(self, gain: Monomial) -> dict[str, Monomial]:
        """The states that lose a term of which this one is a share or a multiple, and that term."""
        weight = self.weight(gain)
        return {
            state: loss
            for state, loss in self.losses.get(self.shape(gain), [])
            if loss == gain or (self.weight(loss) != UNIT and divides(self.weight(loss), weight))
        }

    def states_in(self, nodes: Iterable[Node]) -> frozenset[str]:
        """The states that any of the nodes depends on."""
        # The largest set is not copied if it holds the rest, as that of a sum over a whole group does.
        *others, largest = sorted(map(self._states, nodes), key=len) or [frozenset()]
        return largest if all(own <= largest for own in others) else largest.union(*others)
