"""sampling.constraints, and the limits that a set of fractions implies."""

from dataclasses import replace

from ..errors import InputError
from ..model.expression import COMPARISONS, LOGIC, Node, build, calls_in, names_in, number, symbol
from ..model.scope import Scope
from .inputs import Inputs
from .quantities import Quantities, is_series


def read_constraints(inputs: Inputs, quantities: Quantities) -> tuple[Inputs, dict[str, Node]]:
    """The inputs with the constraints that hold only parameters; and the others, which need the model to be run."""
    found = {}
    for text in inputs.settings.texts("constraints", []):
        with inputs.settings.at("constraints"):
            found[text] = _comparison(text, quantities)
    found |= _limits_of_fractions(inputs, quantities.scope)
    on_parameters = {
        text: node
        for text, node in found.items()
        if not calls_in(node) and names_in(node) <= inputs.baseline.keys()
    }
    on_outputs = {text: node for text, node in found.items() if text not in on_parameters}
    return replace(inputs, constraints=on_parameters), on_outputs


def _comparison(text: str, quantities: Quantities) -> Node:
    if quantities.template(text).op in (*COMPARISONS, *LOGIC):
        node = quantities(text)
        if not is_series(node):
            return node
    raise InputError(
        f'has "{text[:60]}", which is not a comparison of single values.', 'Write it like "a > b".'
    )


def _limits_of_fractions(inputs: Inputs, scope: Scope) -> dict[str, Node]:
    """The fraction that takes what the others leave must stay within 0 to 1, and within any range of its own."""
    found = {}
    for reference in inputs.fractions:
        parameter, low, high = inputs.declared[reference], 0.0, 1.0
        if parameter.explicit and parameter.distribution:
            low, high = max(parameter.distribution.low, low), min(parameter.distribution.high, high)
        share = scope.expand(symbol(reference))
        within = build("and", build(">=", share, number(low)), build("<=", share, number(high)))
        found[f"{low:g} <= {reference} <= {high:g}"] = within
    return found
