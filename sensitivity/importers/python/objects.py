"""Python's classes, and the objects of libraries that hold a model's values."""

from ..program.formulas import FALSE, TRUE
from ..program.labels import labelled
from ..program.library import Library, text, uniform
from ..program.machine import Machine
from ..program.syntax import Apply
from ..program.values import (
    Arguments,
    Array,
    Builtin,
    Closure,
    Form,
    Items,
    Record,
    Scope,
    Unsupported,
    Value,
)
from .containers import CONTAINERS, product, replaced

CLASS, DECLARED, BASES = "(class)", "(declared)", "(bases)"
HOLDERS = Library()  # what is imported from libraries, by its own name
SYNTAX = Library()


class ClassBody(Scope):
    """Its methods do not see its variables."""


def _define_class(machine: Machine, part: Apply, scope: Scope) -> Value:
    body, declared, *bases = (own.value for own in part.arguments)
    made, around = Record(kind="class"), Scope(scope)
    around.variables[CLASS] = made
    inner = ClassBody(around)
    inherited = Record()
    for base in reversed([machine.evaluate(own, scope) for own in bases]):
        inherited.fields |= base.fields if isinstance(base, Record) and base.kind == "class" else {}
    machine.evaluate(body, inner)
    names = [*declared_by(inherited), *machine.language.elements(machine, machine.evaluate(declared, scope))]
    made.fields = {
        **inherited.fields,
        **inner.variables,
        BASES: inherited,
        DECLARED: Items(dict.fromkeys(names)),
    }
    return made


SYNTAX[CLASS] = Form(CLASS, _define_class)
SYNTAX.define("(wrapped)")(
    lambda machine, arguments: Record({"function": arguments.values[0]}, kind=text(arguments.values[1]))
)


def declared_by(kind: Record) -> list[str]:
    """The fields of a dataclass or a named tuple, in order."""
    declared = kind.fields.get(DECLARED)
    return [text(own) for own in declared.items] if isinstance(declared, Items) else []


def class_of(value: Value) -> Record | None:
    kind = value.fields.get(CLASS) if isinstance(value, Record) else None
    return kind if isinstance(kind, Record) else None


def instance_of(machine: Machine, kind: Record, arguments: Arguments) -> Record:
    made = Record({CLASS: kind}, kind="object")
    if "__init__" in kind.fields:
        machine.apply(member(machine, made, kind, "__init__"), arguments)
        return made
    names = declared_by(kind)
    for name, value in zip(names, arguments.match(*names), strict=True):
        made.fields[name] = (
            labelled(machine, name, value)
            if value is not None
            else kind.fields.get(name, machine.undefined(name))
        )
    if "__post_init__" in kind.fields:
        machine.call(member(machine, made, kind, "__post_init__"))
    return made


def member(machine: Machine, holder: Record, kind: Record, name: str) -> Value:
    """An attribute of a class, as it is seen through an object or through the class itself."""
    value = kind.fields[name]
    if isinstance(value, Closure) and holder.kind == "object":
        return _bound(value, holder)
    if isinstance(value, Record) and value.kind in ("property", "staticmethod", "classmethod"):
        function = value.fields["function"]
        if value.kind == "property":
            return labelled(machine, name, machine.call(function, holder))
        return (
            _bound(function, kind)
            if value.kind == "classmethod" and isinstance(function, Closure)
            else function
        )
    return value


def setter_of(holder: Value, name: str) -> Value:
    kind = class_of(holder)
    held = kind.fields.get(name) if kind else None
    return held.fields.get("setter") if isinstance(held, Record) and held.kind == "property" else None


@SYNTAX.define("(decorated)")
def _decorated(machine: Machine, arguments: Arguments) -> Value:
    """The author's own decorators are applied. A library's, such as numba's, leave the mathematics as it is."""
    decorator, function = arguments.values
    is_own = isinstance(decorator, Closure) or (isinstance(decorator, Builtin) and decorator.name == "setter")
    return machine.call(decorator, function) if is_own else function


def _bound(method: Closure, holder: Record) -> Closure:
    return Closure(method.function, method.scope, method.defaults, method.name, (holder,))


def ready(machine: Machine, closure: Closure) -> Closure:
    """A method that is never called, on an object that is made with its defaults."""
    kind = closure.scope.variables.get(CLASS)
    formals = closure.function.formals
    if not isinstance(kind, Record) or not formals or formals[0].name != "self":
        return closure
    return _bound(closure, instance_of(machine, kind, Arguments([], [], closure.scope, machine.note)))


@SYNTAX.define("super")
def _super(machine: Machine, arguments: Arguments) -> Value:
    inside, holding = arguments.scope.owner(CLASS), arguments.scope.owner("self")
    kind, holder = (scope and scope.variables[name] for scope, name in ((inside, CLASS), (holding, "self")))
    if (
        not isinstance(kind, Record)
        or not isinstance(holder, Record)
        or not isinstance(kind.fields.get(BASES), Record)
    ):
        raise Unsupported("uses super() outside a method")
    bases = kind.fields[BASES]
    assert isinstance(bases, Record)
    return Record(
        {name: _bound(own, holder) for name, own in bases.fields.items() if isinstance(own, Closure)},
        kind="object",
    )


