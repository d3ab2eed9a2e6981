"""What is learnt while a right-hand side is being worked out."""

from dataclasses import dataclass, field

from ...model.expression import Node
from .values import (
    Array,
    Closure,
    Value,
)


@dataclass
class Equations:
    is_guess: bool  # no solver is given them, so nothing says what else they can see
    depth: int  # of calls, at the solver
    has_effects: bool = False  # on variables outside them
    states: Array | None = None
    undefined: set[str] = field(default_factory=set)
    closure: Closure | None = None  # the function in which the equations are written
    result: Value = None
    state_name: str = "y"
    tested: set[Node] = field(default_factory=set)  # the quantities of tests that were decided
    doubts: list[str] = field(default_factory=list)
