"""The model at its baseline: R0 and the equilibria, checked, for `describe` and `equilibria`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..errors import RunError
from ..evaluate.notes import Notes, RowNote
from ..model.flows import flows_of
from ..simulate.findings import Findings
from ..study.spec import Spec
from . import self_check
from .cautions import emptied_susceptibles
from .description import study_record
from .inspection import inspect
from .outcomes import report_outcomes
from .threshold import has_r0


@dataclass(frozen=True)
class Description:
    record: dict[str, Any]
    r0: str
    equilibria: pd.DataFrame
    findings: Findings


def describe(spec: Spec) -> Description:
    findings = Findings([*inspect(spec).warnings, *spec.warnings])
    model, table, r0 = spec.model, pd.DataFrame(), ""
    values = spec.values(spec.baseline_row)
    if model.infection and model.autonomous:
        spec, check = _checked(spec)
        self_check.report(spec, check, findings)
        table, cause, notes = _table(spec)
        report_outcomes(spec, notes, 1, findings)
        if cause:
            findings.warn(
                "failed runs", 1, f"At the baseline, {cause}", "endemic() has no value", "See series()."
            )
    record = study_record(spec)
    if record["model"] and (record["model"]["has_r0"] or (has_r0(spec) and _asks_for_r0(spec))):
        batch = spec.evaluator_of({"y": spec.quantities("R0()")})(values, 1)
        r0 = f"{batch.outputs['y'][0]:.10g}" if batch.ok[0] else f"undefined ({batch.status[0]})"
        findings.warnings += emptied_susceptibles(spec)
    return Description(record, r0, table, findings)


def _asks_for_r0(spec: Spec) -> bool:
    return bool(self_check.quantities_in(spec.outputs.values()))


def equilibria(spec: Spec) -> pd.DataFrame:
    spec, check = _checked(spec)
    if not check.agrees:
        raise RunError(f"The equilibria at the baseline are in doubt: {check.verdict.status.causes[0]}.")
    table, cause, _ = _table(spec)
    if not len(table):
        raise RunError(f"There are no equilibria at the baseline: {cause or 'none was found'}.")
    return table


def _checked(spec: Spec) -> tuple[Spec, self_check.Check]:
    # Through an evaluator first, so that any complaint has its place in the study.
    spec.evaluator_of({"y": spec.quantities("0", "endemic")})
    spec, check = self_check.at_baseline(spec, {"endemic"})
    assert check
    return spec, check


def _table(spec: Spec) -> tuple[pd.DataFrame, str, Notes]:
    """The equilibria, indexed by kind and stability; why endemic() has no value, if so; and the notes on them.

    A population that grows or shrinks for ever has only shares, of its total.
    """
    whole, values = spec.equilibria(), spec.values(spec.baseline_row)
    system = whole.shares or whole
    with np.errstate(all="ignore"):
        threshold = system.threshold(values, 1)
        outcome = system.outcome(values, threshold)
        notes = whole.outcome(values, whole.threshold(values, 1)).notes if whole.shares else outcome.notes
    rest, states, rows = threshold.rest, system.endemic.steady.states, []
    if has_r0(spec) and not system.free.held and np.isfinite(list(rest.equilibrium.values())).all():
        rows.append((outcome.origin[0], ("disease-free", bool(outcome.free_is_stable[0]))))
    if notes[RowNote.COLLAPSES][0]:
        rows.append((np.array([outcome.state[name][0] for name in states]), ("disease-free", True)))
    for layer in sorted(outcome.layers, key=lambda layer: layer.infection[0]):
        rows.append((layer.states[0], ("endemic", bool(layer.stable[0]))))
    index = pd.MultiIndex.from_arrays([[key[i] for _, key in rows] for i in (0, 1)], names=["kind", "stable"])
    table = pd.DataFrame([state for state, _ in rows], index=index, columns=states)
    if whole.shares and any(
        notes[name][0] for name in (RowNote.GROWS, RowNote.SHRINKS, RowNote.SIZE_UNKNOWN)
    ):
        table = table.div(_whole(spec, table), axis=0)
        table.attrs["shares"] = True
    cause = "" if outcome.status.ok[0] else str(outcome.status.causes[0])
    return (
        table,
        cause,
        notes | {RowNote.SEVERAL_DISEASE_FREE: rest.has_rivals, RowNote.GIVEN_NOT_AT_REST: ~rest.is_at_rest},
    )


def _whole(spec: Spec, table: pd.DataFrame) -> pd.Series:
    """The sum of the states, or the one that is their total, such as N beside S, I and R."""
    assert spec.model.infection
    flows, total = flows_of(spec.model.rates, spec.model.infection.new), table.sum(axis=1)
    for state in table.columns.difference(list(flows.infected)):
        if len(flows.population[state]) == 1 and (table[state] >= 0.499 * total).all():
            return table[state]
    return total
