"""Which differing terms a function without a formula could account for, and which differ whatever it is."""

from collections.abc import Collection

from ...model.expression import names_in
from ...model.polynomial import Monomial, Polynomial, atoms, divides, over
from .terms import Pair, Terms


def set_aside(whole: Pair, functions: Collection[str], terms: Terms) -> tuple[Pair, list[Pair]]:
    """The terms that rest on the functions, and the pairs that are left.

    f*S*I may stand for any terms of the other side that have S and I, but not for one that has a counterpart of its
    own. If there are none, the other side lacks it, which is a difference.
    """
    sides = whole.ours, whole.theirs
    opened = [{t: size for t, size in own.items() if not _names(t).isdisjoint(functions)} for own in sides]
    possible = [
        {t: size for t, size in own.items() if any(_could_hold(f, t, terms.states) for f in other)}
        for own, other in zip(sides, opened[::-1], strict=True)
    ]
    aside = [
        found | {t: size for t, size in own.items() if _may_cancel(found, t, size, functions, terms.states)}
        if others
        else {}
        for own, found, others in zip(sides, opened, possible[::-1], strict=True)
    ]
    rest = _without(sides, aside)
    for i in (0, 1):
        free = {t: size for t, size in possible[i].items() if not _has_counterpart(t, rest, i, terms)}
        aside[i] |= free or possible[i]
        shapes = set(map(terms.shape, free or possible[i]))
        aside[1 - i] |= {  # f*S + mu*S may be the other's 0.5*S
            t: size
            for t, size in rest[1 - i].items()
            if terms.shape(t) in shapes and not (free and t in rest[i]) and _is_merged(t, rest[i], terms)
        }
    return Pair(*aside), terms.paired(Pair(*_without(sides, aside)))


def _names(term: Monomial) -> set[str]:
    return names_in(*atoms(term))


def _without(sides: tuple[Polynomial, Polynomial], gone: list[Polynomial]) -> list[Polynomial]:
    return [{t: size for t, size in own.items() if t not in gone[i]} for i, own in enumerate(sides)]


def _could_hold(opened: Monomial, term: Monomial, states: Collection[str]) -> bool:
    return {node.value for node in atoms(opened) if node.op == "sym" and node.value in states} <= _names(term)


def _may_cancel(
    opened: Polynomial, term: Monomial, size: float, functions: Collection[str], states: Collection[str]
) -> bool:
    """As -mu*S does against a part of mu*N, if N is a total."""
    for own, other in opened.items():
        factor = frozenset(pair for pair in own if names_in(pair[0]).isdisjoint(functions))
        if size * other < 0 and divides(factor, term) and _names(over(term, factor)) <= set(states):
            return True
    return False


def _has_counterpart(term: Monomial, rest: list[Polynomial], side: int, terms: Terms) -> bool:
    """The same term, or the only one with its states, as 0.3*S may be for mu*S."""
    alike = [[own for own in one if terms.shape(own) == terms.shape(term)] for one in rest]
    return term in rest[1 - side] or len(alike[0]) == len(alike[1]) == 1


def _is_merged(term: Monomial, others: Polynomial, terms: Terms) -> bool:
    """Whether the other side may have added it to a number."""
    return any(terms.shape(own) == terms.shape(term) and _names(own) <= terms.states for own in others)
