"""Quantities of a model with something changed, as an output's `set` asks for."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from .counting import Counting
from .expression import Node, calls_in, number, substitute, symbol, walk
from .system import Model

_SET = "set"  # the name of a call that wraps another; no user can type it


@dataclass(frozen=True, eq=False)
class Variant:
    """A model with other definitions or starts, and the `values` that some parameters have in every row."""

    model: Model
    values: Mapping[str, float]
    splits: Mapping[Counting, Mapping[str, Node]]  # its new infections, by each way to count them
    remainders: Mapping[str, Node]  # each fraction that takes what a changed one leaves

    def of(self, expression: Node) -> Node:
        """An expression of this variant, as one that can stand among those of the unchanged model."""
        calls = {call: self.call(call) for call in calls_in(expression)}
        numbers = {symbol(name): number(value) for name, value in self.values.items()}
        return substitute([expression], calls | numbers)[0]

    def call(self, call: Node) -> Node:
        """The call of an output function, made in this variant."""
        return Node("call", (call, Node("variant", (), self)), _SET)

    def counted_like(self, original: Model) -> Model:
        """Its model, with new infections counted as in the original, so that their numbers can be compared."""
        own, theirs = self.model.infection, original.infection
        if not own or not theirs or theirs.counting not in self.splits:
            return self.model
        counting = theirs.counting
        return replace(self.model, infection=replace(own, new=self.splits[counting], counting=counting))


def variant_of(node: Node) -> Variant | None:
    """The variant in which a call is made, if it is made in one. The call itself is then `node.args[0]`."""
    return node.args[1].value if node.op == "call" and node.value == _SET else None


def innermost(node: Node) -> Node:
    """The call itself, in whichever variants it is made."""
    while variant_of(node):
        node = node.args[0]
    return node


def variants_in(roots: Iterable[Node]) -> list[Variant]:
    """Every variant that the expressions use, at any depth."""
    return [node.value for node in walk(roots) if node.op == "variant"]
