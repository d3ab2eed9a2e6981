"""Which columns of a table of runs are inputs, and which outputs. Inputs are never guessed."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..diagnostics import runs as messages
from ..errors import InputError, listed
from ..simulate.findings import Findings
from .bookkeeping import set_counters, why_not
from .design_record import DesignRecord
from .run_table import RunTable, is_ours
from .statuses import status_columns
from .times import Clock, find_clock


@dataclass(frozen=True)
class ColumnRoles:
    inputs: list[str]
    outputs: list[str]
    statuses: list[str]
    clock: Clock | None  # if the table has a row for each run and time


def choose_columns(
    table: RunTable,
    inputs: Sequence[str] | str | None,
    outputs: Sequence[str] | str | None,
    record: DesignRecord | None,
    findings: Findings,
) -> ColumnRoles:
    inputs, outputs = (given if isinstance(given, str | None) else list(given) for given in (inputs, outputs))
    if not inputs and not record:
        raise InputError(
            "The inputs are not named, and an output taken for one would ruin every PRCC.",
            f"Give --inputs a,b,… or, with --outputs, --inputs rest. The columns are {listed(table.names, 20)}.",
            table.path,
        )
    rest = inputs in ("rest", ["rest"]) and "rest" not in table.names
    chosen = _named(table, outputs or [])
    if rest and not chosen:
        raise InputError("--inputs rest needs the outputs to be named.", "Add --outputs y1,y2.", table.path)
    varied = [] if rest else _named(table, inputs or (record.inputs if record else []))
    if both := [name for name in varied if name in chosen]:
        raise InputError(f"{listed(both)} is both an input and an output.", "Name it once.", table.path)
    ours = record.parameters if record else []
    statuses, passed = status_columns(table, varied + chosen + ours), dict[str, str]()
    if rest:
        varied, clock = _other_inputs(table, chosen + statuses, passed)
    else:
        clock = find_clock(table, varied, varied + chosen + ours, named=True)
    if not chosen:
        taken = varied + ours + statuses + ([clock.name] if clock else [])
        chosen = _rest(table, taken, passed, as_inputs=False)
    if passed:
        findings.tell(messages.columns_passed_over(passed))
    if not (varied and chosen):
        raise InputError(
            f"No column is left to be an {'output' if varied else 'input'}.",
            "Give the table a column for each input and each output, and a row for each run.",
            table.path,
        )
    if "status" in varied + chosen:
        raise InputError(
            'The name "status" is kept for the column that marks failed runs.', "Rename it.", table.path
        )
    if rest or not inputs or not outputs:
        findings.tell(messages.columns_chosen(varied, chosen))
    if is_ours(table):
        # Our own status gives the first failure of any output, and exactly the outputs that failed are empty.
        statuses = [name for name in statuses if name != "status"]
    return ColumnRoles(varied, chosen, statuses, clock)


def _named(table: RunTable, names: Sequence[str] | str) -> list[str]:
    if isinstance(names, str):
        names = [names] if names in table.names else [n.strip() for n in names.split(",") if n.strip()]
    found = [table.find(str(name)) for name in names]
    if twice := {name for name in found if found.count(name) > 1}:
        raise InputError(f"{listed(sorted(twice))} is named twice.", "Name each column once.", table.path)
    return found


def _rest(table: RunTable, taken: list[str], passed: dict[str, str], *, as_inputs: bool) -> list[str]:
    """The usable columns that are not taken. The others join `passed`, each with its reason."""
    reasons = {name: why_not(table, name, as_input=as_inputs) for name in table.names if name not in taken}
    passed |= {name: reason for name, reason in reasons.items() if reason}
    return [name for name, reason in reasons.items() if not reason]


def _other_inputs(
    table: RunTable, taken: list[str], passed: dict[str, str]
) -> tuple[list[str], Clock | None]:
    names = _rest(table, taken, passed, as_inputs=True)
    if clock := find_clock(table, names, taken, named=False):
        passed |= {name: f"changes with {clock.name}" for name in names if name not in clock.inputs}
        passed.pop(clock.name, None)
        names = clock.inputs
    passed |= dict.fromkeys(set_counters(table, names), "an id")
    return [name for name in names if name not in passed], clock
