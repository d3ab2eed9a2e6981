"""Each claim beside the computed value."""

import json
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING

import numpy as np

from ..diagnostics import claims as messages
from ..diagnostics.claims import Agreement
from ..evaluate.batch import Batch
from ..evaluate.notes import RowNote
from ..model.names import canonical
from ..simulate.findings import Findings
from ..study.changes import variant
from ..study.requests import Claim
from ..study.spec import Spec
from .explanation import Printed, explain

if TYPE_CHECKING:
    from ..evaluate.symbolic import SymbolicEvaluator

_ROWS = 200  # at which a formula is compared, beside the baseline
_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Question:
    """A claim, ready to be evaluated."""

    claim: Claim
    spec: Spec  # with the values that the claim sets
    evaluator: "SymbolicEvaluator"  # of the claimed quantity, as the output "y"


@dataclass(frozen=True)
class _Answer:
    verdict: Agreement
    stated: float  # the claim's value at the baseline
    computed: float  # the model's
    detail: str = ""


def prepare(spec: Spec) -> list[Question]:
    """Make each claim ready to evaluate. Call it before any long work, so that a mistake is found at once."""
    variants: dict[str, Spec] = {}
    questions = []
    for claim in spec.claims:
        changes = claim.entry.table("set")
        key = json.dumps(changes.data, sort_keys=True, default=str)
        if key not in variants:
            variants[key] = variant(spec, changes, changes.data, hold="all")
        own = variants[key]
        with claim.entry.at("of"):
            questions.append(Question(claim, own, own.evaluator_of({"y": own.quantities(claim.of)})))
    return questions


def audit(spec: Spec, questions: list[Question], findings: Findings) -> None:
    """Add a row to `checks` for each claim, and tell of each verdict that the study did not expect."""
    printed = []
    for question in questions:
        if question.claim.published is None:
            answer = _check_formula(question)
        else:
            number = _printed_number(question, question.claim.published)
            answer = _check_number(number)
            if answer.verdict is not Agreement.UNDETERMINED:
                printed.append((number, answer.verdict is Agreement.AGREES))
        _report(question.claim, answer, findings)
    _report_explanation(spec, printed, findings)


def _printed_number(question: Question, published: Decimal) -> Printed:
    claim, spec = question.claim, question.spec
    pinned = {spec.scope.names.get(canonical(name)) for name in claim.entry.table("set")}
    return Printed(claim.label, published, question.evaluator, spec.values(spec.baseline_row), pinned)


def _check_number(printed: Printed) -> _Answer:
    """Compare a published number with the model at the baseline, to the digits that were printed."""
    batch = printed.evaluator(printed.values, 1)
    stated, computed = float(printed.number), batch.outputs["y"]
    if not batch.ok[0]:
        return _Answer(Agreement.UNDETERMINED, stated, computed[0], batch.status[0])
    verdict = Agreement.AGREES if printed.matches(computed)[0] else Agreement.DIFFERS
    return _Answer(verdict, stated, computed[0])


def _check_formula(question: Question) -> _Answer:
    """Compare a published formula with the model, at the baseline and throughout the ranges."""
    spec = question.spec
    rows = np.vstack([spec.baseline_row, spec.draw(_ROWS, "claims")])
    values = spec.values(rows)
    model = question.evaluator(values, len(rows))
    formula = spec.evaluator_of({"y": spec.quantities(question.claim.formula)})(values, len(rows))
    verdict, detail = _compare(model, formula)
    return _Answer(verdict, formula.outputs["y"][0], model.outputs["y"][0], detail)


def _compare(model: Batch, formula: Batch) -> tuple[Agreement, str]:
    """The verdict on a formula, and its detail."""
    if not model.ok.any():
        return Agreement.UNDETERMINED, model.status[0]
    usable, only_endemic = model.ok, False
    # A formula for the endemic state says nothing about where there is none.
    if RowNote.DISEASE_FREE in model.notes:
        endemic = model.ok & ~model.notes[RowNote.DISEASE_FREE]
        if endemic.any():
            usable, only_endemic = endemic, True
    if not formula.ok[usable].any():
        return Agreement.UNDETERMINED, messages.formula_fails(formula.status[usable][0])
    computed, stated = model.outputs["y"][usable], formula.outputs["y"][usable]
    margin = _TOLERANCE * np.abs(computed) + 10 * (model.errors["y"] + formula.errors["y"])[usable]
    is_close = np.abs(computed - stated) <= margin  # and not where the formula is NaN
    differing = int((~is_close).sum())
    verdict = Agreement.DIFFERS if differing else Agreement.AGREES
    return verdict, messages.points_compared(differing, len(computed), only_endemic=only_endemic)


def _report(claim: Claim, answer: _Answer, findings: Findings) -> None:
    claimed = claim.formula if claim.published is None else _as_printed(claim.published)
    findings.add(
        "checks",
        {
            "claim": claim.label,
            "published": claimed,
            "computed": answer.computed,
            "verdict": answer.verdict.value,
            "expected": claim.expect,
            "source": claim.source,
            "published_value": answer.stated,
            "detail": answer.detail,
        },
    )
    if answer.verdict is not Agreement(claim.expect):
        findings.tell(
            messages.unexpected_verdict(claim.label, claimed, answer.verdict, answer.detail, answer.computed)
        )


def _as_printed(number: Decimal) -> str:
    """The number with just its printed digits, in scientific notation if that is needed or much shorter."""
    is_plain = -7 < number.adjusted() < 10 and int(number.as_tuple().exponent) <= 0
    return f"{number:f}" if is_plain else f"{number:e}"


def _report_explanation(spec: Spec, printed: list[tuple[Printed, bool]], findings: Findings) -> None:
    """Tell of one mistyped parameter, if it would explain the numbers that differ. Each comes with whether it agrees."""
    found = explain(printed, spec.baseline)
    if not found:
        return
    name, value, mended, broken = found
    findings.facts["explanation"] = {
        "parameter": name,
        "value": value,
        "explains": mended,
        "breaks": broken,
    }
    findings.tell(
        messages.explained_by_one_value(
            name,
            value,
            baseline=spec.baseline[name],
            explained=len(mended),
            differing=sum(not agrees for _, agrees in printed),
            broken=broken,
        )
    )
