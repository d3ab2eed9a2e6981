"""Every number that a program names, and every one that it leaves unknown, each behind a symbol of its own."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from enum import Enum, IntEnum, auto
from typing import NamedTuple

import numpy as np

from ...model.expression import OPERATIONS, TIME, Node, symbol, walk
from ..draft import DraftParameter, Note


class Kind(Enum):
    FORMULA = auto()
    STATE = auto()
    GAP = auto()  # a constant that the user can fill in
    OPEN = auto()  # the result of a function that is not defined
    PROBLEM = auto()  # if an equation uses it, the model is refused


class Naming(IntEnum):
    NONE = 0  # it only carries a line and a comment
    ENTRY = 1  # after its place in an array, as p3 is
    OWN = 2


@dataclass(frozen=True)
class Quantity:
    """Equal quantities are one, so a function that is called twice names its parts once."""

    kind: Kind
    name: str
    note: Note
    naming: Naming = Naming.OWN
    formula: Node | None = None
    why: str = ""  # it is unknown: continues "Line 12 …"
    arguments: tuple[Node, ...] = ()  # of an open function
    key: Hashable = None  # tells apart unknowns that are otherwise alike
    # What is known of a gap: its range, if it is drawn at random or set by a slider, or its value at the baseline.
    draw: DraftParameter | None = field(default=None, compare=False)
    in_equations: bool = False
    in_large_table: bool = False


class Facts(NamedTuple):
    value: float | None  # at the baseline, if it is known and constant
    moves: bool  # with the time or the states
    is_open: bool  # it rests on an unknown, so it may not even be a single number
    essence: Node  # with every name written out


class Quantities:
    def __init__(self) -> None:
        self.of: dict[Node, Quantity] = {}  # each after all that it uses
        self.structural: set[Node] = set()  # numbers that have served as a size, an index or a switch
        self._symbols: dict[Quantity, Node] = {}
        self._facts: dict[Node, Facts] = {TIME: Facts(None, True, False, TIME)}

    def add(self, quantity: Quantity) -> Node:
        if quantity not in self._symbols:
            node = self._symbols[quantity] = symbol(f"#{len(self.of)}")
            self.of[node] = quantity
            if quantity.formula:
                self._facts[node] = self.facts(quantity.formula)
            elif quantity.kind is Kind.STATE:
                self._facts[node] = Facts(None, True, False, node)
            else:
                value = quantity.draw.value if quantity.draw else None
                moves = any(self.facts(argument).moves for argument in quantity.arguments)
                self._facts[node] = Facts(value, moves, value is None, node)
        return self._symbols[quantity]

    def facts(self, root: Node) -> Facts:
        known = self._facts
        if root not in known:
            for node in walk([root], known.__contains__):
                if node not in known:
                    known[node] = _facts_from(node, [known[argument] for argument in node.args])
        return known[root]

    def chain(self, node: Node) -> list[Node]:
        """The symbol, and each that it is merely another name for. It is empty for any other formula."""
        chain = []
        while node in self.of:
            chain.append(node)
            node = self.of[node].formula or TIME
        return chain

    def origin(self, node: Node) -> Node:
        """What it is another name for, or else itself."""
        return (self.chain(node) or [node])[-1]

    def inside(self, roots: Iterable[Node]) -> Iterator[Node]:
        """Every node of the formulas, and of the quantities that they use."""
        seen: set[Node] = set()
        stack = list(roots)
        while stack:
            node = stack.pop()
            if node not in seen:
                seen.add(node)
                yield node
                stack += node.args
                if quantity := self.of.get(node):
                    stack += [quantity.formula] if quantity.formula else []
                    stack += quantity.arguments

    def problem_in(self, roots: Iterable[Node]) -> Node | None:
        """Something in the formulas that could not be followed."""
        doubtful = [root for root in roots if self.facts(root).is_open]
        return next(
            (
                node
                for node in self.inside(doubtful)
                if node in self.of and self.of[node].kind is Kind.PROBLEM
            ),
            None,
        )

    def named_in(self, node: Node) -> set[Node]:
        return {part for part in self.inside([node]) if part in self.of}


def _facts_from(node: Node, operands: list[Facts]) -> Facts:
    if node.op == "num":
        return Facts(node.value, False, False, node)
    value = None
    if all(operand.value is not None for operand in operands):
        with np.errstate(all="ignore"):
            value = float(OPERATIONS[node.op](*(operand.value for operand in operands)))
    return Facts(
        value,
        any(operand.moves for operand in operands),
        any(operand.is_open for operand in operands),
        Node(node.op, tuple(operand.essence for operand in operands)),
    )
