"""From the rows of a table to independent runs: replicates are averaged, and times become a series."""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError, listed
from ..estimate.prcc import least_rows
from ..evaluate.batch import OK, Batch, Status
from ..simulate.findings import Findings, share
from .bookkeeping import changing_within_sets, is_replicate, is_sample
from .columns import ColumnRoles
from .statuses import read_status
from .run_table import RunTable, count_groups, groups


@dataclass(frozen=True)
class Gathered:
    rows: np.ndarray  # for each run, a row of the table that holds its inputs
    batch: Batch
    times: np.ndarray | None
    complete_rows: int  # of the table, before they were gathered


def gather(table: RunTable, columns: ColumnRoles, factors: list[str], findings: Findings) -> Gathered:
    """`factors` are the inputs of our own design, if it is one; they tell runs apart even if not analysed."""
    ys = {name: table.column(name) for name in columns.outputs}
    status = read_status(table, columns.statuses, list(ys.values()), findings)
    keys = [table.column(name) for name in dict.fromkeys(columns.inputs + factors)]
    rows = _complete_rows(table, columns, findings)
    sets = groups(*(key[rows] for key in keys))
    replicates = [name for name in _unused(table, columns) if is_replicate(table, name)]
    if not (columns.clock or _are_replicated([key[rows] for key in keys], bool(replicates))):
        sets = np.arange(len(rows))
    count, first = int(sets.max()) + 1, np.unique(sets, return_index=True)[1]
    times, slots = None, np.zeros(len(rows), dtype=int)
    if columns.clock:
        times, slots = _shared_times(table, columns, sets, columns.clock.times[rows], findings)
        status = _whole_runs_failed(table, status, [*keys, *(np.array(table.cells(r)) for r in replicates)])
    ok, causes = status.ok[rows], status.causes[rows]
    # A set fails only if all its replicates do.
    failure = np.where(np.bincount(sets, ok, count) > 0, OK, causes[first])
    outputs, own = {}, {}
    for name, y in ys.items():
        values = np.where(ok, y[rows], np.nan)
        outputs[name] = _output(values, sets, slots, times) if count < len(rows) else values
        missing = np.isnan(outputs[name]).reshape(count, -1).all(axis=1)
        own[name] = np.where(missing & (failure == OK), f"{name} is missing", failure)
    _tell_of_replicates(table, columns, rows, sets, slots, ok, findings)
    _warn_of_hidden_replicates(table, columns, rows[first], findings)
    return Gathered(rows[first], Batch(count, outputs, own), times, len(rows))


def _are_replicated(keys: list[np.ndarray], are_numbered: bool) -> bool:
    """On a grid, rows may also repeat by chance, or because not every input was named."""
    sets, rows = count_groups(*keys), len(keys[0])
    # The means at a few levels are too few to rank, and there the replicates are the sample.
    return sets < rows and (is_sample(keys) or (are_numbered and least_rows(len(keys)) <= sets <= rows / 1.5))


def _unused(table: RunTable, columns: ColumnRoles) -> list[str]:
    used = {*columns.inputs, *columns.outputs, *columns.statuses, columns.clock.name if columns.clock else ""}
    return [name for name in table.names if name not in used and table.names.count(name) == 1]


def _complete_rows(table: RunTable, columns: ColumnRoles, findings: Findings) -> np.ndarray:
    for name in columns.inputs + columns.outputs:
        if np.isnan(table.column(name)).all():
            raise InputError(f'The column "{name}" holds no numbers.', "Leave it out.", table.path)
    known = np.logical_and.reduce([np.isfinite(table.column(name)) for name in columns.inputs])
    if not known.any():
        raise InputError(
            "No run has a finite value for every input.", "Leave out the incomplete ones.", table.path
        )
    if not known.all():
        findings.warn(
            "missing inputs",
            (~known).sum(),
            f"In {share((~known).sum(), len(known), 'runs')} an input is missing or infinite, first in run {known.argmin() + 1}",
            "they were left out",
            "Fill them in, if they are known.",
        )
    return np.flatnonzero(known)


