"""F, V and R0 as formulas, for display. The work is bounded by refusing large models, not by a clock.

Expressions reach SymPy as objects, never as text.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import sympy

from .calculus import derivatives
from .expression import (
    COMPARISONS,
    ONE,
    ZERO,
    Node,
    Point,
    evaluate,
    gathered,
    names_in,
    number,
    sub,
    substitute,
    symbol,
    walk,
)
from .names import member_of
from .system import Model, without_infection

_MOST_INFECTED, _MOST_TRANSITIONS, _MOST_NODES, _MOST_OPERATIONS = 8, 18, 1500, 400


@dataclass(frozen=True)
class Formulas:
    """F, V and R0; the last is None if it has no short formula.

    A state that appears in them stands for its disease-free value, which has no short formula either.
    """

    F: list[list[Node]]
    V: list[list[Node]]
    r0: Node | None


def next_generation_formulas(
    model: Model,
    free_rates: Mapping[str, Node],
    eliminated: Mapping[str, Node],
    known: Mapping[str, Node],
    pilot: Point,
) -> Formulas | None:
    """The formulas of a small model without groups, or else None.

    `free_rates` are the rates without infection, once the `eliminated` states are replaced by what a
    conserved total leaves of them. `known` are disease-free values that need no solving. `pilot` holds
    typical rows of the parameters.
    """
    assert model.infection
    new = model.infection.new
    if len(new) > _MOST_INFECTED or any(member_of(state) for state in model.rates):
        return None
    seeds = {symbol(state): {state: ONE} for state in new}
    rows = derivatives(
        [*new.values(), *(sub(term, model.rates[state]) for state, term in new.items())], seeds
    )
    entries = without_infection([row.get(state, ZERO) for row in rows for state in new], new)
    entries = substitute(entries, {symbol(state): node for state, node in {**eliminated, **known}.items()})
    entries = substitute(entries, {symbol(state): node for state, node in known.items()})
    entries = _without_constant_conditions(entries, pilot)
    if sum(node.size for node in (*entries, *free_rates.values())) > _MOST_NODES:
        return None
    algebra = _Algebra()
    rates = substitute(
        [rate for state, rate in free_rates.items() if state not in known],
        {symbol(s): n for s, n in known.items()},
    )
    solved = _solve(
        list(map(algebra.convert, _without_constant_conditions(rates, pilot))),
        [algebra.convert(symbol(s)) for s in free_rates if s not in known],
    )
    converted = list(map(algebra.convert, entries))
    unsolved = {algebra.convert(symbol(state)) for state in free_rates} - solved.keys()
    if any(entry.has(*unsolved) for entry in converted):
        solved = {}  # a formula in all the states is easier to read than one in some of them
    both = sympy.Matrix(2 * len(new), len(new), [_tidy(entry.xreplace(solved)) for entry in converted])
    F, V = both[: len(new), :], both[len(new) :, :]
    try:
        r0 = _spectral_radius(F, V) if len(V.values()) <= _MOST_TRANSITIONS else None
        short_r0 = None
        if r0 is not None and sympy.count_ops(r0) <= _MOST_OPERATIONS:
            short_r0 = algebra.restore(r0)
        return Formulas(algebra.restore_matrix(F), algebra.restore_matrix(V), short_r0)
    except ValueError:  # V is singular, or an entry is infinite
        return None


def _without_constant_conditions(entries: list[Node], pilot: Point) -> list[Node]:
    """Without the conditions that come out the same in every row of the pilot, or powers of 0 that are 0 there."""
    while True:
        tests = [
            node.args[0] if node.op == "if" else node
            for node in walk(entries)
            if node.op in ("if", *COMPARISONS) or node.args[:1] == (ZERO,)
        ]
        tests = [node for node in tests if names_in(node) <= pilot.keys()]
        outcomes = (set(np.ravel(outcome).tolist()) for outcome in evaluate(tests, pilot))
        settled = {
            node: number(*seen) for node, seen in zip(tests, outcomes, strict=True) if seen in ({0}, {1})
        }
        if (simpler := substitute(entries, settled)) == entries:
            return entries
        entries = simpler


class _Algebra:
    """To and from SymPy. sympy.Exprthing but arithmetic goes across as an opaque symbol."""

    def __init__(self) -> None:
        self._symbols: dict[Node, sympy.Symbol] = {}

    def convert(self, node: Node) -> sympy.Expr:
        if node.op == "num" and math.isfinite(node.value):
            return sympy.Rational(f"{node.value:.14g}")
        if node.op == "pow" and node.args[1].value in (2, -1) and node.args[0].size < 10:
            return self.convert(node.args[0]) ** int(node.args[1].value)
        if node.op not in ("add", "mul", "neg", "div", "total"):
            label = node.value if node.op == "sym" else f"~{len(self._symbols)}"
            return self._symbols.setdefault(node, sympy.Symbol(label, positive=node.op == "sym" or None))
        args = list(map(self.convert, node.args))
        if node.op in ("add", "total"):
            return sympy.Add(*args)
        if node.op == "neg":
            return -args[0]
        if node.op == "div":
            return args[0] / args[1]
        return sympy.Mul(*args)

    def restore_matrix(self, matrix: sympy.Matrix) -> list[list[Node]]:
        return [[self.restore(entry) for entry in row] for row in matrix.tolist()]

    def restore(self, value: sympy.Expr) -> Node:
        if value.is_Symbol:
            return next(node for node, own in self._symbols.items() if own == value)
        if value.could_extract_minus_sign() and not value.is_Add:
            if turned := _sign_absorbed(value):
                return self.restore(turned)
            return Node("neg", (self.restore(-value),))
        factor, rest = value.as_coeff_Mul()
        if factor.is_Rational and 0 < abs(factor.limit_denominator(12) / (factor or 1) - 1) < 1e-11:
            return self.restore(factor.limit_denominator(12) * rest)  # N × 1/N, after rounding
        if value.is_Rational and (value.q == 1 or value.q > 12):
            return number(float(value))
        if value.is_Add:
            terms = sorted(value.as_ordered_terms(), key=lambda term: term.could_extract_minus_sign())
            return Node("add", tuple(map(self.restore, terms)))
        if value.is_Pow and value.exp == sympy.S.Half:
            return Node("sqrt", (self.restore(value.base),))
        if value.is_Pow and value.exp.is_positive:
            return Node("pow", (self.restore(value.base), self.restore(value.exp)))
        if isinstance(value, sympy.Max):
            first, *others = value.args
            second = sympy.Max(*others, evaluate=False) if len(others) > 1 else others[0]
            return Node("max", (self.restore(first), self.restore(second)))
        if not (value.is_Mul or value.is_Pow or value.is_Rational):
            raise ValueError(value)
        return self._restore_fraction(value)

    def _restore_fraction(self, value: sympy.Expr) -> Node:
        """A product, with its negative powers under one fraction bar. So is a small denominator, as in 2/3."""
        scale, rest = value.as_coeff_Mul()
        factors = [factor.as_base_exp() for factor in rest.as_ordered_factors() if factor != 1]
        above = [base**power for base, power in factors if power > 0]
        below = [base**-power for base, power in factors if power < 0]
        if scale.q > 12:
            above.insert(0, scale)
        else:
            above.insert(0, sympy.Integer(scale.p))
            below.insert(0, sympy.Integer(scale.q))
        top, bottom = self._restore_product(above), self._restore_product(below)
        return top if bottom is ONE else Node("div", (top, bottom))

    def _restore_product(self, factors: list[sympy.Expr]) -> Node:
        nodes = [self.restore(factor) for factor in factors if factor != 1]
        return gathered("mul", nodes) if nodes else ONE


def _sign_absorbed(value: sympy.Expr) -> sympy.Expr | None:
    """A negative product with its sign moved into a difference: -a/(b - c) is a/(c - b). None if it has none."""
    factors = list(sympy.Mul.make_args(-value))
    for i, (base, power) in enumerate(factor.as_base_exp() for factor in factors):
        if base.is_Add and abs(power) == 1 and any(term.could_extract_minus_sign() for term in base.args):
            return sympy.Mul(*factors[:i], (-base) ** power, *factors[i + 1 :])
    return None


def _solve(rates: list[sympy.Expr], states: list[sympy.Expr]) -> dict[sympy.Expr, sympy.Expr]:
    """Those disease-free values that follow from linear equations, once a state is divided out of its own."""
    solved: dict[sympy.Expr, sympy.Expr] = {}
    if len(states) > 6 or sympy.count_ops(rates) > 150:
        return solved
    equations = {}
    for state, rate in zip(states, rates, strict=True):
        equation = sympy.expand(rate / state if rate.xreplace({state: 0}) == 0 else rate)
        if not any(sympy.diff(equation, other).has(*states) for other in states):
            equations[state] = equation
    for _ in states:
        equations = {
            state: eq for state, eq in equations.items() if not eq.has(*(set(states) - set(equations)))
        }
    if 0 < len(equations) <= 4:
        matrix, side = sympy.linear_eq_to_matrix(list(equations.values()), list(equations))
        if matrix.det(method="berkowitz").expand() != 0:
            solved = dict(zip(equations, map(_tidy, matrix.LUsolve(side)), strict=True))
    return solved


def _tidy(value: sympy.Expr) -> sympy.Expr:
    """The shortest of the expression and its factored forms."""
    if sympy.count_ops(value) > 60:
        return value
    return min((value, sympy.factor_terms(value), sympy.factor(value)), key=sympy.count_ops)


def _spectral_radius(F: sympy.Matrix, V: sympy.Matrix) -> sympy.Expr | None:
    """Of F V⁻¹, where it has a simple form. Sums such as mu + gamma stay whole, as in a paper."""
    sums: dict[sympy.Expr, sympy.Expr] = {}

    def whole(value: sympy.Expr) -> sympy.Expr:
        factors = [factor.as_base_exp() for factor in sympy.Mul.make_args(value)]
        return sympy.Mul(*((stand_in(base) if base.is_Add else base) ** power for base, power in factors))

    def stand_in(total: sympy.Expr) -> sympy.Expr:
        sign = -1 if all(term.could_extract_minus_sign() for term in total.args) else 1
        return sign * sums.setdefault(sign * total, sympy.Dummy(positive=True))

    F, V = F.applyfunc(whole), V.applyfunc(whole)
    born = [i for i in range(F.rows) if any(F[i, :])]
    if not born:
        return sympy.S.Zero
    if len(born) > 4:
        return None
    lasting = V.LUsolve(sympy.eye(V.rows)[:, born]).applyfunc(sympy.factor)
    K = sympy.Matrix(
        len(born),
        len(born),
        lambda i, j: sum(sympy.factor(F[born[i], k] * lasting[k, j]) for k in range(F.cols)),
    )
    # Exact arithmetic at one arbitrary point settles the rank without any algebra.
    point = {
        name: sympy.Rational(sympy.prime(20 + 3 * i), 97)
        for i, name in enumerate(sorted(K.free_symbols, key=sympy.default_sort_key))
    }
    if K.xreplace(point).rank() == 1:
        radius = K.trace()
    elif K.is_upper or K.is_lower:
        radius = sympy.Max(*K.diagonal(), evaluate=False)
    elif K.rows == 2 and K.trace() == 0:
        radius = sympy.Pow(K[0, 1] * K[1, 0], sympy.S.Half, evaluate=False)
    elif K.rows == 2:
        radius = (K.trace() + sympy.sqrt((K[0, 0] - K[1, 1]) ** 2 + 4 * K[0, 1] * K[1, 0])) / 2
    else:
        return None
    back = {dummy: total for total, dummy in sums.items()}
    # Rebuilding these would split the root, or compare the terms.
    if radius.is_Pow or isinstance(radius, sympy.Max):
        return radius.func(*(arg.xreplace(back) for arg in radius.args), evaluate=False)
    return radius.xreplace(back)
