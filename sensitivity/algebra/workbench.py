"""What every step of a derivation shares: the algebra, its budget, and the names that have been given out."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping

import numpy as np

from ..model.expression import COMPARISONS, ONE, ZERO, Node, evaluate, names_in, sub, substitute, symbol, walk
from ..model.names import canonical, state_of
from ..model.scope import Scope
from ..model.system import JUST_ABOVE_ZERO, is_zero
from .arithmetic import Algebra
from .budget import Budget
from .factored import Factored
from .members import Members
from .signs import Signs
from .slopes import Slopes
from .writing import Writer

LONGEST = 110  # symbols, in a formula that is worth printing
ABOVE_THRESHOLD = 2.0  # the typical value of a reproduction number, so that R0 - 1 comes out that way round
_SPARE_ATOMS = 90
_MOST_NAMES, _MOST_DEFINITIONS = 200, 60


class Workbench:
    """`usual` gives the values of any text in the study's language, over the ranges and the members of its groups.
    The first is typical. `taken` are the names in use beside the scope's, and those of it that a formula
    must not define: the outputs' and the parameters'.
    """

    def __init__(
        self, scope: Scope, usual: Callable[[str], np.ndarray], taken: Collection[str], states: int
    ) -> None:
        self.scope, self.budget, self._usual = scope, Budget(), usual
        self._taken = {*scope.names, *map(canonical, taken)}
        self._unusable = set(taken)
        self._ranks = {name: place for place, name in enumerate(scope.parameters)}
        self._states: Mapping[str, float] = {}
        room = min(len(scope.parameters) + 3 * states, _MOST_NAMES) + _SPARE_ATOMS
        self.algebra = Algebra(room, self.budget, self._typical, self.is_constant)
        self.write = Writer(self.algebra, self._rank)
        self.slopes = Slopes(self.algebra)
        self.members = Members(scope, self.algebra, self.write, self.slopes, self.settled)
        self.signs = Signs(self.algebra, self._is_positive)
        self.parts: dict[str, Node] = {}  # the pieces of formulas that have names, such as each route of R0
        self._typical_parts: dict[str, float] = {}
        self._definitions: dict[str, Factored] = {}

    def _typical(self, name: str) -> float:
        if name in self._states or name in self.parts:
            return self._states.get(name, self._typical_parts.get(name, 0))
        values = np.zeros(0) if name.startswith("@") else self._usual(name)
        return float(values[0]) if len(values) else ABOVE_THRESHOLD

    def move_to(self, values: Mapping[str, float]) -> None:
        """Take those as the typical values of some states and parameters."""
        self._states = values
        self.algebra.move_to(self._typical)

    def _is_positive(self, name: str) -> bool:
        if name in self.members.sums:
            sign = self.signs(self.algebra.convert(self.members.sums[name].term))
            return bool(sign and sign.value > 0 and not sign.provisos)
        return not (self._usual(name) < 0).any()

    def is_constant(self, name: str) -> bool:
        """Whether it is one number, which depends on the parameters alone."""
        if name in self.members.sums:
            inner = names_in(self.members.sums[name].term)
            moving = (own.startswith("endemic(") or state_of(own) in self.scope.states for own in inner)
            return not any(moving) and all(map(self.is_constant, inner & self.members.sums.keys()))
        return name not in self.members.indices and (name in self._ranks or name.startswith("disease_free("))

    def are_constant(self, atoms: Iterable[int]) -> bool:
        return all(map(self.is_constant, self.algebra.names_under(atoms)))

    def _rank(self, name: str) -> int:
        return self._ranks.get(name, len(self._ranks))

    def settled(self, node: Node) -> Node:
        """Without what is left of a limit at zero: a test such as 0 < T, which holds for all positive values, and a
        power of 0 that is 0 throughout the ranges.
        """
        changes = {JUST_ABOVE_ZERO: ZERO}
        for part in walk([node]):
            if part.op in COMPARISONS and is_zero(part):
                changes[part] = ZERO
            elif part.op in COMPARISONS and is_zero(sub(part, ONE)):
                changes[part] = ONE
            elif part.op == "pow" and part.args[0] is ZERO and names_in(part) <= self._ranks.keys():
                (exponent,) = evaluate(part.args[1:], {name: self._usual(name) for name in names_in(part)})
                changes[part] = ZERO if np.all(exponent > 0) else part
        return substitute([node], changes)[0]

    def take_definitions(self) -> None:
        """Keep whole each sum of parameters that the study has a name for."""
        for name, declared in list(self.scope.definitions.items())[:_MOST_DEFINITIONS]:
            if not declared.indices and name not in self._unusable:
                node = self.scope.expand(symbol(name))
                if node.op == "add" and node.size < LONGEST and names_in(node) <= self._ranks.keys():
                    self._definitions[name] = self.algebra.whole(self.algebra.convert(node))

    def defined_sums(self) -> dict[Node, str]:
        """Those sums as they are written, with their names."""
        written = {self.write(value).node: name for name, value in reversed(self._definitions.items())}
        return {node: name for node, name in written.items() if node.op == "add"}

    def part(self, wanted: str, node: Node, typical: float = 0.5) -> Node:
        """A new name for a piece of a formula, as like the one wanted as can be."""
        name = self.fresh(wanted)
        self.parts[name], self._typical_parts[name] = node, typical
        return symbol(name)

    def fresh(self, wanted: str) -> str:
        stem = name = re.sub(r"\W+", "_", wanted).strip("_")[:40]
        number = 1
        while canonical(name) in self._taken:
            number += 1
            name = f"{stem}_{number}"
        self._taken.add(canonical(name))
        return name

    def free_letter(self, letters: Collection[str]) -> str:
        """The first to which a number can be added without looking like a name that is in use."""
        used = {found[1] for name in self._taken if (found := re.fullmatch(r"(\D+?)_?\d+", name))}
        return next((letter for letter in letters if letter not in used), f"{next(iter(letters))}k_")
