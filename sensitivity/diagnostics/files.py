"""Warnings about how a user's file was read. Each starts with the file, and with the line if there is one."""

from collections.abc import Sequence
from pathlib import Path

from ..errors import listed

# Any file


def read_as_windows_1252(path: Path, line: int, character: str) -> str:
    return (
        f'{path}:{line}: this is not UTF-8, so it was read as Windows-1252, giving "{character}". '
        "If that is not what you typed, save the file as UTF-8."
    )


def other_sheets(sheets: int, title: str) -> str:
    """Without the file, since it also ends the errors about a workbook's contents."""
    return f'Of its {sheets} sheets, only "{title}" was read.'


def only_one_sheet_read(path: Path, sheets: int, title: str) -> str:
    return f"{path}: {other_sheets(sheets, title)}"


def only_some_tables_read(path: Path, tables: int, lines: Sequence[int]) -> str:
    read = "those that start on lines" if len(lines) > 1 else "the one that starts on line"
    return f"{path}: of its {tables} tables, only {read} {listed(map(str, lines))} could be used."


# Tables of ranges


def initial_values_passed_over(path: Path, states: Sequence[str]) -> str:
    return f"{path}: the initial values of {listed(states)} are not parameters, and were passed over."


def totals_passed_over(path: Path, line: int) -> str:
    return f"{path}:{line}: this row of totals was passed over."


def columns_not_read(path: Path, headings: Sequence[str]) -> str:
    quoted = listed(f'"{heading}"' for heading in headings)
    return f"{path}: {quoted} was not read. If that holds ranges or distributions, head it min, max, range or distribution."


def row_without_numbers(path: Path, line: int, cells: Sequence[str]) -> str:
    return f'{path}:{line}: "{_start_of_row(cells)}" has no range or value, and was passed over.'


def percentages_kept(path: Path, parameters: Sequence[str]) -> str:
    return (
        f"{path}: the numbers of {listed(parameters)} are in percent, and were kept as typed, so 40 is "
        "not 0.4. If the model takes a fraction, write 40% in the cell."
    )


def units_not_converted(path: Path, periods: Sequence[str]) -> str:
    units = listed(f"{period}s" for period in periods)
    return f"{path}: its units are in {units}, and nothing was converted. Check that they are those of the model."


def second_number_read_as_sd(path: Path, cell: str) -> str:
    return f'{path}: the second number of "{cell}" was read as the sd, not the variance. To be clear, write sd = ….'


def multipliers_not_applied(path: Path, texts: Sequence[str]) -> str:
    quoted = listed(f'"{text[:60]}"' for text in texts)
    return (
        f"{path}: numbers marked {quoted} were kept as typed. Check that the model takes them in that form."
    )


def fourth_column_read_as_groups(path: Path) -> str:
    return (
        f"{path}: the fourth column was read as groups, as SALib reads it. "
        "If it holds something else, add a row of headings."
    )


# Tables of runs


def row_is_not_a_run(path: Path, line: int, cells: Sequence[str]) -> str:
    return f'{path}:{line}: "{_start_of_row(cells)}" is not a run, and was passed over.'


def first_row_read_as_headings(path: Path) -> str:
    return f"{path}: there is one row more than there are runs, so the first was read as headings."


def headings_count_from_zero(path: Path) -> str:
    return f'{path}: the first row, 0, 1, 2 …, was read as headings, so the first column is "0", not "1".'


def runs_read_as_columns(path: Path) -> str:
    return f"{path}: there is a column for each run, so each row was read as an output."


def read_as_row_names(path: Path, first_heading: str, last_heading: str) -> str:
    return (
        f'{path}: the first column was read as R\'s row names, and "{last_heading}" as empty. '
        f'If the first column is "{first_heading}", head it id, or remove it.'
    )


def may_hold_row_names(path: Path, first_heading: str) -> str:
    return (
        f'{path}: each row ends in an empty cell that has no heading, and the first was read as "{first_heading}". '
        "If it holds R's row names, every column is misread; write the table with row.names = FALSE."
    )


def _start_of_row(cells: Sequence[str]) -> str:
    return " ".join(cells)[:60].strip()
