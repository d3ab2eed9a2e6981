"""Tokens to an expression, in the author's order and form. Its leaves are Symbols and Calls, not yet names.

This is recursive descent, with one function for each level of precedence.
"""

import math
import re

from ...diagnostics import latex_imports as messages
from ...model.expression import ONE, TIME, ZERO, Node, gathered, number
from . import commands
from .conditions import piecewise, summed_over
from .cursor import Cursor, Setting
from .limits import MAX_NESTING
from .mentions import mention, rate_of_state
from .scope import Scope, is_shifted_time, leaves_in, symbols_of
from .statements import ROW
from .symbols import Symbol
from .tokens import Gap, Kind, Token, Tokens, shown, split_at

_OPERANDS = {
    r"\frac",
    r"\sqrt",
    r"\sum",
    r"\dot",
    "|",
    *commands.ACCENTS,
    *commands.BRACKETS,
    *commands.FUNCTIONS,
}
_ROUNDINGS = {r"\lfloor": "floor", r"\lceil": "ceil"}
_E = Symbol("e")


def formula_of(tokens: Tokens, line: int, scope: Scope, setting: Setting) -> Node:
    """Raises InputError, with the line, for anything that it cannot read in full."""
    scope.budget.spend(len(tokens) + 1, line)
    printed = tuple(token for token in tokens if token.sign not in ("&", r"\quad"))
    at = Cursor(printed, line, scope, setting, formula_of)
    terms = [_term(at, at.take("+", "-"))]
    while sign := at.take("+", "-"):
        terms.append(_term(at, sign))
    if at.token:
        raise at.unexpected()
    return gathered("add", terms)


def _term(at: Cursor, sign: str) -> Node:
    is_negative = sign == "-" or (sign == "+" and at.take("-"))
    return Node("neg", (_product(at),)) if is_negative else _product(at)


def _starts_operand(at: Cursor) -> bool:
    return at.token is not None and (at.token.kind is not Kind.SIGN or at.sign in _OPERANDS)


def _product(at: Cursor) -> Node:
    start, factors = at.position, [_factor(at)]
    while True:
        if at.take(ROW):
            at.doubt(messages.row_without_sign())
        if sign := at.take("*", "/", "."):
            operand = Node("neg", (_factor(at),)) if at.take("-") else _factor(at)
            if sign == "/":
                factors = [
                    Node("div", (gathered("mul", factors), operand)),
                    *_after_divisor(at, start, operand),
                ]
            else:
                factors.append(operand)
        elif _starts_operand(at):
            factors.append(_factor(at))
        else:
            return gathered("mul", factors)


def _side_by_side(at: Cursor) -> list[Node]:
    factors = [_factor(at)]
    while _starts_operand(at) and at.sign not in commands.FUNCTIONS:
        factors.append(_factor(at))
    return factors


def _after_divisor(at: Cursor, start: int, divisor: Node) -> list[Node]:
    """The c of a/bc. A state there is most likely a factor, as in βI/N S; anything else could be either."""
    if not _starts_operand(at):
        return []
    factors = _side_by_side(at)
    if divisor.value in at.scope.states or not leaves_in(*factors) & at.scope.states:
        raise at.error(
            f'has "{at.since(start)}", which has two readings: what follows the divisor may multiply or divide.',
            "Add brackets, or use \\frac.",
        )
    at.doubt(messages.divided_from_left_to_right(at.since(start)))
    return factors


def _factor(at: Cursor) -> Node:
    """With the time at which it is taken, as in I^2(t) or (S + I)(t)."""
    start, factor = at.position, _power(at)
    has_a_time = at.tokens[at.position - 1].sign == ")" and factor.op == "sym"
    if (
        at.sign != "("
        or has_a_time
        or not any(token.text == at.scope.time.base for token in at.tokens[at.position : at.position + 2])
    ):
        return factor
    if not symbols_of(factor) & (at.scope.states | at.scope.of_states):
        return factor
    opening, time = at.position, at.inner(at.bracketed())
    if is_shifted_time(time):
        raise at.cannot_hold(f'the delay "{at.since(start)}"')
    at.position = at.position if time is TIME else opening
    return factor


def _power(at: Cursor) -> Node:
    base = _atom(at)
    if not at.take("^"):
        return base
    above = at.tokens[at.position - 1].parts[0]
    if base is not _E.node:
        return Node("pow", (base, at.inner(above)))
    exponent = at.inner(above, "exp")
    if _E in at.scope.states or _E in at.scope.valued:
        if exponent.op == "num":
            return Node("pow", (base, exponent))
        at.doubt(messages.e_is_the_exponential())
    return Node("exp", (exponent,))


