"""The values, ranges and initial values of two sources, compared."""

import math
from dataclasses import fields

from ...design.distributions import Distribution
from ...diagnostics import comparison as messages
from ...model.expression import names_in
from .pairing import Pairing
from .side import Value

_TOLERANCE = 1e-9


def compare_values(both: Pairing) -> None:
    ours, theirs, verdict = both.ours, both.theirs, both.verdict
    unknown: dict[str, list[str]] = {}
    values = ranges = 0
    for name in both.in_both(ours.values, theirs.values):
        own, other = ours.values[name], theirs.values[both.pairs[name]]
        if own.number is not None and other.number is not None:
            values += 1
            both.count([name], [both.pairs[name]])
            if not _is_close(own.number, other.number):
                numbers = own.number, other.number
                verdict.differences.append(
                    messages.values_differ(name, numbers, both.places("parameters", name))
                )
        elif _lies_outside(own, other) or _lies_outside(other, own):
            shown = _described(own), _described(other)
            verdict.differences.append(messages.outside_range(name, shown, both.places("parameters", name)))
        elif not (own.distribution and other.distribution):
            lacks = theirs.is_open(both.pairs[name]) or own.number is not None
            unknown.setdefault(theirs.name if lacks else ours.name, []).append(name)
        if own.distribution and other.distribution:
            ranges += 1
            if not _is_same(own.distribution, other.distribution):
                shown = str(own.distribution), str(other.distribution)
                verdict.differences.append(
                    messages.ranges_differ(name, shown, both.places("parameters", name))
                )
    verdict.not_compared += [messages.no_values_in(file, names) for file, names in unknown.items()]
    for side, names in both.left_over():
        lone = {name: side.values[name].number for name in names if not side.is_open(name)}
        if lone:
            verdict.not_compared.append(messages.lone_parameters(side.name, lone))
    verdict.compared |= {"value": values, "range": ranges}


def compare_stated(both: Pairing) -> None:
    """A table may say N = 100,000 where the text says N = S + I + R. The formula is compared already."""
    for stated in both.theirs.stated:
        name = both.matches.names.get(stated.name, "")
        own, by_formula = both.ours.value_of(name), both.theirs.value_of(stated.name)
        if any(number is not None and _is_close(number, stated.number) for number in (own, by_formula)):
            continue
        if own is None:
            both.verdict.not_compared.append(
                messages.has_formula_too(stated.name, stated.number, stated.place)
            )
            continue
        places = both.ours.place("parameters", name), stated.place
        sentence = messages.values_differ(name, (own, stated.number), places)
        if stated.is_certain:
            both.verdict.differences.append(sentence)
        else:
            both.verdict.not_compared.append(messages.may_be_of_another_model(sentence))


def compare_starts(both: Pairing) -> None:
    ours, theirs, verdict = both.ours, both.theirs, both.verdict
    states, unknown = both.in_both(ours.model.rates, theirs.model.rates), []
    for state in states:
        own, other = ours.initial.get(state), theirs.initial.get(both.pairs[state])
        first, second = ours.number(own) if own else None, theirs.number(other) if other else None
        if own and other and first is not None and second is not None:
            both.count(names_in(own), names_in(other))
            if not _is_close(first, second):
                verdict.differences.append(
                    messages.values_differ(f"{state}(0)", (first, second), both.places("initial", state))
                )
        elif not own or not other or both.terms.differing(own, both.translated(other)):
            unknown.append(state)
    if unknown:
        verdict.not_compared.append(messages.no_starts(unknown))
    verdict.compared["initial value"] = len(states) - len(unknown)


def _is_close(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=_TOLERANCE)


def _lies_outside(valued: Value, ranged: Value) -> bool:
    span = ranged.distribution
    return bool(span and valued.number is not None and not span.low <= valued.number <= span.high)


def _described(value: Value) -> str:
    return str(value.distribution) if value.number is None else f"{value.number:.12g}"


def _is_same(first: Distribution, second: Distribution) -> bool:
    pairs = ((getattr(first, own.name), getattr(second, own.name)) for own in fields(first))
    return all(
        a == b or (isinstance(a, float) and isinstance(b, float) and _is_close(a, b)) for a, b in pairs
    )
