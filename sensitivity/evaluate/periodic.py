"""R0 for seasonal and pulsed models: the divisor of new infections that puts the Floquet multiplier at 1.

Bacaër & Guernaoui 2006; Wang & Zhao 2008. Time is counted in periods here, so that the period is an
ordinary parameter.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..model.calculus import derivatives, slopes, tangent
from ..model.expression import (
    COMPARISONS,
    ONE,
    TIME,
    ZERO,
    Node,
    add,
    build,
    div,
    mul,
    names_in,
    number,
    sub,
    substitute,
    symbol,
    tabulate,
    walk,
)
from ..model.system import Infection, Model, Pulse, Timing, without_infection
from ..solvers.solver import Outcome, Solver
from .batch import Status, Values, count_rows, take
from .causes import Failure
from .conservation import Reduction
from .disease_free import DiseaseFree, require_start, starts, uninfected_rates
from .growth import drifting, held
from .integration_error import default_atol

MAX_INFECTED = 30
ACCURACY = 1e-9
_RTOL = 1e-11
_MOST_PERIODS = 60
_DIVISOR, _GROWTH = "@log divisor", "@log growth"


class PeriodicThreshold:
    """Called with rows of parameters, it gives each row's R0, and fails in `status` the rows that have none."""

    def __init__(self, model: Model, infection: Infection, pilot: Values) -> None:
        period = _common_period(model, pilot)
        self._m = m = len(infection.new)
        if m > MAX_INFECTED:
            raise InputError(
                f"has {m} states, but a periodic R0 is limited to {MAX_INFECTED}.",
                "Use fewer groups.",
                key=("infection",),
            )
        _require_periodic(model, model.timing.period or period, pilot)
        infected = list(infection.new)

        def rescaled(nodes: Sequence[Node]) -> list[Node]:
            return substitute(without_infection(nodes, infected), {TIME: mul(period, TIME)})

        free = uninfected_rates(model, infection)
        pulsed = {state for pulse in model.pulses for state in pulse.changes}
        self.held = [members for members in drifting(free, infection, pilot) if pulsed.isdisjoint(members)]
        for members in self.held:
            free = held(free, members)
        rates = {
            state: mul(period, rate) for state, rate in zip(free, rescaled(list(free.values())), strict=True)
        }
        after = [
            dict(zip(free, rescaled([p.changes.get(s, symbol(s)) for s in free]), strict=True))
            for p in model.pulses
        ]
        start = starts(model, infection)[0]
        jumps = [{state: sub(node, symbol(state)) for state, node in changes.items()} for changes in after]
        reduction = Reduction(rates, start, pilot, jumps=jumps)
        require_start(model, infection, reduction.eliminated)
        self._free = list(reduction.rates)
        self._start = [start[state] for state in self._free]
        if not (model.initial or infection.given):
            self._start = _populated(model, infection, pilot, self._free)

        def times_matrix(nodes: list[Node]) -> list[Node]:
            """The Jacobian of `nodes` in the infected states, times the matrix W."""
            seeds = {symbol(s): {j: symbol(f"@W {i} {j}") for j in range(m)} for i, s in enumerate(infected)}
            product = [row.get(j, ZERO) for row in derivatives(nodes, seeds) for j in range(m)]
            return substitute(rescaled(product), reduction.changes)

        # W is the monodromy matrix over its own sum, whose logarithm is a state: nothing can overflow.
        matrix = [f"@W {i} {j}" for i in range(m) for j in range(m)]
        excess = sub(build("exp", mul(number(-1), symbol(_DIVISOR))), ONE)
        raw = times_matrix(
            [mul(period, add(model.rates[s], mul(excess, new))) for s, new in infection.new.items()]
        )
        growth = div(add(*raw), add(*map(symbol, matrix)))
        linear = {name: sub(rate, mul(growth, symbol(name))) for name, rate in zip(matrix, raw, strict=True)}
        orbit_pulses, self._pulses = [], []
        for pulse, changes in zip(model.pulses, after, strict=True):
            kept = dict(
                zip(self._free, substitute([changes[s] for s in self._free], reduction.changes), strict=True)
            )
            spread = dict(
                zip(matrix, times_matrix([pulse.changes.get(s, symbol(s)) for s in infected]), strict=True)
            )
            orbit_pulses.append(Pulse(*_phases(pulse, period), kept))
            self._pulses.append(Pulse(*_phases(pulse, period), kept | spread))
        self._rates = reduction.rates | linear | {_GROWTH: growth}
        self._orbit, self._linear = Solver(reduction.rates, orbit_pulses), Solver(self._rates, self._pulses)
        self._atol = 1e-3 * default_atol(tabulate(self._start, take(pilot, slice(1)), 1))

    def __call__(self, values: Values, status: Status) -> np.ndarray:
        from scipy.optimize import elementwise

        for pulse in self._pulses:
            count = 1 / tabulate([pulse.every or ONE], values, len(status))[:, 0]
            status.fail(~(np.abs(count - np.round(count)) < 1e-9 * count), Failure.PULSES_OUT_OF_PERIOD)
        orbit = self._find_orbit(values, status)

        def growth(divisor: np.ndarray, rows: np.ndarray) -> np.ndarray:
            rows = np.broadcast_to(rows, divisor.shape).astype(int).ravel()
            final = self._advance(
                self._linear,
                take(values, rows) | {_DIVISOR: divisor.ravel()},
                self._with_identity(orbit[rows]),
            )
            W = np.nan_to_num(final[:, len(self._free) : -1]).reshape(-1, self._m, self._m)
            with np.errstate(divide="ignore"):
                return (final[:, -1] + np.log(np.abs(np.linalg.eigvals(W)).max(axis=1))).reshape(
                    divisor.shape
                )

        r0, rows = np.full(len(status), np.nan), np.flatnonzero(status.ok)
        if len(rows):
            bracket = elementwise.bracket_root(
                growth, np.zeros(len(rows)), 1.0, args=(rows,), maxiter=4
            ).bracket
            root = elementwise.find_root(
                growth, bracket, args=(rows,), tolerances={"xatol": 1e-12, "xrtol": 0}
            )
            r0[rows] = np.where(root.success, np.exp(root.x), np.nan)
        status.fail(np.isnan(r0), Failure.NO_PERIODIC_THRESHOLD)
        return r0

    def _with_identity(self, orbit: np.ndarray) -> np.ndarray:
        return np.hstack([orbit, np.tile([*np.eye(self._m).ravel(), 0], (len(orbit), 1))])

    def _advance(self, solver: Solver, values: Values, start: np.ndarray) -> np.ndarray:
        """The state one period on, just after any pulse; NaN on failure."""
        atol = np.full(start.shape[1], 1e-14)
        atol[: len(self._free)] = self._atol
        solution = solver(
            values,
            start,
            np.ones(len(start)),
            rtol=_RTOL,
            atol=atol,
            max_step=0.02,
            troughs=False,
            final_pulses=True,
        )
        return np.where((solution.outcome == Outcome.OK)[:, None], solution.final, np.nan)

    def _find_orbit(self, values: Values, status: Status) -> np.ndarray:
        """A stable fixed point of the period map: by Newton's method once the map contracts, else by iterating."""
        n = len(self._free)
        x = tabulate(self._start, values, len(status))
        size = x.max(axis=1, initial=0, keepdims=True)
        x = np.where(x > 0, x, 1e-4 * np.where(size > 0, size, 1))
        rows = np.flatnonzero(status.ok & (n > 0))
        for _ in range(200):
            if not len(rows):
                break
            scale = np.abs(x[rows]) + 1e-6 * np.abs(x[rows]).max(axis=1, keepdims=True) + self._atol
            nudged = x[rows, None] + 1e-6 * scale[:, None] * np.vstack([np.zeros(n), np.eye(n)])
            images = self._advance(self._orbit, take(values, rows.repeat(n + 1)), nudged.reshape(-1, n))
            images = images.reshape(nudged.shape) / scale[:, None]
            monodromy = np.nan_to_num((images[:, 1:] - images[:, :1]).swapaxes(1, 2) / 1e-6)
            radius = np.abs(np.linalg.eigvals(monodromy)).max(axis=1)
            # Where the map expands, a shift turns Newton's step into many periods' worth of that growth.
            shift = np.where(radius < 1, 1, 2 * radius - 1 + 1e-9)[:, None, None] * np.eye(n)
            gap = images[:, 0] - x[rows] / scale
            step = np.linalg.solve(shift - monodromy, gap[:, :, None])[:, :, 0]
            x[rows] = np.maximum(x[rows] + step * scale, 0.01 * x[rows])
            size = np.abs(step).max(axis=1)
            rows = rows[~np.isnan(size) & ~((size < 1e-8) & (radius < 1))]
        x[rows] = np.nan
        status.fail(np.isnan(x).any(axis=1), Failure.NO_DISEASE_FREE_CYCLE)
        return x

    def response(self, point: Mapping[str, float], r0: float, moves: Values) -> np.ndarray:
        """The exact rate of R0 as the parameters move, from the variational equations over one period."""
        n, m, k = len(self._free), self._m, count_rows(moves)
        orbit = self._find_orbit({name: np.array([value]) for name, value in point.items()}, Status(1))
        along = {symbol(name): symbol(f"@d {name}") for name in (*self._rates, *moves, _DIVISOR)}

        def extended(nodes: Mapping[str, Node]) -> dict[str, Node]:
            rates = tangent(list(nodes.values()), along)
            return {**nodes, **{f"@d {name}": rate for name, rate in zip(nodes, rates, strict=True)}}

        solver = Solver(
            extended(self._rates), [Pulse(p.first, p.every, extended(p.changes)) for p in self._pulses]
        )
        count = n + k + 1  # a direction for each free state, each parameter, and the divisor
        values = {name: np.full(count, value) for name, value in {**point, _DIVISOR: np.log(r0)}.items()}
        values |= {f"@d {name}": np.r_[np.zeros(n), move, 0] for name, move in moves.items()}
        values[f"@d {_DIVISOR}"] = np.eye(count)[-1]
        scale = np.abs(orbit[0]) + 1e-6 * np.abs(orbit).max(initial=0) + self._atol
        start = np.zeros((count, 2, len(self._rates)))
        start[:, 0], start[:n, 1, :n] = self._with_identity(orbit), np.diag(scale)
        final = self._advance(solver, values, start.reshape(count, -1)).reshape(start.shape)
        if np.isnan(final).any():
            return np.full(k, np.nan)
        roots, vectors = np.linalg.eig(final[0, 0, n:-1].reshape(m, m))
        top = roots.real.argmax()
        changes = final[:, 1, n:-1].reshape(count, m, m)
        growth = (
            final[:, 1, -1] + (np.linalg.pinv(vectors)[top] @ changes @ vectors[:, top] / roots[top]).real
        )
        orbit_moves = np.linalg.solve(np.diag(scale) - final[:n, 1, :n].T, final[n:-1, 1, :n].T)
        rates = -r0 * (growth[n:-1] + growth[:n] @ orbit_moves) / growth[-1]
        return np.where(self._moves_a_jump(point, moves), np.nan, rates)

    def _moves_a_jump(self, point: Mapping[str, float], moves: Values) -> np.ndarray:
        """The variational equations do not see a change in when a pulse or a switch happens."""
        phases = [node for pulse in self._pulses for node in (pulse.first, pulse.every or ONE)]
        moved = (np.abs(slopes(phases, point, moves)) > 1e-12).any(axis=0)
        for node in walk(self._rates.values()):
            if node.op in (*COMPARISONS, "floor", "ceil") and TIME in walk([node]):
                for name in names_in(node) & moves.keys():
                    moved |= moves[name] != 0
        return moved


