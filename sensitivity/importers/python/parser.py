"""Python's statements as our syntax."""

import ast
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
    Block,
    Exit,
    Field,
    If,
    Literal,
    Name,
    Syntax,
    call,
)
from .expressions import OPERATORS, Expressions
from .source import UNREADABLE, is_python_2, tree_of

_WRAPPERS = ("property", "cached_property", "staticmethod", "classmethod")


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


class _Builder(Expressions):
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
                    Literal(OPERATORS[type(part.op)]),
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
