"""Which of their names is which of ours: by spelling first, and what is left by its place in the equations.

A match is one to one and holds throughout, and the values of matched parameters are compared afterwards. So a wrong
match can show a difference that is not there, and can hide one only where a value is missing.
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

from ...importers.spelling import same_names
from ...model.expression import Node, names_in
from ...model.names import canonical
from ...model.normal_form import NormalForm
from ...model.polynomial import Monomial, Polynomial, atoms
from .side import Side

_MOST_SEARCHED = 60  # unmatched states, past which only their order is tried
_LEAST_LIKENESS = 0.2  # of two states, for them to be matched
_SHORT_EQUATION = 5  # terms
_SUBSCRIPTED = re.compile(r"([^\W\d_]+)(_\w+|\d[\d_]*)")
_FROM_ONE = str.maketrans("012345678", "123456789")

_Marks = dict[tuple[object, ...], float]  # each with its weight
_Naming = Callable[[str], str]


@dataclass
class Matches:
    """Our name for each of theirs that has one."""

    names: dict[str, str]
    by_structure: list[str] = field(default_factory=list)  # of their names


def by_spelling(ours: Side, theirs: Side) -> Matches:
    """A state is matched with a state, and a parameter or a definition with either of those."""
    states = same_names(theirs.model.rates, ours.model.rates)
    others = same_names([*theirs.values, *theirs.definitions], [*ours.values, *ours.definitions])
    return Matches(states | others)


def add_by_structure(matches: Matches, ours: Side, theirs: Side) -> None:
    """Matches the states that are left, and then the parameters."""
    _Matcher(matches, ours, theirs).match()


def outliner(naming: _Naming) -> Callable[[Monomial], tuple[object, ...]]:
    """Gives a term without its numbers, in which each name is what `naming` makes of it. "" leaves a name out."""

    @cache
    def of(node: Node) -> str:
        if not node.args:
            return naming(node.value) if node.op == "sym" else ""
        parts = list(filter(None, map(of, node.args)))
        if node.op in ("add", "mul", "min", "max", "total") and len(parts) < 2:
            return "".join(parts) if node.op != "add" or not parts else f"add({parts[0]})"
        inner = ",".join(sorted(parts) if node.op in ("add", "mul", "min", "max") else parts)
        return f"{node.op}({inner})" if inner else ""

    return lambda term: tuple(sorted((of(node), power) for node, power in term if of(node)))


def _likeness(first: _Marks, second: _Marks) -> float:
    """From 0 to 1: the weight of the marks that both have, as a share of that of all."""
    shared = sum(min(weight, second[mark]) for mark, weight in first.items() if mark in second)
    return round(shared / max(sum(first.values()) + sum(second.values()) - shared, 1e-9), 9)


class _Equations:
    """The terms of one side, as far as the names that are matched so far describe them."""

    def __init__(self, side: Side) -> None:
        self.side, normal = side, NormalForm(side.model.rates)
        self.terms: dict[str, Polynomial] = {state: normal(rate) for state, rate in side.model.rates.items()}
        self.uses: dict[str, list[tuple[str, Monomial]]] = {}
        for state, terms in self.terms.items():
            for term in terms:
                for name in names_in(*atoms(term)):
                    self.uses.setdefault(name, []).append((state, term))

    def marks(self, name: str, known: Mapping[str, str], *, loosely: bool = False) -> _Marks:
        """Each term that has the name, or stands in its equation, in several degrees of detail.

        Every equation weighs about the same, so that a long one, which has many spellings, cannot outvote the rest.
        Loosely, a term is without its brackets and functions of matched names, in which there may be a slip.
        """

        def named(other: str) -> str:
            return "@self" if other == name else known.get(other, "@state" if other in self.terms else "?")

        def valued(other: str) -> str:
            value = self.side.values.get(other)
            return f"{value.number:.9g}" if value and value.number is not None else named(other)

        def loose(term: Monomial) -> Monomial:
            return frozenset(
                (node, power) for node, power in term if not (node.args and names_in(node) <= known.keys())
            )

        views = [outliner(named)]
        if name in self.terms:
            views += [outliner(lambda other: named(other) if other in self.terms else ""), outliner(valued)]
        found: _Marks = {}
        for state, term in {*self.uses.get(name, ()), *((name, term) for term in self.terms.get(name, ()))}:
            is_gain, weight = self.terms[state][term] > 0, 1 / max(len(self.terms[state]), _SHORT_EQUATION)
            seen = loose(term) if loosely else term
            marks = [(named(state), is_gain, view(seen), detail) for detail, view in enumerate(views)]
            for mark in (*marks, (named(state), views[0](seen))):
                found[mark] = found.get(mark, 0) + weight
        return found


class _Matcher:
    def __init__(self, matches: Matches, ours: Side, theirs: Side) -> None:
        self._matches, self._ours, self._theirs = matches, _Equations(ours), _Equations(theirs)

    def match(self) -> None:
        ours, theirs = self._left(list(self._ours.terms), list(self._theirs.terms))
        fits = self._fits(dict(zip(theirs, ours, strict=True)) if len(ours) == len(theirs) else {})
        if sum(fits.values()) < len(theirs) <= _MOST_SEARCHED:
            searched = self._fits(self._greedily(ours, theirs))
            fits = max(fits, searched, key=lambda own: sum(own.values()))
        self._accept({name: own for (name, own), fit in fits.items() if fit >= _LEAST_LIKENESS})
        self._match_states_with_parameters()
        used = [[name for name in own.side.values if name in own.uses] for own in (self._ours, self._theirs)]
        self._accept(self._greedily(*self._left(*used)))
        # An open function may stand for a whole bracket, so a term without its brackets says nothing of it.
        ours, theirs = (
            [name for name in names if not own.side.is_open(name)]
            for names, own in zip(used, (self._ours, self._theirs), strict=True)
        )
        self._accept(self._greedily(*self._left(ours, theirs), loosely=True))
        self._keep_indices()

    def _match_states_with_parameters(self) -> None:
        """By spelling. A source that lacks the equation of a state has that state as a parameter."""
        first, second = self._ours, self._theirs
        for mine, others in ((first.terms, second.side.values), (first.side.values, second.terms)):
            ours, theirs = self._left(list(mine), list(others))
            self._matches.names |= same_names(theirs, ours)

    def _keep_indices(self) -> None:
        """If C1_2 and its family are matched with the family of c12, then C1_2 is c12, wherever it stands."""
        names, by_structure = self._matches.names, self._matches.by_structure
        free = self._left(list(self._ours.side.values), list(self._theirs.side.values))
        placed = [name for name in by_structure if name in self._theirs.side.values]
        ours = _families([*free[0], *(names[name] for name in placed)])
        for family in _families([*free[1], *placed]):
            found = {names[name] for name in family.values() if name in names}
            for own in ours:
                taken = {name for name in names.values() if name in own.values()}
                if found and found == taken and own.keys() == family.keys():
                    by_structure += [name for name in family.values() if name not in names]
                    names |= {name: own[index] for index, name in family.items()}

    def _left(self, ours: Sequence[str], theirs: Sequence[str]) -> tuple[list[str], list[str]]:
        names = self._matches.names
        taken = set(names.values())
        return [name for name in ours if name not in taken], [name for name in theirs if name not in names]

    def _accept(self, pairs: Mapping[str, str]) -> None:
        self._matches.names |= pairs
        self._matches.by_structure += pairs

    def _known(self, pairs: Mapping[str, str]) -> tuple[dict[str, str], dict[str, str]]:
        """What each side's matched names stand for."""
        theirs = {**self._matches.names, **pairs}
        return {name: name for name in theirs.values()}, theirs

    def _fits(self, pairs: Mapping[str, str]) -> dict[tuple[str, str], float]:
        """The likeness of each pair, if all are matched so."""
        ours, theirs = self._known(pairs)
        return {
            (name, own): _likeness(self._ours.marks(own, ours), self._theirs.marks(name, theirs))
            for name, own in pairs.items()
        }

    def _greedily(self, ours: list[str], theirs: list[str], *, loosely: bool = False) -> dict[str, str]:
        """The most alike first, which tells more of the rest. Equal values, and then the order, break a tie."""
        pairs: dict[str, str] = {}
        while options := self._options(ours, theirs, pairs, loosely=loosely):
            best = max(options.values())
            tied = [pair for pair, rank in options.items() if rank[:2] == best[:2]]
            rivals = Counter(part for name, own in tied for part in ((name, ""), ("", own)))
            certain = [(name, own) for name, own in tied if rivals[name, ""] == rivals["", own] == 1]
            # Among very many, going by their order is all that time allows.
            ranked = sorted(tied, key=options.__getitem__, reverse=True)
            for name, own in certain or ranked[: None if len(theirs) > _MOST_SEARCHED else 1]:
                if name in theirs and own in ours:
                    pairs[name] = own
                    theirs.remove(name)
                    ours.remove(own)
        return pairs

    def _options(
        self, ours: list[str], theirs: list[str], pairs: Mapping[str, str], *, loosely: bool
    ) -> dict[tuple[str, str], tuple[float, ...]]:
        """The rank of each pair that has any mark in common."""
        known = self._known(pairs)
        mine = [self._ours.marks(name, known[0], loosely=loosely) for name in ours] if theirs else []
        numbers = [_number(self._ours.side, name) for name in ours]
        holders: dict[object, list[int]] = {}
        for i, marks in enumerate(mine):
            for mark in marks:
                holders.setdefault(mark, []).append(i)
        options: dict[tuple[str, str], tuple[float, ...]] = {}
        for j, name in enumerate(theirs if ours else []):
            marks, number = (
                self._theirs.marks(name, known[1], loosely=loosely),
                _number(self._theirs.side, name),
            )
            for i in sorted({i for mark in marks for i in holders.get(mark, ())}):
                is_equal = math.isclose(numbers[i], number, rel_tol=1e-9)
                if not is_equal and name not in self._theirs.terms and _are_siblings(name, ours[i]):
                    continue
                options[name, ours[i]] = (_likeness(mine[i], marks), is_equal, -abs(i - j), -j, -i)
        return options


def _families(names: Sequence[str]) -> list[dict[str, str]]:
    """The names of each stem, by their indices, which are counted from 1. c12 and C1_2 both have 12."""
    stems: dict[str, list[tuple[str, str]]] = {}
    for name in names:
        if found := _SUBSCRIPTED.fullmatch(canonical(name)):
            stems.setdefault(found[1], []).append((found[2].replace("_", ""), name))
    families = []
    for members in stems.values():
        is_from_zero = any(not index.strip("0") for index, _ in members)
        family = {index.translate(_FROM_ONE) if is_from_zero else index: name for index, name in members}
        families += [family] if len(family) == len(members) else []
    return families


def _are_siblings(first: str, second: str) -> bool:
    """Whether they differ only in a subscript, as delta2 and delta3 do. That is likelier a slip than another name."""
    stems = [_SUBSCRIPTED.fullmatch(canonical(name)) for name in (first, second)]
    return bool(stems[0] and stems[1] and stems[0][1] == stems[1][1])


def _number(side: Side, name: str) -> float:
    """The value of a parameter, or the start of a state. It is NaN if there is none."""
    if name in side.values:
        number = side.values[name].number
    else:
        number = side.number(side.initial[name]) if name in side.initial else None
    return math.nan if number is None else number
