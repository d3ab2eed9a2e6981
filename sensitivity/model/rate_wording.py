"""The rate of a flow in the user's words, whichever of the two equations it was typed in."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import combinations

from ..errors import InputError
from . import printing
from .expression import Node, calls_in, number, substitute, symbol, walk
from .ledger import Ledger
from .names import state_of
from .parser import REDUCTIONS
from .per_head import product_of, sum_of, summands, tidied
from .polynomial import Polynomial, accumulate, order, over, scaled, summed
from .scope import Binding, Scope
from .wording import Wording, are_equal, with_factor

_MOST_LEAVES = 8  # of which every subset is tried
_MOST_UNROLLED = 30  # terms of a sum over a group
_MOST_DIVIDED = 60  # terms in which a definition is looked for


class RateWording(Wording):
    """Every text that it gives has been checked to have exactly the terms that it stands for.

    `sign` is 1 where the flow is a gain of the state, and -1 where it is a loss.
    """

    def __init__(self, scope: Scope, ledger: Ledger) -> None:
        super().__init__(scope, ledger)
        self.bindings = {
            scope.element(name, binding): binding
            for name, declared in scope.states.items()
            for binding in scope.bindings(declared)
        }
        self._known: dict[Node, Polynomial] = {}
        self._bodies: dict[str, Node | None] = {}

    def terms(self, node: Node, binding: Binding) -> Polynomial:
        expanded = self._scope.expand(node, binding)
        if expanded not in self._known:
            self._known[expanded] = self._ledger.normal(expanded)
        return self._known[expanded]

    def equation(self, state: str) -> Node:
        body = self._scope.states[state_of(state)].body
        assert isinstance(body, Node)  # only a definition can be a list
        return body

    def of_family(self, wanted: Mapping[str, Polynomial], sign: int) -> Node | None:
        """One rate, with indices, for the wanted terms of every element of a state.

        Failing that, one that leaves only a few elements with something more, such as the oldest with ageing.
        """
        elements = list(wanted)
        best, fewest = None, len(elements) // 2 + 1
        for example in dict.fromkeys(
            [max(elements, key=lambda e: len(wanted[e])), elements[0], elements[-1]]
        ):
            for rate in self._rates(self.equation(example), self.bindings[example], wanted[example], sign):
                given = {element: self.terms(rate, self.bindings[element]) for element in elements}
                unequal = [element for element in elements if not are_equal(given[element], wanted[element])]
                if not unequal:
                    return rate
                if len(unequal) < fewest and all(is_part(given[e], wanted[e]) for e in unequal):
                    best, fewest = rate, len(unequal)
        return best

    def of_member(self, element: str, wanted: Polynomial, sign: int) -> Node | None:
        """The piece of one element's equation, with its own members in place of the indices."""
        if element not in self._bodies:
            self._bodies[element] = None
            with suppress(InputError):
                self._bodies[element] = self._bound(self.equation(element), self.bindings[element])
        body = self._bodies[element]
        rates = self._rates(body, {}, wanted, sign) if body else iter(())
        first = next(rates, None)
        if first and len(wanted) == 1 and calls_in(first):  # a sum over a matrix that is mostly zeros
            return next((rate for rate in rates if not calls_in(rate)), first)
        return first

    def written_out(self, terms: Polynomial) -> Node:
        """For terms that were typed nowhere: the shortest form, with a definition as a factor if one is."""
        forms = [self.afresh(terms)]
        for name, declared in self._scope.definitions.items():
            if not declared.indices and len(terms) <= _MOST_DIVIDED:
                quotient = _quotient(terms, self.terms(symbol(name), {}))
                if quotient:
                    forms.append(product_of(symbol(name), self.afresh(quotient)))
        return min(map(tidied, forms), key=lambda form: len(printing.text(form)))

    def halves(self, node: Node, binding: Binding) -> list[Node]:
        """The two pieces of a product such as mu*(N - S); none if it is not of that form."""
        pieces = self._cut(node, binding)
        return pieces if len(pieces) == 2 else []

    def _rates(self, body: Node, binding: Binding, wanted: Polynomial, sign: int) -> Iterator[Node]:
        """The pieces of `body` that give these terms, the likeliest first."""
        terms = scaled(wanted, sign)
        for pieces in self._choices(body, binding, terms) if terms else ():
            if are_equal(summed(self.terms(piece, binding) for piece in pieces), terms):
                yield sum_of(term for piece in pieces for term in summands(piece, negated=sign < 0))

    def _choices(self, body: Node, binding: Binding, terms: Polynomial) -> Iterator[Sequence[Node]]:
        """Numbers add up to one term, so that any part of 0.1*I + 0.02*I, or of two lists, may be the one."""
        yield self._select(body, binding, lambda monomial, c: terms.get(monomial, 0) * c > 0)
        pieces = self._select(body, binding, lambda monomial, _: monomial in terms)
        yield pieces
        tried: list[Node] = []
        while pieces != tried and len(pieces) <= _MOST_LEAVES:
            for count in range(1, max(len(pieces), 2)):
                yield from combinations(pieces, count)
            leaves = [leaf for node in pieces for leaf in self._cut(node, binding) or [node]]
            tried, pieces = pieces, [leaf for leaf in leaves if self.terms(leaf, binding)]

    def _cut(self, node: Node, binding: Binding) -> list[Node]:
        """Also opens a bracket of mere numbers, and a short sum over a group."""
        if node.op == "call":
            return self._unrolled(node)
        if pieces := super()._cut(node, binding):
            return pieces
        for position in range(len(node.args) if node.op == "mul" else int(node.op in ("neg", "div"))):
            if len(pieces := self._cut(node.args[position], binding)) > 1:
                return [with_factor(node, position, piece) for piece in pieces]
        return []

    def _unrolled(self, call: Node) -> list[Node]:
        """The terms of sum(x, j)."""
        if call.value != "sum" or len(call.args) != 2:
            return []
        scope, (summand, index) = self._scope, call.args
        for part in walk([summand]):
            declared = scope.states.get(part.value) or scope.definitions.get(part.value)
            if part.op == "index" and declared and index in part.args:
                group = declared.groups[part.args.index(index)]
                count = len(scope.groups[group].members)
                if count > _MOST_UNROLLED or any(inner.op == "call" for inner in walk([summand])):
                    return []
                return [self._bound(summand, {index.value: (group, place)}) for place in range(count)]
        return []

    def _bound(self, node: Node, binding: Binding) -> Node:
        """With members in place of the indices, except in a sum that runs over one of those itself."""
        scope = self._scope
        members = {}
        for index, (group, position) in binding.items():
            member = scope.groups[group].members[position]
            members[symbol(index)] = symbol(member) if isinstance(member, str) else number(member)
        sums = [part for part in walk([node]) if part.op == "call" and part.value in REDUCTIONS]
        unchanged = {}
        for call in sums:
            with suppress(InputError):
                if scope.expand(call) is scope.expand(call, binding):
                    unchanged[call] = call
        (bound,) = substitute([node], members | unchanged)
        return bound


def is_part(part: Polynomial, whole: Polynomial) -> bool:
    """Whether `whole` has every term of `part`, with the same sign, and at least as much of it."""
    return all(whole.get(monomial, 0) / c > 1 - 1e-10 for monomial, c in part.items())


def _quotient(terms: Polynomial, divisor: Polynomial) -> Polynomial | None:
    """None if the divisor is a mere number, or leaves a remainder."""
    if not any(divisor):
        return None
    left, quotient, lowest = dict(terms), Polynomial(), min(divisor, key=order)
    for _ in terms:
        for monomial in sorted(left, key=order):
            factor, size = over(monomial, lowest), left[monomial] / divisor[lowest]
            if is_part(multiple := scaled(divisor, size, factor), left):
                accumulate(quotient, {factor: size})
                accumulate(left, multiple, -1)
                break
    return None if left else quotient
