"""A second route to the equilibria: integrate from varied starts, and compare with what the search found."""

from dataclasses import dataclass

import numpy as np

from ..model.expression import tabulate
from .batch import Status, Values, take
from .endemic import Endemic, Outcome
from .equilibria import Equilibria, Threshold
from .long_run import Fate
from .reproduction import contradicts

STARTS = 6  # for each row
_MOST_HINTS = 8
_MOST_EIGENVALUES = 400


@dataclass(frozen=True)
class Verdict:
    """Each array has an entry for each row."""

    status: Status  # fails where the two routes disagree
    threshold_agrees: bool  # whether they agree on R0 and the disease-free state, in every row
    hints: tuple[tuple[float, ...], ...]  # where integration settled, and the search had found nothing
    is_checked: np.ndarray  # whether any start ran to a clear end
    circles: np.ndarray  # whether it cycles around the unstable equilibrium that endemic() gives
    also_cycles: (
        np.ndarray
    )  # whether some start cycles, although the search found nothing unstable to cycle around
    also_grows: np.ndarray  # whether some start grows without bound, although endemic() has a value


def verify(
    equilibria: Equilibria, values: Values, rows: int, rng: np.random.Generator, *, endemic: bool
) -> Verdict:
    status, never = Status(rows), np.zeros(rows, dtype=bool)
    with np.errstate(all="ignore"):
        threshold = equilibria.threshold(values, rows)
        if not equilibria.infection.imported:
            _check_threshold(equilibria, values, threshold, status)
        if not endemic:
            return Verdict(status, bool(status.ok.all()), (), threshold.rest.status.ok, never, never, never)
        if shares := equilibria.shares:
            equilibria, threshold = shares, shares.threshold(values, rows)
        return _check_outcome(equilibria, values, equilibria.outcome(values, threshold), rng, status)


def _check_threshold(equilibria: Equilibria, values: Values, threshold: Threshold, status: Status) -> None:
    free, rest = equilibria.free, threshold.rest
    if len(equilibria.infection.new) <= _MOST_EIGENVALUES:
        growth = equilibria.generation.growth(rest.state, values)
        status.fail(
            contradicts(threshold.r0, growth), "R0 - 1 and the growth of infection have opposite signs"
        )
    if not free.steady.free or equilibria.infection.given:
        return
    state = np.column_stack([rest.equilibrium[name] for name in free.steady.free])
    whole = np.column_stack([rest.equilibrium[name] for name in free.steady.states])
    sizes = np.where(state > 0, state, np.where(whole > 0, whole, np.inf).min(axis=1, keepdims=True))
    sizes[np.isinf(sizes)] = 1
    beside = free.long_run(values, 0.9999 * state, sizes)
    strays = (beside.fate != Fate.UNKNOWN) & ~_are_close(beside.state, state, sizes)
    status.fail(strays, "without infection, the model leaves its disease-free state")
    if not (equilibria.has_size or free.steady.reduction.eliminated):
        crowded = free.long_run(values, 1e3 * sizes * ~free.fading, sizes)
        is_fuller = (crowded.fate == Fate.SETTLES) & (
            (crowded.state > 0).sum(axis=1) > (state > 0).sum(axis=1)
        )
        status.fail(is_fuller, "without infection, the model settles at a more populated state")


