"""What a model's flows show before any sampling: mistyped terms, and ranges that turn a flow negative."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..design.hypercube import meets_all
from ..design.space import generator
from ..diagnostics.caution import Caution
from ..errors import InputError, listed
from ..model import printing
from ..model.calculus import error_bounds
from ..model.expression import TIME, ZERO, Node, build, mul, names_in, number, tabulate
from ..model.flows import Flow, Flows, flows_of
from ..model.polynomial import Polynomial, as_node, summed
from ..model.slips import Fault, Slip, find_slips, remainders
from ..model.wording import Wording
from ..study.declarations import split_key
from ..study.spec import Spec

_TRIAL_ROWS = 2000
_MOST_TOLD = 5
_LONGEST_TERM = 200  # characters


def _flows(spec: Spec) -> Flows:
    return flows_of(spec.model.rates, spec.model.infection.new if spec.model.infection else ())


def _wording(spec: Spec) -> Wording:
    return Wording(spec.scope, _flows(spec).ledger)


def _words(spec: Spec, state: str, terms: Polynomial) -> str:
    """Those terms of a state's equation, as typed if they can be."""
    text = printing.text(_wording(spec).of_element(state, terms))
    return text if len(text) <= _LONGEST_TERM else f"{text[:_LONGEST_TERM]}…"


def _family(state: str | None) -> str:
    return (state or "").partition("[")[0]


@dataclass(frozen=True)
class Inspection:
    warnings: list[str]
    error: InputError | None  # the likely cause, should the model give no value at all


def inspect(spec: Spec) -> Inspection:
    if not spec.is_symbolic:
        return Inspection([], None)
    slips = _slips(spec)
    return Inspection(
        [*(caution for _, caution in slips), *_negative_flows(spec)], slips[0][0] if slips else None
    )


def _slips(spec: Spec) -> list[tuple[InputError, Caution]]:
    """Each suspect term, as the error that it is if the model then fails, and as the warning that it is if not."""
    found = {
        (slip.fault, _family(slip.state), _family(slip.other)): slip
        for slip in find_slips(_flows(spec))
        if not _starts_as_total(spec, slip.state)
    }
    told = []
    for slip in list(found.values())[:_MOST_TOLD]:
        finding, consequence, remedy = _explained(spec, slip)
        key = next(key for key in spec.root.table("equations") if split_key(key)[0] == _family(slip.state))
        error = spec.root.error(("equations", key), f"{finding}, so {consequence}.", remedy)
        told.append((error, Caution("slip", f"equations.{key} {finding}", consequence, remedy)))
    return told


def _starts_as_total(spec: Spec, state: str) -> bool:
    """A tally of everyone, as in N' = -alpha*I, looks like a slip in all but its initial value."""
    start = dict(
        zip(spec.model.initial, tabulate(spec.model.initial.values(), spec.baseline, 1)[0], strict=True)
    )
    has_moves = len(_flows(spec).population[state]) > 1
    return not has_moves and start.get(state, 0) > 0 and start[state] >= 0.499 * sum(start.values())


def _explained(spec: Spec, slip: Slip) -> tuple[str, str, str]:
    state, other, term = slip.state, slip.other, _words(spec, slip.state, slip.terms)
    if slip.fault is Fault.OVERDRAWN:
        remedy = f"Check its sign, and whether it should be a multiple of {state}."
        if other:
            remedy = f"{other} loses the same term, so it was probably meant as a gain, or as a multiple of {state}."
        return (
            f"has {term}, which takes from {state} even when {state} is empty",
            f"{state} can go negative",
            remedy,
        )
    lost = f"{other} has {_words(spec, other, slip.other_terms)}" if other and slip.other_terms else ""
    return (
        f"gains {term}, but {lost or f'{other} loses nothing that is not already accounted for'}",
        "the flow does not arrive as it left",
        f"Compare the equations of {other} and {state}; a gain that is meant as a birth may stay.",
    )


@dataclass(frozen=True)
class _Coefficient:
    """What multiplies the states in a flow's leading term."""

    flow: Flow
    own: Node
    lead: Node  # its first term, which the others lessen
    route: Node  # the same for all flows between those two states, with those states in them

    @property
    def is_negative(self) -> Node:
        """In b*(1 + e*cos(t)), the part with e may be negative, so long as the whole is not."""
        is_overdrawn = build("or", _below_zero(self.route), build(">", self.lead, ZERO))
        return build("and", _below_zero(self.own), is_overdrawn)


def _below_zero(node: Node) -> Node:
    """By more than rounding, as 1 - 0.3 - 0.7 is not."""
    return build("<", node, mul(number(-1e3), *error_bounds([node], {})))


def _is_negative_at_baseline(spec: Spec, flow: Flow) -> bool:
    node = as_node(flow.terms)
    return bool(tabulate([node], dict.fromkeys(names_in(node), 1.0) | spec.baseline, 1)[0, 0] < 0)


