"""The rows of flows.csv: each flow of a study, in the user's words.

All that moves from one state to another is one row, or two if only a part of it is new infection. In a grouped
model a row with indices, such as S[a] to I[a], stands for every member. What differs between members, as a move
from one to another does, has a row for each.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..model import printing
from ..model.expression import Node, names_in, symbol
from ..model.names import state_of
from ..model.per_head import fraction, is_difference, per_head, product_of, sum_of, summands, tidied
from ..model.polynomial import Polynomial, scaled, summed
from ..model.rate_wording import RateWording
from ..model.scope import Scope
from ..model.wording import are_equal
from ..simulate.equation_simulator import EquationSimulator
from .movements import movements

_MOST_WORDED = 300  # rows for single members of groups. With more, their rates come from the normal form.


class _Route(NamedTuple):
    source: str
    target: str
    is_new: bool

    def ends(self) -> Iterator[tuple[str, str, int]]:
        """Each end that is a state, with the other end, and the sign that the flow has in its equation."""
        if self.target:
            yield self.target, self.source, 1
        if self.source:
            yield self.source, self.target, -1


def flow_table(simulator: EquationSimulator) -> dict[str, list[object]]:
    """The columns of the table. An empty end is the outside."""
    spec = simulator.spec
    counted = simulator.split or spec.model.infection  # imported infection has no split
    found, wording = movements(spec, counted.new if counted else {}, simulator.pilot)
    parts: dict[_Route, list[Polynomial]] = {}
    for movement in found:
        parts.setdefault(_Route(movement.source, movement.target, movement.is_new), []).append(movement.terms)
    rates = dict(_take_families(parts, spec.scope, wording))
    is_worded = sum("[" in route.source + route.target for route in parts) <= _MOST_WORDED
    for route, terms in parts.items():
        if total := summed(terms):
            is_plain = "[" not in route.source + route.target
            rates[route] = _rate(route, terms, wording) if is_worded or is_plain else wording.afresh(total)

    rates = _forwards(rates, spec.scope)
    routes = _in_order(rates, spec.scope, list(wording.bindings))
    return {
        "source": [route.source for route in routes],
        "target": [route.target for route in routes],
        "rate": [printing.text(_factored(rates[route], route.source)) for route in routes],
        "new_infection": [route.is_new for route in routes],
    }


def _forwards(rates: dict[_Route, Node], scope: Scope) -> dict[_Route, Node]:
    """Growth that may have either sign, as with an Allee effect, is listed as the gain that it was typed as."""
    turned: dict[_Route, list[Node]] = {}
    for route, rate in rates.items():
        for term in summands(rate):
            brackets = filter(is_difference, fraction(term.args[0])[0]) if term.op == "neg" else ()
            if not route.target and names_in(*brackets).difference(scope.parameters):
                turned.setdefault(_Route("", route.source, is_new=False), []).append(term.args[0])
            else:
                turned.setdefault(route, []).append(term)
    return {route: tidied(sum_of(terms)) for route, terms in turned.items()}


def _in_order(routes: Iterable[_Route], scope: Scope, elements: list[str]) -> list[_Route]:
    """State by state: what arrives from outside, the moves to other states, and what leaves."""
    families = {name: place for place, name in enumerate([*scope.states, ""])}
    members = {element: place for place, element in enumerate(elements)}

    def place(route: _Route) -> tuple[int, ...]:
        source, target, is_new = route
        own, far = families[state_of(source or target)], families[state_of(target)]
        return own, bool(source), far, members.get(source, -1), members.get(target, -1), not is_new

    return sorted(routes, key=place)


def _take_families(
    parts: dict[_Route, list[Polynomial]], scope: Scope, wording: RateWording
) -> Iterator[tuple[_Route, Node]]:
    """The rows with indices. What they stand for is taken out of `parts`."""
    families = dict.fromkeys(_Route(state_of(r.source), state_of(r.target), r.is_new) for r in parts)
    for family in families:
        options = []
        for name, other, sign in family.ends():
            if name == other or not (routes := _member_routes(family, name, other, scope)):
                continue
            general = routes.pop("")
            wanted = {element: summed(parts.get(route, [])) for element, route in routes.items()}
            if rate := wording.of_family(wanted, sign):
                options.append((len(printing.text(rate)), -sign, rate, general, routes, wanted))
        if options:
            *_, rate, general, routes, wanted = min(options, key=lambda option: option[:2])
            for element, route in routes.items():
                given = wording.terms(rate, wording.bindings[element])
                parts[route] = [summed([wanted[element], scaled(given, -1)])]
                if are_equal(given, wanted[element]):
                    del parts[route]
            yield general, rate


def _member_routes(family: _Route, name: str, other: str, scope: Scope) -> dict[str, _Route]:
    """For each element of `name`, its route to or from the same members of `other`; and under "", with indices.

    Empty if `name` has no groups, or lacks one that `other` has.
    """
    declared = scope.states[name]
    groups = scope.states[other].groups if other else ()
    if not declared.groups or not set(groups) <= set(declared.groups):
        return {}
    shared = [declared.indices[declared.groups.index(group)] for group in groups]
    if groups == declared.groups:
        shared = list(declared.indices)

    def route(own: str, far: str) -> _Route:
        return _Route(far, own, family.is_new) if name == family.target else _Route(own, far, family.is_new)

    far = f"{other}[{', '.join(shared)}]" if shared else other
    routes = {"": route(f"{name}[{', '.join(declared.indices)}]", far)}
    for binding in scope.bindings(declared):
        element = scope.element(name, binding)
        routes[element] = route(element, scope.element(other, {index: binding[index] for index in shared}))
    return routes


def _rate(route: _Route, parts: list[Polynomial], wording: RateWording) -> Node:
    """As typed in either equation. Failing that, each part is, if it can be."""

    def typed(terms: Polynomial) -> Node | None:
        found = [rate for state, _, sign in route.ends() if (rate := wording.of_member(state, terms, sign))]
        return min(found, key=lambda rate: len(printing.text(rate)), default=None)

    if whole := typed(summed(parts)):
        return whole
    plain = summed(part for part in parts if min(part.values(), default=0) > 0)
    bracketed = [part for part in parts if min(part.values(), default=0) < 0]
    return sum_of(typed(part) or wording.written_out(part) for part in [plain, *bracketed] if part)


def _factored(rate: Node, source: str) -> Node:
    """(mu + delta)*I, for mu*I + delta*I."""
    name, _, inside = source.removesuffix("]").partition("[")
    state = Node("index", tuple(map(symbol, inside.split(", "))), name) if inside else symbol(name)
    each = per_head(rate, state) if len(summands(rate)) > 1 else None
    return product_of(each, state) if each else rate
