"""The tables of a LaTeX or Markdown text, as rows of cells."""

import html
import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ..errors import InputError
from .tex_text import plain_text, symbol_name

_SNIFFED = 2**20  # how many characters are searched for signs of LaTeX or Markdown
_LONGEST_CELL = 3000  # characters; a longer one is neither a name nor a number, and is left as typed
_MAX_SPAN = 100  # of a \multicolumn or a \multirow

# For each environment, how many arguments in braces come before its first cell.
_ENVIRONMENTS = dict.fromkeys(
    (
        "tabular",
        "longtable",
        "supertabular",
        "xtabular",
        "tabu",
        "longtabu",
        "tblr",
        "longtblr",
        "NiceTabular",
    ),
    1,
) | dict.fromkeys(("tabular*", "tabularx", "tabulary", "xltabular", "longtable*", "supertabular*"), 2)
_BEGIN = re.compile(rf"\\begin\s*\{{({'|'.join(map(re.escape, _ENVIRONMENTS))})\}}")
_PIECE = re.compile(r"\\(?:begin|end)\s*\{[^{}]*\}|\\tabularnewline|\\cr\b|\\.|[{}&]", re.DOTALL)
_COMMENT = re.compile(r"(\\[\\%])|%.*")
_LEFT_OUT = re.compile(r"\\begin\{(comment|verbatim|lstlisting)\}.*?(?:\\end\{\1\}|\Z)", re.DOTALL)
# What may stand before a row's first cell, and how many arguments in braces it has.
_RULES = (
    dict.fromkeys(
        ("hline", "toprule", "midrule", "bottomrule", "botrule", "colrule", "hdashline", "br", "mr"), 0
    )
    | dict.fromkeys(("addlinespace", "morecmidrules", "thickhline", "tableline", "pagebreak", "newpage"), 0)
    | dict.fromkeys(("endhead", "endfirsthead", "endfoot", "endlastfoot"), 0)
    | dict.fromkeys(("cline", "cmidrule", "cdashline", "hhline", "Xhline", "noalign", "rowcolor"), 1)
    | dict.fromkeys(("arrayrulecolor", "caption", "label"), 1)
    | {"specialrule": 3}
)
_COMMAND = re.compile(r"\s*\\([A-Za-z]+)\*?")
_OPTION = re.compile(r"\s*\[[^\[\]]*\]")
_LENGTH = re.compile(r"\*?(\s*\[\s*-?[0-9.]*\s*(pt|ex|em|mm|cm|in|\\[A-Za-z]+)\s*\])?")
_TRIM = re.compile(r"\([lr][^()]*\)")


@dataclass(frozen=True)
class Cell:
    raw: str  # as it was typed
    text: str  # as it prints, without citations and footnotes; see `tex_text.plain_text`

    @property
    def name_or_text(self) -> str:
        r"""Its text, but with symbols named as a study names them: `$\delta_1$, $\delta_2$` is "delta1, delta2"."""
        if not re.search(r"\$|\\[(A-Za-z]|<sub>|~\w+~", self.raw):
            return self.text
        names = [symbol_name(part) for part in re.split(r", ?(?![^()]*\))", self.text)]
        return ", ".join(filter(None, names)) if all(names) else self.text


@dataclass(frozen=True)
class Row:
    line: int  # of its first cell, from 1
    cells: tuple[Cell, ...]


@dataclass(frozen=True)
class Table:
    line: int
    last_line: int
    rows: tuple[Row, ...]


_EMPTY = Cell("", "")


def typeset_tables(text: str, *, is_latex: bool) -> list[Table]:
    """The tables of a text, if it is LaTeX or Markdown. A file that `is_latex` may hold only a table's rows."""
    if is_latex or re.search(r"^ *\\begin *\{", text[:_SNIFFED], re.MULTILINE):
        tables = latex_tables(text)
        if is_latex and not tables and r"\begin{document}" not in text:
            tables = latex_tables(f"\\begin{{tabular}}{{}}{text}\n\\end{{tabular}}")
        if is_latex and not any(len(row.cells) > 1 for table in tables for row in table.rows):
            raise InputError("has no table.", "Give the file that holds the tabular environment itself.")
        if tables:
            return tables
    return markdown_tables(text) if "--" in text[:_SNIFFED] and "|" in text[:_SNIFFED] else []


