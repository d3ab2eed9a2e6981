"""The many ways to write dS/dt, and the derivatives that a study cannot hold."""

from dataclasses import dataclass, replace

from . import commands
from .symbols import Bindings, Symbol, leading_symbol, read_symbol, whole_symbol, with_scripts
from .tokens import Kind, Token, Tokens, closing_of, every_token, shown, sign_at, split_at, unbracketed

_TIMES = ("t", "τ", "T", "s")


@dataclass(frozen=True)
class Derivative:
    state: Symbol
    end: int  # the position after it
    time: Symbol | None = None  # if it is shown
    is_prime: bool = False  # and so perhaps only a name
    is_partial: bool = False  # written with ∂
    obstacle: str = ""  # what it is, if it is not a first derivative in time alone


def derivative_at(tokens: Tokens, position: int, bindings: Bindings) -> Derivative | None:
    """The derivative of one symbol that starts here, if one does."""
    rest = tokens[position : position + 40]
    for read in (_fraction, _slashed, _dotted, _operator, _primed):
        if rest and (found := read(rest, bindings)):
            return replace(found, end=position + found.end)
    return None


def is_differential(tokens: Tokens, formula: Tokens) -> bool:
    """Whether `tokens = formula` is like dS = … dt."""
    letters = "".join(token.text if token.kind in (Kind.LETTER, Kind.WORDS) else " " for token in formula)
    return len(tokens) > 1 and tokens[0].text == "d" and "dt" in letters


def subject(tokens: Tokens, bindings: Bindings) -> Derivative | None:
    """The symbol at the start, as in S, S(t), (S) or [SI](t)."""
    if sign_at(tokens, 0) in ("(", "["):
        closing = closing_of(tokens, 0)
        inner = subject(tokens[1:closing], bindings) if closing else None
        return (
            _with_arguments(replace(inner, end=closing + 1), tokens)
            if closing and inner and inner.end == closing - 1
            else None
        )
    found = leading_symbol(tokens, bindings)
    return _with_arguments(Derivative(*found), tokens) if found else None


def _with_arguments(found: Derivative, tokens: Tokens) -> Derivative:
    closing = closing_of(tokens, found.end) if sign_at(tokens, found.end) == "(" else None
    if not closing:
        return found
    arguments = [whole_symbol(part, {}) for part in split_at(tokens[found.end + 1 : closing], ",", ";")]
    times = [own for own in arguments if own and own.base in _TIMES]
    if not times:
        return found
    if len(arguments) > 1:
        return replace(found, end=closing + 1, obstacle="a partial derivative")
    return replace(found, end=closing + 1, time=found.time or times[0])


def _spelt(tokens: Tokens) -> Tokens:
    r"""With \mathrm{dS} taken apart."""
    if not (tokens and tokens[0].kind is Kind.WORDS and tokens[0].text.strip().startswith("d")):
        return tokens
    letters = tokens[0].text.replace(" ", "")
    return (*(Token(Kind.LETTER, letter, tokens[0].line) for letter in letters), *tokens[1:])


def _after_d(tokens: Tokens) -> tuple[Tokens, str] | None:
    """What follows the d of a differential, and the order if one is given."""
    tokens = _spelt(tokens)
    if not tokens or tokens[0].text not in ("d", r"\partial"):
        return None
    return (tokens[2:], shown(tokens[1].parts[0])) if sign_at(tokens, 1) == "^" else (tokens[1:], "")


def _of_order(order: str) -> str:
    if order in ("", "1"):
        return ""
    return "a derivative of higher order" if order.isdigit() else "a fractional derivative"


def _quotient(top: Tokens, bottom: Tokens, after: Tokens, bindings: Bindings) -> Derivative | None:
    """Its `end` counts only the tokens that it takes from `after`, as in d/dt S."""
    above, below = _after_d(top), _after_d(bottom)
    time = read_symbol(below[0], 0, {}, is_label=lambda symbol, _: symbol.is_starred) if below else None
    if not (above and below and time and time[0].base in _TIMES):
        return None
    found = subject(above[0] or after, bindings)
    if not found or (above[0] and found.end < len(above[0])) or len(below[0]) > time[1] + bool(above[1]):
        return None
    if time[0].base in ("T", "s") and found.time not in (None, time[0]):
        return None
    return replace(
        found,
        end=0 if above[0] else found.end,
        time=time[0],
        is_partial=top[0].sign == r"\partial",
        obstacle=_of_order(above[1]) or found.obstacle,
    )


def _fraction(tokens: Tokens, bindings: Bindings) -> Derivative | None:
    if tokens[0].sign != r"\frac":
        return None
    found = _quotient(tokens[0].parts[0], tokens[0].parts[1], tokens[1:], bindings)
    return _with_arguments(replace(found, end=found.end + 1), tokens) if found else None


def _slashed(tokens: Tokens, bindings: Bindings) -> Derivative | None:
    if not _after_d(tokens):
        return None
    top = split_at(tokens, "/")[0]
    start = len(top) + 1
    is_whole = (tokens[start : start + 1] and tokens[start].kind is Kind.WORDS) or sign_at(
        tokens, start
    ) == "("
    end = (closing_of(tokens, start) or start) + 1 if is_whole else start + 2
    end += sign_at(tokens, end) == "^" and sign_at(top, 1) == "^"
    found = _quotient(top, unbracketed(tokens[start:end]), tokens[end:], bindings)
    return replace(found, end=end + found.end) if found else None


def _dotted(tokens: Tokens, bindings: Bindings) -> Derivative | None:
    if tokens[0].sign not in commands.DOTS:
        return None
    found = subject(tokens[0].parts[0], bindings)
    if not found or found.end < len(tokens[0].parts[0]):
        return None
    state, end = with_scripts(found.state, tokens, 1, bindings)
    obstacle = _of_order("2") if tokens[0].sign == r"\ddot" else found.obstacle
    return _with_arguments(replace(found, state=state, end=end, obstacle=obstacle), tokens)


def _operator(tokens: Tokens, bindings: Bindings) -> Derivative | None:
    r"""\partial_t S and D_t S, and the fractional {}^C_0 D_t^\alpha S."""
    position = 0
    while sign_at(tokens, position) in ("^", "_"):
        position += 1
    letter = next(
        (own.text for own in every_token(tokens[position : position + 1]) if own.sign != r"\mathcal"), ""
    )
    if letter not in ("D", r"\partial"):
        return None
    scripts, position = {}, position + 1
    while sign_at(tokens, position) in ("^", "_"):
        scripts[tokens[position].sign] = shown(tokens[position].parts[0])
        position += 1
    found = subject(tokens[position:], bindings) if "^" in scripts or scripts.get("_") == "t" else None
    if not found:
        return None
    obstacle = _of_order(scripts.get("^", "")) or found.obstacle
    return replace(found, end=position + found.end, is_partial=letter != "D", obstacle=obstacle)


def _primed(tokens: Tokens, bindings: Bindings) -> Derivative | None:
    found = subject(tokens, bindings)
    if not found:
        return None
    state, end = found.state, found.end
    if sign_at(tokens, end) == "'":  # S(t)', or [S]'
        state, end = with_scripts(state, tokens, end, bindings)
    if not state.primes:
        return None
    obstacle = _of_order(str(state.primes)) or found.obstacle
    return _with_arguments(
        Derivative(replace(state, primes=0), end, found.time, True, False, obstacle), tokens
    )
