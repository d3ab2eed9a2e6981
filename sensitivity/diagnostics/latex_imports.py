"""Warnings about a model that was imported from LaTeX or Markdown."""

from collections.abc import Mapping, Sequence

from ..errors import listed


def input_not_read(name: str, file_name: str, line: int) -> str:
    return f'Line {line} of {file_name} includes "{name}", which is not in its folder, and was not read.'


def too_many_cells(limit: int) -> str:
    return f"The source's tables have more than {limit:,} cells, which is the limit, so none was read."


def several_values(name: str, values: Sequence[tuple[float, str]]) -> str:
    """Each value has its place, and the first is the one that was taken."""
    return f"The source gives {name} several values: {listed(f'{value:g} ({place})' for value, place in values)}. The study takes {values[0][0]:g}."


def values_of_another_system(places: Mapping[str, str]) -> str:
    return f"These values stand apart from the equations, and may be meant for another model in the source: {_placed(places)}."


def equations_left_out(places: Mapping[str, str]) -> str:
    return f"The derivatives of {_placed(places)} were taken for analysis, and not for a part of the model. Add any that is a state."


def mixed_time_units(names: Mapping[str, Sequence[str]]) -> str:
    units = "; ".join(f"{unit}s for {listed(own)}" for unit, own in names.items())
    return f"The source has several units of time ({units}), and nothing was converted. Bring them to one."


def perhaps_the_total(name: str, states: Sequence[str]) -> str:
    return f'if it is the total population, put {name} = "{" + ".join(states)}" in [definitions] instead'


def _placed(places: Mapping[str, str]) -> str:
    return listed(f"{name} ({place})" for name, place in places.items())


# Each of the rest follows the words "Line 12".


def tables_not_read(cause: str) -> str:
    return f"{cause} No table was read."


def bold_as_scalars(letters: Sequence[str]) -> str:
    return f"has {listed(letters)} in bold. Each was read as a single number, which is wrong if it is a vector or a matrix."


def state_in_a_table(name: str) -> str:
    return f"gives a value to {name}, which is a state. It was not used, and every {name} in the study is the state. Check whether it is the initial value, or another {name}."


def value_as_start(name: str) -> str:
    return f"gives a value to the state {name}, which was taken for its initial value."


def value_in_words(name: str, value: str) -> str:
    return f"gives {name} in words, which were read as {name} = {value}."


def value_under_unknown_heading(name: str, heading: str) -> str:
    return f'has a number for {name} under the heading "{heading[:60]}", which was taken for its value.'


def starts_in_order(states: Sequence[str]) -> str:
    return f"lists initial values without names. They were given to {listed(states)}, in that order."


def the_rest_start_at_zero(states: Sequence[str]) -> str:
    return f"says that the other states start at 0, which was taken to mean {listed(states)}."


def row_without_sign() -> str:
    return "carries an equation on with no sign, which was read as a product. Check that no + is missing."


def divided_from_left_to_right(formula: str) -> str:
    return f'has "{formula}", which has two readings. Only the first factor after the / was taken to divide.'


def comma_between_thousands(number: str) -> str:
    return f"has {number}, in which the comma was taken to separate thousands."


def argument_without_brackets(function: str, argument: str) -> str:
    return f'has {function} with no brackets. Its argument was taken to be "{argument}".'


def last_case_is_the_rest() -> str:
    return "has cases that may not cover everything. The last one is used wherever no other holds."


def letters_are_one_name(word: str) -> str:
    return f'has "{word}", which was read as one name, and not as a product.'


def superscript(written: str, name: str | None) -> str:
    reading = f"the name {name}, and not as a power" if name else "a power, and not as a name"
    return f"has {written}, which was read as {reading}."


def e_is_the_exponential() -> str:
    return "has a power of e, which was read as the exponential function, and not as the model's own e."


def product_or_function(written: str, *, is_product: bool) -> str:
    reading = "a product, and not as a function" if is_product else "a function, and not as a product"
    return f'has "{written}", which was read as {reading}.'


def divided_by_factor(factor: str, state: str) -> str:
    return f'has "{factor[:60]}" before the derivative of {state}, so the right side was divided by it.'


def partial_as_ordinary() -> str:
    return "has partial derivatives in time alone, which were read as ordinary ones."


def index_without_values(letter: str) -> str:
    return f"has states with the index {letter}, whose values are not given, so it was read as a part of their names."


def statement_left_out(statement: str) -> str:
    return f'has "{statement[:80]}" among the equations, which was left out. Check that the model does not need it.'


def subsystem_left_out(states: Sequence[str], number: int) -> str:
    return f"has further equations for {listed(states)}, which were taken for analysis. For those, use --model {number}."


def r0_is_an_initial_value(value: float) -> str:
    return f"has R_0 = {value:g} among initial values, so it was read as R(0), and not as the reproduction number."


def number_not_read(name: str, text: str) -> str:
    return f'gives {name} as "{text[:80]}", which is not clearly its value or its range, and was not used.'


def only_a_special_case(name: str, value: float) -> str:
    return f"has {name} = {value:g} as a special case, which was not taken for its value."


def perhaps_an_example(name: str) -> str:
    return f"has the only value of {name}, which was taken, although it may be just an example."


def rate_given_as_duration(name: str, unit: str) -> str:
    return f"calls {name} a rate, but gives it in {unit}. It was taken as it stands; check whether its inverse is meant."


def value_of_another_model(name: str, value: float) -> str:
    return f"has {name} = {value:g}, which stands with another model, and was not used."


def range_misses_value(name: str, ends: tuple[float, float], value: float) -> str:
    return f"gives {name} the range {ends[0]:g} to {ends[1]:g}, which does not hold its value, {value:g}. The range was not used."


def defined_and_given(name: str, value: float, place: str) -> str:
    return f"gives {name} the value {value:g}, but {place} defines it. The study uses the definition; check that they agree."


def function_is_constant(name: str) -> str:
    return f"gives {name} a value, so {name}(t) was taken to be constant."


def another_definition(name: str, place: str) -> str:
    return f"has another formula for {name}. The study uses that of {place}."


def formula_not_used(name: str, formula: str) -> str:
    return f'has "{name} = {formula[:80]}", which was not taken for the definition of {name}. If it is, put it in the study.'


def distant_definition(name: str) -> str:
    return f"was taken for the definition of {name}, although it stands apart from the equations."


def duration_has_a_unit(end: float, unit: str) -> str:
    return f"gives the time span as {end:g} {unit}, so the study ends at {end:g}. Check that the rates have this unit of time."


def other_shape(written: str, used: str) -> str:
    return f"has {written}, which was taken for the {used} of the equations."


def like_a_state(name: str, state: str) -> str:
    return f"has {name}, which has no equation and looks like the state {state}. If it is a misprint, correct it."


def state_of_another_system(name: str, place: str) -> str:
    return f"has {name}, which has no equation in this system, although {place} seems to give one. If it is a state, the study lacks its equation."


def counted_with_states(name: str) -> str:
    return f"has {name}, which is added to the states and has no equation. If it is a state, the study lacks its equation."


def alike(name: str, other: str) -> str:
    return f"has {name}, which has no value and looks like {other}. They were kept apart; check that neither is a misprint."


def subscript_without_braces(name: str) -> str:
    return f"has {name} with no braces around its subscript. It was read as one name, since the source lists that name."


def derivative_in_a_product(state: str) -> str:
    return f"multiplies by the derivative of {state}, which was replaced by its equation. Check that {state} itself is not meant."
