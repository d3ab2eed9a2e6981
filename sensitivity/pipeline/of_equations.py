"""The analysis of a model that is given by equations, and the check of its claims."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from msgspec.structs import replace

from ..audit import claims, curves, self_check
from ..audit.baseline import run_record
from ..audit.crosscheck import cross_check
from ..audit.description import equation_record
from ..audit.flow_table import flow_table
from ..audit.formula_table import formula_table
from ..audit.inspection import Inspection, inspect
from ..audit.outcomes import report_outcomes
from ..audit.parameter_use import idle_parameters, overwritten_parameters
from ..audit.r0_definition import emptied_susceptibles
from ..audit.usage import functions_in_claims, functions_in_study
from ..diagnostics.diagnostic import Diagnostic
from ..diagnostics.findings import Findings
from ..diagnostics.parameters import unused
from ..evaluate.batch import Batch
from ..execute.runner import Workers
from ..model.expression import R0, calls_in
from ..results.formula_record import Derivation
from ..results.record import Facts, SelfCheck
from ..results.tables import Tables
from ..simulate.equation_simulator import EquationSimulator
from ..simulate.main_sample import main_sample
from ..simulate.sample import Sample
from ..study.equation_spec import EquationSpec
from . import scenarios
from .finishing import finished
from .mistakes import refuse_mistakes
from .steps import accept_baseline, run_methods

Announce = Callable[[Sequence[Diagnostic]], None]


@dataclass
class _MissedEquilibrium(Exception):
    """Integration found something that the search had not, so the run starts again with a wider one."""

    wider: EquationSimulator


def run_equations(simulator: EquationSimulator, pool: Workers, announce: Announce | None = None) -> Tables:
    """`announce` is given the warnings about the equations at once, since they may be reason to stop a long run."""
    inspection = inspect(simulator.spec)
    if inspection.error and not simulator.evaluator(simulator.inputs.baseline_values, 1).any_ok[0]:
        raise inspection.error
    if announce:
        announce(inspection.warnings)
    try:
        return _run(simulator, pool, inspection)
    except _MissedEquilibrium as missed:
        return _run(missed.wider, pool, inspection)


def _run(simulator: EquationSimulator, pool: Workers, inspection: Inspection) -> Tables:
    spec, runner = simulator.spec, simulator.runner(pool)
    findings = Findings(*inspection.warnings, *spec.warnings, *overwritten_parameters(spec))

    # Whatever can be wrong with the study is found before any long work.
    at_baseline = simulator.evaluator(spec.inputs.baseline_values, 1)
    refuse_mistakes(simulator, at_baseline)
    baseline = accept_baseline(simulator, at_baseline, findings)
    if idle := idle_parameters(spec):
        findings.tell(unused(idle))
    if any(R0 in calls_in(node) for node in spec.outputs.values()):
        findings.tell(*emptied_susceptibles(simulator))
    questions, figures = claims.prepare(simulator), curves.prepare(simulator)
    prepared = scenarios.prepare(simulator)

    sample = main_sample(simulator, runner, findings)
    checked = _check_equilibria(simulator, sample, at_baseline, findings)
    facts = run_methods(simulator, runner, baseline, sample, findings)
    compared = scenarios.compare(prepared, simulator, baseline, sample, pool, findings)
    explanation = claims.audit(spec, questions, findings)
    record = run_record(simulator)
    derivation = (record.model.derivation if record.model else None) or Derivation()
    cross_check(simulator, questions, derivation, findings)
    curves.compute(figures, pool, findings)

    findings.add("flows", flow_table(simulator))
    findings.add("formulas", formula_table(derivation, spec.scope.names.values()))

    trajectories = simulator.evaluator.trajectories
    facts = replace(
        facts,
        quantities=sorted(functions_in_study(spec) | functions_in_claims(questions)),
        replicates=_replicates(spec),
        atol=float(trajectories.atol) if trajectories else None,
        self_check=checked,
        explanation=explanation,
        scenarios=compared,
    )
    return finished(record, facts, findings)


def _check_equilibria(
    simulator: EquationSimulator, sample: Sample | None, at_baseline: Batch, findings: Findings
) -> SelfCheck | None:
    check = self_check.of_sample(simulator, sample)
    if not check:
        return None
    if wider := check.widened(simulator):
        raise _MissedEquilibrium(wider)
    outcome = self_check.report(simulator, check, findings)
    batch = sample.batch if sample else at_baseline
    report_outcomes(simulator, batch.notes, len(batch), findings, cycled=check.cycled)
    return outcome


def check_claims(simulator: EquationSimulator) -> Tables:
    """The claims alone, at the baseline."""
    spec, findings, checked = simulator.spec, Findings(*simulator.spec.file_warnings), None
    asked = self_check.quantities_in(spec.quantities(claim.of) for claim in spec.claims)
    simulator, check = self_check.at_baseline(simulator, asked)
    if check and not check.agrees:
        checked = self_check.report(simulator, check, findings)
    questions = claims.prepare(simulator)
    facts = Facts(
        explanation=claims.audit(spec, questions, findings),
        quantities=sorted(functions_in_claims(questions)),
        replicates=_replicates(spec),
        constraints=[*spec.inputs.constraints, *spec.output_constraints],
        self_check=checked,
    )
    return finished(replace(equation_record(simulator), figures=[], rerunnable=False), facts, findings)


def _replicates(spec: EquationSpec) -> int | None:
    return spec.inputs.sampling.replicates if spec.model.noise else None
