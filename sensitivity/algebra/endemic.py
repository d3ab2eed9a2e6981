"""An endemic equilibrium: each state in closed form, or else the equation that one of them solves."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from ..model.closed_forms import Reason
from ..model.expression import Node, gathered, symbol
from .budget import NoFormula
from .elimination import solve, vanishing_factors
from .endemic_problem import Problem, endemic_name
from .factored import UNIT, Factor, Factored, alone, bulk, shared_powers
from .in_numbers import InNumbers
from .workbench import Workbench
from .writing import quadratic_roots, raised, times

_HIGHEST_DEGREE = 4
_DIFFERENCE = 12  # symbols, that a value must save to be written with one
_INDIRECT = 1  # symbols, that a value must save by using other states


@dataclass
class EndemicState:
    """If one `unknown` solves `equation` = 0, the `values` of the others are in terms of it."""

    values: dict[str, Node] = field(default_factory=dict)
    unknown: str = ""
    equation: Node | None = None
    degree: int = 0  # of the equation, if it is a polynomial
    roots: tuple[Node, ...] = ()  # both, if it is a quadratic


@dataclass(frozen=True)
class _Solved:
    unknowns: dict[int, str]  # by their atoms
    equations: list[Factored]
    values: dict[int, Factored]
    roots: dict[int, Factor]  # one at most


class Endemic:
    """Called with a problem, it gives the solution at the workbench's typical values."""

    def __init__(self, bench: Workbench, in_numbers: InNumbers) -> None:
        self._bench, self._algebra, self._in_numbers = bench, bench.algebra, in_numbers

    def __call__(self, problem: Problem) -> EndemicState:
        """Each choice of unknowns is tried in turn, and once one has served the others get little time."""
        found, failure, choices = list[_Solved](), NoFormula(), problem.choices()
        for left, choice in zip(range(len(choices), 0, -1), choices, strict=True):
            try:
                with self._bench.budget.share(0.2 if found else 1 / left):
                    found.append(self._solved(*choice()))
            except NoFormula as error:
                failure = error if error.reason is Reason.OVER_BUDGET else failure
        if not found:
            raise failure
        return self._written(min(reversed(found), key=_size), problem.rates)

    def _written(self, found: _Solved, rates: Mapping[str, Node]) -> EndemicState:
        bench, result = self._bench, EndemicState()
        values = {atom: found.values[atom] for atom in found.unknowns if atom in found.values}
        for atom, equation in found.roots.items():
            self._write_equation(found.unknowns[atom], equation, atom, result)
            own = {
                atom: self._algebra.collected(rates[text], found.unknowns)
                for atom, text in found.unknowns.items()
                if text in rates
            }
            values = self._in_turn(values, own, found.equations)
        uses = Counter(factor for value in values.values() for factor in value.powers)
        shared = [factor for factor, count in uses.items() if count > 1 and bench.are_constant(factor.atoms)]
        for atom, value in values.items():
            form = (
                bench.write.shortest(value) if found.roots else bench.write(self._in_numbers(value, shared))
            )
            result.values[found.unknowns[atom]] = form.node
        return result

    def _solved(self, given: Iterable[Node | Factored], unknowns: Iterable[str]) -> _Solved:
        algebra = self._algebra
        atoms = {algebra.position(symbol(endemic_name(text))): text for text in unknowns}
        equations = [algebra.collected(equation, atoms) for equation in given]
        found = solve(algebra, equations, list(atoms))
        if len(found.roots) > 1 or len(found.roots) + len(found.values) < len(atoms):
            raise NoFormula
        return _Solved(atoms, equations, found.values, found.roots)

    def _in_turn(
        self, explicit: Mapping[int, Factored], own: Mapping[int, Factored], others: Sequence[Factored]
    ) -> dict[int, Factored]:
        """Given the root, each state follows in turn, often most simply from its `own` equation and those before it."""
        algebra, done = self._algebra, dict[int, Factored]()
        factors = vanishing_factors(algebra, (*others, *own.values()), list(explicit))
        while left := [atom for atom in explicit if atom not in done]:
            options = [(self._awkwardness(explicit[atom]), atom, explicit[atom]) for atom in left]
            for factor in factors:
                used = [atom for atom in left if algebra.names[atom] <= algebra.names_under(factor.atoms)]
                if len(used) == 1 and algebra.are_names(factor.atoms, used):
                    terms = algebra.ring.coefficients(factor.polynomial, used[0])
                    if len(terms) == 2 and all(map(algebra.typical, terms)):
                        value = -algebra.factored(terms[0]) / algebra.factored(terms[1])
                        options.append((self._awkwardness(value) + _INDIRECT, used[0], value))
            if len(left) in (2, 3) and own.keys() >= set(
                left
            ):  # as when vaccination wanes, and S and V fill each other
                with suppress(NoFormula), self._bench.budget.share(0.2):
                    together = solve(algebra, [own[atom] for atom in left], left).values
                    options += [
                        (self._awkwardness(v), atom, v)
                        for atom, v in together.items()
                        if len(together) == len(left)
                    ]
            _, atom, value = min(options, key=lambda option: (option[0], left.index(option[1])))
            done[atom] = algebra.simplified(value)
        return done

    def _awkwardness(self, value: Factored) -> int:
        """Authors avoid a difference that hides that a state is positive."""
        return bulk(value) + _DIFFERENCE * (not self._bench.signs(value))

    def _write_equation(self, unknown: str, equation: Factor, atom: int, result: EndemicState) -> None:
        bench, algebra = self._bench, self._algebra
        result.unknown = unknown
        if not algebra.are_names(equation.atoms, [atom]):
            result.equation = bench.write(alone(equation)).node
            return
        coefficients = [algebra.factored(own) for own in algebra.ring.coefficients(equation.polynomial, atom)]
        while not coefficients[-1]:
            coefficients.pop()
        result.degree = len(coefficients) - 1
        if result.degree > _HIGHEST_DEGREE:
            raise NoFormula(Reason.TOO_LONG)
        coefficients = self._without_common_factors([algebra.simplified(own) for own in coefficients])
        letter = bench.free_letter("acbAC")
        named = [self._named(f"{letter}{power}", own, not power) for power, own in enumerate(coefficients)]
        terms = [
            times(bench.write(own).node, raised(algebra.atoms[atom], power))
            if power
            else bench.write(own).node
            for power, own in enumerate(named)
            if own
        ]
        result.equation = gathered("add", terms[::-1])
        if result.degree == 2:
            result.roots = quadratic_roots(bench.write, *reversed(named))

    def _without_common_factors(self, coefficients: list[Factored]) -> list[Factored]:
        """And with the leading one usually positive."""
        present = [own for own in coefficients if own]
        common = Factored(abs(present[-1].coefficient), shared_powers(present))
        if self._algebra.typical(self._algebra.expanded(present[-1] / common)) < 0:
            common = -common
        return [own / common for own in coefficients]

    def _named(self, name: str, coefficient: Factored, is_constant_term: bool) -> Factored:
        """A name for it, unless it is short. The constant term shows the factor R0 - 1 that it usually has."""
        bench, shown = self._bench, UNIT
        if is_constant_term:
            coefficient = self._in_numbers(coefficient)
            powers = {f: power for f, power in coefficient.powers.items() if not bench.are_constant(f.atoms)}
            shown = Factored(UNIT.coefficient, powers)
        rest = coefficient / shown
        if not rest or bench.write.length(rest) < 2:
            return coefficient
        if bench.write(rest).node.op == "neg":
            rest, shown = -rest, -shown
        return self._algebra.convert(bench.part(name, bench.write(rest).node)) * shown


def _size(found: _Solved) -> int:
    factors = found.roots.values() or {factor for value in found.values.values() for factor in value.powers}
    return sum(bulk(alone(factor)) for factor in factors)
