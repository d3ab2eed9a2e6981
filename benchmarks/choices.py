"""Where the package has code of its own in place of a library's, the measurement that decided it."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import joblib
import numba
import numpy as np
import pandas as pd
import sympy
from SALib.analyze import sobol
from scipy import stats

from sensitivity import load
from sensitivity.design.salib import sobol_design, unit_problem
from sensitivity.estimate.regional_sensitivity import regional_sensitivity
from sensitivity.estimate.sobol import sobol_indices
from sensitivity.methods.choice import presentations
from sensitivity.report.figures.canvas import Canvas
from sensitivity.report.figures.catalogue import catalogue
from sensitivity.report.figures.look import restyled
from sensitivity.report.figures.pool import FigurePool
from sensitivity.report.figures.samples import first_samples
from sensitivity.report.figures.saving import save
from sensitivity.results.csv_format import write_csv
from sensitivity.results.tables import Tables
from sensitivity.solvers.jacobian import Jacobian
from sensitivity.solvers.solver import Solver

from . import by_hand
from .measure import STUDIES, best, document, one_core, row, simulator_of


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


def _seconds_to_import_scipy_stats() -> float:
    """In a new process that has the rest of what `analyze` imports."""
    script = (
        "import time, pandas, scipy.optimize, scipy.special; start = time.process_time(); "
        "import scipy.stats; print(time.process_time() - start)"
    )
    return min(float(subprocess.check_output([sys.executable, "-c", script])) for _ in range(3))


def _compare_kolmogorov_smirnov() -> None:
    x = np.random.default_rng(1).random((10_000, 10))
    chosen = x[:, 0] + x[:, 1] > 1
    (ours, _), (theirs, _) = best(
        lambda: regional_sensitivity(x, chosen),
        lambda: stats.ks_2samp(x[~chosen], x[chosen], method="asymp"),
    )
    row(
        "Kolmogorov–Smirnov distances of 10 inputs, in `analyze`",
        f"{ours:.3f}",
        "SciPy, and importing `scipy.stats`",
        f"{theirs:.3f} + {_seconds_to_import_scipy_stats():.3f}",
    )


def _draw_with_our_pool(results: Tables, folder: Path) -> None:
    with FigurePool(2) as pool:
        pool.draw(results, presentations(), folder)


def _draw_with_joblib(results: Tables, folder: Path) -> None:
    folder.mkdir()
    samples = first_samples(results, results.record.output_names)
    results = Tables({**results.tables, "samples": samples}, results.record)
    figures = catalogue(Canvas(results, restyled(results.record)), presentations())
    joblib.Parallel(n_jobs=2, batch_size=1)(
        joblib.delayed(save)(results, figure, folder) for figure in reversed(figures)
    )


def _compare_figure_pools() -> None:
    """Both start their workers here. In a run, ours does that while the model is still running."""
    results = load(STUDIES / "behaviour.toml").run()._typed
    with tempfile.TemporaryDirectory() as folder:
        _compare(
            "The figures of `make prcc`, on two cores",
            lambda: _draw_with_our_pool(results, Path(folder, "ours")),
            "`joblib.Parallel`",
            lambda: _draw_with_joblib(results, Path(folder, "joblib")),
        )


def main() -> None:
    small, large = (simulator_of(document(name)) for name in ("behaviour", "network"))
    design = sobol_design(small.inputs.space, 4096, 1)
    y = small.evaluator(small.inputs.values(design.rows), len(design.rows)).outputs["R0"]
    table = pd.DataFrame(np.random.default_rng(1).random((100_000, 12)), columns=list("abcdefghijkl"))
    numba.njit(lambda: 0)()  # numba's own start is not counted
    row("Work", "Ours, s", "Library", "Its time, s", head=True)
    with one_core(), tempfile.TemporaryDirectory() as folder:
        rates, path = large.spec.model.rates, Path(folder, "table.csv")
        _compare(
            "Jacobian of 196 states",
            lambda: Jacobian(list(rates), list(rates.values())),
            "SymPy",
            _sympy_jacobian,
        )
        _compare(
            "Compiling 3 equations",
            lambda: Solver(small.spec.model.rates),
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
        _compare_kolmogorov_smirnov()
    _compare_figure_pools()