def _atom(at: Cursor) -> Node:
    token = at.token
    if not token or not _starts_operand(at):
        raise at.unexpected()
    if rate := rate_of_state(at):
        return rate
    if token.kind is Kind.NUMBER:
        return _number(at)
    if token.kind in (Kind.LETTER, Kind.WORDS) or token.sign in commands.ACCENTS:
        return mention(at)
    if token.sign in commands.BRACKETS:
        inner = at.inner(at.bracketed())
        return Node(_ROUNDINGS[token.sign], (inner,)) if token.sign in _ROUNDINGS else inner
    if token.text in ("matrix", r"\dot"):
        raise at.unexpected()
    at.position += 1
    if token.kind is Kind.BLOCK:
        return piecewise(at, token)
    match token.sign:
        case r"\frac":
            return _fraction(at, token)
        case r"\sqrt":
            inner, *root = (at.inner(part) for part in token.parts)
            return Node("pow", (inner, Node("div", (ONE, *root)))) if root else Node("sqrt", (inner,))
        case r"\sum":
            return _sum(at)
        case "|":
            inside = split_at(at.tokens[at.position :], "|")[0]
            at.position += len(inside)
            if not at.take("|"):
                raise at.unexpected()
            return Node("abs", (at.inner(inside),))
    return _function(at, commands.FUNCTIONS[token.sign])


def _fraction(at: Cursor, token: Token) -> Node:
    """d is also a death rate, so only what is over dt, or a like pair of letters, is a derivative."""
    top, bottom = (shown(part).replace(" ", "") for part in token.parts)
    if (
        top[:1] == "d"
        and re.fullmatch(r"d[^\W\d_](\^.+)?", bottom)
        and (bottom[1] == "t" or Symbol("d") not in at.scope.declared)
    ):
        raise at.cannot_hold(f'the derivative "{shown([token])[:60]}" within a formula')
    return Node("div", tuple(at.inner(part) for part in token.parts))


def _number(at: Cursor) -> Node:
    """It may have a decimal comma, or commas or thin spaces between its thousands."""
    start, text = at.position, at.tokens[at.position].text
    at.position += 1
    while text.isdigit() and (rest := at.tokens[at.position : at.position + 2]):
        has_comma = rest[0].sign in (",", "{,}") and len(rest) > 1 and not rest[1].gap
        digits = rest[1 if has_comma else 0].text
        is_thousands = re.fullmatch(r"[0-9]{3}(\.[0-9]+)?", digits) and text[0] != "0"
        if is_thousands and (has_comma or rest[0].gap is Gap.PRINTED):
            if has_comma and digits != "000" and len(text) < 4:
                at.doubt(messages.comma_between_thousands(f"{text},{digits}"))
            text += digits
        elif has_comma and digits.isdigit():
            text += "." + digits
        else:
            break
        at.position += 1 + has_comma
    if (at.token and at.token.kind is Kind.NUMBER) or not math.isfinite(float(text)):
        at.position += 1
        raise at.error(f'has "{at.since(start)}", which is not one number.', "Correct it.")
    return Node("div", (number(float(text)), number(100))) if at.take("%") else number(float(text))


def _function(at: Cursor, name: str) -> Node:
    scripts = {sign: at.inner(script) for sign, script in at.scripts().items()}
    if ("_" in scripts and name != "log") or scripts.get("^", ONE).op != "num":
        raise at.error(
            f"has {name} with a subscript or a superscript that is not understood.",
            "Write it in another way.",
        )
    arguments = _arguments(at, name)
    node = Node(name, tuple(arguments[:2]))
    for argument in arguments[2:]:
        node = Node(name, (node, argument))
    if base := scripts.get("_"):
        node = Node("log10", node.args) if base is number(10) else Node("div", (node, Node("log", (base,))))
    return Node("pow", (node, scripts["^"])) if "^" in scripts else node


def _arguments(at: Cursor, name: str) -> list[Node]:
    if name in ("min", "max"):
        parts = split_at(at.bracketed(), ",") if at.sign in commands.BRACKETS else []
        if not 1 < len(parts) <= MAX_NESTING:
            raise at.error(
                f"has {name} of {len(parts)} value(s).", f"Give it 2 to {MAX_NESTING}, in brackets."
            )
        return [at.inner(part) for part in parts]
    if at.sign in commands.BRACKETS:
        return [at.inner(at.bracketed(), name)]
    start, outer = at.position, at.setting
    at.setting = outer.deeper(at.line, name)
    factors = _side_by_side(at)
    at.setting = outer
    if len(factors) > 1 or at.sign in ("/", "*"):
        at.doubt(messages.argument_without_brackets(name, at.since(start)))
    return [gathered("mul", factors)]


def _sum(at: Cursor) -> Node:
    """It takes the product that follows it."""
    letter, members = summed_over(at.scripts(), at.scope.indices, at.setting.bindings, at.line)
    body = split_at(at.tokens[at.position :], "+", "-")[0]
    terms = [at.inner(body, bindings={letter: member}) for member in members]
    at.position += len(body)
    return gathered("add", terms) if terms else ZERO
