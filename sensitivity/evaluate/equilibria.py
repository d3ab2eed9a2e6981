"""A model's R0 and equilibria, each with its own status. Each part is compiled when it is first needed."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property

import numpy as np

from ..errors import InputError
from ..model.expression import Node, tabulate
from ..model.strains import with_only
from ..model.system import Model
from ..model.variants import Variant
from . import growth, periodic, steady
from .batch import Status, Values, take
from .causes import Failure
from .disease_free import DiseaseFree, DiseaseFreeStates, uninfected_rates
from .endemic import Endemic, EndemicOutcome
from .notes import RowNote
from .periodic import PeriodicThreshold
from .reproduction import NextGeneration
from .search import Widening
from .shares import from_shares, with_size_limit


class _Role(Enum):
    """Whether a model is the study's own, or was made from it."""

    OWN = auto()
    SHARES = auto()
    LIMIT = auto()


@dataclass(frozen=True)
class Threshold:
    """For each row, the disease-free state (`rest`), R0, and the status of R0."""

    rest: DiseaseFreeStates
    r0: np.ndarray
    status: Status


class Equilibria:
    """The disease-free state, R0 and the endemic state of one model, as it is when time starts.

    `pilot` holds typical rows of the parameters, the baseline first. `wide` asks for a more thorough search.
    """

    def __init__(
        self, model: Model, pilot: Values, wide: Widening | None = None, *, role: _Role = _Role.OWN
    ) -> None:
        self.model = model = model.at_outset()
        assert model.infection
        self.infection, self.pilot, self.wide, self._role = model.infection, pilot, wide, role
        self.has_size = bool(model.initial or self.infection.given)
        self._parts: dict[frozenset[str], Equilibria] = {}
        self._variants: dict[Variant, Equilibria] = {}

    def of_variant(self, variant: Variant, model: Model, pilot: Values) -> "Equilibria":
        """Of a variant's model. They are kept here, so that every evaluator of this model shares them."""
        if variant not in self._variants:
            self._variants[variant] = Equilibria(model, pilot, self.wide)
        return self._variants[variant]

    def part(self, present: Iterable[str]) -> "Equilibria":
        """Of the same model with only those of its infected states: one strain, say."""
        key = frozenset(present)
        if key == self.infection.new.keys():
            return self
        if key not in self._parts:
            self._parts[key] = Equilibria(with_only(self.model, key), self.pilot, self.wide)
        return self._parts[key]

    @cached_property
    def free(self) -> DiseaseFree:
        sized = not (self._role is _Role.SHARES or self.shares)
        return DiseaseFree(self.model, self.infection, self.pilot, wide=bool(self.wide), sized=sized)

    @cached_property
    def generation(self) -> NextGeneration:
        return NextGeneration(self.model, self.infection)

    @cached_property
    def endemic(self) -> Endemic:
        return Endemic(
            self.model, self.infection, self.free, self.generation.strains(), self.pilot, self.wide
        )

    @cached_property
    def periodic(self) -> PeriodicThreshold:
        return PeriodicThreshold(self.model, self.infection, self.pilot)

    @cached_property
    def shares(self) -> "Equilibria | None":
        """Of the same model in shares of its whole population, if that has no size to settle at."""
        rates = self.model.without_counters()
        if (
            self._role is _Role.SHARES
            or rates.keys() <= self.infection.new.keys()
            or not growth.has_no_size(rates, self.pilot)
        ):
            return None
        if growth.are_apart(uninfected_rates(self.model, self.infection), self.infection):
            return None
        return Equilibria(growth.in_shares(self.model), self.pilot, self.wide, role=_Role.SHARES)

    @property
    def lacks_size(self) -> bool:
        """Whether the disease-free state is known only in its proportions."""
        return not self.has_size and bool(self.free.steady.reduction.eliminated)

    @cached_property
    def limits(self) -> dict[RowNote, "Equilibria"]:
        """The model at a huge size (GROWS) and when it is all but extinct (SHRINKS), if it has lasting shares
        there.
        """
        if self._role is not _Role.OWN or self.shares or self.infection.imported:
            return {}
        found = {}
        for trend, size in ((RowNote.GROWS, growth.HUGE), (RowNote.SHRINKS, 1 / growth.HUGE)):
            limit = Equilibria(growth.at_size(self.model, size), self.pilot, self.wide, role=_Role.LIMIT)
            with suppress(InputError):  # its shares may depend on the start, which is no fault of the study's
                if limit.shares and limit.free and limit.shares.endemic:
                    found[trend] = limit
        return found

    def _rest(self, values: Values, rows: int) -> DiseaseFreeStates:
        """The disease-free state. Where the population grows for ever, it is its lasting proportions at a
        huge size.
        """
        rest = self.free(values, rows)
        if rest.status.ok.all() or not (huge := self.limits.get(RowNote.GROWS)):
            return rest
        far = huge.threshold(values, rows)
        rates = uninfected_rates(huge.model, huge.infection)
        growth_rate = tabulate([growth.growth_rate(rates, list(rates))], {**values, **far.rest.state}, rows)[
            :, 0
        ]
        grows, status = ~rest.status.ok & far.status.ok & (growth_rate > 0), Status(rows)
        status.fail(~rest.status.ok & ~grows, rest.status.causes)
        state = {
            s: np.where(grows, growth.HUGE * far.rest.state[s], column) for s, column in rest.state.items()
        }
        return replace(rest, state=state, status=status, is_unbounded=grows)

    def threshold(self, values: Values, rows: int) -> Threshold:
        """The disease-free state and R0 of each row. A model that imports infection has no R0."""
        rest, status = self._rest(values, rows), Status(rows)
        if self.infection.imported:
            return Threshold(rest, np.full(rows, np.nan), status)
        status.include(rest.status)
        r0 = self.generation(rest.state, values, status)
        if self.lacks_size and self._role is not _Role.SHARES:
            for doubled in self._with_a_population_doubled(rest):
                status.fail(
                    ~np.isclose(self.generation(doubled, values, Status(rows)), r0, rtol=1e-9),
                    Failure.NO_POPULATION_SIZE,
                )
        return Threshold(rest, np.where(status.ok, r0, np.nan), status)

    def r0(self, values: Values, rows: int) -> tuple[tuple[np.ndarray, np.ndarray], Status]:
        """R0 with a bound on its error, and its status, whether the model is steady or periodic."""
        if self.model.autonomous:
            threshold = self.threshold(values, rows)
            return (threshold.r0, steady.ACCURACY * threshold.r0), threshold.status
        status = Status(rows)
        r0 = self.periodic(values, status)
        return (r0, periodic.ACCURACY * r0), status

    def _with_a_population_doubled(self, rest: DiseaseFreeStates) -> Iterator[dict[str, np.ndarray]]:
        """Once for each population of unknown size. A value that this changes cannot be known either."""
        for members in self.free.held or [self.free.steady.states]:
            yield rest.state | {name: 2 * rest.state[name] for name in members}

    def outcome(self, values: Values, threshold: Threshold) -> EndemicOutcome:
        """The state that endemic() reads in each row, also where the population grows or shrinks for ever."""
        if self.shares:
            found = self.shares.outcome(values, self.shares.threshold(values, len(threshold.r0)))
            return from_shares(found, self.model.without_counters(), values, threshold.r0, self.has_size)
        outcome = self.searched(values, threshold)
        for seen, trend in ((RowNote.NUMBERS_GROW, RowNote.GROWS), (RowNote.NUMBERS_VANISH, RowNote.SHRINKS)):
            rows = np.flatnonzero(outcome.notes[seen])
            if len(rows) and (limit := self.limits.get(trend)):
                part = take(values, rows)
                outcome = with_size_limit(
                    outcome, rows, limit.outcome(part, limit.threshold(part, len(rows))), trend
                )
        return outcome

    def searched(self, values: Values, threshold: Threshold) -> EndemicOutcome:
        """The result of the search in the model's own states, with no regard to a population that never
        settles.
        """
        rest, r0 = threshold.rest, threshold.r0
        if self.infection.imported:  # the state without infection is then only somewhere to search from
            never = np.zeros(len(r0), dtype=bool)
            return self.endemic(values, replace(rest, is_stable=never), r0, ~never)
        if not rest.is_at_rest.all():
            r0 = self.generation(rest.equilibrium, values, Status(len(r0)))
        can_grow = ~(r0 <= 1)
        if (unsound := np.isnan(r0) & rest.is_stable).any():
            can_grow[unsound] = (
                self.generation.growth(take(rest.equilibrium, unsound), take(values, unsound)) > 0
            )
        return self.endemic(values, rest, r0, can_grow | ~rest.is_stable)

    def at_disease_free(
        self, nodes: list[Node], values: Values, rest: DiseaseFreeStates
    ) -> tuple[np.ndarray, np.ndarray, Status]:
        """An expression and its error bound, which are `nodes`, at the disease-free state; and their status."""
        rows = len(rest.status)
        value, bound = tabulate(nodes, {**values, **rest.state}, rows).T
        status = Status(rows)
        status.include(rest.status)
        if rest.is_unbounded.any():
            doubled = {name: 2 * column for name, column in rest.state.items()}
            changes = np.abs(tabulate(nodes[:1], {**values, **doubled}, rows)[:, 0] - value) > bound
            status.fail(rest.is_unbounded & changes, Failure.UNBOUNDED_WITHOUT_INFECTION)
        if self.lacks_size:
            for doubled in self._with_a_population_doubled(rest):
                status.fail(
                    np.abs(tabulate(nodes[:1], {**values, **doubled}, rows)[:, 0] - value) > bound,
                    Failure.NO_POPULATION_SIZE,
                )
        return value, bound, status
