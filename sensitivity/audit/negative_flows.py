"""Values and ranges of the parameters that turn a flow negative, and the ranges that would not."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..design.hypercube import meets_all
from ..design.space import generator
from ..diagnostics import equations as messages
from ..diagnostics.diagnostic import Diagnostic
from ..model import printing
from ..model.calculus import error_bounds
from ..model.expression import TIME, ZERO, Node, build, mul, names_in, number, tabulate
from ..model.flows import Flow, Flows
from ..model.polynomial import Polynomial, as_node, summed
from ..model.slips import remainders
from ..simulate.draws import draw
from ..study.equation_spec import EquationSpec
from .terms import derived_terms, family, study_flows, typed_terms

_TRIAL_ROWS, _CORNERS = 2000, 500
_MOST_WARNINGS = 5
_BISECTIONS = 50


@dataclass(frozen=True)
class _Coefficient:
    """What multiplies the states in a flow's leading term."""

    flow: Flow
    value: Node
    first_term: Node  # which the other terms lessen
    route_total: Node  # the sum over all flows between the same two states, with the same states in them

    @property
    def is_sum(self) -> bool:
        return self.value.op == "add"

    @property
    def is_negative(self) -> Node:
        """The test for that. In b*(1 + e*cos(t)), the part with e may be negative, so long as the whole is not."""
        is_overdrawn = build("or", _below_zero(self.route_total), build(">", self.first_term, ZERO))
        return build("and", _below_zero(self.value), is_overdrawn)


def negative_flows(spec: EquationSpec) -> list[Diagnostic]:
    """A warning for each pair of states with a flow that is negative somewhere in the ranges."""
    coefficients = list(_coefficients(spec))
    if not coefficients:
        return []
    trials = _trial_values(spec)
    found: dict[tuple[str, str], Diagnostic] = {}
    for coefficient in coefficients:
        ends = family(coefficient.flow.source), family(coefficient.flow.target)
        if ends not in found and _ever_negative(coefficient, trials):
            found[ends] = _warning(spec, coefficient, trials)
        if len(found) == _MOST_WARNINGS:
            break
    return list(found.values())


def flow_constraints(spec: EquationSpec) -> dict[str, Node]:
    """What rows beyond the study's own ranges must meet, for no flow to be negative."""
    found = {
        f"{printing.text(coefficient.value)} >= 0": build("not", _below_zero(coefficient.value))
        for coefficient in _coefficients(spec)
        if coefficient.is_sum and TIME.value not in names_in(coefficient.value)
    }
    return {
        text: node for text, node in found.items() if tabulate([node], spec.inputs.baseline, 1)[0, 0] == 1
    }


def _below_zero(node: Node) -> Node:
    """The test that a value is negative by more than rounding, which 1 - 0.3 - 0.7 is not."""
    return build("<", node, mul(number(-1e3), *error_bounds([node], {})))


def _coefficients(spec: EquationSpec) -> Iterator[_Coefficient]:
    """The distinct coefficients of the flows that must not be negative, if they hold only parameters and time."""
    ledger, known = study_flows(spec).ledger, {*spec.inputs.baseline, TIME.value}
    seen = set()
    for route in _routes(spec):
        total = as_node(summed(weights for _, weights in route))
        for flow, weights in route:
            value = as_node(weights)
            if (value, total) not in seen and names_in(total, value) <= known:
                seen.add((value, total))
                first_term = ledger.reductions.unreduced(ledger.weight(flow.lead))
                yield _Coefficient(flow, value, as_node({first_term: 1.0}), total)


def _routes(spec: EquationSpec) -> list[list[tuple[Flow, Polynomial]]]:
    """The flows that must not be negative, each with its coefficient, grouped by their ends and their states."""
    flows = study_flows(spec)
    ledger = flows.ledger
    # One share that is above 1 from the start is a multiple, such as a burst size.
    left_over = [
        flow for flow in remainders(flows) if len(flow.terms) > 2 or not _is_negative_at_baseline(spec, flow)
    ]
    routes: dict[object, list[tuple[Flow, Polynomial]]] = {}
    for flow in [*flows.all, *left_over]:
        shape = ledger.shape(flow.lead)
        terms = ledger.reductions.opened(flow.terms)
        weights = {
            ledger.weight(term): factor for term, factor in terms.items() if ledger.shape(term) == shape
        }
        if _must_not_be_negative(flows, flow, weights):
            routes.setdefault((flow.source, flow.target, shape), []).append((flow, weights))
    return list(routes.values())


def _must_not_be_negative(flows: Flows, flow: Flow, weights: Polynomial) -> bool:
    """A state's own growth may be negative, and so may the gain of anything that is no count."""
    if flow.source and flow.target:
        return True
    is_own_growth = flows.ledger.makers(flow.lead) == {flow.target} and len(weights) == 1
    if flows.infected and flow.target and not is_own_growth:
        return True
    return flow not in flows.out_of[flow.source]


