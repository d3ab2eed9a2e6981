"""MATLAB's built-ins for variables, structs and functions, and the ranges of the Kirschner lab's scripts."""

import fnmatch
import sys

from ...diagnostics import programs as messages
from ...model.expression import ZERO, Node, number
from ..draft import DraftParameter
from ..program import arrays, formulas
from ..program.calls import call_unknown
from ..program.journal import ABSENT
from ..program.labels import labelled
from ..program.library import several_uniform, text, truth, uniform
from ..program.machine import Machine
from ..program.values import Arguments, Array, Builtin, Items, Record, Slice, Unsupported, Value, cells_of
from .numerics import LIBRARY
from .solvers import function_of

CONSTANTS: dict[str, Value] = {
    "pi": formulas.PI,
    "true": formulas.TRUE,
    "false": formulas.FALSE,
    "eps": number(sys.float_info.epsilon),
    **dict.fromkeys(("Inf", "inf"), formulas.INFINITY),
}
_COMMANDS = [
    "clc",
    "clf",
    "cla",
    "close",
    "figure",
    "hold",
    "grid",
    "box",
    "axis",
    "legend",
    "colorbar",
    "drawnow",
    "shg",
    "pause",
    "tic",
    "toc",
    "format",
    "warning",
    "more",
    "beep",
    "keyboard",
    "ans",
    "who",
    "whos",
]
_LOG_SCALE_FROM = 1e20  # LHS_Call's default, for the ratio of a range's ends

LIBRARY.define("(all)")(lambda machine, arguments: Slice())
LIBRARY.define("(cells)")(lambda machine, arguments: Items(arguments.values))


@LIBRARY.define("(global)")
def _global(machine: Machine, arguments: Arguments) -> None:
    scope, shared = arguments.scope, machine.globals
    for name in map(text, arguments.values):
        if name in scope.variables and name not in shared.variables:
            machine.journal.write(shared, name, scope.variables[name])
        scope.elsewhere[name] = shared
    if shared not in machine.outer_scopes:
        machine.outer_scopes.append(shared)


@LIBRARY.define("(persistent)")
def _persistent(machine: Machine, arguments: Arguments) -> None:
    kept = machine.persistent[machine.note]
    kept.born = machine.workspace.born  # it outlasts the call, so the journal must undo its changes
    for name in map(text, arguments.values):
        arguments.scope.elsewhere[name] = kept
        kept.variables.setdefault(name, arrays.constant_array(machine, (0, 0), formulas.FALSE))


@LIBRARY.define("clear", "clearvars")
def _clear(machine: Machine, arguments: Arguments) -> None:
    """A bare `clear` leaves the values of further files, which would otherwise be of no use."""
    words = [own[:63] for own in arguments.values if isinstance(own, str) and own not in ("all", "variables")]
    cut = words.index("-except") if "-except" in words else len(words)
    patterns, spared = words[:cut], words[cut + 1 :]
    if any(own.startswith("-") or own == "global" for own in patterns):
        return

    def matches(name: str, options: list[str]) -> bool:
        return any(fnmatch.fnmatchcase(name, option) for option in options)

    scope = arguments.scope
    for name in filter(str.isidentifier, [*scope.variables, *scope.elsewhere]):
        if not matches(name, spared) and (
            matches(name, patterns) if patterns else name not in machine.further_names
        ):
            machine.journal.write(scope, name, ABSENT)
            scope.elsewhere.pop(name, None)


@LIBRARY.define("load")
def _load(machine: Machine, arguments: Arguments) -> Value:
    if not arguments.wanted:
        machine.skip("loads variables from a file")
    return call_unknown(machine, "load", arguments.values)


@LIBRARY.define("eval", "evalin", "evalc", "assignin", "v2struct", "struct2vars")
def _eval(machine: Machine, arguments: Arguments) -> Value:
    machine.skip("runs text as code")
    return machine.unknown("runs text as code")


@LIBRARY.define("run")
def _run(machine: Machine, arguments: Arguments) -> Value:
    name = arguments.values[0] if arguments.values else None
    script = (
        function_of(machine, name.replace("\\", "/").rpartition("/")[2].removesuffix(".m"), arguments)
        if isinstance(name, str)
        else None
    )
    if not isinstance(script, Builtin):
        machine.skip("runs a script that is not there")
        return None
    return machine.apply(script, Arguments([], [], arguments.scope, arguments.note))


@LIBRARY.define("(bare name)")
def _bare_name(machine: Machine, arguments: Arguments) -> None:
    """It shows a variable, or runs a script."""
    name = text(arguments.values[0])
    if not arguments.scope.owner(name) and name not in (*arguments.scope.elsewhere, *_COMMANDS, *CONSTANTS):
        script = machine.language.function_named(machine, name, arguments.scope)
        if script:
            machine.apply(script, Arguments([], [], arguments.scope, arguments.note, 0))
        else:
            machine.doubt(
                messages.statement_skipped(
                    machine.files.place(machine.note), f"runs {name}, which is not there"
                )
            )


@LIBRARY.define("str2func")
def _handle(machine: Machine, arguments: Arguments) -> Value:
    return function_of(machine, text(arguments.match("name")[0]), arguments)


@LIBRARY.define("feval")
def _feval(machine: Machine, arguments: Arguments) -> Value:
    function = function_of(machine, arguments.match("function", ignoring=None)[0], arguments)
    return machine.apply(
        function,
        Arguments(
            arguments.values[1:], arguments.names[1:], arguments.scope, arguments.note, arguments.wanted
        ),
    )


