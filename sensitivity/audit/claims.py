"""Each claim beside the computed value."""

import json
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from ..errors import listed
from ..estimate.ranks import importance_order
from ..model.expression import calls_in
from ..model.names import canonical
from ..simulate.findings import Findings
from ..study.changes import variant
from ..study.requests import Claim
from ..study.spec import Spec
from .explanation import Printed, explain

_ROWS = 200
_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Question:
    """A claim, ready to be evaluated."""

    claim: Claim
    spec: Spec
    evaluator: Any


def prepare(spec: Spec) -> list[Question]:
    """Before any long work, so that a mistake in a claim is found at once."""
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
    printed = []
    for question in questions:
        claim, own = question.claim, question.spec
        rows = (
            own.baseline_row
            if claim.published is not None
            else np.vstack([own.baseline_row, own.draw(_ROWS, "claims")])
        )
        values = own.values(rows)
        batch = question.evaluator(values, len(rows))
        computed, detail = batch.outputs["y"], ""
        if claim.published is not None:
            number = Printed(
                claim.label,
                claim.published,
                question.evaluator,
                values,
                set(map(own.scope.names.get, map(canonical, claim.entry.table("set")))),
            )
            verdict, stated = "agrees" if number.matches(computed)[0] else "differs", float(claim.published)
            if batch.ok[0]:
                printed.append((number, verdict == "agrees"))
            else:
                verdict, detail = "undetermined", batch.status[0]
        else:
            formula = own.evaluator_of({"y": own.quantities(claim.formula)})(values, len(rows))
            stated = formula.outputs["y"][0]
            verdict, detail = _compare_formula(batch, formula)
        findings.add("checks", {
            "claim": claim.label, "published": claim.formula or _as_printed(claim.published), "computed": computed[0], "verdict": verdict,
            "expected": claim.expect, "source": claim.source, "published_value": stated, "detail": detail,
        })  # fmt: skip
        if verdict != claim.expect:
            said = claim.formula or _as_printed(claim.published)
            finding = f"The claim that {claim.label} is {said} {'is undetermined' if verdict == 'undetermined' else verdict} ({detail or f'the model gives {computed[0]:.7g}'})"
            remedy = (
                'Remove expect = "differs".'
                if verdict == "agrees"
                else 'Check the study against the source; mark a known misprint with expect = "differs".'
            )
            findings.warn("claim", 1, finding, "the check fails", remedy)
            findings.failures.append(findings.warnings[-1])
    if found := explain(printed, spec.baseline):
        name, value, mended, broken = found
        findings.facts["explanation"] = {
            "parameter": name,
            "value": value,
            "explains": mended,
            "breaks": broken,
        }
        differing = sum(not agrees for _, agrees in printed)
        cost = (
            f"It would break {listed(broken, 20)}." if broken else "It would break no other printed number."
        )
        if float(f"{value:.3g}") != value:
            cost += " A slip of the pen seldom has so many digits, so this may be a coincidence."
        findings.notes.append(
            f"{name} = {value:g}, in place of {spec.baseline[name]:g}, explains {len(mended)} of the {differing} printed numbers that differ. {cost}"
        )


def _as_printed(number: Decimal | None) -> str:
    return (
        f"{number:f}"
        if number is not None and -7 < number.adjusted() < 10 and int(number.as_tuple().exponent) <= 0
        else f"{number:e}"
    )


def _compare_formula(batch: Any, formula: Any) -> tuple[str, str]:
    usable, where = batch.ok, "points"
    # A formula for the endemic state says nothing about where there is none.
    if (
        endemic := usable & ~batch.notes.get("disease-free", ~usable)
    ).any() and "disease-free" in batch.notes:
        usable, where = endemic, "endemic points"
    if not usable.any() or not formula.ok[usable].any():
        return "undetermined", batch.status[
            0
        ] if not usable.any() else f"the formula fails: {formula.status[usable][0]}"
    ours, theirs = batch.outputs["y"][usable], formula.outputs["y"][usable]
    margin = _TOLERANCE * np.abs(ours) + 10 * (batch.errors["y"] + formula.errors["y"])[usable]
    wrong = int((~(np.abs(ours - theirs) <= margin)).sum())
    return (
        ("differs", f"at {wrong} of {len(ours)} {where}")
        if wrong
        else ("agrees", f"at all {len(ours)} {where}")
    )


def cross_check(spec: Spec, questions: list[Question], findings: Findings) -> None:
    """Claimed elasticities beside the exact ones, the finite differences and PRCC."""
    checks, ours, prcc = (findings.table(name) for name in ("checks", "elasticities", "prcc"))
    if checks is None or ours is None:
        return
    for output, node in spec.outputs.items():
        claimed: dict[str, dict[str, float]] = {}
        for question, stated in zip(questions, checks.published_value, strict=True):
            asked = question.evaluator.outputs["y"]
            if (
                question.spec is spec
                and calls_in(asked) == [asked]
                and asked.value == "elasticity"
                and asked.args[0] is node
            ):
                claimed.setdefault(question.claim.source, {})[asked.args[1].value] = stated
        own = ours[ours.output == output]
        if claimed and len(own):
            names = list(own.parameter)
            ranked = {} if prcc is None else prcc[prcc.output == output].set_index("parameter").prcc.to_dict()
            coefficients = np.array([ranked.get(name, np.nan) for name in names])
            columns = {
                "output": output,
                "parameter": names,
                "analytic": own.analytic.to_numpy(),
                "numeric": own.numeric.to_numpy(),
            }
            columns |= {"prcc": coefficients, "prcc_rank": importance_order(coefficients)}
            findings.add(
                "crosscheck",
                columns
                | {
                    f"claimed: {source}": [found.get(name, np.nan) for name in names]
                    for source, found in claimed.items()
                },
            )
