"""The disease-free state: the one that is stable without infection, unless the study gives another."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np

from ..errors import InputError, listed
from ..model.expression import ONE, ZERO, Node, names_in, tabulate
from ..model.names import member_of
from ..model.system import Infection, Model, without_infection
from . import growth
from .batch import Status, Values, take
from .causes import Failure
from .long_run import Fate, LongRun
from .steady import SteadyStateSystem

_ASK = 'Give it under [infection], like disease_free = { S = "N" }.'
_PROBES = 512
_FEW = 0.01  # of a population
_SIZES = 10.0 ** np.arange(-6, 13, 1.5)  # of the starts, where nothing tells how large a population is


def starts(model: Model, infection: Infection) -> list[dict[str, Node]]:
    """Where to begin the search. A conserved total carries its value from here into the answer."""
    if infection.given or not model.initial:
        unknown = ZERO if infection.given else ONE
        options = [
            {state: model.initial.get(state, unknown) for state in model.rates} | dict(infection.given)
        ]
    else:
        options = [dict(option) for option in infection.susceptible]
    return [option | dict.fromkeys(infection.new, ZERO) for option in options]


def uninfected_rates(model: Model, infection: Infection) -> dict[str, Node]:
    """The equations of the uninfected states when there is no infection."""
    rates = {state: rate for state, rate in model.without_counters().items() if state not in infection.new}
    return dict(zip(rates, without_infection(list(rates.values()), infection.new), strict=True))


def require_start(model: Model, infection: Infection, conserved: Mapping[str, Node], held: int = 0) -> None:
    """Refuse a model in which nothing gives a value to a conserved total.

    `held` of those totals need no value, as R0 may not depend on them.
    """
    if len(conserved) > held and not model.initial and not infection.given:
        raise InputError(
            f"has many disease-free states, since nothing sets the size of {listed(conserved)}.",
            f"Add an [initial] table, whose total fixes the population. Or: {_ASK}",
            key=("infection",),
        )


@dataclass(frozen=True)
class DiseaseFreeStates:
    """The disease-free state of each row. A running total, on which no rate depends, keeps its starting
    value.
    """

    state: dict[str, np.ndarray]  # the state at which R0 is computed
    status: Status  # of `state`
    is_at_rest: np.ndarray  # whether `state` is an equilibrium; a given one need not be
    equilibrium: dict[str, np.ndarray]  # NaN where there is none
    is_stable: np.ndarray  # of the equilibrium, without infection
    has_rivals: np.ndarray  # whether another disease-free state is stable too
    is_unbounded: np.ndarray  # whether `state` stands for a population that grows past every size

    def with_rows_of(self, other: "DiseaseFreeStates", where: np.ndarray) -> "DiseaseFreeStates":
        """These states, but those of `other` in the rows `where`."""

        def chosen(own: np.ndarray, theirs: np.ndarray) -> np.ndarray:
            return np.where(where, theirs, own)

        status = Status(len(where))
        status.fail(~chosen(self.status.ok, other.status.ok), chosen(self.status.causes, other.status.causes))
        return DiseaseFreeStates(
            {name: chosen(own, other.state[name]) for name, own in self.state.items()},
            status,
            chosen(self.is_at_rest, other.is_at_rest),
            {name: chosen(own, other.equilibrium[name]) for name, own in self.equilibrium.items()},
            chosen(self.is_stable, other.is_stable),
            chosen(self.has_rivals, other.has_rivals),
            chosen(self.is_unbounded, other.is_unbounded),
        )


class DiseaseFree:
    """Called with rows of parameters, it finds the disease-free state of each.

    `wide` tries starts of every size in every row. `sized` is False if only shares will be asked of the
    result, so that one conserved total may have any value. With `settles`, a population with arrivals is
    taken to have a size of its own, even if it grows for ever in every row of the pilot.
    """

    def __init__(
        self,
        model: Model,
        infection: Infection,
        pilot: Values,
        *,
        wide: bool = False,
        sized: bool = True,
        settles: bool = False,
    ) -> None:
        self._given, self._has_initial, self._wide = infection.given, bool(model.initial), wide
        self.start, *alternatives = starts(model, infection)
        self._rates = uninfected_rates(model, infection)
        self.held = growth.drifting(self._rates, infection, pilot)  # populations, kept at their starting size
        self._hosts = {state for members in growth.hosts(self._rates, infection) for state in members}
        self._prepare(pilot)
        self._outgrowing: list[list[str]] = []
        self._settling = cache(
            partial(DiseaseFree, model, infection, pilot, wide=wide, sized=sized, settles=True)
        )
        if np.isnan(self._typical).any() and not settles:
            self._hold_outgrowing(infection, pilot)
        eliminated = self.steady.reduction.eliminated
        require_start(model, infection, eliminated, max(len(self.held), 0 if sized else 1))
        # With a state of theirs given, the others of that population stay as they start too.
        with_given = [
            members for members in growth.hosts(self._rates, infection) if self._given.keys() & set(members)
        ]
        self.pinned = {*self._given, *(state for members in with_given for state in members)}
        if eliminated:
            self._require_one_state(alternatives, pilot)

    def _hold_outgrowing(self, infection: Infection, pilot: Values) -> None:
        """Keep those populations at their starting size too, and in their lasting proportions."""
        self._outgrowing = [
            own for own in growth.outgrowing(self._rates, infection, pilot) if own not in self.held
        ]
        for members in self._outgrowing:
            self._rates = growth.far_out(self._rates, members, pilot)
        if self._outgrowing:
            self.held += self._outgrowing
            self._prepare(pilot)

    def _require_one_state(self, alternatives: list[dict[str, Node]], pilot: Values) -> None:
        """In a closed population, the state must not depend on which susceptible class the infected came from."""
        baseline = take(pilot, slice(1))
        for start in alternatives:
            other = SteadyStateSystem(self._held_rates(), {}, start, pilot)
            first, second = (
                own.whole(
                    _relaxed(own, self._seeded(nodes, baseline, 1), own.constants(baseline, 1)), baseline
                )
                for own, nodes in ((self.steady, self.start), (other, start))
            )
            # A few first cases hardly matter, whichever class they came from.
            if not np.allclose(first, second, rtol=0, atol=_FEW * np.nansum(first), equal_nan=True):
                sizes = zip(self.steady.states, first[0], strict=True)
                example = ", ".join(
                    f"{name} = {size:g}" for name, size in sizes if size > 0 and not member_of(name)
                )
                raise InputError(
                    "has many disease-free states: the population is closed, and more than one class "
                    "is susceptible.",
                    f"Give the size of each under [infection], like disease_free = {{ {example or 'S = 1000'} }}.",
                    key=("infection",),
                )

    def _held_rates(self) -> dict[str, Node]:
        rates = self._rates
        for members in self.held:
            rates = growth.held(rates, members)
        return rates

    def _prepare(self, pilot: Values) -> None:
        self.steady = steady = SteadyStateSystem(self._held_rates(), {}, self.start, pilot)
        in_totals = names_in(*steady.reduction.eliminated.values())
        self._outside_totals = np.array([state not in in_totals for state in steady.free], dtype=bool)
        self._is_linear, self._is_host = steady.is_linear, np.isin(steady.free, list(self._hosts))
        self.decaying = self._outside_totals & _decaying(steady, pilot)
        baseline = take(pilot, slice(1))
        start, constants = self._seeded(self.start, baseline, 1), steady.constants(baseline, 1)
        found = [self._stable_from(x, constants) for x in self._starts_of_every_size(start)]
        self._typical = self.most_populated(found)[0]

    def _seeded(self, start: Mapping[str, Node], values: Values, rows: int) -> np.ndarray:
        """The free states at `start`, with a few members in each empty one that could grow."""
        x = tabulate([start[state] for state in self.steady.free], values, rows)
        whole = tabulate([start[state] for state in self.steady.states], values, rows)
        size = whole.max(axis=1, initial=0, keepdims=True)
        # An empty class gets a few members, so that it can grow if it would.
        few = np.where(
            (x > 0) | self.decaying, 0, 1e-4 * np.where(size > 0, size, 1e4 * self._outside_totals)
        )
        # The largest state may be counted in other units than the total that a seed comes out of.
        if self.steady.reduction.eliminated:
            for _ in range(4):
                few[self.steady.unchecked(x + few, values).min(axis=1) < 0] *= 1e-3
        return np.where(self.decaying, 0, x + few)

    def _starts_of_every_size(self, start: np.ndarray) -> list[np.ndarray]:
        """The start and, for a nonlinear model, copies of it with populations from tiny to huge."""
        if self._is_linear or not self._outside_totals.any():
            return [start]
        return [start, *(np.where(self._outside_totals, size * ~self.decaying, start) for size in _SIZES)]

    def _stable_from(self, start: np.ndarray, constants: np.ndarray, *, relax: bool = True) -> np.ndarray:
        """The stable equilibrium that each row reaches, or NaN. At an unstable one, empty classes are seeded
        again.
        """
        steady = self.steady
        x = _relaxed(steady, start, constants) if relax else steady.settle(start, constants, relax=False)
        stable = steady.is_stable(x, constants)
        again = ~stable & (x == 0).any(axis=1) & relax
        if again.any():
            present = np.where(x > 0, x, start)[again]
            few = 1e-4 * np.where(present > 0, present, np.inf).min(axis=1, keepdims=True)
            x[again] = _relaxed(steady, np.where(x[again] > 0, x[again], few), constants[again])
            stable[again] = steady.is_stable(x[again], constants[again])
        x[~stable] = np.nan
        return x

    def _stable_states(self, start: np.ndarray, constants: np.ndarray) -> list[np.ndarray]:
        """Candidates for each row, from several starts; NaN where a start led to no stable state."""
        typical = np.where(np.isnan(self._typical), start, self._typical)
        found = [self._stable_from(typical, constants, relax=False)]
        # Newton's method can land on another root, such as the one without mosquitoes.
        if not self._is_linear:
            seeded = np.where(typical > 0, typical, start)
            beside = [
                np.where(self._outside_totals, factor * seeded * ~self.decaying, start)
                for factor in (10, 1e-6)
            ]
            if self._has_initial:
                beside.append(start)
            found += [self._stable_from(x, constants) for x in beside]
        best = self.most_populated(found)
        lacking = np.isnan(best).any(axis=1) | ((best == 0) & (typical > 0)).any(axis=1) | self._wide
        if not lacking.any():
            return found
        for scaled in self._starts_of_every_size(start[lacking]):
            found.append(np.full_like(start, np.nan))
            found[-1][lacking] = self._stable_from(scaled, constants[lacking])
        return found

    def most_populated(self, found: list[np.ndarray]) -> np.ndarray:
        """For each row, the state with most classes of hosts, then of any kind, and then with most members.

        The first wins a tie.
        """
        best = found[0].copy()
        weights = np.where(self._is_host, len(self._is_host), 1)
        for other in found[1:]:
            gain = ((other > 0).astype(int) - (best > 0)) @ weights
            is_larger = (gain == 0) & (other.sum(axis=1) > best.sum(axis=1) * (1 + 1e-6))
            better = ~np.isnan(other).any(axis=1) & (np.isnan(best).any(axis=1) | (gain > 0) | is_larger)
            best[better] = other[better]
        return best

    @cached_property
    def long_run(self) -> LongRun:
        return LongRun(self.steady.reduction.rates, ())

    def _reached(self, found: list[np.ndarray], start: np.ndarray, values: Values) -> np.ndarray:
        """Of several stable states, the one that the start leads to."""
        options = np.array(found)
        sizes = np.fmax(np.fmax.reduce(options, axis=0), start)
        sizes[sizes == 0] = 1
        ends = self.long_run(values, start, sizes)
        gaps = np.nan_to_num(np.abs((options - ends.state) / sizes).max(axis=2), nan=np.inf)
        nearest = options[gaps.argmin(axis=0), np.arange(len(start))]
        return np.where((ends.fate == Fate.SETTLES)[:, None], nearest, self.most_populated(found))

    def __call__(self, values: Values, rows: int) -> DiseaseFreeStates:
        found = self._found(values, rows)
        if not self._outgrowing:
            return found
        # In rows that are rarer than the pilot's, deaths may exceed births after all.
        rates = [growth.growth_rate(self._rates, members) for members in self._outgrowing]
        settles = tabulate(rates, {**values, **found.equilibrium}, rows).min(axis=1) < 0
        return found.with_rows_of(self._settling()(values, rows), settles) if settles.any() else found

    def _found(self, values: Values, rows: int) -> DiseaseFreeStates:
        steady, constants = self.steady, self.steady.constants(values, rows)
        first = dict(zip(self.start, tabulate(self.start.values(), values, rows).T, strict=True))
        start = self._seeded(self.start, values, rows)
        found = self._stable_states(start, constants)
        x = self.most_populated(found)
        rivals = np.any([(np.abs(other - x) > 1e-6 * (other + x)).any(axis=1) for other in found], axis=0)
        if self._has_initial and rivals.any():
            x[rivals] = self._reached([f[rivals] for f in found], start[rivals], take(values, rivals))
        stable, at_rest = ~np.isnan(x).any(axis=1), np.ones(rows, dtype=bool)
        if self._given:
            at_rest = self._take_given(x, stable, first, values, constants)
        whole = steady.whole(x, values)
        settled = first | dict(zip(steady.states, whole.T, strict=True))
        status, state = Status(rows), dict(settled)
        if self._given:
            for name in steady.states:
                stays = ~at_rest & ((name in self.pinned) | np.isnan(settled[name]))
                state[name] = np.where(stays, first[name], settled[name])
        status.fail(np.isnan(whole).any(axis=1) & at_rest, Failure.NO_DISEASE_FREE_STATE)
        stable &= ~np.isnan(whole).any(axis=1) & (not self.held)
        return DiseaseFreeStates(
            state, status, at_rest, settled, stable, rivals & (not self._given), np.zeros(rows, dtype=bool)
        )

    def _take_given(
        self, x: np.ndarray, stable: np.ndarray, first: Values, values: Values, constants: np.ndarray
    ) -> np.ndarray:
        """Put the given state in `x` where it is an equilibrium, stable or not, and return those rows."""
        steady = self.steady
        guess = np.nan_to_num(x)
        for i, name in enumerate(steady.free):
            if name in self._given:
                guess[:, i] = first[name]
        own = steady.settle(guess, constants, relax=False)
        whole, at_rest = steady.whole(own, values), ~np.isnan(own).any(axis=1)
        for name, column in zip(steady.states, whole.T, strict=True):
            if name in self._given:
                at_rest &= np.isclose(column, first[name], rtol=1e-6, atol=0)
        x[at_rest], stable[at_rest] = own[at_rest], steady.is_stable(own[at_rest], constants[at_rest])
        return at_rest


def _decaying(steady: SteadyStateSystem, pilot: Values) -> np.ndarray:
    """The states, such as the recovered, that only ever lose. In a start they would crowd out the others."""
    rng, rates = np.random.default_rng(0), [steady.reduction.rates[state] for state in steady.free]
    values = {name: np.resize(column, _PROBES) for name, column in pilot.items()}
    x = np.geomspace(1e-9, 1e15, _PROBES) * 10 ** rng.uniform(-2, 0, (len(rates), _PROBES))
    decaying = np.zeros(len(rates), dtype=bool)
    while True:
        point = values | dict(zip(steady.free, x * ~decaying[:, None], strict=True))
        found = decaying | ~(tabulate(rates, point, _PROBES) > 0).any(axis=0)
        if (found == decaying).all():
            return decaying
        decaying = found


def _relaxed(steady: SteadyStateSystem, start: np.ndarray, constants: np.ndarray) -> np.ndarray:
    """Relax to an equilibrium, and refine it by Newton's method: relaxing is accurate only relative to its
    start.
    """
    return steady.settle(steady.settle(start, constants, relax=True), constants, relax=False)
