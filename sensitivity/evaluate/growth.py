"""Populations that grow or shrink for ever. They have no equilibrium, but their shares may have one."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..model.expression import (
    ONE,
    TIME,
    Node,
    Point,
    add,
    build,
    div,
    mul,
    names_in,
    number,
    sub,
    substitute,
    symbol,
    tabulate,
)
from ..model.normal_form import NormalForm
from ..model.polynomial import as_node, atoms
from ..model.system import Infection, Model
from .batch import Values, count_rows, take
from .conservation import Reduction

HUGE = 2.0**160  # a size at which only the leading terms count; a power of two adds no rounding
_POINTS = 16


def growth_rate(rates: Mapping[str, Node], members: Collection[str]) -> Node:
    """The per-capita growth rate of the members' total."""
    change, size = (
        build("total", add(*parts)) for parts in ([rates[s] for s in members], map(symbol, members))
    )
    return div(change, size)


def held(rates: Mapping[str, Node], members: Collection[str]) -> dict[str, Node]:
    """Rates that give those members the same shares at every time, but keep their total as it starts."""
    growth = growth_rate(rates, members)
    return {**rates, **{state: sub(rates[state], mul(growth, symbol(state))) for state in members}}


def has_no_size(rates: Mapping[str, Node], pilot: Values) -> bool:
    """Whether twice as many of everyone change twice as fast, and yet no total of them is conserved."""
    if not rates or names_in(*rates.values()) - {*rates, *pilot, TIME.value}:
        return False
    rng = np.random.default_rng(0)
    values = {name: np.resize(column, _POINTS) for name, column in pilot.items()}
    values[TIME.value] = rng.uniform(0, 1, _POINTS)
    x = rng.uniform(0.1, 1, (len(rates), _POINTS))
    # Powers of two, so that rounding is the same at every size.
    first, *others = (
        tabulate(rates.values(), values | dict(zip(rates, size * x, strict=True)), _POINTS) / size
        for size in (1.0, 2.0**40, 2.0**-40)
    )
    if not np.allclose(others, first, rtol=1e-10, atol=1e-13 * np.abs(first).max()):
        return False
    return not Reduction(rates, dict.fromkeys(rates, ONE), pilot).eliminated


def hosts(rates: Mapping[str, Node], infection: Infection) -> list[list[str]]:
    """For each population of hosts, its states among those of the rates."""
    return [[s for s in members if s in rates] for members in (*infection.populations, *infection.totals)]


def _with_sources(reads: Mapping[str, set[str]], members: Sequence[str]) -> list[str]:
    """Those states, and all that their rates depend on: the other sex, or a total with an equation of its own."""
    found = set(members)
    while more := set().union(*(reads[state] for state in found)) - found:
        found |= more
    return [state for state in reads if state in found]


def _closed_sets(rates: Mapping[str, Node], infection: Infection) -> list[list[str]]:
    """The populations, each with what it depends on. Those that depend on each other are one."""
    normal = NormalForm(rates)  # in which a state that cancels out is gone
    reads = {
        s: names_in(*(node for m in normal(rate) for node in atoms(m))) & rates.keys()
        for s, rate in rates.items()
    }
    sets = list(dict.fromkeys(tuple(_with_sources(reads, members)) for members in hosts(rates, infection)))
    return [list(own) for own in sets if own and not any(set(other) < set(own) for other in sets)]


def drifting(rates: Mapping[str, Node], infection: Infection, pilot: Values) -> list[list[str]]:
    """The populations of hosts that, by those rates without infection, have no size to settle at."""
    found = []
    for own in _closed_sets(rates, infection):
        # Other states may be typed in its rates, but they cancel out.
        others = {symbol(name): ONE for name in names_in(*(rates[s] for s in own)) & rates.keys() - set(own)}
        if has_no_size(dict(zip(own, substitute([rates[s] for s in own], others), strict=True)), pilot):
            found.append(own)
    return found


def outgrowing(rates: Mapping[str, Node], infection: Infection, pilot: Values) -> list[list[str]]:
    """The populations that still grow at a huge size in every row of the pilot, as with arrivals on top of
    births.
    """
    rows = count_rows(pilot)
    huge: Point = {**pilot, **dict.fromkeys(rates, HUGE)}
    return [
        own
        for own in _closed_sets(rates, infection)
        if (tabulate([growth_rate(rates, own)], huge, rows) > 0).all()
    ]


def far_out(rates: Mapping[str, Node], members: Collection[str], pilot: Values) -> dict[str, Node]:
    """The rates, with those of the members as they are once arrivals count for nothing beside their number."""
    normal, found = NormalForm(rates), dict(rates)
    for state in members:
        terms = normal(rates[state])
        nodes = [as_node({monomial: 1.0}) for monomial in terms]
        huge, twice = (
            tabulate(nodes, {**take(pilot, slice(1)), **dict.fromkeys(rates, size)}, 1)[0]
            for size in (HUGE, 2 * HUGE)
        )
        lags = np.abs(twice) < 1.999 * np.abs(huge)
        found[state] = as_node(
            {m: c for (m, c), is_lagging in zip(terms.items(), lags, strict=True) if not is_lagging}
        )
    if has_no_size(own := {state: found[state] for state in members}, pilot):
        return found
    # Some term, such as N^2/(K + N), only tends to be in proportion. Scaling serves, but spoils the formula.
    return found | _rescaled(own, members, HUGE)


def _rescaled(rates: Mapping[str, Node], states: Collection[str], size: float) -> dict[str, Node]:
    """The rates, with those states counted in units of that size."""
    larger = {symbol(state): mul(number(size), symbol(state)) for state in states}
    scaled = substitute(rates.values(), larger)
    return {state: mul(number(1 / size), rate) for state, rate in zip(rates, scaled, strict=True)}


def are_apart(rates: Mapping[str, Node], infection: Infection) -> bool:
    """Whether, without infection, several populations change independently. They have no lasting shares then."""
    return len(_closed_sets(rates, infection)) > 1


def at_size(model: Model, size: float) -> Model:
    """The model in units of that size. Far enough out, its crowding or its arrivals count for nothing."""
    assert model.infection
    new, rates = (_rescaled(nodes, model.rates, size) for nodes in (model.infection.new, model.rates))
    infection = replace(model.infection, new=new, given={}, susceptible=())
    return replace(model, rates=rates, infection=infection, initial={})


def in_shares(model: Model) -> Model:
    """The model with its total held fixed, at that of the start with everyone susceptible."""
    assert model.infection
    rates, initial = model.without_counters(), next(iter(model.infection.susceptible), model.initial)
    return replace(model, rates={**model.rates, **held(rates, list(rates))}, initial=initial)
