"""The solver's tolerances, and the error that they allow in what is read from a trajectory."""

from collections.abc import Sequence

import numpy as np

from ..model.calculus import error_bounds
from ..model.effective import EffectiveNumber
from ..model.expression import RT, Node, add, build, mul, number, substitute, symbol
from ..model.system import Model

# Error control holds each step to the tolerance; over a whole run the errors add up to this many times it.
ABSOLUTE_MARGIN, RELATIVE_MARGIN = 100, 10
# The tolerances are not compiled in, so that they can be tightened afterwards.
RTOL, ATOL = symbol("@rtol"), symbol("@atol")


def _relative_error(state: str) -> Node:
    return mul(number(RELATIVE_MARGIN), RTOL, build("abs", symbol(state)))


def _state_error(state: str) -> Node:
    return add(mul(number(ABSOLUTE_MARGIN), ATOL), _relative_error(state))


def state_errors(model: Model) -> dict[Node, Node]:
    """A bound for the symbol of each state. A noisy path has no true value to be near."""
    return {} if model.noise else {symbol(state): _state_error(state) for state in model.rates}


def integration_errors(nodes: Sequence[Node], model: Model, rt: EffectiveNumber) -> list[Node]:
    """A bound for each node, from the errors of the states. The nodes have `rt` written out.

    Rt is made of rates for each infected, such as min(I, c)/I, which stay accurate when I itself is lost in atol.
    """
    errors = state_errors(model)
    if model.infection and errors and rt.expression is not RT:
        relative = {symbol(state): _relative_error(state) for state in model.infection.new}
        (errors[RT],) = error_bounds([rt.expression], errors | relative)
        return rt.written_out(error_bounds(substitute(nodes, {rt.expression: RT}), errors))
    return error_bounds(nodes, errors)


def default_atol(initial: np.ndarray) -> float:
    """Far below the smallest class at the start, in whatever units that is counted."""
    sizes = np.abs(initial[np.isfinite(initial) & (initial != 0)])
    return 1e-9 * float(min(sizes.min(), 1e-4 * sizes.max()) if len(sizes) else 1e-3)
