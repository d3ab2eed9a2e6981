"""What `sensitivity check --against` says of two sources. In each pair, the study's comes first."""

from collections.abc import Mapping, Sequence

from ..errors import counted, listed, one_line

_Two = tuple[str, str]
_LONGEST_TERMS = 400

NOISE = "The noise."


def report(
    files: _Two,
    matches: Sequence[str],
    differences: Sequence[str],
    not_compared: Sequence[str],
    compared: Mapping[str, int],
) -> str:
    lines = [f"{files[0]} against {files[1]}"]
    for heading, sentences in (
        ("Matched", matches),
        ("Not compared", not_compared),
        ("Differences", differences),
    ):
        if sentences:
            lines += ["", f"{heading}:", *(f"  {sentence}" for sentence in sentences)]
    counts = listed(counted(count, kind) for kind, count in compared.items() if count)
    outcome = counted(len(differences), "difference") if differences else "No difference"
    closing = f"{outcome}, in {counts}." if counts else f"{outcome}."
    if not (counts or differences):
        closing = "Nothing could be compared."
    elif not_compared and differences:
        closing += ' There may be more in what is under "Not compared".'
    elif not_compared:
        closing = f'Compared only in part: see "Not compared". The rest agrees, in {counts}.'
    return "\n".join(map(one_line, [*lines, "", closing]))


def subject(table: str, name: str) -> str:
    return f"d{name}/dt" if table == "equations" else f"the definition of {name}"


def matched(file: str, pairs: Sequence[_Two], *, by_structure: bool) -> str:
    how = "By their places in the equations" if by_structure else "By spelling"
    return f"{how}, in {file}: {', '.join(f'{theirs} is {ours}' for theirs, ours in pairs)}."


def _both(terms: _Two, places: _Two) -> str:
    ours, theirs = (text if len(text) <= _LONGEST_TERMS else f"{text[:_LONGEST_TERMS]}…" for text in terms)
    if ours and theirs:
        return f"{places[0]} has {ours} where {places[1]} has {theirs}"
    return (
        f"{places[0]} has {ours}, which {places[1]} lacks"
        if ours
        else f"{places[1]} has {theirs}, which {places[0]} lacks"
    )


def terms_differ(formula: str, terms: _Two, places: _Two, *, agree_now: bool) -> str:
    remark = " They agree only at the present values." if agree_now else ""
    return f"In {formula}, {_both(terms, places)}.{remark}"


def equal_at_values(formula: str, terms: _Two, places: _Two) -> str:
    return f"In {formula}, {_both(terms, places)}, which is the same at their values."


def numbers_for_gaps(formula: str, terms: _Two, places: _Two, gaps: Sequence[str]) -> str:
    return f"In {formula}, {_both(terms, places)}, and there is no value for {listed(gaps)}."


def rests_on_gaps(formula: str, terms: _Two, places: _Two, gaps: Sequence[str]) -> str:
    return f"In {formula}, {_both(terms, places)}, and there is no formula for {listed(gaps)}."


def defined_another_way(name: str) -> str:
    return f"{name} stands for something else in each, so the equations are compared with it written out."


def lone_state(state: str, place: str) -> str:
    return f"Only {place} has the state {state}."


def no_equation(state: str, place: str, name: str, file: str) -> str:
    return f"{place} has an equation for {state}, and {file} has none for {name}."


def values_differ(name: str, numbers: tuple[float, float], places: _Two) -> str:
    first, second = (f"{number:.12g}" for number in numbers)
    is_rounded = any(
        digits > 1 and float(f"{other:.{digits}g}") == short
        for short, other in (numbers, numbers[::-1])
        for digits in [len(f"{abs(short):.11e}".partition("e")[0].replace(".", "").rstrip("0"))]
    )
    remark = " One is the other, rounded." if is_rounded else ""
    return f"{name} is {first} in {places[0]}, and {second} in {places[1]}.{remark}"


def has_formula_too(name: str, number: float, place: str) -> str:
    return f"{name} = {number:.12g} in {place}, since {name} also has a formula."


def may_be_of_another_model(difference: str) -> str:
    return f"{difference} The second may belong to another model in that file."


def outside_range(name: str, shown: _Two, places: _Two) -> str:
    return (
        f"{name} is {shown[0]} in {places[0]}, and {shown[1]} in {places[1]}. The value is outside the range."
    )


def ranges_differ(name: str, shown: _Two, places: _Two) -> str:
    return f"The range of {name} is {shown[0]} in {places[0]}, and {shown[1]} in {places[1]}."


def no_values_in(file: str, names: Sequence[str]) -> str:
    return f"{listed(names, len(names))}, for which {file} gives no value or formula."


def no_starts(states: Sequence[str]) -> str:
    return f"The initial {'values' if len(states) > 1 else 'value'} of {listed(states, len(states))}, which one or both leave open."


def has_no_equations(file: str) -> str:
    return f"The equations, since {file} has none."


def lone_parameters(file: str, values: Mapping[str, float | None]) -> str:
    names = [name if value is None else f"{name} = {value:.12g}" for name, value in values.items()]
    return f"{listed(names, len(names))}, which only {file} has as a parameter."


def pulses_in_one(file: str) -> str:
    return f"The pulses, which only {file} has."


def lone_pulse(position: int, file: str, other: str) -> str:
    return f"Pulse {position} of {file} has no equal in {other}."


def more_pulses(file: str, other: str) -> str:
    return f"{file} has more pulses than {other}."


def claims_need_values(file: str) -> str:
    return f"The claims of {file} are not checked until its gaps are filled."
