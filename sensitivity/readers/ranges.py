"""Tables of parameter ranges, in the layouts that people use."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError, listed, suggest
from ..model.names import canonical, plain
from .cells import Row, Sheet, read_sheet

_MAX_MEGABYTES = 10

# For each role, its headings from the most to the least specific: "Upper bound" wins over "Maximum".
_HEADINGS = {
    "name": "symbol, parameter name, parameter, param, par, name, variable, factor, input",
    "low": "lower bound, lower limit, lower, lb, low, lo, min value, minimum value, min, minimum, from",
    "high": "upper bound, upper limit, upper, ub, high, hi, max value, maximum value, max, maximum, to",
    "range": "range, interval, bounds, value range, parameter range",
    "value": "baseline, baseline value, base value, base case, base, value, nominal, nominal value, default, "
    "estimate, point estimate, mode, peak",
    "distribution": "distribution, dist, distribution type, pdf",
    "mean": "mean, average",
    "sd": "sd, std, stdev, std dev, standard deviation",
    "group": "group",
    "unit": "unit",
    "description": "description, meaning, definition",
}
_ROLES = {
    word.replace(" ", ""): (role, rank)
    for role, words in _HEADINGS.items()
    for rank, word in enumerate(words.split(", "))
}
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
_BLANK = ("", "-", "na", "n/a", "none")


@dataclass(frozen=True)
class Entry:
    name: str
    line: int
    fields: dict[str, Any]  # as a study file spells them


def read_ranges(path: Path) -> tuple[list[Entry], list[str]]:
    """Each parameter's entry, and warnings."""
    sheet = read_sheet(path, _MAX_MEGABYTES)
    entries = list(_entries(sheet))
    if not entries:
        raise sheet.error(None, "has headings, but no parameters.", "Add a row for each parameter.")
    *others, total = (entry.fields.get("range", [0, 0])[1] for entry in entries)
    if (
        re.fullmatch(r"(grand )?(totals?|sum)\W?", entries[-1].name, re.I)
        and total
        and math.isclose(sum(others), total, rel_tol=1e-3)
    ):
        sheet.warnings.append(f"{path}:{entries.pop().line}: this row of totals was passed over.")
    lines: dict[str, list[int]] = {}
    for entry in entries:
        lines.setdefault(canonical(entry.name), []).append(entry.line)
    for entry in entries:
        if len(repeats := lines[canonical(entry.name)]) > 1:
            cause = f'gives "{entry.name}" {len(repeats)} times, in rows {listed(map(str, repeats))}.'
            raise InputError(cause, "Keep one row for each parameter.", path, repeats[1])
    return entries, sheet.warnings


def _role(heading: str) -> tuple[str, int] | None:
    word = re.sub(r"[^a-z0-9]", "", re.sub(r"\(.*\)|\[.*\]", "", heading.casefold()))
    return _ROLES.get(word) or _ROLES.get(word.removesuffix("s"))


def _columns(sheet: Sheet, row: Row) -> dict[str, int]:
    best: dict[str, tuple[int, int]] = {}
    for position, (role, rank) in ((i, found) for i, cell in enumerate(row.cells) if (found := _role(cell))):
        if role in best and best[role][0] == rank and role in ("low", "high", "range"):
            raise sheet.error(
                row, f'has two columns headed "{row.cells[position]}".', "Remove or rename one."
            )
        best[role] = min(best.get(role, (rank, position)), (rank, position))
    return {role: position for role, (_, position) in best.items()}


def _is_header(roles: dict[str, int]) -> bool:
    has_numbers = any(
        {*pair} <= roles.keys() for pair in (("low", "high"), ("mean", "sd"), ("range",), ("name", "value"))
    )
    return has_numbers or {"name", "distribution"} <= roles.keys()


def _entries(sheet: Sheet) -> Iterator[Entry]:
    rows = sheet.rows
    labels = Row(rows[0].line, [row.cells[0] for row in rows])
    for position, row in enumerate(rows[:30]):
        is_words = len(row.cells) > 1 and not any(map(sheet.is_number, row.cells))
        if is_words and _is_header(roles := _columns(sheet, row)):
            return _by_heading(sheet, row, roles, rows[position + 1 :])
    if _is_header(_columns(sheet, labels) | {"name": 0}) and not _is_salib(sheet, rows[-1], strictly=True):
        return _by_column(sheet)
    body = rows[next((i for i, row in enumerate(rows) if any(map(sheet.is_number, row.cells[1:]))), 0) :]
    above = rows[: len(rows) - len(body)]
    if all(map(sheet.is_number, body[0].cells)):
        raise sheet.error(
            body[0],
            "has rows of numbers without labels, so it is unclear which hold the lower and which the upper ends.",
            "The rows need labels: add a first column that says low, high or baseline.",
        )
    if (
        above
        and len(above[-1].cells) == len(body[0].cells)
        and (sheet.delimiter != " " or _columns(sheet, above[-1]))
    ):
        raise sheet.error(
            above[-1],
            f"has the headings {listed(above[-1].cells)}, which do not say where the ranges are.",
            "Head the columns parameter, min and max.",
        )
    return (_salib_entry(sheet, row) for row in body)


