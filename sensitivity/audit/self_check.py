"""Every run checks its equilibria by integration, in a few rows, and widens its search if that finds more."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..design.space import generator
from ..diagnostics.equilibria import checked as how_checked
from ..evaluate.batch import Batch, Values, take
from ..evaluate.equilibria import Equilibria
from ..evaluate.notes import RowNote
from ..evaluate.search import Widening
from ..evaluate.verification import STARTS, Verdict, verify
from ..model.expression import Node, walk
from ..model.output_functions import EQUILIBRIUM_CALLS
from ..simulate.findings import Findings, Sample, share
from ..study.spec import Spec

_RANDOM_ROWS, _ROWS_OF_A_KIND = 16, 4
_MOST_ROWS, _LEAST_ROWS, _STATES_TIMES_ROWS = 100, 12, 1000
_KINDS = (
    RowNote.INSIDE_CYCLE,
    RowNote.BISTABLE,
    RowNote.ALL_ENDEMIC_UNSTABLE,
    RowNote.COLLAPSES,
    RowNote.BURNS_OUT,
    RowNote.DISEASE_FREE,
)


@dataclass(frozen=True)
class Check:
    verdict: Verdict
    is_of_endemic: bool

    @property
    def agrees(self) -> bool:
        return bool(self.verdict.status.ok.all())

    def widened(self, spec: Spec) -> Spec | None:
        """The study with a wider search, if this check calls for one that it has not had."""
        if self.verdict.has_doubts and not spec.widening:
            return spec.widened(Widening(self.verdict.hints))
        return None


def quantities_in(nodes: Iterable[Node]) -> set[str]:
    """The kinds of derived quantity in them that rest on an equilibrium."""
    return {node.value for node in walk(nodes) if node.op == "call"} & EQUILIBRIUM_CALLS


def check(
    spec: Spec, values: Values, rows: int, asked: set[str], equilibria: Equilibria | None = None
) -> Check | None:
    """None if nothing that is `asked` rests on an equilibrium."""
    if not asked:
        return None
    equilibria = equilibria or spec.equilibria()
    if not equilibria.model.autonomous:
        return None
    rng, endemic = generator(spec.sampling.seed, "self-check"), "endemic" in asked
    return Check(verify(equilibria, values, rows, rng, endemic=endemic), endemic)


def at_baseline(spec: Spec, asked: set[str]) -> tuple[Spec, Check | None]:
    """The study, widened if its baseline needs that, and the check of it."""
    found = check(spec, spec.values(spec.baseline_row), 1, asked)
    if found and (wider := found.widened(spec)):
        return at_baseline(wider, asked)
    return spec, found


def telling_rows(spec: Spec, x: np.ndarray, batch: Batch) -> np.ndarray:
    """The extremes of every output and parameter, some rows of each kind of outcome, and some at random.

    A large model gets fewer, from the front of that list.
    """
    rng, picks = generator(spec.sampling.seed, "rows to check"), []
    most = int(np.clip(_STATES_TIMES_ROWS // max(len(spec.model.rates), 1), _LEAST_ROWS, _MOST_ROWS))

    def extremes(columns: list[np.ndarray]) -> list[int]:
        usable = [column for column in columns if column.ndim == 1 and np.isfinite(column).any()]
        return [int(find(column)) for column in usable for find in (np.nanargmin, np.nanargmax)]

    picks += extremes([batch.notes.get(RowNote.R0, np.zeros(0)), *batch.outputs.values()])[: most // 3]
    kinds = [
        np.flatnonzero(flag) for flag in (~batch.ok, *(batch.notes.get(kind, np.zeros(0)) for kind in _KINDS))
    ]
    picks += [int(row) for rows in kinds if len(rows) for row in rng.choice(rows, 1)]
    picks += extremes(list(x.T))
    picks += [int(row) for rows in kinds if len(rows) for row in rng.choice(rows, _ROWS_OF_A_KIND)]
    picks += rng.choice(len(x), min(len(x), _RANDOM_ROWS), replace=False).tolist()
    return np.array(list(dict.fromkeys(picks))[:most])


def of_sample(spec: Spec, sample: Sample | None) -> Check | None:
    """At the baseline, and in the telling rows of the sample."""
    if not spec.is_symbolic:
        return None
    figures = {"endemic" for _, figure in spec.figures if figure["kind"] == "bifurcation"}
    asked = quantities_in([*spec.outputs.values(), *spec.output_constraints.values()]) | figures
    rows = spec.baseline_row
    if sample and asked:
        rows = np.vstack([rows, sample.x[telling_rows(spec, sample.x, sample.batch)]])
    return check(spec, spec.values(rows), len(rows), asked)


def checked_batch(spec: Spec, values: Values, given: Values, evaluated: Callable[[Any], Batch]) -> Batch:
    """The outputs at any values, of which `given` are those that differ from the baseline.

    There is no report to warn in, so an output fails in the rows that are seen to be wrong.
    """
    evaluator = spec.evaluator_of(spec.outputs, given)
    batch = evaluated(evaluator)
    x = np.column_stack([np.zeros(len(batch)), *(values[name] for name in given)])
    rows = telling_rows(spec, x, batch)
    found = check(
        spec, take(values, rows), len(rows), quantities_in(spec.outputs.values()), evaluator.equilibria
    )
    if found and (wider := found.widened(spec)):
        return checked_batch(wider, values, given, evaluated)
    if not found or found.agrees:
        return batch
    causes, wrong = dict(batch.causes), ~found.verdict.status.ok
    for name, node in spec.outputs.items():
        own = quantities_in([node])
        if "endemic" in own or (own and not found.verdict.threshold_agrees):
            causes[name] = batch.causes_of(name).copy()
            causes[name][rows[wrong]], batch.outputs[name][rows[wrong]] = (
                found.verdict.status.causes[wrong],
                np.nan,
            )
    return Batch(len(batch), batch.outputs, causes)


def report(spec: Spec, found: Check, findings: Findings) -> None:
    verdict, total = found.verdict, len(found.verdict.status)
    checked, wrong = int(verdict.is_checked.sum()), int((~verdict.status.ok).sum())
    findings.facts["self_check"] = {
        "rows": checked,
        "tried": total,
        "starts": STARTS,
        "endemic": found.is_of_endemic,
        "widened": bool(spec.widening),
        "disagreed": wrong,
        "cycled": int(verdict.circles.sum()),
    }
    findings.notes.append(how_checked(findings.facts["self_check"]))
    if wrong:
        cause = Counter(verdict.status.causes[~verdict.status.ok]).most_common(1)[0][0]
        findings.warn(
            "self-check",
            wrong,
            f"In {share(wrong, total, 'rows checked')}, even after a wider search, {cause}",
            "the equilibria, and all that rests on them, may be wrong in other rows too",
            "Use final(x) from your own start instead, or narrow the ranges.",
        )
        findings.failures.append(findings.warnings[-1])
    for kind, flags, finding in (
        ("cycles", verdict.also_cycles, "some starts lead to lasting cycles"),
        ("unbounded", verdict.also_grows, "some starts lead to growth without bound"),
    ):
        if flags.any():
            findings.warn(
                kind,
                int(flags.sum()),
                f"In {share(flags.sum(), total, 'rows checked')} {finding}",
                "endemic() there describes only the starts that settle",
                "For the outcome from your own start, use final() or series().",
            )