def latex_tables(text: str) -> list[Table]:
    r"""Every tabular, longtable, tabularx and the like, in order. One inside another is part of its cell.

    Comments, rules, captions and empty rows are left out. Cells keep their columns: a \multicolumn is followed
    by empty cells, and a \multirow is repeated in the rows that it covers. The user's macros are not expanded.
    """
    text = _COMMENT.sub(lambda found: found[1] or "", text)
    text = _LEFT_OUT.sub(lambda found: "\n" * found[0].count("\n"), text)
    line_starts = [0, *(found.end() for found in re.finditer("\n", text))]
    tables, position = [], 0
    while begin := _BEGIN.search(text, position):
        start = begin.end()
        if begin[1].endswith("tabu"):  # its width, as in "to \linewidth"
            start = max(start, text.find("{", start))
        pieces, position = _rows(text, _after_arguments(text, start, _ENVIRONMENTS[begin[1]]))
        rows = [_row(bisect_right(line_starts, first), typed) for first, typed in pieces]
        rows = [row for row in _with_multirows(rows) if any(cell.text for cell in row.cells)]
        first_line, last_line = (bisect_right(line_starts, at) for at in (begin.start(), position - 1))
        tables.append(Table(first_line, last_line, tuple(rows)))
    return tables


def _after_arguments(text: str, position: int, count: int) -> int:
    """The position after this many arguments in braces, each of which may follow options."""
    for _ in range(count):
        while option := _OPTION.match(text, position) or _TRIM.match(text, position):
            position = option.end()
        depth = 0
        for piece in _PIECE.finditer(text, position):
            depth += (piece[0] == "{") - (piece[0] == "}")
            if depth <= 0:
                position = piece.end() if piece[0] == "}" else position
                break
        else:
            return len(text)
    return position


def _after_rules(text: str, position: int) -> int:
    """The position of a row's first cell."""
    while (command := _COMMAND.match(text, position)) and command[1] in _RULES:
        position = _after_arguments(text, command.end(), _RULES[command[1]])
        if length := _LENGTH.match(text, position):
            position = length.end()
    while text[position : position + 1].isspace():
        position += 1
    return position


def _rows(text: str, position: int) -> tuple[list[tuple[int, list[str]]], int]:
    """The start and the cells of each row of the table that begins here, and the position after its end."""
    rows: list[tuple[int, list[str]]] = []
    cells: list[str] = []
    depth = 0
    first = start = position = _after_rules(text, position)
    while piece := _PIECE.search(text, position):
        token, position = piece[0], piece.end()
        if token == "{" or token.startswith(r"\begin"):
            depth += 1
        elif depth:
            depth -= token == "}" or token.startswith(r"\end")
        elif token in ("&", r"\\", r"\tabularnewline", r"\cr") or token.startswith(r"\end"):
            cells.append(text[start : piece.start()].strip())
            start = position
            if token != "&":
                rows.append((first, cells))
                if token.startswith(r"\end"):
                    return rows, position
                length = _LENGTH.match(text, position)
                first = start = position = _after_rules(text, length.end() if length else position)
                cells = []
    raise InputError(
        "has a table that never ends.",
        r"Check its braces and its \end.",
        line=text.count("\n", 0, first) + 1,
    )


def _row(line: int, typed: list[str]) -> Row:
    cells = []
    for raw in typed:
        cells.append(Cell(raw, _plain_at(line, raw)))
        if span := re.match(r"\\multicolumn\s*\{?\s*([0-9]{1,3})", raw):
            cells += [_EMPTY] * (min(int(span[1]), _MAX_SPAN) - 1)
    return Row(line, tuple(cells))


def _plain_at(line: int, tex: str) -> str:
    if len(tex) > _LONGEST_CELL:
        return tex
    try:
        return plain_text(tex)
    except InputError as error:
        raise InputError(error.cause, error.remedy, line=line) from None


