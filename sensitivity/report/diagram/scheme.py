"""What the diagram shows: a box for each state or family of states, and the arrows between them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from ...model.expression import Node
from ...model.flows import linked
from ...model.names import canonical, state_of
from ...model.per_head import summands
from ...results.record import RunRecord
from ...results.tables import Tables
from .members import Row, Term, terms_of
from .rates import Rates, indices_of

_FEW_LINKS = 2  # up to this many, those who infect their own population have dashed lines too
_MOST_LINKS = 16


@dataclass(frozen=True)
class Box:
    name: str
    indices: tuple[str, ...]
    is_infected: bool


@dataclass(frozen=True)
class Arrow:
    """An empty end is the outside. One from a box to itself is a move between the members of a group."""

    source: str
    target: str
    terms: tuple[Term, ...]  # for each head of the source, if there is one
    is_new: bool = False
    is_shedding: bool = False  # the source adds to the target, and loses nothing by it
    drivers: tuple[str, ...] = ()  # from each of which a dashed line leads to this arrow


@dataclass(frozen=True)
class Scheme:
    boxes: tuple[Box, ...]
    arrows: tuple[Arrow, ...]
    has_all_links: bool  # False if some who infect have no dashed line, since there would be too many


def scheme_of(results: Tables) -> Scheme:
    model, table = results.record.model, results.tables["flows"]
    assert model
    infected, rates = _infected(results.record), Rates(model)
    boxes = {
        name: Box(name, tuple(indices_of(head)), canonical(name) in infected)
        for head, _ in model.equations
        for name in [state_of(head)]
    }
    routes: dict[tuple[str, str], list[Row]] = {}
    for row in map(Row, table.source, table.target, table.rate, table.new_infection):
        routes.setdefault((state_of(row.source), state_of(row.target)), []).append(row)
    indices = {name: box.indices for name, box in boxes.items()}
    population = linked(boxes, (ends for ends in routes if all(ends)))
    arrows: list[Arrow] = []
    for (source, target), rows in routes.items():
        arrow = Arrow(source, target, terms_of(rows, indices, rates), any(row.is_new for row in rows))
        arrows += [arrow] if source or arrow.is_new else _without_shedding(arrow, boxes, population, rates)
    arrows = [_with_drivers(arrow, boxes, rates) for arrow in arrows]
    thinned = _thinned(arrows, population)
    return Scheme(tuple(boxes.values()), tuple(thinned), thinned == arrows)


def _infected(record: RunRecord) -> set[str]:
    """The record lists none if infection is imported, but the study still does."""
    assert record.model
    typed = record.model.infected or record.study.get("infection", {}).get("compartments", [])
    return {canonical(state_of(name)) for name in ([typed] if isinstance(typed, str) else typed)}


def _without_shedding(
    inflow: Arrow, boxes: Mapping[str, Box], population: Mapping[str, frozenset[str]], rates: Rates
) -> Iterator[Arrow]:
    """An arrow from each state that sheds into the target, and one from outside for whatever is left."""
    target, left = inflow.target, []
    others = [name for name in boxes if name != target]
    shed: dict[str, list[Term]] = {}
    for term in inflow.terms:
        if not term.rate:
            left.append(term)
        for part in summands(term.rate) if term.rate else ():
            shares = rates.shares(part, others) if part.op != "neg" else {}
            are_births = not boxes[target].is_infected and not population[target].isdisjoint(shares)
            if are_births or not shares:
                left.append(replace(term, rate=part))
                continue
            for source, rate in shares.items():
                shed.setdefault(source, []).append(replace(term, rate=rate))
    yield from (Arrow(source, target, tuple(terms), is_shedding=True) for source, terms in shed.items())
    if left:
        yield replace(inflow, terms=tuple(left))


def _with_drivers(arrow: Arrow, boxes: Mapping[str, Box], rates: Rates) -> Arrow:
    if (
        arrow.is_shedding
        or arrow.source == arrow.target
        or not (arrow.target and boxes[arrow.target].is_infected)
    ):
        return arrow
    infected = [name for name, box in boxes.items() if box.is_infected]
    parts: list[Node] = [part for term in arrow.terms if term.rate for part in summands(term.rate)]
    found = {name for part in parts for name in rates.drivers(part, infected)}
    own = arrow.source or arrow.target
    return replace(arrow, drivers=tuple(name for name in infected if name in found and name != own))


def _thinned(arrows: Sequence[Arrow], population: Mapping[str, frozenset[str]]) -> list[Arrow]:
    """Many dashed lines would hide the flows, and one from an arrow's own end would say nothing new."""
    near = [(name, arrow) for arrow in arrows for name in arrow.drivers if arrow.target in population[name]]
    is_plain = len(near) <= _FEW_LINKS and all(name != arrow.target for name, arrow in near)
    distant = [
        replace(arrow, drivers=tuple(name for name in arrow.drivers if arrow.target not in population[name]))
        for arrow in arrows
    ]
    if sum(len(arrow.drivers) for arrow in distant) <= _MOST_LINKS:
        return list(arrows) if is_plain else distant
    return [replace(arrow, drivers=()) for arrow in arrows]
