"""Ranges that are written as assignments, one to a line: `beta = [0.1, 0.3, 0.9]`."""

import re
from pathlib import Path

from ..diagnostics import files as messages
from ..errors import InputError
from ..model.parser import constant
from .delimited import Lines

_ASSIGNMENT = re.compile(r"""["']?([^\W\d][\w.]*)["']? *(?:=|<-|:) *(\S.*)""")
_LIST = re.compile(r"(?:\[|c\(|\((?=.*,))(.*)[\])]")
_SECTION = re.compile(r"\[(\w[\w ]*)\]:?|(\w+) *:|[{}]")
_OF_STATES = re.compile(r"states?|init\w*( .*)?", re.IGNORECASE)
_COMMENT = re.compile(r"(?:#|//|(?<![0-9])%)(.*)")
_HEADINGS = ("min", "baseline", "max")
_LEGEND_WORDS = {
    "min": r"(min(imum)?|low(er)?)(_?(val(ue)?|bound))?|lb",
    "baseline": r"base(line)?|value|nominal|default|mode|mid",
    "max": r"(max(imum)?|high|upper)(_?(val(ue)?|bound))?|ub",
}


def assignment_rows(text: str, path: Path, warnings: list[str]) -> tuple[str, Lines] | None:
    """The assignments as a table with headings, and a delimiter for it. None if the text is anything else.

    A list holds two ends, or min, baseline and max, unless a comment such as `name = [baseline, min, max]`
    gives another order.
    """
    if not re.search(
        r"(=|<-|:) {0,80}(\[|c?\(|[0-9.]{1,20} ?(-|–|to) ?[0-9])|\n +(min|low)\w*:", text[:100_000]
    ):
        return None
    assignments: list[tuple[int, list[str]]] = []
    states, legend, section = [], None, ""
    for line, typed in enumerate(text.split("\n"), 1):
        comment = _COMMENT.search(typed)
        code = typed[: comment.start() if comment else None].strip().rstrip(",; ")
        if heading := _SECTION.fullmatch(code):
            section = heading[1] or heading[2] or ""
        elif not code:
            legend = _legend(comment[1] if comment else "", line) or legend
        elif not (assignment := _ASSIGNMENT.fullmatch(code)):
            return None
        elif section and typed[0].isspace() and (heading_of_key := _heading(assignment[1])):
            if not assignments or assignments[-1][1][0] != section:  # as YAML nests min and max under a name
                assignments.append((line, [section, "", "", ""]))
            assignments[-1][1][1 + _HEADINGS.index(heading_of_key)] = assignment[2]
        elif _OF_STATES.fullmatch(section):
            states.append(assignment[1])
        else:
            assignments.append((line, [assignment[1], *_cells(assignment[1], assignment[2], legend, line)]))
    if states:
        warnings.append(messages.initial_values_passed_over(path, states))
    return ",", iter([(1, ["parameter", *_HEADINGS]), *assignments])


def _items(text: str) -> list[str]:
    return [item.strip() for item in re.split(r"[,;]" if re.search("[,;]", text) else r"\s+", text.strip())]


def _heading(word: str) -> str | None:
    return next((own for own, pattern in _LEGEND_WORDS.items() if re.fullmatch(pattern, word)), None)


def _legend(comment: str, line: int) -> list[str] | None:
    """The headings that a comment gives to the items of each list, if it does."""
    found = re.search(r"\[([A-Za-z ,;_]+)\]", comment)
    words = _items(found[1].casefold()) if found else []
    headings = list(filter(None, map(_heading, words)))
    if {"min", "max"} <= set(headings) and len(set(headings)) == len(words):
        return headings
    if len(words) > 1 and {"sd", "std", "step", "sigma"} & set(words):
        raise InputError(
            f"has lists of {', '.join(words)}, which are not ranges.",
            "Give a table with headings, such as parameter, distribution, mean and sd.",
            line=line,
        )
    return None


def _cells(name: str, typed: str, legend: list[str] | None, line: int) -> list[str]:
    """The cells under `_HEADINGS`."""
    inside = _LIST.fullmatch(typed)
    items = _items(inside[1]) if inside else [typed.strip("\"'")]
    if legend and len(legend) == len(items):
        order = legend
    elif len(items) < 3:
        order = ["min", "max"] if len(items) == 2 else ["baseline"]
    elif len(items) == 3 and _is_rising(items):
        order = list(_HEADINGS)
    else:
        raise InputError(
            f"{name} is {typed[:60]}, which is neither [min, max] nor [min, baseline, max].",
            "Reorder it, or give the order in a comment above, such as % name = [baseline, min, max].",
            line=line,
        )
    cells = dict(zip(order, items, strict=True))
    return [cells.get(heading, "") for heading in _HEADINGS]


def _is_rising(items: list[str]) -> bool:
    try:
        low, middle, high = map(constant, items)
    except InputError:
        return False
    return low <= middle <= high
