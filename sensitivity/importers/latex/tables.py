"""The table of parameters: each symbol's value, range, unit and description."""

import re
from collections.abc import Iterator
from dataclasses import replace

from ...readers.latex_tables import Cell, Row, Table
from .facts import Fact, Target, target_of, with_quantity
from .lexer import tokens_of
from .plain import as_tex
from .prose import Prose
from .quantities import Quantities
from .tokens import Tokens, split_at

# The first pattern that a heading holds gives its role.
_ROLES = {
    "other": r"sensitiv|elastic|prcc|\bp.?value|\bindex|\bindices|source|refer[eê]n|citation|fuente|error|equilib",
    "distribution": r"^(distribution|prior)s?$",
    "sd": r"^(sd|s\.d\.|std\.?|standard deviation)$",
    "low": r"^(min|minimum|lower|low)\b",
    "high": r"^(max|maximum|upper|high)\b",
    "value": r"^(?!range).*(values?\b(?! range)|valor|valeur|wert|baseline|estimate|default|nominal|\bmean\b|^initial|^fitted|取值|数值)",
    "range": r"range|interval|bounds|rango|\bcr?i\b",
    "unit": r"^(units?|unidad|unité|dimension|einheit)",
    "description": r"descri|meaning|defini|interpretation|significa|explanation|bedeutung",
    "name": r"symbol|símbolo|notation|param|parâm|parám|variable|name|compartment|state",
}
_OF_RESULTS = re.compile(r"\\caption[^\n]*(sensitivity ind|elasticit|PRCC)", re.IGNORECASE)
_MATHEMATICS = re.compile(r"\$+([^$]+)\$+|\\\((.+?)\\\)")
_BLANK = Cell("", "")


def table_facts(table: Table, prose: Prose, quantities: Quantities) -> Iterator[Fact]:
    width = max((len(row.cells) for row in table.rows), default=0)
    if not 1 < width <= 60:
        return
    rows = [replace(row, cells=row.cells + (_BLANK,) * (width - len(row.cells))) for row in table.rows]
    if sum(map(_is_symbol, rows[0].cells)) > max(
        1, width / 2, sum(_is_symbol(row.cells[0]) for row in rows)
    ) and not any(quantities.is_quantity(cell.text) for cell in rows[0].cells):
        rows = _transposed(rows)
    headed = next(
        (
            i
            for i, row in enumerate(rows[:4])
            if any(_role(cell) not in ("", "name") for cell in row.cells)
            and not any(quantities.is_quantity(cell.text) for cell in row.cells)
        ),
        None,
    )
    if headed is None and not any(map(_is_symbol, rows[0].cells)):
        headed = 0
    headings = rows[headed].cells if headed is not None else (_BLANK,) * len(rows[0].cells)
    body = rows if headed is None else rows[headed + 1 :]
    caption = prose.lines(table.line - 4, table.line - 1) + prose.lines(
        table.last_line + 1, table.last_line + 3
    )
    starts = [i for i, cell in enumerate(headings) if not i or (cell.text and cell.text == headings[0].text)]
    for start, end in zip(
        starts, [*starts[1:], len(headings)], strict=True
    ):  # two tables may stand side by side
        part = [replace(row, cells=row.cells[start:end]) for row in body]
        yield from _Columns(headings[start:end], part, caption, quantities).facts()


def _transposed(rows: list[Row]) -> list[Row]:
    """A table with a column for each parameter, as one with a row for each."""
    return [Row(rows[-1].line, cells) for cells in zip(*(row.cells for row in rows[:60]), strict=True)]


def _role(heading: Cell) -> str:
    text = heading.text.casefold()
    return next((role for role, pattern in _ROLES.items() if len(text) < 60 and re.search(pattern, text)), "")


def _tokens(cell: Cell, line: int) -> list[Tokens]:
    """The cell's mathematics, or else all of it."""
    typed = [found[1] or found[2] for found in _MATHEMATICS.finditer(cell.raw[:300])]
    if not typed:
        bare = re.fullmatch(r"(\S{1,12}) \(.*\)|.* \((\S{1,12})\)", cell.text[:300])
        typed = [as_tex(bare[1] or bare[2]) if bare else as_tex(cell.text[:300])]
        typed += (
            [as_tex(bare[0].rpartition("(")[2][:-1])]
            if bare and bare[1] and len(bare[1]) > 3 and bare[1].isalpha()
            else []
        )
        typed = typed[-1:]
    return [part for tex in typed for part in split_at(tokens_of(tex.strip("`"), line), ",")]


