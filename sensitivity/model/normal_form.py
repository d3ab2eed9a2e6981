"""One form for all the ways to type an expression.

Brackets are multiplied out, and like terms collected. What is left as an atom (a sum under a fraction bar, a
function) has its own insides in this form, with common factors taken out. A fraction can still be written in
many ways, since (S + I)/N is 1 when N is S + I; of those, the one with fewest terms is taken.
"""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction

from .expression import Node, build, names_in, number, symbol, walk
from .polynomial import (
    ROUNDING,
    UNIT,
    Monomial,
    Polynomial,
    accumulate,
    as_node,
    atom,
    atoms,
    common_factor,
    condition,
    order,
    over,
    product,
    raised,
    scaled,
    summed,
    times,
)
from .rejoining import rejoin

_MOST_TERMS = 5000  # a product that would have more keeps its longer factor whole
_FEW_TERMS = 8  # the same, once multiplying everything out has proved too much
_MOST_WORK = 150_000  # terms made or tried on the way, counted so that no clock decides
_LONGEST = 300  # terms that one expression may gain by being multiplied out
_MOST_FACTORED = 200  # terms of a sum that is searched for factors
_MOST_CANCELLED = 40  # terms of a denominator that is cancelled against what stands above it


class _TooMuch(Exception):
    """Multiplying out would take too long, as for a product of thirty brackets."""