@HOLDERS.define("namedtuple")
def _named_tuple(machine: Machine, arguments: Arguments) -> Value:
    _, names = arguments.match("typename", "field_names")
    return Record(
        {DECLARED: Items(names.replace(",", " ").split()) if isinstance(names, str) else names}, kind="class"
    )


@HOLDERS.define("SimpleNamespace", "Namespace", "Munch", "Bunch")
def _namespace(machine: Machine, arguments: Arguments) -> Value:
    arguments.match(ignoring=arguments.named)
    return Record(
        {name: labelled(machine, name, own) for name, own in arguments.named.items()}, kind="object"
    )


@HOLDERS.define("field")
def _field(machine: Machine, arguments: Arguments) -> Value:
    named = arguments.named
    return machine.call(named["default_factory"]) if "default_factory" in named else named.get("default")


@HOLDERS.define("partial")
def _partial(machine: Machine, arguments: Arguments) -> Value:
    function, *first = arguments.positional or [None]
    return Builtin(
        "partial",
        lambda machine, later: machine.call(
            function, *first, *later.positional, named=arguments.named | later.named
        ),
    )


def _copied(machine: Machine, arguments: Arguments, deepest: int) -> Value:
    def copy(value: Value, depth: int) -> Value:
        machine.spend(1)
        if depth > deepest or getattr(value, "lost", None):
            return value
        if isinstance(value, Record) and value.kind in ("dict", "object"):
            return Record(
                {key: copy(own, depth + 1) for key, own in value.fields.items()}, value.rest, value.kind
            )
        if isinstance(value, Items):
            return Items([copy(own, depth + 1) for own in value.items], kind=value.kind)
        return Array(value.cells.copy()) if isinstance(value, Array) else value

    return copy(arguments.match("x")[0], 0)


HOLDERS.define("copy")(lambda machine, arguments: _copied(machine, arguments, 0))
HOLDERS.define("deepcopy")(lambda machine, arguments: _copied(machine, arguments, 10))


@HOLDERS.define("ArgumentParser")
def _argument_parser(machine: Machine, arguments: Arguments) -> Value:
    """A run with no flags has the defaults."""
    defaults: dict[str, Value] = {}

    def add(machine: Machine, given: Arguments) -> None:
        flags = [text(own) for own in given.positional]
        name = (
            text(given.named.get("dest", max(flags, key=lambda flag: flag.startswith("--"), default="")))
            .lstrip("-")
            .replace("-", "_")
        )
        switches: dict[object, Value] = {"store_true": FALSE, "store_false": TRUE}
        value = given.named.get("default", switches.get(given.named.get("action")))
        is_needed = not flags[0].startswith("-") or "required" in given.named
        defaults[name] = (
            machine.undefined(name) if value is None and is_needed else labelled(machine, name, value)
        )

    def parse(machine: Machine, given: Arguments) -> Value:
        if any(getattr(own, "items", True) for own in given.values):
            raise Unsupported("takes it from arguments that are given as texts")
        return Record(defaults, kind="object")

    return Record(
        {"add_argument": Builtin("add_argument", add), "parse_args": Builtin("parse_args", parse)},
        kind="object",
    )


@HOLDERS.define("Parameters")
def _lmfit_parameters(machine: Machine, arguments: Arguments) -> Value:
    """lmfit's. A value is only where a fit starts, and its bounds are its range."""
    made = Record(kind="dict")

    def add(machine: Machine, given: Arguments) -> None:
        name, value, _, low, high = given.match("name", "value", "vary", "min", "max")
        if low is not None and high is not None and value is not None:
            value = uniform(machine, low, high, value)
        machine.journal.write(
            made,
            "fields",
            {**made.fields, text(name): labelled(machine, name, value or machine.undefined(name))},
        )

    made.fields = {
        "add": Builtin("add", add),
        "valuesdict": Builtin("valuesdict", lambda machine, given: made),
    }
    return made


@HOLDERS.define("FloatSlider", "IntSlider", "BoundedFloatText", "FloatText", "IntText")
def _slider(machine: Machine, arguments: Arguments) -> Value:
    """One of ipywidgets stands for its value."""
    value, low, high = arguments.match("value", "min", "max", ignoring=None)
    return value if low is None or high is None else uniform(machine, low, high, value or low)


@HOLDERS.define("interact", "interactive", "interact_manual", "interactive_output")
def _interact(machine: Machine, arguments: Arguments) -> Value:
    function, controls = arguments.match("f", "controls", ignoring=None)
    named = dict(controls.fields) if isinstance(controls, Record) else arguments.named
    formals = {own.name for own in function.function.formals} if isinstance(function, Closure) else set()
    for name, own in named.items():
        if isinstance(own, Items) and own.kind == "tuple" and len(own.items) in (2, 3):
            named[name] = uniform(
                machine, own.items[0], own.items[1], function.defaults.get(name) if formals else None
            )
    return machine.call(function, named={name: own for name, own in named.items() if name in formals})


HOLDERS.add_passed_over("fixed tqdm")
HOLDERS.define("product")(product)
HOLDERS.define("replace")(replaced)
HOLDERS |= dict.fromkeys(("OrderedDict", "asdict"), CONTAINERS["dict"])
