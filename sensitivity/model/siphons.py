"""Sets of states that stay empty once they are all empty, and that can grow from one of their own.

Such a set is a siphon (Angeli, De Leenheer & Sontag 2007). An infection is one, but so are a predator and a host.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cache

from .expression import Node
from .flows import distances
from .ledger import Ledger
from .polynomial import Monomial, atom

_MOST_WORK = 1_000_000  # gains looked at, counted so that no clock decides


class TooLarge(Exception):
    """The search would take too long."""


@dataclass(frozen=True)
class Gain:
    """A positive term of a state's equation. It is zero unless each of `needs` has a state that is not empty."""

    target: str
    term: Monomial
    needs: tuple[frozenset[str], ...]

    @property
    def drivers(self) -> frozenset[str]:
        return frozenset().union(*self.needs)

    def is_zero_without(self, states: Collection[str]) -> bool:
        return any(options.issubset(states) for options in self.needs)


def gains_of(ledger: Ledger) -> list[Gain]:
    """Those of every state, in the order of the equations."""

    @cache
    def needs(factor: Node) -> tuple[frozenset[str], ...]:
        states, term = ledger.states_in([factor]), atom(factor)
        if not ledger.needs(term, states):
            return ()
        if each := [frozenset([state]) for state in sorted(states) if ledger.needs(term, [state])]:
            return tuple(each)
        return (frozenset(state for state in states if not ledger.needs(term, states - {state})) or states,)

    return [
        Gain(
            state, term, tuple(own for node, power in ledger.shape(term) if power > 0 for own in needs(node))
        )
        for state, terms in ledger.terms.items()
        for term, coefficient in terms.items()
        if coefficient > 0
    ]


class Siphons:
    """Of the states that have these gains."""

    def __init__(self, states: Iterable[str], gains: Iterable[Gain]) -> None:
        self.into: dict[str, list[Gain]] = {state: [] for state in states}
        self._driven: dict[str, list[Gain]] = {state: [] for state in self.into}
        for gain in gains:
            self.into[gain.target].append(gain)
            for driver in gain.drivers:
                self._driven[driver].append(gain)
        self._feeds = {state: {gain.target for gain in own} for state, own in self._driven.items()}
        self._work = 0
        supplied = [state for state, own in self.into.items() if any(not gain.needs for gain in own)]
        self.can_be_empty = self._left_empty(frozenset(self.into), supplied)

    def _left_empty(
        self, empty: frozenset[str], filled: Iterable[str], vital: Collection[str] = ()
    ) -> frozenset[str]:
        """Those of a siphon that stay empty when some are filled; or none, if a `vital` one does not."""
        queue = list(filled)
        left = set(empty).difference(queue)
        for state in queue:
            for gain in self._driven[state]:
                self._work += 1
                if gain.target in left and not gain.is_zero_without(left):
                    if gain.target in vital:
                        return frozenset()
                    left.remove(gain.target)
                    queue.append(gain.target)
        return frozenset(left)

    def smallest_with(self, state: str, hosts: Collection[str]) -> frozenset[str]:
        """A siphon that holds the state, and no more than it must. If it can, it leaves out the `hosts`."""
        downstream, empty, vital = distances(self._feeds, [state]), self.can_be_empty, {state}
        for other in sorted(self.into, key=lambda own: (own in downstream, own not in hosts)):
            if other not in empty or other in vital:
                continue
            self._work += len(empty) // 20  # a set is copied far faster than a gain is tried
            if self._work > _MOST_WORK:
                raise TooLarge
            if fewer := self._left_empty(empty, [other], vital):
                empty = fewer
            else:
                vital.add(other)
        return empty

    def cycle_through(
        self, state: str, siphon: frozenset[str], absent: Collection[str] = ()
    ) -> frozenset[str]:
        """The part of the siphon that the state brings about, and that brings it about, while all but the `absent` are there."""
        steps: dict[str, set[str]] = {own: set() for own in siphon}
        back: dict[str, set[str]] = {own: set() for own in siphon}
        for gain in (gain for own in siphon for gain in self.into[own] if not gain.is_zero_without(absent)):
            lacking = [options for options in gain.needs if options <= siphon]
            for enough in frozenset.intersection(*lacking) if lacking else ():
                steps[enough].add(gain.target)
                back[gain.target].add(enough)
        return frozenset(distances(steps, steps[state]).keys() & distances(back, back[state]).keys())
