"""The [groups] table, and the data files that a study may name."""

import re
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..model.expression import ONE, TIME, Node, calls_in, names_in, number
from ..model.scope import Group, Scope
from ..readers.cells import SheetRow, read_sheet
from .section import Section, as_number

MAX_STATES = 5000


def read_data(section: Section, key: str) -> tuple[list[str], list[list[float]]]:
    """The headings, if any, and the numbers of the file that `key` names. Row labels are dropped."""
    entry = section.data[key]
    if isinstance(entry, dict):
        section.table(key).allow(["file"])
        entry = section.table(key).text("file")
    sheet = read_sheet((section.source.path or Path("study")).parent / entry, 20)

    def is_data(row: SheetRow) -> bool:
        return bool(row.cells[0]) and is_one_number(row.cells[-1])

    def is_one_number(cell: str) -> bool:
        return sheet.is_number(cell) and not re.search(r"[0-9][-–+]", cell)  # 0-4 and 65+ are labels

    first = next((i for i, row in enumerate(sheet.rows) if is_data(row)), 0)
    rows = sheet.rows[first:]
    labelled = len(rows[0].cells) > 1 and 2 * sum(is_one_number(row.cells[0]) for row in rows) < len(rows)
    first_column = 1 if labelled else 0
    table = []
    for row in rows:
        if len(row.cells) != len(rows[0].cells):
            raise sheet.error(
                row,
                f"has {len(row.cells)} cells, but the first row has {len(rows[0].cells)}.",
                "Fill the gap.",
            )
        try:
            table.append([sheet.number(cell) for cell in row.cells[first_column:]])
        except InputError as error:  # without the cell itself: a study from someone else can name any file
            raise sheet.error(row, "has a cell that is not a plain number.", error.remedy) from None
    return sheet.rows[first - 1].cells if first else [], table


def inline_degrees(entry: Section) -> None:
    """Replace a file of degrees by their values and counts, so that the study then stands alone."""
    headings, table = read_data(entry, "values")
    kinds = [heading.casefold().removesuffix("s") for heading in headings]
    if "weights" in entry:
        raise entry.error("weights", "is given, but a file of degrees sets its own weights.", "Remove it.")
    pairs = [(value, 1.0) for row in table for value in row]
    if len(table[0]) > 1 and len(table) > 1:
        degree = [i for i, kind in enumerate(kinds) if kind in ("degree", "k", "value", entry.key[-1])]
        count = [
            i
            for i, kind in enumerate(kinds)
            if kind in ("count", "frequency", "weight", "probability", "n", "p")
        ]
        if len(degree) != 1 or len(kinds) != len(table[0]) or not (count or {"node", "id"} & set(kinds)):
            raise entry.error(
                "values",
                "names a file of several columns, whose meaning is unclear.",
                "Head them degree and count, or node and degree.",
            )
        pairs = [(row[degree[0]], row[count[0]] if count else 1.0) for row in table]
    weights: dict[float, float] = {}
    for value, weight in sorted(pairs):
        weights[value] = weights.get(value, 0) + weight
    entry.data.update(values=list(weights), weights=list(weights.values()))


def read_members(entry: Section) -> tuple[Any, ...]:
    entry.allow(("values", "weights"))
    values = entry.get("values", (list, dict, str), "a list, { from = …, to = … } or a file")
    if isinstance(values, str) or (isinstance(values, dict) and "file" in values):
        inline_degrees(entry)
        values = entry.data["values"]
    if isinstance(values, dict):
        span = entry.table("values")
        span.allow(("from", "to"))
        first = span.integer("from", -(10**9), 10**9)
        values = range(first, span.integer("to", first, first + MAX_STATES - 1) + 1)
    if all(isinstance(value, str) for value in values):
        members: tuple[Any, ...] = tuple(values)
        if any(set(member) & set("[],") for member in members):
            raise entry.error("values", "has a name with a comma or a square bracket.", "Remove it.")
    else:
        with entry.at("values"):
            members = tuple(map(as_number, values))
    labels = {Group(members, ()).label(i) for i in range(min(len(members), MAX_STATES))}
    if not members or len(labels) < len(members):
        raise entry.error(
            "values", f"must hold from 1 to {MAX_STATES:,} different values.", "Remove any repeats."
        )
    return members


def read_weights(entry: Section, name: str, scope: Scope) -> tuple[Node, ...]:
    count = len(scope.groups[name].members)
    weights = entry.get("weights", (str, list), "an expression of the index, or a list", None)
    if weights is None:
        return (ONE,) * count
    with entry.at("weights"):
        if isinstance(weights, str):
            formula = scope.parse(weights)
            if names_in(formula) & {*scope.states, *scope.definitions, TIME.value} or calls_in(formula):
                raise InputError(f"may use only {name} and parameters.", "Write the rest out.")
            nodes = [scope.expand(formula, {name: (name, i)}) for i in range(count)]
        else:
            nodes = [number(as_number(weight)) for weight in weights]
        fixed = [node.value for node in nodes if node.op == "num"]
        if len(nodes) != count or min(fixed, default=0) < 0 or (len(fixed) == count and not any(fixed)):
            raise InputError(
                f"must give {count} weights, none negative and not all zero.", "Give one for each value."
            )
    return tuple(nodes)
