"""Which columns of a table of runs are inputs, and which outputs. Inputs are never guessed."""

from dataclasses import dataclass

import numpy as np

from ..diagnostics import runs as messages
from ..diagnostics.findings import Findings
from ..errors import InputError, listed
from .bookkeeping import counters_of_sets, why_unused
from .design_record import DesignRecord
from .naming import Names, named_columns
from .run_table import RunTable, is_ours
from .statuses import status_columns
from .times import Clock, find_clock, times_in_headings


@dataclass(frozen=True)
class ColumnRoles:
    inputs: list[str]
    outputs: list[str]
    statuses: list[str]  # the columns that say which runs failed
    clock: Clock | None  # if the table has a row for each run and time
    timed: dict[str, float]  # the outputs whose headings are their times, and those times


def choose_columns(
    table: RunTable,
    inputs: Names | None,
    outputs: Names | None,
    record: DesignRecord | None,
    findings: Findings,
) -> ColumnRoles:
    """The role of each column.

    Without `inputs`, they are those of the design's record, or those that the table sets apart; "rest" takes
    every usable column that is not an output. Without `outputs`, they are the usable columns that are left.
    """
    inputs = inputs if isinstance(inputs, str | int | None) else list(inputs)
    outputs = outputs if isinstance(outputs, str | int | None) else list(outputs)
    if not (inputs or record or table.parameters):
        columns = (
            f"The columns are {listed(table.names, 20)}."
            if table.has_headings
            else f"The columns have no headings, and go by position, from 1 to {len(table.names)}."
        )
        raise InputError(
            "The inputs are not named, and an output taken for one would ruin every PRCC.",
            f"Give --inputs a,b,… or, with --outputs, --inputs rest. {columns}",
            table.path,
        )
    take_rest = (inputs in ("rest", ["rest"]) and "rest" not in table.names) or not (inputs or record)
    output_names = named_columns(table, [] if outputs is None else outputs, findings, are_outputs=True)
    if take_rest and not (output_names or table.parameters):
        raise InputError("--inputs rest needs the outputs to be named.", "Add --outputs y1,y2.", table.path)
    if take_rest:
        input_names = []
    elif inputs:
        input_names = named_columns(table, inputs, findings, are_outputs=False)
    else:
        input_names = [table.find(name) for name in record.inputs] if record else []
    if both := [name for name in input_names if name in output_names]:
        raise InputError(f"{listed(both)} is both an input and an output.", "Name it once.", table.path)
    in_design = record.parameters if record else []
    statuses = status_columns(table, input_names + output_names + in_design)

    passed_over: dict[str, str] = {}  # the reason for each column
    timed: dict[str, float] = {}
    if take_rest:
        input_names, clock = _other_inputs(table, output_names + statuses, passed_over)
    else:
        clock = find_clock(table, input_names, input_names + output_names + in_design, named=True)
    if not output_names:
        taken = (
            input_names + in_design + statuses + ([clock.name] if clock else []) + (table.parameters or [])
        )
        timed = {} if clock else times_in_headings(table, taken)
        output_names = _usable(table, taken, passed_over, as_inputs=False)
        if clock:  # NetLogo reports "ticks" beside its own [step]
            output_names = [
                name for name in output_names if not np.array_equal(table.column(name), clock.times)
            ]
        output_names = list(dict.fromkeys([*output_names, *timed]))
        passed_over = {name: reason for name, reason in passed_over.items() if name not in timed}
    if passed_over:
        findings.tell(messages.columns_passed_over(passed_over))

    if not (input_names and output_names):
        raise InputError(
            f"No column is left to be an {'output' if input_names else 'input'}.",
            "Give the table a column for each input and each output, and a row for each run.",
            table.path,
        )
    if "status" in input_names + output_names:
        raise InputError(
            'The name "status" is kept for the column that marks failed runs.', "Rename it.", table.path
        )
    if take_rest or not inputs or not outputs:
        findings.tell(messages.columns_chosen(input_names, output_names))
    if is_ours(table):
        # Our own status gives the first failure of any output, and exactly the outputs that failed are empty.
        statuses = [name for name in statuses if name != "status"]
    return ColumnRoles(input_names, output_names, statuses, clock, timed)


def _usable(table: RunTable, taken: list[str], passed_over: dict[str, str], *, as_inputs: bool) -> list[str]:
    """The usable columns that are not taken. The others join `passed_over`, each with its reason."""
    reasons = {name: why_unused(table, name, as_input=as_inputs) for name in table.names if name not in taken}
    passed_over |= {name: reason for name, reason in reasons.items() if reason is not None}
    return [name for name, reason in reasons.items() if reason is None]


def _other_inputs(
    table: RunTable, taken: list[str], passed_over: dict[str, str]
) -> tuple[list[str], Clock | None]:
    """The inputs that "rest" stands for, and the column of times if there is one."""
    # What the table sets apart from its parameters is no input, and nor is an output at some other time.
    others = [name for name in table.names if table.parameters and name not in table.parameters]
    timed = times_in_headings(table, [])
    others += timed if timed.keys() & set(taken) else []
    names = _usable(table, taken + others, passed_over, as_inputs=True)
    if clock := find_clock(table, names, taken, named=False):
        passed_over |= {name: messages.changes_with(clock.name) for name in names if name not in clock.inputs}
        passed_over.pop(clock.name, None)
        names = clock.inputs
    passed_over |= dict.fromkeys(counters_of_sets(table, names), messages.WhyUnused.ID)
    return [name for name in names if name not in passed_over], clock
