"""The elasticities of a model's outputs at its baseline: by finite differences, and by a second, independent way."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..diagnostics import elasticities as messages
from ..diagnostics.findings import Findings
from ..estimate.elasticities import TwoWays
from ..evaluate.batch import Evaluator
from ..evaluate.differences import finite_elasticities, is_one_sided
from ..model.calculus import slopes
from ..model.expression import Node, calls_in, evaluate, substitute, symbol
from ..model.output_functions import TRAJECTORY_CALLS
from ..model.variants import innermost, variant_of, variants_in
from ..study.inputs import Inputs
from .equation_simulator import EquationSimulator
from .simulator import Simulator

if TYPE_CHECKING:
    from ..evaluate.symbolic import SymbolicEvaluator
    from ..evaluate.trajectories import Trajectories

_TIGHT_RTOL, _TIGHTER_ATOL = 1e-10, 1e-3


def of_function(
    simulator: Simulator, outputs: Sequence[str], findings: Findings
) -> Iterator[tuple[str, TwoWays]]:
    """Finite differences alone, in the parameters that vary continuously."""
    inputs = simulator.inputs
    names = [name for name, own in inputs.parameters.items() if own.distribution and not own.is_integer]
    if not names:
        findings.tell(messages.nothing_continuous(was_asked_for=inputs.sampling.methods_were_chosen))
        return
    twice = simulator.evaluator(inputs.values(inputs.baseline_row.repeat(2, axis=0)), 2).only(outputs)
    random = [
        name for name, (first, second) in twice.outputs.items() if abs(first - second) > 1e-12 * abs(first)
    ]
    if random:
        findings.tell(messages.random_function(random))
    if repeatable := [name for name in outputs if name not in random]:
        findings.tell(messages.function_has_differences_alone())
        differences = _differences(inputs, simulator.evaluator, names)
        for name in repeatable:
            yield name, differences[name]


def of_equations(
    simulator: EquationSimulator, outputs: Sequence[str], findings: Findings
) -> Iterator[tuple[str, TwoWays]]:
    """In every parameter. R0 and equilibria are differentiated exactly, and trajectories by integration."""
    from ..evaluate.elasticity import exact_elasticities, has_exact_elasticity

    inputs, nodes = simulator.inputs, {name: simulator.spec.outputs[name] for name in outputs}
    if not inputs.baseline:
        findings.tell(messages.no_parameters(was_asked_for=inputs.sampling.methods_were_chosen))
        return
    if steady := {name: node for name, node in nodes.items() if has_exact_elasticity(node)}:
        evaluator = simulator.evaluator_of(steady)
        exact = exact_elasticities(evaluator, inputs.baseline)
        for name, found in _differences(inputs, evaluator, list(inputs.baseline)).items():
            yield name, replace(found, analytic=exact[name])
    others = {name: node for name, node in nodes.items() if name not in steady}
    if possible := _that_have_elasticities(simulator, others, findings):
        yield from _of_trajectories(simulator, possible)


def _differences(
    inputs: Inputs, evaluator: Evaluator, names: list[str], noisy: bool = False
) -> dict[str, TwoWays]:
    values = inputs.baseline_values
    each = [finite_elasticities(evaluator, values, name, inputs.limits(name), noisy=noisy) for name in names]
    at_edge = np.array([is_one_sided(inputs.baseline[name], inputs.limits(name)) for name in names])
    found = {}
    for output in each[0]:
        numeric, error = np.array([own[output] for own in each])[:, :, 0].T
        found[output] = TwoWays(names, numeric, error, may_be_rough=at_edge)
    return found


def _that_have_elasticities(
    simulator: EquationSimulator, outputs: Mapping[str, Node], findings: Findings
) -> dict[str, Node]:
    """The user is told of the others."""
    found, nested, noisy = {}, [], []
    for name, node in outputs.items():
        functions = {innermost(call).value for call in calls_in(node)}
        if "elasticity" in functions:
            nested.append(name)
        elif simulator.spec.model.noise and functions & TRAJECTORY_CALLS:
            noisy.append(name)
        else:
            found[name] = node
    was_asked_for = simulator.inputs.sampling.methods_were_chosen
    if nested:
        findings.tell(messages.of_elasticities(nested, was_asked_for=was_asked_for))
    if noisy:
        findings.tell(messages.of_noisy_paths(noisy, was_asked_for=was_asked_for))
    return found


def _of_trajectories(
    simulator: EquationSimulator, outputs: Mapping[str, Node]
) -> Iterator[tuple[str, TwoWays]]:
    """Also of critical values, which have finite differences alone."""
    from ..evaluate.forward import MOST_STATES, is_smooth

    inputs, model = simulator.inputs, simulator.spec.model
    calls = calls_in(*outputs.values())
    calls += [_time_of_peak(call) for call in calls if innermost(call).value == "peak"]
    columns = {call: f"@call {i}" for i, call in enumerate(dict.fromkeys(calls))}
    evaluator = simulator.evaluator_of({**outputs, **{column: call for call, column in columns.items()}})
    reported = evaluator(inputs.baseline_values, 1).outputs
    analytic: dict[str, np.ndarray] = {}
    if solvers := list(_solvers(evaluator)):
        # Differences magnify the solver's error, so both ways are integrated more tightly than the samples.
        for solver in solvers:
            solver.rtol = min(solver.rtol, _TIGHT_RTOL)
            solver.atol *= _TIGHTER_ATOL
        if len(model.rates) <= MOST_STATES:
            precise = evaluator(inputs.baseline_values, 1).outputs
            values = {call: float(precise[column][0]) for call, column in columns.items()}
            analytic = _by_sensitivity_equations(simulator, outputs, values, evaluator)
    differences = _differences(inputs, evaluator, list(inputs.baseline), noisy=True)
    for name, node in outputs.items():
        found = replace(differences[name], is_integrated=True)
        if (
            not np.abs(reported[name][0]) > 0
        ):  # what is zero within the study's own accuracy has no elasticity
            found = replace(found, numeric=np.full_like(found.numeric, np.nan))
        elif name in analytic:
            models = [model, *(variant.model for variant in variants_in([node]))]
            may_be_rough = found.may_be_rough | (not all(is_smooth(own, node) for own in models))
            found = replace(found, analytic=analytic[name], may_be_rough=may_be_rough)
        yield name, found


def _time_of_peak(peak: Node) -> Node:
    variant = variant_of(peak)
    return variant.call(_time_of_peak(peak.args[0])) if variant else Node("call", peak.args, "peak_time")


def _solvers(evaluator: "SymbolicEvaluator") -> Iterator["Trajectories"]:
    """That of the model itself, and those of its variants."""
    if evaluator.trajectories:
        yield evaluator.trajectories
    for inner in evaluator.variants.values():
        yield from _solvers(inner)


def _rates_of_timed(
    evaluator: "SymbolicEvaluator",
    calls: Sequence[Node],
    values: Mapping[Node, float],
    point: Mapping[str, float],
) -> dict[Node, np.ndarray]:
    """The derivative in each parameter's logarithm, of those of the calls that are read from a trajectory."""
    from ..evaluate.forward import ForwardSensitivities

    rates: dict[Node, np.ndarray] = {}
    if (solver := evaluator.trajectories) and (timed := [c for c in calls if c.value in TRAJECTORY_CALLS]):
        model = replace(
            evaluator.model, timing=replace(evaluator.model.timing, rtol=solver.rtol, atol=solver.atol)
        )
        peak_times = {call.args[0]: value for call, value in values.items() if call.value == "peak_time"}
        rates = ForwardSensitivities(model, point)(timed, peak_times)
    for variant, inner in evaluator.variants.items():
        own_calls = [call.args[0] for call in calls if variant_of(call) is variant]
        own_values = {call.args[0]: value for call, value in values.items() if variant_of(call) is variant}
        is_set = np.array([name in variant.values for name in point])
        found = _rates_of_timed(inner, own_calls, own_values, {**point, **variant.values})
        rates |= {variant.call(call): np.where(is_set, 0, rate) for call, rate in found.items()}
    return rates


