"""Python's expressions as our syntax."""

import ast
import math
from collections.abc import Sequence

from ..draft import Note
from ..program import syntax
from ..program.remarks import Remarks
from ..program.syntax import (
    Apply,
    Argument,
    Assign,
    Binary,
    Block,
    Field,
    Formal,
    If,
    Literal,
    Name,
    Syntax,
    call,
)

OPERATORS: dict[type, str] = {
    ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^", ast.Mod: "%%", ast.FloorDiv: "%/%",
    ast.MatMult: "@", ast.BitAnd: "&", ast.BitOr: "|", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=",
    ast.Eq: "==", ast.NotEq: "!=", ast.Is: "is", ast.IsNot: "is not", ast.In: "in", ast.NotIn: "not in",
    ast.And: "&&", ast.Or: "||", ast.BitXor: "xor", ast.LShift: "<<", ast.RShift: ">>",
}  # fmt: skip
_RESULT = Name("(gathered)")


class Expressions:
    def __init__(self, remarks: Remarks) -> None:
        self.remarks = remarks

    def note(self, part: ast.stmt | ast.expr) -> Note:
        return self.remarks.note(part.lineno, part.end_lineno)

    def formals(self, given: ast.arguments) -> tuple[Formal, ...]:
        def formal(own: ast.arg, default: ast.expr | None) -> Formal:
            return Formal(
                own.arg, syntax.Noted(self.expression(default), self.note(default)) if default else None
            )

        plain = [*given.posonlyargs, *given.args]
        defaults = [*[None] * (len(plain) - len(given.defaults)), *given.defaults]
        return (
            *map(formal, plain, defaults),
            *([Formal(given.vararg.arg, gathers="*")] if given.vararg else []),
            *map(formal, given.kwonlyargs, given.kw_defaults),
            *([Formal(given.kwarg.arg, gathers="**")] if given.kwarg else []),
        )

    def target(self, part: ast.expr) -> Syntax:
        if not isinstance(part, ast.Tuple | ast.List):
            return self.expression(part.value if isinstance(part, ast.Starred) else part)
        rest = next((place for place, own in enumerate(part.elts) if isinstance(own, ast.Starred)), None)
        return syntax.Unpack(tuple(map(self.target, part.elts)), rest)

    def expression(self, part: ast.expr) -> Syntax:
        match part:
            case ast.Constant(value=bool() | None as value):
                return Literal(None) if value is None else Name(str(value))
            case ast.Constant(value=int() | float() as value):
                return Literal(float(value) if abs(value) < 1e308 else math.inf)
            case ast.Constant(value=str() as value):
                return Literal(value)
            case ast.Constant(value=value) if value is Ellipsis:
                return Name("Ellipsis")
            case ast.Name():
                return Name(part.id)
            case ast.Attribute():
                return Field(self.expression(part.value), part.attr)
            case ast.BinOp():
                return self.operations(part)
            case ast.BoolOp():
                return _chained(OPERATORS[type(part.op)], list(map(self.expression, part.values)))
            case ast.Compare():
                sides = list(map(self.expression, [part.left, *part.comparators]))
                return _chained(
                    "&&",
                    [
                        Binary(OPERATORS[type(op)], *sides[place : place + 2])
                        for place, op in enumerate(part.ops)
                    ],
                )
            case ast.UnaryOp(ast.UAdd()):
                return self.expression(part.operand)
            case ast.UnaryOp():
                return call(
                    {ast.USub: "(negative)", ast.Not: "(false)"}.get(type(part.op), "(not)"),
                    self.expression(part.operand),
                )
            case ast.IfExp():
                test, yes, no = map(self.expression, (part.test, part.body, part.orelse))
                return If(test, yes, no, self.remarks.place(part.lineno))
            case ast.NamedExpr():
                return Assign(self.target(part.target), self.expression(part.value), self.note(part))
            case ast.Lambda():
                return syntax.Function(
                    "", self.formals(part.args), self.expression(part.body), self.remarks.place(part.lineno)
                )
            case ast.Call():
                named = [Argument(self.entry(own.value, part), own.arg or "**") for own in part.keywords]
                target = (
                    syntax.Reference(part.func.id)
                    if isinstance(part.func, ast.Name)
                    else self.expression(part.func)
                )
                return Apply(
                    target, (*self.entries(part.args, None), *named), "(", self.remarks.place(part.lineno)
                )
            case ast.Subscript():
                indices = part.slice.elts if isinstance(part.slice, ast.Tuple) else [part.slice]
                return Apply(self.expression(part.value), self.entries(indices, None), "[")
            case ast.Slice():
                return call(
                    "(slice)",
                    *(
                        self.expression(own) if own else Literal(None)
                        for own in (part.lower, part.upper, part.step)
                    ),
                )
            case ast.Set():
                return call("(set)", *map(self.expression, part.elts))
            case ast.List() | ast.Tuple():
                return Apply(
                    syntax.Reference("(tuple)" if isinstance(part, ast.Tuple) else "(list)"),
                    self.entries(part.elts, part),
                )
            case ast.Dict():
                pairs = zip(part.keys, part.values, strict=True)
                return call(
                    "(dict)",
                    *(
                        call("(tuple)", self.expression(key), self.entry(value, part))
                        if key
                        else self.expression(value)
                        for key, value in pairs
                    ),
                )
            case ast.ListComp() | ast.GeneratorExp():
                return self.comprehension(self.expression(part.elt), part)
            case ast.DictComp():
                return call(
                    "dict",
                    self.comprehension(
                        call("(tuple)", self.expression(part.key), self.expression(part.value)), part
                    ),
                )
            case ast.JoinedStr() if not any(
                isinstance(own, ast.FormattedValue) and own.format_spec for own in part.values
            ):
                return call(
                    "(text)",
                    *(
                        self.expression(own.value if isinstance(own, ast.FormattedValue) else own)
                        for own in part.values
                    ),
                )
        return call("(unsupported)")

    def operations(self, part: ast.BinOp) -> Syntax:
        """A long sum leans to the left, and is read without recursion."""
        chain = [part]
        while isinstance(chain[-1].left, ast.BinOp):
            chain.append(chain[-1].left)
        whole = self.expression(chain[-1].left)
        for link in reversed(chain):
            whole = Binary(OPERATORS[type(link.op)], whole, self.expression(link.right))
        return whole

    def entry(self, part: ast.expr, holder: ast.expr | None) -> Syntax:
        is_noted = holder is not None and (holder.lineno != holder.end_lineno or isinstance(part, ast.BinOp))
        return syntax.Noted(self.expression(part), self.note(part)) if is_noted else self.expression(part)

    def entries(self, parts: Sequence[ast.expr], holder: ast.expr | None) -> tuple[Argument, ...]:
        return tuple(
            Argument(self.expression(own.value), "*")
            if isinstance(own, ast.Starred)
            else Argument(self.entry(own, holder))
            for own in parts
        )

    def comprehension(
        self, item: Syntax, part: ast.ListComp | ast.GeneratorExp | ast.SetComp | ast.DictComp
    ) -> Syntax:
        """A function that appends to a list in loops, called at once."""
        place = self.remarks.place(part.lineno)
        body: Syntax = Apply(Field(_RESULT, "append"), (Argument(item),))
        for loop in reversed(part.generators):
            for test in reversed(loop.ifs):
                body = If(self.expression(test), body, Block(), place)
            body = syntax.For(self.target(loop.target), self.expression(loop.iter), body, place)
        return Apply(
            syntax.Function("", (), Block((Assign(_RESULT, call("(list)"), place), body, _RESULT)), place), ()
        )


def _chained(operator: str, operands: Sequence[Syntax]) -> Syntax:
    whole = operands[0]
    for operand in operands[1:]:
        whole = Binary(operator, whole, operand)
    return whole
