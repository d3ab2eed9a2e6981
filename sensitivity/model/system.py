"""A model with every definition, group and sum written out."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .counting import Counting
from .expression import (
    COMPARISONS,
    TIME,
    ZERO,
    Node,
    dependents,
    names_in,
    number,
    substitute,
    symbol,
    tabulate,
    walk,
)

JUST_ABOVE_ZERO = number(1e-100)  # stands for a state, or the time, in a test of its limit at zero


@dataclass(frozen=True)
class Pulse:
    """An instant change of state at `first`, and then `every` so often (or never again)."""

    first: Node
    every: Node | None
    changes: Mapping[str, Node]


@dataclass(frozen=True)
class TriggeredPulse:
    """An instant change of state, `delay` after each time that the condition `when` turns from false to true."""

    when: Node
    changes: Mapping[str, Node]
    delay: Node = ZERO
    at_start: bool = True  # whether a condition that holds at time 0 counts as turning true then
    must_hold: bool = False  # whether it is called off if the condition turns false before it acts
    values_at_trigger: bool = False  # whether `changes` are worked out when the condition turns true


@dataclass(frozen=True)
class Infection:
    """Which states are infected, how they gain new infections, and what is known of the disease-free state."""

    new: Mapping[str, Node]  # each infected state's rate of new infection
    given: Mapping[str, Node]  # disease-free values that the user supplied
    # The start with everyone made susceptible. It fixes the totals of a closed population; where there are
    # several ways to do that, there are several entries, and without an initial state there is none.
    susceptible: tuple[Mapping[str, Node], ...]
    imported: str = ""  # a state that gains infection even when there is none; then there is no R0
    # The states of each kind of host whose susceptible have an equation.
    populations: tuple[tuple[str, ...], ...] = ()
    # Where they are what is left of a total that has an equation, as in N - I - R: that total and its known parts.
    totals: tuple[tuple[str, ...], ...] = ()
    counting: Counting = Counting.USUAL  # how `new` was chosen


@dataclass(frozen=True)
class Timing:
    """The span of a trajectory, the period of its seasons, and the settings of its solver."""

    end: Node | None = None
    period: Node | None = None
    points: int = 101
    rtol: float = 1e-8
    atol: float | None = None
    max_step: float | None = None


@dataclass(frozen=True)
class Model:
    """The differential equations, in `rates`, with all else that R0, equilibria and trajectories need."""

    parameters: tuple[str, ...]
    rates: Mapping[str, Node]
    initial: Mapping[str, Node] = field(default_factory=dict)
    infection: Infection | None = None
    pulses: tuple[Pulse, ...] = ()
    noise: Mapping[str, Node] = field(default_factory=dict)
    timing: Timing = Timing()
    triggered: tuple[TriggeredPulse, ...] = ()  # `pulses` holds only those at set times

    @property
    def autonomous(self) -> bool:
        """Whether nothing in it depends on time, or on what has happened before."""
        return not self.pulses and not self.triggered and TIME.value not in names_in(*self.rates.values())

    @property
    def repeats(self) -> bool:
        """Whether it stays the same for ever, or from one period to the next."""
        timed = TIME.value in names_in(*self.rates.values())
        return (
            not self.triggered
            and all(pulse.every for pulse in self.pulses)
            and bool(self.timing.period or not timed)
        )

    @property
    def lacks_period(self) -> bool:
        """Whether time acts only through waves, such as cos(2*pi*t), and yet no period is given."""
        outside_waves = walk(self.rates.values(), lambda node: node.op in ("sin", "cos"))
        return not self.timing.period and TIME in walk(self.rates.values()) and TIME not in outside_waves

    def at_outset(self) -> "Model":
        """The model that R0 describes: what changes without repeating is held as it is when time starts."""
        if self.repeats:
            return self
        pulses = tuple(pulse for pulse in self.pulses if pulse.every)
        held = {
            symbol(state): start
            for state, start in self.initial.items()
            if self.rates[state] is ZERO and not any(state in pulse.changes for pulse in pulses)
        }

        def outset(nodes: Mapping[str, Node]) -> dict[str, Node]:
            found = substitute(nodes.values(), held)
            if not self.timing.period:
                found = _from_above(found, [TIME])
            return dict(zip(nodes, found, strict=True))

        infection = self.infection and replace(self.infection, new=outset(self.infection.new))
        timing = (
            self.timing if TIME.value in names_in(*self.rates.values()) else replace(self.timing, period=None)
        )
        return replace(
            self, rates=outset(self.rates), infection=infection, pulses=pulses, timing=timing, triggered=()
        )

    def without_counters(self) -> dict[str, Node]:
        """The rates, less uninfected states that nothing depends on: a running total has no equilibrium."""
        rates = dict(self.rates)
        infected = set(self.infection.new) if self.infection else set()
        pulsed = names_in(*(change for pulse in self.pulses for change in pulse.changes.values()))
        while idle := rates.keys() - names_in(*rates.values()) - infected - pulsed:
            rates = {state: rate for state, rate in rates.items() if state not in idle}
        return rates


def without_infection(roots: Sequence[Node], infected: Iterable[str]) -> list[Node]:
    """The limit as infection falls to zero from above, so max(0, I) keeps the slope that an outbreak sees."""
    return _from_above(roots, [symbol(state) for state in infected])


def _from_above(roots: Sequence[Node], symbols: list[Node]) -> list[Node]:
    affected = dependents(roots, symbols)
    tests = [node for node in walk(roots) if node.op in COMPARISONS and node in affected]
    just_above = substitute(tests, dict.fromkeys(symbols, JUST_ABOVE_ZERO))
    return substitute(roots, dict.fromkeys(symbols, ZERO) | dict(zip(tests, just_above, strict=True)))


def is_zero(node: Node) -> bool:
    """Whether an expression is zero for all positive values of its names, as min(0, capacity) and 0^power
    are.

    That is tested at a few random points.
    """
    if node.op == "num":
        return node is ZERO
    rng = np.random.default_rng(0)
    values = tabulate([node], {name: 10 ** rng.uniform(-3, 3, 32) for name in sorted(names_in(node))}, 32)
    defined = values[~np.isnan(values)]  # 0 times a power that overflows is not
    return len(defined) > 8 and not defined.any()
