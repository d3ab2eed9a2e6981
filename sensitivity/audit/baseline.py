"""The model at its baseline: R0 and the equilibria, checked, for `describe` and `equilibria`."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from msgspec.structs import replace

from ..diagnostics.equilibria import no_endemic_value
from ..diagnostics.findings import Findings
from ..errors import InputError, RunError
from ..evaluate.notes import Notes, RowNote
from ..results.model_record import Equilibrium
from ..results.record import RunRecord
from ..simulate.equation_simulator import EquationSimulator
from ..study.equation_spec import EquationSpec
from . import self_check
from .description import equation_record
from .inspection import inspect
from .outcomes import report_outcomes
from .r0_definition import emptied_susceptibles, has_r0
from .terms import study_flows
from .thresholds import thresholds


@dataclass(frozen=True)
class Description:
    record: RunRecord
    findings: Findings
    r0: str = ""  # its value at the baseline, or why it has none
    equilibria: pd.DataFrame = field(default_factory=pd.DataFrame)


@dataclass(frozen=True)
class _AtBaseline:
    table: pd.DataFrame  # a row for each equilibrium, indexed by its kind and stability
    cause: str  # why endemic() has no value, if it has none
    notes: Notes  # as a batch of one row has them


def describe(simulator: EquationSimulator) -> Description:
    """The study's record, its R0 and equilibria at the baseline, and what the user must be told about them."""
    spec = simulator.spec
    findings = Findings(*inspect(spec).warnings, *spec.warnings)
    table, r0, is_in_doubt = pd.DataFrame(), "", False
    if spec.model.infection and spec.model.autonomous:
        simulator, check = _checked(simulator)
        self_check.report(simulator, check, findings)
        found = _find_equilibria(simulator)
        table, is_in_doubt = found.table, not check.agrees
        report_outcomes(simulator, found.notes, 1, findings, cycled=check.cycled)
        if found.cause:
            findings.tell(no_endemic_value(found.cause))
    record = equation_record(simulator)
    if record.model and (record.model.has_r0 or (has_r0(spec) and _asks_for_r0(spec))):
        r0 = _r0_text(simulator)
        findings.tell(*emptied_susceptibles(simulator))
    return Description(record if is_in_doubt else _with_thresholds(record, simulator), findings, r0, table)


def run_record(simulator: EquationSimulator) -> RunRecord:
    """The record of a run, with the equilibria and thresholds at the baseline if integration confirms them."""
    record, model = equation_record(simulator), simulator.spec.model
    if not (record.model and model.infection and model.autonomous):
        return _with_thresholds(record, simulator)
    try:
        table = equilibria(simulator)
    except (InputError, RunError):  # an output that rests on them has had its own message
        return record
    found = [Equilibrium(kind, bool(stable), row.to_dict()) for (kind, stable), row in table.iterrows()]
    record = replace(
        record, model=replace(record.model, equilibria=found, are_shares="shares" in table.attrs)
    )
    return _with_thresholds(record, simulator)


def _with_thresholds(record: RunRecord, simulator: EquationSimulator) -> RunRecord:
    if not (record.model and record.model.has_r0):
        return record
    return replace(record, model=replace(record.model, thresholds=thresholds(simulator)))


def _asks_for_r0(spec: EquationSpec) -> bool:
    return bool(self_check.quantities_in(spec.outputs.values()))


def _r0_text(simulator: EquationSimulator) -> str:
    batch = simulator.evaluator_of({"y": simulator.spec.quantities("R0()")})(
        simulator.inputs.baseline_values, 1
    )
    return f"{batch.outputs['y'][0]:.10g}" if batch.ok[0] else f"undefined ({batch.status[0]})"


def equilibria(simulator: EquationSimulator) -> pd.DataFrame:
    """A row for each equilibrium at the baseline. It is an error if there is none, or if integration disagrees."""
    simulator, check = _checked(simulator)
    if not check.agrees:
        raise RunError(f"The equilibria at the baseline are in doubt: {check.verdict.status.causes[0]}.")
    found = _find_equilibria(simulator)
    if not len(found.table):
        raise RunError(f"There are no equilibria at the baseline: {found.cause or 'none was found'}.")
    return found.table


def _checked(simulator: EquationSimulator) -> tuple[EquationSimulator, self_check.Check]:
    # Through an evaluator first, so that any complaint has its place in the study.
    simulator.evaluator_of({"y": simulator.spec.quantities("0", "endemic")})
    simulator, check = self_check.at_baseline(simulator, {"endemic"})
    assert check
    return simulator, check


def _find_equilibria(simulator: EquationSimulator) -> _AtBaseline:
    """The equilibria at the baseline. A population that grows or shrinks for ever has only shares of its total."""
    whole, values = simulator.equilibria(), simulator.inputs.baseline_values
    system = whole.shares or whole
    with np.errstate(all="ignore"):
        threshold = system.threshold(values, 1)
        outcome = system.outcome(values, threshold)
        notes = whole.outcome(values, whole.threshold(values, 1)).notes if whole.shares else outcome.notes
    rest, states = threshold.rest, system.endemic.steady.states
    rows = []  # each equilibrium's kind, stability and state
    if has_r0(simulator.spec) and not system.free.held and np.isfinite(list(rest.equilibrium.values())).all():
        rows.append(("disease-free", bool(outcome.free_is_stable[0]), outcome.origin[0]))
    if notes[RowNote.COLLAPSES][0]:
        rows.append(("disease-free", True, np.array([outcome.state[name][0] for name in states])))
    for layer in sorted(outcome.layers, key=lambda layer: layer.infection[0]):
        rows.append(("endemic", bool(layer.stable[0]), layer.states[0]))
    index = pd.MultiIndex.from_arrays(
        [[kind for kind, _, _ in rows], [stable for _, stable, _ in rows]], names=["kind", "stable"]
    )
    table = pd.DataFrame([state for _, _, state in rows], index=index, columns=states)
    if whole.shares and any(
        notes[name][0] for name in (RowNote.GROWS, RowNote.SHRINKS, RowNote.SIZE_UNKNOWN)
    ):
        table = table.div(_population_size(simulator.spec, table), axis=0)
        table.attrs["shares"] = True
    cause = "" if outcome.status.ok[0] else str(outcome.status.causes[0])
    return _AtBaseline(
        table,
        cause,
        notes | {RowNote.SEVERAL_DISEASE_FREE: rest.has_rivals, RowNote.GIVEN_NOT_AT_REST: ~rest.is_at_rest},
    )


def _population_size(spec: EquationSpec, table: pd.DataFrame) -> pd.Series:
    """The sum of the states, or the one state that is their total, such as N beside S, I and R."""
    flows, total = study_flows(spec), table.sum(axis=1)
    for state in table.columns.difference(list(flows.infected)):
        if len(flows.population[state]) == 1 and (table[state] >= 0.499 * total).all():
            return table[state]
    return total
