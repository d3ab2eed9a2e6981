"""A system of differential equations, compiled and integrated for a batch of rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..model.calculus import along_trajectory, tangent
from ..model.conditions import margins
from ..model.effective import Eigenvectors
from ..model.expression import (
    ONE,
    TIME,
    ZERO,
    Node,
    names_in,
    number,
    symbol,
    tabulate,
    walk,
)
from ..model.system import Pulse, TriggeredPulse
from .jacobian import Jacobian
from .kernels import integrate, plan
from .kernels.selection import DORMAND_PRINCE, NOISY_HEUN
from .kernels.triggers import room_for_triggers
from .program import Program
from .rates import fastest_rate, switch_times
from .trigger_code import TriggerCode, judge_of
from .unrolled import explicit_step

MAX_PULSES = 1_000_000
MOST_STEPS = 200_000
_NOISY_STEPS = 50  # a noisy path may take this many times as many
_ROUGH_TROUGH_RTOL = 1e-2  # for a first pass, which is enough unless a state regrows
_NEVER = number(np.inf)


class Outcome(IntEnum):
    """How the integration of a row ended, or why it never began."""

    OK = plan.OK
    BLOW_UP = plan.BLOW_UP
    TOO_MANY_STEPS = plan.TOO_MANY_STEPS
    UNDEFINED_RATE = plan.UNDEFINED
    CHATTER = plan.CHATTER
    UNDEFINED_TRIGGER = plan.UNDEFINED_TRIGGER
    UNRESOLVED_TRIGGER = plan.UNRESOLVED_TRIGGER
    BAD_DELAY = plan.BAD_DELAY
    TOO_MANY_WAITING = plan.TOO_MANY_WAITING
    SKIPPED = -1
    END_NOT_POSITIVE = -2
    PULSE_BEFORE_START = -3
    TOO_MANY_PULSES = -4


_FAILURES_OF_STEPS = (Outcome.BLOW_UP, Outcome.TOO_MANY_STEPS, Outcome.UNDEFINED_RATE)


@dataclass(frozen=True)
class Records:
    """What to keep of a trajectory, besides its final state."""

    peaks: Sequence[Node] = ()  # curves whose highest point is wanted
    times: Sequence[Node] = ()  # at which the state is wanted
    series: Sequence[Node] = ()
    points: int = 0  # of each series, evenly spaced from the start to the end
    conditions: Sequence[Node] = ()  # for the first time that each holds

    @property
    def margins(self) -> list[Node]:
        """Those of all the conditions."""
        return list(dict.fromkeys(margin for condition in self.conditions for margin in margins(condition)))


@dataclass(frozen=True)
class Solution:
    outcome: np.ndarray  # an `Outcome` for each row
    final: np.ndarray
    series: np.ndarray  # row, time, expression
    snapshots: np.ndarray  # row, peak or recorded time, (time, *state)
    # Row, condition, (time, margin, *state). The time is infinite if the condition never held, and NaN if it was
    # undefined. The margin is the place of the one that changed sign then, or negative if none had to.
    firsts: np.ndarray
    went_negative: np.ndarray
    was_stiff: np.ndarray
    reached: np.ndarray  # the time up to which a row can be trusted: its end, unless it failed
    lateness: np.ndarray  # by how much the times of a row's triggered pulses may be wrong, in all


class Solver:
    """Compiles the `rates` of each state, with any `pulses` and Itô `noise`, and keeps what `records` asks for.

    It begins with `stepper`, and changes from Dormand–Prince to RODAS in a row that turns out to be stiff. With
    noise the stepper is always Heun's. `eigenvectors` are those that the rates or the records hold.
    `errors` bounds the error of each state's symbol, which tells how sure the time of a `triggered` pulse is.
    """

    def __init__(
        self,
        rates: Mapping[str, Node],
        pulses: Sequence[Pulse] = (),
        records: Records | None = None,
        noise: Mapping[str, Node] | None = None,
        *,
        stepper: plan.Stepper = DORMAND_PRINCE,
        most_steps: int = MOST_STEPS,
        eigenvectors: Sequence[Eigenvectors] = (),
        triggered: Sequence[TriggeredPulse] = (),
        errors: Mapping[Node, Node] | None = None,
    ) -> None:
        self._stepper = NOISY_HEUN if noise else stepper
        self._most_steps = _NOISY_STEPS * most_steps if noise else most_steps
        self.states, self._records = list(rates), records or Records()
        records, flows = self._records, list(rates.values())
        self._jacobian, self._margins = Jacobian(self.states, flows), records.margins
        vectors = [node.value for own in eigenvectors for node in (*own.left, *own.right)]
        functions = {
            "rates": flows,
            "time derivative": tangent(flows, {TIME: ONE}),
            "observe": records.series,
            "peak": [*records.peaks, *along_trajectory(records.peaks, rates)],
            "measure": [*self._margins, *along_trajectory(self._margins, rates)],
            "noise": [*(noise.get(s, ZERO) for s in rates), fastest_rate(rates, noise)] if noise else [],
        }
        can_unroll = self._stepper == DORMAND_PRINCE and not (vectors and names_in(*flows) & set(vectors))
        inputs, functions["step"] = explicit_step(rates) if can_unroll else ([], [])
        for i, pulse in enumerate(pulses):
            functions[f"pulse {i}"] = [pulse.changes.get(state, symbol(state)) for state in rates]
        stores = {name: dict(enumerate(nodes)) for name, nodes in functions.items()}
        self._triggers = TriggerCode(triggered, rates, noise or {}, errors or {})
        stores |= self._triggers.functions()
        self._program = Program(
            self.states + inputs, stores | {"jacobian": self._jacobian.stored}, eigenvectors
        )
        self._judge = judge_of(records.conditions, self._margins) if records.conditions else None
        address = self._program.address
        self._system = self._jacobian.system(
            address["rates"], address["jacobian"], address["time derivative"]
        )
        self._step = address["step"] if inputs else 0
        self._noise = address["noise"] if noise else 0
        # Records come first, so that a value at the time of a pulse is the one just before it.
        events = [(time, _NEVER, -1 - i) for i, time in enumerate(records.times)]
        events += [
            (pulse.first, pulse.every or _NEVER, address[f"pulse {i}"]) for i, pulse in enumerate(pulses)
        ]
        followed = [*flows, *records.peaks, *self._margins, *self._triggers.conditions]
        events += [(time, _NEVER, 0) for time in switch_times(followed, self.states + vectors)]
        self._schedule = [node for first, every, _ in events for node in (first, every, ZERO)]
        self._actions = np.array([action for *_, action in events], dtype=np.int64)
        self._needs_short_steps = bool(TIME in walk(followed) or noise or triggered)

    def __call__(
        self,
        values: Mapping[str, np.ndarray],
        start: np.ndarray,
        end: np.ndarray,
        *,
        rtol: float,
        atol: np.ndarray | float,
        where: np.ndarray | bool = True,
        max_step: np.ndarray | float | None = None,
        seeds: np.ndarray | None = None,
        troughs: bool = True,
        final_pulses: bool = False,
        signed: np.ndarray | bool = False,
    ) -> Solution:
        """Integrate each row of `start` from time 0 to its `end`, with its parameters from `values`.

        `where` picks the rows to integrate, and `seeds` gives each its noise. `troughs` keeps dwindling states
        accurate below atol, in case they grow again. `final_pulses` applies a pulse that falls at the very end.
        `signed` marks the states that are no counts, and pass freely through zero. A record outside the time
        span stays NaN.
        """
        rows, n = start.shape
        records = self._records
        times, refusals = self._event_times(values, end)
        inputs = (
            self._program.constants(values, rows),
            np.full((rows, n), atol, dtype=float, order="C"),
            np.array(end, dtype=float),
            np.full(rows, self.longest_step(end) if max_step is None else max_step, dtype=float),
            times,
            np.zeros(rows, dtype=np.int64) if seeds is None else seeds,
            np.full((rows, n), signed, dtype=float, order="C"),
        )
        outcome, flags = np.where(where, refusals, Outcome.SKIPPED), np.zeros(rows, dtype=np.int64)
        final, reached, lateness = np.full((rows, n), np.nan), np.zeros(rows), np.zeros(rows)
        series = np.full((rows, records.points if records.series else 0, len(records.series)), np.nan)
        snapshots = np.full((rows, len(records.peaks) + len(records.times), n + 1), np.nan)
        firsts = np.full((rows, len(records.conditions), n + 2), np.nan)
        results = (final, series, snapshots, firsts, outcome, flags, reached, lateness)
        work = self._jacobian.work(
            *plan.work_needed(len(records.peaks), len(records.conditions), len(self._margins))
        )

        def run(chosen: np.ndarray, trough_rtol: float) -> None:
            final[chosen], times[chosen, :, 2] = start[chosen], 0
            settings = self._plan(rtol, trough_rtol, final_pulses)
            integrate.integrate(
                self._system,
                settings,
                np.flatnonzero(chosen),
                inputs,
                self._actions,
                self._triggers.table(self._program.address),
                len(records.peaks),
                results,
                work,
                np.empty(room_for_triggers(settings.triggers)),
            )

        troughs = troughs and not self._noise
        run(outcome == Outcome.OK, _ROUGH_TROUGH_RTOL if troughs else 0.0)
        if troughs:
            run((outcome == Outcome.OK) & (flags & plan.REGREW > 0), rtol)
            # A state that is only the rounding error of a difference has no relative accuracy to keep.
            run(np.isin(outcome, _FAILURES_OF_STEPS) & (flags & plan.DIPPED > 0), 0.0)
        # Close to a blow-up, the error grows without bound too.
        reached[outcome == Outcome.BLOW_UP] *= 1 - min(1e4 * rtol, 0.01)
        went_negative, was_stiff = flags & plan.WENT_NEGATIVE > 0, flags & plan.WAS_STIFF > 0
        return Solution(
            outcome, final, series, snapshots, firsts, went_negative, was_stiff, reached, lateness
        )

    def _plan(self, rtol: float, trough_rtol: float, final_pulses: bool) -> plan.Plan:
        return plan.Plan(
            stepper=self._stepper,
            rtol=rtol,
            trough_rtol=trough_rtol,
            unrolled=self._step,
            observe=self._program.address["observe"],
            peak=self._program.address["peak"],
            conditions=len(self._records.conditions),
            margins=len(self._margins),
            measure=self._program.address["measure"],
            judge=self._judge.address["judge"] if self._judge else 0,
            triggers=self._triggers.plan(self._program.address),
            noise=self._noise,
            final_pulses=final_pulses,
            most_steps=self._most_steps,
        )

    def longest_step(self, end: np.ndarray) -> np.ndarray:
        """The default for `max_step`. Error control cannot see a brief change in a rate that it steps over."""
        return end / (200 if self._needs_short_steps else 1)

    def _event_times(
        self, values: Mapping[str, np.ndarray], end: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each row's schedule of events, and an `Outcome` that says whether it can be kept."""
        times = tabulate(self._schedule, values, len(end)).reshape(len(end), len(self._actions), 3)
        first, every, end = times[:, :, 0], times[:, :, 1], end[:, None]
        faults = {
            Outcome.END_NOT_POSITIVE: ~((end > 0) & (end < np.inf))[:, 0],
            Outcome.PULSE_BEFORE_START: (~(first >= 0) & (self._actions > 0)).any(axis=1),
            Outcome.TOO_MANY_PULSES: (~(every * MAX_PULSES > end)).any(axis=1),
        }
        first[~within_span(first, end)] = np.inf
        return times, np.select(list(faults.values()), list(faults), Outcome.OK)


def within_span(time: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Whether `time` is from 0 to `end`, allowing for rounding."""
    return (time >= 0) & (time <= end * (1 + 1e-13))
