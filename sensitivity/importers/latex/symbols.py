r"""Symbols such as \beta_{1}, S_h^* and \tilde\mu: how they are read, and what a study calls them."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum

from ...model.expression import Node
from ...model.names import GREEK, SPELT_OUT
from ...model.parser import KEYWORDS
from . import commands
from .tokens import Gap, Kind, Token, Tokens, every_token, sign_at, unbracketed

Bindings = Mapping[str, str]  # the value of each index

_MARKS = {"*": "*", r"\dagger": "†", "+": "+", "-": "-", r"\infty": "∞", r"\to": "→", r"\circ": "0"}
_MARKS_IN_WORDS = {"*": "star", "†": "dagger", "+": "plus", "-": "minus", "∞": "inf", "→": "to", ",": ""}
_IN_TEX = {letter: f"\\{name} " for name, letter in GREEK.items()} | {
    "†": r"\dagger ",
    "∞": r"\infty ",
    "→": r"\to ",
}
_MAX_NAME = 50


class Role(Enum):
    VALUE = "value"
    START = "start"  # S(0)
    RATE = "rate"  # dS/dt


@dataclass(frozen=True)
class Symbol:
    r"""The same for every way to type it: I_{h1} and I_{h_1}, or \hat{S_h} and \hat S_h."""

    base: str  # a letter or a word
    below: str = ""
    above: str = ""
    accents: tuple[str, ...] = ()
    primes: int = 0
    role: Role = Role.VALUE

    @property
    def node(self) -> Node:
        return Node("sym", (), self)

    @property
    def start(self) -> "Symbol":
        return replace(self, role=Role.START)

    @property
    def plain(self) -> "Symbol":
        return replace(self, role=Role.VALUE)

    @property
    def run_together(self) -> "Symbol":
        """Tmax, for T_{max}."""
        return replace(self, base=self.base + self.below, below="")

    @property
    def is_starred(self) -> bool:
        """As equilibria and critical values are."""
        return "*" in self.above + self.below

    def name(self, *, in_full: bool = False) -> str:
        r"""`in_full` tells \varphi from \phi, and a calligraphic letter from a plain one."""
        base = self.base if in_full else commands.VARIANTS.get(self.base, self.base)
        below = _in_words(self.below)
        accents = [own[1:].removeprefix("math") for own in self.accents if in_full or own != r"\mathcal"]
        parts = [base + below] if re.fullmatch("[0-9_]+", below) else [base, below]
        parts += [_in_words(self.above), *accents, *["prime"] * self.primes]
        name = re.sub(r"\W+", "_", "_".join(filter(None, parts)).translate(SPELT_OUT))[:_MAX_NAME]
        name = name if name[0].isalpha() else f"x{name}"
        if self.role is Role.START:
            return name + ("0" if name.isalpha() else "_0")
        return f"{name}_" if name in KEYWORDS else name

    @property
    def tex(self) -> str:
        is_command = self.base in commands.LETTERS and len(self.base) > 2
        text = f"\\{self.base}" if is_command else _as_tex(self.base)
        for accent in self.accents:
            text = f"{accent}{{{text}}}"
        text += f"_{{{_as_tex(self.below)}}}" if self.below else ""
        above = _as_tex(self.above) + r"\prime" * self.primes
        return text + (f"^{{{above}}}" if above else "") + ("(0)" if self.role is Role.START else "")

    def __str__(self) -> str:
        return f"{self.plain}(0)" if self.role is Role.START else self.name()


R_0 = Symbol("R", "0")


def _in_words(label: str) -> str:
    words = "".join(f"_{_MARKS_IN_WORDS[own]}_" if own in _MARKS_IN_WORDS else own for own in label)
    return re.sub("_+", "_", words).strip("_")


def _as_tex(label: str) -> str:
    label = re.sub("[A-Za-z_]{3,}", lambda word: rf"\mathrm{{{word[0].replace('_', ' ')}}}", label)
    return "".join(_IN_TEX.get(own, own) for own in label).strip()


def label_of(tokens: Tokens, bindings: Bindings) -> str | None:
    """A subscript or a superscript as a label, with its indices filled in. None if it can only be arithmetic."""
    parts: list[str] = []
    tokens = unbracketed(tokens)
    is_word = (
        len(tokens) > 2
        and any(token.kind is Kind.LETTER and token.text not in bindings for token in tokens)
        and all(token.kind is Kind.LETTER for token in tokens)
    )
    for token in every_token(tokens):
        if token.kind is Kind.LETTER:
            own = commands.VARIANTS.get(token.text, token.text)
            parts.append(own if is_word else bindings.get(own, own))
        elif token.kind in (Kind.WORDS, Kind.NUMBER):
            parts.append(re.sub(r"\W+", "_", token.text.strip()))
        elif token.sign in _MARKS or token.sign in (",", "{,}"):
            parts.append(_MARKS.get(token.sign, ","))
        elif token.sign in (r"\min", r"\max"):
            parts.append(token.sign[1:])
        elif token.sign not in ("_", r"\mathcal"):
            return None
    label = ""
    for part in parts:  # with indices over 9, 1 and 12 must stay apart from 11 and 2
        label += (
            "," + part
            if label[-1:].isdigit() and part.isdigit() and len(part + label) > 2 and bindings
            else part
        )
    if shifted := re.fullmatch(r"([0-9]{1,4})([-+][0-9]{1,4})", label) if bindings else None:
        return str(int(shifted[1]) + int(shifted[2]))
    return re.sub(r"(?<![0-9]),|,(?![0-9])", "", label)


def letters_at(tokens: Sequence[Token], position: int) -> str:
    """The Latin letters that touch one another from here on."""
    run = ""
    for token in tokens[position : position + _MAX_NAME]:
        if (
            token.kind is not Kind.LETTER
            or len(token.text) > 1
            or not token.text.isascii()
            or (run and token.gap)
        ):
            break
        run += token.text
    return run


def _always(symbol: Symbol, above: Tokens) -> bool:
    return True


def read_symbol(
    tokens: Tokens,
    position: int,
    bindings: Bindings,
    *,
    length: int = 1,
    is_label: Callable[[Symbol, Tokens], bool] = _always,
) -> tuple[Symbol, int] | None:
    """The symbol that starts here with a name of `length` letters, and the position after it.

    `is_label` is asked whether a superscript belongs to the name. If not, it is a power, and is left unread.
    """
    if position >= len(tokens):
        return None
    first = tokens[position]
    if first.sign in commands.ACCENTS:
        inner = whole_symbol(first.parts[0], bindings)
        if not inner:
            return None
        symbol = replace(inner, accents=(*inner.accents, first.sign))
    elif first.kind in (Kind.LETTER, Kind.WORDS):
        word = "_".join("".join(token.text for token in tokens[position : position + length]).split())
        if not re.fullmatch(r"[^\W\d][-\w]*", word):
            return None
        symbol = Symbol(GREEK.get(word, word))
    else:
        return None
    position += length
    if (
        position < len(tokens)
        and not tokens[position].gap
        and tokens[position].text.isdigit()
        and not symbol.below
    ):
        symbol, position = replace(symbol, below=tokens[position].text), position + 1  # I1: nobody means I·1
    symbol, position = with_scripts(symbol, tokens, position, bindings, is_label)
    rest = tokens[position : position + 3]
    if sign_at(tokens, position - 1) == "_" and rest and not rest[0].gap and rest[0].text.isdigit():
        return with_scripts(
            replace(symbol, below=symbol.below + rest[0].text), tokens, position + 1, bindings, is_label
        )
    if (
        [token.sign for token in rest] == ["[", "", "]"] and not rest[0].gap and rest[1].text.isdigit()
    ):  # y[1]
        return replace(symbol, below=symbol.below + rest[1].text), position + 3
    return symbol, position


def with_scripts(
    symbol: Symbol,
    tokens: Tokens,
    position: int,
    bindings: Bindings,
    is_label: Callable[[Symbol, Tokens], bool] = _always,
) -> tuple[Symbol, int]:
    while (sign := sign_at(tokens, position)) in ("_", "^", "'"):
        script = tokens[position].parts[0] if sign != "'" else tokens[position : position + 1]
        if script and all(token.sign == "'" for token in script):
            symbol = replace(symbol, primes=symbol.primes + len(script))
        elif (label := label_of(script, bindings)) is None:
            break
        elif sign == "_":
            symbol = replace(symbol, below=symbol.below + label)
        else:
            labelled = replace(symbol, above=symbol.above + label)
            if sign_at(tokens, position + 1) == "_":  # S^v_h is S_h^v
                labelled = replace(
                    labelled, below=labelled.below + (label_of(tokens[position + 1].parts[0], bindings) or "")
                )
            if not is_label(labelled, script):
                break
            symbol = replace(symbol, above=labelled.above)
        position += 1
    return symbol, position


def leading_symbol(tokens: Tokens, bindings: Bindings) -> tuple[Symbol, int] | None:
    """The symbol at the start of something that names one thing, so that letters that touch are one word."""
    return read_symbol(tokens, 0, bindings, length=len(letters_at(tokens, 0)) or 1)


def whole_symbol(tokens: Tokens, bindings: Bindings) -> Symbol | None:
    found = leading_symbol(tokens, bindings)
    return found[0] if found and found[1] == len(tokens) else None


def word_at(tokens: Tokens, position: int, words: Collection[str]) -> int:
    """The length of the longest of these words that starts here, or 1. Greek may lack its backslash."""
    run = letters_at(tokens, position)
    for length in range(len(run), 1, -1):
        if run[:length] in words or (
            run[:length] in GREEK
            and (length > 2 or (len(run) == 2 and run[0] != "x" and tokens[position].gap is not Gap.NONE))
        ):
            return length
    return 1


def symbols_in(tokens: Tokens, bindings: Bindings, words: Collection[str]) -> set[Symbol]:
    """Every symbol that a formula may hold, found without parsing it: with its superscript, and without."""
    found, position = set(), 0
    while position < len(tokens):
        read = read_symbol(tokens, position, bindings, length=word_at(tokens, position, words))
        if read:
            could_be_power = read[0].above.isalnum() and read[0].above != "0"
            found |= {read[0], replace(read[0], above="")} if could_be_power else {read[0]}
        else:
            for part in tokens[position].parts:
                found |= symbols_in(part, bindings, words)
        position = read[1] if read else position + 1
    return found
