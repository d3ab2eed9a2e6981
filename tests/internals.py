"""The compiler and the solver, called directly, for what a study cannot show: a Jacobian, or a fixed step."""

import numpy as np
from sensitivity.evaluate.jacobian import Jacobian
from sensitivity.evaluate.program import Program
from sensitivity.evaluate.solver import Records, Solver
from sensitivity.evaluate.unrolled import explicit_step

from sensitivity.evaluate.batch import Status
from sensitivity.model.expression import TIME, substitute, symbol
from sensitivity.model.parser import parse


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
    status = Status(rows)
    solution = solver(
        {},
        np.tile(np.array(start, dtype=float), (rows, 1)),
        np.full(rows, float(end)),
        status,
        rtol=rtol or 1e-3,
        atol=rtol or 1e30,
        max_step=np.array(step, dtype=float),
        seeds=np.arange(rows),
        troughs=False,
        signed=True,
    )
    assert status.ok.all()
    return solution