class NormalForm:
    """Called with an expression, it gives its terms.

    A sum over a group stays one atom if it has more than `longest_sum` terms. With `unsigned`, every minus is
    read as a plus, so that nothing cancels.
    """

    def __init__(
        self,
        states: Iterable[str] = (),
        longest_sum: int = _MOST_TERMS,
        *,
        unsigned: bool = False,
        infected: Iterable[str] = (),
    ) -> None:
        self._infected = set(map(symbol, infected))
        self._longest_sum, self._unsigned = longest_sum, unsigned
        self._states, self._most_terms, self._work = set(states), _MOST_TERMS, 0
        self._expanded: dict[Node, Polynomial] = {}
        self.sums: dict[Node, Polynomial] = {}  # the terms of each atom that is a sum
        self._whole: set[Node] = set()  # those of them that are too long to multiply out

    @classmethod
    def of_all(
        cls, roots: Mapping[str, Node], longest_sum: int, infected: Iterable[str]
    ) -> tuple["NormalForm", dict[str, Polynomial]]:
        """Each state's rate. If one is too much to multiply out, all keep long products whole, so that they match."""
        normal = cls(roots, longest_sum, infected=infected)
        found = {state: normal(rate) for state, rate in roots.items()}
        if normal._most_terms == _FEW_TERMS:
            found = {state: normal(rate) for state, rate in roots.items()}
        short = {node: terms for node, terms in normal.sums.items() if 2 < len(terms) <= _MOST_CANCELLED}
        rejoin(found, [state for state in roots if symbol(state) in normal._infected], short)
        return normal, found

    def __call__(self, node: Node) -> Polynomial:
        self._work = 0
        try:
            terms = self._worked_out(node)
            if len(terms) > _LONGEST and len(terms) > _LONGEST + len(walk([node])):
                self._spend(_MOST_WORK + 1)  # too long a result counts as too much work
        except _TooMuch:
            self._most_terms, self._expanded = _FEW_TERMS, {}
            return self._worked_out(node)
        return terms

    def _spend(self, work: int) -> None:
        self._work += work
        if self._work > _MOST_WORK and self._most_terms != _FEW_TERMS:
            raise _TooMuch

    def _worked_out(self, node: Node) -> Polynomial:
        for part in walk([node], self._expanded.__contains__):
            if part not in self._expanded:
                self._expanded[part] = self._expand(part, [self._expanded[arg] for arg in part.args])
        return self.shortest(self._expanded[node])

    def _expand(self, node: Node, args: list[Polynomial]) -> Polynomial:
        match node.op:
            case "num":
                return {UNIT: abs(node.value) if self._unsigned else node.value} if node.value else {}
            case "sym" | "pi":
                return {atom(node): 1.0}
            case "add":
                return summed(args)
            case "neg":
                return args[0] if self._unsigned else scaled(args[0], -1)
            case "mul":
                return self._product(args)
            case "div":
                return self._product([args[0], self._reciprocal(node.args[1])])
            case "total":
                is_long = len(args[0]) > self._longest_sum and len({c > 0 for c in args[0].values()}) == 1
                return self._kept_whole(args[0]) if is_long else args[0]
            case "sqrt":
                return self._power(args[0], {UNIT: 0.5})
            case "pow":
                return self._power(args[0], self.shortest(args[1]))
            case "exp":
                return self._exponential(self.shortest(args[0]))
            case "if":
                test = self._inside(args[0])
                yes, no = ({atom(condition(test, holds)): 1.0} for holds in (True, False))
                return summed([product(yes, args[1]), product(no, args[2])])
        inner = list(map(self._inside, args))
        if node.op in ("min", "max"):
            inner.sort(key=lambda operand: order(atom(operand)))
        return {atom(Node(node.op, tuple(inner))): 1.0}

    def _inside(self, terms: Polynomial) -> Node:
        return as_node(_rounded(self.shortest(terms)))

    def _product(self, factors: Iterable[Polynomial]) -> Polynomial:
        result = {UNIT: 1.0}
        for factor in sorted(factors, key=len):
            if len(result) > 1 and len(factor) > 1 and len(result) * len(factor) > self._most_terms:
                factor = self._kept_whole(factor)
            self._spend((len(result) - 1) * len(factor))
            result = product(result, factor)
        return result

    def _reciprocal(self, node: Node) -> Polynomial:
        """Factor by factor where it was typed so, which saves finding them again."""
        if node.op == "mul":
            return self._product(map(self._reciprocal, node.args))
        if node.op == "pow" and node.args[1].value in (2, 3, 4):
            return self._product([self._reciprocal(node.args[0])] * int(node.args[1].value))
        return self._power(self._expanded[node], {UNIT: -1.0})

    def _power(self, base: Polynomial, exponent: Polynomial) -> Polynomial:
        power = exponent.get(UNIT, 0.0) if exponent.keys() <= {UNIT} else None
        if power in (0, 1, 2, 3, 4):
            return self._product([base] * int(power or 0))
        size, factors = self._factored(self.shortest(base))
        if power is not None and (size > 0 or (size and power % 1 == 0)):
            front = build("pow", number(size), number(power)).value
            if math.isfinite(front) and front:
                return self._multiplied_out(front, raised(factors, power))
        inner = self._inside(exponent)
        if power is not None or size <= 0:
            return {atom(Node("pow", (self._inside(base), inner))): 1.0}
        bases = list(factors)
        if size != 1:
            bases.append((number(size), 1))
        return {frozenset((Node("pow", (node, inner)), own) for node, own in bases): 1.0}

    def _exponential(self, terms: Polynomial) -> Polynomial:
        factors = ((Node("exp", (as_node({monomial: 1.0}),)), c) for monomial, c in _rounded(terms).items())
        return {frozenset(factors): 1.0}

    def _multiplied_out(self, size: float, factors: Monomial) -> Polynomial:
        """Sums that have come above the fraction bar are atoms no longer."""
        above = {(n, e) for n, e in factors if n in self.sums and n not in self._whole and e in (1, 2, 3, 4)}
        sums = [self.sums[node] for node, exponent in above for _ in range(int(exponent))]
        return self._product([{factors - above: size}, *sorted(sums, key=lambda s: order(min(s, key=order)))])

    def _factored(self, terms: Polynomial) -> tuple[float, Monomial]:
        """A number and a monomial, whose atoms may be sums that have no factors themselves."""
        if not terms:
            return 0.0, UNIT
        if len(terms) == 1:
            ((monomial, size),) = terms.items()
            return size, monomial
        if len(terms) > self._most_terms:
            ((whole, size),) = self._kept_whole(terms).items()
            return size, whole
        factors = common_factor(terms)
        rest = summed(self._multiplied_out(c, over(monomial, factors)) for monomial, c in terms.items())
        if len(rest) < 2 or common_factor(rest):  # clearing a fraction has cancelled terms
            size, more = self._factored(rest)
            return size, times(factors, more)
        size, parts = irreducible_factors(rest)
        for part, count in parts:
            scale, node = self._sum_atom(part)
            size, factors = size * scale**count, times(factors, atom(node, count))
        return size, factors

    def _sum_atom(self, terms: Polynomial) -> tuple[float, Node]:
        """The sum as a multiple of an atom, in which the simplest term has a coefficient of size 1."""
        scale = abs(terms[min(terms, key=order)])
        if min(terms.values()) < 0 and self._is_negated(scaled(terms, 1 / scale)):
            scale = -scale
        unit = _rounded(scaled(terms, 1 / scale))
        node = as_node(unit)
        self.sums.setdefault(node, unit)
        return scale, node

    def _is_negated(self, terms: Polynomial) -> bool:
        """An atom should be positive: N - I, and not I - N. Where nothing shows that, it stays as first seen."""
        fixed = [c for monomial, c in terms.items() if self._states.isdisjoint(names_in(*atoms(monomial)))]
        if max(terms.values()) < 0 or (0 < len(fixed) < len(terms) and max(fixed) < 0):
            return True
        return as_node(_rounded(scaled(terms, -1))) in self.sums

    def _kept_whole(self, terms: Polynomial) -> Polynomial:
        """A long sum as one term, so that it is not multiplied out."""
        shared = frozenset.intersection(*terms)
        scale, inner = self._sum_atom({monomial - shared: c for monomial, c in terms.items()})
        node = Node("total", (inner,))
        self.sums[node] = self.sums[inner]
        self._whole.add(node)
        return {times(shared, atom(node)): scale}

    def shortest(self, terms: Polynomial) -> Polynomial:
        """The same expression, after every use of an identity that leaves fewer terms, or fewer fractions."""
        terms, improved = dict(terms), True
        while improved:
            improved = False
            for monomial in sorted((m for m in terms if any(map(self._has_identity, m))), key=order):
                if monomial in terms and (change := self._best_change(terms, monomial)):
                    accumulate(terms, change)
                    improved = True
        return terms

    def _has_identity(self, factor: tuple[Node, float]) -> bool:
        node, exponent = factor
        if node.op == "if":
            return exponent > 0
        return exponent <= -1 and 0 < len(self.sums.get(node, ())) <= _MOST_CANCELLED

    def _zeros(self, monomial: Monomial) -> Iterable[Polynomial]:
        """Expressions that are zero, and have this term among theirs."""
        for node, _ in sorted(filter(self._has_identity, monomial), key=lambda pair: order(atom(pair[0]))):
            if node.op == "if":
                rest = over(monomial, atom(node))
                both = {times(rest, atom(condition(node.args[0], holds))): 1.0 for holds in (True, False)}
                yield both | {rest: -1.0}
                continue
            exponents = dict(monomial)
            for part in self.sums[node]:
                # A sum such as K + I may have been typed as 1 + I/K, so only states need be there to divide out.
                if len(self.sums[node]) == 2 or all(exponents.get(own, 0) for own in atoms(part)):
                    rest = over(monomial, part)
                    yield scaled(self.sums[node], 1, rest) | {times(rest, atom(node)): -1.0}

    def _best_change(self, terms: Polynomial, monomial: Monomial) -> Polynomial | None:
        """The multiple of a zero that, added to `terms`, removes this term and most simplifies the rest."""
        best, least = None, (0, 0.0)
        for zero in self._zeros(monomial):
            self._spend(len(zero))
            if monomial not in zero:  # an exponent such as 1/15 was rounded on the way
                continue
            change = scaled(zero, -terms[monomial] / zero[monomial])
            gone = [m for m, c in change.items() if abs(terms.get(m, 0) + c) <= 1e3 * ROUNDING * abs(c)]
            fresh = [m for m in change if m not in terms]
            cost = (len(fresh) - len(gone), sum(map(_fractions, fresh)) - sum(map(_fractions, gone)))
            if cost < least and not self._hides_infection(gone, fresh):
                best, least = change | {m: -terms[m] for m in gone}, cost
        return best

    def _hides_infection(self, gone: list[Monomial], fresh: list[Monomial]) -> bool:
        """E*(I + J)/(K + I + J) is not made E - K*E/(K + I + J), where a contact would look like a loss of E."""
        return bool(fresh) and min(map(self._infected_degree, fresh)) < min(map(self._infected_degree, gone))

    def _infected_degree(self, monomial: Monomial) -> float:
        """The power of the infection's size with which the term vanishes."""
        return sum(
            exponent
            * (
                min(map(self._infected_degree, self.sums[node]))
                if node in self.sums
                else node in self._infected
            )
            for node, exponent in monomial
        )


