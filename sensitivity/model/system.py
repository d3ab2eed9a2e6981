"""A model with every definition, group and sum written out."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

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


@dataclass(frozen=True)
class Pulse:
    """An instant change of state at `first`, and then `every` so often (or never again)."""

    first: Node
    every: Node | None
    changes: Mapping[str, Node]


@dataclass(frozen=True)
class Infection:
    new: Mapping[str, Node]  # each infected state's rate of new infection
    given: Mapping[str, Node]  # disease-free values that the user supplied
    # The start with everyone made susceptible. It fixes the totals of a closed population; where there are
    # several ways to do that, there are several entries, and without an initial state there is none.
    susceptible: tuple[Mapping[str, Node], ...]
    imported: str = ""  # a state that gains infection even when there is none; then there is no R0


@dataclass(frozen=True)
class Timing:
    end: Node | None = None
    period: Node | None = None
    points: int = 101
    rtol: float = 1e-8
    atol: float | None = None
    max_step: float | None = None


@dataclass(frozen=True)
class Model:
    parameters: tuple[str, ...]
    rates: Mapping[str, Node]
    initial: Mapping[str, Node] = field(default_factory=dict)
    infection: Infection | None = None
    pulses: tuple[Pulse, ...] = ()
    noise: Mapping[str, Node] = field(default_factory=dict)
    timing: Timing = Timing()

    @property
    def autonomous(self) -> bool:
        return not self.pulses and TIME.value not in names_in(*self.rates.values())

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
    symbols = [symbol(state) for state in infected]
    affected = dependents(roots, symbols)
    tests = [node for node in walk(roots) if node.op in COMPARISONS and node in affected]
    just_above = substitute(tests, dict.fromkeys(symbols, number(1e-100)))
    return substitute(roots, dict.fromkeys(symbols, ZERO) | dict(zip(tests, just_above, strict=True)))


def is_zero(node: Node) -> bool:
    """For all positive values of its names, as are min(0, capacity) and 0^power."""
    if node.op == "num":
        return node is ZERO
    rng = np.random.default_rng(0)
    return not tabulate(
        [node], {name: 10 ** rng.uniform(-3, 3, 32) for name in sorted(names_in(node))}, 32
    ).any()
