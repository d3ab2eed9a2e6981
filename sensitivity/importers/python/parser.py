"""Python's syntax tree as ours."""

import ast
import math
from collections.abc import Sequence

from ...diagnostics import programs as messages
from ..draft import Note
from ..program import syntax
from ..program.documents import code_cells
from ..program.files import Files
from ..program.remarks import Remarks
from ..program.syntax import (
    Apply,
    Argument,
    Assign,
    Binary,
    Block,
    Exit,
    Field,
    Formal,
    If,
    Literal,
    Name,
    Syntax,
    call,
)
from .source import UNREADABLE, is_python_2, tree_of

_OPERATORS: dict[type, str] = {
    ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^", ast.Mod: "%%", ast.FloorDiv: "%/%",
    ast.MatMult: "@", ast.BitAnd: "&", ast.BitOr: "|", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=",
    ast.Eq: "==", ast.NotEq: "!=", ast.Is: "is", ast.IsNot: "is not", ast.In: "in", ast.NotIn: "not in",
    ast.And: "&&", ast.Or: "||", ast.BitXor: "xor", ast.LShift: "<<", ast.RShift: ">>",
}  # fmt: skip
_WRAPPERS = ("property", "cached_property", "staticmethod", "classmethod")
_RESULT = Name("(gathered)")


def parse_python(text: str, files: Files, file_name: str) -> Block:
    found: list[Syntax] = []
    for cell, code in code_cells(text, file_name):
        remarks = Remarks(file_name, cell)
        tree = tree_of(code, remarks, files)
        found += _Builder(remarks).block(tree.body).statements
        files.openings.setdefault(file_name, remarks.opening())
        if is_python_2(code) and "__future__" not in text:
            files.doubts += [
                messages.old_division(files.place(remarks.place(line))) for line in _whole_divisions(tree)
            ]
    return Block(tuple(found))


def _whole_divisions(tree: ast.Module) -> list[int]:
    return [
        part.lineno
        for part in ast.walk(tree)
        if isinstance(part, ast.BinOp)
        and isinstance(part.op, ast.Div)
        and all(
            isinstance(own, ast.Constant) and isinstance(own.value, int) for own in (part.left, part.right)
        )
    ]


