"""Models in odin and odin2, whose equations stand in any order, and whose arrays have the indices i, j and k."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...model.expression import TIME, ZERO, Node, number
from ..draft import Note
from ..program import arrays
from ..program.labels import entry_name, labelled
from ..program.machine import Machine
from ..program.quantities import Naming
from ..program.solves import Problem, refuse, solve, span_of
from ..program.syntax import Apply, Assign, Block, Function, Name, Syntax, parts, spelling
from ..program.values import Array, Closure, Items, Scope, Unsupported, Value, cells_of
from .indexing import NOT_AVAILABLE, places

_INDICES = ("i", "j", "k", "l", "i5", "i6", "i7", "i8")
_TIMES = ("t", "time")
_GIVEN = ("user", "parameter")
_DEEPEST = 100


@dataclass(frozen=True)
class _Equation:
    indices: tuple[Syntax, ...]
    value: Syntax
    note: Note


def is_odin(program: Syntax) -> bool:
    statements = program.statements if isinstance(program, Block) else ()
    return any(isinstance(own, Assign) and _setter(own.value) in ("deriv", "update") for own in statements)


def _setter(value: Syntax) -> str:
    """deriv, for the right side of `deriv(S) <- …`."""
    name = spelling(value.target) if isinstance(value, Apply) else ""
    return name.removesuffix("<-") if name.endswith("<-") else ""


class OdinModel:
    def __init__(self, block: Block, name: str, note: Note) -> None:
        self.function = Function(name, (), block, note)
        self.given: Mapping[str, Value] = {}  # the values of the latest instance
        self.is_run = False
        self.refusal: tuple[Note, str] | None = None
        # By what is defined ("" for a variable, "deriv", "initial" or "dim"), and then by name.
        self.equations: dict[str, dict[str, list[_Equation]]] = defaultdict(lambda: defaultdict(list))
        for statement in block.statements:
            if isinstance(statement, Assign):
                self._add(statement)
            elif not isinstance(statement, Apply):  # print() and a comparison with data change nothing
                self.refusal = (getattr(statement, "note", note), "has a line that odin would not take.")

    def _add(self, statement: Assign) -> None:
        kind, target, value = _setter(statement.value), statement.target, statement.value
        targets = [target]
        if kind:
            assert isinstance(value, Apply)
            *named, last = value.arguments
            targets, value = [own.value for own in named if not own.name], last.value
            if any(own.name == "zero_every" for own in named):
                self.refusal = (statement.note, "resets a state with zero_every, which cannot be imported.")
        if kind == "update":
            self.refusal = (
                statement.note,
                "has difference equations, with update(), which cannot be imported.",
            )
        for own in targets:
            indices = tuple(index.value for index in own.arguments) if isinstance(own, Apply) else ()
            self.equations[kind][spelling(own)].append(_Equation(indices, value, statement.note))

    def solve(self, machine: Machine, given: Mapping[str, Value], times: Value) -> Value:
        self.is_run = True
        function = Closure(self.function, Scope())
        if self.refusal:
            machine.note = self.refusal[0]
            return refuse(
                machine,
                function,
                self.refusal[1],
                "A study holds ordinary differential equations, as deriv() gives them.",
            )
        note, states = machine.note, list(self.equations["deriv"])
        at_start = _Values(machine, self, given, {})
        at_start.scope.variables |= dict.fromkeys(_TIMES, number(span_of(machine, times)[0]))
        try:
            moving = self._moving()
            for name in filter((self._needed() - moving).__contains__, self.equations[""]):
                at_start.of(name)
            starts = [machine.cells(at_start.of(state)) for state in states]
        except Unsupported as error:
            return refuse(
                machine,
                function,
                f"{error}.",
                "Give every array its values and its dim(), in the file or with another --from.",
            )
        constants = {name: own for name, own in at_start.scope.variables.items() if name not in moving}

        def rates(time: Node, given_states: Array) -> Value:
            pieces = np.split(given_states.cells, np.cumsum([own.size for own in starts])[:-1])
            shaped = [
                arrays.wrapped(piece.reshape(own.shape, order="F"))
                for piece, own in zip(pieces, starts, strict=True)
            ]
            now = _Values(
                machine,
                self,
                given,
                {**dict.fromkeys(_TIMES, time), **constants, **dict(zip(states, shaped, strict=True))},
            )
            return Items(
                [
                    Array(
                        cells_of(
                            cell for state in states for cell in machine.flat(now.defined("deriv", state))
                        )
                    )
                ]
            )

        names = [
            entry_name(state, [own + 1 for own in place[::-1]]) if place else state
            for state, cells in zip(states, starts, strict=True)
            for place in np.ndindex(cells.shape[::-1])
        ]
        machine.note = note
        start = Array(cells_of(cell for cells in starts for cell in cells.ravel("F")))
        return solve(machine, Problem(function, rates, start, times, tuple(names)))

    def uses(self, kind: str, name: str) -> list[str]:
        found = [
            part
            for own in self.equations[kind].get(name, ())
            for root in (own.value, *own.indices)
            for part in parts(root)
        ]
        names = {part.name for part in found if isinstance(part, Name)}
        return sorted(
            names
            | (
                {"t"}
                if any(isinstance(part, Apply) and spelling(part) == "interpolate" for part in found)
                else set()
            )
        )

    def _needed(self) -> set[str]:
        needed = [name for state in self.equations["deriv"] for name in self.uses("deriv", state)]
        found = set(needed)
        for name in needed:
            needed += [own for own in self.uses("", name) if own not in found]
            found.update(needed)
        return found & self.equations[""].keys()

    def _moving(self) -> set[str]:
        moving = {*self.equations["deriv"], *(own for own in _TIMES if own not in self.equations[""])}
        uses = {name: self.uses("", name) for name in self.equations[""]}
        while more := {
            name for name, used in uses.items() if name not in moving and not moving.isdisjoint(used)
        }:
            moving |= more
        return moving


class _Values:
    """The model's variables at one time, each worked out when it is first needed."""

    def __init__(
        self, machine: Machine, model: OdinModel, given: Mapping[str, Value], known: Mapping[str, Value]
    ) -> None:
        self.machine, self.model, self.given = machine, model, given
        self.scope = Scope()
        self.scope.variables |= known
        self.pending: list[str] = []

    def of(self, name: str) -> Value:
        equations = self.model.equations
        if (
            name not in self.scope.variables
            and name not in self.pending
            and (name in equations[""] or name in equations["deriv"])
        ):
            if len(self.pending) > _DEEPEST:
                raise Unsupported(f"has a chain of over {_DEEPEST} definitions, which is the limit")
            self.pending.append(name)
            self.scope.variables[name] = self.defined("" if name in equations[""] else "initial", name)
            self.pending.pop()
        return self.scope.variables.get(name)

    def defined(self, kind: str, name: str) -> Value:
        machine, equations = self.machine, self.model.equations[kind].get(name)
        if not equations:
            return machine.undefined(name)
        for used in (*self.model.uses("dim", name), *self.model.uses(kind, name)):
            self.of(used)
        machine.note = equations[0].note
        source = spelling(equations[0].value) if isinstance(equations[0].value, Apply) else ""
        label = name if not kind else ""
        if source in _GIVEN:
            return self._given(name, equations[0])
        if source == "interpolate":
            return labelled(machine, name, self._interpolated(equations[0].value))
        if name not in self.model.equations["dim"]:
            value = machine.scalar(machine.evaluate(equations[0].value, self.scope))
            return machine.named(label, value, Naming.OWN if label else Naming.NONE)
        array = arrays.constant_array(machine, self._shape(name), ZERO)
        inner = Scope(self.scope)
        inner.variables |= {name: array} if label else {}  # an entry may use those before it
        for equation in equations:
            self._fill(array.cells, equation, inner, label)
        return array

    def _fill(self, cells: np.ndarray, equation: _Equation, scope: Scope, name: str) -> None:
        machine = self.machine
        machine.note = equation.note
        if len(equation.indices) != cells.ndim:
            raise Unsupported("gives an array another number of indices than its dim()")
        axes = [
            places(machine, machine.evaluate(index, scope), size)
            for index, size in zip(equation.indices, cells.shape, strict=True)
        ]
        for picks in np.ndindex(*map(len, axes)):
            place = [axis[pick] + 1 for axis, pick in zip(axes, picks, strict=True)]
            scope.variables |= dict(zip(_INDICES, map(number, place), strict=False))
            value = machine.scalar(machine.evaluate(equation.value, scope))
            named = (
                machine.named(entry_name(name, place), value, Naming.ENTRY)
                if name
                else machine.named("", value, Naming.NONE)
            )
            cells[tuple(own - 1 for own in place)] = value if value is ZERO and name else named

    def _shape(self, name: str) -> list[int]:
        equation = self.model.equations["dim"][name][0]
        self.machine.note = equation.note
        if isinstance(equation.value, Apply) and spelling(equation.value) in _GIVEN:
            raise Unsupported(f"takes the size of {name} from its values, which are not given")
        return [
            self.machine.integer(size)
            for size in self.machine.flat(self.machine.evaluate(equation.value, self.scope))
        ]

    def _given(self, name: str, equation: _Equation) -> Value:
        """A value from the user, or else its default. An array with neither has a gap for each entry."""
        machine, value = self.machine, self.given.get(name)
        assert isinstance(equation.value, Apply)
        is_array = name in self.model.equations["dim"]
        default = next((own.value for own in equation.value.arguments if own.name in ("", "default")), None)
        if value is None:
            value = machine.evaluate(default, self.scope) if default else machine.undefined(name)
        if is_array and isinstance(value, Node) and machine.is_unknown(value):
            array = arrays.constant_array(machine, self._shape(name), NOT_AVAILABLE)
            for place in np.ndindex(array.cells.shape):
                array.cells[place] = machine.entry_of(
                    machine.named(name, value), [number(own + 1) for own in place]
                )
            return array
        if is_array:
            return labelled(
                machine,
                name,
                Array(np.atleast_1d(machine.cells(value))),
                only_new=machine.cells(value).size == 1,
            )
        return labelled(machine, name, machine.scalar(value))

    def _interpolated(self, call: Syntax) -> Value:
        assert isinstance(call, Apply)
        knots, heights, method = self.machine.arguments(call, None, self.scope).match("t", "y", "type")
        if method not in ("constant", "linear"):
            raise Unsupported('interpolates by a spline, where "constant" and "linear" are read')
        time = self.scope.variables.get("t", TIME)
        return arrays.interpolated(
            self.machine, time, knots, heights, "previous" if method == "constant" else "linear"
        )
