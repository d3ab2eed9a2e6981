"""The search for endemic equilibria: along branches, from outbreaks, and along every unstable direction."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..model.expression import ZERO, substitute, symbol, tabulate
from ..model.names import member_of
from ..model.system import Infection, Model, is_zero
from .batch import Values, take
from .known_equilibria import KnownEquilibria, Layer
from .steady import SteadyStateSystem

_MOST_STRAINS = 6
_MOST_FACES = 6
_MOST_FOLLOWED = 16  # equilibria of one row
_MOST_DIRECTIONS = 3  # of one equilibrium
_SMALL = 24  # states; past this, an unstable equilibrium is left by seeding what it lacks, and not along eigenvectors
_SCATTERED = 24  # more starts, in a widened search


@dataclass(frozen=True)
class Widening:
    """A more thorough search. It also starts from `hints`: states that integration has been seen to settle at."""

    hints: tuple[tuple[float, ...], ...] = ()


class Search:
    """Finds a model's endemic equilibria. `strains` are the sets of infected states that can persist alone."""

    def __init__(
        self,
        model: Model,
        infection: Infection,
        steady: SteadyStateSystem,
        strains: list[list[str]],
        wide: Widening | None,
    ) -> None:
        self.steady, self._wide = steady, wide
        free, states = steady.free, steady.states
        self.infected = [states.index(state) for state in infection.new]
        self._initial = [model.initial[state] for state in free] if model.initial else []
        self._is_infected = np.arange(len(free)) < steady.infected
        self._strains = [np.isin(free, strain) for strain in strains[:_MOST_STRAINS]] or [self._is_infected]
        self._populations = [np.isin(states, members) for members in infection.populations]
        hosts = [state for members in infection.populations for state in members]
        self._hosts = np.isin(free, hosts)
        # The infected states that are filled from the same hosts: those of one population, or else of one group.
        kinds = {state: members[0] for members in infection.populations for state in members}
        pools = np.array([kinds.get(state, f"[{member_of(state)}]") for state in free], dtype=str)
        _, self._pools = np.unique(pools, return_inverse=True)
        self._is_small = len(free) <= _SMALL
        self._invariant_faces = _invariant_faces(steady, infection) if self._is_small else []
        self._is_free_living = np.isin(states, [state for state in infection.new if state not in hosts])
        self._others = ~np.isin(states, [*infection.new, *hosts])
        self._seen = np.zeros(len(states))  # the typical size of each state at an equilibrium that has it
        self.capacity = np.inf  # of an infected state, where it is taken out of a total such as N - I

    def measure_capacity(self, origin: np.ndarray, baseline: Values) -> None:
        """The most that the infected states can hold before new infections turn negative."""
        steady, levels = self.steady, 2.0 ** np.arange(-30, 60)
        x = np.where(self._is_infected, levels[:, None], origin[:, steady.positions])
        constants = steady.constants(take(baseline, np.zeros(len(x), dtype=int)), len(x))
        overfull = np.fmin.reduce(steady.new_infections(x, constants), axis=1, initial=0) < 0
        if overfull.any() and not overfull[0]:
            self.capacity = levels[overfull.argmax() - 1]

    def learn_sizes(self, layers: list[Layer]) -> None:
        """Remember the typical size of each state at those equilibria."""
        for i in range(len(self._seen)):
            column = np.concatenate([np.zeros(0), *(layer.states[:, i] for layer in layers)])
            self._seen[i] = np.median(column[column > 0]) if (column > 0).any() else 0

    def sizes(self, origin: np.ndarray) -> np.ndarray:
        """A rough magnitude for every state: its own without infection, or that of its population."""
        smallest = np.where(origin > 0, origin, np.inf).min(axis=1, keepdims=True)
        totals = [origin[:, members].sum(axis=1, keepdims=True) for members in self._populations]
        known = [np.where(total > 0, total, np.inf) for total in totals]
        if self.capacity < np.inf:
            known.append(np.full_like(smallest, self.capacity))
        rest = np.min(known or [smallest], axis=0)
        sizes = np.repeat(np.where(rest < np.inf, rest, 1.0), origin.shape[1], axis=1)
        for members, total in zip(self._populations, totals, strict=True):
            sizes[:, members] = np.where(total > 0, total, sizes[:, members])
        # An uninfected state that counts no hosts may be a share, and it is safer to start it too small.
        sizes = np.where(self._others, np.where(self._seen > 0, self._seen, np.minimum(sizes, 1)), sizes)
        if self.capacity == np.inf:
            sizes = np.where(self._is_free_living, np.maximum(sizes, self._seen), sizes)
        return np.where(origin > 0, origin, sizes)

    def outbreak(self, origin: np.ndarray, sizes: np.ndarray, share: float, seeded: np.ndarray) -> np.ndarray:
        """The free states, when that share of the hosts is spread over the `seeded` infected states."""
        x, sizes = origin[:, self.steady.positions], sizes[:, self.steady.positions]
        x = np.where(self._hosts, (1 - share) * x, x)
        sharing = np.bincount(self._pools, seeded)[self._pools]
        return np.where(seeded, share * sizes / np.maximum(sharing, 1), x)

    def __call__(
        self, found: KnownEquilibria, origin: np.ndarray, on_branch: np.ndarray, can_grow: np.ndarray
    ) -> None:
        """Add to `found` the endemic equilibria of each row.

        `origin` holds every state without infection. In the rows `on_branch`, the branches that leave it are
        followed. `can_grow` marks the rows in which infection invades it.
        """
        sizes = found.sizes
        complete = self._trace_branches(found, origin, sizes, np.flatnonzero(on_branch))
        is_plain = len(self._strains) == 1 and not self._invariant_faces and not self._wide
        # A branch that folds shows a feedback, which may hold up more equilibria off the branch.
        doubtful = ~complete | (found.counts > 1) if is_plain else np.ones(found.rows, dtype=bool)
        large = self._with_empty_seeded(self.outbreak(origin, sizes, 0.9, self._is_infected), sizes)
        found.settle(large, np.arange(found.rows))
        if len(rows := np.flatnonzero(doubtful)):
            for start in self._other_starts(origin[rows], sizes[rows], take(found.values, rows)):
                found.settle(start, rows)
        if len(rows := np.flatnonzero(can_grow & (doubtful | ~found.any_stable))):
            found.settle(self.outbreak(origin[rows], sizes[rows], 1e-4, self._is_infected), rows)
        self.follow_unstable(found)

    def _trace_branches(
        self, found: KnownEquilibria, origin: np.ndarray, sizes: np.ndarray, rows: np.ndarray
    ) -> np.ndarray:
        """Follow each strain's branch of equilibria by continuation. Returns the rows in which all reached
        their end.
        """
        steady, complete = self.steady, np.zeros(found.rows, dtype=bool)
        complete[rows] = True
        levels = 1e-3 * np.where(origin > 0, origin, np.inf)[rows].min(axis=1)
        levels = np.where(levels < np.inf, levels, 1e-3 * sizes[rows].min(axis=1))
        if not len(rows):
            return complete
        for strain in self._strains:
            marked = np.where(self._is_infected, strain, origin[rows][:, steady.positions])
            roots, followed = steady.trace(marked, found.constants[rows], levels)
            complete[rows] &= followed
            for x in roots.swapaxes(0, 1):
                found.add(x, rows)
        return complete

    def _with_empty_seeded(self, x: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """With a few members in each uninfected state that would otherwise stay empty for ever."""
        for face in self._invariant_faces:
            x = np.where(face & (x == 0), 1e-2 * sizes[:, self.steady.positions], x)
        return x

    def _other_starts(self, origin: np.ndarray, sizes: np.ndarray, values: Values) -> Iterator[np.ndarray]:
        large = self.outbreak(origin, sizes, 0.9, self._is_infected)
        # A deadly infection may keep its hosts few, and spread the better for it.
        yield self._with_empty_seeded(np.where(self._hosts, 0.03 * large, large), sizes)
        if len(self._strains) > 1:
            for strain in self._strains:
                yield self.outbreak(origin, sizes, 0.5, strain)
        for face in self._invariant_faces:
            yield np.where(face, 0, self._with_empty_seeded(large, sizes))
        # A response may hold infection down only when it is already strong, in units that are not known.
        mild = self.outbreak(origin, sizes, 0.1, self._is_infected)
        yield self._with_empty_seeded(mild, 99 * sizes)
        if self._invariant_faces:
            yield self._with_empty_seeded(mild, 1e4 * sizes)
            yield self._with_empty_seeded(
                mild, np.broadcast_to(100 * origin.max(axis=1, keepdims=True), sizes.shape)
            )
        if self._initial:
            yield tabulate(self._initial, values, len(origin))
        if self._wide:
            for hint in self._wide.hints:
                if len(hint) == len(self.steady.states):  # the others come from a model with other strains
                    yield np.tile(np.array(hint)[self.steady.positions], (len(origin), 1))
            rng, seeded = np.random.default_rng(0), self._with_empty_seeded(large, sizes)
            for _ in range(_SCATTERED):
                yield seeded * 10 ** np.where(
                    self._hosts, rng.uniform(-3, 0.5, len(seeded.T)), rng.uniform(-4, 3, len(seeded.T))
                )

    def near(
        self, found: KnownEquilibria, states: np.ndarray, rows: np.ndarray, *, widely: bool = False
    ) -> None:
        """Look beside states that integration came to. Within a cycle, that takes Newton's method from many points."""
        positions, before = self.steady.positions, found.counts.copy()
        x = states[:, positions]
        found.settle(x, rows, relax=False)
        found.settle(x, rows)
        if widely and len(rows):
            known = [layer.states[rows][:, positions] for layer in found.layers]
            fullest = np.fmax.reduce([*known, np.zeros_like(x)], axis=0)
            filled = [
                np.where(own > 0, own, share * np.fmax(fullest, x))
                for own in (x, *known)
                for share in (0.03, 0.5)
            ]
            between = [(first + second) / 2 for first, second in combinations([x, *known[:4]], 2)]
            for start in filled + between:
                found.settle(start, rows, relax=False)
        if (found.counts > before).any():
            self.follow_unstable(found, found.counts > before)

    def follow_unstable(self, found: KnownEquilibria, where: np.ndarray | bool = True) -> None:
        """Search onwards from each unstable equilibrium, those found on the way included."""
        positions, sizes = self.steady.positions, found.sizes
        for place in range(_MOST_FOLLOWED):
            if place >= len(found.layers):
                break
            layer = found.layers[place]
            rows = np.flatnonzero((layer.infection > 0) & ~layer.stable & where)
            if not len(rows):
                continue
            x, scale = layer.states[rows][:, positions], sizes[rows][:, positions]
            if self._is_small:
                layer.is_focus[rows] = self._leave_along_eigenvectors(found, x, scale, rows)
            elif (absent := (x == 0).any(axis=1)).any():
                found.settle(np.where(x == 0, 1e-4 * scale, x)[absent], rows[absent])

    def _leave_along_eigenvectors(
        self, found: KnownEquilibria, x: np.ndarray, sizes: np.ndarray, rows: np.ndarray
    ) -> np.ndarray:
        """Step both ways along each real unstable eigenvector. Returns the rows that are foci, or nodes."""
        scale = np.where(x > 0, x, sizes)
        jacobians = self.steady.jacobians(x, found.constants[rows]) * scale[:, None, :] / scale[:, :, None]
        finite = np.isfinite(jacobians).all(axis=(1, 2))
        roots, vectors = np.linalg.eig(np.where(finite[:, None, None], jacobians, 0))
        growth = np.where(roots.imag == 0, roots.real, 0)
        is_invaded = np.zeros(len(x), dtype=bool)
        for ranks in np.argsort(-growth, axis=1).T[:_MOST_DIRECTIONS]:
            own = np.flatnonzero(growth[np.arange(len(x)), ranks] > 0)
            direction = vectors[own, :, ranks[own]].real
            direction[np.abs(direction) < 1e-13] = 0
            direction *= 0.05 / np.abs(direction).max(axis=1, keepdims=True)
            is_invaded[own] |= ((x[own] == 0) & (direction != 0)).any(axis=1)
            for sign in (1, -1):
                start = x[own] + sign * direction * scale[own]
                inside = (start >= -1e-9 * scale[own]).all(axis=1)
                growth_rate = growth[own, ranks[own]][inside]
                found.settle(np.maximum(start[inside], 0), rows[own[inside]], growth_rate=growth_rate)
        if (steep := ~finite & (x == 0).any(axis=1)).any():  # as when an absent strain grows like I^0.7
            found.settle(np.where(x == 0, 1e-4 * sizes, x)[steep], rows[steep])
        unstable = (roots.real > 0).sum(axis=1)
        return finite & ~is_invaded & (unstable > 0) & (unstable % 2 == 0)


def _invariant_faces(steady: SteadyStateSystem, infection: Infection) -> list[np.ndarray]:
    """Sets of uninfected states that stay empty once they are, whatever the infection does."""
    rates, uninfected = steady.reduction.rates, steady.free[steady.infected :]
    hosts = {state for members in infection.populations for state in members}

    def stays_empty(states: Sequence[str]) -> list[str]:
        emptied = substitute([rates[s] for s in states], dict.fromkeys(map(symbol, states), ZERO))
        return [state for state, rate in zip(states, emptied, strict=True) if is_zero(rate)]

    faces = [[state] for state in uninfected if stays_empty([state])]
    # Such as precursor and effector cells, which are absent only together.
    others = [state for state in uninfected if state not in hosts]
    while (kept := stays_empty(others)) != others:
        others = kept
    if others and others not in faces:
        faces.append(others)
    return [np.isin(steady.free, face) for face in faces[-_MOST_FACES:]]
