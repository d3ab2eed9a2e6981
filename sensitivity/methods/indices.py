"""The methods that need a design of their own (Sobol, eFAST), and PAWN, which needs none."""

from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np

from ..design import salib
from ..design.space import Design, DesignKind, generator
from ..estimate.named_arrays import NamedArrays
from ..estimate.screening import pawn_indices
from ..estimate.sobol import efast_indices, second_order_indices, sobol_indices
from ..execute.runner import Runner
from ..simulate.designs import are_independent, evaluated
from ..simulate.findings import Findings, Sample, Subject
from ..study.spec import Spec
from .ranking import convergence_columns

_PAWN_ROWS = 50_000


def own_designs(
    spec: Spec,
    runner: Runner,
    methods: Sequence[str],
    outputs: tuple[list[str], list[str]],
    times: np.ndarray | None,
    findings: Findings,
) -> None:
    """`outputs` are the single-valued ones, and the series, which get Sobol indices only."""
    space, plan, (scalars, series) = spec.space, spec.sampling, outputs
    base = salib.sobol_base(plan.sobol_samples)

    def run(what: str, make: Callable[[], Design], wanted: list[str]) -> tuple[Design, Sample] | None:
        if not are_independent(spec, what, findings):
            return None
        design = make()
        sample = evaluated(spec, runner, design, what, wanted, findings, times)
        if not sample:
            return None
        findings.facts.setdefault("runs", {})[what] = len(design.rows)
        return design, sample

    if {"sobol", "sobol2", "sobol_groups"} & set(methods):
        findings.facts["sobol_samples"] = base
        if base != plan.sobol_samples:
            findings.warn(
                "design",
                base,
                f"The Sobol design's base size must be a power of two, and at least {salib.LEAST_BASE}",
                f"{plan.sobol_samples:,} was rounded up to {base:,}",
                f"Set sampling.sobol_samples = {base} to say so.",
            )
    if {"sobol", "sobol2"} & set(methods) and (
        found := run(
            "Sobol indices",
            lambda: salib.sobol_design(space, base, plan.seed, pairs="sobol2" in methods),
            scalars + series,
        )
    ):
        sobol_tables(*found, findings)
    if "sobol_groups" in methods and len({space.groups.get(name, name) for name in space.names}) in (
        1,
        len(space.names),
    ):
        findings.warn(
            "method left out",
            len(space.groups),
            "The parameters do not form two or more groups",
            "there are no Sobol indices of groups",
            'Give related parameters the same group = "name".',
        )
    elif "sobol_groups" in methods and (
        found := run(
            "Sobol indices of groups",
            lambda: salib.sobol_design(space, base, plan.seed, grouped=True),
            scalars,
        )
    ):
        add_table("sobol_groups", *found, sobol_indices, findings)
    if "efast" in methods and (
        found := run("eFAST indices", lambda: salib.efast_design(space, base, plan.seed), scalars)
    ):
        add_table("efast", *found, efast_indices, findings)
        findings.notes.append(
            "eFAST's frequencies interfere, which can bias an index by 0.05 however many runs are made. "
            "Its intervals do not include that; where the two differ, trust Sobol's."
        )


def _marked(columns: NamedArrays) -> NamedArrays:
    """An index whose interval reaches zero, as a negative one's must be read to, is within noise."""
    return columns | {
        f"{key}_within_noise": columns[f"{key}_low"] <= 0 for key in ("S1", "ST", "S2") if key in columns
    }


def add_table(
    table: str,
    design: Design,
    sample: Sample,
    estimator: Callable[[Design, np.ndarray], NamedArrays],
    findings: Findings,
) -> None:
    for name, y in sample.scalars().items():
        columns = estimator(design, y)
        findings.add(table, {"output": name, "parameter": design.factors, **_marked(columns)})
        if np.isnan(next(iter(columns.values()))).any():
            findings.warn(
                "constant",
                len(y),
                f"{name} does not vary over the design, or part of it, behind {table}.csv",
                "its indices there are undefined",
                "Choose another output, or ranges over which it changes.",
                name,
            )


def sobol_tables(design: Design, sample: Sample, findings: Findings) -> None:
    add_table("sobol", design, sample, sobol_indices, findings)
    names, replicates = list(design.factors), design.replicates
    block = len(names) * (2 if design.kind is DesignKind.SOBOL_PAIRS else 1) + 2
    base = len(design.rows) // block
    for name, y in sample.scalars().items():
        if design.kind is DesignKind.SOBOL_PAIRS and len(names) > 1:
            first, second = zip(*combinations(names, 2), strict=True)
            findings.add(
                "sobol2",
                {
                    "output": name,
                    "parameter": first,
                    "other": second,
                    **_marked(second_order_indices(design, y)),
                },
            )
        # The first half of a scramble is itself a balanced design.
        for size in (
            base >> halvings for halvings in range(5, -1, -1) if base >> halvings >= salib.LEAST_BASE
        ):
            part = y.reshape(replicates, -1)[:, : size // replicates * block].ravel()
            found = sobol_indices(
                Design(design.kind, design.rows[: len(part)], design.factors, replicates), part
            )
            findings.add(
                "convergence",
                convergence_columns(name, names, "ST", size, found["ST"], found["ST_low"], found["ST_high"]),
            )
        _report_width(name, found, base, findings)
    for name, y in sample.series().items():
        by_time, times = (
            [sobol_indices(design, np.ascontiguousarray(column)) for column in y.T],
            sample.times_of(y),
        )
        columns = {key: np.concatenate([part[key] for part in by_time]) for key in by_time[0]}
        _report_width(name, columns, base, findings)
        findings.add(
            "sobol_over_time",
            {"output": name, "parameter": names * len(times), **columns, "time": times.repeat(len(names))},
        )


def _report_width(name: str, indices: NamedArrays, base: int, findings: Findings) -> None:
    width = max(np.nan_to_num(indices[f"{key}_high"] - indices[f"{key}_low"]).max() for key in ("S1", "ST"))
    if width > 0.2:
        findings.warn(
            "rough indices",
            base,
            f"With a base size of {base:,} the widest Sobol interval of {name} spans {width:.2f}",
            "its indices are rough",
            "Raise sampling.sobol_samples; a skewed output needs many more.",
            name,
        )


def pawn_table(sample: Sample, seed: int, findings: Findings) -> None:
    for part in sample.successes():
        _pawn(part, Subject.of(list(part.batch.outputs), sample.batch), seed, findings)


def _pawn(sample: Sample, subject: Subject, seed: int, findings: Findings) -> None:
    rows = min(len(sample.x), _PAWN_ROWS)
    if rows < 50:
        findings.warn(
            "method left out",
            rows,
            f"There are only {rows} samples to slice{subject.after('for')}",
            f"there are no PAWN indices{subject.after('of')}",
            "Use at least 50, and preferably 1,000.",
            subject.output,
        )
        return
    for name, y in sample.scalars().items():
        findings.add(
            "pawn",
            {
                "output": name,
                "parameter": sample.names,
                **pawn_indices(sample.x[:rows], y[:rows], generator(seed, "pawn")),
                "n": rows,
            },
        )
