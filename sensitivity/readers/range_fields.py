"""What the cells of one row of a range table mean, as the fields of a study's parameter."""

import math
import re
from dataclasses import dataclass
from typing import TypedDict

from ..errors import InputError, listed, suggest
from ..model.names import canonical, plain
from .cells import Sheet
from .percentages import as_fractions, share_between_ends, with_percent_signs

_KINDS = {
    "uniform": ("", "u", "unif"),
    "loguniform": ("logunif",),
    "triangular": ("triang", "triangle", "tri"),
    "normal": ("norm", "gaussian", "truncnorm", "truncatednormal"),
    "lognormal": ("lognorm",),
    "gamma": (),
    "beta": (),
    "laplace": (),
    "integer": ("int", "discrete", "discreteuniform"),
    "fixed": ("constant",),
}
_SPELLINGS = {word: kind for kind, words in _KINDS.items() for word in (kind, *words)}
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
    spelt = re.sub(r"[^a-z0-9]", "", canonical(cells.get("distribution", "")).casefold())
    if spelt not in _SPELLINGS:
        raise InputError(
            f'has the unknown distribution "{cells["distribution"]}".',
            suggest(spelt, _KINDS, f"Choose from {listed(_KINDS, 10)}."),
        )
    kind = _SPELLINGS[spelt]
    numbers, range_says_fixed = _numbers(sheet, cells)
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
    if kind == "uniform" and "sd" in fields and not spelt:
        raise InputError(
            "has an sd, but no distribution.", "Add a distribution column: normal, lognormal, gamma or beta."
        )
    if kind in ("normal", "lognormal", "gamma", "beta", "laplace"):
        if "mean" not in fields and "value" in fields and "sd" in fields:
            fields["mean"] = fields["value"]
    elif "mean" in fields:  # this distribution takes no mean, so it can only be the baseline
        fields.setdefault("value", fields.pop("mean"))
        fields.pop("sd", None)
    if kind == "fixed" or is_fixed:
        fields["fixed"] = True
    elif kind != "uniform":
        fields["distribution"] = kind
    return fields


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
    value_and_range = re.fullmatch(r"(.*[0-9%⁰¹²³⁴-⁹])\s*([(\[].*[)\]])", texts.get("value", ""))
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
        raise InputError(f"has {_ROLE_IN_WORDS[role]} that {error.cause}", error.remedy) from None


def split_ends(cell: str) -> list[str]:
    """The two ends of "0.1–0.5", "1/14 to 1/7", "[0.1, 0.5]" or "5–20%", each complete in itself.

    A cell that is no range gives its one text, and a range whose ends are unclear gives nothing.
    """
    text = with_percent_signs(plain(cell).strip())
    bracketed = re.fullmatch(r"[\[(]([^()]*(?:\^\([^()]*\)[^()]*)*)[\])]", text)
    text = bracketed[1].strip() if bracketed else text
    separators = [r"\s+to\s+|\s*(?:\.\.\.?|;|~)\s*|,\s+", r"(?<=[0-9%)])\s*-\s*(?=[-+.0-9])"]
    if bracketed:  # elsewhere a bare comma is a decimal mark
        separators.append(",")
    for separator in separators:
        if len(parts := re.split(separator, text)) > 1:
            if len(parts) > 2 or re.search(r"[*xX]\s*10$", parts[0]):  # 2×10-3 has lost its superscript
                return []
            return list(share_between_ends(parts[0].strip(), parts[1].strip()))
    return [text]


def lognormal_fields(log_mean: float, log_sd: float) -> RangeFields:
    """SALib and PEtab give the mean and sd of the logarithm; a study gives those of the parameter."""
    if not (abs(log_mean) < 100 and 0 < log_sd < 11):
        raise InputError(
            "is lognormal, whose two numbers are the mean and sd of its logarithm.", "Check them."
        )
    mean = math.exp(log_mean + log_sd**2 / 2)
    return {"distribution": "lognormal", "mean": mean, "sd": mean * math.sqrt(math.expm1(log_sd**2))}
