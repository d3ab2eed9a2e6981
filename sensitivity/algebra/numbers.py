"""A reproduction number in closed form, with its elasticities and the critical values of its parameters."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from ..model.expression import ONE, ZERO, Node, gathered, number, symbol
from .budget import NoFormula
from .factored import UNIT, Factored, alone, bulk, constant
from .signs import Sign, common_sign
from .workbench import LONGEST, Workbench
from .writing import Form, raised, root_of, times

_TWO = number(2)
_SHORT = 14  # symbols; a factored form of this length needs no rival
_PREFERENCE = 1.4  # how many times shorter another form must be to replace the factored one
_SIMPLE = 28  # symbols, in a critical value
_ONE_LINE = 26  # symbols; the parts of a longer formula get names


@dataclass(frozen=True, eq=False)
class Part:
    """A piece of a reproduction number, with the name that it would have. It is written as the sum of its `terms`."""

    name: str
    value: Factored
    terms: Sequence[Factored] = ()


class ReproductionNumber(ABC):
    """It is the `root`-th root of something. Its formula has `length` symbols, those of its parts included."""

    def __init__(self, bench: Workbench, root: int, length: float) -> None:
        self._bench, self._algebra, self.root, self.length = bench, bench.algebra, root, length

    @abstractmethod
    def written(self) -> Node:
        """Its formula. This gives out the names of its parts, so call it once, and before `elasticity`."""

    @property
    @abstractmethod
    def power(self) -> Factored | None:
        """The number raised to its root, if that is rational."""

    @property
    @abstractmethod
    def excess(self) -> Factored:
        """Something that is zero where the number is 1."""

    @abstractmethod
    def elasticity(self, parameter: str, own_name: Node) -> tuple[Node, Sign | None]:
        """Its formula, in which the number itself may occur under `own_name`, and its sign."""

    def _named(self, part: Part) -> Node:
        return self._bench.part(part.name, self._bench.write.sum(part.terms or [part.value]).node)

    def _quotient(self, terms: Sequence[Factored], below: Factored) -> Form:
        """Their sum over one divisor: factored if that is short, and otherwise term by term."""
        write, whole = self._bench.write, self._algebra.total(terms) / below
        is_falling = all(term.coefficient <= 0 for term in terms)
        above, under = write.sum(-term if is_falling else term for term in terms), write(below)
        if bulk(whole) <= 2 * _SHORT and write.length(whole) <= above.length + under.length:
            return write(whole)
        node = Node("div", (above.node, under.node))
        return Form(Node("neg", (node,)) if is_falling else node, above.length + under.length)

    def _sign(self, value: Factored) -> Sign | None:
        with suppress(NoFormula):
            return self._bench.signs(value)
        return None

    def critical(self, parameter: str) -> Node | None:
        """The value at which the number is 1, where the parameter or one power of it can be solved for."""
        algebra, write = self._algebra, self._bench.write
        atom = algebra.position(symbol(parameter))
        factors = [f for f in self.excess.above() if parameter in algebra.names_under(f.atoms)]
        factors = [factor for factor in factors if not self._sign(alone(factor))]
        if len(factors) != 1:
            return None
        kept = [own for own in algebra.sums if parameter not in algebra.names[own]]
        polynomial = algebra.sums.opened(factors[0].polynomial, kept)
        others = [own for own in algebra.ring.used(polynomial) if own != atom]
        if any(self._bench.slopes.moves(own, parameter) for own in others):
            return None
        *lower, top = map(algebra.factored, algebra.ring.coefficients(polynomial, atom))
        while lower and not top:
            top = lower.pop()
        if not lower or any(lower[1:]):
            return None
        value = algebra.simplified(-lower[0] / top)
        if bulk(value) > 3 * _SIMPLE:
            return None
        form = min(
            [write.shortest(value), *self._by_routes(algebra.atom(atom) ** len(lower), parameter)],
            key=lambda form: form.length,
        )
        is_product = all(factor.is_atom for factor in value.powers)
        return root_of(form.node, len(lower)) if form.length <= _SIMPLE or is_product else None

    def _by_routes(self, power: Factored, parameter: str) -> list[Form]:
        """Other forms of the critical value of that power of the parameter."""
        return []


class Additive(ReproductionNumber):
    """The root of a sum of products of parts. `routes` are the states that the terms belong to, if they do."""

    def __init__(
        self, bench: Workbench, terms: Sequence[Sequence[Part]], root: int, routes: Sequence[str] = ()
    ) -> None:
        self._products, self.routes = terms, list(routes) if len(terms) > 1 else []
        self._terms = [math.prod((part.value for part in term), start=UNIT) for term in terms]
        self._parts: list[Node] = []  # the terms, by the names of their parts
        super().__init__(bench, root, bench.write.sum(self._terms).length)

    def written(self) -> Node:
        parts = dict.fromkeys(part for term in self._products for part in term)
        if len(self._terms) == 1 and self.root > 1 and self.length <= _ONE_LINE:
            return self._with_powers_outside(self._terms[0])
        if len(parts) == 1 or self.length <= _ONE_LINE:
            return root_of(self._bench.write.sum(self._terms).node, self.root)
        names = {part: self._named(part) for part in parts}
        self._parts = [gathered("mul", [names[part] for part in term]) for term in self._products]
        return root_of(gathered("add", self._parts), self.root)

    def _with_powers_outside(self, value: Factored) -> Node:
        """a sqrt(b), and not sqrt(a^2 b), where a is never negative."""
        outside = UNIT
        for factor, power in value.powers.items():
            if not power % self.root and (sign := self._sign(alone(factor))) and sign.value > 0:
                outside *= alone(factor) ** (power // self.root)
        write = self._bench.write
        share, root = write(outside).node, root_of(write(value / outside**self.root).node, self.root)
        return (
            Node("mul", (share, root))
            if share.op == "div" and share.args[0] is not ONE
            else times(share, root)
        )

    @cached_property
    def power(self) -> Factored:
        return self._algebra.simplified(self._algebra.total(self._terms))

    @cached_property
    def excess(self) -> Factored:
        return self._algebra.total([self.power, -UNIT])

    def elasticity(self, parameter: str, own_name: Node) -> tuple[Node, Sign | None]:
        bench, forms, sign = self._bench, list[Form](), None
        has_parts = len(self._parts) > 1
        try:
            with bench.budget.share(0.6 if has_parts else 1):
                forms, sign = self._as_a_whole(parameter)
        except NoFormula:
            if not has_parts:
                raise
        if has_parts and (not forms or forms[0].length > _SHORT):
            forms.append(_as_rival(self._by_parts(parameter, own_name)))
        sign = sign or common_sign([self._sign(bench.slopes(term, parameter)) for term in self._terms])
        return min(forms, key=lambda form: form.length).node, sign

    def _as_a_whole(self, parameter: str) -> tuple[list[Form], Sign | None]:
        """Its elasticity factored, and with a term for each factor of the number."""
        write, share = self._bench.write, constant(1, self.root)
        terms = [share * term for term in self._bench.slopes.elasticity_terms(self.power, parameter)]
        value = self._algebra.simplified(self._algebra.total(terms))
        forms = [write(value)] if bulk(value) <= 2 * LONGEST else []
        if not forms or forms[0].length > _SHORT:
            forms.append(_as_rival(write.sum(terms)))
        return forms, self._sign(value)

    def _by_routes(self, power: Factored, parameter: str) -> list[Form]:
        """Where one route is in proportion to it, that route makes up what the others leave of 1."""
        algebra, write = self._algebra, self._bench.write
        moving = [i for i, term in enumerate(self._terms) if parameter in algebra.names_under(term.atoms)]
        if len(self._terms) == 1 or len(moving) != 1:
            return []
        share = power / self._terms[moving[0]]
        if parameter in algebra.names_under(share.atoms):
            return []
        terms = [algebra.convert(part) for part in self._parts] or self._terms
        left, scale = (
            write.sum([UNIT, *(-term for i, term in enumerate(terms) if i != moving[0])]),
            write(share),
        )
        return [Form(times(scale.node, left.node), scale.length + left.length - 2 * (len(terms) - 1))]

    def _by_parts(self, parameter: str, own_name: Node) -> Form:
        """The mean of the parts' elasticities, each weighted by its share."""
        bench = self._bench
        weights = [bench.algebra.convert(part) for part in self._parts]
        own = [bench.slopes.elasticity(term, parameter) for term in self._terms]
        below = constant(self.root) * bench.algebra.convert(raised(own_name, self.root))
        return self._quotient([weight * one for weight, one in zip(weights, own, strict=True)], below)


