"""A symbol within a formula: where its name ends, and whether a bracket after it is an argument or a factor."""

import re
from dataclasses import replace
from itertools import takewhile

from ...diagnostics import latex_imports as messages
from ...model.expression import TIME, ZERO, Node, number
from ...model.names import GREEK
from .cursor import Cursor
from .derivatives import derivative_at
from .scope import Call, Reading
from .symbols import Role, Symbol, letters_at, read_symbol, whole_symbol, word_at
from .tokens import Kind, Tokens, shown, sign_at, split_at

_PI, _D = Symbol("π"), Symbol("d")
_STARTS = ((ZERO,), (Symbol("t", "0").node,))


def rate_of_state(at: Cursor) -> Node | None:
    """The derivative of a state, as in dR/dt = -dS/dt - dI/dt."""
    token, letters = at.tokens[at.position], letters_at(at.tokens, at.position)
    if letters[:1] != "d" and len(letters) > word_at(at.tokens, at.position, at.scope.words):
        return None  # in aS', only the S has a prime
    found = derivative_at(at.tokens, at.position, at.setting.bindings)
    if not found or (letters[:1] == "D" and not found.is_prime):  # D^2 S is a product here
        return None
    is_state = found.state in at.scope.states
    if not is_state and (found.is_prime or token.sign == r"\frac"):
        return None
    at.position = found.end
    if found.obstacle or not is_state:
        raise at.cannot_hold(found.obstacle or f"the derivative of {found.state} within a formula")
    return replace(found.state, role=Role.RATE).node


def mention(at: Cursor) -> Node:
    start, symbol = at.position, _symbol(at)
    _refuse_other_equations(at, symbol, start)
    if meaning := _fixed_meaning(at, symbol, start):
        return meaning
    if at.sign != "(":
        return symbol.node
    opening, inside = at.position, at.bracketed()
    has_decimal_comma = re.search(r"(?<![\w.])0,[0-9]", shown(inside[:50]))
    arguments = tuple(map(at.inner, [inside] if has_decimal_comma else split_at(inside, ",", ";")))
    is_state = symbol in at.scope.states
    if arguments in _STARTS:
        return symbol.start.node
    if is_state and (len(arguments) > 1 or arguments[0].op == "num"):
        raise at.cannot_hold(
            f'"{at.since(start)}", a state that depends on more than time, or at another time'
        )
    if len(arguments) > 1 or arguments == (TIME,):
        return symbol.node if is_state else Call(symbol, arguments).node
    only_parts_scripts = at.sign == "^" and any(token.sign == "^" for token in inside)  # k(I^*)^2
    if not only_parts_scripts or symbol in at.scope.formals:
        reading, is_doubtful = at.scope.reading(symbol, arguments[0], in_function=bool(at.setting.function))
        if reading is Reading.DELAY:
            raise at.cannot_hold(f'the delay "{at.since(start)}"')
        if is_doubtful:
            at.doubt(messages.product_or_function(at.since(start), is_product=reading is Reading.PRODUCT))
        if reading is Reading.CALL:
            return Call(symbol, arguments).node
    at.position = opening  # the bracket is the next factor
    return symbol.node


def _symbol(at: Cursor) -> Symbol:
    found = read_symbol(
        at.tokens,
        at.position,
        at.setting.bindings,
        length=_length_of_name(at),
        is_label=lambda labelled, above: _is_label(at, labelled, above),
    )
    if not found:
        raise at.unexpected()
    symbol = found[0]
    if _is_of_states(symbol.base, at):
        at.doubt(messages.letters_are_one_name(symbol.base))
    at.position = found[1]
    return _with_rest_of_subscript(at, symbol)


