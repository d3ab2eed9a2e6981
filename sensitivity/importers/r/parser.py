"""R as syntax, by the precedence of its operators in help(Syntax)."""

from typing import Any

from lark import Token, v_args
from lark.tree import Meta
from lark.visitors import Transformer_NonRecursive

from ..program import syntax
from ..program.documents import code_cells
from ..program.files import Files
from ..program.grammar import NotParsed, parse_tokens
from ..program.remarks import Remarks
from ..program.syntax import (
    Apply,
    Argument,
    Assign,
    Binary,
    Block,
    Exit,
    Field,
    Literal,
    Name,
    Reference,
    Syntax,
    call,
)
from .lexer import statements

# The forms that begin with a keyword or with ! reach as far to the right as they can, since LALR prefers to shift.
_GRAMMAR = r"""
?start: statement
?statement: expression | expression "=" statement -> left
?expression: pointed | pointed "<-" expression -> left | pointed "<<-" expression -> outer
?pointed: formula | pointed "->" formula -> right | pointed "->>" formula -> right_outer
?formula: any | formula "~" any -> tilde
!?any: all | any ("|" | "||") all -> binary
!?all: comparison | all ("&" | "&&") comparison -> binary
!?comparison: sum | comparison ("<" | "<=" | ">" | ">=" | "==" | "!=") sum -> binary
!?sum: product | sum ("+" | "-") product -> binary
!?product: special | product ("*" | "/") special -> binary
?special: range | special SPECIAL range -> infix
?range: signed | range ":" signed -> span
!?signed: power | ("-" | "+") signed -> unary
!?power: applied | applied "^" signed -> binary
?applied: atom
    | applied "(" arguments ")" -> round
    | applied "[" arguments "]" -> square
    | applied "[[" arguments "]" "]" -> double
    | applied "$" (NAME | TEXT) -> field
arguments: [argument] ("," [argument])*
argument: expression | (NAME | TEXT) "=" [expression]
?atom: NUMBER -> number | TEXT -> text | NAME -> name | NAME "::" NAME -> packaged
    | "(" statement ")"
    | "{" (statement ";")* [statement] "}" -> block
    | "!" comparison -> negation
    | "~" any -> tilde
    | "function" "(" formals ")" statement -> function
    | "if" "(" statement ")" statement ["else" statement] -> test
    | "for" "(" NAME "in" expression ")" statement -> loop
    | "while" "(" statement ")" statement -> while_loop
    | "repeat" statement -> repeat
    | "break" -> broken | "next" -> continued
formals: [formal] ("," formal)*
formal: NAME ["=" expression]
%declare NUMBER TEXT NAME SPECIAL
"""
PACKAGES = "(packages)"
_PIPES = ("%>%", "|>", "%<>%")
_TRUTHS = {"T": "TRUE", "F": "FALSE"}


def parse_r(text: str, files: Files, file_name: str) -> Block:
    found: list[Syntax] = []
    for cell, code in code_cells(text, file_name):
        remarks = Remarks(file_name, cell)
        for tokens in statements(code, remarks):
            files.count_tokens(len(tokens))
            try:
                found.append(_Builder(remarks).transform(parse_tokens(_GRAMMAR, tokens)))
            except NotParsed as error:
                is_assignment = len(tokens) > 1 and tokens[1] in ("<-", "=") and tokens[0].type == "NAME"
                note = remarks.place(error.line or tokens[0].line or 0)
                found.append(syntax.Unreadable(note, (str(tokens[0]),) if is_assignment else ()))
        files.openings.setdefault(file_name, remarks.opening())
    return Block(tuple(found))


