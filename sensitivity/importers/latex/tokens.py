"""The tokens of mathematics, and ways to take a run of them apart."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, IntEnum

from . import commands


class Kind(Enum):
    LETTER = "letter"  # Latin or Greek
    NUMBER = "number"
    WORDS = "words"  # upright text, which may be a name, a unit or a remark
    BLOCK = "block"  # an environment, whose one part is its contents
    SIGN = "sign"  # anything else; \frac, \sqrt, accents, ^ and _ have parts


class Gap(IntEnum):
    """What was typed before a token."""

    NONE = 0
    SPACE = 1
    PRINTED = 2  # as by \, or ~
    LINE = 3


@dataclass(frozen=True, slots=True)
class Token:
    kind: Kind
    text: str
    line: int
    gap: Gap = Gap.NONE
    parts: tuple[tuple["Token", ...], ...] = ()
    is_bold: bool = False

    @property
    def sign(self) -> str:
        return self.text if self.kind is Kind.SIGN else ""


Tokens = tuple[Token, ...]
BRACED_SUM = "{+}"  # marks a sum in braces that stands in a product, where it prints with no brackets


def every_token(tokens: Sequence[Token]) -> Iterator[Token]:
    for token in tokens:
        yield token
        for part in token.parts:
            yield from every_token(part)


def sign_at(tokens: Sequence[Token], position: int) -> str:
    return tokens[position].sign if 0 <= position < len(tokens) else ""


def with_depths(tokens: Sequence[Token]) -> Iterator[tuple[Token, int]]:
    """Each token, and how many brackets are open around it."""
    depth = 0
    for token in tokens:
        depth -= depth > 0 and token.sign in commands.CLOSING
        yield token, depth
        depth += token.sign in commands.BRACKETS


def closing_of(tokens: Sequence[Token], opening: int) -> int | None:
    depth = 0
    for position in range(opening, len(tokens)):
        depth += (tokens[position].sign in commands.BRACKETS) - (tokens[position].sign in commands.CLOSING)
        if depth <= 0:
            return position
    return None


def split_at(tokens: Sequence[Token], *signs: str) -> list[Tokens]:
    """The parts between those of these signs that are in no bracket."""
    parts: list[list[Token]] = [[]]
    for token, depth in with_depths(tokens):
        if token.sign in signs and not depth:
            parts.append([])
        else:
            parts[-1].append(token)
    return [tuple(part) for part in parts]


def unbracketed(tokens: Tokens) -> Tokens:
    is_bracketed = sign_at(tokens, 0) in commands.BRACKETS and closing_of(tokens, 0) == len(tokens) - 1
    return tokens[1:-1] if is_bracketed else tokens


def shown(tokens: Sequence[Token]) -> str:
    """As plain text, for a message or for the readers of numbers."""
    text = ""
    for token in tokens:
        parts = [shown(part) for part in token.parts]
        inner = [part if re.fullmatch(r"[\w.]+|\*", part) else f"({part})" for part in parts]
        text += " " if token.gap or token.kind is Kind.WORDS else ""
        if token.sign == r"\frac":
            text += f"({inner[0]}/{inner[1]})"
        elif token.sign in ("^", "_"):
            text = text.rstrip() + token.text + inner[0]
        else:
            text += token.text + "".join(f"({part})" for part in parts)
    return " ".join(text.replace(r"\quad", " ").split())
