"""A number with its unit and perhaps its range, as a manuscript prints it."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ...errors import InputError
from ...model.expression import evaluate, names_in
from ...model.names import plain
from ...model.parser import parse
from ...readers.cells import Sheet, SheetRow
from ...readers.range_fields import headed_fields
from ..draft import DraftParameter

_WORD = r"(?:(?!to\b|exp\b|log\b|sqrt\b|min\(|max\()[a-zà-ÿ]{3,}|yr|wk|hr|m[lLg]\b|Days?|Years?|[dhy](?= ?\^ ?\(?-1)|(?<=/)[dhy]\b|d$)"
_UNIT = re.compile(
    rf"(?<=[0-9)\]%]) ?(?:(?<= )1 ?(?=/))?(?:\( ?(?:1 ?(?=/))?)?/? ?{_WORD}(?:(?![(\[] ?[0-9.]+ ?(?:[-,]|to)).)*"
)
_UNIT_WITHIN = re.compile(r"(?<=[0-9]) ?(day|week|month|year|hour)s?(?= ?[)*])")
_MULTIPLES = {"thousand": "*1e3", "million": "*1e6", "billion": "*1e9"}
_NUMBERS_ONLY = re.compile(r"(?:[-+*/^()\[\]0-9.,;% '’]|(?<=[0-9.])[eE](?=[-+]?[0-9])|[xX](?= ?10)| to )+")


class Quantities:
    """Reads with the decimal mark that the whole text uses."""

    def __init__(self, text: str, path: Path) -> None:
        numbers = re.findall(
            r"(?<![\w.,(\[{])(?:[0-9]+\.[0-9]+|0,[0-9]+)(?![\w,)\]}])", text.replace("{,}", ",")
        )
        points = sum("." in own for own in numbers)
        self._has_commas = len(numbers) > 2 * points
        self._sheet = Sheet(path, [SheetRow(1, ["0,5" if self._has_commas else "0.5"])])

    def is_quantity(self, text: str) -> bool:
        """Whether it is meant as a number or a range, even if `read` would refuse it."""
        numbers = _split(text)[0]
        return bool(_NUMBERS_ONLY.fullmatch(numbers) and re.search("[0-9]", numbers))

    def read(self, cells: Mapping[str, str], unit: str = "") -> DraftParameter:
        """From texts by their roles, such as "value" and "range". Raises InputError if one is unclear."""
        texts = {}
        for role, text in cells.items():
            texts[role], own = (text, "") if role == "distribution" else _split(text)
            unit = own or unit
            if "/" not in text and re.search(r"(?<![0-9.])[1-9][0-9]*[·⋅](?!10[\^⁻⁰-⁹¹²³])[0-9]", text):
                raise InputError(f'"{text[:60]}" may have a raised decimal point.')
            if re.search(r"[0-9)] ?\((?![^()]*([-,;]|to))", texts[role]) or (
                re.fullmatch(r"[1-9][0-9]*,[0-9]{1,2}", texts[role]) and not self._has_commas
            ):
                raise InputError(f'"{text[:60]}" has two readings.')
        if re.search(
            r"(?<![-\w^(])(?!1 ?/)[0-9]|\b(hundred|thousand|million)",
            re.sub(r"\^ ?\(?-? ?[0-9]\)?(?<!10\^...)", "", unit),
        ):
            raise InputError(f'its unit, "{unit[:60]}", may scale it.')
        if re.match(r"%|per ?cent", unit):
            texts, unit = (
                {
                    role: text if "%" in text or role == "distribution" else f"{text}%"
                    for role, text in texts.items()
                },
                "",
            )
        fields = headed_fields(self._sheet, texts)
        low, high = fields.get("range", (None, None))
        if low is not None and high is not None and low > high:
            raise InputError("its range runs downwards.")
        parameter = DraftParameter(
            _rounded(fields["value"]) if "value" in fields else low if low == high else None,
            (_rounded(low), _rounded(high)) if low is not None and high is not None and low < high else None,
            fixed_because="the table says so" if fields.get("fixed") else "",
            distribution=fields.get("distribution", ""),
            mean=fields.get("mean"),
            sd=fields.get("sd"),
            unit=unit.replace("^(-1)", "^-1"),
        )
        if not all(math.isfinite(own) for own in (parameter.value or 0, *(parameter.range or ()))):
            raise InputError("it is too large.")
        return _with_arithmetic(parameter, texts.get("value", ""))


def listed(text: str) -> list[str]:
    """Each of the values in "0.1, 0.2", but not the ends of "(0.1, 0.2)"."""
    return re.split(
        r"(?:[,;] (?=[0-9.(-])(?!000\b)|,(?=[0-9]+\.)(?![0-9]{3}\.))(?![^()\[\]]*[)\]])", text[:1000]
    )[:20]


def _split(text: str) -> tuple[str, str]:
    """The numbers, and the unit."""
    text = plain(text.replace("{,}", ",")[:300].replace("≈", "~"))
    text = re.sub(r"(?<![0-9.,])0 ?\* ?(?=[0-9])", "0.", text)  # 0·5, as some journals print it
    text = re.sub(
        r"^[~= ]+|(?<=\S) ?\[[0-9]+\]|(?:±|\\pm) ?[0-9.]+|\(? ?95 ?% ?Cr?I:? ?(?=[(\[])|95 ?% ?Cr?I:?|[.,;]$",
        "",
        text,
    ).strip()
    text = re.sub(r"(?i)(?<=\S) ?[(\[](assum|fit|estimat|calculat|calibrat|fixed|varie)[a-z]*[)\]]", "", text)
    text = re.sub(r"^.*\b(typically|about|approx\.?|approximately|around) ", "", text)
    text = re.sub(r" ?(thousand|million|billion)s?\b", lambda word: _MULTIPLES[word[1]], text)
    text = re.sub(r"(?<![0-9.,])([1-9][0-9]{0,2}), ?(000)(?![0-9,])", r"\1\2", text)
    within = _UNIT_WITHIN.search(text) if re.match(r"\(?1 ?/|.*\^ ?\(?-1", text) else None
    if within and text.count("(", 0, within.start()) > text.count(")", 0, within.start()):
        return _UNIT_WITHIN.sub("", text), f"1/{within[1]}"
    unit = _UNIT.search(text)
    if not unit:
        return text, ""
    words = unit[0].strip()
    words = words[1:-1].strip() if words[0] == "(" and words[-1] == ")" else words
    return f"{text[: unit.start()]} {text[unit.end() :]}".strip(), "1" + words if words[0] == "/" else words


def _rounded(value: float) -> float:
    """6 × 10^-1 is 0.6, and not 0.6000000000000001."""
    short = float(f"{value:.12g}")
    return short if math.isclose(short, value, rel_tol=1e-15) else value


def _with_arithmetic(parameter: DraftParameter, text: str) -> DraftParameter:
    """Keeps a value such as 1/14 as it was written."""
    if "/" not in text or parameter.value is None:
        return parameter
    try:
        formula = parse(text)
    except InputError:
        return parameter
    is_same = not names_in(formula) and math.isclose(float(evaluate([formula], {})[0]), parameter.value)
    return replace(parameter, arithmetic=formula) if is_same else parameter
