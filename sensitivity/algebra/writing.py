"""Factored values as the short expressions that an author would write."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from ..model.expression import ONE, ZERO, Node, gathered, number, walk
from .arithmetic import Algebra
from .factored import Factor, Factored, Polynomial, alone, constant
from .numerals import numerals
from .ring import constant_term, mixed_terms

# What each costs a reader, in symbols.
_MINUS, _KEPT_SUM = 2.5, 1.2
_FEW_TERMS = 10  # up to here, several ways to collect a sum are compared


@dataclass(frozen=True)
class Form:
    """An expression, and how long it will be once its repeated sums have names."""

    node: Node
    length: float


class Writer:
    """`rank` gives the place of a name among the factors of a product."""

    def __init__(self, algebra: Algebra, rank: Callable[[str], int]) -> None:
        self._algebra, self._ring, self._rank = algebra, algebra.ring, rank
        self._forms: dict[Factor, Form] = {}
        self._kept: set[Node] = set()  # the sums that are atoms, and so stay in their brackets
        self._under_way: set[Factor] = set()

    def __call__(self, value: Factored) -> Form:
        """A minus sign in front goes into a difference, unless that is one of the model's own, like 1 - q."""
        if value.coefficient < 0:
            for factor in value.above():
                if (
                    value.powers[factor] % 2
                    and not factor.is_atom
                    and _is_difference(self.of_factor(factor).node)
                ):
                    return self._product(-value, turned=factor)
        return self._product(value)

    def length(self, value: Factored) -> float:
        return self._product(value).length

    def shortest(self, value: Factored) -> Form:
        """Also tried as a sum of fractions, as in 1 - gamma/beta."""
        forms = [self(value)]
        sums = [f for f in value.above() if 1 < len(f.polynomial) <= _FEW_TERMS and value.powers[f] == 1]
        if len(sums) == 1:
            rest = value / alone(sums[0])
            forms.append(self.sum(rest * term for term in self._terms(sums[0].polynomial)))
        return min(forms, key=_length)

    def sum(self, values: Iterable[Factored]) -> Form:
        """Term by term, and not over one denominator."""
        return self._sum([self._product(value) for value in values if value])

    def _product(self, value: Factored, turned: Factor | None = None) -> Form:
        self._algebra.budget.spend(20 + 15 * len(value.powers))
        if not value:
            return Form(ZERO, 0.7)
        size = abs(value.coefficient)
        above, below = numerals(size)
        length = 0.7 * (len(above) + len(below))
        for factor in sorted(value.powers, key=self._place):
            form, power = self.of_factor(factor), value.powers[factor]
            node = _turned(form.node) if factor is turned else form.node
            (above if power > 0 else below).append(
                node if abs(power) == 1 else Node("pow", (node, number(abs(power))))
            )
            length += form.length + 0.3 * (abs(power) > 1)
        node = gathered("mul", above or [ONE])
        if below:
            node = Node("div", (node, gathered("mul", below)))
        return Form(Node("neg", (node,)) if value.coefficient < 0 else node, length or 0.7)

    def _place(self, factor: Factor) -> tuple[int, int, int]:
        """Shares such as 1 - q, then names, then sums."""
        node, first = self.of_factor(factor).node, factor.atoms[0]
        if node.op == "sym":
            return 1, self._rank(node.value), first
        if node.op != "add":
            return 2, 0, first
        if is_complement(node):
            return 0, 0, first
        if factor.is_atom:
            return 3, 0, first
        return 4, len(factor.polynomial), first

    def of_factor(self, factor: Factor) -> Form:
        algebra, atom = self._algebra, factor.atoms[0]
        if factor.is_atom and atom not in algebra.sums:
            node = algebra.atoms[atom]
            node = Node(node.op, tuple(self(algebra.convert(arg)).node for arg in node.args), node.value)
            return Form(node, 1 if node.op == "sym" else 1 + node.size / 2)
        if factor not in self._forms:
            polynomial = algebra.sums[atom] if factor.is_atom else factor.polynomial
            if factor in self._under_way:  # one of its own parts turned out to be written with it
                return self._term_by_term(algebra.sums.opened(polynomial))
            self._under_way.add(factor)
            try:
                self._forms[factor] = min(map(self._collected, self._spellings(polynomial)), key=_length)
            finally:
                self._under_way.remove(factor)
        form = self._forms[factor]
        if not factor.is_atom:
            return form
        self._kept.add(form.node)
        return Form(form.node, _KEPT_SUM)

    def _spellings(self, polynomial: Polynomial) -> list[Polynomial]:
        """Itself, and with some sums written out: k1*k2 - p*k loses its minus sign so, and q + (1 - q) its terms."""
        sums, found = self._algebra.sums, [polynomial]
        if sums.under(polynomial) and sums.has_minus_sign(polynomial):
            positive = sums.least_opened(polynomial, mixed_terms, kept=sums.differences)
            found.append(sums.refolded(positive, sums.under(polynomial)))
            found.append(sums.with_fewer_terms(sums.least_opened(polynomial, len)))
            if len(polynomial) <= 4 and (opened := sums.opened_if_short(polynomial)) and len(opened) <= 6:
                found.append(opened)
        return [one for i, one in enumerate(found) if one not in found[:i]]

    def _collected(self, polynomial: Polynomial) -> Form:
        """As x q + r, for whichever of its commonest atoms x makes that shortest."""
        ring = self._ring
        splits = [(atom, *ring.split(polynomial, atom)) for atom in ring.used(polynomial)]
        splits = sorted((s for s in splits if 1 < len(s[1]) < len(polynomial)), key=lambda s: -len(s[1]))
        forms = []
        for _, _, rest in splits[: 3 if len(polynomial) <= _FEW_TERMS else 1]:
            forms.append(self._sum([self._part(polynomial - rest), self._part(rest)]))
        if forms and mixed_terms(polynomial):  # all that is gained, less all that is lost
            gains = self._ring.positive_part(polynomial)
            forms.insert(0, self._sum([self._part(gains), self._part(polynomial - gains)]))
        if len(polynomial) <= _FEW_TERMS or not forms:
            forms.insert(0, self._term_by_term(polynomial))
        return min(forms, key=_length)

    def _part(self, polynomial: Polynomial) -> Form:
        return self._product(self._algebra.factored(polynomial))

    def _term_by_term(self, polynomial: Polynomial) -> Form:
        return self.sum(self._terms(polynomial))

    def _terms(self, polynomial: Polynomial) -> list[Factored]:
        algebra, terms = self._algebra, []
        algebra.budget.spend(40 * len(polynomial))
        for powers, coefficient in polynomial.terms():
            term = Factored(coefficient)
            for atom, power in enumerate(powers):
                if power:
                    term *= algebra.atom(atom) ** int(power)
            terms.append(term)
        terms.sort(key=lambda term: sorted(map(self._place, term.powers)))
        if constant_term(polynomial) not in (0, 1):  # as in 1 + a*I, but mu + 0.1
            terms.append(terms.pop(0))
        return terms

    def _sum(self, forms: Sequence[Form]) -> Form:
        kept, terms = self._kept, list[Node]()
        for node in (form.node for form in forms):
            is_negated = node.op == "neg" and node.args[0].op == "add" and node.args[0] not in kept
            if is_negated:
                node = _turned(node.args[0])
            terms += node.args if node.op == "add" and (is_negated or node not in kept) else [node]
        minus = sum(form.node.op == "neg" for form in forms)
        return Form(_added(terms), sum(map(_length, forms)) + _MINUS * minus)


