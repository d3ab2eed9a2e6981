"""About runs that were made elsewhere: their columns, statuses, times, replicates and designs."""

from collections.abc import Mapping, Sequence
from enum import StrEnum

from ..errors import listed
from .diagnostic import Diagnostic, Kind, note, remark, share

_RECODING = '"ok" for the good runs and "failed" for the others; or rename the column, if it is no status.'
RECODE_STATUS = f"Write {_RECODING}"
_TOO_CONFIDENT = "intervals and p-values, which assume independent runs, are too confident"


# Columns


class WhyUnused(StrEnum):
    """Why a column is neither an input nor an output."""

    TEXT = "no numbers"
    CONSTANT = "constant"
    RUNNING_TIME = "a running time"
    ID = "an id"
    REPLICATE = "a run number or seed"


def changes_with(clock: str) -> str:
    """Why a column of a table in long format is not an input."""
    return f"changes with {clock}"


def columns_passed_over(reasons: Mapping[str, str]) -> Diagnostic:
    """`reasons` gives a few words for each column, such as "constant"."""
    columns = listed((f"{name} ({reason})" for name, reason in reasons.items()), 100)
    return remark(f"These columns were passed over: {columns}.")


def columns_chosen(inputs: Sequence[str], outputs: Sequence[str]) -> Diagnostic:
    return note(f"The inputs are {listed(inputs, 100)}. The outputs are {listed(outputs, 100)}.")


def column_taken_for(name: str, heading: str) -> Diagnostic:
    return note(f'"{name}" was taken to mean the column "{heading}".')


# Inputs


def missing_inputs(count: int, runs: int, first_run: int) -> Diagnostic:
    return Diagnostic(
        Kind.MISSING_INPUTS,
        f"In {share(count, runs, 'runs')} an input is missing or infinite, first in run {first_run}",
        "they were left out",
        "Fill them in, if they are known.",
        count,
    )


def nearly_collinear_inputs(names: Sequence[str]) -> Diagnostic:
    return Diagnostic(
        Kind.COLLINEAR,
        f"The inputs {listed(names, 20)} are nearly collinear, as are fractions that sum to one, or an output taken for an input",
        "their PRCCs mislead",
        "Leave one of them out.",
        len(names),
    )


def runs_repeat_inputs(runs: int) -> Diagnostic:
    return Diagnostic(
        Kind.REPEATED_ROWS,
        f"The {runs:,} runs repeat each other's inputs, as another tool's Sobol design does",
        _TOO_CONFIDENT,
        "Use a Latin hypercube.",
        runs,
    )


# Outputs


def infinite_output(output: str, count: int, runs: int) -> Diagnostic:
    return Diagnostic(
        Kind.INFINITE,
        f"{output} is infinite in {share(count, runs, 'runs')}",
        "Inf is ranked largest and -Inf smallest, it has no finite mean or sd, and figures leave those values out",
        "If that marks a failed run, leave the cell empty instead.",
        count,
        output,
    )


def output_within_solver_error(output: str, error: float, count: int, runs: int) -> Diagnostic:
    return Diagnostic(
        Kind.UNRESOLVED,
        f"In {share(count, runs, 'runs')} {output} is within {error:.1g} of zero, on either side, which looks like a solver's error",
        "its PRCCs partly rank noise",
        "Set the values below the solver's accuracy to 0, and analyze again.",
        count,
        output,
    )


# Times


def row_for_each_time(column: str, runs: int, times: int, *, holds_dates: bool) -> Diagnostic:
    ending = (
        ", in days from the first date." if holds_dates else ". If it is a parameter, name it in --inputs."
    )
    return note(
        f'The table has a row for each run and value of "{column}": {runs:,} runs, analysed at each of {times:,} times{ending}'
    )


def column_for_each_time(series: str, times: Sequence[str], single: Sequence[str]) -> Diagnostic:
    also = f" There are results for {listed(single, 12)} alone too." if single else ""
    return note(
        f'The headings {times[0]} to {times[-1]} were read as the times of one series, "{series}".{also} '
        "To analyse other columns alone, name them in --outputs."
    )


def missing_times(count: int, times: int) -> Diagnostic:
    return Diagnostic(
        Kind.MISSING_TIMES,
        f"At {share(count, times, 'times')} some runs have no row",
        "each time describes only the runs that have one, and is left out if they are too few",
        "If a run stops when infection dies out, fill in its later rows.",
        count,
    )


# Replicates


def replicates_each(fewest: int, most: int) -> str:
    """How many replicates a set of inputs has, such as "5" or "3 to 5"."""
    return f"{most:,}" if fewest == most else f"{fewest:,} to {most:,}"


def replicates_averaged(sets: int, fewest: int, most: int) -> Diagnostic:
    return note(
        f"The table holds {sets:,} sets of inputs, with {replicates_each(fewest, most)} replicates each. "
        "Replicates are not independent runs, so each set's mean was analysed."
    )


def failed_replicates(count: int, rows: int) -> Diagnostic:
    return Diagnostic(
        Kind.FAILED_REPLICATES,
        f"{share(count, rows, 'rows')} are of replicates that failed while others of their set did not",
        "those sets' means are of the others",
        "Run them again, if failing may depend on the outcome.",
        count,
    )


def averaged_over_columns(names: Sequence[str], sets: int) -> Diagnostic:
    return Diagnostic(
        Kind.REPLICATES,
        f"Rows with the same inputs differ in {listed(names)}, which is not analysed",
        "the outputs were averaged over it",
        'If it is an input, name it in --inputs, as numbers; if it is the time, head it "time".',
        sets,
    )


def hidden_replicates(names: Sequence[str], runs: int) -> Diagnostic:
    return Diagnostic(
        Kind.REPEATED_ROWS,
        f"Each set of the other inputs is run with several values of {listed(names)}, as with a replicate number, a seed or a time",
        _TOO_CONFIDENT,
        "Unless it is a parameter, name the inputs without it.",
        runs,
    )


# Columns that say which runs failed


def failed_runs_have_outputs(column: str, count: int) -> Diagnostic:
    return Diagnostic(
        Kind.STATUS,
        f'The column "{column}" was read as saying which runs failed',
        "those were left out, although they have outputs",
        "If it is an outcome of the model, name it in --outputs, or remove it.",
        count,
    )


def unclear_statuses(column: str, statuses: Sequence[str], runs: int) -> Diagnostic:
    return Diagnostic(
        Kind.STATUS,
        f'It is unclear whether any of {listed(statuses)}, in the column "{column}", marks a failed run',
        "every run was kept",
        RECODE_STATUS,
        runs,
    )


def success_guessed_from_wording(column: str, status: str, runs: int) -> Diagnostic:
    return _success_guessed(column, f"{status} is the only one that does not look like a failure", runs)


def success_guessed_from_outputs(column: str, code: float, runs: int) -> Diagnostic:
    return _success_guessed(column, f"{code:g} is the only one whose runs have real outputs", runs)


def success_guessed_from_majority(column: str, status: str, runs: int) -> Diagnostic:
    return _success_guessed(column, f"{status} is the commonest", runs)


def _success_guessed(column: str, reason: str, runs: int) -> Diagnostic:
    return Diagnostic(
        Kind.STATUS,
        f'The column "{column}" does not say which of its values means success, and {reason}',
        "runs with any other were taken to have failed",
        f"If that is wrong, write {_RECODING}",
        runs,
    )


# Designs that `sample` writes


def sobol_base_rounded_up(base: int) -> Diagnostic:
    return remark(f"A Sobol design's base size is a power of two, so it was rounded up to {base:,}.")
