"""A MATLAB file as syntax: its statements, gathered into blocks and functions by their keywords."""

from collections.abc import Sequence

from lark import Token

from ..draft import Note
from ..program import syntax
from ..program.documents import code_cells
from ..program.files import Files
from ..program.grammar import NotParsed
from ..program.limits import MAX_NESTING, too_deep
from ..program.remarks import Remarks
from ..program.syntax import Apply, Assign, Block, Exit, Formal, Function, If, Literal, Name, Syntax, call
from .expressions import parse_statement
from .lexer import statements

_OPENERS = ("if", "for", "parfor", "while", "switch", "try", "arguments")
_EXITS = {"return": Exit.RETURN, "break": Exit.BREAK, "continue": Exit.CONTINUE}


def parse_matlab(text: str, files: Files, file_name: str) -> Block:
    """Its functions stand among its statements, and so do those nested in a function."""
    found: list[Syntax] = []
    for cell, code in code_cells(text, file_name):
        remarks = Remarks(file_name, cell)
        lines = statements(code, remarks)
        files.count_tokens(sum(map(len, lines)))
        files.openings.setdefault(file_name, remarks.opening())
        parser = _Parser(lines, remarks)
        found += parser.block(0).statements
        while parser.position < len(lines):  # an `end` or an `else` too many
            found.append(syntax.Unreadable(remarks.place(parser.take()[0].line or 0)))
            found += parser.block(0).statements
    return Block(tuple(found))


def _keyword(tokens: Sequence[Token]) -> str:
    if tokens[0].type == "KEYWORD":
        return "end" if tokens[0].startswith("end") else str(tokens[0])
    return "arguments" if len(tokens) == 1 and tokens[0] == "arguments" else ""


