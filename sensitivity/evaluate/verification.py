"""A second route to the equilibria: integrate from varied starts, and compare with what the search found."""

from dataclasses import dataclass

import numpy as np

from ..model.expression import tabulate
from ..model.names import state_of
from .batch import Status, Values, take
from .causes import Failure
from .confirmation import Confirmation
from .endemic import Endemic, EndemicOutcome
from .equilibria import Equilibria, Threshold
from .long_run import Attractors, Fate
from .notes import RowNote
from .reproduction import contradicts

STARTS = 7  # for each row
_MOST_HINTS = 8
_MOST_EIGENVALUES = 400


@dataclass
class Verdict:
    """What the check by integration found. Each array has an entry for each row."""

    status: Status  # fails where the two routes give different values
    is_checked: np.ndarray  # whether any start ran to a clear end
    circles: np.ndarray  # whether it cycles around the unstable equilibrium that endemic() gives
    also_cycles: np.ndarray  # whether some start cycles, although the search found a stable equilibrium
    also_grows: np.ndarray  # whether some start grows without bound, although endemic() has a value
    threshold_agrees: bool = True  # on R0 and the disease-free state, in every row
    has_doubts: bool = False  # whether something was missed that a wider search should look for, value or not
    hints: tuple[tuple[float, ...], ...] = ()  # stable equilibria that the search had not found

    def include(self, other: "Verdict") -> None:
        """Add the verdict on other equilibria of the same rows."""
        self.status.include(other.status)
        self.is_checked = self.is_checked & other.is_checked
        self.circles = self.circles | other.circles
        self.also_cycles = self.also_cycles | other.also_cycles
        self.also_grows = self.also_grows | other.also_grows
        self.threshold_agrees &= other.threshold_agrees
        self.has_doubts |= other.has_doubts
        self.hints += other.hints


def verify(
    equilibria: Equilibria, values: Values, rows: int, rng: np.random.Generator, *, endemic: bool
) -> Verdict:
    """Check R0 and the disease-free state of each row by integration; with `endemic`, the endemic state too."""
    with np.errstate(all="ignore"):
        threshold = equilibria.threshold(values, rows)
        verdict = Verdict(Status(rows), threshold.rest.status.ok, *np.zeros((3, rows), dtype=bool))
        if not equilibria.infection.imported:
            _check_threshold(equilibria, values, threshold, verdict.status)
            verdict.threshold_agrees = bool(verdict.status.ok.all())
        if endemic:
            if shares := equilibria.shares:
                equilibria, threshold = shares, shares.threshold(values, rows)
            _check_outcome(equilibria, values, equilibria.searched(values, threshold), rng, verdict)
    verdict.has_doubts |= not verdict.status.ok.all()
    return verdict


def _check_threshold(equilibria: Equilibria, values: Values, threshold: Threshold, status: Status) -> None:
    free, rest = equilibria.free, threshold.rest
    if len(equilibria.infection.new) <= _MOST_EIGENVALUES:
        growth = equilibria.generation.growth(rest.state, values)
        status.fail(contradicts(threshold.r0, growth), Failure.R0_CONTRADICTS_GROWTH)
    if not free.steady.free or equilibria.infection.given:
        return
    confirm = Confirmation(free.steady.reduction.rates)
    state = np.column_stack([rest.equilibrium[name] for name in free.steady.free])
    sizes = np.where(state > 0, state, np.where(state > 0, state, 1).min(axis=1, keepdims=True))
    beside = free.long_run(values, 0.9999 * state, sizes)
    strays = (beside.fate != Fate.UNKNOWN) & ~_are_close(beside.state, state, sizes)
    strays &= ~(rest.is_stable & bool(free.held))  # such a row settles, so the held rates do not describe it
    strays[strays] = _is_refuted(*confirm(take(values, strays), state[strays]), state[strays])
    status.fail(strays, Failure.LEAVES_DISEASE_FREE_STATE)
    if not (equilibria.has_size or free.steady.reduction.eliminated):
        crowded = free.long_run(values, 1e3 * sizes * ~free.decaying, sizes)
        is_fuller = (crowded.fate == Fate.SETTLES) & ~_are_close(crowded.state, state, sizes)
        found, sign = confirm(take(values, is_fuller), crowded.state[is_fuller])
        fullest = free.most_populated([state[is_fuller], np.where(sign[:, None] < 0, found, np.nan)])
        is_fuller[is_fuller] = (sign < 0) & (fullest != state[is_fuller]).any(axis=1)
        status.fail(is_fuller, Failure.MISSED_DISEASE_FREE_STATE)


def _is_refuted(found: np.ndarray, sign: np.ndarray, claimed: np.ndarray) -> np.ndarray:
    """Whether what was claimed to be a stable equilibrium is unstable, or is not the equilibrium there."""
    return (sign > 0) | (np.abs(found - claimed) > 1e-4 * claimed).any(axis=1)


