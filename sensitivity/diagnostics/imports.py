"""Warnings about a model that `sensitivity new --from` has imported."""

from collections.abc import Sequence

from ..errors import listed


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


def starts_held_fixed(parameters: Sequence[str]) -> str:
    return f"These parameters only set initial values, and are held fixed: {listed(parameters, 100)}. To vary one, give it a range."


def totals_held_fixed(parameters: Sequence[str]) -> str:
    return f"These parameters equal a sum of initial values that would not follow them, and are held fixed: {listed(parameters, 100)}."


def zeros_held_fixed(parameters: Sequence[str]) -> str:
    return f"These parameters are 0, and are held fixed: {listed(parameters, 100)}. To vary one, give it a range."


def spread_narrowed(parameters: Sequence[str], formula: str, spread: float) -> str:
    verb = "vary" if len(parameters) > 1 else "varies"
    return f"{listed(parameters, 100)} {verb} by less than ±{100 * spread:g} %, so that {formula} stays at or above 0."


def clock_shifted(start: float) -> str:
    return f"The source's time starts at {start:g}. Here it starts at 0, so t here is t {'+' if start > 0 else '-'} {abs(start):g} there."


def renamed_initial_r0(name: str) -> str:
    return f"The source's R0 is an initial value, and not a reproduction number. Here it is named {name}."


def renamed_unused_r0(name: str) -> str:
    return f"The equations do not use the source's R0. Here it is named {name}, and R0 is left for the derived number."


def renamed_built_in(old: str, new: str, meaning: str) -> str:
    return f"The source's own {old} is named {new} here, since {old} is also needed for {meaning}."


# For the infected states

_TO_ADD = "For R0 and endemic(), add [infection] with compartments = [{}]."


def infected_from_flows(states: Sequence[str], *, is_named: bool) -> str:
    if is_named:
        return f"Infected: {listed(states, 20)}, from the flows and, since these allow another reading, from the names. Check this."
    return f"Infected: {listed(states, 20)}, from the flows."


def others_pass_none_on() -> str:
    return "States that pass no infection on do not change R0."


def nothing_spreads() -> str:
    return (
        "No [infection] is written, since no set of states spreads by contact and stays empty without it. "
        + _TO_ADD.format('"…"')
    )


def two_readings(states: Sequence[str]) -> str:
    names = ", ".join(f'"{state}"' for state in states) if len(states) <= 12 else '"…"'
    return (
        f"No [infection] is written, since the flows do not show whether {listed(states)} "
        f"{'are' if len(states) > 1 else 'is'} an infection, or something else that grows, such as a predator. "
    ) + _TO_ADD.format(names)


def too_large_to_read() -> str:
    return (
        "No [infection] is written, since the model is too large to find its infected states. "
        + _TO_ADD.format('"…"')
    )


def infection_refused(states: Sequence[str], cause: str) -> str:
    return (
        f"No [infection] is written: the flows suggest {listed(states)}, but then {cause} "
        + _TO_ADD.format('"…"')
    )


def r0_at_baseline(name: str, value: float, *, at_outset: bool) -> str:
    output = (
        "R0" if name == "R0" else f"The source has its own R0, so the derived one is the output {name}. It"
    )
    return f"{output} is {value:.6g} at the baseline{', with the rates as they are at t = 0' if at_outset else ''}."


def r0_at_start() -> str:
    return "R0 is taken at the start, with the infected and the recovered made susceptible, as disease_free says. Without infection, the susceptible drain away or have no one size."


def r0_differs_from_source(own: float) -> str:
    return f"The source's own R0 is {own:.6g}. It may count new infections another way, or be mistaken."


def r0_not_tried() -> str:
    return "R0 cannot be tried until the gaps are filled."


def output_left_out(what: str, reason: str) -> str:
    return f"There is no output for {what}: {reason.rstrip('.')}."


NEVER_ENDS = "the infected neither recover nor die, so it would be infinite"
NO_PERIOD = "the rates are seasonal, and need a period under [time]"
ALWAYS_ZERO = "it is 0, at the baseline and around it"
DEPENDS_ON_TIME = "the model depends on time, so peaks are given instead"
BURNS_OUT = "nothing replaces the susceptible, so an outbreak burns out, and peaks are given instead"
TOO_SLOW_TO_TRY = 'in a model of this size it is slow to try. To ask for it, add R0 = "R0()" under [outputs]'
TOO_SLOW = "in a model of this size it is slow to find, so peaks are given instead"


# For further files


def matched_by_spelling(file_name: str, pairs: Sequence[tuple[str, str]]) -> str:
    return f"{file_name}: read {listed((f'{theirs} as {ours}' for theirs, ours in pairs), 100)}."


def file_gives(file_name: str, parts: Sequence[str]) -> str:
    return f"{file_name} gives {'; '.join(parts)}."


def file_overrides(file_name: str, changes: Sequence[str]) -> str:
    return f"{file_name} overrides what came before it: {'; '.join(changes)}."


def file_has_unused(file_name: str, names: Sequence[str]) -> str:
    return f"{file_name} also gives {listed(names, 30)}, which the model does not use."


def file_is_ambiguous(file_name: str, name: str, options: Sequence[str]) -> str:
    return f"{file_name} gives {name}, which is not used, since its spelling does not settle whether it is {' or '.join(options)}."


def file_meets_formulas(file_name: str, names: Sequence[str]) -> str:
    return f"{file_name} gives a number for {listed(names, 30)}, which the model has as a formula or a function. The number is not used."


def file_adds_nothing(file_name: str) -> str:
    return f"{file_name} adds nothing to the model."
