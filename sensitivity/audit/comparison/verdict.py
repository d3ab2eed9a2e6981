"""All that differs between two models, all that could not be compared, and each match that was not by name."""

from collections.abc import Mapping

from ...diagnostics import comparison as messages
from ...model.expression import names_in
from .formulas import Formulas
from .matching import add_by_structure, by_spelling
from .pairing import Pairing, Verdict
from .side import Side
from .values import compare_starts, compare_stated, compare_values


def compare(ours: Side, theirs: Side) -> Verdict:
    """Theirs may have no equations, as a table has none. Then only the values are compared."""
    matches = by_spelling(ours, theirs)
    back = {own: name for name, own in matches.names.items()}
    for _ in range(2):  # what one side holds first, the other may then have to hold
        ours, theirs = _holding(ours, theirs, back), _holding(theirs, ours, matches.names)
    if theirs.model.rates:
        add_by_structure(matches, ours, theirs)
    both = Pairing(ours, theirs, matches)
    for is_by_structure in (False, True):
        respelt = [
            (name, own)
            for name, own in matches.names.items()
            if name != own and (name in matches.by_structure) is is_by_structure
        ]
        if respelt:
            both.verdict.matches.append(messages.matched(theirs.name, respelt, by_structure=is_by_structure))
    if theirs.model.rates:
        formulas = Formulas(both)
        formulas.compare_equations()
        compare_starts(both)
        formulas.compare_pulses()
    else:
        both.verdict.not_compared.append(messages.has_no_equations(theirs.name))
    compare_values(both)
    compare_stated(both)
    return both.verdict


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
