"""Whether a ranking is an artefact of the constraints."""

import numpy as np

from ..design.hypercube import meets_all
from ..design.space import generator
from ..errors import listed
from ..estimate.prcc import least_rows, noise_floor
from ..estimate.ranks import rank_correlations
from ..execute.runner import Runner
from ..simulate.findings import Findings, Sample
from ..study.spec import Spec

_PROBES = 100


def check_constraints(spec: Spec, runner: Runner, sample: Sample, findings: Findings) -> None:
    """Rejecting rows makes parameters dependent, and then one can borrow another's effect."""
    share = findings.facts["rejected_share"]
    if not share:
        return
    sample = sample.take(sample.batch.any_ok)
    names, x = sample.names, sample.x[:50_000]
    if len(x) < least_rows(len(names)):
        return
    worst = max(findings.facts["rejected_by"], key=findings.facts["rejected_by"].get)
    induced = np.nan_to_num(rank_correlations(x) - spec.space.correlation_matrix())
    np.fill_diagonal(induced, 0)
    tied = np.flatnonzero(np.abs(induced).max(axis=1) > max(0.05, 3.5 / np.sqrt(len(x))))
    if share > 0.01:
        consequence = (
            f"{listed(names[j] for j in tied)} are no longer independent"
            if len(tied)
            else "the samples no longer follow the stated distributions exactly"
        )
        findings.warn(
            "constraints",
            round(len(sample.x) * share / (1 - share)),
            f'The constraints rejected {100 * share:.1f} % of the rows drawn, most for "{worst}"',
            consequence,
            "Report the constraints with the ranges.",
        )
    rng, prcc = generator(spec.sampling.seed, "constraints"), findings.table("prcc")
    for j in tied:
        # Swap in other values of this parameter alone; an output that never moves does not depend on it.
        before = x[rng.integers(len(x), size=5 * _PROBES)]
        after = before.copy()
        after[:, j] = rng.choice(x[:, j], len(after))
        usable = np.flatnonzero(meets_all(spec.met(after), len(after)))[:_PROBES]
        if len(usable) < 10:
            continue
        both = runner(np.vstack([before[usable], after[usable]]))
        for name, y in sample.scalars().items():
            first, second = np.split(both.outputs[name], 2)
            changes = np.abs(first - second) > np.sum(
                np.split(both.errors.get(name, 0 * both.outputs[name]), 2), axis=0
            )
            ok = sample.batch.ok_of(name)[: len(x)]
            y = y[: len(x)][ok]
            if len(y) and np.ptp(y) and not changes.any() and np.isfinite(first - second).any():
                own = [] if prcc is None else prcc.prcc[prcc.output == name].tolist()
                plain = rank_correlations(np.column_stack([x[ok, j], y]))[0, 1]
                floor = noise_floor(int(sample.batch.ok_of(name).sum()), len(names)) if own else np.nan
                if own and (abs(own[j]) > floor or abs(plain) > 3 / np.sqrt(len(y))):
                    partner = names[int(np.abs(induced[j]).argmax())]
                    findings.warn(
                        "borrowed effect",
                        len(usable),
                        f"{name} does not depend on {names[j]} (changing it alone moved none of {len(usable)} rows), but the constraints tie {names[j]} to {partner}",
                        f"its PRCC of {own[j]:.2f} and rank correlation of {plain:.2f} are not an effect of its own",
                        f"Report {names[j]} as irrelevant to {name}, or choose ranges that meet the constraints by themselves.",
                        name,
                    )
