"""How Python finds a name, and what its operators, indices and attributes mean."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from ...model.expression import Node, number
from ..program import arrays, formulas
from ..program.files import Files
from ..program.labels import labelled, lose
from ..program.language import Language
from ..program.library import Library, text, truth
from ..program.machine import Machine
from ..program.quantities import Naming
from ..program.syntax import Apply, Function, Syntax, assigned_by, spelling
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
from .containers import DICT_METHODS, LIST_METHODS, TEXT_METHODS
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
_ONLY_WRITING = ("save", "append", "plot", "debug", "info", "warn", "write", "print")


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
            found = self._among(machine, left, right)
            return found if operator == "in" else Node("not", (found,))
        if operator == "|" and isinstance(left, Record) and isinstance(right, Record):
            return machine.call(BUILTINS["(dict)"], left, right)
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

    def _among(self, machine: Machine, wanted: Value, holder: Value) -> Node:
        if isinstance(holder, str):
            return truth(text(wanted) in holder)
        options = list(self.elements(machine, holder))
        if isinstance(wanted, Node) and machine.facts(wanted).moves:
            return arrays.REDUCTIONS["any"]([Node("==", (wanted, machine.scalar(own))) for own in options])
        return truth(indexing.key_of(machine, wanted) in [indexing.key_of(machine, own) for own in options])

    def _same(self, machine: Machine, operator: str, left: Value, right: Value) -> Value:
        if left is None or right is None:
            return truth(
                (machine.is_nothing(left) and machine.is_nothing(right)) is (operator in ("is", "=="))
            )
        for own in (left, right):
            if machine.is_unknown(own):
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

    def after_unknown_call(self, machine: Machine, call: Apply, arguments: Arguments) -> None:
        """One whose result is not used is there for its effect, as np.putmask(a, …) is. Plots have none."""
        changed = [arguments.named.get("out")]
        root = next(iter(assigned_by(call)), "")
        is_numerical = self.look_up(machine, root, arguments.scope, to_apply=False) is self.modules.numerical
        if (
            not arguments.wanted
            and (machine.equations or is_numerical)
            and not spelling(call).startswith(_ONLY_WRITING)
        ):
            changed += arguments.values[:1]
        for own in changed:
            if isinstance(own, Holder):
                lose(machine, own, f"gives it to {spelling(call)}(), which may change it and is not read")

    def call_of(self, machine: Machine, target: Value, arguments: Arguments) -> Value:
        if isinstance(target, Record) and target.kind == "class":
            return objects.instance_of(machine, target, arguments)
        if objects.class_of(target):
            return machine.apply(self.field(machine, target, "__call__"), arguments)
        return super().call_of(machine, target, arguments)

    def index(self, machine: Machine, target: Value, indices: Sequence[Value], bracket: str) -> Value:
        if target is NUMPY["r_"]:
            return machine.call(target, *indices)
        is_named_tuple = objects.class_of(target) and not isinstance(indices[0], str)
        return indexing.picked(
            machine, Items(self.elements(machine, target)) if is_named_tuple else target, indices
        )

    def with_entry(
        self, machine: Machine, target: Value, indices: Sequence[Value], bracket: str, value: Value
    ) -> Value:
        return indexing.change(machine, target, indices, value)

    def field(self, machine: Machine, target: Value, name: str) -> Value:
        # A slider and lmfit's parameter have a value.
        if isinstance(target, Node | Array) and name in (
            "value",
            "real",
        ):
            return target
        if isinstance(target, Node) and machine.is_unknown(target):
            return target if name == "T" and not machine.equations else machine.part(target, name, Naming.OWN)
        if isinstance(target, Record) and (target.kind != "dict" or name not in DICT_METHODS):
            return self._attribute(machine, target, name)
        if isinstance(target, Array | Grid | Node) and name in _ARRAY_ATTRIBUTES:
            return machine.call(NUMPY[_ARRAY_ATTRIBUTES[name]], target)
        if isinstance(target, str):
            return _method(target, name, TEXT_METHODS)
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
        if target.kind == "property" and name == "setter":
            return Builtin(
                name, lambda machine, given: Record({**target.fields, name: given.values[0]}, kind="property")
            )
        if name == "__dict__":  # the object itself serves, with the methods of a dict
            return target
        if (
            target.kind in ("dict", "object")
            and not target.rest
            and (name in _CHANGING or name in DICT_METHODS)
        ):
            return _method(target, name, DICT_METHODS)
        return machine.part(target.rest, name, Naming.OWN) if target.rest else machine.undefined(name)

    def with_field(self, machine: Machine, target: Value, name: str, value: Value) -> Value:
        if isinstance(target, Record) and target.kind == "file":
            machine.journal.write(self.modules.scope_holding(target), name, value)
        elif setter := objects.setter_of(target, name):
            machine.call(setter, target, value)
        elif isinstance(target, Record):
            machine.journal.write(target, "fields", {**target.fields, name: value})
        elif isinstance(target, Node) and name == "value":  # of a slider, or of one of lmfit's parameters
            return value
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


def _method(target: Value, name: str, methods: Library | dict[str, Builtin]) -> Builtin:
    """One that is not followed may have changed its object, which is then lost."""

    def apply(machine: Machine, arguments: Arguments) -> Value:
        try:
            if name not in methods:
                raise Unsupported(f"uses .{name}(), which is not read")
            return machine.call(methods[name], target, *arguments.positional, named=arguments.named)
        except Unsupported as error:
            if isinstance(target, Holder) and name in (*_CHANGING, "append", "extend", "update"):
                lose(machine, target, str(error))
            raise

    return Builtin(name, apply)
