"""Where the package has code of its own in place of a library's, the measurement that decided it."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
import pandas as pd
import sympy
from SALib.analyze import sobol

from sensitivity.design.salib import sobol_design, unit_problem
from sensitivity.estimate.sobol import sobol_indices
from sensitivity.results.csv_format import write_csv
from sensitivity.solvers.jacobian import Jacobian
from sensitivity.solvers.solver import Solver
from sensitivity.study.section import Source
from sensitivity.study.spec import Spec

from . import by_hand
from .measure import document, one_core, row


def _compare(work: str, ours: Callable[[], Any], library: str, theirs: Callable[[], Any]) -> None:
    """Once each, since both sides remember their work."""
    seconds = []
    for method in (ours, theirs):
        start = time.perf_counter()
        method()
        seconds.append(time.perf_counter() - start)
    row(work, f"{seconds[0]:.3f}", library, f"{seconds[1]:.3f}")


def _sympy_jacobian() -> Any:
    sigma, gamma1, gamma2, delta1, delta2 = sympy.symbols("p:5")
    u1, u2 = sympy.symbols("u:98"), sympy.symbols("v:98")
    theta = sum(w * u for w, u in zip(by_hand.WEIGHTS * by_hand.DEGREES, u1, strict=True))
    rates = [
        (1 - u - v) * k * sigma * theta - (gamma1 + delta1) * u + delta2 * v
        for k, u, v in zip(by_hand.DEGREES, u1, u2, strict=True)
    ]
    rates += [delta1 * u - (delta2 + gamma2) * v for u, v in zip(u1, u2, strict=True)]
    return sympy.Matrix(rates).jacobian([*u1, *u2])


def main() -> None:
    small, large = (Spec(document(name), Source(), name) for name in ("behaviour", "network"))
    design = sobol_design(small.space, 4096, 1)
    y = small.evaluator(small.values(design.rows), len(design.rows)).outputs["R0"]
    table = pd.DataFrame(np.random.default_rng(1).random((100_000, 12)), columns=list("abcdefghijkl"))
    numba.njit(lambda: 0)()  # numba's own start is not counted
    row("Work", "Ours, s", "Library", "Its time, s", head=True)
    with one_core(), tempfile.TemporaryDirectory() as folder:
        rates, path = large.model.rates, Path(folder, "table.csv")
        _compare(
            "Jacobian of 196 states",
            lambda: Jacobian(list(rates), list(rates.values())),
            "SymPy",
            _sympy_jacobian,
        )
        _compare(
            "Compiling 3 equations",
            lambda: Solver(small.model.rates),
            "numba, without the Jacobian",
            lambda: numba.njit(by_hand.behaviour)(np.ones(3), 0.0, *np.ones(10)),
        )
        _compare(
            "Sobol indices with intervals",
            lambda: sobol_indices(design, y),
            "SALib's bootstrap",
            lambda: sobol.analyze(unit_problem(10), y, calc_second_order=False),
        )
        _compare(
            "Writing 100,000 samples",
            lambda: write_csv(table, path),
            "pandas",
            lambda: table.to_csv(path, index=False),
        )
