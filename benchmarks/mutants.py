"""Small faults in the source, and an import hook that loads the package with one of them in place.

mutmut's switches between versions of a function cannot be compiled by numba, so the faults are made here.
"""

import ast
import copy
import random
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType
from typing import Any

ROOMS = ("model", "solvers", "evaluate", "estimate")

# `<` is reversed, and not made `<=`, which between real numbers is nearly always the same program.
_OPERATORS = {
    ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult, ast.FloorDiv: ast.Mult,
    ast.Pow: ast.Mult, ast.BitAnd: ast.BitOr, ast.BitOr: ast.BitAnd, ast.And: ast.Or, ast.Or: ast.And,
    ast.Lt: ast.GtE, ast.LtE: ast.Gt, ast.Gt: ast.LtE, ast.GtE: ast.Lt, ast.Eq: ast.NotEq, ast.NotEq: ast.Eq,
    ast.Is: ast.IsNot, ast.IsNot: ast.Is, ast.In: ast.NotIn, ast.NotIn: ast.In,
}  # fmt: skip
_PAIRS = {"min": "max", "minimum": "maximum", "argmin": "argmax", "any": "all", "ZERO": "ONE"}
_NAMES = _PAIRS | {second: first for first, second in _PAIRS.items()}


@dataclass(frozen=True)
class Mutant:
    file: str  # from the root of the tree
    place: int  # among the file's `nodes`
    line: int
    before: str
    after: str

    @property
    def name(self) -> str:
        return f"{self.file}#{self.place}"


def nodes(parent: ast.AST) -> Iterator[ast.AST]:
    """Everything under `parent`, in a fixed order, but for type annotations."""
    annotations = [getattr(parent, "annotation", None), getattr(parent, "returns", None)]
    for child in ast.iter_child_nodes(parent):
        if child not in annotations:
            yield child
            yield from nodes(child)


def mutated(node: ast.AST) -> ast.AST | None:
    """A faulty version of this node, if there is one."""
    new = copy.copy(node)
    match new:
        case ast.BinOp() | ast.BoolOp() | ast.AugAssign() if type(new.op) in _OPERATORS:
            new.op = _OPERATORS[type(new.op)]()
        case ast.Compare():
            new.ops = [_OPERATORS[type(new.ops[0])](), *new.ops[1:]]
        case ast.UnaryOp():
            return new.operand
        case ast.Constant(value=bool()):
            new.value = not new.value
        case ast.Constant(value=int()):
            new.value += 1
        case ast.Constant(value=float()):
            new.value = 2 * new.value or 1.0
        case ast.Name(ctx=ast.Load()) if new.id in _NAMES:
            new.id = _NAMES[new.id]
        case ast.Attribute() if new.attr in _NAMES:
            new.attr = _NAMES[new.attr]
        case ast.Expr(value=ast.Call()):
            return ast.copy_location(ast.Pass(), node)
        case _:
            return None
    return new


def every_mutant(tree: Path) -> list[Mutant]:
    found = []
    for room in ROOMS:
        for path in sorted((tree / "sensitivity" / room).rglob("*.py")):
            file = path.relative_to(tree).as_posix()
            for place, node in enumerate(nodes(ast.parse(path.read_bytes()))):
                if new := mutated(node):
                    found.append(Mutant(file, place, node.lineno, ast.unparse(node), ast.unparse(new)))
    return found


def sample(tree: Path, count: int, seed: int) -> list[Mutant]:
    """A larger sample begins with the smaller one."""
    mutants = every_mutant(tree)
    random.Random(seed).shuffle(mutants)
    return mutants[:count]


def has_kernels(path: Path) -> bool:
    return bool(re.search(r"^@(kernel|inner|inlined)\b", path.read_text(encoding="utf-8"), re.MULTILINE))


def importers(path: Path) -> set[Path]:
    """This file, and those beside it that import it, directly or not."""
    found = {path}
    for other in path.parent.glob("*.py"):
        if f"\nfrom .{path.stem} import" in other.read_text(encoding="utf-8"):
            found |= importers(other)
    return found


def with_fault(module: ast.Module, mutant: Mutant) -> ast.Module:
    target = list(nodes(module))[mutant.place]

    class Replace(ast.NodeTransformer):
        def visit(self, node: ast.AST) -> Any:
            return mutated(node) if node is target else self.generic_visit(node)

    return Replace().visit(module)


def with_probes(module: ast.Module, file: str, mutants: Sequence[Mutant]) -> ast.Module:
    """The module, which now adds to the built-in set `REACHED` each mutant whose statement is run.

    A mutant outside any function, such as a constant, is reached by every function of its file.
    """
    everything = list(nodes(module))
    functions = [node for node in everything if isinstance(node, ast.FunctionDef)]
    probes: dict[ast.AST, list[str]] = {}
    for mutant in mutants:
        if mutant.file != file:
            continue
        target = everything[mutant.place]
        around = [
            node
            for function in functions
            for node in nodes(function)
            if isinstance(node, ast.stmt) and target in ast.walk(node)
        ]
        for statement in around[-1:] or [function.body[-1] for function in functions]:
            probes.setdefault(statement, []).append(mutant.name)

    class Insert(ast.NodeTransformer):
        def visit(self, node: ast.AST) -> Any:
            self.generic_visit(node)
            if node in probes:
                return [*ast.parse(f"REACHED.update({probes[node]!r})").body, node]
            return node

    return Insert().visit(module)


def rewrite_on_import(files: set[Path], rewrite: Callable[[ast.Module, Path], ast.Module]) -> None:
    """The files stay as they are, so numba's cache stays valid for every kernel that a fault cannot reach."""

    class Loader(SourceFileLoader):
        def get_code(self, fullname: str) -> CodeType:
            path = Path(self.path)
            return compile(rewrite(ast.parse(path.read_bytes()), path), self.path, "exec")

    class Finder:
        @staticmethod
        def find_spec(name: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
            spec = PathFinder.find_spec(name, path) if name.startswith("sensitivity.") else None
            if spec and spec.origin and Path(spec.origin) in files:
                spec.loader = Loader(name, spec.origin)
            return spec

    sys.meta_path.insert(0, Finder)