class _Parser:
    def __init__(self, lines: list[list[Token]], remarks: Remarks) -> None:
        self.lines, self.remarks, self.position = lines, remarks, 0
        keywords = list(map(_keyword, lines))
        # Either every function of a file has its `end`, or none has.
        self.functions_end = keywords.count("end") > sum(map(keywords.count, _OPENERS))

    @property
    def ahead(self) -> str:
        return _keyword(self.lines[self.position]) if self.position < len(self.lines) else "end"

    def take(self) -> list[Token]:
        self.position += 1
        return self.lines[self.position - 1] if self.position <= len(self.lines) else []

    def block(self, depth: int, *, in_function: bool = False) -> Block:
        if depth > MAX_NESTING:
            raise too_deep(self.lines[self.position - 1][0].line)
        found = []
        while self.ahead not in ("end", "else", "elseif", "case", "otherwise", "catch"):
            if self.ahead == "function" and in_function and not self.functions_end:
                break
            found.append(self.statement(depth))
        return Block(tuple(found))

    def closed(self, depth: int) -> Block:
        body = self.block(depth + 1)
        self.take()
        return body

    def statement(self, depth: int) -> Syntax:
        keyword, tokens = self.ahead, self.take()
        note, rest = self.remarks.note(tokens[0].line or 0), tokens[1:]
        match keyword:
            case "function":
                return self.function(rest, note, depth)
            case "if":
                return self.test(rest, note, depth)
            case "while":
                return syntax.While(self.simple(rest, note), self.closed(depth), note)
            case "for" | "parfor":
                return self.loop(rest, note, depth)
            case "switch":
                return self.switch(rest, note, depth)
            case "try":
                body = self.block(depth + 1)
                if self.ahead == "catch":
                    self.take()
                self.closed(depth)
                return body
            case "arguments":
                return self.defaults(depth)
            case "global" | "persistent":
                return call(
                    f"({keyword})", *(Literal(str(own)) for own in rest if own.type == "NAME"), note=note
                )
        if keyword in _EXITS:
            return syntax.Leave(_EXITS[keyword])
        found = self.simple(tokens, note)
        return call("(bare name)", Literal(found.name), note=note) if isinstance(found, Name) else found

    def simple(self, tokens: Sequence[Token], note: Note) -> Syntax:
        if tokens and tokens[0].type == "COMMAND":
            words = [Literal(word.strip("'\"")) for word in tokens[1].split()]
            return call(str(tokens[0]), *words, note=note)
        try:
            parsed = parse_statement(tokens, self.remarks) if tokens else syntax.Unreadable(note)
        except NotParsed:
            signs = [own.value if not own.type else "" for own in tokens]
            before = tokens[: signs.index("=")] if "=" in signs else []
            names = [str(own) for own in (before if signs[0] == "[" else before[:1]) if own.type == "NAME"]
            return syntax.Unreadable(note, tuple(names))
        return parsed

    def test(self, condition: Sequence[Token], note: Note, depth: int) -> Syntax:
        arms = [(self.simple(condition, note), self.block(depth + 1), note)]
        while self.ahead == "elseif":
            tokens = self.take()
            note = self.remarks.note(tokens[0].line or 0)
            arms.append((self.simple(tokens[1:], note), self.block(depth + 1), note))
        return self.chosen(arms, "else", depth)

    def switch(self, subject: Sequence[Token], note: Note, depth: int) -> Syntax:
        value, arms = self.simple(subject, note), []
        while self.ahead == "case":
            tokens = self.take()
            note = self.remarks.note(tokens[0].line or 0)
            arms.append((call("(case)", value, self.simple(tokens[1:], note)), self.block(depth + 1), note))
        return self.chosen(arms, "otherwise", depth)

    def chosen(self, arms: Sequence[tuple[Syntax, Block, Note]], last_word: str, depth: int) -> Syntax:
        if len(arms) > MAX_NESTING:
            raise too_deep(arms[0][2].line)
        if self.ahead == last_word:
            self.take()
        whole: Syntax = self.closed(depth)
        for condition, body, note in reversed(arms):
            whole = If(condition, body, whole, note)
        return whole

    def loop(self, tokens: Sequence[Token], note: Note, depth: int) -> Syntax:
        is_bracketed = bool(tokens) and tokens[0] == "(" and tokens[-1] == ")"
        head = self.simple(tokens[1:-1] if is_bracketed else tokens, note)
        body = self.closed(depth)
        if isinstance(head, Assign):
            return syntax.For(head.target, head.value, body, note)
        return syntax.While(syntax.Unreadable(note), body, note)

    def defaults(self, depth: int) -> Syntax:
        """An `arguments` block. Of a line such as `beta (1,1) double = 0.3`, only the default matters."""
        found = []
        while self.ahead != "end":
            tokens = self.take()
            signs = [own.value if not own.type else "" for own in tokens]
            if "=" in signs:
                note = self.remarks.note(tokens[0].line or 0)
                target = tokens[:3] if signs[1] == "." else tokens[:1]
                default = self.simple([*target, *tokens[signs.index("=") :]], note)
                found.append(
                    If(call("(omitted)", *(Literal(str(own)) for own in target[::2])), default, Block(), note)
                )
        self.take()
        return Block(tuple(found))

    def function(self, tokens: Sequence[Token], note: Note, depth: int) -> Syntax:
        head = self.simple(tokens, note)
        body = self.block(depth + 1, in_function=True)
        if self.functions_end:
            self.take()
        outputs = syntax.assigned_by(head.target) if isinstance(head, Assign) else []
        head = head.value if isinstance(head, Assign) else head
        names = [syntax.spelling(own.value) for own in head.arguments] if isinstance(head, Apply) else []
        if not syntax.spelling(head) or not all(names):
            return syntax.Unreadable(note)
        formals = tuple(
            Formal(name if name != "~" else "~" * (place + 1), gathers="*" if name == "varargin" else "")
            for place, name in enumerate(names)
        )
        return Function(syntax.spelling(head), formals, body, note, tuple(outputs))
