"""The equations of the chosen system, parsed in the light of all that the manuscript says."""

import re
from dataclasses import replace

from ...diagnostics import latex_imports as messages
from ...errors import InputError
from ...model.expression import Node, walk
from . import refusals
from .cursor import Setting
from .derivatives import derivative_at
from .evidence import Evidence
from .facts import Fact, is_time_span, limits_time
from .formulas import formula_of
from .indices import USUAL
from .manuscript import Manuscript
from .passages import LIKE_A_RATE
from .rates import Rate
from .resolution import with_leaves
from .scope import Scope, leaves_in
from .statements import Statement
from .symbols import Role, Symbol, symbols_in
from .systems import System
from .tokens import Kind, every_token, shown

_BESIDE = 4  # lines on each side of a system, where another of its equations may stand
_AROUND = 8  # lines that may say what the symbols of a system are


def scope_of(manuscript: Manuscript, system: System, evidence: Evidence) -> Scope:
    states, facts = frozenset(system.states), manuscript.facts
    words = {own.base for own in facts if _is_word(own, facts[own], states)} | {own.base for own in states}
    valued = frozenset(symbol for symbol, own in facts.items() if evidence.values(own))
    formals, uses = {}, {}
    for symbol in facts.keys() - states:
        if symbol.role is Role.VALUE and (formulas := evidence.formulas(facts[symbol])):
            uses[symbol] = symbols_in(formulas[0].formula, formulas[0].bindings, words)
            formals[symbol] = next((own.target.formals for own in formulas if own.target.formals), ())
    of_states = {symbol for symbol, used in uses.items() if used & states}
    of_states |= {symbol for symbol, used in uses.items() if used & of_states and symbol not in valued}
    operands: set[Symbol] = set()
    for rate in system.rates:
        operands |= symbols_in(tuple(own for own in rate.formula if own.sign != "^"), rate.bindings, words)
    squares = {
        own
        for own in facts
        if own.above.isdigit() and own.above != "0" and replace(own, above="1") not in facts
    }
    return Scope(
        states,
        next(filter(None, (rate.derivative.time for rate in system.rates)), Symbol("t")),
        manuscript.indices,
        manuscript.doubt,
        words=frozenset(words),
        declared=frozenset(facts.keys() - squares),
        valued=valued,
        constants=frozenset(own for own in valued if any(map(evidence.is_firm, evidence.values(facts[own])))),
        formals={symbol: own for symbol, own in formals.items() if own},
        of_states=frozenset(of_states),
        operands=frozenset(operands),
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
        _check_products(equations[rate.state], rate.line, scope)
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


def _check_products(formula: Node, line: int, scope: Scope) -> None:
    """A derivative times a state is rare, and a stray dot is not."""
    for node in walk([formula]):
        factors = [own.value for own in node.args if isinstance(own.value, Symbol)]
        if node.op == "mul" and scope.states.intersection(factors):
            for factor in factors:
                if factor.role is Role.RATE:
                    scope.doubt(line, messages.derivative_in_a_product(str(factor.plain)))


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
    _check_bold(manuscript, system, scope)
    rates = [rate for own in (*manuscript.systems.models, *manuscript.systems.others) for rate in own.rates]
    _check_lines(manuscript, system, {rate.line for rate in rates})
    taken = {id(rate.statement) for rate in rates}
    for passage in {rate.passage.start: rate.passage for rate in system.rates}.values():
        for statement in passage.statements:
            if id(statement) not in taken:
                _check_statement(statement, scope)


def _check_lines(manuscript: Manuscript, system: System, read: set[int]) -> None:
    """Names any line among the equations that looks like one more, and could not be read."""
    read = read | {fact.line for facts in manuscript.facts.values() for fact in facts}
    for line in range(max(system.first_line - _BESIDE, 1), system.last_line + _BESIDE + 1):
        found = LIKE_A_RATE.search(text := manuscript.prose.lines(line, line))
        is_in_a_sentence = len(re.findall(r"(?<![\\\w])[a-z]{3,} ", text)) > 2
        if found and not is_in_a_sentence and line not in read and line <= len(manuscript.source.places):
            manuscript.doubt(line, messages.statement_left_out(text.strip()))


def _check_bold(manuscript: Manuscript, system: System, scope: Scope) -> None:
    """Bold letters may be vectors and matrices, or only a style."""
    sides = [side for rate in system.rates for side in rate.statement.sides]
    bold = [own for side in sides for own in every_token(side) if own.is_bold and own.kind is Kind.LETTER]
    if not bold:
        return
    around = manuscript.prose.lines(system.first_line - _AROUND, system.last_line + _AROUND)
    if re.search(r"\bmatri(x|ces)\b(?!\})|\bvectors? (of|in|with)\b|(state|column) vector", around):
        raise refusals.cannot_hold(f"the bold {bold[0].text}, a vector or a matrix", bold[0].line)
    scope.doubt(bold[0].line, messages.bold_as_scalars(list(dict.fromkeys(own.text for own in bold))))


def _check_statement(statement: Statement, scope: Scope) -> None:
    first = statement.sides[0]
    left, has_states = shown(first).replace(" ", ""), bool(symbols_in(first, {}, scope.words) & scope.states)
    is_equation = statement.relations[:1] == ("=",)
    if is_equation and has_states and re.fullmatch(r"\w[\w^()]*\((?!0).*\^\(?\+\)?\)|Δ\w.*", left):
        raise InputError(
            "has a jump in a state, which is not imported.",
            "Import the differential equations alone, and add the jump to the study as a pulse.",
            line=statement.line,
        )
    if any(token.sign in (r"\partial", r"\nabla") for token in every_token(first)):
        raise refusals.cannot_hold("a partial derivative", statement.line)
    derivatives = len(re.findall(r"/\(?dt|\\dot(?!s)", left))
    if is_equation and derivatives == 1 and "+" not in left and not derivative_at(first, 0, {}):
        raise InputError(
            f'has an equation for "{left[:60]}", which is not the derivative of one symbol.',
            r"Write it like \frac{dS}{dt} = ….",
            line=statement.line,
        )
    is_stray = not statement.relations and (has_states or len(first) > 1 or first[0].text not in USUAL)
    is_switch = re.match(r"(if|when|while)\b", statement.before)
    if (limits_time(statement) and not is_time_span(statement)) or derivatives or is_switch or is_stray:
        scope.doubt(statement.line, messages.statement_left_out(str(statement)))
