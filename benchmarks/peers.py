"""Our time beside the peers', on one core, for the same rows and tolerances."""

import tempfile
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.integrate import odeint, solve_ivp

import sensitivity
from sensitivity.audit import self_check
from sensitivity.execute.runner import Workers
from sensitivity.simulate.draws import draw
from sensitivity.simulate.sample import Sample

from . import by_hand
from .measure import STUDIES, best, command, document, one_core, row, simulator_of

Method = Callable[[np.ndarray], np.ndarray]
TOLERANCES = {"rtol": 1e-6, "atol": 1e-9}


def _loop(one: Callable[[np.ndarray], Any]) -> Method:
    return lambda rows: np.array([one(values) for values in rows])


def _side_by_side(outputs: list[np.ndarray]) -> np.ndarray:
    return outputs[0] if len(outputs) == 1 else np.column_stack(outputs)


def _ours(study: dict[str, Any], count: int) -> tuple[np.ndarray, Method]:
    simulator = simulator_of(study)
    runner = simulator.runner(Workers())
    return draw(simulator.inputs, count, "benchmark"), lambda rows: _side_by_side(
        list(runner(rows).outputs.values())
    )


def _checked(study: dict[str, Any]) -> Method:
    """Ours, followed by the check that a run makes of its equilibria."""
    simulator = simulator_of(study)
    runner = simulator.runner(Workers())

    def method(rows: np.ndarray) -> np.ndarray:
        batch = runner(rows)
        self_check.of_sample(simulator, Sample(simulator.inputs.space.names, rows, batch))
        return _side_by_side(list(batch.outputs.values()))

    return method


def _compare(
    work: str, study: dict[str, Any], count: int, truth: Method, peers: Mapping[str, tuple[Method, int]]
) -> None:
    """The error is against `truth`, relative to each row's largest value, in the worst of the rows that all ran."""
    rows, ours = _ours(study, count)
    shared = min(size for _, size in peers.values())
    exact, pace = truth(rows[:shared]), 0.0
    methods = {"**epi-sensitivity**": (ours, count), **peers}
    timings = best(*(partial(method, rows[:size]) for method, size in methods.values()))
    for (name, (_, size)), (seconds, found) in zip(methods.items(), timings, strict=True):
        error = np.max(np.abs(found[:shared] - exact) / np.abs(exact).max(axis=1, keepdims=True))
        assert error < 2e-2, f"{name} disagrees on {work}: {error}"
        pace = pace or seconds / size
        row(work, name, f"{1e6 * seconds / size:,.1f}", f"{seconds / size / pace:,.1f}", f"{error:.0e}")
        work = ""


def _trajectories() -> None:
    times = np.linspace(0, 50, 51)
    study = document("behaviour", outputs={"U1": "series(U1)"}, time={"end": 50, "points": 51, **TOLERANCES})

    def by_odeint(**tolerances: float) -> Method:
        return _loop(lambda v: odeint(by_hand.behaviour, [3, 2, 3], times, tuple(v), **tolerances)[:, 1])

    def by_solve_ivp(v: np.ndarray) -> np.ndarray:
        return solve_ivp(
            lambda t, y: by_hand.behaviour(y, t, *v), (0, 50), [3, 2, 3], t_eval=times, **TOLERANCES
        ).y[1]

    peers = {
        "diffrax, jit and vmap": (by_hand.diffrax_batch(times), 10_000),
        "libroadrunner": (by_hand.roadrunner_loop(study, times, "U1"), 1000),
        "`odeint`": (by_odeint(**TOLERANCES), 500),
        "`solve_ivp`": (_loop(by_solve_ivp), 100),
    }
    _compare("Trajectory", study, 10_000, by_odeint(rtol=1e-12, atol=1e-14), peers)


def _stiff() -> None:
    times = np.linspace(0, 2000, 51)
    study = document("hiv", outputs={"T": "series(T)"}, time={"end": 2000, "points": 51, **TOLERANCES})

    def by_odeint(**tolerances: float) -> Method:
        return _loop(
            lambda v: odeint(by_hand.hiv, [1000, 0, 0, 1e-3], times, tuple(v), mxstep=10**6, **tolerances)[
                :, 0
            ]
        )

    peers = {
        "libroadrunner": (by_hand.roadrunner_loop(study, times, "T"), 1000),
        "libroadrunner, tolerances ÷ 30": (by_hand.roadrunner_loop(study, times, "T", tighter=30), 1000),
        "`odeint`": (by_odeint(**TOLERANCES), 200),
    }
    _compare("Stiff trajectory (HIV)", study, 1000, by_odeint(rtol=1e-11, atol=1e-16), peers)


def _equilibria() -> None:
    small, large = _loop(by_hand.behaviour_steady), _loop(by_hand.network_steady)
    peers = {
        "The same, with its check": (_checked(document("behaviour")), 20_000),
        "`odeint`, `fsolve`": (small, 500),
    }
    _compare("R0 and endemic state", document("behaviour"), 20_000, small, peers)
    _compare(
        "The same, 196 states",
        document("network"),
        10_000,
        large,
        {"`eigvals`, `odeint`, `fsolve`": (large, 20)},
    )


def _prcc() -> None:
    import openturns
    import pingouin

    rng = np.random.default_rng(1)
    x = rng.random((10_000, 10))
    y = np.exp(x @ rng.normal(size=(10, 100)) + rng.normal(size=(10_000, 100)))
    inputs = openturns.Sample(x)

    def by_openturns(columns: np.ndarray) -> np.ndarray:
        return np.array(
            [
                openturns.CorrelationAnalysis(inputs, openturns.Sample(c[:, None])).computePRCC()
                for c in columns.T
            ]
        )

    def by_pingouin(columns: np.ndarray) -> np.ndarray:
        names = list("abcdefghij")
        tables = [pd.DataFrame(x, columns=names).assign(y=column) for column in columns.T]
        return np.array(
            [
                [
                    pingouin.partial_corr(t, n, "y", [m for m in names if m != n], method="spearman").r.iloc[
                        0
                    ]
                    for n in names
                ]
                for t in tables
            ]
        )

    peers = {"OpenTURNS, without": by_openturns, "pingouin": by_pingouin}
    (seconds, ours), *timings = best(
        lambda: sensitivity.prcc(x, y).prcc.to_numpy().reshape(100, 10),
        *(partial(method, y[:, :5]) for method in peers.values()),
    )
    row("PRCC of one output", "**epi-sensitivity**, with intervals", f"{1e4 * seconds:,.1f}", "1.0", "")
    for name, (theirs, found) in zip(peers, timings, strict=True):
        gap = np.abs(found - ours[:5]).max()
        assert gap < 1e-9, f"{name} disagrees"
        row("", name, f"{2e5 * theirs:,.1f}", f"{20 * theirs / seconds:.1f}", f"{gap:.0e}")


def _compile_elsewhere() -> None:
    """The process that compiles the solvers runs them less optimised than all later ones, which load them."""
    with tempfile.TemporaryDirectory() as folder:
        for name in ("behaviour", "network"):
            command(
                "run", STUDIES / f"{name}.toml", "--samples", 100, "--no-figures", "--out", Path(folder, name)
            )


def main() -> None:
    _compile_elsewhere()
    row("Work", "By", "µs each", "Times ours", "Largest error", head=True)
    with one_core():
        for part in (_equilibria, _stiff, _prcc, _trajectories):
            part()
