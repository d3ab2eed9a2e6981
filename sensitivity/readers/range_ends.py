"""One cell of a table of ranges as a number, or as two ends."""

import re
from itertools import accumulate

from ..errors import InputError
from ..model.names import plain
from .cells import Sheet
from .percentages import share_between_ends, with_percent_signs

ROLE_IN_WORDS = {
    "low": "a lower end",
    "high": "an upper end",
    "value": "a value",
    "mean": "a mean",
    "sd": "an sd",
}


def number_as(sheet: Sheet, cell: str, role: str) -> float:
    """The number in a cell of this role, which an error names."""
    try:
        return sheet.number(cell)
    except InputError as error:
        raise InputError(
            f"has {ROLE_IN_WORDS.get(role, 'a cell')} that {error.cause}", error.remedy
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
