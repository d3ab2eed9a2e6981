"""The state of one reading of a program, and its values seen as numbers."""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...model.expression import TIME, Node, number
from ..draft import DraftParameter, Note
from .equations import Equations
from .files import Files
from .journal import Journal
from .limits import MAX_CELLS, MAX_STEPS, TooManyStepsError
from .quantities import Facts, Kind, Naming, Quantities, Quantity
from .syntax import Apply, Function, Syntax
from .values import (
    Arguments,
    Array,
    Closure,
    Grid,
    Items,
    Record,
    Scope,
    Slice,
    Unsupported,
    Value,
    cells_of,
    filled,
    now,
)

if TYPE_CHECKING:
    from .language import Language
    from .solves import Solve

_INEQUALITIES = ("<", "<=", ">", ">=")


class Machine(ABC):
    """`Evaluator` adds the walk over the syntax."""

    def __init__(self, language: "Language", files: Files) -> None:
        self.language, self.files = language, files
        self.quantities, self.journal = Quantities(), Journal()
        self.workspace = Scope()  # of the scripts
        self.outer_scopes = [self.workspace]  # and those of the main functions and modules
        self.further_names: set[str] = set()  # the variables that earlier files have left
        self.globals = Scope()  # MATLAB's, and what R has attached
        self.persistent: dict[Note, Scope] = defaultdict(Scope)  # by the line that declares them
        self.note = Note()  # of the statement that is being read
        self.assigning = ""  # the name that it assigns
        self.equations: Equations | None = None
        self.doubts: list[str] = []
        self.solves: list[Solve] = []
        self.solver_calls = 0
        self.closures: dict[Function, Closure] = {}  # the latest of each function
        self.called: set[Function] = set()
        self.undefined_when: dict[Node, Node] = {}  # for an interpolation: when it is past its table
        self.open_calls: dict[object, Node] = {}
        self.parts: dict[tuple[Node, str], Node] = {}
        self.taken_as_numbers: set[Node] = set()  # unknowns that were combined with an array
        # For MATLAB's `end`: the array, the axis, and how many axes.
        self.indexed: list[tuple[Value, int, int]] = []
        self.steps = self.depth = 0
        self.keeps_tests = False
        self.site: Syntax | None = None  # the call or assignment that is naming values

    @abstractmethod
    def evaluate(self, part: Syntax, scope: Scope) -> Value: ...

    @abstractmethod
    def assign(self, target: Syntax, value: Value, scope: Scope, *, named: bool = True) -> None: ...

    @abstractmethod
    def apply(self, function: Value, arguments: Arguments) -> Value: ...

    @abstractmethod
    def arguments(self, part: Apply, target: Value, scope: Scope) -> Arguments: ...

    @abstractmethod
    def skip(self, why: str) -> None:
        """Pass over a statement that might matter: with a warning, or inside the equations with an error."""

    def call(self, function: Value, *values: Value, named: Mapping[str, Value] | None = None) -> Value:
        named = named or {}
        names = [*[""] * len(values), *named]
        return self.apply(function, Arguments([*values, *named.values()], names, self.workspace, self.note))

    def spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > MAX_STEPS:
            raise TooManyStepsError(
                f"takes more than the limit of {MAX_STEPS:,} steps to follow.",
                "Copy the model and its values into a file of their own, or write it with [groups].",
                self.files.path_of(self.note),
                self.note.line,
            )

    def make_room(self, shape: Iterable[int], *, is_copy: bool = False) -> None:
        """Call it before an array of this shape is made. A mere copy takes little time."""
        sizes = list(shape)
        if min(sizes, default=0) < 0 or len(sizes) > 8:
            raise Unsupported("makes an array of an impossible shape")
        if math.prod(max(size, 1) for size in sizes) > MAX_CELLS:
            raise Unsupported(f"makes an array of more than the limit of {MAX_CELLS:,} entries")
        self.spend(math.prod(sizes) // (100 if is_copy else 1))

    def doubt(self, sentence: str) -> None:
        doubts = self.equations.doubts if self.equations else self.doubts
        if sentence not in doubts:
            doubts.append(sentence)

    # Names and unknowns

    def facts(self, node: Node) -> Facts:
        return self.quantities.facts(node)

    def named(
        self,
        name: str,
        formula: Node,
        naming: Naming = Naming.OWN,
        *,
        large: bool = False,
        key: Hashable = None,
    ) -> Node:
        if formula is TIME:
            return formula
        self.spend(4)
        inside = self.equations is not None
        if key is None and self.facts(formula).essence is formula:  # each number that is typed is its own
            key = self.site
        return self.quantities.add(
            Quantity(
                Kind.FORMULA,
                name,
                self.note,
                naming,
                formula,
                key=key,
                in_equations=inside,
                in_large_table=large,
            )
        )

    def unknown(self, why: str, name: str = "") -> Node:
        """What could not be followed. Outside the equations it is a constant, which the user can fill in."""
        kind = Kind.PROBLEM if self.equations else Kind.GAP
        return self.quantities.add(Quantity(kind, name, self.note, Naming.NONE, why=why, key=now()))

    def may_be_given(self, name: str, scope: Scope) -> bool:
        """Whether a name that has no value may yet have one when the program runs, from what was not read."""
        if scope is self.globals or (self.equations and name in self.equations.undefined):
            return True
        is_incomplete = (
            scope.has_unknown_names or bool(self.doubts) or bool(self.equations and self.equations.is_guess)
        )
        return self.language.sees_outer_names and is_incomplete

    def undefined(self, name: str) -> Node:
        if self.equations:
            self.equations.undefined.add(name)
        return self.quantities.add(Quantity(Kind.GAP, name, Note()))

    def drawn(self, draw: DraftParameter) -> Node:
        if self.equations:
            raise Unsupported("draws a random number inside the equations")
        return self.quantities.add(Quantity(Kind.GAP, "", self.note, Naming.NONE, key=now(), draw=draw))

    def frozen(self, value: float, name: str, function: str) -> Node:
        """The result of a function that has no formula, at the baseline."""
        draw = DraftParameter(value, fixed_because=f"from {function}")
        return self.quantities.add(
            Quantity(Kind.GAP, name, self.note, Naming.ENTRY, why=function, key=(name, value), draw=draw)
        )

    def part(self, whole: Node, name: str, naming: Naming) -> Node:
        """A field or an entry of an unknown."""
        origin = self.quantities.origin(whole)
        own = self.quantities.of.get(origin)
        if own and own.kind is Kind.PROBLEM:
            return origin
        if self.facts(whole).moves:
            raise Unsupported(f"takes a part of {own.name + '()' if own else 'a value'}, which is not known")
        if own is None or own.kind is not Kind.GAP:
            own = Quantity(Kind.GAP, "", self.note, why="takes it from a value that is not known")
        key = (origin, name)
        if naming is Naming.ENTRY:
            names = [self.quantities.of[alias].name for alias in self.quantities.chain(whole)]
            stem = next(filter(None, names), "value")
            name = f"{stem}{'_' if stem[-1].isdigit() else ''}{name}"
        return self.parts.setdefault(
            key, self.quantities.add(replace(own, name=name, naming=naming, key=key))
        )

    def entry_of(self, whole: Node, indices: Sequence[Value]) -> Node:
        """An entry of an unknown array. In samples(x, 3), the row may be unknown too."""

        def word(index: Value) -> str:
            if isinstance(index, Slice):
                return (
                    "_".join(
                        "" if end is None else str(end) for end in (index.start, index.stop, index.step)
                    ).strip("_")
                    or "all"
                )
            if (
                isinstance(index, Node)
                and index in self.quantities.of
                and self.is_unknown(index)
                and not self.facts(index).moves
            ):
                return self.quantities.of[index].name
            return str(self.integer(index))

        return self.part(whole, "_".join(map(word, indices)), Naming.ENTRY)

    def is_unknown(self, value: Value) -> bool:
        return isinstance(value, Node) and self.facts(value).is_open

    def is_nothing(self, value: Value) -> bool:
        """Whether it is None. A name that is merely not given stands for a value, which the user will give."""
        origin = self.quantities.of.get(self.quantities.origin(value)) if isinstance(value, Node) else None
        if origin and origin.why and not origin.draw and origin.kind is not Kind.OPEN:
            raise Unsupported(self.why_unknown(value))
        return value is None

    # Values as numbers

    def cells(self, value: Value) -> np.ndarray:
        """Any number or numbers as an array, which has no axes for a single one."""
        if isinstance(value, Array | Items) and value.lost:
            value = value.lost
        if isinstance(value, Node):
            return filled((), value)
        if isinstance(value, Array):
            return value.cells
        if isinstance(value, Grid):
            self.make_room([value.count])
            return self.language.row(cells_of(map(number, np.linspace(value.first, value.last, value.count))))
        if isinstance(value, Items):
            rows = [self.cells(item) for item in value.items]
            rows = [row.reshape(()) if row.size == 1 and self.language.copies else row for row in rows]
            if len({row.shape for row in rows}) > 1:
                raise Unsupported("joins lists of different lengths")
            self.make_room([len(rows), *(rows[0].shape if rows else ())])
            return np.stack(rows) if rows else cells_of([])
        if isinstance(value, Record) and value.rest:
            raise Unsupported("uses a value that is only partly known")
        raise Unsupported(
            f"uses {'text' if isinstance(value, str) else 'something else'} where a number belongs"
        )

    def flat(self, value: Value) -> list[Node]:
        """In the language's own order."""
        cells = self.cells(value)
        self.spend(1 + cells.size // 20)
        return list(cells.ravel(self.language.order))

    def sized(self, value: Value) -> np.ndarray:
        """As `cells`, for a use that depends on how many there are."""
        if self.is_unknown(value):
            raise Unsupported(self.why_unknown(value))
        return self.cells(value)

    def scalar(self, value: Value) -> Node:
        if isinstance(value, Node):
            return value
        cells = self.cells(value)
        if cells.size != 1:
            raise Unsupported(f"has {cells.size} numbers where one belongs")
        return cells.item()

    def constant(self, value: Value, *, fixing: bool = False) -> float:
        """The value at the baseline. With `fixing`, the model's shape depends on it, so it cannot be varied."""
        node = self.scalar(value)
        known = self.facts(node).value
        if known is None or not math.isfinite(known):
            raise Unsupported(self.why_unknown(node))
        if fixing and node.op != "num":
            self.quantities.structural |= self.quantities.named_in(node)
        return known

    def integer(self, value: Value) -> int:
        known = self.constant(value, fixing=True)
        if abs(known - round(known)) > 1e-9:
            raise Unsupported(f"uses {known:g} as a size or an index")
        return round(known)

    def why_unknown(self, value: Value) -> str:
        unknowns = [self.quantities.of[node] for node in self.quantities.named_in(self.scalar(value))]
        unknowns = sorted(
            (own for own in unknowns if own.formula is None), key=lambda own: (own.name, own.why)
        )
        if any(own.kind is Kind.STATE for own in unknowns) or not unknowns:
            return "needs a constant, where the value changes with time"
        if unknowns[0].why.startswith("needs"):
            return unknowns[0].why
        if unknowns[0].why:
            return f"needs a value that is not known, since line {unknowns[0].note.line} {unknowns[0].why}"
        return f"needs {unknowns[0].name or 'a value'}, which is not given"

    def truth(self, value: Value) -> bool | Node:
        """Whether a test holds, or its formula if that can change with the time, the states or the sample."""
        test = self.language.truth(self, value)
        if isinstance(test, bool):
            return test
        known, quantities = self.facts(test).value, self.quantities
        if known is None:
            return test
        if self.equations or self.keeps_tests:
            limits = [part for part in quantities.inside([test]) if part.op in _INEQUALITIES]
            if any(not quantities.named_in(limit) <= quantities.structural for limit in limits):
                return test
        if self.equations:
            self.equations.tested |= quantities.named_in(test)
        return bool(known)

    @contextmanager
    def keeping_tests(self) -> Iterator[None]:
        """Outside the equations, a test of parameters is otherwise decided at their values."""
        before, self.keeps_tests = self.keeps_tests, True
        try:
            yield
        finally:
            self.keeps_tests = before