def _is_negative_at_baseline(spec: EquationSpec, flow: Flow) -> bool:
    node = as_node(flow.terms)
    return bool(tabulate([node], dict.fromkeys(names_in(node), 1.0) | spec.inputs.baseline, 1)[0, 0] < 0)


def _trial_values(spec: EquationSpec) -> dict[str, np.ndarray]:
    """The baseline, rows as the study draws them, and corners of the ranges, at times throughout the run."""
    rows = spec.inputs.baseline_row
    if spec.inputs.space.names:
        rows = np.vstack([rows, draw(spec.inputs, _TRIAL_ROWS, "inspection", seed=0), _corners(spec)])
    timing = spec.model.timing
    span = tabulate([timing.end or timing.period or ZERO], spec.inputs.baseline, 1)[0, 0]
    return spec.inputs.values(rows) | {TIME.value: span * np.resize(np.linspace(0, 1, 101), len(rows))}


def _corners(spec: EquationSpec) -> np.ndarray:
    """Random corners of the ranges that meet the constraints. An open range ends where the sample would."""
    tail = 0.5 / (spec.inputs.sampling.samples or spec.inputs.sampling.max_samples)
    ends = []
    for distribution in spec.inputs.space.distributions.values():
        bounds = [distribution.low, distribution.high]
        ends.append(np.where(np.isfinite(bounds), bounds, distribution.quantile([tail, 1 - tail])))
    bounds_by_parameter = np.array(ends)
    low, high = bounds_by_parameter[:, 0], bounds_by_parameter[:, 1]
    is_high = generator(0, "corners").random((_CORNERS, len(ends))) < 0.5
    corners = np.where(is_high, high, low)
    return corners[meets_all(spec.inputs.met(corners), len(corners))]


def _ever_negative(
    coefficient: _Coefficient, trials: dict[str, np.ndarray], held: dict[str, float] | None = None
) -> bool:
    """Whether it is negative in any of the trial rows, once the parameters in `held` are given those values."""
    rows = len(trials[TIME.value])
    values = trials | {name: np.full(rows, value) for name, value in (held or {}).items()}
    return bool((tabulate([coefficient.is_negative], values, rows)[:, 0] == 1).any())


def _warning(spec: EquationSpec, coefficient: _Coefficient, trials: dict[str, np.ndarray]) -> Diagnostic:
    """Blame the baseline, or one parameter's range, or the time, or else several ranges together."""
    flow = _flow_name(spec, coefficient)
    blamed = coefficient.value if coefficient.is_sum else coefficient.route_total
    names = [name for name in spec.inputs.baseline if name in names_in(blamed)]
    if _ever_negative(coefficient, trials, dict(spec.inputs.baseline)):
        return messages.negative_at_baseline(flow, names)
    varied = [name for name in names if name in spec.inputs.space.names]
    for name in varied:
        baseline = spec.inputs.baseline[name]
        if not _ever_negative(coefficient, trials, {name: baseline}):
            low, high = trials[name].min(), trials[name].max()
            safe_low = _safe_end(coefficient, trials, name, baseline, low)
            safe_high = _safe_end(coefficient, trials, name, baseline, high)
            return messages.negative_in_one_range(flow, name, (low, high), (safe_low, safe_high))
    if TIME.value in names_in(blamed):
        return messages.negative_at_some_times(flow, names)
    return messages.negative_in_joint_ranges(flow, varied, printing.text(blamed))


def _safe_end(
    coefficient: _Coefficient, trials: dict[str, np.ndarray], name: str, safe: float, end: float
) -> float:
    """How far a parameter can go from a safe value towards `end` before the coefficient turns negative."""
    if _ever_negative(coefficient, trials, {name: end}):
        for _ in range(_BISECTIONS):
            middle = (safe + end) / 2
            if _ever_negative(coefficient, trials, {name: middle}):
                end = middle
            else:
                safe = middle
    return float(f"{end:.6g}") if abs(end) > 1e-9 * np.ptp(trials[name]) else 0.0


def _flow_name(spec: EquationSpec, coefficient: _Coefficient) -> str:
    """The flow by its terms: its own if it is one bracket, or else those of all flows that go the same way."""
    flows, flow = study_flows(spec), coefficient.flow
    if not flow.target:
        return messages.named_remainder(flow.source, derived_terms(spec, flow.terms))
    terms = flow.terms
    if not coefficient.is_sum:
        shape = flows.ledger.shape(flow.lead)
        terms = summed(
            other.terms
            for other in flows.into[flow.target]
            if other.source == flow.source and flows.ledger.shape(other.lead) == shape
        )
    return messages.named_flow(typed_terms(spec, flow.target, terms))
