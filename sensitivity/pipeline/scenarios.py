"""The scenarios of a study: each one's uncertainty and PRCCs, and its paired differences from the study itself."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from ..audit import self_check
from ..audit.failures import report_baseline_failures
from ..audit.negative_flows import negative_flows
from ..audit.outcomes import report_outcomes
from ..audit.output_values import report_values
from ..diagnostics import scenarios as messages
from ..diagnostics.diagnostic import Diagnostic, Kind, Level
from ..diagnostics.findings import Findings
from ..diagnostics.subject import Subject
from ..estimate.paired import difference_summary, paired_differences
from ..evaluate.batch import Batch
from ..execute.runner import Workers
from ..methods import DEFAULT
from ..methods.prcc.ranking import rank
from ..results.scenario_record import BASELINE, Change, Pairs, ScenarioRecord
from ..simulate.equation_simulator import EquationSimulator
from ..simulate.sample import MainSample
from ..simulate.scenario_sample import ScenarioSample, scenario_sample
from ..study.scenarios import Scenario, blaming, read_scenarios
from .mistakes import refuse_mistakes
from .uncertainty import Baseline, add_distributions

_NO_STATISTICS = dict.fromkeys(("mean", "sd", "q2.5", "median", "q97.5", "q25", "q75"), np.nan)
# Each of these is told. Of other kinds there is one for each output, unless the study itself has had one.
_TOLD_IN_FULL = (Kind.FAILED_RUNS, Kind.CONSTRAINTS, Kind.SELF_CHECK, Kind.NEGATIVE_FLOW, Kind.INPUT)


@dataclass(frozen=True)
class Prepared:
    scenario: Scenario
    simulator: EquationSimulator


@dataclass(frozen=True)
class _Reference:
    """The study itself, with which each scenario is compared."""

    baseline: Baseline
    sample: MainSample | None
    times: np.ndarray | None
    thresholds: list[str]  # the outputs that are R0


def prepare(simulator: EquationSimulator) -> list[Prepared]:
    """Call it before any long work, so that a mistake is found at once."""
    found = []
    for scenario in read_scenarios(simulator.spec):
        own = _counting_alike(simulator.of(scenario.spec), simulator)
        with blaming(scenario.place):
            refuse_mistakes(own, own.evaluator(own.inputs.baseline_values, 1))
        found.append(Prepared(scenario, own))
    return found


def _counting_alike(simulator: EquationSimulator, like: EquationSimulator) -> EquationSimulator:
    """Reproduction numbers can be compared only if the same terms count as new infections."""
    for split in simulator.spec.splits:
        if like.split and split.choice is like.split.choice:
            simulator.split = split
    return simulator


def described(scenario: Scenario) -> ScenarioRecord:
    """Its record, as yet without what ran."""
    inputs, changes = scenario.spec.inputs, []
    for name in scenario.parameters:
        distribution = inputs.space.distributions.get(name, "")
        changes.append(Change(name, f"{inputs.declared[name].value:.6g}", str(distribution)))
    changes += [Change(name, str(typed)) for name, typed in scenario.others.items()]
    return ScenarioRecord(scenario.name, changes)


def compare(
    scenarios: Sequence[Prepared],
    simulator: EquationSimulator,
    baseline: Baseline,
    sample: MainSample | None,
    pool: Workers,
    findings: Findings,
) -> list[ScenarioRecord]:
    """Add the tables of the scenarios, with the study's own rows first. Those must be in `findings` by now."""
    if not scenarios:
        return []
    thresholds = [name for name in baseline if simulator.is_r0(name)]
    reference = _Reference(baseline, sample, simulator.times, thresholds)
    told = list(findings.warnings)
    no_difference = {name: np.zeros((1, *y.shape)) for name, y in baseline.items()}
    _add_tables(BASELINE, baseline, reference.times, no_difference, findings, findings)
    records = []
    alike: dict[object, dict[str, Diagnostic]] = {}  # the warnings that are told as one, by scenario
    for prepared in scenarios:
        own = Findings()
        records.append(_run(prepared, reference, pool, own, findings))
        for warning in own.warnings:
            if _is_news(warning, told):
                topic = warning if warning.kind in _TOLD_IN_FULL else (warning.kind, warning.output)
                alike.setdefault(topic, {}).setdefault(prepared.scenario.name, warning)
    for warnings in alike.values():
        findings.tell(messages.within(list(warnings), next(iter(warnings.values()))))
    return records


def _is_news(warning: Diagnostic, told: Sequence[Diagnostic]) -> bool:
    if warning.kind is Kind.HELD_FIXED:  # a scenario's 0 is meant to be fixed
        return False
    if warning.level is Level.FAILURE or warning.kind is Kind.FAILED_RUNS:
        return True
    if warning.kind in _TOLD_IN_FULL:
        return warning not in told
    return all((warning.kind, warning.output) != (other.kind, other.output) for other in told)


