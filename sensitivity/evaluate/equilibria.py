"""A model's R0 and equilibria, each with its own status. Each part is compiled when it is first needed."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..model.calculus import error_bounds
from ..model.expression import Node, build, mul, number, symbol, tabulate
from ..model.system import Model
from . import growth, steady
from .batch import Status, Values, take
from .disease_free import DiseaseFree, Rest, uninfected_rates
from .endemic import UNBOUNDED, Endemic, Outcome
from .periodic import PeriodicThreshold
from .reproduction import NextGeneration
from .search import Widening

_FAR = 1e100  # the factor that stands for the limit of a population that grows, or shrinks, for ever
NO_SIZE = "the population never settles, so this needs its size, from [initial] or infection.disease_free"


@dataclass(frozen=True)
class Threshold:
    rest: Rest
    r0: np.ndarray
    status: Status


class Equilibria:
    def __init__(
        self, model: Model, pilot: Values, wide: Widening | None = None, *, of_shares: bool = False
    ) -> None:
        self.model = model = model.at_outset()
        assert model.infection
        self.infection, self.pilot, self.wide, self._of_shares = model.infection, pilot, wide, of_shares
        self.has_size = bool(model.initial or self.infection.given)

    @cached_property
    def free(self) -> DiseaseFree:
        sized = not (self._of_shares or self.shares)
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
            self._of_shares
            or rates.keys() <= self.infection.new.keys()
            or not growth.has_no_size(rates, self.pilot)
        ):
            return None
        if growth.are_apart(uninfected_rates(self.model, self.infection), self.infection):
            return None
        return Equilibria(growth.in_shares(self.model), self.pilot, self.wide, of_shares=True)

    @property
    def lacks_size(self) -> bool:
        """Whether the disease-free state is known only in its proportions."""
        return not self.has_size and bool(self.free.steady.reduction.eliminated)

    def threshold(self, values: Values, rows: int) -> Threshold:
        rest, status = self.free(values, rows), Status(rows)
        if self.infection.imported:
            return Threshold(rest, np.full(rows, np.nan), status)
        status.include(rest.status)
        r0 = self.generation(rest.state, values, status)
        if self.lacks_size and not self._of_shares:
            for members in self.free.held or [self.free.steady.states]:
                doubled = rest.state | {name: 2 * rest.state[name] for name in members}
                status.fail(
                    ~np.isclose(self.generation(doubled, values, Status(rows)), r0, rtol=1e-9), NO_SIZE
                )
        return Threshold(rest, np.where(status.ok, r0, np.nan), status)

    def outcome(self, values: Values, threshold: Threshold) -> Outcome:
        if self.shares:
            return self._from_shares(self.shares, values, threshold)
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

    @cached_property
    def _growth_rate(self) -> list[Node]:
        """Of the whole population, and a bound on its error."""
        rates = self.model.without_counters()
        rate = growth.growth_rate(rates, list(rates))
        return [rate, *error_bounds([rate], state_errors(self.model))]

    def _from_shares(self, shares: "Equilibria", values: Values, threshold: Threshold) -> Outcome:
        rows, names = len(threshold.r0), shares.endemic.steady.states
        found = shares.outcome(values, shares.threshold(values, rows))

        def trend(state: Values) -> np.ndarray:
            rate, error = tabulate(self._growth_rate, {**values, **state}, rows).T
            return np.where(np.abs(rate) > 10 * error, np.sign(rate), 0)

        at_end, at_start = trend(found.state), trend(dict(zip(names, found.origin.T, strict=True)))
        # Where it neither grows nor shrinks in the end, its size is known only if it never did.
        is_lost = (at_end == 0) & ((at_start != 0) | (not self.has_size))
        # A share of 0 may be a number that still grows, only more slowly than the population.
        outgrown = (at_end > 0) & ~(found.notes["disease-free"] & (threshold.r0 < 1))
        factor = np.where(is_lost, _FAR, _FAR**at_end)
        state = found.state | {
            name: factor * np.where(outgrown & (found.state[name] == 0), _FAR**-0.5, found.state[name])
            for name in names
        }
        notes = {"grows": at_end > 0, "shrinks": at_end < 0, "size unknown": is_lost}
        return replace(
            found, state=state, notes=found.notes | {n: f & found.status.ok for n, f in notes.items()}
        )

    def at_endemic(
        self, nodes: list[Node], values: Values, outcome: Outcome
    ) -> tuple[np.ndarray, np.ndarray, Status]:
        """An expression and its error bound, which are `nodes`, at the endemic state; and their status."""
        rows = len(outcome.status)
        value, bound = tabulate(nodes, {**values, **outcome.state}, rows).T
        status = Status(rows)
        status.include(outcome.status)
        if self.shares:
            notes = outcome.notes
            doubled = {name: 2 * column for name, column in outcome.state.items()}
            is_nothing = (notes["grows"] | notes["shrinks"]) & (np.abs(value) < _FAR**-0.3)
            has_size = ~is_nothing & (
                np.abs(tabulate(nodes[:1], {**values, **doubled}, rows)[:, 0] - value) > bound
            )
            status.fail(has_size & (notes["grows"] | notes["shrinks"]), UNBOUNDED)
            status.fail(
                has_size & notes["size unknown"], "the population's final size depends on how it starts"
            )
            value[is_nothing] = bound[is_nothing] = 0
        return value, bound, status

    def at_disease_free(
        self, nodes: list[Node], values: Values, rest: Rest
    ) -> tuple[np.ndarray, np.ndarray, Status]:
        rows = len(rest.status)
        value, bound = tabulate(nodes, {**values, **rest.state}, rows).T
        status = Status(rows)
        status.include(rest.status)
        for members in (self.free.held or [self.free.steady.states]) if self.lacks_size else ():
            doubled = rest.state | {name: 2 * rest.state[name] for name in members}
            status.fail(
                np.abs(tabulate(nodes[:1], {**values, **doubled}, rows)[:, 0] - value) > bound, NO_SIZE
            )
        return value, bound, status


def state_errors(model: Model) -> dict[Node, Node]:
    return {symbol(state): mul(number(steady.ACCURACY), build("abs", symbol(state))) for state in model.rates}
