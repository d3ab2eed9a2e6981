"""Populations that grow or shrink for ever. They have no equilibrium, but their shares may have one."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..model.expression import ONE, TIME, Node, add, build, div, mul, names_in, sub, symbol, tabulate
from ..model.system import Infection, Model
from .batch import Values
from .conservation import Reduction

_POINTS = 16


def growth_rate(rates: Mapping[str, Node], members: Collection[str]) -> Node:
    """Of the members' total, by the head."""
    change, size = (
        build("total", add(*parts)) for parts in ([rates[s] for s in members], map(symbol, members))
    )
    return div(change, size)


def held(rates: Mapping[str, Node], members: Collection[str]) -> dict[str, Node]:
    """The same shares of those members at every time, but with their total kept as it starts."""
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


def drifting(rates: Mapping[str, Node], infection: Infection, pilot: Values) -> list[list[str]]:
    """The populations of hosts that, by those rates without infection, have no size to settle at."""
    populations = hosts(rates, infection)
    if len(populations) > 1 and not are_apart(rates, infection):  # as when one sex bears the other
        populations = [list(dict.fromkeys(state for members in populations for state in members))]
    return [members for members in populations if has_no_size({s: rates[s] for s in members}, pilot)]


def are_apart(rates: Mapping[str, Node], infection: Infection) -> bool:
    """Whether, of several populations, one goes its own way without infection. They have no lasting shares then."""
    populations = hosts(rates, infection)
    return len(populations) > 1 and any(
        names_in(*(rates[state] for state in members)) & rates.keys() <= set(members)
        for members in populations
    )


def outgrows_any_size(rates: Mapping[str, Node], members: Sequence[str], baseline: Values) -> bool:
    """Whether the population still grows when it is vast, as it may with arrivals on top of births."""
    vast = {state: np.array([1e30 if state in members else 1.0]) for state in rates}
    return bool(members) and bool(tabulate([growth_rate(rates, members)], {**baseline, **vast}, 1)[0, 0] > 0)


def in_shares(model: Model) -> Model:
    rates = model.without_counters()
    return replace(model, rates={**model.rates, **held(rates, list(rates))})
