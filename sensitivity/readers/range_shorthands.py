"""Cells that say several things at once, such as "U(0.1, 0.5)", "0.3 per day" or "±20%", as a cell for each."""

import math
import re

from ..design.distributions import BY_MOMENTS
from ..diagnostics import files as messages
from ..errors import InputError, listed
from .cells import Sheet
from .distribution_cells import call_cells, is_call, kind_of
from .percentages import with_percent_signs
from .range_cells import are_alike, number_and_unit, time_units
from .range_ends import ROLE_IN_WORDS, number_as, split_ends


def spelt_out(sheet: Sheet, cells: dict[str, str]) -> dict[str, str]:
    """A row's cells by role, with the distribution, the unit and the ends or moments each under its own."""
    cells = _with_call_spread(sheet, cells)
    kind = kind_of(cells.get("distribution", ""))
    if "quantile" in cells and kind in BY_MOMENTS:
        cells = {role: cell for role, cell in cells.items() if role not in ("low", "high")}
    return _without_plus_minus(sheet, _without_units(cells), kind)


def _with_call_spread(sheet: Sheet, cells: dict[str, str]) -> dict[str, str]:
    """The cells, with one such as "U(0.1, 0.5)" spread over those that it stands for."""
    role = next((role for role in ("distribution", "range", "value") if is_call(cells.get(role, ""))), None)
    if role is None:
        return cells
    given = call_cells(cells[role])
    if "third" in given:
        given |= _ends_and_mode(
            sheet, cells[role], [given.pop(place) for place in ("first", "second", "third")]
        )
    if "sd" in given and not re.search(r"=|\^|²", cells[role]):
        sheet.warnings.append(messages.second_number_read_as_sd(sheet.path, cells[role]))
    others = {other: cell for other, cell in cells.items() if other != role}
    if "range" in others and "low" in given and len(ends := split_ends(others["range"])) == 2:
        others["low"], others["high"] = ends
    for own in given.keys() & others.keys():
        is_same = (
            kind_of(others[own]) == given[own]
            if own == "distribution"
            else own == "range"
            or math.isclose(*(number_as(sheet, number_and_unit(row[own])[0], own) for row in (given, others)))
        )
        if not is_same:
            raise InputError(
                f'is "{cells[role]}", which does not agree with "{others[own]}".', "Correct one."
            )
    return others | given


def _ends_and_mode(sheet: Sheet, cell: str, points: list[str]) -> dict[str, str]:
    """Languages put the mode first, in the middle or last; but it always lies between the ends."""
    for low, mode, high in ((0, 1, 2), (0, 2, 1), (1, 0, 2)):
        cells = {"low": points[low], "value": points[mode], "high": points[high]}
        numbers = [number_as(sheet, text, role) for role, text in cells.items()]
        if numbers == sorted(numbers):
            return cells
    raise InputError(f'is "{cell}", whose mode is not between its ends.', "Give min, mode and max.")


def _without_units(cells: dict[str, str]) -> dict[str, str]:
    """The cells, with any unit that follows a number moved to the unit's own cell."""
    split = {role: number_and_unit(cells[role]) for role in (*ROLE_IN_WORDS, "range") if role in cells}
    units = [unit for _, unit in split.values() if unit]
    if units and time_units([cells.get("unit", "")]):
        units.append(cells["unit"])
    if not are_alike(units):
        raise InputError(f"has numbers in different units, {listed(units)}.", "Give them all in one unit.")
    numbers = {role: number for role, (number, _) in split.items()}
    return cells | numbers | ({"unit": units[0]} if units else {})


def _without_plus_minus(sheet: Sheet, cells: dict[str, str], kind: str) -> dict[str, str]:
    """The cells, with a range of "±20%" as its ends, and "0.3 ± 0.05" as whatever the distribution takes."""
    signs = {role: re.split(r"±|\+/-", cells[role]) for role in ("value", "mean", "range") if role in cells}
    role = next((role for role, parts in signs.items() if len(parts) == 2), None)
    if role is None:
        return cells
    centre, step = (with_percent_signs(part.strip(" ()")) for part in signs[role])
    centre = centre or with_percent_signs(cells.get("value", cells.get("mean", "")))
    if not centre or "±" in centre:
        raise InputError(f'has "{cells[role]}", but no one baseline.', "Give both ends, like 0.1–0.5.")
    is_relative = step.endswith("%")
    if centre.endswith("%") or not (is_relative or role == "range" or "distribution" in cells):
        raise InputError(
            f'has "{cells[role]}", which could be meant in several ways.',
            "Give both ends, like 0.1–0.5; or a distribution, a mean and an sd.",
        )
    middle, width = number_as(sheet, centre, "value"), number_as(sheet, step, "sd")
    width *= abs(middle) if is_relative else 1
    if kind in BY_MOMENTS and role != "range":
        numbers = {"mean": middle, "sd": width}
    else:
        numbers = {"value": middle, "low": middle - width, "high": middle + width}
    others = {other: cell for other, cell in cells.items() if other != role}
    return {own: f"{number:.14e}" for own, number in numbers.items()} | others
