"""What the cells of one row of a range table mean, as the fields of a study's parameter."""

import math
import re
from dataclasses import dataclass
from itertools import accumulate
from typing import TypedDict

from ..design.distributions import BY_MOMENTS, mean_and_sd
from ..diagnostics import files as messages
from ..errors import InputError, listed
from ..model.names import plain
from .cells import LONGEST_NUMBER, Sheet
from .distribution_cells import ARGUMENT_ROLES, call_cells, is_call, kind_of
from .percentages import as_fractions, share_between_ends, with_percent_signs
from .range_cells import are_alike, number_and_unit

NUMERIC_ROLES = ("low", "high", "range", "mean", "value")  # of the columns that can give a baseline
BLANK = ("", "-", "na", "n/a", "none")
SWITCHES = dict.fromkeys(("1", "1.0", "true", "t", "yes", "y"), True) | dict.fromkeys(
    ("0", "0.0", "false", "f", "no", "n"), False
)
# Whether a cell of a column headed "scale" or "log" asks for the logarithmic scale.
SCALES = dict.fromkeys(("log", "log10", "log2", "ln", "logarithmic"), True) | dict.fromkeys(
    ("lin", "linear", "identity"), False
)
_ROLE_IN_WORDS = {
    "low": "a lower end",
    "high": "an upper end",
    "value": "a value",
    "mean": "a mean",
    "sd": "an sd",
}


class RangeFields(TypedDict, total=False):
    """What a table says of one parameter, under the keys of a study file, into whose [parameters] it is merged."""

    value: float
    range: list[float]  # the lower and the upper end
    distribution: str  # absent for a uniform one
    mean: float
    sd: float
    fixed: bool
    group: str
    unit: str
    description: str


@dataclass(frozen=True)
class RangeEntry:
    """One parameter of a table of ranges, and the line that gives it."""

    name: str
    line: int
    fields: RangeFields


def headed_fields(sheet: Sheet, cells: dict[str, str]) -> RangeFields:
    """The fields of one row. `cells` holds its cells that are not blank, by the roles of their columns."""
    if any(len(cells.get(role, "")) > LONGEST_NUMBER for role in (*_ROLE_IN_WORDS, "range")):
        raise InputError("has a cell that is too long to be a number or a range.", "Check its separators.")
    cells = _with_call_spread(sheet, cells)
    kind = kind_of(cells.get("distribution", ""))
    if "quantile" in cells and kind in BY_MOMENTS:
        cells = {role: cell for role, cell in cells.items() if role not in ("low", "high")}
    cells = _without_units(cells)
    numbers, range_says_fixed = _numbers(sheet, _without_plus_minus(sheet, cells, kind))
    numbers |= _moments_from_arguments(sheet, cells, kind)
    fields = _stated_fields(cells, numbers)
    is_fixed = (
        range_says_fixed
        or SWITCHES.get(cells.get("fixed", "").casefold(), False)
        or not SWITCHES.get(cells.get("varied", "").casefold(), True)
    )
    if (
        is_fixed
        and "fixed" not in cells.get("range", "").casefold()
        and not numbers.keys() & {"value", "mean"}
    ):
        raise InputError("is marked as fixed, but has no value.", "Give the value to fix it at.")
    is_logarithmic = (SCALES | SWITCHES).get(cells.get("scale", "").casefold(), False)
    if is_logarithmic and "range" in fields and not is_fixed:
        if kind not in ("uniform", "loguniform", "fixed"):
            raise InputError(
                f"is {kind} on a logarithmic scale, so its numbers could be those of its logarithm.",
                "Give the distribution of the parameter itself, and remove the scale.",
            )
        if kind == "uniform":
            kind = "loguniform"
    if kind == "uniform" and "sd" in fields and "distribution" not in cells:
        raise InputError(
            "has an sd, but no distribution.", "Add a distribution column: normal, lognormal, gamma or beta."
        )
    if kind in BY_MOMENTS:
        if "mean" not in fields and "value" in fields and "sd" in fields:
            fields["mean"] = fields["value"]
    else:
        fields.pop("sd", None)
        if "mean" in fields:  # this distribution takes no mean, so it can only be the baseline
            fields.setdefault("value", fields.pop("mean"))
    if kind == "fixed" or is_fixed:
        fields["fixed"] = True
    elif kind != "uniform":
        fields["distribution"] = kind
    return fields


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
            or math.isclose(*(_number(sheet, number_and_unit(row[own])[0], own) for row in (given, others)))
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
        numbers = [_number(sheet, text, role) for role, text in cells.items()]
        if numbers == sorted(numbers):
            return cells
    raise InputError(f'is "{cell}", whose mode is not between its ends.', "Give min, mode and max.")


