"""Conserved totals, such as a closed population's. They make a Jacobian singular, so they are eliminated."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from ..model.calculus import error_bounds
from ..model.expression import TIME, ZERO, Node, add, build, mul, number, sub, substitute, symbol, tabulate
from ..model.names import member_of
from .batch import Values, take

_ALL_AT_ONCE = 400  # states; a larger model is searched one group at a time


class Reduction:
    """Rates with one state of each conserved total replaced by what the others leave of it.

    `start` fixes the totals. `jumps` are the changes that pulses make, which a total must also survive.
    """

    def __init__(
        self,
        rates: Mapping[str, Node],
        start: Mapping[str, Node],
        pilot: Values,
        keep: Sequence[str] = (),
        jumps: Sequence[Mapping[str, Node]] = (),
    ) -> None:
        parts: dict[str, list[str]] = {}
        sizes = dict(
            zip(rates, tabulate([start[s] for s in rates], take(pilot, slice(1)), 1)[0], strict=True)
        )
        # The largest state gives way: subtracting from it loses the least precision.
        for state in sorted(rates, key=lambda state: (state in keep, -sizes[state])):
            part = member_of(state) if len(rates) > _ALL_AT_ONCE else ""
            parts.setdefault(part, []).append(state)
        self.eliminated: dict[str, Node] = {}
        samples = _sample_changes([rates, *jumps], sizes, pilot, max(map(len, parts.values()), default=0))
        for states in parts.values():
            for state, law in _laws(
                states, *(np.column_stack([s[name] for name in states]) for s in samples)
            ):
                rest = [mul(number(share), sub(start[name], symbol(name))) for name, share in law.items()]
                self.eliminated[state] = build("total", add(start[state], *rest))
        self.changes = {symbol(state): node for state, node in self.eliminated.items()}
        reduced = dict(zip(rates, substitute(rates.values(), self.changes), strict=True))
        self.rates = {state: rate for state, rate in reduced.items() if state not in self.eliminated}
        # The rates of the eliminated states, which must vanish at an equilibrium too.
        self.implied = [reduced[state] for state in self.eliminated]


def _sample_changes(
    changes: Sequence[Mapping[str, Node]], sizes: Mapping[str, float], pilot: Values, width: int
) -> list[dict[str, np.ndarray]]:
    """Each state's changes at scattered states, and the rounding error in them."""
    rng = np.random.default_rng(0)
    count = width + 30
    scale = np.nan_to_num(max(sizes.values(), default=1)) or 1
    values = {name: np.resize(column, count) for name, column in pilot.items()}
    values |= {state: scale * 10 ** rng.uniform(-3, 0, count) for state in sizes}
    values[TIME.value] = rng.uniform(0, 1, count)
    nodes = [[change.get(state, ZERO) for state in sizes] for change in changes]
    tables = (
        np.vstack([tabulate(part, values, count) for part in nodes]),
        np.vstack([tabulate(error_bounds(part, {}), values, count) for part in nodes]),
    )
    return [dict(zip(sizes, table.T, strict=True)) for table in tables]


def _laws(states: list[str], changes: np.ndarray, errors: np.ndarray) -> list[tuple[str, dict[str, float]]]:
    """Each conserved sum, as the state to eliminate and the other states' coefficients."""
    usable = np.isfinite(changes + errors).all(axis=1)
    if usable.sum() <= len(states):
        return []
    changes, size = changes[usable], np.abs(changes[usable]) + errors[usable] / np.finfo(float).eps
    unit = np.where(size.any(axis=0), size.max(axis=0), 1)
    weight = (size / unit).max(axis=1, keepdims=True)
    _, strengths, directions = np.linalg.svd(
        changes / unit / np.where(weight, weight, 1), full_matrices=False
    )
    laws = directions[strengths < 1e-12]
    pivots: list[int] = []
    for column in range(len(states)):  # to reduced echelon form
        done = len(pivots)
        if done < len(laws) and np.abs(laws[done:, column]).max() > 1e-7:
            best = done + int(np.abs(laws[done:, column]).argmax())
            laws[[done, best]] = laws[[best, done]]
            pivot = laws[done] / laws[done, column]
            laws -= np.outer(laws[:, column], pivot)
            laws[done] = pivot
            pivots.append(column)
    found = []
    for law, column in zip(laws, pivots, strict=False):
        others = [j for j in np.flatnonzero(np.abs(law) > 1e-11 * np.abs(law).max()) if j != column]
        shares = {states[j]: _tidy(law[j] / unit[j] * unit[column]) for j in others}
        found.append((states[column], {state: share for state, share in shares.items() if share}))
    return found


def _tidy(share: float) -> float:
    """The nearby simple fraction, if there is one: the decomposition gives 1 as 0.99999999."""
    simple = float(Fraction(share).limit_denominator(100))
    return simple if abs(simple - share) < 1e-7 else share
