"""A draft whose gaps hold arbitrary values, so that all else in it can be checked."""

import math
from dataclasses import replace

from ..model.expression import ONE, Node, add, build, mul, number
from .draft import ModelDraft


def has_gaps(draft: ModelDraft) -> bool:
    lacks_start = not draft.equations.keys() <= draft.initial.keys()
    return lacks_start or bool(draft.open_definitions) or any(own.is_gap for own in draft.parameters.values())


def _number(position: int) -> float:
    """A number between 0.1 and 0.3, so that a few shares add up to less than 1. No two cancel."""
    return round(0.1 + 0.2 * math.modf((position + 1) * 0.6180339887)[0], 9)


def without_gaps(draft: ModelDraft) -> ModelDraft:
    """Its numbers mean nothing, and are never written."""
    parameters = {
        name: replace(own, value=_number(position)) if own.is_gap else own
        for position, (name, own) in enumerate(draft.parameters.items())
    }
    functions = {
        name: _function(own.arguments, _number(len(parameters) + position))
        for position, (name, own) in enumerate(draft.open_definitions.items())
    }
    return replace(
        draft,
        parameters=parameters,
        initial={state: draft.initial.get(state, ONE) for state in draft.equations},
        definitions={**draft.definitions, **functions},
        open_definitions={},
    )


def with_arguments_added(draft: ModelDraft) -> ModelDraft:
    """In it, each open function depends on the sum of its arguments, as a force of infection f(I, A) would."""
    functions = {
        name: replace(own, arguments=(add(*own.arguments),)) if own.arguments else own
        for name, own in draft.open_definitions.items()
    }
    return replace(draft, open_definitions=functions)


def _function(arguments: tuple[Node, ...], size: float) -> Node:
    """It is positive, and 0 where an argument is, as an incidence f(S, I) or a treatment T(I) would be."""
    return mul(number(size), *(build("tanh", own) for own in arguments))