def _fractions(monomial: Monomial) -> float:
    return sum(abs(exponent) for node, exponent in monomial if exponent < 0 or node.op == "if")


def _rounded(terms: Polynomial) -> Polynomial:
    return {monomial: float(f"{coefficient:.13g}") for monomial, coefficient in terms.items()}


def irreducible_factors(terms: Polynomial) -> tuple[float, list[tuple[Polynomial, int]]]:
    """Of a sum with no common factor: a number, and each factor with its power."""
    uses: dict[Node, list[float]] = {}
    for monomial in terms:
        for node, exponent in monomial:
            uses.setdefault(node, []).append(exponent)
    is_plain = all(exponent in range(1, 9) for found in uses.values() for exponent in found)
    is_plain &= all(map(math.isfinite, terms.values()))
    # A product would repeat each atom, or raise it to a power.
    if [1] in uses.values() or len(terms) > _MOST_FACTORED or len(uses) > 20 or not is_plain:
        return 1.0, [(terms, 1)]
    from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

    nodes = sorted(uses, key=lambda node: order(atom(node)))
    exact = {
        tuple(int(dict(monomial).get(node, 0)) for node in nodes): fmpq(
            *Fraction(f"{c:.13g}").as_integer_ratio()
        )
        for monomial, c in terms.items()
    }
    size, factors = fmpq_mpoly_ctx.get(("x", len(nodes)), "lex").from_dict(exact).factor()
    factors.sort(key=lambda pair: (len(pair[0]), str(pair[0])))  # FLINT's order differs between its versions

    def plain(number: fmpq) -> float:
        return int(number.p) / int(number.q)

    def restored(factor: fmpq_mpoly) -> Polynomial:
        exponents = (zip(nodes, map(int, powers), strict=True) for powers in factor.monoms())
        monomials = (frozenset(pair for pair in pairs if pair[1]) for pairs in exponents)
        return dict(zip(monomials, map(plain, factor.coeffs()), strict=True))

    return plain(size), [(restored(factor), int(count)) for factor, count in factors]
