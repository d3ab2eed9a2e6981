"""What a study needs and a source may not give: ranges, a duration and outputs."""

from ..diagnostics import imports as messages
from .draft import ModelDraft, free_name

SPREAD = 0.25  # of the baseline, on either side
_LEAST_END = 100


def gives_ranges(draft: ModelDraft) -> bool:
    """Whether the source gives any parameter a range. One with a remark of ours is a spread that was narrowed."""
    return any(own.has_range and not own.remark for own in draft.parameters.values())


def without_range(draft: ModelDraft) -> list[str]:
    """The parameters that are varied by the default spread."""
    return [
        name
        for name, own in draft.parameters.items()
        if not (own.has_range or own.fixed_because or own.is_gap)
    ]


def may_need_spread(draft: ModelDraft) -> bool:
    """Whether any parameter is varied by the default spread, or will be once its gap is filled."""
    return any(not (own.has_range or own.fixed_because) for own in draft.parameters.values())


def default_end(draft: ModelDraft) -> float:
    """A round time that lies well after the last pulse."""
    after_pulses = [float(f"{1.5 * draft.at_baseline(pulse.time):.2g}") for pulse in draft.pulses]
    return max([_LEAST_END, *after_pulses])


def default_outputs(draft: ModelDraft) -> dict[str, str]:
    """The final value of each state, by the name of its output."""
    outputs, taken = {}, draft.names
    for state in draft.states:
        name = free_name(f"{state}_end", taken)
        taken.add(name)
        outputs[name] = f"final({state})"
    return outputs


def warnings_of_defaults(draft: ModelDraft) -> list[str]:
    """Tells the user which numbers in the study are ours, and not the source's."""
    if draft.end is None and not gives_ranges(draft):
        return [messages.no_ranges_and_no_duration(draft.language, SPREAD, default_end(draft))]
    warnings = []
    if names := without_range(draft):
        warnings.append(messages.no_range_for(names, draft.language, SPREAD))
    if draft.end is None:
        warnings.append(messages.no_duration(draft.language, default_end(draft)))
    return warnings
