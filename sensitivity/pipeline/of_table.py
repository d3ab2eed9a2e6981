"""The analysis of runs that were made elsewhere."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from ..audit.description import versions
from ..design.sources import GivenRuns
from ..diagnostics import designs as messages
from ..diagnostics.findings import Findings
from ..errors import InputError, listed
from ..estimate.summary import summary
from ..methods import DEFAULT
from ..methods.choice import every_method
from ..methods.method import Method
from ..outside.checks import check_inputs, check_outputs
from ..outside.columns import ColumnRoles
from ..outside.design_record import DesignRecord
from ..outside.given_sample import sample_from_table
from ..outside.matched_design import MatchedDesign, match_design
from ..outside.run_table import RunTable
from ..results.record import OutputRecord, ParameterRecord, RunRecord
from ..results.tables import Tables
from ..simulate.sample import MainSample, Sample
from . import uncertainty
from .finishing import finished
from .steps import usable

_SEED = 1  # of the order of the rows, the dummy input, and whatever else a method draws


def names_for_table(names: Sequence[str] | None) -> list[str]:
    """Those names, which must be of methods that need no model; or else the default ones among such methods."""
    known = [method.name for method in every_method() if method.serves_analyze]
    for name in names or ():
        if name not in known:
            raise InputError(
                f'"{name}" is not a method for runs made elsewhere.', f"Choose from {listed(known)}."
            )
    return list(names) if names else [name for name in DEFAULT if name in known]


def run_table(
    table: RunTable,
    columns: ColumnRoles,
    design: DesignRecord | None,
    names: Sequence[str] | None,
    findings: Findings,
) -> Tables:
    """`names` are those of the methods, if the user chose any."""
    given, chosen = sample_from_table(table, columns, design, _SEED, findings), names_for_table(names)
    rows = given.sample
    methods = usable(chosen, findings, has_scalars=bool(rows.scalars()), were_chosen=bool(names))

    matched, served = match_design(table, given, design), []
    if matched:
        served = _run_designs(methods, matched, findings)
        rows = matched.independent_rows()
        findings.tell(messages.independent_rows_used(len(rows.x)))
    else:
        for method in methods:
            if method.design:
                findings.tell(messages.not_our_design(method.title, len(rows.x), was_asked_for=bool(names)))
    source = GivenRuns(str(given.replicates or ""), is_our_sobol_design=bool(matched and not matched.lost))
    sample = MainSample(rows.names, rows.x, rows.batch, rows.times, source=source, seed=_SEED)

    hidden = given.has_hidden_replicates
    check_inputs(sample.take(sample.batch.any_ok), table.path, findings, has_hidden_replicates=hidden)
    for part in sample.successes():
        check_outputs(part, findings)
    facts = uncertainty.summarise(sample, {}, {"R0"} & sample.scalars().keys(), findings)
    for method in methods:
        if method.on_sample:
            method.on_sample(sample, findings)

    facts = replace(facts, methods=chosen)
    if matched and served:
        runs = len(matched.design.rows)
        facts = replace(
            facts,
            sobol_samples=matched.base_size,
            design_runs={method.name: runs for method in served},
            runs={method.title: runs for method in served},
        )
    return finished(_record(table.path, given.sample), facts, findings, has_study=False)


def _run_designs(methods: Sequence[Method], matched: MatchedDesign, findings: Findings) -> list[Method]:
    """Give the design's runs to each method that can read them. Returns those that got any output."""
    if matched.lost:
        findings.tell(messages.runs_lost(matched.lost, len(matched.design.rows)))
        return []
    served = []
    for method in methods:
        if method.design:
            whole = matched.complete_outputs(method.title, findings)
            if whole.batch.outputs:
                method.design.estimate(matched.design, whole, findings)
                served.append(method)
    return served


def _record(path: Path | None, sample: Sample) -> RunRecord:
    return RunRecord(
        name=path.stem if path else "runs",
        title=f"The runs in {path.name}" if path else "Runs made elsewhere",
        seed=_SEED,
        versions=versions(),
        parameters=[_parameter(name, x) for name, x in zip(sample.names, sample.x.T, strict=True)],
        outputs=[OutputRecord(name) for name in sample.batch.outputs],
    )


def _parameter(name: str, x: np.ndarray) -> ParameterRecord:
    found = summary(x)
    return ParameterRecord(
        name=name,
        value=None,
        varied=True,
        distribution=f"as given, {x.min():.4g} to {x.max():.4g}",
        low=float(found["q2.5"]),
        median=float(found["median"]),
        high=float(found["q97.5"]),
    )
