"""From the rows of a table to independent runs: replicates are averaged, and times become a series.

A set is the rows that share their inputs, and becomes one run. A slot is a row's place among the times.
"""

from dataclasses import dataclass

import numpy as np

from ..diagnostics import runs as messages
from ..diagnostics.findings import Findings
from ..errors import InputError
from ..estimate.prcc import least_rows
from ..estimate.replicates import (
    are_replicated,
    changing_within_sets,
    count_groups,
    count_lone_failures,
    group_labels,
    replicate_means,
)
from ..evaluate.batch import Batch, Status
from ..evaluate.causes import OK, Cause, Failure, failed, repeated
from .bookkeeping import is_replicate
from .columns import ColumnRoles
from .run_table import RunTable
from .statuses import read_status

_MOST_SINGLE_TIMES = 12


@dataclass(frozen=True)
class Replicates:
    """How many rows a set of inputs has, at one time."""

    fewest: int
    most: int

    def __str__(self) -> str:
        return messages.replicates_each(self.fewest, self.most)


@dataclass(frozen=True)
class GatheredRuns:
    rows: np.ndarray  # for each run, a row of the table that holds its inputs
    batch: Batch
    times: np.ndarray | None
    complete_rows: int  # of the table, before they were gathered
    replicates: Replicates | None  # if any were averaged
    has_hidden_replicates: bool  # whether an input seems only to tell replicates apart


def gather(
    table: RunTable, columns: ColumnRoles, design_inputs: list[str], findings: Findings
) -> GatheredRuns:
    """One run for each set of inputs. The inputs of a design of ours tell runs apart even if they are not analysed."""
    ys = {name: table.column(name) for name in columns.outputs}
    status = read_status(table, columns.statuses, list(ys.values()), findings)
    keys = [table.column(name) for name in dict.fromkeys(columns.inputs + design_inputs)]
    rows = _complete_rows(table, columns, findings)
    inputs = [key[rows] for key in keys]
    counters = [name for name in _unused(table, columns) if is_replicate(table, name)]
    if columns.clock or are_replicated(inputs, are_numbered=bool(counters)):
        sets = group_labels(*inputs)
    else:
        sets = np.arange(len(rows))
    count, first = int(sets.max()) + 1, np.unique(sets, return_index=True)[1]

    times, slots = None, np.zeros(len(rows), dtype=int)
    if columns.clock:
        times, slots = _shared_times(table, columns, sets, columns.clock.times[rows], findings)
        status = _whole_runs_failed(status, [*keys, *(np.array(table.cells(name)) for name in counters)])

    ok, causes = status.ok[rows], status.causes[rows]
    # A set fails only if all its replicates do.
    failure = causes[first]
    failure[np.bincount(sets, ok, count) > 0] = OK
    outputs, output_causes = {}, {}
    for name, y in ys.items():
        values = np.where(ok, y[rows], np.nan)
        outputs[name] = _output_of_sets(values, sets, slots, times) if count < len(rows) else values
        missing = np.isnan(outputs[name]).reshape(count, -1).all(axis=1)
        output_causes[name] = failure.copy()
        output_causes[name][missing & ~failed(failure)] = Cause(Failure.MISSING, name)

    if columns.timed:
        times = np.array(list(columns.timed.values()))
        _join_times(list(columns.timed), outputs, output_causes, failure, findings)

    kept = slots >= 0
    replicates = _check_replicates(table, columns, rows[kept], sets[kept], slots[kept], ok[kept], findings)
    hidden = changing_within_sets({name: table.column(name)[rows[first]] for name in columns.inputs})
    if hidden:
        findings.tell(messages.hidden_replicates(hidden, count))
    batch = Batch(count, outputs, output_causes)
    return GatheredRuns(rows[first], batch, times, len(rows), replicates, bool(hidden))


def _join_times(
    timed: list[str],
    outputs: dict[str, np.ndarray],
    causes: dict[str, np.ndarray],
    failure: np.ndarray,
    findings: Findings,
) -> None:
    """Makes one series of the outputs that are headed by their times. A few of them stay single outputs too."""
    series = np.column_stack([outputs[name] for name in timed])
    single = [name for name in timed if np.nanmin(outputs[name]) < np.nanmax(outputs[name])]
    single = single if len(timed) <= _MOST_SINGLE_TIMES else single[-1:]
    for name in set(timed) - set(single):
        del outputs[name], causes[name]
    name = "output over time" if "output" in outputs else "output"
    outputs[name], causes[name] = series, failure.copy()
    causes[name][np.isnan(series).all(axis=1) & ~failed(failure)] = Cause(Failure.MISSING, name)
    findings.tell(messages.column_for_each_time(name, timed, single))


