"""What a model's flows show before any sampling: mistyped terms, and ranges that turn a flow negative."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...design.hypercube import meets_all
from ...design.space import generator
from ...errors import InputError, listed
from ...model import printing
from ...model.expression import TIME, ZERO, Node, build, names_in, tabulate
from ...model.flows import Flow, Flows, flows_of
from ...model.polynomial import Polynomial, as_node
from ...model.slips import Fault, Slip, find_slips
from ...model.wording import Wording
from ..caution import Caution
from ..reading.declarations import split_key
from ..reading.spec import Spec

_TRIAL_ROWS = 2000
_MOST_TOLD = 5
_LONGEST_TERM = 200  # characters


def _flows(spec: Spec) -> Flows:
    return flows_of(spec.model.rates, spec.model.infection.new if spec.model.infection else ())


def _words(spec: Spec, state: str, terms: Polynomial) -> str:
    """Those terms of a state's equation, as typed if they can be."""
    text = printing.text(Wording(spec.scope, _flows(spec).ledger).of_element(state, terms))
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
        (slip.fault, _family(slip.state), _family(slip.other)): slip for slip in find_slips(_flows(spec))
    }
    told = []
    for slip in list(found.values())[:_MOST_TOLD]:
        finding, consequence, remedy = _explained(spec, slip)
        key = next(key for key in spec.root.table("equations") if split_key(key)[0] == _family(slip.state))
        error = spec.root.error(("equations", key), f"{finding}, so {consequence}.", remedy)
        told.append((error, Caution("slip", f"equations.{key} {finding}", consequence, remedy)))
    return told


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
    terms: Polynomial
    node: Node


def _coefficients(spec: Spec) -> Iterator[_Coefficient]:
    """Of the flows that must not be negative. A state's own growth may be, and so may anything that is no count."""
    flows, seen = _flows(spec), set()
    ledger, known = flows.ledger, {*spec.baseline, TIME.value}
    for flow in flows.all:
        is_gain = flows.infected and flow.target and not ledger.makers(flow.lead) <= {flow.target}
        if (flow.source and flow.target) or is_gain:
            shape = ledger.shape(flow.lead)
            terms = {monomial: c for monomial, c in flow.terms.items() if ledger.shape(monomial) == shape}
            node = as_node({ledger.weight(monomial): c for monomial, c in terms.items()})
            if node not in seen and names_in(node) <= known:
                seen.add(node)
                yield _Coefficient(flow, terms, node)


def flow_constraints(spec: Spec) -> dict[str, Node]:
    """What rows beyond the study's own ranges must meet, for no flow to be negative."""
    nodes = [
        own.node for own in _coefficients(spec) if len(own.terms) > 1 and TIME.value not in names_in(own.node)
    ]
    at_baseline = tabulate(nodes, spec.baseline, 1)[0]
    return {
        f"{printing.text(node)} >= 0": build(">=", node, ZERO)
        for node, value in zip(nodes, at_baseline, strict=True)
        if value >= 0
    }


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
        ends = _family(own.flow.source), _family(own.flow.target)
        negative = _is_negative(own.node, values)
        if negative.any() and len(found) < _MOST_TOLD and ends not in found:
            term = _words(spec, own.flow.target or "", own.flow.terms)
            finding, remedy = _blame(spec, own.node, values, negative)
            consequence = "results there describe no population"
            found[ends] = Caution("negative flow", f"{finding} the flow {term} negative", consequence, remedy)
    return list(found.values())


def _is_negative(node: Node, values: dict[str, np.ndarray]) -> np.ndarray:
    column = tabulate([node], values, len(values[TIME.value]))[:, 0]
    return column < -1e-12 * np.nanmax(np.abs(column), initial=0)


def _blame(spec: Spec, node: Node, values: dict[str, np.ndarray], negative: np.ndarray) -> tuple[str, str]:
    """The start of the finding, and the remedy: a narrower range, if one parameter's is enough."""
    names = [name for name in spec.baseline if name in names_in(node)]
    if negative[0]:
        return (
            f"At the baseline, {listed(names) or 'its coefficient'} make{'s' * (len(names) < 2)}",
            "Check those values.",
        )

    def is_safe(name: str, value: float) -> bool:
        return not _is_negative(node, values | {name: np.full(len(negative), value)}).any()

    varied = [name for name in names if name in spec.space.names]
    for name in varied:
        if is_safe(name, spec.baseline[name]):
            ends = []
            for end in (values[name].min(), values[name].max()):
                safe = spec.baseline[name]
                for _ in range(0 if is_safe(name, end) else 50):
                    middle = (safe + end) / 2
                    safe, end = (middle, end) if is_safe(name, middle) else (safe, middle)
                ends.append(float(f"{end:.6g}") if abs(end) > 1e-9 * abs(spec.baseline[name]) else 0.0)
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
