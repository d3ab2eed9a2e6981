"""About the equations themselves: mistyped terms, negative flows, and parameters that barely act."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..errors import listed
from .diagnostic import Diagnostic, Kind, remark


def overdrawn_state(state: str, term: str, also_loses: str | None) -> Diagnostic:
    """A loss that does not vanish with its state. The finding lacks its subject, which `in_equation` adds."""
    if also_loses:
        remedy = (
            f"{also_loses} loses the same term, so it was probably meant as a gain, "
            f"or as a multiple of {state}."
        )
    else:
        remedy = f"Check its sign, and whether it should be a multiple of {state}."
    return Diagnostic(
        Kind.SLIP,
        f"has {term}, which takes from {state} even when {state} is empty",
        f"{state} can go negative",
        remedy,
    )


def unmatched_gain(state: str, term: str, source: str | None, source_term: str) -> Diagnostic:
    """A gain that differs from its source's loss. The finding lacks its subject, which `in_equation` adds."""
    if source_term:
        loss = f"{source} has {source_term}"
    else:
        loss = f"{source} loses nothing that is not already accounted for"
    return Diagnostic(
        Kind.SLIP,
        f"gains {term}, but {loss}",
        "the flow does not arrive as it left",
        f"Compare the equations of {source} and {state}; a gain that is meant as a birth may stay.",
    )


def in_equation(key: str, slip: Diagnostic) -> Diagnostic:
    """The slip as a warning, which starts with the key of its equation."""
    return replace(slip, finding=f"equations.{key} {slip.finding}")


def as_cause(slip: Diagnostic) -> str:
    """The slip as the cause of an error, which gives the place and the remedy itself."""
    return f"{slip.finding}, so {slip.consequence}."


def named_flow(terms: str) -> str:
    """How a warning about a negative flow names one that arrives at a state."""
    return f"the flow {terms}"


def named_remainder(source: str | None, terms: str) -> str:
    """How a warning about a negative flow names the part of a loss that arrives nowhere."""
    return f"what is left of {source}'s loss, {terms},"


def negative_at_baseline(flow: str, parameters: Sequence[str]) -> Diagnostic:
    verb = "make" if len(parameters) > 1 else "makes"
    cause = f"At the baseline, {listed(parameters) or 'its coefficient'} {verb}"
    return _negative_flow(cause, flow, "Check those values.")


def negative_in_one_range(
    flow: str, parameter: str, tried: tuple[float, float], safe: tuple[float, float]
) -> Diagnostic:
    return _negative_flow(
        f"The range of {parameter}, {tried[0]:.4g} to {tried[1]:.4g}, makes",
        flow,
        f"Give {parameter} the range [{safe[0]:g}, {safe[1]:g}], which does not.",
    )


def negative_at_some_times(flow: str, parameters: Sequence[str]) -> Diagnostic:
    cause = f"At some times, the values of {listed(parameters)} make"
    return _negative_flow(cause, flow, "Narrow their ranges.")


def negative_in_joint_ranges(flow: str, parameters: Sequence[str], coefficient: str) -> Diagnostic:
    return _negative_flow(
        f"Together, the ranges of {listed(parameters)} make",
        flow,
        f'Add "{coefficient} >= 0" to sampling.constraints.',
    )


def _negative_flow(cause: str, flow: str, remedy: str) -> Diagnostic:
    return Diagnostic(
        Kind.NEGATIVE_FLOW, f"{cause} {flow} negative", "results there describe no population", remedy
    )


def overwritten_by_pulses(until: Mapping[str, float | None]) -> Diagnostic:
    """`until` gives, for each parameter, the time of the first pulse that overwrites it, unless a condition decides."""
    ends = {
        name: "a pulse's condition holds" if time is None else f"t = {time:g}" for name, time in until.items()
    }
    stretches = listed((f"{name} only until {end}" for name, end in ends.items()), 100)
    return remark(
        f"Pulses overwrite some sampled values, which then act for a while: {stretches}. Their sensitivity "
        "describes that first stretch alone. To vary the later values too, make them parameters."
    )
