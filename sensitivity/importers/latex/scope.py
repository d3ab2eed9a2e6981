"""What a manuscript says of its symbols, which decides how a formula with two readings is read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum

from ...model.expression import TIME, Node, names_in
from .indices import Indices
from .limits import MAX_STEPS, Budget
from .symbols import Symbol

_USUAL_FUNCTIONS = "fghFG"


@dataclass(frozen=True)
class Call:
    """A function at its arguments, such as f(U) or β(t). Like a Symbol, it is the value of a leaf."""

    symbol: Symbol
    arguments: tuple[Node, ...]

    @property
    def node(self) -> Node:
        return Node("sym", (), self)


Leaf = Symbol | Call


def leaves_in(*formulas: Node) -> set[Leaf]:
    return {leaf for leaf in names_in(*formulas) if isinstance(leaf, Symbol | Call)}


def symbol_of(leaf: Leaf) -> Symbol:
    return leaf.symbol if isinstance(leaf, Call) else leaf


def symbols_of(formula: Node) -> set[Symbol]:
    return set(map(symbol_of, leaves_in(formula)))


class Reading(Enum):
    """Of a symbol with one bracket after it."""

    PRODUCT = "product"
    CALL = "call"
    DELAY = "delay"


@dataclass
class Scope:
    states: frozenset[Symbol]
    time: Symbol
    indices: Indices
    doubt: Callable[[int, str], None]  # takes a line, and the rest of a sentence about it
    words: frozenset[str] = frozenset()  # the names that have several letters
    declared: frozenset[Symbol] = frozenset()  # all that is defined, given a value, or listed in a table
    valued: frozenset[Symbol] = frozenset()
    formals: Mapping[Symbol, tuple[Symbol, ...]] = field(default_factory=dict)  # of the defined functions
    of_states: frozenset[Symbol] = frozenset()  # what is defined in terms of the states
    operands: frozenset[Symbol] = frozenset()  # what the equations use outside any superscript
    is_partial: bool = False  # the equations are written with ∂
    budget: Budget = field(
        default_factory=lambda: Budget(MAX_STEPS, "symbols once its sums and functions are written out")
    )

    def is_label(self, labelled: Symbol, bare: Symbol, above: Symbol | None) -> tuple[bool, bool]:
        """Whether a superscript is part of the name, and whether that is in doubt. `above` is it as a symbol."""
        label = labelled.above.removeprefix(bare.above)
        if labelled in self.states or labelled in self.declared:
            return True, label.isdigit() and int(label[:9]) > 1 and bare in self.states
        if set(label) <= set("*†+-∞") or label == "0":
            return True, False
        if bare == Symbol("e") or not label.replace("_", "").isalnum():
            return False, False
        labels = {state.above for state in self.states}
        if label[0].isdigit():
            is_label = label == "1" or (label in labels and bare not in self.declared)
            return is_label, is_label and label != "1"
        if label in labels:
            return True, False
        is_known = above in self.declared or above in self.operands or above == self.time
        if bare in self.states or bare in self.of_states or is_known:
            return False, not (bare in self.states or bare in self.valued or bare in self.of_states)
        return (bare not in self.valued), True

    def reading(self, symbol: Symbol, argument: Node, *, in_function: bool) -> tuple[Reading, bool]:
        r"""What symbol(argument) is, and whether that is in doubt. `in_function` is for the inside of \cos, say."""
        formals = self.formals.get(symbol, ())
        is_one_name = argument.op == "sym"
        if TIME.value in names_in(argument):
            if symbol in self.states or symbol in self.of_states:
                is_shifted = argument.op == "add" and TIME in argument.args
                return (
                    (Reading.DELAY, False)
                    if is_shifted or (not leaves_in(argument) & self.states and argument.op != "add")
                    else (Reading.PRODUCT, False)
                )
            is_step = (
                argument.op == "add"
                and TIME in argument.args
                and not in_function
                and symbol not in self.valued
            )
            is_defined = len(formals) == 1 and (
                formals != (self.time,) or argument.op != "add" or TIME in argument.args
            )
            return (Reading.CALL if is_step or is_defined else Reading.PRODUCT), False
        if symbol in self.states:
            return Reading.PRODUCT, is_one_name and argument.value not in self.states
        has_states = bool(leaves_in(argument) & (self.states | self.of_states))
        if len(formals) == 1 and formals != (self.time,):
            if is_one_name or (symbol.base in _USUAL_FUNCTIONS and symbol not in self.valued):
                return Reading.CALL, False
            if formals[0] in self.states:
                return Reading.PRODUCT, has_states
            return (Reading.PRODUCT if symbol in self.valued else Reading.CALL), True
        if is_one_name:
            return (Reading.PRODUCT, True) if symbol in self.valued else (Reading.CALL, False)
        could_be_function = symbol.base in _USUAL_FUNCTIONS and has_states and symbol not in self.declared
        return Reading.PRODUCT, could_be_function