def _run(
    prepared: Prepared, reference: _Reference, pool: Workers, own: Findings, findings: Findings
) -> ScenarioRecord:
    """The scenario's warnings, and its rows of the ordinary tables, go into `own`."""
    scenario, simulator = prepared.scenario, prepared.simulator
    is_sampled = bool(reference.sample or simulator.inputs.space.names)
    drawn = scenario_sample(simulator, reference.sample, pool, scenario.name) if is_sampled else None
    sample = drawn.sample if drawn else None
    check = self_check.of_sample(simulator, sample if simulator.inputs.space.names else None)
    if check and (wider := check.widened(simulator)):
        return _run(Prepared(scenario, _counting_alike(wider, simulator)), reference, pool, own, findings)

    own.tell(*simulator.inputs.warnings, *negative_flows(simulator.spec))
    at_baseline = simulator.evaluator(simulator.inputs.baseline_values, 1)
    baseline = {name: y[0] for name, y in at_baseline.outputs.items()}
    if check:
        batch = sample.batch if sample else at_baseline
        self_check.report(simulator, check, own)
        report_outcomes(simulator, batch.notes, len(batch), own, cycled=check.cycled)
    if drawn and not drawn.kept.all():
        strictest = max(drawn.broken, key=lambda text: drawn.broken[text])
        own.tell(messages.rows_left_out(int((~drawn.kept).sum()), len(drawn.kept), strictest))
    if not sample or all(sample.batch.ok_of(name).any() for name in at_baseline.causes):
        report_baseline_failures(at_baseline, own)
    if sample:
        _analyse(simulator, sample, baseline, reference.thresholds, own)

    differences = _differences(drawn, at_baseline, reference)
    series = [name for name, y in baseline.items() if y.ndim]
    if series and not np.array_equal(np.asarray(simulator.times), np.asarray(reference.times)):
        own.tell(messages.other_times())
        differences |= {name: differences[name][:0] for name in series}
    _add_tables(scenario.name, baseline, simulator.times, differences, own, findings)
    if not drawn:
        return described(scenario)
    pairs = {
        name: Pairs(len(y), int((y > 0).sum()), int((y < 0).sum()))
        for name, y in differences.items()
        if y.ndim == 1
    }
    return replace(
        described(scenario), samples=len(drawn.kept), left_out=int((~drawn.kept).sum()), pairs=pairs
    )


def _analyse(
    simulator: EquationSimulator, sample: MainSample, baseline: Baseline, thresholds: list[str], own: Findings
) -> None:
    batch, plan = sample.batch, simulator.inputs.sampling
    for outputs in batch.alike():
        part = batch.only(outputs)
        if not part.ok.all():
            own.tell(
                messages.failed(
                    Subject.among(outputs, batch.outputs), len(part), part.status[~part.ok].tolist()
                )
            )
    for successes in sample.successes():
        add_distributions(successes, baseline, thresholds, own)
    if not sample.names:  # every row is the same
        return
    report_values(sample, plan.replicates, own)
    if "prcc" in (plan.methods or DEFAULT) and sample.scalars():
        rank(sample.of_single_values(), own)


def _differences(
    drawn: ScenarioSample | None, at_baseline: Batch, reference: _Reference
) -> dict[str, np.ndarray]:
    """Of each output, a row for each pair. Where nothing is sampled, the two baselines are the one pair."""
    if drawn and not drawn.sample:
        return {name: y[:0] for name, y in at_baseline.outputs.items()}
    batch, errors = (
        (drawn.sample.batch, drawn.errors) if drawn and drawn.sample else (at_baseline, at_baseline.errors)
    )
    found = {}
    for name, y in batch.outputs.items():
        other = (
            reference.sample.batch.outputs[name][drawn.kept]
            if drawn and reference.sample
            else reference.baseline[name]
        )
        # The study's own error is of the same size wherever the two are close.
        found[name] = paired_differences(y, other, 2 * errors[name])
    return found


def _add_tables(
    scenario: str,
    baseline: Baseline,
    times: np.ndarray | None,
    differences: dict[str, np.ndarray],
    source: Findings,
    findings: Findings,
) -> None:
    """One scenario's rows, from the ordinary tables in `source`. An output without samples gets empty statistics."""
    for output, y in baseline.items():
        head = {"scenario": scenario, "output": output}
        difference = {key: np.atleast_1d(own) for key, own in difference_summary(differences[output]).items()}
        if y.ndim:
            columns = {"time": times, "baseline": y, **_NO_STATISTICS} | _columns(source, "series", output)
            findings.add("series_scenarios", head | columns | difference)
        else:
            columns = {"baseline": float(y), **_NO_STATISTICS, "n": 0, "p_above_1": np.nan}
            findings.add("scenarios", head | columns | _columns(source, "uncertainty", output) | difference)
        if prccs := _columns(source, "prcc", output):
            findings.add("prcc_scenarios", head | prccs)


def _columns(source: Findings, name: str, output: str) -> dict[str, np.ndarray]:
    """Of one output's rows of a table. There are none if it has no rows."""
    table = source.table(name)
    if table is None or output not in table.output.to_numpy():
        return {}
    rows = table[table.output == output]
    return {column: rows[column].to_numpy() for column in rows}
