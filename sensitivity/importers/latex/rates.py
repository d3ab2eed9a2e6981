"""The statements that are differential equations, each as a state and the tokens of its rate of change."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from ...errors import InputError
from . import refusals
from .derivatives import Derivative, derivative_at, is_differential, subject
from .facts import target_of
from .indices import Indices
from .passages import Passage
from .statements import Statement
from .symbols import Bindings, Symbol
from .tokens import Kind, Tokens, closing_of, every_token, shown, sign_at, with_depths

_FUNCTIONS = ("f", "F", "g", "G")
_IN_SPACE = re.compile(r"Δ ?[A-Zuvw]|\\nabla|_xx")
_OF_HAMILTONIAN = re.compile(r"\\partial ?(\\mathcal\()?[HL]\)?(\([^()]*\))?\)?/")


@dataclass(frozen=True, eq=False)
class Rate:
    """factor · d(state)/dt + addend = formula"""

    derivative: Derivative
    formula: Tokens
    statement: Statement
    passage: Passage
    bindings: Bindings
    factor: Tokens = ()
    addend: Tokens = ()
    problem: InputError | None = None  # why it cannot be imported, if that shows without parsing it
    is_analysis: bool = False  # it goes on to "= 0" or "< 0", or is an adjoint's

    @property
    def state(self) -> Symbol:
        return self.derivative.state

    @cached_property
    def wording(self) -> str:
        """The same for a formula that is given twice, with or without (t) and multiplication signs."""
        return re.sub(r"\(t\)|\*", "", shown(self.formula).replace(" ", ""))

    @property
    def is_generic(self) -> bool:
        """As x' = f(x) is."""
        is_a_call = sign_at(self.formula, 1) == "(" and closing_of(self.formula, 1) == len(self.formula) - 1
        return is_a_call and self.formula[0].text in _FUNCTIONS

    @property
    def line(self) -> int:
        return self.statement.line


def rates_in(passage: Passage, indices: Indices) -> Iterator[Rate]:
    """With a family such as S_i, i = 1, 2 written out."""
    for statement in passage.statements:
        if not (rate := _rate(statement, passage, {})):
            continue
        try:
            family = indices.bindings(rate.state, rate.line)
        except InputError as error:
            yield replace(rate, problem=rate.problem or error)
        else:
            yield from filter(None, (_rate(statement, passage, bindings) for bindings in family))


def _rate(statement: Statement, passage: Passage, bindings: Bindings) -> Rate | None:
    if statement.relations[:1] != ("=",):
        return None
    count = next((i for i, own in enumerate(statement.relations) if own != "="), len(statement.relations))
    left, *right = statement.sides[: count + 1]
    if len(left) > 200:
        return None
    if (
        is_differential(left, right[0])
        and not derivative_at(left, 0, bindings)
        and (found := subject(left[1:], bindings))
    ):
        noise = refusals.cannot_hold("a stochastic differential", statement.line)
        return Rate(found, right[0], statement, passage, bindings, problem=noise)
    named = subject(left, bindings)
    if named and named.state.below == "t" and _IN_SPACE.search(shown(right[0])):  # S_t = d ΔS
        partial = refusals.cannot_hold("a partial derivative", statement.line)
        return Rate(named, right[0], statement, passage, bindings, problem=partial)
    starts = [i for i, (_, depth) in enumerate(with_depths(left)) if not depth]
    start, found = next(((i, own) for i in starts if (own := derivative_at(left, i, bindings))), (0, None))
    if not found:
        return None
    factor, addend = left[:start], left[found.end :]
    if (
        len(factor) == 3 and factor[0].sign == "(" and factor[1].kind is Kind.NUMBER
    ):  # its number, typed by hand
        factor = ()
    others = [own for i in range(len(addend)) if (own := derivative_at(addend, i, bindings))]
    is_partial = any(token.sign in (r"\partial", r"\nabla") for token in every_token(addend)) and not any(
        not own.obstacle for own in others
    )
    obstacle = found.obstacle or ("a partial derivative" if is_partial else "")
    if r"\vec" in found.state.accents:
        obstacle = obstacle or "a vector as a state"
    is_sum = any(token.sign in ("+", "-", ",") and not depth for token, depth in with_depths(factor[1:]))
    if (found.is_prime and factor and shown(factor) != "-") or (
        not obstacle and (others or is_sum or (addend and sign_at(addend, 0) not in ("+", "-")))
    ):
        return None
    while len(right) > 1 and _only_names(right[0], found.state):  # dS/dt = f_1(S, I) = …
        right.pop(0)
    if len(right) > 1 and (other := derivative_at(right[0], 0, bindings)) and other.end == len(right[0]):
        return None
    is_analysis = count < len(statement.relations) or (len(right) > 1 and shown(right[-1]) == "0")
    is_analysis = is_analysis or bool(_OF_HAMILTONIAN.search(shown(right[0])))
    problem = refusals.cannot_hold(obstacle, statement.line) if obstacle else None
    return Rate(found, right[0], statement, passage, bindings, factor, addend, problem, is_analysis)


def _only_names(side: Tokens, state: Symbol) -> bool:
    found = derivative_at(side, 0, {})
    if found:
        return found.state == state and found.end == len(side)
    target = target_of(side, {})
    return bool(target and target.symbol.base in _FUNCTIONS)
