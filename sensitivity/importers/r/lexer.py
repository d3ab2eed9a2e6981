"""R's text as statements of tokens. A line ends a statement only where that is complete."""

import re

from lark import Token

from ..program.grammar import token
from ..program.limits import MAX_NESTING, MAX_TOKENS, too_deep, too_long
from ..program.remarks import Remarks

_PIECE = re.compile(
    r"(?P<space>[^\S\n]+)|(?P<comment>#[^\n]*)"
    r"|(?P<NUMBER>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)L?"
    r"""|(?P<TEXT>"(?:[^"\\]|\\.)*+"|'(?:[^'\\]|\\.)*+')|`(?P<quoted>[^`\n]*)`"""
    r"|(?P<NAME>(?:[^\W\d]|\.)[\w.]*)|(?P<SPECIAL>%[^%\n]{0,20}%|\|>)"
    r"|(?P<sign><<-|->>|:::?|<-|->|:=|[<>=!]=|&&|\|\||\*\*|\[\[|.)",
    re.DOTALL,
)
_SYNONYMS = {"**": "^", "\\": "function", ":::": "::", "@": "$", ":=": "<-"}
_WITH_HEAD = ("if", "for", "while", "function")
_KEYWORDS = (*_WITH_HEAD, "else", "in", "repeat", "break", "next")
_CLOSING = (")", "]", "}")


def statements(text: str, remarks: Remarks) -> list[list[Token]]:
    """Those at the top level. Within braces, a semicolon stands for each end of a statement."""
    found: list[list[Token]] = [[]]
    opened: list[str] = []  # "head" for the bracket after `if`, and "[[" until its first half is closed
    line, count, is_complete, is_ended = 1, 0, False, False
    for piece in _PIECE.finditer(text):
        kind, word = piece.lastgroup or "", piece[piece.lastgroup or 0]
        if kind == "comment":
            remarks.add(line, word)
        elif word == "\n" or (word == ";" and kind == "sign"):
            is_ended |= is_complete and (not opened or opened[-1] == "{")
        elif kind != "space":
            own = _token(kind, word, line)
            sign = "" if own.type else own.value
            if is_ended and sign != "else":
                found[-1].append(token("", ";", line)) if opened else found.append([])
            is_complete = own.type not in ("", "SPECIAL") or sign in ("break", "next")
            if sign in _CLOSING and opened:
                is_complete = opened.pop() != "head"
            elif sign in ("(", "[", "[[", "{"):
                is_head = (
                    sign == "(" and bool(found[-1]) and not found[-1][-1].type and found[-1][-1] in _WITH_HEAD
                )
                opened += ["head"] if is_head else list(sign)
            found[-1].append(own)
            remarks.code_lines.add(line)
            is_ended, count = False, count + 1
            if len(opened) > MAX_NESTING:
                raise too_deep(line)
            if count > MAX_TOKENS:
                raise too_long()
        line += piece[0].count("\n")
    return [statement for statement in found if statement]


def _token(kind: str, word: str, line: int) -> Token:
    if kind == "sign" or (kind == "NAME" and word in _KEYWORDS):
        return token("", _SYNONYMS.get(word, word), line)
    return token("NAME" if kind == "quoted" else kind, word[1:-1] if kind == "TEXT" else word, line)
