"""Each claim beside the computed value."""

import json
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING

import numpy as np

from ..diagnostics import claims as messages
from ..diagnostics.claims import Agreement
from ..diagnostics.findings import Findings
from ..evaluate.batch import Batch
from ..evaluate.notes import RowNote
from ..model.names import canonical
from ..results.record import Explanation
from ..simulate.draws import draw
from ..simulate.equation_simulator import EquationSimulator
from ..study.changes import Hold, variant
from ..study.equation_spec import EquationSpec
from ..study.requests import Claim
from .explanation import Printed, explain

if TYPE_CHECKING:
    from ..evaluate.symbolic import SymbolicEvaluator

_ROWS = 200  # at which a formula is compared, beside the baseline
_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Question:
    """A claim, ready to be evaluated."""

    claim: Claim
    simulator: EquationSimulator  # with the values that the claim sets
    evaluator: "SymbolicEvaluator"  # of the claimed quantity, as the output "y"


@dataclass(frozen=True)
class _Answer:
    verdict: Agreement
    stated: float  # the claim's value at the baseline
    computed: float  # the model's
    detail: str = ""


def prepare(simulator: EquationSimulator) -> list[Question]:
    """A question for each claim. Call it before any long work, so that a mistake in a claim is found at once."""
    variants: dict[str, EquationSimulator] = {}  # claims that set the same values share one
    questions = []
    for claim in simulator.spec.claims:
        changes = claim.entry.table("set")
        key = json.dumps(changes.data, sort_keys=True, default=str)
        if key not in variants:
            variants[key] = simulator.of(variant(simulator.spec, changes, changes.data, hold=Hold.ALL))
        own = variants[key]
        with claim.entry.at("of"):
            questions.append(Question(claim, own, own.evaluator_of({"y": own.spec.quantities(claim.of)})))
    return questions


def audit(spec: EquationSpec, questions: list[Question], findings: Findings) -> Explanation | None:
    """Add a row to `checks` for each claim, and tell of each verdict that the study did not expect.

    Returns the one mistyped value that would explain the printed numbers that differ, if there is one.
    """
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
    return _explanation(spec, printed, findings)


def _printed_number(question: Question, published: Decimal) -> Printed:
    claim, spec = question.claim, question.simulator.spec
    pinned = {spec.scope.names.get(canonical(name)) for name in claim.entry.table("set")}
    return Printed(claim, published, question.evaluator, spec.inputs.baseline_values, pinned)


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
    spec = question.simulator.spec
    rows = np.vstack([spec.inputs.baseline_row, draw(spec.inputs, _ROWS, "claims")])
    values = spec.inputs.values(rows)
    model = question.evaluator(values, len(rows))
    formula = question.simulator.evaluator_of({"y": spec.quantities(question.claim.formula)})(
        values, len(rows)
    )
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


def _explanation(
    spec: EquationSpec, printed: list[tuple[Printed, bool]], findings: Findings
) -> Explanation | None:
    """Tell of one mistyped parameter, if it would explain the numbers that differ. Each comes with whether it agrees."""
    found = explain(printed, spec.inputs.baseline)
    if found:
        findings.tell(
            messages.explained_by_one_value(
                found.parameter,
                found.value,
                baseline=spec.inputs.baseline[found.parameter],
                explained=len(found.explains),
                differing=sum(not agrees for _, agrees in printed),
                broken=found.breaks,
            )
        )
    return found