def _without_units(cells: dict[str, str]) -> dict[str, str]:
    """The cells, with any unit that follows a number moved to the unit's own cell."""
    split = {role: number_and_unit(cells[role]) for role in (*_ROLE_IN_WORDS, "range") if role in cells}
    units = [unit for _, unit in split.values() if unit]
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
    middle, width = _number(sheet, centre, "value"), _number(sheet, step, "sd")
    width *= abs(middle) if is_relative else 1
    if kind in BY_MOMENTS and role != "range":
        numbers = {"mean": middle, "sd": width}
    else:
        numbers = {"value": middle, "low": middle - width, "high": middle + width}
    others = {other: cell for other, cell in cells.items() if other != role}
    return {own: f"{number:.14e}" for own, number in numbers.items()} | others


def _moments_from_arguments(sheet: Sheet, cells: dict[str, str], kind: str) -> dict[str, float]:
    """The mean and the sd that a shape and a scale imply, or the like. Nothing, if the row has none."""
    given = {role: _number(sheet, cells[role], role) for role in ARGUMENT_ROLES if role in cells}
    if not given or kind not in BY_MOMENTS or "sd" in cells:
        return {}
    match kind, given:
        case "gamma" | "weibull", {"shape": shape, "size": scale}:
            mean, sd = mean_and_sd(kind, shape, scale)
        case "gamma", {"shape": shape, "rate": rate} if rate > 0:
            mean, sd = mean_and_sd(kind, shape, 1 / rate)
        case "lognormal", {"meanlog": log_mean, "sdlog": log_sd}:
            fields = lognormal_fields(log_mean, log_sd)
            mean, sd = fields["mean"], fields["sd"]
        case "beta", {"shape1": a, "shape2": b} if a > 0 and b > 0:
            mean = a / (a + b)
            sd = math.sqrt(mean * (1 - mean) / (a + b + 1))
        case _:
            raise InputError(f"is {kind}, which its numbers do not describe.", "Give its mean and its sd.")
    return {"mean": mean, "sd": sd}


def _stated_fields(cells: dict[str, str], numbers: dict[str, float]) -> RangeFields:
    fields: RangeFields = {}
    for text_key in ("group", "unit", "description"):
        if text_key in cells:
            fields[text_key] = cells[text_key]
    for number_key in ("value", "mean", "sd"):
        if number_key in numbers:
            fields[number_key] = numbers[number_key]
    if "low" in numbers:
        fields["range"] = [numbers["low"], numbers["high"]]
    return fields


