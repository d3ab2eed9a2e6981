"""Whether a formula, read back from the text that will be printed, gives the numbers that the run computes."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from ..evaluate.batch import Values, take
from ..model.closed_forms import Topic
from ..model.expression import Node, symbol
from ..results.formula_record import Abbreviation, Formula
from .formula_evidence import Case, Computed, Evidence

TOLERANCE = 1e-7  # relative
_MATRIX_ROWS, _CHECKED_MEMBERS = 3, 8

# True or False; or None for a critical value that lies outside what the model allows in every row.
Verdict = bool | None


class Checks:
    """`cases` are the kinds of endemic equilibrium, which formulas refer to by their place."""

    def __init__(self, evidence: Evidence, cases: Sequence[Case]) -> None:
        self._evidence, self._cases = evidence, cases
        self._computed = cache(evidence.compute)
        self._elasticities = cache(evidence.elasticities)
        self._abbreviations: dict[Node, Node] = {}
        self._critical_at_baseline: set[str] = set()
        self._verdicts: dict[tuple[Node, Node, int], Verdict] = {}

    def define(self, abbreviations: Sequence[Abbreviation]) -> None:
        """Those that the formulas use from now on."""
        self._abbreviations = {}
        for own in abbreviations:
            self._abbreviations[symbol(own.name)] = self._read(own.formula)

    def _read(self, text: str) -> Node:
        return self._evidence.read(text, self._abbreviations)

    def _compute(self, text: str, values: Values | None = None) -> Computed:
        return (
            self._evidence.compute(self._read(text), values) if values else self._computed(self._read(text))
        )

    def verdicts(self, formulas: Sequence[Formula]) -> list[Verdict]:
        keys = [(self._read(own.name), self._read(own.formula), own.case) for own in formulas]
        fresh = {key: own for key, own in zip(keys, formulas, strict=True) if key not in self._verdicts}
        critical = {key: own for key, own in fresh.items() if own.topic is Topic.CRITICAL}
        self._verdicts |= {key: self._holds(own) for key, own in fresh.items() if key not in critical}
        for quantity in dict.fromkeys(own.of for own in critical.values()):
            some = {key: own for key, own in critical.items() if own.of == quantity}
            self._verdicts |= zip(some, self._are_critical(quantity, list(some.values())), strict=True)
        return [self._verdicts[key] for key in keys]

    def _holds(self, formula: Formula) -> bool:
        evidence = self._evidence
        match formula.topic:
            case Topic.R0:
                return _agrees(self._compute(formula.formula), evidence.values["@R0"])
            case Topic.STRAIN:
                return _agrees(
                    self._compute(formula.formula), evidence.numbers(formula.name, evidence.values)
                )
            case Topic.DISEASE_FREE:
                return self._is_state(formula, evidence.values)
            case Topic.EQUATION:
                found = self._compute(formula.name, self._cases[formula.case].values)
                return bool((np.abs(found.value) <= found.error).all())
            case Topic.ENDEMIC:
                case = self._cases[formula.case]  # of two roots, a formula need give only that of endemic()
                return self._is_state(
                    formula, take(case.values, case.is_chosen) if case.is_reported else case.values
                )
            case Topic.ELASTICITY:
                truth, error = self._elasticities(formula.of)[formula.subject]
                rows = take(evidence.values, slice(len(truth)))
                return _agrees(self._compute(formula.formula, rows), truth, slack=error + 1e-8)
        raise NotImplementedError(formula.topic)

    def _is_state(self, formula: Formula, values: Values) -> bool:
        """For a grouped state, in members from the first to the last."""
        evidence, state, typed = self._evidence, self._read(formula.name), self._read(formula.formula)
        members = evidence.bindings(state)
        some = np.unique(np.linspace(0, len(members) - 1, _CHECKED_MEMBERS).round().astype(int))
        return all(
            _agrees(
                evidence.compute(typed, values, members[i]), evidence.compute(state, values, members[i]).value
            )
            for i in some
        )

    def at_baseline(self, formula: Formula) -> float | None:
        """The value of a formula in the parameters alone, without the last digits, which differ between machines."""
        if (
            formula.topic in (Topic.DISEASE_FREE, Topic.EQUATION, Topic.ENDEMIC)
            or not self._evidence.has_baseline
        ):
            return None
        if formula.topic is Topic.CRITICAL and formula.name not in self._critical_at_baseline:
            return None
        value = self._compute(formula.formula).value[0]
        return float(f"{value:.12g}") if np.isfinite(value) else None

    def is_masked(self, formula: Formula, strains: Sequence[Formula]) -> bool:
        """Whether it is a strain's critical value, and in every row some other strain's number exceeds 1."""
        if formula.topic is not Topic.CRITICAL or not strains:
            return False
        others = [self._compute(own.formula).value > 1 for own in strains if own.name != formula.of]
        return bool(np.any(others, axis=0).all())

    def sign_holds(self, formula: Formula) -> bool:
        """Its conditions must hold throughout the ranges, or the sign would say little about them."""
        signs = [(formula.formula, formula.sign or 0), *((text, 1) for text in formula.provided)]
        found = [(self._compute(text), sign) for text, sign in signs]
        return not any(
            (sign * own.value < 0).any() and (sign * own.value < -own.error).any() for own, sign in found
        )

    def _are_critical(self, quantity: str, formulas: Sequence[Formula]) -> list[Verdict]:
        """The number is computed once, with each parameter at its critical value in rows of its own."""
        evidence, shape = self._evidence, (len(formulas), len(self._evidence))
        values, possible = (
            take(evidence.values, np.tile(np.arange(shape[1]), shape[0])),
            np.zeros(shape, dtype=bool),
        )
        for i, formula in enumerate(formulas):
            value, column = self._compute(formula.formula).value, values[formula.subject].reshape(shape)[i]
            possible[i] = np.isfinite(value) & np.where(column < 0, value < 0, value > 0)
            column[possible[i]] = value[possible[i]]
        found = evidence.numbers(quantity, values).reshape(shape)
        usable, is_one = possible & np.isfinite(found), np.abs(found - 1) < 10 * TOLERANCE
        self._critical_at_baseline |= {
            own.name for own, row in zip(formulas, usable & is_one, strict=True) if row[0]
        }
        return [
            bool(right[known].all()) if known.any() else None
            for right, known in zip(is_one, usable, strict=True)
        ]

    def matrices_hold(self, F: Sequence[Sequence[str]], V: Sequence[Sequence[str]]) -> bool:
        evidence = self._evidence
        values = take(evidence.values, slice(_MATRIX_ROWS))
        texts = [entry for row in (*F, *V) for entry in row]
        distinct = {text: self._compute(text, values).value for text in set(texts)}
        for row, found in enumerate(np.array([distinct[text] for text in texts]).T):
            point = {name.removeprefix("@free "): column[row] for name, column in values.items()}
            truth = np.vstack(evidence.equilibria.generation.matrices(point)).ravel()
            if not np.allclose(found, truth, rtol=TOLERANCE, atol=1e-13 * np.abs(truth).max()):
                return False
        return True


def _agrees(found: Computed, truth: np.ndarray, slack: np.ndarray | float = 0.0) -> bool:
    """In every row that has a computed value, of which there must be some. Rounding excuses half of them at most."""
    known = np.isfinite(truth)
    excess = (np.abs(found.value - truth) - TOLERANCE * np.abs(truth) - slack)[known]
    if not known.any() or (excess <= 0).mean() < 0.5:
        return False
    return bool((excess <= 0).all() or (excess <= found.error[known]).all())