def _shared_times(
    table: RunTable, columns: ColumnRoles, sets: np.ndarray, times: np.ndarray, findings: Findings
) -> tuple[np.ndarray, np.ndarray]:
    """The times that enough runs have, and each row's place among them, or -1."""
    assert columns.clock
    name, runs = columns.clock.name, int(sets.max()) + 1
    levels, places = np.unique(times, return_inverse=True)
    once = np.unique(groups(sets, places), return_index=True)[1]
    having = np.bincount(places[once], minlength=len(levels))
    shared = np.isfinite(levels) & (having >= min(runs, max(least_rows(len(columns.inputs)), runs // 100)))
    if shared.sum() < 2 or having[shared].sum() < having.sum() / 4:
        raise InputError(
            f'The runs do not share their values of "{name}", so they cannot be compared at each time.',
            "Save every run at the same times, or give each run one row.",
            table.path,
        )
    findings.notes.append(
        f'The table has a row for each run and value of "{name}": {runs:,} runs, analysed at each of {shared.sum():,} times'
        + (
            ", in days from the first date."
            if table.is_text(name)
            else ". If it is a parameter, name it in --inputs."
        )
    )
    if (having < runs).any():
        findings.warn(
            "missing times",
            (having < runs).sum(),
            f"At {share((having < runs).sum(), len(levels), 'times')} some runs have no row",
            "each time describes only the runs that have one, and is left out if they are too few",
            "If a run stops when infection dies out, fill in its later rows.",
        )
    return levels[shared], np.where(shared, np.cumsum(shared) - 1, -1)[places]


def _whole_runs_failed(table: RunTable, status: Status, keys: list[np.ndarray]) -> Status:
    """A run may record its failure in one of its rows only."""
    runs, whole = groups(*keys), Status(len(table))
    causes = np.full(runs.max() + 1, OK, dtype=object)
    causes[runs[~status.ok]] = status.causes[~status.ok]
    whole.fail(causes[runs] != OK, causes[runs])
    return whole


def _output(values: np.ndarray, sets: np.ndarray, slots: np.ndarray, times: np.ndarray | None) -> np.ndarray:
    """The mean of each set's replicates: at each time, unless no run's value ever changes."""
    count, width = int(sets.max()) + 1, 1 if times is None else len(times)
    used = np.flatnonzero(~np.isnan(values) & (slots >= 0))
    used = used[np.argsort(values[used])]  # so that no sum depends on the order of the file
    cells, values, size = (sets * width + slots)[used], values[used], count * width
    least, most = np.full(size, np.nan), np.full(size, np.nan)
    np.fmin.at(least, cells, values)
    np.fmax.at(most, cells, values)
    with np.errstate(invalid="ignore"):
        means = np.bincount(cells, values, size) / np.bincount(cells, minlength=size)
    # The mean of equal values must equal them to the last digit, or ties would be ranked.
    series = np.clip(means, least, most).reshape(count, width)
    single = np.fmax.reduce(series, axis=1)
    return single if np.array_equal(single, np.fmin.reduce(series, axis=1), equal_nan=True) else series


def _tell_of_replicates(
    table: RunTable,
    columns: ColumnRoles,
    rows: np.ndarray,
    sets: np.ndarray,
    slots: np.ndarray,
    ok: np.ndarray,
    findings: Findings,
) -> None:
    rows, sets, slots, ok = (column[slots >= 0] for column in (rows, sets, slots, ok))
    cells = groups(sets, slots)
    sizes, count = np.bincount(cells), count_groups(sets)
    if sizes.max() == 1:
        return
    each = f"{sizes.max():,}" if sizes.min() == sizes.max() else f"{sizes.min():,} to {sizes.max():,}"
    findings.notes.append(
        f"The table holds {count:,} sets of inputs, with {each} replicates each. "
        "Replicates are not independent runs, so each set's mean was analysed."
    )
    findings.facts["averaged_replicates"] = each
    if lost := int((~ok & (np.bincount(cells, ok) > 0)[cells]).sum()):
        findings.warn(
            "failed replicates",
            lost,
            f"{share(lost, len(ok), 'rows')} are of replicates that failed while others of their set did not",
            "those sets' means are of the others",
            "Run them again, if failing may depend on the outcome.",
        )
    crossed = []
    for name in _unused(table, columns):
        values = np.array(table.cells(name))[rows]
        # Numbers that change in a few sets are more likely an output that was not asked for.
        least = len(sizes) + 1 if table.is_text(name) else 1.5 * len(sizes)
        changes = count_groups(values) <= sizes.max() and count_groups(cells, values) >= least
        if changes and not is_replicate(table, name):
            crossed.append(name)
    if crossed:
        findings.warn(
            "replicates",
            count,
            f"Rows with the same inputs differ in {listed(crossed)}, which is not analysed",
            "the outputs were averaged over it",
            'If it is an input, name it in --inputs, as numbers; if it is the time, head it "time".',
        )


def _warn_of_hidden_replicates(table: RunTable, columns: ColumnRoles, rows: np.ndarray, findings: Findings) -> None:
    if inner := changing_within_sets({name: table.column(name)[rows] for name in columns.inputs}):
        findings.warn(
            "repeated rows",
            len(rows),
            f"Each set of the other inputs is run with several values of {listed(inner)}, as with a replicate number, a seed or a time",
            "intervals and p-values, which assume independent runs, are too confident",
            "Unless it is a parameter, name the inputs without it.",
        )