def quadratic_roots(write: Writer, a: Factored, b: Factored, c: Factored) -> tuple[Node, Node]:
    """The larger and the smaller root of a x^2 + b x + c, where a is positive."""
    root = Node("sqrt", (write.sum([b * b, constant(-4) * a * c]).node,))
    start, share = [write(-b).node] if b else [], write(constant(1, 2) / a).node
    larger, smaller = (times(share, gathered("add", [*start, last])) for last in (root, Node("neg", (root,))))
    return larger, smaller


def times(product: Node, last: Node) -> Node:
    """With one more factor, which goes above any fraction bar."""
    if product.op == "neg":
        return Node("neg", (times(product.args[0], last),))
    if product.op == "div":
        return Node("div", (times(product.args[0], last), product.args[1]))
    return (
        last if product is ONE else Node("mul", (*(product.args if product.op == "mul" else [product]), last))
    )


def _length(form: Form) -> float:
    return form.length


def _added(terms: Iterable[Node]) -> Node:
    """With the positive terms first."""
    return gathered("add", sorted(terms, key=lambda term: term.op == "neg") or [ZERO])


def _turned(difference: Node) -> Node:
    """b - a, from a - b."""
    return _added(term.args[0] if term.op == "neg" else Node("neg", (term,)) for term in difference.args)


def _is_difference(node: Node) -> bool:
    return node.op == "add" and any(term.op == "neg" for term in node.args) and not is_complement(node)


def is_complement(node: Node) -> bool:
    """Whether it is 1 - q or 1 - p*q, which a reader knows better than any name for it."""
    return (
        node.op == "add"
        and len(node.args) == 2
        and node.args[0] is ONE
        and node.args[1].op == "neg"
        and node.size <= 6
    )


def symbols_in(node: Node) -> int:
    """How many names and numbers it has, written out in full."""
    counts: dict[Node, int] = {}
    for part in walk([node]):
        counts[part] = sum(counts[arg] for arg in part.args) or 1
    return counts[node]


def root_of(node: Node, degree: int) -> Node:
    if degree <= 2:
        return Node("sqrt", (node,)) if degree == 2 else node
    return Node("pow", (node, Node("div", (ONE, number(degree)))))


def raised(node: Node, power: int) -> Node:
    return node if power == 1 else Node("pow", (node, number(power)))
