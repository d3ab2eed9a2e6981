"""What the cells of one row of a range table mean, as the fields of a study's parameter."""

import math
import re
from dataclasses import dataclass
from typing import TypedDict

from ..design.distributions import BY_MOMENTS, mean_and_sd
from ..errors import InputError
from ..model.names import plain
from .cells import LONGEST_NUMBER, SUPERSCRIPT, Sheet
from .distribution_cells import ARGUMENT_ROLES, kind_of
from .percentages import as_fractions, with_percent_signs
from .range_ends import ROLE_IN_WORDS, number_as, split_ends
from .range_shorthands import spelt_out

NUMERIC_ROLES = ("low", "high", "range", "mean", "value")  # of the columns that can give a baseline
BLANK = ("", "-", "na", "n/a", "none")
SWITCHES = dict.fromkeys(("1", "1.0", "true", "t", "yes", "y"), True) | dict.fromkeys(
    ("0", "0.0", "false", "f", "no", "n"), False
)
# Whether a cell of a column headed "scale" or "log" asks for the logarithmic scale.
SCALES = dict.fromkeys(("log", "log10", "log2", "ln", "logarithmic"), True) | dict.fromkeys(
    ("lin", "linear", "identity"), False
)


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
    if any(len(cells.get(role, "")) > LONGEST_NUMBER for role in (*ROLE_IN_WORDS, "range")):
        raise InputError("has a cell that is too long to be a number or a range.", "Check its separators.")
    cells = spelt_out(sheet, cells)
    kind = kind_of(cells.get("distribution", ""))
    numbers, range_says_fixed = _numbers(sheet, cells)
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


def _moments_from_arguments(sheet: Sheet, cells: dict[str, str], kind: str) -> dict[str, float]:
    """The mean and the sd that a shape and a scale imply, or the like. Nothing, if the row has none."""
    given = {role: number_as(sheet, cells[role], role) for role in ARGUMENT_ROLES if role in cells}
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
    texts = {role: cells[role] for role in (*ROLE_IN_WORDS, "range") if role in cells}
    texts = {role: with_percent_signs(text) for role, text in texts.items()}
    for role, text in texts.items():
        if SUPERSCRIPT.search(text):
            number_as(sheet, text, role)  # refuses it, before splitting a range makes a power of it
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
    numbers = {role: number_as(sheet, text, role) for role, text in texts.items()}
    marked = {role for role, text in texts.items() if plain(text).endswith("%")}
    return as_fractions(numbers, marked, one_cell=one_cell), is_fixed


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
