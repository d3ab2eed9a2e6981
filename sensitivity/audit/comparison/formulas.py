"""The equations, definitions and pulses of two sources, compared term by term."""

from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass

from ...diagnostics import comparison as messages
from ...model import printing
from ...model.expression import ONE, Node, substitute, symbol, walk
from ...model.polynomial import Polynomial, as_node
from .open_terms import set_aside
from .pairing import Pairing
from .terms import Pair


class Formulas:
    def __init__(self, pairing: Pairing) -> None:
        self._both = pairing
        self._their_values = {pairing.as_ours[name]: value for name, value in pairing.theirs.values.items()}
        self._told: dict[str, tuple[Node, Node]] = {}  # the definitions that differ: ours, and theirs

    def compare_equations(self) -> None:
        """A definition that differs is named once, and not again in each equation that uses it."""
        ours, theirs, verdict = self._both.ours, self._both.theirs, self._both.verdict
        for side, twin, matched in (
            (ours, theirs, self._both.pairs),
            (theirs, ours, self._both.matches.names),
        ):
            for state in side.model.rates:
                place = side.place("equations", state)
                if state not in matched:
                    verdict.differences.append(messages.lone_state(state, place))
                elif matched[state] not in twin.model.rates:
                    verdict.differences.append(messages.no_equation(state, place, matched[state], twin.name))
        states = self._both.in_both(ours.model.rates, theirs.model.rates)
        rates = {
            state: self._both.translated(theirs.model.rates[self._both.pairs[state]]) for state in states
        }
        unequal = [
            state for state in states if self._both.terms.differing(ours.model.rates[state], rates[state])
        ]
        definitions = self._both.in_both(ours.definitions, theirs.definitions)
        in_equations = set(walk([*ours.model.rates.values(), *rates.values()]))
        in_unequal = set(walk([own for state in unequal for own in (ours.model.rates[state], rates[state])]))
        for name in definitions:
            own, other = (
                ours.definitions[name],
                self._both.translated(theirs.definitions[self._both.pairs[name]]),
            )
            if {own, other} & in_equations and not {own, other} <= in_unequal:
                if self._both.terms.differing(own, other):
                    verdict.matches.append(messages.defined_another_way(name))
            elif self._compare_formula("definitions", name, own, other) and other.args:
                self._told[name] = own, other
        for state in unequal:
            self._compare_formula("equations", state, ours.model.rates[state], rates[state])
        verdict.compared |= {"equation": len(states), "definition": len(definitions)}

    def _compare_formula(self, table: str, name: str, own: Node, other: Node) -> bool:
        """Tells what differs, and returns whether anything does."""
        verdict, subject = self._both.verdict, messages.subject(table, name)
        pairs = self._differing(own, other)
        places = self._both.places(table, name)
        if gaps := self._open_functions(Pair.joined(pairs)):
            aside, pairs = set_aside(Pair.joined(pairs), gaps, self._both.terms)
            if aside.ours or aside.theirs:
                names = [self._both.as_theirs.get(gap, gap) for gap in gaps]
                verdict.not_compared.append(
                    messages.rests_on_gaps(subject, self._shown(aside), places, names)
                )
        whole = Pair.joined(pairs)
        is_different = False
        for pair in [whole] if pairs and self._is_respelt(whole) else pairs:
            shown = self._shown(pair)
            if self._is_respelt(pair):
                verdict.matches.append(messages.equal_at_values(subject, shown, places))
                ours, theirs = pair.names
                self._both.count(ours, (self._both.as_theirs.get(own, own) for own in theirs))
            elif gaps := self._may_be_numbers(pair):
                verdict.not_compared.append(messages.numbers_for_gaps(subject, shown, places, gaps))
            else:
                is_different = True
                verdict.differences.append(
                    messages.terms_differ(subject, shown, places, agree_now=self._agrees_at_values(pair))
                )
        return is_different

    def _differing(self, own: Node, other: Node) -> list[Pair]:
        """Beyond the definitions that differ. Those stay names, so that each side's terms are its own to quote."""
        differing, told = self._both.terms.differing, self._told
        if not told:
            return differing(own, other)
        if not differing(own, substitute([other], {theirs: ours for ours, theirs in told.values()})[0]):
            return []
        named = (
            substitute([formula], {two[i]: symbol(name) for name, two in told.items() if two[0].args})[0]
            for i, formula in enumerate((own, other))
        )
        return min(differing(*named), differing(own, other), key=len)

    def _open_functions(self, pair: Pair) -> list[str]:
        """Those in these terms that only one side has."""
        both, (ours, theirs) = self._both, pair.names
        found = {name for name in ours if both.ours.is_open(name)}
        found |= {name for name in theirs if both.theirs.is_open(both.as_theirs.get(name, name))}
        return sorted(found - both.pairs.keys())

    def _numbers(
        self, ours: Iterable[str], theirs: Iterable[str]
    ) -> tuple[dict[str, float], dict[str, float]]:
        """The values of those of the names that have one."""
        first, second = (
            {name: own for name in names if name in values and (own := values[name].number) is not None}
            for names, values in ((ours, self._both.ours.values), (theirs, self._their_values))
        )
        return first, second

    def _is_respelt(self, pair: Pair) -> bool:
        """Whether one has numbers for the other's parameters, or both have parameters that the other lacks.

        A parameter of 0 or 1 that the other leaves out is a difference, and so is one that stands for another.
        """
        ours, theirs = pair.names
        numbers = self._numbers(ours, theirs)
        if ours and theirs and not self._both.pairs.keys().isdisjoint(ours | theirs):
            return False
        if not (ours and theirs) and {0, 1} & {*numbers[0].values(), *numbers[1].values()}:
            return False
        return bool(ours or theirs) and pair.agrees(*numbers)

    def _may_be_numbers(self, pair: Pair) -> list[str]:
        """The parameters without a value for which the other side may have typed numbers."""
        ours, theirs = pair.names
        values, typed = (self._both.ours.values, pair.theirs) if ours else (self._their_values, pair.ours)
        shapes = [
            {(self._both.terms.shape(term), size > 0) for term, size in own.items()}
            for own in (pair.ours, pair.theirs)
        ]
        has_numbers = any(node.op == "num" and node is not ONE for node in walk([as_node(typed)]))
        if (ours and theirs) or shapes[0] != shapes[1] or not has_numbers:
            return []
        gaps = [name for name in sorted(ours | theirs) if name in values and values[name].number is None]
        return gaps if ours else [self._both.as_theirs[name] for name in gaps]

    def _agrees_at_values(self, pair: Pair) -> bool:
        return pair.agrees(*self._numbers(self._both.ours.values, self._their_values))

    def _shown(self, pair: Pair) -> tuple[str, str]:
        """Each side in its own names."""
        return self._text(pair.ours, {}), self._text(pair.theirs, self._both.as_theirs | self._both.pairs)

    def _text(self, terms: Polynomial, names: Mapping[str, str]) -> str:
        if not terms:
            return ""
        formula = as_node(terms, map(symbol, self._both.states))
        return printing.text(
            substitute([formula], {symbol(own): symbol(name) for own, name in names.items()})[0]
        )

    def compare_pulses(self) -> None:
        ours, theirs = (
            [*side.model.pulses, *side.model.triggered] for side in (self._both.ours, self._both.theirs)
        )
        verdict = self._both.verdict
        if self._both.ours.model.noise or self._both.theirs.model.noise:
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
        if theirs and len(self._both.theirs.model.pulses) + len(self._both.theirs.model.triggered) > len(
            ours
        ):
            verdict.differences.append(messages.more_pulses(verdict.theirs, verdict.ours))
        verdict.compared["pulse"] = len(ours)

    def _is_same_pulse(self, own: object, other: object) -> bool:
        """Or the same part of a pulse."""
        if isinstance(own, Node) and isinstance(other, Node):
            return all(map(self._is_respelt, self._both.terms.differing(own, self._both.translated(other))))
        if isinstance(own, Mapping) and isinstance(other, Mapping):
            changes = {self._both.as_ours[state]: value for state, value in other.items()}
            return own.keys() == changes.keys() and all(self._is_same_pulse(own[s], changes[s]) for s in own)
        if is_dataclass(own) and type(own) is type(other):
            return all(self._is_same_pulse(getattr(own, f.name), getattr(other, f.name)) for f in fields(own))
        return own == other
