"""The equations of one endemic equilibrium, in each set of unknowns that authors solve for."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from ..model.expression import ZERO, Node, add, evaluate, mul, sub, substitute, symbol, walk
from .budget import NoFormula
from .factored import Factored, alone
from .systems import Reduced, with_states_empty
from .workbench import Workbench

# Equations, and the unknowns in them as the study's language spells them. The last is eliminated last.
Choice = tuple[Sequence[Node | Factored], Sequence[str]]


def endemic_name(state: str) -> str:
    return f"endemic({state})"


@dataclass(frozen=True)
class Quantity:
    """An expression of the states, written out and in the study's words."""

    node: Node
    text: str


@dataclass(frozen=True)
class Steady:
    """The whole model, when nothing changes."""

    reduced: Reduced
    populations: Mapping[tuple[str, ...], Quantity]  # the states of each, and its size
    force: Quantity | None  # of infection on the first susceptible class, if it is divided by a total


class Problem:
    """`example` gives every parameter and state at one such equilibrium. `order` has the state to keep for last, last."""

    def __init__(
        self, bench: Workbench, steady: Steady, example: Mapping[str, float], order: Sequence[str]
    ) -> None:
        self._bench, self._algebra, self._force = bench, bench.algebra, steady.force
        reduced, self.absent = with_states_empty(
            steady.reduced, [state for state in order if example[state] == 0]
        )
        self._states = [state for state in order if state not in self.absent]
        quantities = [*steady.populations.values(), *([steady.force] if steady.force else [])]
        typical = {endemic_name(own.text): float(evaluate([own.node], example)[0]) for own in quantities}
        bench.move_to({**example, **typical, **{endemic_name(state): example[state] for state in order}})

        names = {symbol(state): symbol(endemic_name(state)) for state in self._states}
        self._at = names | dict.fromkeys(map(symbol, self.absent), ZERO)
        self.rates = dict(zip(reduced.rates, substitute(reduced.rates.values(), self._at), strict=True))
        left = dict(zip(reduced.eliminated, substitute(reduced.eliminated.values(), self._at), strict=True))
        self._conserved = [sub(names[symbol(state)], value) for state, value in left.items()]
        self._at |= {symbol(state): value for state, value in left.items()}
        present = ([state for state in own if state not in self.absent] for own in steady.populations)
        self._populations = {
            tuple(states): size.text
            for states, size in zip(present, steady.populations.values(), strict=True)
            if len(states) > 1 and all(state in self.rates for state in states)
        }

    def choices(self) -> list[Callable[[], Choice]]:
        found = [partial(self._with_force, self._force)] if self._force else []
        return [*found, *([self._with_sizes] if self._has_crowding() else []), self._in_states]

    def _with_totals(self) -> list[Node]:
        """With each population's total in place of its first equation. Infection cancels out of a total."""
        totals = {states[0]: add(*(self.rates[state] for state in states)) for states in self._populations}
        return [*(self.rates | totals).values(), *self._conserved]

    def _in_states(self) -> Choice:
        return self._with_totals(), self._states

    def _has_crowding(self) -> bool:
        """Whether the births or deaths of a population are not linear in its states."""
        algebra = self._algebra
        atoms = [algebra.position(symbol(endemic_name(state))) for state in self._states]
        for states in self._populations:
            total = algebra.convert(add(*(self.rates[state] for state in states)))
            terms = algebra.by_powers(algebra.expanded(total), atoms)
            if any(sum(powers.powers.values()) > 1 for _, powers in terms):
                return True
        return False

    def _with_sizes(self) -> Choice:
        """With the size of each population in place of its first state."""
        changes = {}
        for states, size in self._populations.items():
            first, *others = (symbol(endemic_name(state)) for state in states)
            changes[first] = sub(symbol(endemic_name(size)), add(*others))
        equations = [*substitute(self._with_totals(), changes), *(sub(*pair) for pair in changes.items())]
        return equations, [*self._states, *reversed(self._populations.values())]

    def _with_force(self, force: Quantity) -> Choice:
        """With the force of infection as one more unknown, in place of the total that it is divided by."""
        bench, algebra, size = self._bench, self._algebra, symbol("@size")
        value = algebra.convert(substitute([force.node], self._at)[0])
        below = [f for f, power in value.powers.items() if power < 0 and not bench.are_constant(f.atoms)]
        if len(below) != 1 or value.powers[below[0]] != -1:
            raise NoFormula
        total, equations = alone(below[0]), [*self.rates.values(), *self._conserved]
        shares = {
            node.args[1]: algebra.convert(node.args[1]) / total
            for node in walk(equations)
            if node.op == "div"
        }
        divisors = {
            node: mul(bench.write(own).node, size)
            for node, own in shares.items()
            if bench.are_constant(own.atoms)
        }
        by_force = value * total / algebra.convert(symbol(endemic_name(force.text)))
        changes = {algebra.position(size): by_force}
        found = [
            algebra.substituted(algebra.convert(node), changes)
            for node in _with_divisors(equations, divisors)
        ]
        return [*found, algebra.total([total, -by_force])], [*self._states, force.text]


def _with_divisors(roots: Sequence[Node], changes: Mapping[Node, Node]) -> list[Node]:
    """With those changes made only where they are divided by: births of mu*N keep their N."""
    found: dict[Node, Node] = {}
    for node in walk(roots):
        args = [found[arg] for arg in node.args]
        if node.op == "div":
            args[1] = changes.get(node.args[1], args[1])
        found[node] = Node(node.op, tuple(args), node.value)
    return [found[root] for root in roots]