def _coefficients(spec: Spec) -> Iterator[_Coefficient]:
    """Of the flows that must not be negative. A state's own growth may be, and so may anything that is no count."""
    flows, seen = _flows(spec), set()
    ledger, known = flows.ledger, {*spec.baseline, TIME.value}
    routes: dict[object, list[tuple[Flow, Polynomial]]] = {}
    # One share that is above 1 from the start is a multiple, such as a burst size.
    left = [f for f in remainders(flows) if len(f.terms) > 2 or not _is_negative_at_baseline(spec, f)]
    for flow in [*flows.all, *left]:
        shape = ledger.shape(flow.lead)
        weights = {ledger.weight(m): c for m, c in flow.terms.items() if ledger.shape(m) == shape}
        is_own_growth = ledger.makers(flow.lead) == {flow.target} and len(weights) == 1
        is_gain = flows.infected and flow.target and not is_own_growth
        if (flow.source and flow.target) or is_gain or flow not in flows.out_of[flow.source]:
            routes.setdefault((flow.source, flow.target, shape), []).append((flow, weights))
    for route in routes.values():
        whole = as_node(summed(weights for _, weights in route))
        for flow, weights in route:
            own, lead = as_node(weights), as_node({ledger.weight(flow.lead): 1.0})
            if (own, whole) not in seen and names_in(whole, own) <= known:
                seen.add((own, whole))
                yield _Coefficient(flow, own, lead, whole)


def flow_constraints(spec: Spec) -> dict[str, Node]:
    """What rows beyond the study's own ranges must meet, for no flow to be negative."""
    found = {
        f"{printing.text(flow.own)} >= 0": build("not", _below_zero(flow.own))
        for flow in _coefficients(spec)
        if flow.own.op == "add" and TIME.value not in names_in(flow.own)
    }
    return {text: node for text, node in found.items() if tabulate([node], spec.baseline, 1)[0, 0] == 1}


def _trial_values(spec: Spec) -> dict[str, np.ndarray]:
    """The baseline, rows as the study draws them, and corners of the ranges."""
    rows = spec.baseline_row
    if spec.space.names:
        tail = 0.5 / (spec.sampling.samples or spec.sampling.max_samples)
        laws = spec.space.distributions.values()
        ends = np.array(
            [
                np.where(np.isfinite([d.low, d.high]), [d.low, d.high], d.quantile([tail, 1 - tail]))
                for d in laws
            ]
        )
        is_high = generator(0, "corners").random((_TRIAL_ROWS // 4, len(ends))) < 0.5
        corners = np.where(is_high, ends[:, 1], ends[:, 0])
        corners = corners[meets_all(spec.met(corners), len(corners))]
        rows = np.vstack([rows, spec.draw(_TRIAL_ROWS, "inspection", seed=0), corners])
    timing = spec.model.timing
    span = tabulate([timing.end or timing.period or ZERO], spec.baseline, 1)[0, 0]
    return spec.values(rows) | {TIME.value: span * np.resize(np.linspace(0, 1, 101), len(rows))}


def _negative_flows(spec: Spec) -> list[Caution]:
    coefficients, found = list(_coefficients(spec)), dict[tuple[str, str], Caution]()
    values = _trial_values(spec) if coefficients else {}
    for own in coefficients:
        flow, ends = own.flow, (_family(own.flow.source), _family(own.flow.target))
        if len(found) < _MOST_TOLD and ends not in found and _holds(own.is_negative, values).any():
            finding, remedy = _blame(spec, own, values)
            what = (
                f"what is left of {flow.source}'s loss, {printing.text(_wording(spec).afresh(flow.terms))},"
            )
            if flow.target:
                what = f"the flow {_words(spec, flow.target, _with_its_route(spec, own))}"
            found[ends] = Caution(
                "negative flow", f"{finding} {what} negative", "results there describe no population", remedy
            )
    return list(found.values())


def _with_its_route(spec: Spec, own: _Coefficient) -> Polynomial:
    """The terms to show: those of a flow that is one bracket, or else of all that go the same way."""
    flows, flow = _flows(spec), own.flow
    if own.own.op == "add":
        return flow.terms
    alike = [f for f in flows.into[flow.target] if f.source == flow.source]
    return summed(f.terms for f in alike if flows.ledger.shape(f.lead) == flows.ledger.shape(flow.lead))


def _holds(test: Node, values: dict[str, np.ndarray]) -> np.ndarray:
    return tabulate([test], values, len(values[TIME.value]))[:, 0] == 1


def _blame(spec: Spec, own: _Coefficient, values: dict[str, np.ndarray]) -> tuple[str, str]:
    """The start of the finding, and the remedy: a narrower range, if one parameter's is enough."""
    test, node = own.is_negative, own.own if own.own.op == "add" else own.route
    names, rows = [name for name in spec.baseline if name in names_in(node)], len(values[TIME.value])
    if _holds(test, values | {name: np.full(rows, value) for name, value in spec.baseline.items()}).any():
        verb = "make" if names[1:] else "makes"
        return f"At the baseline, {listed(names) or 'its coefficient'} {verb}", "Check those values."

    def is_safe(name: str, value: float) -> bool:
        return not _holds(test, values | {name: np.full(rows, value)}).any()

    varied = [name for name in names if name in spec.space.names]
    for name in varied:
        if is_safe(name, spec.baseline[name]):
            ends = []
            for end in (values[name].min(), values[name].max()):
                safe = spec.baseline[name]
                for _ in range(0 if is_safe(name, end) else 50):
                    middle = (safe + end) / 2
                    safe, end = (middle, end) if is_safe(name, middle) else (safe, middle)
                ends.append(float(f"{end:.6g}") if abs(end) > 1e-9 * np.ptp(values[name]) else 0.0)
            return (
                f"The range of {name}, {values[name].min():.4g} to {values[name].max():.4g}, makes",
                f"Give {name} the range [{ends[0]:g}, {ends[1]:g}], which does not.",
            )
    if TIME.value in names_in(node):
        return f"At some times, the values of {listed(names)} make", "Narrow their ranges."
    return (
        f"Together, the ranges of {listed(varied)} make",
        f'Add "{printing.text(node)} >= 0" to sampling.constraints.',
    )
