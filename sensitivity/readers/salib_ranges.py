"""SALib's parameter file, as `SALib.util.read_param_file` reads it: name, two numbers, group, distribution."""

from collections.abc import Iterator
from contextlib import suppress

from ..diagnostics import files as messages
from ..errors import InputError, listed
from .cells import Sheet, SheetRow
from .range_ends import split_ends
from .range_fields import BLANK, RangeEntry, RangeFields, lognormal_fields, shaped_fields

_KINDS = ("unif", "logunif", "triang", "norm", "truncnorm", "lognorm", "weibull")


def salib_entries(sheet: Sheet, rows: list[SheetRow]) -> Iterator[RangeEntry]:
    """An entry for each row. The rows have no headings above them."""
    three_numbers = any(_is_triangle_of_three(sheet, row) for row in rows)
    fourths = [
        row.cells[3] for row in rows if len(row.cells) > 3 and _count_numbers(sheet, row, three_numbers) == 2
    ]
    numbered = list(filter(sheet.is_number, fourths))
    # A number in fourth place may as well be a baseline, unless something shows that the file is SALib's.
    is_from_salib = any(len(row.cells) > 4 and row.cells[4] in _KINDS for row in rows) or (
        all(cell.isdigit() for cell in numbered)
        and len(set(numbered)) > 1
        and (len(set(numbered)) < len(numbered) or numbered == [str(i + 1) for i in range(len(numbered))])
    )
    if numbered and is_from_salib:
        sheet.warnings.append(messages.fourth_column_read_as_groups(sheet.path))
    for row in rows:
        cells = row.cells[1:]
        if len(cells) == 1:
            with suppress(InputError):  # it is refused below, with its row
                cells = split_ends(cells[0])
        count = _count_numbers(sheet, row, three_numbers)
        numbers = cells[:count]
        group = cells[count] if len(cells) > count else ""
        kind = cells[count + 1] if len(cells) > count + 1 else ""
        if group in _KINDS and not kind and (count > 2 or group == "unif"):
            group, kind = "", group
        if (
            len(numbers) < 2
            or not all(map(sheet.is_number, numbers))
            or (sheet.is_number(group) and not (is_from_salib or kind))
            or sheet.is_number(kind)
        ):
            raise sheet.error(
                row,
                f'has no headings, and "{" ".join(row.cells)[:60]}" is not a name, a lower and an upper end.',
                "Add a row of headings, such as parameter, min, max, baseline.",
            )
        try:
            if group in _KINDS and not kind:
                raise InputError(
                    f'has "{group}" in the fourth column, where SALib reads a group and samples uniformly.',
                    f"For that distribution, put a group or NA before {group}.",
                )
            fields = _fields(kind or "unif", _numbers(sheet, numbers))
        except InputError as error:
            raise sheet.error(row, f"{row.cells[0]} {error.cause}", error.remedy) from None
        if group.casefold() not in BLANK:
            fields["group"] = group
        yield RangeEntry(row.cells[0], row.line, fields)


def _is_triangle_of_three(sheet: Sheet, row: SheetRow) -> bool:
    """Whether it is "name, start, end, peak, triang", with an end that SALib would refuse as a peak."""
    if row.cells[4:] != ["triang"] or not sheet.is_number(row.cells[3]):
        return False
    try:
        return sheet.number(row.cells[2]) >= 1
    except InputError:
        return False


def _count_numbers(sheet: Sheet, row: SheetRow, three_numbers: bool) -> int:
    """How many numbers describe the distribution. SALib's files have two, but its dictionaries may have more."""
    cells = row.cells
    if cells[-1] == "truncnorm" and len(cells) >= 6:
        return 4
    if cells[-1] == "triang" and len(cells) >= 5 and sheet.is_number(cells[3]):
        return 3 if len(cells) == 6 or three_numbers else 2
    return 2


def _numbers(sheet: Sheet, cells: list[str]) -> list[float]:
    if len({cell.endswith("%") for cell in cells if cell != "0"}) > 1:
        raise InputError("mixes percentages with plain numbers.", "Put a % after each, or after none.")
    try:
        return [sheet.number(cell) for cell in cells]
    except InputError as error:
        raise InputError(f"has an end that {error.cause}", error.remedy) from None


def _fields(kind: str, numbers: list[float]) -> RangeFields:
    match kind, numbers:
        case "unif", [low, high]:
            return {"range": [low, high]}
        case "logunif", [low, high]:
            return {"range": [low, high], "distribution": "loguniform"}
        case "triang", [*ends, share]:  # the peak is a share of the range, which starts at 0 unless given
            low = ends[0] if len(ends) == 2 else 0
            high = ends[-1]
            return {"range": [low, high], "value": low + share * (high - low), "distribution": "triangular"}
        case "norm", [mean, sd]:
            return {"mean": mean, "sd": sd, "distribution": "normal"}
        case "truncnorm", [low, high, mean, sd]:
            return {"range": [low, high], "mean": mean, "sd": sd, "distribution": "normal"}
        case "truncnorm", _:
            raise InputError("is truncnorm, which needs four numbers.", "Give its ends, its mean and its sd.")
        case "lognorm", [mean, sd]:
            return lognormal_fields(mean, sd)
        case "weibull", [shape, scale]:
            return shaped_fields("weibull", shape, scale)
    raise InputError(
        f'has the distribution "{kind[:60]}", which cannot be sampled.',
        f"Choose from {listed(_KINDS)}. If that column holds something else, add a row of headings.",
    )
