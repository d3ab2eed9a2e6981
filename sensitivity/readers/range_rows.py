"""The rows under the headings of a table of ranges, as entries."""

import re
from collections.abc import Iterator

from ..diagnostics import files as messages
from ..errors import InputError, listed
from ..model.names import plain, tex
from .cells import Sheet, SheetRow
from .distribution_cells import ARGUMENT_ROLES, is_call
from .range_cells import NO_NUMBER
from .range_fields import BLANK, NUMERIC_ROLES, RangeEntry, headed_fields
from .range_settings import check_multipliers, warn_of_percent_units, with_settings
from .tex_text import plain_text, symbol_name

# Text that starts with a letter, and in which no number stands by itself: "cattle", "H5N1" or "data/run2.csv".
_WORDS = re.compile(r"(?![OolI][.,]?[0-9])(?!.*(?<![\w.])[.]?[0-9])[^\W\d].*")
_ARGUMENTS = re.compile(r"[(\[][^(\[]*[0-9]")  # of a distribution, known or not
_OF_DATE = re.compile(r"(?<![a-z])date|Date")
_DATE = re.compile(r"[0-9]{1,4}([-./])[0-9]{1,2}\1[0-9]{2,4}( [0-9:]+)?")
_SOURCES = re.compile(r"(data )?(sources?|ref(erence)?s?|citations?)(\(s\)|\.)?", re.IGNORECASE)


def headed_entries(
    sheet: Sheet, header: SheetRow, roles: dict[str, int], rows: list[SheetRow]
) -> Iterator[RangeEntry]:
    """The entries of a table that has a row for each parameter. `roles` gives the position of each column."""
    _require_range_columns(sheet, header, roles, rows)
    if rows and "name" not in roles and all(len(row.cells) == len(header.cells) + 1 for row in rows):
        # R leaves out the heading above its row labels.
        header = SheetRow(header.line, ["", *header.cells])
        roles = {role: i + 1 for role, i in roles.items()}
    if "name" not in roles:
        roles = roles | {"name": _names_column(sheet, header, roles, rows)}
    roles = with_settings(sheet, header, roles, rows)
    warn_of_percent_units(sheet, header, roles, rows)
    check_multipliers(sheet, header, roles, rows)
    unread = [cell for i, cell in enumerate(header.cells) if cell and i not in roles.values()]
    if unread := [heading for heading in unread if not _SOURCES.fullmatch(heading)]:
        sheet.warnings.append(messages.columns_not_read(sheet.path, unread))
    for row in rows:
        cells = {
            role: row.cells[i]
            for role, i in roles.items()
            if i < len(row.cells) and plain(row.cells[i]).casefold() not in BLANK
        }
        name = row.cells[roles["name"]] if roles["name"] < len(row.cells) else ""
        if row.cells == header.cells or re.fullmatch("[-:]+", "".join(row.cells)):  # Markdown's rule
            continue
        if any(map(sheet.is_number, row.cells[len(header.cells) :])):
            raise sheet.error(
                row,
                "has more cells than there are headings.",
                "If its decimals have commas, use points, or separate the cells with semicolons.",
            )
        cells = {
            role: cell
            for role, cell in cells.items()
            if role not in NUMERIC_ROLES or not NO_NUMBER.fullmatch(cell)
        }
        if not _gives_numbers(cells) or (_OF_DATE.search(name) and _DATE.fullmatch(cells.get("value", ""))):
            sheet.warnings.append(messages.row_without_numbers(sheet.path, row.line, row.cells))
            continue
        if not name:
            raise sheet.error(row, "has a range with no parameter name.", "Name it, or remove the row.")
        try:
            for own, its_cells in _parameters(sheet, name, cells):
                yield RangeEntry(own, row.line, headed_fields(sheet, its_cells))
        except InputError as error:
            raise sheet.error(row, f"{name} {error.cause}", error.remedy) from None


def _names_column(sheet: Sheet, header: SheetRow, roles: dict[str, int], rows: list[SheetRow]) -> int:
    """The first column, if it has no other role; or else the only free one that holds nothing but names."""
    if 0 not in roles.values():
        return 0
    free = [i for i in range(len(header.cells)) if i not in roles.values()]
    free = [
        i for i in free if all(cell.isidentifier() for row in rows for cell in row.cells[i : i + 1] or [""])
    ]
    if len(free) != 1:
        raise sheet.error(header, "has no column of parameter names.", "Head that column parameter.")
    return free[0]


def _gives_numbers(cells: dict[str, str]) -> bool:
    """False for the title of a section, and for a setting whose value is a word, such as a host or a file."""
    if _ARGUMENTS.search(cells.get("distribution", "")) or any(
        is_call(cells.get(role, "")) for role in NUMERIC_ROLES
    ):
        return True
    texts = [cell for role, cell in cells.items() if role in (*NUMERIC_ROLES, *ARGUMENT_ROLES)]
    is_setting = all(
        _WORDS.fullmatch(text) and text.casefold() not in ("pi", "inf", "fixed") for text in texts
    )
    return not is_setting


def _parameters(sheet: Sheet, name: str, cells: dict[str, str]) -> Iterator[tuple[str, dict[str, str]]]:
    """The name and the cells of each parameter. In a manuscript, "a, b" may have the values "0.6, 0.3"."""
    names = name.split(", ")
    if not (sheet.is_typeset and len(names) > 1 and all(map(str.isidentifier, names))):
        yield _symbol_in(name, sheet.is_typeset), cells
        return
    lists = {
        role: re.split(r"[,;] +(?![^(\[]*[)\]])", cells[role]) for role in NUMERIC_ROLES if role in cells
    }
    if any(len(items) not in (1, len(names)) for items in lists.values()):
        raise InputError("has a list that is not as long as that of its names.", "Give each parameter a row.")
    for i, own in enumerate(names):
        yield own, cells | {role: items[i % len(items)] for role, items in lists.items()}


def _symbol_in(name: str, is_typeset: bool) -> str:
    r"""The name, or its symbol if it is TeX: beta1 for `$\beta_1$`, and in a manuscript for "Contact rate (β_1)"."""
    if re.fullmatch(r"\$[^$]+\$|\\[A-Za-z(].*", name):
        return symbol_name(plain_text(name)) or name
    if is_typeset and (parts := re.fullmatch(r"(.+?)(?: [(\[](\S+|per \w+)[)\]]|, (\S+))", name[:200])):
        symbols = [
            symbol for part in parts.groups() if part and (symbol := symbol_name(part)) and tex(symbol)
        ]
        if len(set(symbols)) == 1:
            return symbols[0]
    return name


def _require_range_columns(
    sheet: Sheet, header: SheetRow, roles: dict[str, int], rows: list[SheetRow]
) -> None:
    kinds = [cell for row in rows for cell in row.cells[roles.get("distribution", 0) :][:1]]
    if not (
        roles.keys() & {"low", "range", "mean", "value", *ARGUMENT_ROLES}
        or any(map(_ARGUMENTS.search, kinds))
    ):
        others = [
            f'"{cell}"'
            for i, cell in enumerate(header.cells)
            if i not in roles.values()
            and any(sheet.is_number(c) for row in rows[:5] for c in row.cells[i : i + 1])
        ]
        raise sheet.error(
            header,
            f"has numbers under {listed(others) or 'no heading'}, whose meaning is unclear.",
            "These columns need names: min and max, or mean and sd.",
        )
    if ("low" in roles) != ("high" in roles):
        raise sheet.error(
            header, "has a column for only one end of the ranges.", "Head the two columns min and max."
        )
