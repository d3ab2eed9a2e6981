"""R's built-ins that reach into the variables or decide what is worked out: with(), switch(), source() and the like."""

from collections.abc import Callable

from ...diagnostics import programs as messages
from ...model.expression import ONE, ZERO, Node
from ..program.branches import branch
from ..program.calls import run_script, value_of_body
from ..program.formulas import FALSE
from ..program.journal import ABSENT
from ..program.library import Library, several_uniform, text, truth, uniform
from ..program.machine import Machine
from ..program.syntax import Apply, Assign, Function, Name, Syntax, assigned_by, mentioned, parts, spelling
from ..program.values import Arguments, Form, Items, Record, Scope, Slice, Unsupported, Value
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
        inner.has_unknown_names = True
        # Away from a wave, pi may be a rate of recruitment.
        if "pi" in mentioned(body) and mentioned(body).isdisjoint(("sin", "cos")):
            inner.variables.setdefault("pi", machine.undefined("pi"))
    if machine.equations and not isinstance(data, Record) and not all(names_of(data) or [data is None]):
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
        if not isinstance(value := machine.evaluate(case.value, scope), Slice):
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


@LIBRARY.define("runif")
def _runif(machine: Machine, arguments: Arguments) -> Value:
    count, low, high = arguments.match("n", "min", "max")
    return several_uniform(
        machine, low or ZERO, high or ONE, [] if machine.is_unknown(count) else [machine.integer(count)]
    )


@LIBRARY.define("qunif")
def _qunif(machine: Machine, arguments: Arguments) -> Value:
    """Of a share that is not known, such as a column of a Latin hypercube."""
    share, low, high = arguments.match("p", "min", "max")
    if not machine.is_unknown(share):
        raise Unsupported("takes a quantile, which is not read")
    return uniform(machine, low or ZERO, high or ONE)


def _spread(machine: Machine, data: Value, scope: Scope) -> None:
    if machine.is_unknown(data):
        machine.skip("makes variables from a list that is not known")
    for name, value in _variables(machine, data).items():
        machine.journal.write(scope, name, value)


@LIBRARY.define("attach")
def _attach(machine: Machine, arguments: Arguments) -> None:
    """Attached names stand behind the global ones."""
    _spread(machine, arguments.match("what", ignoring=None)[0], machine.globals)


@LIBRARY.define("list2env")
def _list_to_variables(machine: Machine, arguments: Arguments) -> None:
    data, where = arguments.match("x", "envir")
    if where not in ("(here)", "(global)"):
        raise Unsupported("makes an environment, which is not read")
    _spread(machine, data, arguments.scope if where == "(here)" else machine.workspace)


@_form("rm", "remove")
def _remove(machine: Machine, part: Apply, scope: Scope) -> None:
    """rm(list = ls()) leaves the values of further files, which would otherwise be of no use."""
    names = {spelling(own.value) for own in part.arguments if not own.name}
    if any(own.name == "list" and spelling(own.value) == "ls" for own in part.arguments):
        names = {name for name in scope.variables if not name.startswith("(")} - machine.further_names
    for name in sorted(names):
        machine.journal.write(scope, name, ABSENT)


@_form("match.arg")
def _match_argument(machine: Machine, part: Apply, scope: Scope) -> Value:
    """The first choice, unless the caller made one."""
    return next(iter(entries(machine, machine.evaluate(_unread(part, "arg")[0], scope))), None)


LIBRARY.define("new.env")(lambda machine, arguments: Record(kind="environment"))
LIBRARY.define("environment")(lambda machine, arguments: "(here)")
LIBRARY.define("globalenv")(lambda machine, arguments: "(global)")


@LIBRARY.define("assign")
def _assign(machine: Machine, arguments: Arguments) -> Value:
    name, value, where = arguments.match("x", "value", "envir", ignoring=None)
    if isinstance(name, str) and "pos" not in arguments.named and where in (None, "(here)", "(global)"):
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
    name, is_local = arguments.match("file", "local", ignoring=None)
    path = machine.files.find(name) if isinstance(name, str) else None
    if path:
        program = machine.files.program(path, machine.language.parse)
        run_script(machine, program, machine.workspace if is_local in (None, FALSE) else arguments.scope)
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
