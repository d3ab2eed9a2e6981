"""Morris's screening, with a check that its grid does not hide an effect."""

from functools import partial

import numpy as np

from ..design import salib
from ..design.hypercube import meets_all
from ..design.space import Design, generator
from ..errors import listed
from ..estimate.screening import morris_effects
from ..execute.runner import Runner
from ..simulate.designs import are_independent, evaluated
from ..simulate.findings import Findings, Sample
from ..study.spec import Spec
from .indices import add_table

_WHAT = "Morris effects"
_PROBES = 8
_HIDDEN, _MATTERS = 10, 0.1  # an effect is hidden if it is this many times larger off the grid, and not small


def morris_table(spec: Spec, runner: Runner, outputs: list[str], findings: Findings) -> None:
    """The grid reaches the ends of the ranges. An output that cannot be had there gets one inside them."""
    if not are_independent(spec, _WHAT, findings):
        return
    plan, left = spec.sampling, list(outputs)
    base, runs = salib.sobol_base(plan.sobol_samples), 0
    has_ends = (salib.morris_spans(spec.space, ends=True) == 1).any()
    for ends in (True, False) if has_ends else (False,):
        design = salib.morris_design(spec.space, base, plan.seed, ends=ends)
        sample = evaluated(spec, runner, design, _WHAT, left, Findings() if ends else findings)
        if not sample:
            continue
        spans, done = salib.morris_spans(spec.space, ends=ends), list(sample.batch.outputs)
        add_table("morris", design, sample, partial(_effects, spans=spans, seed=plan.seed), findings)
        if has_ends and not ends:
            findings.notes.append(
                f"The ends of the ranges fail or break a constraint, so the Morris levels for {listed(done)} are the middles of each distribution's quarters."
            )
        runs += len(design.rows)
        left = [name for name in left if name not in done]
        if not left:
            break
    if runs:
        runs += _check_off_grid(spec, runner, [name for name in outputs if name not in left], findings)
        findings.facts.setdefault("runs", {})[_WHAT] = runs


def _effects(design: Design, y: np.ndarray, spans: np.ndarray, seed: int) -> dict[str, np.ndarray]:
    return morris_effects(design, y, spans, generator(seed, "morris intervals"))


def _check_off_grid(spec: Spec, runner: Runner, outputs: list[str], findings: Findings) -> int:
    """Steps of one length miss whatever repeats at that length, so try a few of other lengths. Returns the runs."""
    names, rng = spec.space.names, generator(spec.sampling.seed, "morris probes")
    count = len(names)
    lower, upper = rng.uniform(0.125, 0.45, (_PROBES, count)), rng.uniform(0.55, 0.875, (_PROBES, count))
    start, finish = np.where(rng.random((_PROBES, count)) < 0.5, [lower, upper], [upper, lower])
    moved = np.vstack([np.zeros(count), np.eye(count)])
    rows = spec.space.scale(np.where(moved, finish[:, None], start[:, None]).reshape(-1, count))
    allowed = meets_all(spec.met(rows), len(rows))
    table = findings.table("morris")
    if table is None or not allowed.any():
        return 0
    for output, column in Sample(names, rows[allowed], runner(rows[allowed])).only(outputs).scalars().items():
        y = np.full((_PROBES, count + 1), np.nan)
        y[allowed.reshape(y.shape)] = column
        effects = np.abs(y[:, 1:] - y[:, :1]) / (upper - lower)
        # The median, since one large effect is only a heavy tail; and rounding is no effect.
        typical = np.median(np.where(effects > 1e-9 * np.abs(y[:, :1]), effects, 0), axis=0)
        on_grid = np.nan_to_num(table.mu_star[table.output == output].to_numpy())
        hidden = (typical > _HIDDEN * on_grid) & (typical > _MATTERS * max(on_grid.max(), typical.max()))
        if hidden.any():
            findings.warn(
                "aliasing",
                hidden.sum(),
                f"{output} changes with {listed(names[j] for j in np.flatnonzero(hidden))} between Morris's levels, but hardly from one level to another",
                "morris.csv understates that effect",
                "Use --methods sobol, whose points lie on no grid.",
                output,
            )
    return int(allowed.sum())
