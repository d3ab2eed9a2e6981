"""What a model's flows show before any sampling: mistyped terms, and ranges that turn a flow negative."""

from dataclasses import dataclass

from ..diagnostics import equations as messages
from ..diagnostics.diagnostic import Diagnostic
from ..errors import InputError
from ..model.expression import tabulate
from ..model.slips import Fault, Slip, find_slips
from ..study.declarations import split_key
from ..study.equation_spec import EquationSpec
from .negative_flows import negative_flows
from .terms import family, study_flows, typed_terms

_MOST_SLIPS = 5


@dataclass(frozen=True)
class Inspection:
    warnings: list[Diagnostic]
    error: InputError | None  # the likely cause, should the model give no value at all


def inspect(spec: EquationSpec) -> Inspection:
    """Look for suspect terms and negative flows. The first suspect term is also given as an error."""
    warnings, error = [], None
    for slip in _distinct_slips(spec)[:_MOST_SLIPS]:
        key, described = _equation_key(spec, slip.state), _described(spec, slip)
        warnings.append(messages.in_equation(key, described))
        if error is None:
            error = spec.root.error(("equations", key), messages.as_cause(described), described.remedy)
    return Inspection(warnings + negative_flows(spec), error)


def _distinct_slips(spec: EquationSpec) -> list[Slip]:
    """The suspect terms. One that recurs in every member of a group counts once."""
    found = {
        (slip.fault, family(slip.state), family(slip.other)): slip
        for slip in find_slips(study_flows(spec))
        if not _starts_as_total(spec, slip.state)
    }
    return list(found.values())


def _starts_as_total(spec: EquationSpec, state: str) -> bool:
    """A tally of everyone, as in N' = -alpha*I, looks like a slip in all but its initial value."""
    initial = spec.model.initial
    start = dict(zip(initial, tabulate(initial.values(), spec.inputs.baseline, 1)[0], strict=True))
    has_moves = len(study_flows(spec).population[state]) > 1
    # A total is half the sum of itself and its parts.
    return not has_moves and start.get(state, 0) > 0 and start[state] >= 0.499 * sum(start.values())


def _equation_key(spec: EquationSpec, state: str) -> str:
    """The key under [equations] that declares a state."""
    return next(key for key in spec.root.table("equations") if split_key(key)[0] == family(state))


def _described(spec: EquationSpec, slip: Slip) -> Diagnostic:
    term = typed_terms(spec, slip.state, slip.terms)
    if slip.fault is Fault.OVERDRAWN:
        return messages.overdrawn_state(slip.state, term, slip.other)
    source_term = typed_terms(spec, slip.other, slip.other_terms) if slip.other and slip.other_terms else ""
    return messages.unmatched_gain(slip.state, term, slip.other, source_term)
