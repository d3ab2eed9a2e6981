"""The steps that any model takes, whether it is given by equations or as a function: running the list of methods."""

from collections.abc import Sequence

from msgspec.structs import replace

from ..audit.failures import report_baseline_failures
from ..audit.robustness import check_constraints
from ..design.sources import Dependence
from ..diagnostics import designs as messages
from ..diagnostics.diagnostic import Diagnostic
from ..diagnostics.findings import Findings
from ..evaluate.batch import Batch
from ..execute.runner import Runner
from ..methods import DEFAULT
from ..methods.choice import named
from ..methods.method import Effort, Method, ModelAtHand, Needs, OwnDesign
from ..methods.shared import base_size
from ..results.record import Facts
from ..simulate.capacity import require_room
from ..simulate.designs import run_design
from ..simulate.sample import MainSample
from ..simulate.simulator import Simulator
from ..study.scenarios import has_scenarios
from . import uncertainty
from .uncertainty import Baseline


def accept_baseline(simulator: Simulator, batch: Batch, findings: Findings) -> Baseline:
    """The outputs in the `batch` of the baseline. From their sizes, a run that cannot fit in memory is refused."""
    simulator.drop_constraints(batch)
    report_baseline_failures(batch, findings)
    baseline, inputs = {name: y[0] for name, y in batch.outputs.items()}, simulator.inputs
    designs = [
        method.most_runs(inputs) for method in named(inputs.sampling.methods or DEFAULT) if method.most_runs
    ]
    require_room(
        inputs,
        design_rows=max(designs, default=0),
        scalars=sum(y.ndim == 0 for y in baseline.values()),
        series_points=sum(y.size for y in baseline.values() if y.ndim),
        has_scenarios=has_scenarios(simulator.spec),
    )
    return baseline


def run_methods(
    simulator: Simulator, runner: Runner, baseline: Baseline, sample: MainSample | None, findings: Findings
) -> Facts:
    """Summarise the sample, and run each of the study's methods whose needs are met."""
    inputs, plan = simulator.inputs, simulator.inputs.sampling
    if sample:
        thresholds = [name for name in baseline if simulator.is_r0(name)]
        facts = uncertainty.summarise(sample, baseline, thresholds, findings, plan.replicates)
    else:
        facts = uncertainty.baseline_alone(baseline, findings)
    # An output that never succeeded has had its warning, and need not repeat it for each method.
    outputs = [name for name in baseline if not sample or sample.batch.ok_of(name).any()]
    scalars = [name for name in outputs if baseline[name].ndim == 0]
    model = ModelAtHand(simulator, runner, scalars, [name for name in outputs if name not in scalars], sample)

    methods = usable(
        plan.methods or DEFAULT, findings, has_scalars=bool(scalars), were_chosen=plan.methods_were_chosen
    )
    if sample:
        for method in methods:
            if method.on_sample:
                method.on_sample(sample, findings)
        check_constraints(inputs, runner, sample, findings)
    work = {method: _run_with_model(method, model, findings) for method in methods}

    runs = {method: own.runs for method, own in work.items() if own.runs}
    return replace(
        facts,
        methods=list(plan.methods or DEFAULT),
        constraints=[*inputs.constraints, *simulator.spec.output_constraints],
        sobol_samples=base_size(inputs) if runs else None,
        design_runs={method.extends or method.name: count for method, count in runs.items()},
        runs={method.title: count for method, count in runs.items()},
        integrated_elasticities=[name for own in work.values() for name in own.integrated_outputs],
    )


def usable(names: Sequence[str], findings: Findings, *, has_scalars: bool, were_chosen: bool) -> list[Method]:
    """The methods of those names that the outputs allow, less any whose results another of them gives too."""
    methods = named(names)
    if not has_scalars:
        unusable = {method.name for method in methods if Needs.SINGLE_VALUES in method.needs}
        if unusable:
            left_out = [name for name in names if name in unusable]
            findings.tell(messages.only_series(left_out, was_asked_for=were_chosen))
        methods = [method for method in methods if method.name not in unusable]
    extended = {method.extends for method in methods}
    return [method for method in methods if method.name not in extended]


def _run_with_model(method: Method, model: ModelAtHand, findings: Findings) -> Effort:
    if Needs.VARIED_PARAMETERS in method.needs and not model.sample:
        return Effort()  # the user has been told that nothing is varied
    if Needs.INDEPENDENT_INPUTS in method.needs and (warning := _dependence(method.title, model)):
        findings.tell(warning)
        return Effort()
    if method.design:
        return _run_design(method, method.design, model, findings)
    return method.on_model(model, findings) if method.on_model else Effort()


def _dependence(what: str, model: ModelAtHand) -> Diagnostic | None:
    """Why there are no `what`, if the inputs are dependent. A constraint on parameters is tried on the design itself."""
    inputs, sample = model.inputs, model.sample
    if inputs.source.dependence is Dependence.CORRELATIONS:
        return messages.correlated(what, len(inputs.space.correlations))
    if inputs.source.dependence is Dependence.FRACTIONS:
        return messages.fractions(what, len(inputs.fractions))
    if sample and sample.rejected_share and model.simulator.spec.output_constraints:
        alone = not inputs.constraints
        return messages.sample_rejected(what, sample.rejected_share, len(sample.x), by_outputs_alone=alone)
    return None


def _run_design(method: Method, own: OwnDesign, model: ModelAtHand, findings: Findings) -> Effort:
    design = own.make(model.inputs, findings)
    if not design:
        return Effort()
    takes_series = any(Needs.SINGLE_VALUES not in one.needs for one in named([method.name]))
    outputs = [*model.scalars, *model.series] if takes_series else model.scalars
    sample = run_design(model.simulator, model.runner, design, method.title, outputs, findings)
    if not sample:
        return Effort()
    own.estimate(design, sample, findings)
    return Effort(len(design.rows))
