"""Parts of the engine, called directly, for what a study cannot show.

A study has no fixed step, and where one way to an equilibrium fails, it silently takes another.
"""

import bisect

import numpy as np

from sensitivity import Study
from sensitivity.evaluate.confirmation import Confirmation
from sensitivity.evaluate.conservation import Reduction
from sensitivity.evaluate.equilibria import Equilibria
from sensitivity.evaluate.known_equilibria import KnownEquilibria
from sensitivity.evaluate.long_run import Fate, LongRun
from sensitivity.evaluate.steady import SteadyStateSystem
from sensitivity.model.expression import ONE, TIME, add, build, mul, names_in, substitute, symbol
from sensitivity.model.parser import parse
from sensitivity.solvers.jacobian import Jacobian
from sensitivity.solvers.kernels.integrate import _STEPS_PER_EVENT
from sensitivity.solvers.kernels.linear import solve_rows
from sensitivity.solvers.program import Program
from sensitivity.solvers.solver import Outcome, Records, Solver
from sensitivity.solvers.unrolled import explicit_step


def _nodes(texts):
    return substitute(map(parse, texts), {symbol("t"): TIME})


def _table(equations):
    return dict(zip(equations, _nodes(equations.values()), strict=True))


def compiled(equations, points):
    """The rates and their Jacobian at each point, from machine code."""
    states, rates = list(equations), _nodes(equations.values())
    jacobian = Jacobian(states, rates)
    program = Program(states, {"rates": dict(enumerate(rates)), "jacobian": jacobian.stored})
    constants = program.constants({}, len(points))
    stored = program.run("jacobian", points, constants, jacobian.width)
    return program.run("rates", points, constants, len(states)), jacobian.dense(stored)


def is_unrolled(equations):
    """Whether the model gets an explicit step of its own, and not the general loops."""
    return bool(explicit_step(_table(equations))[0])


def integrate(
    equations, start, end, *, step, rtol=None, noise=None, peaks=(), series=(), points=0, **options
):
    """A row for each entry of `step`, whose noise has the row's number as its seed.

    With `rtol`, `step` is the longest step. Without it there is no error control, and every step is that long.
    """
    rows = len(step)
    records = Records(peaks=_nodes(peaks), series=_nodes(series), points=points)
    solver = Solver(_table(equations), records=records, noise=_table(noise or {}), **options)
    solution = solver(
        {},
        np.tile(np.array(start, dtype=float), (rows, 1)),
        np.full(rows, float(end)),
        rtol=rtol or 1e-3,
        atol=rtol or 1e30,
        max_step=np.array(step, dtype=float),
        seeds=np.arange(rows),
        troughs=False,
        signed=True,
    )
    assert (solution.outcome == Outcome.OK).all()
    return solution


def steps_taken(equations, start, end, rtol, atol, **options):
    """Rejected ones too: the least limit on the steps under which the solver reaches the end."""
    solver = Solver(_table(equations), **options)

    def suffice(steps):
        solver._most_steps = steps - _STEPS_PER_EVENT
        solution = solver({}, np.array([start], float), np.array([float(end)]), rtol=rtol, atol=atol)
        return solution.outcome[0] == Outcome.OK

    return bisect.bisect_left(range(100_000), True, lo=1, key=suffice)


def linear_model(blocks, into, out_of, sides, ungrouped=0):
    """Whether x' = (blocks + into @ out_of) x is stable, and that matrix's solutions for `sides`.

    Each has a first axis of rows. `blocks` then has a square for each group, and `out_of` a line for each sum.
    The first `ungrouped` squares are of states that belong to no group.
    """
    rows, groups, size, _ = blocks.shape
    states = [f"x{i}_{k}" if k < ungrouped else f"x{i}[{k}]" for k, i in np.ndindex(groups, size)]
    x, values = list(map(symbol, states)), {}

    def combined(coefficients, nodes):
        names = [f"c{len(values) + i}" for i in range(len(nodes))]
        values.update(zip(names, coefficients.T, strict=True))
        return add(*map(mul, map(symbol, names), nodes))

    sums = [build("total", combined(line, x)) for line in out_of.swapaxes(0, 1)]
    rates = []
    for place, (group, i) in enumerate(np.ndindex(groups, size)):
        own = x[group * size : (group + 1) * size]
        rates.append(combined(np.c_[blocks[:, group, i], into[:, place]], own + sums))
    jacobian = Jacobian(states, rates)
    program = Program(states, {"jacobian": jacobian.stored})
    points, constants = np.ones((rows, len(states))), program.constants(values, rows)
    solutions = np.zeros((rows, 1, jacobian.unknowns))
    solutions[:, 0, : len(states)] = sides
    solve_rows(
        jacobian.system(0, program.address["jacobian"], 0), points, constants, solutions, jacobian.work()
    )
    stable = jacobian.is_stable(program.run("jacobian", points, constants, jacobian.width))
    return stable, solutions[:, 0, : len(states)]


def _steady(equations, new, values):
    steady = SteadyStateSystem(_table(equations), _table(new), dict.fromkeys(equations, ONE), values)
    assert steady.free == list(equations)
    return steady, steady.constants(values, len(next(iter(values.values()))))


def branch(equations, new, origin, **values):
    """For each row: the equilibria on the branch from `origin`, in order, and whether it was followed to its end."""
    steady, constants = _steady(equations, new, values)
    rows = len(constants)
    roots, complete = steady.trace(
        np.tile(np.array(origin, float), (rows, 1)), constants, np.full(rows, 1e-3)
    )
    return [own[~np.isnan(own[:, 0])] for own in roots], complete


def relaxed(equations, new, starts, known=np.nan, **values):
    steady, constants = _steady(equations, new, values)
    return steady.settle(starts, constants, relax=True, known=known)


def confirmed(equations, point):
    """The equilibrium beside a point, and the sign of its fastest growth."""
    found, sign = Confirmation(_table(equations))({}, np.array([point]))
    return found[0], sign[0]


def long_run(equations, start):
    """The name of the fate, and the state or the cycle's mean."""
    ends = LongRun(_table(equations), ())({}, np.array([start], float), np.ones((1, len(start))))
    return Fate(ends.fate[0]).name, ends.state[0]


def conserved(equations):
    """The states in each conserved sum."""
    eliminated = Reduction(_table(equations), dict.fromkeys(equations, ONE), {}).eliminated
    return [{state, *names_in(rest)} for state, rest in eliminated.items()]


def newton(equations, new, starts, **values):
    steady, constants = _steady(equations, new, values)
    return steady.settle(starts, constants, relax=False)


def equilibria_of(study, **columns):
    """The engine for a study given as tables, and rows in which the `columns` replace the baseline."""
    rows = max(map(len, columns.values()), default=1)
    baseline = {name: np.array([float(value)]) for name, value in study["parameters"].items()}
    values = {name: np.array(columns.get(name, own.repeat(rows)), float) for name, own in baseline.items()}
    return Equilibria(Study(**study, sampling={"spread": 0.1})._spec.model, baseline), values, rows


def fresh_search(study, **columns):
    """A study's search, and its record of equilibria with none found yet."""
    equilibria, values, rows = equilibria_of(study, **columns)
    search, rest = equilibria.endemic.search, equilibria.free(values, rows)
    origin = np.column_stack([rest.equilibrium[name] for name in search.steady.states])
    return search, KnownEquilibria(search.steady, search.infected, values, search.sizes(origin))