class Quadratic(ReproductionNumber):
    """The root of the larger x for which (x - a)(x - d) = b. The `diagonal` is a and d, and `across` multiply to b."""

    def __init__(self, bench: Workbench, diagonal: Sequence[Part], across: Sequence[Part], root: int) -> None:
        self._diagonal, self._across = [part for part in diagonal if part.value], across
        self._b = math.prod((part.value for part in across), start=UNIT)
        self._names: dict[Part, Node] = {}
        super().__init__(
            bench, root, sum(bench.write.length(part.value) for part in (*self._diagonal, *across))
        )

    def written(self) -> Node:
        self._names = {part: self._named(part) for part in (*self._diagonal, *self._across)}
        first, *second = names = [self._names[part] for part in self._diagonal]
        gap = gathered("add", [first, *(Node("neg", (name,)) for name in second)])
        four_b = Node("mul", (number(4), *(self._names[part] for part in self._across)))
        radical = Node("sqrt", (Node("add", (Node("pow", (gap, _TWO)), four_b)),))
        return root_of(Node("div", (Node("add", (*names, radical)), _TWO)), self.root)

    @property
    def power(self) -> None:
        return None

    @cached_property
    def excess(self) -> Factored:
        total = self._algebra.total
        return total(
            [math.prod((total([UNIT, -part.value]) for part in self._diagonal), start=UNIT), -self._b]
        )

    def elasticity(self, parameter: str, own_name: Node) -> tuple[Node, Sign | None]:
        """By implicit differentiation. The radius rises with every entry, which gives the sign."""
        algebra, slopes, write = self._algebra, self._bench.slopes, self._bench.write
        own = [slopes.elasticity(part.value, parameter) for part in self._diagonal]
        across = slopes.elasticity(self._b, parameter)
        values = [*(part.value for part in self._diagonal), self._b]
        sign = common_sign([self._sign(e * value) for e, value in zip([*own, across], values, strict=True)])
        if all(2 * one.value == across.value for one in own):  # every entry changes in proportion
            return write(own[0] / constant(self.root)).node, sign
        x, names = raised(own_name, self.root), [self._names[part] for part in self._diagonal]
        others = (
            [Node("add", (x, Node("neg", (name,)))) for name in reversed(names)] if len(names) > 1 else [x]
        )
        weights = [Node("mul", (name, other)) for name, other in zip(names, others, strict=True)]
        weights.append(gathered("mul", [self._names[part] for part in self._across]))
        terms = [algebra.convert(weight) * one for weight, one in zip(weights, [*own, across], strict=True)]
        spread = Node("add", (Node("mul", (_TWO, x)), *(Node("neg", (name,)) for name in names)))
        below = constant(self.root) * algebra.convert(Node("mul", (x, spread)))
        return self._quotient(terms, below).node, sign


def _as_rival(form: Form) -> Form:
    return Form(form.node, _PREFERENCE * form.length)


def largest(numbers: Sequence[Node]) -> Node:
    """Of one or more."""
    found = numbers[0] if numbers else ZERO
    for other in numbers[1:]:
        found = Node("max", (found, other))
    return found


def of_largest(numbers: Sequence[Node], values: Sequence[Node]) -> Node:
    """The value that belongs to whichever number is largest."""
    if len(set(values)) == 1:
        return values[0]
    is_first = Node(">=", (numbers[0], largest(numbers[1:])))
    return Node("if", (is_first, values[0], of_largest(numbers[1:], values[1:])))
