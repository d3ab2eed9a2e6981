"""Terms of the normal form, found again in the equations as typed, so as to show them in the user's words."""

from collections.abc import Callable, Mapping

from .expression import ONE, Node, gathered, names_in, substitute, symbol, walk
from .ledger import SEPARATOR, Ledger
from .names import state_of
from .polynomial import Monomial, Polynomial, as_node, atom, scaled, summed
from .scope import Binding, Body, Scope

_MOST_PIECES = 2000  # that one equation is cut into


class Wording:
    """Finds the piece of a typed equation that gives some terms of the normal form, and else writes them out
    anew.
    """

    def __init__(self, scope: Scope, ledger: Ledger) -> None:
        self._scope, self._ledger = scope, ledger

    def of_state(self, name: str, wanted: Mapping[str, Polynomial]) -> Node | None:
        """One piece of that state's equation that gives the wanted terms for each of its elements, if any does."""
        scope, declared = self._scope, self._scope.states[name]
        parts = [(b, self.plain(wanted.get(scope.element(name, b), {}))) for b in scope.bindings(declared)]
        return self._piece(declared.body, parts)

    def of_element(self, element: str, terms: Polynomial) -> Node:
        """The terms of one equation: as typed if they were typed apart from the rest, and else written afresh."""
        scope, name = self._scope, state_of(element)
        declared = scope.states[name]
        parts = [
            (b, self.plain(terms)) for b in scope.bindings(declared) if scope.element(name, b) == element
        ]
        return self._piece(declared.body, parts) or self.afresh(terms)

    def afresh(self, terms: Polynomial) -> Node:
        """From the normal form, with the user's names for the sums in it."""
        scope, terms = self._scope, self.plain(terms)
        shared = frozenset.intersection(*terms) if len(terms) > 1 else frozenset()
        node = as_node({monomial - shared: c for monomial, c in terms.items()}, self._ledger.varying)
        if shared:
            factors = as_node({shared: 1.0}, self._ledger.varying)
            node = Node("mul", (node, *(factors.args if factors.op == "mul" else [factors])))
        names = {
            as_node(self._ledger.normal(scope.expand(symbol(name)))): symbol(name)
            for name, declared in scope.definitions.items()
            if not declared.indices
        }
        (node,) = substitute([node], {body: name for body, name in names.items() if body.op == "add"})
        while totals := {part: part.args[0] for part in walk([node]) if part.op == "total"}:
            (node,) = substitute([node], totals)
        return node

    def plain(self, terms: Polynomial) -> Polynomial:
        """As the normal form gives them, without the atoms that the ledger has put in."""
        opened = self._ledger.reductions.opened(terms)
        return summed({monomial - atom(SEPARATOR): c} for monomial, c in opened.items())

    def _piece(self, body: Body, parts: list[tuple[Binding, Polynomial]]) -> Node | None:
        """The part of `body` that gives exactly the wanted terms under each binding, or None."""
        assert isinstance(body, Node)  # only a definition can be a list
        binding, wanted = max(parts, key=lambda part: len(part[1]))
        tests: list[Callable[[Monomial, float], bool]] = [
            lambda monomial, coefficient: wanted.get(monomial, 0) * coefficient > 0,
            lambda monomial, _: monomial in wanted,  # the same term may have been typed with both signs
        ]
        for belongs in tests:
            pieces = self._select(body, binding, belongs)
            node = gathered("add", pieces) if pieces else None
            if node and all(are_equal(self.terms(node, b), terms) for b, terms in parts):
                return node
        return None

    def terms(self, node: Node, binding: Binding) -> Polynomial:
        return self._ledger.normal(self._scope.expand(node, binding))

    def _select(self, body: Node, binding: Binding, belongs: Callable[[Monomial, float], bool]) -> list[Node]:
        """The largest pieces whose terms all belong."""
        chosen, waiting = [], [body]
        for _ in range(_MOST_PIECES):
            if not waiting:
                break
            node = waiting.pop()
            fits = [belongs(monomial, c) for monomial, c in self.terms(node, binding).items()]
            if fits and all(fits):
                chosen.append(node)
            elif any(fits) or node is body:
                waiting += reversed(self._cut(node, binding))
        return chosen

    def _cut(self, node: Node, binding: Binding) -> list[Node]:
        """Pieces that add up to the node, by opening one bracket or definition; none if it has none."""
        declared = self._scope.definitions.get(node.value) if node.op in ("sym", "index") else None
        if declared and isinstance(declared.body, Node):
            return substitute(
                [declared.body], dict(zip(map(symbol, declared.indices), node.args, strict=True))
            )
        if node.op == "add":
            return list(node.args)
        if node.op not in ("neg", "mul", "div"):
            return []
        factors = range(len(node.args) if node.op == "mul" else 1)
        # A bracket of states is opened before a bracket of rates, such as (1 - p), which may then stay whole.
        for i in sorted(factors, key=lambda i: not self._has_states(node.args[i], binding)):
            if len(self.terms(node.args[i], binding)) > 1 and (pieces := self._cut(node.args[i], binding)):
                return [with_factor(node, i, piece) for piece in pieces]
        return []

    def _has_states(self, node: Node, binding: Binding) -> bool:
        return not names_in(self._scope.expand(node, binding)).isdisjoint(self._ledger.terms)


def with_factor(node: Node, position: int, piece: Node) -> Node:
    """The node with `piece` as one of its operands, a minus sign kept in front, and no factor of 1."""
    if piece.op == "neg":
        positive = with_factor(node, position, piece.args[0])
        return positive.args[0] if positive.op == "neg" else Node("neg", (positive,))
    args = (*node.args[:position], piece, *node.args[position + 1 :])
    if node.op == "mul":
        args = tuple(arg for arg in args if arg is not ONE) or (ONE,)
    return args[0] if node.op == "mul" and len(args) == 1 else Node(node.op, args)


def are_equal(first: Polynomial, second: Polynomial) -> bool:
    gap = summed([first, scaled(second, -1)])
    return all(abs(c) <= 1e-10 * abs(second.get(monomial, 0)) for monomial, c in gap.items())
