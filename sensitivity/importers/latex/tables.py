"""The table of parameters: each symbol's value, range, unit and description."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from ...diagnostics import latex_imports as messages
from ...readers.latex_tables import Cell, Row, Table
from . import commands
from .facts import Fact, Target, target_of, with_quantity
from .lexer import tokens_of
from .plain import as_tex
from .prose import Prose
from .quantities import Quantities, listed
from .tokens import split_at

# The first pattern that a heading holds gives its role.
_ROLES = {
    "other": r"sensitiv|elastic|prcc|\bp.?value|\bindex|\bindices|^(?!values?\b).*(source|refer[eê]n|citation|fuente)|error|equilib",
    "distribution": r"^(distribution|prior)s?$",
    "sd": r"^(sd|s\.d\.|std\.?|standard deviation)$",
    "low": r"^(min|minimum|lower|low)\b",
    "high": r"^(max|maximum|upper|high)\b",
    "value": r"^(?!range).*(values?\b(?! range)|valor|valeur|wert|baseline|estimate|default|nominal|\bmean\b|\bmedian\b|^initial|^fitted|取值|数值)",
    "range": r"range|interval|bounds|rango|\bcr?i\b",
    "unit": r"^(units?|unidad|unité|dimension|einheit)",
    "description": r"descri|meaning|defini|interpretation|significa|explanation|bedeutung",
    "name": r"symbol|símbolo|notation|param|parâm|parám|variable|name|compartment|state",
}
_OF_RESULTS = re.compile(r"\\caption[^\n]*(sensitivity ind|elasticit|PRCC|correlation)", re.IGNORECASE)
_MATHEMATICS = re.compile(r"\$+([^$]+)\$+|\\[(\[](.+?)\\[)\]]")
_BLANK = Cell("", "")
_MAX_COLUMNS = 60
_FLOAT = 15  # lines of a float on each side of its table
_BRACKETED = re.compile(r"[(\[]((?:[^()\[\]]|\([^()]*\))+)[)\]]$")
_SCALE = re.compile(
    r"(?<=[(\[])%(?=[)\]])|\bin (%|percent)|per [0-9][0-9, ]*|per (thousand|million)|[×x] ?10\S*|in (thousand|million)s"
)


def table_facts(table: Table, prose: Prose, quantities: Quantities) -> Iterator[Fact]:
    width = max((len(row.cells) for row in table.rows), default=0)
    if not 1 < width <= _MAX_COLUMNS:
        return
    rows = [replace(row, cells=row.cells + (_BLANK,) * (width - len(row.cells))) for row in table.rows]
    across, down = sum(map(_is_symbol, rows[0].cells)), sum(_is_symbol(row.cells[0]) for row in rows)
    if across > max(1, width / 2, down) and not _has_numbers(rows[0], quantities):
        columns = zip(*(row.cells for row in rows[:_MAX_COLUMNS]), strict=True)
        rows = [Row(rows[-1].line, cells) for cells in columns]
    headings, body = _headed(rows, quantities)
    caption = _caption(table, prose)
    # Two tables may stand side by side.
    starts = [i for i, cell in enumerate(headings) if not i or (cell.text and cell.text == headings[0].text)]
    for start, end in pairwise([*starts, len(headings)]):
        part = [replace(row, cells=row.cells[start:end]) for row in body]
        yield from _Columns(headings[start:end], part, caption, quantities).facts()


def _caption(table: Table, prose: Prose) -> str:
    """The rest of its float, or else the lines around it."""
    above = prose.lines(table.line - _FLOAT, table.line).rpartition(r"\begin{tabular")[0]
    below = prose.lines(table.last_line, table.last_line + _FLOAT).partition(r"\end{tabular")[2]
    if r"\begin{table" in above.rpartition(r"\end{table")[2]:
        return above.rpartition(r"\begin{table")[2] + below.partition(r"\end{table")[0]
    return prose.lines(table.line - 4, table.line - 1) + prose.lines(table.last_line + 1, table.last_line + 3)


def _has_numbers(row: Row, quantities: Quantities) -> bool:
    return any(quantities.is_quantity(cell.text) for cell in row.cells)


def _headed(rows: list[Row], quantities: Quantities) -> tuple[tuple[Cell, ...], list[Row]]:
    """The headings, which are blank if there are none, and the rows under them."""
    for position, row in enumerate(rows[:4]):
        if any(_role(cell) not in ("", "name") for cell in row.cells) and not _has_numbers(row, quantities):
            return row.cells, rows[position + 1 :]
    if any(map(_is_symbol, rows[0].cells)):
        return (_BLANK,) * len(rows[0].cells), rows
    return rows[0].cells, rows[1:]


def _role(heading: Cell) -> str:
    text = heading.text.casefold()
    return next((role for role, pattern in _ROLES.items() if len(text) < 60 and re.search(pattern, text)), "")


def _targets(cell: Cell, line: int = 1) -> list[Target]:
    """What a cell names: "$β$, $γ$", "Contact rate ($β$)", "$β$ (day$^{-1}$)" or "β (beta)"."""
    typed = [found[1] or found[2] for found in _MATHEMATICS.finditer(cell.raw[:300])]
    if typed:
        typed = [tex for tex in typed if not re.match(r"\s*(\{\})?\^|\\times|\\%", tex)]
    elif both := re.fullmatch(r"(.+) \((\S+)\)", cell.text[:300]):
        typed = [as_tex(min(both.groups(), key=lambda own: len(own) + 9 * (not own[0].isalpha())))]
    elif run_together := re.fullmatch(r"([\u0391-\u03c9])([A-Za-z]{1,6})", cell.text):  # βh
        typed = [f"{run_together[1]}_{{{run_together[2]}}}"]
    else:
        typed = [as_tex(cell.text[:300])]
    parts = [part for tex in typed for part in split_at(tokens_of(tex.strip("`"), line), ",") if part]
    targets = [target_of(part, {}) for part in parts]
    return list(filter(None, targets)) if all(targets) else []


def _is_symbol(cell: Cell) -> bool:
    return any(len(own.symbol.base) == 1 or own.symbol.base in commands.VARIANTS for own in _targets(cell))


def _unit_in(text: str) -> str:
    """That of a heading or a name: a factor such as "×10^-3" anywhere, or a unit of time in brackets."""
    if scale := _SCALE.search(text):
        return scale[0].removeprefix("in ")
    bracketed = _BRACKETED.search(text)
    return bracketed[1] if bracketed and re.search(r"day|week|month|year|hour|\^", bracketed[1]) else ""


def _counts_rows(cells: list[Cell]) -> bool:
    return len(cells) > 1 and all(cell.text.rstrip(".") == str(count) for count, cell in enumerate(cells, 1))


def _may_hold_values(heading: Cell, cells: list[Cell], caption: str) -> bool:
    """As under the name of a place or a scenario. Indices, changes and quantiles are headed or signed otherwise."""
    words = re.sub(r"\(.*\)|t ?= ?0|(?<=[a-z]) [0-9]{1,4}$", "", heading.text).strip()
    return (
        bool(re.fullmatch(r"[^\W\d_]{3}[-A-Za-zÀ-ÿ. ]*|[A-Z]{2}", words))
        and not re.search(
            r"sensitiv|equilibri|chang|effect|rank|result|signific|sobol", f"{words} {caption}".lower()
        )
        and not re.search(r"^(ref|eq|no\b|page|fig)|duration|period", words.lower())
        and not any(re.match("[-+−]\\s?[0-9.]", cell.text) for cell in cells)
    )


class _Columns:
    def __init__(
        self, headings: tuple[Cell, ...], rows: list[Row], caption: str, quantities: Quantities
    ) -> None:
        self._headings, self._rows, self._caption, self._quantities = headings, rows, caption, quantities
        self._roles = roles = [_role(cell) for cell in headings]
        columns = [[row.cells[i] for row in rows] for i in range(len(headings))]
        free = [i for i, role in enumerate(roles) if role in ("name", "")]
        self._name = max(free or [0], key=lambda i: (sum(map(_is_symbol, columns[i])), roles[i] == "name"))
        numeric = [
            i
            for i, cells in enumerate(columns)
            if 2 * sum(quantities.is_quantity(cell.text) for cell in cells) > len(rows)
        ]
        numeric = [i for i in numeric if roles[i] or not _counts_rows(columns[i])]
        if len(numeric) == 1 and _OF_RESULTS.search(caption):
            roles[numeric[0]] = "other"
        elif len(numeric) == 1 and not headings[numeric[0]].text:
            roles[numeric[0]] = "value"
        for i, cell in enumerate(headings[:-1]):
            if roles[i] == "value" and cell.raw.startswith(r"\multicolumn") and not headings[i + 1].text:
                roles[i + 1] = "value"
        self._unknown = [i for i in numeric if not roles[i]]
        self._unknown_holds_values = (
            len(self._unknown) == 1
            and "value" not in roles
            and _may_hold_values(headings[self._unknown[0]], columns[self._unknown[0]], caption)
        )
        wordy = [i for i in free if i != self._name and i not in numeric and roles[i] != "value"]
        if "description" not in roles and wordy:
            roles[wordy[0]] = "description"

    def facts(self) -> Iterator[Fact]:
        for row in self._rows:
            name = row.cells[self._name]
            targets = _targets(name, row.line)
            for position, target in enumerate(targets):
                texts = [_share(cell.text, position, len(targets)) for cell in row.cells]
                cells = {
                    role: text
                    for role, text in zip(self._roles[::-1], texts[::-1], strict=True)
                    if text.strip("-–— ")
                }
                words = _MATHEMATICS.sub("", name.raw).replace("()", "").strip(" ,:*")
                description = cells.get("description") or (
                    words if re.fullmatch(r"[\w'-]+( [\w'-]+)+", words) else ""
                )
                scales = _SCALE.search(description)
                unit = cells.get("unit") or _unit_in(name.text) or (_unit_in(description) if scales else "")
                blank = Fact(target=target, line=row.line, description=description, unit=unit, in_table=True)
                yield from self._numbers(blank, texts, cells)
                if len(targets) == 1:
                    yield from self._formulas(blank, row)
                yield blank

    def _numbers(self, blank: Fact, texts: list[str], cells: dict[str, str]) -> Iterator[Fact]:
        quantities = self._quantities
        spread = {
            role: cells[role]
            for role in ("range", "low", "high", "sd")
            if quantities.is_quantity(cells.get(role, ""))
        }
        if spread and cells.get("distribution", "").replace("-", "").isalpha():
            spread["distribution"] = cells["distribution"]
        values = [
            (self._headings[i].text, text)
            for i, cell in enumerate(texts)
            if self._roles[i] == "value"
            for text in (listed(cell) if quantities.is_quantity(cell) else [cell])
        ]
        for heading, text in values:
            fact, unit = self._under(heading, blank)
            if quantities.is_quantity(text):
                yield (whole := with_quantity(fact, quantities, {"value": text} | spread, unit))
                if whole.unread and spread:
                    yield with_quantity(fact, quantities, {"value": text}, unit)
            elif re.search("[0-9]", text):
                yield replace(fact, unread=text)
        if spread and not any(quantities.is_quantity(text) for _, text in values):
            heading = next(
                cell.text for cell, role in zip(self._headings, self._roles, strict=True) if role in spread
            )
            yield with_quantity(blank, quantities, spread, blank.unit or _unit_in(heading))
        for column in self._unknown:
            heading, text = self._headings[column].text, texts[column]
            if self._unknown_holds_values and quantities.is_quantity(text):
                caveat = messages.value_under_unknown_heading(str(blank.target.symbol), heading)
                fact, unit = self._under(heading, replace(blank, caveat=caveat))
                yield with_quantity(fact, quantities, {"value": text}, unit)
            else:
                yield replace(blank, unread=f"{text}, under the heading {heading}")

    def _under(self, heading: str, blank: Fact) -> tuple[Fact, str]:
        """The fact for a cell under this heading, and its unit."""
        context = f"{self._caption} {heading} {blank.description}"
        return replace(blank, context=context), blank.unit or _unit_in(heading)

    def _formulas(self, blank: Fact, row: Row) -> Iterator[Fact]:
        """A value or a meaning that is all mathematics, such as $μN$."""
        for role, cell in zip(self._roles, row.cells, strict=True):
            bare = re.sub(
                r"^(?:[{\s]|\\[a-z]+)+(?=\$)|(?<=\$)(?:[}\s~]|\\cite\w*\{[^{}]*\})+$", "", cell.raw[:300]
            )
            formula = _MATHEMATICS.fullmatch(bare) if role in ("value", "description") else None
            if formula and not self._quantities.is_quantity(cell.text):
                yield replace(blank, formula=tokens_of(formula[1] or formula[2], row.line))


def _share(text: str, position: int, count: int) -> str:
    """One symbol's share of a cell such as "0.6, 0.3", in a row for several."""
    parts = re.split(r"\s*(?:[,;]\s|\band\b)\s*(?![^()\[\]]*[)\]])", text[:1000])
    return parts[position] if count > 1 and len(parts) == count and re.search("[0-9]", text) else text
