"""The functions that turn a model into an output, such as peak(x) and endemic(x). Each is declared once, here."""

from dataclasses import dataclass
from enum import Enum, auto

from .expression import Node
from .variants import innermost


class Basis(Enum):
    """What an output function is computed from."""

    END_STATE = auto()  # the states at the end of the trajectory
    PEAK = auto()  # the time and the states at which its argument is largest
    MOMENT = auto()  # the states at the time that its second argument gives
    INTEGRAL = auto()  # the integral of its argument over the trajectory
    SERIES = auto()  # its argument at evenly spaced times; the output then has a value for each
    FIRST_TIME = auto()  # the time at which its argument first holds
    CURRENT_STATE = auto()  # the states at any one time, so it stands inside a function of the trajectory
    EQUILIBRIUM = auto()  # the disease-free or the endemic state
    VARIED_PARAMETER = auto()  # the model at other values of the parameter that its last argument names

    @property
    def is_trajectory(self) -> bool:
        return self not in (Basis.CURRENT_STATE, Basis.EQUILIBRIUM, Basis.VARIED_PARAMETER)


@dataclass(frozen=True)
class OutputFunction:
    """How many arguments a function takes, and what it is computed from.

    With `uses_equilibria`, a run that asks for it checks its equilibria by integration. With `has_derivative`,
    evaluate/forward.py or evaluate/elasticity.py differentiates it; otherwise its elasticities come from finite
    differences alone. With `takes_states`, it takes the names of any number of states, and at least `arguments`.
    """

    arguments: int
    basis: Basis
    uses_equilibria: bool = False
    has_derivative: bool = False
    takes_states: bool = False


OUTPUT_FUNCTIONS = {
    "peak": OutputFunction(1, Basis.PEAK, has_derivative=True),
    "peak_time": OutputFunction(1, Basis.PEAK, has_derivative=True),
    "final": OutputFunction(1, Basis.END_STATE, has_derivative=True),
    "integral": OutputFunction(1, Basis.INTEGRAL, has_derivative=True),
    "at": OutputFunction(2, Basis.MOMENT, has_derivative=True),
    "series": OutputFunction(1, Basis.SERIES),
    "first_time": OutputFunction(1, Basis.FIRST_TIME, has_derivative=True),
    "Rt": OutputFunction(0, Basis.CURRENT_STATE, has_derivative=True),
    "R0": OutputFunction(0, Basis.EQUILIBRIUM, uses_equilibria=True, has_derivative=True, takes_states=True),
    "invasion": OutputFunction(
        1, Basis.EQUILIBRIUM, uses_equilibria=True, has_derivative=True, takes_states=True
    ),
    "endemic": OutputFunction(1, Basis.EQUILIBRIUM, uses_equilibria=True, has_derivative=True),
    "disease_free": OutputFunction(1, Basis.EQUILIBRIUM, uses_equilibria=True, has_derivative=True),
    "critical": OutputFunction(1, Basis.VARIED_PARAMETER, uses_equilibria=True),
    "bifurcation_a": OutputFunction(1, Basis.VARIED_PARAMETER, uses_equilibria=True),
    "bifurcation_b": OutputFunction(1, Basis.VARIED_PARAMETER, uses_equilibria=True),
    "R0_fold": OutputFunction(1, Basis.VARIED_PARAMETER, uses_equilibria=True),
    "elasticity": OutputFunction(2, Basis.VARIED_PARAMETER),
}

TRAJECTORY_CALLS = {name for name, function in OUTPUT_FUNCTIONS.items() if function.basis.is_trajectory}
EQUILIBRIUM_CALLS = {name for name, function in OUTPUT_FUNCTIONS.items() if function.uses_equilibria}
REPRODUCTION_CALLS = {name for name, function in OUTPUT_FUNCTIONS.items() if function.takes_states}


def basis_of(call: Node) -> Basis:
    """What that call of an output function is computed from."""
    return OUTPUT_FUNCTIONS[innermost(call).value].basis


def has_derivative(call: Node) -> bool:
    """Whether that call of an output function can be differentiated without finite differences."""
    return OUTPUT_FUNCTIONS[innermost(call).value].has_derivative


def states_of(call: Node) -> list[str]:
    """The infected states that a call of R0(…) or invasion(…) names."""
    return [state.value for state in call.args]


def is_reproduction_number(node: Node) -> bool:
    """Whether an expression is just R0, R0(…) or invasion(…), so that 1 is its threshold."""
    return node.op == "call" and innermost(node).value in REPRODUCTION_CALLS