def _targets(cell: Cell, line: int = 1) -> list[Target]:
    targets = [target_of(part, {}) for part in _tokens(cell, line) if part]
    return list(filter(None, targets)) if all(targets) else []


def _is_symbol(cell: Cell) -> bool:
    return any(
        len(own.symbol.base) == 1 or (own.symbol.base.startswith("var") and "$" in cell.raw)
        for own in _targets(cell)
    )


class _Columns:
    def __init__(
        self, headings: tuple[Cell, ...], rows: list[Row], caption: str, quantities: Quantities
    ) -> None:
        self._headings, self._rows, self._caption, self._quantities = headings, rows, caption, quantities
        self._roles = [_role(cell) for cell in headings]
        columns = range(len(headings))
        self._name = max(
            columns,
            key=lambda i: (
                self._roles[i] in ("name", "") and sum(_is_symbol(row.cells[i]) for row in rows),
                self._roles[i] == "name",
            ),
        )
        numeric = [
            i
            for i in columns
            if 2 * sum(quantities.is_quantity(row.cells[i].text) for row in rows) > len(rows)
        ]
        if len(numeric) == 1 and not headings[numeric[0]].text:
            self._roles[numeric[0]] = "value"
        if len(numeric) == 1 and _OF_RESULTS.search(caption):
            self._roles[numeric[0]] = "other"
        self._unknown = [i for i in numeric if not self._roles[i]]
        wordy = [
            i for i in columns if i != self._name and i not in numeric and self._roles[i] in ("name", "")
        ]
        if "description" not in self._roles and wordy:
            self._roles[wordy[0]] = "description"

    def facts(self) -> Iterator[Fact]:
        for row in self._rows:
            targets = _targets(row.cells[self._name], row.line)
            cells = {
                role: cell.text
                for role, cell in reversed(list(zip(self._roles, row.cells, strict=True)))
                if cell.text.strip("-–— ")
            }
            words = re.sub(r"\(\s*\)|^\W+|[\s,:]+$", "", _MATHEMATICS.sub("", row.cells[self._name].raw))
            description = cells.get("description") or (
                words if re.fullmatch(r"[\w '-]{8,}", words.strip()) else ""
            )
            for position, target in enumerate(targets):
                fact = Fact(target=target, line=row.line, description=description.strip(), in_table=True)
                yield from self._of_row(fact, row, cells, position, len(targets))

    def _of_row(
        self, blank: Fact, row: Row, cells: dict[str, str], position: int, count: int
    ) -> Iterator[Fact]:
        def own(text: str) -> str:
            """This symbol's share of a cell such as "0.6, 0.3"."""
            parts = re.split(r"\s*(?:[,;]\s|\band\b)\s*(?![^()\[\]]*[)\]])", text)
            return parts[position] if count > 1 and len(parts) == count else text

        spread = {
            role: own(cells[role])
            for role in ("range", "low", "high", "sd")
            if self._quantities.is_quantity(own(cells.get(role, "")))
        }
        if "distribution" in cells and spread and cells["distribution"].isalpha():
            spread["distribution"] = cells["distribution"]
        unit = cells.get("unit", "")
        has_value = False
        for role, heading, cell in zip(self._roles, self._headings, row.cells, strict=True):
            if role != "value":
                continue
            fact = replace(blank, context=f"{self._caption} {heading.text} {blank.description}")
            in_heading = re.search(r"\((?![^()]*(?:range|CI|SD|unit))(.+)\)", heading.text, re.IGNORECASE)
            if self._quantities.is_quantity(text := own(cell.text)):
                has_value = True
                units = unit or (in_heading[1] if in_heading else "")
                whole = with_quantity(fact, self._quantities, {"value": text} | spread, units)
                yield whole
                if whole.unread and spread:
                    yield with_quantity(fact, self._quantities, {"value": text}, units)
            elif count == 1 and (formula := _MATHEMATICS.fullmatch(cell.raw)):
                yield replace(fact, formula=tokens_of(formula[1] or formula[2], row.line))
            elif re.search("[0-9]", text):
                yield replace(fact, unread=text)
        for role, cell in zip(self._roles, row.cells, strict=True):
            if role == "description" and count == 1 and (formula := _MATHEMATICS.fullmatch(cell.raw)):
                yield replace(blank, formula=tokens_of(formula[1] or formula[2], row.line), description="")
        if spread and not has_value:
            yield with_quantity(blank, self._quantities, spread, unit)
        for column in self._unknown:
            yield replace(
                blank, unread=f"{row.cells[column].text}, under the heading {self._headings[column].text}"
            )
        yield replace(blank, unit=unit)
