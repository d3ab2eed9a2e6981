"""From the drafts of a derivation to its record: abbreviated, printed, and kept only if the print is right."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from msgspec import structs

from ..algebra.budget import NoFormula
from ..algebra.derivation import Deriver, Draft, Gap
from ..algebra.printer import Printer
from ..errors import InputError
from ..model import printing
from ..model.closed_forms import Reason, Topic
from ..model.expression import Node
from ..results.formula_record import Abbreviation, Derivation, EndemicCase, Formula, Missing
from ..simulate.equation_simulator import EquationSimulator
from .closed_forms import Attempt, attempt
from .formula_checks import Checks
from .formula_evidence import Evidence

_TOPICS = list(Topic)


def derivation(simulator: EquationSimulator) -> Derivation:
    """Of a model with infection, whose rates do not repeat in time."""
    with np.errstate(all="ignore"):
        try:
            evidence = Evidence(simulator)
        except InputError:  # an output that needs the equilibria has had its own message
            return Derivation()
        try:
            found = attempt(simulator, evidence)
            if not found.deriver:
                return Derivation(missing=_missing(found.gaps))
            return _verified(found.deriver, found, Checks(evidence, found.cases))
        except NoFormula as error:
            return Derivation(missing=[Missing(Topic.R0, error.reason)])
        except InputError:  # a formula needs more than the study's language can say
            return Derivation(missing=[Missing(Topic.R0, Reason.NOT_FOUND)])


def _verified(deriver: Deriver, found: Attempt, checks: Checks) -> Derivation:
    """What is dropped changes which sums are repeated, so the rest are then printed and checked again."""
    drafts, gaps = sorted(deriver.drafts, key=lambda draft: _TOPICS.index(draft.topic)), list(found.gaps)
    printer = Printer(deriver)
    while True:
        record = _printed(deriver, printer, drafts)
        checks.define(record.abbreviations)
        verdicts = checks.verdicts(record.formulas)
        kept = []
        for draft, formula, verdict in zip(drafts, record.formulas, verdicts, strict=True):
            if verdict and printer.is_too_long(draft):
                gaps.append(_gap(draft, Reason.TOO_LONG))
            elif verdict:
                has_sign = formula.sign is None or checks.sign_holds(formula)
                kept.append(draft if has_sign else replace(draft, sign=None, provided=()))
            elif verdict is not None and not _is_root(draft, drafts):
                gaps.append(_gap(draft, Reason.NOT_VERIFIED))
        kept = _supported(kept, drafts)
        has_matrices = not record.F or checks.matrices_hold(record.F, record.V)
        if kept == drafts and has_matrices:
            break
        drafts = kept
        if not has_matrices:
            printer.F = printer.V = []
    cases = [
        EndemicCase(list(case.absent), case.is_reported, degree)
        for case, degree in zip(found.cases, found.degrees, strict=True)
    ]
    strains = record.on(Topic.STRAIN)
    formulas = [
        structs.replace(own, at_baseline=checks.at_baseline(own), is_masked=checks.is_masked(own, strains))
        for own in record.formulas
    ]
    return structs.replace(record, formulas=formulas, cases=cases, missing=_missing(gaps))


def _printed(deriver: Deriver, printer: Printer, drafts: Sequence[Draft]) -> Derivation:
    printer.arrange(drafts)

    def text(node: Node) -> str:
        return printing.text(printer.short(node))

    def formula(draft: Draft) -> Formula:
        body = printing.text(printer.body(draft))
        name, body = (body, "0") if draft.topic is Topic.EQUATION else (draft.name, body)
        provided = list(map(text, draft.provided))
        return Formula(
            draft.topic, name, body, draft.subject, draft.of, draft.sign, provided, case=draft.case
        )

    return Derivation(
        abbreviations=[
            Abbreviation(name, printing.text(node), printer.stands_for.get(name, ""))
            for name, node in printer.definitions.items()
        ],
        formulas=list(map(formula, drafts)),
        order=deriver.infected if printer.F else [],
        F=[list(map(text, row)) for row in printer.F],
        V=[list(map(text, row)) for row in printer.V],
        routes=deriver.routes,
    )


def _is_root(draft: Draft, drafts: Sequence[Draft]) -> bool:
    """Both roots of a quadratic are drafted, and at most one can be the equilibrium."""
    return draft.topic is Topic.ENDEMIC and any(
        other.topic is Topic.EQUATION and (other.case, other.subject) == (draft.case, draft.subject)
        for other in drafts
    )


def _supported(kept: list[Draft], drafts: Sequence[Draft]) -> list[Draft]:
    """Without the formulas that make no sense once others have gone."""
    keys = {(draft.topic, draft.name, draft.case) for draft in kept}
    lost = [draft for draft in drafts if (draft.topic, draft.name, draft.case) not in keys]
    numbers = {draft.name for draft in lost if draft.topic in (Topic.R0, Topic.STRAIN)}
    cases = {draft.case for draft in lost if draft.topic is Topic.EQUATION}
    return [
        own
        for own in kept
        if own.of not in numbers and not (own.topic is Topic.ENDEMIC and own.case in cases)
    ]


def _gap(draft: Draft, reason: Reason) -> Gap:
    if draft.topic is Topic.EQUATION:  # the whole case goes with it
        return Gap(Topic.ENDEMIC, reason, case=draft.case)
    return Gap(draft.topic, reason, draft.subject, draft.case if draft.topic is Topic.ENDEMIC else None)


def _missing(gaps: Sequence[Gap]) -> list[Missing]:
    subjects: dict[tuple[Topic, Reason, int | None], list[str]] = {}
    for gap in sorted(dict.fromkeys(gaps), key=lambda gap: _TOPICS.index(gap.topic)):
        subjects.setdefault((gap.topic, gap.reason, gap.case), []).extend(
            [gap.subject] if gap.subject else []
        )
    lost = {case for (_, _, case), names in subjects.items() if case is not None and not names}
    return [
        Missing(topic, reason, names, case)
        for (topic, reason, case), names in subjects.items()
        if not (names and case in lost)
    ]
