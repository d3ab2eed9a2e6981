"""Equations as signed terms: which are new infections, and who flows to whom.

This reads the equations as typed, so that what it finds can be shown in the user's own words.
"""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from .expression import ONE, ZERO, Node, add, names_in, substitute, symbol
from .scope import Scope
from .system import is_zero

_MOST_TERMS = 500  # a product that would expand to more stays whole


@dataclass(frozen=True)
class Term:
    sign: int
    above: tuple[Node, ...]
    below: tuple[Node, ...] = ()

    def node(self) -> Node:
        above, below = (
            Node("mul", part) if len(part) > 1 else (*part, ONE)[0] for part in (self.above, self.below)
        )
        size = Node("div", (above, below)) if self.below else above
        return size if self.sign > 0 else Node("neg", (size,))


class Terms:
    def __init__(self, scope: Scope, infected: Sequence[str]) -> None:
        self.scope, self.infected = scope, list(infected)
        self.uninfected = [state for state in scope.states if state not in infected]
        self._no_infection = {symbol(name): ZERO for state in infected for name in scope.elements(state)}
        self._uses = cache(self._names_used)
        self._terms = {state: self._split(declared.body, True) for state, declared in scope.states.items()}
        self._losses: dict[object, list[tuple[str, Term]]] = {}
        for state, terms in self._terms.items():
            for term in terms:
                if term.sign < 0:
                    self._losses.setdefault(self._shape(term), []).append((state, term))

    def new_infections(self) -> dict[str, Node]:
        """Gains of infected states that involve the uninfected, or that no infected state supplies."""
        for lenient in (False, True):
            found = {}
            for state in self.infected:
                parts = []
                for whole in self._as_typed(self.scope.states[state].body):
                    terms = self._split(whole, True)
                    new = [term.node() for term in terms if self._is_new(term, state, lenient)]
                    parts += [whole] if len(new) == len(terms) else new
                if parts:
                    found[state] = Node("add", tuple(parts)) if len(parts) > 1 else parts[0]
            if found:
                break
        return found

    def everyone_susceptible(self, initial: Mapping[str, Node]) -> tuple[dict[str, Node], ...]:
        """The initial state with each person moved back to the susceptible class that they came from."""
        scope, origins = self.scope, self._origins()
        choices = []
        for pick in (0, -1):
            shares = {name: [value] for name, value in initial.items()}
            for state, sources in origins.items():
                for binding in scope.bindings(scope.states[state]):
                    name = scope.element(state, binding)
                    target = sources[pick]
                    members = dict(binding.values())
                    declared = scope.states[target]
                    same = {
                        i: (g, members.get(g, pick))
                        for i, g in zip(declared.indices, declared.groups, strict=True)
                    }
                    shares[scope.element(target, same)].append(initial[name])
                    shares[name] = []
            choices.append({name: add(*parts) for name, parts in shares.items()})
        return tuple(choices[:1] if choices[0] == choices[1] else choices)

    def _origins(self) -> dict[str, list[str]]:
        flows: dict[str, set[str]] = {state: set() for state in self._terms}
        infected_gains = {term for state in self.infected for term in self._terms[state]}
        for state, terms in self._terms.items():
            for term in terms:
                is_tally = state in self.uninfected and term in infected_gains
                if term.sign > 0 and not is_tally:
                    for source in self._suppliers(term):
                        flows[source].add(state)
        exposed = [
            state
            for state in self.uninfected
            if any(
                t.sign < 0 and state in self._states(t.node()) and self._needs_infection(t, state)
                for t in self._terms[state]
            )
        ]
        # Of the classes that can be infected, the naive ones lie furthest from recovery.
        distance = _distances(flows, self.infected)
        reach = {state: _distances(flows, [state]) for state in exposed}
        origins = {}
        for state in self._terms:
            sources = [source for source in exposed if state in reach[source]]
            furthest = max((distance.get(source, math.inf) for source in sources), default=0)
            sources = [source for source in sources if distance.get(source, math.inf) == furthest]
            if sources and state not in sources and state in distance:
                origins[state] = sources
        return origins

    def _is_new(self, term: Term, state: str, lenient: bool) -> bool:
        if term.sign < 0 or not self._needs_infection(term, state):
            return False
        suppliers = self._suppliers(term)
        if suppliers & set(self.uninfected):
            return True
        if suppliers - {state}:
            return False
        contact = any(self._is_pool(f) or self._states(f) & set(self.uninfected) for f in term.above)
        return lenient or contact or self._states(term.node()) == {state}

    def _suppliers(self, gain: Term) -> set[str]:
        """States that lose a term with the same dependence on the state, and a rate in common."""
        rates = self._uses(gain.node()) - self.scope.states.keys()
        return {
            state
            for state, loss in self._losses.get(self._shape(gain), [])
            if not rates or rates & self._uses(loss.node())
        }

    def _needs_infection(self, term: Term, state: str) -> bool:
        *_, binding = self.scope.bindings(self.scope.states[state])
        return is_zero(substitute([self.scope.expand(term.node(), binding)], self._no_infection)[0])

    def _shape(self, term: Term) -> object:
        return tuple(
            frozenset(Counter(filter(self._states, part)).items()) for part in (term.above, term.below)
        )

    def _names_used(self, node: Node) -> set[str]:
        names = names_in(node)
        for name in names & self.scope.definitions.keys():
            for body in leaves(self.scope.definitions[name].body):
                names = names | self._uses(body)
        return names

    def _states(self, node: Node) -> set[str]:
        return self._uses(node) & self.scope.states.keys()

    def _inlined(self, node: Node) -> Node:
        """The body of a definition that is used with its own indices; anything else as it is."""
        declared = self.scope.definitions.get(node.value) if node.op in ("sym", "index") else None
        if declared and isinstance(declared.body, Node) and node.args == tuple(map(symbol, declared.indices)):
            return self._inlined(declared.body)
        return node

    def _is_pool(self, node: Node) -> bool:
        """Whether this is what remains of a population, like N - I - R or 1 - u: one factor, not three terms."""
        node = self._inlined(node)
        taken = [arg.args[0] for arg in node.args if arg.op == "neg"]
        kept = [arg for arg in node.args if arg.op != "neg"]
        if node.op != "add" or not taken or not all(map(self._states, taken)):
            return False
        bare = all(arg.op in ("sym", "index") for arg in kept + taken)
        return not any(map(self._states, kept)) or (
            bare and any(self._states(arg) - set(self.infected) for arg in kept)
        )

    def _as_typed(self, node: Node) -> Iterable[Node]:
        return node.args if node.op == "add" else [node]

    def _split(self, node: Node, outermost: bool = False) -> list[Term]:
        body = self._inlined(node) if self._states(node) else node
        if body.op == "neg":
            return [Term(-t.sign, t.above, t.below) for t in self._split(body.args[0], outermost)]
        if not self._states(node) and body.op not in ("mul", "div") and not outermost:
            return [Term(1, (node,))]
        if body.op == "add" and (outermost or not self._is_pool(body)) and body.size < 100 * _MOST_TERMS:
            terms = []
            for arg in body.args:
                terms += self._split(arg, outermost)
                if len(terms) > _MOST_TERMS:
                    return [Term(1, (node,))]
            return terms
        if body.op == "div":
            below = body.args[1].args if body.args[1].op == "mul" else body.args[1:]
            return [Term(t.sign, t.above, t.below + below) for t in self._split(body.args[0])]
        if body.op == "mul":
            options = [self._split(arg) for arg in body.args]
            if math.prod(map(len, options)) <= _MOST_TERMS:
                return [
                    Term(
                        math.prod(t.sign for t in ts),
                        sum((t.above for t in ts), ()),
                        sum((t.below for t in ts), ()),
                    )
                    for ts in itertools.product(*options)
                ]
        return [Term(1, (node,))]


def leaves(body: object) -> Iterator[Node]:
    """The expressions in a body that may be nested lists of them."""
    if isinstance(body, list):
        for item in body:
            yield from leaves(item)
    elif isinstance(body, Node):
        yield body


def _distances(flows: Mapping[str, set[str]], sources: Iterable[str]) -> dict[str, int]:
    distance = dict.fromkeys(sources, 0)
    queue = list(distance)
    for state in queue:
        for target in flows[state] - distance.keys():
            distance[target] = distance[state] + 1
            queue.append(target)
    return distance
