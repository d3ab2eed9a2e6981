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


def switches_held_fixed(parameters: Sequence[str]) -> str:
    return f"These parameters are 0 or 1, as switches are, and are held fixed: {listed(parameters, 1000)}."


def rules_do_not_vary(names: Sequence[str]) -> str:
    return f"Rules set {listed(names, 100)} from numbers and switches alone, so they do not vary. To vary them, move those numbers to [parameters]."


def compartment_without_size(compartment: str) -> str:
    return f"The compartment {compartment} has no size, so it is given 1."


def rate_rule_is_diluted(species: str, compartment: str) -> str:
    return (
        f"{species} has a rate rule, and an assignment rule resizes its compartment {compartment}. "
        f"As in libroadrunner, {species} is also diluted as {compartment} grows. If the rate rule already "
        f"gives the whole change in concentration, as the SBML specification reads it, give {compartment} "
        "a rate rule instead."
    )


def event_never_fires(event: str) -> str:
    return f"The event {event} never fires, since its trigger does not turn true after time 0."


def event_fires_only_if(event: str, time: str, condition: str, *, holds_at_baseline: bool) -> str:
    holds = "holds" if holds_at_baseline else "does not hold"
    return f"The event {event} fires at t = {time} only if {condition}, which {holds} at the baseline."
