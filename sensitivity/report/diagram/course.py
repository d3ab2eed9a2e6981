"""The course of infection through a scheme: which arrows lead onwards, which across, and which back."""

from collections.abc import Collection, Mapping
from enum import Enum, auto
from typing import NamedTuple

from ...model.flows import distances, linked
from .scheme import Scheme


class Way(Enum):
    ONWARDS = auto()  # best drawn from left to right
    ACROSS = auto()  # between like states, as vaccination and travel are: best drawn from row to row
    BACK = auto()  # as waning immunity is: it may go round the rest
    SHEDDING = auto()


class Edge(NamedTuple):
    source: str
    target: str
    way: Way


def edges_of(scheme: Scheme) -> list[Edge]:
    """One edge for each pair of boxes that any arrow joins. Those that lead onwards make no cycle."""
    order = {box.name: place for place, box in enumerate(scheme.boxes)}
    infected = {box.name for box in scheme.boxes if box.is_infected}
    between = [
        arrow for arrow in scheme.arrows if arrow.source and arrow.target and arrow.source != arrow.target
    ]
    moves = [(arrow.source, arrow.target) for arrow in between if not arrow.is_shedding]
    susceptible = {source for source, target in moves if source not in infected and target in infected}
    depth = _depths(scheme, moves, susceptible)
    travel = [
        (a, b) for a, b in moves if (b, a) in moves and a[0] == b[0] and (a in infected) == (b in infected)
    ]
    travel = travel if len(travel) > 2 else []  # a single such pair is more likely a stage and its relapse

    onwards: dict[str, set[str]] = {name: set() for name in order}
    ways = {}
    for source, target in sorted(moves, key=lambda m: (depth[m[0]] >= depth[m[1]], depth[m[0]], order[m[0]])):
        is_return = depth[target] == 0 < depth[source] or source in distances(onwards, [target])
        if (source, target) in travel:
            ways[source, target] = Way.ACROSS
        elif is_return:
            ways[source, target] = Way.BACK
        else:
            ways[source, target] = Way.ONWARDS
            onwards[source].add(target)
    after_infection = distances(onwards, infected)
    for source, target in moves:
        if source in susceptible and source not in after_infection and target not in infected:
            ways[source, target] = Way.BACK if target in after_infection else Way.ACROSS
    for arrow in between:
        ways.setdefault((arrow.source, arrow.target), Way.SHEDDING)

    edges: dict[frozenset[str], Edge] = {}
    for ends, way in sorted(ways.items(), key=lambda item: item[1].value):
        edges.setdefault(frozenset(ends), Edge(*ends, way))
    return list(edges.values())


def _depths(
    scheme: Scheme, moves: Collection[tuple[str, str]], susceptible: Collection[str]
) -> Mapping[str, int]:
    """How many moves each state lies from where its population begins."""
    names = [box.name for box in scheme.boxes]
    infected = {box.name for box in scheme.boxes if box.is_infected}
    steps = {name: [target for source, target in moves if source == name] for name in names}
    entered = {target for _, target in moves}
    fed = {arrow.target for arrow in scheme.arrows if not arrow.source}
    population = linked(names, moves)
    roots = [name for name in names if name not in entered or (name in fed and name in susceptible)]
    depth = distances(steps, roots)
    for name in sorted(names, key=lambda name: (name not in susceptible, name not in fed, name in infected)):
        if name not in depth or population[name].isdisjoint(roots):
            roots.append(name)
            depth = distances(steps, roots)
    return depth