def _check_outcome(
    equilibria: Equilibria, values: Values, outcome: Outcome, rng: np.random.Generator, status: Status
) -> Verdict:
    endemic, rows, notes = equilibria.endemic, len(status), outcome.notes
    again, threshold_agrees = np.arange(rows).repeat(STARTS), bool(status.ok.all())
    reported = np.column_stack([outcome.state[name] for name in endemic.steady.states])
    sizes = endemic.search.sizes(outcome.origin)
    starts = _starts(equilibria, values, outcome, reported, sizes, rng)
    ends = endemic.long_run(take(values, again), starts, sizes[again])
    fate, state = ends.fate.reshape(rows, STARTS), ends.state.reshape(rows, STARTS, -1)
    sizes, has_infection = sizes[:, None], state[:, :, endemic.search.infected].any(axis=2)
    settles = (fate == Fate.SETTLES) & (state >= 0).all(axis=2)

    missed = settles & has_infection & ~notes["indifferent"][:, None]
    for layer in outcome.layers:
        # Next to a focus that repels only weakly, the solver's own damping can win.
        missed &= ~(
            (layer.stable | layer.is_focus)[:, None] & _are_close(state, layer.states[:, None], sizes)
        )
    status.fail(
        missed.any(axis=1), "integration settles at an endemic state that the search did not find stable"
    )
    is_endemic = outcome.status.ok & ~notes["disease-free"]
    # A swing that is too slow to die away still has its mean there.
    comes_back = (np.abs(state[:, 0] - reported) <= 0.02 * reported + 1e-6 * sizes[:, 0]).all(axis=1)
    leaves = is_endemic & ~notes["circling"] & (fate[:, 0] != Fate.UNKNOWN) & ~comes_back
    status.fail(leaves, "integration leaves an endemic state that the search found stable")
    circles = notes["circling"] & ((fate == Fate.CYCLES) & _surrounds(state, reported[:, None], sizes)).any(
        axis=1
    )
    is_elsewhere = notes["circling"] & ~circles & ~comes_back & (fate[:, 0] != Fate.UNKNOWN)
    status.fail(
        is_elsewhere, "integration does not cycle around the unstable equilibrium that the search chose"
    )
    hints = tuple(map(tuple, state[missed][np.unique(np.nonzero(missed)[0], return_index=True)[1]].tolist()))
    return Verdict(
        status,
        threshold_agrees,
        hints[:: 1 + len(hints) // _MOST_HINTS],
        (fate != Fate.UNKNOWN).any(axis=1),
        circles,
        (fate == Fate.CYCLES).any(axis=1)
        & outcome.status.ok
        & ~notes["unstable"]
        & ends.has_lasted.reshape(rows, STARTS).any(axis=1),
        (fate == Fate.GROWS).any(axis=1) & outcome.status.ok,
    )


def _starts(
    equilibria: Equilibria,
    values: Values,
    outcome: Outcome,
    reported: np.ndarray,
    sizes: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """Beside the reported state, a small outbreak, the study's own start, and outbreaks of all sizes and kinds."""
    endemic, origin = equilibria.endemic, outcome.origin[:, None]
    shape = (len(origin), STARTS, len(endemic.steady.states))
    infected = np.isin(np.arange(shape[2]), endemic.search.infected)
    # The members of a group move together, or their mean would be the same in every start.
    families = np.unique([name.partition("[")[0] for name in endemic.steady.states], return_inverse=True)[1]
    draws, present = (rng.random(shape)[:, :, families] for _ in range(2))
    x = np.where(origin > 0, origin * 10 ** (0.3 - 2 * draws), sizes[:, None] * 10 ** (-2 * draws))
    x[:, 3:] *= np.where(infected | (origin == 0), present[:, 3:] < 0.6, 1)
    x[:, -1] *= np.where(infected, 10.0, 1)
    x[:, 1] = np.where(infected, 1e-4 * sizes, origin[:, 0])
    if initial := equilibria.model.initial:
        x[:, 2] = tabulate([initial[name] for name in endemic.steady.states], values, len(x))
    nudge = np.where(outcome.notes["circling"], 3e-2, 1e-4)[:, None] * (1 + draws[:, 0])
    is_endemic = (outcome.status.ok & ~outcome.notes["disease-free"])[:, None]
    x[:, 0] = np.where(is_endemic, reported * (1 - nudge), x[:, 0])
    again = np.arange(len(x)).repeat(STARTS)
    return _feasible(endemic, take(values, again), x.reshape(-1, shape[2]), outcome.origin[again])


def _feasible(endemic: Endemic, values: Values, x: np.ndarray, origin: np.ndarray) -> np.ndarray:
    """Each start, drawn towards the state without infection until it overdraws no total."""
    steady = endemic.steady
    free, origin, constants = (
        x[:, steady.positions],
        origin[:, steady.positions],
        steady.constants(values, len(x)),
    )
    is_sound_there = ~(steady.new_infections(origin + 1e-9 * (free - origin), constants) < 0).any(axis=1)
    for _ in range(40):
        x = steady.unchecked(free, values)
        overdrawn = (x < -1e-9 * np.abs(x).max(axis=1, keepdims=True)).any(axis=1)
        overdrawn |= (steady.new_infections(free, constants) < 0).any(axis=1) & is_sound_there
        if not overdrawn.any():
            break
        free[overdrawn] = origin[overdrawn] + 0.6 * (free - origin)[overdrawn]
    return np.maximum(x, 0)


def _are_close(first: np.ndarray, second: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    return (np.abs(first - second) <= 1e-3 * (np.abs(first) + np.abs(second)) + 1e-9 * sizes).all(axis=-1)


def _surrounds(mean: np.ndarray, centre: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Whether a cycle with that mean has nothing in it that the equilibrium lacks."""
    return ~((mean > 1e-6 * sizes) & (centre == 0)).any(axis=-1)