def _common_period(model: Model, pilot: Values) -> Node:
    """The least time, at the baseline, in which the seasons and every pulse repeat."""
    periods = [node for node in (model.timing.period, *(pulse.every for pulse in model.pulses)) if node]
    lengths = tabulate(periods, take(pilot, slice(1)), 1)[0]
    for multiple in range(1, _MOST_PERIODS + 1):
        turns = multiple * lengths.max() / lengths
        if np.allclose(turns, np.round(turns), rtol=1e-9, atol=0):
            return mul(number(multiple), periods[lengths.argmax()])
    return model.timing.period or periods[lengths.argmax()]


def _populated(model: Model, infection: Infection, pilot: Values, states: Sequence[str]) -> list[Node]:
    """A start near the orbit on which the hosts persist: the equilibrium under the rates at time 0."""
    timeless = replace(model, pulses=(), timing=Timing()).at_outset()
    try:
        found = DiseaseFree(timeless, infection, pilot)(take(pilot, slice(1)), 1).equilibrium
    except InputError:  # the pulses alone set some total
        return [ONE] * len(states)
    return [number(found[state][0]) if found[state][0] > 0 else ONE for state in states]


def _phases(pulse: Pulse, period: Node) -> tuple[Node, Node]:
    """The first time in (0, 1] and the interval, in periods."""
    every = pulse.every or period
    turns = div(pulse.first, every)
    interval = div(every, period)
    return mul(interval, sub(turns, build("ceil", sub(turns, number(1 + 1e-12))))), interval


def _require_periodic(model: Model, period: Node, pilot: Values) -> None:
    rng = np.random.default_rng(0)
    values = {name: np.resize(column, 256) for name, column in pilot.items()}
    values |= {state: rng.uniform(0.1, 1, 256) for state in model.rates}
    length = tabulate([period], values, 256)[:, 0]
    time = rng.uniform(0, 1, 256) * length
    now, *later = (
        tabulate(model.rates.values(), values | {TIME.value: time + k * length}, 256) for k in (0, 1, 7)
    )
    if not np.allclose(later, now, rtol=1e-6, atol=0, equal_nan=True):
        raise InputError(
            "is not the period of the equations: their rates differ one period later.",
            "Give the period after which every rate repeats; if it is a parameter, give its name.",
            key=("time", "period"),
        )
