"""The state that `endemic(x)` means, out of all the equilibria that were found."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..errors import InputError
from ..model.expression import COMPARISONS, dependents, symbol, tabulate
from ..model.system import Infection, Model
from .batch import Status, Values, count_rows, take
from .causes import Failure
from .disease_free import DiseaseFree, DiseaseFreeStates
from .known_equilibria import KnownEquilibria, Layer
from .long_run import Fate, LongRun
from .notes import Notes, RowNote
from .search import Search, Widening
from .steady import SteadyStateSystem

# What integration can show, and what a model in shares adds to that.
_NOTES = (
    RowNote.BURNS_OUT,
    RowNote.COLLAPSES,
    RowNote.NUMBERS_GROW,
    RowNote.NUMBERS_VANISH,
    RowNote.CYCLES_WITHOUT_INFECTION,
    RowNote.GROWS,
    RowNote.SHRINKS,
    RowNote.SIZE_UNKNOWN,
)


@dataclass(frozen=True)
class EndemicOutcome:
    """For each row, the `state` that endemic() reads, its status, and in `layers` every endemic equilibrium
    found.
    """

    state: dict[str, np.ndarray]
    status: Status
    layers: list[Layer]
    origin: np.ndarray  # every state without infection: the equilibrium, or failing that the start
    free_is_stable: np.ndarray
    notes: Notes  # what is worth telling about each row


class Endemic:
    """Searches for the endemic equilibria of each row, and chooses one.

    That is the stable one with most infection. Failing that it is the disease-free state, if stable; and
    otherwise the outcome of a small outbreak decides.
    """

    def __init__(
        self,
        model: Model,
        infection: Infection,
        free: DiseaseFree,
        strains: list[list[str]],
        pilot: Values,
        wide: Widening | None,
    ) -> None:
        start = free.start if infection.given or not model.initial else model.initial
        self._rates, self._infection, self._wide = model.without_counters(), infection, wide
        self.steady = steady = SteadyStateSystem(self._rates, infection.new, start, pilot)
        moving = dependents(self._rates.values(), map(symbol, self._rates))
        self._has_switches = any(node.op in COMPARISONS for node in moving)
        self._start = [free.start[state] for state in steady.states]
        self.search = Search(model, infection, steady, strains, wide)
        # Nothing replenishes the susceptible: the disease-free states form a continuum, and no branch leaves it.
        conserved = len(free.steady.reduction.eliminated) - len(free.held)
        self.is_closed = conserved > len(steady.reduction.eliminated)
        baseline = take(pilot, slice(1))
        state = self._origin(free(baseline, 1), baseline)
        self.search.measure_capacity(state, baseline)
        same_totals = steady.unchecked(state[:, steady.positions], baseline)
        if not infection.imported and not np.allclose(same_totals, state, rtol=1e-8, atol=1e-8 * state.max()):
            raise InputError(
                "has many disease-free states, and it is unclear which holds the initial population.",
                'Give it under [infection], like disease_free = { S = "N" }.',
                key=("infection",),
            )
        self._learn_sizes(free, pilot)

    @cached_property
    def long_run(self) -> LongRun:
        return LongRun(self._rates, self._infection.new)

    def _none_known(self, values: Values, origin: np.ndarray) -> KnownEquilibria:
        return KnownEquilibria(self.steady, self.search.infected, values, self.search.sizes(origin))

    def _learn_sizes(self, free: DiseaseFree, pilot: Values) -> None:
        """Search the pilot rows, to see the typical size of states with units of their own, such as virions."""
        rows = count_rows(pilot)
        origin = self._origin(free(pilot, rows), pilot)
        found = self._none_known(pilot, origin)
        self.search(found, origin, np.zeros(rows, dtype=bool), np.ones(rows, dtype=bool))
        self.search.learn_sizes(found.layers)

    def _origin(self, rest: DiseaseFreeStates, values: Values) -> np.ndarray:
        """Every state without infection: the disease-free equilibrium, or the start in a row that has none."""
        state = np.column_stack([rest.equilibrium[name] for name in self.steady.states])
        if (lacking := np.isnan(state).any(axis=1)).any():
            state[lacking] = tabulate(self._start, take(values, lacking), int(lacking.sum()))
        return state

    def __call__(
        self, values: Values, rest: DiseaseFreeStates, r0: np.ndarray, can_grow: np.ndarray
    ) -> EndemicOutcome:
        """`r0` is that of the disease-free equilibrium, or NaN; `can_grow` is whether infection invades it."""
        rows, origin = len(r0), self._origin(rest, values)
        found, status = self._none_known(values, origin), Status(rows)
        self.search(found, origin, rest.is_stable & np.isfinite(r0) & (not self.is_closed), can_grow)
        # Within rounding of the threshold, the endemic state cannot be told from the disease-free one.
        free_is_stable = rest.is_stable & (~can_grow | ((r0 < 1 + 1e-6) & (found.counts == 0)))
        chosen = origin.copy()
        notes: Notes = {note: np.zeros(rows, dtype=bool) for note in _NOTES}
        none_stable = ~found.any_stable & ~free_is_stable
        # A lone focus is taken without following every row's cycle; the run's check follows some of them.
        foci = sum((layer.is_focus for layer in found.layers), np.zeros(rows))
        in_cycle = none_stable & (foci == 1) & rest.is_stable & ~rest.has_rivals & (not self._wide)
        for layer in found.layers:
            chosen[in_cycle & layer.is_focus] = layer.states[in_cycle & layer.is_focus]
        if len(followed := np.flatnonzero(none_stable & ~in_cycle)):
            self._follow(found, followed, rest.is_stable, chosen, status, notes)
        most = np.zeros(rows)
        for layer in found.layers:
            better = layer.stable & (layer.infection > most)
            chosen[better], most[better] = layer.states[better], layer.infection[better]
        is_free = chosen[:, self.search.infected].sum(axis=1) == 0
        ends_free = (
            notes[RowNote.BURNS_OUT] | notes[RowNote.COLLAPSES] | notes[RowNote.CYCLES_WITHOUT_INFECTION]
        )
        notes |= {
            RowNote.DISEASE_FREE: is_free,
            RowNote.BISTABLE: sum((layer.stable for layer in found.layers), free_is_stable.astype(int)) > 1,
            RowNote.ALL_ENDEMIC_UNSTABLE: (found.counts > 0) & ~found.any_stable & ~ends_free,
            RowNote.INSIDE_CYCLE: ~is_free & ~found.any_stable,
        }
        has_moved = ~is_free | notes[RowNote.COLLAPSES] | notes[RowNote.CYCLES_WITHOUT_INFECTION]
        # A counter has a value only while nothing has happened.
        state = {name: np.where(has_moved, np.nan, column) for name, column in rest.equilibrium.items()}
        chosen[~status.ok] = np.nan
        state |= dict(zip(self.steady.states, chosen.T, strict=True))
        notes = {
            name: flag if name is RowNote.NUMBERS_GROW else flag & status.ok for name, flag in notes.items()
        }
        return EndemicOutcome(state, status, found.layers, origin, free_is_stable, notes)

    def _follow(
        self,
        found: KnownEquilibria,
        rows: np.ndarray,
        free_is_at_rest: np.ndarray,
        chosen: np.ndarray,
        status: Status,
        notes: Notes,
    ) -> None:
        """In `rows`, where no state was found to be stable, integrate a small outbreak and see where it ends.

        `free_is_at_rest` marks the rows whose disease-free state is stable without infection. The result goes
        into `chosen`, `status` and `notes`.
        """
        steady, values, infected = self.steady, take(found.values, rows), self.search.infected
        origin, sizes = chosen[rows], found.sizes[rows]
        seeded = np.arange(len(steady.free)) < steady.infected
        start = np.maximum(steady.unchecked(self.search.outbreak(origin, sizes, 1e-3, seeded), values), 0)
        ends = self.long_run(values, start, sizes)
        negative = (ends.state < -1e-6 * sizes).any(axis=1)
        has_infection = ends.state[:, infected].any(axis=1)
        cycles, settles = ends.fate == Fate.CYCLES, ends.fate == Fate.SETTLES
        self.search.near(found, ends.state[settles & has_infection], rows[settles & has_infection])
        self.search.near(found, ends.state[cycles], rows[cycles], widely=True)
        nearest = _nearest(found.layers, rows, ends.state, sizes)
        # Next to a focus that repels only weakly, the solver's own damping can win.
        for layer in found.layers:
            is_damped = layer.is_focus[rows] & np.isclose(
                layer.states[rows], ends.state, rtol=1e-3, atol=0
            ).all(axis=1)
            cycles, settles = cycles | (settles & is_damped), settles & ~is_damped
        # A cycle's points may all miss its brief outbreaks, but where nothing else cycles, it has them.
        around = cycles & (has_infection | free_is_at_rest[rows]) & ~np.isnan(nearest).any(axis=1)
        chosen[rows[around]] = nearest[around]
        # Predators and prey may cycle with no infection among them, around an equilibrium that has none.
        alone = cycles & ~has_infection & ~free_is_at_rest[rows]
        centres = steady.settle(
            ends.state[alone][:, steady.positions], found.constants[rows[alone]], relax=False
        )
        centres = steady.whole(centres, take(values, alone))
        is_centre = ((centres > 0) == (ends.state[alone] > 0)).all(axis=1)
        alone[alone] = is_centre
        chosen[rows[alone]] = centres[is_centre]
        # A closed population ends wherever its outbreak leaves it, so the state before the outbreak stands.
        burns_out = settles & ~has_infection & self.is_closed & ends.state.any(axis=1)
        collapses = settles & ~has_infection & ~burns_out
        chosen[rows[collapses]] = self._refined(
            ends.state[collapses], found.constants[rows[collapses]], take(values, collapses)
        )
        unresolved, grows = ~found.any_stable[rows], (ends.fate == Fate.GROWS) & ~negative
        shown = {
            RowNote.BURNS_OUT: burns_out,
            RowNote.COLLAPSES: collapses,
            RowNote.NUMBERS_GROW: grows,
            RowNote.NUMBERS_VANISH: collapses & ~ends.state.any(axis=1),
            RowNote.CYCLES_WITHOUT_INFECTION: alone,
        }
        for note, flag in shown.items():
            notes[note][rows] = flag & unresolved
        not_found = Failure.NO_EQUILIBRIUM_WITH_SWITCHES if self._has_switches else Failure.NO_EQUILIBRIUM
        causes = {
            Failure.NEGATIVE_STATE: negative,
            Failure.UNBOUNDED: grows,
            Failure.CYCLE_WITHOUT_EQUILIBRIUM: cycles & ~around & ~alone,
            Failure.STATE_DEPENDS_ON_START: settles & has_infection,
            not_found: ends.fate == Fate.UNKNOWN,
        }
        for cause, flag in causes.items():
            status.fail(np.isin(np.arange(found.rows), rows[flag & unresolved]), cause)

    def _refined(self, state: np.ndarray, constants: np.ndarray, values: Values) -> np.ndarray:
        """A state without infection, by Newton's method where that stays close."""
        steady = self.steady
        exact = steady.whole(steady.settle(state[:, steady.positions], constants, relax=False), values)
        return np.where(np.isclose(exact, state, rtol=1e-3, atol=0).all(axis=1, keepdims=True), exact, state)


def _nearest(layers: list[Layer], rows: np.ndarray, means: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The equilibrium that a cycle goes around: the one nearest to its mean by ratio, and rather a focus."""
    nearest, least = np.full_like(means, np.nan), np.full(len(rows), np.inf)
    for layer in layers:
        states = layer.states[rows]
        ratios = (states + 1e-10 * sizes) / (np.maximum(means, 0) + 1e-10 * sizes)
        gap = np.abs(np.log(ratios)).sum(axis=1) + 3 * ~layer.is_focus[rows]
        nearest[gap < least], least = states[gap < least], np.fmin(gap, least)
    return nearest
