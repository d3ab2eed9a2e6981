"""Exact elasticities, by differentiating the eigenvalue and the equilibrium."""

from collections.abc import Mapping

import numpy as np

from ..model.calculus import slopes
from ..model.expression import R0, Node, calls_in, evaluate, substitute, symbol
from ..model.output_functions import Basis, basis_of, has_derivative, states_of
from ..model.variants import variant_of
from .batch import Status, Values
from .equilibria import Equilibria
from .notes import RowNote
from .symbolic import SymbolicEvaluator


def has_exact_elasticity(output: Node) -> bool:
    """Whether the output rests only on R0 and on values at an equilibrium."""
    return all(basis_of(call) is Basis.EQUILIBRIUM and has_derivative(call) for call in calls_in(output))


def exact_elasticities(evaluator: SymbolicEvaluator, point: Mapping[str, float]) -> dict[str, np.ndarray]:
    """For each output, its elasticity to each parameter of `point`; NaN where there is none."""
    moves = dict(zip(point, np.diag(list(point.values())), strict=True))  # a unit of each logarithm
    calls = calls_in(*evaluator.outputs.values())
    values, rates = dict(point), dict(moves)
    with np.errstate(all="ignore"):
        for i, call in enumerate(calls):
            try:
                values[f"@{i}"], rates[f"@{i}"] = _response(evaluator, call, point, moves)
            except (np.linalg.LinAlgError, ValueError):  # singular or undefined, as at a bifurcation
                values[f"@{i}"], rates[f"@{i}"] = np.nan, np.full(len(point), np.nan)
        formulas = substitute(
            evaluator.outputs.values(), {call: symbol(f"@{i}") for i, call in enumerate(calls)}
        )
        table = slopes(formulas, values, rates) / np.array(evaluate(formulas, values), dtype=float)[:, None]
    return dict(zip(evaluator.outputs, np.where(np.isfinite(table), table + 0.0, np.nan), strict=True))


def _response(
    evaluator: SymbolicEvaluator, call: Node, point: Mapping[str, float], moves: Values
) -> tuple[float, np.ndarray]:
    """The value of a call at `point`, and its derivative along each direction in `moves`."""
    if variant := variant_of(call):
        held = {name: np.zeros_like(moves[name]) for name in variant.values}
        return _response(
            evaluator.variants[variant], call.args[0], {**point, **variant.values}, {**moves, **held}
        )
    assert evaluator.equilibria
    if call.value == "invasion":
        return evaluator.invasions[call].response(point, moves)
    if call.value == "R0" and call.args:
        return _differentiate(evaluator.equilibria.part(states_of(call)), R0, point, moves)
    return _differentiate(evaluator.equilibria, call, point, moves)


def _differentiate(
    model: Equilibria, call: Node, point: Mapping[str, float], moves: Values
) -> tuple[float, np.ndarray]:
    """As `_response`, for R0 itself and for a value at an equilibrium of that model."""
    row = {name: np.array([value]) for name, value in point.items()}
    if not model.model.autonomous:
        r0 = float(model.periodic(row, Status(1))[0])
        return r0, model.periodic.response(point, r0, moves)
    threshold = model.threshold(row, 1)
    if call.value == "endemic" and model.shares:  # a share moves as it does there, and a number has no limit
        return _differentiate(model.shares, call, point, moves)
    if call.value != "endemic" and threshold.rest.is_unbounded[0]:
        return _differentiate(model.limits[RowNote.GROWS], call, point, moves)
    system, state = model.free.steady, threshold.rest.equilibrium
    pinned = set() if threshold.rest.is_at_rest[0] else model.free.pinned
    if call.value == "endemic":
        outcome, pinned = model.outcome(row, threshold), set()
        state = outcome.state
        for trend in (RowNote.GROWS, RowNote.SHRINKS):
            if outcome.notes[trend][0]:
                return _differentiate(model.limits[trend], call, point, moves)
        if (
            not outcome.notes[RowNote.DISEASE_FREE][0]
            or outcome.notes[RowNote.COLLAPSES][0]
            or np.isnan(list(threshold.rest.equilibrium.values())).any()
        ):
            system = model.endemic.steady
    shifts = dict(zip(model.free.start, slopes(list(model.free.start.values()), point, moves), strict=True))
    equilibrium = np.array([state[name][0] for name in system.states])
    if not (pinned and (pinned.issuperset(system.states) or np.isnan(equilibrium).any())):
        shifts |= {
            s: rate for s, rate in system.response(equilibrium, point, moves).items() if s not in pinned
        }
    state = state if call.value == "endemic" else threshold.rest.state
    here, shifts = {**point, **{name: column[0] for name, column in state.items()}}, {**moves, **shifts}
    if call is R0:
        return float(threshold.r0[0]), model.generation.response(here, shifts)
    return float(evaluate(call.args, here)[0]), slopes(call.args, here, shifts)[0]
