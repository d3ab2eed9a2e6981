"""The steps of a derivation, in order. Each has its own allowance, and one that fails leaves the others."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..model.closed_forms import Reason, Topic
from ..model.expression import ZERO, Node, names_in, symbol
from . import endemic_members
from .budget import NoFormula
from .endemic import Endemic, EndemicState
from .endemic_problem import Problem, Steady, endemic_name
from .generations import Generations, next_generation
from .in_numbers import InNumbers
from .numbers import Additive, ReproductionNumber, largest, of_largest
from .radius import radius, short_label, strains_of
from .rest import Rest, free_name
from .signs import Sign
from .systems import System
from .workbench import ABOVE_THRESHOLD, Workbench

# In units of the budget. A step that is done for each strain, parameter or case shares its allowance.
ALLOWANCES = {
    Topic.DISEASE_FREE: 300_000,
    Topic.R0: 700_000,
    Topic.ELASTICITY: 1_200_000,
    Topic.CRITICAL: 400_000,
    Topic.ENDEMIC: 900_000,
}
_LARGEST_SHARE = 4  # of an allowance, one parameter may take this many times its fair share
_WORTH_NAMES = 24  # symbols; a longer R0 is also tried with the disease-free values left as names


@dataclass(frozen=True)
class Draft:
    """A formula that has yet to be verified. The fields are those of a saved one."""

    topic: Topic
    name: str
    node: Node
    subject: str = ""
    of: str = ""
    sign: int | None = None
    provided: tuple[Node, ...] = ()
    case: int = 0


@dataclass(frozen=True)
class Gap:
    topic: Topic
    reason: Reason
    subject: str = ""
    case: int | None = None


class Deriver:
    """Each step adds to `drafts` and `gaps`. `r0` is how the study's language spells the derived R0."""

    def __init__(self, bench: Workbench, system: System, r0: str) -> None:
        self.bench, self._system, self._r0 = bench, system, r0
        self.infected = list(system.new)
        self.drafts: list[Draft] = []
        self.gaps: list[Gap] = []
        self.generations: Generations | None = None
        self.routes: list[str] = []
        self.stands_for: dict[str, str] = {}  # the quantity that a part is, if it is one
        self._numbers: dict[str, tuple[Node, ReproductionNumber]] = {}  # each with its name in other formulas
        self._explicit: dict[
            Node, ReproductionNumber
        ] = {}  # the same, with no disease-free value left as a name
        self._is_largest = False
        bench.algebra.keep_brackets(system.rates.values())
        bench.take_definitions()

    @contextmanager
    def _step(
        self, topic: Topic, subject: str = "", allowance: int | None = None, case: int | None = None
    ) -> Iterator[None]:
        self.bench.budget.allow(ALLOWANCES[topic] if allowance is None else allowance)
        try:
            yield
        except NoFormula as error:
            self.gaps.append(Gap(topic, error.reason, subject, case))

    def _shares(self, topic: Topic, count: int) -> Iterator[int]:
        """An allowance for each of so many steps, out of what the earlier ones have left."""
        budget = self.bench.budget
        end = budget.spent + ALLOWANCES[topic]
        for left in range(count, 0, -1):
            yield (end - budget.spent) * min(_LARGEST_SHARE, left) // left

    def disease_free(self, usual: Mapping[str, np.ndarray], check: Callable[[], None]) -> Rest:
        """`check` raises NoFormula if the equations do not hold for all values of the parameters."""
        system = self._system
        rest = Rest(self.bench, system.uninfected, system.vanishing, usual)
        with self._step(Topic.DISEASE_FREE):
            check()
            rest.solve(system.at_rest)
            self.gaps += [
                Gap(Topic.DISEASE_FREE, Reason.NOT_FOUND, state)
                for state in system.uninfected
                if state not in rest.formulas
            ]
        values = {**rest.formulas, **dict.fromkeys(system.new, ZERO)}
        self.drafts += [
            Draft(Topic.DISEASE_FREE, free_name(state), values[state], state)
            for state in system.rates
            if state in values
        ]
        return rest

    def reproduction(self, rest: Rest, name_of: Callable[[Sequence[str]], str]) -> None:
        """`name_of` spells the reproduction number of the strain that has some states."""
        with self._step(Topic.R0):
            found = self.generations = self._generations(rest, by_name=False)
            self.bench.signs.take_differences()
            strains = strains_of(found)
            self._is_largest = len(strains) > 1
            numbers = [self._radius(found, strain) for strain in strains]
            explicit = numbers
            if (
                rest.has_long_values
                and found.F
                and sum(map(self._length, numbers)) > _WORTH_NAMES * len(numbers)
            ):
                by_name = self._generations(rest, by_name=True)
                others = [self._radius(by_name, strain) for strain in strains]
                if sum(map(self._length, others)) < 0.8 * sum(map(self._length, numbers)):
                    self.generations, numbers = by_name, others
            names = []
            for strain, number, plain in zip(strains, numbers, explicit, strict=True):
                quantity = name_of(self._states_of(found, strain)) if self._is_largest else self._r0
                if number and plain:
                    names.append(self._take_number(quantity, number, found.types[strain[0]]))
                    self._explicit[names[-1]] = plain
            if len(names) < len(strains):
                raise NoFormula(Reason.HIGH_RANK)
            if len(strains) != 1:
                self.drafts.append(Draft(Topic.R0, self._r0, largest(names)))

    def _generations(self, rest: Rest, *, by_name: bool) -> Generations:
        system, at_rest = self._system, partial(rest.at, by_name=by_name)
        return next_generation(self.bench, system.rates, system.new, system.vanishing, at_rest)

    def _radius(self, found: Generations, strain: Sequence[int]) -> ReproductionNumber | None:
        try:
            return radius(self.bench, found, strain)
        except NoFormula as error:
            if error.reason is not Reason.HIGH_RANK:
                raise
            return None

    @staticmethod
    def _length(number: ReproductionNumber | None) -> float:
        return number.length if number else 0

    def _states_of(self, found: Generations, strain: Sequence[int]) -> list[str]:
        names, sums = {found.types[i] for i in strain}, self.bench.members.sums
        while more := names_in(*(sums[name].term for name in names & sums.keys())) - names:
            names |= more
        return [state for state in self._system.new if state in names]

    def _take_number(self, quantity: str, number: ReproductionNumber, first_type: str) -> Node:
        node, name = number.written(), symbol(quantity)
        if self._is_largest:
            label = short_label(first_type) or len(self._numbers) + 1
            node = name = self.bench.part(f"R0_{label}", node, ABOVE_THRESHOLD)
            self.stands_for[name.value] = quantity
        elif isinstance(number, Additive):
            self.routes = number.routes
        self.drafts.append(Draft(Topic.STRAIN if self._is_largest else Topic.R0, quantity, node))
        self._numbers[quantity] = name, number
        return name

    def elasticities(self, parameters: Sequence[str]) -> None:
        pairs = [(parameter, quantity) for quantity in self._numbers for parameter in parameters]
        found: dict[str, list[Node]] = {parameter: [] for parameter in parameters}
        for (parameter, quantity), allowance in zip(
            pairs, self._shares(Topic.ELASTICITY, len(pairs)), strict=True
        ):
            name, number = self._numbers[quantity]
            with self._step(Topic.ELASTICITY, parameter, allowance):
                node, sign = number.elasticity(parameter, name)
                self._add_elasticity(quantity, parameter, node, sign)
                found[parameter].append(node)
        if self._is_largest and any(draft.topic is Topic.R0 for draft in self.drafts):
            names = [name for name, _ in self._numbers.values()]
            for parameter, nodes in found.items():
                if len(nodes) == len(names):
                    self._add_elasticity(self._r0, parameter, of_largest(names, nodes), None)

    def _add_elasticity(self, quantity: str, parameter: str, node: Node, sign: Sign | None) -> None:
        bench = self.bench
        provided = tuple(
            bench.write(bench.algebra.atom(atom)).node for atom in sorted(sign.provisos if sign else ())
        )
        name = f"elasticity({quantity}, {parameter})"
        self.drafts.append(
            Draft(Topic.ELASTICITY, name, node, parameter, quantity, sign.value if sign else None, provided)
        )

    def critical_values(self, parameters: Sequence[str]) -> None:
        """With several strains, only of a parameter that acts on one of them."""
        acting = {
            parameter: [
                draft.of
                for draft in self.drafts
                if draft.topic is Topic.ELASTICITY
                and draft.subject == parameter
                and draft.of in self._numbers
                and draft.node is not ZERO
            ]
            for parameter in parameters
        }
        pairs = [(parameter, numbers[0]) for parameter, numbers in acting.items() if len(numbers) == 1]
        for (parameter, quantity), allowance in zip(
            pairs, self._shares(Topic.CRITICAL, len(pairs)), strict=True
        ):
            with self._step(Topic.CRITICAL, parameter, allowance):
                if node := self._numbers[quantity][1].critical(parameter):
                    self.drafts.append(
                        Draft(Topic.CRITICAL, f"critical({parameter})", node, parameter, quantity)
                    )

    def endemic(self, steady: Steady, examples: Sequence[Mapping[str, float]]) -> list[int]:
        """A case for each of the `examples`, which give every state and parameter at one equilibrium.

        Returns the degree of each case's polynomial.
        """
        in_numbers = InNumbers(self.bench, self._explicit, names_in(*self._system.new.values()))
        solver, degrees = Endemic(self.bench, in_numbers), [0] * len(examples)
        states = [
            s for s in self._system.rates if s in steady.reduced.rates or s in steady.reduced.eliminated
        ]
        for case, allowance in enumerate(self._shares(Topic.ENDEMIC, len(examples))):
            with self._step(Topic.ENDEMIC, allowance=allowance, case=case):
                steady.reduced.require_exact(self.bench.algebra)
                problem = Problem(
                    self.bench, steady, examples[case], self._infectious_last(states, examples[case])
                )
                found = solver(problem)
                values = found.values | dict.fromkeys(problem.absent, ZERO)
                found.values = values if found.equation else {state: values[state] for state in states}
                self._add_endemic(found, case)
                degrees[case] = found.degree
        return degrees

    def endemic_of_members(self, example: Mapping[str, float]) -> None:
        with self._step(Topic.ENDEMIC, case=0):
            self._add_endemic(endemic_members.of_general_member(self.bench, self._system, example), 0)

    def _add_endemic(self, found: EndemicState, case: int) -> None:
        if found.equation:
            self.drafts.append(Draft(Topic.EQUATION, "", found.equation, found.unknown, case=case))
        for state, node in (*((found.unknown, root) for root in found.roots), *found.values.items()):
            self.drafts.append(Draft(Topic.ENDEMIC, endemic_name(state), node, state, case=case))

    def _infectious_last(self, states: Sequence[str], example: Mapping[str, float]) -> list[str]:
        """The uninfected, the infected, and then the first state that infects, in which the others are written."""
        infected, F = list(self._system.new), self.generations.F if self.generations else []
        infectious = [state for j, state in enumerate(infected) if any(row[j] for row in F)]
        last = next((state for state in (*infectious, *infected) if example[state]), "")
        return sorted(states, key=lambda state: (state == last, state in infected))