@LIBRARY.define("arrayfun")
def _arrayfun(machine: Machine, arguments: Arguments) -> Value:
    function, values = arguments.match("function", "array")
    return arrays.each(machine, lambda cell: machine.scalar(machine.call(function, cell)), values)


@LIBRARY.define("exist")
def _exist(machine: Machine, arguments: Arguments) -> Value:
    name, kind = arguments.match("name", "kind")
    owner = arguments.scope.owner(text(name))
    if kind not in ("var", None):
        raise Unsupported("looks for a file")
    return truth(owner is not None and name not in owner.omitted)


@LIBRARY.define("(omitted)")
def _omitted(machine: Machine, arguments: Arguments) -> Value:
    name, field = arguments.match("name", "field")
    given = arguments.scope.variables.get(name)
    return truth(
        name in arguments.scope.omitted
        if field is None
        else not (isinstance(given, Record) and field in given.fields)
    )


@LIBRARY.define("(case)")
def _case(machine: Machine, arguments: Arguments) -> Value:
    subject, case = arguments.match("subject", "case")
    tests = [
        truth(own == subject)
        if isinstance(own, str) and not isinstance(subject, Node)
        else Node("==", (machine.scalar(subject), machine.scalar(own)))
        for own in (case.items if isinstance(case, Items) else [case])
    ]
    return arrays.REDUCTIONS["any"](tests)


LIBRARY.define("lower")(lambda machine, arguments: text(arguments.match("str")[0]).lower())
LIBRARY.define("upper")(lambda machine, arguments: text(arguments.match("str")[0]).upper())
LIBRARY.define("strcmpi")(
    lambda machine, arguments: truth(
        len({text(own).lower() for own in arguments.match("first", "second")}) == 1
    )
)
LIBRARY.define("fieldnames")(lambda machine, arguments: Items(_known_fields(arguments.match("S")[0])))


def _known_fields(value: Value) -> dict[str, Value]:
    if not isinstance(value, Record) or value.rest:
        raise Unsupported("asks for the fields of a struct that is not known")
    return value.fields


@LIBRARY.define("strcmp")
def _same_text(machine: Machine, arguments: Arguments) -> Value:
    first, second = sorted(arguments.match("first", "second"), key=lambda own: isinstance(own, Items))
    if isinstance(second, Items):
        return Array(cells_of(truth(text(first) == text(own)) for own in second.items).reshape(1, -1))
    return truth(text(first) == text(second))


@LIBRARY.define("struct")
def _struct(machine: Machine, arguments: Arguments) -> Value:
    pairs = list(zip(map(text, arguments.positional[::2]), arguments.positional[1::2], strict=False))
    return Record(
        {name: labelled(machine, name, value) for name, value in [*pairs, *arguments.named.items()]}
    )


@LIBRARY.define("odeset")
def _odeset(machine: Machine, arguments: Arguments) -> Value:
    earlier = [name for own in arguments.values if isinstance(own, Record) for name in own.fields]
    names = [own for own in arguments.values if isinstance(own, str)]
    return Record(dict.fromkeys(name.lower() for name in (*earlier, *names, *arguments.named)))


@LIBRARY.define("isfield")
def _isfield(machine: Machine, arguments: Arguments) -> Value:
    record, name = arguments.match("struct", "name")
    return truth(
        (isinstance(record, Record) and text(name) in record.fields) or text(name) in _known_fields(record)
    )


@LIBRARY.define("deal")
def _deal(machine: Machine, arguments: Arguments) -> Value:
    values = arguments.values * (arguments.wanted if len(arguments.values) == 1 else 1)
    return Items(values, kind="tuple") if arguments.wanted > 1 else arguments.match("value")[0]


@LIBRARY.define("num2cell")
def _num2cell(machine: Machine, arguments: Arguments) -> Value:
    return Items(arrays.vector(machine, arguments.match("array")[0]))


@LIBRARY.define("LHS_Call")
def _lhs_call(machine: Machine, arguments: Arguments) -> Value:
    """The sampler of Marino, Hogue, Ray and Kirschner (2008). Its column of samples is one parameter."""
    low, baseline, high, sd, _, kind, threshold = arguments.match(
        "xmin", "xmean", "xmax", "xsd", "nsample", "distrib", "threshold"
    )
    if kind == "norm":
        mean = machine.constant(baseline)
        return machine.drawn(DraftParameter(mean, distribution="normal", mean=mean, sd=machine.constant(sd)))
    if kind != "unif":
        raise Unsupported("gives LHS_Call a distribution other than 'unif' and 'norm'")
    limit = _LOG_SCALE_FROM if threshold is None else machine.constant(threshold)
    ends = machine.constant(low), machine.constant(high)
    if ends[0] == 0 < ends[1]:
        machine.doubt(messages.log_scale_from_zero(machine.files.place(machine.note)))
    # LHS_Call does not use the baseline, so scripts may give 0 in its place.
    is_known = not machine.is_unknown(baseline) and (baseline is not ZERO or min(ends) <= 0 <= max(ends))
    return uniform(
        machine, low, high, baseline if is_known else None, log=ends[0] > 0 and ends[1] / ends[0] >= limit
    )


@LIBRARY.define("unifrnd")
def _unifrnd(machine: Machine, arguments: Arguments) -> Value:
    low, high, *sizes = arguments.values
    shape = [machine.integer(size) for own in sizes for size in machine.flat(own)]
    return several_uniform(machine, low, high, shape * 2 if len(shape) == 1 else shape)