def _is_salib(sheet: Sheet, row: Row, strictly: bool = False) -> bool:
    shaped = (
        len(row.cells) >= 3
        and not sheet.is_number(row.cells[0])
        and all(map(sheet.is_number, row.cells[1:3]))
    )
    return shaped and not (strictly and any(_role(other.cells[0]) for other in sheet.rows[-3:]))


def _by_column(sheet: Sheet) -> Iterator[Entry]:
    """Parameters as columns: turn the table round."""
    first = next(
        i for i, row in enumerate(sheet.rows) if (found := _role(row.cells[0])) and found[0] != "name"
    )
    if not first:
        raise sheet.error(sheet.rows[0], "has no row of parameter names above its ranges.", "Add one.")
    names, rows = sheet.rows[first - 1], sheet.rows[first:]
    width = max(len(row.cells) for row in rows)
    # R leaves out the heading above its row labels.
    heads = (
        names.cells
        if len(names.cells) >= width or not names.cells[0] or _role(names.cells[0])
        else ["", *names.cells]
    )
    columns = [
        [cells[i] if i < len(cells) else "" for cells in (heads, *(row.cells for row in rows))]
        for i in range(max(width, len(heads)))
    ]
    header = Row(rows[0].line, ["symbol", *columns[0][1:]])
    return _by_heading(
        sheet,
        header,
        _columns(sheet, header),
        [Row(names.line, column) for column in columns[1:] if any(column)],
    )


def _by_heading(sheet: Sheet, header: Row, roles: dict[str, int], rows: list[Row]) -> Iterator[Entry]:
    if not roles.keys() & {"low", "range", "mean", "value"}:
        others = [
            f'"{cell}"'
            for i, cell in enumerate(header.cells)
            if i not in roles.values()
            and any(sheet.is_number(c) for row in rows[:5] for c in row.cells[i : i + 1])
        ]
        raise sheet.error(
            header,
            f"has numbers under {listed(others) or 'no heading'}, whose meaning is unclear.",
            "These columns need names: min and max, or mean and sd.",
        )
    if ("low" in roles) != ("high" in roles):
        raise sheet.error(
            header, "has a column for only one end of the ranges.", "Head the two columns min and max."
        )
    if rows and "name" not in roles and all(len(row.cells) == len(header.cells) + 1 for row in rows):
        header, roles = Row(header.line, ["", *header.cells]), {role: i + 1 for role, i in roles.items()}
    if "name" not in roles and 0 in roles.values():
        raise sheet.error(header, "has no column of parameter names.", "Head that column parameter.")
    roles = {"name": 0} | roles
    for row in rows:
        cells = {
            role: row.cells[i]
            for role, i in roles.items()
            if i < len(row.cells) and plain(row.cells[i]).casefold() not in _BLANK
        }
        name = row.cells[roles["name"]] if roles["name"] < len(row.cells) else ""
        if row.cells == header.cells:
            continue
        if any(map(sheet.is_number, row.cells[len(header.cells) :])):
            raise sheet.error(
                row,
                "has more cells than there are headings.",
                "If its decimals have commas, use points, or separate the cells with semicolons.",
            )
        if not cells.keys() & {"low", "high", "range", "mean", "value"}:
            sheet.warnings.append(
                f'{sheet.path}:{row.line}: "{" ".join(row.cells)[:60].strip()}" has no range or value, and was passed over.'
            )
            continue
        if not name:
            raise sheet.error(row, "has a range with no parameter name.", "Name it, or remove the row.")
        try:
            yield Entry(name, row.line, _fields(sheet, cells))
        except InputError as error:
            raise sheet.error(row, f"{name} {error.cause}", error.remedy) from None


def _fields(sheet: Sheet, cells: dict[str, str]) -> dict[str, Any]:
    spelt = re.sub(r"[^a-z0-9]", "", canonical(cells.get("distribution", "")).casefold())
    if spelt not in _SPELLINGS:
        raise InputError(
            f'has the unknown distribution "{cells["distribution"]}".',
            suggest(spelt, _KINDS, f"Choose from {listed(_KINDS, 9)}."),
        )
    kind = _SPELLINGS[spelt]
    fields: dict[str, Any] = {role: cells[role] for role in ("group", "unit", "description") if role in cells}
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


def _salib_entry(sheet: Sheet, row: Row) -> Entry:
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
    if words and words[0].casefold() not in _BLANK:
        fields["group"] = words[0]
    return Entry(name, row.line, fields)
