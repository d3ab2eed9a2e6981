"""The columns that the names in --inputs and --outputs mean."""

import re
from collections.abc import Sequence

from ..diagnostics import runs as messages
from ..diagnostics.findings import Findings
from ..errors import InputError, listed
from ..model.names import canonical
from .paired_runs import PairedRuns
from .run_table import RunTable

Names = Sequence[str | int] | str | int


def named_columns(table: RunTable, names: Names, findings: Findings, *, are_outputs: bool) -> list[str]:
    """The headings that these names mean. They come as a list, or as one text with commas."""
    if isinstance(names, str | int):
        text = str(names)
        names = [text] if text in table.names else [name.strip() for name in text.split(",") if name.strip()]
    found = []
    for name in map(str, names):
        found += _at_positions(table, name, are_outputs) or [_headed(table, name, findings, are_outputs)]
    if twice := {name for name in found if found.count(name) > 1}:
        raise InputError(f"{listed(sorted(twice))} is named twice.", "Name each column once.", table.path)
    return found


def _at_positions(table: RunTable, name: str, are_outputs: bool) -> list[str]:
    """The columns that "4", "1-3" or "1:3" means in a table with no headings. Each of a pair counts its own."""
    own, names = table, table.names
    if isinstance(table, PairedRuns):
        own, names = (table.second, table.second_names) if are_outputs else (table.first, table.first_names)
    span = re.fullmatch(r"([0-9]{1,6})(?:[-–:]([0-9]{1,6}))?", name)
    if own.has_headings or not span:
        return []
    first, last = int(span[1]), int(span[2] or span[1])
    if isinstance(table, PairedRuns) and are_outputs and first > max(len(names), len(table.first_names)):
        names = table.first_names + names  # counted on from the inputs
    if not 1 <= first <= last <= len(names):
        raise InputError(
            f"There is no column {name}.",
            f"The table has no headings, and its columns go by position, from 1 to {len(own.names)}.",
            own.path,
        )
    return names[first - 1 : last]


def _headed(table: RunTable, name: str, findings: Findings, are_outputs: bool) -> str:
    """The column of this heading, or else the only one that differs from it in case and punctuation alone."""
    if isinstance(table, PairedRuns) and are_outputs and name in table.second.names:
        return table.second_names[table.second.names.index(name)]
    try:
        return table.find(name)
    except InputError:
        alike = [own for own in table.names if _letters(own) == _letters(name)]
        if len(alike) != 1 or not _letters(name):
            raise
    findings.tell(messages.column_taken_for(name, alike[0]))
    return alike[0]


def _letters(name: str) -> str:
    """Without case, brackets or separators; but with whatever tells 1.5 from 15, or a-b from ab."""
    text = re.sub(r"^[%# ]+|[][]", "", canonical(name).casefold())
    return re.sub(r"[-_. ]+", " ", text).strip()