def _with_multirows(rows: list[Row]) -> list[Row]:
    r"""Copies each \multirow into the empty cells that it covers, which lie above it if its count is negative."""
    grid = [list(row.cells) for row in rows]
    for place, row in enumerate(rows):
        for column, cell in enumerate(row.cells):
            if span := re.search(r"\\multirow\s*(?:\[\w\])?\{\s*(-?)([0-9]{1,3})", cell.raw):
                count = min(int(span[2]), _MAX_SPAN)
                first = max(place - count + 1, 0) if span[1] else place
                for covered in grid[first : first + count]:
                    if column < len(covered) and not covered[column].text:
                        covered[column] = cell
    return [replace(row, cells=tuple(cells)) for row, cells in zip(rows, grid, strict=True)]


def markdown_tables(text: str) -> list[Table]:
    """Every pipe table, in order, without the rule under its headings. Mathematics between $ signs is TeX."""
    lines = text.split("\n")
    tables, position = [], 1
    while position < len(lines):
        if not (_is_rule(lines[position]) and "|" in lines[position - 1]):
            position += 1
            continue
        end = position
        for after in range(position, len(lines)):
            if "|" in lines[after] or _is_rule(lines[after]):
                if after > end and not _continues(lines, after, lines[position - 1]):
                    break
                end = after + 1
            elif lines[after].strip():
                break
        rows = [
            Row(i + 1, tuple(_markdown_cells(i + 1, lines[i])))
            for i in range(position - 1, end)
            if "|" in lines[i] and not _is_rule(lines[i])
        ]
        tables.append(
            Table(position, end, tuple(row for row in rows if any(cell.text for cell in row.cells)))
        )
        position = end + 1
    return tables


def _is_rule(line: str) -> bool:
    return bool(line.strip(" \t:-=")) and bool(line.strip(" \t|:+")) and not line.strip(" \t|:-+=")


def _continues(lines: list[str], position: int, headings: str) -> bool:
    """Whether this line, which follows an empty one, is a row under these headings, and no new table's start."""
    starts_table = any(map(_is_rule, lines[position : position + 2]))
    return not starts_table and lines[position].count("|") == headings.count("|")


def _markdown_cells(line: int, typed: str) -> Iterator[Cell]:
    for raw in re.split(r"(?<!\\)\|", typed.strip().removeprefix("|").removesuffix("|")):
        if len(raw) > _LONGEST_CELL or re.fullmatch(r"[-+]?[0-9.]*(e[-+]?[0-9]+)?", raw.strip()):
            yield Cell(raw.strip(), raw.strip())
            continue
        parts = re.split(r"(\$+[^$]+\$+|\\\(.*?\\\))", raw)  # every second one is mathematics
        text = "".join(
            _plain_at(line, f"${part.strip('$`')}$" if part[0] == "$" else part) if i % 2 else _unmarked(part)
            for i, part in enumerate(parts)
        )
        yield Cell(raw.strip(), " ".join(text.split()))


def _unmarked(text: str) -> str:
    """Markdown without its emphasis, links, citations and HTML."""
    text = re.sub(r"\[[@^][^\[\]]*\]|\[\[[^\[\]]*\]\]\([^()]*\)|`", "", text)
    text = re.sub(r"\[([^\[\]]*)\]\([^()]*\)", r"\1", text)
    text = re.sub(r"(?<![\w*)])(\*{1,3}|_{1,2})(?=[^\s*_])([^*]{1,200}?)\1(?![\w*])", r"\2", text)
    text = re.sub(r"<sub>([^<]*)</sub>|(?<=[^\W\d])~(\w+)~", r"_\1\2", text)
    text = re.sub(
        r"([0-9.,]{0,20})(?:<sup>([^<]*)</sup>|\^([-−]?\w+)\^)",
        lambda found: plain_text(rf"{found[1]}\textsuperscript{{{found[2] or found[3] or ''}}}"),
        text,
    )
    text = re.sub(r"</?(?:b|i|em|strong|code|span)\b[^<>]*>", "", re.sub(r"<br ?/?>", " ", text))
    return html.unescape(re.sub(r"\\([^\w\s])", r"\1", text)).replace("--", "–")
