"""What the parsers of MATLAB and R share: a lark grammar that is fed the tokens of our own lexers."""

from collections.abc import Iterable
from functools import cache
from typing import Any

from lark import Lark, Token, Tree, UnexpectedInput


class NotParsed(Exception):
    """The tokens do not fit the grammar."""

    def __init__(self, line: int | None) -> None:
        self.line = line


def token(kind: str, text: str, line: int) -> Token:
    """A sign or a keyword has the kind ""."""
    return Token(kind, text, 0, line, 0, line, 0, 0)


@cache
def _parser(grammar: str) -> tuple[Lark, dict[str, str]]:
    parser = Lark(grammar, parser="lalr", lexer="basic", propagate_positions=True, maybe_placeholders=True)
    return parser, {terminal.pattern.value: terminal.name for terminal in parser.terminals}


def parse_tokens(grammar: str, tokens: Iterable[Token]) -> Tree[Any]:
    parser, kinds = _parser(grammar)
    feeding = parser.parse_interactive("")
    try:
        for own in tokens:
            feeding.feed_token(own if own.type else own.update(type=kinds.get(own.value, "UNKNOWN")))
        return feeding.feed_eof()
    except UnexpectedInput as error:
        raise NotParsed(error.line if error.token.type != "$END" else None) from None  # type: ignore[attr-defined]
