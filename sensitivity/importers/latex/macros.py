r"""The author's own macros, from \newcommand, \def, \let and their kin, expanded without running TeX."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from .limits import MAX_EXPANSION, MAX_NESTING, LimitError

_PIECE = re.compile(r"\\[A-Za-z@]+|\\[^\n]|#+[1-9]|[^\\{}\[\]#\n]+|.", re.DOTALL)
_COMMANDS = ("newcommand", "renewcommand", "providecommand", "DeclareRobustCommand")
_DOCUMENT_COMMANDS = ("NewDocumentCommand", "RenewDocumentCommand", "DeclareDocumentCommand")
_INPUTS = ("input", "include", "subfile", "usepackage")
# A new definition of one of these changes how it looks, and not what it means.
_KEPT = re.compile(
    r"\\([dt]?frac|dot|left|right|begin|end|label|caption|item|(sub)*section|chapter|cite\w*|exp|sum|\W)"
)
_PROGRAM = re.compile(r"\\(if\w*|.*@.*|csname|expandafter|futurelet|[egx]?def|let)")
_AS_IT_IS = -1  # the depth of a command that \let has copied, which later definitions do not change


class Place(NamedTuple):
    path: Path
    line: int


class Piece(NamedTuple):
    """A command, a brace, a line break, or a run of other text."""

    text: str
    place: Place
    depth: int = 0  # how many macros it has come through


@dataclass(frozen=True)
class _Macro:
    body: tuple[str, ...]
    arguments: int = 0
    default: tuple[str, ...] | None = None  # of the first argument, if that is optional
    is_copy: bool = False
    is_delimiter: bool = False  # a star or a size may come before its argument


def pieces_of(text: str, path: Path) -> list[Piece]:
    pieces = []
    for number, line in enumerate(text.split("\n"), 1):
        place = Place(path, number)
        pieces += [Piece(part, place) for part in _PIECE.findall(line + "\n")]
    return pieces


class Expander:
    """`read_input` gives the pieces of a file, from the command that asks for it, its name and its place."""

    def __init__(self, read_input: Callable[[str, str, Place], list[Piece]]) -> None:
        self._read_input = read_input
        self._macros: dict[str, _Macro] = {}
        self._ahead: list[Piece] = []  # the next one is last
        self._added = 0

    def expanded(self, pieces: list[Piece]) -> Iterator[Piece]:
        self._ahead = pieces[::-1]
        while self._ahead:
            piece = self._ahead.pop()
            if piece.text[0] != "\\" or piece.depth == _AS_IT_IS or not self._obey(piece):
                yield piece

    def _obey(self, piece: Piece) -> bool:
        """Acts on a command that defines, is defined, or reads a file. Returns whether it was one."""
        command = piece.text[1:]
        if piece.text in self._macros:
            self._expand(self._macros[piece.text], piece)
        elif command in ("begin", "end"):
            name = "".join(own.text for own in self._ahead[-1:-4:-1])
            if piece.text + name not in self._macros:
                return False
            del self._ahead[-3:]
            self._expand(self._macros[piece.text + name], piece)
        elif command in _INPUTS:
            self._option()
            names = self._name() if self._next() == "{" else self._bare_file_name()
            for name in reversed(names.split(",")):
                self._ahead += self._read_input(command, name.strip(), piece.place)[::-1]
        else:
            return self._read_definition(command)
        return True

    def _read_definition(self, command: str) -> bool:
        if command in _COMMANDS:
            name = self._name()
            macro = self._with_signature()
            if command != "providecommand" or name not in self._macros:
                self._define(name, macro)
        elif command in ("newenvironment", "renewenvironment"):
            name = self._name()
            opening, closing = self._with_signature(), _Macro(self._body())
            if not _is_program(opening) and not _is_program(closing):
                self._macros |= {rf"\begin{{{name}}}": opening, rf"\end{{{name}}}": closing}
        elif command in _DOCUMENT_COMMANDS:
            name, signature, body = self._name(), self._name().replace(" ", ""), self._body()
            if not signature.strip("m"):
                self._define(name, _Macro(body, len(signature)))
        elif command in ("def", "gdef", "edef"):
            name, signature = self._name(), ""
            while self._next() not in ("{", ""):
                signature += self._ahead.pop().text.strip()
            body = self._body()
            if re.fullmatch(r"(#[1-9])*", signature):
                self._define(name, _Macro(body, len(signature) // 2))
        elif command == "DeclareMathOperator":
            self._define(self._name(), _Macro((r"\operatorname", "{", *self._body(), "}")))
        elif command == "DeclarePairedDelimiter":
            name, body = self._name(), (*self._body(), " ", "#1", *self._body(), " ")
            self._define(name, _Macro(body, 1, is_delimiter=True))
        elif command == "let":
            name, original = self._name(), self._name()
            original = self._name() if original == "=" else original
            self._define(name, self._macros.get(original, _Macro((original or " ",), is_copy=True)))
        else:
            return False
        return True

    def _define(self, name: str, macro: _Macro) -> None:
        if not _KEPT.fullmatch(name) and not _is_program(macro):
            self._macros[name] = macro

    def _with_signature(self) -> _Macro:
        count = "".join(piece.text for piece in self._option() or []).strip()
        default = self._option()
        return _Macro(
            self._body(),
            int(count) if re.fullmatch("[1-9]", count) else 0,
            None if default is None else tuple(piece.text for piece in default),
        )

    def _expand(self, macro: _Macro, call: Piece) -> None:
        def from_macro(text: str) -> Piece:
            return Piece(text, call.place, _AS_IT_IS if macro.is_copy else call.depth + 1)

        if macro.is_delimiter and self._option() is None and self._next() == "*":
            self._ahead.pop()
        arguments = []
        if macro.default is not None:
            given = self._option()
            arguments.append([from_macro(text) for text in macro.default] if given is None else given)
        arguments += [self._argument() for _ in range(macro.arguments - len(arguments))]
        pieces = []
        for text in macro.body:
            is_parameter = len(text) == 2 and text[0] == "#" and int(text[1]) <= len(arguments)
            own = arguments[int(text[1]) - 1] if is_parameter else [from_macro(text)]
            pieces += own
            self._added += sum(len(piece.text) for piece in own)
            if self._added > MAX_EXPANSION or call.depth >= MAX_NESTING:
                raise LimitError(
                    f"has the macro {call.text[:40]}, which expands more than {MAX_NESTING} deep or takes all "
                    f"macros past {MAX_EXPANSION:,} characters. These are the limits.",
                    "Check that it does not use itself, or copy the model into a file of its own.",
                    *call.place,
                )
        self._ahead += pieces[::-1]

    def _next(self) -> str:
        """The next piece that is not a space, or "" at the end."""
        while self._ahead and self._ahead[-1].text.isspace():
            self._ahead.pop()
        return self._ahead[-1].text if self._ahead else ""

    def _argument(self) -> list[Piece]:
        text = self._next().lstrip()
        if not text or text == "}":
            return []
        piece = self._ahead.pop()
        if text == "{":
            return self._until("}")
        if text[0] in "\\#" or len(text) == 1:
            return [piece._replace(text=text)]
        self._ahead.append(piece._replace(text=text[1:]))
        return [piece._replace(text=text[0])]

    def _option(self) -> list[Piece] | None:
        if self._next() != "[":
            return None
        self._ahead.pop()
        return self._until("]")

    def _until(self, closing: str) -> list[Piece]:
        pieces, depth = [], 0
        while self._ahead:
            piece = self._ahead.pop()
            if piece.text == closing and depth <= 0:
                break
            depth += (piece.text == "{") - (piece.text == "}")
            pieces.append(piece)
        return pieces

    def _body(self) -> tuple[str, ...]:
        return tuple(" " if piece.text == "\n" else piece.text for piece in self._argument())

    def _name(self) -> str:
        name = "".join(self._body()).strip()
        return "".join(self._body()).strip() if name == "*" else name

    def _bare_file_name(self) -> str:
        return self._ahead.pop().text if self._ahead else ""


def _is_program(macro: _Macro) -> bool:
    """Whether only TeX itself could expand it. It is then left as an unknown command."""
    return any(map(_PROGRAM.fullmatch, macro.body))