class _Builder:
    def __init__(self, remarks: Remarks) -> None:
        self.remarks = remarks

    def note(self, part: ast.stmt | ast.expr) -> Note:
        return self.remarks.note(part.lineno, part.end_lineno)

    def block(self, statements: Sequence[ast.stmt]) -> Block:
        return Block(tuple(map(self.statement, statements)))

    def statement(self, part: ast.stmt) -> Syntax:
        place = self.remarks.place(part.lineno)
        match part:
            case ast.Expr(ast.Call(ast.Name(name), arguments)) if name == UNREADABLE:
                return syntax.Unreadable(
                    place, tuple(own.id for own in arguments if isinstance(own, ast.Name))
                )
            case ast.Expr():
                return self.expression(part.value)
            case ast.Assign():
                value = self.expression(part.value)
                for target in part.targets:
                    value = Assign(self.target(target), value, self.note(part))
                return value
            case ast.AnnAssign(value=ast.expr() as given):
                return Assign(self.target(part.target), self.expression(given), self.note(part))
            case ast.AugAssign():
                operands = (
                    Literal(_OPERATORS[type(part.op)]),
                    self.expression(part.target),
                    self.expression(part.value),
                )
                return Assign(self.target(part.target), call("(in place)", *operands), self.note(part))
            case ast.Return():
                return syntax.Leave(
                    Exit.RETURN,
                    syntax.Noted(self.expression(part.value), self.note(part)) if part.value else None,
                )
            case ast.Break() | ast.Continue():
                return syntax.Leave(Exit.BREAK if isinstance(part, ast.Break) else Exit.CONTINUE)
            case ast.If():
                return If(self.expression(part.test), self.block(part.body), self.block(part.orelse), place)
            case ast.For(orelse=[]):
                return syntax.For(
                    self.target(part.target), self.expression(part.iter), self.block(part.body), place
                )
            case ast.While(orelse=[]):
                return syntax.While(self.expression(part.test), self.block(part.body), place)
            case ast.With():
                named = [
                    Assign(self.target(own.optional_vars), self.expression(own.context_expr), place)
                    for own in part.items
                    if own.optional_vars
                ]
                return Block((*named, self.block(part.body)))
            case ast.Try():
                return Block(
                    (_warning_of(part, place), self.block([*part.body, *part.orelse, *part.finalbody]))
                )
            case ast.FunctionDef():
                return Assign(Name(part.name), self.definition(part, place), place)
            case ast.ClassDef():
                declared = [
                    Literal(own.target.id)
                    for own in part.body
                    if isinstance(own, ast.AnnAssign)
                    and isinstance(own.target, ast.Name)
                    and _is_argument(own)
                ]
                made = call(
                    "(class)",
                    self.block(part.body),
                    call("(tuple)", *declared),
                    *map(self.expression, part.bases),
                )
                return Assign(Name(part.name), made, place)
            case ast.Import():
                return Block(tuple(self.imported(own, place) for own in part.names))
            case ast.ImportFrom():
                return Block(tuple(self.imported_from(part.module or "", own, place) for own in part.names))
            case ast.Global() | ast.Nonlocal():
                return call(
                    "(global)" if isinstance(part, ast.Global) else "(nonlocal)", *map(Literal, part.names)
                )
            case ast.Pass() | ast.Assert() | ast.Raise() | ast.AnnAssign():
                return Block()
            case ast.Delete([ast.Subscript(holder, key)]):
                return Apply(
                    Field(self.expression(holder), "pop"), (Argument(self.expression(key)),), note=place
                )
            case ast.Delete() if all(isinstance(own, ast.Name) for own in part.targets):
                return Block()
        assigned = (
            own.id for own in ast.walk(part) if isinstance(own, ast.Name) and isinstance(own.ctx, ast.Store)
        )
        return syntax.Unreadable(place, tuple(assigned))

    def imported(self, alias: ast.alias, place: Note) -> Syntax:
        imported = call("(import)", Literal(alias.name), Literal(None if alias.asname else "(whole)"))
        return Assign(Name(alias.asname or alias.name.partition(".")[0]), imported, place)

    def imported_from(self, module: str, alias: ast.alias, place: Note) -> Syntax:
        imported = call("(import)", Literal(module), Literal(alias.name), note=place)
        return imported if alias.name == "*" else Assign(Name(alias.asname or alias.name), imported, place)

    def definition(self, part: ast.FunctionDef, place: Note) -> Syntax:
        body = Block((*self.block(part.body).statements, Literal(None)))
        function: Syntax = syntax.Function(part.name, self.formals(part.args), body, place)
        for decorator in map(self.expression, reversed(part.decorator_list)):
            if (name := syntax.spelling(decorator)) in _WRAPPERS:
                function = call("(wrapped)", function, Literal(name.removeprefix("cached_")))
            else:
                function = call("(decorated)", decorator, function)
        return function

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
                return _chained(_OPERATORS[type(part.op)], list(map(self.expression, part.values)))
            case ast.Compare():
                sides = list(map(self.expression, [part.left, *part.comparators]))
                return _chained(
                    "&&",
                    [
                        Binary(_OPERATORS[type(op)], *sides[place : place + 2])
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
            whole = Binary(_OPERATORS[type(link.op)], whole, self.expression(link.right))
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


def _warning_of(attempt: ast.Try, place: Note) -> Syntax:
    """Only the way without an error is read. That matters if values hang on an import, or inside the equations."""
    kinds = {type(own) for own in attempt.body}
    if ast.Assign in kinds and not kinds.isdisjoint((ast.Import, ast.ImportFrom)):
        return call("(handler)", Literal("anywhere"), note=place)
    handled = (own for handler in attempt.handlers for own in handler.body)
    return (
        call("(handler)", note=place)
        if any(isinstance(own, ast.Assign | ast.Return) for own in handled)
        else Block()
    )


def _is_argument(declared: ast.AnnAssign) -> bool:
    """Whether a dataclass takes this field as an argument."""
    text = ast.unparse(declared)
    return "ClassVar" not in text and "init=False" not in text


def _chained(operator: str, operands: Sequence[Syntax]) -> Syntax:
    whole = operands[0]
    for operand in operands[1:]:
        whole = Binary(operator, whole, operand)
    return whole
