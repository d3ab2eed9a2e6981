"""The analysis of a model that is given as a Python function."""

from copy import deepcopy

from ..audit.description import study_record
from ..diagnostics.findings import Findings
from ..execute.runner import Workers
from ..results.record import OutputRecord
from ..results.tables import Tables
from ..simulate.main_sample import main_sample
from ..simulate.simulator import Simulator
from ..study.quantities import require_column_name
from .finishing import finished
from .steps import accept_baseline, run_methods


def run_function(simulator: Simulator, pool: Workers) -> Tables:
    spec, inputs, runner = simulator.spec, simulator.inputs, simulator.runner(pool)
    findings = Findings(*spec.warnings)

    # Only a call shows what the outputs are, so their names, and the constraints on them, are checked now.
    at_baseline = simulator.evaluator(inputs.baseline_values, 1)
    simulator.output_constraints_met(inputs.baseline_row, deepcopy(at_baseline))
    columns = {"status", *inputs.baseline}
    for name in at_baseline.outputs:
        require_column_name(spec.root.table("outputs"), name, columns)
    baseline = accept_baseline(simulator, at_baseline, findings)

    sample = main_sample(simulator, runner, findings)
    facts = run_methods(simulator, runner, baseline, sample, findings)
    return finished(study_record(spec, [OutputRecord(name) for name in baseline]), facts, findings)