def _unused(table: RunTable, columns: ColumnRoles) -> list[str]:
    """The columns that have no role, and a heading of their own."""
    used = {*columns.inputs, *columns.outputs, *columns.statuses, columns.clock.name if columns.clock else ""}
    return [name for name in table.names if name not in used and table.names.count(name) == 1]


def _complete_rows(table: RunTable, columns: ColumnRoles, findings: Findings) -> np.ndarray:
    """The numbers of the rows in which every input is finite."""
    for name in columns.inputs + columns.outputs:
        if np.isnan(table.column(name)).all():
            raise InputError(f'The column "{name}" holds no numbers.', "Leave it out.", table.path)
    known = np.logical_and.reduce([np.isfinite(table.column(name)) for name in columns.inputs])
    if not known.any():
        raise InputError(
            "No run has a finite value for every input.", "Leave out the incomplete ones.", table.path
        )
    if not known.all():
        findings.tell(messages.missing_inputs(int((~known).sum()), len(known), int(known.argmin()) + 1))
    return np.flatnonzero(known)


def _shared_times(
    table: RunTable, columns: ColumnRoles, sets: np.ndarray, times: np.ndarray, findings: Findings
) -> tuple[np.ndarray, np.ndarray]:
    """The times that enough runs have, and each row's slot among them, or -1."""
    assert columns.clock
    name, runs = columns.clock.name, int(sets.max()) + 1
    levels, places = np.unique(times, return_inverse=True)
    distinct = np.unique(group_labels(sets, places), return_index=True)[1]
    runs_at_time = np.bincount(places[distinct], minlength=len(levels))
    enough = min(runs, max(least_rows(len(columns.inputs)), runs // 100))
    shared = np.isfinite(levels) & (runs_at_time >= enough)
    if shared.sum() < 2 or runs_at_time[shared].sum() < runs_at_time.sum() / 4:
        raise InputError(
            f'The runs do not share their values of "{name}", so they cannot be compared at each time.',
            "Save every run at the same times, or give each run one row.",
            table.path,
        )
    findings.tell(messages.row_for_each_time(name, runs, int(shared.sum()), holds_dates=table.is_text(name)))
    if incomplete := int((runs_at_time < runs).sum()):
        findings.tell(messages.missing_times(incomplete, len(levels)))
    return levels[shared], np.where(shared, np.cumsum(shared) - 1, -1)[places]


def _whole_runs_failed(status: Status, keys: list[np.ndarray]) -> Status:
    """Fails every row of a run that records its failure in one row only. The `keys` tell runs apart."""
    runs = group_labels(*keys)
    causes = repeated(OK, runs.max() + 1)
    causes[runs[~status.ok]] = status.causes[~status.ok]
    whole = Status(len(runs))
    whole.fail(failed(causes[runs]), causes[runs])
    return whole


def _output_of_sets(
    values: np.ndarray, sets: np.ndarray, slots: np.ndarray, times: np.ndarray | None
) -> np.ndarray:
    """Each set's mean at each time; or just one number for each set, if no set's mean changes with time."""
    series = replicate_means(values, sets, slots, 1 if times is None else len(times))
    largest, smallest = np.fmax.reduce(series, axis=1), np.fmin.reduce(series, axis=1)
    return largest if np.array_equal(largest, smallest, equal_nan=True) else series


def _check_replicates(
    table: RunTable,
    columns: ColumnRoles,
    rows: np.ndarray,
    sets: np.ndarray,
    slots: np.ndarray,
    ok: np.ndarray,
    findings: Findings,
) -> Replicates | None:
    """Counts the replicates, if there are any, and tells the user what their means hide."""
    cells = group_labels(sets, slots)  # the rows of a cell are replicates of each other
    sizes, count = np.bincount(cells), count_groups(sets)
    if sizes.max() == 1:
        return None
    replicates = Replicates(int(sizes.min()), int(sizes.max()))
    findings.tell(messages.replicates_averaged(count, replicates.fewest, replicates.most))
    if failed := count_lone_failures(cells, ok):
        findings.tell(messages.failed_replicates(failed, len(ok)))
    averaged_over = []
    for name in _unused(table, columns):
        values = np.array(table.cells(name))[rows]
        # Numbers that change in a few sets are more likely an output that was not asked for.
        least = len(sizes) + 1 if table.is_text(name) else 1.5 * len(sizes)
        changes = count_groups(values) <= replicates.most and count_groups(cells, values) >= least
        if changes and not is_replicate(table, name):
            averaged_over.append(name)
    if averaged_over:
        findings.tell(messages.averaged_over_columns(averaged_over, count))
    return replicates
