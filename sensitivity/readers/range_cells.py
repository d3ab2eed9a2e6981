"""What people write beside a parameter's number: its unit, its source, and how sure they are of it."""

import re
from collections.abc import Iterable

from ..model.names import plain

_SOURCE_WORDS = (
    r"(?:assum(?:ed|ption)|fit(?:ted)?|estimated?|calibrated|calculated|derived|computed|varie[sd]|variable|"
    r"unknown|tbd|see text|data|approx\.?)"
)
# A cell that says where a number comes from, instead of giving it.
NO_NUMBER = re.compile(rf"{_SOURCE_WORDS}\.?|[-–—]+|\.\.\.|…", re.IGNORECASE)
_REMARK = re.compile(
    rf"\s*\({_SOURCE_WORDS}\)$|(?<=\S) \[[1-9][0-9]{{0,2}}\]$|(?<=[0-9)\]])\s?[*†‡]+$", re.IGNORECASE
)
_LEFT_BY_CITATIONS = re.compile(r"(?:\s*(?:\([ ,;]*\)|\[[ ,;]*\]|[,;]))+$")
_ROUGHLY = re.compile(r"^(?:[~≈∼≃]|\w* ?∈|approx\.?|about)\s*")
_INTERVAL = re.compile(r"(?<=[(\[])\s*(?:9[059] ?% ?)?(?:CI|CrI|UI|range)\b[:,]?\s*", re.IGNORECASE)

_PERIODS = {
    "second": r"s|secs?|seconds?",
    "minute": r"mins?|minutes?",
    "hour": r"h|hrs?|hours?",
    "day": r"d|days?",
    "week": r"wks?|weeks?",
    "month": r"mo|months?",
    "year": r"y|yrs?|years?|annum",
}
# Units are known by name, so that neither "2 million" nor "0.5 beta" can lose its last word.
_UNIT_WORD = (
    rf"(?:{'|'.join(_PERIODS.values())}|persons?|people|individuals?|ind|humans?|hosts?|capita|cases?|contacts?|"
    r"births?|deaths?|bites?|mosquito(?:e?s)?|vectors?|animals?|cells?|virions?|copies|bacteria|doses?|time|"
    r"ml|mm\^\(?3\)?|km|kg|mg|dimensionless|unitless)"
)
_UNIT_PART = rf"(?:per |1? ?/ ?|\* ?)?{_UNIT_WORD}(?![A-Za-z])(?:\^\(?-?[1-3]\)?|-1)? ?"
_UNIT = re.compile(rf"(?:{_UNIT_PART}){{1,4}}", re.IGNORECASE)
_LONGEST = 200  # of a cell that is searched for a unit


def number_and_unit(cell: str) -> tuple[str, str]:
    """The cell without its unit and remarks, and the unit: "1.6 year^(-1) [12]" gives "1.6" and "year^(-1)"."""
    if len(cell) > _LONGEST:
        return cell, ""
    text = _INTERVAL.sub("", _ROUGHLY.sub("", _REMARK.sub("", _LEFT_BY_CITATIONS.sub("", cell))))
    for end in re.finditer(r"[0-9%)\]⁰¹²³⁴-⁹]", text):
        number, rest = text[: end.end()], text[end.end() :]
        # The range may follow the unit, as in "5 days (3–7)".
        unit = re.sub(r"(?<=\S) [(\[][^A-Za-z]+[)\]]$", "", rest).strip()
        ends = rest.strip().removeprefix(unit)
        unit = unit[1:-1] if unit.startswith("(") and unit.endswith(")") else unit
        is_joined = rest[:1].isdigit()
        if not is_joined and _is_unit(unit):
            return number + ends, unit
    return text, ""


def _is_unit(text: str) -> bool:
    # A letter by itself may as well be a parameter, as in 0.5 d or 1/h.
    return bool(_UNIT.fullmatch(plain(text))) and not re.fullmatch(r"[/* ]*[A-Za-z]", text)


def time_units(units: Iterable[str]) -> list[str]:
    """The periods of time that these units mention, from the shortest."""
    words = {word for unit in units for word in re.findall(r"[a-z]+", plain(unit))}
    return [
        period for period, spellings in _PERIODS.items() if any(re.fullmatch(spellings, w) for w in words)
    ]


def are_alike(units: Iterable[str]) -> bool:
    """Whether these units have the same period of time, and all or none are per something."""
    return (
        len({(*time_units([unit.lower()]), bool(re.search(r"per|/|-", plain(unit)))) for unit in units}) < 2
    )
