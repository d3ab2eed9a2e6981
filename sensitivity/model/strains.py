"""Which infected states fill which others, and so the strains of a model and the sub-models that they make."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from .calculus import error_bounds
from .expression import ZERO, Node, names_in, substitute, symbol, tabulate
from .flows import distances, flows_of
from .system import Model

_PROBES = 6  # random points, at which a rate is tested for being zero
_AT_ONCE = 100  # infected states, each with points of its own; more would take much memory

Links = dict[str, list[str]]  # for each infected state, those that gain when it alone is present


class Strains:
    """The links between a model's infected states. The parameters in `zeros` are taken to be 0."""

    def __init__(self, model: Model, zeros: Collection[str] = ()) -> None:
        assert model.infection
        self._model, self._infection, self._zeros = model, model.infection, zeros
        self.infected = list(model.infection.new)
        self._rates = {state: model.rates[state] for state in self.infected}

    @cached_property
    def all(self) -> list[list[str]]:
        """The least sets of infected states that pass infection on among themselves, when it is rare."""
        infects = self._links(self._infection.new, self._empty_without_infection)
        found, left = [], self.infected
        while left:
            members = self.on_cycles_with(left[:1])
            if any(set(infects[state]).intersection(members) for state in members):
                found.append(members)
            left = [state for state in left if state not in members]
        return found

    def on_cycles_with(self, states: Collection[str]) -> list[str]:
        """Those states, and all through which a rare infection leaves them and comes back."""
        upstream = distances(_reversed(self._when_rare), states)
        return [state for state in self.downstream(states) if state in upstream]

    def downstream(self, states: Collection[str]) -> list[str]:
        """Those states, and all that they fill when infection is rare."""
        return self._in_order(distances(self._when_rare, states))

    def upstream(self, states: Collection[str]) -> list[str]:
        """Those states, and all that can fill them, such as those who carry this infection beside another."""
        return self._in_order(distances(_reversed(self._in_any_population), states))

    def gaining(self, states: Collection[str]) -> list[str]:
        """Those of the states that gain members while all of them are empty."""
        present = np.array([[state not in states for state in self.infected]])
        (is_fed,) = self._is_nonzero({state: self._rates[state] for state in states}, present, ())
        return [state for state, fed in zip(states, is_fed, strict=True) if fed]

    def _in_order(self, states: Collection[str]) -> list[str]:
        return [state for state in self.infected if state in states]

    @cached_property
    def _when_rare(self) -> Links:
        return self._links(self._rates, self._empty_without_infection)

    @cached_property
    def _in_any_population(self) -> Links:
        return self._links(self._rates, ())

    def _links(self, rates: Mapping[str, Node], empty: Collection[str]) -> Links:
        alone = np.eye(len(self.infected), dtype=bool)
        parts = np.array_split(alone, 1 + len(alone) // _AT_ONCE)
        table = np.vstack([self._is_nonzero(rates, part, empty) for part in parts])
        targets = np.array(list(rates))
        return {state: targets[row].tolist() for state, row in zip(self.infected, table, strict=True)}

    def _is_nonzero(
        self, rates: Mapping[str, Node], present: np.ndarray, empty: Collection[str]
    ) -> np.ndarray:
        """Whether each rate can differ from zero, for each row of `present`, which marks the infected states."""
        nodes, rng = list(rates.values()), np.random.default_rng(0)
        rows = len(present) * _PROBES
        values = {
            name: np.resize(rng.uniform(0.05, 0.95, _PROBES), rows) for name in sorted(names_in(*nodes))
        }
        # Few are infected at some points, so that a rate such as max(0, N - I) shows.
        sizes = np.resize(np.geomspace(1e-4, 1, _PROBES), rows)
        for state, is_present in zip(self.infected, present.repeat(_PROBES, axis=0).T, strict=True):
            values[state] = values.get(state, 1.0) * sizes * is_present
        values |= dict.fromkeys([*empty, *self._zeros], np.zeros(rows))
        rate, rounding = np.split(tabulate([*nodes, *error_bounds(nodes, {})], values, rows), 2, axis=1)
        is_nonzero = np.abs(rate) > 10 * np.nan_to_num(rounding, posinf=0)
        return is_nonzero.reshape(len(present), _PROBES, len(nodes)).any(axis=1)

    @cached_property
    def _empty_without_infection(self) -> set[str]:
        """The uninfected states, such as the recovered, that only infection fills."""
        model, infection = self._model, self._infection
        flows = flows_of(model.rates, self.infected)
        needs, start = flows.ledger.needs, {**next(iter(infection.susceptible), {}), **infection.given}
        pulsed = {state for pulse in model.pulses for state in pulse.changes}
        empty = set(self.infected)

        def is_empty(state: str) -> bool:
            if state in pulsed or not all(needs(flow.lead, empty) for flow in flows.into[state]):
                return False
            # Growth with an Allee effect is negative in a small population, and so is read as a loss.
            if any(flows.is_limited(flow) and not needs(flow.lead, empty) for flow in flows.out_of[state]):
                return False
            if state in start:
                return start[state] is ZERO
            return not all(needs(flow.lead, empty) for flow in flows.out_of[state])

        while more := [state for state in model.rates if state not in empty and is_empty(state)]:
            empty.update(more)
        return empty.difference(self.infected)


def _reversed(links: Links) -> Links:
    found: Links = {state: [] for state in links}
    for source, targets in links.items():
        for target in targets:
            found[target].append(source)
    return found


def with_only(model: Model, present: Iterable[str]) -> Model:
    """The model in which, of the infected states, only those exist. Everyone starts susceptible."""
    infection = model.infection
    assert infection
    absent = infection.new.keys() - set(present)
    zeros = dict.fromkeys(map(symbol, absent), ZERO)

    def without(table: Mapping[str, Node]) -> dict[str, Node]:
        kept = [state for state in table if state not in absent]
        return dict(zip(kept, substitute([table[state] for state in kept], zeros), strict=True))

    def members(sets: Iterable[tuple[str, ...]]) -> tuple[tuple[str, ...], ...]:
        return tuple(tuple(state for state in states if state not in absent) for states in sets)

    # A closed population must keep those who would have started in an absent state.
    initial = model.initial if infection.given else next(iter(infection.susceptible), model.initial)
    return replace(
        model,
        rates=without(model.rates),
        initial=without(initial),
        pulses=tuple(replace(pulse, changes=without(pulse.changes)) for pulse in model.pulses),
        noise={},
        infection=replace(
            infection,
            new=without(infection.new),
            susceptible=tuple(map(without, infection.susceptible)),
            populations=members(infection.populations),
            totals=members(infection.totals),
        ),
    )
