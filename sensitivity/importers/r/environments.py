"""R's built-ins that reach into the variables or decide what is worked out: with(), switch(), source() and the like."""

from collections.abc import Callable

from ...diagnostics import programs as messages
from ...model.expression import ONE, ZERO, Node
from ..program.branches import branch
from ..program.calls import value_of_body
from ..program.library import Library, text, truth, uniform
from ..program.machine import Machine
from ..program.syntax import Apply, Assign, Function, Name, Syntax, assigned_by, parts, spelling
from ..program.values import Arguments, Form, Items, Record, Scope, Unsupported, Value
from .indexing import rest_of
from .vectors import counted, entries, names_of

LIBRARY = Library()
INPUTS = "(inputs)"  # the variable that holds a Shiny app's sliders
_Form = Callable[[Machine, Apply, Scope], Value]


def _form(*names: str) -> Callable[[_Form], _Form]:
    def register(apply: _Form) -> _Form:
        LIBRARY.update({name: Form(name, apply) for name in names})
        return apply

    return register


def _unread(part: Apply, *formals: str) -> list[Syntax]:
    """The arguments as they are written."""
    named = {own.name: own.value for own in part.arguments}
    positional = iter(own.value for own in part.arguments if not own.name)
    found = [named.get(name) or next(positional, None) for name in formals]
    if not all(found):
        raise Unsupported(f"gives {spelling(part.target)}() too few arguments")
    return [own for own in found if own]


def _variables(machine: Machine, data: Value) -> dict[str, Value]:
    """Of two entries with one name, the first counts."""
    if isinstance(data, Record):
        return data.fields
    pairs = zip(names_of(data), entries(machine, data), strict=False)
    return {name: value for name, value in reversed(list(pairs)) if name}


@_form("with")
def _with(machine: Machine, part: Apply, scope: Scope) -> Value:
    given, body = _unread(part, "data", "expr")
    data, inner = machine.evaluate(given, scope), Scope(scope)
    inner.variables |= _variables(machine, data)
    if machine.equations and rest_of(machine, data):
        own = {name for step in parts(body) if isinstance(step, Assign) for name in assigned_by(step.target)}
        outer = {step.name for step in parts(body) if isinstance(step, Name)} - own - inner.variables.keys()
        if any(
            scope.owner(name) is scope.top and isinstance(scope.top.variables[name], Node) for name in outer
        ):
            machine.doubt(messages.values_may_be_hidden(machine.files.place(machine.note)))
    return value_of_body(machine, body, inner)


@_form("within")
def _within(machine: Machine, part: Apply, scope: Scope) -> Value:
    given, body = _unread(part, "data", "expr")
    data, inner = machine.evaluate(given, scope), Scope(scope)
    counted(machine, data)
    inner.variables |= reversed(_variables(machine, data).items())
    value_of_body(machine, body, inner)
    return Items(inner.variables.values(), inner.variables)


@_form("local")
def _local(machine: Machine, part: Apply, scope: Scope) -> Value:
    return value_of_body(machine, _unread(part, "expr")[0], Scope(scope))


@_form("try", "tryCatch", "withCallingHandlers")
def _attempt(machine: Machine, part: Apply, scope: Scope) -> Value:
    return machine.evaluate(_unread(part, "expr")[0], scope)


@_form("quote", "bquote", "expression", "substitute", "library", "require", "aes", "aes_string")
def _not_worked_out(machine: Machine, part: Apply, scope: Scope) -> Value:
    return (
        truth(True) if spelling(part.target) == "require" else machine.unknown("holds a formula as an object")
    )


@_form("missing")
def _missing(machine: Machine, part: Apply, scope: Scope) -> Value:
    name = spelling(_unread(part, "x")[0])
    return truth(name in (scope.owner(name) or scope).omitted)


@_form("switch")
def _switch(machine: Machine, part: Apply, scope: Scope) -> Value:
    subject, cases = machine.evaluate(_unread(part, "EXPR")[0], scope), part.arguments[1:]
    if isinstance(subject, str):
        names = [case.name for case in cases]
        first = names.index(subject) if subject in names else names.index("") if "" in names else len(cases)
    else:
        first = machine.integer(subject) - 1
    for case in cases[first:] if first >= 0 else ():  # an empty case falls through to the next
        if (value := machine.evaluate(case.value, scope)) is not None:
            return value
    return None


@_form("case_when")
def _case_when(machine: Machine, part: Apply, scope: Scope, first: int = 0) -> Value:
    if first == len(part.arguments):
        raise Unsupported("has a case_when() with no case for the rest")
    case = part.arguments[first].value
    if not isinstance(case, Apply) or spelling(case.target) != "~":
        return machine.evaluate(case, scope)  # .default
    test, value = (own.value for own in case.arguments)
    return branch(
        machine,
        machine.truth(machine.evaluate(test, scope)),
        lambda: machine.evaluate(value, scope),
        lambda: _case_when(machine, part, scope, first + 1),  # type: ignore[call-arg]
    )


