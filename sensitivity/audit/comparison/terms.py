"""The terms by which two formulas differ. The normal form proposes them, and numbers decide."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from ...model.expression import Node, names_in, number, substitute, symbol, tabulate, walk
from ...model.normal_form import NormalForm
from ...model.polynomial import Polynomial, as_node, atoms, order, scaled, summed
from .matching import outliner

_POINTS = 1500
_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Pair:
    """Terms that only ours has, and those that theirs has in their place. Either may be empty."""

    ours: Polynomial
    theirs: Polynomial

    @classmethod
    def joined(cls, pairs: Collection["Pair"]) -> "Pair":
        return cls(summed(pair.ours for pair in pairs), summed(pair.theirs for pair in pairs))

    @property
    def names(self) -> tuple[set[str], set[str]]:
        """Those that only our terms use, and those that only theirs do."""
        ours, theirs = (
            names_in(*(n for term in own for n in atoms(term))) for own in (self.ours, self.theirs)
        )
        return ours - theirs, theirs - ours

    def agrees(
        self, ours: Mapping[str, float] | None = None, theirs: Mapping[str, float] | None = None
    ) -> bool:
        """For all positive values of the names, but those that are given a number on their side."""
        terms = [*_terms(self.ours, ours or {}), *_terms(scaled(self.theirs, -1), theirs or {})]
        table = tabulate(terms, _points(terms), _POINTS)
        table = table[np.isfinite(table).all(axis=1)]
        with np.errstate(over="ignore", invalid="ignore"):
            is_zero = np.abs(table.sum(axis=1)) <= _TOLERANCE * np.abs(table).sum(axis=1) + 1e-290
        return len(table) > _POINTS / 50 and bool(is_zero.all())


def _terms(terms: Polynomial, values: Mapping[str, float]) -> list[Node]:
    nodes = [as_node({term: terms[term]}) for term in sorted(terms, key=order)]
    return substitute(nodes, {symbol(name): number(value) for name, value in values.items()})


def _points(terms: list[Node]) -> dict[str, np.ndarray]:
    """Near 1, on every scale, and on each side of each number in the terms, where a switch such as t > 30 may lie."""
    random = np.random.default_rng(0)
    numbers = [1.0, *(abs(node.value) for node in walk(terms) if node.op == "num")]
    points = {}
    for name in sorted(names_in(*terms)):
        near_one = 10 ** random.uniform(-1.5, 0.3, _POINTS)
        anywhere = 10 ** random.uniform(-4, 7, _POINTS)
        at_switches = random.choice(numbers, _POINTS) * (1 + random.uniform(-1e-4, 1e-4, _POINTS))
        kinds = np.where(np.arange(_POINTS) < _POINTS / 5, 0, random.integers(0, 3, _POINTS))
        points[name] = np.choose(kinds, [near_one, anywhere, at_switches])
    return points


class Terms:
    """Compares formulas that use the same names for the same things."""

    def __init__(self, states: Collection[str]) -> None:
        self.states, self._normal = set(states), NormalForm(states)
        self.shape = outliner(lambda name: name if name in states else "")  # how a term depends on the states
        self._weight = outliner(lambda name: "" if name in states else name)

    def differing(self, ours: Node, theirs: Node) -> list[Pair]:
        """Nothing, if they are equal. Terms are paired where they have the same states, or the same parameters."""
        if ours is theirs:
            return []
        first, second = self._normal(ours), self._normal(theirs)
        gap = summed([first, scaled(second, -1)])
        shorter = self._normal.shortest(gap)
        if shorter.keys() <= gap.keys():
            gap = shorter
        whole = Pair(*({term: size for term, size in own.items() if term in gap} for own in (first, second)))
        if not gap or whole.agrees():
            return []
        return self.paired(whole) or [whole]

    def paired(self, whole: Pair) -> list[Pair]:
        """Without the pairs that agree."""
        pairs, ours, theirs = [], dict(whole.ours), dict(whole.theirs)
        for key in (self.shape, self._weight):
            for wanted in dict.fromkeys(map(key, sorted(ours, key=order))):
                found = Pair(
                    *({term: own[term] for term in own if key(term) == wanted} for own in (ours, theirs))
                )
                if found.theirs:
                    pairs.append(found)
                    ours = {term: size for term, size in ours.items() if term not in found.ours}
                    theirs = {term: size for term, size in theirs.items() if term not in found.theirs}
        pairs += [Pair(ours, theirs)] if ours or theirs else []
        return [pair for pair in pairs if not pair.agrees()]
