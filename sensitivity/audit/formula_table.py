"""The rows of formulas.csv."""

from collections.abc import Collection

from ..model.closed_forms import Topic
from ..results.csv_format import escape
from ..results.formula_record import Derivation, Formula


def formula_table(found: Derivation, taken: Collection[str]) -> dict[str, list[str]]:
    """Each row is an equation of the study's language. `taken` are the names that the study uses.

    An equilibrium that endemic() does not always give has no name in that language, so its states are named
    S_1_star and so on, by its place in the report; and it is left out if it is the root of a polynomial.
    """
    rows = {own.name: own.formula for own in found.abbreviations}
    rooted = {own.case for own in found.on(Topic.EQUATION)}
    for own in found.formulas:
        if own.is_masked:  # critical() has no value then
            continue
        if own.topic not in (Topic.EQUATION, Topic.ENDEMIC) or found.cases[own.case].is_reported:
            rows[own.name] = own.formula
        elif own.case not in rooted and (name := _other_name(own)).isidentifier() and name not in taken:
            rows[name] = own.formula
    return {"name": list(map(_safe, rows)), "formula": list(map(_safe, rows.values()))}


def _safe(formula: str) -> str:
    """A spreadsheet would run one that starts with a minus sign, and an apostrophe would spoil it for a study."""
    return formula if escape(formula) == formula else f"({formula})"


def _other_name(formula: Formula) -> str:
    return f"{formula.subject}_{formula.case + 1}_star"
