"""Exact arithmetic on rational functions of atoms.

An atom is a name, an expression that is no arithmetic, such as exp(-mu*tau), or a sum that is kept whole. Two
polynomials in atoms can be equal without looking so: k1 - gamma is mu, if k1 is mu + gamma. So each is also
evaluated exactly at one arbitrary point, and those with the same value there are the same (Schwartz 1980).
"""

import math
import random
from collections.abc import Callable, Collection, Iterable, Mapping

from flint import fmpq

from ..model.closed_forms import Reason
from ..model.expression import Node, evaluate, names_in, symbol, walk
from .budget import Budget, NoFormula
from .factored import NOUGHT, UNIT, Factor, Factored, Polynomial, alone, shared_powers
from .numerals import exact, plainest_scale
from .ring import Ring, constant_term, mixed_terms
from .sums import Sums

_ARITHMETIC = ("add", "mul", "neg", "div", "total")
_HIGHEST_POWER = 6


class Algebra:
    """It has `room` for so many atoms. `typical` gives a usual value of each name, and `is_constant` says whether
    it depends on the parameters alone.
    """

    def __init__(
        self, room: int, budget: Budget, typical: Callable[[str], float], is_constant: Callable[[str], bool]
    ) -> None:
        self.ring, self.budget = Ring(room, budget), budget
        self.atoms: list[Node] = []
        self.sums = Sums(self.ring)
        self.names: list[frozenset[str]] = []  # those under each atom
        self._typical_of, self._is_constant = typical, is_constant
        self._factor_of: list[Factor] = []  # each atom
        self._arbitrary, self._typical = [fmpq(1)] * room, [fmpq(1)] * room
        self._by_value: dict[fmpq, Factor] = {}
        self._converted: dict[Node, Factored] = {}
        self._simplified: dict[Factor, Factored] = {}
        self._positions: dict[Node, int] = {}
        self._random = random.Random(0)

    # Atoms

    def position(self, node: Node) -> int:
        """Of the atom that stands for a node."""
        if node not in self._positions:
            value = fmpq(self._random.randrange(2**30, 2**31))
            position = self._add_atom(node, value, self._typical_value(node), names_in(node))
            self._factor_of.append(Factor(self.ring.variables[position], (position,), value))
            self._by_value[value] = self._factor_of[-1]
        return self._positions[node]

    def atom(self, position: int) -> Factored:
        return alone(self._factor_of[position])

    def _add_atom(self, node: Node, value: fmpq, typical: fmpq, names: Iterable[str]) -> int:
        position = len(self.atoms)
        if position == len(self._arbitrary):
            raise NoFormula(Reason.OVER_BUDGET)
        self.atoms.append(node)
        self.names.append(frozenset(names))
        self._positions[node], self._arbitrary[position], self._typical[position] = position, value, typical
        return position

    def names_under(self, atoms: Iterable[int]) -> set[str]:
        return {name for atom in atoms for name in self.names[atom]}

    def are_names(self, atoms: Iterable[int], names: Collection[int]) -> bool:
        """Whether those `names` occur among the atoms only as themselves, and not as I does in exp(-m*I)."""
        return self.names_under(set(atoms).difference(names)).isdisjoint(self.names_under(names))

    def whole(self, value: Factored, *, differences: bool = True) -> Factored:
        """The same value. From now on each of its sums of constants is an atom, which no product multiplies out."""
        for factor in value.powers:
            # Sums are a convenience, and must leave room for the atoms that are needed.
            has_room = len(self.atoms) + 16 < len(self._typical)
            if (
                factor.is_atom
                or not has_room
                or not all(map(self._is_constant, self.names_under(factor.atoms)))
            ):
                continue
            polynomial = self.sums.least_opened(factor.polynomial, self.sums.has_minus_sign)
            if polynomial is not factor.polynomial:
                plain = [
                    atom for atom in self.sums.under(factor.polynomial) if atom not in self.sums.differences
                ]
                polynomial = self.sums.refolded(polynomial, plain)
            if differences or not mixed_terms(polynomial):
                node, names = symbol(f"@sum {len(self.atoms)}"), self.names_under(self.ring.used(polynomial))
                position = self._add_atom(node, factor.value, self.typical(polynomial), names)
                self.sums[position] = polynomial
                self._factor_of.append(factor)
                factor.polynomial, factor.atoms = self.ring.variables[position], (position,)
        return value

    def keep_brackets(self, roots: Iterable[Node]) -> None:
        """Keep whole each bracket of constants that those expressions multiply or divide by, such as 1 - q."""
        products = [node for node in walk(roots) if node.op in ("mul", "div", "pow", "neg")]
        for bracket in dict.fromkeys(arg for node in products for arg in node.args if arg.op == "add"):
            if all(map(self._is_constant, names_in(bracket))):
                self.whole(self.convert(bracket))

    # Usual values, which choose between the branches of a solution and turn each difference the right way

    def _typical_value(self, node: Node) -> fmpq:
        value = float(evaluate([node], {name: self._typical_of(name) for name in names_in(node)})[0])
        return fmpq(*value.as_integer_ratio()) if math.isfinite(value) else fmpq(1)

    def move_to(self, typical: Callable[[str], float]) -> None:
        """Take other usual values."""
        self._typical_of = typical
        for i, node in enumerate(self.atoms):
            self.budget.spend(30)
            self._typical[i] = self.typical(self.sums[i]) if i in self.sums else self._typical_value(node)

    def typical(self, polynomial: Polynomial, shifted: Collection[int] = ()) -> fmpq:
        """Its usual value, or its value nearby if some atoms are `shifted`."""
        point = list(self._typical)
        for step, i in enumerate(shifted):
            point[i] += (point[i] or 1) * fmpq(1 + step * step, 97 + step)
        return self.ring.value(polynomial, point)

    # Arithmetic

    def convert(self, root: Node) -> Factored:
        """The value of an expression."""
        known = self._converted
        for node in walk([root], lambda node: node in known or not is_arithmetic(node)):
            if node not in known:
                self.budget.spend(10 + 5 * len(node.args))
                known[node] = self._convert(node)
        return known[root]

    def _convert(self, node: Node) -> Factored:
        if node.op == "num":
            return Factored(exact(node.value))
        if not is_arithmetic(node):
            return self.atom(self.position(node))
        args = [self._converted[arg] for arg in node.args]
        if node.op in ("add", "total"):
            return self.total(args)
        if node.op == "neg":
            return -args[0]
        if node.op == "mul":
            return math.prod(args, start=UNIT)
        base, exponent = (args[1], -1) if node.op == "div" else (args[0], int(node.args[1].value))
        if not base and exponent < 0:
            raise NoFormula
        return args[0] / base if node.op == "div" else base**exponent

    def total(self, terms: Iterable[Factored]) -> Factored:
        """Their sum. What they have in common is never multiplied out."""
        terms = [term for term in terms if term]
        if len(terms) < 2:
            return terms[0] if terms else NOUGHT
        factors = {factor for term in terms for factor in term.powers}
        self.budget.spend(len(terms) * (20 + 2 * len(factors)))
        common = Factored(fmpq(1), shared_powers(terms))
        rest = sum((self.expanded(term / common) for term in terms), self.ring.constant(0))
        return common * self.factored(rest)

    def expanded(self, value: Factored) -> Polynomial:
        """Its numerator, multiplied out."""
        product = self.ring.constant(value.coefficient)
        for factor in value.above():
            for _ in range(value.powers[factor]):
                product = self.ring.product(product, factor.polynomial)
        return product

    def factored(self, polynomial: Polynomial) -> Factored:
        value = self.ring.value(polynomial, self._arbitrary)
        if value == 0:
            return NOUGHT
        product = UNIT
        if not polynomial.is_constant():
            for irreducible, power in self.ring.factor(polynomial):
                product *= self._known(irreducible) ** power
        return Factored(value / product.value, product.powers)

    def _known(self, irreducible: Polynomial) -> Factored:
        """The factor that it is a multiple of, or 1 if it is only a number in disguise."""
        if len(irreducible) == 1:
            return self.atom(self.ring.used(irreducible)[0])
        polynomial = irreducible / plainest_scale(irreducible)
        value = self.ring.value(polynomial, self._arbitrary)
        if value.height_bits() < 16:
            return UNIT
        if factor := self._by_value.get(abs(value)):
            if _length(polynomial) < _length(factor.polynomial):
                factor.polynomial = polynomial if value == factor.value else -polynomial
                factor.atoms = self.ring.used(polynomial)
            return alone(factor)
        lead = self.typical(polynomial) if mixed_terms(polynomial) else 0
        if (lead or constant_term(polynomial) or polynomial.leading_coefficient()) < 0:
            polynomial, value = -polynomial, -value
        factor = self._by_value[abs(value)] = Factor(polynomial, self.ring.used(polynomial), value)
        return alone(factor)

    def substituted(self, value: Factored, changes: Mapping[int, Factored]) -> Factored:
        """With each of those atoms replaced in turn. They must not lie inside other atoms."""
        for atom, new in changes.items():
            touched = {factor: power for factor, power in value.powers.items() if atom in factor.atoms}
            value = value / Factored(fmpq(1), touched)
            for factor, power in touched.items():
                replaced = self.put(factor.polynomial, atom, new)
                if not replaced and power < 0:
                    raise NoFormula
                value *= replaced**power
        return value

    def put(self, polynomial: Polynomial, atom: int, new: Factored) -> Factored:
        """The polynomial, with one atom replaced."""
        if polynomial == self.ring.variables[atom]:
            return new
        below = Factored(fmpq(1), {factor: -power for factor, power in new.powers.items() if power < 0})
        top, power = self.ring.substituted(polynomial, atom, self.expanded(new), self.expanded(below))
        return self.factored(top) / below**power

    def collected(self, equation: Node | Factored, unknowns: Collection[int]) -> Factored:
        """Its value, with the coefficient of each product of the unknowns kept whole."""
        value = self.convert(equation) if isinstance(equation, Node) else equation
        factors = [factor for factor in value.above() if not set(unknowns).isdisjoint(factor.atoms)]
        for factor in factors:
            parts = self.by_powers(self.sums.opened(factor.polynomial, self.sums.differences), unknowns)
            # The factor takes this spelling if it is shorter.
            self.total(self.whole(self.simplified(own), differences=False) * powers for own, powers in parts)
        return value

    def by_powers(self, polynomial: Polynomial, atoms: Iterable[int]) -> list[tuple[Factored, Factored]]:
        """Its terms: each a coefficient that is free of those atoms, and a product of them."""
        parts = [(polynomial, UNIT)]
        for atom in sorted(set(atoms).intersection(self.ring.used(polynomial))):
            parts = [
                (coefficient, powers * self.atom(atom) ** power)
                for part, powers in parts
                for power, coefficient in enumerate(self.ring.coefficients(part, atom))
                if not coefficient.is_zero()
            ]
        return [(self.factored(coefficient), powers) for coefficient, powers in parts]

    def simplified(self, value: Factored) -> Factored:
        """With any factors that show only once its sums are written out."""
        result = Factored(value.coefficient)
        for factor, power in value.powers.items():
            if factor not in self._simplified:
                self._simplified[factor] = self._split_further(factor)
            result *= self._simplified[factor] ** power
        return result

    def _split_further(self, factor: Factor) -> Factored:
        if factor.is_atom or self.sums.keys().isdisjoint(factor.atoms):
            return alone(factor)

        def wholeness(polynomial: Polynomial) -> int:
            return -sum(power for _, power in self.ring.factor(polynomial))

        return self.factored(self.sums.least_opened(factor.polynomial, wholeness))


def is_arithmetic(node: Node) -> bool:
    if node.op == "pow" and node.args[1].op == "num":
        return node.args[1].value.is_integer() and abs(node.args[1].value) <= _HIGHEST_POWER
    return node.op in _ARITHMETIC


def _length(polynomial: Polynomial) -> tuple[int, int]:
    return len(polynomial), int(polynomial.total_degree())
