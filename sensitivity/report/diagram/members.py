"""The rows of flows.csv between two families of states, as the terms of one arrow's label."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...model.expression import Node
from ...model.names import state_of
from .rates import Rates, indices_of

DESTINATION = "__to"  # after an index, it names the member that a move leads to
_MOST_FORMS = 2  # different rates of single members, on one arrow
_MOST_NAMED = 3  # members for which a rate holds


class Row(NamedTuple):
    source: str
    target: str
    rate: str
    is_new: bool


@dataclass(frozen=True)
class Term:
    rate: Node | None  # None if there is no one formula
    indices: tuple[str, ...] = ()  # those that it limits, or that a move changes
    members: tuple[str, ...] = ()  # for which it holds, or the ends of the only move; none if there are many
    is_move: bool = False  # from one member to another
    step: float | None = None  # by which every such move changes the index, as ageing does


def terms_of(rows: Sequence[Row], indices: Mapping[str, Sequence[str]], rates: Rates) -> tuple[Term, ...]:
    """Each rate is for one head of the source, if there is a source."""
    every_index = {index for own in indices.values() for index in own}
    terms, of_members = [], []
    for row in rows:
        if every_index.issuperset(indices_of(row.source) + indices_of(row.target)):
            terms.append(Term(_each(row.rate, row.source, rates)))
        else:
            of_members.append(row)
    if of_members:
        source, target = (indices.get(state_of(end), ()) for end in of_members[0][:2])
        are_moves = bool(source) and source == target and any(_changed(row, source) for row in of_members)
        terms += (
            _moves(of_members, source, rates) if are_moves else _limited(of_members, source, target, rates)
        )
    return tuple(terms)


def _each(text: str, source: str, rates: Rates) -> Node | None:
    rate, state = rates.read(text), rates.read(source)
    return rates.each(rate, state) if rate and state else rate


def _limited(rows: Sequence[Row], source: Sequence[str], target: Sequence[str], rates: Rates) -> list[Term]:
    """Rates that hold for some members only, such as births into the youngest."""
    own, forms = target if len(target) > len(source) else source, dict[tuple[str, str], list[str]]()
    for row in rows:
        members = indices_of(row.target if len(target) > len(source) else row.source)
        general = (_general(row.rate, members, own), _general(row.source, members, own))
        forms.setdefault(general, []).append(",".join(members))
    if len(forms) > _MOST_FORMS:
        return [Term(None)]
    return [
        Term(_each(*form, rates), tuple(own), tuple(members) if len(members) <= _MOST_NAMED else ())
        for form, members in forms.items()
    ]


def _moves(rows: Sequence[Row], indices: Sequence[str], rates: Rates) -> list[Term]:
    """A term for each index that the moves change."""
    kinds: dict[tuple[str, ...], list[Row]] = {}
    for row in rows:
        kinds.setdefault(_changed(row, indices), []).append(row)
    terms = []
    for changed, moves in kinds.items():
        ends = {_ends(row) for row in moves}
        only = ends.pop() if len(ends) == 1 else ()
        is_named = only and rates.read(moves[0].target) and not re.search(r"[-+]", only[1])
        forms = {
            _general(row.rate, indices_of(row.source), indices, () if is_named else indices_of(row.target))
            for row in moves
        }
        head = f"{state_of(rows[0].source)}[{', '.join(indices)}]"
        rate = _each(forms.pop(), head, rates) if len(forms) == 1 else None
        steps = set(_steps(moves))
        step = steps.pop() if len(steps) == 1 and len(changed) == 1 else None
        terms.append(Term(rate, changed, only, is_move=bool(changed), step=step))
    return terms


def _changed(row: Row, indices: Sequence[str]) -> tuple[str, ...]:
    ends = zip(indices, indices_of(row.source), indices_of(row.target), strict=True)
    return tuple(index for index, start, end in ends if start != end)


def _ends(row: Row) -> tuple[str, ...]:
    """The members that a move leaves, and those that it reaches, without any that it keeps."""
    pairs = zip(indices_of(row.source), indices_of(row.target), strict=True)
    return tuple(map(",".join, zip(*(pair for pair in pairs if pair[0] != pair[1]), strict=True)))


def _steps(moves: Sequence[Row]) -> Iterator[float | None]:
    for row in moves:
        for start, end in zip(indices_of(row.source), indices_of(row.target), strict=True):
            if start != end:
                are_numbers = all(re.fullmatch(r"-?[0-9]+", member) for member in (start, end))
                yield int(end) - int(start) if are_numbers else None


def _general(text: str, members: Sequence[str], indices: Sequence[str], reached: Sequence[str] = ()) -> str:
    """With the indices in place of these members, in all square brackets. A move ends at the members `reached`."""
    names = {member: index + DESTINATION for member, index in zip(reached, indices, strict=False)}
    names |= dict(zip(members, indices, strict=True))

    def general(brackets: re.Match[str]) -> str:
        inside = indices_of(brackets[0])
        return f"[{', '.join(indices if inside == list(members) else [names.get(m, m) for m in inside])}]"

    return re.sub(r"\[[^\[\]]*\]", general, text)
