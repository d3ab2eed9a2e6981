"""Warnings about what an SBML model leaves open, or has to no effect."""

from collections.abc import Sequence

from ..errors import listed


def without_mathematics(elements: Sequence[str]) -> str:
    return f"These have no formula, and so no effect: {listed(elements, 30)}."


def constraints_left_out(count: int) -> str:
    subject = "constraint is" if count == 1 else f"{count:,} constraints are"
    return f"The model's {subject} not checked. A constraint only says where a model is valid, and changes no value."


def nothing_changes(state: str) -> str:
    return f"The model has no species, rate rule or event. A study needs an equation, so it is given {state}, which stays 0."


def order_left_open(pairs: Sequence[str]) -> str:
    others = f" So can {len(pairs) - 1:,} more pair(s)." if len(pairs) > 1 else ""
    return (
        f"The events {pairs[0]} can happen together, and their order may matter.{others} "
        "The SBML gives no order, so they act as written. To change that, swap their pulses."
    )