def _check_outcome(
    equilibria: Equilibria,
    values: Values,
    outcome: EndemicOutcome,
    rng: np.random.Generator,
    verdict: Verdict,
) -> None:
    endemic, status, notes = equilibria.endemic, verdict.status, outcome.notes
    steady, rows, again = endemic.steady, len(status), np.arange(len(status)).repeat(STARTS)
    confirm = Confirmation({state: steady.reduction.rates[state] for state in steady.free})
    reported = np.column_stack([outcome.state[name] for name in steady.states])
    sizes = endemic.search.sizes(outcome.origin)
    ends = endemic.long_run(
        take(values, again), _starts(equilibria, values, outcome, reported, sizes, rng), sizes[again]
    )
    fate, state = ends.fate.reshape(rows, STARTS), ends.state.reshape(rows, STARTS, -1)

    missed, owners = _missed(endemic, confirm, values, outcome, ends, sizes)
    is_stable = outcome.status.ok & ~notes[RowNote.DISEASE_FREE] & ~notes[RowNote.INSIDE_CYCLE]
    most = np.where(is_stable, reported[:, endemic.search.infected].sum(axis=1), 0)
    changes_value = missed[:, endemic.search.infected].sum(axis=1) > most[owners] * (1 + 1e-6)
    status.fail(
        np.isin(np.arange(rows), owners[changes_value]),
        Failure.MISSED_ENDEMIC_STATE,
    )
    matters = changes_value | ~notes[RowNote.BISTABLE][owners]
    verdict.hints = tuple(map(tuple, missed[matters][:: 1 + matters.sum() // _MOST_HINTS].tolist()))

    # A swing that is too slow to die away still has its mean there.
    comes_back = (np.abs(state[:, 0] - reported) <= 0.02 * reported + 1e-6 * sizes).all(axis=1)
    has_left = (fate[:, 0] != Fate.UNKNOWN) & ~comes_back
    leaves = is_stable & has_left
    claimed = reported[leaves][:, steady.positions]
    leaves[leaves] = _is_refuted(*confirm(take(values, leaves), claimed), claimed)
    status.fail(leaves, Failure.LEAVES_ENDEMIC_STATE)

    cycles, lasts = fate == Fate.CYCLES, ends.has_lasted.reshape(rows, STARTS)
    verdict.circles = notes[RowNote.INSIDE_CYCLE] & (
        cycles & _surrounds(state, reported[:, None], sizes[:, None])
    ).any(axis=1)
    # A wider search follows each row's own outbreak, and does not take a cycle for granted.
    verdict.has_doubts = bool(verdict.hints) or bool(
        (notes[RowNote.INSIDE_CYCLE] & ~verdict.circles & has_left).any()
    )
    verdict.is_checked = (fate != Fate.UNKNOWN).sum(axis=1) > 0
    verdict.also_cycles = (cycles & lasts).any(axis=1) & is_stable
    verdict.also_grows = (fate == Fate.GROWS).any(axis=1) & outcome.status.ok


def _missed(
    endemic: Endemic,
    confirm: Confirmation,
    values: Values,
    outcome: EndemicOutcome,
    ends: Attractors,
    sizes: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The stable endemic equilibria that integration came to and the search lacks, and the row of each."""
    steady, owners = endemic.steady, np.arange(len(sizes)).repeat(STARTS)

    def are_new(states: np.ndarray, rows: np.ndarray) -> np.ndarray:
        fresh = (states.min(axis=1) >= 0) & (states[:, endemic.search.infected].sum(axis=1) > 0)
        for layer in outcome.layers:
            fresh &= ~(layer.stable[rows] & _are_close(states, layer.states[rows], sizes[rows]))
        return fresh

    candidates = (ends.fate == Fate.SETTLES) & are_new(ends.state, owners)
    owners, own = owners[candidates], take(values, owners[candidates])
    found, sign = confirm(own, ends.state[candidates][:, steady.positions])
    states = steady.unchecked(found, own)
    confirmed = (sign < 0) & are_new(states, owners)
    return states[confirmed], owners[confirmed]


def _starts(
    equilibria: Equilibria,
    values: Values,
    outcome: EndemicOutcome,
    reported: np.ndarray,
    sizes: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """Beside the reported state, a small outbreak, the study's own start, and outbreaks of all sizes and kinds."""
    endemic, origin = equilibria.endemic, outcome.origin[:, None]
    shape = (len(origin), STARTS, len(endemic.steady.states))
    infected = np.isin(np.arange(shape[2]), endemic.search.infected)
    # The members of a group move together, or their mean would be the same in every start.
    families = np.unique([state_of(name) for name in endemic.steady.states], return_inverse=True)[1]
    draws, present = (rng.random(shape)[:, :, families] for _ in range(2))
    x = np.where(origin > 0, origin * 10 ** (0.3 - 2 * draws), sizes[:, None] * 10 ** (-2 * draws))
    x[:, 3:6] *= np.where(infected | (origin == 0), present[:, 3:6] < 0.6, 1)
    x[:, 5] *= np.where(infected, 10.0, 1)
    x[:, 6] *= 0.03  # a population that infection has worn down
    x[:, 1] = np.where(infected, 1e-4 * sizes, origin[:, 0])
    if initial := equilibria.model.initial:
        x[:, 2] = tabulate([initial[name] for name in endemic.steady.states], values, len(x))
    nudge = np.where(outcome.notes[RowNote.INSIDE_CYCLE], 3e-2, 1e-4)[:, None] * (1 + draws[:, 0])
    is_endemic = (outcome.status.ok & ~outcome.notes[RowNote.DISEASE_FREE])[:, None]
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
