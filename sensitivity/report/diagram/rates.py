"""The rates of flows.csv, read with the record's definitions: their part for each head, and who drives them."""

from collections.abc import Collection, Sequence
from contextlib import suppress

import numpy as np

from ...errors import InputError
from ...model.expression import ZERO, Node, add, calls_in, names_in, substitute, symbol, tabulate, walk
from ...model.names import canonical, member_of, state_of
from ...model.parser import parse
from ...model.per_head import per_head, sum_of, summands
from ...results.model_record import ModelRecord

_MOST_OPENED = 30  # forms of one term that are tried


class Rates:
    def __init__(self, model: ModelRecord) -> None:
        self._names = {canonical(name): name for name in model.names}
        self._definitions: dict[str, tuple[list[Node], Node]] = {}
        for head, text in model.definitions:
            if body := self.read(text):
                self._definitions[state_of(head)] = (list(map(symbol, indices_of(head))), body)
        self._plain: dict[Node, Node] = {}

    def read(self, text: str) -> Node | None:
        """None for what is past the parser's limits, or has a member whose name it cannot read, such as 65+."""
        with suppress(InputError):
            return parse(text, self._names)
        return None

    def each(self, rate: Node, state: Node) -> Node:
        """The rate for each member of `state`. A term that lacks that factor is shown divided by it."""
        return sum_of(self._each(term, state) or Node("div", (term, state)) for term in summands(rate))

    def _each(self, term: Node, state: Node) -> Node | None:
        """Definitions are opened only if they hide the factor, as one called incidence would."""
        forms = [term]
        for form in forms:
            if found := per_head(form, state):
                return found
            for name in self._definitions_in(form, [state.value])[: _MOST_OPENED - len(forms)]:
                forms += substitute([form], {name: self._body(name)})
        return None

    def drivers(self, term: Node, states: Sequence[str]) -> list[str]:
        """Those of the states that each suffice to make a term positive, if without them all it is zero."""
        none, *alone, _, _ = self._trials(term, states)
        return [] if none else [state for state, value in zip(states, alone, strict=True) if value]

    def shares(self, term: Node, states: Sequence[str]) -> dict[str, Node]:
        """If a term is a sum over some of the states, as xi*(I + eta*A) is, the rate for each head of each."""
        drivers = self.drivers(term, states)
        _, *alone, together, doubled = self._trials(term, states)
        if not drivers or not np.isclose(sum(alone), together, rtol=1e-9, atol=0):
            return {}
        opened = term
        while closed := self._definitions_in(opened, drivers):
            (opened,) = substitute([opened], {name: self._body(name) for name in closed})
        if sums := [call for call in calls_in(opened) if names_in(call).intersection(drivers)]:
            # Each member has a rate of its own only if the term is in proportion to the sum.
            is_linear = np.isclose(doubled, 2 * together, rtol=1e-9, atol=0)
            if not is_linear or any(call.value != "sum" or calls_in(*call.args) for call in sums):
                return {}
            (opened,) = substitute([opened], {call: call.args[0] for call in sums})
        term = opened if sums or len(drivers) > 1 else term
        named = {part.value: part for part in walk([term]) if part.value in drivers}
        found = {}
        for driver in drivers:
            (own,) = substitute([term], {part: ZERO for name, part in named.items() if name != driver})
            found[driver] = self.each(own, named.get(driver, symbol(driver)))
        return found

    def _trials(self, term: Node, states: Sequence[str]) -> list[float]:
        """Its value at an arbitrary point: with all those states empty, each alone, all, and all doubled."""
        node = self._without_groups(term)
        names = sorted(names_in(node))
        point = dict(zip(names, np.random.default_rng(0).uniform(0.2, 0.9, (len(names), 1)), strict=True))
        present = np.c_[np.zeros(len(states)), np.eye(len(states)), np.full((len(states), 2), [1, 2])]
        for state, row in zip(states, present, strict=True):
            point[state] = point.get(state, 0) * row
        values = np.nan_to_num(tabulate([node], point, len(states) + 3)[:, 0])
        return [float(value) for value in values]

    def _without_groups(self, node: Node) -> Node:
        """With definitions written out, one member standing for its group, and both branches of each condition."""
        if node not in self._plain:
            if node.op in ("sym", "index"):
                known = self._definitions.get(node.value)
                plain = self._without_groups(known[1]) if known else symbol(node.value)
            elif node.op in ("call", "if"):
                plain = add(*map(self._without_groups, node.args[1:] if node.op == "if" else node.args[:1]))
            else:
                plain = Node(node.op, tuple(map(self._without_groups, node.args)), node.value)
            self._plain[node] = plain
        return self._plain[node]

    def _definitions_in(self, node: Node, states: Collection[str]) -> list[Node]:
        """Those that rest on any of the states."""
        return [
            part
            for part in walk([node])
            if part.op in ("sym", "index")
            and part.value in self._definitions
            and not names_in(self._without_groups(part)).isdisjoint(states)
        ]

    def _body(self, name: Node) -> Node:
        indices, body = self._definitions[name.value]
        return substitute([body], dict(zip(indices, name.args, strict=False)))[0]


def indices_of(head: str) -> list[str]:
    """What stands in the brackets of "S[a, j]" or "S[3,young]"."""
    return [part.strip() for part in member_of(head).split(",")] if member_of(head) else []
