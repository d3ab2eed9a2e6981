"""How Python finds a name, and what its operators, indices and attributes mean."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from ...model.expression import Node, number
from ..program import arrays, formulas
from ..program.files import Files
from ..program.labels import labelled
from ..program.language import Language
from ..program.library import Library, truth
from ..program.machine import Machine
from ..program.quantities import Naming
from ..program.syntax import Function, Syntax
from ..program.values import (
    Arguments,
    Array,
    Builtin,
    Closure,
    Grid,
    Holder,
    Items,
    Record,
    Scope,
    Unsupported,
    Value,
)
from . import indexing, objects
from .builtins import BUILTINS
from .containers import DICT_METHODS, LIST_METHODS
from .modules import Modules
from .numerics import NUMPY
from .parser import parse_python
from .solvers import SOLVERS

_CONSTANTS: dict[str, Value] = {"True": formulas.TRUE, "False": formulas.FALSE, "Ellipsis": indexing.ELLIPSIS}
_ARRAY_ATTRIBUTES = {"T": "transpose", "shape": "shape", "size": "size", "ndim": "ndim"}
_ARRAY_METHODS = Library(
    {
        name: NUMPY[name]
        for name in (
            *arrays.REDUCTIONS,
            *[
                "copy",
                "astype",
                "reshape",
                "ravel",
                "flatten",
                "transpose",
                "squeeze",
                "dot",
                "clip",
                "cumsum",
                "round",
            ],
        )
    }
)
_ARRAY_METHODS |= {"tolist": BUILTINS["list"], "item": BUILTINS["float"]}
_CHANGING = (
    "sort",
    "fill",
    "insert",
    "pop",
    "remove",
    "reverse",
    "clear",
    "setdefault",
    "popitem",
    "put",
    "resize",
    "itemset",
)


class Python(Language):
    name, copies, first_index, order = "Python", False, 0, "C"
    solvers = frozenset(SOLVERS.keys() - {"ode"})  # which is more often the name of the equations
    hint = "We look for a call of odeint or solve_ivp, or a function of (y, t) or (t, y)."

    def __init__(self) -> None:
        self.modules = Modules()
        self.builtins = {**BUILTINS, **objects.SYNTAX, "(import)": Builtin("import", self.modules.imported)}

    def parse(self, text: str, files: Files, file_name: str) -> Syntax:
        return parse_python(text, files, file_name)

    def run(self, machine: Machine, path: Path, program: Syntax) -> None:
        self.modules.scope_of(machine, path, "__main__")

    def look_up(self, machine: Machine, name: str, scope: Scope, *, to_apply: bool) -> Value:
        """A name that nothing defines may be in a further file, or come from a notebook's %pylab."""
        owner = scope.owner(name)
        if owner:
            return owner.variables[name]
        if name in self.builtins or name in _CONSTANTS:
            return self.builtins.get(name) or _CONSTANTS[name]
        for further in machine.outer_scopes:
            if name in further.variables and further.variables.get("__name__") == "__main__":
                return further.variables[name]
        known = self.modules.numerical.fields
        return known[name] if name in known and (to_apply or name == "np") else machine.undefined(name)

    def closure(self, machine: Machine, function: Function, scope: Scope) -> Closure:
        defaults = {
            own.name: labelled(machine, own.name, machine.evaluate(own.default, scope), only_new=True)
            for own in function.formals
            if own.default
        }
        return Closure(
            function,
            scope.parent if isinstance(scope, objects.ClassBody) and scope.parent else scope,
            defaults,
        )

    def unbound(self, machine: Machine, closure: Closure) -> Closure:
        return objects.ready(machine, closure)

    def operate(self, machine: Machine, operator: str, left: Value, right: Value) -> Value:
        if operator in ("is", "is not") or (
            operator in ("==", "!=") and any(isinstance(own, str | None) for own in (left, right))
        ):
            return self._same(machine, operator, left, right)
        if operator in ("in", "not in"):
            keys = [indexing.key_of(machine, own) for own in self.elements(machine, right)]
            return truth((indexing.key_of(machine, left) in keys) is (operator == "in"))
        if operator == "@":
            return arrays.wrapped(arrays.product(machine, left, right))
        if isinstance(left, str) and isinstance(right, str) and operator == "+":
            return machine.call(BUILTINS["str"], left, right)
        if not any(isinstance(own, Array | Grid) for own in (left, right)) and any(
            isinstance(own, Items) for own in (left, right)
        ):
            return self._of_lists(machine, operator, left, right)
        if operator not in formulas.OPERATORS:
            raise Unsupported(
                "uses ^, which in Python is not a power" if operator == "xor" else "shifts bits"
            )
        return arrays.each(machine, formulas.OPERATORS[operator], left, right)

    def _same(self, machine: Machine, operator: str, left: Value, right: Value) -> Value:
        """A gap is a value that the user will give, and so is not None."""
        for own, other in ((left, right), (right, left)):
            if machine.is_unknown(own) and other is not None:
                raise Unsupported(machine.why_unknown(own))
        if isinstance(left, Node) and isinstance(right, Node):
            return Node("==" if operator == "is" else "!=", (left, right))
        return truth((left == right) is (operator in ("is", "==")))

    def _of_lists(self, machine: Machine, operator: str, left: Value, right: Value) -> Value:
        if operator == "+" and isinstance(left, Items) and isinstance(right, Items):
            machine.make_room([len(left.items) + len(right.items)], is_copy=True)
            return Items(left.items + right.items, kind=left.kind)
        items, count = (left, right) if isinstance(left, Items) else (right, left)
        if operator != "*" or not isinstance(items, Items):
            raise Unsupported(
                machine.why_unknown(count) if machine.is_unknown(count) else "does arithmetic on a list"
            )
        machine.make_room([len(items.items), max(machine.integer(count), 0)], is_copy=True)
        return Items(items.items * machine.integer(count), kind=items.kind)

    def call_of(self, machine: Machine, target: Value, arguments: Arguments) -> Value:
        if isinstance(target, Record) and target.kind == "class":
            return objects.instance_of(machine, target, arguments)
        if objects.class_of(target):
            return machine.apply(self.field(machine, target, "__call__"), arguments)
        return super().call_of(machine, target, arguments)

    def index(self, machine: Machine, target: Value, indices: Sequence[Value], bracket: str) -> Value:
        return indexing.picked(
            machine, Items(self.elements(machine, target)) if objects.class_of(target) else target, indices
        )

    def with_entry(
        self, machine: Machine, target: Value, indices: Sequence[Value], bracket: str, value: Value
    ) -> Value:
        return indexing.change(machine, target, indices, value)

    def field(self, machine: Machine, target: Value, name: str) -> Value:
        if isinstance(target, Node | Array) and name in (
            "value",
            "real",
        ):  # a slider and lmfit's parameter have a value
            return target
        if isinstance(target, Node) and machine.is_unknown(target):
            return target if name == "T" and not machine.equations else machine.part(target, name, Naming.OWN)
        if isinstance(target, Record) and (target.kind != "dict" or name not in DICT_METHODS):
            return self._attribute(machine, target, name)
        if isinstance(target, Array | Grid | Node) and name in _ARRAY_ATTRIBUTES:
            return machine.call(NUMPY[_ARRAY_ATTRIBUTES[name]], target)
        methods = (
            DICT_METHODS
            if isinstance(target, Record)
            else LIST_METHODS
            if isinstance(target, Items)
            else _ARRAY_METHODS
        )
        return _method(target, name, methods)

    def _attribute(self, machine: Machine, target: Record, name: str) -> Value:
        kind = target if target.kind == "class" else objects.class_of(target)
        if name in target.fields and target is not kind:
            return target.fields[name]
        if kind and name in kind.fields:
            return objects.member(machine, target, kind, name)
        if name in _CHANGING or name == "__dict__":
            return _method(target, name, {}) if name != "__dict__" else _attributes(target)
        return machine.part(target.rest, name, Naming.OWN) if target.rest else machine.undefined(name)

    def with_field(self, machine: Machine, target: Value, name: str, value: Value) -> Value:
        if isinstance(target, Record) and target.kind == "file":
            machine.journal.write(self.modules.scope_holding(target), name, value)
        elif isinstance(target, Record):
            machine.journal.write(target, "fields", {**target.fields, name: value})
        elif isinstance(target, Node) and machine.is_unknown(target):
            return Record({name: value}, target, "object")
        elif not isinstance(target, Closure):
            raise Unsupported(f"sets the attribute {name} of something that is not an object")
        return target

    def elements(self, machine: Machine, value: Value) -> Iterable[Value]:
        if isinstance(value, Items):
            return value.items
        if isinstance(value, Grid):
            return (arrays.grid_entry(value, place) for place in range(value.count))
        if isinstance(value, Record) and not value.rest:
            kind = objects.class_of(value)
            return (
                [value.fields[name] for name in objects.declared_by(kind) if name in value.fields]
                if kind
                else map(indexing.value_of_key, value.fields)
            )
        if isinstance(value, str):
            return list(value)
        if not machine.sized(value).ndim:
            raise Unsupported("takes the entries of a single number")
        return [
            indexing.picked(machine, value, [number(place)]) for place in range(len(machine.cells(value)))
        ]

    def truth(self, machine: Machine, value: Value) -> bool | Node:
        if isinstance(value, Node | Array):
            return machine.scalar(value)
        return bool(
            value.items
            if isinstance(value, Items)
            else value.fields
            if isinstance(value, Record) and value.kind == "dict"
            else value
        )


def _attributes(holder: Record) -> Record:
    """An object's __dict__, which is changed through the object itself."""
    return Record({"update": _method(holder, "update", DICT_METHODS)}, kind="object")


def _method(target: Value, name: str, methods: Library | dict[str, Builtin]) -> Builtin:
    """One that is not followed may have changed its object, which is then lost."""

    def apply(machine: Machine, arguments: Arguments) -> Value:
        try:
            if name not in methods:
                raise Unsupported(f"uses .{name}(), which is not read")
            return machine.call(methods[name], target, *arguments.positional, named=arguments.named)
        except Unsupported as error:
            if isinstance(target, Holder) and name in (*_CHANGING, "append", "extend", "update"):
                machine.journal.write(target, "lost", machine.unknown(str(error)))
            raise

    return Builtin(name, apply)
