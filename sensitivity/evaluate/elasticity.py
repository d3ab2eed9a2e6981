"""Exact elasticities, by differentiating the eigenvalue and the equilibrium."""

from collections.abc import Mapping

import numpy as np

from ..model.calculus import slopes
from ..model.expression import R0, Node, calls_in, evaluate, substitute, symbol
from .batch import Status, Values
from .symbolic import Equilibria, SymbolicEvaluator

_EXACT = {"R0", "endemic", "disease_free"}


def has_exact_elasticity(output: Node) -> bool:
    return {call.value for call in calls_in(output)} <= _EXACT


def exact_elasticities(evaluator: SymbolicEvaluator, point: Mapping[str, float]) -> dict[str, np.ndarray]:
    """For each output, its elasticity to each parameter of `point`; NaN where there is none."""
    moves = dict(zip(point, np.diag(list(point.values())), strict=True))  # a unit of each logarithm
    calls = calls_in(*evaluator.outputs.values())
    values, rates = dict(point), dict(moves)
    with np.errstate(all="ignore"):
        for i, call in enumerate(calls):
            assert evaluator.equilibria
            try:
                values[f"@{i}"], rates[f"@{i}"] = _differentiate(evaluator.equilibria, call, point, moves)
            except (np.linalg.LinAlgError, ValueError):  # singular or undefined, as at a bifurcation
                values[f"@{i}"], rates[f"@{i}"] = np.nan, np.full(len(point), np.nan)
        formulas = substitute(
            evaluator.outputs.values(), {call: symbol(f"@{i}") for i, call in enumerate(calls)}
        )
        table = slopes(formulas, values, rates) / np.array(evaluate(formulas, values), dtype=float)[:, None]
    return dict(zip(evaluator.outputs, np.where(np.isfinite(table), table + 0.0, np.nan), strict=True))


def _differentiate(
    model: Equilibria, call: Node, point: Mapping[str, float], moves: Values
) -> tuple[float, np.ndarray]:
    row, status = {name: np.array([value]) for name, value in point.items()}, Status(1)
    if not model.model.autonomous:
        r0 = float(model.threshold(row, status)[0])
        return r0, model.threshold.response(point, r0, moves)
    system, state = model.free.steady, model.free(row, status)[0]
    if call.value == "endemic":
        free, _, stable, layers = model.all(row, status)
        state = model.endemic.choose(layers, free, stable)[0]
        if any(state[name][0] > 0 for name in model.infection.new):
            system = model.endemic.steady
    here = {**point, **{name: column[0] for name, column in state.items()}}
    starts = dict(zip(model.free.start, slopes(list(model.free.start.values()), point, moves), strict=True))
    shifts = {
        **moves,
        **starts,
        **system.response(np.array([here[name] for name in system.states]), point, moves),
    }
    if call is R0:
        return float(model.generation(state, row, status)[0]), model.generation.response(here, shifts)
    return float(evaluate(call.args, here)[0]), slopes(call.args, here, shifts)[0]