def _by_sensitivity_equations(
    simulator: EquationSimulator,
    outputs: Mapping[str, Node],
    values: Mapping[Node, float],
    evaluator: "SymbolicEvaluator",
) -> dict[str, np.ndarray]:
    """`values` are those of the calls. R0 and equilibria, where an output uses them too, are differentiated exactly."""
    from ..evaluate.elasticity import exact_elasticities, has_exact_elasticity

    point = simulator.inputs.baseline
    defined = [call for call in calls_in(*outputs.values()) if np.isfinite(values[call])]
    with np.errstate(all="ignore"):
        rates = _rates_of_timed(evaluator, defined, values, point)
        if steady := {f"@{i}": call for i, call in enumerate(defined) if has_exact_elasticity(call)}:
            exact = exact_elasticities(simulator.evaluator_of(steady), point)
            rates |= {call: exact[key] * values[call] for key, call in steady.items()}
        outputs = {name: node for name, node in outputs.items() if set(calls_in(node)) <= rates.keys()}
        keys = {call: f"@{i}" for i, call in enumerate(rates)}
        formulas = substitute(outputs.values(), {call: symbol(key) for call, key in keys.items()})
        here = {**point, **{key: values[call] for call, key in keys.items()}}
        moves = dict(zip(point, np.diag(list(point.values())), strict=True))
        moves |= {key: rates[call] for call, key in keys.items()}
        table = slopes(formulas, here, moves) / np.array(evaluate(formulas, here), dtype=float)[:, None]
    return dict(zip(outputs, np.where(np.isfinite(table), table, np.nan), strict=True))
