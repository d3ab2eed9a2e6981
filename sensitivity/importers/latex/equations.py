"""The equations of the chosen system, parsed in the light of all that the manuscript says."""

import re
from dataclasses import replace

from ...diagnostics import latex_imports as messages
from ...errors import InputError
from ...model.expression import Node
from . import refusals
from .evidence import Evidence
from .facts import Fact
from .formulas import Setting, formula_of
from .indices import USUAL
from .manuscript import Manuscript
from .rates import Rate
from .resolution import with_leaves
from .scope import Scope, leaves_in
from .statements import Statement
from .symbols import Role, Symbol, symbols_in
from .systems import System
from .tokens import Kind, every_token, shown


def scope_of(manuscript: Manuscript, system: System, evidence: Evidence) -> Scope:
    states, facts = frozenset(system.states), manuscript.facts
    times = [rate.derivative.time for rate in system.rates if rate.derivative.time]
    words = {state.base for state in states} | {
        own.base for own in facts if _is_word(own, facts[own], states)
    }
    formulas = {
        symbol: evidence.formulas(own)
        for symbol, own in facts.items()
        if symbol not in states and symbol.role is Role.VALUE
    }
    uses = {
        symbol: symbols_in(own[0].formula, own[0].bindings, words) for symbol, own in formulas.items() if own
    }
    valued = frozenset(symbol for symbol, own in facts.items() if evidence.values(own))
    of_states = {symbol for symbol, used in uses.items() if used & states}
    of_states |= {symbol for symbol, used in uses.items() if used & of_states and symbol not in valued}
    unraised = [
        tuple(token for token in every_token(rate.formula) if token.sign != "^") for rate in system.rates
    ]
    return Scope(
        states,
        times[0] if times else Symbol("t"),
        manuscript.indices,
        manuscript.doubt,
        words=frozenset(words),
        declared=frozenset(
            own
            for own in facts
            if not (own.above.isdigit() and int(own.above[:9]) > 1 and replace(own, above="1") not in facts)
        ),
        valued=valued,
        formals={
            symbol: fact.target.formals
            for symbol, own in formulas.items()
            for fact in reversed(own)
            if fact.target.formals
        },
        of_states=frozenset(of_states),
        operands=frozenset().union(
            *(
                symbols_in(tuple(token for token in rate.formula if token.sign != "^"), rate.bindings, words)
                for rate in system.rates
            )
        )
        if unraised
        else frozenset(),
        is_partial=any(rate.derivative.is_partial for rate in system.rates),
    )


def _is_word(symbol: Symbol, facts: list[Fact], states: frozenset[Symbol]) -> bool:
    """Whether letters on the left of an equals sign are one name, as in CFR = 0.02, and not a product, as in kSI = …."""
    letters = {state.base for state in states}
    own = sum(letter not in letters for letter in symbol.base)
    return own > 1 and (
        len(symbol.base) > 3 or symbol.base.isupper() or any(fact.quantity or fact.in_table for fact in facts)
    )


def equations_of(manuscript: Manuscript, system: System, scope: Scope) -> dict[Symbol, Node]:
    """A derivative on a right side is replaced by the equation for it."""
    equations: dict[Symbol, Node] = {}
    for rate in system.rates:
        if rate.problem:
            raise rate.problem
    for rate in system.rates:
        formula = _solved(rate, scope)
        if equations.setdefault(rate.state, formula) is not formula:
            raise InputError(
                f"has a second equation for {rate.state}, which differs from the first.",
                "Correct its left side, or remove one of the two.",
                line=rate.line,
            )
    for rate in system.rates:
        for _ in range(5):
            rates = {
                leaf: equations[leaf.plain]
                for leaf in leaves_in(equations[rate.state])
                if isinstance(leaf, Symbol) and leaf.role is Role.RATE
            }
            if not rates:
                break
            equations[rate.state] = with_leaves(equations[rate.state], dict(rates.items()))
        else:
            raise InputError(
                f"gives the derivative of {rate.state} in terms of itself.",
                "Solve the equation for it.",
                line=rate.line,
            )
    _check_the_rest(manuscript, system, scope)
    return equations


def _solved(rate: Rate, scope: Scope) -> Node:
    setting = Setting(rate.bindings)
    formula = formula_of(rate.formula, rate.line, scope, setting)
    if rate.addend:
        addend = formula_of(rate.addend, rate.line, scope, setting)
        formula = Node("add", (formula, addend.args[0] if addend.op == "neg" else Node("neg", (addend,))))
    if shown(rate.factor) == "-":
        return Node("neg", (formula,))
    if rate.factor:
        scope.doubt(rate.line, messages.divided_by_factor(shown(rate.factor), str(rate.state)))
        factor = rate.factor[:-1] if rate.factor[-1].sign == "*" else rate.factor
        return Node("div", (formula, formula_of(factor, rate.line, scope, setting)))
    return formula


def _check_the_rest(manuscript: Manuscript, system: System, scope: Scope) -> None:
    """What else the system's displays say must not change the model unseen."""
    if scope.is_partial:
        scope.doubt(system.first_line, messages.partial_as_ordinary())
    for letter in USUAL:
        if all(letter in state.below + state.above for state in scope.states):
            scope.doubt(system.first_line, messages.index_without_values(letter))
    taken = {
        id(rate.statement)
        for own in (*manuscript.systems.models, *manuscript.systems.others)
        for rate in own.rates
    }
    for passage in {rate.passage.start: rate.passage for rate in system.rates}.values():
        for statement in passage.statements:
            if id(statement) not in taken:
                _check_statement(statement, scope)


def _check_statement(statement: Statement, scope: Scope) -> None:
    texts = [shown(side).replace(" ", "") for side in statement.sides]
    text = texts[0] + "".join(
        f" {relation} {side}" for relation, side in zip(statement.relations, texts[1:], strict=True)
    )
    if (
        statement.relations[:1] == ("=",)
        and re.fullmatch(r"\w[\w^()]*\((?!0).*\^\(?\+\)?\)|Δ\w.*", texts[0])
        and symbols_in(statement.sides[0], {}, scope.words) & scope.states
    ):
        raise InputError(
            "has a jump in a state, which is not imported.",
            "Import the differential equations alone, and add the jump to the study as a pulse.",
            line=statement.line,
        )
    if any(token.sign in (r"\partial", r"\nabla") for side in statement.sides for token in every_token(side)):
        raise refusals.cannot_hold("a partial derivative", statement.line)
    is_condition = scope.time.base in texts and not re.fullmatch(
        r"t (>=?) (0|t_0)|t = 0|(0 <=? )t <=? .*|t \\in .0,.*|t \\in \\mathcal.*", text
    )
    has_derivative = re.search(r"/\(?d ?t|\\dot(?!s)", shown(statement.sides[0]))
    is_stray = (
        not statement.relations
        and any(token.kind is not Kind.WORDS for token in statement.sides[0])
        and bool(symbols_in(statement.sides[0], {}, scope.words) & scope.states)
    )
    is_switch = bool(re.match(r"(if|when|while)\b", statement.before))
    if is_condition or has_derivative or is_stray or is_switch:
        scope.doubt(statement.line, messages.statement_left_out(text))
