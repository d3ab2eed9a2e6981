"""What the headings of a table of ranges say that its columns hold."""

import re
from itertools import zip_longest

from ..errors import listed
from .cells import Sheet, SheetRow

# For each role, its headings from the most to the least specific: "Upper bound" wins over "Maximum".
_HEADINGS = {
    "name": "symbol, notation, parameter id, param id, var id, parameter name, parameter, param, par, name, "
    "model parameter, param name, variable name, var name, variable, factor, input",
    "low": "lower bound, lower limit, lower, lb, low, lo, min value, minimum value, min, minimum, from",
    "high": "upper bound, upper limit, upper, ub, high, hi, max value, maximum value, max, maximum, to",
    "range": "range, interval, bounds, value range, parameter range, range of values",
    "value": "baseline, baseline value, base value, base case, base, value, nominal, nominal value, default, "
    "estimate, point estimate, mode, peak, most likely, likely, mid, central, central value, best, best estimate, "
    "default value, parameter value, estimated value, fitted value, assumed value, typical value, value used, "
    "base case value, val, est",
    "distribution": "distribution, dist, distr, distribution type, pdf, prior, prior distribution, "
    "sampling distribution, probability distribution",
    "mean": "mean, average, mean value",
    "sd": "sd, std, stdev, std dev, standard deviation",
    "group": "group",
    "unit": "unit, dimension",
    "description": "description, meaning, definition, interpretation, biological meaning, explanation",
}
_ROLES = {
    word.replace(" ", ""): (role, rank)
    for role, words in _HEADINGS.items()
    for rank, word in enumerate(words.split(", "))
}
# Headings that have a role only beside a column of distributions.
_OF_DISTRIBUTIONS = {"se": "sd", "standarderror": "sd", "sigma": "sd"} | {
    word: word for word in ("shape", "meanlog", "sdlog", "shape1", "shape2")
}
# The words that tell a lower from an upper end, in headings that are otherwise alike.
_ENDS = {"lower": "upper", "low": "high", "lo": "hi", "min": "max", "minimum": "maximum", "lb": "ub"} | {
    "lwr": "upr",
    "lcl": "ucl",
    "lci": "uci",
    "2.5": "97.5",
    "0.025": "0.975",
    "025": "975",
    "5": "95",
    "05": "95",
}
# Such a pair is about something else, or is not in the parameter's own units.
_OTHER_PAIRS = re.compile(
    r"age|time|day|year|date|log|ln|rel|relative|mult|multiplier|factor|pct|change|delta"
)
_LIMITS = {"range", "bound", "limit", "trunc", "truncation", "truncated"}
_CENTRES = ("mean", "median", "value", "estimate", "est", "mid", "mode", "base", "baseline", "best")


def role_of(heading: str) -> tuple[str, int] | None:
    """The role of a column with this heading, and the heading's rank among those of the role."""
    word = _word(heading)
    if known := _ROLES.get(word) or _ROLES.get(word.removesuffix("s")):
        return known
    if re.fullmatch(r"(baseline|value|estimate)s?(and|or)?range", word):  # its cells hold either
        return "value", 40
    is_range = (
        word.endswith(("range", "ranges")) and word[0].isalpha() and not word.startswith(("interq", "age"))
    )
    if is_range or re.fullmatch(r"range(of|for|used|in|explored|tested|sampled)[a-z]*", word):
        return "range", 9  # "plausible range" ranks after the listed headings
    return None


def _word(heading: str) -> str:
    return re.sub(r"[^a-z0-9]", "", re.sub(r"\(.*\)|\[.*\]", "", heading[:200].casefold()))


