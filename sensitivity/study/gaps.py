"""Gaps: entries of a study that are still "?", as `sensitivity new` leaves what its source does not give."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError, counted, one_line
from ..importers.toml_text import GAP
from ..model.names import canonical
from ..readers.toml import line_of
from .range_spec import checked_ranges
from .section import Document, Section

_NEEDS = {
    "definitions": "a formula",
    "initial": "an initial value",
    "parameters": "a value or a range",
}
_MOST_LISTED = 200


@dataclass(frozen=True)
class Gap:
    table: str
    key: str
    line: int | None

    def __str__(self) -> str:
        place = f"line {self.line}: " if self.line else ""
        return f"{place}{self.table}.{one_line(self.key[:80])} needs {_NEEDS[self.table]}"


def open_entries(document: Document) -> Iterator[tuple[str, str]]:
    """The table and the key of each gap."""
    for name in _NEEDS:
        table = document.get(name)
        for key, entry in table.items() if isinstance(table, dict) else ():
            value = entry.get("value") if isinstance(entry, dict) and name == "parameters" else entry
            if isinstance(value, str) and value.strip() == GAP:
                yield name, key


def gaps_in(root: Section) -> list[Gap]:
    """In the order of their lines."""
    gaps = [
        Gap(*place, line_of(root.source.text, place) if position < _MOST_LISTED else None)
        for position, place in enumerate(open_entries(root.data))
    ]
    return sorted(gaps, key=lambda gap: (gap.line is None, gap.line))


def listing(gaps: Sequence[Gap]) -> str:
    """Each on a new line."""
    return "".join(f"\n  {gap}" for gap in gaps)


def require_no_gaps(root: Section) -> None:
    if gaps := gaps_in(root):
        raise InputError(
            f'{"has" if root.source.path else "The study has"} {counted(len(gaps), "gap")}, marked "?":{listing(gaps)}',
            'Replace each "?". For one run, --set name=value or a table given by --ranges can fill them.',
            root.source.path,
        )


@dataclass(frozen=True)
class Fillings:
    """The flags of a run, which may give what a study leaves open."""

    values: Mapping[str, str]
    ranges: Path | None

    def apply(self, document: Document) -> None:
        """Fills the gaps that they name, and changes nothing else."""
        gaps = list(open_entries(document))
        entries = checked_ranges(self.ranges)[0] if gaps and self.ranges else []
        tabled = {canonical(entry.name): entry.fields for entry in entries}
        values = {canonical(name): value for name, value in self.values.items()}
        for table, key in gaps:
            name = canonical(key)
            if table == "parameters" and (name in values or name in tabled):
                entry = document[table][key]
                words = {k: v for k, v in entry.items() if k != "value"} if isinstance(entry, dict) else {}
                given = {"value": values[name]} if name in values else {}
                document[table][key] = {**words, **tabled.get(name, {}), **given}
            elif name in values:
                document[table][key] = values[name]
