"""The columns of a range table that qualify its numbers: scales, units, and which parameters vary."""

import re

from ..diagnostics import files as messages
from ..errors import listed
from ..model.names import plain
from .cells import Sheet, SheetRow
from .percentages import with_percent_signs
from .range_fields import BLANK, NUMERIC_ROLES, SCALES, SWITCHES

_POWER_OF_TEN = re.compile(r"(?<!per )(?<![/0-9])(10\^|1e[-+]?[0-9])|[*x] ?100")
_SCALED = re.compile(r"10\^|1e[-+]?[0-9]|10*[, ]?000|\b(thousand|million|log|log10|ln)s?\b", re.IGNORECASE)
_IN_PERCENT = re.compile(r"(^|[(\[ ,])(%|per ?cent(age)?)([)\]]|$)", re.IGNORECASE)
# A role, its headings, and the words that its cells must hold, since these headings have other uses too.
_SETTINGS = (
    ("scale", r"(parameter|sampling)?scale|scaling|transform(ation)?|spacing", SCALES),
    ("scale", r"(is|use)?log(10)?(scale|uniform|transform)?", SCALES | SWITCHES),
    ("varied", r"(is)?(estimated?|vary|varied|free|sampled?)", SWITCHES),
    ("fixed", r"(is)?(fix|fixed|constant)", SWITCHES),
)


def _column(rows: list[SheetRow], position: int) -> list[str]:
    """The cells at this position that are not blank, in lower case."""
    cells = (row.cells[position].casefold() for row in rows if position < len(row.cells))
    return [cell for cell in cells if cell not in BLANK and cell.strip("-:")]


def with_settings(
    sheet: Sheet, header: SheetRow, roles: dict[str, int], rows: list[SheetRow]
) -> dict[str, int]:
    """The roles, with those of the columns that give a scale or say which parameters are varied."""
    roles, rows = dict(roles), [row for row in rows if row.cells != header.cells]
    for position, heading in enumerate(header.cells):
        word, cells = re.sub(r"[^a-z0-9]", "", heading.casefold()), _column(rows, position)
        for role, pattern, words in _SETTINGS:
            known = [cell for cell in cells if cell in words]
            if not (re.fullmatch(pattern, word) and known):
                continue
            if len(known) < len(cells):
                if all(map(sheet.is_number, known)):  # numbers, some of which happen to be 0 or 1
                    continue
                row = next(row for row in rows if set(_column([row], position)) - words.keys())
                raise sheet.error(
                    row,
                    f'has "{row.cells[position][:60]}" under "{heading}", whose meaning is unclear.',
                    f"Use one of {listed(words, 20)}.",
                )
            if roles.get("value") == position:  # "estimate" is the baseline, if no other column is
                if not all(cell.isalpha() for cell in cells):
                    continue
                del roles["value"]
            roles[role] = position
    return roles


def warn_of_percent_units(
    sheet: Sheet, header: SheetRow, roles: dict[str, int], rows: list[SheetRow]
) -> None:
    """Warns of numbers that are in percent by their heading or unit, but have no % of their own.

    They are not divided by 100, since the model may well take percentages.
    """
    numeric = [roles[role] for role in NUMERIC_ROLES if role in roles]
    in_heading = any(_IN_PERCENT.search(header.cells[i]) for i in numeric)
    names = []
    for row in rows:
        cells = [cell for i in numeric for cell in _column([row], i)]
        if not cells or not _column([row], roles["name"]):
            continue
        in_unit = "unit" in roles and any(map(_IN_PERCENT.search, _column([row], roles["unit"])))
        has_sign = any("%" in with_percent_signs(cell) for cell in cells)
        if (in_heading or in_unit) and not has_sign:
            names.append(row.cells[roles["name"]])
    if names:
        sheet.warnings.append(messages.percentages_kept(sheet.path, names))


def check_multipliers(sheet: Sheet, header: SheetRow, roles: dict[str, int], rows: list[SheetRow]) -> None:
    """Refuses a heading such as "Value (×10⁻³)", which authors use both ways. Warns of "(log)" and "per 1000"."""
    headings = [header.cells[roles[role]] for role in (*NUMERIC_ROLES, "sd") if role in roles]
    for heading in headings:
        if _POWER_OF_TEN.search(plain(heading)):
            raise sheet.error(
                header,
                f'has the heading "{heading}", so its numbers may have been multiplied or divided.',
                "Put the power of ten in each cell, like 2.5e-3.",
            )
    units = _column(rows, roles["unit"]) if "unit" in roles else []
    scaled = [text for text in dict.fromkeys(headings + units) if _SCALED.search(plain(text))]
    if scaled:
        sheet.warnings.append(messages.multipliers_not_applied(sheet.path, scaled))