def roles_of(sheet: Sheet, row: SheetRow, *, takes_pairs: bool = True) -> dict[str, int]:
    """If this row is the header: for each role, the position of the column that fits it best.

    If it `takes_pairs`, any two headings that differ only as "fit_lower" and "fit_upper" do may be the ends.
    """
    found = [role_of(heading) for heading in row.cells]
    held = {own[0] for own in found if own}
    takes_pairs = takes_pairs and not {"low", "high"} <= held
    paired = _paired_ends(sheet, row, "range" in held) if takes_pairs else {}
    best: dict[str, tuple[int, int]] = {}
    for position, own in enumerate(found):
        if not own or position in paired.values():
            continue
        role, rank = own
        if role in best and best[role][0] == rank and role in ("low", "high", "range"):
            raise sheet.error(
                row, f'has two columns headed "{row.cells[position]}".', "Remove or rename one."
            )
        best[role] = min(best.get(role, (rank, position)), (rank, position))
    roles = paired | {role: position for role, (_, position) in best.items()}
    words = [_word(heading) for heading in row.cells]
    if "median" in words and not roles.keys() & {"value", "mean", "sd"}:
        roles["value"] = words.index("median")
    if "distribution" in roles:
        extra = _OF_DISTRIBUTIONS | ({"scale": "size", "rate": "rate"} if "shape" in words else {})
        roles = {extra[word]: i for i, word in enumerate(words) if word in extra} | roles
    return roles


def _paired_ends(sheet: Sheet, row: SheetRow, has_range: bool) -> dict[str, int]:
    """The columns headed like "fit_lower" and "fit_upper", with the baseline that a "fit_mean" gives."""
    headings = [
        re.findall(r"[a-z]+|[0-9]+(?:\.[0-9]+)?", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell).casefold())
        for cell in row.cells[:200]
    ]
    pairs = []
    for position, words in enumerate(headings):
        for i, word in enumerate(words[:8]):
            before, after = words[:i], words[i + 1 :]
            if word not in _ENDS or [*before, _ENDS[word], *after] not in headings:
                continue
            if any(map(_OTHER_PAIRS.fullmatch, before + after)) or (has_range and "range" not in words):
                continue
            pair = {"low": position, "high": headings.index([*before, _ENDS[word], *after])}
            if not _LIMITS & {*before, *after}:  # then they are quantiles, which truncate no distribution
                pair["quantile"] = position
            centres = [own for centre in _CENTRES if (own := [*before, centre, *after]) in headings]
            has_centre = centres and not role_of(row.cells[headings.index(centres[0])])
            pairs.append(pair | ({"value": headings.index(centres[0])} if has_centre else {}))
    if len(pairs) > 1:
        ends = listed(f'"{row.cells[pair["low"]]}"' for pair in pairs)
        raise sheet.error(
            row, f"has several pairs of ends, which start at {ends}.", "Head the pair to use min and max."
        )
    return pairs[0] if pairs else {}


def is_header(roles: dict[str, int]) -> bool:
    """Whether columns with these roles could give a parameter's numbers."""
    enough = ({"low", "high"}, {"mean", "sd"}, {"range"}, {"name", "value"}, {"name", "distribution"})
    return any(needed <= roles.keys() for needed in (*enough, {"description", "value"}, {"name", "mean"}))


def with_subheadings(sheet: Sheet, header: SheetRow, rows: list[SheetRow]) -> tuple[SheetRow, list[SheetRow]]:
    """The header and the rows, where a heading such as "Range" spans two columns, or has "Min" and "Max" under it."""
    cells = list(header.cells)
    below = rows[0].cells if rows else []
    subroles = {found[0] for cell in below if (found := role_of(cell))}
    if {"low", "high"} <= subroles and not any(map(sheet.is_number, below)):
        pairs = zip_longest(cells, below, fillvalue="")
        return SheetRow(header.line, [lower or upper for upper, lower in pairs]), rows[1:]
    for i, heading in enumerate(header.cells):
        found = role_of(heading)
        if found and found[0] == "range" and not any(cells[i + 1 : i + 2]):
            ends = [row.cells[i : i + 2] for row in rows if any(row.cells[i + 1 : i + 2])]
            # A decimal comma that was taken for a delimiter splits "0,5" alike, but not the heading.
            spans = sheet.delimiter != "," or header.width > i + 1
            if spans and ends and all(_is_one_number(sheet, end) for pair in ends for end in pair):
                cells[i : i + 2] = ["min", "max"]
    return SheetRow(header.line, cells), rows


def _is_one_number(sheet: Sheet, cell: str) -> bool:
    return sheet.is_number(cell) and not re.search(r"[0-9] ?[-–]", cell)