_form("~")(_not_worked_out)


@_form("reactive", "eventReactive")
def _reactive(machine: Machine, part: Apply, scope: Scope) -> Value:
    """Shiny's reactive value is a function of nothing."""
    body = _unread(part, *(["x"] if spelling(part.target) == "reactive" else ["eventExpr", "valueExpr"]))[-1]
    return machine.evaluate(Function("", (), body, machine.note), scope)


def _input(*formals: str) -> Callable[[Machine, Arguments], Value]:
    def apply(machine: Machine, arguments: Arguments) -> Value:
        given = dict(zip(formals, arguments.match(*formals, ignoring=None), strict=True))
        value = given["value"]
        if given.get("min") and given.get("max"):
            value = uniform(machine, given["min"], given["max"], value)
        inputs = machine.workspace.variables.get(INPUTS)
        fields = inputs.fields if isinstance(inputs, Record) else {}
        name = text(given["inputId"])
        machine.journal.write(
            machine.workspace, INPUTS, Record({**fields, name: machine.named(name, machine.scalar(value))})
        )
        return None

    return apply


LIBRARY.define("sliderInput")(_input("inputId", "label", "min", "max", "value"))
LIBRARY.define("numericInput")(_input("inputId", "label", "value", "min", "max"))
LIBRARY.define("checkboxInput")(_input("inputId", "label", "value"))


@LIBRARY.define("runif", "qunif")
def _uniform(machine: Machine, arguments: Arguments) -> Value:
    _, low, high = arguments.match("p" if "p" in arguments.named else "n", "min", "max")
    return uniform(machine, low or ZERO, high or ONE)


@LIBRARY.define("attach", "list2env")
def _attach(machine: Machine, arguments: Arguments) -> Value:
    """Attached names stand behind the global ones, and those of list2env() in the caller's place."""
    data, where = arguments.match("x", "envir", ignoring=None)
    if machine.is_unknown(data):
        machine.skip("makes variables from a list that is not known")
    scope = arguments.scope if where == "(here)" else machine.workspace
    for name, value in _variables(machine, data).items():
        if where is not None or name not in scope.variables:
            machine.journal.write(scope, name, value)
    return None


LIBRARY.define("environment")(lambda machine, arguments: "(here)")
LIBRARY.define("globalenv")(lambda machine, arguments: "(global)")


@LIBRARY.define("assign")
def _assign(machine: Machine, arguments: Arguments) -> Value:
    name, value, where = arguments.match("x", "value", "envir", ignoring=None)
    if isinstance(name, str) and where in (None, "(here)", "(global)"):
        machine.assign(Name(name), value, machine.workspace if where == "(global)" else arguments.scope)
    else:
        machine.skip("assigns to a variable whose name is not known")
    return value


@LIBRARY.define("get", "match.fun")
def _get(machine: Machine, arguments: Arguments) -> Value:
    (name,) = arguments.match("x")
    return machine.evaluate(Name(name), arguments.scope) if isinstance(name, str) else name


@LIBRARY.define("exists")
def _exists(machine: Machine, arguments: Arguments) -> Value:
    return truth(arguments.scope.owner(text(arguments.match("x")[0])) is not None)


@LIBRARY.define("do.call")
def _do_call(machine: Machine, arguments: Arguments) -> Value:
    function, given = arguments.match("what", "args")
    if isinstance(function, str):
        function = machine.language.function_named(machine, function, arguments.scope)
    values = counted(machine, given)
    return machine.apply(
        function,
        Arguments(values, list(names_of(given) or [""] * len(values)), arguments.scope, arguments.note),
    )


@LIBRARY.define("source")
def _source(machine: Machine, arguments: Arguments) -> Value:
    name = arguments.match("file", ignoring=None)[0]
    path = machine.files.find(name) if isinstance(name, str) else None
    if path:
        note = machine.note
        machine.language.run(machine, path, machine.files.program(path, machine.language.parse))
        machine.note = note
    else:
        machine.skip("reads a script that is not there")
    return None


@LIBRARY.define("file.path", "here")
def _path(machine: Machine, arguments: Arguments) -> Value:
    return "/".join(own for own in arguments.positional if isinstance(own, str))


@LIBRARY.define("load")
def _load(machine: Machine, arguments: Arguments) -> Value:
    machine.skip("loads variables from a file")
    return None


@LIBRARY.define("eval", "evalq")
def _eval(machine: Machine, arguments: Arguments) -> Value:
    if not arguments.wanted:
        machine.skip("runs code that it has built")
    raise Unsupported("runs code that it has built")
