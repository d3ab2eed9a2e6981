"""One statement of MATLAB, without its keyword, as syntax.

The grammar is our own. tree-sitter's reads -a^b as (-a)^b, a^b^c as a^(b^c), and 1./x as a division of matrices.
"""

from collections.abc import Sequence
from typing import Any

from lark import Token, v_args
from lark.tree import Meta
from lark.visitors import Transformer_NonRecursive

from ..program import syntax
from ..program.grammar import parse_tokens
from ..program.remarks import Remarks
from ..program.syntax import Apply, Argument, Binary, Field, Literal, Name, Noted, Reference, Syntax, call

_GRAMMAR = r"""
?start: expression | expression assigning expression -> assignment
!assigning: "=" | "+=" | "-=" | "*=" | "/="
?expression: either | "@" "(" [formals] ")" expression -> anonymous
formals: NAME ("," NAME)*
!?either: both | either "||" both -> binary
!?both: any | both "&&" any -> binary
!?any: all | any "|" all -> binary
!?all: comparison | all "&" comparison -> binary
!?comparison: range | comparison ("<" | "<=" | ">" | ">=" | "==" | "~=") range -> binary
?range: sum | sum ":" sum -> span | sum ":" sum ":" sum -> span
!?sum: product | sum ("+" | "-") product -> binary
!?product: signed | product ("*" | "/" | "\\" | ".*" | "./" | ".\\") signed -> binary
!?signed: power | ("-" | "+" | "~") signed -> unary
!?power: applied | power ("^" | ".^") exponent -> binary | power "'" -> transposed
!?exponent: applied | ("-" | "+" | "~") exponent -> unary
?applied: atom
    | applied "(" [arguments] ")" -> round
    | applied "{" [arguments] "}" -> curly
    | applied "." NAME -> field
    | applied "." "(" expression ")" -> named_field
arguments: argument ("," argument)*
argument: expression | ALL | NAME "=" expression
?atom: NUMBER -> number | TEXT -> text | NAME -> name | "@" NAME -> handle | "(" expression ")"
    | "[" rows "]" -> matrix | "{" rows "}" -> cells
rows: row (";" row)*
row: (entry ",")* [entry]
entry: expression
%declare NUMBER TEXT NAME ALL
"""


def parse_statement(tokens: Sequence[Token], remarks: Remarks) -> Syntax:
    """Raises NotParsed."""
    return _Builder(remarks, tokens).transform(parse_tokens(_GRAMMAR, tokens))


def _applied(target: Syntax) -> Syntax:
    return Reference(target.name) if isinstance(target, Name) else target


@v_args(meta=True)
class _Builder(Transformer_NonRecursive[Token, Syntax]):
    def __init__(self, remarks: Remarks, tokens: Sequence[Token]) -> None:
        super().__init__()
        self.remarks = remarks
        self.first, self.last = tokens[0].line or 0, tokens[-1].line or 0

    def assignment(self, meta: Meta, children: list[Any]) -> Syntax:
        target, sign, value = children
        operator = sign.children[0].value[:-1]
        if (
            isinstance(target, Apply)
            and isinstance(target.target, Reference)
            and target.target.name == "(rows)"
        ):
            entries = [entry.value for row in target.arguments for entry in row.value.arguments]  # type: ignore[attr-defined]
            target = syntax.Unpack(tuple(own.value if isinstance(own, Noted) else own for own in entries))
        value = Binary(operator, target, value) if operator else value
        return syntax.Assign(target, value, self.remarks.note(self.first, self.last))

    def anonymous(self, meta: Meta, children: list[Any]) -> Syntax:
        formals = tuple(syntax.Formal(str(name)) for name in children[0].children) if children[0] else ()
        return syntax.Function("", formals, children[1], self.remarks.place(meta.line))

    def binary(self, meta: Meta, children: list[Any]) -> Syntax:
        left, sign, right = children
        return Binary("!=" if sign == "~=" else str(sign), left, right)

    def unary(self, meta: Meta, children: list[Any]) -> Syntax:
        sign, operand = children
        return operand if sign == "+" else call("(negative)" if sign == "-" else "(not)", operand)

    def transposed(self, meta: Meta, children: list[Any]) -> Syntax:
        return call("(transpose)", children[0])

    def span(self, meta: Meta, children: list[Any]) -> Syntax:
        return call("(range)", *children)

    def round(self, meta: Meta, children: list[Any]) -> Syntax:
        arguments = tuple(children[1].children) if children[1] else ()
        return Apply(_applied(children[0]), arguments, "(", self.remarks.place(meta.line))

    def curly(self, meta: Meta, children: list[Any]) -> Syntax:
        return Apply(_applied(children[0]), tuple(children[1].children) if children[1] else (), "{")

    def argument(self, meta: Meta, children: list[Any]) -> Syntax:
        if len(children) == 2:
            return Argument(children[1], str(children[0]))
        return Argument(call("(all)") if isinstance(children[0], Token) else children[0])

    def field(self, meta: Meta, children: list[Any]) -> Syntax:
        return Field(children[0], str(children[1]))

    def named_field(self, meta: Meta, children: list[Any]) -> Syntax:
        return Apply(children[0], (Argument(children[1]),), ".")

    def number(self, meta: Meta, children: list[Any]) -> Syntax:
        return Literal(float(children[0].lower().replace("d", "e")))

    def text(self, meta: Meta, children: list[Any]) -> Syntax:
        return Literal(str(children[0]))

    def name(self, meta: Meta, children: list[Any]) -> Syntax:
        return call("(end)") if children[0] == "end" else Name(str(children[0]))

    def handle(self, meta: Meta, children: list[Any]) -> Syntax:
        return call("str2func", Literal(str(children[0])))

    def entry(self, meta: Meta, children: list[Any]) -> Syntax:
        if self.first == self.last and not isinstance(children[0], Binary):
            return children[0]
        return Noted(children[0], self.remarks.note(meta.line, meta.end_line))

    def matrix(self, meta: Meta, children: list[Any]) -> Syntax:
        return call("(rows)", *(call("(row)", *row) for row in _rows(children[0])))

    def cells(self, meta: Meta, children: list[Any]) -> Syntax:
        rows = _rows(children[0])
        is_table = len(rows) > 1 and max(map(len, rows)) > 1
        return call("(table of cells)" if is_table else "(cells)", *(entry for row in rows for entry in row))


def _rows(rows: Any) -> list[list[Syntax]]:
    entries = [[entry for entry in row.children if entry] for row in rows.children]
    return [row for row in entries if row]
