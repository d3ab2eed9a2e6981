"""How MATLAB finds a name, and what its operators, indices and fields mean."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from ...model.expression import Node
from ..program import arrays, formulas
from ..program.calls import run_script
from ..program.files import Files
from ..program.language import Language
from ..program.library import text, truth
from ..program.machine import Machine
from ..program.quantities import Naming
from ..program.selection import places
from ..program.syntax import Block, Function, Name, Reference, Syntax, mentioned, parts
from ..program.values import (
    Arguments,
    Array,
    Builtin,
    Closure,
    Grid,
    Items,
    Record,
    Scope,
    Slice,
    Unsupported,
    Value,
    cells_of,
)
from . import indexing
from .builtins import CONSTANTS, LIBRARY
from .parser import parse_matlab
from .solvers import SOLVERS


class Matlab(Language):
    name, copies, grows, first_index, order = "MATLAB", True, True, 1, "F"
    solvers = frozenset(SOLVERS)
    hint = "We look for a call of ode45 or its kin, or a function of (t, y)."

    def __init__(self) -> None:
        self._by_file_name: dict[str, Value] = {}  # a file's first function, or its script
        self._functions: dict[str, Scope] = {}  # of each file
        self._scripts_run: set[str] = set()

    def parse(self, text: str, files: Files, file_name: str) -> Syntax:
        return parse_matlab(text, files, file_name)

    def run(self, machine: Machine, path: Path, program: Syntax) -> None:
        """A function file is called only if it takes nothing. Otherwise a script may call it."""
        entry = self._load(machine, path)
        if isinstance(entry, Builtin) and path.stem not in self._scripts_run:
            machine.call(entry)
        elif isinstance(entry, Closure) and not entry.function.formals:
            machine.note = entry.function.note
            machine.workspace.variables.setdefault(f"result of {path.stem}", machine.call(entry))

    def _load(self, machine: Machine, path: Path) -> Value:
        if path.stem not in self._by_file_name:
            program = machine.files.program(path, self.parse)
            assert isinstance(program, Block)
            functions = self._functions[path.name] = Scope()
            found = [own for own in program.statements if isinstance(own, Function)]
            for function in found:
                functions.variables[function.name] = machine.evaluate(function, functions)
            script = Block(tuple(own for own in program.statements if own not in found))
            is_function_file = bool(found) and found[0] is program.statements[0]
            self._by_file_name[path.stem] = (
                functions.variables[found[0].name] if is_function_file else self._script(path, script)
            )
        return self._by_file_name[path.stem]

    def _script(self, path: Path, script: Block) -> Builtin:
        def run(machine: Machine, arguments: Arguments) -> Value:
            self._scripts_run.add(path.stem)
            run_script(machine, script, arguments.scope)
            return None

        return Builtin(path.stem, run)

    def function_named(self, machine: Machine, name: str, scope: Scope) -> Value:
        """A nested function, one of the same file, another file, or a built-in."""
        owner = scope.owner(f"@{name}")
        if owner:
            return owner.variables[f"@{name}"]
        local = self._functions.get(machine.note.file_name)
        if local and name in local.variables:
            return local.variables[name]
        if name.lower().startswith("lhs_call"):  # its copies are often renamed
            return LIBRARY["LHS_Call"]
        if name.startswith("(") or name in self.solvers:
            return LIBRARY.get(name) or SOLVERS[name]
        path = machine.files.find(f"{name}.m")
        if path:
            return self._load(machine, path)
        # A downloaded file has often lost the name of its function.
        for given in machine.files.given:
            self._load(machine, given)
            if name in self._functions[given.name].variables:
                return self._functions[given.name].variables[name]
        return LIBRARY.get(name)

    def look_up(self, machine: Machine, name: str, scope: Scope, *, to_apply: bool) -> Value:
        if owner := scope.owner(name):
            return owner.variables[name]
        if name in scope.elsewhere:
            return machine.undefined(name)
        if name in CONSTANTS and not (to_apply and name in LIBRARY):
            return CONSTANTS[name]
        function = self.function_named(machine, name, scope)
        is_missing_value = (
            isinstance(function, Builtin)
            and name in LIBRARY
            and not to_apply
            and name not in _WITHOUT_ARGUMENTS
        )
        if function is None or is_missing_value:  # as gamma and beta are, when the author has not set them
            return machine.undefined(name)
        return function if to_apply else machine.apply(function, Arguments([], [], scope, machine.note))

    def closure(self, machine: Machine, function: Function, scope: Scope) -> Closure:
        if function.outputs is None:  # an anonymous function keeps the values that it sees now
            seen = Scope()
            for name in mentioned(function):
                for key in (name, f"@{name}"):
                    if owner := scope.owner(key):
                        seen.variables[key] = owner.variables[key]
            return Closure(function, seen)
        return Closure(function, scope if scope not in self._functions.values() else Scope())

    def enter(self, machine: Machine, function: Function, scope: Scope) -> None:
        """A nested function can be called from anywhere in its parent, and shares the parent's variables."""
        scope.shares_parent = bool(scope.parent and scope.parent.variables)
        nested = [own for own in getattr(function.body, "statements", ()) if isinstance(own, Function)]
        for own in nested:
            scope.variables[f"@{own.name}"] = machine.evaluate(own, scope)
        if nested:
            scope.used = {
                own.name
                for own in parts(function.body, into_functions=False)
                if isinstance(own, Name | Reference)
            }
        if machine.depth == 1 and not machine.equations and not function.formals:
            machine.outer_scopes.append(scope)

    def operate(self, machine: Machine, operator: str, left: Value, right: Value) -> Value:
        if isinstance(left, str) and isinstance(right, str) and operator in ("==", "!="):
            if len(left) != len(right):
                raise Unsupported("compares texts of different lengths, letter by letter")
            return Array(
                self.row(
                    cells_of(truth((a == b) is (operator == "==")) for a, b in zip(left, right, strict=True))
                )
            )
        if operator in ("\\", ".\\"):
            return self.operate(machine, operator.replace("\\", "/"), right, left)
        if operator in ("*", "/", "^") and not (isinstance(left, Node) and isinstance(right, Node)):
            sizes = [own.count if isinstance(own, Grid) else machine.cells(own).size for own in (left, right)]
            if operator == "*" and 1 not in sizes:
                return indexing.simplest(np.asarray(arrays.product(machine, left, right), dtype=object))
            if (operator == "/" and sizes[1] != 1) or (operator == "^" and sizes != [1, 1]):
                raise Unsupported("divides by a matrix, or raises one to a power")
        return arrays.each(machine, formulas.OPERATORS[operator.lstrip(".")], left, right)

    def aligned(self, operands: list[np.ndarray]) -> list[np.ndarray]:
        axes = max(own.ndim for own in operands)
        return [own.reshape(own.shape + (1,) * (axes - own.ndim)) for own in operands]

    def is_index(self, machine: Machine, target: Value, arguments: Arguments) -> bool:
        def is_position(value: Value) -> bool:
            if isinstance(value, Array):
                return all(map(is_position, value.cells.flat))
            return isinstance(value, Slice) or (
                isinstance(value, Node)
                and value.op == "num"
                and value.value >= 1
                and value.value.is_integer()
            )

        assert isinstance(target, Node)
        own = machine.quantities.of.get(target)
        is_variable = not own or own.formula is not None or bool(own.why or own.draw)
        if (
            len(arguments.values) == 2
            and formulas.is_whole(arguments.values[1])
            and machine.is_unknown(arguments.values[0])
        ):
            # A row of samples, as in LHSmatrix(x, 3).
            return not machine.facts(machine.scalar(arguments.values[0])).moves
        if any(
            isinstance(own, Array) and any(machine.facts(cell).moves for cell in own.cells.flat)
            for own in arguments.values
        ):
            return False
        is_constant = all(isinstance(own, Node) and not machine.facts(own).moves for own in arguments.values)
        return bool(arguments.values) and (
            all(map(is_position, arguments.values)) or (is_variable and is_constant)
        )

    def call_of(self, machine: Machine, target: Value, arguments: Arguments) -> Value:
        return self.index(machine, target, arguments.values, "(")

    def index(self, machine: Machine, target: Value, indices: Sequence[Value], bracket: str) -> Value:
        if bracket == ".":
            return self.field(machine, target, text(indices[0]))
        if isinstance(target, Record) and not (target.kind == "struct" and bracket == "("):
            key = "_".join(str(machine.integer(own)) for own in indices)
            return (
                target.fields[key]
                if key in target.fields
                else self.index(machine, target.rest, indices, bracket)
            )
        if isinstance(target, Node) and machine.is_unknown(target):
            return self._part(machine, target, indices)
        if isinstance(target, Items | Record):
            items = target.items if isinstance(target, Items) else (target,)
            chosen = [items[place] for place in _positions(machine, indices, len(items))]
            if bracket == "(" and isinstance(target, Items) and target.kind == "list":
                return Items(chosen)
            return chosen[0] if len(chosen) == 1 else Items(chosen, kind="dots")
        return indexing.picked(machine, target, indices)

    def _part(self, machine: Machine, whole: Node, indices: Sequence[Value]) -> Value:
        if len(indices) == 1 and isinstance(indices[0], Array):
            parts = [self._part(machine, whole, [cell]) for cell in indices[0].cells.flat]
            return Array(np.array(parts, dtype=object).reshape(-1, 1))
        return machine.entry_of(whole, indices)

    def with_entry(
        self, machine: Machine, target: Value, indices: Sequence[Value], bracket: str, value: Value
    ) -> Value:
        if bracket == ".":
            return self.with_field(machine, target, text(indices[0]), value)
        if machine.is_unknown(target) or (isinstance(target, Record) and target.kind == "entries"):
            key = "_".join(str(machine.integer(own)) for own in indices)
            known = (
                target if isinstance(target, Record) else Record(rest=machine.scalar(target), kind="entries")
            )
            return Record({**known.fields, key: value}, known.rest, "entries")
        if bracket == "{" or isinstance(value, Record):
            items = list(
                target.items if isinstance(target, Items) else [target] if isinstance(target, Record) else ()
            )
            chosen = _positions(machine, indices, len(items), growing=True)
            if len(chosen) != 1:
                raise Unsupported("assigns to several cells at once")
            machine.make_room([chosen[0] + 1], is_copy=True)
            items += [None] * (chosen[0] + 1 - len(items))
            items[chosen[0]] = value
            return Items(items, kind="list" if bracket == "{" else "structs")
        result = indexing.changed(machine, target, indices, value)
        # dy(1) = … has begun an array, even if that one entry is unknown.
        return Array(indexing.matrix(machine.cells(result))) if machine.is_unknown(result) else result

    def field(self, machine: Machine, target: Value, name: str) -> Value:
        if isinstance(target, Items) and target.kind == "structs" and len(target.items) == 1:
            target = target.items[0]
        if isinstance(target, Record):
            return (
                target.fields[name]
                if name in target.fields
                else machine.part(target.rest, name, Naming.OWN)
                if target.rest
                else machine.undefined(name)
            )
        if isinstance(target, Node) and machine.is_unknown(target):
            return machine.part(target, name, Naming.OWN)
        raise Unsupported(f"reads the field {name} of something that is not a struct")

    def with_field(self, machine: Machine, target: Value, name: str, value: Value) -> Value:
        if isinstance(target, Record):
            return Record({**target.fields, name: value}, target.rest)
        return Record(
            {name: value}, target if isinstance(target, Node) and machine.is_unknown(target) else None
        )

    def elements(self, machine: Machine, value: Value) -> Iterable[Value]:
        if isinstance(value, Items):
            return [Items([item]) for item in value.items]
        if isinstance(value, Grid):
            return (arrays.grid_entry(value, place) for place in range(value.count))
        cells = indexing.matrix(machine.sized(value))
        return [indexing.simplest(cells[:, [column]]) for column in range(cells.shape[1])]

    def truth(self, machine: Machine, value: Value) -> bool | Node:
        if isinstance(value, Node):
            return value
        cells = machine.flat(value)
        return arrays.REDUCTIONS["all"](cells) if cells else False

    def row(self, cells: np.ndarray) -> np.ndarray:
        return cells.reshape(1, len(cells))

    def column(self, cells: np.ndarray) -> np.ndarray:
        return cells.reshape(len(cells), 1)


_WITHOUT_ARGUMENTS = ("struct", "odeset", "rand", "randn", "load")


def _positions(machine: Machine, indices: Sequence[Value], size: int, *, growing: bool = False) -> list[int]:
    """In a row or a column of cells."""
    others = [own for own in indices if not (isinstance(own, Node) and machine.facts(own).value == 1)]
    if len(others) > 1 or not indices:
        raise Unsupported("indexes a table of cells")
    return places(machine, others[0] if others else indices[0], size, growing=growing)
