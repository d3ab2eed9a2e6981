"""How R finds a name, and what its operators, indices and fields mean."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from ..program import arrays, formulas
from ..program.calls import run_script
from ..program.files import Files
from ..program.language import Language
from ..program.library import truth
from ..program.machine import Machine
from ..program.syntax import Apply, Function, Name, Syntax
from ..program.values import Arguments, Builtin, Closure, Form, Grid, Items, Record, Scope, Unsupported, Value
from . import environments, generators, indexing, lists, matrices, numerics
from .desolve import SOLVERS
from .odin import is_odin
from .parser import PACKAGES, parse_r
from .vectors import counted, entries, gathered, is_texts, names_of, texts

_CONSTANTS: dict[str, Value] = {
    "pi": formulas.PI,
    "TRUE": formulas.TRUE,
    "FALSE": formulas.FALSE,
    "Inf": formulas.INFINITY,
    ".GlobalEnv": "(global)",
    **dict.fromkeys(("NA", "NA_real_", "NaN"), indexing.NOT_AVAILABLE),
}
# Those that are passed to apply() and the like. Any other is more likely a parameter with no value, as gamma is.
_PASSED_BY_NAME = frozenset(
    {
        *arrays.REDUCTIONS,
        "exp",
        "log",
        "sqrt",
        "rbind",
        "cbind",
        "pmin",
        "pmax",
        "cumsum",
        "as.numeric",
        *SOLVERS,
    }
)


class R(Language):
    name, copies, names_states, first_index, order = "R", True, True, 1, "F"
    sees_outer_names = True
    solvers = frozenset({*SOLVERS, *generators.NAMES})
    hint = "We look for a call of deSolve's ode() or its kin, odin's deriv(), or a function of (t, y, parms)."

    def __init__(self) -> None:
        self.generators = generators.Generators()
        self.library = {
            **numerics.LIBRARY,
            **matrices.LIBRARY,
            **lists.LIBRARY,
            **environments.LIBRARY,
            **SOLVERS,
            **self.generators.library,
        }

    def parse(self, text: str, files: Files, file_name: str) -> Syntax:
        return parse_r(text, files, file_name)

    def run(self, machine: Machine, path: Path, program: Syntax) -> None:
        if is_odin(program):
            self.generators.of_file(machine, path)
        else:
            run_script(machine, program, machine.workspace)

    def finish(self, machine: Machine) -> None:
        self.generators.solve_the_rest(machine)

    def look_up(self, machine: Machine, name: str, scope: Scope, *, to_apply: bool) -> Value:
        """To call a name, R passes over variables that are not functions, so c may be a rate and c() still work."""
        owner = scope.owner(name)
        while (
            owner
            and to_apply
            and name in self.library
            and not isinstance(owner.variables[name], Closure | Builtin | Form)
        ):
            owner = owner.parent and owner.parent.owner(name)
        if (
            name == "input"
            and (not owner or name in owner.omitted)
            and environments.INPUTS in machine.workspace.variables
        ):
            return machine.workspace.variables[environments.INPUTS]
        if owner:
            return owner.variables[name]
        if name in machine.globals.variables and not (to_apply and name in self.library):
            return machine.globals.variables[name]
        if name == PACKAGES:
            return Record(self.library)
        if name in self.library and (to_apply or name in _PASSED_BY_NAME):
            return self.library[name]
        if name in ("T", "F") and not (
            machine.equations and (scope.has_unknown_names or machine.equations.is_guess)
        ):
            return truth(name == "T")
        return _CONSTANTS.get(name) or machine.undefined(name)

    def closure(self, machine: Machine, function: Function, scope: Scope) -> Closure:
        return Closure(function, scope)

    def operate(self, machine: Machine, operator: str, left: Value, right: Value) -> Value:
        if operator in ("==", "!=") and (is_texts(left) or is_texts(right)):
            first, second = texts(machine, left), texts(machine, right)
            pairs = (
                (first[place % len(first)], second[place % len(second)])
                for place in range(max(len(first), len(second)) if first and second else 0)
            )
            return gathered([truth((one == other) is (operator == "==")) for one, other in pairs])
        return arrays.each(machine, formulas.OPERATORS[operator], left, right)

    def aligned(self, operands: list[np.ndarray]) -> list[np.ndarray]:
        """A shorter vector is recycled, down the columns of a matrix."""
        longest = max(operands, key=lambda own: (own.size, own.ndim))
        for own in operands:
            if (
                not own.size
                or longest.size % own.size
                or (own.ndim > 1 and own.size > 1 and own.shape != longest.shape)
            ):
                raise Unsupported(
                    f"combines arrays of {own.size} and {longest.size} entries, whose shapes do not fit"
                )
        return [np.resize(own.ravel("F"), longest.size).reshape(longest.shape, order="F") for own in operands]

    def after_unknown_call(self, machine: Machine, call: Apply, arguments: Arguments) -> None:
        if any(isinstance(own.value, Name) and own.value.name == "assign" for own in call.arguments):
            machine.skip("assigns to variables whose names are not known")

    def call_of(self, machine: Machine, target: Value, arguments: Arguments) -> Value:
        if isinstance(target, Record) and target.kind == "generator":
            return machine.apply(target.fields["new"], arguments)
        return super().call_of(machine, target, arguments)

    def index(self, machine: Machine, target: Value, indices: Sequence[Value], bracket: str) -> Value:
        return indexing.picked(machine, target, indices, bracket)

    def with_entry(
        self, machine: Machine, target: Value, indices: Sequence[Value], bracket: str, value: Value
    ) -> Value:
        if isinstance(target, Record):
            return self.with_field(machine, target, texts(machine, indices[0])[0], value)
        return indexing.changed(machine, target, indices, bracket, value)

    def field(self, machine: Machine, target: Value, name: str) -> Value:
        """The start of a name is enough, if only one has it."""
        if isinstance(target, Record):
            return target.fields[name] if name in target.fields else machine.undefined(name)
        if (
            not isinstance(target, Items)
            and not machine.is_unknown(target)
            and not indexing.rest_of(machine, target)
        ):
            raise Unsupported(f"reads ${name} of something that is not a list")
        longer = [own for own in names_of(target) if own.startswith(name)]
        return indexing.picked(machine, target, [longer[0] if len(longer) == 1 else name], "[[")

    def with_field(self, machine: Machine, target: Value, name: str, value: Value) -> Value:
        if isinstance(target, Record):  # an environment, which is changed in place
            machine.journal.write(target, "fields", {**target.fields, name: value})
            return target
        whole = target if isinstance(target, Items) else Items(entries(machine, target), names_of(target))
        return indexing.changed(machine, whole, [name], "[[", value)

    def elements(self, machine: Machine, value: Value) -> Iterable[Value]:
        if isinstance(value, Grid):
            return (arrays.grid_entry(value, place) for place in range(value.count))
        return counted(machine, value)

    def rates(self, machine: Machine, result: Value) -> Value:
        """The first entry of the list. The others are only reported."""
        return result.items[0] if isinstance(result, Items) and result.items else result
