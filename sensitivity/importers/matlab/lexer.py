"""MATLAB's text as statements of tokens. A space or a quote means different things in different places."""

import re

from lark import Token

from ..program.grammar import token
from ..program.limits import MAX_NESTING, MAX_TOKENS, too_deep, too_long
from ..program.remarks import Remarks

_PIECE = re.compile(
    r"(?P<space>[^\S\n]+)|(?P<continued>\.\.\.(?P<remark>[^\n]*)\n?)|(?P<comment>[%#][^\n]*)"
    r"|(?P<NUMBER>(?:[0-9]+(?:\.(?![*/\\^']|\.\.)[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?)|(?P<NAME>[^\W\d]\w*)"
    r"|(?P<sign>\.[*/\\^']|[<>=~!]=|[-+*/]=|&&|\|\||\*\*|.|\n)"
)
_TEXT = {"'": re.compile(r"'((?:[^'\n]|'')*+)'"), '"': re.compile(r'"((?:[^"\n]|"")*+)"')}
_BLOCK_MARK = re.compile(r"^[^\S\n]*[%#]([{}])[^\S\n]*$", re.MULTILINE)
# Such as `hold on` and `save out.mat`: a name, a space, and something that cannot continue an expression.
_COMMAND = re.compile(r"[^\S\n]+(?P<words>(?:[\w'\"]|[-./*~][^\s=(](?!\.))[^\n;,%]*)")
_SYNONYMS = {"!=": "~=", "!": "~", "**": "^", ".'": "'"}
_OPENING, _CLOSING = ("(", "[", "{"), (")", "]", "}")
WITH_CONDITION = ("if", "elseif", "while", "for", "parfor", "switch", "case")
ALONE = (
    "else",
    "otherwise",
    "try",
    "end",
    "endif",
    "endfor",
    "endwhile",
    "endswitch",
    "endfunction",
    "end_try_catch",
)
KEYWORDS = (
    *WITH_CONDITION,
    *ALONE,
    "function",
    "catch",
    "global",
    "persistent",
    "return",
    "break",
    "continue",
)


def statements(text: str, remarks: Remarks) -> list[list[Token]]:
    return _Lexer(_without_block_comments(text), remarks).read()


def _without_block_comments(text: str) -> str:
    kept, depth, position = [], 0, 0
    for mark in _BLOCK_MARK.finditer(text):
        if mark[1] == "{" and not depth:
            kept.append(text[position : mark.start()])
            position = mark.start()
        elif mark[1] == "}" and depth == 1:
            kept.append("\n" * text.count("\n", position, mark.end()))
            position = mark.end()
        depth = depth + 1 if mark[1] == "{" else max(depth - 1, 0)
    return "".join(kept) + ("" if depth else text[position:])


class _Lexer:
    def __init__(self, text: str, remarks: Remarks) -> None:
        self.text, self.remarks = text, remarks
        self.position, self.line, self.count = 0, 1, 0
        self.found: list[list[Token]] = [[]]
        self.open: list[str] = []  # "@" for the bracket of an anonymous function, and "(" for any index
        self.after_space = self.after_operand = False

    def read(self) -> list[list[Token]]:
        while piece := _PIECE.match(self.text, self.position):
            self.position = piece.end()
            kind = piece.lastgroup or ""
            if kind in ("comment", "continued"):
                self.remarks.add(self.line, piece["remark"] or piece["comment"] or "")
                self.line += piece[0].endswith("\n")
                self._pass_comment_lines(kind)
            elif kind != "space":
                self._take(kind, piece[0])
            self.after_space = kind in ("space", "continued")
        return [statement for statement in self.found if statement]

    def _pass_comment_lines(self, kind: str) -> None:
        """A line that holds only a comment does not end a continued statement."""
        while kind == "continued" and (
            line := re.compile(r"[^\S\n]*%[^\n]*\n").match(self.text, self.position)
        ):
            self.position, self.line = line.end(), self.line + 1

    @property
    def in_matrix(self) -> bool:
        return bool(self.open) and self.open[-1] in "[{"

    def _take(self, kind: str, word: str) -> None:
        if word == "\n" or (word in ",;" and not self.open):
            self._separate(word)
            return
        word, kind = _SYNONYMS.get(word, word), "" if kind == "sign" else kind
        is_apart = self.after_space and self.after_operand
        if word in _TEXT and (word == '"' or not self.after_operand or (is_apart and self.in_matrix)):
            match = _TEXT[word].match(self.text, self.position - 1)
            if match:
                self.position, kind, word = match.end(), "TEXT", match[1].replace(word * 2, word)
        if is_apart and self.in_matrix and self._starts_operand(kind, word):
            self._emit("", ",")
        elif self.after_operand and not self.open and self._starts_statement(kind, word):
            self._separate(";")
        if kind == "NAME" and not self.open and (word in KEYWORDS and self._last != "."):
            self._keyword(word)
        elif not (kind == "NAME" and not self.found[-1] and self._command(word)):
            self._emit_in_place(kind, word)

    @property
    def _last(self) -> str:
        return self.found[-1][-1].value if self.found[-1] and not self.found[-1][-1].type else ""

    def _separate(self, word: str) -> None:
        if word == "\n" and self.in_matrix:
            self._emit("", ";")
        elif self.found[-1]:
            self.found.append([])
            self.open.clear()
        self.after_operand = False
        self.line += word == "\n"

    def _starts_operand(self, kind: str, word: str) -> bool:
        """In a matrix, `a -b` is two entries and `a - b` is one."""
        following = self.text[self.position : self.position + 1]
        is_sign = (
            word in ("+", "-", "~")
            and not following.isspace()
            and not self.text.startswith("...", self.position)
        )
        return bool(kind) or word in (*_OPENING, "@") or is_sign

    def _starts_statement(self, kind: str, word: str) -> bool:
        """As x does in `if t > 1 x = 2; end`."""
        return kind == "NAME" and (self.found[-1][0].value in WITH_CONDITION or word in ALONE)

    def _keyword(self, word: str) -> None:
        self._emit("KEYWORD", word)
        self.after_operand = False
        if word in ALONE:
            self._separate(";")

    def _command(self, name: str) -> bool:
        command = _COMMAND.match(self.text, self.position)
        if command:
            self._emit("COMMAND", name)
            self._emit("TEXT", command["words"])
            self.position = command.end()
        return bool(command)

    def _emit_in_place(self, kind: str, word: str) -> None:
        following = self.text[self.position : self.position + 40].lstrip(" \t")[:1]
        if not kind and word in (":", "~") and following in (",", ")", "]", "}") and not self.after_operand:
            kind = "ALL" if word == ":" else "NAME"
        closed = ""
        if not kind and word in _OPENING:
            is_index = word == "{" and self.after_operand
            self.open.append("@" if self._last == "@" else "(" if is_index else word)
            if len(self.open) > MAX_NESTING:
                raise too_deep(self.line)
        elif not kind and word in _CLOSING and self.open:
            closed = self.open.pop()
        self._emit(kind, word)
        self.after_operand = bool(kind) or word == "'" or (word in _CLOSING and closed != "@")

    def _emit(self, kind: str, word: str) -> None:
        self.count += 1
        if self.count > MAX_TOKENS:
            raise too_long()
        if word not in (",", ";") or kind:
            self.remarks.code_lines.add(self.line)
        self.after_operand = False
        self.found[-1].append(token(kind, word, self.line))
