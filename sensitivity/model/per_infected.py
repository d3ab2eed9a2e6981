"""The rates of the infected states, each written as a sum of what one member of some infected state brings about.

beta*S*I/N is beta*S/N for each of I, with S and N as they are now. Unlike a derivative, these rates add up to
the whole term, however many are infected. With nobody infected they are the derivatives.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cache

from .calculus import derivatives
from .expression import (
    FUNCTIONS,
    ONE,
    ZERO,
    Node,
    add,
    build,
    div,
    mul,
    names_in,
    number,
    sub,
    symbol,
    walk,
)
from .flows import Flow, flows_of
from .polynomial import Monomial, Polynomial, as_node, atom, atoms, order, over
from .system import is_zero, without_infection

# For each carrier, the rate for one of its members. A carrier is an infected state, or a sum over a group of them.
Rates = dict[Node, Node]

_HALF_THE_DIGITS = number(1e-8)  # a smaller relative change is better known from the derivative


def _summed(parts: Iterable[Rates]) -> Rates:
    found: dict[Node, list[Node]] = defaultdict(list)
    for part in parts:
        for carrier, rate in part.items():
            found[carrier].append(rate)
    return {carrier: total for carrier, rates in found.items() if (total := add(*rates)) is not ZERO}


def _scaled(rates: Rates, *factors: Node) -> Rates:
    return {carrier: mul(*factors, rate) for carrier, rate in rates.items()}


class PerInfected:
    """Splits the `rates` of a model, whose infected states gain the `new` infections."""

    def __init__(self, rates: Mapping[str, Node], new: Mapping[str, Node]) -> None:
        self._rates, self._new = rates, new
        self._flows = flows_of(rates, new)
        self._ledger = self._flows.ledger
        self._infected = set(map(symbol, new))
        self._reads_infection = cache(lambda node: not names_in(node).isdisjoint(new))
        self._at_no_infection = cache(lambda node: without_infection([node], new)[0])
        self._vanishes = cache(
            lambda node: self._reads_infection(node) and is_zero(self._at_no_infection(node))
        )
        self.of = cache(self._of)

    def new_infections(self, state: str) -> Rates:
        """A row of F."""
        return self._of_terms(state, self._ledger.normal(self._new[state]), are_new=True)

    def transitions(self, state: str) -> Rates:
        """A row of -V: all else that the state gains or loses."""
        rest = self._ledger.normal(sub(self._rates[state], self._new[state]))
        return self._of_terms(state, rest, are_new=False)

    def _of_terms(self, state: str, terms: Polynomial, *, are_new: bool) -> Rates:
        parts, others = [], {}
        for monomial in sorted(terms, key=order):
            shares = self._shares(state, monomial, is_new=are_new)
            for factor, share in shares.items():
                rest = as_node({over(monomial, atom(factor)): share * terms[monomial]})
                parts.append(_scaled(self.of(factor), rest))
            if not shares:
                others[monomial] = terms[monomial]
        # Such as S - S*exp(-beta*I), which vanish only together. Infection that is imported is nobody's doing.
        if not self._vanishes(as_node(others)):
            others = {
                monomial: coefficient
                for monomial, coefficient in others.items()
                if any(map(self._reads_infection, atoms(monomial) - self._ledger.normal.sums.keys()))
            }
        return _summed([*parts, self.of(as_node(others))])

    def _vanishing_factors(self, monomial: Monomial) -> list[Node]:
        """A switch, such as I > 100, counts only if there is nothing else."""
        found = [node for node, exponent in monomial if exponent > 0 and self._vanishes(node)]
        return sorted(
            [node for node in found if node.op != "if"] or found, key=lambda node: order(atom(node))
        )

    def _shares(self, state: str, monomial: Monomial, *, is_new: bool) -> dict[Node, float]:
        """The factors that a term is put down to, and the share of each. Where there is a choice, its flow decides."""
        factors = self._vanishing_factors(monomial)
        if len(factors) < 2:
            return dict.fromkeys(factors, 1.0)
        sizes: dict[Node, float] = defaultdict(float)
        for flow, size in self._flows_with(state, monomial):
            drivers = [node for node in self._drivers(flow, is_new=is_new) if node in factors]
            for node in drivers:
                sizes[node] += size / len(drivers)
        if not sizes:
            sizes = {symbol(state): 1.0} if symbol(state) in factors else dict.fromkeys(factors, 1.0)
        return {node: size / sum(sizes.values()) for node, size in sizes.items()}

    def _flows_with(self, state: str, monomial: Monomial) -> list[tuple[Flow, float]]:
        """The state's flows that have the term, or the nearest to it in its parameters, each with its coefficient."""
        shape, names = self._ledger.shape(monomial), names_in(*atoms(monomial))
        found = [
            (len(names ^ names_in(*atoms(own))), flow, abs(coefficient))
            for flow in [*self._flows.into[state], *self._flows.out_of[state]]
            for own, coefficient in flow.terms.items()
            if self._ledger.shape(own) == shape
        ]
        nearest = min((distance for distance, _, _ in found), default=0)
        return [(flow, size) for distance, flow, size in found if distance == nearest]

    def _drivers(self, flow: Flow, *, is_new: bool) -> list[Node]:
        """A move is the doing of those who move, and a new infection is that of those who infect."""
        factors, source = self._vanishing_factors(flow.lead), symbol(flow.source or "")
        if source not in factors:
            return factors
        return [node for node in factors if node is not source] if is_new else [source]

    def _of(self, node: Node) -> Rates:
        """Rates that add up to the expression, less what it is with nobody infected."""
        if not self._reads_infection(node):
            return {}
        if node in self._infected or node.op == "total":
            return {node: ONE}
        if node.op == "add":
            return _summed(map(self.of, node.args))
        if node.op == "neg":
            return _scaled(self.of(node.args[0]), number(-1))
        if node.op == "div" and (self._vanishes(node.args[0]) or not self._reads_infection(node.args[1])):
            return {carrier: div(rate, node.args[1]) for carrier, rate in self.of(node.args[0]).items()}
        varying = [i for i, arg in enumerate(node.args) if self._reads_infection(arg)]
        if node.op == "mul":
            chosen = varying if len(varying) == 1 else [i for i in varying if self._vanishes(node.args[i])]
            if chosen:
                share = number(1 / len(chosen))
                return _summed(
                    _scaled(self.of(node.args[i]), share, *node.args[:i], *node.args[i + 1 :]) for i in chosen
                )
        is_function = node.op in (*FUNCTIONS, "pow") and len(varying) == 1
        return self._by_secant(node, node.args[varying[0]] if is_function else None)

    def _change(self, node: Node) -> Node:
        return sub(node, self._at_no_infection(node))

    def _is_lost(self, node: Node) -> Node:
        """Whether rounding has spoilt that change, as it does in exp(-I) and in 1 + I once I is tiny."""
        least = mul(_HALF_THE_DIGITS, build("abs", self._at_no_infection(node)))
        return build("<", build("abs", self._change(node)), least)

    def _by_secant(self, node: Node, operand: Node | None) -> Rates:
        """The whole change, shared out as that of a function's one `operand` is, or else by the slopes at no infection."""
        carriers = [
            part
            for part in walk([node], lambda part: part.op == "total")
            if part in self._infected or (part.op == "total" and self._reads_infection(part))
        ]
        (found,) = derivatives([node], {carrier: {carrier: ONE} for carrier in carriers})
        limits = zip(found, without_infection(list(found.values()), self._new), strict=True)
        slopes = {carrier: slope for carrier, slope in limits if slope is not ZERO}
        weights = (self.of(operand) if operand else slopes) or dict.fromkeys(carriers, ONE)
        sizes = {
            carrier: build("abs", weight) if len(weights) > 1 else ONE for carrier, weight in weights.items()
        }
        amount = add(*(mul(size, self._change(own)) for own, size in sizes.items()))
        change, is_lost = self._change(node), build("or", self._is_lost(node), self._is_lost(operand or node))
        is_rare = build("or", build("<=", amount, ZERO), is_lost)
        return {
            carrier: build("if", is_rare, slopes.get(carrier, ZERO), mul(size, div(change, amount)))
            for carrier, size in sizes.items()
        }