def _with_rest_of_subscript(at: Cursor, symbol: Symbol) -> Symbol:
    """b_HD is b_H times D, unless the source lists a b_{HD} and no b_H."""
    rest = letters_at(at.tokens, at.position)
    if not rest or at.tokens[at.position].gap or at.tokens[at.position - 1].sign != "_":
        return symbol
    longer = replace(symbol, below=symbol.below + rest)
    has_a_script = sign_at(at.tokens, at.position + len(rest)) in ("_", "^")
    if len(symbol.below) > 1 or has_a_script or at.scope.knows(symbol) or not at.scope.knows(longer):
        return symbol
    at.doubt(messages.subscript_without_braces(str(longer)))
    at.position += len(rest)
    return longer


def _length_of_name(at: Cursor) -> int:
    """Letters that touch are a product, unless they are a known name or look like a word."""
    letters, length = letters_at(at.tokens, at.position), word_at(at.tokens, at.position, at.scope.words)
    capitals = "".join(takewhile(str.isupper, letters))
    if capitals and any(_is_of_states(state.base, at) for state in at.scope.states):
        return len(capitals)  # where SI is a state, SSI is not S times it

    if length > 1:
        if letters[:length] in GREEK:
            at.doubt(messages.letters_are_one_name(letters[:length]))
        return length
    word = re.match(r"[A-Za-z](?=[a-z]*[aeiouy])[a-z]{3,}", letters)
    if not word or all(Symbol(own) in at.scope.declared or Symbol(own) in at.scope.states for own in word[0]):
        return 1
    at.doubt(messages.letters_are_one_name(word[0]))
    return len(word[0])


def _is_of_states(name: str, at: Cursor) -> bool:
    """Whether it has several letters, and could also be a product of states."""
    return len(name) > 1 and all(Symbol(letter) in at.scope.states for letter in name)


def _is_label(at: Cursor, labelled: Symbol, above: Tokens) -> bool:
    bare = replace(labelled, above="*" if labelled.above[:-1].startswith("*") else "")
    if not above or bare in at.setting.arguments or (bare == Symbol("e") and labelled not in at.scope.states):
        return False
    is_numbered = above[0].sign == "(" and len(above) == 3  # I^{(1)}
    if is_numbered or all(token.kind is Kind.WORDS or token.text in at.setting.bindings for token in above):
        return True
    is_label, is_doubtful = at.scope.is_label(labelled, bare, whole_symbol(above, at.setting.bindings))
    if is_doubtful:
        at.doubt(messages.superscript(f"{bare}^{shown(above)}", str(labelled) if is_label else None))
    return is_label


def _refuse_other_equations(at: Cursor, symbol: Symbol, start: int) -> None:
    """What would otherwise pass for a product or a name: dW, ΔS and I_{t-τ}."""
    following = letters_at(at.tokens, at.position)[:1]
    is_noise = following in ("W", "B") and Symbol(following) not in at.scope.states
    if symbol == _D and _D not in at.scope.declared and is_noise:
        raise at.cannot_hold("a stochastic differential")
    if symbol.base == "Δ" and at.scope.is_partial:
        raise at.cannot_hold("a partial derivative")
    if "t-" in symbol.below and any(state.base == symbol.base for state in at.scope.states):
        raise at.cannot_hold(f'the delay "{at.since(start)}"')


def _fixed_meaning(at: Cursor, symbol: Symbol, start: int) -> Node | None:
    """That of an argument, an index, time, or π where it is no rate of recruitment."""
    if symbol in at.setting.arguments:
        return at.setting.arguments[symbol]
    if symbol == at.scope.time:
        return TIME
    if symbol == Symbol(symbol.base) and at.setting.bindings.get(symbol.base, "").isdigit():
        return number(float(at.setting.bindings[symbol.base]))
    if symbol != _PI or _PI in at.scope.states:
        return None
    follows_number = re.search(r"(^|[^\w)])[0-9] ?\*?$", shown(at.tokens[max(0, start - 3) : start]))
    is_angle = at.setting.function in ("sin", "cos", "tan")
    return Node("pi") if is_angle or (follows_number and _PI not in at.scope.declared) else None
