"""What a manuscript says of its symbols, which decides how a formula with two readings is read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum

from ...model.expression import TIME, Node, names_in
from .indices import Indices
from .limits import MAX_STEPS, Budget
from .symbols import Symbol

_USUAL_FUNCTIONS = ("f", "g", "h", "F", "G")
_USUAL_POWERS = ("n", "m", "p", "q", "k", "α")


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


def is_shifted_time(formula: Node) -> bool:
    return formula.op == "add" and TIME in formula.args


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
    constants: frozenset[Symbol] = frozenset()  # whose value is neither supposed nor another model's
    formals: Mapping[Symbol, tuple[Symbol, ...]] = field(default_factory=dict)  # of the defined functions
    of_states: frozenset[Symbol] = frozenset()  # what is defined in terms of the states
    operands: frozenset[Symbol] = frozenset()  # what the equations use outside any superscript
    is_partial: bool = False  # the equations are written with ∂
    budget: Budget = field(
        default_factory=lambda: Budget(MAX_STEPS, "symbols once its sums and functions are written out")
    )

    def knows(self, symbol: Symbol) -> bool:
        """Whether it is a state or is declared, perhaps with its subscript run on."""
        return symbol in self.states or not self.declared.isdisjoint((symbol, symbol.run_together))

    def is_label(self, labelled: Symbol, bare: Symbol, above: Symbol | None) -> tuple[bool, bool]:
        """Whether a superscript is part of the name, and whether that is in doubt. `above` is it as a symbol."""
        label = labelled.above.removeprefix(bare.above)
        if labelled in self.states or labelled in self.declared:
            return True, label in ("2", "3") and bare in self.states
        if set(label) <= set("*†+-∞") or label in ("0", "1"):
            return True, False
        if not label.replace("_", "").isalnum():
            return False, False
        labels_a_state = any(state.above == label for state in self.states)
        if label[0].isdigit():
            return labels_a_state and bare not in self.declared, labels_a_state
        if labels_a_state:
            return True, False
        if bare in self.states or bare in self.of_states or above == self.time:
            return False, False
        if above in self.declared or above in self.operands:
            return False, bare not in self.declared and bare not in self.operands
        return bare not in self.valued and label not in _USUAL_POWERS, True

    def reading(self, symbol: Symbol, argument: Node, *, in_function: bool) -> tuple[Reading, bool]:
        r"""What symbol(argument) is, and whether that is in doubt. `in_function` is for the inside of \cos, say."""
        if TIME.value in names_in(argument):
            return self._reading_in_time(symbol, argument, in_function=in_function), False
        is_one_name = argument.op == "sym"
        if symbol in self.states:
            return Reading.PRODUCT, is_one_name and argument.value not in self.states
        has_states = bool(symbols_of(argument) & (self.states | self.of_states))
        formals = self.formals.get(symbol, ())
        if len(formals) == 1 and formals != (self.time,):
            if is_one_name or (symbol.base in _USUAL_FUNCTIONS and symbol not in self.valued):
                return Reading.CALL, False
            if formals[0] in self.states:
                return Reading.PRODUCT, has_states
            return (Reading.PRODUCT if symbol in self.valued else Reading.CALL), True
        if is_one_name:
            return (Reading.PRODUCT, True) if symbol in self.constants else (Reading.CALL, False)
        could_be_function = symbol.base in _USUAL_FUNCTIONS and has_states and symbol not in self.declared
        return Reading.PRODUCT, could_be_function

    def _reading_in_time(self, symbol: Symbol, argument: Node, *, in_function: bool) -> Reading:
        """I(t - τ) is a delay, H(t - τ) a function, and S(1 + cos t) a product."""
        is_a_time = is_shifted_time(argument) or argument.op != "add"
        if symbol in self.states or symbol in self.of_states:
            return Reading.DELAY if is_a_time else Reading.PRODUCT
        formals = self.formals.get(symbol, ())
        if len(formals) == 1 and (is_a_time or formals != (self.time,)):
            return Reading.CALL
        is_step = is_shifted_time(argument) and not in_function and symbol not in self.valued
        return Reading.CALL if is_step else Reading.PRODUCT
