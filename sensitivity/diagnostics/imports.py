"""Warnings about a model that `sensitivity new --from` has imported."""

from collections.abc import Sequence

from ..errors import listed

# For every language


def no_ranges_and_no_duration(language: str, spread: float, end: float) -> str:
    return f"{language} gives no ranges and no duration, so the study uses ±{100 * spread:g} % and ends at {end:g}. Set your own."


def no_range_for(parameters: Sequence[str], language: str, spread: float) -> str:
    return f"{language} gives no range for {listed(parameters, 100)}, so the study uses ±{100 * spread:g} %. Set your own."


def no_duration(language: str, end: float) -> str:
    return f"{language} gives no duration, so the study ends at {end:g}. Set your own."


def unused_held_fixed(parameters: Sequence[str], word_for_state: str) -> str:
    return (
        f"No {word_for_state} depends on these parameters, which are held fixed: {listed(parameters, 1000)}."
    )


# For SBML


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
