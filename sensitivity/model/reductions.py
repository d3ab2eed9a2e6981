"""Brackets such as the (1 - u) of (1 - u)*beta, where that rate stands nowhere without them.

Multiplied out, -(1 - u)*k*V*T holds u*k*V*T, which looks like a gain. But if every term with k has the bracket,
the two are one rate under a longer name, so the bracket is put back as one atom. It is found by division, and
not from the spelling.
"""

from collections.abc import Callable, Iterable, Mapping

from .expression import Node, symbol
from .normal_form import irreducible_factors
from .polynomial import (
    UNIT,
    Monomial,
    Polynomial,
    accumulate,
    as_node,
    atom,
    atoms,
    common_factor,
    order,
    over,
    product,
    scaled,
    summed,
)

_Place = tuple[str, Monomial]  # a state's equation, and a shape in it
_Uses = dict[_Place, Polynomial]  # the terms that have some rate in them


class Reductions:
    """`terms` are each state's terms, with every such bracket as an atom of the weight."""

    def __init__(
        self,
        terms: Mapping[str, Polynomial],
        shape: Callable[[Monomial], Monomial],
        can_lose: Callable[[str, Monomial], bool],
    ) -> None:
        self.terms = {state: dict(own) for state, own in terms.items()}
        self._shape, self._can_lose = shape, can_lose
        self._brackets: dict[Node, Polynomial] = {}
        while self._close_some():
            pass

    def opened(self, terms: Polynomial) -> Polynomial:
        """The same terms, with the brackets multiplied out again."""
        return summed(self._opened(monomial, c) for monomial, c in terms.items())

    def unreduced(self, monomial: Monomial) -> Monomial:
        """The term without its brackets."""
        return frozenset(pair for pair in monomial if pair[0] not in self._brackets)

    def _opened(self, monomial: Monomial, coefficient: float) -> Polynomial:
        terms = {self.unreduced(monomial): coefficient}
        for node, exponent in sorted(monomial - self.unreduced(monomial), key=lambda p: order(atom(p[0]))):
            for _ in range(int(exponent)):
                terms = product(terms, self._brackets[node])
        return terms

    def _close_some(self) -> bool:
        """Put brackets back, at most one in each place. False if none is left."""
        rates = [uses for uses in self._uses_of_rates() if _may_have_bracket(uses)]
        beside: dict[Node, list[_Uses]] = {}  # the rates whose terms have that atom
        for uses in rates:
            for node in _atoms_in(uses.values()):
                beside.setdefault(node, []).append(uses)
        changed: set[_Place] = set()
        tried: set[Node] = set()
        for uses in rates:
            for bracket in _brackets_in(min(uses.values(), key=len)):
                if as_node(bracket) in tried:
                    continue
                tried.add(as_node(bracket))
                reduced = _merged(
                    other for other in beside.get(_first_atom(bracket), []) if _divided(other, bracket)
                )
                quotients = _divided(reduced, bracket) if changed.isdisjoint(reduced) else None
                if quotients and self._is_whole(reduced, bracket) and self._has_sound_signs(reduced):
                    self._close(bracket, reduced, quotients)
                    changed.update(reduced)
        return bool(changed)

    def _uses_of_rates(self) -> list[_Uses]:
        found: dict[Node, _Uses] = {}
        for state, terms in self.terms.items():
            for monomial, coefficient in terms.items():
                shape = self._shape(monomial)
                for node in atoms(self.unreduced(monomial - shape)):
                    found.setdefault(node, {}).setdefault((state, shape), {})[monomial] = coefficient
        return [found[node] for node in sorted(found, key=lambda node: order(atom(node)))]

    def _is_whole(self, reduced: _Uses, bracket: Polynomial) -> bool:
        """False for f*(1 - p)*s*E where it is only a part of (1 - f)*(1 - p)*s*E."""
        inside = _atoms_in([bracket])
        return not any(
            inside & atoms(monomial) and monomial not in terms and self._shape(monomial) == shape
            for (state, shape), terms in reduced.items()
            for monomial in self.terms[state]
        )

    def _has_sound_signs(self, reduced: _Uses) -> bool:
        """False if a state would lose what it cannot lose: the bracket is then (n - 1), and not (1 - n)."""
        gaining = {state for (state, _), terms in reduced.items() if terms[min(terms, key=order)] > 0}
        return all(
            state in gaining
            or self._can_lose(state, shape)
            or any(c > 0 and m not in terms and self._shape(m) == shape for m, c in self.terms[state].items())
            for (state, shape), terms in reduced.items()
        )

    def _close(self, bracket: Polynomial, reduced: _Uses, quotients: _Uses) -> None:
        node = Node("total", (as_node(bracket),))
        self._brackets[node] = bracket
        for place, terms in reduced.items():
            accumulate(self.terms[place[0]], terms, -1)
            accumulate(self.terms[place[0]], scaled(quotients[place], 1, atom(node)))


def _atoms_in(parts: Iterable[Polynomial]) -> set[Node]:
    return {node for terms in parts for monomial in terms for node in atoms(monomial)}


def _first_atom(bracket: Polynomial) -> Node:
    return min(_atoms_in([bracket]), key=lambda node: order(atom(node)))


def _merged(rates: Iterable[_Uses]) -> _Uses:
    merged: _Uses = {}
    for uses in rates:
        for place, terms in uses.items():
            merged.setdefault(place, {}).update(terms)
    return merged


def _may_have_bracket(uses: _Uses) -> bool:
    """A rate in one place, or of one state's own growth, may be a gain less a loss, as in (R - 1)*g*I."""
    states = {node for state, shape in uses for node in (symbol(state), *atoms(shape))}
    has_both_signs = all(min(terms.values()) < 0 < max(terms.values()) for terms in uses.values())
    return has_both_signs and len(uses) > 1 and len(states) > 1


def _brackets_in(terms: Polynomial) -> list[Polynomial]:
    """The factors of the form 1 - something."""
    shared = common_factor(terms)
    _, factors = irreducible_factors({over(monomial, shared): c for monomial, c in terms.items()})
    from_one = [scaled(factor, 1 / factor[UNIT]) for factor, _ in factors if UNIT in factor]
    return [factor for factor in from_one if min(factor.values()) < 0]


def _divided(uses: _Uses, bracket: Polynomial) -> _Uses | None:
    """The terms in each place over the bracket. None if that leaves a remainder anywhere."""
    quotients: _Uses = {}
    for place, terms in uses.items():
        left, quotient = dict(terms), Polynomial()
        for _ in terms:  # the quotient has no more terms than these
            if left:
                lowest = min(left, key=order)
                quotient[lowest] = left[lowest]
                accumulate(left, scaled(bracket, -left[lowest], lowest))
        if left:
            return None
        quotients[place] = quotient
    return quotients