@v_args(meta=True)
class _Builder(Transformer_NonRecursive[Token, Syntax]):
    def __init__(self, remarks: Remarks) -> None:
        super().__init__()
        self.remarks = remarks

    def _assignment(self, meta: Meta, target: Syntax, value: Syntax, *, is_outer: bool = False) -> Syntax:
        """As in R itself, `names(x) <- v` is x <- `names<-`(x, v), and so for each layer down to the last call."""
        while isinstance(target, Apply | Field) and _holds_call(target):
            if isinstance(target, Field):
                target = Apply(target.target, (Argument(Literal(target.name)),), "[[")
            is_call = target.bracket == "("
            given = target.arguments if is_call else (Argument(target.target), *target.arguments)
            setter = Reference(f"{syntax.spelling(target.target) if is_call else target.bracket}<-")
            value, target = Apply(setter, (*given, Argument(value, "value"))), given[0].value
        target = (
            Name(target.value) if isinstance(target, Literal) and isinstance(target.value, str) else target
        )
        return Assign(target, value, self.remarks.note(meta.line, meta.end_line), is_outer)

    def left(self, meta: Meta, children: list[Any]) -> Syntax:
        return self._assignment(meta, children[0], children[1])

    def outer(self, meta: Meta, children: list[Any]) -> Syntax:
        return self._assignment(meta, children[0], children[1], is_outer=True)

    def right(self, meta: Meta, children: list[Any]) -> Syntax:
        return self._assignment(meta, children[1], children[0])

    def right_outer(self, meta: Meta, children: list[Any]) -> Syntax:
        return self._assignment(meta, children[1], children[0], is_outer=True)

    def tilde(self, meta: Meta, children: list[Any]) -> Syntax:
        """With one side, it is as purrr reads it: a function of .x."""
        if len(children) == 2:
            return call("~", *children)
        formals = (syntax.Formal(".x"), syntax.Formal(".y"), syntax.Formal(".", Name(".x")))
        return syntax.Function("", formals, children[-1], self.remarks.place(meta.line))

    def binary(self, meta: Meta, children: list[Any]) -> Syntax:
        return Binary(str(children[1]), children[0], children[2])

    def infix(self, meta: Meta, children: list[Any]) -> Syntax:
        left, sign, right = children
        if sign not in _PIPES:
            return call(str(sign), left, right)
        step = right if isinstance(right, Apply) and right.bracket == "(" else Apply(_applied(right), ())
        is_marked = [isinstance(own.value, Name) and own.value.name in (".", "_") for own in step.arguments]
        arguments = [
            Argument(left, own.name) if marked else own
            for own, marked in zip(step.arguments, is_marked, strict=True)
        ]
        piped = Apply(
            step.target, tuple(arguments if any(is_marked) else [Argument(left), *arguments]), note=step.note
        )
        return self._assignment(meta, left, piped) if sign == "%<>%" else piped

    def span(self, meta: Meta, children: list[Any]) -> Syntax:
        return call(":", *children)

    def unary(self, meta: Meta, children: list[Any]) -> Syntax:
        return call("(negative)", children[1]) if children[0] == "-" else children[1]

    def negation(self, meta: Meta, children: list[Any]) -> Syntax:
        return call("(not)", children[0])

    def round(self, meta: Meta, children: list[Any]) -> Syntax:
        target, arguments = children[0], [own for own in children[1].children if own]
        name = target.name if isinstance(target, Name) else ""
        if name == "return":
            return syntax.Leave(Exit.RETURN, arguments[0][0].value if arguments else None)
        if name in ("c", "list"):
            for place, (own, note) in enumerate(arguments):
                if meta.line < meta.end_line or isinstance(own.value, Binary):
                    arguments[place] = Argument(syntax.Noted(own.value, note), own.name), note
        return Apply(_applied(target), tuple(own for own, _ in arguments), "(", self.remarks.place(meta.line))

    def square(self, meta: Meta, children: list[Any]) -> Syntax:
        return _indexed(children, "[")

    def double(self, meta: Meta, children: list[Any]) -> Syntax:
        return _indexed(children, "[[")

    def argument(self, meta: Meta, children: list[Any]) -> Any:
        name, value = (
            ("", children[0]) if len(children) == 1 else (str(children[0]), children[1] or call("(all)"))
        )
        if name in ("byrow", "na.rm", "drop", "use.names") and isinstance(value, Name):
            value = Name(_TRUTHS.get(value.name, value.name))  # even where T is a state
        return Argument(value, name), self.remarks.note(meta.line, meta.end_line)

    def field(self, meta: Meta, children: list[Any]) -> Syntax:
        return Field(children[0], str(children[1]))

    def number(self, meta: Meta, children: list[Any]) -> Syntax:
        return Literal(float(children[0]))

    def text(self, meta: Meta, children: list[Any]) -> Syntax:
        return Literal(str(children[0]))

    def name(self, meta: Meta, children: list[Any]) -> Syntax:
        return Literal(None) if children[0] == "NULL" else Name(str(children[0]))

    def packaged(self, meta: Meta, children: list[Any]) -> Syntax:
        return Field(Name(PACKAGES), str(children[1]))

    def block(self, meta: Meta, children: list[Any]) -> Syntax:
        return Block(tuple(own for own in children if own))

    def function(self, meta: Meta, children: list[Any]) -> Syntax:
        formals = tuple(own for own in children[0].children if own)
        return syntax.Function("", formals, children[1], self.remarks.place(meta.line))

    def formal(self, meta: Meta, children: list[Any]) -> Syntax:
        name, default = children
        noted = default and syntax.Noted(default, self.remarks.note(meta.line))
        return syntax.Formal(str(name), noted, "..." if name == "..." else "")

    def test(self, meta: Meta, children: list[Any]) -> Syntax:
        return syntax.If(children[0], children[1], children[2] or Block(), self.remarks.place(meta.line))

    def loop(self, meta: Meta, children: list[Any]) -> Syntax:
        return syntax.For(Name(str(children[0])), children[1], children[2], self.remarks.place(meta.line))

    def while_loop(self, meta: Meta, children: list[Any]) -> Syntax:
        return syntax.While(children[0], children[1], self.remarks.place(meta.line))

    def repeat(self, meta: Meta, children: list[Any]) -> Syntax:
        return syntax.While(Literal(1.0), children[0], self.remarks.place(meta.line))

    def broken(self, meta: Meta, children: list[Any]) -> Syntax:
        return syntax.Leave(Exit.BREAK)

    def continued(self, meta: Meta, children: list[Any]) -> Syntax:
        return syntax.Leave(Exit.CONTINUE)


def _holds_call(target: Syntax) -> bool:
    while isinstance(target, Apply | Field):
        if isinstance(target, Apply) and target.bracket == "(":
            return bool(target.arguments)
        target = target.target
    return False


def _applied(target: Syntax) -> Syntax:
    return Reference(target.name) if isinstance(target, Name) else target


def _indexed(children: list[Any], bracket: str) -> Syntax:
    """An index that is left empty is the whole axis."""
    return Apply(
        children[0],
        tuple(own[0] if own else Argument(call("(all)")) for own in children[1].children),
        bracket,
    )