def _numbers(sheet: Sheet, cells: dict[str, str]) -> tuple[dict[str, float], bool]:
    """The row's numbers by role, and whether its range is the word "fixed"."""
    if ("low" in cells) != ("high" in cells):
        raise InputError("has only one end of its range.", "Give both; equal ends fix it.")
    texts = {role: cells[role] for role in (*_ROLE_IN_WORDS, "range") if role in cells}
    texts = {role: with_percent_signs(text) for role, text in texts.items()}
    value_and_range = re.fullmatch(r"(.*(?:[0-9%⁰¹²³⁴-⁹]|\)(?= )))\s*([(\[].*[)\]])", texts.get("value", ""))
    one_cell = False
    if value_and_range and "range" not in texts:  # 0.5 (0.3–0.9)
        texts["value"], texts["range"] = value_and_range.groups()
        one_cell = "low" not in texts
    if "value" in texts and not texts.keys() & {"low", "range"} and len(split_ends(texts["value"])) == 2:
        texts["range"] = texts.pop("value")
    typed, is_fixed = texts.pop("range", ""), False
    if typed and "low" not in texts:
        ends = split_ends(typed)
        is_fixed = bool(ends) and ends[0].casefold() == "fixed"
        if not ends or (len(ends) == 1 and "value" in texts and not (is_fixed or sheet.is_number(ends[0]))):
            raise InputError(
                f'has the range "{typed}", which does not have two clear ends.', "Write it like 0.1–0.5."
            )
        if not is_fixed:
            texts["low"], texts["high"] = ends[0], ends[-1]
    numbers = {role: _number(sheet, text, role) for role, text in texts.items()}
    marked = {role for role, text in texts.items() if plain(text).endswith("%")}
    return as_fractions(numbers, marked, one_cell=one_cell), is_fixed


def _number(sheet: Sheet, cell: str, role: str) -> float:
    try:
        return sheet.number(cell)
    except InputError as error:
        raise InputError(
            f"has {_ROLE_IN_WORDS.get(role, 'an argument')} that {error.cause}", error.remedy
        ) from None


def split_ends(cell: str) -> list[str]:
    """The two ends of "0.1–0.5", "1/14 to 1/7", "[0.1, 0.5]" or "5–20%", each complete in itself.

    A cell that is no range gives its one text, and a range whose ends are unclear gives nothing.
    """
    text = with_percent_signs(plain(cell).strip())
    if (shared := re.fullmatch(r"([(\[][^()]+[)\]]) ?([*x] ?10\^\S+)", text)) and len(
        ends := split_ends(shared[1])
    ) == 2:
        return [end + shared[2] for end in ends]
    if between := re.fullmatch(r"([^<]+?) ?<=? ?[^\W\d]\w* ?<=? ?([^<]+)", text):
        return list(between.groups())
    bracketed = _is_bracketed(text)
    text = text[1:-1].strip() if bracketed else text
    separators = [r"\s+to\s+|\s*(?:\.\.\.?|;|~)\s*|,\s+", r"(?<=[0-9%)])\s*-\s*(?=[-+.0-9(])"]
    if bracketed:  # elsewhere a bare comma is a decimal mark
        separators.append(",")
    for separator in separators:
        if len(parts := re.split(separator, text)) > 1:
            if len(parts) > 2 or re.search(r"[*xX]\s*10$", parts[0]):  # 2×10-3 has lost its superscript
                return []
            return list(share_between_ends(parts[0].strip(), parts[1].strip()))
    return [text]


def _is_bracketed(text: str) -> bool:
    """Whether the bracket that opens the text is closed only at its end, unlike that of "(1/4)-(1/2)"."""
    depths = list(accumulate((character in "([") - (character in ")]") for character in text))
    return len(depths) > 1 and min(depths[:-1]) > 0 == depths[-1]


def lognormal_fields(log_mean: float, log_sd: float) -> RangeFields:
    """SALib and PEtab give the mean and sd of the logarithm; a study gives those of the parameter."""
    if not (abs(log_mean) < 100 and 0 < log_sd < 11):
        raise InputError(
            "is lognormal, whose two numbers are the mean and sd of its logarithm.", "Check them."
        )
    mean = math.exp(log_mean + log_sd**2 / 2)
    return {"distribution": "lognormal", "mean": mean, "sd": mean * math.sqrt(math.expm1(log_sd**2))}


def shaped_fields(kind: str, shape: float, scale: float) -> RangeFields:
    """The fields of a gamma or a Weibull distribution."""
    mean, sd = mean_and_sd(kind, shape, scale)
    return {"distribution": kind, "mean": mean, "sd": sd}
