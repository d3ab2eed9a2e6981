"""What the cells of one row of a range table mean, as the fields of a study's parameter."""

import math
import re
from typing import Any

from ..errors import InputError, listed, suggest
from ..model.names import canonical, plain
from .cells import Row, Sheet

_KINDS = {
    "uniform": ("", "u", "unif"),
    "loguniform": ("logunif",),
    "triangular": ("triang", "triangle", "tri"),
    "normal": ("norm", "gaussian", "truncnorm", "truncatednormal"),
    "lognormal": ("lognorm",),
    "gamma": (),
    "beta": (),
    "integer": ("int", "discrete", "discreteuniform"),
    "fixed": ("constant",),
}
_SPELLINGS = {word: kind for kind, words in _KINDS.items() for word in (kind, *words)}
_SALIB_KINDS = ("unif", "logunif", "triang", "norm", "truncnorm", "lognorm")
BLANK = ("", "-", "na", "n/a", "none")


def headed_fields(sheet: Sheet, cells: dict[str, str]) -> dict[str, Any]:
    spelt = re.sub(r"[^a-z0-9]", "", canonical(cells.get("distribution", "")).casefold())
    if spelt not in _SPELLINGS:
        raise InputError(
            f'has the unknown distribution "{cells["distribution"]}".',
            suggest(spelt, _KINDS, f"Choose from {listed(_KINDS, 9)}."),
        )
    kind = _SPELLINGS[spelt]
    fields: dict[str, Any] = {role: cells[role] for role in ("group", "unit", "description") if role in cells}
    if "range" not in cells and (
        both := re.fullmatch(r"(.*[0-9%])\s+([(\[].*[)\]])", cells.get("value", ""))
    ):
        cells["value"], cells["range"] = both.groups()  # 0.5 (0.3–0.9)
    if "value" in cells and not cells.keys() & {"low", "range"} and len(_ends(cells["value"])) == 2:
        cells["range"] = cells.pop("value")
    fields |= {role: _number(sheet, cells[role], role) for role in ("value", "mean", "sd") if role in cells}
    if ("low" in cells) != ("high" in cells):
        raise InputError("has only one end of its range.", "Give both; equal ends fix it.")
    ends = (
        [cells["low"], cells["high"]] if "low" in cells else _ends(cells["range"]) if "range" in cells else []
    )
    if len(ends) > 2 or (
        len(ends) == 1
        and "value" in fields
        and not sheet.is_number(ends[0])
        and ends[0].casefold() != "fixed"
    ):
        raise InputError(
            f'has the range "{cells["range"]}", which does not have two clear ends.', "Write it like 0.1–0.5."
        )
    if ends and ends[0].casefold() != "fixed":
        fields["range"] = [_number(sheet, ends[0], "lower end"), _number(sheet, ends[-1], "upper end")]
    if kind == "uniform" and "sd" in fields and not spelt:
        raise InputError(
            "has an sd, but no distribution.", "Add a distribution column: normal, lognormal, gamma or beta."
        )
    if kind in ("normal", "lognormal", "gamma", "beta"):
        if "mean" not in fields and "value" in fields and "sd" in fields:
            fields["mean"] = fields["value"]
    elif "mean" in fields:
        fields.setdefault("value", fields["mean"])
        fields = {key: value for key, value in fields.items() if key not in ("mean", "sd")}
    if kind == "fixed" or (ends and ends[0].casefold() == "fixed"):
        return fields | {"fixed": True}
    return fields if kind == "uniform" else fields | {"distribution": kind}


def _number(sheet: Sheet, cell: str, role: str) -> float:
    try:
        return sheet.number(cell)
    except InputError as error:
        raise InputError(
            f"has a {role} that {error.cause}".replace("a upper", "an upper"), error.remedy
        ) from None


def _ends(cell: str) -> list[str]:
    """The two ends of "0.1–0.5", "1/14 to 1/7" or "[0.1, 0.5]"."""
    text = plain(cell).strip()
    bracketed = re.fullmatch(r"[\[(]([^()]*(?:\^\([^()]*\)[^()]*)*)[\])]", text)
    text = bracketed[1].strip() if bracketed else text
    for separator in (
        r"\s+to\s+|\s*(?:\.\.\.?|;|~)\s*|,\s+",
        r"(?<=[0-9%)])\s*-\s*(?=[-+.0-9])",
        "," if bracketed else r"\Z.",
    ):
        if len(parts := re.split(separator, text)) > 1:
            return (
                [text, "", ""] if re.search(r"[*xX]\s*10$", parts[0]) else parts
            )  # 2×10-3 has lost its superscript
    return [text]


def salib_fields(sheet: Sheet, row: Row) -> dict[str, Any]:
    """SALib's parameter file: name, two or more numbers, then optionally a group and a distribution."""
    name, *rest = row.cells
    if len(rest) == 1 and len(_ends(rest[0])) == 2:
        rest = _ends(rest[0])
    count = next((i for i, cell in enumerate(rest) if not sheet.is_number(cell)), len(rest))
    words = rest[count:]
    kind = words.pop() if words and (len(words) > 1 or words[0] in _SALIB_KINDS) else "unif"
    if (
        kind not in _SALIB_KINDS
        or len(words) > 1
        or count not in {"triang": (2, 3), "truncnorm": (4,)}.get(kind, (2,))
    ):
        raise sheet.error(
            row,
            f'has no headings, and "{" ".join(row.cells)[:60]}" is not a name, a lower and an upper end.',
            "Add a row of headings, such as parameter, min, max, baseline.",
        )
    try:
        a, b, *more = (sheet.number(cell) for cell in rest[:count])
    except InputError as error:
        raise sheet.error(row, f"{name} has an end that {error.cause}", error.remedy) from None
    fields: dict[str, Any] = {"range": [a, b]}
    if kind == "triang":  # the last number is where the peak lies, as a share of the range
        low, high, share = (a, b, more[0]) if more else (0, a, b)
        fields = {"range": [low, high], "value": low + share * (high - low)}
    elif kind in ("norm", "truncnorm"):
        fields = fields | {"mean": more[0], "sd": more[1]} if more else {"mean": a, "sd": b}
    elif kind == "lognorm":  # SALib's mean and sd are those of the logarithm
        if not (abs(a) < 300 and 0 < b < 5):
            raise sheet.error(
                row,
                f"{name} is lognorm, whose two numbers are the mean and sd of its logarithm.",
                "Check them.",
            )
        mean = math.exp(a + b * b / 2)
        fields = {"mean": mean, "sd": mean * math.sqrt(math.expm1(b * b))}
    if kind != "unif":
        fields["distribution"] = _SPELLINGS[kind]
    if words and words[0].casefold() not in BLANK:
        fields["group"] = words[0]
    return fields
