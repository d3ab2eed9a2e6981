"""The equations that a derivation starts from: those of every state, or of one general member of each group."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from ..model.calculus import tangent
from ..model.closed_forms import Reason
from ..model.expression import ZERO, Node, add, sub, substitute, symbol
from ..model.names import state_of
from ..model.system import Model, is_zero, without_infection
from .arithmetic import Algebra
from .budget import NoFormula
from .workbench import Workbench

MOST_STATES = 80  # of a model whose states are each written out


@dataclass(frozen=True)
class Reduced:
    """Rates in which each state that is `eliminated` has been replaced by what a conserved total leaves of it."""

    rates: Mapping[str, Node]
    eliminated: Mapping[str, Node] = field(default_factory=dict)
    implied: Sequence[Node] = ()  # the rates of those states

    def require_exact(self, algebra: Algebra) -> None:
        """The totals were found from numbers, and may be conserved only while some fixed rate is 0."""
        direction = {symbol(state): rate for state, rate in self.rates.items()}
        for moved, rate in zip(tangent(list(self.eliminated.values()), direction), self.implied, strict=True):
            if algebra.convert(moved).value != algebra.convert(rate).value:
                raise NoFormula(Reason.NOT_VERIFIED)


@dataclass(frozen=True)
class Typed:
    """By the name of a state, what the study has for it."""

    new: Mapping[str, Node]
    initial: Mapping[str, Node]
    given: Mapping[str, Node]


@dataclass(frozen=True)
class System:
    rates: Mapping[str, Node]  # of the infected states at least
    new: Mapping[str, Node]  # of every infected state
    vanishing: list[str]  # the infected states, and the sums that are 0 without them
    uninfected: list[str]
    at_rest: list[Node]  # what is 0 at the disease-free state
    conserved: Sequence[
        Node
    ] = ()  # of a general member: what is 0 at all times, since a population is closed


def written_out(model: Model, free: Reduced, known: Mapping[str, Node]) -> System:
    """`free` are the rates without infection, and `known` the disease-free values that need no solving."""
    assert model.infection
    if len(model.without_counters()) > MOST_STATES:
        raise NoFormula(Reason.TOO_MANY_STATES)
    values = {**free.eliminated, **known}
    equations = [rate for state, rate in free.rates.items() if state not in known]
    equations += [sub(symbol(state), value) for state, value in values.items()]
    new = model.infection.new
    return System(model.rates, new, list(new), [*free.rates, *free.eliminated], equations)


def of_general_member(bench: Workbench, model: Model, typed: Typed, empty: Iterable[str]) -> System:
    """`empty` are the states that have no members without infection."""
    assert model.infection
    scope, members = bench.scope, bench.members
    if not typed.new.keys() <= scope.states.keys():  # the members have terms of their own
        raise NoFormula(Reason.GROUPS)
    families = list(dict.fromkeys(map(state_of, model.without_counters())))
    infected = [name for name in families if name in set(map(state_of, model.infection.new))]
    bodies = {name: scope.states[name].body for name in families}
    by_name = {name: members.of_state(name, body) for name, body in bodies.items() if isinstance(body, Node)}
    rates = {members.state(name): rate for name, rate in by_name.items()}
    new = {members.state(name): members.of_state(name, typed.new.get(name, ZERO)) for name in infected}
    vanishing = list(new)
    for name in members.reading(set(new)):
        if is_zero(*without_infection([members.sums[name].term], vanishing)):
            vanishing.append(name)
    free = {
        name: without_infection([rate], vanishing)[0]
        for name, rate in by_name.items()
        if name not in infected
    }
    at_rest = [*_at_rest(bench, typed, free, set(empty)), *_conserved(bench, model, typed, free)]
    return System(
        rates,
        new,
        vanishing,
        list(map(members.state, free)),
        at_rest,
        _conserved(bench, model, typed, by_name),
    )


def _at_rest(bench: Workbench, typed: Typed, free: Mapping[str, Node], empty: set[str]) -> list[Node]:
    """An equation for each state that the study gives, that moves without infection, or that stays empty."""
    members, equations = bench.members, []
    for name, rate in free.items():
        state = symbol(members.state(name))
        if name in typed.given:
            equations.append(sub(state, members.of_state(name, typed.given[name])))
        elif bench.algebra.convert(rate):
            equations.append(rate)
        elif name in empty:
            equations.append(state)
    return equations


def _conserved(bench: Workbench, model: Model, typed: Typed, rates: Mapping[str, Node]) -> list[Node]:
    """For each population that those rates keep at one size, its total less that at the start."""
    assert model.infection
    members, totals = bench.members, []
    for population in dict.fromkeys(
        tuple(dict.fromkeys(map(state_of, own))) for own in model.infection.populations
    ):
        own = [name for name in population if name in rates]
        is_known = typed.initial.keys() >= set(population) and not typed.given
        if is_known and not bench.algebra.convert(add(*(rates[name] for name in own))):
            start = add(*(members.of_state(name, typed.initial[name]) for name in population))
            totals.append(sub(add(*(symbol(members.state(name)) for name in own)), start))
    return totals


def with_states_empty(reduced: Reduced, empty: Iterable[str]) -> tuple[Reduced, list[str]]:
    """Without those of the states that stay empty together, whatever the parameters; and which they are."""
    absent = [state for state in empty if state in reduced.rates]
    while True:
        zeros = dict.fromkeys(map(symbol, absent), ZERO)
        rates = dict(zip(reduced.rates, substitute(reduced.rates.values(), zeros), strict=True))
        kept = [state for state in absent if is_zero(rates[state])]
        if kept == absent:
            break
        absent = kept
    eliminated = dict(zip(reduced.eliminated, substitute(reduced.eliminated.values(), zeros), strict=True))
    return Reduced({s: rate for s, rate in rates.items() if s not in absent}, eliminated), absent
