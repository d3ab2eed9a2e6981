"""endemic() where the population grows or shrinks for ever: the limit of a share, and none for a number that grows."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..model.calculus import error_bounds
from ..model.expression import Node, tabulate
from .batch import Status, Values
from .causes import Failure
from .endemic import EndemicOutcome
from .growth import growth_rate
from .notes import RowNote
from .steady import state_errors

_FAR = 1e100  # the factor that stands for the limit of such a population's size
TRENDS = (RowNote.GROWS, RowNote.SHRINKS, RowNote.SIZE_UNKNOWN)


def from_shares(
    found: EndemicOutcome, rates: Mapping[str, Node], values: Values, r0: np.ndarray, has_size: bool
) -> EndemicOutcome:
    """From the outcome in shares, that of the population itself, whose `rates` these are."""
    names, rate = list(rates), growth_rate(rates, list(rates))
    nodes = [rate, *error_bounds([rate], state_errors(rates))]

    def trend(state: Values) -> np.ndarray:
        value, error = tabulate(nodes, {**values, **state}, len(r0)).T
        return np.where(np.abs(value) > 10 * error, np.sign(value), 0)

    at_end, at_start = trend(found.state), trend(dict(zip(names, found.origin.T, strict=True)))
    # Where it neither grows nor shrinks in the end, its size is known only if it never did.
    is_lost = (at_end == 0) & ((at_start != 0) | (not has_size))
    # A share of 0 may be a number that still grows, only more slowly than the population.
    outgrown = (at_end > 0) & ~(found.notes[RowNote.DISEASE_FREE] & (r0 < 1))
    factor = np.where(is_lost, _FAR, _FAR**at_end)
    state = found.state | {
        name: factor * np.where(outgrown & (found.state[name] == 0), _FAR**-0.5, found.state[name])
        for name in names
    }
    flags = dict(zip(TRENDS, (at_end > 0, at_end < 0, is_lost), strict=True))
    return replace(
        found, state=state, notes=found.notes | {n: flag & found.status.ok for n, flag in flags.items()}
    )


def with_size_limit(
    outcome: EndemicOutcome, rows: np.ndarray, limit: EndemicOutcome, trend: RowNote
) -> EndemicOutcome:
    """In those rows, the outcome of the model at its limit of size, where that does keep to the `trend`."""
    kept = limit.notes[trend]
    rows, status, state = rows[kept], Status(len(outcome.status)), dict(outcome.state)
    status.fail(~outcome.status.ok & ~np.isin(np.arange(len(status)), rows), outcome.status.causes)
    for name, column in limit.state.items():
        state[name] = state[name].copy()
        state[name][rows] = column[kept]
    notes = {name: flag.copy() for name, flag in outcome.notes.items()}
    notes[trend][rows] = True
    return replace(outcome, state=state, status=status, notes=notes)


def at_endemic(
    nodes: list[Node], values: Values, outcome: EndemicOutcome
) -> tuple[np.ndarray, np.ndarray, Status]:
    """An expression and its error bound, which are `nodes`, at the endemic state; and their status."""
    rows, status = len(outcome.status), Status(len(outcome.status))
    value, bound = tabulate(nodes, {**values, **outcome.state}, rows).T
    status.include(outcome.status)
    grows, shrinks, is_lost = (outcome.notes[name] for name in TRENDS)
    if (grows | shrinks | is_lost).any():
        doubled = {name: 2 * column for name, column in outcome.state.items()}
        is_nothing = (grows | shrinks) & (np.abs(value) < _FAR**-0.3)
        has_size = ~is_nothing & (
            np.abs(tabulate(nodes[:1], {**values, **doubled}, rows)[:, 0] - value) > bound
        )
        status.fail(has_size & (grows | shrinks), Failure.UNBOUNDED)
        status.fail(has_size & is_lost, Failure.SIZE_DEPENDS_ON_START)
        value[is_nothing] = bound[is_nothing] = 0
    return value, bound, status
