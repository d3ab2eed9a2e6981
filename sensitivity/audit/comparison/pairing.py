"""Two sources whose names are matched, and what has been found of them so far."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from ...diagnostics import comparison as messages
from ...model.expression import Node, substitute, symbol
from .matching import Matches
from .side import Side
from .terms import Terms


@dataclass
class Verdict:
    """Each list holds sentences."""

    ours: str
    theirs: str
    matches: list[str] = field(default_factory=list)
    differences: list[str] = field(default_factory=list)
    not_compared: list[str] = field(default_factory=list)
    compared: dict[str, int] = field(default_factory=dict)  # how many of each kind of thing

    def __str__(self) -> str:
        return messages.report(
            (self.ours, self.theirs), self.matches, self.differences, self.not_compared, self.compared
        )


class Pairing:
    """Their formulas are compared in our names. A name of theirs that has no match is kept apart from all of ours."""

    def __init__(self, ours: Side, theirs: Side, matches: Matches) -> None:
        self.ours, self.theirs, self.matches = ours, theirs, matches
        self.verdict = Verdict(ours.name, theirs.name, list(theirs.remarks))
        self.pairs = {own: name for name, own in matches.names.items()}  # their name for each of ours
        taken = {*ours.values, *ours.model.rates, *ours.definitions}
        self.as_ours = {
            name: matches.names.get(name) or (f"@their {name}" if name in taken else name)
            for name in (*theirs.model.rates, *theirs.values)
        }
        self.as_theirs = {own: name for name, own in self.as_ours.items()}
        self.states = {*ours.model.rates, *(self.as_ours[state] for state in theirs.model.rates)}
        self.terms = Terms(self.states)
        self._counted: tuple[set[str], set[str]] = set(), set()

    def count(self, ours: Iterable[str], theirs: Iterable[str]) -> None:
        """Notes that the values of these names, each side's own, have gone into a comparison."""
        for side, counted, names in zip((self.ours, self.theirs), self._counted, (ours, theirs), strict=True):
            waiting = set(names)
            while waiting:
                counted |= waiting
                waiting = {part for name in waiting for part in side.behind.get(name, ())} - counted

    def left_over(self) -> list[tuple[Side, list[str]]]:
        """The parameters of each side that have no counterpart, and whose values have gone into no comparison."""
        shared = self.in_both(self.ours.values, self.theirs.values)
        paired = set(shared), {self.pairs[name] for name in shared}
        return [
            (side, [name for name in side.values if name not in done and name not in counted])
            for side, done, counted in zip((self.ours, self.theirs), paired, self._counted, strict=True)
        ]

    def in_both(self, ours: Iterable[str], theirs: Iterable[str]) -> list[str]:
        """By our names."""
        others = set(theirs)
        return [name for name in ours if self.pairs.get(name) in others]

    def translated(self, formula: Node) -> Node:
        return substitute([formula], {symbol(name): symbol(own) for name, own in self.as_ours.items()})[0]

    def places(self, table: str, name: str) -> tuple[str, str]:
        return self.ours.place(table, name), self.theirs.place(table, self.pairs[name])
