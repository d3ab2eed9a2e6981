"""All that differs between two models, all that could not be compared, and each match that was not by name."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, is_dataclass

from ...design.distributions import Distribution
from ...diagnostics import comparison as messages
from ...importers.draft import free_name
from ...model import printing
from ...model.expression import ONE, Node, names_in, substitute, symbol, walk
from ...model.polynomial import Polynomial, as_node
from .matching import Matches, add_by_structure, by_spelling
from .side import Side, Value
from .terms import Pair, Terms

_TOLERANCE = 1e-9


@dataclass
class Verdict:
    """Each list holds sentences."""

    ours: str
    theirs: str
    matches: list[str] = field(default_factory=list)
    differences: list[str] = field(default_factory=list)
    not_compared: list[str] = field(default_factory=list)
    compared: dict[str, int] = field(default_factory=dict)  # how many of each kind of thing

    def __str__(self) -> str:
        return messages.report(
            (self.ours, self.theirs), self.matches, self.differences, self.not_compared, self.compared
        )


def compare(ours: Side, theirs: Side) -> Verdict:
    """Theirs may have no equations, as a table has none. Then only the values are compared."""
    matches = by_spelling(ours, theirs)
    back = {own: name for name, own in matches.names.items()}
    ours, theirs = _holding(ours, theirs, back), _holding(theirs, ours, matches.names)
    if theirs.model.rates:
        add_by_structure(matches, ours, theirs)
    return _Comparison(ours, theirs, matches).verdict()


def _holding(side: Side, other: Side, names: Mapping[str, str]) -> Side:
    """A definition stays a name if it is a bare number, or if the other has a parameter or a gap in its place."""
    return side.holding(
        [
            name
            for name, formula in side.definitions.items()
            if (not names_in(formula) and (name in names or formula.op == "num"))
            or other.is_open(names.get(name, ""))
            or (names.get(name) in other.values and side.is_constant(name))
        ]
    )


def _is_close(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=_TOLERANCE)


class _Comparison:
    def __init__(self, ours: Side, theirs: Side, matches: Matches) -> None:
        self._ours, self._theirs, self._matches = ours, theirs, matches
        self._verdict = Verdict(ours.name, theirs.name, list(theirs.remarks))
        self._pairs = {own: name for name, own in matches.names.items()}  # their name for each of ours
        # Their formulas are compared in our names. A name of theirs that has no match is kept apart from ours.
        taken = {*ours.values, *ours.model.rates, *ours.definitions}
        self._as_ours = {
            name: matches.names.get(name) or free_name(name, taken)
            for name in (*theirs.model.rates, *theirs.values)
        }
        self._as_theirs = {own: name for name, own in self._as_ours.items()}
        self._states = {*ours.model.rates, *(self._as_ours[state] for state in theirs.model.rates)}
        self._terms = Terms(self._states)
        self._their_values = {self._as_ours[name]: value for name, value in theirs.values.items()}
        self._mended: dict[Node, Node] = {}  # their definitions that differ, and ours in their place

    def verdict(self) -> Verdict:
        self._tell_matches()
        if self._theirs.model.rates:
            self._compare_formulas()
            self._compare_starts()
            self._compare_pulses()
        else:
            self._verdict.not_compared.append(messages.has_no_equations(self._theirs.name))
        self._compare_values()
        return self._verdict

    def _tell_matches(self) -> None:
        respelt = {name: own for name, own in self._matches.names.items() if name != own}
        for is_by_structure in (False, True):
            pairs = [
                pair for pair in respelt.items() if (pair[0] in self._matches.by_structure) is is_by_structure
            ]
            if pairs:
                self._verdict.matches.append(
                    messages.matched(self._theirs.name, pairs, by_structure=is_by_structure)
                )

    def _in_both(self, ours: Iterable[str], theirs: Iterable[str]) -> list[str]:
        """By our names."""
        others = set(theirs)
        return [name for name in ours if self._pairs.get(name) in others]

    def _translated(self, formula: Node) -> Node:
        return substitute([formula], {symbol(name): symbol(own) for name, own in self._as_ours.items()})[0]

    def _places(self, table: str, name: str) -> tuple[str, str]:
        return self._ours.place(table, name), self._theirs.place(table, self._pairs[name])

    def _compare_formulas(self) -> None:
        """A definition that differs is named once, and not again in each equation that uses it."""
        ours, theirs, verdict = self._ours, self._theirs, self._verdict
        for side, matched in ((ours, self._pairs), (theirs, self._matches.names)):
            lone = [state for state in side.model.rates if state not in matched]
            verdict.differences += [
                messages.lone_state(state, side.place("equations", state)) for state in lone
            ]
        states = self._in_both(ours.model.rates, theirs.model.rates)
        rates = {state: self._translated(theirs.model.rates[self._pairs[state]]) for state in states}
        unequal = [state for state in states if self._terms.differing(ours.model.rates[state], rates[state])]
        definitions = self._in_both(ours.definitions, theirs.definitions)
        in_equations = set(walk([*ours.model.rates.values(), *rates.values()]))
        in_unequal = set(walk([own for state in unequal for own in (ours.model.rates[state], rates[state])]))
        for name in definitions:
            own, other = ours.definitions[name], self._translated(theirs.definitions[self._pairs[name]])
            if {own, other} & in_equations and not {own, other} <= in_unequal:
                if self._terms.differing(own, other):
                    verdict.matches.append(messages.defined_another_way(name))
            elif self._compare_formula("definitions", name, own, other) and other.args:
                self._mended[other] = own
        for state in unequal:
            self._compare_formula("equations", state, ours.model.rates[state], rates[state])
        verdict.compared |= {"equation": len(states), "definition": len(definitions)}

    def _compare_formula(self, table: str, name: str, own: Node, other: Node) -> bool:
        """Tells what differs, and returns whether anything does."""
        verdict, subject = self._verdict, messages.subject(table, name)
        spellings = dict.fromkeys([*substitute([other], self._mended), other])
        pairs = min((self._terms.differing(own, spelling) for spelling in spellings), key=len)
        if gaps := self._open_functions(pairs):
            verdict.not_compared.append(messages.rests_on_gaps(subject, gaps))
            return False
        whole = Pair(
            *({t: c for p in pairs for t, c in getattr(p, side).items()} for side in ("ours", "theirs"))
        )
        is_different = False
        for pair in [whole] if pairs and self._is_respelt(whole) else pairs:
            shown = self._shown(pair.ours, {}), self._shown(pair.theirs, self._as_theirs)
            places = self._places(table, name)
            if self._is_respelt(pair):
                verdict.matches.append(messages.equal_at_values(subject, shown, places))
            elif gaps := self._may_be_numbers(pair):
                verdict.not_compared.append(messages.numbers_for_gaps(subject, shown, places, gaps))
            else:
                is_different = True
                verdict.differences.append(
                    messages.terms_differ(subject, shown, places, agree_now=self._agrees_at_values(pair))
                )
        return is_different

    def _open_functions(self, pairs: list[Pair]) -> list[str]:
        """Those that only one side uses in these terms. Any term may be part of them."""
        ours = {name for pair in pairs for name in pair.names[0]}
        theirs = {self._as_theirs.get(name, name) for pair in pairs for name in pair.names[1]}
        return sorted(
            name
            for side, names, matched in (
                (self._ours, ours, self._pairs),
                (self._theirs, theirs, self._matches.names),
            )
            for name in names
            if side.is_open(name) and name not in matched
        )

    def _numbers(
        self, ours: Iterable[str], theirs: Iterable[str]
    ) -> tuple[dict[str, float], dict[str, float]]:
        """The values of those of the names that have one."""
        first, second = (
            {name: own for name in names if name in values and (own := values[name].number) is not None}
            for names, values in ((ours, self._ours.values), (theirs, self._their_values))
        )
        return first, second

    def _is_respelt(self, pair: Pair) -> bool:
        """Whether one has numbers for the other's parameters, or both have parameters that the other lacks.

        A parameter of 0 or 1 that the other leaves out is a difference, and so is one that stands for another.
        """
        ours, theirs = pair.names
        numbers = self._numbers(ours, theirs)
        if ours and theirs and not self._pairs.keys().isdisjoint(ours | theirs):
            return False
        if not (ours and theirs) and {0, 1} & {*numbers[0].values(), *numbers[1].values()}:
            return False
        return bool(ours or theirs) and pair.agrees(*numbers)

    def _may_be_numbers(self, pair: Pair) -> list[str]:
        """The parameters without a value for which the other side may have typed numbers."""
        ours, theirs = pair.names
        values, typed = (self._ours.values, pair.theirs) if ours else (self._their_values, pair.ours)
        shapes = [
            {(self._terms.shape(term), size > 0) for term, size in own.items()}
            for own in (pair.ours, pair.theirs)
        ]
        has_numbers = any(node.op == "num" and node is not ONE for node in walk([as_node(typed)]))
        if (ours and theirs) or shapes[0] != shapes[1] or not has_numbers:
            return []
        gaps = [name for name in sorted(ours | theirs) if name in values and values[name].number is None]
        return gaps if ours else [self._as_theirs[name] for name in gaps]

    def _agrees_at_values(self, pair: Pair) -> bool:
        return pair.agrees(*self._numbers(self._ours.values, self._their_values))

    def _shown(self, terms: Polynomial, names: Mapping[str, str]) -> str:
        if not terms:
            return ""
        formula = as_node(terms, map(symbol, self._states))
        return printing.text(
            substitute([formula], {symbol(own): symbol(name) for own, name in names.items()})[0]
        )

    def _compare_values(self) -> None:
        ours, theirs, verdict = self._ours, self._theirs, self._verdict
        unknown: dict[str, list[str]] = {}
        values = ranges = 0
        for name in self._in_both(ours.values, theirs.values):
            own, other = ours.values[name], theirs.values[self._pairs[name]]
            if own.number is not None and other.number is not None:
                values += 1
                if not _is_close(own.number, other.number):
                    numbers = own.number, other.number
                    verdict.differences.append(
                        messages.values_differ(name, numbers, self._places("parameters", name))
                    )
            elif _lies_outside(own, other) or _lies_outside(other, own):
                shown = _described(own), _described(other)
                verdict.differences.append(
                    messages.outside_range(name, shown, self._places("parameters", name))
                )
            elif not (own.distribution and other.distribution):
                lacks = theirs.is_open(self._pairs[name]) or own.number is not None
                unknown.setdefault(theirs.name if lacks else ours.name, []).append(name)
            if own.distribution and other.distribution:
                ranges += 1
                if not _is_same(own.distribution, other.distribution):
                    shown = str(own.distribution), str(other.distribution)
                    verdict.differences.append(
                        messages.ranges_differ(name, shown, self._places("parameters", name))
                    )
        verdict.not_compared += [messages.no_values_in(file, names) for file, names in unknown.items()]
        if not theirs.model.rates and (
            lone := [name for name in theirs.values if name not in self._matches.names]
        ):
            verdict.not_compared.append(messages.not_in_study(theirs.name, lone))
        verdict.compared |= {"value": values, "range": ranges}

    def _compare_starts(self) -> None:
        ours, theirs, verdict = self._ours, self._theirs, self._verdict
        states, unknown = self._in_both(ours.model.rates, theirs.model.rates), []
        for state in states:
            own, other = ours.initial.get(state), theirs.initial.get(self._pairs[state])
            first, second = ours.number(own) if own else None, theirs.number(other) if other else None
            if first is not None and second is not None:
                if not _is_close(first, second):
                    verdict.differences.append(
                        messages.values_differ(f"{state}(0)", (first, second), self._places("initial", state))
                    )
            elif not own or not other or self._terms.differing(own, self._translated(other)):
                unknown.append(state)
        if unknown:
            verdict.not_compared.append(messages.no_starts(unknown))
        verdict.compared["initial value"] = len(states) - len(unknown)

    def _compare_pulses(self) -> None:
        ours, theirs = ([*side.model.pulses, *side.model.triggered] for side in (self._ours, self._theirs))
        verdict = self._verdict
        if self._ours.model.noise or self._theirs.model.noise:
            verdict.not_compared.append(messages.NOISE)
        if bool(ours) != bool(theirs):
            verdict.not_compared.append(messages.pulses_in_one(verdict.ours if ours else verdict.theirs))
            return
        for position, own in enumerate(ours, 1):
            twin = next((other for other in theirs if self._is_same_pulse(own, other)), None)
            if twin:
                theirs.remove(twin)
            else:
                verdict.differences.append(messages.lone_pulse(position, verdict.ours, verdict.theirs))
        if theirs and len(self._theirs.model.pulses) + len(self._theirs.model.triggered) > len(ours):
            verdict.differences.append(messages.more_pulses(verdict.theirs, verdict.ours))
        verdict.compared["pulse"] = len(ours)

    def _is_same_pulse(self, own: object, other: object) -> bool:
        """Or the same part of a pulse."""
        if isinstance(own, Node) and isinstance(other, Node):
            return all(map(self._is_respelt, self._terms.differing(own, self._translated(other))))
        if isinstance(own, Mapping) and isinstance(other, Mapping):
            changes = {self._as_ours[state]: value for state, value in other.items()}
            return own.keys() == changes.keys() and all(self._is_same_pulse(own[s], changes[s]) for s in own)
        if is_dataclass(own) and type(own) is type(other):
            return all(self._is_same_pulse(getattr(own, f.name), getattr(other, f.name)) for f in fields(own))
        return own == other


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
